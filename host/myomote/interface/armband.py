"""The events of an armband that names gestures itself."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple, Self

from myomote.actions.actor import Actor
from myomote.errors import MyomoteWarning
from myomote.gestures.following.events import FollowEvent, GestureEnd, GestureLevel, GestureStart
from myomote.link.gesture_receiver import GestureReceiver
from myomote.link.receiver import DEFAULT_PATIENCE_S, LOW_BATTERY_VOLTS
from myomote.link.wire.gestures import DELIBERATE, STARTED, Gesture
from myomote.link.wire.messages import TICKS_PER_SECOND
from myomote.streams.ports import BAUD_RATE
from myomote.streams.source import LinkState, LinkStatus

_FRESH_S = 0.75
_SILENT_AFTER_S = 2.5


class News(NamedTuple):
    events: list[FollowEvent]
    """Those of one message. The last is a level, unless the stream is over."""
    is_fresh: bool
    """Events that an outage has delayed are told, but should not be acted on."""
    is_deliberate: bool = False
    """The gesture began at rest, and is firm. Only then does a wake gesture's hold count."""


class NamingArmband:
    """Iterate over it for `News`, and close it. Every start gets its end, also if the link breaks.

    Levels come ten times a second during a gesture, and once a second at rest. Times are seconds of
    the armband's signal, from its first message on. Whoever shows `faulty` can do without
    `warns_of_faults`.
    """

    def __init__(
        self,
        address: str,
        *,
        baud: int = BAUD_RATE,
        patience_s: float = DEFAULT_PATIENCE_S,
        warns_of_faults: bool = True,
    ) -> None:
        self._receiver = GestureReceiver(address, baud, patience_s)
        self.connection = self._receiver.connection
        self._last: Gesture | None = None
        self._held: GestureStart | None = None
        self._time_s, self._last_at = 0.0, time.monotonic()
        self._told_of_battery, self._warns_of_faults = False, warns_of_faults

    @property
    def gestures(self) -> tuple[str, ...]:
        return self._receiver.names

    @property
    def faulty(self) -> int:
        """The model's channel that is flat or clipping now, from 1; or 0."""
        return self._last.faulty if self._last else 0

    def status(self) -> LinkStatus:
        receiver = self._receiver
        is_silent = time.monotonic() - receiver.heard_at > _SILENT_AFTER_S
        state: LinkState = "silent" if is_silent else "streaming"
        state = "unplugged" if receiver.is_unplugged else state
        return LinkStatus(battery_volts=receiver.sensor.battery_volts, state=state)

    def close(self) -> None:
        self._receiver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[News]:
        try:
            for message in self._receiver:
                self._warn(message)
                is_fresh = message.age_ticks < _FRESH_S * TICKS_PER_SECOND
                yield News(self._events(message), is_fresh, bool(message.flags & DELIBERATE))
        except (Exception, KeyboardInterrupt):
            yield News(self._release(), True)
            raise
        yield News(self._release(), True)

    def acted_on(self, actor: Actor) -> Iterator[FollowEvent]:
        """The events, once the actor has had them."""
        for events, is_fresh, is_deliberate in self:
            actor.hear_signal()
            actor.pause(not is_fresh)
            for event in events:
                actor.send_event(asdict(event) | {"deliberate": is_deliberate})
                yield event

    def _release(self) -> list[FollowEvent]:
        held, self._held = self._held, None
        if held is None:
            return []
        return [GestureEnd(self._time_s, held.label, round(self._time_s - held.time_s, 6))]

    def _events(self, message: Gesture) -> list[FollowEvent]:
        last, self._last = self._last or message, message
        if last.boot == message.boot:
            passed_s = (message.index - last.index) % 2**32 / self._receiver.sensor.info.rate
        else:
            passed_s = time.monotonic() - self._last_at
        self._time_s, self._last_at = round(self._time_s + passed_s, 6), time.monotonic()
        has_changed = (last.boot, last.number) != (message.boot, message.number)
        events = self._release() if has_changed else []
        if message.flags & STARTED and message.gesture < len(self.gestures):
            label = self.gestures[message.gesture]
            self._held = GestureStart(self._time_s, label, message.confidence / 1000)
            events.append(self._held)
        if self._held is None:
            return [*events, GestureLevel(self._time_s, None, 0.0)]
        return [*events, GestureLevel(self._time_s, self._held.label, message.strength / 1000)]

    def _warn(self, message: Gesture) -> None:
        last, sensor, texts = self._last, self._receiver.sensor, []
        if self._warns_of_faults and message.faulty and not self.faulty:
            texts.append(
                f"Channel {message.faulty} of the armband's model is flat or clipping. Check its "
                "lead and its electrodes. Nothing is named until it is mended."
            )
        if last and last.boot != message.boot:
            texts.append("The armband restarted. Check that its batteries sit firmly.")
        elif last and (message.number - last.number) % 2**16 > 1:
            texts.append("Gestures were lost while the armband was out of reach. Stay closer.")
        if (sensor.battery_volts or 0) < LOW_BATTERY_VOLTS and not self._told_of_battery:
            self._told_of_battery = True
            texts.append(f"The armband's battery is below {LOW_BATTERY_VOLTS} V. Change it soon.")
        for text in texts:
            warnings.warn(text, MyomoteWarning, stacklevel=1)
