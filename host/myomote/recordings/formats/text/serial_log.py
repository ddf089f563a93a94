"""What a board printed, saved from a serial monitor with or without its time stamps."""

import itertools
import math
import re
from collections import Counter

import numpy as np

from myomote.recordings.columns import names, roles
from myomote.recordings.columns.request import Column, Request, Role
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import DELIMITERS, parse_number, split_line
from myomote.recordings.text.number_rows import Codes, is_remark, lacks_digits, parse_log
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.printed_lines import Line, parse_line, steady_lines
from myomote.recordings.text.times import TIME, parse_time

NAME = "serial log"

# As the Arduino IDE, PlatformIO and terminal programs write it.
_STAMP = re.compile(rf"\s*\[?(?P<time>{TIME.pattern})(?:\]| ?-?>| (?=[^\W\d]\w* ?[:=]))")
_LAST_WORD = re.compile(r"[,;\t] *(?!(?:nan|inf|ovf)\b)([^\W\d][^,;\t:=]*)[,;\t]*$")
_WORD = "="
"""Stands for the label of a word that ends a line, since no value can have it."""
_LINES_JUDGED = 200


def _parse(line: str, codes: Codes | None = None) -> Line:
    line, time = line.replace('"', "").replace("\xa0", " "), math.nan
    if stamp := _STAMP.match(line):
        line, time = line[stamp.end() :], parse_time(stamp["time"])
    whole = parse_line(line, time)
    if not whole.labels and (word := _LAST_WORD.search(line)):
        labels, values, *_ = parse_line(line[: word.start()], time)
        # Bare numbers beside a word are a table.
        if labels and (stamp or "".join(labels).strip("0123456789")):
            code = 0 if codes is None else codes[word[1].strip()]
            return Line((*labels, _WORD), (*values, code), time)
    return whole


def _is_filled(line: str) -> bool:
    return not is_remark(_STAMP.sub("", line))


def _usual_shape(text: TextStream) -> tuple[tuple[str, ...], bool]:
    """The labels of most lines, and whether those have stamps. A sketch may change as it runs."""
    shapes: Counter[tuple[tuple[str, ...], bool]] = Counter()
    for lines in text.look_ahead():
        step = 1 + len(lines) // _LINES_JUDGED
        # An irregular choice, so that lines of two kinds in turn are both seen.
        for at in np.random.default_rng(0).permutation(len(lines))[::step].tolist():
            if (line := _parse(lines[at])).labels:
                shapes[line.labels, math.isfinite(line.stamp)] += step
    return max(shapes, key=shapes.__getitem__, default=((), False))


def _first_sample(text: TextStream, labels: tuple[str, ...]) -> tuple[int, bool]:
    """The number of its line from 0, and whether any numbers stand above it."""
    written = enumerate(itertools.chain.from_iterable(text.look_ahead()))
    parsed = ((at, _parse(line)) for at, line in written if _is_filled(line))
    later = itertools.dropwhile(lambda numbered: numbered[1].labels != labels, parsed)
    numbers, lines = zip(*itertools.islice(later, _LINES_JUDGED), strict=True)
    steady = steady_lines([line._replace(stamp=0.0) for line in lines])
    start = numbers[-len(steady)] if steady and steady[0].labels == labels else numbers[0]
    if start == 0 and lines[1:]:
        # A log may begin in the middle of a line.
        others = np.array([line.values[0] for line in lines[1:] if line.labels == labels])
        lacks_stamp = math.isnan(lines[0].stamp) and math.isfinite(lines[1].stamp)
        if lacks_stamp or (not labels[0] and lacks_digits(lines[0].values[0], others)):
            start = numbers[1]
    return start, any(re.search(r"\d", _STAMP.sub("", line)) for line in text.head[:start])


def _is_table_row(line: str) -> bool:
    """In 512,498 503 the space parts two values, though it could also group thousands."""
    return not re.fullmatch(r"(\d+,)+\d+ [1-9]\d*", line) and any(
        all(
            cell in ("", "nan") or (parse_number(cell, "."), parse_number(cell, ",")) != (None,) * 2
            for cell in split_line(line, delimiter)
        )
        for delimiter in (*DELIMITERS, None)
    )


def _has_time(line: Line) -> bool:
    """In a table, 05:12.3 is a time, and no value with the label 05."""
    return any(map(str.isdigit, line.labels)) and not all(line.labels) and math.isnan(line.stamp)


def recognises(text: TextStream) -> bool:
    """Plain numbers with one delimiter are a table, which may have a header and decimal commas."""
    filled = list(filter(_is_filled, text.head))
    later = filled[len(filled) // 2 :][-_LINES_JUDGED:]
    if all(map(_is_table_row, later[-2:])):
        return False
    samples = [line for line in map(_parse, later) if line.labels and not _has_time(line)]
    return 2 * len(samples) > len(later) > 2 * sum(map(_is_table_row, later))


def read(request: Request, text: TextStream) -> dict[str, Stored]:
    """As from the port: a line with other labels, or with no numbers, is one lost sample."""
    labels, has_stamps = _usual_shape(text)
    (skip, leaves_numbers), n_stamps = _first_sample(text, labels), int(has_stamps)
    if leaves_numbers:
        request.warn(f": the samples begin at line {skip + 1}, and what is above is left out.")
    blank, codes = (math.nan,) * len(labels), Codes()

    def row(written: str) -> tuple[float, ...] | None:
        line = _parse(written, codes)
        if not line.labels and not _is_filled(written):
            return None
        return (line.stamp,) * n_stamps + (line.values if line.labels == labels else blank)

    rows = parse_log(text, n_stamps + len(labels), row, skip)
    columns = [Column(0, "", names.TIME_OF_DAY, "clock", "is the monitor's time stamp")] * n_stamps
    columns += (Column(at, *names.split_unit(each)) for at, each in enumerate(labels, n_stamps))
    if labels[-1] == _WORD:
        rows.words = {rows.width - 1: list(codes)}
        role: Role = "label" if rows.profiles[-1].is_stepwise else "ignore"
        columns[-1] = Column(rows.width - 1, "", "", role, "holds words", is_doubtful=True)
    columns = roles.by_values(roles.by_names(columns, rows.profiles), rows.profiles)
    return table_streams(request, rows, list(map(request.settle, columns)), None)
