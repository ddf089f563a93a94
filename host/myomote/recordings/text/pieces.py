"""Reading a long text file piece by piece, up to any damage at its end."""

import codecs
import io
import itertools
import mmap
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from myomote.errors import MyomoteError
from myomote.progress import Progress, no_progress
from myomote.recordings.text.conventions import (
    DELIMITERS,
    END_FILLERS,
    any_number,
    check_text_size,
    declared_delimiter,
    ends_lines_with_return,
    find_encoding,
    split_line,
    unify_line_ends,
    wide_encoding,
)

MAX_LINE_CHARACTERS = 1 << 20

_BLOCK = 1 << 17
_HEAD_LINES = 1000
_HEAD_BLOCKS = 8
_LINES_AT_ONCE = 4000
_MOST_STRAY_LINES = 100_000
_NO_TEXT = re.compile(rb"[\x00-\x08\x0e-\x1f\x7f\xff]")
_NUMBER = re.compile(rb'(^|[\s,;:|"])([-+]?\d[\d.eE+-]*|[\dA-F]{6})([\s,;|"]|$)')


def _end_of_rows(path: Path) -> int:
    """Where the last of two or more whole lines with numbers ends, or else the file."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        mark = b"\n" if data.find(b"\n", 0, _BLOCK) >= 0 else b"\r"
        stop = data.rfind(mark)
        sound: list[int] = []
        for _ in range(_MOST_STRAY_LINES):
            if stop < 0:
                break
            start = data.rfind(mark, 0, stop)
            if (line := data[start + 1 : min(stop, start + 4096)]).strip():
                is_row = _NUMBER.search(line) and not _NO_TEXT.search(line)
                sound = [*sound, stop + 1] if is_row else []
            if len(sound) == 2:
                return sound[0]
            stop = start
        return len(data)


def _telling_bytes(path: Path, end: int) -> tuple[bytes, int]:
    """The part of a file that shows its encoding, and how many lines come before it."""
    with path.open("rb") as file:

        def next_block() -> bytes:
            left = max(0, end - file.tell())
            return (file.read(_HEAD_BLOCKS * _BLOCK) + file.readline(_BLOCK))[:left]

        first = block = next_block()
        n_lines = 0
        while block and block.isascii() and b"\0" not in first:
            n_lines += block.count(b"\n")
            block = next_block()
    return (block, n_lines) if block else (first, 0)


def _is_text(tail: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(tail, final=len(tail) < _BLOCK)
    except UnicodeDecodeError:
        return False
    return not _NO_TEXT.search(tail.removesuffix(b"\x1a").removesuffix(b"\0"))


def _parts_badly(declared: str, lines: list[str]) -> bool:
    """Whether another delimiter makes numbers of more digits: a `sep=` line may be out of date."""

    def n_digits(delimiter: str | None) -> int:
        cells = (cell for line in lines for cell in split_line(line[:2000], delimiter))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if any_number(cell) is not None)

    return max(map(n_digits, (*DELIMITERS, None))) > 1.1 * n_digits(declared)


def in_chunks(lines: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(lines)
    while chunk := list(itertools.islice(remaining, _LINES_AT_ONCE)):
        yield chunk


class TextStream:
    """A text file in any common encoding, or a `sheet` of a workbook. `head` is its first lines."""

    def __init__(
        self, path: Path, progress: Progress = no_progress, sheet: str | None = None
    ) -> None:
        check_text_size(path)
        self.path, self._progress, self._sheet = path, progress, sheet
        self.warnings: tuple[str, ...] = ()
        self.ends_mid_line = False
        """Known once the last chunk has been read."""
        if sheet is None:
            self._settle_encoding_and_end()
        first_chunks = itertools.islice(self.look_ahead(), _HEAD_BLOCKS)
        lines = itertools.islice(itertools.chain.from_iterable(first_chunks), _HEAD_LINES)
        self.head = [line.replace("\xa0", " ") for line in lines] or [""]
        if declared := declared_delimiter(self.head[0]):
            self.head[0] = ""
        if sheet is not None:
            declared = declared or "\t"
        elif declared and _parts_badly(declared, self.head[len(self.head) // 2 :][:20]):
            declared = None
        self.delimiter = declared

    def delimiter_of(self, header: str) -> str:
        return self.delimiter or max(DELIMITERS, key=lambda mark: len(split_line(header, mark)))

    def _settle_encoding_and_end(self) -> None:
        path = self.path
        self._end = path.stat().st_size
        with path.open("rb") as file:
            is_narrow = self._end and not wide_encoding(file.read(512))
            end = _end_of_rows(path) if is_narrow else self._end
            file.seek(end)
            tail = file.read(_BLOCK)
        self._encoding, self.warnings = find_encoding(path, *_telling_bytes(path, end))
        if tail and not _is_text(tail, self._encoding):
            notice = f"{path}: the last {self._end - end} bytes are damaged, and left out."
            self._end, self.warnings = end, (*self.warnings, notice)

    def _blocks(self, progress: Progress) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        with self.path.open("rb") as file:
            while data := file.read(min(_BLOCK, self._end - file.tell())):
                yield decoder.decode(data, final=file.tell() == self._end)
                progress(file.tell() // 1000, self._end // 1000)

    def _chunks(self, progress: Progress) -> Iterator[list[str]]:
        if self._sheet is not None:
            yield from in_chunks(line.rstrip("\n") for line in io.StringIO(self._sheet))
            return
        blocks = self._blocks(progress)
        block, pending = next(blocks, "").lstrip("\ufeff"), ""
        return_ends_line = ends_lines_with_return(block)
        while block:
            following = next(blocks, "")
            # A line feed may yet follow the carriage returns at the end of a block.
            whole = (pending + block).rstrip("\r")
            returns = (pending + block)[len(whole) :][:2]
            *lines, pending = unify_line_ends(whole, return_ends_line).split("\n")
            if len(pending.rstrip("\0")) > MAX_LINE_CHARACTERS:
                raise MyomoteError(
                    f"{self.path} has a line of over {MAX_LINE_CHARACTERS} characters. "
                    "Save one row for each sample, and one column for each channel."
                )
            pending = pending[:MAX_LINE_CHARACTERS] + returns
            if not following and (last := pending.rstrip(END_FILLERS)):
                lines.append(last)
                self.ends_mid_line = not returns
            if lines:
                yield lines
            block = following

    def look_ahead(self) -> Iterator[list[str]]:
        """All chunks, for a quick pass before the real one, whose progress is not shown."""
        return self._chunks(no_progress)

    def chunks(self, skip: int) -> Iterator[list[str]]:
        """The lines after the first `skip`, some thousands at a time."""
        for lines in self._chunks(self._progress):
            if len(lines) > skip:
                yield lines[skip:]
            skip = max(0, skip - len(lines))

    def sections(
        self, begins: Callable[[str], object], is_data: Callable[[str], object]
    ) -> Iterator[tuple[list[str], int, Iterator[str]]]:
        """For a file of several tables: each one's titles, the number of its next line, its rows.

        A table begins at a line that `begins`, and its titles end at the first that `is_data`.
        """
        count = 0

        def section_of(numbered: tuple[int, str]) -> int:
            nonlocal count
            count += bool(begins(numbered[1]))
            return count

        numbered = enumerate(itertools.chain.from_iterable(self.chunks(0)), 1)
        for section, group in itertools.groupby(numbered, section_of):
            titles: list[str] = []
            for number, line in group if section else ():
                if is_data(line):
                    yield titles, number, itertools.chain([line], (each for _, each in group))
                    break
                titles.append(line.replace("\xa0", " "))
            else:
                if section:
                    yield titles, 0, iter(())
