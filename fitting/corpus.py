"""The people whom the decision is fitted on, as frames with the span of each gesture."""

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.public_sets import DATA, fold_of, people_of, pieces_of
from myomote.arrays import FloatArray
from myomote.dsp.filters import design_emg_filter
from myomote.dsp.segmenter import Segmentation, detector_settings
from myomote.evaluation.pieces import cut_pieces
from myomote.gestures.following.frames import levels_of, powers_of
from myomote.gestures.following.templates import OTHER, REST
from myomote.gestures.training.examples import Reading
from myomote.gestures.training.given import TrialInMemory, trials_of
from myomote.gestures.training.takes import Take, cut_take, find_span, rest_level, with_pauses
from myomote.recordings.periods import period_samples
from myomote.recordings.trials.lists import Trial
from myomote_sim import Manner, simulate_session

SIMULATOR, LONG_REST = "simulator", "long rest"
# Single precision halves the corpus in memory. Streams are made in double.
_KEPT_AS: Any = np.float32
NO_GESTURES = (REST, OTHER, LONG_REST)
# The share of streams from each set. Finger gestures, and real daily activity, count most.
SHARES = {
    "shapes": 0.17,
    "counting": 0.06,
    "fingers": 0.06,
    "ninapro": 0.06,
    "daily": 0.25,
    "holds": 0.08,
    "more_holds": 0.09,
    "shift": 0.05,
    "biopatrec": 0.06,
    "effort": 0.025,
    "3dc": 0.015,
    "days": 0.01,
    SIMULATOR: 0.07,
}
# Tests and the manual simulate the people of seed 0, who are never fitted on.
_SIMULATED_SEED, _N_SIMULATED = 1000, 12
# Their holds may sink to the level of rest, and the cue alone tells that they go on.
_HELD_TO_THE_CUE = ("holds", "more_holds")


class Person(NamedTuple):
    folder: str
    name: str

    @property
    def fold(self) -> int | None:
        return None if self.folder == SIMULATOR else fold_of(self.folder, self.name)


@dataclass(frozen=True, eq=False)
class Clip:
    """A trial in three parts, so that streams can be spliced from them."""

    label: str
    session: str
    before: FloatArray
    made: FloatArray
    after: FloatArray

    def __len__(self) -> int:
        return len(self.before) + len(self.made) + len(self.after)

    @property
    def frames(self) -> FloatArray:
        return np.concatenate([self.before, self.made, self.after], dtype=float)

    def take(self) -> Take:
        frames, start = self.frames, len(self.before)
        cue = slice(start, start + len(self.made))
        return Take(self.label, ("", ""), frames, levels_of(powers_of(frames)), cue)


def people_in(folder: str) -> list[Person]:
    names = map(str, range(1, _N_SIMULATED + 1)) if folder == SIMULATOR else people_of(folder)
    return [Person(folder, name) for name in names]


def _simulated(subject: int) -> list[TrialInMemory]:
    manners = [Manner(), Manner(hold_s=1.5, effort_spread=0.3)]
    pieces = []
    for number, manner in enumerate([*manners, *manners]):
        recording = simulate_session(subject, 1 + number // 2, 7, _SIMULATED_SEED, manner=manner)
        session = f"{1 + number // 2} {'held' if manner.hold_s else 'brisk'}"
        pieces += [
            replace(each, session=session)
            for each in cut_pieces(trials_of(recording, None), Reading())
        ]
    return pieces


def _pieces(person: Person) -> list[TrialInMemory]:
    folder, name = person
    if folder == SIMULATOR:
        return _simulated(int(name))
    pieces = list(pieces_of(folder, name))
    if folder == "daily":
        later = pieces_of("positions", name)
        pieces += [replace(each, session=f"next day {each.session}") for each in later]
    if folder in _HELD_TO_THE_CUE:
        files = sorted((DATA / folder / name).glob("*/rest.npy"))
        rests = [Trial(file, OTHER, session=file.parent.name[-1], rate=200) for file in files]
        pieces += [replace(each, label=LONG_REST) for each in cut_pieces(rests, Reading())]
    if folder == "days":
        pieces = [replace(each, session=str((int(each.repetition) - 1) // 10)) for each in pieces]
    return [replace(each, label=REST) if each.label == "no_motion" else each for each in pieces]


def _take(piece: TrialInMemory) -> list[Take]:
    recording = piece.recording
    period = period_samples(recording, piece.start_s, piece.end_s, piece.file)
    whole = slice(0, recording.n_samples)
    return cut_take(piece, recording, _segmentation(recording.rate), period, whole)


@functools.cache
def _segmentation(rate: float) -> Segmentation:
    return Segmentation(rate, design_emg_filter(rate), detector_settings("adaptive"))


def clips_of(person: Person) -> list[Clip]:
    """In the order of recording. A trial that was recorded without pauses is given some."""
    takes, rng = (
        [take for piece in _pieces(person) for take in _take(piece)],
        np.random.default_rng(0),
    )
    gestures = [take for take in takes if take.label not in NO_GESTURES]
    rests = [take for take in takes if take.label == REST]
    clips = []
    for take in takes:
        frames, session = take.frames.astype(_KEPT_AS), take.session[1]
        if take.label in NO_GESTURES:
            clips.append(Clip(take.label, session, frames[:0], frames[take.cue], frames[:0]))
    for session in sorted({take.session[1] for take in gestures}):
        own = [take for take in gestures if take.session[1] == session]
        own_rests = [take for take in rests if take.session[1] == session]
        rest, _ = rest_level(own + own_rests)
        for take in own:
            if person.folder != "daily":
                take = with_pauses(take, own_rests or own, rest, rng)
            span = find_span(take, rest)
            stop = max(span.stop, take.cue.stop) if person.folder in _HELD_TO_THE_CUE else span.stop
            parts = np.split(take.frames.astype(_KEPT_AS), [span.start, stop])
            clips.append(Clip(take.label, session, *parts))
    return clips
