"""The envelope of sEMG: the rectified, and mostly smoothed, output of sensors like the MyoWare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from myomote.arrays import FloatArray

MIN_ENVELOPE_RATE = 50.0
_STRETCH_S = 0.2
_FEWEST_STRETCHES = 10
_CONTRACTION = 3.0
_SLOW_SHARE = 0.2
_LEAST_CORRELATION = 0.5
_RESTING, _STRONG = 0.02, 0.95
_PEDESTAL_SHARE = 0.05
"""Raw sEMG at rest has about this share of its amplitude in a gesture."""


def _stretches(values: FloatArray, rate: float) -> FloatArray:
    width = max(round(_STRETCH_S * rate), 2)
    return values[: len(values) // width * width].reshape(-1, width, *values.shape[1:])


def holds_a_contraction(signals: FloatArray, rate: float) -> bool:
    """And some rest too. Either alone looks the same from both kinds of sensor."""
    unrest = np.abs(np.diff(_stretches(signals, rate), axis=1)).mean(axis=(1, 2))
    calm, busy = np.quantile(unrest, [0.1, 0.9])
    return bool(busy > _CONTRACTION * calm)


def is_envelope(values: FloatArray, rate: float) -> bool:
    """Whether a channel's level rises with its unrest. Raw sEMG may drift, but regardless of it."""
    stretches = _stretches(values, rate)
    if len(stretches) < _FEWEST_STRETCHES:
        return False
    levels, unrest = stretches.mean(axis=1), np.abs(np.diff(stretches)).mean(axis=1)
    if levels.var() <= _SLOW_SHARE * stretches.var() or not np.ptp(unrest):
        return False
    return bool(np.corrcoef(levels, unrest)[0, 1] > _LEAST_CORRELATION)


def are_envelopes(signals: FloatArray, rate: float) -> bool:
    """By at least half of the channels."""
    return 2 * sum(is_envelope(each, rate) for each in signals.T) >= len(signals.T)


@dataclass(frozen=True, eq=False)
class Envelope:
    """Stands in for the filter of raw sEMG. It gives an amplitude, which is small at rest."""

    resting: FloatArray
    """Each channel's reading, which depends on the sensor and on where the converter has zero."""
    pedestal: float

    @classmethod
    def of(cls, signals: Sequence[FloatArray]) -> Self:
        resting, strong = np.quantile(np.concatenate(signals), [_RESTING, _STRONG], axis=0)
        return cls(resting, _PEDESTAL_SHARE * float(np.mean(strong - resting)) or 1.0)

    @property
    def strong(self) -> FloatArray:
        """For each channel, a reading of about half a usual gesture's."""
        return self.resting + self.pedestal / _PEDESTAL_SHARE / 2

    def process(self, signals: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(signals - self.resting, 0) + self.pedestal)
