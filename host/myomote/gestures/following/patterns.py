"""The pattern of a stretch of frames: which electrodes are active, how, and in which order.

Models store patterns, so what this computes may never change.
"""

import functools

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.gestures.channel_matching import channel_orders
from myomote.gestures.features.log_covariance import floored_log, matrix_logarithm
from myomote.gestures.following.frames import N_BANDS, powers_of

PATTERN = "log-covariance-1"
"""The name by which a model file asks for this pattern."""
N_PHASES = 4
# On a dense grid, pairs further apart around the ring are left out to bound the width.
_FURTHEST_PAIR = 5
_PHASE_VARIANCE = 0.1


@functools.cache
def near_pairs(n_channels: int) -> tuple[IntArray, IntArray, FloatArray]:
    first, second = np.triu_indices(n_channels)
    near = np.minimum(second - first, n_channels + first - second) <= _FURTHEST_PAIR
    return first[near], second[near], np.where(first == second, 1.0, np.sqrt(2))[near]


@functools.cache
def phase_weights(n_frames: int) -> FloatArray:
    """The share of each frame in each quarter of a stretch, (N_PHASES, n_frames)."""
    edges, starts = np.linspace(0, n_frames, N_PHASES + 1), np.arange(n_frames)
    return np.diff(np.clip(edges[:, None] - starts, 0, 1), axis=0) * N_PHASES / n_frames


def phases_of(frames: FloatArray) -> FloatArray:
    """The mean moments in each quarter of a stretch, (N_PHASES, n + N_BANDS, n)."""
    return np.tensordot(phase_weights(len(frames)), frames, axes=1)


def pattern_of(phases: FloatArray) -> FloatArray:
    """From (..., N_PHASES, n + N_BANDS, n) to (..., n_features)."""
    return pattern_from(phases.sum(axis=-3) / N_PHASES, powers_of(phases))


def pattern_from(moments: FloatArray, phase_powers: FloatArray) -> FloatArray:
    """The matrix logarithm of the covariance, and each channel's log power by band and by phase."""
    n_channels = moments.shape[-1]
    first, second, weights = near_pairs(n_channels)
    logarithm = matrix_logarithm(moments[..., :n_channels, :])[..., first, second] * weights
    logs = floored_log(np.concatenate([moments[..., n_channels:, :], phase_powers], axis=-2))
    return np.concatenate([logarithm, logs.reshape(*logs.shape[:-2], -1)], axis=-1)


def level_of(patterns: FloatArray, n_channels: int) -> FloatArray:
    """The mean log amplitude over channels and phases."""
    n = N_PHASES * n_channels
    return np.asarray(patterns[..., -n:].sum(axis=-1) / (2 * n))


def log_powers(patterns: FloatArray, n_channels: int) -> FloatArray:
    """Each channel's, from (n_patterns, n_features) to (n_patterns, n_channels)."""
    return np.asarray(
        patterns[..., -N_PHASES * n_channels :].reshape(-1, N_PHASES, n_channels).mean(axis=1)
    )


def gain_direction(n_channels: int) -> FloatArray:
    """What is added to any pattern when the level rises by 1."""
    first, second, _ = near_pairs(n_channels)
    return np.concatenate(
        [2.0 * (first == second), np.full((N_BANDS + N_PHASES) * n_channels, 2.0)]
    )


@functools.cache
def pattern_turns(n_channels: int) -> IntArray:
    """For each of `channel_orders`, the order that it puts a pattern's features in."""
    first, second, _ = near_pairs(n_channels)
    place = np.zeros((n_channels, n_channels), dtype=int)
    place[first, second] = place[second, first] = np.arange(len(first))
    blocks = len(first) + n_channels * np.arange(N_BANDS + N_PHASES)[:, None]
    return np.array(
        [
            np.r_[place[order[first], order[second]], (blocks + order).ravel()]
            for order in channel_orders(n_channels)
        ]
    )


def effort_variance(n_channels: int) -> FloatArray:
    """A covariance under which a pattern's level hardly counts, nor its course over the phases.

    The decision is told of the level apart. A flick fades where a hold goes on, and one model
    must serve both.
    """
    gain = gain_direction(n_channels)
    phases = np.zeros((N_PHASES, len(gain)))
    phases[:, -N_PHASES * n_channels :] = np.eye(N_PHASES).repeat(n_channels, axis=1)
    return np.asarray(np.outer(gain, gain) + _PHASE_VARIANCE * phases.T @ phases)


def novel_rows(means: FloatArray, n_channels: int) -> FloatArray:
    """How movements differ, as the gestures' `means` do from each other in any turn of the band."""
    turned = means[:, pattern_turns(n_channels)]
    rows = turned - turned.mean(axis=0 if len(means) > 1 else 1)
    return np.asarray(
        rows.reshape(-1, means.shape[1]) * np.sqrt(len(means) / max(len(means) - 1, 1))
    )
