"""The figures of coherence over frequency."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from myomote.arrays import BoolArray, FloatArray, true_runs
from myomote.coupling.figures.head import FALLS, RISES, draw_scalp
from myomote.figures import new_figure

FREQUENCY = "frequency (Hz)"
GREY, BAND, _LINES = "#c9cfd6", "#eef2f6", "#fff4dc"


class Frequencies(NamedTuple):
    hertz: FloatArray
    band_hz: tuple[float, float]
    clear: BoolArray
    """Of hum and other lines."""

    @property
    def low(self) -> BoolArray:
        """Those that a figure of the band shows."""
        return self.hertz <= max(45, self.band_hz[1])

    @property
    def in_band(self) -> BoolArray:
        return self.clear & (self.band_hz[0] <= self.hertz) & (self.hertz <= self.band_hz[1])

    def shade(self, axes: Axes) -> None:
        axes.axvspan(*self.band_hz, color=BAND, zorder=0)
        half = (self.hertz[1] - self.hertz[0]) / 2
        for start, stop in true_runs(~self.clear):
            edges = self.hertz[start] - half, self.hertz[stop - 1] + half
            axes.axvspan(*edges, color=_LINES, zorder=0)


def plain(*panels: Axes) -> None:
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)


def spectra(
    title: str,
    axis: Frequencies,
    channels: Mapping[str, FloatArray],
    *,
    best: str,
    peak: tuple[float, float],
    p: float,
    limit: float,
    alpha: float,
) -> Figure:
    """The spectrum of the best channel with its peak's frequency and height, over a map of all."""
    hertz, values = axis.hertz, np.array([*channels.values()])
    height = 0.9 + 0.13 * len(channels)
    figure = new_figure(7.2, 3 + height)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.2, height))
    axis.shade(top)
    top.plot(hertz, values.T, color=GREY, linewidth=0.6)
    top.plot(hertz, channels[best], color=FALLS, label=best)
    top.axhline(limit, color=RISES, ls="--", lw=1, label=f"{alpha:.0%} limit at one frequency")
    top.plot(*peak, "o", color=FALLS, ms=4, label=f"peak, p = {p:.3g}")
    # Hum may be far higher than anything of interest, and runs off the scale.
    ceiling = 1.2 * max(values[:, axis.clear].max(), limit)
    top.set(ylabel="coherence", ylim=(0, ceiling), title=title)
    top.legend(frameon=False, fontsize=8, loc="upper right")
    mesh = bottom.pcolormesh(
        hertz, range(len(values)), values, clim=(0, ceiling), cmap="Blues", rasterized=True
    )
    bottom.set_yticks(range(len(values)), list(channels), fontsize=7)
    bottom.set(xlabel=FREQUENCY, xlim=(hertz[0], hertz[-1]))
    bottom.invert_yaxis()
    figure.colorbar(mesh, ax=bottom, pad=0.01, label="coherence")
    plain(top)
    return figure


def _phase(
    axes: Axes, axis: Frequencies, weights: FloatArray, pair: Mapping[str, FloatArray]
) -> None:
    coherent = axis.low & axis.clear & (weights > 0)
    hertz, angles = axis.hertz[coherent], pair["phase"][coherent]
    delay, limit = pair["delay_ms"], pair["delay_limit_ms"]
    if not np.isnan(delay):
        # Whole turns are added to the phase, to bring it next to the fitted line.
        band_hz, slope = np.array(axis.band_hz), -2 * np.pi * delay / 1000
        arrows = weights[coherent] * np.exp(1j * (angles - slope * hertz))
        start = np.angle(arrows[axis.in_band[coherent]].sum())
        angles = start + slope * hertz + np.angle(arrows * np.exp(-1j * start))
        axes.plot(band_hz, start + slope * band_hz, color=RISES, linewidth=1)
    axes.errorbar(hertz, angles, pair["phase_limit"][coherent], fmt=".", color=FALLS)
    told = "no delay can be fitted" if np.isnan(delay) else f"delay {delay:.1f} ± {limit:.1f} ms"
    axes.set(xlabel=FREQUENCY, ylabel="phase where coherent (rad)")
    axes.set_title(told, fontsize=10)


def timing(
    title: str,
    names: tuple[str, str],
    axis: Frequencies,
    weights: FloatArray,
    pair: Mapping[str, FloatArray],
) -> Figure:
    """`pair` has one pair's measures by name, and the phase is drawn where `weights` is above 0."""
    figure = new_figure(9, 3.1)
    figure.suptitle(f"{title}: {names[0]} with {names[1]}", fontsize=11)
    phase, cumulant, direction = figure.subplots(1, 3)
    _phase(phase, axis, weights, pair)

    lags_ms, bound = pair["lags_ms"], pair["cumulant_limit"]
    cumulant.fill_between(lags_ms, -bound, bound, color=GREY, linewidth=0)
    cumulant.axvline(0, color="grey", linewidth=0.6)
    cumulant.plot(lags_ms, pair["cumulant"], color=FALLS)
    cumulant.set(xlabel=f"lag of {names[1]} (ms)", ylabel="cumulant density (correlation)")
    cumulant.set_title("grey: 95% limits", fontsize=10)

    for part, label, colour in (
        ("forward", f"{names[0]} leads", FALLS),
        ("backward", f"{names[1]} leads", RISES),
        ("instant", "neither", "grey"),
    ):
        values = np.where(axis.clear, pair[part], np.nan)
        direction.plot(axis.hertz[axis.low], values[axis.low], color=colour, label=label, lw=1.2)
    direction.set(xlabel=FREQUENCY, ylabel="part of the coherence", ylim=(0, None))
    direction.set_title(f"direction, p = {pair['lead_p']:.2g}", fontsize=10)
    direction.legend(frameon=False, fontsize=8)
    for axes in (phase, direction):
        axis.shade(axes)
        axes.set_xlim(0, axis.hertz[axis.low][-1])
    plain(phase, cumulant, direction)
    return figure


