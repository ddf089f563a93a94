"""Starts and ends from the decision's chances. Times are seconds of signal."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError
from myomote.gestures.following.decision import NOTHING, Chances
from myomote.gestures.following.frames import FRAMES_PER_S
from myomote.gestures.following.stretches import FRAMES_PER_LOOK

SENSITIVITY = 0.5
SENSITIVITIES = tuple(step / 20 for step in range(21))
ENDED = 0.7
"""A gesture ends at this chance of none. One starts only below a half, so nothing flickers."""
_NEUTRAL = 0.45
"""At this sensitivity the decision is taken at its word. It was fitted on harder days than most."""
_ODDS_RANGE = 6.0
"""From the least sensitivity to the greatest, the log odds that a start needs fall by this."""


@dataclass(frozen=True)
class GestureStart:
    """A gesture has begun.

    Attributes
    ----------
    event : "start"
    time_s : float
        When that was decided, in seconds of signal since the stream began.
    label : str
    confidence : float
        The probability, from 0 to 1, that this gesture is being made.
    """

    event: Literal["start"] = field(default="start", init=False)
    time_s: float
    label: str
    confidence: float


@dataclass(frozen=True)
class GestureEnd:
    """The gesture that began last was let go. Every start gets exactly one end.

    Attributes
    ----------
    event : "end"
    time_s : float
        When that was decided, in seconds of signal since the stream began.
    label : str
    duration_s : float
        The time since its start.
    """

    event: Literal["end"] = field(default="end", init=False)
    time_s: float
    label: str
    duration_s: float


@dataclass(frozen=True)
class GestureLevel:
    """How hard the present gesture is made, for proportional control.

    Attributes
    ----------
    event : "level"
    time_s : float
    label : str or None
        None at rest.
    strength : float
        0 at rest, and about 1 at the gesture's usual effort in training.
    """

    event: Literal["level"] = field(default="level", init=False)
    time_s: float
    label: str | None
    strength: float


FollowEvent: TypeAlias = GestureStart | GestureEnd | GestureLevel
Name: TypeAlias = Callable[[bool], tuple[int, float] | None]
"""Told whether a gesture is held, it gives the one that begins and its chance; or None to wait."""


class Trigger:
    """Holds one gesture at a time, and gives every start its end."""

    def __init__(
        self, gestures: Sequence[str], dips: Iterable[float], sensitivity: float = SENSITIVITY
    ) -> None:
        """Each gesture may seem over for as long as it dipped in training, but at most a second."""
        self._gestures, self.sensitivity = gestures, sensitivity
        self.dips = [min(float(each), FRAMES_PER_S) for each in dips]
        self._begun_s, self._n_quiet = 0.0, 0
        self.held: int | None = None
        self._followed: int | None = None

    @property
    def sensitivity(self) -> float:
        return self._sensitivity

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        if not 0 <= value <= 1:
            raise MyomoteError(f"`sensitivity` is {value}. Give a number from 0 to 1.")
        self._sensitivity = value

    @property
    def needed_readiness(self) -> float:
        return _ODDS_RANGE * (_NEUTRAL - self._sensitivity)

    @property
    def label(self) -> str | None:
        return None if self.held is None else self._gestures[self.held]

    def step(self, time_s: float, chances: Chances, name: Name | None = None) -> list[FollowEvent]:
        self._n_quiet = self._n_quiet + FRAMES_PER_LOOK if chances.none > ENDED else 0
        if self.held is not None and (chances is NOTHING or self._n_quiet > self.dips[self.held]):
            return self.release(time_s)
        is_ready = chances.readiness > self.needed_readiness
        if not is_ready or chances.none >= 0.5 or chances.gesture == self._followed:
            return []
        named = name(self.held is not None) if name else (chances.gesture, chances.chance)
        if named is None:
            return []
        (gesture, chance), events = named, []
        if gesture != self.held:
            start = GestureStart(time_s, self._gestures[gesture], round(chance, 6))
            events, self._begun_s = [*self.release(time_s), start], time_s
        self.held, self._followed = gesture, chances.gesture
        return events

    def release(self, time_s: float) -> list[FollowEvent]:
        held, self.held, self._followed = self.held, None, None
        if held is None:
            return []
        return [GestureEnd(time_s, self._gestures[held], round(time_s - self._begun_s, 6))]


class StartCounter:
    """Counts the starts at each of SENSITIVITIES, and the seconds of signal that were heard."""

    def __init__(self, gestures: Sequence[str], dips: FloatArray) -> None:
        self._triggers = [Trigger(gestures, dips, each) for each in SENSITIVITIES]
        self.starts, self.seconds = np.zeros(len(SENSITIVITIES)), 0.0

    def step(self, chances: Chances) -> None:
        self.seconds += (chances is not NOTHING) * FRAMES_PER_LOOK / FRAMES_PER_S
        for at, trigger in enumerate(self._triggers):
            if (events := trigger.step(0.0, chances)) and events[-1].event == "start":
                self.starts[at] += 1
