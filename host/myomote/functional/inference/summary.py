"""One line for each effect: whether it is there, and when."""

from collections.abc import Collection, Mapping

import numpy as np

from myomote import __version__
from myomote.arrays import true_runs
from myomote.functional.design.observations import Observations
from myomote.functional.estimators.anova import FCurve
from myomote.functional.inference.whole_curve import WholeCurveTest


def summarise(
    time_name: str, pointwise: Mapping[str, FCurve], whole_curve: Mapping[str, WholeCurveTest]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a table."""
    header = ["effect", "largest pointwise F", "df", f"at {time_name}"]
    if whole_curve:
        header += ["whole-curve p", "threshold", f"above it at {time_name}"]
    else:
        header += ["uncorrected p"]
    rows = []
    for effect, curve in pointwise.items():
        at, time = curve.F.argmax(), curve.time
        df = f"{curve.df_num}, {curve.df_den[at]:.1f}"
        row = [effect, f"{curve.F[at]:.2f}", df, f"{time[at]:g}"]
        if test := whole_curve.get(effect):
            periods = [
                f"{time[start]:g}" + (f" to {time[stop - 1]:g}" if stop > start + 1 else "")
                for start, stop in true_runs(np.isin(time, test.times))
            ]
            threshold = "-" if test.threshold is None else f"{test.threshold:.2f}"
            row += [f"{test.p:.3g}", threshold, ", ".join(periods) or "never"]
        else:
            row += [f"{curve.p[at]:.2g}"]
        rows.append(row)
    return header, rows


def describe(
    data: Observations,
    fixed: str,
    estimators: Collection[str],
    criterion: str,
    permutations: int,
    seed: int,
) -> str:
    """The methods paragraph."""
    smoothers = {
        "two-step": "by smoothing the pointwise estimates with cubic splines",
        "spline": f"by a regression-spline mixed model, with bases chosen by {criterion.upper()}",
    }
    text = (
        f"The curves of {data.response_name} over {data.time_name} from {data.n_subjects} subjects "
        f"were analysed with Myomote {__version__}, by the functional random-effects model of Wang "
        f"et al. (2009) with the fixed terms {fixed} and a random curve for each subject. At each "
        "time, effects were estimated by REML and given type III F tests with Satterthwaite's "
        "degrees of freedom."
    )
    if estimators:
        text += (
            f" Smooth curves were estimated {' and '.join(map(smoothers.__getitem__, estimators))}."
        )
    if permutations:
        text += (
            f" Each effect's largest F was compared with that of {permutations} rearrangements "
            f"(seed {seed}), with a step-down over times. Levels were permuted within subjects or, "
            "for effects between subjects, the signs of subjects' residuals were changed."
        )
    return text