def canonical(
    hertz: FloatArray,
    values: FloatArray,
    *,
    limit: float,
    alpha: float,
    title: str,
    eeg: tuple[Sequence[str], FloatArray],
    emg: tuple[Sequence[str], FloatArray],
) -> Figure:
    """The spectrum, and each side's channels with their pattern, under the `title`."""
    figure = new_figure(9, 3)
    spectrum, scalp, muscles = figure.subplots(1, 3, width_ratios=(1.3, 1.2, 0.7))
    spectrum.plot(hertz, values, ".-", color=FALLS)
    label = f"{alpha:.0%} limit over the band"
    spectrum.axhline(limit, color=RISES, linestyle="--", linewidth=1, label=label)
    spectrum.set(xlabel=FREQUENCY, ylabel="canonical coherence", ylim=(0, None))
    spectrum.legend(frameon=False, fontsize=8, loc="lower center")
    shown = draw_scalp(scalp, *eeg)
    scalp.set_title(title, fontsize=10)
    figure.colorbar(shown, ax=scalp, shrink=0.8, label="EEG pattern (share of largest)")
    muscles.barh(range(len(emg[0])), emg[1], 0.6, color=GREY)
    muscles.set_yticks(range(len(emg[0])), emg[0])
    muscles.set(xlabel="EMG pattern\n(share of largest)", xlim=(-1, 1))
    plain(spectrum, muscles)
    return figure


def _intervals(axes: Axes, differences: Mapping[str, tuple[float, float, float]]) -> None:
    rows, (lows, middles, highs) = range(len(differences)), np.transpose([*differences.values()])
    axes.hlines(rows, lows, highs, color="black", linewidth=1.2)
    axes.plot(middles, rows, "o", color="black", ms=4)
    axes.axvline(0, color="grey", linewidth=0.6)
    axes.set_yticks(rows, list(differences), fontsize=8)
    axes.set(
        xlabel="difference of those means, with its 95% interval", ylim=(len(rows) - 0.5, -0.5)
    )
    plain(axes)


def comparison(
    title: str,
    axis: Frequencies,
    groups: Mapping[str, FloatArray],
    differences: Mapping[str, tuple[float, float, float]],
) -> Figure:
    """Each group has one pair's coherence above chance, as (n_subjects, n_frequencies).

    Each difference is given between the ends of its interval.
    """
    height = 0.25 + 0.22 * len(differences)
    figure = new_figure(8, 3.9 + height)
    figure.suptitle(title, fontsize=11)
    rows = figure.add_gridspec(2, 1, height_ratios=(3.1, 0.6 + height))
    top, bottom = (figure.add_subfigure(rows[at]) for at in range(2))
    curves, dots = top.subplots(1, 2, width_ratios=(2, 1))
    _intervals(bottom.subplots(), differences)
    for axes in (curves, dots):
        axes.axhline(0, color="grey", linewidth=0.6)
    hertz = axis.hertz[axis.low]
    axis.shade(curves)
    for at, (name, own) in enumerate(groups.items()):
        mean = np.where(axis.clear, own.mean(axis=0), np.nan)[axis.low]
        error = own[:, axis.low].std(axis=0) / np.sqrt(max(1, len(own) - 1))
        curves.fill_between(hertz, mean - error, mean + error, color=f"C{at}", alpha=0.2, lw=0)
        curves.plot(hertz, mean, color=f"C{at}", label=name + f" (n = {len(own)})" * (len(own) > 1))
        means = own[:, axis.in_band].mean(axis=1)
        places = at + np.linspace(-0.15, 0.15, len(own)) * (len(own) > 1)
        dots.plot(places, means, "o", color=f"C{at}", ms=4)
        dots.hlines(means.mean(), at - 0.3, at + 0.3, color="black", linewidth=1)
    curves.set(xlabel=FREQUENCY, ylabel="coherence above chance", xlim=(0, hertz[-1]))
    curves.legend(frameon=False, fontsize=8)
    dots.set_xticks(range(len(groups)), [name.replace(", ", "\n") for name in groups])
    dots.set_ylabel("its mean from {:g} to {:g} Hz".format(*axis.band_hz))
    plain(curves, dots)
    return figure
