"""From a subject's recordings to the spectra of their segments."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from myomote.arrays import BoolArray, ComplexArray, FloatArray, IntArray, true_runs
from myomote.coupling import montage
from myomote.coupling.event_sources import with_events
from myomote.coupling.joining import (
    EEG_RATE,
    Joined,
    batches,
    centred,
    common_duration,
    join_periods,
    warn_of,
    zero_phase,
)
from myomote.coupling.overlap import merge_overlaps
from myomote.coupling.spectral.heartbeats import has_heartbeats, remove_heartbeats
from myomote.coupling.spectral.lines import distinct, find_lines
from myomote.coupling.spectral.reference import derivations
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.study import Subject, restricted
from myomote.dsp.hum import find_hum
from myomote.errors import MyomoteError

FEWEST_SEGMENTS = 10
TINY = 1e-300

_EMG_HIGH_PASS_HZ = 10.0
_SLOWEST_RATE = 40.0
_HIGHEST_MAPPED_HZ = 44.0


@dataclass(frozen=True, eq=False)
class Sides:
    """The two sets of signals to compare, on the same times. Between muscles, they are one."""

    first: Joined
    second: Joined
    hum_hz: set[float]
    lines_hz: tuple[float, ...]
    """Narrow lines, among which there may be hum."""

    @property
    def rate(self) -> float:
        return self.first.rate

    def fit(self, starts: IntArray, length: int) -> BoolArray:
        """Which stretches of samples lie within one period of both sides, and hold no gap."""
        n_samples = min(len(self.first.signals), len(self.second.signals))
        fits = (starts >= 0) & (starts + length <= n_samples)
        for side in (self.first, self.second):
            fits[fits] = side.is_unbroken(starts[fits] / self.rate, length / self.rate)
        return fits


def _common_rate(subject: Subject, segment_s: float) -> float:
    rate = min(EEG_RATE, *(each[0].recording.rate for each in subject.periods.values()))
    if rate < _SLOWEST_RATE:
        raise MyomoteError(f"{rate:g} Hz is too slow for coherence. Give raw EEG and EMG.")
    # A whole number of samples in a segment gives all subjects the same frequencies.
    is_whole = abs(segment_s * rate - round(segment_s * rate)) < 1e-9
    return rate if is_whole else int(segment_s * rate) / segment_s


def _rectified(signals: FloatArray, rate: float) -> FloatArray:
    sections = signal.butter(4, _EMG_HIGH_PASS_HZ, "highpass", fs=rate, output="sos")
    return centred(np.abs(zero_phase(sections, signals, rate)), rate)


def _sizes(signals: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.einsum("tc,tc->c", signals, signals)))


def _eeg(subject: Subject, reference: str, rate: float) -> Joined:
    channels = subject.periods["eeg"][0].recording.channels
    columns = [at for at, name in enumerate(channels) if montage.is_eeg(name)]
    eeg = join_periods(subject, "eeg", columns or None, before=centred, rate=rate)
    names, weights = derivations(eeg.channels, reference)
    if reference == "recorded":
        return eeg
    before, length = _sizes(eeg.signals), len(eeg.signals)
    # The new channels take the place of the old, to spare the memory of a copy.
    fits = len(names) <= len(eeg.channels)
    signals = eeg.signals[:, : len(names)] if fits else np.empty((length, len(names)))
    for rows in batches(length, len(eeg.channels)):
        signals[rows] = eeg.signals[rows] @ weights
    left = _sizes(signals) / (before @ np.abs(weights))
    if left.min() < 1e-9:
        raise MyomoteError(
            f"nothing is left of {names[left.argmin()]} after re-referencing, since its electrodes "
            "hold the same signal. Check the channels, or choose another `reference`."
        )
    return replace(eeg, signals=signals, channels=names)


def prepare_subject(subject: Subject, settings: CoherenceSettings) -> tuple[Subject, int]:
    """The recordings to analyse, and the number of heartbeats that were taken out of them."""
    subject = merge_overlaps(
        restricted(subject, "emg") if settings.intermuscular else restricted(subject, "eeg", "emg")
    )
    common_duration(subject)
    if settings.events:
        subject = with_events(subject, settings.events)
    if not settings.remove_heartbeats:
        return subject, 0
    subject, n_heartbeats = remove_heartbeats(subject)
    if not n_heartbeats:
        warn_of(subject, "no channel shows regular heartbeats, so none were removed.")
    return subject, n_heartbeats


def _lines(subject: Subject, *sides: Joined) -> tuple[float, ...]:
    """Joining periods blurs a line, so then it is sought in the recordings that they came from."""
    stretches = [(side.signals, side.rate) for side in dict.fromkeys(sides) if not len(side.joins)]
    for periods in (each for each in subject.periods.values() if len(each) > 1):
        for recording in dict.fromkeys(each.recording for each in periods):
            own = [each for each in periods if each.recording is recording]
            span = slice(min(each.start for each in own), max(each.stop for each in own))
            stretches.append((recording.signals[span], recording.rate))
    found = distinct(line for each in stretches for line in find_lines(*each))
    return tuple(line for line in found if line <= 0.45 * sides[0].rate)


def prepare_sides(subject: Subject, settings: CoherenceSettings) -> Sides:
    rate = _common_rate(subject, settings.segment_s)
    recordings = [each[0].recording for each in subject.periods.values()]
    hum_hz = {hum for each in recordings for hum in find_hum(each.signals, each.rate)}
    emg = join_periods(
        subject, "emg", before=_rectified if settings.rectify else centred, rate=rate
    )
    if settings.intermuscular and len(emg.channels) < 2:
        raise MyomoteError("coherence between muscles takes two EMG channels. Name them in `emg`.")
    if not settings.remove_heartbeats and has_heartbeats(emg.signals, rate):
        warn_of(
            subject,
            "the EMG shows heartbeats. They reach other channels too, and pass for coherence "
            "even after re-referencing. Take them out with `remove_heartbeats=True`.",
        )
    first = emg if settings.intermuscular else _eeg(subject, settings.reference, rate)
    return Sides(first, emg, hum_hz, () if settings.keep_lines else _lines(subject, first, emg))


def highest_mapped(band_hz: tuple[float, float], rate: float) -> float:
    """The highest frequency of a map over time."""
    return min(max(_HIGHEST_MAPPED_HZ, band_hz[1]), 0.45 * rate, 100)


def tapered(signals: FloatArray, starts: IntArray, length: int) -> FloatArray:
    """(n_starts, length, n_channels), each stretch less its mean and under a Hann taper."""
    stretches: FloatArray = signals[starts[:, None] + np.arange(length)]
    stretches -= stretches.mean(axis=1, keepdims=True)
    stretches *= signal.windows.hann(length, sym=False)[:, None]
    return stretches


def _spectra(signals: FloatArray, starts: IntArray, length: int) -> ComplexArray:
    spectra = np.empty((len(starts), signals.shape[1], length // 2 + 1), dtype=complex)
    for batch in batches(len(starts), length * signals.shape[1]):
        spectra[batch] = fft.rfft(tapered(signals, starts[batch], length), axis=1).mT
    return spectra


def segment_spectra(sides: Sides, segment_s: float) -> tuple[ComplexArray, ComplexArray]:
    """Each side's (n_segments, n_channels, n_frequencies), of all disjoint segments that fit."""
    length = round(segment_s * sides.rate)
    runs = true_runs(sides.fit(np.arange(len(sides.first.signals)), length))
    starts = np.array([at for start, stop in runs for at in range(start, stop, length)], dtype=int)
    if len(starts) < FEWEST_SEGMENTS:
        raise MyomoteError(
            f"only {len(starts)} whole segments of {segment_s:g} s fit between the gaps and ends, "
            f"and coherence needs {FEWEST_SEGMENTS}. Use a longer recording or a shorter "
            "`segment_s`."
        )
    second = _spectra(sides.second.signals, starts, length)
    is_same = sides.first is sides.second
    return second if is_same else _spectra(sides.first.signals, starts, length), second


def whitened(spectra: ComplexArray) -> ComplexArray:
    """Scaled so that the squares sum to 1 over the first axis. Products then sum to coherency."""
    scaled: ComplexArray = spectra / np.sqrt((np.abs(spectra) ** 2).sum(axis=0) + TINY)
    return scaled
