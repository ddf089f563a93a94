"""How much the latest signal is like each gesture, in numbers that mean the same for everyone.

Distances are counted in units of the wearer's usual one, and levels from the wearer's rest. So
one decision serves every person, amplifier, and number of channels.
"""

from typing import NamedTuple

import numpy as np

from myomote.arrays import FloatArray
from myomote.gestures.following.frames import FRAMES_PER_S
from myomote.gestures.following.hypotheses import Hypotheses
from myomote.gestures.following.patterns import level_of
from myomote.gestures.following.stretches import MIDDLE, WINDOWS, Looks
from myomote.gestures.following.templates import HELD, age_weights

TINY, LEAST_CHANGE = 1e-3, 0.1
"""Floors under logarithms: of a distance, and of the change between two stretches."""


class Inputs(NamedTuple):
    """What the decision is told. Changing these needs new weights."""

    of_gestures: FloatArray
    """Shape (n_looks, n_gestures, n_inputs)."""
    shared: FloatArray
    """Shape (n_looks, n_shared_inputs)."""


def _leads(scores: FloatArray) -> FloatArray:
    """By how much each gesture, on the last axis, is ahead of the best of the others."""
    if scores.shape[-1] == 1:
        return np.full(scores.shape, 1 / TINY**0.5)
    ordered = np.sort(scores, axis=-1)
    best, second = ordered[..., -1:], ordered[..., -2:-1]
    return np.asarray(scores - np.where(scores == best, second, best))


def _mean_square(errors: FloatArray) -> FloatArray:
    return np.asarray(np.vecdot(errors, errors) / errors.shape[-1])


def _log_distances(first: FloatArray, second: FloatArray, usual: float) -> FloatArray:
    return np.asarray(np.log(_mean_square(first[:, None] - second) / usual + TINY))


