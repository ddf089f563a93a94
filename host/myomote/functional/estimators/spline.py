"""The regression-spline estimator (Wang et al., section 3.2), and the choice of its bases."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError
from myomote.functional.design.hypotheses import Hypothesis
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import Observations
from myomote.functional.estimators.anova import Band, denominator_df, f_curve, t_band
from myomote.functional.estimators.estimate import Estimate
from myomote.functional.estimators.pointwise import cell_numbers
from myomote.functional.estimators.spline_errors import SplineProjector
from myomote.functional.estimators.spline_model import SplineFit, SplineModel, Totals

Criterion: TypeAlias = Literal["aic", "bic"]

_MAX_FIXED_SIZE = 40
_MAX_RANDOM_SIZE = 12
_MAX_COEFFICIENTS = 3000
_POINTS_PER_COEFFICIENT = 3
_PATIENCE = 3
_NOTABLE_CORRELATION = 0.25


def choose_bases(totals: Totals, criterion: Criterion, on_fit: Callable[[], None]) -> SplineModel:
    """Choose each size in turn, by the full likelihood, until neither changes."""
    price = 2.0 if criterion == "aic" else math.log(totals.n_points)
    n_columns = totals.products.shape[1] - 1
    # The likelihood grows without bound as a model nears saturation, and no criterion stops it.
    affordable = totals.n_points // _POINTS_PER_COEFFICIENT
    largest = min(_MAX_FIXED_SIZE, min(affordable, _MAX_COEFFICIENTS) // n_columns)
    largest = min(max(largest, 2), len(totals.times))

    def score(model: SplineModel, fit: SplineFit) -> float:
        on_fit()
        n_parameters: int = model.n_fixed + math.comb(len(fit.root) + 1, 2) + 1
        return fit.deviance + price * n_parameters

    def best_fixed_size(root: FloatArray) -> int:
        # R is held meanwhile: it depends little on the fixed basis.
        scores = {}
        for size in range(2, largest + 1):
            model = SplineModel(totals, size, len(root))
            if model.is_estimable():
                scores[size] = score(model, model.evaluate(root, restricted=False))
        if not scores:
            raise MyomoteError(
                "The spline model cannot be estimated: some cell of the design was measured at "
                'one time only. Simplify the formula, or pass `method="two-step"`.'
            )
        return min(scores, key=scores.__getitem__)

    def best_root(fixed_size: int) -> FloatArray:
        best, best_score = np.empty((0, 0)), math.inf
        for size in range(1, min(fixed_size, _MAX_RANDOM_SIZE) + 1):
            model = SplineModel(totals, fixed_size, size)
            if size > len(best) + _PATIENCE or (size > 1 and size * len(model.own) > affordable):
                break
            fit, _ = model.fit(restricted=False)
            if (found := score(model, fit)) < best_score:
                best, best_score = fit.root, found
        return best

    roots: dict[int, FloatArray] = {}
    size = best_fixed_size(np.ones((1, 1)))
    while size not in roots:
        roots[size] = best_root(size)
        size = best_fixed_size(roots[size])
    return SplineModel(totals, size, len(roots[size]))


def _residual_correlation(
    data: Observations, design: Design, model: SplineModel, fit: SplineFit, effects: FloatArray
) -> float:
    """Between successive points of a curve. The model takes it to be zero."""
    totals, position = model.totals, np.searchsorted(model.totals.times, data.time)
    curves = model.fixed_basis(totals.times) @ fit.coefficients.reshape(design.n_columns, -1).T
    residuals = (data.response - totals.offset) / totals.scale
    residuals -= np.einsum("ij,ij->i", design.matrix, curves[position])
    random = model.random_values(totals.times)[position]
    residuals -= np.einsum("ij,ij->i", random, effects[data.subject.codes])
    cells = cell_numbers(data)
    order = np.lexsort((position, cells))
    follows = (np.diff(cells[order]) == 0) & (np.diff(position[order]) > 0)
    products = (residuals[order[1:]] * residuals[order[:-1]])[follows]
    return float(products.mean() / (residuals**2).mean()) if follows.any() else 0.0


def fit_spline(
    data: Observations,
    design: Design,
    hypotheses: Sequence[Hypothesis],
    effects: Mapping[str, FloatArray],
    means: Mapping[str, FloatArray],
    grid: FloatArray,
    alpha: float,
    criterion: Criterion,
    on_fit: Callable[[], None],
) -> tuple[Estimate, list[str]]:
    """The estimate by REML in the chosen bases, and warnings."""
    try:
        model = choose_bases(Totals(data, design), criterion, on_fit)
        fit, converged = model.fit(restricted=True)
    except np.linalg.LinAlgError as error:
        raise MyomoteError(
            "The spline model cannot be estimated: the curves have next to no noise beside the "
            'differences between subjects. Pass `method="two-step"`.'
        ) from error
    project = SplineProjector(model, fit, grid)

    def band(weights: FloatArray) -> Band:
        curve = project(weights[None])
        return t_band(curve.estimate[:, 0], curve.covariance[:, 0, 0], denominator_df(curve), alpha)

    random = model.random_values(grid) * model.totals.scale
    subject_effects = fit.scores @ fit.root @ fit.root.T
    estimate = Estimate(
        time=grid,
        effects={name: band(weights) for name, weights in effects.items()},
        means={name: band(weights) for name, weights in means.items()},
        tests={each.name: f_curve(grid, project(each.matrix)) for each in hypotheses},
        subjects=dict(zip(data.subject.levels, subject_effects @ random.T, strict=True)),
        covariance=fit.variance * (random @ fit.root) @ (random @ fit.root).T,
        smoothing={"fixed": model.fixed_basis.size, "random": len(fit.root)},
    )
    notices = []
    if not converged:
        notices.append("The spline model did not converge. Rely on the two-step estimate.")
    correlation = _residual_correlation(data, design, model, fit, subject_effects)
    if correlation > _NOTABLE_CORRELATION:
        notices.append(
            f"Successive residuals correlate at {correlation:.2f}, but the spline model takes them "
            "as independent, so its bands are too narrow and its F too large. Rely on the two-step "
            "bands and the whole-curve test."
        )
    return estimate, notices
