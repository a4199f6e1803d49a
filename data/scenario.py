"""A whole scenario: units, one or more items, and the user's own constraints."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, StrictInt, StrictStr, ValidationError, field_validator

from . import grammar
from .changes import apply_changes
from .errors import InputError, quoted, suggestion
from .faults import faults
from .fields import FrozenDict, Name, Table, Units, measured_in
from .item import Item
from .names import PAPER_CONSTRAINTS, built_in_names, python_name

FORMAT = 1
MAX_ITEMS = 20_000
MAX_CONSTRAINTS = 1000


class Scenario(Table):
    """A frozen, validated scenario. It takes the keys of a scenario file, and raises InputError.

    `item` is a dict, an Item, or a list of them. Every number is stored in the scenario's `units`.
    """

    format: StrictInt = FORMAT
    name: Name = "scenario"
    units: Units
    items: tuple[Item, ...] = Field(alias="item")
    constraints: Annotated[dict[Name, StrictStr], AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)

    def __init__(self, /, **document: Any) -> None:
        if "items" in document and "item" not in document:
            document["item"] = document.pop("items")
        given = document.get("item")
        entries = list(given) if isinstance(given, list | tuple) else [given]
        if not 1 <= len(entries) <= MAX_ITEMS:
            raise InputError(f"item: a scenario has 1 to {MAX_ITEMS:,} items, not {len(entries):,}")
        if given is not None:
            document["item"] = entries
        found = [*_naming_faults(entries), *_constraint_faults(document.get("constraints"), entries)]
        try:
            with measured_in(_units_or_stand_in(document.get("units"))):
                super().__init__(**document)
        except ValidationError as error:
            found = faults(error, Scenario, _labels(entries)) + found
        if found:
            raise InputError(*found)

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {number}; upgrade growing-eoq")
        return number

    @property
    def item(self) -> Item:
        """The item of a scenario that has just one."""
        if len(self.items) > 1:
            raise InputError(f"this scenario has {len(self.items)} items; choose one of scenario.items")
        return self.items[0]

    @property
    def item_names(self) -> list[str]:
        """The name of each item. A lone item without one takes the scenario's."""
        return [item.name or self.name for item in self.items]

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the tables of a file, with every number in its own units."""
        items = [_plain(item) for item in self.items]
        return _plain(self, skip="items") | {"item": items if len(items) > 1 else items[0]}

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Scenario":
        """A validated copy with some keys changed: `replace({"growth.rate": 35}, demand="2 t/year")`.

        A bare key changes every item and `duck.demand` only that one. None removes an optional key.
        """
        return Scenario(**apply_changes(self.to_dict(), {**(changes or {}), **keys}))


def require_scenario(given: object) -> None:
    """Refuse a path or a model where only a scenario will do."""
    if not isinstance(given, Scenario):
        raise InputError(f"expected a Scenario, not {type(given).__name__}; read one with load(path)")


def _plain(table: Table, skip: str = "") -> dict[str, Any]:
    return {
        key: _plain(value) if isinstance(value, Table) else dict(value) if isinstance(value, dict) else value
        for key, value in table.__dict__.items()
        if value is not None and key != skip
    }


def _units_or_stand_in(given: Any) -> Units:
    """With faulty units, the other values are still checked, so that all faults are reported at once."""
    try:
        return Units.model_validate(given)
    except ValidationError:
        currency = given.get("currency") if isinstance(given, dict) else None
        return Units.model_construct(weight="g", time="year", currency=str(currency or "money"))


def _field(entry: Any, key: str) -> Any:
    return entry.get(key) if isinstance(entry, dict) else getattr(entry, key, None)


def _name(entry: Any) -> str:
    name = _field(entry, "name")
    return name.strip() if isinstance(name, str) else ""


def _labels(entries: list[Any]) -> list[str]:
    if len(entries) == 1:
        return ["item"]
    names = [_name(entry) for entry in entries]
    counts = Counter(names)
    return [f"item.{name}" if name and counts[name] == 1 else f"item[{n}]" for n, name in enumerate(names, 1)]


def _naming_faults(entries: list[Any]) -> Iterator[str]:
    if len(entries) == 1:
        return
    seen = set()
    for number, name in enumerate(map(_name, entries), 1):
        if not name:
            yield f"item[{number}].name: missing; with several items, each needs a name"
        elif name in seen:
            yield f"item[{number}].name: {quoted(name)} is used twice; give each item its own name"
        elif name in Item.model_fields or name in ("item", "units", "constraints"):
            yield f"item[{number}].name: {name} is a built-in name; choose another"
        seen.add(name)


def _constraint_faults(constraints: Any, entries: list[Any]) -> Iterator[str]:
    if not isinstance(constraints, dict) or not constraints:
        return
    if len(constraints) > MAX_CONSTRAINTS:
        yield f"constraints: at most {MAX_CONSTRAINTS:,} are allowed; a bare name covers every item"
        return
    items = set(map(_name, entries))
    tables = [_field(entry, "attributes") for entry in entries]
    known = built_in_names().union(*(table for table in tables if isinstance(table, dict)))
    for name, text in constraints.items():
        try:
            if str(name).strip() in PAPER_CONSTRAINTS:
                raise ValueError("this name belongs to one of the paper's constraints; choose another")
            for used in grammar.names(grammar.parse(text)) if isinstance(text, str) else ():
                _check_known(used, known, items)
        except ValueError as error:
            yield f"constraints.{name if str(name).isprintable() else quoted(name)}: {error}"


def _check_known(used: str, known: frozenset[str], items: set[str]) -> None:
    owner, _, rest = used.partition(".")
    if python_name(used) in known or (owner in items and python_name(rest) in known):
        return
    if rest and python_name(rest) in known and len(items) > 1:
        raise ValueError(f"unknown item {quoted(owner)}; {suggestion(owner, sorted(items))}")
    word = rest if owner in items and rest else used
    raise ValueError(f"unknown name {quoted(word)}; {suggestion(python_name(word), sorted(known))}")
