"""A calendar: the dates on which anything may happen, and the figures that change from date to date."""

import datetime
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..errors import InputError, quoted, suggestion
from ..fields import Quantity, measured_in
from ..items.inputs import describe
from ..items.item import Item
from .scenario import Scenario

MAX_DATES = 1000
COLUMNS = ("demand", "contract", "selling_price", "purchase_price", "setup_cost", "growth_pace")
WHEN = ("date", "time")

Date: TypeAlias = datetime.date | float  # a calendar with a column `time` has numbers for dates

_DIMENSIONS = {"demand": "weight", "contract": "weight", "setup_cost": "money", "growth_pace": "1"}


@dataclass(frozen=True)
class Calendar:
    """`times` count from the first date, and like all the numbers are in the scenario's units."""

    dates: tuple[Date, ...]
    times: tuple[float, ...]
    columns: Mapping[tuple[str, str], tuple[float | None, ...]]  # by item and key; None is an empty cell
    rows: tuple[int, ...]  # where each date stands in its table, for messages
    warnings: tuple[str, ...] = ()  # from the reading of that table


def date_text(date: Date) -> str:
    return date.isoformat() if isinstance(date, datetime.date) else f"{date:.10g}"


def column_names(scenario: Scenario) -> list[str]:
    """All that a calendar for this scenario may have."""
    return [*WHEN, *COLUMNS, *(f"{name}.{key}" for name in scenario.item_names for key in COLUMNS)]


def date_column(names: Container[str]) -> str:
    """Which of these columns says when each row is. InputError unless exactly one does."""
    found = [name for name in WHEN if name in names]
    if len(found) != 1:
        raise InputError("a calendar needs a column date or a column time, and not both")
    return found[0]


def calendar_of(columns: Mapping[str, Sequence[Any]], scenario: Scenario, rows: Sequence[int] = ()) -> Calendar:
    """A checked calendar. A cell is a number, a text like "2 t", or None; a date is a `date` or like "2027-01-04"."""
    known = column_names(scenario)
    if unknown := [name for name in columns if name not in known]:
        raise InputError(*(f"column {quoted(name)} is unknown; {suggestion(str(name), known)}" for name in unknown))
    when = date_column(columns)
    cells = _as_lists(columns, when)
    rows = rows or range(1, len(cells[when]) + 1)
    with measured_in(scenario.units):
        dates = _dates(when, cells[when], rows)
        figures = {
            (name, key): _first_given([_figures(each, cells[each], rows, _quantity(item, key)) for each in headings])
            for name, item in zip(scenario.item_names, scenario.items, strict=True)
            for key in COLUMNS
            if (headings := [each for each in (f"{name}.{key}", key) if each in cells])
        }
    times = [_time_between(dates[0], date, scenario.units.days) for date in dates]
    if faults := list(_order_faults(dates, times, rows)):
        raise InputError(*faults)
    return Calendar(tuple(dates), tuple(times), figures, tuple(rows), tuple(_not_shared(cells, scenario)))


def _not_shared(cells: Mapping[str, Any], scenario: Scenario) -> Iterator[str]:
    for key in ("demand", "contract"):
        if key in cells and sum(f"{name}.{key}" not in cells for name in scenario.item_names) > 1:
            yield f"column {key} holds for each item in full; split it into columns like {scenario.item_names[0]}.{key}"


def _as_lists(columns: Mapping[str, Any], when: str) -> dict[str, list[Any]]:
    for name, cells in columns.items():
        if isinstance(cells, str) or not hasattr(cells, "__len__"):
            raise InputError(f"column {name} must be a list, with a value for each date")
    count = len(columns[when])
    if not 2 <= count <= MAX_DATES:
        raise InputError(f"a calendar has 2 to {MAX_DATES:,} dates, not {count:,}")
    for name, cells in columns.items():
        if len(cells) != count:
            raise InputError(f"column {name} has {len(cells):,} values for {count:,} dates; give one for each")
    return {name: list(cells) for name, cells in columns.items()}


def _first_given(columns: list[tuple[float | None, ...]]) -> tuple[float | None, ...]:
    """An item's own column counts, and where a cell of it is empty, the column for all items."""
    return tuple(next((cell for cell in row if cell is not None), None) for row in zip(*columns, strict=True))


def _quantity(item: Item, key: str) -> Quantity:
    """A price is per weight or per animal, as the item's own is."""
    return Quantity("", key, _DIMENSIONS.get(key) or describe(item, key).dimension)


def _figures(heading: str, cells: list[Any], rows: Sequence[int], quantity: Quantity) -> tuple[float | None, ...]:
    figures, faults = [], []
    for row, cell in zip(rows, cells, strict=True):
        try:
            if cell is None and quantity.meaning in ("demand", "time"):
                raise ValueError("is empty, or holds no number; give one, even if that is 0")
            figures.append(None if cell is None else float(quantity.read(cell)))
        except ValueError as error:
            faults.append(f"row {row}, column {heading}: {error}")
    if faults:
        raise InputError(*faults)
    return tuple(figures)


def _dates(heading: str, cells: list[Any], rows: Sequence[int]) -> list[Any]:
    if heading == "time":
        return list(_figures(heading, cells, rows, Quantity("", "time", "time", signed=True)))
    dates = []
    for row, cell in zip(rows, cells, strict=True):
        try:
            dates.append(datetime.date.fromisoformat(str(cell.date() if isinstance(cell, datetime.datetime) else cell)))
        except ValueError:
            raise InputError(
                f"row {row}, column date: {quoted(cell)} is not a date; write it like 2027-03-31"
            ) from None
    return dates


def _time_between(first: Any, later: Any, days_in_unit: float) -> float:
    return (later - first).days / days_in_unit if isinstance(first, datetime.date) else float(later - first)


def _order_faults(dates: list[Date], times: list[float], rows: Sequence[int]) -> Iterator[str]:
    for at in range(1, len(dates)):
        place, above = f"row {rows[at]}: {date_text(dates[at])}", f"row {rows[at - 1]}"
        if times[at] == times[at - 1]:
            yield f"{place} repeats {above}; give each date one row"
        elif times[at] < times[at - 1]:
            yield f"{place} comes before {date_text(dates[at - 1])} in {above}; put the rows in order"
