"""One reading of a file: what the user asked for, and what became of each column."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias, cast, get_args

from myomote.errors import MyomoteError
from myomote.progress import Progress, no_progress

Role: TypeAlias = Literal["signal", "clock", "label", "repetition", "trigger", "lost", "ignore"]
RowMeaning: TypeAlias = Literal["samples", "channels", "trials"]

ASKED = "as asked"
_SYNONYMS = {"time": "clock", "counter": "clock", "marker": "trigger", "cue": "label"}
_NUMBERS = re.compile(r"(\d{1,9})(?: *- *(\d{1,9}))?")
_OUTCOMES: dict[Role, str] = {
    "signal": "is read as a signal",
    "label": "is read as cues",
    "trigger": "is read as markers",
}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a channel or variable of another file."""

    at: int
    """Its place in its own table, from 0."""
    name: str
    unit: str = ""
    role: Role = "signal"
    why: str = ""
    is_doubtful: bool = False
    """Whether the user should hear of the decision without asking."""
    stream: str = "table"
    limits: tuple[float, float] | None = None


@dataclass
class Request:
    path: Path
    rate: float | None = None
    layout: str | None = None
    progress: Progress = no_progress
    format: str = ""
    columns: list[Column] = field(default_factory=list)
    """In the file's order, by which the user numbers them from 1."""
    notices: list[str] = field(default_factory=list)
    stretches: str = "stretches"
    """What the file calls the parts that are joined."""

    def __post_init__(self) -> None:
        self._rows: RowMeaning | None = None
        self._roles: dict[str, Role] = {}
        self._used: set[str] = set()
        for entry in filter(str.strip, re.split("[,;，]", self.layout or "")):
            key, _, value = (part.strip() for part in entry.rpartition("="))
            value = _SYNONYMS.get(value.casefold(), value.casefold())
            if key.casefold() == "rows" and value in get_args(RowMeaning):
                self._rows = cast(RowMeaning, value)
            elif key and value in get_args(Role):
                self._roles[key] = cast(Role, value)
            else:
                raise MyomoteError(
                    f"`layout` has the entry {entry.strip()!r}. Write COLUMN=ROLE with one of the "
                    f"roles {', '.join(get_args(Role))}; or rows=samples, channels or trials."
                )

    def row_meaning(self) -> RowMeaning | None:
        """What the user says that a row is. Only a reader that can obey asks."""
        self._used.add("rows")
        return self._rows

    def warn(self, text: str) -> None:
        """`text` follows the file's name, and begins with its own punctuation."""
        self.notices.append(f"{self.path}{text}")

    def _asked(self, column: Column) -> Role | None:
        number, role = len(self.columns) + 1, None
        for key, wanted in self._roles.items():
            if span := _NUMBERS.fullmatch(key):
                fits = int(span[1]) <= number <= int(span[2] or span[1])
            else:
                fits = key.casefold() == column.name.casefold()
            if fits:
                self._used.add(key)
                role = wanted
        return role

    def settle(self, column: Column) -> Column:
        """Take note of the next column, in the role that the user gave it or else the reader's."""
        number = len(self.columns) + 1
        if role := self._asked(column):
            column = replace(column, role=role, why=ASKED, is_doubtful=False)
        elif column.is_doubtful:
            name = f"column {number}" + (f" ({column.name})" if column.name else "")
            outcome = _OUTCOMES.get(column.role, "is not read as a signal")
            doubt, other = ("none", "ignore") if column.role == "signal" else ("a signal", "signal")
            self.warn(
                f": {name} {column.why}, and {outcome}. "
                f'If it is {doubt}, pass `layout="{number}={other}"`.'
            )
        self.columns.append(column)
        return column

    def leave_out(self, name: str, why: str) -> None:
        """Take note of something that can be given no role."""
        column = Column(0, name, role="ignore", why=why)
        if self._asked(column) not in (None, "ignore"):
            raise MyomoteError(f"{self.path}: {name} {why}. Take it out of `layout`.")
        self.columns.append(column)

    def check_layout(self) -> None:
        """Refuse what the user asked for and nothing answered to."""
        if self._rows not in (None, "samples") and "rows" not in self._used:
            raise MyomoteError(
                f"{self.path} cannot be read with rows={self._rows}. Take that out of `layout`."
            )
        if unused := [key for key in self._roles if key not in self._used]:
            names = ", ".join(each.name for each in self.columns if each.name)[:300]
            raise MyomoteError(
                f"{self.path} has no column {unused[0]}. Give a number from 1 to "
                f"{len(self.columns)}" + (f", or one of {names}." if names else ".")
            )
