"""Rival accounts of today: how the band sits, and which movement was which gesture.

In each account a movement's pattern is its gesture's template, plus a shift that all gestures
share, plus a smaller shift of that gesture's own, plus noise. The shifts are Gaussian, so they
are known in closed form from the count and the sum of each gesture's movements. A movement may
also be a stranger, which teaches nothing.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from myomote.arrays import BoolArray, FloatArray, IntArray
from myomote.gestures.following.lessons import Lesson
from myomote.gestures.following.patterns import novel_rows, pattern_turns
from myomote.gestures.following.templates import HELD, Templates, age_weights

SLIPS = (0.0, 0.3, -0.3)
"""Turns by part of the distance between two electrodes."""
_CHANGE_ODDS = -2.0
"""The log odds of each thing that may have happened: put on again, turned, turned far, mirrored."""
_OWN_SHARE = 0.2
"""The variance of a gesture's own shift, as a share of the shared shift's and of a trial's."""
_EVIDENCE = 3.5
"""Features are far from independent, so n of them count as this many times the root of n."""
LEAST_MISFIT = 0.2
"""Added to each distance. It gives the likelihood heavy tails, and no fit passes for perfect."""
_REMEMBERED = 12
"""A gesture's shift rests on about this many of its latest movements."""
_STRANGE = 0.3
"""A stranger varies by this share of the variance between movements, since many are near one."""


