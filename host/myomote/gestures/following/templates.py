"""What a model knows in order to follow: plain arrays, which the model file stores."""

import functools
from dataclasses import dataclass

import numpy as np

from myomote.arrays import BoolArray, FloatArray
from myomote.gestures.features.log_covariance import FLOOR
from myomote.gestures.following.patterns import gain_direction, log_powers
from myomote.gestures.following.stretches import LONGEST, WINDOWS

REST = "rest"
OTHER = "other"
IGNORED_LABELS = (REST, OTHER)
"""Trials with these labels teach what is never named."""

AGES = (3, 5, 8, 12, 18, 26, 40, LONGEST)
"""The lengths of burst, in frames, that have a mean pattern. Others lie between two of them."""
HELD = len(AGES)
"""The row of `Templates.means` for a window from within a gesture."""


@dataclass(frozen=True, eq=False)
class Templates:
    """A template is a mean pattern. Distances are those of `pattern @ projection`."""

    gestures: tuple[str, ...]
    scales: FloatArray
    """A factor for each channel. It is 1 unless the channel's gain is far from the others'."""
    means: FloatArray
    """Shape (len(AGES) + 1, n_gestures, n_features): of bursts by age, and last while held."""
    ignored: FloatArray
    """Shape (n_templates, n_features): that of rest, and then those of other movements."""
    projection: FloatArray
    """To axes along which a gesture's trials vary alike, and days vary independently."""
    usual: FloatArray
    """A new trial's mean squared distance on an axis: for each of AGES, and then of WINDOWS."""
    day_variance: FloatArray
    """On each axis, how far all patterns move together when the band is put on again."""
    rest: FloatArray
    """The level and the amplitude at rest."""
    amplitudes: FloatArray
    """Of each gesture at its usual effort."""
    lengths: FloatArray
    """For how many frames each gesture lasted in training."""
    dips: FloatArray
    """For how many frames on end each gesture sank towards rest, and yet went on."""

    @property
    def n_channels(self) -> int:
        return len(self.scales)

    @property
    def resting_amplitudes(self) -> FloatArray:
        """Where each gesture's strength is 0. A very weak gesture keeps some range."""
        return np.asarray(np.minimum(self.rest[1], 0.7 * self.amplitudes))

    @property
    def alive(self) -> BoolArray:
        """Which channels had a signal in training. A dead one lies at the logarithm's floor."""
        logs = log_powers(self.means[HELD], self.n_channels)
        floors = np.log(1.1 * FLOOR * np.exp(logs).mean(axis=1, keepdims=True))
        return np.asarray((logs > floors).any(axis=0))


@functools.cache
def age_weights() -> FloatArray:
    """Takes a row for each of AGES to a row for each length of burst from 0."""
    rows = [np.interp(np.arange(LONGEST + 1), AGES, row) for row in np.eye(len(AGES))]
    return np.array(rows).T


def check_templates(templates: Templates, n_channels: int) -> None:
    """Raise ValueError if arrays read from a file could not have come from training."""
    t, n, n_features = templates, len(templates.gestures), len(gain_direction(n_channels))
    positive = (t.scales, t.usual, t.day_variance, t.amplitudes, t.lengths)
    shapes = [(n_channels,), (len(AGES) + len(WINDOWS),), (n_features,), (n,), (n,)]
    fits = (
        len(set(t.gestures)) == n,
        t.means.shape == (HELD + 1, n, n_features),
        t.ignored.shape[1:] == (n_features,) and len(t.ignored) > 0,
        t.projection.shape == (n_features, n_features) and t.rest.shape == (2,),
        [each.shape for each in positive] == shapes,
        all((each > 1e-12).all() for each in (t.scales, t.usual, t.day_variance, t.lengths)),
        (t.amplitudes > 0).all() and t.dips.shape == (n,) and (t.dips >= 0).all(),
        all(np.abs(each).max() < 1e9 for each in (t.means, t.ignored, t.projection, *positive[:3])),
    )
    if not all(fits):
        raise ValueError("its templates do not fit together")
