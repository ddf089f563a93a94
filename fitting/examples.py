"""A scene as the decision would meet it: its inputs at each look, and the right answers."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from fitting.corpus import Clip
from fitting.scenes import Scene
from myomote.arrays import BoolArray, FloatArray, IntArray
from myomote.errors import MyomoteWarning
from myomote.gestures.following.format_2 import TYPICAL_DISTANCES
from myomote.gestures.following.frames import FRAMES_PER_S, amplified, levels_of, powers_of
from myomote.gestures.following.lessons import Lesson, Lessons
from myomote.gestures.following.stretches import History, Looks
from myomote.gestures.following.templates import OTHER, Templates
from myomote.gestures.following.tuning import Tuner
from myomote.gestures.training.calibration import lesson_of
from myomote.gestures.training.movements import movement_of
from myomote.gestures.training.templates import material_of

NONE, UNSCORED = -1, -2
COLUMNS = ("gesture", "deliberate", "piece", "asked", "age", "excused")
"""Of `Example.answers`: what is being made, and what the piece that the look lies in asks for."""
_BLURRED_FRAMES = 2
# A flick is best judged when it is over, so it may be named a little later.
_BRISK_FRAMES, _AFTERGLOW = 24, 6
_ACTIVITY_PIECE = 50


@dataclass(frozen=True, eq=False)
class Example:
    of_gestures: np.ndarray
    shared: np.ndarray
    answers: np.ndarray
    sources: frozenset[tuple[str, int | None]] = frozenset()
    """The set and the fold of each person in it."""


def _answers(stream: list[Clip], gestures: tuple[str, ...]) -> IntArray:
    """For each frame."""
    n_frames = sum(map(len, stream))
    table = np.full((len(COLUMNS), n_frames), NONE)
    gesture, deliberate, piece, asked, age, excused = table
    deliberate[:], age[:], start, n_pieces, last = 0, 0, 0, 0, NONE
    for clip in stream:
        onset = start + len(clip.before)
        end = onset + len(clip.made)
        stop = end + len(clip.after)
        if clip.label == OTHER:
            piece[start:stop] = n_pieces + np.arange(stop - start) // _ACTIVITY_PIECE
            code = NONE
        else:
            code = gestures.index(clip.label) if clip.label in gestures else NONE
            end = min(end + _AFTERGLOW * (len(clip.made) < _BRISK_FRAMES), stop)
            piece[start:stop], asked[start:stop] = n_pieces, code
            age[onset:stop] = np.arange(stop - onset)
            gesture[onset:end], deliberate[onset:end] = code, 1
            for edge in (onset, end + 1):
                blurred = slice(max(edge - _BLURRED_FRAMES, 0), edge + _BLURRED_FRAMES)
                gesture[blurred] = deliberate[blurred] = UNSCORED
        # The gesture before may linger for a moment without having started again.
        excused[start : start + (FRAMES_PER_S // 2 if clip.before.size else FRAMES_PER_S)] = last
        start, n_pieces, last = stop, piece[stop - 1] + 1, code
    return table.T


def _lessons(
    looks: Looks, answers: IntArray, is_heeded: BoolArray, rng: np.random.Generator
) -> dict[int, Lesson]:
    """As a decision that errs now and then would pick them, by the look from which they count.

    They come late by chance, or the decision would learn to wait for them to know of an end.
    """
    pieces = answers[:, COLUMNS.index("piece")]
    is_picked = rng.random(pieces[-1] + 1)[pieces] < 0.93 * is_heeded
    chances = (answers[:, COLUMNS.index("deliberate")] == 1) * is_picked * 1.0
    for slip in np.flatnonzero((rng.random(len(chances)) < 0.002) & (looks.course[:, 0] > 0.7)):
        chances[slip : slip + 4] = 1
    lessons, found = Lessons(), {}
    for at, chance in enumerate(chances.tolist()):
        if lesson := lessons.watch(looks.patterns[at], int(looks.lengths[at]), chance):
            found[at + int(rng.integers(2, 9))] = lesson
    return found


def _scaled(clip: Clip, templates: Templates) -> Clip:
    parts = (amplified(part, templates.scales) for part in (clip.before, clip.made, clip.after))
    return Clip(clip.label, clip.session, *parts)


def example_of(scene: Scene, rng: np.random.Generator) -> Example | None:
    with warnings.catch_warnings(action="ignore", category=MyomoteWarning):
        material = material_of([clip.take() for clip in scene.training])
    if material is None:
        return None
    templates = material.templates()
    if rng.random() < 0.08:
        templates = replace(templates, usual=TYPICAL_DISTANCES)
    frames: FloatArray = np.concatenate([clip.frames for clip in scene.stream])
    history = History(float(templates.rest[0]))
    due = history.add(amplified(frames, templates.scales), levels_of(powers_of(frames)))
    looks = history.looks(due)
    answers = _answers(scene.stream, templates.gestures)[due]
    tunes = rng.random() < 0.85
    tuner = Tuner(templates, may_move=tunes)
    is_heeded = np.repeat(
        [at not in scene.unheeded for at in range(len(scene.stream))],
        [len(clip) for clip in scene.stream],
    )
    lessons = _lessons(looks, answers, is_heeded[due], rng) if tunes else {}
    for clip in scene.earlier if tunes else ():
        tuner.learn(lesson_of(movement_of(_scaled(clip, templates).take(), templates.rest[0])))
    parts, start = [], 0
    for stop in [*sorted(at for at in lessons if at < len(due)), len(due)]:
        parts.append(tuner.evidence(looks.part(slice(start, stop))))
        if stop < len(due):
            tuner.learn(lessons[stop])
        start = stop
    of_gestures, shared = (
        np.concatenate(each).astype(np.float16) for each in zip(*parts, strict=True)
    )
    return Example(of_gestures, shared, answers.astype(np.int16))
