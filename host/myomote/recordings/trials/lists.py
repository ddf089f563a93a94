"""Labelled trials, from a trial list or from the cues in annotated recordings."""

import itertools
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from myomote.errors import MyomoteError, MyomoteWarning
from myomote.files import PathLike
from myomote.recordings.assemble import check_rate
from myomote.recordings.channels import main_stream
from myomote.recordings.columns.roles import FLAT
from myomote.recordings.cues import CUE, MARKER, REPETITION, alike_but_for_case, repetition_numbers
from myomote.recordings.read import binary_format, first_bytes, open_file
from myomote.recordings.recording import Annotation, Recording
from myomote.recordings.stored import Stored, as_stored
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.tables import Row, read_table, write_table
from myomote.recordings.text.workbook import is_workbook, read_sheets

_OPTIONAL = ("subject", "session", "repetition", "rate", "start_s", "end_s", "layout")
_ONLY_ONE = "1"
_NOT_CUES = ("result:", "bad", "edge", "new segment", REPETITION)
_FILE_COLUMN = re.compile(r'(^|[,;\t|])[\s"]*file[\s"]*($|[,;\t|])', re.IGNORECASE)
_FILE_NAME = re.compile(r"\w\.[a-z]{3,4}\b", re.IGNORECASE)
_FEWEST_SAMPLES = 20


@dataclass(frozen=True)
class Trial:
    """One labelled movement: a whole file, or the time from `start_s` to `end_s` in it."""

    file: Path
    label: str
    subject: str = _ONLY_ONE
    session: str = _ONLY_ONE
    repetition: str = _ONLY_ONE
    rate: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    layout: str | None = None
    """What the columns of the file are, as for `read_recording`."""


def read_rate(row: Row) -> float | None:
    rate = row.number("rate")
    return None if rate is None else check_rate(rate, row.where)


def read_period(row: Row) -> tuple[float | None, float | None]:
    """A row's `start_s` and `end_s`."""
    start_s, end_s = row.number("start_s"), row.number("end_s")
    for name, value, meaning in (("start_s", start_s, "start"), ("end_s", end_s, "end")):
        if value is None and row[name]:
            notice = (
                f"{row.table.path}: {row[name]!r} in the column {name} is read as no {meaning}. "
                "If the time is unknown, take those rows out; else leave the cell empty."
            )
            warnings.warn(notice, MyomoteWarning, stacklevel=1)
    if (start_s or 0) < 0 or (end_s is not None and end_s <= (start_s or 0)):
        raise MyomoteError(
            f"{row.where}: the period from {start_s or 0:g} s to {row['end_s'] or 'the end'} is "
            "empty or starts before the file. Give start_s from 0, and a later end_s."
        )
    return start_s, end_s


def _ended_by_the_next(trials: Sequence[Trial]) -> list[Trial]:
    """A trial with only a start lasts until the next one in its file, not across it."""
    starts = sorted({(t.file, t.start_s) for t in trials if t.start_s is not None})
    following = {a: b[1] for a, b in itertools.pairwise(starts) if a[0] == b[0]}
    return [
        replace(trial, end_s=following.get((trial.file, trial.start_s)))
        if trial.end_s is None and trial.start_s is not None
        else trial
        for trial in trials
    ]


def _listed_trials(path: Path) -> list[Trial]:
    table = read_table(path, required=("file", "label"), optional=_OPTIONAL)
    # A column that is filled in some rows must be so in all: an empty cell is no subject.
    used = {name for name in _OPTIONAL[:3] if any(row[name] for row in table)}
    seen: Counter[tuple[str, str, str]] = Counter()
    trials = []
    for row in table:
        label = row.name("label")
        subject, session = (row.name(name) if name in used else _ONLY_ONE for name in _OPTIONAL[:2])
        seen[subject, session, label] += 1
        counted = str(seen[subject, session, label])
        repetition = row.name("repetition") if "repetition" in used else counted
        file, rate = row.file("file"), read_rate(row)
        where = (*read_period(row), row["layout"] or None)
        trials.append(Trial(file, label, subject, session, repetition, rate, *where))
    if unbegun := [row for row in table if row.number("end_s") and not row["start_s"]]:
        others = f" and {len(unbegun) - 1} more" * (len(unbegun) > 1)
        notice = (
            f"{unbegun[0].where}{others}: the trial has an end_s but no start_s, so it begins "
            "where its file does. Fill in its start, which may be 0."
        )
        warnings.warn(notice, MyomoteWarning, stacklevel=3)
    return _ended_by_the_next(trials)


