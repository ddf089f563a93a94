"""Tables with named columns: trial lists, studies and curve tables."""

import contextlib
import csv
import difflib
import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from myomote.errors import MyomoteError, MyomoteWarning
from myomote.files import PathLike, atomic_write
from myomote.recordings.cues import alike_but_for_case
from myomote.recordings.text.conventions import (
    DELIMITERS,
    Text,
    as_text,
    as_typed,
    clean_cell,
    decimal_mark,
    parse_number,
    read_text,
    require_file,
    split_line,
)
from myomote.recordings.text.workbook import is_workbook, read_sheets

MAX_TABLE_BYTES = 500_000_000

_MAX_TITLE_LINES = 50
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|ergebnis|合计|总计|汇总)\W*")
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}


def column_key(name: str) -> str:
    """A header without its case and punctuation: "Start (s)" and "start_s" are one column."""
    return re.sub(r"[\W_]+", "_", clean_cell(name).casefold()).strip("_")


@dataclass(frozen=True, eq=False)
class Row:
    """One row. A column that the table lacks reads as empty."""

    table: "Table" = field(repr=False)
    line: int
    cells: Sequence[str]

    @property
    def where(self) -> str:
        return f"{self.table.path}, line {self.line}"

    def __getitem__(self, column: str) -> str:
        position = self.table.position(column)
        return "" if position is None else self.cells[position]

    def text(self, column: str) -> str:
        """A cell that must be filled."""
        if not self[column]:
            raise MyomoteError(f"{self.where}: `{column}` is empty. Fill it in.")
        return self[column]

    def name(self, column: str) -> str:
        """A filled cell that names something; pandas writes the name 3 as 3.0."""
        return re.sub(r"^(\d+)[.,]0$", r"\1", self.text(column))

    def number(self, column: str) -> float | None:
        """A finite number, or None where the cell is empty or says NA."""
        cell = self[column]
        if cell.casefold() in _NO_VALUE:
            return None
        mark = decimal_mark([cell]) or self.table.decimal
        if mark is None and "," in cell and parse_number(cell, ",") is not None:
            raise MyomoteError(
                f"{self.where}: the comma in {cell}, in the column `{column}`, may mark decimals "
                "or thousands. Write the number with a decimal point and no grouping."
            )
        value = parse_number(cell, mark or ".")
        if value is None or not math.isfinite(value):
            raise MyomoteError(f"{self.where}: `{column}` is {cell!r:.80}. Write a plain number.")
        return value

    def filled_number(self, column: str) -> float:
        """A number that must be there."""
        value = self.number(column)
        if value is None:
            raise MyomoteError(f"{self.where}: `{column}` holds no number. Fill it in.")
        return value

    def file(self, column: str) -> Path:
        """An existing file, named relative to the table with either kind of slash."""
        path = self.table.path.parent / self.text(column).replace("\\", "/")
        try:
            if path.is_file():
                return path
        except OSError:
            pass
        raise MyomoteError(
            f"{self.where}: there is no file {path}. Name files relative to the table's folder."
        )


