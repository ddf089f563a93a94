"""Reading a column of counts or times, which gives each row its sample and may give the rate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.recordings.columns.names import is_time_name, seconds_per_unit

Readings: TypeAlias = Callable[[], Iterator[tuple[IntArray, FloatArray]]]
"""Gives, in pieces, the rows that have a value in the column, and those values."""

_SLOWEST_PLAIN_STEP = 0.05
"""A unitless time step below this is in seconds: in milliseconds it would mean over 20 kHz."""
_WRAPS = (2**4, 2**7, 2**8, 2**16)
_MOST_SAMPLES_PER_ROW = 100
_LONGEST_BURST = 64


def _zero() -> IntArray:
    return np.zeros(1, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Clock:
    """From each of `rows` on, a row's sample is its own number plus that entry of `shifts`."""

    rows: IntArray = field(default_factory=_zero)
    shifts: IntArray = field(default_factory=_zero)
    rate: float | None = None

    @classmethod
    def through(cls, rows: IntArray, samples: IntArray) -> Self:
        shifts = samples - rows
        changes = np.flatnonzero(np.diff(shifts, prepend=0))
        return cls(np.append(0, rows[changes]), np.append(0, shifts[changes]))

    def delayed(self, rows: IntArray, missing: IntArray) -> Self:
        """With so many more samples missing before each of these rows."""
        starts = np.union1d(self.rows, rows)
        later = np.append(0, np.cumsum(missing))[np.searchsorted(rows, starts, side="right")]
        return type(self)(starts, self.samples(starts) - starts + later, self.rate)

    def samples(self, rows: IntArray) -> IntArray:
        return rows + self.shifts[np.searchsorted(self.rows, rows, side="right") - 1]

    def sample(self, row: int) -> int:
        return int(self.samples(np.array([row]))[0])


def _counted(
    readings: Readings, count: Callable[[FloatArray], FloatArray]
) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    """Rows, values and samples, where `count` says how many samples each step of the values is."""
    sample, last = None, 0.0
    for rows, values in readings():
        if not len(rows):
            continue
        counts = count(np.diff(values, prepend=last))
        if sample is None:
            sample, counts[0] = rows[0] - 1.0, 1
        samples = sample + np.cumsum(np.where(counts >= 1, counts, np.nan))
        sample, last = samples[-1], values[-1]
        yield rows, values, samples


def _follow(readings: Readings, count: Callable[[FloatArray], FloatArray]) -> Clock | None:
    """None if the column stands still or goes back anywhere, or skips implausibly much."""
    changed, shifts, shift = [_zero()], [_zero()], 0
    for rows, _, samples in _counted(readings, count):
        if not samples[-1] < _MOST_SAMPLES_PER_ROW * (rows[-1] + 1):
            return None
        moved = samples.astype(np.int64) - rows
        at = np.flatnonzero(np.diff(moved, prepend=shift))
        changed.append(rows[at])
        shifts.append(moved[at])
        shift = moved[-1]
    return Clock(np.concatenate(changed), np.concatenate(shifts))


def _read_counter(readings: Readings, head: FloatArray) -> Clock | None:
    if (head % 1).any() or (np.diff(head) == 1).mean() < 0.9:
        return None
    ends = [(values.min(), values.max()) for _, values in readings() if len(values)]
    period = np.ptp(ends) + 1
    return _follow(readings, lambda steps: steps % period if period in _WRAPS else steps)


def plainest_rate(n_steps: float, span: float, uncertainty: float) -> float:
    """The rate with the fewest digits that rounded or jittering times allow."""
    rate = n_steps / span
    for digits in range(7):
        if round(rate, digits) and abs(n_steps / round(rate, digits) - span) <= uncertainty:
            return round(rate, digits)
    return rate


def _is_bursts(clock: Clock, n_steps: float, step_s: float) -> bool:
    """Rows that arrive in bursts may be stamped evenly, as fast as they are written down."""
    runs, skips = np.diff(clock.rows), np.diff(clock.shifts)
    is_sparse = len(skips) >= 4 and 2 * skips.sum() > n_steps
    return bool(is_sparse and np.median(runs) <= _LONGEST_BURST and np.median(skips) * step_s < 0.5)


def _read_times(readings: Readings, head: FloatArray, name: str, unit: str) -> Clock | None:
    """Evenly spaced times. Those of arrival, which jitter, say nothing of the samples."""
    steps = np.diff(head)
    if not steps.min() > 1e-12:
        return None
    step = steps[steps < 1.6 * np.median(steps)].mean()

    def count(steps: FloatArray) -> FloatArray:
        return np.asarray(np.rint(steps / step))

    if (clock := _follow(readings, count)) is None:
        return None
    ends = [(values[[0, -1]], samples[[0, -1]]) for _, values, samples in _counted(readings, count)]
    origin, first = ends[0][0][0], ends[0][1][0]
    span, n_steps = float(ends[-1][0][1] - origin), float(ends[-1][1][1] - first)
    error = max(
        float(np.abs(values - origin - (samples - first) * span / n_steps).max())
        for _, values, samples in _counted(readings, count)
    )
    if not error <= 0.45 * step:
        return None
    seconds = seconds_per_unit(name, unit)
    if seconds is None and is_time_name(name) and not unit and step < _SLOWEST_PLAIN_STEP:
        seconds = 1.0
    if _is_bursts(clock, n_steps, step * (seconds or 0)):
        return None
    if seconds is None:
        return clock
    uncertainty = (2 * error + 1e-12 * span) * seconds
    return Clock(clock.rows, clock.shifts, plainest_rate(n_steps, span * seconds, uncertainty))


def read_clock(readings: Readings, name: str, unit: str) -> Clock | None:
    """None unless the column counts or keeps even time throughout."""
    head = next((values for _, values in readings() if len(values) > 1), None)
    if head is None:
        return None
    is_time = is_time_name(name) or seconds_per_unit(name, unit) is not None
    counter = None if is_time else _read_counter(readings, head)
    return counter or _read_times(readings, head, name, unit)


def readings_of(values: FloatArray) -> Readings:
    rows = np.flatnonzero(np.isfinite(values))
    return lambda: iter([(rows, values[rows])])


def rate_of_times(times: FloatArray, name: str, unit: str) -> float | None:
    """The rate of times in memory, if they are even and none is skipped."""
    clock = read_clock(readings_of(times), name, unit)
    return clock.rate if clock and not clock.shifts.any() else None
