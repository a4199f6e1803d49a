"""An item's numbers as a flat table, keyed as in the scenario file: `demand`, `growth.rate`."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_type_hints

from .fields import Quantity, Table
from .item import Item


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


@cache
def _annotations(table: type[Table]) -> dict[str, list[Any]]:
    hints = get_type_hints(table, include_extras=True)
    return {name: list(_within(hints[name])) for name in table.model_fields}


@cache
def quantities(table: type[Table]) -> dict[str, Quantity]:
    """The description of each numeric field of a table."""
    parts = _annotations(table).items()
    return {name: part for name, found in parts for part in found if isinstance(part, Quantity)}


def subtables(table: type[Table], field: str) -> list[type[Table]]:
    """The tables that a field may hold."""
    parts = _annotations(table).get(field, [])
    return [part for part in parts if type(part) is type(Table) and issubclass(part, Table)]


@cache
def item_keys() -> tuple[str, ...]:
    """Every key that an item can have, whatever its curve and variants."""
    inner = [f"{name}.{key}" for name in Item.model_fields for sub in subtables(Item, name) for key in sub.model_fields]
    return tuple(dict.fromkeys([*Item.model_fields, *inner]))


def inputs(item: Item) -> dict[str, Any]:
    """Each number or list of numbers of the item. `defect_fraction` is always there, as the mean."""
    found: dict[str, Any] = {}
    for name, value in item.__dict__.items():
        if type(value) is float:
            found[name] = value
        elif isinstance(value, Table):
            found.update({f"{name}.{k}": v for k, v in value.__dict__.items() if type(v) in (float, tuple)})
    found["defect_fraction"] = item.mean_defect_fraction
    return found | {f"attributes.{name}": value for name, value in item.attributes.items()}


def describe(item: Item, key: str) -> Quantity:
    """The symbol, meaning, dimension and range of one of `inputs(item)`."""
    table, _, field = key.partition(".")
    if field and table != "attributes":
        inner: type[Table] = type(getattr(item, table))
        return quantities(inner)[field]
    return quantities(Item)[table]
