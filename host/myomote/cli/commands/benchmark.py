import itertools
from pathlib import Path
from typing import Annotated, Literal

import typer

from myomote.cli import gesture_options, options, output, study_options
from myomote.cli.workers import workers
from myomote.files import check_outputs, is_report

_ENDINGS = (".csv", ".md", ".tex")


def command(
    data: gesture_options.Data,
    protocol: Annotated[
        Literal["loo", "repetition", "session", "subject"],
        typer.Option(help="What is left out for testing."),
    ] = "repetition",
    pipeline: Annotated[
        list[str] | None,
        typer.Option(help="Repeatable. [default: the thesis's 14, and default; with --live, two]"),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Join the test trials into streams, and score those.")
    ] = False,
    follow_with: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PIPELINE", help="With --live: it names what the follower starts; repeatable."
        ),
    ] = None,
    untrained: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="With --live: leave it out of training; repeatable."),
    ] = None,
    sensitivity: gesture_options.Sensitivity = 0.5,
    self_tune: gesture_options.SelfTune = True,
    window: gesture_options.Window = None,
    step: gesture_options.Step = None,
    calibrate: Annotated[
        int, typer.Option(metavar="N", min=0, help="Adapt on the test's first N repetitions.")
    ] = 0,
    choose_channels: Annotated[
        int | None, typer.Option(metavar="K", min=1, help="Let each training keep K channels.")
    ] = None,
    choose_gestures: Annotated[
        int | None, typer.Option(metavar="K", min=2, help="Let each training keep K gestures.")
    ] = None,
    learning_curve: Annotated[
        bool, typer.Option("--learning-curve", help="Also train on 2, 3, 4, 6, ... repetitions.")
    ] = False,
    baseline: Annotated[
        str | None, typer.Option(metavar="PIPELINE", help="Test against this one, not all pairs.")
    ] = None,
    shuffled: Annotated[
        bool, typer.Option("--shuffle-labels", help="A check: scores should fall to chance.")
    ] = False,
    report: options.Report = None,
    csv: Annotated[
        Path | None, typer.Option("--csv", "--tables", metavar="FILE", help="Write the accuracies.")
    ] = None,
    paper: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each table there as CSV, Markdown and LaTeX."),
    ] = None,
    figures: study_options.Figures = None,
    figure_format: study_options.FigureFormat = "svg",
    subject: gesture_options.Subject = None,
    session: gesture_options.Session = None,
    repetition: gesture_options.Repetition = None,
    gesture: gesture_options.Gesture = None,
    detector: gesture_options.Detector = "adaptive",
    mains: gesture_options.Mains = "both",
    rate: options.Rate = None,
    channels: options.Channels = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Compare feature sets and classifiers on labelled trials."""
    from myomote.cli.display.benchmark import show_benchmark
    from myomote.interface.benchmarking import benchmark as run_benchmark
    from myomote.recordings.text.tables import write_table
    from myomote.recordings.trials.lists import read_trials, trial_source
    from myomote.reports.benchmark.result import TABLES, drawings_of, tables_of, write_report

    listed = read_trials(data, rate=rate)
    inputs = [*map(trial_source, data), *(trial.file for trial in listed)]
    own = {report: is_report("benchmark.html")}
    papers = {
        paper / f"benchmark_{name.replace(' ', '-')}{ending}": name
        for name, ending in itertools.product(TABLES, _ENDINGS)
        if paper
    }
    check_outputs(report, csv, *papers, inputs=inputs, overwrite=overwrite, own=own)
    figure_files = study_options.FigureFiles(figures, "benchmark", figure_format)
    figure_files.check(inputs, overwrite)
    with workers(jobs, scheduler), output.progress_bar("Reading and fitting") as progress:
        benchmark = run_benchmark(
            listed,
            pipeline,
            protocol=protocol,
            live=live,
            follow_with=follow_with,
            subject=subject,
            session=session,
            repetition=repetition,
            gesture=gesture,
            choose_channels=choose_channels,
            choose_gestures=choose_gestures,
            learning_curve=learning_curve,
            baseline=baseline,
            window_ms=window,
            step_ms=step,
            calibrate=calibrate,
            untrained=untrained or (),
            sensitivity=sensitivity,
            self_tune=self_tune,
            shuffle_labels=shuffled,
            detector=detector,
            mains_hz=gesture_options.MAINS_HZ[mains],
            rate=rate,
            channels=channels,
            seed=seed,
            progress=progress,
        )
    if as_json:
        output.result_json(benchmark.as_json())
    else:
        show_benchmark(benchmark)
    if csv:
        write_table(csv, ("pipeline", "by", "name", "accuracy"), benchmark.csv_rows())
    if report:
        benchmark.settings["data"] = ", ".join(data)
        write_report(report, benchmark)
    if paper:
        tables = tables_of(benchmark)
        for file, name in papers.items():
            if name in tables:
                benchmark.save(file, name, overwrite=True)
            else:  # An earlier run's table would pass for one of this run.
                file.unlink(missing_ok=True)
        output.note(f"Wrote the tables to {paper}")
    if figures:
        from myomote.reports.page import Picture

        figure_files.write(Picture(name, draw()) for name, draw in drawings_of(benchmark).items())
