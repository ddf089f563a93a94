"""Coherence and its test for every pair of channels, from the spectra of one subject's segments."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myomote.arrays import BoolArray, ComplexArray, FloatArray
from myomote.coupling.joining import batches
from myomote.coupling.spectral import significance
from myomote.coupling.spectral.clusters import Channels
from myomote.coupling.spectral.segments import FEWEST_SEGMENTS, TINY, whitened
from myomote.dsp.filters import MAINS_HZ
from myomote.dsp.hum import near_lines
from myomote.errors import MyomoteError
from myomote.progress import Progress

_APART_BINS = 3
_FLOOR_PERCENTILE, _ACTIVE_PERCENTILE = 10, 95
_REST_OVER_FLOOR, _REST_SHARE_OF_ACTIVE = 10.0, 0.02
"""Ratios of power."""


class PairMeasures(NamedTuple):
    """The arrays are (n_first, n_second, n_frequencies)."""

    values: FloatArray
    unbiased: FloatArray
    scores: FloatArray
    at_rest: FloatArray
    """The p of coherence in the segments where the muscle rests; 1 if it has no clear rest."""
    evidence: significance.Evidence
    effective_segments: float | None


def tested_pairs(shape: tuple[int, ...], intermuscular: bool) -> BoolArray:
    """Between muscles, each pair counts once, and no muscle is paired with itself."""
    pairs = np.ones(shape[:2], dtype=bool)
    return np.triu(pairs, 1) if intermuscular else pairs


def band_mask(
    hertz: FloatArray, band_hz: tuple[float, float], lines_hz: tuple[float, ...]
) -> BoolArray:
    """The frequencies of a band that are clear of hum and other lines."""
    inside = (hertz >= band_hz[0]) & (hertz <= band_hz[1])
    band = f"from {band_hz[0]:g} to {band_hz[1]:g} Hz"
    if not inside.any():
        step = hertz[1] - hertz[0]
        raise MyomoteError(
            f"The frequencies of this analysis are {step:g} Hz apart, and none lies {band}. Give a "
            f"`band_hz` between {hertz[0]:g} and {hertz[-1]:g} Hz that is {step:g} Hz wide or more."
        )
    clear: BoolArray = inside & ~near_lines(hertz, lines_hz)
    if not clear.any():
        hum_hz = tuple(n * each for each in MAINS_HZ for n in (1, 2) if n * each in lines_hz)
        is_hum = near_lines(hertz, hum_hz)[inside].all()
        raise MyomoteError(
            f"Every frequency {band} lies by {'mains hum' if is_hum else 'a narrow line'}, and is "
            f"left out. Give a wider `band_hz`{'' if is_hum else ', or pass `keep_lines=True`'}."
        )
    return clear


def named_pair(
    channels: Channels, eeg: str | None, emg: str | None, best: tuple[int, int]
) -> tuple[int, int]:
    """Where the named channels stand. One that is not named is that of the best pair."""
    for names, name in zip(channels, (eeg, emg), strict=True):
        if name not in (None, *names):
            raise MyomoteError(f"There is no channel {name}. Choose from {', '.join(names)}.")
    return channels[0].index(eeg) if eeg else best[0], channels[1].index(emg) if emg else best[1]


def _summed(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Each pair's products, summed over segments: (n_first, n_second, n_frequencies)."""
    return np.asarray(first.T @ second.transpose(2, 0, 1)).transpose(1, 2, 0)


def resting(powers: FloatArray) -> BoolArray:
    """(n_segments, n_muscles): near its floor, in a muscle that is far above it at other times."""
    levels = np.median(powers, axis=2)
    floor, active = np.percentile(levels, [_FLOOR_PERCENTILE, _ACTIVE_PERCENTILE], axis=0)
    rests = levels < np.minimum(_REST_OVER_FLOOR * floor, _REST_SHARE_OF_ACTIVE * active)
    return np.asarray(rests & (rests.sum(axis=0) >= FEWEST_SEGMENTS))


def _effective_segments(overlaps: FloatArray, n_segments: int) -> float | None:
    """For the pair whose powers, (n_pairs, n_frequencies), rise together most."""
    if not overlaps.size:
        return None
    inflation = n_segments * overlaps.mean(axis=1).max()
    is_clear = inflation > 1 + max(0.1, 6 / np.sqrt(n_segments * overlaps.shape[1]))
    return max(2.0, float(n_segments / inflation)) if is_clear else None


def measure_pairs(
    first: ComplexArray,
    second: ComplexArray,
    pairs: BoolArray,
    signs: FloatArray,
    progress: Progress,
) -> PairMeasures:
    """From spectra of shape (n_segments, n_channels, n_frequencies)."""
    n_segments, n_first, n_frequencies = first.shape
    values, by_chance, observed, scores, at_rest = np.zeros((5, *pairs.shape, n_frequencies))
    overlaps = np.zeros((*pairs.shape, max(0, n_frequencies - _APART_BINS)))
    largest = np.zeros((len(signs), n_frequencies))
    second = whitened(second)
    second_powers = np.abs(second) ** 2
    rests = resting(second_powers)
    for batch in batches(n_first, max(signs.shape) * n_frequencies):
        own = whitened(first[:, batch]).conj()
        powers = np.abs(own) ** 2
        values[batch] = (np.abs(_summed(own, second)) ** 2).clip(max=1)
        by_chance[batch] = _summed(powers, second_powers)
        # Neighbouring frequencies are compared, since true coherence ties the powers of one.
        overlaps[batch] = _summed(powers[..., _APART_BINS:], second_powers[..., :-_APART_BINS])
        for b in np.flatnonzero(pairs[batch].any(axis=0)):
            a = batch.start + np.flatnonzero(pairs[batch, b])
            products = own[:, a - batch.start] * second[:, b, None]
            draws = significance.segment_draws(signs, products)
            observed[a, b], scores[a, b] = draws[0], significance.normal_scores(draws)
            largest = np.maximum(largest, draws.max(axis=1))
            if (rest := rests[:, b]).any():
                at_rest[a, b] = significance.segment_draws(signs[:1, rest], products[rest])[0]
        progress(batch.stop, n_first)
    if not pairs.all():  # Another subject may list the muscles in another order.
        scores += scores.swapaxes(0, 1)
    return PairMeasures(
        values,
        (values - by_chance) / (1 - by_chance).clip(TINY),
        scores,
        np.exp(-at_rest),
        significance.Evidence(observed, largest),
        _effective_segments(overlaps[pairs], n_segments),
    )
