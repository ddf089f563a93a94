"""Fitting and cross-validating the small follower, from the trials that a model keeps."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.cluster import hierarchy

from myomote.arrays import FloatArray, IntArray
from myomote.errors import MyomoteError
from myomote.gestures.following.events import SENSITIVITIES
from myomote.gestures.following.frames import FRAMES_PER_S, levels_of
from myomote.gestures.following.scores import FollowingScore
from myomote.gestures.following.stretches import LEAST_RISE
from myomote.gestures.following.templates import IGNORED_LABELS, OTHER, REST
from myomote.gestures.model import Model
from myomote.gestures.small.decoder import (
    FEATURE_BITS,
    LOG_FLOOR,
    SCORE_BITS,
    SLOW_SHIFT,
    SmallFollower,
    features_of,
    needed_lead,
    smoothed,
)
from myomote.gestures.small.frames import MOST_CHANNELS
from myomote.gestures.training.takes import Take, find_span, rest_level
from myomote.gestures.training.templates import N_FOLDS, folds_of, made_takes
from myomote.progress import Progress, no_progress

_ONSET_FRAMES, _RELEASE_FRAMES, _LEAST_PATIENCE = 6, 8, 6
_FEWEST_TRIALS = 2
"""Training asks for three, of which one may have been a missed cue."""
_REST_WEIGHT = 0.3
"""Of a resting frame in the covariance, which should mostly describe the gestures."""
_SHRINKAGE, _LEAST_VARIANCE = 0.01, 0.006
_TEMPERING = 5
"""Smoothed frames are far from independent, so this many count as one."""
_MOST_OTHERS, _MOST_GROUPED = 4, 500
_OTHER_COST = 1 << SCORE_BITS
"""Of each frame of a movement to ignore. Without it, those would swallow the brisk gestures."""
_LARGEST_WEIGHT = 1 << 13
"""With it no sum on the chip exceeds 32 bits."""


def _take(label: str, frames: FloatArray, cue: slice, n_channels: int) -> Take:
    return Take(label, ("", ""), frames, levels_of((frames[:, :n_channels] + LOG_FLOOR) ** 2), cue)


def _with_pauses(takes: Sequence[Take], rest: float, n_channels: int) -> list[Take]:
    """A trial that lacks a pause gets a second of quiet frames, or of its own made as weak."""
    quiet = np.vstack([take.frames[take.levels < rest + LEAST_RISE / 2] for take in takes])
    rng, paused = np.random.default_rng(0), []
    for take in takes:
        weak = take.frames * np.exp(np.minimum(rest - take.levels, 0))[:, None]
        pool = quiet if len(quiet) >= FRAMES_PER_S else weak
        lacks = not take.cue.start, take.cue.stop == len(take.levels)
        before, after = (rng.choice(pool, FRAMES_PER_S * each) for each in lacks)
        cue = slice(take.cue.start + len(before), take.cue.stop + len(before))
        paused.append(_take(take.label, np.vstack([before, take.frames, after]), cue, n_channels))
    return paused


def _states(take: Take, rest: float, gestures: Sequence[str]) -> IntArray:
    """For each frame its row of `SmallFollower.weights`, or -1 where that is in doubt."""
    n, states = len(gestures), np.full(len(take.levels), -1)
    if take.label == REST:
        states[take.cue] = 3 * n
    elif take.label != OTHER:
        (start, stop, _), gesture = find_span(take, rest), gestures.index(take.label)
        # Further off there may be a gesture that is not listed.
        states[take.levels < take.peak - LEAST_RISE / 2] = 3 * n
        states[max(start - 1, 0) : stop] = -1
        states[start + 1 : min(start + _ONSET_FRAMES, stop)] = gesture
        states[min(start + _ONSET_FRAMES, (start + stop) // 2) : stop - 2] = n + gesture
        states[stop : stop + _RELEASE_FRAMES] = 2 * n + gesture
    return states


def _other_means(takes: Sequence[Take], rest: float, n_channels: int) -> list[FloatArray]:
    rows = [
        features_of(take.frames, n_channels)[take.cue][take.levels[take.cue] > rest + LEAST_RISE]
        for take in takes
        if take.label == OTHER
    ]
    if sum(map(len, rows)) < FRAMES_PER_S:
        return []
    some = np.vstack(rows)[:: sum(map(len, rows)) // _MOST_GROUPED + 1]
    groups = hierarchy.fcluster(hierarchy.ward(some), _MOST_OTHERS, "maxclust")
    return [some[groups == group].mean(axis=0) for group in np.unique(groups)]


def _fit(takes: Sequence[Take], rest: float, n_channels: int, sensitivity: float) -> SmallFollower:
    gestures = tuple(sorted({take.label for take in takes} - set(IGNORED_LABELS)))
    n = len(gestures)
    states = np.concatenate([_states(take, rest, gestures) for take in takes])
    features = np.vstack([features_of(take.frames, n_channels) for take in takes])[states >= 0]
    sums = [smoothed(take.frames[:, :n_channels].sum(axis=1), SLOW_SHIFT) for take in takes]
    amplitudes, states = np.concatenate(sums)[states >= 0], states[states >= 0]
    # A state that no frame shows takes those of its whole gesture.
    owns = [states == s if s in states else states % n == s % n for s in range(3 * n + 1)]
    means = np.array([features[own].mean(axis=0) for own in owns])
    errors, counts = features - means[states], np.where(states == 3 * n, _REST_WEIGHT, 1.0)
    scatter = errors.T * counts @ errors / counts.sum()
    scatter += np.diag(_SHRINKAGE * np.diag(scatter) + _LEAST_VARIANCE)
    centres = np.rint(means.mean(axis=0) * 2**FEATURE_BITS)
    means = np.vstack([means, *_other_means(takes, rest, n_channels)]) - centres / 2**FEATURE_BITS
    weights = np.linalg.solve(scatter, means.T).T * (2**SCORE_BITS / _TEMPERING)
    weights = np.rint(weights * min(_LARGEST_WEIGHT / np.abs(weights).max(), 1))
    biases = -np.vecdot(weights, means) / 2 - _OTHER_COST * (np.arange(len(means)) > 3 * n)
    dips = [
        np.mean([find_span(take, rest).longest_dip for take in takes if take.label == label])
        for label in gestures
    ]
    return SmallFollower(
        gestures=gestures,
        n_channels=n_channels,
        centres=centres.astype(int),
        weights=weights.astype(int),
        biases=np.rint(biases).astype(int),
        means=means,
        covariance=scatter,
        patience=(_LEAST_PATIENCE + np.minimum(dips, FRAMES_PER_S)).astype(int),
        rest=float(np.median(amplitudes[owns[-1]])),
        amplitudes=np.array([np.median(amplitudes[own]) for own in owns[n : 2 * n]]),
        needed=needed_lead(sensitivity),
    )


def _takes_of(model: Model) -> tuple[list[Take], list[Take], float]:
    """Those of gestures, those to ignore, and the level of rest."""
    n_channels = len(model.channels)
    if n_channels > MOST_CHANNELS:
        raise MyomoteError(
            f"The small follower takes at most {MOST_CHANNELS} channels, and the model has "
            f"{n_channels}. Train one on fewer, with `myomote train --channels`."
        )
    if model.small_trials is None:
        raise MyomoteError(
            "The model was self-tuned or is from an earlier release, so it lacks the trials that "
            "the small follower is fitted to. Train it again, with the electrodes as they sit now."
        )
    takes = [_take(*each, n_channels) for each in model.small_trials]
    takes = [take for take in takes if take.cue.stop - take.cue.start >= _ONSET_FRAMES]
    made, rest = [], 0.0
    if {take.label for take in takes} - set(IGNORED_LABELS):
        rest, _ = rest_level(takes)
        takes = _with_pauses(takes, rest, n_channels)
        made = made_takes(takes, rest)
    counts = Counter(take.label for take in made)
    wanted = model.templates.gestures if model.templates else model.labels
    if few := [f"{each} has {counts[each]}" for each in wanted if counts[each] < _FEWEST_TRIALS]:
        raise MyomoteError(
            f"The small follower needs at least {_FEWEST_TRIALS} firm trials of each gesture, but "
            f"{', '.join(few)}. Train or adapt again, with more of each."
        )
    made = [take for take in made if take.label in wanted]
    return made, [take for take in takes if take.label in IGNORED_LABELS], rest


def _near(take: Take, rest: float) -> FloatArray:
    start, stop, _ = find_span(take, rest)
    return take.frames[max(start - FRAMES_PER_S, 0) : stop + FRAMES_PER_S]


def fit_small(
    model: Model, sensitivity: float, progress: Progress = no_progress
) -> tuple[SmallFollower, FollowingScore]:
    """The follower, and how one that was fitted alike did on trials that were kept from it."""
    (made, ignored, rest), n_channels = _takes_of(model), len(model.channels)
    follower = _fit(made + ignored, rest, n_channels, sensitivity)
    n, folds = len(follower.gestures), folds_of([take.label for take in made])
    score = FollowingScore(follower.gestures, np.zeros((n, n + 1)), np.zeros(len(SENSITIVITIES)), 0)
    for fold in range(N_FOLDS):
        progress(fold, N_FOLDS)
        kept = [take for take, own in zip(made, folds, strict=True) if own != fold]
        tried = _fit(kept + ignored, rest, n_channels, sensitivity)
        for take in (take for take, own in zip(made, folds, strict=True) if own == fold):
            named = [gesture for _, gesture in tried.starts(_near(take, rest))]
            right = follower.gestures.index(take.label)
            wrong = [each for each in named if each != right]
            score.confusion[right, wrong[0] if wrong else right if len(named) == 1 else -1] += 1
    return follower, score
