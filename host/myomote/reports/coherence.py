"""The results of `coherence` as an HTML page, figures and a CSV table."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from myomote.coupling.figures.coherence import comparison
from myomote.coupling.spectral.pairs import band_mask, tested_pairs
from myomote.coupling.spectral.pooling import subject_spectra
from myomote.coupling.spectral.result import Coherence, groups_of, tables
from myomote.files import PathLike
from myomote.recordings.text.tables import write_table
from myomote.reports.page import Picture, write_page

_TIMING_COLUMNS = ("phase", "phase_limit", "forward", "instant", "backward")
_OUTLINED = "The pair with the strongest cluster. Significant clusters are outlined."
_MOST_DRAWN = 4
"""Of each kind of figure."""


def _spectra_rows(part: Coherence, alpha: float) -> Iterator[Sequence[object]]:
    name, limit = "pooled" if part.parts else part.subjects[0], part.limit(alpha)
    for a, b in np.argwhere(tested_pairs(part.values.shape, part.settings.intermuscular)):
        timing = [
            getattr(part.timing, column)[a, b].tolist() if part.timing else [None] * len(part.hertz)
            for column in _TIMING_COLUMNS
        ]
        columns = part.hertz.tolist(), part.values[a, b].tolist(), *timing
        for hz, value, *more in zip(*columns, strict=True):
            yield (
                name,
                part.eeg[a],
                part.emg[b],
                hz,
                value,
                limit,
                part.group,
                part.condition,
                *more,
            )


def write_spectra(path: PathLike, result: Coherence, alpha: float) -> None:
    """One row for each subject, pair of channels and frequency; the pooled rows come first."""
    header = ("subject", "eeg", "emg", "hz", "coherence", "limit", "group", "condition")
    rows = (row for part in (result, *result.parts) for row in _spectra_rows(part, alpha))
    write_table(path, (*header, *_TIMING_COLUMNS), rows)


def _who(part: Coherence) -> tuple[str, str, str]:
    return part.subjects[0], part.group, part.condition


def _course_rows(part: Coherence, alpha: float) -> Iterator[Sequence[object]]:
    if found := part.over_time:
        band = band_mask(found.hertz, part.settings.band_hz, ())
        for a, b in np.argwhere(tested_pairs(part.values.shape, part.settings.intermuscular)):
            p = found.p[a, b][:, band].min(axis=1)
            columns = found.times_s, found.band[a, b], found.low[a, b], found.high[a, b], p
            for time_s, *values in np.column_stack(columns).round(6).tolist():
                cells = [None] * 5 if np.isnan(values[0]) else [*values, int(values[-1] <= alpha)]
                yield *_who(part), part.eeg[a], part.emg[b], time_s, *cells


def write_courses(path: PathLike, result: Coherence, alpha: float) -> None:
    """The band's course. Its p is that of the best cluster that touches the band at that time."""
    header = ("subject", "group", "condition", "eeg", "emg", "time_s", "coherence_above_chance")
    rows = (row for part in result.parts or (result,) for row in _course_rows(part, alpha))
    write_table(path, (*header, "low", "high", "p", "significant"), rows)


def write_states(path: PathLike, result: Coherence, alpha: float) -> None:
    """One row for each stay in a state. Times count along the joined periods of its condition."""
    rows = (
        (*_who(part), state, start_s, end_s, int(any(d.p <= alpha for d in found.differences)))
        for part in result.parts or (result,)
        if (found := part.states)
        for start_s, end_s, state in found.visits()
    )
    header = ("subject", "group", "condition", "state", "start_s", "end_s", "states_differ")
    write_table(path, header, rows)


TABLE_WRITERS = {"spectra": write_spectra, "over_time": write_courses, "states": write_states}


def _examples(result: Coherence, alpha: float) -> list[Coherence]:
    """Of each group, the subject with the best peak."""

    def rank(part: Coherence) -> tuple[float, float]:
        peak = part.peaks(alpha=alpha)[0]
        return peak.p, -peak.coherence

    return [min(group.parts, key=rank) for group in groups_of(result)] or [result]


