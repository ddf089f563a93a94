import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from myomote.cli import link_options, options, output
from myomote.cli.groups import with_groups
from myomote.cli.interrupts import on_interrupt
from myomote.cli.recognize_options import Deciding, Opening, Telling
from myomote.files import check_outputs

if TYPE_CHECKING:
    from myomote.gestures.following.follower import Follower
    from myomote.gestures.live.recognizer import Recognizer
    from myomote.gestures.model import Model
    from myomote.recordings.recording import StreamInfo
    from myomote.streams.source import Source


@with_groups
def command(
    source: link_options.Source,
    *,
    model: Annotated[
        Path | None,
        typer.Option("--model", help="A file made by `myomote train`, unless an armband has one."),
    ] = None,
    deciding: Deciding,
    telling: Telling,
    opening: Opening,
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.edf", callback=options.edf_name, help="Keep the signals and the results."
        ),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Name each gesture as it happens, live or in a file."""
    from myomote.actions.outlets import ActingOutlets
    from myomote.cli.acting import acting, attached
    from myomote.cli.armband import armband_events, open_armband
    from myomote.gestures.following.follower import Follower
    from myomote.gestures.live.session import run_session
    from myomote.gestures.model_file import is_model, load_model, save_model
    from myomote.interface.acting import plan_from
    from myomote.recordings.edf.writer import EdfWriter
    from myomote.streams.outlets import Outlets

    if model is None:
        needs_samples = bool(record) or deciding.needs_samples or opening.needs_samples
        with open_armband(source, needs_samples, opening.baud, opening.wait) as armband:
            named = armband_events(armband, telling, opening.duration)
            return _sum_up(_show(named, telling), follow=True)
    deciding.check(telling.levels)
    tuned, inputs = deciding.save_tuned, (source, model, telling.actions, deciding.quiet_on)
    check_outputs(record, tuned, inputs=inputs, overwrite=overwrite, own={tuned: is_model})
    trained = load_model(model)
    if deciding.quiet_on:
        deciding = replace(deciding, sensitivity=_quiet_sensitivity(trained, deciding, opening))
    with contextlib.ExitStack() as stack:
        if telling.acts:
            plan = plan_from(telling.actions, telling.type_names, trained.labels, deciding.follow)
            actor = stack.enter_context(acting(plan, telling.osc))
        stream = stack.enter_context(_open(source, opening))
        stack.enter_context(attached(actor, stream) if telling.acts else on_interrupt(stream.close))
        engine = _engine(trained, stream.info, deciding, telling.levels or telling.acts)
        if tuned and isinstance(engine, Follower):
            # Also when the stream breaks: what was learned until then is still good.
            stack.callback(lambda: save_model(engine.tuned_model(), tuned, overwrite=True))
        watched = [stream.info.channels[at] for at in engine.columns if not deciding.allow_faults]
        outlets = (
            ActingOutlets(actor, telling.udp, telling.lsl, watched, telling.levels)
            if telling.acts
            else Outlets(telling.udp, telling.lsl)
        )
        writer = None
        if record:
            writer = stack.enter_context(EdfWriter(record, [stream.info], overwrite=overwrite))
        watching = deciding.allow_faults, trained.info.envelope
        events = run_session(stream, engine, outlets, writer, opening.duration, *watching)
        kinds = _show(events, telling)
        if lost := stream.status().lost_samples:
            output.warn(f"{lost} samples were lost.")
    if tuned and isinstance(engine, Follower):
        if engine.tuned_model() is trained:
            output.warn(f"No gestures were named and learned from, so {tuned} is only a copy.")
        else:
            n = engine.tuning.movements
            output.note(f"Wrote {tuned}, tuned on {n} movement{'s' * (n > 1)}.")
    _sum_up(kinds, deciding.follow)


def _open(source: str | Path, opening: Opening) -> "Source":
    from myomote.connect.opening import open_source

    with output.progress_bar("Opening") as bar:
        return open_source(
            source,
            rate=opening.rate,
            channels=opening.channels,
            kind=opening.kind,
            layout=opening.layout,
            baud=opening.baud,
            realtime=opening.realtime,
            patience_s=opening.wait,
            progress=bar,
        )


def _quiet_sensitivity(model: "Model", deciding: Deciding, opening: Opening) -> float:
    from myomote.gestures.following.quiet import choose_sensitivity

    file, per_hour = deciding.quiet_on, deciding.per_hour
    assert file is not None
    activity = _open(file, replace(opening, realtime=False))
    with activity, output.progress_bar("Choosing the sensitivity") as bar:
        sensitivity, n = choose_sensitivity(model, activity, per_hour, deciding.self_tune, bar)
    output.note(f"Sensitivity {sensitivity:g}: {n:.1f} false starts an hour on {file}.")
    return sensitivity


def _engine(
    model: "Model", info: "StreamInfo", deciding: Deciding, levels: bool
) -> "Follower | Recognizer":
    from myomote.gestures.following.follower import Follower
    from myomote.gestures.live.recognizer import Recognizer

    if not deciding.follow:
        return Recognizer(
            model, info, min_confidence=deciding.min_confidence, max_novelty=deciding.max_novelty
        )
    return Follower(
        model,
        info,
        sensitivity=deciding.sensitivity,
        self_tune=deciding.self_tune,
        levels=levels,
        allow_faults=deciding.allow_faults,
    )


def _show(events: Iterable[Any], telling: Telling) -> Counter[str | None]:
    """Counts them by kind, and the ordinary recogniser's by their reason for rejection."""
    from myomote.cli.display.events import event_line

    kinds: Counter[str | None] = Counter()
    for event in events:
        kind = event.event if hasattr(event, "event") else event.reason
        kinds[kind] += 1
        if kind == "level" and not telling.levels:
            continue
        if telling.jsonl:
            output.result_json(asdict(event))
        else:
            output.result(event_line(event))
    return kinds


def _sum_up(kinds: Counter[str | None], follow: bool) -> None:
    if follow:
        if not kinds["start"]:
            output.note("No gesture was found.")
    elif not kinds:
        output.note("No motion was found.")
    elif kinds["unfamiliar"] > max(kinds.total() / 2, 2):
        output.warn(
            f"{kinds['unfamiliar']} of {kinds.total()} motions were like no trained gesture. If "
            "they were held, or the band was put on anew, add --follow. Otherwise check that units "
            "and channels are as in training, or calibrate with `myomote train --adapt`."
        )
