from pathlib import Path
from typing import Annotated, Any

import typer

from myomote.cli import gesture_options, options, output
from myomote.errors import MyomoteError
from myomote.files import check_outputs


def command(
    data: gesture_options.Data,
    out: Annotated[Path, typer.Option("--out", metavar="MODEL", help="The model file to write.")],
    subject: gesture_options.Subject = None,
    session: gesture_options.Session = None,
    repetition: gesture_options.Repetition = None,
    pipeline: Annotated[
        str, typer.Option(help="default, or FEATURES+CLASSIFIER such as td+qda or 3f+mkl.")
    ] = "default",
    follow_with: Annotated[
        str | None,
        typer.Option(metavar="PIPELINE", help="Let this pipeline name the gestures in --follow."),
    ] = None,
    earlier: Annotated[
        Path | None,
        typer.Option("--adapt", metavar="MODEL", help="Update this model from a few new trials."),
    ] = None,
    detector: gesture_options.Detector = "adaptive",
    mains: gesture_options.Mains = "both",
    envelope: Annotated[
        bool | None,
        typer.Option("--envelope/--raw", help="What the sensors give. By default it is judged."),
    ] = None,
    rate: options.Rate = None,
    channels: options.Channels = None,
    allow_faults: gesture_options.AllowFaults = False,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Fit a model to labelled trials, or adapt one to a new day."""
    from myomote.cli.display.scores import show_following, show_worst
    from myomote.gestures.model_file import is_model, load_model, save_model
    from myomote.gestures.training.fitting import adapt, train
    from myomote.recordings.trials.lists import read_trials, trial_source

    kept = pipeline, follow_with, detector, mains, envelope
    if earlier and kept != ("default", None, "adaptive", "both", None):
        raise MyomoteError(
            "--adapt keeps the model's pipelines, detector, mains and envelope. Leave them out."
        )
    trials = read_trials(data, rate=rate)
    inputs = [earlier, *map(trial_source, data), *(trial.file for trial in trials)]
    check_outputs(out, inputs=inputs, overwrite=overwrite, own={out: is_model})
    with output.progress_bar("Training") as progress:
        shared: dict[str, Any] = {"subject": subject, "session": session, "repetition": repetition}
        shared |= {"rate": rate, "channels": channels, "allow_faults": allow_faults}
        if earlier:
            model = adapt(load_model(earlier), trials, progress=progress, **shared)
        else:
            shared |= {"detector": detector, "mains_hz": gesture_options.MAINS_HZ[mains]}
            shared |= {"pipeline": pipeline, "follow_with": follow_with, "envelope": envelope}
            model = train(trials, progress=progress, **shared)
    save_model(model, out, overwrite=overwrite)
    n_trials, pairs = len(model.memory.items), model.confused_pairs()
    if as_json:
        summary = {"pipeline": str(model.pipeline), "labels": model.labels, "trials": n_trials}
        summary["follow_with"] = model.namer and str(model.namer.pipeline)
        following = model.following and model.following.summary()
        output.result_json({**summary, "accuracy": model.accuracy, "following": following})
        return
    output.result(
        f"Wrote {out}: {len(model.labels)} gestures, {n_trials} trials, {model.pipeline}."
    )
    if model.info.envelope:
        output.result("The signals were taken as envelopes. If they are raw sEMG, add --raw.")
    if score := model.following:
        named_by = f" and {model.namer.pipeline}" if model.namer else ""
        show_following(f"With --follow{named_by}, cross-validated", score)
        if score.other_s:
            rates = (f"{score.false_per_hour(at):.0f} at {at:g}" for at in (0, 0.5, 1))
            output.result(f"  False starts an hour, by sensitivity: {', '.join(rates)}")
    if model.accuracy is not None:
        output.result(f"Cross-validated accuracy without --follow: {model.accuracy:.1%}")
        show_worst("Confused", [f"{a} with {b} ({n})" for a, b, n in pairs])
    if model.following and model.following.pairs:
        output.note("`myomote advise` on the same trials names gestures and electrodes to change.")
