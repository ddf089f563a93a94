"""Choosing channels by name or by number, among the streams of a file."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np

from myomote.errors import MyomoteError
from myomote.recordings.channel_names import counts_from_zero, pick_columns, split_choice
from myomote.recordings.channel_names import find_name as find_name
from myomote.recordings.recording import Kind, Recording, StreamInfo
from myomote.recordings.stored import PIECE_VALUES, Piece, Stored

ChannelChoice: TypeAlias = str | Sequence[str | int] | None
"""Text such as "1-4,Cz", or a sequence of names and numbers from 1; None means all."""

_Stream = TypeVar("_Stream", Recording, Stored)
_NOT_EEG = re.compile("ecg|ekg|emg|eog", re.IGNORECASE)


def pick_channels(info: StreamInfo, channels: ChannelChoice) -> tuple[StreamInfo, list[int]]:
    """The description of the chosen channels, and their columns, in the order asked for."""
    columns = pick_columns(info.channels, channels)
    picked = replace(
        info,
        channels=tuple(info.channels[column] for column in columns),
        units=tuple(info.units[column] for column in columns),
        limits=info.limits and tuple(info.limits[column] for column in columns),
    )
    return picked, columns


def _describe(streams: Mapping[str, Stored]) -> str:
    return "; ".join(f"{name} ({', '.join(each.channels)})" for name, each in streams.items())


def pick_stored(stream: Stored, channels: ChannelChoice) -> Stored:
    info, columns = pick_channels(stream.info, channels)
    if info == stream.info:
        return stream

    def read() -> Iterator[Piece]:
        return ((signals.take(columns, axis=1), lost) for signals, lost in stream.read())

    return replace(stream, read=read, info=info)


def _side_by_side(parts: Sequence[Stored]) -> Stored:
    first, infos = parts[0], [part.info for part in parts]
    if any((part.rate, part.n_samples) != (first.rate, first.n_samples) for part in parts):
        raise MyomoteError("these channels differ in rate or length. Choose from one stream.")
    limits = [info.limits for info in infos if info.limits]
    info = StreamInfo(
        rate=first.rate,
        channels=sum((info.channels for info in infos), ()),
        units=sum((info.units for info in infos), ()),
        kind=first.info.kind if len({info.kind for info in infos}) == 1 else None,
        limits=sum(limits, ()) if len(limits) == len(infos) else None,
    )

    def read() -> Iterator[Piece]:
        size = max(1, PIECE_VALUES // len(info.channels))
        for pieces in zip(*(part.pieces(size) for part in parts), strict=True):
            signals, lost = zip(*pieces, strict=True)
            yield np.hstack(signals), np.any(lost, axis=0)

    return replace(first, read=read, info=info)


def _rank(stream: Recording | Stored, kind: Kind | None) -> tuple[bool, bool, float]:
    found = stream.info.kind
    if kind is None:
        return found is None, False, -stream.rate
    return found != kind, found is not None, -stream.rate


def main_stream(streams: Iterable[_Stream], kind: Kind | None = None) -> _Stream:
    """The fastest stream of that kind or, with none asked for, of any known kind."""
    return min(streams, key=lambda stream: _rank(stream, kind))


def choose_stored(
    streams: Mapping[str, Stored], channels: ChannelChoice, kind: Kind | None
) -> Stored:
    """Names are looked for in every stream; numbers count within the stream of that kind."""
    ranked = sorted(streams.values(), key=lambda stream: _rank(stream, kind))
    words = [] if channels is None else split_choice(channels)
    parts = []
    for word in words:
        named = (each for each in ranked if not counts_from_zero(each.channels))
        holders = [each for each in named if find_name(each.channels, str(word)) is not None]
        if isinstance(word, str) and holders:
            parts.append((holders[0], [word]))
        elif (at := find_name(list(streams), str(word))) is not None:
            stream = list(streams.values())[at]
            parts.append((stream, list(stream.channels)))
        elif len(streams) > 1 and not str(word)[0].isdigit():
            raise MyomoteError(f"there is no channel {word}. Choose from {_describe(streams)}.")
    if words and len(parts) == len(words):
        if len({stream for stream, _ in parts}) == 1:
            return pick_stored(parts[0][0], [name for _, names in parts for name in names])
        return _side_by_side([pick_stored(stream, names) for stream, names in parts])

    chosen = parts[0][0] if parts else ranked[0]
    if len(streams) > 1 and not parts:
        if kind and chosen.info.kind not in (kind, None):
            raise MyomoteError(
                f"no stream is {kind.upper()}. Name the channels to use: {_describe(streams)}."
            )
        if kind is None or [each.info.kind for each in ranked].count(kind) != 1:
            name = next(name for name, each in streams.items() if each is chosen)
            notice = (
                f"The file holds {_describe(streams)}. "
                f"This is {name}; to read another, name it with `channels`."
            )
            chosen = replace(chosen, warnings=(*chosen.warnings, notice))
    return pick_stored(chosen, channels)


def eeg_channels(names: Sequence[str]) -> Sequence[str]:
    """Those that are not named after the heart, a muscle or the eyes, unless all are."""
    return [name for name in names if not _NOT_EEG.search(name)] or names
