"""One open input, and all that goes on with its samples."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from myomote.actions.actor import Actor
from myomote.app.exercises.exercise import Exercise
from myomote.app.exercises.pilot import Pilot
from myomote.app.folder import describe_device
from myomote.app.inputs import Input
from myomote.app.live.decoding import Decoding
from myomote.app.live.monitor import Monitor
from myomote.app.live.simulation import Simulation
from myomote.app.training.cues import CueRun
from myomote.app.training.takes import CuedTake, Take
from myomote.dsp.quality import ChannelQuality
from myomote.errors import MyomoteError
from myomote.gestures.following.events import FollowEvent, GestureLevel
from myomote.gestures.following.guard import Guard
from myomote.gestures.live.recognizer import Event
from myomote.gestures.live.session import publish
from myomote.gestures.model import Model
from myomote.recordings.recording import Annotation
from myomote.streams.outlets import Outlets
from myomote.streams.source import Block

NOT_DECODING: dict[str, object] = {"events": [], "gestures": [], "strength": 0.0, "tuning": None}
_LONG_GAP_S = 0.3
_JOINED_S, _MOST_JOINED_S = 0.02, 0.2


def _joined(blocks: Sequence[Block]) -> Block:
    signals = np.concatenate([each.signals for each in blocks])
    return replace(blocks[0], signals=signals, lost=np.concatenate([each.lost for each in blocks]))


@dataclass(frozen=True)
class Following:
    """The page and the actions always follow. `published` gives the outlets the same events."""

    published: bool = False
    levels: bool = False
    self_tune: bool = True
    sensitivity: float | None = None
    """None takes that of the gesture set."""


class Connection:
    def __init__(
        self, number: int, source: Input, outlets: Outlets, actor: Actor, following: Following
    ) -> None:
        self.number, self.input, self.info = number, source, source.source.info
        self.device = describe_device(self.info, source.simulation is not None)
        self.monitor = Monitor(
            self.info, source.kind, source.speed, are_chosen=bool(source.request.channels)
        )
        self.recording: Take | None = None
        self.run: CuedTake | None = None
        self.exercise: Exercise | None = None
        self.decoding: Decoding | None = None
        self.ended = False
        self._outlets, self._actor, self._following = outlets, actor, following
        self._guard = Guard(self.info)
        self._pilot: Pilot | None = None
        self._cued: Sequence[str] = ()
        self.cued_files: set[str] = set()
        self._heard_at, self._now_s = time.monotonic(), 0.0

    @property
    def _is_silent(self) -> bool:
        return not self.ended and self.input.source.status().state != "streaming"

    @property
    def now_s(self) -> float:
        """The stream's time, which goes on while nothing arrives."""
        now_s, unheard_s = self.monitor.time_s, time.monotonic() - self._heard_at
        if (simulation := self.input.simulation) is not None:
            now_s = simulation.wearer.time_s if self._is_silent else now_s
        elif unheard_s > _LONG_GAP_S and not self.ended:
            now_s += unheard_s
        # A gap is filled from its start, which must not turn the clock back.
        self._now_s = max(self._now_s, self.monitor.time_s, now_s)
        return self._now_s

    @property
    def files_being_written(self) -> list[Path]:
        takes = (self.recording, self.run and self.run.take)
        return [take.writer.path for take in takes if take]

    def recognize_with(self, model: Model | None, sensitivity: float, *, held: bool) -> None:
        self.finish_gesture()
        self.decoding = None
        if model is not None:
            self.monitor.expect(envelope=model.info.envelope)
            now_s, self_tune = self.monitor.time_s, self._following.self_tune
            self.decoding = Decoding(model, self.info, now_s, sensitivity, self_tune)
        if self.input.simulation:
            self.input.simulation.holds = held

    def finish_gesture(self) -> None:
        if self.decoding is not None:
            self._pass_on(self.decoding.finish(), [])

    @property
    def faults(self) -> list[ChannelQuality]:
        """The flat or clipped channels that matter now, with the monitor's finer verdict."""
        finer = {each.channel: each for each in self.monitor.verdicts if each.verdict == "loose"}
        needed = self.decoding.channels if self.decoding and not self.run else self.info.channels
        return [finer.get(f.channel, f) for f in self._guard.faults if f.channel in needed]

    def blocks(self) -> Iterator[Block]:
        """Those of a hurried simulator are joined, since a block costs the same at any length.

        An exercise gets each by itself, because the wearer reacts to it.
        """
        speed, parts = self.input.speed, list[Block]()
        span = min(_JOINED_S * (speed - 1), _MOST_JOINED_S) * self.info.rate
        for block in self.input.source:
            if parts and (block.lost.any() or block.annotations):
                yield _joined(parts)
                parts = []
            parts.append(block)
            if self.exercise or block.lost.any() or sum(len(each.lost) for each in parts) >= span:
                yield _joined(parts)
                parts = []

    def add(self, block: Block) -> bool:
        """Whether a gesture began or ended."""
        self._heard_at = time.monotonic()
        self.monitor.add(block)
        if self.input.simulation:
            self.input.simulation.keep_pace(self.monitor.time_s, closely=self.exercise is not None)
        if self.monitor.is_envelope and not self.info.envelope:
            self.info = replace(self.info, envelope=True)
            self._guard = Guard(self.info)
        self._guard.process(block.signals, block.lost)
        self._outlets.send_block(block)
        faulty = bool(self.faults)
        self._actor.hear_signal()
        self._actor.pause(faulty or self.run is not None or self.exercise is not None)
        events: list[FollowEvent] = []
        motions: list[Event] = []
        if self.decoding is not None:
            # Gestures made for training are not meant to control anything.
            training = self.run is not None and self.run.purpose != "test"
            events = self.decoding.follow(block, deaf=training)
            if not self._following.published:
                motions = self.decoding.recognize(block, muted=training)
        paused = faulty or bool(block.lost.sum() > _LONG_GAP_S * self.info.rate)
        self._pass_on(events, motions)
        if self.recording is not None:
            self.recording.add(block)
        self._cue(block, events, paused)
        self._exercise(events, paused)
        return any(not isinstance(each, GestureLevel) for each in events)

    def _pass_on(self, events: Sequence[FollowEvent], motions: Sequence[Event]) -> None:
        for event in events:
            self._actor.send_event(asdict(event))
        take, following = self.recording, self._following
        writer, origin_s = (take.writer, take.origin_s) if take else (None, 0.0)
        wanted = [each for each in events if following.levels or not isinstance(each, GestureLevel)]
        published: Sequence[Event | FollowEvent] = wanted if following.published else motions
        for each in published:
            publish(each, self._outlets, writer, -origin_s)

    def _cue(self, block: Block, events: Sequence[FollowEvent], paused: bool) -> None:
        if (run := self.run) is not None:
            n_cues = run.cues.n_cues
            run.add(block, events, paused=paused)
            if paused:
                self._call_off_orders()
            elif self.input.simulation and run.cues.n_cues > n_cues and run.cues.gesture:
                held = run.purpose != "test"
                self.input.simulation.answer(run.cues, run.take.origin_s, self._cued, held)

    def _exercise(self, events: Sequence[FollowEvent], paused: bool) -> None:
        if self.exercise is not None:
            self.exercise.advance(events, paused=paused)
            if self._pilot is not None:
                self._pilot.react()

    def perform(self, simulation: Simulation, number: int) -> None:
        """A wearer who is following cues takes no other orders. A wake gesture is held enough."""
        if not (self.run or self.exercise):
            plan, names = self._actor.plan, self.decoding.gestures if self.decoding else []
            wakes = any(plan.wakes(n) and simulation.number_of(n, names) == number for n in names)
            simulation.perform(number, longer_s=plan.hold_s if wakes else 0.0)

    def _call_off_orders(self) -> None:
        if self.input.simulation:
            self.input.simulation.relax()

    def start_recording(self, path: Path) -> None:
        self.recording = self.recording or Take(path, self.info, self.now_s)

    def stop_recording(self) -> None:
        take, self.recording = self.recording, None
        if take is not None:
            with take.writer:
                if self._is_silent:
                    take.lose_until(self.now_s)

    def mark(self, text: str) -> None:
        if self.recording is None:
            raise MyomoteError("A marker goes into a recording. Start one first.")
        self.recording.annotate(Annotation(now_s := self.now_s, 0.0, f"marker:{text}"))
        self.monitor.markers.append((now_s, text))

    def start_run(self, purpose: str, path: Path, cues: CueRun, gestures: Sequence[str]) -> None:
        """`gestures` are all those of the set, of which `cues` may ask for only some."""
        take = Take(path, self.info, self.monitor.time_s)
        self.run = CuedTake(purpose, take, self.info, cues, self.monitor.sections)
        self._cued = gestures
        self.cued_files.add(path.name)
        self._call_off_orders()

    def stop_run(self) -> None:
        run, self.run = self.run, None
        if run is not None:
            self._call_off_orders()
            run.take.writer.close()

    def start_exercise(self, exercise: Exercise, gestures: Sequence[str]) -> None:
        self.exercise, simulation = exercise, self.input.simulation
        self._pilot = Pilot(simulation, exercise, gestures) if simulation else None
        self._call_off_orders()

    def stop_exercise(self) -> Exercise | None:
        if self.exercise is not None:
            self._call_off_orders()
        exercise, self.exercise, self._pilot = self.exercise, None, None
        return exercise

    def view(self) -> dict[str, object]:
        monitor, take, simulation = self.monitor, self.recording, self.input.simulation
        status = asdict(self.input.source.status()) | ({"state": "ended"} if self.ended else {})
        stream = {"number": self.number, "name": self.input.name, "kind": self.input.kind}
        stream |= {"rate": self.info.rate, "channels": self.info.channels}
        stream |= {"unit": self.info.units[0], "column_s": monitor.column_s}
        return {
            "stream": stream,
            "link": status,
            "simulation": simulation and dict(simulation.state),
            "summary": monitor.summary,
            "faults": [{**asdict(each), "remedy": each.remedy} for each in self.faults],
            "overlay": {"segments": list(monitor.segments), "markers": list(monitor.markers)},
            "recording": take
            and {"name": take.writer.path.name, "seconds": max(int(self.now_s - take.origin_s), 0)},
            "run": self.run and self.run.view(),
            "exercise": self.exercise and self.exercise.view(),
            **(self.decoding.view() if self.decoding else NOT_DECODING),
        }
