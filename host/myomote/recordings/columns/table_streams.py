"""The streams of a table whose columns have their roles, read piece by piece."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from myomote.arrays import BoolArray, FloatArray, IntArray
from myomote.errors import MyomoteError
from myomote.recordings import assemble
from myomote.recordings.columns.clock import Clock, Readings
from myomote.recordings.columns.device_clock import add_outages, count_samples
from myomote.recordings.columns.event_rows import without_event_rows
from myomote.recordings.columns.names import TIME_OF_DAY
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.columns.roles import column_events, require_signal, warn_of_repeats
from myomote.recordings.columns.timing import find_timing
from myomote.recordings.cues import Run, runs_in_pieces
from myomote.recordings.recording import Annotation, Kind, StreamInfo
from myomote.recordings.stored import Stored, with_gaps
from myomote.recordings.text.rows import Rows
from myomote.recordings.text.times import counted_on

_LINES_SHOWN = 8
_FOOTER_ROWS = 4
_SHORTEST_OUTAGE_S = 0.4
"""A computer's time stamps are too rough to show a shorter loss that the counter did not."""
_KINDS: dict[str, Kind | None] = {"emg": "emg", "eeg": "eeg", "ecg": "ecg", "other": None}


def _name_lines(lines: Sequence[int], count: int) -> str:
    shown = lines[:_LINES_SHOWN]
    more = f" and {count - len(shown)} more" if count > len(shown) else ""
    return f"line{'s' * (count > 1)} {', '.join(map(str, shown))}{more}"


def device_clock(
    request: Request, rows: Rows, rate: float, counter: int | None, stamps: FloatArray | None = None
) -> Clock:
    """By the column of a device's counter, and the rows' times of arrival in seconds."""
    counts = np.zeros(rows.n_rows) if counter is None else rows.column(counter)
    known = np.flatnonzero(np.isfinite(counts if stamps is None else counts + stamps))
    if not len(known):
        return Clock()
    samples, restarts = count_samples(counts[known], known)
    if len(restarts):
        lines = _name_lines(rows.lines[restarts].tolist(), len(restarts))
        request.warn(f", {lines}: the device's counter starts again, so the signal may jump there.")
    if stamps is not None:
        samples = add_outages(samples, stamps[known], rate, _SHORTEST_OUTAGE_S * rate)
    return Clock.through(known, samples)


def _clocks(rows: Rows, columns: Sequence[Column]) -> dict[Column, Readings]:
    def readings(column: Column) -> Iterator[tuple[IntArray, FloatArray]]:
        known = rows.known(column.at)
        return counted_on(known) if column.unit == TIME_OF_DAY else known

    return {
        each: functools.partial(readings, each)
        for each in columns
        if each.role == "clock"
        and each.at not in rows.words
        and rows.profiles[each.at].n_known > 0.9 * rows.profiles[each.at].end
    }


def _by_length(request: Request, rows: Rows, signals: Sequence[Column]) -> dict[str, list[Column]]:
    """A column that ends long before the others of its stream is a stream of its own."""
    groups: dict[str, list[Column]] = {}
    for stream in dict.fromkeys(each.stream for each in signals):
        left = [each for each in signals if each.stream == stream]
        while left:
            end = max(rows.profiles[each.at].end for each in left)
            long = [each for each in left if rows.profiles[each.at].end >= min(0.9 * end, end - 4)]
            left = [each for each in left if each not in long]
            if stream in groups:
                request.warn(
                    f": {', '.join(each.name for each in long)} ends after {end} rows, and is a "
                    "stream of its own. If it was sampled more slowly, its rate is not this one."
                )
            groups[f"{stream}{len(groups) + 1}" if stream in groups else stream] = long
    return groups


