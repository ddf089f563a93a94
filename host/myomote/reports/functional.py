"""The HTML report of the functional mixed model."""

from collections.abc import Iterator, Sequence

from myomote.files import PathLike
from myomote.functional import figures
from myomote.functional.analysis import CurveAnalysis, draw_curves, draw_tests
from myomote.functional.design.formula import MEAN
from myomote.functional.inference.summary import summarise
from myomote.reports.page import Picture, write_page


def _pictures(analysis: CurveAnalysis) -> Iterator[tuple[str, Picture]]:
    data, most = analysis.data, figures.SHOWN_CURVES
    labels = figures.Labels(data.time_name, data.response_name)
    who, *factors = (
        figures.Factor(each.name, each.codes, each.levels)
        for each in (data.subject, *data.variables.values())
        if each.numbers is None
    )
    curves = analysis.curve_names if analysis.estimates else {}
    cut = f"These are the first {most}; the JSON output has all."
    caption = (
        f"A column is a subject. At most {figures.SHOWN_SUBJECTS} subjects and "
        f"{figures.SHOWN_LEVELS} levels of a factor are shown."
    )
    figure = figures.observed(labels, data.time, data.response, who, factors)
    yield "data", Picture("The measured points", figure, caption)
    for name in (factor.name for factor in factors if curves):
        title, caption = f"The mean plus the effect of {name}", cut * (len(curves[name]) > most)
        yield "means", Picture(title, draw_curves(analysis, name, as_means=True), caption)
    caption = "F is drawn on a scale of square roots. Both thresholds belong to the pointwise F."
    yield "tests", Picture("F for the grand mean", draw_tests(analysis, [MEAN]), caption)
    if others := [effect for effect in analysis.pointwise if effect != MEAN]:
        caption = (
            "The spline model pools neighbouring times, so its F is larger where an effect lasts."
        )
        yield (
            "tests",
            Picture("F for each term and contrast", draw_tests(analysis, others), caption),
        )
    for effect, names in curves.items():
        section = "interactions" if ":" in effect and "[" not in effect else "effects"
        figure = draw_curves(analysis, effect, as_means=False)
        yield section, Picture(f"Effect curves of {effect}", figure, cut * (len(names) > most))
    if curves:
        estimates = analysis.estimates.items()
        grid = next(each.time for _, each in estimates)
        figure = figures.subject_curves(labels, grid, {k: each.subjects for k, each in estimates})
        caption = "Each is a subject's departure from the fixed curves."
        yield "subjects", Picture("Subject curves", figure, caption)
        figure = figures.covariance(labels, grid, {k: each.covariance for k, each in estimates})
        caption = "How a subject's departure at one time goes with that at another."
        yield "subjects", Picture("Covariance between subjects", figure, caption)


def pictures(analysis: CurveAnalysis) -> dict[str, list[Picture]]:
    """By the section of the report."""
    sections: dict[str, list[Picture]] = {}
    for section, picture in _pictures(analysis):
        sections.setdefault(section, []).append(picture)
    return sections


def write_report(
    path: PathLike,
    analysis: CurveAnalysis,
    source: str,
    formula: str,
    sections: dict[str, list[Picture]],
    warnings: Sequence[str],
) -> None:
    write_page(
        path,
        "functional.html",
        analysis=analysis,
        source=source,
        formula=formula,
        summary=summarise(analysis.data.time_name, analysis.pointwise, analysis.whole_curve),
        sections=sections,
        warnings=warnings,
    )
