"""Which gesture does what, as an actions file or the page says it."""

import math
import tomllib
import unicodedata
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from myomote.actions.keyboard import parse_keys
from myomote.actions.pins import Pin, at_rest, pins_of
from myomote.actions.programs import check_command
from myomote.actions.settings import refuse_unknown, seconds, text_of, whole_number
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.streams.ports import BAUD_RATE, BAUD_RATES

HOLD_S, AWAKE_S = 1.5, 10.0
_OF_THE_PAGE = ("key", "type")
_OF_A_FILE = ("run", "run_at_end", "send", "send_at_end", "pin", "servo")
_LINE = ("port", "baud")
_TEXTS = ("key", "type", "send", "send_at_end", "port")
_LONGEST_HOLD_S, _LONGEST_AWAKE_S = 10, 3000


@dataclass(frozen=True)
class Action:
    """What a gesture holds, types, starts, sends and drives."""

    keys: tuple[str, ...] = ()
    text: str = ""
    command: tuple[str, ...] = ()
    command_at_end: tuple[str, ...] = ()
    send: str = ""
    send_at_end: str = ""
    pins: tuple[Pin, ...] = ()
    port: str | None = None
    """For those three. None stands for the port that the samples come from."""
    baud: int = BAUD_RATE

    @property
    def needs_port(self) -> bool:
        return bool(self.send or self.send_at_end or self.pins)

    @property
    def parts(self) -> list[str]:
        parts = [f"holds {'+'.join(self.keys)}"] if self.keys else []
        parts += [f"types {self.text!r}"] if self.text else []
        parts += [f"runs {self.command[0]}"] if self.command else []
        parts += [f"sends {self.send!r}"] if self.send else []
        parts += map(str, self.pins)
        parts += [f"runs {self.command_at_end[0]} at its end"] if self.command_at_end else []
        parts += [f"sends {self.send_at_end!r} at its end"] if self.send_at_end else []
        return parts

    def __str__(self) -> str:
        return " and ".join(self.parts) or "does nothing"


@dataclass(frozen=True)
class Plan:
    """With `type_names`, a gesture that has no action of its own types its name."""

    actions: Mapping[str, Action] = field(default_factory=dict)
    wake: str | None = None
    type_names: bool = False
    hold_s: float = 0.0
    """How long the wake gesture must be held."""
    awake_s: float | None = None
    """How long after the last action all are disarmed; None for never."""

    def action_for(self, label: str) -> Action:
        unlisted = Action(text=label if self.type_names else "")
        return self.actions.get(_plain(label), unlisted)

    def wakes(self, label: str) -> bool:
        return _plain(label) == self.wake

    @property
    def needs_keyboard(self) -> bool:
        return self.type_names or any(each.keys or each.text for each in self.actions.values())

    @property
    def needs_port(self) -> bool:
        return any(each.needs_port for each in self.actions.values())

    def require_known(self, gestures: Collection[str], file: object) -> None:
        if unknown := self.unknown_to(gestures):
            raise MyomoteError(
                f"{file} names {', '.join(unknown)}, which the model does not know. "
                f"Its gestures are {', '.join(gestures)}."
            )

    def unknown_to(self, labels: Collection[str]) -> list[str]:
        """The gestures that it names and that are not among `labels`."""
        named = [*self.actions, *([] if self.wake is None else [self.wake])]
        return [name for name in named if name not in map(_plain, labels)]


def _plain(name: str) -> str:
    """Editors differ in how they store an accent."""
    return unicodedata.normalize("NFC", name)


