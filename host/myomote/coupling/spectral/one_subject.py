"""All that `coherence` finds in one subject and one condition."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myomote.arrays import ComplexArray, FloatArray
from myomote.coupling.joining import warn_of
from myomote.coupling.spectral import doubts, significance
from myomote.coupling.spectral.canonical import canonical_coherence
from myomote.coupling.spectral.changes.difference_maps import against_baseline
from myomote.coupling.spectral.changes.over_time import coherence_over_time
from myomote.coupling.spectral.changes.pieces import Pieces
from myomote.coupling.spectral.changes.states import find_states
from myomote.coupling.spectral.events import WINDOW_S, Trials, cut_trials, event_coherence
from myomote.coupling.spectral.pairs import band_mask, measure_pairs, tested_pairs
from myomote.coupling.spectral.result import Coherence
from myomote.coupling.spectral.segments import Sides, segment_spectra
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.spectral.timing import measure_timing
from myomote.coupling.study import Subject
from myomote.dsp.filters import MAINS_HZ
from myomote.dsp.hum import mains_lines, near_lines
from myomote.progress import Progress

_HIGHEST_HZ = 100.0
_HUM_WANDERS_HZ = 0.3
_STEPS = 100


class Samples(NamedTuple):
    """What it takes to compare this condition with another of the same person."""

    first: ComplexArray
    second: ComplexArray
    """The spectra of the segments, from the lowest frequency of the band to its highest."""
    trials: Trials | None


def shares(progress: Progress, count: int) -> list[Progress]:
    """The progress of each of `count` pieces of work, which all count alike."""

    def share(number: int) -> Progress:
        return lambda done, total: progress(
            _STEPS * number + _STEPS * done // total, _STEPS * count
        )

    return list(map(share, range(count)))


def _left_out(
    sides: Sides, hertz: FloatArray, values: FloatArray, n_segments: int
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Mains hum with its first multiple, and the other lines. `values` has a row for each pair."""

    def is_near(line: float, others: Iterable[float]) -> bool:
        return any(abs(line - other) < _HUM_WANDERS_HZ for other in others)

    # Hum too faint to show in either spectrum still makes a narrow peak of coherence.
    floor = 1 - (0.001 / len(values)) ** (1 / (n_segments - 1))
    hum = sides.hum_hz.union(mains_lines(hertz, values.T, floor))
    hum.update(each for each in MAINS_HZ if is_near(each, sides.lines_hz))
    mains_hz = tuple(sorted(n * each for each in hum for n in (1, 2) if n * each <= hertz[-1]))
    return mains_hz, tuple(line for line in sides.lines_hz if not is_near(line, mains_hz))


def _over_frequency(
    subject: Subject,
    sides: Sides,
    settings: CoherenceSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Coherence, Samples]:
    of_pairs, of_timing = shares(progress, 2)
    spectra = segment_spectra(sides, settings.segment_s)
    n_segments, _, n_bins = spectra[0].shape
    whole_hertz = np.arange(n_bins) / settings.segment_s
    # The lowest frequencies hold what is left of each segment's mean.
    shown = (np.arange(n_bins) >= 2) & (whole_hertz <= min(_HIGHEST_HZ, 0.45 * sides.rate))
    hertz, (first, second) = whole_hertz[shown], (s[..., 2 : 2 + shown.sum()] for s in spectra)
    pairs = tested_pairs((first.shape[1], second.shape[1]), settings.intermuscular)
    signs = significance.random_signs(rng, settings.permutations, n_segments)
    found = measure_pairs(first, second, pairs, signs, of_pairs)
    effective = found.effective_segments
    if effective and effective < 0.8 * n_segments:
        warn_of(
            subject,
            f"the amplitudes rise and fall together, so {n_segments} segments are worth about "
            f"{effective:.0f}. The limit and the tests allow for that.",
        )
    mains_hz, lines_hz = _left_out(sides, hertz, found.values[pairs], n_segments)
    if lines_hz:
        warn_of(
            subject,
            f"narrow lines at {', '.join(f'{hz:.1f}' for hz in lines_hz)} Hz keep their frequency "
            "as a machine does, and are left out of the tests. If one is a very steady tremor, "
            "pass `keep_lines=True`.",
        )
    clear, band = ~near_lines(whole_hertz, mains_hz + lines_hz), shown.copy()
    band[shown] = band_mask(hertz, settings.band_hz, mains_hz + lines_hz)
    channels, canonical = (sides.first.channels, sides.second.channels), None
    if settings.canonical:
        eeg, emg = (each[..., band] for each in spectra)
        canonical = canonical_coherence(eeg, emg, whole_hertz[band], channels, signs)
    length = round(settings.segment_s * sides.rate)
    result = Coherence(
        *(hertz, found.values, *channels, n_segments, mains_hz, (subject.name,)),
        group=subject.group,
        condition=subject.condition,
        lines_hz=lines_hz,
        timing=measure_timing(*spectra, whole_hertz, length, (shown, clear, band), of_timing),
        canonical=canonical,
        unbiased=found.unbiased,
        effective_segments=effective,
        settings=settings,
        _evidence=found.evidence,
        _scores=found.scores,
        _at_rest=found.at_rest,
    )
    kept = (settings.band_hz[0] <= hertz) & (hertz <= settings.band_hz[1])
    return result, Samples(first[..., kept], second[..., kept], None)


def analyse_subject(
    subject: Subject,
    sides: Sides,
    settings: CoherenceSettings,
    number: int,
    progress: Progress,
) -> tuple[Coherence, Samples]:
    """Each analysis draws its own random numbers, so that asking for one changes no other."""

    def random(*purpose: int) -> np.random.Generator:
        return np.random.default_rng([settings.seed, number, *purpose])

    has_events = bool(settings.event or settings.events)
    asked = has_events, settings.baseline_s, settings.over_time, settings.states
    stages = iter(shares(progress, 1 + sum(map(bool, asked))))
    rng = random()
    result, samples = _over_frequency(subject, sides, settings, rng, next(stages))
    pairs, n_draws = (
        tested_pairs(result.values.shape, settings.intermuscular),
        settings.permutations,
    )
    if has_events:
        trials = cut_trials(sides, result.mains_hz + result.lines_hz, settings)
        if n_unused := trials.n_events - len(trials.first):
            warn_of(
                subject,
                f"{n_unused} of the {trials.n_events} trials are left out, since they touch a gap "
                f"or an end, or follow another within {WINDOW_S:g} s.",
            )
        found = event_coherence(trials, pairs, n_draws, rng, next(stages))
        result, samples = replace(result, around_event=found), samples._replace(trials=trials)
        if settings.baseline_s:
            own = against_baseline(
                result.name, trials, settings.baseline_s, pairs, n_draws, random(1), next(stages)
            )
            result = replace(result, difference_maps=(own,))
    pieces = Pieces(sides, settings.band_hz, result.mains_hz, result.lines_hz)
    if settings.states:
        states = find_states(pieces, pairs, settings.states, settings, random(2), next(stages))
        result = replace(result, states=states)
    if settings.over_time:
        course = coherence_over_time(pieces, pairs, settings, random(3), next(stages))
        result = replace(result, over_time=course)
    listed = doubts.findings(result.canonical, result.around_event, result.over_time, result.states)
    if not settings.intermuscular and (at_rest := doubts.there_at_rest(pieces, listed, random(4))):
        warn_of(
            subject,
            f"{' and '.join(map(str, at_rest))} {'are' if at_rest[1:] else 'is'} there while the "
            f"muscle rests, too. {doubts.advice(settings, len(result.eeg))}",
        )
    return result, samples
