"""The options of `recognize`, in groups."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from myomote.cli import gesture_options, link_options, options, output
from myomote.errors import MyomoteError


@dataclass(frozen=True)
class Deciding:
    """How gestures are named: by the follower, or each motion as a whole."""

    follow: Annotated[
        bool, typer.Option("--follow", help="Name each gesture as it begins, and tell its end.")
    ] = False
    sensitivity: gesture_options.Sensitivity = 0.5
    quiet_on: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="With --follow: set the sensitivity by this ordinary activity."
        ),
    ] = None
    per_hour: Annotated[
        float, typer.Option(metavar="N", min=0, help="With --quiet-on: the false starts to allow.")
    ] = 2.0
    self_tune: gesture_options.SelfTune = True
    save_tuned: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="With --follow: keep what self-tuning has learned."),
    ] = None
    min_confidence: Annotated[
        float, typer.Option(min=0, max=1, help="Without --follow: reject a less certain gesture.")
    ] = 0.4
    max_novelty: Annotated[
        float, typer.Option(help="Without --follow: reject a less familiar motion; 2 is strict.")
    ] = 4.0
    allow_faults: gesture_options.AllowFaults = False

    def _changes(self, *names: str) -> bool:
        return any(getattr(self, name) != getattr(Deciding, name) for name in names)

    @property
    def needs_samples(self) -> bool:
        return self != Deciding(follow=self.follow, self_tune=self.self_tune)

    def check(self, levels: bool) -> None:
        if self.follow and self._changes("min_confidence", "max_novelty"):
            raise MyomoteError(
                "With --follow, use --sensitivity, not --min-confidence or --max-novelty."
            )
        if not self.follow and (levels or self._changes("sensitivity", "quiet_on", "save_tuned")):
            raise MyomoteError(
                "--levels, --sensitivity, --quiet-on and --save-tuned need --follow. Add it."
            )
        if not self.follow and not self.self_tune:
            output.warn("--no-self-tune has no effect without --follow.")
        if self.quiet_on and self._changes("sensitivity"):
            raise MyomoteError("--quiet-on chooses the sensitivity. Leave out --sensitivity.")
        if self._changes("per_hour") and not self.quiet_on:
            raise MyomoteError(
                "--per-hour needs --quiet-on, with a recording of ordinary activity."
            )
        if self.save_tuned and not self.self_tune:
            raise MyomoteError(
                "With --no-self-tune there is nothing to save. Leave one of them out."
            )


@dataclass(frozen=True)
class Telling:
    """Where the events go, and what they do."""

    jsonl: Annotated[bool, typer.Option("--jsonl", help="Print each event as JSON.")] = False
    levels: gesture_options.Levels = False
    udp: gesture_options.Udp = None
    lsl: gesture_options.Lsl = None
    type_names: gesture_options.Type = False
    actions: gesture_options.Actions = None
    osc: gesture_options.Osc = None

    @property
    def acts(self) -> bool:
        return bool(self.type_names or self.actions or self.osc)


@dataclass(frozen=True)
class Opening:
    """How the source is opened, and how much of it is used."""

    kind: link_options.SensorKind = "emg"
    rate: options.Rate = None
    channels: options.Channels = None
    layout: options.Layout = None
    baud: link_options.Baud = link_options.BAUD
    wait: link_options.Wait = link_options.WAIT_S
    realtime: Annotated[bool, typer.Option("--realtime", help="Play a file at its pace.")] = False
    duration: Annotated[
        float | None, typer.Option(metavar="S", min=0.1, help="Stop after this much signal.")
    ] = None

    @property
    def needs_samples(self) -> bool:
        return bool(self.rate or self.channels or self.layout)
