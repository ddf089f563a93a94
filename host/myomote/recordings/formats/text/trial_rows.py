"""A table of text in which each row is a trial of one channel."""

import itertools
from dataclasses import replace

import numpy as np

from myomote.arrays import FloatArray
from myomote.recordings.columns import names, roles
from myomote.recordings.columns.clock import readings_of
from myomote.recordings.columns.profile import Profile
from myomote.recordings.columns.request import ASKED, Column, Request, Role
from myomote.recordings.columns.timing import find_timing
from myomote.recordings.cues import label_text
from myomote.recordings.formats.trial_arrays import columns_apart, join_trials
from myomote.recordings.recording import Recording, StreamInfo
from myomote.recordings.text.conventions import parse_number
from myomote.recordings.text.number_rows import filled_cells, parse_rows
from myomote.recordings.text.number_table import Shape
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.rows import Rows


def _is_times(row: FloatArray) -> bool:
    """Cells at its ends may stand above labels."""
    inner = row[np.isfinite(row)][2:-2]
    return Profile.of(inner).keeps_time and bool((np.diff(inner) > 0).all())


def _columns(shape: Shape, rows: Rows, values: FloatArray) -> list[Column]:
    headings = shape.headings + [("", "")] * (rows.width - len(shape.headings))
    columns = [Column(at, *heading) for at, heading in enumerate(headings)]
    role: Role
    for at, column in enumerate(columns):
        if at in rows.words:
            role = "label" if names.is_label_name(column.name) or not column.name else "ignore"
            columns[at] = replace(column, role=role, why="holds text")
        elif at == 0 and (names.is_counter_name(column.name) or (shape.header and not column.name)):
            columns[at] = replace(column, role="ignore", why="numbers the rows")
    is_labelled = any(each.role == "label" for each in columns)
    signals = [each.at for each in columns if each.role == "signal"]
    for at in (signals[n] for n in reversed(columns_apart(values[:, signals]))):
        counts = len(values) > 2 and (np.diff(values[:, at]) == 1).all()
        role = "ignore" if counts or is_labelled else "label"
        is_labelled |= role == "label"
        why = "seems to number the rows" if counts else "looks like labels"
        columns[at] = replace(columns[at], role=role, why=why, is_doubtful=True)
    return columns


def read_trial_rows(request: Request, text: TextStream, shape: Shape) -> dict[str, Recording]:
    """Each trial is named by the last column of labels, or else after the file."""
    lines = itertools.chain.from_iterable(text.chunks(len(shape.titles)))
    widths = (len(filled_cells(line, shape.dialect.delimiter)) for line in lines)
    dialect = replace(shape.dialect, width=max(shape.dialect.width, max(widths)), is_ragged=True)
    rows = parse_rows(request, text, len(shape.titles), dialect)
    values, times = rows.values, np.full(rows.width, np.nan)
    for at, (name, _) in enumerate(shape.headings):
        times[at] = np.nan if (time := parse_number(name, dialect.decimal)) is None else time
    if len(values) > 1 and _is_times(values[0]) and not any(map(_is_times, values[1:4])):
        request.warn(f", line {rows.line(0)}: it rises like the samples' times, and is no trial.")
        times, values = values[0], values[1:]
    columns = list(map(request.settle, _columns(shape, rows, values)))
    roles.require_signal(request, columns)
    labels = [request.path.stem] * len(values)
    for column in sorted(columns, key=lambda each: each.why == ASKED):
        if column.role == "label":
            labels = [label_text(code, rows.words.get(column.at)) for code in values[:, column.at]]
    signals = [each.at for each in columns if each.role == "signal"]
    clocks = {Column(0, ""): readings_of(times[signals])} if _is_times(times[signals]) else {}
    _, rate = find_timing(request, clocks, shape.rate, (len(signals), 1), lambda _: "the header")
    info = StreamInfo(rate, ("ch1",), (columns[signals[0]].unit,))
    trials = zip(labels, values[:, signals, None], strict=True)
    return {"trials": join_trials(request, trials, info)}
