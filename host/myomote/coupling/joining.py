"""A subject's periods of one modality, checked and put end to end on exact times."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from myomote.arrays import BoolArray, FloatArray, IntArray, true_runs
from myomote.coupling.study import NAMES, SLACK_S, Modality, Period, Subject
from myomote.dsp.quality import flat_channels
from myomote.dsp.resampling import resample
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.recordings.recording import Annotation

EEG_RATE = 250.0

_MARGIN_S = 2.0
"""What is filtered beyond each end of a period, where the file has it, to let filters settle."""
_STUCK_S = 1.0
_VALUES_AT_ONCE = 2_000_000

Process = Callable[[FloatArray, float], FloatArray]
"""From signals and their rate to others at the same rate."""


@dataclass(frozen=True, eq=False)
class Joined:
    """The periods of one modality, end to end."""

    signals: FloatArray
    rate: float
    channels: tuple[str, ...]
    lost: BoolArray
    joins: IntArray
    """The first sample of each period after the first."""
    annotations: tuple[Annotation, ...] = ()
    """Those that begin within a period, in seconds from the first joined sample."""

    @property
    def duration_s(self) -> float:
        return len(self.signals) / self.rate

    def is_unbroken(self, starts_s: FloatArray, length_s: float) -> BoolArray:
        """Which stretches lie within one period and hold no lost sample."""
        starts = np.rint(starts_s * self.rate).astype(int)
        stops = np.minimum(starts + max(1, round(length_s * self.rate)), len(self.lost))
        n_lost = np.concatenate([[0], np.cumsum(self.lost)])
        first, last = (np.searchsorted(self.joins, at, "right") for at in (starts, stops - 1))
        unbroken: BoolArray = (n_lost[stops] == n_lost[np.minimum(starts, stops)]) & (first == last)
        return unbroken


def batches(count: int, size_of_each: int) -> list[slice]:
    """Runs of channels, or of anything else, that are small enough to be copied and worked on."""
    step = max(1, _VALUES_AT_ONCE // max(1, size_of_each))
    return [slice(at, min(at + step, count)) for at in range(0, count, step)]


def zero_phase(sections: FloatArray, signals: FloatArray, rate: float) -> FloatArray:
    padding = min(len(signals) - 1, round(rate))
    filtered: FloatArray = signal.sosfiltfilt(sections, signals, axis=0, padlen=padding)
    return filtered


def centred(signals: FloatArray, rate: float) -> FloatArray:
    """Without the offset, which resampling would turn into a ripple."""
    without_offset: FloatArray = signals - signals.mean(axis=0)
    return without_offset


def warn_of(subject: Subject, text: str) -> None:
    warnings.warn(f"Subject {subject.label}: {text}", MyomoteWarning, stacklevel=3)


def _lengths(subject: Subject) -> dict[Modality, list[float]]:
    return {
        modality: [(each.stop - each.start) / each.recording.rate for each in periods]
        for modality, periods in subject.periods.items()
    }


def _shared_lengths(subject: Subject, modality: Modality) -> list[float]:
    """Each period is cut to its shortest modality, or a longer one would delay all that follow."""
    lengths = _lengths(subject)
    alike = [each for each in lengths.values() if len(each) == len(lengths[modality])]
    return list(np.min(alike, axis=0)) if len(alike) == len(lengths) else lengths[modality]


def common_duration(subject: Subject) -> float:
    """How long all of a subject's modalities last, if they agree."""
    lengths = _lengths(subject)
    totals = [sum(each) for each in lengths.values()]
    same_count = len(set(map(len, lengths.values()))) == 1
    ends = np.cumsum(list(lengths.values()), axis=1) if same_count else np.array(totals)[:, None]
    if np.ptp(ends, axis=0).max() > SLACK_S:
        told = ", ".join(
            f"{NAMES[modality]} {' + '.join(f'{s:.2f}' for s in each)} s"
            for modality, each in lengths.items()
        )
        raise MyomoteError(
            f"the modalities have unequal lengths ({told}). Check their rates, or list the "
            "same period of each with start_s and end_s in a study table."
        )
    duration_s = float(min(sum(_shared_lengths(subject, modality)) for modality in lengths))
    if max(totals) - duration_s > 0.1:
        warn_of(subject, f"the modalities' lengths differ; all are cut to {duration_s:.2f} s.")
    return duration_s


