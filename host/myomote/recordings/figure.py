"""The figure of `Recording.plot`."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from myomote.arrays import BoolArray, FloatArray, true_runs
from myomote.figures import new_figure

Lane: TypeAlias = tuple[str, str, FloatArray]
"""A channel's name, unit and values."""
Note: TypeAlias = tuple[float, float, str]
"""An onset and a duration in seconds, and a text."""

_COLUMNS_DRAWN = 2000
_MOST_TEXTS = 40


def _outline(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The lowest and highest value of each stretch, so that no spike is lost from a long signal."""
    if len(values) <= 2 * _COLUMNS_DRAWN:
        return np.arange(len(values), dtype=np.float64), values
    starts = np.linspace(0, len(values), _COLUMNS_DRAWN, endpoint=False).astype(int)
    ends = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
    return starts.repeat(2).astype(np.float64), np.column_stack(ends).ravel()


def _mark(axes: Axes, notes: Sequence[Note], start_s: float) -> None:
    across = axes.get_xaxis_transform()
    spans = [(onset_s, duration_s) for onset_s, duration_s, _ in notes if duration_s]
    axes.broken_barh(spans, (0, 1), transform=across, facecolor="#dfeaf7", edgecolor="white")
    moments = [onset_s for onset_s, duration_s, _ in notes if not duration_s]
    axes.vlines(moments, 0, 1, transform=across, color="#2f6fb5", linewidth=0.8)
    for onset_s, _, text in notes if len(notes) <= _MOST_TEXTS else ():
        axes.text(max(onset_s, start_s), 1.01, text[:16], transform=across, fontsize=8)


def draw_lanes(
    lanes: Sequence[Lane], lost: BoolArray, rate: float, first_s: float, notes: Sequence[Note]
) -> Figure:
    """Each channel fills its own lane, and the height of that lane is written beside it."""
    last_s = first_s + len(lost) / rate
    figure = new_figure(10, 1.2 + len(lanes) * (0.7 if len(lanes) <= 8 else 0.3))
    axes = figure.subplots()
    heights = []
    for lane, (_, unit, values) in enumerate(lanes):
        middle, span = (values.max() + values.min()) / 2, np.ptp(values)
        samples, drawn = _outline(np.where(lost, np.nan, values))
        in_lane = 0.9 * (drawn - middle) / (span or 1) - lane
        axes.plot(first_s + samples / rate, in_lane, color="#1c2530", linewidth=0.5)
        heights.append(f"{float(f'{span:.3g}'):g} {unit.replace('uV', 'µV')}")
    _mark(axes, [note for note in notes if first_s - note[1] <= note[0] <= last_s], first_s)
    if gaps := [(first_s + a / rate, (b - a) / rate) for a, b in true_runs(lost)]:
        across = axes.get_xaxis_transform()
        axes.broken_barh(gaps, (0, 1), transform=across, color="#f0b9b0", label="lost")
        axes.legend(loc="lower right", fontsize=8)
    places = -np.arange(len(lanes))
    axes.set_yticks(places, [name for name, _, _ in lanes], parse_math=False)
    right = axes.secondary_yaxis("right")
    right.set_ticks(places, heights, fontsize=8, parse_math=False)
    right.set_ylabel("Peak to peak")
    axes.set(xlabel="Time (s)", xlim=(first_s, last_s), ylim=(0.5 - len(lanes), 0.5))
    return figure
