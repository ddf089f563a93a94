"""Describes what programs may rely on, as one line for each promise.

`python -m tests.compatibility.surface` adds today's promises to surface.txt. Run it when a
release adds to the interface. It never takes a line away.
"""

import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import tempfile
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer

from myomote.app.actions import ACTIONS
from myomote.cli import commands
from myomote.cli.main import main
from myomote_sim.motes.base import VirtualBase
from tests import conftest  # noqa: F401  It keeps the search of `ports` on this machine.
from tests.link.signals import KnownSensor

RELEASED = Path(__file__).with_name("surface.txt")

PACKAGES = (
    "myomote",
    "myomote.gestures",
    "myomote.coupling",
    "myomote.functional",
    "myomote.localization",
    "myomote_mkl",
    "myomote_sim",
)
# The manual tells users to import these from where they lie.
EXTENSION_POINTS = (
    "myomote.gestures.features.SegmentFeatures",
    "myomote.gestures.classifiers.Classifier",
    "myomote.gestures.rules.LinearRule",
)
# Of these classes, only the listed members are promised.
PARTLY_PUBLIC = {"myomote.Model": ("labels", "rate", "channels", "accuracy", "following")}

PREPARATIONS = (
    "simulate gestures --out sim --subjects 2 --repetitions 3",
    "simulate eeg --out night.edf --duration 30",
    "simulate study --out study --controls 3 --patients 3",
    "simulate grip --out grip --subjects 1 --trials 6",
    "simulate curves --out curves.csv",
    "simulate conditions --out person --condition steady=0.3:40 --condition moving=0.05:40",
)
JSON_COMMANDS = (
    "train sim/trials.csv --subject s01 --session 1 --out a.model --json",
    "recognize sim/s01_session2.edf --model a.model --jsonl",
    "recognize sim/s01_session2.edf --model a.model --jsonl --follow --levels",
    "benchmark sim/trials.csv --live --subject s01 --protocol session --jobs 1 --json",
    "export a.model --out library --small --json",
    "advise sim/s01_session1.edf --choose-channels 3 --choose-gestures 4 --json",
    "features sim/s01_session1.edf --out features.csv --json",
    "datasets --json",
    "detect sim/s01_session2.edf --json",
    "benchmark sim/trials.csv --pipeline td+lda --pipeline td+knn --protocol session --jobs 1 "
    "--json",
    "info sim/s01_session1.edf --json",
    "convert night.edf --out night.csv --json",
    "trials sim --out listed.csv --json",
    "bands night.edf --segment 10 --json",
    "record night.edf --out copy.edf --json",
    "coherence study/study.csv --permutations 19 --json",
    "coherence person/study.csv --over-time --states 2 --permutations 19 --json",
    "couple study/study.csv --permutations 19 --jobs 1 --json",
    "sources grip/study.csv --centres grip/areas.csv --out strength.csv --json",
    "curves curves.csv --fixed force*area --permutations 19 --json",
    "demo --gestures 1 --speed 50 --json",
    "ports --json",
    "configure {mote} --json",
    "doctor {mote} --json",
)


def _parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name}"
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {each.name} at position {position}"
        if each.default is not each.empty:
            yield f"{name} may omit {each.name}"


def required_parameters(name):
    """What a call of the public `name` cannot leave out."""
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    optional = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [p.name for p in parameters if p.default is p.empty and p.kind not in optional]


def _members(kind):
    ours = [each for each in kind.__mro__ if each.__module__.startswith("myomote")]
    names = {name for each in ours for name in vars(each)}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    return sorted(name for name in names if not name.startswith(("_", "set_")))


def _promises(name):
    thing = pkgutil.resolve_name(name)
    yield name
    is_exception = inspect.isclass(thing) and issubclass(thing, Exception)
    if callable(thing) and not is_exception and name not in PARTLY_PUBLIC:
        yield from _parameters(name, thing)
    if inspect.isclass(thing):
        for member in PARTLY_PUBLIC.get(name) or _members(thing):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(thing, member, None)):
                yield from _parameters(f"{name}.{member}", method)


def python_names():
    published = importlib.import_module("myomote_sim.published")
    names = [
        f"{published.__name__}.{name}"
        for name, thing in vars(published).items()
        if not name.startswith("_") and getattr(thing, "__module__", "") == published.__name__
    ]
    for package in PACKAGES:
        names += [f"{package}.{name}" for name in importlib.import_module(package).__all__]
    return {f"python {line}" for name in (*names, *EXTENSION_POINTS) for line in _promises(name)}


def _choices(hint):
    if typing.get_origin(hint) is typing.Literal:
        return list(typing.get_args(hint))
    return [choice for inner in typing.get_args(hint) for choice in _choices(inner)]


def command_lines():
    lines = {f"route /api/{action}" for action in ACTIONS}
    for entry in pkgutil.walk_packages(commands.__path__, f"{commands.__name__}."):
        if entry.ispkg:
            continue
        program = typer.Typer(add_completion=False)
        command = importlib.import_module(entry.name).command
        program.command()(command)
        hints = typing.get_type_hints(command)
        name = "command " + entry.name.removeprefix(f"{commands.__name__}.").replace(".", " ")
        lines.add(name)
        n_arguments = 0
        for parameter in typer.main.get_command(program).params:
            if parameter.param_type_name == "argument":
                n_arguments += 1
                words = [f"argument {n_arguments}"]
            else:
                words = [*parameter.opts, *parameter.secondary_opts]
            for word in words:
                lines.add(f"{name} {word}")
                lines |= {f"{name} {word} {each}" for each in _choices(hints[parameter.name])}
                if not parameter.required:
                    lines.add(f"{name} may omit {word}")
    return lines


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def _output_of(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main(line.split())
    return printed.getvalue()


def json_keys():
    """Runs each command on simulated files. Keys that are data, such as channels, come too."""
    lines = set()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        VirtualBase([KnownSensor()], speed=5) as base,
    ):
        for line in PREPARATIONS:
            _output_of(line)
        for line in JSON_COMMANDS:
            name = " ".join(word for word in line.split() if word in ("--follow", "--live"))
            name = f"json {line.split()[0]} {name}".strip()
            for document in _output_of(line.format(mote=base.address)).splitlines():
                lines |= set(_keys(json.loads(document), f"{name} "))
    # Which ports there are depends on the computer.
    return {line for line in lines if not line.startswith("json ports .ports[]")}


if __name__ == "__main__":
    earlier = set(RELEASED.read_text().splitlines()) if RELEASED.exists() else set()
    # A result's private fields are parameters of its class, but no promise.
    today = {line for line in python_names() if " _" not in line} | command_lines() | json_keys()
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(earlier | today)))