def pictures(result: Coherence, alpha: float) -> Iterator[Picture]:
    is_one_person = len(result.subjects) == 1
    groups = list(result.parts or (result,)) if is_one_person else groups_of(result)
    for group in groups:
        for emg in [*dict.fromkeys(peak.emg for peak in group.peaks(alpha=alpha))][:_MOST_DRAWN]:
            yield Picture(
                f"Spectra of {group.name} with {emg}",
                group.plot(emg, alpha),
                f"Independent signals pass the dashed limit of {group.limit(alpha):.3g} at "
                f"{alpha:.0%} of all frequencies. The band is shaded grey, and lines yellow.",
            )
    best = {(each.first, each.second): each for each in reversed(result.differences)}
    for each in [*{(d.eeg, d.emg): d for d in reversed(best.values())}.values()][:_MOST_DRAWN]:
        own = subject_spectra(result)[:, result.eeg.index(each.eeg), result.emg.index(each.emg)]
        cells = {
            group.condition if is_one_person else name: own[
                [part in group.parts for part in result.parts]
            ]
            for name, group in result.groups.items()
        }
        intervals = {
            f"{d.first} against {d.second}, p = {d.p:.3g}": (
                d.low,
                d.first_mean - d.second_mean,
                d.high,
            )
            for d in result.differences
            if (d.eeg, d.emg) == (each.eeg, each.emg)
        }
        yield Picture(
            f"Comparison of {each.eeg} with {each.emg}",
            comparison(f"{each.eeg} with {each.emg}", result._axis(), cells, intervals),
            f"The pair that differs most, with p = {each.p:.3g}. Each interval is for this pair "
            "alone, and each p allows for all pairs."
            + " Left, the mean and its standard error; right, a dot for each subject."
            * (not is_one_person),
        )
    chosen = "This subject has the best peak of their group. " if not is_one_person else ""
    for part in _examples(result, alpha)[:_MOST_DRAWN]:
        yield Picture(
            f"Timing of {part.name}",
            part.plot_timing(),
            f"{chosen}Conduction gives a sloping phase and a peak away from lag 0. Crosstalk gives "
            "a flat phase and a peak at 0. Without a significant peak, none of this has meaning.",
        )
        if part.canonical:
            caption = f"{chosen}The patterns are those of the highest value."
            yield Picture(
                f"Canonical coherence of {part.name}", part.canonical.plot(alpha), caption
            )
        if part.over_time:
            yield Picture(
                f"{part.name} over time",
                part.over_time.plot(alpha=alpha),
                f"{chosen}{_OUTLINED} Below, the mean over the band with its 95% interval at each "
                "time. The course rises and falls by chance too, so go by the outlines.",
            )
        if part.states:
            p = min(each.p for each in part.states.differences)
            verdict = "differ" if p <= alpha else "do not differ significantly, and may be noise"
            caption = f"{chosen}In held-out data the states {verdict} (p = {p:.3g})."
            yield Picture(f"States of {part.name}", part.states.plot(alpha=alpha), caption)
    for group in groups:
        if group.around_event:
            yield Picture(
                f"{group.name} around the event", group.around_event.plot(alpha), _OUTLINED
            )
    for own_map in result.difference_maps:
        yield Picture(own_map.name, own_map.plot(alpha), f"{_OUTLINED} Red is more in the first.")


def write_report(
    path: PathLike,
    result: Coherence,
    alpha: float,
    source: str,
    shown: Sequence[Picture],
    warnings: Sequence[str],
) -> None:
    write_page(
        path,
        "coherence.html",
        source=source,
        tables=tables(result, alpha, most=20),
        pictures=shown,
        methods=result.methods,
        settings=asdict(result.settings) | {"alpha": alpha},
        warnings=warnings,
    )
