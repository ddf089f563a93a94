"""Fitting what the follower needs, from the same trials as the ordinary recogniser."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from myomote.arrays import FloatArray, IntArray
from myomote.errors import MyomoteWarning
from myomote.gestures.following.frames import amplified
from myomote.gestures.following.patterns import effort_variance, novel_rows, pattern_of
from myomote.gestures.following.stretches import LEAST_RISE, MIDDLE, WINDOWS
from myomote.gestures.following.templates import (
    AGES,
    HELD,
    IGNORED_LABELS,
    Templates,
    age_weights,
)
from myomote.gestures.training.drift import disturbed_phases
from myomote.gestures.training.ignored import with_others, with_rest
from myomote.gestures.training.movements import Movement, in_one_placement, movement_of
from myomote.gestures.training.takes import Take, evening_scales, rest_level, scaled

N_FOLDS = 3
"""Training needs three trials of each gesture, so each fold has one."""
_N_DISTURBED = 300
_SHRINKAGE = 0.4
"""A few trials show the variances of the features far better than their correlations."""
_DRIFT_WITHIN = 0.2
"""This share of the drift between days comes within one day too, as the arm moves."""
_CONTACT = 0.25
"""The standard deviation of an electrode's log gain between days."""
_NOVEL_DAY = 0.06
"""A new day changes a pattern by this share of the variance between different movements."""


def _second_moment(rows: FloatArray) -> FloatArray:
    return rows.T @ rows / len(rows)


def folds_of(labels: Sequence[str]) -> IntArray:
    """Each gesture's trials are dealt out in turn."""
    names = np.array(labels)
    earlier = np.tril(names == names[:, None], -1).sum(axis=1)
    return np.asarray(earlier % N_FOLDS)


def _means(movements: Sequence[Movement], gestures: Sequence[str]) -> FloatArray:
    own = ([each.means for each in movements if each.label == label] for label in gestures)
    return np.stack([np.mean(each, axis=0) for each in own], axis=1)


def _errors(movement: Movement, means: FloatArray) -> FloatArray:
    """Its patterns less its gesture's `means`, (n_looks, n_stretches, n_features)."""
    errors: FloatArray = movement.looks.patterns - means[HELD]
    errors[:, 0] += means[HELD] - age_weights()[movement.looks.lengths] @ means[:HELD]
    return errors


def log_distances(movement: Movement, means: FloatArray, whitening: FloatArray) -> FloatArray:
    """From its gesture's `means`, in the rows of `Templates.usual`."""
    errors = np.tensordot(_errors(movement, means), whitening, axes=1)
    logs = np.log(np.square(errors).mean(axis=-1) + 1e-6)
    stretches = [0] * len(AGES) + list(range(1, 1 + len(WINDOWS)))
    return np.asarray(np.vecdot(movement.shares, logs.T[stretches]))


def _scatter(
    movements: Sequence[Movement], gestures: Sequence[str], means: FloatArray
) -> FloatArray:
    """Of bursts and windows that are long enough to tell of the trial, and not only of noise."""
    rows = []
    for each in movements:
        errors = _errors(each, means[:, gestures.index(each.label)])
        rows.append(errors[:, 0] * np.sqrt(each.shares[2:5].mean(axis=0))[:, None])
        rows.append(errors[:, MIDDLE] * np.sqrt(each.shares[HELD + 1])[:, None])
    stacked = np.vstack(rows)
    scatter = stacked.T @ stacked / (2 * len(movements))
    return np.asarray((1 - _SHRINKAGE) * scatter + _SHRINKAGE * np.diag(np.diag(scatter) + 1e-4))


def _usual(movements: Sequence[Movement], gestures: Sequence[str], prior: FloatArray) -> FloatArray:
    """The distances of trials that had no part in the means or in the scatter."""
    folds, found = folds_of([each.label for each in movements]), []
    for fold in range(N_FOLDS):
        known = [each for each, own in zip(movements, folds, strict=True) if own != fold]
        labels = sorted({each.label for each in known})
        new = [e for e, own in zip(movements, folds, strict=True) if own == fold]
        if not (new := [each for each in new if each.label in labels]):
            continue
        means = _means(known, labels)
        root = linalg.cholesky(_scatter(known, labels, means) + prior, lower=True)
        whitening = linalg.lapack.dtrtri(root, lower=True)[0].T
        found += [log_distances(e, means[:, labels.index(e.label)], whitening) for e in new]
    return np.exp(np.median(found, axis=0)) if found else np.ones(len(AGES) + len(WINDOWS))