class Table:
    """Rows under a header. Columns are found whatever their case and punctuation."""

    def __init__(self, path: Path, columns: Sequence[str], delimiter: str) -> None:
        self.path = path
        self.columns = tuple(columns)
        self.rows: list[Row] = []
        self._delimiter = delimiter
        self._positions: dict[str, int | None] = {}

    def position(self, column: str) -> int | None:
        if column not in self._positions:
            key = column_key(column)
            found = [at for at, name in enumerate(self.columns) if column_key(name) == key]
            if len(found) > 1:
                raise MyomoteError(f"{self.path} has two columns named `{column}`. Keep one.")
            self._positions[column] = found[0] if found else None
        return self._positions[column]

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark for cells that could be read with either."""
        cells = [cell for row in self.rows for cell in row.cells]
        proven = decimal_mark(cells)
        if proven is None and self._delimiter == ";" and any("," in cell for cell in cells):
            return ","
        return proven

    def __contains__(self, column: str) -> bool:
        return self.position(column) is not None

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def _find_header(
    path: Path, lines: Sequence[str], delimiters: Sequence[str], required: Sequence[str]
) -> tuple[int, str]:
    """The line and delimiter that give the most required columns, then the most columns."""
    best: tuple[tuple[int, ...], int, str, list[str]] = ((-1,), 0, ",", [])
    for number, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in delimiters:
            cells = split_line(line, delimiter)
            names = [name for name in cells if name]
            keys = set(map(column_key, names))
            score = (sum(column_key(name) in keys for name in required), len(names), len(cells))
            if score > best[0]:
                best = (score, number, delimiter, names)
        if required and best[0][0] == len(required):
            break
    _, number, delimiter, names = best
    if not names:
        raise MyomoteError(f"{path} is empty. It needs a header and at least one row.")
    if missing := [name for name in required if column_key(name) not in map(column_key, names)]:
        raise MyomoteError(
            f"{path} has no column {', '.join(f'`{name}`' for name in missing)}; its header reads "
            f"{', '.join(names)[:200]}. It needs the columns {', '.join(required)}."
        )
    return number, delimiter


def table_text(path: Path, required: Sequence[str] = (), max_bytes: int = MAX_TABLE_BYTES) -> Text:
    """A text file, or the first sheet of a workbook that has the required columns."""
    require_file(path)
    with path.open("rb") as file:
        if not is_workbook(path, file.read(4096)):
            return read_text(path, max_bytes)
    sheets, fitting = read_sheets(path), []
    for name, content in sheets.items():
        with contextlib.suppress(MyomoteError):
            _find_header(path, content.split("\n", _MAX_TITLE_LINES), "\t", required)
            fitting.append(name)
    chosen = (fitting or list(sheets))[0]
    notice = f"{path}: only the sheet {chosen} is read, and not {', '.join(fitting[1:])}."
    return Text(sheets[chosen], "\t", (notice,) * (len(fitting) > 1))


def read_table(path: PathLike, required: Sequence[str] = (), optional: Sequence[str] = ()) -> Table:
    """Read a workbook, or text in any common encoding and dialect, skipping titles and blank rows.

    A column whose name nearly matches a missing `optional` one gets a warning.
    """
    path = Path(path)
    text = table_text(path, required)
    for notice in text.warnings:
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
    lines = text.content.split("\n")
    # The delimiter that a `sep=` line declares may be out of date.
    start, delimiter = _find_header(path, lines, [*(text.delimiter or ""), *DELIMITERS], required)
    header = [as_typed(name) for name in split_line(lines[start], delimiter)]
    table = Table(path, header, delimiter)
    _warn_of_misspelt(table, required, optional)
    n_named = max(at for at, name in enumerate(header) if name) + 1
    body = (line + "\n" for line in lines[start + 1 :])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    line = start + 2
    try:
        for record in reader:
            cells = [as_typed(cell) for cell in record]
            swallows_rows = any(
                "\n" in cell and cell.count(delimiter) >= n_named - 1 for cell in record
            )
            if swallows_rows or any(cells[len(header) :]):
                raise MyomoteError(
                    f"{path}, line {line} does not fit the header's {n_named} columns. "
                    f"Put text that holds {delimiter!r} in quotes, and close every quote."
                )
            is_comment = sum(map(bool, cells)) == 1 < n_named and cells[0].startswith("#")
            if any(cells) and not is_comment and cells[:n_named] != header[:n_named]:
                table.rows.append(Row(table, line, cells + [""] * (len(header) - len(cells))))
            line = start + 2 + reader.line_num
    except csv.Error as error:
        raise MyomoteError(f"{path}, line {line}: {error}. Close every quote.") from error
    if not table.rows:
        raise MyomoteError(f"{path} has a header and no rows. Add at least one.")
    if _is_total(last := table.rows[-1]):
        notice = f"{last.where}: a row of totals is left out."
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
        table.rows.pop()
    return table


def _is_total(last: Row) -> bool:
    """The word may also be a name, so a number must be the sum of those above it."""
    above = last.table.rows[:-1]
    for at, cell in enumerate(last.cells) if any(map(_TOTAL.fullmatch, last.cells)) else ():
        mark = last.table.decimal or "."
        parts = list(filter(None, (parse_number(row.cells[at], mark) for row in above)))
        total = parse_number(cell, mark)
        if total and len(parts) > 1 and math.isclose(total, sum(parts), rel_tol=1e-3):
            return True
    return False


def warn_of_twins(table: Table, what: str, names: Iterable[str]) -> None:
    if notice := alike_but_for_case(what, names):
        warnings.warn(f"{table.path}: {notice}", MyomoteWarning, stacklevel=3)


def _warn_of_misspelt(table: Table, required: Sequence[str], optional: Sequence[str]) -> None:
    known = {column_key(name) for name in (*required, *optional)}
    unknown = [key for key in map(column_key, table.columns) if key and key not in known]
    for name in optional:
        if name not in table and (near := difflib.get_close_matches(name, unknown, 1, 0.7)):
            warnings.warn(
                f"{table.path}: the column `{near[0]}` is ignored. Did you mean `{name}`?",
                MyomoteWarning,
                stacklevel=3,
            )


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows(map(as_text, row) for row in rows)
    return text.getvalue()


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file, all or nothing."""
    content = csv_text(header, rows)
    with atomic_write(path) as file:
        # Excel takes a file for UTF-8 only if it has the byte-order mark.
        file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))
