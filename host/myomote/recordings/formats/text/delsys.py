"""CSV exports of Delsys Trigno, from EMGworks and from Trigno Discover.

Each column runs at its own rate and ends on its own row, so a row is not one moment.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myomote.errors import MyomoteError
from myomote.recordings.assemble import kind_named_in, settle_rate
from myomote.recordings.columns.clock import Clock, rate_of_times
from myomote.recordings.columns.names import split_unit
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.cues import MARKER
from myomote.recordings.recording import Annotation, Kind
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import any_number, decimal_mark, split_line
from myomote.recordings.text.number_rows import Dialect, filled_cells, parse_rows
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.rows import Rows

NAME = "Delsys Trigno"

_TIME = re.compile(r"X ?\[s\](\.\d+)?|.*Time Series \(s\)", re.IGNORECASE)
_HEADER = re.compile(r".*(\bX ?\[s\]|Time Series \(s\)|\(m?V\)|\(\d+ ?Hz\))", re.IGNORECASE)
_EMGWORKS = re.compile(r"(\W*|.{0,200}\bX ?\[s\].{0,200}\b)X ?\[s\]", re.IGNORECASE)
_DISCOVER = re.compile(r"\W*Application:.{0,9}Trigno", re.IGNORECASE)
_IRREGULAR = -1
"""The rate that Discover states for values that come now and then, such as breaths."""
_LABEL = re.compile(
    r"Label: (.{1,200}?) Sampling frequency: ([\d.,e+-]+) Number of points: (\d{1,18})"
    r" start: \S+ Unit: (.{0,20}?) ?Domain",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Channel:
    column: int
    time_column: int | None
    name: str
    unit: str
    rate: float | None = None
    n_promised: int | None = None
    n_samples: int = 0

    @property
    def kind(self) -> Kind | None:
        """People name a whole sensor EMG too, so only the channel's own name counts."""
        return kind_named_in([self.name.rpartition(": ")[2]])


def recognises(text: TextStream) -> bool:
    return any(map(_DISCOVER.match, text.head[:10])) or any(map(_EMGWORKS.match, text.head))


def _is_data(line: str) -> bool:
    """The rows below the header that give rates and periods have a unit in each cell."""
    cells = [cell.strip(' "') for cell in re.split("[,;|\t]", line[:2000])]
    has_unit = any(cell.endswith((" Hz", " s")) for cell in cells)
    return not has_unit and any(any_number(cell) is not None for cell in cells)


def _channels(titles: Sequence[str], at: int, delimiter: str) -> list[_Channel]:
    """EMGworks describes each channel on a line; Discover puts sensors above and rates below."""
    header = filled_cells(titles[at], delimiter)
    rows = [split_line(line, delimiter) + [""] * len(header) for line in titles]
    above = [row for row in rows[:at] if any(row)]
    rates = next((row for row in rows[at:] if any(cell.endswith("Hz") for cell in row)), None)
    modes = [n for n, row in enumerate(above) if row[0].casefold().startswith("sensor mode")]
    sensors = above[modes[0] - 1] if modes else [""] * len(header)
    stated = {match[1].casefold(): match for line in titles if (match := _LABEL.search(line))}
    channels, time_column, sensor = [], None, ""
    for column, cell in enumerate(header):
        sensor = re.sub(r" ?\(\d+\)$", "", sensors[column]) or sensor
        if _TIME.fullmatch(cell):
            time_column = column
        elif label := stated.get(cell.casefold()):
            rate, n_promised = any_number(label[2]), int(label[3])
            channels.append(_Channel(column, time_column, cell, label[4], rate, n_promised))
        elif cell:
            name, unit = split_unit(cell)
            stated_rate = rates[column] if rates else ""
            if unit.endswith("Hz"):  # Discover 1.4 gives the rate where later ones give the unit.
                stated_rate, unit = unit, ""
            rate = any_number(stated_rate.removesuffix("Hz").strip())
            name = f"{sensor}: {name}" if sensor else name
            channels.append(_Channel(column, time_column, name, unit, rate))
    return channels


def _is_moved(rows: Rows, channel: _Channel) -> bool:
    """Whether it has no times, outlasts them, or shares those of a much longer channel."""
    if channel.time_column is None:
        return True
    filled = abs(rows.values[:, [channel.column, channel.time_column]]) > 0
    own, timed = (int(np.flatnonzero(each).max(initial=0)) for each in filled.T)
    is_shared = channel.column > channel.time_column + 1 and channel.rate != _IRREGULAR
    return 0 < 2 * timed < own or (is_shared and 0 < 2 * rows.profiles[channel.column].end < timed)


