"""Writing a recording as CSV that spreadsheets, pandas and Myomote's own reader all take."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myomote.files import PathLike, atomic_write, refuse_overwrite
from myomote.progress import Progress, no_progress
from myomote.recordings.columns.names import split_unit
from myomote.recordings.cues import CUE, MARKER, REPETITION, Run, repetition_numbers
from myomote.recordings.recording import Recording
from myomote.recordings.stored import Stored, as_stored
from myomote.recordings.text.conventions import as_text

_BLOCK_VALUES = 200_000
_MOST_TIME_DECIMALS = 9


def _cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([as_text(" ".join(text.split()))])
    return line.getvalue() if text else ""


def _heading(channel: str, unit: str) -> str:
    """Empty brackets keep a name that ends in brackets from being read as having a unit."""
    return _cell(f"{channel} ({unit})" if unit or split_unit(channel)[1] else channel)


def _text_columns(recording: Stored) -> dict[str, list[Run]]:
    """Cues fill their rows; any other annotation stands on the row of its onset."""
    labels, repetitions = [], []
    markers: dict[int, list[str]] = {}
    numbers = repetition_numbers(recording.annotations)
    for each in recording.annotations:
        start, stop = (
            min(max(0, round(at * recording.rate)), recording.n_samples)
            for at in (each.onset_s, each.onset_s + each.duration_s)
        )
        if each.text.startswith(CUE) and start < stop:
            labels.append(Run(start, stop, _cell(each.text.removeprefix(CUE))))
            if each.onset_s in numbers:
                repetitions.append(Run(start, stop, _cell(numbers[each.onset_s])))
        elif not each.text.startswith(REPETITION):
            row = min(start, recording.n_samples - 1)
            markers.setdefault(row, []).append(each.text.removeprefix(MARKER))
    marked = [Run(row, row + 1, _cell(" | ".join(texts))) for row, texts in markers.items()]
    named = {"label": labels, "repetition": repetitions, "marker": marked}
    return {name: runs for name, runs in named.items() if runs}


def _cells(runs: Sequence[Run], start: int, stop: int) -> NDArray[Any]:
    cells = np.full(stop - start, "", dtype=object)
    for run in runs:
        if run.start < stop and run.stop > start:
            cells[max(run.start - start, 0) : run.stop - start] = run.text
    return cells


def write_csv(
    path: PathLike,
    recording: Recording | Stored,
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> None:
    """One row for each sample: its time, the channels, and any gaps and annotations."""
    refuse_overwrite(path, overwrite)
    recording = as_stored(recording)
    rate, width = recording.rate, len(recording.channels)
    texts = _text_columns(recording)
    has_gaps = any(lost.any() for _, lost in recording.read())
    headings = map(_heading, recording.channels, recording.info.units)
    names = ["time (s)", *headings, *["lost"] * has_gaps, *texts]
    exact = (at for at in range(_MOST_TIME_DECIMALS) if 10**at % rate == 0)
    time = f"%.{next(exact, _MOST_TIME_DECIMALS)}f"
    row = ",".join([time, *["%.10g"] * width, *["%d"] * has_gaps, *["%s"] * len(texts)]) + "\n"
    is_ascii = all(
        text.isascii() for text in (*names, *(r.text for c in texts.values() for r in c))
    )
    step = max(1, _BLOCK_VALUES // len(names))
    with atomic_write(path) as file:
        # Excel takes a file for UTF-8 only if it has the byte-order mark.
        file.write(f"{','.join(names)}\n".encode("ascii" if is_ascii else "utf-8-sig", "replace"))
        for number, (signals, lost) in enumerate(recording.pieces(step, progress)):
            start, stop = number * step, number * step + len(lost)
            cells = np.column_stack(
                [
                    np.arange(start, stop) / rate,
                    np.where(lost[:, None], np.nan, signals),
                    *[lost] * has_gaps,
                    *(_cells(runs, start, stop) for runs in texts.values()),
                ]
            )
            file.write((row * len(cells) % tuple(cells.ravel().tolist())).encode(errors="replace"))
