"""Parsing rows of numbers, fast where they are clean and line by line where they are not."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_channel_count, check_size
from myomote.recordings.columns.request import Request
from myomote.recordings.stored import PIECE_VALUES
from myomote.recordings.text.conventions import as_typed, parse_number, split_line
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.rows import Rows
from myomote.recordings.text.times import parse_time

_COMMENT = re.compile(r'\s*"?(%|//|#(?!N/A|[A-Z/0]+[!?]))')
_PAIR = re.compile(r" *-?\d+(,\d{3})+ *")
_MOST_WORDS = 10_000
_MOST_CELLS_PER_CHARACTER = 20
_FEWEST_ALIKE = 20
_ROWS_COMPARED = 200
_SWAP_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    decimal: str
    width: int
    text_columns: frozenset[int] = frozenset()
    optional_columns: frozenset[int] = frozenset()
    """Those that a row may lack at its end."""
    is_ragged: bool = False
    """Whether each column ends on a row of its own, and other things may follow the last."""
    time_columns: frozenset[int] = frozenset()
    """Columns of text that are read as seconds."""


class Codes(dict[str, float]):
    """Numbers each new text in a column, unless there are too many for it to hold labels."""

    def __missing__(self, cell: str) -> float:
        return self.setdefault(cell, len(self)) if len(self) < _MOST_WORDS else np.nan


def is_remark(line: str) -> bool:
    return not line.strip(' \t,;|"\xa0') or _COMMENT.match(line) is not None


def filled_cells(line: str, delimiter: str | None) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    cells = split_line(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def lacks_digits(value: float, others: FloatArray) -> bool:
    """Whether a number is far smaller than its like, with fewer digits, as one that was cut is."""
    others = others[np.isfinite(others)]
    if len(others) <= _FEWEST_ALIKE or (least := np.abs(others).min()) < 10:
        return False
    is_rising = 10 * (np.diff(others) < 0).sum() < (np.diff(others) > 0).sum()
    return not is_rising and bool(abs(value) < min(least / 2, 10 ** np.floor(np.log10(least))))


def _lacks_decimals(lines: Sequence[str]) -> bool:
    """Whether the last number has fewer than those above it, which all have alike."""
    ends = [re.search(r"\.(\d*)$", line[-40:]) for line in lines[-30:]]
    *above, last = (len(end[1]) if end else -1 for end in ends)
    return len(above) > _FEWEST_ALIKE and len(set(above)) == 1 and last < above[0]


class _Parser:
    def __init__(self, dialect: Dialect, titles: Sequence[str]) -> None:
        self.dialect = dialect
        self.titles = set(titles)
        self.repeated: list[int] = []
        """The lines that repeat a title."""
        self.codes = {at: Codes() for at in dialect.text_columns - dialect.time_columns}
        self.converters: dict[int | str, Callable[[str], float]] = {
            at: self.codes[at].__getitem__ if at in self.codes else parse_time
            for at in dialect.text_columns | dialect.time_columns
        }

    def _squared(self, line: str) -> str:
        cells = line.split(self.dialect.delimiter)[: self.dialect.width]
        cells += [""] * (self.dialect.width - len(cells))
        return (self.dialect.delimiter or " ").join([cell.strip() or "nan" for cell in cells])

    def _clean(self, lines: list[str]) -> FloatArray | None:
        dialect, delimiter = self.dialect, self.dialect.delimiter
        if is_remark(lines[0]) or (dialect.decimal == "," and delimiter == ","):
            return None
        if dialect.is_ragged:
            lines = ["" if is_remark(line) else self._squared(line) for line in lines]
        if dialect.decimal == ",":
            joined = "\n".join(lines)
            if delimiter == ", ":
                joined, delimiter = joined.replace(", ", "\t"), "\t"
            lines = joined.translate(_SWAP_MARKS).split("\n")
        if delimiter and lines[0].count(delimiter) == dialect.width:
            lines = [line.removesuffix(delimiter) or "?" for line in lines]
        elif delimiter and lines[0].count(delimiter) == dialect.width - 2:
            lines = [
                line + delimiter * (dialect.width - 1 in dialect.optional_columns) for line in lines
            ]
        try:
            values = np.loadtxt(
                lines,
                delimiter=delimiter,
                comments=None,
                quotechar='"',
                ndmin=2,
                converters=self.converters or None,
            )
        except (ValueError, TypeError):
            return None
        return values if values.shape == (len(lines), dialect.width) else None

    def _line(self, line: str) -> list[float]:
        dialect = self.dialect
        cells = filled_cells(line, dialect.delimiter)
        missing = range(len(cells), dialect.width)
        absent = range(len(split_line(line, dialect.delimiter)), dialect.width)
        fits = len(cells) <= dialect.width and dialect.optional_columns.issuperset(absent)
        # Below a single column, 512,498 is a second channel sooner than grouped thousands.
        is_single = (dialect.delimiter, dialect.decimal, dialect.width) == (None, ".", 1)
        if (is_single and _PAIR.fullmatch(line)) or not (fits or dialect.is_ragged):
            return [np.nan] * dialect.width
        numbers = [
            self.converters[at](self._swapped(cell))
            if at in self.converters
            else (parse_number(cell, dialect.decimal) if cell else None)
            for at, cell in enumerate(cells[: dialect.width] + [""] * len(missing))
        ]
        return [np.nan if number is None else number for number in numbers]

    def _swapped(self, cell: str) -> str:
        """Text as the fast parser sees it, or back."""
        return cell.translate(_SWAP_MARKS) if self.dialect.decimal == "," else cell

    def parse(self, lines: list[str], first: int) -> Iterator[tuple[FloatArray, IntArray]]:
        """Values and their line numbers. Splitting finds the few bad lines among many good."""
        if (values := self._clean(lines)) is not None:
            yield values, np.arange(first, first + len(lines))
        elif len(lines) > 32:
            size = len(lines) // 8 + 1
            for at in range(0, len(lines), size):
                yield from self.parse(lines[at : at + size], first + at)
        else:
            filled = {at: line for at, line in enumerate(lines, first) if not is_remark(line)}
            self.repeated += [at for at, line in filled.items() if line in self.titles][:1]
            if kept := [at for at, line in filled.items() if line not in self.titles]:
                yield np.array([self._line(filled[at]) for at in kept]), np.array(kept)

    def words(self) -> dict[int, list[str]]:
        return {
            at: [as_typed(self._swapped(cell)) for cell in codes]
            for at, codes in self.codes.items()
        }


def _gather(
    path: Path,
    chunks: Iterable[list[str]],
    first: int,
    width: int,
    parse: Callable[[list[str], int], Iterable[tuple[FloatArray, IntArray]]],
    text: TextStream | None,
    cut_columns: tuple[int, ...],
) -> Rows:
    """Of `cut_columns`, 0 may lack digits at the start of `text`, and -1 at its end."""
    check_channel_count(path, width)
    rows = Rows(width)
    waiting: list[tuple[FloatArray, IntArray]] = []
    n_lines = n_stored = n_characters = 0
    last_lines: list[str] = []

    def store(is_last: bool) -> None:
        values, numbers = map(np.concatenate, zip(*waiting, strict=True))
        if text:
            top, bottom = values[:_ROWS_COMPARED, 0], values[-_ROWS_COMPARED:, -1]
            if 0 in cut_columns and numbers[0] == 1 and lacks_digits(top[0], top[1:]):
                top[0] = np.nan
            is_open = is_last and text.ends_mid_line and numbers[-1] == first + n_lines - 1
            is_short = -1 in cut_columns and lacks_digits(bottom[-1], bottom[:-1])
            if is_open and (is_short or _lacks_decimals(last_lines)):
                bottom[-1] = np.nan
        rows.append(values, numbers)

    for lines in chunks:
        if (n_lines - n_stored) * width > PIECE_VALUES and waiting:
            store(is_last=False)
            waiting, n_stored = [], n_lines
        n_characters += sum(map(len, lines)) + len(lines)
        check_size(path, (n_lines + len(lines)) * width)
        if (n_lines + len(lines)) * width > _MOST_CELLS_PER_CHARACTER * n_characters + 1e6:
            raise MyomoteError(
                f"{path}: most rows are far shorter than its {width} columns. "
                "Give every row the same columns."
            )
        waiting += parse(lines, first + n_lines)
        n_lines, last_lines = n_lines + len(lines), (last_lines + lines[-30:])[-30:]
    if waiting:
        store(is_last=True)
    return rows


def parse_lines(
    request: Request,
    chunks: Iterable[list[str]],
    first: int,
    dialect: Dialect,
    text: TextStream | None = None,
) -> Rows:
    """The lines from the one numbered `first`. Give `text` if they are all of it but its titles."""
    path, parser = request.path, _Parser(dialect, text.head[: first - 1] if text else ())
    numeric = (at for at in (0, -1) if at % dialect.width not in parser.converters)
    ends = () if dialect.is_ragged else tuple(numeric)
    rows = _gather(path, chunks, first, dialect.width, parser.parse, text, ends)
    if not rows.n_rows:
        raise MyomoteError(f"{path} has a header and no samples. Check how it was saved.")
    if parser.repeated:
        request.warn(
            f", line {parser.repeated[0]}: the header comes again, and the rows below it are "
            "joined to those above. If these are several recordings, split the file."
        )
    rows.words = parser.words()
    return rows


def parse_rows(request: Request, text: TextStream, n_titles: int, dialect: Dialect) -> Rows:
    """Everything below the first `n_titles` lines."""
    return parse_lines(request, text.chunks(n_titles), n_titles + 1, dialect, text)


def parse_log(
    text: TextStream, width: int, parse: Callable[[str], Sequence[float] | None], skip: int = 0
) -> Rows:
    """For lines that are no table. `parse` gives the row of each, or None to pass it over."""

    def parse_each(lines: list[str], first: int) -> Iterator[tuple[FloatArray, IntArray]]:
        if found := {at: row for at, line in enumerate(lines, first) if (row := parse(line))}:
            yield np.array(list(found.values()), float), np.array(list(found))

    return _gather(text.path, text.chunks(skip), skip + 1, width, parse_each, text, (-1,))
