"""The functional mixed model from a table to its curves and tests."""

import itertools
import math
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.functional.design.binning import bin_times, bins_needed
from myomote.functional.design.estimability import check_design
from myomote.functional.design.formula import parse_formula, variables_of
from myomote.functional.design.hypotheses import list_hypotheses
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import CurveTable, Observations, read_observations
from myomote.functional.estimators.anova import FCurve, f_curve
from myomote.functional.estimators.estimate import Estimate
from myomote.functional.estimators.pointwise import PointwiseFit, fit_pointwise
from myomote.functional.estimators.spline import Criterion, fit_spline
from myomote.functional.estimators.two_step import fit_two_step
from myomote.functional.inference.summary import describe, summarise
from myomote.functional.inference.whole_curve import WholeCurveTest, WholeCurveTester
from myomote.notebook import html_table
from myomote.progress import Progress, no_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Method: TypeAlias = Literal["both", "two-step", "spline", "pointwise"]

_GRID_POINTS = 101
_NAMED_TIMES = 3


@dataclass(frozen=True, eq=False)
class CurveAnalysis:
    """What `fit_curves` finds. Tests are keyed by effect: "mean", each term, each contrast.

    Attributes
    ----------
    pointwise : dict of str to FCurve
        The F test at each time, without correction for the number of times.
    whole_curve : dict of str to WholeCurveTest
        Whether each effect is there at any time, and when. Empty without permutations.
    estimates : dict of str to Estimate
        The smooth curves, by method: "two-step" and "spline".
    subject_variance, residual_variance : array of shape (n_times,)
        At the times of `pointwise`, in the response's unit squared.
    alpha : float
    warnings : tuple of str
        The texts of the warnings that the fit gave.
    curve_names : dict of str to list of str
        For each effect, its keys in an estimate's `effects`.
    methods : str
        A paragraph that describes the analysis with its settings, for a paper.
    """

    pointwise: dict[str, FCurve]
    whole_curve: dict[str, WholeCurveTest]
    estimates: dict[str, Estimate]
    subject_variance: FloatArray
    residual_variance: FloatArray
    alpha: float
    warnings: tuple[str, ...]
    curve_names: dict[str, list[str]]
    data: Observations = field(repr=False)
    """What was read, for the report; not part of the public interface."""
    methods: str = ""

    def plot(self, effect: str | None = None) -> "Figure":
        """Draw every effect's F over time or, for one `effect`, its curves with their bands.

        The levels of a factor are drawn on top of each other. Returns a matplotlib figure.
        """
        if effect is None:
            return draw_tests(self, list(self.pointwise))
        if effect not in self.curve_names:
            raise MyomoteError(f"Choose an `effect` from {', '.join(self.curve_names)}.")
        if not self.estimates:
            return draw_tests(self, [effect])
        variable = self.data.variables.get(effect)
        return draw_curves(self, effect, as_means=variable is not None and variable.numbers is None)

    def _repr_html_(self) -> str:
        header, rows = summarise(self.data.time_name, self.pointwise, self.whole_curve)
        return html_table("Which effects, and when", rows, header)


def draw_tests(found: CurveAnalysis, effects: Sequence[str]) -> "Figure":
    from myomote.functional.figures import FPanel, Labels, f_curves

    panels, spline = {}, found.estimates.get("spline")
    for effect in effects:
        curve, test = found.pointwise[effect], found.whole_curve.get(effect)
        limits = curve.critical(found.alpha), test.threshold if test else None
        smooth = (spline.time, spline.tests[effect].F) if spline else None
        panels[effect] = FPanel(curve.time, curve.F, *limits, smooth)
    return f_curves(Labels(found.data.time_name, found.data.response_name), panels, found.alpha)


def draw_curves(found: CurveAnalysis, effect: str, as_means: bool) -> "Figure":
    """An effect's own curves or, for a factor, the mean plus each."""
    from myomote.functional import figures

    ribbons = {
        method: {
            name: figures.Ribbon(each.time, band.lower, band.estimate, band.upper)
            for name in found.curve_names[effect][: figures.SHOWN_CURVES]
            for band in [(each.means if as_means else each.effects)[name]]
        }
        for method, each in found.estimates.items()
    }
    draw = figures.level_means if as_means else figures.effect_curves
    return draw(figures.Labels(found.data.time_name, found.data.response_name), ribbons)


def _check_settings(
    method: str, criterion: str, permutations: int, alpha: float, bins: int | None
) -> None:
    for name, value, kind in (("method", method, Method), ("criterion", criterion, Criterion)):
        if value not in get_args(kind):
            raise MyomoteError(f"The {name} is {value}. Choose from {', '.join(get_args(kind))}.")
    if not 0 < alpha < 1:
        raise MyomoteError(f"Alpha is {alpha:g}. Give a level between 0 and 1, such as 0.05.")
    if permutations and alpha * (permutations + 1) < 1 - 1e-9:
        raise MyomoteError(
            f"{permutations} permutations cannot reach a level of {alpha:g}. "
            f"Ask for at least {math.ceil(1 / alpha) - 1}, or for 0 to skip the whole-curve test."
        )
    if bins is not None and bins < 2:
        raise MyomoteError(f"{bins} bins make no curve. Ask for at least 2.")


