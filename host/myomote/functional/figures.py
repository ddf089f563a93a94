"""Figures 2-5 of Wang et al. (2009), and those of the subjects' curves."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from myomote.arrays import FloatArray, IntArray
from myomote.figures import axis_label, new_figure

SHOWN_CURVES = 15
SHOWN_SUBJECTS = 8
SHOWN_LEVELS = 8
_LINES = {"two-step": "-", "spline": "--"}
_MARKERS = "o^+xDsv*"
_COLUMNS = 3


class Labels(NamedTuple):
    """The names of the two columns."""

    time: str
    response: str


class Factor(NamedTuple):
    name: str
    codes: IntArray
    """For each point, the number of its level."""
    levels: Sequence[str]


class Ribbon(NamedTuple):
    time: FloatArray
    lower: FloatArray
    middle: FloatArray
    upper: FloatArray


class FPanel(NamedTuple):
    time: FloatArray
    F: FloatArray
    critical: FloatArray
    threshold: float | None
    spline: tuple[FloatArray, FloatArray] | None
    """The times and the F of the spline model."""


def _panels(titles: Sequence[str], x_label: str, share_y: bool) -> tuple[Figure, list[Axes]]:
    n_columns = 2 if len(titles) == 4 else min(len(titles), _COLUMNS)
    n_rows = math.ceil(len(titles) / n_columns)
    figure = new_figure(7 if n_columns == 1 else 10, 0.5 + 2.7 * n_rows)
    panels: list[Axes] = []
    for at, title in enumerate(titles, 1):
        first = panels[0] if panels and share_y else None
        axes = figure.add_subplot(n_rows, n_columns, at, sharey=first)
        axes.set(title=title, xlabel=axis_label(x_label))
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=5)
        panels.append(axes)
    return figure, panels


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )


def observed(
    labels: Labels, time: FloatArray, response: FloatArray, who: Factor, factors: Sequence[Factor]
) -> Figure:
    """Subjects in columns, the first factor in rows, the second as symbols."""
    alike = Factor("", np.zeros(len(time), dtype=int), ("",))
    rows, symbols = [*factors, alike, alike][:2]
    subjects, levels = who.levels[:SHOWN_SUBJECTS], rows.levels[:SHOWN_LEVELS]
    figure = new_figure(11, 1.2 + 1.5 * len(levels))
    grid = figure.subplots(len(levels), len(subjects), sharex=True, sharey=True, squeeze=False)
    styles = [
        {"marker": marker, "color": f"C{at}", "linestyle": "none", "fillstyle": "none"}
        for at, marker in enumerate(_MARKERS[: len(symbols.levels)])
    ]
    for (row, column), axes in np.ndenumerate(grid):
        here = (rows.codes == row) & (who.codes == column)
        for at, style in enumerate(styles):
            points = here & (symbols.codes == at)
            axes.plot(time[points], response[points], markersize=3, mew=0.6, **style)
        axes.tick_params(labelsize=8)
        grid[0, column].set_title(subjects[column], fontsize=10)
        grid[row, 0].set_ylabel(f"{rows.name} {levels[row]}")
    figure.supxlabel(axis_label(labels.time), fontsize=10)
    figure.supylabel(axis_label(labels.response), fontsize=10)
    if symbols is not alike:
        handles = [Line2D([], [], **style) for style in styles]  # type: ignore[arg-type]
        names = symbols.levels[: len(styles)]
        figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    return figure


def level_means(labels: Labels, means: Mapping[str, Mapping[str, Ribbon]]) -> Figure:
    """The levels of one factor on top of each other, with a panel for each estimator."""
    figure, panels = _panels(list(means), labels.time, share_y=True)
    for levels, axes in zip(means.values(), panels, strict=True):
        for at, (name, band) in enumerate(levels.items()):
            _draw_band(axes, band, at, "-", name)
    panels[0].set_ylabel(axis_label(labels.response))
    figure.set_figheight(3.8)
    _legend(figure, panels[0])
    return figure


def _draw_band(axes: Axes, band: Ribbon, number: int, line: str, label: str) -> None:
    axes.fill_between(band.time, band.lower, band.upper, color=f"C{number}", alpha=0.15, lw=0)
    axes.plot(band.time, band.middle, line, color=f"C{number}", label=label)


def effect_curves(labels: Labels, effects: Mapping[str, Mapping[str, Ribbon]]) -> Figure:
    """Each estimator has the same curves, and each curve gets a panel."""
    names = list(next(iter(effects.values())))
    figure, panels = _panels(names, labels.time, share_y=True)
    for name, axes in zip(names, panels, strict=True):
        for at, (method, bands) in enumerate(effects.items()):
            _draw_band(axes, bands[name], at, _LINES[method], method)
        axes.axhline(0, color="grey", linewidth=0.6)
    panels[0].set_ylabel(f"effect on {axis_label(labels.response)}")
    _legend(figure, panels[0])
    return figure


def f_curves(labels: Labels, effects: Mapping[str, FPanel], alpha: float) -> Figure:
    figure, panels = _panels(list(effects), labels.time, share_y=False)
    level = f"{100 * alpha:g}%"
    for curve, axes in zip(effects.values(), panels, strict=True):
        axes.plot(curve.time, curve.F, ".-", color="C0", label="pointwise F")
        if curve.spline:
            axes.plot(*curve.spline, "--", color="C1", label="spline model's F")
        axes.plot(curve.time, curve.critical, ":", color="grey", label=f"{level} at one time")
        if curve.threshold is not None:
            axes.axhline(curve.threshold, color="C3", lw=1, label=f"{level} over the whole curve")
        # On a scale of square roots, the thresholds stay in sight beside a tall peak.
        axes.set_yscale("function", functions=(lambda f: np.sqrt(np.abs(f)), np.square))
        axes.set_ylim(bottom=0)
        roots = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, axes.get_ylim()[1] ** 0.5)
        ticks = [root**2 for root in roots if root**2 <= axes.get_ylim()[1]]
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_ylabel("F")
    _legend(figure, panels[0])
    return figure


def subject_curves(
    labels: Labels, time: FloatArray, subjects: Mapping[str, Mapping[str, FloatArray]]
) -> Figure:
    """A panel for each estimator."""
    figure, panels = _panels(list(subjects), labels.time, share_y=True)
    for curves, axes in zip(subjects.values(), panels, strict=True):
        few = len(curves) <= 10
        for name, curve in curves.items():
            colour, opacity = (None, 1.0) if few else ("C0", 0.25)
            axes.plot(time, curve, color=colour, alpha=opacity, lw=1, label=name)
    panels[0].set_ylabel(axis_label(labels.response))
    if few:
        handles, names = panels[0].get_legend_handles_labels()
        figure.legend(handles, names, loc="outside right center", frameon=False)
    return figure


def covariance(labels: Labels, time: FloatArray, matrices: Mapping[str, FloatArray]) -> Figure:
    """A panel for each estimator."""
    figure, panels = _panels(list(matrices), labels.time, share_y=True)
    limit = max(np.abs(each).max() for each in matrices.values()) or 1.0
    for matrix, axes in zip(matrices.values(), panels, strict=True):
        image = axes.pcolormesh(
            time, time, matrix, cmap="RdBu_r", rasterized=True, clim=(-limit, limit)
        )
        axes.set_box_aspect(1)
    panels[0].set_ylabel(axis_label(labels.time))
    figure.set_figheight(4.2)
    figure.colorbar(image, ax=panels, label=f"covariance of {labels.response}", shrink=0.85)
    return figure
