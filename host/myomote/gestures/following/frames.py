"""A stream as twenty frames a second. Training and live use cut it with the same code."""

import math
from typing import NamedTuple

import numpy as np

from myomote.arrays import BoolArray, FloatArray, IntArray
from myomote.dsp.envelope import Envelope
from myomote.dsp.filters import Sections, start_filter
from myomote.gestures.features.log_covariance import floored_log

FRAMES_PER_S = 20
N_BANDS = 3
LEVEL_FRAMES = 3
BAND_LAG_S = 0.002
# Three taps make the shortest low-pass, band-pass and high-pass.
BAND_TAPS = np.array([[1, 2, 1], [-2, 0, 2], [2, -4, 2]]) / 3


class Frame(NamedTuple):
    stop: int
    """The number of samples up to the frame's end."""
    moments: FloatArray | None
    """The covariance of n channels, and below it their power in each band; None if it was lost.

    Its shape is (n + N_BANDS, n). The moments of a stretch are the mean of its frames'.
    """
    level: float
    """The mean over channels of the log amplitude. A change of gain only shifts it."""
    samples: FloatArray | None = None
    """Filtered."""


def powers_of(moments: FloatArray) -> FloatArray:
    """Each channel's, from (..., n + N_BANDS, n) to (..., n)."""
    return np.diagonal(moments, 0, -2, -1)


def amplitude_of(moments: FloatArray) -> FloatArray:
    """The mean of the channels' RMS."""
    return np.asarray(np.sqrt(powers_of(moments)).mean(axis=-1))


def amplified(moments: FloatArray, gains: FloatArray) -> FloatArray:
    """The moments if each channel had been multiplied by its gain, given as (..., n)."""
    rows = np.ones((*gains.shape[:-1], N_BANDS, 1)) * gains[..., None, :]
    rows = np.concatenate([gains[..., :, None] * np.ones_like(gains)[..., None, :], rows], axis=-2)
    return np.asarray(moments * (rows * gains[..., None, :]))


def of_channels(moments: FloatArray, channels: IntArray) -> FloatArray:
    """The moments of these channels alone, in this order."""
    rows = np.r_[channels, moments.shape[-1] + np.arange(N_BANDS)]
    return np.asarray(moments[..., rows[:, None], channels])


def levels_of(powers: FloatArray) -> FloatArray:
    """From the powers of successive frames, the level of each with the two before it."""
    n = len(powers)
    padded = np.concatenate([powers[:1].repeat(LEVEL_FRAMES - 1, axis=0), powers])
    means = sum(padded[at : at + n] for at in range(LEVEL_FRAMES)) / LEVEL_FRAMES
    return np.asarray(floored_log(np.asarray(means)).sum(axis=1) / (2 * powers.shape[1]))


class Framer:
    """Its frames do not depend on how the stream is cut into blocks."""

    def __init__(self, rate: float, sections: Sections, n_channels: int) -> None:
        self._rate = rate
        self._filter = start_filter(sections)
        self._lag = max(round(BAND_LAG_S * rate), 1)
        self._waiting = np.empty((0, n_channels)), np.empty(0, dtype=bool)
        self._earlier = np.zeros((2 * self._lag, n_channels))
        self._powers = np.empty((0, n_channels))
        self._longest = math.ceil(rate / FRAMES_PER_S) + 1
        self._n_frames = 0

    def _stop_of(self, n_frames: int) -> int:
        return math.ceil(n_frames * self._rate / FRAMES_PER_S)

    @property
    def next_stop(self) -> int:
        """The number of samples that will complete the next frame."""
        return self._stop_of(self._n_frames + 1)

    def process(self, signals: FloatArray, lost: BoolArray) -> list[Frame]:
        """Take raw samples."""
        signals = np.concatenate([self._waiting[0], signals])
        lost = np.concatenate([self._waiting[1], lost])
        first, edges = self._stop_of(self._n_frames), [0]
        while (edge := self._stop_of(self._n_frames + len(edges)) - first) <= len(lost):
            edges.append(edge)
        used = edges[-1]
        self._waiting = signals[used:].copy(), lost[used:].copy()
        self._n_frames += len(edges) - 1
        if not used:
            return []
        signals, starts, stops = signals[:used], np.array(edges[:-1]), np.array(edges[1:])
        # Every frame is padded to one length, so that its arithmetic is the same in any block.
        places = starts[:, None] + np.arange(self._longest)
        received = (places < stops[:, None]) & ~lost.take(places, mode="clip")
        n_received = received.sum(axis=1)
        # A device that repeats one value on all channels has stalled; that is not rest.
        lowest, highest = (each.reduceat(signals, starts) for each in (np.minimum, np.maximum))
        is_alive = (highest > lowest).any(axis=1) | isinstance(self._filter, Envelope)
        is_good = (2 * n_received > stops - starts) & is_alive
        filtered = signals if self._filter is None else self._filter.process(signals)
        bands = self._bands(filtered).take(places[is_good], axis=1, mode="clip").swapaxes(0, 1)
        bands = np.multiply(bands, received[is_good, None, :, None], order="C")
        covariances = bands.mT @ bands / n_received[is_good, None, None, None]
        moments = np.concatenate([covariances.sum(axis=1), powers_of(covariances)], axis=1)
        powers = np.concatenate([self._powers, powers_of(moments)])
        levels = levels_of(powers)[len(self._powers) :]
        self._powers = powers[1 - LEVEL_FRAMES :]
        good = zip(moments, levels.tolist(), strict=True)
        return [
            Frame(first + stop, *next(good), filtered[start:stop])
            if ok
            else Frame(first + stop, None, -math.inf)
            for start, stop, ok in zip(edges[:-1], edges[1:], is_good, strict=True)
        ]

    def _bands(self, signals: FloatArray) -> FloatArray:
        filtered = np.concatenate([self._earlier, signals])
        self._earlier = filtered[len(signals) :].copy()
        early, middle, late = (filtered[tap * self._lag :][: len(signals)] for tap in range(3))
        a, b, c = BAND_TAPS.T[..., None, None]
        return np.asarray(a * early + b * middle + c * late)
