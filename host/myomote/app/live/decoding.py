"""A model at work on a stream that began before it: the follower, and the ordinary recogniser."""

import inspect
from collections import deque
from dataclasses import asdict, replace

from myomote.app.live.history import N_SHOWN, History
from myomote.app.notices import Warnings
from myomote.gestures.following.events import FollowEvent
from myomote.gestures.following.follower import Follower
from myomote.gestures.following.templates import IGNORED_LABELS
from myomote.gestures.live.recognizer import Event, Recognizer
from myomote.gestures.model import Model
from myomote.recordings.recording import StreamInfo
from myomote.streams.source import Block

_FOLLOWERS_FILE = inspect.getfile(Follower)


class Decoding:
    """Times are those of the stream, in which it began at `origin_s`."""

    def __init__(
        self, model: Model, info: StreamInfo, origin_s: float, sensitivity: float, self_tune: bool
    ) -> None:
        self.follower = Follower(
            model, info, sensitivity=sensitivity, self_tune=self_tune, levels=True
        )
        self.gestures = [label for label in model.labels if label not in IGNORED_LABELS]
        self.channels = {info.channels[column] for column in self.follower.columns}
        self.gives_strength = model.templates is not None
        self._recognizer = Recognizer(model, info)
        self._origin_s, self._self_tune = origin_s, self_tune
        self._motions: deque[dict[str, object]] = deque(maxlen=N_SHOWN)
        self._history, self._n_motions = History(), 0
        # The follower warns of bad channels and of its tuning, which pass. The page shows both.
        self._shown_as_state = Warnings()

    def follow(self, block: Block, *, deaf: bool) -> list[FollowEvent]:
        """While `deaf`, the samples count as lost: nothing is named, and nothing is learned."""
        with self._shown_as_state.collecting(only_from=_FOLLOWERS_FILE):
            return self._noted(self.follower.process(block.signals, block.lost | deaf))

    def finish(self) -> list[FollowEvent]:
        return self._noted(self.follower.finish())

    def _noted(self, found: list[FollowEvent]) -> list[FollowEvent]:
        events = [replace(each, time_s=round(each.time_s + self._origin_s, 6)) for each in found]
        for event in events:
            self._history.add(event)
        return events

    def recognize(self, block: Block, *, muted: bool) -> list[Event]:
        """Whole motions, for programs that were written for them."""
        events = []
        for each in self._recognizer.process(block.signals, block.lost):
            keys = ("start_s", "end_s", "decided_s")
            event = replace(each, **{key: getattr(each, key) + self._origin_s for key in keys})
            if not muted:
                events.append(event)
                self._n_motions += 1
                self._motions.appendleft({"number": self._n_motions, **asdict(event)})
        return events

    def view(self) -> dict[str, object]:
        return {
            "events": list(self._motions),
            **self._history.view(),
            "tuning": asdict(self.follower.tuning) if self._self_tune else None,
        }
