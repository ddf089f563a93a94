"""What a stream holds, and what is odd about it."""

import warnings
from dataclasses import dataclass

import numpy as np

from myomote.arrays import FloatArray
from myomote.dsp.quality import flat_channels, range_faults
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.progress import Progress
from myomote.recordings.recording import Kind
from myomote.recordings.stored import Stored


@dataclass(frozen=True)
class Survey:
    stream: Stored
    n_lost: int
    n_gaps: int
    spreads: list[tuple[float, float, float]]
    """The minimum, the maximum and the standard deviation of each channel."""
    flat: list[str]
    """The channels that keep one value, but for a flicker."""
    stepwise: list[str]
    """Those that change as seldom, but hold several values."""


def _holds_another(values: FloatArray, level: float) -> bool:
    return bool(np.count_nonzero(values != level) > 2 * np.count_nonzero(np.diff(values)))


def survey_of(stream: Stored, progress: Progress) -> Survey:
    still, steps = np.ones(len(stream.channels), dtype=bool), np.zeros(len(stream.channels), bool)
    levels: dict[int, float] = {}
    n_lost, n_gaps, was_lost, origin = 0, 0, False, None
    low, high, total, squares = np.array([[np.inf], [-np.inf], [0], [0]])
    for signals, lost in stream.pieces(progress=progress):
        if np.count_nonzero(~lost) > 1:
            for at in np.flatnonzero(still).tolist():
                still[at] = flat_channels(signals[~lost, at])
                if still[at]:
                    level = levels.setdefault(at, float(np.median(signals[~lost, at])))
                    steps[at] |= _holds_another(signals[~lost, at], level)
        n_lost += int(lost.sum())
        n_gaps += int((lost & ~np.append(was_lost, lost[:-1])).sum())
        was_lost, rows = lost[-1], np.ascontiguousarray(signals.T)
        low, high = np.minimum(low, rows.min(axis=1)), np.maximum(high, rows.max(axis=1))
        # Squares about the first sample lose no digits to a large offset.
        origin = rows[:, :1].copy() if origin is None else origin
        centred = rows - origin
        total, squares = total + centred.sum(axis=1), squares + np.vecdot(centred, centred)
    deviation = np.sqrt((squares / stream.n_samples - (total / stream.n_samples) ** 2).clip(0))
    spreads = list(zip(low, high, deviation, strict=True))
    flat, stepwise = (np.array(stream.channels)[still & each].tolist() for each in (~steps, steps))
    return Survey(stream, n_lost, n_gaps, spreads, flat, stepwise)


def check_signals(recording: Stored, name: object, wanted: Kind) -> None:
    """Warn of what is odd, and refuse a recording with no signal at all."""
    info = recording.info
    faults = range_faults(recording.excerpt(), info.channels, info.limits)
    if [fault.verdict for fault in faults] == ["flat"] * len(info.channels):
        raise MyomoteError(f"Every channel of {name} is flat. {faults[0]}")
    notices = [*recording.warnings, *map(str, faults)]
    if info.kind not in (None, wanted):
        notices.append(
            f"{name} holds {str(info.kind).upper()}; this command is for {wanted.upper()}."
        )
    for notice in notices:
        warnings.warn(notice, MyomoteWarning, stacklevel=3)
