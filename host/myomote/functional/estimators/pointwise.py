"""The mixed model at each time by itself: the first of the two steps."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.errors import MyomoteError
from myomote.functional.design.estimability import rank_fault
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import Observations
from myomote.functional.estimators.anova import Projection
from myomote.functional.estimators.reml import InterceptModel


@dataclass(frozen=True, eq=False)
class Layout:
    """The times that have the same subjects in the same cells, and so share a design matrix."""

    times: IntArray
    """Positions in `PointwiseFit.time`."""
    points: IntArray
    """Positions in the observations, of shape (n_times, n_points), sorted by subject."""
    model: InterceptModel


@dataclass(frozen=True, eq=False)
class PointwiseFit:
    """The first axis of every array is time."""

    time: FloatArray
    coefficients: FloatArray
    covariance: FloatArray
    covariance_errors: FloatArray
    ratio: FloatArray
    residual_variance: FloatArray
    layouts: list[Layout]
    skipped: dict[float, str]
    """The times that could not be fitted, and why."""

    def project(self, weights: FloatArray) -> Projection:
        return Projection(
            self.coefficients @ weights.T,
            weights @ self.covariance @ weights.T,
            weights @ self.covariance_errors @ weights.T,
        )


def cell_numbers(data: Observations) -> IntArray:
    """A number for each combination of subject and levels, rising with the subject."""
    cells = data.subject.codes
    for variable in data.variables.values():
        cells = np.unique(cells * len(variable.levels) + variable.codes, return_inverse=True)[1]
    return cells


def _group_times(data: Observations, time: FloatArray) -> list[IntArray]:
    cells = cell_numbers(data)
    order = np.lexsort((cells, time))
    groups = defaultdict(list)
    for points in np.split(order, np.flatnonzero(np.diff(time[order])) + 1):
        groups[cells[points].tobytes()].append(points)
    return [np.array(group) for group in groups.values()]


def _model_or_fault(data: Observations, design: Design, points: IntArray) -> InterceptModel | str:
    if fault := rank_fault(design, points):
        return fault
    model = InterceptModel(design.matrix[points], data.subject.codes[points])
    return model if model.between_df else "too few subjects were measured"


def fit_pointwise(data: Observations, design: Design, time: FloatArray) -> PointwiseFit:
    """`time` says which points are fitted together."""
    skipped: dict[float, str] = {}
    fitted, results = [], []
    for points in _group_times(data, time):
        times = time[points[:, 0]]
        model = _model_or_fault(data, design, points[0])
        if isinstance(model, str):
            skipped.update(dict.fromkeys(times.tolist(), model))
            continue
        solution = model.solve(data.response[points])
        if (is_exact := solution.is_exact).any():
            fault = f"the terms and subjects explain `{data.response_name}` exactly"
            skipped.update(dict.fromkeys(times[is_exact].tolist(), fault))
            if is_exact.all():
                continue
            times, points = times[~is_exact], points[~is_exact]
            solution = model.solve(data.response[points])
        fitted.append((times, points, model))
        covariance = model.covariance(solution)
        errors = model.covariance_errors(solution)
        variances = solution.ratio, solution.residual_variance
        results.append((times, solution.coefficients, covariance, errors, *variances))

    skipped = dict(sorted(skipped.items()))
    if not fitted:
        first, fault = next(iter(skipped.items()))
        raise MyomoteError(
            f"The design cannot be estimated at any time: at {data.time_name} {first:g}, {fault}. "
            "Simplify the formula, or pool neighbouring times with `bins`."
        )
    columns = [np.concatenate(parts) for parts in zip(*results, strict=True)]
    order = np.argsort(columns[0])
    kept, coefficients, covariance, errors, ratio, variance = (each[order] for each in columns)
    layouts = [Layout(np.searchsorted(kept, at), points, model) for at, points, model in fitted]
    return PointwiseFit(kept, coefficients, covariance, errors, ratio, variance, layouts, skipped)
