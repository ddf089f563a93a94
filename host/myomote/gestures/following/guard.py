"""Noticing an electrode that is off before its signal is taken for a gesture."""

from collections.abc import Sequence

import numpy as np

from myomote.arrays import BoolArray, FloatArray
from myomote.dsp.quality import FEWEST_STEPS, FLAT_SHARE, RAIL_MARGIN, ChannelQuality
from myomote.recordings.recording import StreamInfo

FLAT_S = 1.0
"""A quiet channel may stand still for a moment. A fault also counts this long after it is gone."""
RAILED_S, RAILED_SHARE = 0.25, 0.75
"""A strong hold may clip half of its samples. An open input clips nearly all."""


class _Count:
    """How many of the latest `n` flags of each channel are set."""

    def __init__(self, n: int, n_channels: int) -> None:
        self.n, self._totals = n, np.zeros((n, n_channels), dtype=np.int64)

    def add(self, flags: BoolArray) -> np.ndarray:
        totals = np.concatenate([self._totals, flags.cumsum(axis=0) + self._totals[-1]])
        self._totals = totals[-self.n :]
        return np.asarray(totals[self.n :] - totals[: -self.n])


class Guard:
    """Watches the stream's `columns`, by default all. Blocks may be cut anywhere."""

    def __init__(self, info: StreamInfo, columns: Sequence[int] | None = None) -> None:
        self._columns = list(range(len(info.channels)) if columns is None else columns)
        self._names, n = [info.channels[at] for at in self._columns], len(self._columns)
        self._rails = None
        self._is_raw = not info.envelope
        """An envelope may rest at its lowest value, so only its highest is a fault."""
        if info.limits:
            low, high = np.array(info.limits)[self._columns].T
            self._rails = low + RAIL_MARGIN * (high - low), high - RAIL_MARGIN * (high - low)
        self._repeats = _Count(max(round(FLAT_S * info.rate), 2), n)
        self._railed = _Count(max(round(RAILED_S * info.rate), 2), n)
        self._last = np.full((1, n), np.nan)
        self._least = np.full((1, 3 * n), np.inf)
        """So far, each channel's least value, least negated value, and least step."""
        self._n_received = 0
        self._until = np.full(n, -1)
        self._is_railed = np.zeros(n, dtype=bool)

    @property
    def faults(self) -> list[ChannelQuality]:
        """The channels that are flat or railed now, or were a moment ago."""
        return [
            ChannelQuality(self._names[at], "clipping" if self._is_railed[at] else "flat")
            for at in np.flatnonzero(self._until >= self._n_received)
        ]

    def _at_rails(self, values: FloatArray, steps: FloatArray) -> BoolArray:
        """Where the limits are unknown, the extremes so far stand for them."""
        if self._rails is not None:
            is_low = (values <= self._rails[0]) & self._is_raw
            return np.asarray(is_low | (values >= self._rails[1]))
        new = np.concatenate([values, -values, np.where(steps > 0, steps, np.inf)], axis=1)
        least = np.minimum.accumulate(np.concatenate([self._least, new]))
        self._least, n = least[-1:], values.shape[1]
        low, high, step = least[:-1, :n], -least[:-1, n : 2 * n], least[:-1, 2 * n :]
        # A quiet, coarsely quantised channel sits on its extremes too.
        is_extreme = (values == low) & self._is_raw | (values == high)
        return np.asarray(is_extreme & (high - low > FEWEST_STEPS * step))

    def process(
        self, signals: FloatArray, lost: BoolArray
    ) -> tuple[BoolArray, list[ChannelQuality]]:
        """Which of these raw samples fall in a fault, and the faults that begin in them."""
        values, spoilt = signals[~lost].take(self._columns, axis=1), np.zeros(len(lost), dtype=bool)
        if not values.size:
            return spoilt, []
        steps = np.abs(values - np.concatenate([self._last, values[:-1]]))
        is_flat = self._repeats.add((steps == 0) & self._is_raw) > FLAT_SHARE * self._repeats.n
        is_railed = self._railed.add(self._at_rails(values, steps)) > RAILED_SHARE * self._railed.n
        first, is_faulty = self._n_received, is_flat | is_railed
        self._last, self._n_received = values[-1:], first + len(values)
        if not is_faulty.any() and self._until.max() < first:
            return spoilt, []
        numbers = np.arange(first, self._n_received)[:, None]
        until = np.vstack([self._until, np.where(is_faulty, numbers + self._repeats.n, -1)])
        until = np.maximum.accumulate(until)
        begun = []
        for row, at in np.argwhere(is_faulty & (until[:-1] < numbers)):
            self._is_railed[at] = is_railed[row, at]
            begun.append(
                ChannelQuality(self._names[at], "clipping" if is_railed[row, at] else "flat")
            )
        self._until, spoilt[~lost] = until[-1], (until[1:] >= numbers).any(axis=1)
        return spoilt, begun