def _drifts(movements: Sequence[Movement]) -> tuple[IntArray, FloatArray]:
    """Some of the movements, and how their patterns change when the band slips a little.

    A second table of changes is for when the contacts change as well.
    """
    rng = np.random.default_rng(0)
    some = np.array([each.phases for each in movements])
    chosen = rng.integers(len(some), size=_N_DISTURBED)
    plain, slipped = pattern_of(some)[chosen], disturbed_phases(some[chosen], rng)
    gains = rng.lognormal(0, _CONTACT, (_N_DISTURBED, 1, some.shape[-1]))
    changes = [pattern_of(each) - plain for each in (slipped, amplified(slipped, gains))]
    return chosen, np.array(changes)


def _templates(
    movements: Sequence[Movement], drifts: FloatArray, scales: FloatArray, rest: float
) -> Templates:
    """Those of the gestures alone."""
    gestures = tuple(sorted({each.label for each in movements}))
    means, (slip, day) = _means(movements, gestures), map(_second_moment, drifts)
    prior = _DRIFT_WITHIN * slip + effort_variance(len(scales))
    within = _scatter(movements, gestures, means) + prior
    day += _NOVEL_DAY * (_second_moment(novel_rows(means[HELD], len(scales))) + within)
    day_variance, projection = linalg.eigh(day, within)
    own = [[each for each in movements if each.label == label] for label in gestures]
    return Templates(
        gestures=gestures,
        scales=scales,
        means=means,
        ignored=means[HELD, :0],
        projection=projection,
        usual=_usual(movements, gestures, prior),
        day_variance=day_variance,
        rest=np.array([rest, 0.0]),
        amplitudes=np.array([np.median([each.amplitude for each in some]) for some in own]),
        lengths=np.array([np.median([e.span.stop - e.span.start for e in some]) for some in own]),
        dips=np.array([np.mean([each.span.longest_dip for each in some]) for some in own]),
    )


def made_takes(takes: Sequence[Take], rest: float) -> list[Take]:
    """Those in which a gesture rises above rest. Warns of a gesture that never does."""
    labels = sorted({take.label for take in takes} - set(IGNORED_LABELS))
    peaks = {
        label: float(np.median([take.peak for take in takes if take.label == label])) - rest
        for label in labels
    }
    if weak := [label for label in labels if peaks[label] < LEAST_RISE / 2]:
        warnings.warn(
            f"The trials of {', '.join(weak)} are no stronger than rest, so following will never "
            "name them. Label them rest if they are; if not, make them more firmly.",
            MyomoteWarning,
            stacklevel=1,
        )
    strong = [take for take in takes if take.label in peaks and take.label not in weak]
    # A far weaker trial is a cue that was missed.
    return [take for take in strong if take.peak - rest > peaks[take.label] / 4]


@dataclass(frozen=True, eq=False)
class Material:
    """What templates are fitted from. Its takes are scaled, and turned to one placement."""

    takes: Sequence[Take]
    made: Sequence[Take]
    movements: Sequence[Movement]
    """One for each of `made`."""
    scales: FloatArray
    rest: float
    saw_rest: bool

    @property
    def gestures(self) -> tuple[str, ...]:
        return tuple(sorted({take.label for take in self.made}))

    @cached_property
    def _drifts(self) -> tuple[IntArray, FloatArray]:
        return _drifts(self.movements)

    def templates(
        self, rows: Iterable[int] | None = None, others: Sequence[Take] = ()
    ) -> Templates:
        """From everything, or from these `rows` of the gestures and these `others` to ignore."""
        kept, (sources, drifts) = (
            list(range(len(self.made)) if rows is None else rows),
            self._drifts,
        )
        movements, drifts = [self.movements[at] for at in kept], drifts[:, np.isin(sources, kept)]
        templates = _templates(movements, drifts, self.scales, self.rest)
        templates = with_rest(templates, self.takes, self.saw_rest)
        return with_others(templates, self.takes if rows is None else others)


def material_of(takes: Sequence[Take]) -> Material | None:
    """None if no gesture rises above rest."""
    if not {take.label for take in takes} - set(IGNORED_LABELS):
        return None
    scales = evening_scales(takes)
    takes = in_one_placement(scaled(takes, scales))
    rest, seen = rest_level(takes)
    if not (made := made_takes(takes, rest)):
        return None
    return Material(takes, made, [movement_of(take, rest) for take in made], scales, rest, seen)
