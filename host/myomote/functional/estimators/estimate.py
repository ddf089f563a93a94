"""What either estimator gives."""

from dataclasses import dataclass

from myomote.arrays import FloatArray
from myomote.functional.estimators.anova import Band, FCurve


@dataclass(frozen=True, eq=False)
class Estimate:
    """The smooth curves of one estimator.

    Attributes
    ----------
    time : array of shape (n_times,)
        The grid of all curves here.
    effects : dict of str to Band
        The mean, each level's departure from it, slopes of covariates, and contrasts.
    means : dict of str to Band
        The mean plus the effect, for each level of each factor, as in "force[80]".
    tests : dict of str to FCurve
    subjects : dict of str to array of shape (n_times,)
        Each subject's departure from the fixed curves.
    covariance : array of shape (n_times, n_times)
        Of those departures.
    smoothing : dict of str to float
        The degrees of freedom of the smoothers, or the sizes of the bases.
    """

    time: FloatArray
    effects: dict[str, Band]
    means: dict[str, Band]
    tests: dict[str, FCurve]
    subjects: dict[str, FloatArray]
    covariance: FloatArray
    smoothing: dict[str, float]
