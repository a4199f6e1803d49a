"""Ages and weights from a user's table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data import InputError
from ..data.errors import quoted, suggestion
from ..data.fields import Quantity
from ..data.tables.table import Column, Row, Table, column
from ..data.units import TIME_UNITS, WEIGHT_UNITS, Dimension, conversion_factor, unit_name
from ..solvers.nlp.trees import Floats

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "#n/a", "."}
_UNITS = {"age": TIME_UNITS, "weight": WEIGHT_UNITS}
# The surest words first. "Weight gain" and "feed weight" are not body weights.
_WORDS = {
    "age": ({"age"}, {"day", "days", "week", "weeks", "month", "months", "year", "years", "time", "t"}),
    "weight": ({"weight", "bodyweight", "liveweight", "mass", "bw", "wt"}, {"w", "kg", "g", "grams", "lb"}),
}
_OTHER_THINGS = {"gain", "feed", "intake", "sd", "se", "cv", "change"}


@dataclass(frozen=True)
class Weighings:
    ages: Floats
    weights: Floats
    age_unit: str | None  # None if the table does not say
    weight_unit: str | None
    warnings: tuple[str, ...] = ()


def read_weighings(
    path: str | os.PathLike[str],
    age: str | None,
    weight: Sequence[str],
    units: dict[str, str | None],
    sheet: str | None,
    decimal: str | None,
) -> Weighings:
    """`units` holds what the user says of the "age" and "weight" columns, for headers that do not."""
    asked = {column(0, name).name for name in (age, *weight) if name}
    table = Table(path, lambda name: name in asked or any(_rank(name, role) for role in _WORDS), sheet, decimal)
    age_column, *weight_columns = chosen = _choose(table, age, weight)
    table.survey(chosen)
    ages, weights = (
        _Measure(table, "age", [age_column], units["age"]),
        _Measure(table, "weight", weight_columns, units["weight"]),
    )
    pairs, skipped, faults = [], [], []
    for row in table.rows():
        for each in weight_columns:
            try:
                if row.fault:
                    raise ValueError(row.fault)
                if any(str(row.cells[part.position]).lower() in _MISSING for part in (age_column, each)):
                    skipped.append(row.line)
                else:
                    pairs.append((ages.read(row, age_column), weights.read(row, each)))
            except ValueError as error:
                faults.append(f"{path}: {error}")
    if faults:
        raise InputError(*dict.fromkeys(faults))
    warnings = [f"left out {len(skipped):,} with no age or no weight, the first in row {skipped[0]}"] if skipped else []
    values = np.array(pairs).reshape(-1, 2)
    return Weighings(values[:, 0], values[:, 1], ages.unit, weights.unit, tuple(warnings))


def _rank(name: str, role: str) -> int:
    words = set(name.replace(".", "_").split("_"))
    sure, likely = _WORDS[role]
    if words & _OTHER_THINGS or (role == "age" and words & _WORDS["weight"][0]):
        return 0
    return 2 if words & sure else 1 if words & likely else 0


def _choose(table: Table, age: str | None, weight: Sequence[str]) -> list[Column]:
    def named(role: str, text: str) -> Column:
        found = [each for each in table.columns if each.heading.lower() == text.strip().lower()]
        found = found or [each for each in table.columns if each.name == column(0, text).name]
        if len(found) != 1:
            cause = "several columns are called" if found else "no column"
            hint = suggestion(text, (each.name for each in table.columns))
            raise InputError(f"{table.path}: --{role}: {cause} {quoted(text)}; {hint}")
        return found[0]

    def guessed(role: str) -> list[Column]:
        best = max(_rank(each.name, role) for each in table.columns)
        return [each for each in table.columns if best and _rank(each.name, role) == best]

    ages = [named("age", age)] if age else guessed("age")
    weights = [named("weight", text) for text in weight] or guessed("weight")
    if len(table.columns) == 2 and (ages or weights):  # one of two gives the other away
        ages = ages or [each for each in table.columns if each not in weights]
        weights = weights or [
            each for each in table.columns if each not in ages and not _OTHER_THINGS & set(each.name.split("_"))
        ]
    for role, found, clear in (("age", ages, len(ages) == 1), ("weight", weights, len(weights) == 1 or weight)):
        if not clear or (role == "weight" and ages[0] in found):
            choices = ", ".join(quoted(each.heading) for each in (found if len(found) > 1 else table.columns)[:20])
            raise InputError(f"{table.path}: cannot tell which column is the {role}; name it with --{role}: {choices}")
    return [*ages, *weights]


class _Measure:
    """Reads ages, or weights, into one unit."""

    def __init__(self, table: Table, role: str, columns: list[Column], stated: str | None) -> None:
        self.table, self.role = table, role
        try:
            self.stated = unit_name(stated, _UNITS[role]) if stated else None
        except ValueError as error:
            raise InputError(f"--{role}-unit: {error}") from None
        self.unit, self.seen_bare = self.stated, False
        self.default = {each: self._header_unit(each) or self.stated for each in columns}
        for each in columns:
            if self.stated and (own := self._header_unit(each)) and own != self.stated:
                raise InputError(f"--{role}-unit: column {quoted(each.heading)} says {own}; leave the option out")

    def _header_unit(self, of: Column) -> str | None:
        """A column that is simply called "day" or "kg" gives its unit by its name."""
        for word in (of.unit, of.name if len(of.name) > 1 else ""):
            try:
                return unit_name(word, _UNITS[self.role])
            except ValueError:
                continue
        return None

    def read(self, row: Row, of: Column) -> float:
        try:
            number, written = self.table.number(row, of)
            Quantity("", self.role).check(number)
            unit = unit_name(written, _UNITS[self.role]) if written else self.default[of]
            self.unit, self.seen_bare = self.unit or unit, self.seen_bare or not unit
            if self.unit and self.seen_bare:
                raise ValueError(f"some values have a unit and some have none; pass --{self.role}-unit")
        except ValueError as error:
            raise ValueError(f"{self.table.place(row, of)}: {error}") from None
        if unit == self.unit:
            return number
        if self.role == "age":
            return number * conversion_factor(unit, Dimension(time=1), "", "g", self.unit)
        return number * conversion_factor(unit, Dimension(weight=1), "", self.unit, "day")
