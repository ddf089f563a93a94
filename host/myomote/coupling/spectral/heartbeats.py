"""Finding the heartbeats that reach both EEG and EMG, and subtracting their mean shape."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal, sparse
from scipy.sparse.linalg import splu

from myomote.arrays import FloatArray
from myomote.coupling import montage
from myomote.coupling.joining import batches, centred, in_recordings, join_periods, zero_phase
from myomote.coupling.study import Modality, Period, Subject

_RATE = 250.0
_QRS_HZ = (8.0, 35.0)
_QRS_S = 0.1
"""To either side of the spike."""
_INTERVALS_S = (0.33, 1.7)
_LIKENESS = 0.75
_REGULAR_SHARE = 0.5
_FEWEST_BEATS = 15
_BEAT_S = (-0.25, 0.45)
_KNOTS_PER_S = 500.0
_DRIFT_HZ = 1.5


@dataclass(frozen=True, eq=False)
class _Beats:
    times_s: FloatArray
    sizes: FloatArray
    regular_share: float
    """How much of the time lies between beats that follow each other at the usual interval."""


@functools.lru_cache(maxsize=4)
def _qrs_filter(rate: float) -> FloatArray:
    return np.asarray(signal.butter(3, _QRS_HZ, "bandpass", fs=rate, output="sos"))


def _beats_in(channel: FloatArray, rate: float) -> _Beats | None:
    """Spikes of one shape and size, by matching the channel with its own typical spike."""
    channel = zero_phase(_qrs_filter(rate), channel, rate)
    shortest = round(_INTERVALS_S[0] * rate)
    around = np.arange(-round(_QRS_S * rate), round(_QRS_S * rate) + 1)
    # Against the local level, a heartbeat at rest stands out more than a burst of muscle.
    level = ndimage.uniform_filter1d(channel**2, round(rate)).clip(1e-300) ** 0.5
    spikes = signal.find_peaks(np.abs(channel / level), height=3, distance=shortest)[0]
    if len(spikes) < _FEWEST_BEATS:
        return None
    spikes = spikes[(channel[spikes] > 0) == (np.median(channel[spikes]) > 0)]
    shape = np.median(channel.take(spikes[:, None] + around, mode="clip"), axis=0)
    size = signal.correlate(channel, shape, "same") / (shape @ shape)
    energy = ndimage.uniform_filter1d(channel**2, len(shape)).clip(1e-300) * len(shape)
    is_like = (size * np.linalg.norm(shape) > _LIKENESS * energy**0.5) & (size > 0.5) & (size < 2)
    at = signal.find_peaks(size * is_like, distance=shortest)[0]
    if len(at) < _FEWEST_BEATS:
        return None
    before, top, after = size[at - 1], size[at], size[at + 1]
    between = ((after - before) / (2 * (2 * top - before - after)).clip(1e-12)).clip(-0.5, 0.5)
    intervals = np.diff(at) / rate
    usual = ndimage.median_filter(intervals, 15)
    is_regular = (np.abs(intervals / usual - 1) < 0.2) & (intervals < _INTERVALS_S[1])
    return _Beats((at + between) / rate, top, intervals[is_regular].sum() * rate / len(channel))


def _find_beats(subject: Subject) -> _Beats | None:
    """In the channel where they are most regular: an ECG, a muscle, or the mean of the EEG."""
    candidates = []
    for modality in subject.periods:
        joined = join_periods(subject, modality, before=centred, rate=_RATE)
        if modality == "eeg":
            candidates.append(joined.signals.mean(axis=1))
        candidates += [
            values.copy()
            for name, values in zip(joined.channels, joined.signals.T, strict=True)
            if modality == "emg" or montage.is_ecg(name)
        ]
    return _most_regular(candidates, _RATE)


def _most_regular(channels: Iterable[FloatArray], rate: float) -> _Beats | None:
    found = filter(None, (_beats_in(each, rate) for each in channels))
    best = max(found, key=lambda beats: beats.regular_share, default=None)
    return best if best and best.regular_share >= _REGULAR_SHARE else None


def has_heartbeats(signals: FloatArray, rate: float) -> bool:
    """Whether the first minute of some channel shows them plainly."""
    return rate > 2 * _QRS_HZ[1] and bool(_most_regular(signals[: round(60 * rate)].T, rate))


def _design(period: Period, times_s: FloatArray, sizes: FloatArray) -> sparse.csr_array:
    """How each knot of the beat's shape adds to each sample. Beats may fall between samples."""
    rate, spacing = period.recording.rate, min(period.recording.rate, _KNOTS_PER_S)
    n_knots = round((_BEAT_S[1] - _BEAT_S[0]) * spacing)
    first = np.ceil((times_s + _BEAT_S[0]) * rate).astype(int)
    rows = first[:, None] + np.arange(int((n_knots - 2) * rate / spacing))
    knots = ((rows / rate - times_s[:, None] - _BEAT_S[0]) * spacing).clip(0)
    inside = (rows >= period.start) & (rows < period.stop)
    inside &= ~period.recording.lost.take(rows, mode="clip")
    heights = np.broadcast_to(sizes[:, None], rows.shape)[inside]
    rows, (share, left) = rows[inside] - period.start, np.modf(knots[inside])
    values = np.concatenate([heights * (1 - share), heights * share])
    places = np.tile(rows, 2), np.concatenate([left, left + 1]).astype(int)
    return sparse.csr_array((values, places), shape=(period.stop - period.start, n_knots))


def _without_beats(subject: Subject, modality: Modality, beats: _Beats) -> list[Period]:
    periods, times_s = subject.periods[modality], in_recordings(subject, modality, beats.times_s)
    sizes = np.split(beats.sizes, np.cumsum([len(each) for each in times_s]))
    designs = [_design(*each) for each in zip(periods, times_s, sizes, strict=False)]
    n_knots = min(design.shape[1] for design in designs)
    designs = [design[:, :n_knots] for design in designs]
    gram = sum((design.T @ design for design in designs), 1e-3 * sparse.eye_array(n_knots))
    solver, originals = splu(gram.tocsc()), dict.fromkeys(each.recording for each in periods)
    copies = {each: replace(each, signals=each.signals.astype(float)) for each in originals}
    longest = max(each.stop - each.start for each in periods)
    for batch in batches(len(periods[0].recording.channels), longest):
        views = [copies[each.recording].signals[each.start : each.stop, batch] for each in periods]
        crossed = 0.0
        for period, design, signals in zip(periods, designs, views, strict=True):
            rate = period.recording.rate
            sections = signal.butter(2, _DRIFT_HZ, "highpass", fs=rate, output="sos")
            crossed += design.T @ zero_phase(sections, signals, rate)
        shapes = solver.solve(crossed)
        for design, signals in zip(designs, views, strict=True):
            signals -= design @ shapes
    return [replace(period, recording=copies[period.recording]) for period in periods]


def remove_heartbeats(subject: Subject) -> tuple[Subject, int]:
    """The subject without heartbeats in any channel, and their number, which may be 0."""
    beats = _find_beats(subject)
    if beats is None:
        return subject, 0
    periods = {modality: _without_beats(subject, modality, beats) for modality in subject.periods}
    return replace(subject, periods=periods), len(beats.times_s)
