"""CSV exports of Vicon Nexus: tables of devices, trajectories and events, one below the other."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError
from myomote.recordings.columns import roles
from myomote.recordings.columns.clock import Clock
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.cues import MARKER
from myomote.recordings.recording import Annotation
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import decimal_mark, parse_number, split_line
from myomote.recordings.text.number_rows import Dialect, filled_cells, parse_lines
from myomote.recordings.text.pieces import TextStream, in_chunks
from myomote.recordings.text.tables import column_key

NAME = "Vicon Nexus"

_SECTION = re.compile(
    r"\W*(Devices|Trajectories|Model Outputs|Joints|Segments|Events|Gait Cycle Parameters)"
    r"(\W*$|[\s\"]*[,;\t|])",
    re.IGNORECASE,
)
_HEADER = re.compile(r"(?=.*(?<!Sub\s)\bFrame\b).*\bSub\sFrame\b", re.IGNORECASE)
_CLOCKS = ("frame", "sub_frame")
_EVENT_COLUMNS = ("context", "name", "time (s)")
_AXES = re.compile(r"[RTFMC]?[XYZ]'*", re.IGNORECASE)


def recognises(text: TextStream) -> bool:
    return any(map(_SECTION.match, text.head[:20])) and any(map(_HEADER.match, text.head))


def _number(cell: str) -> float | None:
    """Unlike `any_number`, it takes a rate of 1,000 for a thousand."""
    return parse_number(cell, decimal_mark([cell]) or ("," if ",000" not in cell else "."))


def _stated_rate(titles: Sequence[str], delimiter: str) -> float | None:
    cells = (cell for line in titles[1:] for cell in split_line(line, delimiter))
    return _number(next(filter(None, cells), ""))


def _columns(path: Path, titles: Sequence[str], delimiter: str, stream: str) -> list[Column]:
    """A device or marker is named above the first of its columns, and units stand below."""
    rows = [filled_cells(line, delimiter) for line in titles]
    at = next((n for n, line in enumerate(titles) if _HEADER.match(line)), 0)
    header, filler = rows[at], [""] * len(rows[at])
    above = next((row for row in reversed(rows[1:at]) if len(row) > 2), []) + filler
    units = next((row for row in rows[at + 1 :] if len(row) > 2), []) + filler
    counts, keys = Counter(header), list(map(column_key, header))
    is_vague = [counts[name] > 1 or name.isdigit() or _AXES.fullmatch(name) for name in header]
    if not {*_CLOCKS} <= {*keys} or (any(is_vague) and _CLOCKS not in itertools.pairwise(keys[:3])):
        raise MyomoteError(
            f"{path}: the table {stream} does not begin with Frame and Sub Frame, so it is unclear "
            "which columns are whose. Export it again, and keep the order of the columns."
        )
    columns, owner = [], ""
    for n, name in enumerate(header):
        owner = above[n] or owner
        if keys[n] in _CLOCKS:
            columns.append(Column(n, name, role="clock", why="is named as one"))
        else:
            full_name = f"{owner}: {name}" if owner and is_vague[n] else name
            columns.append(Column(n, full_name, units[n], stream=stream))
    return columns


def _clock(frames: FloatArray, parts: FloatArray) -> tuple[Clock, int | None]:
    """With the first row's sample from frame 1. Each frame has the same number of samples."""
    known = np.flatnonzero((np.abs(frames) < 1e9) & (np.abs(parts) < 1e6))
    if not len(known):
        return Clock(), None
    samples = ((frames[known] - 1) * (parts[known].max() + 1) + parts[known]).astype(np.int64)
    is_sound, origin = (np.diff(samples) > 0).all(), int(samples[0] - known[0])
    return Clock.through(known, samples - origin) if is_sound else Clock(), origin


def _events(lines: Sequence[str], delimiter: str) -> Iterator[tuple[float, str]]:
    places = [1, 2, 3]
    for line in lines:
        cells, keys = split_line(line, delimiter), split_line(line.casefold(), delimiter)
        if all(key in keys for key in _EVENT_COLUMNS):
            places = list(map(keys.index, _EVENT_COLUMNS))
        context, name, time = (cells[at] if at < len(cells) else "" for at in places)
        if (seconds := _number(time)) is not None:
            yield seconds, MARKER + f"{context.removeprefix('General')} {name}".strip()


def read(request: Request, text: TextStream) -> dict[str, Stored]:
    """One stream for each table. Events are timed from frame 1, which the export may lack."""
    delimiter = text.delimiter_of(next(filter(_HEADER.match, text.head)))

    def is_data(line: str) -> bool:
        numbers = (cell for cell in split_line(line, delimiter) if _number(cell) is not None)
        return len(list(itertools.islice(numbers, 2))) == 2 and not _HEADER.match(line)

    cells = (split_line(line, delimiter) for line in text.head if is_data(line))
    decimal = decimal_mark(cell for row in cells for cell in row[:20]) or "."
    streams: dict[str, Stored] = {}
    events: list[tuple[float, str]] = []
    origin_s, failures = None, []
    for titles, first, lines in text.sections(_SECTION.match, is_data):
        name = _SECTION.findall(titles[0])[0][0].casefold()
        if name == "events":
            events += _events([*titles, *lines], delimiter)
        if not first or name in ("events", "gait cycle parameters"):
            continue
        name += str(len(streams) + 1) * (name in streams)
        try:
            columns = _columns(text.path, titles, delimiter, name)
            optional = frozenset(range(3, len(columns)))
            dialect = Dialect(delimiter, decimal, len(columns), optional_columns=optional)
            rows = parse_lines(request, in_chunks(lines), first, dialect)
            places = {column_key(each.name): each.at for each in columns}
            clock, origin = _clock(*(rows.column(places[key]) for key in _CLOCKS))
            named = roles.by_names(columns, rows.profiles)
            columns = list(map(request.settle, roles.without_hollow(named, rows.profiles)))
            found = table_streams(request, rows, columns, _stated_rate(titles, delimiter), clock)
        except MyomoteError as error:
            failures.append(error)
            request.notices.append(f"{error} The table {name} is left out.")
            continue
        if origin_s is None and origin is not None:
            origin_s = origin / found[name].rate
        streams |= found
    if failures and not streams:
        raise failures[0]
    marks = tuple(Annotation(round(at - (origin_s or 0), 9), 0.0, text) for at, text in events)
    return {name: replace(s, annotations=s.annotations + marks) for name, s in streams.items()}
