"""Is a correlation more than overfitting? Permutation tests and held-out correlation.

Only the first data set, the EEG, is moved against the others: EMG and force are coupled in any
case. Whatever looks at more than one data set is fitted anew for each permutation and each fold.
"""

import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import joblib
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from threadpoolctl import ThreadpoolController

from myomote.arrays import FloatArray
from myomote.coupling.inference.exchangeable import N_BLOCKS, exchangeable, guarded_blocks
from myomote.coupling.methods import algebra
from myomote.coupling.methods.algebra import Blocks
from myomote.coupling.methods.base import Decomposition
from myomote.coupling.settings import Null, check_test
from myomote.errors import MyomoteWarning
from myomote.notebook import html_table
from myomote.progress import Progress, no_progress

N_FOLDS = 5
_SHUFFLE_WARNING = (
    "The shuffle is the published test, and it is invalid: neighbouring windows share "
    "their samples, so it finds coupling in pure noise. Use its p-values only for comparison."
)

_PERMUTATIONS_PER_TASK = 50


@dataclass(frozen=True, eq=False)
class PermutationTest:
    """The result of `permutation_test`.

    Attributes
    ----------
    observed : array of shape (n_components,)
        Each component's correlation in the data as they were prepared for permuting.
    null : array of shape (n_permutations, n_components)
    p : array of shape (n_components,)
    """

    observed: FloatArray
    null: FloatArray
    p: FloatArray

    def _repr_html_(self) -> str:
        rows = enumerate(np.column_stack([self.observed, self.p]).round(4).tolist(), 1)
        header = ("component", "test statistic", "p")
        return html_table(f"{len(self.null)} permutations", ((n, *row) for n, row in rows), header)


def _scores(method: Decomposition, blocks: Blocks) -> list[FloatArray]:
    """The core of `fit_transform`; components that the rank does not allow are zero."""
    weights = [weight[:, : method.n_components] for weight in method._solve(blocks)]
    missing = ((0, 0), (0, method.n_components - weights[0].shape[1]))
    return algebra.project(blocks, [np.pad(weight, missing) for weight in weights])


def _statistic(scores: Blocks, null: Null) -> FloatArray:
    if null == "shuffle":
        return algebra.mean_correlation(scores)
    return algebra.correlation_with_first(scores)


