"""The calendar of a dated plan, read from a CSV file or a worksheet."""

import datetime
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, nearest, quoted, suggestion
from ..items.inputs import item_keys
from ..scenarios.calendar import COLUMNS, MAX_DATES, Calendar, calendar_of, column_names, date_column
from ..scenarios.files import example_calendars
from ..scenarios.scenario import Scenario
from .cells import NO_VALUE
from .headers import Column, column
from .reading import Reading, Use
from .table import InputTable, TableRow

NEAR_MISS = 0.8  # how like a known name a heading must be, from 0 to 1, to be refused as a slip


def read_calendar(
    path: str | os.PathLike[str],
    scenario: Scenario,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> tuple[Calendar, Reading]:
    """The calendar, and the account of how its table was read. A file wins over a bundled calendar of its name."""
    source = path if os.path.exists(path) else example_calendars().get(str(path), path)
    known = {column(0, name).name: name for name in column_names(scenario)}
    table = InputTable(source, known.__contains__, sheet, decimal, lambda name: name in known and name != "date")
    try:
        used = _columns_used(table, known)
        when = date_column(used)
    except InputError as error:
        raise _located(error, path) from None
    dates = [used[when]] if when == "date" else []
    table.survey([each for each in used.values() if each not in dates], dates)
    try:
        if table.row_count > MAX_DATES:
            raise InputError(f"a calendar has at most {MAX_DATES:,} dates, not {table.row_count:,}; use longer steps")
        rows = list(table.rows())
        calendar = calendar_of(_cells(table, rows, used, date_order), scenario, [row.line for row in rows])
    except InputError as error:
        raise _located(error, path) from None
    unused = [each for each in table.columns if each.name and each not in used.values()]
    warnings = [*table.warnings, *table.doubts_by_kind(), *calendar.warnings, *_placeholders(table, rows, used)]
    warnings += [f"column {quoted(each.heading)} is not used; a plan reads {', '.join(COLUMNS)}" for each in unused]
    reading = table.reading(Use(each.heading, key, each.unit or None) for key, each in used.items())
    return replace(calendar, warnings=tuple(warnings)), replace(reading, file=str(path))


def _placeholders(table: InputTable, rows: list[TableRow], used: dict[str, Column]) -> Iterator[str]:
    """A word such as "tbd" is read as an empty cell, which its writer may not expect."""
    for each in used.values():
        if marked := [row for row in rows if str(row.cells[each.position]).lower() in NO_VALUE - {""}]:
            others = f"; so do {len(marked) - 1:,} more in that column" * (len(marked) > 1)
            word = quoted(marked[0].cells[each.position])
            yield f"{table.place(marked[0], each)}: {word} is read as an empty cell{others}"


def _located(error: InputError, path: str | os.PathLike[str]) -> InputError:
    return InputError(*(f"{Path(path)}: {fault}" for fault in error.faults))


def _columns_used(table: InputTable, known: dict[str, str]) -> dict[str, Column]:
    used: dict[str, Column] = {}
    for each in table.columns:
        key, heading = known.get(each.name) or known.get(each.whole_name), quoted(each.heading)
        if key in used:
            raise InputError(f"two columns give {key}; remove one")
        if key:
            used[key] = each
        elif each.name in item_keys() and each.name != "name":
            raise InputError(f"column {heading} cannot change by date; those that can are {', '.join(COLUMNS)}")
        elif each.name.rpartition(".")[2] in COLUMNS or nearest(each.name, known, NEAR_MISS):
            raise InputError(f"column {heading} is unknown; {suggestion(each.name, known.values())}")
    return used


def _cells(table: InputTable, rows: list[TableRow], used: dict[str, Column], order: str | None) -> dict[str, list[Any]]:
    faults = [row.fault for row in rows if row.fault]
    cells = {
        key: list(_dates(table, rows, each, order, faults) if key == "date" else _amounts(table, rows, each, faults))
        for key, each in used.items()
    }
    if faults:
        raise InputError(*faults)
    return cells


def _amounts(table: InputTable, rows: list[TableRow], of: Column, faults: list[str]) -> Iterator[float | str | None]:
    for row in rows:
        try:
            if str(row.cells[of.position]).lower() in NO_VALUE:
                yield None
            else:
                number, unit = table.number(row, of)
                yield f"{float(number)!r} {unit}" if unit else number
        except ValueError as error:
            faults.append(f"{table.place(row, of)}: {error}")


def _dates(
    table: InputTable, rows: list[TableRow], of: Column, order: str | None, faults: list[str]
) -> Iterator[datetime.date]:
    reader = table.date_reader((row.cells[of.position] for row in rows), order)
    for row in rows:
        try:
            year, month, day = reader.read(row.cells[of.position], table.place(row, of))
            if year is None:
                raise ValueError(f"{table.place(row, of)}: the date has no year; write it like 2027-03-31")
            yield datetime.date(year, month, day)
        except ValueError as error:
            faults.append(str(error))
