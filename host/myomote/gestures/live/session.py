"""A recogniser at work on a source, with its recording, outlets and watch on the channels."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from myomote.arrays import FloatArray
from myomote.dsp.envelope import are_envelopes
from myomote.dsp.quality import range_faults
from myomote.errors import MyomoteError
from myomote.gestures.following.events import FollowEvent, GestureEnd
from myomote.gestures.following.follower import Follower
from myomote.gestures.live.recognizer import Event
from myomote.gestures.signal_kind import other_kind
from myomote.recordings.edf.writer import EdfWriter
from myomote.recordings.recording import Annotation, StreamInfo
from myomote.streams.channel_watch import ChannelWatch
from myomote.streams.outlets import Outlets
from myomote.streams.replay import ReplaySource
from myomote.streams.source import Block, Source

# Long enough that one strong gesture does not pass for a clipping channel.
_OPENING_S = 10.0

_Event = TypeVar("_Event", covariant=True)


class Engine(Protocol[_Event]):
    """A `Recognizer` or a `Follower`."""

    columns: list[int]

    def process(self, signals: ArrayLike, lost: ArrayLike | None = None) -> Sequence[_Event]: ...

    def finish(self) -> Sequence[_Event]: ...


def publish(
    event: Event | FollowEvent, outlets: Outlets, writer: EdfWriter | None, origin_s: float = 0
) -> None:
    """`origin_s` is where the recogniser's time 0 lies in the recording."""
    outlets.send_event(asdict(event))
    if isinstance(event, Event):
        text = f"result:{event.label}" if event.label else f"result:rejected, {event.reason}"
        onset_s, duration_s = event.start_s, event.end_s - event.start_s
    elif isinstance(event, GestureEnd):
        text = f"result:{event.label}"
        onset_s, duration_s = event.time_s - event.duration_s, event.duration_s
    else:
        return
    if writer is not None and onset_s + origin_s >= 0:
        writer.annotate(Annotation(onset_s + origin_s, duration_s, text))


def events_from(blocks: Iterable[Block], engine: Engine[_Event]) -> Iterator[_Event]:
    """A follower ends its gesture even if the stream breaks, so that nothing stays switched on."""
    try:
        for block in blocks:
            yield from engine.process(block.signals, block.lost)
    except (Exception, KeyboardInterrupt):
        if isinstance(engine, Follower):
            yield from engine.finish()
        raise
    yield from engine.finish()


def _require_sound(signals: FloatArray, info: StreamInfo, columns: list[int]) -> None:
    used = {info.channels[column] for column in columns}
    for fault in range_faults(signals, info.channels, info.limits, info.envelope):
        if fault.channel in used:
            # An envelope that rests at zero passes for a raw signal that clips.
            is_other = not info.envelope and are_envelopes(signals[:, columns], info.rate)
            raise MyomoteError(
                f"{other_kind(False) if is_other else fault} Or pass `allow_faults=True`."
            )


def _watched(
    blocks: Iterable[Block], source: Source, info: StreamInfo, columns: list[int], allow: bool
) -> Iterator[Block]:
    """A channel that is faulty from the outset is an error; one that fails later, a warning."""
    opening: list[FloatArray] | None = None if allow else []
    if isinstance(source, ReplaySource) and not allow:
        opening = None
        _require_sound(source.recording.excerpt(), info, columns)
    watch = ChannelWatch(info)
    for block in blocks:
        yield block
        if opening is None:
            watch.add(block)
        else:
            opening.append(block.signals[~block.lost])
            if block.start + len(block.lost) >= _OPENING_S * info.rate:
                _require_sound(np.concatenate(opening), info, columns)
                opening = None
    if opening:
        _require_sound(np.concatenate(opening), info, columns)


def _passed_on(
    source: Source, outlets: Outlets, writer: EdfWriter | None, duration_s: float | None
) -> Iterator[Block]:
    stop = math.inf if duration_s is None else duration_s * source.info.rate
    for whole_block in source:
        block = whole_block.until(stop, source.info.rate)
        outlets.send_block(block)
        if writer is not None:
            writer.append(block.signals, block.lost)
            for annotation in block.annotations:
                writer.annotate(annotation)
        yield block
        if block.start + len(block.lost) >= stop:
            return


def run_session(
    source: Source,
    engine: Engine[Event | FollowEvent],
    outlets: Outlets,
    writer: EdfWriter | None,
    duration_s: float | None,
    allow_faults: bool,
    envelope: bool = False,
) -> Iterator[Event | FollowEvent]:
    """Few sources know that they give an `envelope`, but the model does."""
    info = replace(source.info, envelope=envelope)
    outlets.start_signals(info)
    blocks = _passed_on(source, outlets, writer, duration_s)
    for event in events_from(_watched(blocks, source, info, engine.columns, allow_faults), engine):
        publish(event, outlets, writer)
        yield event
