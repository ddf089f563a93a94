"""F tests and confidence bands with Satterthwaite's degrees of freedom."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from myomote.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class FCurve:
    """The F test of one effect at each time.

    Attributes
    ----------
    time, F : array of shape (n_times,)
    df_num : int
    df_den : array of shape (n_times,)
        Satterthwaite's degrees of freedom.
    p : array of shape (n_times,)
        For each time alone, without correction.
    """

    time: FloatArray
    F: FloatArray
    df_num: int
    df_den: FloatArray
    p: FloatArray

    def critical(self, alpha: float) -> FloatArray:
        """The F that is significant at one time, taken alone."""
        critical: FloatArray = special.fdtri(self.df_num, self.df_den, 1 - alpha)
        return critical


@dataclass(frozen=True, eq=False)
class Band:
    """An effect curve, with a confidence interval at each time.

    Attributes
    ----------
    estimate, lower, upper : array of shape (n_times,)
        In the response's unit. The interval holds for one time alone.
    """

    estimate: FloatArray
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, eq=False)
class Projection:
    """L beta(t), and what is known of its error."""

    estimate: FloatArray
    """Shape (n_times, rank)."""
    covariance: FloatArray
    """Shape (n_times, rank, rank)."""
    covariance_errors: FloatArray
    """How the covariance moves with one standard error of each independent variance parameter;
    shape (n_times, n_parameters, rank, rank)."""


def wald_f(estimate: FloatArray, covariance: FloatArray) -> FloatArray:
    """Equations 5 and 6 of Wang et al., over any leading axes."""
    solved = np.linalg.solve(covariance, estimate[..., None])[..., 0]
    statistic: FloatArray = (estimate * solved).mean(axis=-1)
    return statistic


def denominator_df(projection: Projection) -> FloatArray:
    """Satterthwaite's for each uncorrelated contrast, joined by matching the mean of F."""
    variances, axes = np.linalg.eigh(projection.covariance)
    errors = (projection.covariance_errors @ axes[:, None] * axes[:, None]).sum(axis=2)
    each = 2 * variances**2 / (errors**2).sum(axis=1)
    # F has no mean at two degrees of freedom or fewer.
    has_mean = each.min(axis=1) > 2
    excess = (2 / (np.where(has_mean[:, None], each, 3) - 2)).mean(axis=1)
    df: FloatArray = np.where(has_mean, 2 + 2 / excess, np.maximum(each.min(axis=1), 1))
    return df


def f_curve(time: FloatArray, projection: Projection) -> FCurve:
    statistic = wald_f(projection.estimate, projection.covariance)
    rank, df_den = projection.estimate.shape[1], denominator_df(projection)
    return FCurve(time, statistic, rank, df_den, special.fdtrc(rank, df_den, statistic))


def t_band(estimate: FloatArray, variance: FloatArray, df: FloatArray | int, alpha: float) -> Band:
    half_width = special.stdtrit(df, 1 - alpha / 2) * np.sqrt(variance)
    return Band(estimate, estimate - half_width, estimate + half_width)
