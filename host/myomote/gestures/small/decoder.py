"""The small follower's decision, in the integers of firmware/library/src/myomote/small/decoder.c.

An LDA scores each frame for rest and for the onset, the hold and the release of each gesture. The
best path through those states is kept up as in Viterbi's algorithm, and a gesture starts once it
has led the others for long enough. This twin of the C serves cross-validation.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import signal

from myomote.arrays import FloatArray, IntArray

FEATURE_BITS, SCORE_BITS = 8, 4
SLOW_SHIFT, QUICK_SHIFT = 2, 1
"""A smoothed value moves by 2 ** -shift of the way to each new frame."""
LOG_FLOOR = 0.25
"""In counts."""

_NAT = 1 << SCORE_BITS
WORST_FRAME, WORST_PATH = 4 * _NAT, 30 * _NAT
"""No frame counts against a state by more than the first, and no path falls further behind."""
LINGER_COST = 3
"""Of each frame in an onset or a release, which are brief."""
STEP_COST, TURN_COST = 1 * _NAT, 3 * _NAT
"""Of going on to the next state, and of letting go or taking hold again."""
ONSET_COST, REPEAT_COST, SWITCH_COST = 8 * _NAT, 10 * _NAT, 20 * _NAT
"""Of beginning a gesture: from rest, from a release, and from a hold."""
_NEEDED_LEAD = 40 * _NAT


def needed_lead(sensitivity: float) -> int:
    """The sum, over frames on end, of a gesture's lead that starts it."""
    return round(_NEEDED_LEAD * 2 ** (3 * (0.5 - sensitivity)))


def smoothed(frames: FloatArray, shift: int) -> FloatArray:
    share = 2.0**-shift
    return np.asarray(
        signal.lfilter([share], [1, share - 1], frames - frames[0], axis=0) + frames[0]
    )


def features_of(frames: FloatArray, n_channels: int) -> FloatArray:
    """In octaves: all of a frame slowly smoothed, and its channels quickly."""
    both = smoothed(frames, SLOW_SHIFT), smoothed(frames[:, :n_channels], QUICK_SHIFT)
    return np.asarray(np.log2(np.hstack(both) + LOG_FLOOR))


@dataclass(frozen=True, eq=False)
class SmallFollower:
    gestures: tuple[str, ...]
    n_channels: int
    centres: IntArray
    """Of the features, with FEATURE_BITS after the point."""
    weights: IntArray
    """A row for each state: all onsets, all holds, all releases, rest, and movements to ignore."""
    biases: IntArray
    means: FloatArray
    """Of the features in each state, in octaves from the centres."""
    covariance: FloatArray
    patience: IntArray
    """For how many frames each gesture may fall behind before it ends."""
    rest: float
    amplitudes: FloatArray
    """The sum of the channels at rest, and in each gesture at its usual effort."""
    needed: int

    def scores(self, frames: FloatArray) -> IntArray:
        features = np.rint(features_of(frames, self.n_channels) * 2**FEATURE_BITS).astype(int)
        scores = ((features - self.centres) @ self.weights.T >> FEATURE_BITS) + self.biases
        return np.asarray(np.maximum(scores - scores.max(axis=1, keepdims=True), -WORST_FRAME))

    def starts(self, frames: FloatArray) -> Iterator[tuple[int, int]]:
        """The frame and the gesture of each."""
        n = len(self.gestures)
        rest, paths = 0, np.full((3, n), -WORST_PATH)
        held, leader, lead, n_behind = -1, -1, 0, 0
        for at, scores in enumerate(self.scores(frames)):
            rest, paths = _stepped(rest, paths, scores)
            made = paths[:2].max(axis=0)
            best = int(made.argmax())
            rival = np.delete(paths, best, axis=1).max(initial=rest)
            lead = (lead * (best == leader) - rival) * (made[best] == 0)
            leader = best
            if held >= 0:
                n_behind = n_behind + 1 if made[held] < 0 else 0
                held = -1 if n_behind > self.patience[held] else held
            if best != held and lead > self.needed * (1 if held < 0 else 2):
                held, n_behind = best, 0
                yield at, best


def _stepped(rest: int, paths: IntArray, scores: IntArray) -> tuple[int, IntArray]:
    """The best path to each state after one more frame, counted from the best of all."""
    (onset, hold, release), (any_onset, any_hold, any_release) = paths, paths.max(axis=1).tolist()
    entry = max(rest - ONSET_COST, any_release - REPEAT_COST, any_hold - SWITCH_COST)
    rest = max(rest, any_release - STEP_COST, any_onset - STEP_COST - TURN_COST)
    rest += int(scores[paths.size :].max())
    paths = scores[: paths.size].reshape(paths.shape) + np.array(
        [
            np.maximum(onset - LINGER_COST, entry),
            np.maximum(np.maximum(hold, onset - STEP_COST), release - TURN_COST),
            np.maximum(release - LINGER_COST, hold - TURN_COST),
        ]
    )
    best = max(rest, int(paths.max()))
    return max(rest - best, -WORST_PATH), np.maximum(paths - best, -WORST_PATH)
