"""Times that cannot place each row, being uneven or of no known unit, but show rate and pauses."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.recordings.assemble import MAX_RATE, MIN_RATE
from myomote.recordings.columns import names
from myomote.recordings.columns.clock import Clock, Readings
from myomote.recordings.columns.device_clock import add_outages, arrival_rate
from myomote.recordings.columns.profile import FEWEST_SAMPLES
from myomote.recordings.columns.request import Column

_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_USUAL_RATE = 300.0
_SHORTEST_PAUSE_S = 0.1
_RATE_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Stamps:
    readings: Readings
    seconds: float
    """In one unit of the column."""
    rate: float
    doubt: float
    """The share by which the rate may be wrong."""
    pause_s: float
    """A shorter step is jitter."""
    says: str
    """The evidence for the rate, in words."""

    def bears_out(self, rate: float) -> bool:
        return math.isclose(rate, self.rate, rel_tol=_RATE_TOLERANCE + self.doubt)

    def with_pauses(self, clock: Clock, rate: float) -> Clock:
        """Each piece is judged with some seconds on either side, where a burst may catch up."""
        margin, done = 3 * math.ceil(rate), 0
        rows, stamps = np.empty(0, np.int64), np.empty(0)
        for piece in itertools.chain(self.readings(), [None]):
            if piece is not None:
                rows, stamps = np.append(rows, piece[0]), np.append(stamps, piece[1] * self.seconds)
            stop = max(done, len(rows) - (0 if piece is None else margin))
            if (np.diff(stamps) > self.pause_s).any():
                missing = _missing(clock.samples(rows), stamps, rate, self.pause_s)[done:stop]
                clock = clock.delayed(rows[done:stop][missing > 0], missing[missing > 0])
            done = min(stop, margin)
            rows, stamps = rows[stop - done :], stamps[stop - done :]
        return clock


def _missing(samples: IntArray, stamps: FloatArray, rate: float, pause_s: float) -> IntArray:
    """How many samples are missing just before each."""
    return np.diff(add_outages(samples, stamps, rate, pause_s * rate) - samples, prepend=0)


def _shortest_pause_s(steps: FloatArray) -> float:
    """Long steps are no pauses if they merely part the bursts in which the rows arrived."""
    least = max(_SHORTEST_PAUSE_S, 10 * float(np.median(steps)))
    long, short_s = steps[steps > least], steps[steps <= least].sum()
    if not len(long):
        return least
    low, usual, high = np.quantile(long, [0.25, 0.5, 0.75]).tolist()
    is_regular = len(long) >= 4 and high < min(1.25 * low, 0.5)
    return 2.5 * usual if is_regular or 10 * short_s < long.clip(max=1).sum() else least


def _known_unit(column: Column, first: float) -> float | None:
    """A Unix time shows its unit by its size."""
    unix = (unit for unit in _UNITS if 1e9 < first * unit < 4e9)
    return names.seconds_per_unit(column.name, column.unit) or next(unix, None)


def likeliest_unit(per_unit: float, rate: float | None) -> float:
    """In seconds, of times that have so many rows in one unit."""
    return min(_UNITS, key=lambda unit: abs(math.log(per_unit / unit / (rate or _USUAL_RATE))))


def read_stamps(
    column: Column, readings: Readings, clock: Clock, rate: float | None
) -> Stamps | None:
    """By the first piece of a column; None if that is no time. `clock` holds the known losses."""
    rows, head = next((piece for piece in readings() if len(piece[0]) >= FEWEST_SAMPLES), ([], []))
    per_unit = arrival_rate(np.array(head[:400])) or arrival_rate(np.array(head))
    if names.is_counter_name(column.name) or not per_unit:
        return None
    seconds = known = _known_unit(column, head[0])
    if seconds is None:
        seconds, rises = likeliest_unit(per_unit, rate), np.diff(head)
        # Near 1000 Hz, only the rate tells whole milliseconds from a counter.
        fits = math.isclose(per_unit / seconds, rate or 0, rel_tol=_RATE_TOLERANCE)
        is_time = names.is_time_name(column.name) or (fits and rises.min() >= 0)
        if (rises == 1).mean() > 0.5 and not is_time:
            return None
    stamps, samples = np.subtract(head, head[0]) * seconds, clock.samples(np.array(rows))
    steps, counts = np.diff(stamps), np.diff(samples)
    pause_s = _shortest_pause_s(steps)
    is_short = np.abs(steps) <= pause_s
    if steps.min() < -pause_s or not (span_s := steps[is_short].sum()) > 0:
        return None
    rough = counts[is_short].sum() / span_s
    if not MIN_RATE <= rough <= MAX_RATE:
        return None
    missing = _missing(samples, stamps, rough, pause_s)[1:]
    period = steps[missing <= 0].sum() / counts[missing <= 0].sum()
    doubt = 3 * steps[is_short].max() * math.sqrt(1 + np.count_nonzero(missing)) / span_s
    if np.median(steps) < period / 4:
        # In bursts, the stamps at either end of a stretch may be a whole burst off.
        unbroken = np.cumsum(steps - missing / rough)
        period, doubt = np.polyfit(np.cumsum(counts), unbroken, 1)[0], doubt / 3
    if not period > 0:
        return None
    seen = float(1 / period)
    says = f"its times suggest about {float(f'{seen:.3g}'):g} Hz"
    says += "" if known else f", if they are {_UNITS[seconds]}"
    return Stamps(readings, seconds, seen, float(doubt), pause_s, says)
