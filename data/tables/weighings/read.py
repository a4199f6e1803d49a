"""Ages and weights from a user's table."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import InputError
from ...errors import quoted
from ...fields import Quantity
from ...units.conversion import Dimension, conversion_factor
from ...units.typed import split_value
from ..cells import NO_VALUE, Cell, plain
from ..dates import date_readings
from ..headers import Column, column
from ..reading import Reading, Use, row_list, rows_by_text
from ..table import InputTable, TableRow
from ..unit_columns import attach_units, unit_columns
from .columns import GROUPS, Choice, Chooser, Series, as_unit, header_unit, is_expected
from .rows import labels_of, leave_out_targets, second_tables, unlabelled_total

FEWEST_ROWS = 3  # a shorter table above another describes the flock
LONGEST_GAP = 183  # days between weighings whose dates have no year; a longer one is more likely a wrong hatch date

_AT_BIRTH = {"hatch", "hatching", "birth", "day old", "day-old"}
_GONE = {"dead", "died", "death", "cull", "culled", "sold", "removed", "missing", "lost", "not weighed", "x", "†"}
_NOT_YET_WEIGHED = "#div/0!"  # what a sheet shows for a total over a count that is not yet filled in
_NO_WEIGHT, _ZERO = "no age or no weight", "a weight of 0, taken for a dead or missing animal"


@dataclass(frozen=True)
class Weighings:
    ages: NDArray[np.float64]
    weights: NDArray[np.float64]
    age_unit: str | None  # None if the table does not say
    weight_unit: str | None
    warnings: tuple[str, ...] = ()
    reading: Reading | None = None
    groups: dict[str, "Weighings"] = field(default_factory=dict)
    rows: tuple[int, ...] = ()  # the table's row for each weighing


class Options(NamedTuple):
    """What the user says of the table, for what it does not say itself."""

    age: str | None = None
    weight: Sequence[str] = ()
    age_unit: str | None = None
    weight_unit: str | None = None
    hatch_date: str | None = None  # a date or a column
    date_order: str | None = None
    by: Sequence[str] = ()
    sheet: str | None = None
    decimal: str | None = None


class _Weighing(NamedTuple):
    age: float
    weight: float
    line: int
    group: str


def read_weighings(path: str | os.PathLike[str], options: Options) -> Weighings:
    asked = {column(0, name).name for name in (options.age, *options.weight) if name}
    table = InputTable(
        path, lambda name: name in asked or is_expected(name), options.sheet, options.decimal, fewest_rows=FEWEST_ROWS
    )
    choice = _choose(table, options)
    weight_columns = [each for series in choice.series for each in (series.weight, series.remainder) if each]
    age_columns = [choice.age] if choice.age else []
    _survey(table, choice, age_columns, weight_columns)
    ages = _Dates(table, choice, options) if choice.is_dated else _Measure(table, "age", age_columns, options.age_unit)
    weights = _Measure(table, "weight", weight_columns, options.weight_unit, bool(choice.age))

    left_out: list[tuple[int, str]] = []
    found = _without_dead(list(_each_weighing(table, choice, ages, weights, left_out)), left_out)
    if isinstance(ages, _Dates):
        ages.finish([each.age for each in found])
    uses = list(_uses(choice, ages.unit, weights))
    _notice_unused(table, choice, uses)
    in_part = {each.line for each in found}
    in_words = [(at, f"a cell with {why}" if at in in_part else why) for at, why in left_out]
    weighed = [(each.line, each.age, each.weight) for each in found]
    warnings = [*table.warnings, *table.doubts_by_kind()]
    warnings += [f"left out {row_list(lines)}: {why}" for why, lines in rows_by_text(in_words).items()]
    warnings += [*(() if choice.groups else second_tables(table, weighed)), *unlabelled_total(weighed)]
    groups: dict[str, list[_Weighing]] = {}
    for each in found if choice.groups else ():
        groups.setdefault(each.group.casefold(), []).append(each)
    if blank := groups.pop("", None):
        warnings.append(f"in no group, so only in the fit of all together: {row_list(each.line for each in blank)}")

    def arrays(some: list[_Weighing]) -> Weighings:
        values = np.array([each.age for each in some]), np.array([each.weight for each in some])
        return Weighings(*values, ages.unit, weights.unit, rows=tuple(each.line for each in some))

    by_name = {some[0].group: arrays(some) for some in groups.values()}
    return replace(arrays(found), warnings=tuple(warnings), reading=table.reading(uses, in_words), groups=by_name)


def _survey(table: InputTable, choice: Choice, ages: list[Column], weights: list[Column]) -> None:
    numeric = weights + ([] if choice.is_dated else ages)

    def suits(of: Column, unit: str) -> bool:
        with suppress(ValueError):
            return bool(as_unit(unit, "weight" if of in weights else "age"))
        return False

    attach_units(table, unit_columns(table), numeric, suits)
    labels = labels_of(table, choice)
    leave_out_targets(table, labels)
    table.survey(numeric, ages, labels)


def _choose(table: InputTable, options: Options) -> Choice:
    groups = [table.named("by", text) for text in options.by]
    hatch = None
    if options.hatch_date is not None and not date_readings(options.hatch_date):
        if not re.search("[^\\W\\d]", options.hatch_date):
            raise InputError(f"--hatch-date: {quoted(options.hatch_date)} is not a date; write it like 2024-03-31")
        hatch = table.named("hatch-date", options.hatch_date)
    chooser = Chooser(table, hatch, groups, wants_dates=options.hatch_date is not None)
    choice = chooser.choose(options.age, options.weight, age_unit_is_stated=bool(options.age_unit))
    if options.hatch_date is not None and not choice.is_dated:
        raise InputError(f"{table.path}: --hatch-date: the table gives ages, not dates; leave the option out")
    return choice


def _is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in NO_VALUE or cell.lower() == _NOT_YET_WEIGHED)


def _each_weighing(
    table: InputTable, choice: Choice, ages: "_Measure | _Dates", weights: "_Measure", left_out: list[tuple[int, str]]
) -> Iterator[_Weighing]:
    faults: dict[str, str] = {}
    for row in table.rows():
        for series in choice.series:
            try:
                if row.fault:
                    raise ValueError(row.fault)
                if reason := _why_no_weighing(row, choice, series):
                    left_out.append((row.line, reason))
                else:
                    yield _Weighing(ages.age(row, series), weights.weight(row, series), row.line, _group(row, choice))
            except ValueError as error:
                shared_fix = re.search("; (pass --|change the heading).*", str(error))  # it is said once
                faults.setdefault(shared_fix[0] if shared_fix else str(error), f"{table.path}: {error}")
    if faults:
        raise InputError(*faults.values())


def _why_no_weighing(row: TableRow, choice: Choice, series: Series) -> str:
    parts = [row.cells[each.position] for each in (series.weight, series.remainder) if each]
    if all(map(_is_missing, parts)) or (choice.age and _is_missing(row.cells[choice.age.position])):
        return _NO_WEIGHT
    if str(parts[0]).lower() in _GONE:
        return f"{quoted(parts[0])} in place of a weight"
    return ""


def _group(row: TableRow, choice: Choice) -> str:
    cells = [row.cells[each.position] for each in choice.groups]
    labels = [f"{cell:g}" if isinstance(cell, float) else " ".join(str(cell).split()) for cell in cells]
    return "" if any(label.lower() in ("", "na", "n/a", "?") for label in labels) else ", ".join(labels)


def _without_dead(found: list[_Weighing], left_out: list[tuple[int, str]]) -> list[_Weighing]:
    """A 0 is a weight only before any animal weighs more, as at the origin of a curve."""
    youngest = min((each.age for each in found if each.weight > 0), default=np.inf)
    left_out += [(each.line, _ZERO) for each in found if each.weight == 0 and each.age >= youngest]
    return [each for each in found if each.weight > 0 or each.age < youngest]


def _notice_unused(table: InputTable, choice: Choice, uses: list[Use]) -> None:
    used = {use.heading for use in uses} | {each.heading for each in table.unit_sources.values()}
    if unused := [quoted(each.heading) for each in table.columns if each.name and each.heading not in used]:
        table.notices.append(f"columns not used: {', '.join(unused[:20])}{', ...' if len(unused) > 20 else ''}")
    for each, cells in zip(table.columns, table.sample, strict=True):
        if not choice.groups and each.name in GROUPS and 1 < len(set(cells)) <= len(cells) / 2:
            table.notices.append(f"every {each.name} is in one fit; --by {each.name} gives each its own")


def _uses(choice: Choice, age_unit: str | None, weights: "_Measure") -> Iterator[Use]:
    if choice.age:
        yield Use(choice.age.heading, "date") if choice.is_dated else Use(choice.age.heading, "age", age_unit)
    if choice.hatch:
        yield Use(choice.hatch.heading, "hatch date")
    for series in choice.series:
        key = "weight" if series.age is None else f"weight {'on' if choice.is_dated else 'at age'} {series.age}"
        yield Use(series.weight.heading, key, weights.default[series.weight] or weights.unit)
        if series.remainder:
            yield Use(series.remainder.heading, "the rest of that weight", weights.default[series.remainder])
    yield from (Use(each.heading, "group") for each in choice.groups)


class _Measure:
    """Reads ages, or weights, into one unit."""

    def __init__(
        self, table: InputTable, role: str, columns: list[Column], stated: str | None, strict: bool = True
    ) -> None:
        """Unless `strict`, a heading may hold an age where its unit would stand, as "Weight (day 7)" does."""
        self.table, self.role, self._columns = table, role, columns
        try:
            self.stated = as_unit(stated, role) if stated else None
        except ValueError as error:
            raise InputError(f"--{role}-unit: {error}") from None
        self.unit, self._seen_bare = self.stated, False
        self._unreadable: dict[Column, str] = {}
        self.default = {each: self._header_unit(each if strict else each._replace(unit="")) for each in columns}
        if not strict:
            self._share_the_only_unit()

    def _share_the_only_unit(self) -> None:
        """Among columns for each weighing day, often only the first heading gives the unit."""
        units = set(filter(None, self.default.values()))
        bare = [of for of in self._columns if not self.default[of] and "" in self.table.cell_units.get(of.position, ())]
        if len(units) == 1 and bare:
            self.default |= dict.fromkeys(bare, unit := units.pop())
            taken = f"weights with no unit, as under {quoted(bare[0].heading)}, are taken to be in {unit} like the rest"
            self.table.warnings.append(f"{taken}; --weight-unit {unit} ends this warning")

    def _header_unit(self, of: Column) -> str | None:
        try:
            own = header_unit(of, self.role)
        except ValueError as error:
            self._unreadable[of] = str(error)  # it matters only to a cell with no unit of its own
            return None
        if self.stated and own and own != self.stated:
            raise InputError(f"--{self.role}-unit: column {quoted(of.heading)} says {own}; leave the option out")
        return own or self.stated

    def age(self, row: TableRow, series: Series) -> float:
        if series.age is None:
            of = self._columns[0]
            return 0 if str(row.cells[of.position]).lower() in _AT_BIRTH else self._read(row, of)
        number, unit = split_value(series.age)
        return self._converted(number, unit or self.stated)

    def weight(self, row: TableRow, series: Series) -> float:
        if not series.remainder:
            return self._read(row, series.weight)
        self.unit = self.unit or self.default[series.weight]
        parts = (series.weight, series.remainder)
        return sum(self._read(row, each) for each in parts if not _is_missing(row.cells[each.position]))

    def _read(self, row: TableRow, of: Column) -> float:
        try:
            number, written = self.table.number(row, of._replace(unit=""))
            if not written and of in self._unreadable:
                raise ValueError(f"{self._unreadable[of]}; change the heading's unit")
            Quantity("", self.role).check(number)
            return self._converted(number, as_unit(written, self.role) if written else self.default[of])
        except ValueError as error:
            raise ValueError(f"{self.table.place(row, of)}: {error}") from None

    def _converted(self, number: float, unit: str | None) -> float:
        self.unit, self._seen_bare = self.unit or unit, self._seen_bare or not unit
        if self.unit and self._seen_bare:
            raise ValueError(f"some values have a unit and some have none; pass --{self.role}-unit")
        if unit == self.unit:
            return number
        if self.role == "age":
            return number * conversion_factor(unit, Dimension(time=1), "", "g", self.unit)
        return number * conversion_factor(unit, Dimension(weight=1), "", self.unit, "day")


class _Dates:
    """Reads dates into ages, in whole days since hatching."""

    unit = "day"

    def __init__(self, table: InputTable, choice: Choice, options: Options) -> None:
        self._table, self._choice, self._lacks_year = table, choice, False
        if options.age_unit and options.age_unit.lower().rstrip("s") not in ("day", "d"):
            raise InputError("--age-unit: ages from dates are in days; leave the option out")
        self._given: Cell | None = options.hatch_date if date_readings(options.hatch_date or "") else None
        if self._given is None and choice.hatch is None:
            holder = f"column {quoted(choice.age.heading)} holds" if choice.age else "the headings are"
            fix = "pass the day of hatching or birth, like --hatch-date 2024-03-31, or add a column called 'hatch date'"
            raise InputError(f"{table.path}: {holder} dates, not ages; {fix}")
        self._hatch = hatch = None if self._given else choice.hatch
        hatches = {row.cells[hatch.position] for row in table.rows()} - {""} if hatch else {self._given or ""}
        self._only_hatch = next(iter(hatches)) if len(hatches) == 1 else ""  # it may be written once for the flock
        days = {row.cells[choice.age.position] for row in table.rows()} if choice.age else set()
        self._reader = table.date_reader(
            {*days, *hatches, *(each.age or "" for each in choice.series)}, options.date_order
        )

    def age(self, row: TableRow, series: Series) -> float:
        of, place = self._choice.age, self._table.place(row, self._choice.age or series.weight)
        cell = row.cells[of.position] if of else series.age or ""
        weighed = self._reader.read(cell, place)
        hatch_cell = (row.cells[self._hatch.position] if self._hatch else "") or self._only_hatch
        hatch = self._reader.read(hatch_cell, self._table.place(row, self._hatch) if self._hatch else "--hatch-date")
        if hatch.year is None:
            raise ValueError(f"the hatch date {quoted(hatch_cell)} needs its year; write it like 2024-03-31")
        start = date(hatch.year, hatch.month, hatch.day)
        self._lacks_year |= weighed.year is None
        days = (weighed.on_or_after(start) - start).days
        if days < 0:
            raise ValueError(f"{place}: {quoted(plain(cell))} is before the hatch date, {start}; check both")
        return days

    def finish(self, ages: list[float]) -> None:
        """Check the ages as a whole, and say how they came about."""
        if self._lacks_year and np.diff(np.unique([0, *ages])).max(initial=0) > LONGEST_GAP:
            cause = "the dates have no year, and some seem to lie before the hatch date"
            raise InputError(f"{self._table.path}: {cause}; check it, or add the years")
        given = self._given and self._reader.read(self._given, "--hatch-date").on_or_after(date.min)
        notes = [f"ages are the days since {quoted(self._hatch.heading) if self._hatch else given}"]
        if order := self._reader.order_used:
            notes.append(f"dates have the {'day' if order == 'dmy' else 'month'} first")
        if self._lacks_year:
            notes.append("a date with no year is within a year of hatching")
        self._table.notices.append("; ".join(notes))
