"""CSV exports of Noraxon's MR3 and MR4: a line of facts about the record, and then its table."""

import contextlib
import datetime
import re
from dataclasses import replace

from myomote.errors import MyomoteError
from myomote.recordings.assemble import to_microvolts
from myomote.recordings.columns import names, roles
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import any_number, decimal_mark, split_line
from myomote.recordings.text.number_rows import Dialect, filled_cells, is_remark, parse_rows
from myomote.recordings.text.pieces import TextStream

NAME = "Noraxon"

_FACTS = re.compile(r"(?=.*\btype\b)(?=.*\bbegin.time\b)(?=.*\bfrequency\b)", re.IGNORECASE)
_HEADER = re.compile(r'(^|[,;\t|])[\s"]*time[\s"]*($|[,;\t|(])', re.IGNORECASE)


def recognises(text: TextStream) -> bool:
    return any(_FACTS.match(line[:1000]) for line in text.head[:10])


def _column(at: int, heading: str, facts: dict[str, str]) -> Column:
    name, unit = names.split_unit(heading)
    if names.is_time_name(name):
        return Column(at, name, unit or facts.get("time_units", "s"), "clock", "is named as one")
    if name.casefold() in ("activity", "marker", "markers"):
        return Column(at, name, role="trigger", why="is named as one")
    if name.casefold() == "value":  # An export of a single signal describes it among the facts.
        name, unit = facts.get("name") or name, facts.get("units", "")
    is_emg = names.is_voltage(unit) and to_microvolts(unit)[0] == 1
    return Column(at, name, unit, stream="emg" if is_emg else "other")


def read(request: Request, text: TextStream) -> dict[str, Stored]:
    """A stream `emg` for the channels in microvolts, and `other` for the rest."""
    filled = [
        (at, line)
        for at, line in enumerate(text.head)
        if _FACTS.match(line[:1000]) or not is_remark(line)
    ]
    first = next(n for n, (_, line) in enumerate(filled) if _FACTS.match(line[:1000]))
    heads = (n for n in range(first + 2, len(filled) - 1) if _HEADER.search(filled[n][1][:1000]))
    if (heading := next(heads, None)) is None:
        raise MyomoteError(f"{text.path} has no samples under its Noraxon header. Export it again.")
    (_, keys), (_, values) = filled[first : first + 2]
    (at, header), *rest = filled[heading:]
    delimiter = text.delimiter_of(keys)
    facts = dict(
        zip(split_line(keys.casefold(), delimiter), split_line(values, delimiter), strict=False)
    )
    columns = [_column(n, each, facts) for n, each in enumerate(filled_cells(header, delimiter))]
    cells = (cell for _, line in rest[:50] for cell in split_line(line, delimiter))
    marks = frozenset(each.at for each in columns if each.role == "trigger")
    dialect = Dialect(delimiter, decimal_mark(cells) or ".", len(columns), marks, marks)
    rows = parse_rows(request, text, at + 1, dialect)
    settled = list(map(request.settle, roles.without_hollow(columns, rows.profiles)))
    rate = any_number(facts.get("frequency", ""))
    if facts.get("count", "").isdecimal() and float(facts["count"]) > rows.n_rows + 1:
        request.warn(f" is cut off: {rows.n_rows} of its {facts['count']} samples are there.")
    start = None
    with contextlib.suppress(ValueError):
        start = datetime.datetime.fromisoformat(facts.get("measurement_date", ""))
    streams = table_streams(request, rows, settled, rate).items()
    return {name: replace(s, start=start and start.replace(tzinfo=None)) for name, s in streams}