def _action(table: object, may_run: bool, shared: Mapping[str, object]) -> Action:
    if not isinstance(table, dict):
        raise MyomoteError('Give it a table of its own, with a line such as key = "left".')
    refuse_unknown(table, (*_OF_THE_PAGE, *_OF_A_FILE, *_LINE))
    if not may_run and set(table) - set(_OF_THE_PAGE):
        raise MyomoteError(
            "Only an actions file named on the command line may run a program or use a port."
        )
    table = {**shared, **table}
    texts = {name: text_of(table[name], name) if name in table else "" for name in _TEXTS}
    return Action(
        keys=parse_keys(texts["key"]) if texts["key"] else (),
        text=texts["type"],
        command=check_command(table["run"]) if "run" in table else (),
        command_at_end=check_command(table["run_at_end"]) if "run_at_end" in table else (),
        send=texts["send"],
        send_at_end=texts["send_at_end"],
        pins=pins_of(table),
        port=texts["port"] or None,
        baud=whole_number(table.get("baud", BAUD_RATE), "baud", BAUD_RATES),
    )


def _waking(wake: object) -> Plan:
    """From a table, or from just the name of a gesture, which is then neither held nor timed."""
    if not isinstance(wake, dict):
        return Plan(wake=None if wake is None else _plain(text_of(wake, "wake")))
    table = {"hold_s": HOLD_S, "awake_s": AWAKE_S} | wake
    if misplaced := {*_LINE, *_OF_THE_PAGE, *_OF_A_FILE} & set(table):
        raise MyomoteError(f"{min(misplaced)} does not belong under [wake]. Put it before that.")
    refuse_unknown(table, ("gesture", "hold_s", "awake_s"))
    if "gesture" not in table:
        raise MyomoteError('Name the wake gesture under [wake], as in gesture = "5".')
    awake_s = None if table["awake_s"] == math.inf else table["awake_s"]
    return Plan(
        wake=_plain(text_of(table["gesture"], "gesture")),
        hold_s=seconds(table["hold_s"], "hold_s", 0, _LONGEST_HOLD_S),
        awake_s=None if awake_s is None else seconds(awake_s, "awake_s", 1, _LONGEST_AWAKE_S),
    )


def parse_plan(content: Mapping[str, object], *, may_run: bool) -> Plan:
    """`content` is shaped like an actions file. Programs and ports need `may_run`."""
    refuse_unknown(content, ("wake", "gestures", *(_LINE if may_run else ())))
    if not isinstance(tables := content.get("gestures", {}), dict):
        raise MyomoteError("List each gesture under a heading such as [gestures.fist].")
    actions, shared = {}, {name: content[name] for name in _LINE if name in content}
    for name, table in tables.items():
        try:
            actions[_plain(name)] = _action(table, may_run, shared)
        except MyomoteError as error:
            misplaced = isinstance(table, dict) and "wake" in table
            reason = "Put wake at the top, before the first gesture." if misplaced else error
            raise MyomoteError(f"Gesture {name}: {reason}") from error
    for port in {action.port for action in actions.values()}:
        at_rest(pin for each in actions.values() if each.port == port for pin in each.pins)
    plan = replace(_waking(content.get("wake")), actions=actions)
    if plan.wake in actions and actions[plan.wake].parts:
        raise MyomoteError(
            f"{plan.wake} is the wake gesture, so it can have no action. Remove one."
        )
    return plan


def read_plan(path: Path) -> Plan:
    try:
        content = path.read_bytes()
        # Windows' editors and PowerShell write a byte-order mark, or UTF-16.
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        plan = parse_plan(tomllib.loads(content.decode(encoding)), may_run=True)
    except OSError as error:
        raise MyomoteError(f"Cannot read the actions in {path}: {error.strerror}.") from error
    except UnicodeError as error:
        raise MyomoteError(f"{path} is not UTF-8 text. Save it as such.") from error
    except tomllib.TOMLDecodeError as error:
        raise MyomoteError(
            f"{path} is not valid TOML: {error}. Put text in quotes, and so too a gesture's name "
            'that has more than English letters and digits, as in [gestures."open hand"].'
        ) from error
    except MyomoteError as error:
        raise MyomoteError(f"{path}: {error}") from error
    if plan == Plan():
        warnings.warn(
            f"{path} holds no actions. Save it with a heading such as [gestures.fist], and under "
            'that a line such as key = "left".',
            MyomoteWarning,
            stacklevel=1,
        )
    return plan
