"""`recognize` for an armband that names gestures itself."""

import math
from collections.abc import Iterator
from dataclasses import asdict

from myomote.cli.acting import acting, attached
from myomote.cli.recognize_options import Telling
from myomote.connect.opening import is_port
from myomote.errors import MyomoteError
from myomote.gestures.following.events import FollowEvent
from myomote.interface.acting import plan_from
from myomote.interface.armband import NamingArmband
from myomote.streams.outlets import Outlets


def open_armband(source: str, needs_samples: bool, baud: int, patience_s: float) -> NamingArmband:
    if not is_port(source):
        raise MyomoteError(f"Give a `model` for {source}. Make one with `myomote train`.")
    if needs_samples:
        raise MyomoteError(
            "These options need samples and a `model`. An armband that names gestures itself "
            "sends no samples, and gets its sensitivity when it is flashed."
        )
    return NamingArmband(source, baud=baud, patience_s=patience_s)


def armband_events(
    armband: NamingArmband, telling: Telling, duration_s: float | None
) -> Iterator[FollowEvent]:
    outlets = Outlets(telling.udp, telling.lsl)
    plan = plan_from(telling.actions, telling.type_names, armband.gestures)
    with acting(plan, telling.osc) as actor, attached(actor, armband):
        for event in armband.acted_on(actor):
            if telling.levels or event.event != "level":
                outlets.send_event(asdict(event))
                yield event
            if event.time_s >= (duration_s or math.inf):
                armband.close()