def _fit_each_time(
    data: Observations, design: Design, bins: int | None, notices: list[str]
) -> PointwiseFit:
    if bins is None and (bins := bins_needed(data, design.n_columns)):
        notices.append(
            f"The subjects share few times, so the pointwise fit pools them in {bins} bins "
            "(set the number with `bins`). The spline model uses the exact times."
        )
    fit = fit_pointwise(data, design, bin_times(data.time, bins) if bins else data.time)
    if fit.skipped:
        named = itertools.islice(fit.skipped.items(), _NAMED_TIMES)
        notices.append(
            f"The pointwise fit leaves out {len(fit.skipped)} of "
            f"{len(fit.skipped) + len(fit.time)} times: "
            + "; ".join(f"at {data.time_name} {time:g}, {fault}" for time, fault in named)
            + ". To use their points, pool neighbouring times with `bins`."
        )
    return fit


def _level_means(design: Design) -> dict[str, FloatArray]:
    return {
        f"{name}[{level}]": design.marginal_mean({name: position})
        for name, variable in design.variables.items()
        if variable.numbers is None
        for position, level in enumerate(variable.levels)
    }


def _grid(data: Observations, fit: PointwiseFit) -> FloatArray:
    """The fitted times, and enough between them to draw a smooth line."""
    even, step = np.linspace(data.time.min(), data.time.max(), _GRID_POINTS, retstep=True)
    apart = np.abs(even[:, None] - fit.time).min(axis=1) > step / 4
    return np.union1d(even[apart], fit.time)


def fit_curves(
    table: CurveTable,
    fixed: str,
    *,
    response: str = "strength",
    time: str = "time_ms",
    subject: str = "subject",
    numeric: Collection[str] = (),
    contrasts: Sequence[str] = (),
    method: Method = "both",
    criterion: Criterion = "aic",
    bins: int | None = None,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress = no_progress,
) -> CurveAnalysis:
    """Test whether and when curves differ, by the random-effects model of Wang et al. (2009).

    Each subject has a random curve of their own. What deserves a second look gives a
    `MyomoteWarning`, and is listed in the result's `warnings`.

    Parameters
    ----------
    table : path, dict of columns or data frame
        One row for each point of each curve. A missing response is a missing point.
    fixed : str
        The terms, as in "force*area + age".
    response : str
        The name of the column of measured values.
    time : str
        The name of the column of times.
    subject : str
        The name of the column of subjects.
    numeric : list of str
        The variables that are covariates. All others are factors.
    contrasts : list of str
        Further effects to test, as in "gain=force[80] - force[40]".
    method : {"both", "two-step", "spline", "pointwise"}
        The estimator of smooth curves; "pointwise" runs neither.
    criterion : {"aic", "bic"}
        For the size of the spline bases.
    bins : int, optional
        Pool the times in this many bins for the pointwise fit.
    permutations : int
        For the whole-curve test; 0 skips it.
    alpha : float
        The level of thresholds and bands.
    seed : int
        Of the permutations.
    progress : callable, optional
        Called with the steps done and their total, which is 0 where it is unknown.

    Returns
    -------
    CurveAnalysis

    Examples
    --------
    >>> found = fit_curves("curves.csv", "force*area")
    >>> found.whole_curve["force"].p, found.whole_curve["force"].times
    """
    _check_settings(method, criterion, permutations, alpha, bins)
    terms = parse_formula(fixed)
    data = read_observations(
        table,
        response=response,
        time=time,
        subject=subject,
        variables=variables_of(terms),
        numeric=[numeric] if isinstance(numeric, str) else numeric,
    )
    design = Design(data, terms)
    check_design(design, data)
    hypotheses = list_hypotheses(design, [contrasts] if isinstance(contrasts, str) else contrasts)
    notices = list(data.warnings)
    fit = _fit_each_time(data, design, bins, notices)
    pointwise = {each.name: f_curve(fit.time, fit.project(each.matrix)) for each in hypotheses}
    if len(fit.time) < 2 and method != "pointwise":
        raise MyomoteError(
            f"Only one value of `{time}` can be fitted, and a curve needs two. "
            + " ".join(['Check the column of times, or pass `method="pointwise"`.', *notices])
        )

    steps = itertools.count(1)
    estimates = {}
    effects = {name: weights for each in hypotheses for name, weights in each.curves.items()}
    means, grid = _level_means(design), _grid(data, fit)
    if method in ("both", "two-step"):
        estimates["two-step"] = fit_two_step(
            data, design, fit, pointwise, effects, means, grid, alpha
        )
    if method in ("both", "spline"):
        estimates["spline"], spline_notices = fit_spline(
            data, design, hypotheses, effects, means, grid, alpha, criterion,
            on_fit=lambda: progress(next(steps), 0),
        )  # fmt: skip
        notices += spline_notices

    whole_curve = {}
    if permutations:
        tester = WholeCurveTester(data, design, fit)
        whole_curve = tester.test_all(hypotheses, pointwise, permutations, alpha, seed, progress)
    notices += [
        f"{data.n_subjects} subjects are too few for the whole-curve test of `{effect}` "
        f"to reach a level of {alpha:g}."
        for effect, test in whole_curve.items()
        if test.threshold is None
    ]
    for notice in notices:
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
    return CurveAnalysis(
        pointwise=pointwise,
        whole_curve=whole_curve,
        estimates=estimates,
        subject_variance=fit.ratio * fit.residual_variance,
        residual_variance=fit.residual_variance,
        alpha=alpha,
        warnings=tuple(notices),
        curve_names={each.name: list(each.curves) for each in hypotheses},
        data=data,
        methods=describe(data, fixed, estimates, criterion, permutations, seed),
    )
