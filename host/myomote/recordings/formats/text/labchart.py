"""Text exports of ADInstruments LabChart: blocks of rows, each under its own header."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_rate, to_microvolts
from myomote.recordings.columns.channel_streams import Channel, channel_streams
from myomote.recordings.columns.clock import plainest_rate
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.cues import JOIN, MARKER
from myomote.recordings.recording import Annotation, Recording
from myomote.recordings.text.conventions import any_number, decimal_mark, parse_number
from myomote.recordings.text.number_rows import Dialect, filled_cells, parse_lines
from myomote.recordings.text.pieces import TextStream, in_chunks

NAME = "LabChart text"

_INTERVAL = re.compile(
    r'\W*Interval=[ "]*([\t,;|])[\s"]*(\d+(?:[.,]\d+)?(?:e-?\d{1,2})?)\s?(s|ms|[uµμ]s|min)\b',
    re.IGNORECASE,
)
_DATA = re.compile(r'[\s"]*([-+−]?\d|nan)', re.IGNORECASE)
_COMMENT = re.compile(r'[\t,;| "]*#(?:\*|\d+) ')
_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0}
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)


def recognises(text: TextStream) -> bool:
    return any(map(_INTERVAL.match, text.head[:10]))


@dataclass(frozen=True, eq=False)
class _Block:
    rate: float
    names: list[str]
    units: list[str]
    values: FloatArray
    comments: list[tuple[int, str]]
    start: datetime.datetime | None
    n_clocks: int


def _units(fields: dict[str, list[str]], count: int) -> list[str]:
    """A channel whose values were not converted has the unit of its range."""
    ranges = [cell.partition(" ")[2] for cell in fields.get("range", [])] + [""] * count
    named = fields.get("unitname", []) + ["*"] * count
    return [ranges[at] if named[at] == "*" else named[at] for at in range(count)]


def _start(fields: dict[str, list[str]], first_s: float) -> datetime.datetime | None:
    days = any_number([*fields.get("exceldatetime", []), ""][0])
    offset_s = first_s if fields.get("timeformat") == ["StartOfBlock"] else 0.0
    if days is None or not (1e4 < days < 1e5 and abs(offset_s) < 1e7):
        return None
    return _EXCEL_EPOCH + datetime.timedelta(days, offset_s)


def _block(request: Request, titles: Sequence[str], first: int, lines: Iterator[str]) -> _Block:
    interval = _INTERVAL.match(titles[0])
    assert interval
    delimiter, step = interval[1], float(interval[2].replace(",", "."))
    step *= _SECONDS.get(interval[3].casefold(), 1e-6)
    check_rate(1 / step if step else 0, request.path)
    cells = (filled_cells(line, delimiter) for line in titles)
    fields = {row[0].casefold().rstrip("="): row[1:] for row in cells if row}
    body, comments = [], []
    for number, line in enumerate(lines, first):
        row, *said = _COMMENT.split(line) if "#" in line else [line]
        comments += [(number, each.strip(f' "{delimiter}')) for each in said]
        body.append(row + '"' * (row.count('"') % 2))
    top = [filled_cells(line, delimiter) for line in body[:50]]
    width = sorted(map(len, top))[-len(top) // 4]
    names = fields.get("channeltitle") or [""] * max(1, width - 1)
    if not 0 <= (n_clocks := width - len(names)) <= 2:
        raise MyomoteError(
            f"{request.path}, line {first}: the rows have {width} columns for {len(names)} "
            "channels. Export it again from LabChart."
        )
    decimal = decimal_mark(cell for row in top for cell in row) or "."
    # The date and the time are optional, and may be written as text.
    clocks = frozenset(at for at in range(n_clocks) if parse_number(top[0][at], decimal) is None)
    rows = parse_lines(request, in_chunks(body), first, Dialect(delimiter, decimal, width, clocks))
    whole = np.flatnonzero(np.isfinite(rows.values[:, n_clocks:]).any(axis=1))
    if (end := int(whole.max(initial=-1)) + 1) < rows.n_rows:
        request.warn(f", line {rows.lines[end]}: the end of the block is no data, and left out.")
    at_rows = np.searchsorted(rows.lines, [number for number, _ in comments]).tolist()
    return _Block(
        plainest_rate(1, step, 1e-6 * step),
        names,
        _units(fields, len(names)),
        rows.values[:end, n_clocks:],
        [(row, said) for row, (_, said) in zip(at_rows, comments, strict=True)],
        _start(fields, float(rows.values[0, n_clocks - 1]) if n_clocks and not clocks else 0.0),
        n_clocks,
    )


def _joined(request: Request, blocks: Sequence[_Block]) -> dict[str, Recording]:
    first, done, request.stretches = blocks[0], 0, "blocks"
    notes = []
    for block in blocks:
        notes += [Annotation(done / first.rate, 0.0, JOIN)] * (block is not first)
        notes += [
            Annotation((done + row) / first.rate, 0.0, MARKER + t) for row, t in block.comments
        ]
        done += len(block.values)
    for at, name in enumerate(("Date", "Time")[2 - first.n_clocks :]):
        request.settle(Column(at, name, role="clock", why="is LabChart's own"))
    # The range, and with it the unit, may differ from block to block.
    values = np.concatenate([b.values * [to_microvolts(u)[0] for u in b.units] for b in blocks])
    channels = [
        Channel(name, to_microvolts(unit)[1], first.rate, values[:, at])
        for at, (name, unit) in enumerate(zip(first.names, first.units, strict=True))
    ]
    return channel_streams(request, channels, notes, first.start)


def read(request: Request, text: TextStream) -> dict[str, Recording]:
    """Blocks with the same rate and channels are one stream."""
    alike: dict[object, list[_Block]] = {}
    for titles, first, lines in text.sections(_INTERVAL.match, _DATA.match):
        if first:
            block = _block(request, titles, first, lines)
            key = block.rate, *block.names, *(to_microvolts(unit)[1] for unit in block.units)
            alike.setdefault(key, []).append(block)
    streams = (each for blocks in alike.values() for each in _joined(request, blocks).values())
    return {f"stream{number}": stream for number, stream in enumerate(streams, 1)}
