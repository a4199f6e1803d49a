"""The value that one cell of a batch table gives its key."""

import re
from typing import Any, NamedTuple

from ... import Units
from ...errors import quoted
from ...items.synonyms import spelling
from ...scenarios.changes import parse_value
from ...units.conversion import Dimension
from ...units.currencies import is_currency, spellings
from ...units.typed import YES_NO
from ..cells import Formatted, Uncalculated
from ..numbers import joined_unit
from ..reading import Use
from ..table import InputTable, TableRow
from .columns import Setting, unit_fault

LARGEST_WHOLE_CELL = 1e15  # a spreadsheet keeps 15 digits, so a larger number only looks whole

_NOT_AVAILABLE = ("na", "n/a", "null")  # as R and databases write an empty cell


class Value(NamedTuple):
    given: Any  # to the key; None keeps the scenario's
    shown: Any  # in the output
    note: str = ""  # for the row's message


def read_cell(table: InputTable, row: TableRow, setting: Setting, units: Units) -> Value:
    """What a cell that is not empty means. ValueError if it means nothing."""
    of, cell = setting.column, row.cells[setting.column.position]
    text = str(cell)
    if text.lower() in _NOT_AVAILABLE:
        return Value(None, text, f"column {quoted(of.heading)} is {text}, so the scenario's value is kept")
    if setting.takes is float or isinstance(cell, Uncalculated):
        is_list = text.startswith(("[", "{"))
        return Value(_with_unit(parse_value(text), of.unit), text) if is_list else _amount(table, row, setting, units)
    if setting.takes is bool:
        if text.lower() not in YES_NO:
            raise ValueError(f"{quoted(text)} is not true or false")
        return Value(YES_NO[text.lower()], YES_NO[text.lower()])
    word = text if setting.target.key.startswith("constraints.") else spelling(text)
    return Value(word, word)


def _amount(table: InputTable, row: TableRow, setting: Setting, units: Units) -> Value:
    of, cell = setting.column, row.cells[setting.column.position]
    number, unit = table.number(row, of)
    is_attribute = setting.target.key.startswith("attributes.")
    if isinstance(cell, Formatted) and is_attribute and unit != "%":  # the user's own number, in the user's own unit
        number, unit = cell.stored, of.unit
    if str(cell).startswith("+") and unit == "%" and not (setting.quantity and setting.quantity.signed):
        raise ValueError(f"{quoted(cell)} looks like a change; give the new value itself")
    number = int(number) if abs(number) < LARGEST_WHOLE_CELL and number % 1 == 0 else number
    is_sign = _is_currency(unit, units)
    is_partial = is_sign or isinstance(cell, Formatted) or of.position in table.unit_sources
    whole = _completed(unit, setting, units) if is_partial else unit
    value = _with_unit(number, whole)
    is_assumed = whole != unit and not is_sign
    note = f"column {quoted(of.heading)} shows {unit}, which is read as {whole}" if is_assumed else ""
    return Value(value, number if unit == of.unit or is_sign else value, note)


def _is_currency(unit: str, units: Units) -> bool:
    return bool(unit) and (unit in spellings(units.currency) or is_currency(unit))


def _completed(unit: str, setting: Setting, units: Units) -> str:
    """A column formatted as money, or as kg, seldom says per what. That is then as in the scenario."""
    quantity = setting.quantity
    if quantity is None or not unit:
        return unit
    dimension = Dimension.parse(quantity.dimension)
    if _is_currency(unit, units) and dimension.money:
        divisor = dimension.label("", units.weight, units.time).removeprefix("1")
        return unit + (divisor or ("/cycle" if quantity.needs_basis else ""))
    tried = (unit, f"{unit}/{units.time}") if dimension.time < 0 and "%" not in unit else (unit,)
    return next((each for each in tried if not unit_fault(each, quantity, units)), unit)


def suits(setting: Setting, unit: str, units: Units) -> bool:
    """Whether the column could be in this unit."""
    whole = _completed(joined_unit(unit, setting.column.unit), setting, units)
    return setting.quantity is not None and not unit_fault(whole, setting.quantity, units)


def _with_unit(value: Any, unit: str) -> Any:
    if isinstance(value, list):
        return [_with_unit(each, unit) for each in value]
    if isinstance(value, dict):
        return {key: _with_unit(each, unit) for key, each in value.items()}
    return f"{value!r} {unit}" if unit and type(value) in (int, float) else value


def use_of(table: InputTable, setting: Setting, units: Units) -> Use:
    """The column's line in the reading, with each unit that its cells come to."""
    of, quantity = setting.column, setting.quantity
    dimension = Dimension.parse(quantity.dimension) if quantity else Dimension()
    bare = units.label(dimension._replace(animal=0) if dimension.weight else dimension)
    stated = (joined_unit(unit, of.unit) for unit in table.cell_units.get(of.position) or [""])
    found = [_completed(unit, setting, units) or bare for unit in stated]
    found = [re.sub(r"^(/|per )", f"{units.currency * bool(dimension.money) or 1}/", unit) for unit in found]
    named = [unit or "plain numbers" for unit in dict.fromkeys(found)]
    return Use(of.heading, str(setting.target), " or ".join(named) if any(found) else None)
