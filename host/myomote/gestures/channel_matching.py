"""Matching a stream's channels with those that a model was trained on."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from myomote.arrays import BoolArray, FloatArray, IntArray
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.gestures.signal_kind import KindWatch
from myomote.recordings.recording import StreamInfo

# Wider than any crystal's error, and narrower than the step to another rate in use.
_RATE_TOLERANCE = 0.005
_RING_CHANNELS = range(2, 17)


def columns_for(expected: StreamInfo, given: StreamInfo, expected_by: str, name: str) -> list[int]:
    """The columns of `given` that are the channels of `expected`: by name, else by position."""
    if not math.isclose(given.rate, expected.rate, rel_tol=_RATE_TOLERANCE):
        raise MyomoteError(
            f"The rate of {name} is {given.rate:g} Hz, but that of {expected_by} is "
            f"{expected.rate:g} Hz. Record at the same rate, or train a model for this one."
        )
    names = [channel.casefold() for channel in given.channels]
    wanted = [channel.casefold() for channel in expected.channels]
    if len(names) == len(wanted) and set(names) != set(wanted):
        columns = list(range(len(names)))
    # A headerless file's numbered names do not show that it is from the same device.
    elif set(wanted) <= set(names) and (len(names) == len(wanted) or not _numbered(wanted)):
        columns = [names.index(channel) for channel in wanted]
    else:
        raise MyomoteError(
            f"There are {len(names)} channels in {name} ({', '.join(given.channels)}), but "
            f"{len(wanted)} in {expected_by} ({', '.join(expected.channels)}). "
            "Choose the same ones with `channels`, or train a model for these."
        )
    if given.kind and expected.kind and given.kind != expected.kind:
        raise MyomoteError(
            f"The signal of {name} is {given.kind.upper()}, but that of {expected_by} is "
            f"{expected.kind.upper()}. Choose the armband."
        )
    for column, unit in zip(columns, expected.units, strict=True):
        if given.units[column] and unit and given.units[column] != unit:
            warnings.warn(
                f"Channel {given.channels[column]} of {name} is in {given.units[column]}, "
                f"but in {unit} in {expected_by}.",
                MyomoteWarning,
                stacklevel=1,
            )
    return columns


def channel_orders(n_channels: int) -> list[IntArray]:
    """For each way to wear the band, the order of channels that undoes it.

    Order k undoes a shift of the activity by k channels down the ring. The mirror images follow.
    Where the channels cannot be a ring there is only order 0, which changes nothing.
    """
    ring = np.arange(n_channels)
    ways = (ring, ring[::-1]) if n_channels > 2 else (ring,)
    orders: list[IntArray] = [np.roll(way, step) for way in ways for step in ring]
    return orders if n_channels in _RING_CHANNELS else orders[:1]


def _numbered(names: list[str]) -> bool:
    return names == [f"ch{number}" for number in range(1, len(names) + 1)]


class StreamColumns:
    """Checks each block of a stream, and picks the model's channels from it."""

    def __init__(self, expected: StreamInfo, given: StreamInfo) -> None:
        self.columns = columns_for(expected, given, "the model", "the stream")
        self._n_channels = len(given.channels)
        self.info = replace(
            given,
            channels=tuple(given.channels[at] for at in self.columns),
            units=tuple(given.units[at] for at in self.columns),
            limits=given.limits and tuple(given.limits[at] for at in self.columns),
            envelope=expected.envelope,
        )
        """Of the picked channels, under the stream's names."""
        self._kind = KindWatch(expected)

    def take(self, signals: ArrayLike, lost: ArrayLike | None) -> tuple[FloatArray, BoolArray]:
        samples, n_channels = np.asarray(signals, dtype=np.float64), self._n_channels
        if samples.ndim != 2 or samples.shape[1] != n_channels:
            raise MyomoteError(f"Give samples as (n_samples, {n_channels}), not {samples.shape}.")
        missing = np.zeros(len(samples), bool) if lost is None else np.array(lost, dtype=bool)
        if missing.shape != samples.shape[:1] or not np.isfinite(samples).all():
            raise MyomoteError(
                "Samples must be finite. Repeat the last good one, and mark it in `lost`, "
                "which has one entry for each sample."
            )
        picked = samples.take(self.columns, axis=1)
        self._kind.add(picked)
        return picked, missing