class Space:
    """The templates on their axes, for each slip of the band."""

    def __init__(self, templates: Templates) -> None:
        self.templates, n_channels = templates, templates.n_channels
        self.turns = pattern_turns(n_channels)
        self.means = self._slipped(templates.means) @ templates.projection
        """Shape (n_slips, len(AGES) + 1, n_gestures, n_features)."""
        self.ignored = self._slipped(templates.ignored) @ templates.projection
        self.bursts = np.einsum("la,sagf->lsgf", age_weights(), self.means[:, :HELD])
        """The means for each length of burst."""
        self.usual = age_weights() @ templates.usual[:HELD]
        self.noise = float(templates.usual[HELD + 1])
        self.own_variance = _OWN_SHARE * (templates.day_variance + self.noise / 2)
        # Even on a band that stayed on, the gestures drift together a little.
        self.shared_variance = np.outer([_OWN_SHARE**2, 1], templates.day_variance)
        variance = 1 + (self.own_variance + templates.day_variance) / self.noise
        self.anew = 1 / np.sqrt(variance * len(variance))
        """The scale of each axis on a band that has just been put on."""
        self.anew_projection = templates.projection * self.anew
        self.tempering = _EVIDENCE / np.sqrt(len(templates.projection))
        rows = novel_rows(templates.means[HELD], n_channels) @ templates.projection
        self.strange_variance = 1 + _STRANGE * np.square(rows).mean(axis=0) / self.noise
        self._strange_spread = np.log(self.strange_variance).sum()
        self.anywhere = (
            templates.means[HELD][:, self.turns].mean(axis=(0, 1)) @ templates.projection
        )

    def _slipped(self, means: FloatArray) -> FloatArray:
        if len(self.turns) == 1:
            return means[None]
        neighbours = [self.turns[int(np.sign(slip)) % self.templates.n_channels] for slip in SLIPS]
        pairs = zip(SLIPS, neighbours, strict=True)
        return np.array([means + abs(slip) * (means[..., order] - means) for slip, order in pairs])

    def log_likelihood(self, distances: FloatArray, log_spread: FloatArray | float) -> FloatArray:
        """From mean squared distances, and the summed log variance of the axes."""
        n_features = len(self.templates.projection)
        misfit = n_features * np.log(LEAST_MISFIT + distances)
        return np.asarray(-self.tempering / 2 * (log_spread + misfit))

    def as_stranger(self, seen: FloatArray, usual: FloatArray) -> FloatArray:
        """The log likelihood of projected patterns as movements that were not trained."""
        errors = np.square(seen - self.anywhere) / self.strange_variance
        return self.log_likelihood(
            errors.sum(axis=-1) / (seen.shape[-1] * usual), self._strange_spread
        )


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Every field but the first has one row for each hypothesis."""

    space: Space
    log_weights: FloatArray
    turns: IntArray
    slips: IntArray
    moved: BoolArray
    """Whether the band was taken off since training."""
    counts: FloatArray
    """Shape (n_hypotheses, n_gestures)."""
    sums: FloatArray
    """Of each gesture's patterns less its template, (n_hypotheses, n_gestures, n_features)."""

    @classmethod
    def untaught(cls, space: Space) -> Self:
        """Row 0 says that nothing has changed, and row 1 that the band was put on as before."""
        n_channels, (n_slips, _, *shape) = space.templates.n_channels, space.means.shape
        turns, slips = np.divmod(np.r_[0, : len(space.turns) * n_slips], n_slips)
        moved = np.arange(len(turns)) > 0
        steps = np.minimum(turns % n_channels, -turns % n_channels)
        changes = [moved, turns > 0, (steps > 1) | (turns >= n_channels), (slips > 0) / 2]
        sums = np.zeros((len(turns), *shape))
        weights = _CHANGE_ODDS * np.sum(changes, axis=0)
        return cls(space, weights, turns, slips, moved, sums[..., 0].copy(), sums)

    def __len__(self) -> int:
        return len(self.turns)

    def __getitem__(self, rows: IntArray | slice) -> Self:
        return type(self)(self.space, *(getattr(self, f.name)[rows] for f in fields(self)[1:]))

    def joined(self, *others: Self) -> Self:
        names, parts = [field.name for field in fields(self)[1:]], (self, *others)
        both = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
        return type(self)(self.space, *both)

    def likeliest_first(self) -> Self:
        return self[np.argsort(-self.log_weights, kind="stable")]

    @cached_property
    def _pull(self) -> FloatArray:
        """How much of a gesture's shift is still the shared one."""
        space = self.space
        return np.asarray(1 / (1 + self.counts[..., None] * (space.own_variance / space.noise)))

    @cached_property
    def _shared_precision(self) -> FloatArray:
        prior = self.space.noise / self.space.shared_variance[self.moved.astype(int)]
        return np.asarray(prior + (self.counts[..., None] * self._pull).sum(axis=1))

    @cached_property
    def shared_shift(self) -> FloatArray:
        return np.asarray((self.sums * self._pull).sum(axis=1) / self._shared_precision)

    @cached_property
    def shifts(self) -> FloatArray:
        """Where each gesture lies today, from its template; shaped like `sums`."""
        own = self.sums * (self.space.own_variance / self.space.noise)
        return np.asarray(self._pull * (self.shared_shift[:, None] + own))

    @cached_property
    def precision(self) -> FloatArray:
        """How much each axis counts, from 1 down: less while the shift along it is in doubt."""
        shared = self._pull / self._shared_precision[:, None]
        return np.asarray(
            1 / (1 + self._pull * (self.space.own_variance / self.space.noise + shared))
        )

    @cached_property
    def log_spread(self) -> FloatArray:
        # In single precision the logarithm, which costs most here, is several times quicker.
        return np.asarray(-np.log(self.precision, dtype=np.float32).sum(axis=-1), dtype=float)

    def judge(self, lesson: Lesson) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The lesson less each template; its distances from today's gestures; and log weights."""
        expected = self.space.bursts[lesson.length]
        if lesson.held is not None:
            expected = (expected + self.space.means[:, HELD]) / 2
        seen = lesson.pattern[self.space.turns[self.turns]] @ self.space.templates.projection
        offsets = seen[:, None] - expected[self.slips]
        errors = offsets - self.shifts
        distances = np.vecdot(errors * errors, self.precision)
        distances /= errors.shape[-1] * self.space.usual[lesson.length]
        likelihood = self.space.log_likelihood(distances, self.log_spread)
        return offsets, distances, self.log_weights[:, None] + likelihood

    def taught(self, gestures: IntArray, offsets: FloatArray, log_weights: FloatArray) -> Self:
        """Each row takes a movement for one of `gestures`, or for a stranger where that is -1."""
        counts, sums, (rows,) = self.counts.copy(), self.sums.copy(), np.nonzero(gestures >= 0)
        own = rows, gestures[rows]
        kept = np.minimum((_REMEMBERED - 1) / np.maximum(counts[own], 1), 1)
        counts[own] = kept * counts[own] + 1
        sums[own] = kept[:, None] * sums[own] + offsets[rows]
        return replace(self, log_weights=log_weights, counts=counts, sums=sums)
