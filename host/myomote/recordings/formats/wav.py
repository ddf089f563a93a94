"""WAV files, as Backyard Brains' Spike Recorder and sound cards write them.

SciPy's reader gives up on a file whose header was never finished, and holds 24 bits in memory.
"""

import mmap
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.recordings import assemble
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.roles import column_events, require_signal
from myomote.recordings.cues import MARKER, Run, evenly, runs_in_pieces
from myomote.recordings.recording import Annotation, StreamInfo
from myomote.recordings.stored import PIECE_VALUES, Stored, with_gaps
from myomote.recordings.text.conventions import parse_number, read_text

NAME = "WAV"
EVENTS_ENDING = "-events.txt"

_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
_WIDTHS = {_INTEGERS: (1, 2, 3, 4), _FLOATS: (4, 8)}
_UNKNOWN_SIZE = 0xFFFFFFFF
_CHUNK = re.compile(rb"[A-Za-z_]\w\w[\w ](.{4})", re.DOTALL)
_TAG = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}|APETAGEX|LIST.{4}INFO|TAG.{125}\Z", re.DOTALL)
_TAIL_BYTES = 1 << 22
_NOISE_SHARE = 1 / 16
"""Stray bytes, be they random or text, change by more than this share of full scale in a step."""


def recognises(path: Path, head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


@dataclass(frozen=True)
class _Sound:
    path: Path
    rate: int
    n_channels: int
    width: int
    """Of one value, in bytes."""
    is_float: bool
    offset: int
    n_samples: int

    @property
    def full_scale(self) -> float:
        return 1.0 if self.is_float else 256.0**self.width / 2

    def _decode(self, data: bytes) -> FloatArray:
        if self.is_float:
            with np.errstate(invalid="ignore"):
                return np.frombuffer(data, f"<f{self.width}").astype(np.float64)
        if self.width == 1:
            return np.frombuffer(data, np.uint8).astype(np.float64) - 128
        parts, spare = np.frombuffer(data, np.uint8).reshape(-1, self.width), 4 - self.width
        return np.asarray(np.pad(parts, ((0, 0), (spare, 0))).view("<i4").ravel() / 256.0**spare)

    def pieces(self) -> Iterator[tuple[IntArray, FloatArray]]:
        step = max(1, PIECE_VALUES // self.n_channels)
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for first in range(0, self.n_samples, step):
                data = file.read(min(step, self.n_samples - first) * self.n_channels * self.width)
                values = self._decode(data).reshape(-1, self.n_channels)
                yield first + np.arange(len(values)), values


def _end_of_sound(data: mmap.mmap, promised_end: int) -> int:
    """Before the chunks, tags or zeros that follow the promised samples, if any do."""
    following = promised_end + promised_end % 2
    chunk = _CHUNK.match(data[following : following + 8])
    if chunk and following + 8 + int.from_bytes(chunk[1], "little") <= len(data):
        return promised_end
    first = max(promised_end, len(data) - _TAIL_BYTES)
    end = first + tag.start() if (tag := _TAG.search(data[first:])) else len(data)
    while end > promised_end and not data[end - 1]:
        first = max(promised_end, end - _TAIL_BYTES)
        end = first + len(data[first:end].rstrip(b"\0"))
    return end


def _goes_on(sound: _Sound, n_promised: int) -> bool:
    """Whether what follows the promised samples changes no more wildly than a signal would."""
    start = sound.offset + n_promised * sound.n_channels * sound.width
    _, further = next(replace(sound, offset=start, n_samples=sound.n_samples - n_promised).pieces())
    if len(further) < 2:
        return False
    if (usual := np.abs(np.diff(further, axis=0)).mean()) <= _NOISE_SHARE * sound.full_scale:
        return True
    promised = replace(sound, n_samples=n_promised).pieces()
    return any((np.abs(np.diff(values, axis=0)) >= usual).any() for _, values in promised)


def _open(request: Request) -> _Sound:
    """A recorder that is killed leaves a wrong size, so the header alone does not tell the end."""
    path, chunks = request.path, {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        offset = 20
        while (chunk := struct.unpack("<4sI", data[offset - 8 : offset]))[0] != b"data":
            if chunk[0] in (b"fmt ", b"ds64"):
                chunks[chunk[0]] = data[offset : offset + 26]
            offset += 8 + chunk[1] + chunk[1] % 2
        stated = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0] if b"ds64" in chunks else chunk[1]
        promised, size = stated * (stated != _UNKNOWN_SIZE), len(data) - offset
        filled = _end_of_sound(data, min(offset + promised, len(data))) - offset
    described = chunks.get(b"fmt ", b"")
    encoding, n_channels, rate, _, frame = struct.unpack_from("<HHIIH", described)
    encoding = struct.unpack_from("<H", described, 24)[0] if encoding == _EXTENSIBLE else encoding
    if frame / n_channels not in _WIDTHS.get(encoding, ()):
        raise ValueError("it is compressed, and not plain PCM")
    # The last sample may itself end in bytes that are zero.
    n_promised, n_samples = promised // frame, min(-(-filled // frame), size // frame)
    assemble.check_channel_count(path, n_channels)
    assemble.check_size(path, n_samples * n_channels)
    width, is_float = frame // n_channels, encoding == _FLOATS
    sound = _Sound(path, rate, n_channels, width, is_float, offset, n_samples)
    if 0 < n_promised < n_samples and not _goes_on(sound, n_promised):
        request.warn(f": the last {size - promised} bytes are no samples, and left out.")
        return replace(sound, n_samples=n_promised)
    if n_samples != n_promised and stated != _UNKNOWN_SIZE:
        request.warn(f": its header promises {n_promised} samples, and {n_samples} are there.")
    return sound


def _markers(request: Request) -> Iterator[Annotation]:
    """Spike Recorder lists them beside the file, each as a name, a comma and a time."""
    listed = request.path.with_name(request.path.stem + EVENTS_ENDING)
    for number, line in enumerate(
        read_text(listed).content.split("\n") if listed.is_file() else (), 1
    ):
        name, _, time = line.rpartition(",")
        if not line.strip() or line.startswith("#"):
            continue
        if name and (onset_s := parse_number(time.strip(), ".")) is not None:
            yield Annotation(onset_s, 0.0, MARKER + name.strip())
        else:
            request.warn(f": line {number} of {listed.name} is no marker, and is left out.")


def read(request: Request) -> dict[str, Stored]:
    """The values stay the converter's counts, since the file does not state the gain."""
    with assemble.blaming_file(request.path, NAME):
        sound = _open(request)
    columns = [request.settle(Column(at, f"ch{at + 1}")) for at in range(sound.n_channels)]
    require_signal(request, columns)
    picked = [each.at for each in columns if each.role == "signal"]
    rate, half = assemble.check_rate(sound.rate, request.path), sound.full_scale

    def received() -> Iterator[tuple[IntArray, FloatArray]]:
        for samples, values in sound.pieces():
            usable = assemble.are_numbers(values[:, picked])
            yield samples[usable], values[usable][:, picked]

    def runs(column: Column) -> list[Run]:
        return runs_in_pieces(values[:, column.at] for _, values in sound.pieces())

    names = tuple(columns[at].name for at in picked)
    limits = None if sound.is_float else ((-half, half - 1),) * len(picked)
    stored = Stored(
        lambda: with_gaps(received(), sound.n_samples, len(picked)),
        StreamInfo(rate, names, ("",) * len(picked), limits=limits),
        sound.n_samples,
        (*column_events(request, columns, runs, evenly(rate)), *_markers(request)),
    )
    return {"signals": stored} if sound.n_samples else {}