class Evidence:
    """Compares looks with the templates as trained, and as each of `today` has moved them.

    `progress` tells the decision how far self-tuning has come, and `misfits` how far each gesture's
    latest movements lay from it.
    """

    def __init__(
        self, today: Hypotheses, may_move: bool, progress: FloatArray, misfits: FloatArray
    ) -> None:
        self._space = space = today.space
        self._turn = int(today.turns[0]) if may_move and len(space.turns) > 1 else None
        templates, n_features = space.templates, today.sums.shape[-1]
        orders, self._slips = space.turns[np.r_[0, today.turns]], np.r_[0, today.slips]
        firsts = n_features * np.arange(1 + len(WINDOWS))[:, None]
        self._places = (orders[:, None] + firsts).reshape(-1, n_features)
        self._log_weights, self._log_spread = today.log_weights[:, None], today.log_spread
        self._shifts = np.concatenate([np.zeros_like(today.shifts[:1]), today.shifts])
        precision = np.concatenate([np.ones_like(today.precision[:1]), today.precision])
        # The second way of weighing favours the axes on which movements differ.
        telling = 1 - 1 / space.strange_variance
        weighings = np.stack([np.ones(n_features), telling / (telling.mean() + 1e-9)])
        self._weights = precision[:, :, None] * weighings / n_features
        held = space.means[self._slips, HELD] + self._shifts
        self._held = _quadratic(held[:, :, None], self._weights)
        ignored = space.ignored[today.slips[0]] + today.shared_shift[0]
        self._ignored = _quadratic(ignored[None], precision[1].mean(axis=0) / n_features)[0]
        # Rest turns with the band too, so it can bear out a turn. Here it is taken unshifted.
        self._rests = space.ignored[self._slips[:2], :1]
        self._usual = np.tile(templates.usual[HELD - 1 :], (len(space.usual), 1))
        self._usual[:, 0] = space.usual

        self._rest_level = level_of(templates.ignored[0], templates.n_channels)
        heights = level_of(templates.means, templates.n_channels) - self._rest_level
        self._burst_heights = age_weights() @ heights[:HELD]
        apart = _log_distances(held[1], held[1], space.noise)
        np.fill_diagonal(apart, -np.log(TINY) / 2)
        from_ignored = _log_distances(held[1], ignored, space.noise)
        own_shifts = today.shifts[0] - today.shared_shift[0]
        of_gestures = [
            np.log(templates.lengths / FRAMES_PER_S),
            np.log1p(templates.dips),
            heights[HELD],
            heights.max(axis=0),
            apart.min(axis=1),
            from_ignored[:, 0],
            _nearest_other(from_ignored),
            np.log1p(today.counts[0]),
            misfits,
            np.log1p(10 * _mean_square(own_shifts) / space.noise),
        ]
        self._of_gestures = np.array([of_gestures])
        sizes = np.log([min(templates.n_channels, 10), min(len(templates.gestures), 12)])
        self._shared = np.r_[
            sizes, len(ignored) > 1, heights[HELD].mean(), np.log1p(templates.dips).mean(), progress
        ]

    def __call__(self, looks: Looks) -> Inputs:
        space, n_looks, n_gestures = self._space, len(looks.lengths), self._shifts.shape[1]
        # The axes are look, view, stretch, gesture and weighing. View 0 is that of training.
        # Each look has a product of its own, so that rounding does not depend on their number.
        turned = looks.patterns.reshape(n_looks, -1).take(self._places, axis=1)
        seen = (turned @ space.templates.projection).reshape(
            n_looks, len(self._slips), -1, turned.shape[-1]
        )
        powers = np.concatenate([seen * seen, seen, np.ones((*seen.shape[:3], 1))], axis=-1)
        distances = (powers @ self._held).reshape(*seen.shape[:3], n_gestures, 2)
        errors = seen[:, :, :1] - self._shifts
        errors -= space.bursts[looks.lengths[:, None], self._slips]
        distances[:, :, 0] = np.vecdot((errors * errors)[..., None, :], self._weights)
        usual = self._usual[looks.lengths]
        distances = np.abs(distances) / usual[:, None, :, None, None]
        logs = np.log(distances + TINY)

        by_view = space.log_likelihood(distances[:, 1:, :, :, 0], self._log_spread[:, None])
        by_view += self._log_weights[:, None]
        scores = np.logaddexp.reduce(by_view, axis=1)
        tuned = (np.exp(by_view - scores[:, None])[..., None] * logs[:, 1:]).sum(axis=1)
        trained = logs[:, 0, :, :, 0]
        plain_scores = space.log_likelihood(distances[:, 0, :, :, 0], 0.0)
        heights = level_of(looks.patterns, space.templates.n_channels) - self._rest_level
        of_gestures = [
            tuned[..., 0],
            tuned[..., 1],
            trained,
            np.arcsinh(_leads(np.concatenate([scores, plain_scores], axis=1))),
            heights[:, :1, None] - self._burst_heights[looks.lengths, None],
            self._of_gestures.repeat(n_looks, axis=0),
        ]

        ignored = np.log(np.abs(powers[:, 1] @ self._ignored) / usual[..., None] + TINY)
        rests = _mean_square(seen[:, :2, MIDDLE:] - self._rests)
        rests = np.log(rests / usual[:, None, MIDDLE:] + TINY)
        changes = _mean_square(seen[:, 0, :3] - seen[:, 0, 3:]) / usual[:, :3]
        strangeness = np.logaddexp.reduce(scores, axis=-1) - space.as_stranger(seen[:, 0], usual)
        shared = [
            np.arcsinh(strangeness),
            looks.course,
            np.log(looks.lengths[:, None] / FRAMES_PER_S),
            heights,
            ignored[..., 0],
            rests.reshape(n_looks, -1),
            _nearest_other(ignored),
            np.log(changes + LEAST_CHANGE),
            self._shared[None].repeat(n_looks, axis=0),
            self._if_put_on_again(looks),
        ]
        return Inputs(np.concatenate(of_gestures, axis=1).mT, np.concatenate(shared, axis=1))

    def _if_put_on_again(self, looks: Looks) -> FloatArray:
        """The burst's log distance from the nearest gesture, in today's turn and in any other.

        Without this a flick on a band that has just been turned looks like any other activity.
        """
        space = self._space
        if self._turn is None:
            return np.zeros((len(looks.lengths), 2))
        seen = looks.patterns[:, 0].take(space.turns, axis=1) @ space.anew_projection
        means = (space.bursts[looks.lengths, self._slips[1]] + self._shifts[1]) * space.anew
        squares = (np.vecdot(means, means)[..., None] - 2 * means @ seen.mT).min(axis=1)
        squares += np.vecdot(seen, seen)
        here, squares[:, self._turn] = squares[:, self._turn].copy(), np.inf
        nearest = np.array([here, squares.min(axis=1)]) / space.usual[looks.lengths]
        return np.asarray(np.log(nearest + TINY).T)


def _nearest_other(logs: FloatArray) -> FloatArray:
    """From log distances to rest and to the other movements, on the last axis; 0 without any."""
    return logs[..., 1:].min(axis=-1) if logs.shape[-1] > 1 else np.zeros(logs.shape[:-1])


def _quadratic(means: FloatArray, weights: FloatArray) -> FloatArray:
    """For each view, the matrix that takes [x², x, 1] to the weighted squared distances of x."""
    means, weights = np.broadcast_arrays(means, weights)
    constant = np.vecdot(weights * means, means)[..., None]
    columns = np.concatenate([weights, -2 * weights * means, constant], axis=-1)
    return np.ascontiguousarray(columns.reshape(len(means), -1, columns.shape[-1]).mT)
