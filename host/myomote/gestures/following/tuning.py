"""Self-tuning: a search for how the band sits today, with one step for each sure gesture."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from myomote.arrays import IntArray
from myomote.gestures.channel_matching import channel_orders
from myomote.gestures.following.evidence import Evidence
from myomote.gestures.following.hypotheses import SLIPS, Hypotheses, Space
from myomote.gestures.following.lessons import SURE, Lesson
from myomote.gestures.following.patterns import gain_direction, level_of
from myomote.gestures.following.templates import HELD, Templates, age_weights

_BEAM = 16
"""So many accounts are kept. Twice as many gained nothing."""
_ASKED = 6
"""Evidence comes from at most this many, which at first covers a turn by one electrode."""
_RESTART_ODDS = -10.0
"""The log odds, after any movement, that all that was learned is void. It is the way back."""
RECENT = 8
"""The gain, and how well movements fit, are judged on this many of them."""


@dataclass(frozen=True)
class Tuning:
    """What a `Follower` has found out about today.

    Attributes
    ----------
    movements : int
        How many movements it has learned from.
    turn : float or None
        By how many electrodes the band has turned since training, positive if the activity has
        moved towards later channels. None until that is known.
    mirrored : bool
        Whether the band is worn the other way round.
    gain : float
        The amplitude today over that in training.
    lost : bool
        Whether most recent movements were like no trained gesture.
    """

    movements: int = 0
    turn: float | None = None
    mirrored: bool = False
    gain: float = 1.0
    lost: bool = False


class Tuner:
    """A beam search over `Hypotheses`. Its `evidence` is made anew by each lesson."""

    def __init__(self, templates: Templates, *, may_move: bool) -> None:
        self._space, self._may_move = Space(templates), may_move
        untaught = Hypotheses.untaught(self._space)
        self._beam = untaught.likeliest_first() if may_move else untaught[1:2]
        self._fresh = replace(untaught, log_weights=untaught.log_weights + _RESTART_ODDS)
        self._levels = age_weights() @ level_of(templates.means[:HELD], templates.n_channels)
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=RECENT)
        self._misfits = np.zeros(len(templates.gestures))
        self.n_lessons, self.level_shift = 0, 0.0
        """By how much the gestures' level has changed since training."""
        self.evidence = self._evidence()

    def learn(self, lesson: Lesson, gesture: int | None = None) -> None:
        """In calibration the `gesture` is known, and the band stays put, so all accounts go on."""
        space, pattern, length = self._space, lesson.burst, lesson.length
        accounts = (
            (self._beam, self._fresh) if self.n_lessons and gesture is None else (self._beam,)
        )
        judged = zip(*(each.judge(lesson) for each in accounts), strict=True)
        offsets, distances, scores = (np.concatenate(each) for each in judged)
        beam = accounts[0].joined(*accounts[1:])
        # The last column is for a stranger.
        strange = space.as_stranger(
            lesson.pattern @ space.templates.projection, space.usual[length]
        )
        scores = np.c_[scores, beam.log_weights + strange]
        if gesture is not None:
            scores[:, np.arange(scores.shape[1]) != gesture] = -np.inf
        n_kept = min(_BEAM, len(scores)) if gesture is None else len(scores)
        best = np.argsort(-scores, axis=None, kind="stable")[:n_kept]
        rows, columns = np.unravel_index(best, scores.shape)
        gestures = np.where(columns < distances.shape[1], columns, -1)
        weights = scores.flat[best] - scores.max()
        self._beam = beam[rows].taught(gestures, offsets[rows, gestures], weights)

        nearest = distances[rows[0]].argmin() if gesture is None else gesture
        louder = level_of(pattern, space.templates.n_channels) - self._levels[length, nearest]
        misfit = np.log(distances[rows[0], nearest] + 1e-3)
        self._misfits[nearest] += (misfit - self._misfits[nearest]) / 2
        self._recent.append((float(louder), misfit, gestures[0] < 0))
        self.n_lessons += 1
        self.level_shift = float(np.median([each[0] for each in self._recent]))
        self.evidence = self._evidence()

    def _evidence(self) -> Evidence:
        beam = self._beam
        # Accounts of one placement differ only in details of the past, so the best stands for all.
        places = (beam.turns * len(SLIPS) + beam.slips) * 2 + beam.moved
        rows = np.sort(np.unique(places, return_index=True)[1])[:_ASKED]
        rows = rows[beam.log_weights[rows] > _RESTART_ODDS / 2]
        weights = np.exp(beam.log_weights)
        weights /= weights.sum()
        _, misfit, strange = np.sum([(0, 0, 0), *self._recent], axis=0) / (len(self._recent) + 1)
        breadth = np.minimum(beam.counts[0], 1)
        progress = [
            self._may_move,
            np.log1p(min(self.n_lessons, 4 * RECENT)),
            self.level_shift,
            misfit,
            strange,
            weights @ beam.moved,
            weights @ (beam.turns > 0),
            np.log1p(breadth.sum()),
            breadth.mean(),
            np.log1p(10 * np.square(beam.shared_shift[0]).mean() / self._space.noise),
        ]
        return Evidence(beam[rows], self._may_move, np.array(progress, dtype=float), self._misfits)

    @property
    def order(self) -> IntArray:
        """The order of channels that undoes the likeliest turn."""
        return channel_orders(self._space.templates.n_channels)[int(self._beam.turns[0])]

    def placement(self) -> tuple[float, bool] | None:
        """The turn in electrodes and whether it is mirrored, once several gestures agree on it.

        One or two movements, trained or not, fit some gestures after enough turning.
        """
        beam, n_channels = self._beam, self._space.templates.n_channels
        weights = np.exp(beam.log_weights)
        if np.count_nonzero(beam.counts[0]) < min(3, beam.counts.shape[1]):
            return None
        if weights[beam.turns == beam.turns[0]].sum() < SURE * weights.sum():
            return None
        mirrored, steps = divmod(int(beam.turns[0]), n_channels)
        half = n_channels / 2
        return round((SLIPS[beam.slips[0]] - steps + half) % (2 * half) - half, 1), bool(mirrored)

    def tuned_templates(self, level_shift: float, rest_level: float) -> Templates:
        """As the best account sees them, for today's order of channels and at today's gain."""
        beam, space = self._beam, self._space
        old, order = space.templates, np.argsort(space.turns[beam.turns[0]])
        back, gain = np.linalg.inv(old.projection), gain_direction(old.n_channels)
        means = (space.means[beam.slips[0]] + beam.shifts[0]) @ back
        ignored = (space.ignored[beam.slips[0]] + beam.shared_shift[0]) @ back
        louder = np.r_[rest_level - old.rest[0], np.full(len(ignored) - 1, level_shift)]
        return replace(
            old,
            means=(means + level_shift * gain)[..., order],
            ignored=(ignored + louder[:, None] * gain)[:, order],
            projection=old.projection[order],
            rest=np.array([rest_level, old.rest[1] * np.exp(rest_level - old.rest[0])]),
            amplitudes=old.amplitudes * np.exp(level_shift),
        )