def _cues(annotations: Sequence[Annotation], duration_s: float | None) -> list[Annotation]:
    """Those marked as cues or, if there are none, all others that have or are given a duration."""
    spans = [
        Annotation(each.onset_s, each.duration_s or duration_s or 0.0, each.text)
        for each in annotations
        if each.duration_s or duration_s
    ]
    not_cues = _NOT_CUES if duration_s else (*_NOT_CUES, "marker")
    return [each for each in spans if each.text.startswith(CUE)] or [
        each for each in spans if not each.text.casefold().startswith(not_cues)
    ]


def cued_trials(
    path: Path, streams: Iterable[Recording | Stored], duration_s: float | None = None
) -> list[Trial]:
    """A file's annotations as trials. `duration_s` is for those that mark only a moment."""
    stored = list(map(as_stored, streams))
    main, length_s = main_stream(stored, "emg"), max(stream.duration_s for stream in stored)
    numbered = repetition_numbers(main.annotations)
    seen: Counter[str] = Counter()
    trials = []
    for cue in _cues(main.annotations, duration_s):
        start_s, end_s = max(cue.onset_s, 0.0), min(cue.onset_s + cue.duration_s, length_s)
        label = cue.text.removeprefix(CUE).removeprefix(MARKER).strip()
        if start_s < end_s and label:
            seen[label] += 1
            repetition = numbered.get(cue.onset_s, str(seen[label]))
            trials.append(Trial(path, label, repetition=repetition, start_s=start_s, end_s=end_s))
    return trials


def is_trial_list(path: Path) -> bool:
    """Whether a file names others, as no table of signals does."""
    head = first_bytes(path)
    if binary_format(path, head):
        return False
    if is_workbook(path, head):
        return any(
            _lists_files(TextStream(path, sheet=each), 0) for each in read_sheets(path).values()
        )
    return _lists_files(TextStream(path), _FEWEST_SAMPLES)


def _lists_files(text: TextStream, fewest_lines: int) -> bool:
    lines = [line[:2000] for line in text.head if line.strip(' \t,;|"')]
    return (
        len(lines) < fewest_lines
        or any(map(_FILE_NAME.search, lines[-_FEWEST_SAMPLES:]))
        or any(_FILE_COLUMN.search(line) and "label" in line.casefold() for line in lines[:50])
    )


def _session_trials(path: Path, session: str, rate: float | None, is_alone: bool) -> list[Trial]:
    file = open_file(path, rate)
    if trials := cued_trials(path, file.streams.values()):
        return [replace(trial, session=session) for trial in trials]
    if not is_alone and any(column.why == FLAT for column in file.columns):
        notice = (
            f"{path} is left out: its last column never changes, and gives no cues. If that is its "
            f"label, make a list with `myomote trials --label-column {len(file.columns)}`."
        )
        warnings.warn(notice, MyomoteWarning, stacklevel=3)
        return []
    raise MyomoteError(
        f"{path} has no cues: annotations with a duration, such as `cue:5`. Give a cued "
        "recording, or a trial list with the columns file and label; `myomote trials` makes one."
    )


def trial_source(path: PathLike) -> Path:
    """A folder stands for its trials.csv."""
    listed = Path(path, "trials.csv")
    return listed if listed.is_file() else Path(path)


def read_trials(paths: PathLike | Sequence[PathLike], *, rate: float | None = None) -> list[Trial]:
    """The trials of trial lists, or of cued recordings, each of which is one session.

    A subject or session that is not given is "1". Repetitions that are not given are counted
    from 1 for each label of a session. `rate` is for recordings that state none.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    trials, n_sessions = [], 0
    for path in map(trial_source, given):
        if is_trial_list(path):
            trials += _listed_trials(path)
        else:
            n_sessions += 1
            trials += _session_trials(path, str(n_sessions), rate, is_alone=len(given) == 1)
    if given and not trials:
        raise MyomoteError("None of the files has cues. Make a trial list with `myomote trials`.")
    for field in ("label", "subject", "session"):
        if notice := alike_but_for_case(f"{field}s", (getattr(each, field) for each in trials)):
            warnings.warn(f"Among the trials, {notice}", MyomoteWarning, stacklevel=2)
    return trials


def write_trials(path: PathLike, trials: Iterable[Trial]) -> None:
    """Write a trial list, with its files named relative to it."""
    folder, trials = Path(path).resolve().parent, list(trials)
    optional = _OPTIONAL if any(trial.layout for trial in trials) else _OPTIONAL[:-1]
    rows = (
        (
            Path(os.path.relpath(trial.file.resolve(), folder)).as_posix(),
            trial.label,
            *(getattr(trial, column) for column in optional),
        )
        for trial in trials
    )
    write_table(path, ("file", "label", *optional), rows)