def _measured(text: TextStream, rows: Rows, channel: _Channel, given: float | None) -> _Channel:
    """The channel with its length and rate. Its own times overrule a rate from before an export."""
    if channel.rate == _IRREGULAR:
        return channel
    present = np.isfinite(rows.values[:, channel.column])
    rate = channel.rate
    if channel.time_column is not None:
        times = rows.values[:, channel.time_column]
        present[1:] &= times[1:] != 0  # Some exports fill the slower columns with zeros.
        timed = rate_of_times(np.where(present, times, np.nan), "time", "s")
        if timed and not math.isclose(timed, rate or 0, rel_tol=1e-3):
            rate = timed
    n_samples = len(present) - int(np.argmax(present[::-1])) if present.any() else 0
    rate = settle_rate(text.path, rate, given) if n_samples else None
    return replace(channel, rate=rate, n_samples=n_samples)


def _belong_together(one: _Channel, other: _Channel) -> bool:
    return (
        one.kind == other.kind
        and math.isclose(one.rate or 0, other.rate or 0, rel_tol=1e-5)
        and abs(one.n_samples - other.n_samples) <= 1 + one.n_samples / 100
    )


def _markers(text: TextStream, start: int, delimiter: str) -> list[Annotation]:
    """Discover lists its events beside the first rows."""
    titles = (split_line(line, delimiter) for line in text.head[:start])
    header = next((row for row in titles if "Label" in row and "Time (s)" in row), None)
    if header is None:
        return []
    label, time = header.index("Label"), header.index("Time (s)")
    rows = (split_line(line, delimiter) + [""] * len(header) for line in text.head[start:])
    events = ((any_number(row[time]), row[label]) for row in rows)
    return [Annotation(onset, 0.0, MARKER + name) for onset, name in events if onset is not None]


def _stream(request: Request, rows: Rows, members: Sequence[tuple[_Channel, Column]]) -> Stored:
    first, end = members[0][0], max(channel.n_samples for channel, _ in members)
    if first.n_promised and first.n_promised > end + 1:
        request.warn(
            f" is cut off: {end} of the {first.n_promised} samples of {first.name} are there."
        )
    own = Rows(len(members))
    own.append(rows.values[:end, [channel.column for channel, _ in members]], rows.lines[:end])
    columns = [replace(column, at=at) for at, (_, column) in enumerate(members)]
    stream, *_ = table_streams(request, own, columns, first.rate, Clock()).values()
    return replace(stream, info=replace(stream.info, kind=first.kind))


def _settled(request: Request, header: Sequence[str], found: dict[int, _Channel]) -> list[Column]:
    columns = []
    for at, name in enumerate(header):
        if at not in found:
            column = Column(at, name, role="clock", why="is named as one")
        elif found[at].n_samples:
            column = Column(at, found[at].name, found[at].unit)
        else:
            request.leave_out(found[at].name, "has no regular samples")
            request.warn(f": {found[at].name} has no regular samples, and is left out.")
            continue
        columns.append(request.settle(column))
    return [each for each in columns if each.role == "signal" and each.at in found]


def read(request: Request, text: TextStream) -> dict[str, Stored]:
    """One stream for each rate and kind of signal."""
    head = text.head
    at = next((n for n, line in enumerate(head) if _HEADER.match(line[:2000])), len(head))
    start = next((n for n in range(at + 1, len(head)) if _is_data(head[n])), None)
    if start is None:
        raise MyomoteError(f"{text.path} has no samples under a Delsys header. Export it again.")
    delimiter = text.delimiter_of(head[at])
    channels = _channels(head[:start], at, delimiter)
    cells = [cell for line in head[start : start + 20] for cell in split_line(line, delimiter)]
    width = max((each.column for each in channels), default=0) + 1
    dialect = Dialect(delimiter, decimal_mark(cells) or ".", width, is_ragged=True)
    rows, header = parse_rows(request, text, start, dialect), filled_cells(head[at], delimiter)
    if any(map(_TIME.fullmatch, header)) and (moved := [c for c in channels if _is_moved(rows, c)]):
        raise MyomoteError(
            f"In {text.path}, {moved[0].name} does not follow its own column of times, so it is "
            "unclear which times are whose. Export it again, and keep the order of the columns."
        )
    found = {each.column: _measured(text, rows, each, request.rate) for each in channels}
    groups: list[list[tuple[_Channel, Column]]] = []
    for column in _settled(request, header, found):
        channel = found[column.at]
        if group := next((each for each in groups if _belong_together(each[0][0], channel)), None):
            group.append((channel, column))
        else:
            groups.append([(channel, column)])
    markers = tuple(_markers(text, start, delimiter))
    streams: dict[str, Stored] = {}
    for number, members in enumerate(groups, 1):
        stream = replace(_stream(request, rows, members), annotations=markers)
        name: str = stream.info.kind or "other"
        streams[f"{name}{number}" if name in streams else name] = stream
    return streams
