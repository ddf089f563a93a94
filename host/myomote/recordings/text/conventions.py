"""Text as people save it: encodings, delimiters and the spelling of numbers."""

import codecs
import csv
import locale
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from myomote.errors import MyomoteError

DELIMITERS = ("\t", ";", ",", "|")
MAX_TEXT_BYTES = 4_000_000_000
END_FILLERS = "\0\x1a\r"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = {f"cp{page}" for page in (874, 932, 949, 950, 1250, 1251, *range(1253, 1259))}
_SAVE_AS_UTF8 = 'Save it as "CSV UTF-8".'
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\u2060"))
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(\D|$))")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_ACCOUNTING_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class Text:
    """A decoded file, whose lines all end in a line feed."""

    content: str
    delimiter: str | None
    """The one that Excel's `sep=` line declares."""
    warnings: tuple[str, ...]


def require_file(path: Path) -> None:
    if path.is_dir():
        raise MyomoteError(f"{path} is a folder. Name a file in it.")
    if not path.exists():
        raise MyomoteError(f"{path} does not exist. Check its name and folder.")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(path: Path, data: bytes, lines_before: int) -> tuple[str, str]:
    """Chinese comes as runs of high bytes; a Western accent stands among plain letters."""
    # Excel saves in its computer's code page, which the bytes alone seldom give away.
    own = locale.getencoding()
    if own in _OTHER_CODE_PAGES and _decodes(data, own):
        return own, f"this computer's code page ({own})"
    runs = re.findall(rb"[\x80-\xff]+", data)
    # Cyrillic and Greek words also pair up into valid GB2312, but into its rare characters.
    leads = [byte for run in runs for byte in run[::2]]
    common = sum(byte < 0xD8 for byte in leads) / len(leads)
    paired = sum(len(run) for run in runs if len(run) > 1) / sum(map(len, runs))
    is_chinese = _decodes(data, "gb2312") or (paired > 0.8 and min(leads) > 0x9F)
    if is_chinese and common > 0.6 and _decodes(data, "gb18030"):
        return "gb18030", "Chinese (GBK)"
    if max(map(len, runs)) <= 3 and _decodes(data, "cp1252"):
        return "cp1252", "Western European (Windows-1252)"
    line = lines_before + data.count(b"\n", 0, data.index(runs[0])) + 1
    raise MyomoteError(f"{path}, line {line}: the text is in an unknown encoding. {_SAVE_AS_UTF8}")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that begins so is in one of them."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def find_encoding(path: Path, data: bytes, lines_before: int = 0) -> tuple[str, tuple[str, ...]]:
    """The encoding of these lines of a file, and a warning unless it is certain."""
    head = data[:4096]
    if wide := wide_encoding(head):
        return wide, ()
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if b"model.json" in head[:64]:
            raise MyomoteError(f"{path} is a model. Give signals or trials in its place.")
        raise MyomoteError(f"{path} is a document or an archive, not a table. {_SAVE_AS_UTF8}")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > max(1, len(head) / 50):
        raise MyomoteError(
            f"{path} is neither text nor a format that Myomote reads. Export it as EDF or CSV."
        )
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", errors="replace")
        # Other encodings form valid UTF-8 only by chance, so this is UTF-8 with a damaged byte.
        if len(re.findall("[^\0-\x7f]", text)) > 4 * text.count("\ufffd"):
            line = lines_before + data.count(b"\n", 0, error.start) + 1
            return "utf-8", (f"{path}, line {line}: a damaged character is read as \ufffd.",)
    else:
        return "utf-8", ()
    encoding, name = _legacy_encoding(path, data, lines_before)
    notice = f"{path} is not UTF-8, and was read as {name}. If names look wrong: {_SAVE_AS_UTF8}"
    return encoding, (notice,)


def check_text_size(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> None:
    require_file(path)
    if path.stat().st_size > max_bytes:
        raise MyomoteError(f"{path} is over the limit of {max_bytes / 1e6:g} MB. Split it.")


def ends_lines_with_return(content: str) -> bool:
    """A rare lone carriage return is damage within a line, not the end of one."""
    lone = content.count("\r") - content.count("\r\n") - content.count("\r\r\n")
    return 100 * lone > content.count("\n")


def unify_line_ends(content: str, return_ends_line: bool) -> str:
    if "\r" not in content:
        return content
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n")
    return content.replace("\r", "\n" if return_ends_line else "\ufffd")


def declared_delimiter(first_line: str) -> str | None:
    """The one that Excel's `sep=` line names."""
    declared = re.fullmatch(r'"?sep=([,;:|\t ])"?[,;\t]*', first_line, re.IGNORECASE)
    return declared[1] if declared else None


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> Text:
    check_text_size(path, max_bytes)
    data = path.read_bytes()
    encoding, notices = find_encoding(path, data)
    content = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip(END_FILLERS)
    content = unify_line_ends(content, ends_lines_with_return(content))
    first_line = content[:20].partition("\n")[0]
    delimiter = declared_delimiter(first_line)
    return Text(content[len(first_line) :] if delimiter else content, delimiter, notices)


def clean_cell(cell: str) -> str:
    if cell.isascii():
        return cell.strip(" \t\n\0")
    return unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()


def as_typed(cell: str) -> str:
    """Undo what protects text from spreadsheets: a leading apostrophe, or ="007"."""
    cell = clean_cell(cell)
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a label as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and parse_number(cell, ".") is None:
        return "'" + cell
    return cell


def split_line(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line; with no delimiter, white space parts them."""
    if '"' not in line:
        return [clean_cell(cell) for cell in line.split(delimiter)]
    try:
        cells = next(
            csv.reader([line.strip(" ")], delimiter=(delimiter or " ")[0], skipinitialspace=True)
        )
    except (csv.Error, ValueError):
        return [line]
    return [clean_cell(cell) for cell in cells]


def parse_number(cell: str, decimal: str) -> float | None:
    """The number in a cell, given the decimal mark; None if it holds something else."""
    if not _PLAIN_NUMBER.fullmatch(cell) or decimal == ",":
        cell = _GROUPING.sub("", unicodedata.normalize("NFKC", cell).replace("−", "-"))
        if accounting := _ACCOUNTING_MINUS.fullmatch(cell):
            cell = f"-{accounting[1] or accounting[2]}"
        if _GROUPED[decimal].fullmatch(cell):
            cell = cell.replace("," if decimal == "." else ".", "")
        cell = cell.replace(decimal, ".")
        if not _PLAIN_NUMBER.fullmatch(cell):
            return None
    return float(cell)


def any_number(cell: str) -> float | None:
    """The number in a cell that has either decimal mark. In 1,000 the comma is one."""
    return parse_number(cell, decimal_mark([cell]) or ("," if "," in cell else "."))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells prove, if any does: "1,000" and "1.000" prove neither."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        for mark, other in (".,", ",."):
            if mark in cell and not _GROUPED[other].fullmatch(cell.replace("−", "-")):
                votes[mark] += parse_number(cell, mark) is not None
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
