"""Finding how a table of numbers is laid out: its titles, header, delimiter and decimal mark."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_channel_count
from myomote.recordings.columns.names import is_label_or_status, is_voltage, split_unit
from myomote.recordings.text.conventions import (
    DELIMITERS,
    as_typed,
    decimal_mark,
    parse_number,
    split_line,
)
from myomote.recordings.text.number_rows import Dialect, filled_cells, is_remark
from myomote.recordings.text.pieces import TextStream

_HEAD_LINES = 300
_SAMPLE_LINES = 12
_TOP_LINES = 40
_FEWEST_FULL_ROWS = 5
_CELL_STARTS_NUMBER = re.compile(r"[+\-−(]?[.,]?\d[\d.,'’ \u202f]*([eE][+-]?\d+|[)-])?")
_NO_NUMBER = re.compile(r"|nan?|#?n/a|null|-?inf|#[a-z/0]+[!?]", re.IGNORECASE)
_UNIT = re.compile(
    r"[uµμmn]?[Vs]|sec|(micro|milli)?volts?|N|Nm|kg|g|%|ms|mm|cm|bpm|counts?|deg|°|°/s|m/s²?|a\.u\."
)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs|^\W*rate|采样率)\s*(?:[(\[]hz[)\]])?"
    r"[\s:=：,;\"]+(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(khz)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Shape:
    dialect: Dialect
    titles: list[str]
    """The lines above the numbers, the header among them."""
    header: list[str] | None
    units: list[str] | None
    """From a second header line."""
    rate: float | None
    """The one that the titles state."""

    @property
    def headings(self) -> list[tuple[str, str]]:
        """The name and the unit of each column, empty where the table gives none."""
        named = map(split_unit, self.header or [""] * self.dialect.width)
        below = self.units or [""] * self.dialect.width
        return [(name, under or unit) for (name, unit), under in zip(named, below, strict=True)]


def _looks_numeric(cell: str) -> bool:
    return _CELL_STARTS_NUMBER.fullmatch(unicodedata.normalize("NFKC", cell)) is not None


def _is_word(cell: str) -> bool:
    return not (_NO_NUMBER.fullmatch(cell) or _looks_numeric(cell))


def _is_numbers(cells: Sequence[str]) -> bool:
    return bool(cells) and not any(map(_is_word, cells))


def _is_text(cells: Sequence[str]) -> bool:
    return not any(_looks_numeric(cell) or cell.casefold() == "nan" for cell in cells)


def _stated_rate(titles: Sequence[str]) -> float | None:
    rates = set()
    for line in titles:
        if match := _STATED_RATE.search(line[:1000]):
            mark = decimal_mark([match[1]]) or (None if "," in match[1] else ".")
            rate = mark and parse_number(match[1], mark)
            rates.add(rate * (1000 if match[2] else 1) if rate else None)
    return rates.pop() if len(rates) == 1 else None


def _choose_delimiter(sample: Sequence[str]) -> str | None:
    """The first delimiter on most lines; a comma comes late, since it may mark decimals."""
    # Tabs at the end of a line part empty cells, unless spaces part the others.
    lines = (line.strip() if " " in line else line for line in sample)
    unquoted = [re.sub('"[^"]*"', "0", line) for line in lines]
    for delimiter in DELIMITERS:
        if 2 * sum(delimiter in line for line in unquoted) > len(sample):
            # Decimal commas leave a space, or a comma and a space, to part the numbers.
            spaced = delimiter == "," and re.search(r"\d,\d+(,?) +-?\d+,\d", unquoted[-1][:999])
            if spaced and spaced[1]:
                return "," if re.search(r"(^|, ?)-?\d+\.\d", unquoted[-1]) else ", "
            return None if spaced else delimiter
    return None


def _is_one_decimal_column(path: Path, head: Sequence[str]) -> bool:
    """Whether lines such as "-3,25" are single numbers and not pairs."""
    pairs = [match for line in head if (match := re.fullmatch(r"(-?\d+)(?:,(\d+))?", line))]
    others = [line for line in head if not re.fullmatch(r"-?\d+(,\d+)?", line)]
    if len(others) > len(pairs) or (others and "," in others[-1]):
        return False
    if any(pair[1] == "-0" or re.match(r"0\d", pair[2] or "") for pair in pairs):
        return True
    # A board may print a greeting above two channels. Of many decimals, a tenth begin with 0.
    ends = [pair[2] for pair in pairs if len(pair[2] or "") > 1]
    if others and not (len(ends) >= 100 and len(set(ends)) > 16):
        return True
    if any(pair[1][0] == "-" for pair in pairs) and len({pair[2] for pair in pairs}) > 8:
        raise MyomoteError(
            f"{path}: a line such as {pairs[0][0]} may be two channels, or one with a decimal "
            "comma. Add a header line that names each channel."
        )
    return False


def _sniff(path: Path, head: Sequence[str], declared: str | None) -> Dialect:
    head = [line.strip(" ") for line in head if not is_remark(line)]
    later = head[len(head) // 2 :]
    sample = later[:: max(1, len(later) // _SAMPLE_LINES)]
    delimiter = declared or _choose_delimiter(sample)
    pairs = delimiter == "," and not declared and all(line.count(",") <= 1 for line in sample)
    if pairs and _is_one_decimal_column(path, head):
        return Dialect(";", ",", 1, frozenset())
    widths = Counter(len(filled_cells(line, delimiter)) for line in sample)
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    check_channel_count(path, width)
    # A column may end early, so the first rows of numbers count as much as the later ones.
    rows = [row for line in head[:_TOP_LINES] if _is_numbers(row := filled_cells(line, delimiter))]
    rows = rows[:_SAMPLE_LINES]
    width = max(width, min(map(len, rows[1:][:_FEWEST_FULL_ROWS]), default=0))
    rows = rows[1:] + [filled_cells(line, delimiter) for line in sample]
    text_columns = frozenset(
        at for at in range(width) if _is_text([row[at] for row in rows if at < len(row) <= width])
    )
    if len(text_columns) == width:
        raise MyomoteError(
            f"{path} holds no columns of numbers. Give a recording: one row for each sample, "
            "one column for each channel."
        )
    if delimiter == ", ":
        return Dialect(delimiter, ",", width, text_columns)
    if delimiter == "," and not any('"' in line for line in sample):
        return Dialect(delimiter, ".", width, text_columns)
    cells = [
        cell for line in head for cell in split_line(line, delimiter) if "," in cell or "." in cell
    ]
    decimal = decimal_mark(cells[-200:]) or decimal_mark(cells)
    grouped = [cell for cell in cells if "," in cell and _looks_numeric(cell)]
    if decimal is None and grouped and delimiter != ";":
        raise MyomoteError(
            f"{path}: the comma in {grouped[0]} may mark decimals or thousands. "
            "Save the numbers with a decimal point and no grouping."
        )
    return Dialect(delimiter, decimal or ("," if grouped else "."), width, text_columns)


def _is_data(line: str, dialect: Dialect) -> bool:
    """Whether a line above which there are only titles is a sample, if perhaps a broken one."""
    cells = split_line(line, dialect.delimiter)
    cells = [cell for at, cell in enumerate(cells) if at not in dialect.text_columns]
    numbers, words = sum(map(_looks_numeric, cells)), sum(map(_is_word, cells))
    if not numbers and not words:
        return any(cells)
    return numbers > words and not is_remark(line)


def _is_spoilt(line: str, dialect: Dialect) -> bool:
    """Whether a line is a sample with text stuck to some numbers, as in `Ready489,530`."""
    cells = filled_cells(line, dialect.delimiter)
    numeric = [cell for at, cell in enumerate(cells) if at not in dialect.text_columns]
    words = list(filter(_is_word, numeric))
    # In `Unnamed: 0,0,1` and `EMG 1,2`, the numbers are those of columns.
    counts = set(map(str, range(len(cells) + 1)))
    return (
        0 < len(words) <= sum(map(_looks_numeric, numeric)) < len(cells) == dialect.width
        and all(re.search(r"\d|^\W+$", word) for word in words)
        and not (counts.union(words).issuperset(numeric) or is_remark(line) or _stated_rate([line]))
    )


def _is_numbered_header(lines: Sequence[str], dialect: Dialect) -> bool:
    """Whether the first of these lines names its columns by numbers, and is no sample."""
    first, *below = (split_line(line, dialect.delimiter)[: dialect.width] for line in lines)
    numbers = [n for cell in first if (n := parse_number(cell, dialect.decimal)) is not None]
    if not below or numbers != sorted(set(numbers)) or _is_spoilt(lines[0], dialect):
        return False
    words = [cell for at, cell in enumerate(first) if at not in dialect.text_columns]
    if any(_is_word(cell) and cell[0].isalpha() for cell in words):
        return True
    counts = ([float(at + origin) for at in range(len(numbers))] for origin in (0, 1))
    has_fractions = all(any(dialect.decimal in cell for cell in row) for row in below)
    stands_out = not first[0] or (has_fractions and all(map(str.isdigit, first)))
    return numbers in counts and len(numbers) >= (2 if stands_out else 4)


def _headers(titles: Sequence[str], dialect: Dialect) -> tuple[list[str] | None, list[str] | None]:
    """The names and the units, from the last titles that are as wide as the data."""
    rows = [
        filled_cells(re.sub(r"^[#%] *(?=\w)", "", line), dialect.delimiter)
        for line in titles
        if line.strip(' \t,;|"')
    ]
    if len(rows) > 1 and len(rows[-2]) >= max(dialect.width, len(rows[-1])):
        units = [cell.strip("()[]-") for cell in rows[-1]]
        n_known = sum(_UNIT.fullmatch(unit) is not None for unit in units)
        is_bracketed = all(re.fullmatch(r"\(.*\)|\[.*\]|-?", cell) for cell in rows[-1])
        if is_bracketed or 2 * n_known > sum(map(bool, units)) or not any(units):
            return rows[-2], units + [""] * (len(rows[-2]) - len(units))
    # One column, such as an index, may have no name even if it is the last.
    if (
        rows
        and len(rows[-1]) + 1 == dialect.width == len(split_line(titles[-1], dialect.delimiter)) > 2
    ):
        rows[-1].append("")
    # Without a delimiter, a longer line is a title in words and not a header.
    is_header = rows and (
        len(rows[-1]) >= dialect.width if dialect.delimiter else len(rows[-1]) == dialect.width
    )
    return (rows[-1] if is_header else None), None


def _under_header(dialect: Dialect, header: Sequence[str], units: Sequence[str] | None) -> Dialect:
    """Labels are text even if some are numbers, and markers at the end are mostly empty."""
    optional = dialect.text_columns.union(range(dialect.width, len(header)))
    named = [split_unit(name) for name in header]
    labels = [
        at
        for at, (name, unit) in enumerate(named)
        if is_label_or_status(name) and not is_voltage(units[at] if units else unit)
    ]
    text_columns = optional.union(labels)
    return replace(dialect, width=len(header), text_columns=text_columns, optional_columns=optional)


def find_shape(text: TextStream, has_header: bool = True) -> Shape:
    """With `has_header` false, no title is taken for the names of the columns."""
    head = text.head[:_HEAD_LINES]
    dialect = _sniff(text.path, head, text.delimiter)
    dialect = replace(dialect, optional_columns=dialect.text_columns)
    start = next((at for at, line in enumerate(head) if _is_data(line, dialect)), 0)
    start -= start > 0 and _is_spoilt(head[start - 1], dialect)
    header, units = _headers(head[:start], dialect) if has_header else (None, None)
    rows = [line for line in head[start : start + _SAMPLE_LINES] if not is_remark(line)]
    if has_header and not header and rows and _is_numbered_header(rows, dialect):
        start += 1
        header, units = _headers(head[start - 1 : start], dialect)
    if header:
        check_channel_count(text.path, len(header))
        header = [as_typed(name) for name in header]
        dialect = _under_header(dialect, header, units)
    return Shape(dialect, head[:start], header, units, _stated_rate(head[:start]))
