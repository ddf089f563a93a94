"""An open armband that names gestures itself. It sends no samples, so it can only be used."""

import math
from dataclasses import asdict

from myomote.app.inputs import Request
from myomote.app.live.connection import Following
from myomote.app.live.history import History
from myomote.gestures.following.events import FollowEvent, GestureLevel
from myomote.interface.armband import NamingArmband
from myomote.streams.outlets import Outlets


class ArmbandConnection:
    def __init__(self, request: Request, outlets: Outlets, following: Following) -> None:
        self.source = NamingArmband(
            request.source, baud=request.baud, patience_s=math.inf, warns_of_faults=False
        )
        self.ended = False
        self._name, self._outlets, self._following = request.source, outlets, following
        self._history = History()

    def add(self, event: FollowEvent) -> None:
        self._history.add(event)
        if self._following.levels or not isinstance(event, GestureLevel):
            self._outlets.send_event(asdict(event))

    def view(self) -> dict[str, object]:
        model = {"name": "the armband's own", "labels": self.source.gestures}
        status = asdict(self.source.status()) | {"lost_samples": None}
        fault = {"verdict": "flat or clipping", "remedy": "Check its lead and its electrodes."}
        return {
            "armband": self._name,
            "faults": [{"channel": str(at), **fault}] if (at := self.source.faulty) else [],
            "link": status | ({"state": "ended"} if self.ended else {}),
            "model": model | {"follows": True, "following": None},
            **self._history.view(),
        }