def _usable(subject: Subject, modality: Modality, period: Period, columns: list[int]) -> BoolArray:
    """Refuse flat channels; returns the lost samples, with the stretches where one is stuck."""
    recording = period.recording
    lost = recording.lost[period.start : period.stop].copy()
    if modality == "behavior":
        return lost
    signals = recording.signals[period.start : period.stop, columns]
    repeats = (signals[1:] == signals[:-1]) & ~lost[1:, None]
    is_flat = flat_channels(signals[~lost] if lost.any() else signals)
    shortest = _STUCK_S * recording.rate
    for at, count in enumerate(repeats.sum(axis=0)):
        name = f"{NAMES[modality]} channel {recording.channels[columns[at]]}"
        if is_flat[at]:
            raise MyomoteError(f"{name} is flat. Leave it out by naming the channels to use.")
        runs = true_runs(repeats[:, at]) if count >= shortest else []
        if stuck := [(start, stop) for start, stop in runs if stop - start >= shortest]:
            at_s = (period.start + stuck[0][0]) / recording.rate
            warn_of(subject, f"{name} is flat for a while from {at_s:.1f} s; that is a gap.")
            for start, stop in stuck:
                lost[start : stop + 1] = True
    return lost


def in_recordings(subject: Subject, modality: Modality, times_s: FloatArray) -> list[FloatArray]:
    """For each period, those of the joined times that lie in it, on its recording's clock."""
    edges = np.cumsum([0.0, *_shared_lengths(subject, modality)])
    return [
        times_s[(start <= times_s) & (times_s < stop)] - start + period.start_s
        for period, start, stop in zip(subject.periods[modality], edges, edges[1:], strict=False)
    ]


def _processed(
    period: Period, columns: list[int], before: Process | None, rate: float | None
) -> tuple[FloatArray, int]:
    """A period with its margins, and the sample at which the period itself begins."""
    recording = period.recording
    margin = round(_MARGIN_S * recording.rate)
    start = max(0, period.start - margin)
    signals = recording.signals[start : period.stop + margin, columns]
    signals = before(signals, recording.rate) if before else signals
    if not rate:
        return signals, period.start - start
    lead_s = max(0.0, period.start_s - start / recording.rate)
    n_before = int(lead_s * rate + 1e-6)
    return resample(signals, recording.rate, rate, lead_s - n_before / rate), n_before


def join_periods(
    subject: Subject,
    modality: Modality,
    columns: Sequence[int] | None = None,
    *,
    before: Process | None = None,
    rate: float | None = None,
    after: Process | None = None,
) -> Joined:
    """Put the periods end to end, each processed with a margin around it.

    With a `rate` they are resampled, between the steps `before` and `after`, so that a sample
    falls on the exact start of each period. A long period is processed a few channels at a time.
    """
    periods = subject.periods[modality]
    first = periods[0].recording
    picked = list(range(len(first.channels)) if columns is None else columns)
    new_rate = rate or first.rate
    if any(each.recording.rate != first.rate for each in periods):
        # Each file may have a measured rate of its own.
        rate = new_rate
    lengths_s = _shared_lengths(subject, modality)
    # Counting from the very start keeps rounding from adding up over many periods.
    edges = np.rint(np.cumsum([0.0, *lengths_s]) * new_rate).astype(int)
    joined, lost = np.empty((edges[-1], len(picked))), np.zeros(edges[-1], dtype=bool)
    annotations: list[Annotation] = []
    for period, length_s, start, stop in zip(periods, lengths_s, edges, edges[1:], strict=False):
        recording = period.recording
        if recording.channels != first.channels or abs(recording.rate / first.rate - 1) > 0.01:
            raise MyomoteError(
                f"the {NAMES[modality]} rows differ in channels or rate. Name the same channels, "
                "in the same order, in each."
            )
        for batch in batches(len(picked), period.stop - period.start):
            gaps = true_runs(_usable(subject, modality, period, picked[batch]))
            for gap in np.array(gaps) * new_rate / recording.rate:
                lost[start:stop][int(gap[0]) : int(np.ceil(gap[1]))] = True
            signals, n_before = _processed(period, picked[batch], before, rate)
            signals = after(signals, new_rate) if after else signals
            rows = n_before + np.arange(stop - start)
            joined[start:stop, batch] = signals.take(rows, axis=0, mode="clip")
        annotations += [
            replace(each, onset_s=each.onset_s - period.start_s + start / new_rate)
            for each in recording.annotations
            if 0 <= each.onset_s - period.start_s < length_s
        ]
    channels = tuple(first.channels[at] for at in picked)
    return Joined(joined, new_rate, channels, lost, edges[1:-1], tuple(annotations))
