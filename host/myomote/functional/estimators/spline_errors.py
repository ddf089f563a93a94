"""The errors of a fitted spline model, for equation 6 and its degrees of freedom."""

import numpy as np
from scipy import linalg

from myomote.arrays import FloatArray
from myomote.functional.estimators.anova import Projection
from myomote.functional.estimators.spline_model import SplineFit, SplineModel

_PART_NUMBERS = 2_000_000


def _information(own: FloatArray, leverage: FloatArray, df: int, shapes: FloatArray) -> FloatArray:
    """REML's expected information on the log noise variance and on R along each of `shapes`."""
    n_subjects, size, width = leverage.shape
    if width > n_subjects * size:
        triangle = linalg.qr(leverage.reshape(-1, width).T, mode="economic")[1]
        leverage = triangle.T.reshape(n_subjects, size, -1)
    fitted = leverage @ leverage.mT
    stacked = leverage.reshape(n_subjects * size, -1)
    pooled = np.array([(stacked.T @ (e @ leverage).reshape(stacked.shape)).ravel() for e in shapes])
    left, right = own @ shapes[:, None], (own - 2 * fitted) @ shapes[:, None]
    among = np.tensordot(left, right.mT, ([1, 2, 3], [1, 2, 3])) + pooled @ pooled.T
    with_noise = np.tensordot(shapes, (own - fitted).sum(axis=0))
    doubled: FloatArray = np.block([[df, with_noise], [with_noise[:, None], among]])
    return doubled / 2


class SplineProjector:
    """Gives any weighted sum of the coefficient curves on a grid, in the response's unit."""

    def __init__(self, model: SplineModel, fit: SplineFit, grid: FloatArray) -> None:
        totals, size = model.totals, len(fit.root)
        self._basis = model.fixed_basis(grid)
        self._curves = self._basis @ fit.coefficients.reshape(-1, self._basis.shape[1]).T
        self._curves *= totals.scale
        self._curves[:, 0] += totals.offset

        rows, columns = np.tril_indices(size)
        shapes = np.zeros((len(rows), size, size))
        shapes[range(len(rows)), rows, columns] = shapes[range(len(rows)), columns, rows] = 1
        # Steps in proportion to the subjects' total variance keep the information well scaled.
        total = np.linalg.cholesky(np.eye(size) + fit.root @ fit.root.T)
        self._shapes = total @ shapes @ total.T
        self._leverage = model.leverage(fit.damping, fit.factor)
        df = totals.n_points - model.n_fixed
        information = _information(fit.damping @ model.own, self._leverage, df, self._shapes)
        amounts, axes = np.linalg.eigh(information)
        known = amounts > 1e-10 * amounts[-1]
        self._errors = (axes[:, known] / np.sqrt(amounts[known])).T

        inverse = linalg.solve_triangular(fit.factor, np.eye(model.n_fixed), lower=True)
        self._roots = (inverse * totals.scale * np.sqrt(fit.variance)).reshape(
            model.n_fixed, -1, self._basis.shape[1]
        )

    def __call__(self, weights: FloatArray) -> Projection:
        roots = np.einsum("qpk,rp->kqr", self._roots, weights, optimize=True)
        n_subjects, size, width = self._leverage.shape
        loadings = self._leverage.reshape(-1, width) @ roots
        rank = len(weights)
        covariances, errors = [], []
        n_parts = 1 + len(self._basis) * rank * max(width, size * size * rank) // _PART_NUMBERS
        for values in np.array_split(self._basis, min(n_parts, len(self._basis))):
            root = np.tensordot(values, roots, 1)
            loading = np.tensordot(values, loadings, 1).reshape(len(values), n_subjects, -1)
            products = (loading.mT @ loading).reshape(-1, size, rank, size, rank)
            covariances.append(root.mT @ root)
            slopes = np.tensordot(self._shapes, products, ([1, 2], [1, 3]))
            errors.append(np.tensordot(self._errors, np.vstack([[covariances[-1]], slopes]), 1))
        by_time = np.concatenate(errors, axis=1).swapaxes(0, 1)
        return Projection(self._curves @ weights.T, np.concatenate(covariances), by_time)
