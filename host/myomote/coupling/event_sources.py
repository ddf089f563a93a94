"""Events from a table, a MATLAB variable, a trigger column, or the onsets of a muscle."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from myomote.arrays import FloatArray, true_runs
from myomote.coupling.joining import warn_of
from myomote.coupling.study import Modality, Period, Subject, Subjects, sources
from myomote.dsp.filters import design_emg_filter
from myomote.dsp.segmenter import Segmentation, detector_settings
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.recordings.channels import find_name
from myomote.recordings.cues import MARKER, as_markers, evenly, find_runs
from myomote.recordings.formats.matlab import files as matlab
from myomote.recordings.formats.matlab.structures import flatten
from myomote.recordings.read import choose_from, choose_stream, open_file
from myomote.recordings.recording import Annotation, Recording
from myomote.recordings.text.conventions import require_file
from myomote.recordings.text.tables import Row, Table, read_table, warn_of_twins

_Finder: TypeAlias = Callable[[Period], Sequence[Annotation]]
"""Gives the events of a period's whole recording, on that recording's clock."""

_TIME_COLUMNS = ("onset_s", "time_s", "start_s", "onset", "time")
_LABEL_COLUMNS = ("label", "event", "trial_type", "text")
_MOST_TRIGGER_CODES = 32
_MOST_EVENTS = 10_000


def _event_table(path: Path) -> tuple[Table, str]:
    """The table, and its column of times."""
    failures = []
    for column in _TIME_COLUMNS:
        try:
            return read_table(path, (column,), ("subject", "condition", "file")), column
        except MyomoteError as error:
            if "has no column" not in str(error):
                raise
            failures.append(error)
    raise failures[0]


def _is_for(row: Row, name: str, condition: str, source: Path | Recording | None = None) -> bool:
    """A column that the table lacks rules nobody out."""
    for column, own in (("subject", name), ("condition", condition)):
        if own and column in row.table and row.name(column).casefold() != own.casefold():
            return False
    has_file = "file" in row.table and isinstance(source, Path)
    return not has_file or row.file("file").resolve() == source


def _from_table(path: Path, subject: Subject, clock: Modality) -> _Finder:
    table, time = _event_table(path)
    label = next((each for each in _LABEL_COLUMNS if each in table), None)
    warn_of_twins(table, "labels", (row[label] for row in table if label))
    for column, whose, condition in (
        ("subject", "this subject", ""),
        ("condition", subject.condition, subject.condition),
    ):
        if not any(_is_for(row, subject.name, condition) for row in table):
            raise MyomoteError(f"{path} has no row for {whose}. Check its column `{column}`.")
    if "file" not in table and len({each.recording for each in subject.periods[clock]}) > 1:
        raise MyomoteError(
            f"there are several recordings, and {path} does not say to which its times belong. "
            "Add a column `file`."
        )

    def find(period: Period) -> list[Annotation]:
        source = period._source
        return [
            Annotation(row.filled_number(time), 0.0, row.name(label) if label else "event")
            for row in table
            if _is_for(row, subject.name, subject.condition, source)
        ]

    return find


def _variable(path: Path, name: str) -> tuple[str, FloatArray]:
    """The list of numbers with this name or, without a name, the only one."""
    lists = {
        key: np.ravel(value).astype(float)
        for key, value in flatten(matlab.load_variables(path)).items()
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "iuf"
        and 1 < value.size == max(value.shape) <= _MOST_EVENTS
        and not (value < 0).any()
    }
    name = name or (next(iter(lists)) if len(lists) == 1 else "")
    if (at := find_name(list(lists), name)) is None:
        fault = f"has no channel or list of events named {name}" if name else "has no single list"
        raise MyomoteError(
            f"{path} {fault}. Its lists of times are: {', '.join(lists) or 'none'}. Name one in "
            "`events`, as in file.mat:onsets."
        )
    name, values = list(lists.items())[at]
    if not np.isfinite(values).all():
        raise MyomoteError(f"{name} in {path} holds NaN or Inf. Take those events out of it.")
    return name, values


def _from_variable(subject: Subject, period: Period, path: Path, name: str) -> list[Annotation]:
    name, values = _variable(path, name)
    # As seconds these would lie beyond the recording, and MATLAB counts samples from 1.
    if (values == np.rint(values)).all() and values.max() > period.recording.duration_s:
        rates = {key: each[0].recording.rate for key, each in subject.periods.items()}
        own = {rate for key, rate in rates.items() if key in name.casefold()} or {*rates.values()}
        if len(own) > 1:
            raise MyomoteError(
                f"{name} counts samples, but the EEG and the EMG differ in rate. Store the events "
                "in seconds, or put eeg or emg into the variable's name."
            )
        warn_of(subject, f"{name} is read as numbers of samples at {min(own):g} Hz, from 1.")
        values = (values - 1) / min(own)
    return [Annotation(at, 0.0, name) for at in values.tolist()]


def _onsets(recording: Recording, channel: str) -> list[Annotation]:
    own = choose_stream({"": recording}, [channel], None)
    cutter = Segmentation(own.rate, design_emg_filter(own.rate), detector_settings("adaptive"))
    motions = cutter.motions(own.signals, own.lost)
    return [Annotation(each.segment.start / own.rate, 0.0, channel) for each in motions]


def _pulses(line: Recording) -> list[Annotation]:
    """Each code of a digital line, or each time that an analog one leaves its resting level."""
    values = line.signals[:, 0]
    if len(np.unique(values)) <= _MOST_TRIGGER_CODES:
        return as_markers(find_runs(values), evenly(line.rate))
    away = np.abs(values - np.median(values))
    # A pulse ends only well below where it began, so that noise on its edge makes no second one.
    runs = true_runs(away > away.max() / 4)
    highs = [(start, away[start:stop] > away.max() / 2) for start, stop in runs]
    starts = [start + int(high.argmax()) for start, high in highs if high.any()]
    return [Annotation(at / line.rate, 0.0, MARKER + "1") for at in starts]


def _from_own_file(subject: Subject, period: Period, name: str) -> Sequence[Annotation]:
    if find_name(period.recording.channels, name) is not None:
        return _pulses(choose_stream({"": period.recording}, [name], None))
    names: Sequence[str] = period.recording.channels
    if entry := period._entry:
        file = open_file(entry.file, entry.rate, layout=entry.layout)
        names = [column.name for column in file.columns]
        at = find_name(names, name)
        if at is not None and file.columns[at].role == "signal":
            return _pulses(choose_from(entry.file, file, [name]).load())
        told = [n for n, column in enumerate(file.columns) if column.role in ("trigger", "label")]
        if at in told:
            if told == [at]:
                return period.recording.annotations
            layout = ",".join([entry.layout or "", *(f"{n + 1}=ignore" for n in told if n != at)])
            streams = open_file(entry.file, entry.rate, layout=layout).streams
            return next(iter(streams.values())).annotations
        if entry.file.suffix.casefold() == ".mat":
            return _from_variable(subject, period, entry.file, name)
    raise MyomoteError(
        f"{name} is no file, and none of the channels {', '.join(filter(None, names))}. Give "
        "`events` a table, a MATLAB variable, a trigger column or an EMG channel."
    )


def _matlab_list(events: str) -> tuple[Path, str] | None:
    """The file and the variable, if a MATLAB file is named."""
    file, _, name = events.rpartition(":") if ".mat:" in events.casefold() else (events, "", "")
    return (Path(file), name) if file.casefold().endswith(".mat") else None


def _source(subject: Subject, events: str) -> tuple[Modality, _Finder]:
    """The modality on whose clock the events are timed, and how to find them."""
    clock: Modality = "eeg" if "eeg" in subject.periods else "emg"
    if named := _matlab_list(events):
        require_file(named[0])
        return clock, lambda period: _from_variable(subject, period, *named)
    if Path(events).is_file():
        return clock, _from_table(Path(events), subject, clock)
    if find_name(subject.periods["emg"][0].recording.channels, events) is not None:
        return "emg", lambda period: _onsets(period.recording, events)
    return clock, lambda period: _from_own_file(subject, period, events)


def with_events(subject: Subject, events: str) -> Subject:
    """The subject with these events in the place of all annotations."""
    clock, find = _source(subject, events)
    periods = {}
    for modality, own in subject.periods.items():
        marked = {}
        for recording, period in {each.recording: each for each in own}.items():
            found = tuple(find(period)) if modality == clock else ()
            if n_outside := sum(not 0 <= each.onset_s < recording.duration_s for each in found):
                warn_of(
                    subject,
                    f"{n_outside} of the {len(found)} events lie outside the recording's "
                    f"{recording.duration_s:g} s. Check that their times are in seconds.",
                )
            marked[recording] = replace(recording, annotations=found)
            at = find_name(recording.channels, events)
            if modality == "eeg" and at is not None:  # A trigger that was taken for EEG.
                others = [name for name in recording.channels if name != recording.channels[at]]
                marked[recording] = choose_stream({"": marked[recording]}, others, None)
        periods[modality] = [replace(each, recording=marked[each.recording]) for each in own]
    return replace(subject, periods=periods)


def check_shares(study: Subjects, events: str) -> None:
    """Warn if an event in a file of events serves several recordings, or none."""
    everyone, notices = dict.fromkeys(sources(study, "eeg") or sources(study, "emg")), []
    if _matlab_list(events):
        counts = [len({source for *_, source in everyone})]
    elif Path(events).is_file():
        rows = _event_table(Path(events))[0].rows
        counts = [len({each[2] for each in everyone if _is_for(row, *each)}) for row in rows]
        if 0 in counts:
            notices.append(
                f"{counts.count(0)} of the {len(rows)} events belong to no subject, condition or "
                f"file of the study, and are not used. Check {rows[counts.index(0)].where}."
            )
    else:
        return
    if max(counts) > 1:
        notices.append(
            f"The same times from {events} are used for {max(counts)} recordings. That is right "
            "only if they all follow one schedule. Otherwise give a table of events with a column "
            "`file`, `condition` or `subject`."
        )
    for notice in notices:
        warnings.warn(notice, MyomoteWarning, stacklevel=3)
