"""CSV files of Mind Monitor, an app for the Muse: raw EEG among band powers, motion and events."""

import re

from myomote.recordings.columns import names, roles
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import decimal_mark, split_line
from myomote.recordings.text.number_rows import Dialect, filled_cells, parse_rows
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.times import TIME

NAME = "Mind Monitor"

_HEADER = re.compile(r"(?=.*\bRAW[_ ]?TP9\b).*\b(Time[_ ]?Stamp|Elements)\b", re.IGNORECASE)
_EEG = re.compile(r"(RAW|AUX)[_ ]?\w+", re.IGNORECASE)


def recognises(text: TextStream) -> bool:
    return any(_HEADER.match(line[:5000]) for line in text.head[:20])


def _column(at: int, name: str, cells: list[str]) -> Column:
    if _EEG.fullmatch(name):
        return Column(at, name, "uV", stream="eeg")
    if names.is_time_name(name):
        unit = names.TIME_OF_DAY if any(map(TIME.fullmatch, cells)) else ""
        return Column(at, name, unit, "clock", "is named as one")
    if name.casefold() == "elements":
        return Column(at, name, role="trigger", why="holds the app's events")
    return Column(at, name, role="ignore", why="is no raw EEG", stream="other")


def read(request: Request, text: TextStream) -> dict[str, Stored]:
    at = next(n for n, line in enumerate(text.head) if _HEADER.match(line[:5000]))
    delimiter = text.delimiter_of(text.head[at])
    top = [split_line(line, delimiter) for line in text.head[at + 1 : at + 50]]
    columns = [
        _column(n, name, [row[n] for row in top if n < len(row)])
        for n, name in enumerate(filled_cells(text.head[at], delimiter))
    ]
    events = frozenset(each.at for each in columns if each.role == "trigger")
    times = frozenset(each.at for each in columns if each.unit == names.TIME_OF_DAY)
    decimal = decimal_mark(cell for row in top for cell in row) or "."
    dialect = Dialect(delimiter, decimal, len(columns), events, events, time_columns=times)
    has_units = bool(top) and not re.search(r"\d", "".join(top[0]))
    rows = parse_rows(request, text, at + 1 + has_units, dialect)
    for words in rows.words.values():
        words[:] = (each.removeprefix("/muse/elements/") for each in words)
    settled = list(map(request.settle, roles.without_hollow(columns, rows.profiles)))
    return table_streams(request, rows, settled, None)
