"""The table that lists a grip experiment's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_rate
from myomote.recordings.text.tables import Row, column_key, read_table, warn_of_twins
from myomote.recordings.trials.lists import read_rate

CURVE_COLUMNS = ("area", "time_ms", "strength")
_OPTIONAL = ("mvc", "rate", "force_file", "force_rate", "forward")


@dataclass(frozen=True)
class Run:
    """One recording, or one export from Curry."""

    where: str
    file: Path
    mvc: float | None
    rate: float | None
    force_file: Path | None
    force_rate: float | None
    forward: Path | None


@dataclass(frozen=True)
class Study:
    conditions: tuple[str, ...]
    """The table's other columns, which go into the curve table."""
    runs: dict[str, dict[tuple[str, ...], list[Run]]]
    """By subject and conditions. The trials of one list are averaged together."""

    @property
    def files(self) -> set[Path]:
        """Every file that the table names."""
        runs = (run for own in self.runs.values() for listed in own.values() for run in listed)
        return {file for run in runs for file in (run.file, run.force_file, run.forward) if file}


def _run(row: Row) -> Run:
    mvc, force_rate = row.number("mvc"), row.number("force_rate")
    if mvc is not None and mvc <= 0:
        raise MyomoteError(f"{row.where}: `mvc` is {mvc:g}. Give the maximal force, above 0.")
    return Run(
        where=row.where,
        file=row.file("file"),
        mvc=mvc,
        rate=read_rate(row),
        force_file=row.file("force_file") if row["force_file"] else None,
        force_rate=None if force_rate is None else check_rate(force_rate, row.where),
        forward=row.file("forward") if row["forward"] else None,
    )


def read_study(path: Path, conditions: Sequence[str] | None = None) -> Study:
    """Unless they are named, every column without a meaning of its own is a condition."""
    table = read_table(path, required=("subject", "file", *(conditions or ())))
    if conditions is None:
        known = ("subject", "file", *_OPTIONAL, "")
        conditions = [
            name
            for name in table.columns
            if column_key(name) not in known and any(row[name] for row in table)
        ]
    for name in conditions:
        if column_key(name) in ("subject", *CURVE_COLUMNS):
            raise MyomoteError(f"{path}: the curve table has its own `{name}`. Rename this column.")
    runs: dict[str, dict[tuple[str, ...], list[Run]]] = {}
    listed: dict[Path, int] = {}
    for row in table:
        run = _run(row)
        if (line := listed.setdefault(run.file.resolve(), row.line)) != row.line:
            raise MyomoteError(f"{row.where}: {run.file.name} is in line {line} too. List it once.")
        if empty := [name for name in conditions if not row[name]]:
            raise MyomoteError(
                f"{row.where}: `{empty[0]}` is empty. Fill it in or, if it is no condition of the "
                "experiment, name those that are with `conditions`."
            )
        levels = tuple(row.name(name) for name in conditions)
        runs.setdefault(row.name("subject"), {}).setdefault(levels, []).append(run)
    for name in ("subject", *conditions):
        warn_of_twins(table, f"values of `{name}`", (row.name(name) for row in table))
    return Study(tuple(conditions), runs)
