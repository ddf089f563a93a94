"""What `coherence` hands back."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from myomote.arrays import BoolArray, FloatArray
from myomote.coupling.spectral import doubts, methods_text, peaks
from myomote.coupling.spectral.canonical import CanonicalCoherence, canonical_table
from myomote.coupling.spectral.changes.difference_maps import DifferenceMap
from myomote.coupling.spectral.changes.over_time import TimeCoherence
from myomote.coupling.spectral.changes.states import States, state_tables
from myomote.coupling.spectral.clusters import cluster_table
from myomote.coupling.spectral.comparison import Difference, difference_tables
from myomote.coupling.spectral.events import EventCoherence
from myomote.coupling.spectral.pairs import band_mask, tested_pairs
from myomote.coupling.spectral.peaks import Peak
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.spectral.significance import Evidence, check_alpha
from myomote.coupling.spectral.table import PAIR, Table
from myomote.coupling.spectral.timing import Timing
from myomote.dsp.hum import near_lines
from myomote.errors import MyomoteError, MyomoteWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from myomote.coupling.figures.coherence import Frequencies


@dataclass(frozen=True, eq=False)
class Coherence:
    """The coherence of one subject, or of several together.

    Attributes
    ----------
    hertz : array of shape (n_frequencies,)
    values : array of shape (n_eeg, n_emg, n_frequencies)
        Magnitude-squared coherence, from 0 to 1. For several subjects it is pooled by Fisher's
        method, which gives about their mean weighted by the number of segments.
    eeg, emg : tuple of str
        The channels, after re-referencing. Between muscles, both list the muscles.
    segments : int
    mains_hz : tuple of float
        Where hum makes the coherence meaningless.
    lines_hz : tuple of float
        Where other narrow lines do, such as those of a machine.
    subjects : tuple of str
    parts : tuple of Coherence
        If there are several subjects or conditions, the result of each subject in each condition.
    group, condition : str
        Empty where the result spans several.
    groups : dict of str to Coherence
        If there are several groups or conditions, the result of each group in each condition.
    differences : tuple of Difference
        Between those groups and conditions, for every pair of channels. In a study of one person,
        between that person's conditions.
    difference_maps : tuple of DifferenceMap
        If events were named: between conditions, and against the baseline if one was given.
    over_time : TimeCoherence or None
        One subject's, if it was asked for.
    states : States or None
        One subject's, if they were asked for.
    timing : Timing or None
        One subject's phase, delay, cumulant density and direction.
    canonical : CanonicalCoherence or None
        One subject's, if it was asked for.
    around_event : EventCoherence or None
        One subject's or one group's, if an event was named.
    unbiased : array like `values`, or None
        The coherence less what chance gives, so it can be negative. For several subjects it is
        their mean. This is what `differences` compare.
    effective_segments : float or None
        How many segments of steady amplitude these are worth, if that is clearly fewer.
    heartbeats : int
        How many were removed.
    settings : CoherenceSettings
        The arguments that `coherence` was given.
    """

    hertz: FloatArray
    values: FloatArray
    eeg: tuple[str, ...]
    emg: tuple[str, ...]
    segments: int
    mains_hz: tuple[float, ...]
    subjects: tuple[str, ...]
    parts: tuple["Coherence", ...] = ()
    _: KW_ONLY
    group: str = ""
    condition: str = ""
    lines_hz: tuple[float, ...] = ()
    groups: Mapping[str, "Coherence"] = field(default_factory=dict)
    differences: tuple[Difference, ...] = ()
    difference_maps: tuple[DifferenceMap, ...] = ()
    over_time: TimeCoherence | None = None
    states: States | None = None
    timing: Timing | None = None
    canonical: CanonicalCoherence | None = None
    around_event: EventCoherence | None = None
    unbiased: FloatArray | None = None
    effective_segments: float | None = None
    heartbeats: int = 0
    settings: CoherenceSettings = field(default_factory=CoherenceSettings)
    _evidence: Evidence | None = field(default=None, repr=False)
    _scores: FloatArray | None = field(default=None, repr=False)
    _at_rest: FloatArray | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The subject or the group, with the condition if there is one."""
        who = self.group or "all groups" if self.parts else self.subjects[0]
        return f"{who}, {self.condition}" if self.condition else who

    def _freedom(self) -> tuple[int, float]:
        count = len(self.parts or self.subjects)
        return count, (self.effective_segments or self.segments) - count

    def limit(self, alpha: float = 0.05) -> float:
        """What independent signals exceed with the chance `alpha`, at one frequency of one pair.

        For one subject this is the usual 1 - alpha ** (1 / (segments - 1)), with
        `effective_segments` where amplitudes rise together. It is a guide for the eye: among many
        frequencies some always pass it, and one subject can lift a pool above it. `peaks` has the
        test.
        """
        check_alpha(alpha)
        count, freedom = self._freedom()
        return float(-np.expm1(-special.gammainccinv(count, alpha) / freedom))

    def clear_of_hum(self) -> BoolArray:
        """For each frequency, whether it is far enough from hum and other lines to be trusted."""
        return ~near_lines(self.hertz, self.mains_hz + self.lines_hz)

    def _band(self, band_hz: tuple[float, float] | None = None) -> BoolArray:
        return band_mask(
            self.hertz, band_hz or self.settings.band_hz, self.mains_hz + self.lines_hz
        )

    def peaks(self, band_hz: tuple[float, float] | None = None, alpha: float = 0.05) -> list[Peak]:
        """Find and test each pair's highest coherence in a band.

        For several subjects, the test asks whether they share the coherence. One subject cannot
        make a peak significant.

        Parameters
        ----------
        band_hz : (float, float), optional
            By default the band that `coherence` was given, which is 13 to 30 Hz unless changed.
        alpha : float
            The chance of calling any pair significant if none is coherent.

        Returns
        -------
        list of Peak
            The significant ones first, and the highest first among those.
        """
        check_alpha(alpha)
        inside = self._band(band_hz)
        pairs = tested_pairs(self.values.shape, self.settings.intermuscular)
        values, hertz = self.values[..., inside], self.hertz[inside]
        p = (self._evidence or self._classical_evidence()).p(inside, int(pairs.sum()))
        best = (values + 2 * (p <= alpha)).argmax(axis=2)
        found = [
            Peak(
                *(self.eeg[a], self.emg[b]),
                *(float(hertz[best[a, b]]), float(values[a, b, best[a, b]])),
                *(bool(p[a, b].min() <= alpha), float(p[a, b].min())),
            )
            for a, b in np.argwhere(pairs)
        ]
        found.sort(key=lambda peak: (not peak.significant, -peak.coherence))
        self._warn_of_doubts(found[0], alpha)
        return found

    def _classical_evidence(self) -> Evidence:
        """For a result that was built from values alone."""
        count, freedom = self._freedom()
        p = special.gammaincc(count, -freedom * np.log1p(-self.values.clip(max=1 - 1e-15)))
        return Evidence(-np.log(p + 1e-300), None)

    def _warn_of_doubts(self, best: Peak, alpha: float) -> None:
        notices = []
        if alpha * (1 + self.settings.permutations) < 1 - 1e-9:
            count = self.settings.permutations
            notices.append(f"With only {count} `permutations`, no p can reach {alpha:g}.")
        (a, b), at = self._pair(best), self.hertz == best.hz
        everywhere, signs = self.values[:, b, at], []
        is_wide = len(everywhere) >= 4 and everywhere.min() > max(self.limit(), best.coherence / 2)
        if is_wide:
            signs.append("is about as high in every EEG channel")
        if self._at_rest is not None and self._at_rest[a, b, at] <= doubts.AT_REST_P:
            signs.append(f"is there while {best.emg} rests, too")
        if signs and best.significant and not self.settings.intermuscular:
            notices.append(
                f"The peak of {self.name} at {best.hz:g} Hz {' and '.join(signs)}. "
                + doubts.advice(self.settings, len(self.eeg))
            )
        for notice in notices:
            warnings.warn(notice, MyomoteWarning, stacklevel=3)

    def _pair(self, peak: Peak) -> tuple[int, int]:
        return self.eeg.index(peak.eeg), self.emg.index(peak.emg)

    def _best(self, eeg: str | None, emg: str | None, alpha: float = 0.05) -> Peak:
        found = self.peaks(alpha=alpha)
        for peak in found:
            if eeg in (None, peak.eeg) and emg in (None, peak.emg):
                return peak
        pairs = ", ".join(f"{peak.eeg} with {peak.emg}" for peak in found[:10])
        raise MyomoteError(f"No pair has these channels. Choose one such as {pairs}.")

    def _axis(self) -> "Frequencies":
        from myomote.coupling.figures.coherence import Frequencies

        return Frequencies(self.hertz, self.settings.band_hz, self.clear_of_hum())

    def plot(self, emg: str | None = None, alpha: float = 0.05) -> "Figure":
        """Draw the spectra of one EMG channel, by default the one with the best peak.

        The limit is drawn at the level `alpha`. Returns a matplotlib figure.
        """
        from myomote.coupling.figures.coherence import spectra

        peak = self._best(None, emg, alpha)
        channels = dict(zip(self.eeg, self.values[:, self.emg.index(peak.emg)], strict=True))
        if self.settings.intermuscular:
            del channels[peak.emg]
        return spectra(
            f"{self.name}: {peak.emg}",
            self._axis(),
            channels,
            best=peak.eeg,
            peak=(peak.hz, peak.coherence),
            p=peak.p,
            limit=self.limit(alpha),
            alpha=alpha,
        )

    def plot_timing(self, eeg: str | None = None, emg: str | None = None) -> "Figure":
        """Draw one subject's phase, cumulant density and direction, by default at the best peak.

        Returns a matplotlib figure.
        """
        from myomote.coupling.figures.coherence import timing

        if self.timing is None:
            raise MyomoteError("Timing belongs to one subject. Plot one of this result's `parts`.")
        peak = self._best(eeg, emg)
        pair = self._pair(peak)
        own = {
            key: each[pair] if each.ndim > 1 else each for key, each in vars(self.timing).items()
        }
        weights = self.values[pair] * (self.values[pair] > self.limit())
        return timing(self.name, (peak.eeg, peak.emg), self._axis(), weights, own)

    @property
    def methods(self) -> str:
        """A paragraph that describes the analysis with its settings, for a paper."""
        done = methods_text.Done(
            [part.segments for part in self.parts or (self,)],
            [len(group.subjects) for group in groups_of(self)],
            *(self.heartbeats, self.mains_hz, self.lines_hz, bool(self.differences)),
            *(bool(self.difference_maps), len(self.subjects)),
        )
        return " ".join(methods_text.sentences(self.settings, done))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in tables(self, 0.05))


