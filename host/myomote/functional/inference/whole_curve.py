"""A threshold for F that holds over the whole curve, from the largest F under rearrangement.

What is rearranged is the residual of the model without the tested effect (Freedman and Lane).
One rearrangement serves all times, so curves keep their gaps and their correlation in time.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from myomote.arrays import FloatArray
from myomote.functional.design.estimability import between_subject_space
from myomote.functional.design.hypotheses import Hypothesis
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import Observations
from myomote.functional.estimators.anova import FCurve, wald_f
from myomote.functional.estimators.pointwise import Layout, PointwiseFit, cell_numbers
from myomote.functional.inference.permutation import LevelShuffler, PermutedLayout, relabelled
from myomote.progress import Progress

_BATCH_NUMBERS = 1_000_000
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class WholeCurveTest:
    """Whether an effect is present at any time, and when.

    Attributes
    ----------
    p : float
        Of the largest F, corrected for the number of times.
    threshold : float or None
        Without an effect, F passes it at any time with a chance of alpha at most. It is None
        where the subjects are too few to reach that level.
    times : array
        The times at which F passes it.
    scheme : {"permutation", "sign flips"}
        Whether levels were exchanged within subjects, or whole subjects were turned over.
    """

    p: float
    threshold: float | None
    times: FloatArray
    scheme: Literal["permutation", "sign flips"]


def _step_down(observed: FloatArray, null: FloatArray, alpha: float) -> float:
    """Significant times inflate the maximum, so it is taken again without them (step-down)."""
    remaining = np.ones(len(observed), dtype=bool)
    rank = math.floor(alpha * (1 + len(null)) + 1e-9)
    while True:
        threshold = float(np.sort(null[:, remaining].max(axis=1))[-rank])
        left = observed <= threshold
        if not left.any() or left.sum() == remaining.sum():
            return threshold
        remaining = left


class WholeCurveTester:
    def __init__(self, data: Observations, design: Design, fit: PointwiseFit) -> None:
        self._data, self._design, self._fit = data, design, fit
        self._cells = cell_numbers(data)
        self._cell_points = np.unique(self._cells, return_index=True)[1]
        self._between = between_subject_space(design, data.subject.codes)

    def _shufflers(self, hypothesis: Hypothesis) -> dict[str, LevelShuffler]:
        """Empty if the effect lies between subjects, or belongs to a covariate that drifts."""
        if np.abs(hypothesis.matrix @ self._between).max() > 1e-6:
            return {}
        most_points = max(layout.model.sizes.max() for layout in self._fit.layouts)
        shufflers = {}
        for variable in (self._data.variables[name] for name in hypothesis.compared):
            shuffler = LevelShuffler(variable, self._data.subject.codes, self._cell_points)
            drifts = variable.numbers is not None and shuffler.most_levels > most_points
            if shuffler.most_levels > 1 and not drifts:
                shufflers[variable.name] = shuffler
        return shufflers

    def _null_residuals(self, weights: FloatArray) -> list[FloatArray]:
        fit = self._fit
        gain = fit.covariance @ weights.T
        effect = np.linalg.solve(weights @ gain, (fit.coefficients @ weights.T)[..., None])
        restricted = fit.coefficients - (gain @ effect)[..., 0]
        return [
            self._data.response[layout.points]
            - restricted[layout.times] @ self._design.matrix[layout.points[0]].T
            for layout in fit.layouts
        ]

    def _flipped_f(
        self, layout: Layout, residuals: FloatArray, signs: FloatArray, weights: FloatArray
    ) -> FloatArray:
        """The design stays as it is, so each flip is refitted by REML."""
        flipped = signs[:, None, self._data.subject.codes[layout.points[0]]] * residuals
        solution = layout.model.solve(flipped.reshape(-1, residuals.shape[1]))
        covariance = layout.model.covariance(solution, weights)
        covariance[solution.is_exact] = np.eye(len(weights))
        statistic = wald_f(solution.coefficients @ weights.T, covariance)
        return np.where(solution.is_exact, np.inf, statistic).reshape(len(signs), -1)

    def _null_curves(
        self,
        weights: FloatArray,
        shufflers: dict[str, LevelShuffler],
        n_draws: int,
        rng: np.random.Generator,
    ) -> Iterator[FloatArray]:
        data, n_columns = self._data, self._design.n_columns
        layouts = list(zip(self._fit.layouts, self._null_residuals(weights), strict=True))
        per_draw = max(
            len(self._cell_points) * n_columns,
            max(len(each.times) for each, _ in layouts) * n_columns * (n_columns + data.n_subjects),
            max(each.points.shape[1] * max(n_columns, len(each.times)) for each, _ in layouts),
        )
        batch = max(1, _BATCH_NUMBERS // per_draw)
        rotation = np.linalg.svd(weights)[2][::-1].T
        codes = {name: each.codes[self._cell_points] for name, each in data.variables.items()}
        permuted = [
            PermutedLayout(layout, residuals, self._cells)
            for layout, residuals in (layouts if shufflers else [])
        ]
        true_rows = self._design.matrix[self._cell_points] @ rotation
        by_time = np.argsort(np.concatenate([layout.times for layout, _ in layouts]))
        for count in np.diff([*range(0, n_draws, batch), n_draws]).tolist():
            if shufflers:
                drawn = {name: each.draw(count, rng) for name, each in shufflers.items()}
                rows = self._design.rows(codes | drawn, (count, len(self._cell_points)))
                design = relabelled(rows @ rotation, true_rows, len(weights))
                curves = [each.f(design, len(weights)) for each in permuted]
            else:
                signs = rng.choice([-1.0, 1.0], (count, data.n_subjects))
                curves = [self._flipped_f(*layout, signs, weights) for layout in layouts]
            yield np.hstack(curves)[:, by_time]

    def _test(
        self,
        hypothesis: Hypothesis,
        observed: FloatArray,
        n_draws: int,
        alpha: float,
        rng: np.random.Generator,
        progress: Progress,
    ) -> WholeCurveTest:
        shufflers = self._shufflers(hypothesis)
        null, done = np.empty((n_draws, len(observed))), 0
        for batch in self._null_curves(hypothesis.matrix, shufflers, n_draws, rng):
            null[done : done + len(batch)] = batch * (1 + _TIE)
            done += len(batch)
            progress(done, n_draws)
        p = (1 + int((null.max(axis=1) >= observed.max()).sum())) / (1 + n_draws)
        scheme: Literal["permutation", "sign flips"] = "permutation" if shufflers else "sign flips"

        # Relabelling every subject alike, or flipping them all, gives the same F again.
        log_choices = sum(each.log_choices for each in shufflers.values()) or (
            self._data.n_subjects * math.log(2)
        )
        smallest_p = math.exp(-log_choices * (1 - 1 / self._data.n_subjects))
        threshold = _step_down(observed, null, alpha)
        if smallest_p > alpha or math.isinf(threshold):
            return WholeCurveTest(max(p, smallest_p), None, np.empty(0), scheme)
        return WholeCurveTest(p, threshold, self._fit.time[observed > threshold], scheme)

    def test_all(
        self,
        hypotheses: Sequence[Hypothesis],
        observed: Mapping[str, FCurve],
        n_draws: int,
        alpha: float,
        seed: int,
        progress: Progress,
    ) -> dict[str, WholeCurveTest]:
        tests: dict[str, WholeCurveTest] = {}

        def report(done: int, total: int) -> None:
            progress(len(tests) * total + done, len(hypotheses) * total)

        for at, each in enumerate(hypotheses):
            rng = np.random.default_rng([seed, at])
            tests[each.name] = self._test(each, observed[each.name].F, n_draws, alpha, rng, report)
        return tests
