"""Moving the follower's templates to today's electrodes, from a few labelled trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myomote.gestures.following.lessons import SHORTEST_HOLD, Lesson
from myomote.gestures.following.templates import HELD, Templates
from myomote.gestures.following.tuning import Tuner
from myomote.gestures.training.ignored import with_others, with_rest
from myomote.gestures.training.movements import Movement, movement_of
from myomote.gestures.training.takes import Take, rest_level, scaled
from myomote.gestures.training.templates import log_distances

_TUNED_TRIALS = 2
"""The tuned templates count as this many new trials."""
_LATER_MISFIT = 1.8
"""Later movements lie this many times as far from the templates as the few that tuned them."""


def lesson_of(movement: Movement) -> Lesson:
    looks, span = movement.looks, movement.span
    held = movement.means[HELD] if span.stop - span.start >= SHORTEST_HOLD else None
    longest = looks.lengths.argmax()
    return Lesson(looks.patterns[longest, 0], int(looks.lengths[longest]), held)


def calibrated(templates: Templates, takes: Sequence[Take]) -> Templates:
    """It is self-tuning with each movement's gesture known, and then a step towards the trials."""
    takes = scaled(takes, templates.scales)
    known = [take for take in takes if take.label in templates.gestures]
    if not known:
        return templates
    rest, seen = rest_level(takes)
    tuner, movements = Tuner(templates, may_move=True), [movement_of(t, rest) for t in known]
    for each in movements:
        tuner.learn(lesson_of(each), templates.gestures.index(each.label))
    rest = rest if seen else templates.rest[0] + tuner.level_shift
    tuned = tuner.tuned_templates(tuner.level_shift, rest)
    own_means = (tuned.means[:, tuned.gestures.index(each.label)] for each in movements)
    logs = [
        log_distances(*each, tuned.projection) for each in zip(movements, own_means, strict=True)
    ]
    usual = (tuned.usual + _LATER_MISFIT * np.exp(np.median(logs, axis=0))) / 2
    # Tuning moves all ages of a gesture alike. A trial also shows how it unfolds today.
    means = tuned.means.copy()
    for code, label in enumerate(tuned.gestures):
        own = [each.means for each in movements if each.label == label]
        means[:, code] = (_TUNED_TRIALS * means[:, code] + sum(own)) / (_TUNED_TRIALS + len(own))
    tuned = replace(tuned, means=means, usual=usual)
    if seen:
        today = with_rest(tuned, takes, seen).ignored
        tuned = replace(tuned, ignored=np.vstack([today, tuned.ignored[1:]]))
    return with_others(tuned, takes)
