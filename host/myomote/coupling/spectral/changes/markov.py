"""A hidden Markov model whose states differ in the coherency of pairs of channels.

The spectra of a pair are taken as complex Gaussian with unit power. A state has one coherency for
each pair and frequency, so it can differ from another in strength, frequency, phase and place, but
not in mere amplitude.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from myomote.arrays import ComplexArray, FloatArray
from myomote.coupling.spectral.changes.pieces import N_TAPERS

_USUAL_STAY = 10
"""In pieces. The prior of the transitions counts for two such stays in each state."""
_PRIOR_STAYS = 2
_PRIOR_PIECES = 2.0
"""Pieces without coherence that each state is given, so that none can fit a moment perfectly."""
_PLAIN = 10.0
"""Coherence of this many times what chance gives is beyond doubt."""
_MOST_ROUNDS = 100
_SETTLED = 0.002


class Observations(NamedTuple):
    """Both are (n_pieces, n_pairs * n_frequencies), and 0 in a piece that is not to be seen."""

    cross: ComplexArray
    power: FloatArray
    """The mean of the two channels'."""
    weight: float
    """How many independent samples each value is worth."""
    n_pairs: int


def _running_products(matrices: FloatArray) -> FloatArray:
    """Each matrix times all before it, up to a factor. Doubling the reach spares a long loop."""
    products, reach = matrices.copy(), 1
    while reach < len(products):
        products[reach:] = products[:-reach] @ products[reach:]
        products /= products.max(axis=(1, 2), keepdims=True)
        reach *= 2
    return products


def forward_backward(
    evidence: FloatArray, transitions: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """From log likelihoods of shape (n_pieces, n_states), with all states alike at the start.

    Gives the chance of each state in each piece, and the expected number of each transition.
    """
    likelihood = np.exp((evidence - evidence.max(axis=1, keepdims=True)).clip(-100))
    steps = transitions * likelihood[1:, None, :]
    forward = np.vstack([likelihood[0], likelihood[0] @ _running_products(steps)])
    backward = _running_products(steps[::-1].mT)[::-1].sum(axis=1)
    joint = (
        forward[:-1, :, None]
        * steps
        * np.vstack([backward[1:], np.ones(len(transitions))])[:, None]
    )
    joint /= joint.sum(axis=(1, 2), keepdims=True)
    return np.vstack([joint[0].sum(axis=1), joint.sum(axis=1)]), joint.sum(axis=0)


def first_guess(seen: Observations, n_states: int, seed: int) -> FloatArray:
    """Clusters of the ways in which the cross-spectra change slowly."""
    from sklearn.cluster import KMeans
    from sklearn.utils.extmath import randomized_svd

    slow = ndimage.uniform_filter1d(seen.cross.view(np.float32), _USUAL_STAY, axis=0)
    # A pair that is coupled some of the time shows it in the whole, and is searched first.
    over_chance = np.abs(seen.cross.sum(axis=0)) ** 2 / (np.abs(seen.cross) ** 2).sum(axis=0)
    slow = (slow - slow.mean(axis=0)) * np.sqrt(over_chance.clip(1, _PLAIN)).repeat(2)
    courses, sizes, _ = randomized_svd(slow, n_states - 1, random_state=seed)
    labels = KMeans(n_states, n_init=3, random_state=seed).fit_predict(courses * sizes)
    return np.asarray(np.eye(n_states)[labels])


def fit_states(seen: Observations, chances: FloatArray) -> FloatArray:
    """Improve these chances by the Baum-Welch algorithm. The least coherent state comes first."""
    n_states, is_seen = chances.shape[1], seen.power.any(axis=1)
    prior = np.full((n_states, n_states), _PRIOR_STAYS / (n_states - 1))
    np.fill_diagonal(prior, _PRIOR_STAYS * (_USUAL_STAY - 1))
    counts, parts = np.zeros_like(prior), seen.cross.view(np.float32)
    for _ in range(_MOST_ROUNDS):
        weights = chances.T.astype(np.float32)
        coherency = (weights @ parts).view(np.complex64) / (weights @ seen.power + _PRIOR_PIECES)
        # Among many pairs most hold only noise, which would drown the few that are coupled.
        over_chance = np.abs(coherency) ** 2 * (N_TAPERS * (weights @ is_seen))[:, None]
        coherency *= over_chance / (over_chance + np.float32(2 * np.log(seen.n_pairs) + 1e-9))
        unexplained = 1 - np.abs(coherency) ** 2
        evidence = parts @ (2 * coherency / unexplained).view(np.float32).T
        evidence -= seen.power @ (2 / unexplained - 2).T
        evidence -= np.outer(is_seen, np.log(unexplained).sum(axis=1))
        transitions = (counts + prior) / (counts + prior).sum(axis=1, keepdims=True)
        before = chances
        chances, counts = forward_backward(seen.weight * evidence.astype(float), transitions)
        if np.abs(chances - before).mean() < _SETTLED / n_states:
            break
    return chances[:, np.argsort(-unexplained.mean(axis=1))]