class _Reader:
    """The rows of one stream: whole, broken, or declared lost by a column for that."""

    def __init__(self, rows: Rows, picked: list[int], columns: Sequence[Column]) -> None:
        self._rows, self._picked = rows, picked
        self._lost_codes = {
            each.at: [n for n, word in enumerate(words) if word.casefold() in ("1", "true")]
            if (words := rows.words.get(each.at))
            else [1]
            for each in columns
            if each.role == "lost"
        }

    def sorted_rows(self) -> Iterator[tuple[int, FloatArray, BoolArray, BoolArray, IntArray]]:
        for first, values, lines in self._rows.pieces():
            signals, declared = values.take(self._picked, axis=1), np.zeros(len(values), dtype=bool)
            for at, codes in self._lost_codes.items():
                declared |= np.isin(values[:, at], codes)
            yield first, signals, assemble.are_numbers(signals) & ~declared, declared, lines

    def find_end(self, request: Request, reach: int, timed_end: int) -> tuple[int, int]:
        """The number of rows up to the last sound one, and how many of those are whole."""
        end = n_sound = n_whole = 0
        inner: list[int] = []
        trailing: list[int] = []
        for first, _, whole, declared, lines in self.sorted_rows():
            sound = (whole | declared)[: max(0, reach - first)]
            sound[max(0, timed_end - first) :] = False
            cut = len(sound) - int(np.argmax(sound[::-1])) if sound.any() else 0
            if cut:
                inner += trailing + lines[:cut][~sound[:cut]][:_LINES_SHOWN].tolist()
                end, inner, trailing = first + cut, inner[:_LINES_SHOWN], []
            trailing = (trailing + lines[cut : len(sound)][:_LINES_SHOWN].tolist())[:_LINES_SHOWN]
            n_sound, n_whole = n_sound + int(sound.sum()), n_whole + int(whole.sum())
        if 2 * n_sound < reach or not n_whole:
            lines_named = _name_lines(inner + trailing, reach - n_sound)
            raise MyomoteError(
                f"{request.path}: most rows lack a number in some channel, or have too many "
                f"({lines_named}). Give every row the same columns, or split the file."
            )
        if inner:
            request.warn(f", {_name_lines(inner, end - n_sound)}: broken, and read as a gap.")
        if trailing:
            lines_named = _name_lines(trailing, reach - end)
            request.warn(f", {lines_named}: the end is cut off or no data, and left out.")
        return end, n_whole

    def received(self, clock: Clock, factors: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
        for first, signals, whole, _, _ in self.sorted_rows():
            samples = np.maximum.accumulate(clock.samples(first + np.flatnonzero(whole)))
            yield samples, (signals if whole.all() else signals[whole]) * factors


def _stream(
    request: Request,
    rows: Rows,
    columns: Sequence[Column],
    members: Sequence[Column],
    clock: Clock,
    rate: float,
    is_short: bool,
) -> Stored:
    reader = _Reader(rows, [each.at for each in members], columns)
    reach = max(rows.profiles[each.at].end for each in members) if is_short else rows.n_rows
    # A last row without its time is a row of totals or a footer, whatever numbers it has.
    timed = (rows.profiles[each.at].end for each in columns if each.role == "clock")
    timed_end = min((end for end in timed if end >= max(2, reach - _FOOTER_ROWS)), default=reach)
    end, n_whole = reader.find_end(request, reach, timed_end)
    n_samples = clock.sample(end - 1) + 1
    assemble.check_spread(request.path, n_whole, n_samples, len(members))
    if n_samples > end:
        request.warn(f": {n_samples - end} rows are missing, and read as gaps.")
    _, head, whole, *_ = next(reader.sorted_rows())
    warn_of_repeats(request, head[whole])
    names = tuple(each.name for each in members)
    limits = tuple(each.limits for each in members if each.limits)
    info, factors = assemble.in_microvolts(
        StreamInfo(
            rate,
            names,
            tuple(each.unit for each in members),
            _KINDS.get(members[0].stream, assemble.kind_named_in(names)),
            limits if len(limits) == len(members) else None,
        )
    )
    return Stored(
        lambda: with_gaps(reader.received(clock, factors), n_samples, len(names)), info, n_samples
    )


def table_streams(
    request: Request,
    rows: Rows,
    columns: Sequence[Column],
    stated_rate: float | None,
    clock: Clock | None = None,
) -> dict[str, Stored]:
    """`columns` are settled. Without a `clock`, those that are clocks place the rows."""
    require_signal(request, columns)
    signals = [each for each in columns if each.role == "signal"]
    if worded := [each for each in signals if each.at in rows.words]:
        raise MyomoteError(
            f"{request.path}: column {worded[0].at + 1} holds text, and cannot be a signal. "
            "Give it another role in `layout`."
        )
    signals = [replace(each, name=each.name or f"ch{n}") for n, each in enumerate(signals, 1)]
    noted: list[tuple[int, str]] = []
    if clock is None:
        rows, noted = without_event_rows(rows, columns)
        shape, clocks = (rows.n_rows, len(signals)), _clocks(rows, columns)
        clock, rate = find_timing(
            request, clocks, stated_rate, shape, lambda row: f"line {rows.line(row)}"
        )
    else:
        rate = assemble.settle_rate(request.path, stated_rate, request.rate)
    groups = _by_length(request, rows, signals)
    longest = max(rows.profiles[each.at].end for each in signals)
    streams = {}
    for name, members in groups.items():
        is_short = max(rows.profiles[each.at].end for each in members) < longest
        streams[name] = _stream(request, rows, columns, members, clock, rate, is_short)
    n_samples = max(stream.n_samples for stream in streams.values())

    def runs(column: Column) -> list[Run]:
        pieces = (values[:, column.at] for _, values, _ in rows.pieces())
        if column.role == "trigger" and 2 * rows.profiles[column.at].n_known < rows.n_rows:
            # Between its markers such a column is empty, and not broken.
            pieces = pieces if column.at in rows.words else (np.nan_to_num(each) for each in pieces)
        return runs_in_pieces(pieces, rows.words.get(column.at))

    def timing(row: int) -> float:
        return min(clock.sample(row), n_samples) / rate

    events = tuple(column_events(request, columns, runs, timing))
    events += tuple(Annotation(timing(row), 0.0, text) for row, text in noted)
    return {name: replace(stream, annotations=events) for name, stream in streams.items()}
