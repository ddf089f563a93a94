"""myomote coherence"""

import re
from pathlib import Path
from typing import Annotated

import typer

from myomote.cli import options, output, study_options
from myomote.errors import MyomoteError
from myomote.files import check_outputs, has_mark, is_report
from myomote.notices import collected_warnings

_HEADERS = {
    "spectra": rb"\Asubject,eeg,emg,hz,coherence,limit",
    "over_time": rb"\Asubject,group,condition,eeg,emg,time_s,",
    "states": rb"\Asubject,group,condition,state,start_s,",
}
_NUMBER = r"(\d+\.?\d*|\.\d+)"


def _parse_band(text: str) -> tuple[float, float]:
    edges = re.fullmatch(f"{_NUMBER} *- *{_NUMBER}", text.strip())
    if not edges or float(edges[1]) > float(edges[2]):
        raise MyomoteError(f"Cannot read the band {text!r}. Give it in hertz, as in 13-30.")
    return float(edges[1]), float(edges[2])


def _parse_times(option: str, text: str) -> tuple[float, float]:
    edges = re.fullmatch(f"(-?{_NUMBER}) *: *(-?{_NUMBER})", text.strip())
    if not edges:
        raise MyomoteError(f"Cannot read {option} {text}. Give it in seconds, as in -1:0.5.")
    return float(edges[1]), float(edges[3])


def command(
    file: study_options.StudyFile,
    eeg: study_options.Eeg = None,
    emg: study_options.Emg = None,
    reference: Annotated[
        str, typer.Option(help="recorded, average, bipolar, laplacian, or pairs as in C3-F3,C4-F4.")
    ] = "recorded",
    remove_heartbeats: Annotated[
        bool, typer.Option("--remove-heartbeats", help="Subtract them from every channel.")
    ] = False,
    keep_lines: Annotated[
        bool, typer.Option("--keep-lines", help="Test the frequencies of narrow lines too.")
    ] = False,
    rectify: Annotated[bool, typer.Option(help="Rectify the EMG first.")] = False,
    intermuscular: Annotated[
        bool, typer.Option("--intermuscular", help="Pair the EMG channels with each other.")
    ] = False,
    canonical: Annotated[
        bool, typer.Option("--canonical", help="Add canonical coherence and its scalp pattern.")
    ] = False,
    event: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Add coherence around these annotations.")
    ] = None,
    events: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Take the events from a table; or name a MATLAB variable, a trigger column, or "
            "an EMG channel for its onsets.",
        ),
    ] = None,
    around: Annotated[str, typer.Option(metavar="S:S", help="The time around the event.")] = "-1:2",
    baseline: Annotated[
        str | None, typer.Option(metavar="S:S", help="Compare the rest of that time with this.")
    ] = None,
    over_time: Annotated[
        bool, typer.Option("--over-time", help="Follow the coherence along each recording.")
    ] = False,
    window: Annotated[
        float | None, typer.Option(metavar="S", help="The window of --over-time; 5 by default.")
    ] = None,
    states: Annotated[
        int | None, typer.Option(metavar="K", help="Find this many hidden states of coupling.")
    ] = None,
    segment: Annotated[float, typer.Option(metavar="S", help="Length of a segment.")] = 1.0,
    band: Annotated[str, typer.Option(metavar="LOW-HIGH", help="Where to test, in Hz.")] = "13-30",
    alpha: study_options.Alpha = 0.05,
    permutations: Annotated[int, typer.Option(help="Random draws in each test.")] = 999,
    report: options.Report = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "--tables",
            metavar="FILE.csv",
            help="Write the spectra, and beside them any courses and states.",
        ),
    ] = None,
    figures: study_options.Figures = None,
    figure_format: study_options.FigureFormat = "svg",
    rate: options.Rate = None,
    seed: options.Seed = 0,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Coherence of EEG with EMG: its delay, its changes, and how conditions differ."""
    from myomote.cli.display.coherence import document, show_tables
    from myomote.coupling.spectral.analysis import coherence
    from myomote.coupling.spectral.settings import CoherenceSettings
    from myomote.coupling.spectral.significance import check_alpha

    check_alpha(alpha)
    if window is not None and not over_time:
        raise MyomoteError("--window belongs to --over-time. Add that, or use --segment.")
    wanted = {"spectra": True, "over_time": over_time, "states": states}
    named = {
        kind: out if kind == "spectra" else out.with_stem(f"{out.stem}_{kind}")
        for kind in wanted
        if out
    }
    tables = {kind: path for kind, path in named.items() if wanted[kind]}
    own = {report: is_report("coherence.html")}
    own |= {path: has_mark(_HEADERS[kind]) for kind, path in tables.items()}
    files = study_options.FigureFiles(figures, "coherence", figure_format)
    with collected_warnings() as warnings:
        study = study_options.open_study(file, rate, eeg, emg)
        inputs = [
            file,
            *study.files,
            *([Path(events)] if events and Path(events).is_file() else []),
        ]
        check_outputs(*own, inputs=inputs, overwrite=overwrite, own=own)
        files.check(inputs, overwrite)
        with output.progress_bar("Analysing") as progress:
            result = coherence(
                study,
                segment_s=segment,
                rectify=rectify,
                reference=reference,
                remove_heartbeats=remove_heartbeats,
                keep_lines=keep_lines,
                intermuscular=intermuscular,
                band_hz=_parse_band(band),
                canonical=canonical,
                event=event,
                events=events,
                around_s=_parse_times("--around", around),
                baseline_s=None if baseline is None else _parse_times("--baseline", baseline),
                over_time=over_time,
                window_s=CoherenceSettings.window_s if window is None else window,
                states=states,
                permutations=permutations,
                seed=seed,
                progress=progress,
            )
        if as_json:
            output.result_json(document(result, alpha, warnings))
        else:
            show_tables(result, alpha)
        if not (out or report or figures):
            return
        from myomote.reports.coherence import TABLE_WRITERS, pictures, write_report

        shown = list(pictures(result, alpha)) if report or figures else []
        for kind, path in tables.items():
            TABLE_WRITERS[kind](path, result, alpha)
            output.note(f"Wrote {path}")
        study_options.warn_of_leftovers({*named.values()} - {*tables.values()})
        if report:
            write_report(report, result, alpha, file.name, shown, study_options.reworded(warnings))
            output.note(f"Wrote {report}")
        files.write(shown)
