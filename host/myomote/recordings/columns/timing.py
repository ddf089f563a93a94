"""The rate of a table or an array, and each row's sample, from all of its clock columns."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from myomote.recordings.assemble import is_too_sparse, settle_rate
from myomote.recordings.columns.clock import Clock, Readings, plainest_rate, read_clock
from myomote.recordings.columns.names import TIME_OF_DAY, is_counter_name
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.stamps import likeliest_unit, read_stamps

_FEWEST_SKIPS = 4


def _first_jump(readings: Readings, forward: bool) -> tuple[int, float] | None:
    """The row and size of a step far beyond the usual ones: any that goes back, or `forward`."""
    pace, last = 0.0, np.empty(0)
    for rows, values in readings():
        steps = np.diff(np.append(last if len(last) else values[:1], values))
        if not pace and len(steps) > 20:
            rises = np.sort(steps)
            pace = max(rises[int(0.99 * (len(steps) - 1))], 0) or rises[-1]
        if pace > 0 and len(at := np.flatnonzero((abs(steps) if forward else -steps) > 20 * pace)):
            return int(rows[at[0]]), float(steps[at[0]])
        last = values[-1:] if len(values) else last
    return None


def _unrounded(request: Request, readings: Readings, clock: Clock, given: float | None) -> Clock:
    """Times that were rounded to about the distance between samples skip a step at even distances.

    So would a device that loses samples evenly, and only the rate tells the two apart.
    """
    skips = np.diff(clock.shifts)
    runs = np.diff(clock.rows[1:])[(skips[:-1] == 1) & (skips[1:] == 1)]
    if len(runs) + 1 < _FEWEST_SKIPS or (np.abs(runs - np.median(runs)) > 1).mean() > 0.1:
        return clock
    step = float(np.quantile(np.diff(next(v for _, v in readings() if len(v) > 1)), 0.25))
    if not step > 0:
        return clock
    grid = clock.rate or 1 / step / likeliest_unit(1 / step, given)
    n_rows = float(runs.sum())
    slower = plainest_rate(n_rows, (n_rows + len(runs)) / grid, 1 / grid)
    missing = np.rint((skips + 1) * slower / grid).astype(np.int64) - 1
    unrounded = Clock().delayed(clock.rows[1:][skips > 1], missing[skips > 1])
    hint = f"its times suggest about {grid:g} Hz with gaps, or {slower:g} Hz if only rounded"
    rate = settle_rate(request.path, given or clock.rate, None, hint)
    if abs(rate - slower) < abs(rate - grid):
        if clock.rate or math.isclose(rate, slower, rel_tol=0.02):
            return unrounded
    elif given:
        return clock
    request.warn(
        f": its times skip a step at even distances, so it is read at {rate:g} Hz "
        f"with gaps. If the times are only rounded, pass `rate={slower:g}`."
    )
    return clock


def find_timing(
    request: Request,
    clocks: Mapping[Column, Readings],
    stated_rate: float | None,
    shape: tuple[int, int],
    place: Callable[[int], str],
) -> tuple[Clock, float]:
    """A column that counts or keeps even time places the rows, and other times add their pauses.

    `shape` is that of the signals, and `place` names a row for the user.
    """
    even = {c: read_clock(r, c.name, c.unit) for c, r in clocks.items() if c.unit != TIME_OF_DAY}
    read = ((column, clock) for column, clock in even.items() if clock)
    best, clock = max(read, key=lambda pair: pair[1].rate is not None, default=(None, Clock()))
    given = stated_rate or request.rate
    if best and not is_counter_name(best.name):
        clock = _unrounded(request, clocks[best], clock, given)
    if clock.rate:
        rate = settle_rate(request.path, stated_rate or clock.rate, request.rate)
        if not math.isclose(clock.rate, rate, rel_tol=0.01):
            request.warn(
                f" states {rate:g} Hz, which is used, but its times say {clock.rate:g} Hz."
            )
        return clock, rate
    found = (read_stamps(c, r, clock, given) for c, r in clocks.items())
    stamps = next(filter(None, found), None)
    rate = settle_rate(request.path, stated_rate, request.rate, stamps.says if stamps else "")
    if stamps and not stamps.bears_out(rate):
        request.warn(f" is read at {rate:g} Hz, but {stamps.says}. Check the rate.")
    elif stamps and not _first_jump(stamps.readings, forward=False):
        paused = stamps.with_pauses(clock, rate)
        if not is_too_sparse(shape[0], paused.sample(shape[0]), shape[1]):
            return paused, rate
    for column, readings in clocks.items() if best is None else ():
        if jump := _first_jump(readings, forward=True):
            request.warn(
                f", {place(jump[0])}: {column.name or 'the clock'} jumps "
                f"{'ahead' if jump[1] > 0 else 'back'}, but the rows are read as if one "
                "followed the other. If these are several recordings, split the file."
            )
    return clock, rate
