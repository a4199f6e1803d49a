"""Which column of a batch table changes which key of the scenario."""

from contextlib import suppress
from typing import Any

from ..data import InputError, Item, Scenario
from ..data.changes import parse_value
from ..data.errors import nearest, quoted
from ..data.inputs import describe, inputs, item_keys
from ..data.tables.table import Column, Row, Table

NEAR_MISS = 0.8  # "demnd" is 0.91 like "demand", "holding" is a part of a key, and "farm" is neither

_SWITCHES = {"whole_animals", "defect_variance"}
_WORDS = {"growth.kind", "discounts.kind", "feed_basis"}
_YES_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)


def _spelling(key: str) -> str:
    return key.lower().replace(".", "_").replace(" ", "_").replace("-", "_")


class Keys:
    """The keys of a scenario, as a header may spell them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        own = {name: f"attributes.{name}" for item in scenario.items for name in item.attributes}
        keys = [key for key in (*item_keys(), *own.values()) if key != "name"]
        self.known = {_spelling(name): key for name, key in (own | dict(zip(keys, keys, strict=True))).items()}
        self.owners = {_spelling(item.name): item.name for item in scenario.items if item.name}

    def exact(self, name: str) -> tuple[str | None, str] | None:
        """The item, or None for all, and the key that a column sets."""
        if name.startswith("constraints."):
            stated = {_spelling(each): each for each in self.scenario.constraints}
            label = name.removeprefix("constraints.")
            return None, f"constraints.{stated.get(_spelling(label), label)}"
        spelt = _spelling(name).removeprefix("item_")
        if spelt in self.known:
            return None, self.known[spelt]
        for at in (at for at, character in enumerate(spelt) if character == "_"):
            if spelt[:at] in self.owners and spelt[at + 1 :] in self.known:
                return self.owners[spelt[:at]], self.known[spelt[at + 1 :]]
        return None

    def near(self, name: str) -> str | None:
        """The key that a column was probably meant to be."""
        owner, dot, rest = name.rpartition(".") if name.partition(".")[0] in self.owners else ("", "", name)
        spelt = _spelling(rest)
        match = nearest(spelt, self.known, NEAR_MISS)
        parts = [each for each, key in self.known.items() if key.startswith(f"{spelt}_") or key.endswith(f".{spelt}")]
        if match or parts:
            return f"{owner}{dot}{self.known[match or parts[0]]}"
        # A key of an item that is not there, or of a table that has no such key
        head, dot, tail = name.partition(".")
        if dot and (_spelling(tail) in self.known or head in (*Item.model_fields, "units", "constraint")):
            return self.known.get(_spelling(tail)) or self.known[nearest(spelt, self.known, 0) or "demand"]
        return None

    def expected(self, name: str) -> bool:
        return name == "name" or self.exact(name) is not None


def input_columns(table: Table, keys: Keys) -> dict[str, Column]:
    """The column of each key that the table sets. InputError for a near miss, a repeat or a wrong unit."""
    found: dict[str, Column] = {}
    faults = []
    for column in table.columns:
        where = f"{table.path}: column {quoted(column.heading)}"
        if exact := keys.exact(column.name):
            key = ".".join(filter(None, exact))
            if key in found:
                faults.append(f"{where} sets {key} a second time; remove one of the two")
            found[key] = column
        elif column.name not in ("", "name") and (meant := keys.near(column.name)):
            faults.append(f"{where} is not a key; did you mean {meant}? To carry it through, rename it")
    kinds_vary = any(key.endswith("growth.kind") for key in found)
    for column in found.values():
        key = (keys.exact(column.name) or ("", ""))[1]
        item = next((item for item in keys.scenario.items if key in inputs(item)), None)
        if column.unit and item and not kinds_vary and len(keys.scenario.items) == 1:
            try:
                keys.scenario.units.convert(f"1 {column.unit}", describe(item, key).dimension)
            except ValueError as error:
                faults.append(f"{table.path}: column {quoted(column.heading)}: {error}")
    if not found and not faults:
        faults.append(f"{table.path}: no column is a key of the scenario; name one like demand or growth.rate")
    if faults:
        raise InputError(*faults)
    return found


def holds_numbers(key: str) -> bool:
    return not key.startswith("constraints.") and not key.endswith((*_SWITCHES, *_WORDS))


def read_cell(table: Table, row: Row, key: str, column: Column) -> tuple[Any, Any]:
    """The value that a cell gives its key, and what to show for it in the output. ValueError if it has none."""
    cell = row.cells[column.position]
    text = str(cell)
    if key.startswith("constraints."):
        return text, text
    if key.endswith(tuple(_SWITCHES)):
        if text.lower() not in _YES_NO:
            raise ValueError(f"{quoted(cell)} is not true or false")
        return _YES_NO[text.lower()], _YES_NO[text.lower()]
    if key.endswith(tuple(_WORDS)):
        return _spelling(text), _spelling(text)
    if text.startswith(("[", "{")):
        return _with_unit(parse_value(text), column.unit), text
    number, unit = table.number(row, column)
    with suppress(OverflowError):
        number = int(number) if number == int(number) and abs(number) < 1e15 else number
    value = _with_unit(number, unit)
    return value, number if unit == column.unit else value


def _with_unit(value: Any, unit: str) -> Any:
    if isinstance(value, list):
        return [_with_unit(each, unit) for each in value]
    if isinstance(value, dict):
        return {key: _with_unit(each, unit) for key, each in value.items()}
    return f"{value!r} {unit}" if unit and type(value) in (int, float) else value
