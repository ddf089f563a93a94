"""The two-step estimator (Wang et al., section 3.1): pointwise REML, then smoothing."""

from collections.abc import Mapping

import numpy as np

from myomote.arrays import FloatArray
from myomote.functional.design.estimability import between_subject_space
from myomote.functional.design.formula import term_name
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import Observations
from myomote.functional.estimators.anova import Band, FCurve, t_band
from myomote.functional.estimators.estimate import Estimate
from myomote.functional.estimators.pointwise import PointwiseFit
from myomote.functional.estimators.smoothing import Smoother


def _by_subject(
    data: Observations, design: Design, fit: PointwiseFit
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each time and subject: the count of points, their mean residual, and their share in
    the error of the coefficients."""
    counts, departures = np.zeros((2, len(fit.time), data.n_subjects))
    influence = np.zeros((*counts.shape, design.n_columns))
    for layout in fit.layouts:
        model, matrix = layout.model, design.matrix[layout.points[0]]
        for at, points in zip(layout.times, layout.points, strict=True):
            residuals = data.response[points] - matrix @ fit.coefficients[at]
            sums = np.add.reduceat(residuals, model.starts)
            predicted = sums * fit.ratio[at] / (1 + fit.ratio[at] * model.sizes)
            residuals -= np.repeat(predicted, model.sizes)
            scores = np.add.reduceat(matrix * residuals[:, None], model.starts)
            influence[at, model.subjects] = scores @ fit.covariance[at] / fit.residual_variance[at]
            counts[at, model.subjects] = model.sizes
            departures[at, model.subjects] = sums / model.sizes
    return counts, departures, influence


def _subject_curves(
    fit: PointwiseFit,
    counts: FloatArray,
    departures: FloatArray,
    inflation: float,
    grid: FloatArray,
) -> tuple[FloatArray, FloatArray, float]:
    """The subjects' expected curves, their covariance, and the smoother's degrees of freedom."""
    seen = counts > 0
    filled = np.column_stack(
        [
            np.interp(fit.time, fit.time[here], curve[here])
            for here, curve in zip(seen.T, departures.T, strict=True)
            if here.any()
        ]
    )
    variance = fit.residual_variance
    smoother = Smoother(fit.time, filled, variance * seen.sum(axis=1) / counts.sum(axis=1))
    if not all(layout.model.within_df for layout in fit.layouts):
        # With one curve a subject, only roughness in time tells noise from the subject.
        rough = np.eye(len(fit.time)) - smoother.matrix(fit.time)
        level = ((rough @ filled) ** 2).sum() / max((rough**2).sum() * filled.shape[1], 1e-12)
        variance = np.clip(level * inflation, 1e-6 * variance, variance)
    noise = variance[:, None] / np.maximum(counts, 1)

    present = seen.astype(float)
    raw = inflation * departures @ departures.T / np.maximum(present @ present.T, 1)
    raw -= np.diag((noise * seen).sum(axis=1) / seen.sum(axis=1))
    # Negative variance is dropped where it is measured: at the times, not among coefficients.
    orthonormal, triangle = np.linalg.qr(smoother.basis(fit.time))
    smooth = triangle @ smoother.to_coefficients
    variances, axes = np.linalg.eigh(smooth @ raw @ smooth.T)
    root = axes[:, variances > 0] * np.sqrt(variances[variances > 0])
    at_times, on_grid = orthonormal @ root, smoother.basis(grid) @ np.linalg.solve(triangle, root)

    scores = []
    for precision, curve in zip((seen / noise).T, departures.T, strict=True):
        weighted = at_times.T * precision
        scores.append(
            np.linalg.solve(weighted @ at_times + np.eye(len(weighted)), weighted @ curve)
        )
    return np.array(scores) @ on_grid.T, on_grid @ on_grid.T, smoother.df


def fit_two_step(
    data: Observations,
    design: Design,
    fit: PointwiseFit,
    tests: dict[str, FCurve],
    effects: Mapping[str, FloatArray],
    means: Mapping[str, FloatArray],
    grid: FloatArray,
    alpha: float,
) -> Estimate:
    """Bands come from the spread among subjects, so they allow for any correlation in time."""
    grid = grid[(fit.time[0] <= grid) & (grid <= fit.time[-1])]
    counts, departures, influence = _by_subject(data, design, fit)
    df = data.n_subjects - between_subject_space(design, data.subject.codes).shape[1]
    inflation = data.n_subjects / df

    coefficients, squared_bias, removed = np.empty((3, len(grid), design.n_columns))
    errors = np.empty((len(grid), data.n_subjects, design.n_columns))
    variances = np.diagonal(fit.covariance, axis1=1, axis2=2)
    smoothing = {}
    # One smoother for all of a term's coefficients keeps the result free of their coding.
    for term, columns in design.columns.items():
        raw = fit.coefficients[:, columns]
        smoother = Smoother(fit.time, raw, variances[:, columns].mean(axis=1))
        matrix = smoother.matrix(grid)
        coefficients[:, columns] = matrix @ raw
        errors[..., columns] = np.tensordot(matrix, influence[..., columns], 1)
        squared_bias[:, columns] = smoother.expected_squared_bias(grid)[:, None]
        removed[:, columns] = smoother.removed(grid)
        smoothing[term_name(term)] = smoother.df

    def band(weights: FloatArray) -> Band:
        variance = inflation * ((errors @ weights) ** 2).sum(axis=1)
        variance += np.maximum(squared_bias @ weights**2, (removed @ weights) ** 2)
        return t_band(coefficients @ weights, variance, df, alpha)

    curves, covariance, smoothing[data.subject.name] = _subject_curves(
        fit, counts, departures, inflation, grid
    )
    return Estimate(
        time=grid,
        effects={name: band(weights) for name, weights in effects.items()},
        means={name: band(weights) for name, weights in means.items()},
        tests=tests,
        subjects=dict(zip(data.subject.levels, curves, strict=True)),
        covariance=covariance,
        smoothing=smoothing,
    )