def groups_of(result: Coherence) -> list[Coherence]:
    """Each group in each condition; none for a single subject."""
    return list(result.groups.values()) or ([result] if result.parts else [])


def n_significant(group: Coherence, alpha: float) -> int:
    return sum(part.peaks(alpha=alpha)[0].significant for part in group.parts)


def timing_of(result: Coherence, peak: Peak, alpha: float) -> dict[str, float | str | None]:
    return peaks.peak_timing(peak, result.timing, result._pair(peak), alpha)


def _peak_tables(
    result: Coherence, pair: Sequence[str], alpha: float, most: int
) -> Iterator[Table]:
    def timed(part: Coherence, count: int) -> list[list[object]]:
        return [
            peaks.peak_cells(peak) + peaks.timing_cells(timing_of(part, peak, alpha))
            for peak in part.peaks(alpha=alpha)[:count]
        ]

    columns = (*pair, *peaks.COLUMNS, *peaks.TIMING_COLUMNS)
    band = "from {:g} to {:g} Hz".format(*result.settings.band_hz)
    if len(result.subjects) == 1:
        for part in result.parts or (result,):
            whose = f" of {part.condition}" if result.parts else ""
            title = f"Peaks{whose} {band}, in {part.segments} segments."
            yield Table(
                f"{title} p allows for all pairs and frequencies.", columns, timed(part, most)
            )
        return
    for group in groups_of(result):
        yield Table(
            f"Group {group.name}: {n_significant(group, alpha)} of {len(group.parts)} subjects "
            f"have a significant peak {band}. Pooled, with a test of what they share:",
            (*pair, *peaks.COLUMNS),
            [peaks.peak_cells(peak) for peak in group.peaks(alpha=alpha)[: most // 2]],
        )
    rows = [[part.name, part.group, part.segments, *timed(part, 1)[0]] for part in result.parts]
    yield Table("Each subject's best peak:", ("subject", "group", "segments", *columns), rows)


def tables(result: Coherence, alpha: float, most: int = 8) -> Iterator[Table]:
    """The findings. A table of pairs has no more than `most` rows."""
    pair = ("EMG", "with EMG") if result.settings.intermuscular else PAIR
    subjects = result.parts or (result,)
    yield from _peak_tables(result, pair, alpha, most)
    yield from difference_tables(result.differences, pair, most // 2)
    if result.settings.canonical:
        yield canonical_table([(s.name, s.canonical) for s in subjects if s.canonical], alpha)
    shown = (*groups_of(result), *subjects) if len(result.subjects) > 1 else subjects
    most = 1 if len(result.subjects) > 1 else most
    event = result.settings.event or result.settings.events
    for title, maps in {
        f'The strongest clusters around "{event}":': [
            (each.name, each.around_event.clusters) for each in shown if each.around_event
        ],
        f'The strongest clusters of difference around "{event}":': [
            (each.name, each.clusters) for each in result.difference_maps
        ],
        "The strongest clusters over time. p allows for all times, frequencies and pairs.": [
            (each.name, each.over_time.clusters) for each in subjects if each.over_time
        ],
    }.items():
        if maps:
            yield cluster_table(title, pair, maps, alpha, most)
    for each in subjects:
        if each.states:
            yield from state_tables(each.name, each.states, pair, max(1, most // 2))
