"""Annotations, and making them of columns of labels and triggers."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from myomote.arrays import FloatArray

CUE = "cue:"
MARKER = "marker:"
REPETITION = "repetition:"
"""Numbers the cue that has the same onset."""
JOIN = "EDGE boundary"
"""Where separate stretches of a file follow each other. MNE filters across no such place."""

Timing: TypeAlias = Callable[[int], float]
"""The time of a row, in seconds from the first sample."""

_NO_LABEL = {"", "nan", "na", "n/a", "#n/a"}


@dataclass(frozen=True)
class Annotation:
    """A cue, a marker or a result at some time of a recording.

    Parameters
    ----------
    onset_s : float
        When it begins, in seconds from the first sample.
    duration_s : float
        How long it lasts, in seconds; 0 for a single moment.
    text : str
        Any text. ``"cue:LABEL"`` says which gesture was asked for, and makes the period a trial
        for training. ``"marker:TEXT"`` is a trigger, and ``"result:LABEL"`` a recognised gesture.

    Examples
    --------
    >>> Annotation(onset_s=2.0, duration_s=1.5, text="cue:fist").text
    'cue:fist'
    """

    onset_s: float
    duration_s: float
    text: str


class Run(NamedTuple):
    start: int
    stop: int
    text: str


def label_text(value: float, words: Sequence[str] | None) -> str:
    text = f"{value:.15g}" if words is None or np.isnan(value) else words[int(value)]
    return "" if text.casefold() in _NO_LABEL else re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def runs_in_pieces(pieces: Iterable[FloatArray], words: Sequence[str] | None = None) -> list[Run]:
    """Stretches of one value in a column; a broken row continues the one it is in."""
    starts: list[int] = []
    texts: list[str] = []
    n_rows, last = 0, np.nan
    for values in pieces:
        rows = np.flatnonzero(np.isfinite(values))
        kept = values[rows]
        changes = np.flatnonzero(kept != np.append(last, kept[:-1])) if len(rows) else rows
        for row, value in zip(rows[changes].tolist(), kept[changes].tolist(), strict=True):
            if [text := label_text(value, words)] != texts[-1:]:
                starts.append(n_rows + row)
                texts.append(text)
        n_rows, last = n_rows + len(values), kept[-1] if len(rows) else last
    return list(map(Run, starts, [*starts[1:], n_rows], texts))


def find_runs(values: FloatArray, words: Sequence[str] | None = None) -> list[Run]:
    return runs_in_pieces([values], words)


def alike_but_for_case(what: str, texts: Iterable[str]) -> str | None:
    """A warning if two names differ only in capitals, spaces or a final point."""
    seen: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        plain = "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
        if (other := seen.setdefault(plain, text)) != text:
            return (
                f"the {what} {other!r} and {text!r} count as two. "
                "If they are one, spell them alike."
            )
    return None


def as_cues(
    labels: Sequence[Run], timing: Timing, repetitions: Sequence[Run] = ()
) -> list[Annotation]:
    """A cue for each labelled run, divided where the repetition changes."""
    starts = [run.start for run in repetitions]
    annotations = []
    for label in labels:
        first, last = np.searchsorted(starts, [label.start + 1, label.stop])
        parts = [
            Run(max(run.start, label.start), min(run.stop, label.stop), run.text)
            for run in repetitions[max(first - 1, 0) : last]
        ]
        # Two columns that change a few rows apart make no trial of the rows between.
        longest = max((part.stop - part.start for part in parts), default=0)
        parts = [part for part in parts if 4 * (part.stop - part.start) > longest]
        if len(parts) < 2:
            parts = [Run(label.start, label.stop, parts[0].text if parts else "")]
        for start, stop, repetition in parts if label.text else ():
            onset_s = timing(start)
            annotations.append(Annotation(onset_s, timing(stop) - onset_s, CUE + label.text))
            if repetition:
                annotations.append(Annotation(onset_s, 0.0, REPETITION + repetition))
    return annotations


def as_markers(triggers: Sequence[Run], timing: Timing) -> list[Annotation]:
    """A marker wherever a trigger takes a new value, other than 0 or its resting level.

    A line that holds one level for most of the time rests there, as some do at -1 or 255.
    """
    held: Counter[str] = Counter()
    for run in triggers:
        held[run.text] += run.stop - run.start
    resting = {"", "0", "-0"}
    if not any(held[text] for text in resting):
        resting.update(text for text, count in held.items() if 2 * count > held.total())
    marked = (run for run in triggers if run.text not in resting)
    return [Annotation(timing(run.start), 0.0, MARKER + run.text) for run in marked]


def end_to_end(lengths: Sequence[int], rate: float, labels: Sequence[str] = ()) -> list[Annotation]:
    """The joins of stretches with so many samples, and a cue for each that has a label."""
    notes, done = [], 0
    for length, label in itertools.zip_longest(lengths, labels):
        notes += [Annotation(done / rate, 0.0, JOIN)] * bool(done)
        notes += [Annotation(done / rate, length / rate, CUE + label)] if label else []
        done += length
    return notes


def repetition_numbers(annotations: Iterable[Annotation]) -> dict[float, str]:
    """By the onset of the cue that each numbers."""
    numbering = (each for each in annotations if each.text.startswith(REPETITION))
    return {each.onset_s: each.text.removeprefix(REPETITION) for each in numbering}


def evenly(rate: float) -> Timing:
    return lambda row: row / rate
