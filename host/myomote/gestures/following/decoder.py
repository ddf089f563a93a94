"""From frames to chances: evidence, decision and tuning, joined in their loop."""

import copy
import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.gestures.following.decision import NOTHING, Chances, Decision, Weights
from myomote.gestures.following.frames import FRAMES_PER_S, Frame, amplified, amplitude_of
from myomote.gestures.following.lessons import Lesson, Lessons
from myomote.gestures.following.naming import Namer
from myomote.gestures.following.stretches import REMEMBERED, WINDOWS, History
from myomote.gestures.following.templates import Templates
from myomote.gestures.following.tuning import RECENT, Tuner, Tuning

LONGEST_GAP = round(0.3 * FRAMES_PER_S)
"""After so many lost frames, what comes next does not follow on from what came before."""
_LOOKED_AT_ONCE, _COMPARED_AT_ONCE = 100, 12
"""These change only the speed and the memory."""


class Today(NamedTuple):
    """What self-tuning made of the stream at one moment."""

    tuner: Tuner
    gain_shift: float
    rest_level: float

    def namer(self, trained: Namer) -> Namer:
        return trained.moved(self.tuner.order, math.exp(self.gain_shift))

    def templates(self) -> Templates:
        return self.tuner.tuned_templates(self.gain_shift, self.rest_level)


class Decoder:
    """After each lesson, `tuning` tells what has been found."""

    def __init__(self, templates: Templates, weights: Weights, *, self_tune: bool) -> None:
        self._templates, self.learns = templates, self_tune
        self._tuner, self._lessons = Tuner(templates, may_move=self_tune), Lessons()
        self._decision = Decision(weights, len(templates.gestures))
        self._rest_level = float(templates.rest[0])
        self._gains = amplified(np.ones(1), templates.scales)
        self._history = History(self._rest_level)
        self._recent: deque[FloatArray] = deque(maxlen=WINDOWS[0])
        self._levels: deque[float] = deque(maxlen=REMEMBERED)
        self._named: deque[bool] = deque(maxlen=RECENT)
        self._n_lost = self._n_stale = 0
        self.tuning = Tuning()
        self.proven: Today | None = None
        """As it was when gestures were last being named. Only this is told of, or saved."""

    def process(self, frames: Sequence[Frame]) -> Iterator[tuple[Frame, Chances | None]]:
        """Each frame, with the chances if it ends a look. A long gap gives NOTHING."""
        for is_lost, run in itertools.groupby(frames, lambda frame: frame.moments is None):
            if is_lost:
                for frame in run:
                    self._n_lost += 1
                    if self._n_lost >= LONGEST_GAP:
                        self.interrupt()
                    yield frame, NOTHING if self._n_stale else None
                continue
            self._n_lost = 0
            for frame, chances in self._received(list(run)):
                self._n_stale = max(self._n_stale - 1, 0)
                yield frame, NOTHING if self._n_stale else chances

    def interrupt(self) -> None:
        """Say nothing until the shortest window holds only new frames."""
        self._n_stale = WINDOWS[0]
        self._lessons.forget()

    def _received(self, frames: list[Frame]) -> Iterator[tuple[Frame, Chances | None]]:
        moments = np.array([each.moments for each in frames]) * self._gains
        due = self._history.add(moments, np.array([each.level for each in frames]))
        chances, is_due = self._chances(due), set(due.tolist())
        for at, frame in enumerate(frames):
            self._recent.append(moments[at])
            self._levels.append(frame.level)
            yield frame, next(chances) if at in is_due else None

    def _chances(self, due: IntArray) -> Iterator[Chances]:
        for first in range(0, len(due), _LOOKED_AT_ONCE):
            looks, at = self._history.looks(due[first : first + _LOOKED_AT_ONCE]), 0
            while at < len(looks.lengths):
                evidence = self._tuner.evidence
                inputs = evidence(looks.part(slice(at, at + _COMPARED_AT_ONCE)))
                for chances in self._decision.steps(inputs):
                    self._watch(looks.patterns[at], int(looks.lengths[at]), chances)
                    at += 1
                    yield chances
                    if self._tuner.evidence is not evidence:
                        break

    def _watch(self, patterns: FloatArray, length: int, chances: Chances) -> None:
        is_known = chances.readiness > 0
        if not self.learns or self._n_stale:
            self._lessons.forget()
        elif lesson := self._lessons.watch(patterns, length, chances.deliberate, is_known):
            self._learn(lesson)

    def _learn(self, lesson: Lesson) -> None:
        self._tuner.learn(lesson)
        was_known_before = not self._named or self._named[-1]
        self._named.append(lesson.was_known)
        # Even a busy arm is at rest for an eighth of the time.
        self._rest_level = sorted(self._levels)[len(self._levels) // 8]
        before, gain = self.tuning, round(math.exp(self._gain_shift), 2)
        # It is lost when three quarters were like no gesture, and until only half are.
        lost = self._named.count(False) >= RECENT * (0.5 if before.lost else 0.75)
        placement = None
        # Some turn of the band fits anything best, even a dead electrode or untrained movements.
        if not lost and lesson.was_known and was_known_before:
            self.proven = self.today._replace(tuner=copy.copy(self._tuner))
            placement = self._tuner.placement()
        turn, mirrored = placement or (before.turn, before.mirrored)
        self.tuning = Tuning(self._tuner.n_lessons, turn, mirrored, gain, lost)

    @property
    def _gain_shift(self) -> float:
        """The log of a change of gain: as far as rest and the gestures have both moved one way.

        The gestures alone would pass a lasting change of effort for one of gain.
        """
        rest, gestures = self._rest_level - float(self._templates.rest[0]), self._tuner.level_shift
        return min(rest, gestures, key=abs) if rest * gestures > 0 else 0.0

    def strength(self, gesture: int) -> float:
        """Of the latest frames: 0 at rest, and 1 at the gesture's usual effort."""
        amplitude = amplitude_of(np.add.reduce(self._recent) / len(self._recent))
        usual = self._templates.amplitudes[gesture]
        rest = self._templates.resting_amplitudes[gesture]
        return max(float((amplitude / math.exp(self._gain_shift) - rest) / (usual - rest)), 0.0)

    @property
    def today(self) -> Today:
        return Today(self._tuner, self._gain_shift, self._rest_level)
