"""The points of all curves, from a curve table or from columns in memory."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from myomote.arrays import FloatArray, IntArray
from myomote.errors import MyomoteError
from myomote.files import PathLike
from myomote.names import in_natural_order
from myomote.recordings.cues import alike_but_for_case
from myomote.recordings.text.tables import Row, column_key, read_table

CurveTable: TypeAlias = PathLike | Mapping[str, Any]
"""A file, or columns by name, as in a dict or a data frame."""

_NO_LEVEL = {"NA", "N/A", "#N/A", "NaN", "nan", "<NA>"}


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    codes: IntArray
    """Each point's position in `levels`."""
    levels: tuple[str, ...]
    numbers: FloatArray | None = None
    """The levels of a covariate as numbers; None for a factor."""


@dataclass(frozen=True, eq=False)
class Observations:
    response: FloatArray
    time: FloatArray
    subject: Variable
    variables: dict[str, Variable]
    response_name: str
    time_name: str
    warnings: tuple[str, ...]

    @property
    def n_subjects(self) -> int:
        return len(self.subject.levels)


def _levels(values: Sequence[object]) -> list[str]:
    """As text, which is empty where a value is missing."""
    names = {
        each: "" if each is None or str(each) in _NO_LEVEL else str(each) for each in set(values)
    }
    return list(map(names.__getitem__, values))


def _factor(name: str, values: Sequence[str]) -> Variable:
    levels = tuple(in_natural_order(set(values)))
    code_of = {level: code for code, level in enumerate(levels)}
    return Variable(name, np.array(list(map(code_of.__getitem__, values))), levels)


def _covariate(name: str, values: FloatArray) -> Variable:
    numbers, codes = np.unique(values, return_inverse=True)
    return Variable(name, codes, tuple(f"{number:g}" for number in numbers), numbers)


class _FileColumns:
    def __init__(self, path: PathLike, names: Sequence[str]) -> None:
        self._table = read_table(path, required=names)
        self.name = str(path)

    def where(self, index: int) -> str:
        return self._table.rows[index].where

    def _each(self, column: str, read: Any) -> list[Any]:
        """Most cells repeat, so each spelling is read once."""
        first_rows = {row[column]: row for row in reversed(self._table.rows)}
        values = {
            cell: read(row, column) if cell else None
            for cell, row in sorted(first_rows.items(), key=lambda item: item[1].line)
        }
        return [values[row[column]] for row in self._table]

    def numbers(self, column: str) -> FloatArray:
        return np.array(self._each(column, Row.number), dtype=float)

    def names(self, column: str) -> list[str]:
        return _levels(self._each(column, Row.name))


class _MemoryColumns:
    name = "The table"

    def __init__(self, columns: Mapping[str, Any], names: Sequence[str]) -> None:
        if missing := [name for name in names if name not in columns]:
            raise MyomoteError(
                f"The table has no column `{missing[0]}`. "
                f"Choose from {', '.join(map(str, columns))}."
            )
        if len({len(columns[name]) for name in names}) > 1:
            raise MyomoteError("The columns differ in length. Give each one value for each point.")
        self._columns = columns

    def where(self, index: int) -> str:
        return f"Row {index} (from 0)"

    def numbers(self, column: str) -> FloatArray:
        try:
            numbers = np.array(self._columns[column], dtype=float)
        except (TypeError, ValueError) as error:
            raise MyomoteError(f"`{column}` must hold numbers: {error}.") from error
        if np.isinf(numbers).any():
            raise MyomoteError(f"`{column}` holds an infinity. Use NaN for a missing value.")
        return numbers

    def names(self, column: str) -> list[str]:
        return _levels(list(self._columns[column]))


def _check_roles(roles: Sequence[str], variables: Sequence[str], numeric: Collection[str]) -> None:
    keys = [column_key(name) for name in (*roles, *variables)]
    for name in (*roles, *variables):
        if keys.count(column_key(name)) > 1:
            raise MyomoteError(
                f"`{name}` is used twice. The response, the time and the subject are three "
                "columns, and none of them belongs in the formula: every term is a curve over "
                "time, and every subject has a curve of their own."
            )
    for name in numeric:
        if column_key(name) not in keys[len(roles) :]:
            raise MyomoteError(f"`{name}` is declared numeric but is not in the formula. Add it.")


def read_observations(
    table: CurveTable,
    *,
    response: str,
    time: str,
    subject: str,
    variables: Sequence[str],
    numeric: Collection[str] = (),
) -> Observations:
    """Rows without a response are the missing points; any other empty cell is an error."""
    _check_roles((response, time, subject), variables, numeric)
    names = (response, time, subject, *variables)
    columns = (
        _FileColumns(table, names)
        if isinstance(table, str | os.PathLike)
        else _MemoryColumns(table, names)
    )
    values = columns.numbers(response)
    kept = np.flatnonzero(~np.isnan(values))
    if not len(kept):
        raise MyomoteError(f"{columns.name} has no value of `{response}`. Name another response.")

    def filled(name: str, is_numeric: bool) -> Any:
        column = columns.numbers(name) if is_numeric else np.array(columns.names(name), object)
        cells = column[kept]
        empty = np.isnan(cells) if is_numeric else cells == ""
        if empty.any():
            raise MyomoteError(
                f"{columns.where(kept[empty.argmax()])}: `{name}` has no value. "
                "Fill it in, or remove the row."
            )
        return cells

    covariates = set(map(column_key, numeric))
    subjects = _factor(subject, filled(subject, False))
    read = {
        name: _covariate(name, filled(name, True))
        if column_key(name) in covariates
        else _factor(name, filled(name, False))
        for name in variables
    }
    notices = [
        f"In `{each.name}`, {notice}"
        for each in (subjects, *read.values())
        if (notice := alike_but_for_case("levels", each.levels))
    ]
    counts = np.bincount(subjects.codes)
    if counts.min() == 1 and np.median(counts) > 5:
        notices.append(
            f"The subject {subjects.levels[counts.argmin()]} has a single point. "
            "If that row is a total or a typing error, remove it."
        )
    if n_missing := len(values) - len(kept):
        notices.append(
            f"{n_missing} of {len(values)} rows have no `{response}` and count as missing points."
        )
    return Observations(
        values[kept], filled(time, True), subjects, read, response, time, tuple(notices)
    )
