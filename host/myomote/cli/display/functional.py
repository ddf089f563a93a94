"""What `sources` and `curves` print."""

from collections.abc import Mapping

import numpy as np

from myomote.cli import output
from myomote.functional.analysis import CurveAnalysis
from myomote.functional.estimators.anova import Band, FCurve
from myomote.functional.estimators.estimate import Estimate
from myomote.functional.inference.summary import summarise
from myomote.localization import SourceStrength


def _test_rows(tests: Mapping[str, FCurve]) -> list[dict[str, object]]:
    return [
        {
            "time": time,
            "effect": effect,
            "F": float(curve.F[at]),
            "df_num": curve.df_num,
            "df_den": float(curve.df_den[at]),
            "p": float(curve.p[at]),
        }
        for at, time in enumerate(next(iter(tests.values())).time.tolist())
        for effect, curve in tests.items()
    ]


def _bands(bands: Mapping[str, Band]) -> dict[str, object]:
    return {
        name: {part: values.tolist() for part, values in vars(band).items()}
        for name, band in bands.items()
    }


def _estimate(estimate: Estimate) -> dict[str, object]:
    return {
        "time": estimate.time.tolist(),
        "effects": _bands(estimate.effects),
        "means": _bands(estimate.means),
        "tests": _test_rows(estimate.tests),
        "subjects": {name: curve.tolist() for name, curve in estimate.subjects.items()},
        "covariance": estimate.covariance.tolist(),
        "smoothing": estimate.smoothing,
    }


def _document(analysis: CurveAnalysis) -> dict[str, object]:
    times = analysis.pointwise["mean"].time
    variances = np.column_stack([times, analysis.subject_variance, analysis.residual_variance])
    return {
        "pointwise": _test_rows(analysis.pointwise),
        "variances": [
            {"time": time, "subject": subject, "residual": residual}
            for time, subject, residual in variances.tolist()
        ],
        "whole_curve": [
            {"effect": effect, **vars(test), "times": test.times.tolist()}
            for effect, test in analysis.whole_curve.items()
        ],
        "estimates": {method: _estimate(each) for method, each in analysis.estimates.items()},
        "methods": analysis.methods,
        "warnings": list(analysis.warnings),
    }


def show_analysis(analysis: CurveAnalysis, as_json: bool) -> None:
    if as_json:
        output.result_json(_document(analysis))
    else:
        output.result_table(
            *summarise(analysis.data.time_name, analysis.pointwise, analysis.whole_curve)
        )


def show_sources(found: SourceStrength, as_json: bool) -> None:
    named = [(each, *found.strongest(each)) for each in found.curves]
    if as_json:
        averages = [
            {
                "subject": each.subject,
                "conditions": dict(zip(found.conditions, each.levels, strict=True)),
                "trials": each.n_trials,
                "left_out": each.left_out,
                "components": each.n_components,
                "eye_components": each.n_ocular,
                "peak_area": area,
                "peak_ms": time,
            }
            for each, area, time in named
        ]
        output.result_json(
            {"averages": averages, "methods": found.methods, "warnings": found.warnings}
        )
        return
    rows = (
        (
            *(
                each.subject,
                *each.levels,
                each.n_trials or "-",
                each.n_ocular or "-",
                each.n_components or "-",
            ),
            f"{area} at {time:g} ms" if area else "-",
            ", ".join(f"{n} {fault}" for fault, n in each.left_out.items() if n) or "-",
        )
        for each, area, time in named
    )
    header = (
        "subject",
        *found.conditions,
        "trials",
        "eye sources",
        "components",
        "strongest",
        "left out",
    )
    output.result_table(header, rows)
