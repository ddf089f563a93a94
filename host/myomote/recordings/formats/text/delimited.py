"""Plain delimited text: one row for each sample, one column for each channel."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_channel_count
from myomote.recordings.columns import names, roles
from myomote.recordings.columns.profile import FEWEST_SAMPLES
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.table_streams import table_streams
from myomote.recordings.formats.text.trial_rows import read_trial_rows
from myomote.recordings.recording import Recording
from myomote.recordings.stored import Stored
from myomote.recordings.text.conventions import decimal_mark, parse_number, split_line
from myomote.recordings.text.number_rows import filled_cells, is_remark, parse_rows
from myomote.recordings.text.number_table import Shape, find_shape
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.rows import Rows
from myomote.recordings.text.times import TIME

NAME = "delimited text"

_MOST_LABELS = 100
_FEWEST_POINTS = 10
_OTHER_TABLES = {
    "a trial list": {"file", "label", "start_s", "end_s"},
    "a study": {"subject", "modality", "file"},
    "a curve table": {"subject", "time_ms", "strength"},
}


def _holds_numbers(rows: Rows, shape: Shape, at: int) -> bool:
    """A column that is named like a label was parsed as text, in case it had words."""
    words = list(filter(None, rows.words.get(at, ["0"])))
    numbers = sum(parse_number(word, shape.dialect.decimal) is not None for word in words)
    return numbers > 0.9 * len(words)


def _is_prose(rows: Rows, shape: Shape, at: int) -> bool:
    """A board may print words or signs beside each value, as in `Sensor value is 512`."""
    constant = {n for n in rows.words if rows.profiles[n].n_changes == 0}
    is_sentence = shape.dialect.delimiter is None and constant & {at - 1, at + 1}
    is_sign = not any(map(str.isalnum, "".join(rows.words[at])))
    return at in constant and bool(is_sign or is_sentence)


def _propose(column: Column, rows: Rows, shape: Shape) -> Column:
    name, at = column.name, column.at
    if at in shape.dialect.time_columns:
        return replace(column, unit=names.TIME_OF_DAY, role="clock", why="holds times")
    if _holds_numbers(rows, shape, at) and (name or at not in rows.words):
        return roles.by_name(column, lambda: rows.profiles[at])
    if names.is_counter_or_time(name):
        return replace(column, role="clock", why="is named as one, but holds text")
    if names.is_label_or_status(name):
        return replace(column, role=roles.event_role(name), why="is named as one")
    if not any(rows.words[at]):
        return replace(column, role="ignore", why="is empty", is_doubtful=True)
    if not name and _is_prose(rows, shape, at):
        return replace(column, role="ignore", why="holds the same words or signs in every row")
    if not name and len(rows.words[at]) <= _MOST_LABELS and rows.profiles[at].is_stepwise:
        return replace(column, role="label", why="holds words that seldom change")
    return replace(column, role="ignore", why="holds no numbers", is_doubtful=True)


def _as_samples(request: Request, shape: Shape, rows: Rows) -> tuple[Shape, Rows]:
    """Turned, if its rows are channels. A table that may be so, or is no signal, is refused."""
    path, meaning = request.path, request.row_meaning()
    if meaning == "channels":
        check_channel_count(path, rows.n_rows)
        turned = Rows(rows.n_rows)
        numeric = [at for at in range(rows.width) if at not in rows.words]
        turned.append(rows.values[:, numeric].T, np.add(numeric, 1))
        named = None
        if 0 in rows.words and np.isfinite(codes := rows.values[:, 0]).all():
            named = [rows.words[0][int(code)] for code in codes]
        return Shape(
            replace(shape.dialect, width=turned.width), [], named, None, shape.rate
        ), turned
    is_wide = rows.width > max(rows.n_rows, FEWEST_SAMPLES)
    # The first column of a table that lies on its side may hold the channels' names.
    has_words = not shape.header and (rows.words.keys() - {0} if is_wide else rows.words)
    if meaning is None and rows.n_rows < FEWEST_SAMPLES and has_words:
        raise MyomoteError(
            f"{path} has only {rows.n_rows} rows, with words among their numbers, and does not "
            "look like a signal. Give a recording, with one row for each sample."
        )
    if meaning is None and is_wide and not (shape.header and not shape.header[-1].isdigit()):
        raise MyomoteError(
            f"{path} has {rows.n_rows} rows and {rows.width} columns, so a row may be a channel "
            'or a trial. Pass `layout="rows=channels"`, `layout="rows=trials"` or '
            '`layout="rows=samples"`.'
        )
    if meaning is None and not shape.header and FEWEST_SAMPLES < rows.width > rows.n_rows / 4:
        request.warn(
            f" is read as {rows.width} channels of only {rows.n_rows} samples. If each row is a "
            'trial, pass `layout="rows=trials"`.'
        )
    return shape, rows


def _with_times(text: TextStream, shape: Shape) -> Shape:
    top = [split_line(row, shape.dialect.delimiter) for row in text.head[len(shape.titles) :][:20]]
    times = frozenset(
        at
        for at in shape.dialect.text_columns
        if 2 * sum(bool(TIME.fullmatch(row[at])) for row in top if at < len(row)) > len(top)
    )
    return replace(shape, dialect=replace(shape.dialect, time_columns=times))


def _ends_like_a_sample(title: str, shape: Shape, rows: Rows) -> bool:
    """A small whole number is sooner that of a channel or a session."""
    cells, below = filled_cells(title, shape.dialect.delimiter), rows.profiles[-1].head
    if is_remark(title) or not len(cells) >= rows.width < len(below):
        return False
    last = parse_number(cells[-1], shape.dialect.decimal) or 0
    return last not in range(rows.width + 32) and abs(last - below.mean()) <= np.ptp(below)


def _warn_of_oddities(request: Request, text: TextStream, shape: Shape, rows: Rows) -> None:
    width, delimiter, decimal = shape.dialect.width, shape.dialect.delimiter, shape.dialect.decimal
    if shape.titles and not shape.rate and _ends_like_a_sample(shape.titles[-1], shape, rows):
        request.warn(
            f", line {len(shape.titles)}: {shape.titles[-1]!r:.80} is taken for a title or a "
            "header. If it is a sample, take its words out."
        )
    if (width, decimal) == (1, ",") and text.delimiter and "," in shape.headings[0][0]:
        request.warn(": its commas are read as decimal marks. If they are not, remove `sep=`.")
    for _, _, lines in rows.pieces() if width == rows.width == 1 else ():
        if len(skips := np.flatnonzero(np.diff(lines) > 1)):
            request.warn(
                f", line {lines[skips[0]] + 1}: blank lines are skipped. "
                "If they stand for missing samples, write NaN there."
            )
            break
    top = (split_line(line, delimiter) for line in text.head[len(shape.titles) :])
    pointed = list(itertools.islice((cell for row in top for cell in row if "." in cell), 500))
    is_undecided = len(pointed) >= _FEWEST_POINTS and decimal_mark(pointed) is None
    if is_undecided and delimiter != "," and parse_number(pointed[0], "."):
        request.warn(
            f": every number with a point is like {pointed[0]}, so the points may group thousands. "
            f"They are read as {'decimal points' if decimal == '.' else 'such'}."
        )
    # Many programs end each row in a delimiter; an odd count suggests that a channel was there.
    first_row = split_line(text.head[len(shape.titles)], delimiter)
    if not shape.header and width in range(3, 999, 2) and first_row[width:] == [""]:
        request.warn(f": column {width + 1} is empty, and is not read as a signal.")


def read(request: Request, text: TextStream) -> Mapping[str, Recording | Stored]:
    shape = find_shape(text)
    for what, needed in _OTHER_TABLES.items():
        if needed <= {name.casefold() for name in shape.header or ()}:
            raise MyomoteError(f"{request.path} is {what}, not signals. Give a recording.")
    if request.row_meaning() == "trials":
        return read_trial_rows(request, text, shape)
    if request.row_meaning() != "channels":
        shape = _with_times(text, shape)
    rows = parse_rows(request, text, len(shape.titles), shape.dialect)
    _warn_of_oddities(request, text, shape, rows)
    shape, rows = _as_samples(request, shape, rows)
    headed = (Column(at, *heading) for at, heading in enumerate(shape.headings))
    columns = [_propose(each, rows, shape) for each in headed]

    def with_numbers(columns: list[Column], rows: Rows) -> Rows:
        """Parsed again, if a signal was parsed as text because of its name."""
        worded = {each.at for each in columns if each.role == "signal"} & rows.words.keys()
        dialect = replace(shape.dialect, text_columns=frozenset(rows.words.keys() - worded))
        return parse_rows(request, text, len(shape.titles), dialect) if worded else rows

    rows = with_numbers(columns, rows)
    columns = roles.by_values(roles.without_hollow(columns, rows.profiles), rows.profiles)
    columns = roles.without_flat_label(columns, rows.profiles)
    if shape.header and not columns[0].name and columns[0].role == "clock":
        columns[0] = replace(columns[0], why="is an index, as pandas writes it", is_doubtful=False)
    columns = list(map(request.settle, columns))
    return table_streams(request, with_numbers(columns, rows), columns, shape.rate)
