"""`myomote info`: describe a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from myomote.cli import options, output

if TYPE_CHECKING:
    from myomote.interface.survey import Survey
    from myomote.recordings.columns.request import Column


def _facts(survey: "Survey") -> dict[str, object]:
    stream = survey.stream
    return {
        "rate": stream.rate,
        "channels": stream.channels,
        "samples": stream.n_samples,
        "units": stream.info.units,
        "kind": stream.info.kind,
        "duration_s": stream.duration_s,
        "lost_samples": survey.n_lost,
    }


def _show(name: str, survey: "Survey") -> None:
    stream = survey.stream
    kind = f"{stream.info.kind.upper()}, " if stream.info.kind else ""
    title = (
        f"{name}: {kind}{stream.rate:.10g} Hz, {stream.n_samples} samples "
        f"({stream.duration_s:.2f} s), {survey.n_lost} lost in {survey.n_gaps} gaps"
    )
    rows = [
        (channel, unit or "?", *(f"{value:.5g}" for value in spread))
        for channel, unit, spread in zip(
            stream.channels, stream.info.units, survey.spreads, strict=True
        )
    ]
    output.result_table(("channel", "unit", "min", "max", "SD"), rows, title)


def _show_columns(columns: "list[Column]") -> None:
    """Neighbours that share a fate share a line."""
    import itertools

    output.result("Columns (change them with --layout NUMBER=ROLE):")
    numbered = enumerate(columns, 1)
    for (role, why), run in itertools.groupby(numbered, lambda n: (n[1].role, n[1].why)):
        numbers, members = zip(*run, strict=True)
        span = f"{numbers[0]}-{numbers[-1]}" if numbers[1:] else str(numbers[0])
        names = [each.name for each in members if each.name]
        shown = ", ".join(names if len(names) <= 4 else [names[0], "...", names[-1]])
        told = ": ".join(filter(None, (shown, why)))
        output.result(f"  {span:<7} {role:<10} {told}".rstrip())


def command(
    file: Annotated[Path, typer.Argument(help="A file of signals.")],
    rate: options.Rate = None,
    channels: options.Channels = None,
    layout: options.Layout = None,
    as_json: options.Json = False,
) -> None:
    """Describe a file: its rate, channels, gaps and annotations, and what each column became."""
    from myomote.interface.survey import survey_of
    from myomote.recordings.channels import main_stream
    from myomote.recordings.read import choose_from, open_file
    from myomote.recordings.recording import summarise_annotations

    with output.progress_bar("Reading") as progress:
        opened = open_file(file, rate, layout=layout, progress=progress)
        streams = opened.streams
        if channels is not None:
            streams = {channels: choose_from(file, opened, channels)}
        surveys = {name: survey_of(stream, progress) for name, stream in streams.items()}
    main = main_stream(streams.values())
    notices = list(dict.fromkeys(text for stream in streams.values() for text in stream.warnings))
    for name, survey in surveys.items():
        of = f" of {name}" * (len(streams) > 1)
        notices += [f"Channel {channel}{of} is flat." for channel in survey.flat]
        notices += [
            f"Channel {channel}{of} seldom changes. If it is a label or a trigger, say so with "
            "--layout; if it is an electrode, check its lead."
            for channel in survey.stepwise
        ]
    for notice in notices:
        output.warn(notice)
    start = main.start and main.start.isoformat(" ", "seconds")
    if as_json:
        columns = [
            {"number": number, "name": each.name, "role": each.role, "why": each.why}
            for number, each in enumerate(opened.columns, 1)
        ]
        output.result_json(
            _facts(next(each for each in surveys.values() if each.stream is main))
            | {"annotations": len(main.annotations), "warnings": notices}
            | {"streams": [{"name": name, **_facts(each)} for name, each in surveys.items()]}
            | {"format": opened.format, "start": start, "columns": columns}
        )
        return
    for name, survey in surveys.items():
        _show(name if len(streams) > 1 else file.name, survey)
    output.result(f"Format: {opened.format}" + f", started {start}" * bool(start))
    _show_columns(opened.columns)
    if notes := main.annotations:
        output.result(f"{len(notes)} annotations: {summarise_annotations(notes)}")