class Rearrangements:
    """The data as the test sees them, and the statistic of each of their permutations."""

    def __init__(
        self,
        method: Decomposition,
        data: Sequence[FloatArray],
        times_s: FloatArray,
        window_s: float,
        null: Null,
        seed: int,
    ) -> None:
        self._method, self._null, self._seed = method, null, seed
        self.rows = guarded_blocks(times_s, window_s) if null == "block" else slice(None)
        blocks = [algebra.standardise(block[self.rows]) for block in data]
        self._blocks = method._compress(exchangeable(blocks, times_s, null))

    def numbers(self, wanted: int) -> list[int]:
        """What identifies each permutation."""
        if self._null != "shift":
            return list(range(wanted))
        # With no shift at all, these lie evenly around the circle, so none is special.
        n_rows = len(self._blocks[0])
        count = min(wanted, n_rows - 1)
        return [round(n_rows * at / (count + 1)) for at in range(1, count + 1)]

    def _reordered(self, number: int) -> list[FloatArray]:
        """This depends on nothing but `number` and the seed, and so not on the workers."""
        blocks = self._blocks
        if self._null == "shift":
            return [np.roll(blocks[0], number, axis=0), *blocks[1:]]
        rng = np.random.default_rng([self._seed, number])
        if self._null == "shuffle":
            return [*(rng.permutation(block) for block in blocks[:-1]), blocks[-1]]
        pieces = rng.permutation(np.arange(len(blocks[0])).reshape(N_BLOCKS, -1))
        backwards = rng.random((N_BLOCKS, 1)) < 0.5
        return [blocks[0][np.where(backwards, pieces[:, ::-1], pieces).ravel()], *blocks[1:]]

    def fit(self, number: int | None = None) -> tuple[FloatArray, FloatArray]:
        """Each component's statistic and the first data set's scores; for None, as observed."""
        scores = _scores(self._method, self._blocks if number is None else self._reordered(number))
        return _statistic(scores, self._null), scores[0]


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Finding them among the loaded libraries takes longer than a small test."""
    return ThreadpoolController()


def _null_statistics(rearrangements: Rearrangements, numbers: Sequence[int]) -> FloatArray:
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", MyomoteWarning)
        return np.array([rearrangements.fit(number)[0] for number in numbers])


def permutation_test(
    method: Decomposition,
    data: Sequence[FloatArray],
    times_s: FloatArray,
    window_s: float,
    *,
    null: Null = "shift",
    permutations: int = 1000,
    seed: int = 0,
    progress: Progress = no_progress,
) -> PermutationTest:
    """Test each component's correlation of the first data set with the others.

    With the nulls "shift" and "block", each component is compared with the largest of every
    permutation, which corrects for their number. The work goes to the workers of
    `joblib.parallel_config`.

    Parameters
    ----------
    method : estimator
        One of this package's decompositions, such as `PLSCCA(2)`.
    data : list of arrays of shape (n_windows, n_features)
        The first is the EEG's features.
    times_s : array of shape (n_windows,)
        The middle of each window, in seconds and in rising order.
    window_s : float
        The length of a window, in seconds.
    null : {"shift", "block", "shuffle"}
        How the first data set is moved. "shuffle" is the published way, and invalid.
    permutations : int
        There are no more shifts than windows, so the null may be smaller than this.
    seed : int
    progress : callable, optional
        Called with the permutations done, and their total.

    Returns
    -------
    PermutationTest
    """
    check_test(null, permutations)
    reported = clone(method).fit_transform(data)[0]
    if null == "shuffle":
        warnings.warn(_SHUFFLE_WARNING, MyomoteWarning, stacklevel=2)
    rearrangements = Rearrangements(method, data, times_s, window_s, null, seed)
    observed, scores = rearrangements.fit()
    # In data that are prepared for permuting, the same components may come in another order.
    likeness = np.abs(reported[rearrangements.rows].T @ algebra.unit_columns(scores))
    observed = observed[linear_sum_assignment(likeness, maximize=True)[1]]
    numbers = rearrangements.numbers(permutations)
    permutations = len(numbers)
    size = _PERMUTATIONS_PER_TASK
    tasks = [numbers[first : first + size] for first in range(0, permutations, size)]
    results = joblib.Parallel(return_as="generator")(
        joblib.delayed(_null_statistics)(rearrangements, task) for task in tasks
    )
    parts = []
    for result in results:
        parts.append(result)
        progress(min(size * len(parts), permutations), permutations)
    statistics = np.vstack(parts)
    if null == "shuffle":
        return PermutationTest(observed, statistics, (statistics >= observed).mean(axis=0))
    at_least = statistics.max(axis=1, keepdims=True) >= observed - 1e-9
    return PermutationTest(observed, statistics, (1 + at_least.sum(axis=0)) / (1 + permutations))


def heldout_correlation(
    method: Decomposition, data: Sequence[FloatArray], times_s: FloatArray, window_s: float
) -> FloatArray:
    """Each component's correlation of the first data set with the others, on unseen rows.

    Each of five stretches of time is scored by a fit to the windows that do not overlap it.

    Parameters
    ----------
    method : estimator
        One of this package's decompositions, such as `PLSCCA(2)`.
    data : list of arrays of shape (n_windows, n_features)
        The first is the EEG's features.
    times_s : array of shape (n_windows,)
        The middle of each window, in seconds and in rising order.
    window_s : float
        The length of a window, in seconds.

    Returns
    -------
    array of shape (n_components,)
        Near 0 for independent data.
    """
    folds = []
    for test in np.array_split(np.arange(len(times_s)), N_FOLDS):
        apart = np.maximum(times_s[test[0]] - times_s, times_s - times_s[test[-1]])
        train = apart >= window_s - 1e-9
        fitted = clone(method).fit([block[train] for block in data])
        scores = fitted.transform([block[test] for block in data])
        folds.append([score - score.mean(axis=0) for score in scores])
    return algebra.correlation_with_first([np.vstack(block) for block in zip(*folds, strict=True)])
