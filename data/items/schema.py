"""What a table's annotations say: its numbers, its inner tables, and so its keys."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_origin

from ..curves import Growth
from ..fields import Quantity, Table


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


@cache
def _annotations(table: type[Table]) -> dict[str, list[Any]]:
    return {name: [*field.metadata, *_within(field.annotation)] for name, field in table.model_fields.items()}


@cache
def quantities(table: type[Table]) -> dict[str, Quantity]:
    """The description of each numeric field of a table."""
    parts = _annotations(table).items()
    return {name: part for name, found in parts for part in found if isinstance(part, Quantity)}


def subtables(table: type[Table], field: str) -> list[type[Table]]:
    """The tables that a field may hold."""
    parts = _annotations(table).get(field, [])
    if Growth in parts:
        return list(table.curves.values())  # type: ignore[attr-defined]
    return [part for part in parts if type(part) is type(Table) and issubclass(part, Table)]


@cache
def dotted_keys(table: type[Table]) -> tuple[str, ...]:
    """Every key of a table and of the tables inside it, whatever their kind: `demand`, `growth.rate`."""
    inner = [
        f"{name}.{key}" for name in table.model_fields for sub in subtables(table, name) for key in sub.model_fields
    ]
    return tuple(dict.fromkeys([*table.model_fields, *inner]))


@cache
def open_tables(table: type[Table]) -> tuple[str, ...]:
    """The fields whose keys the user names, such as `attributes`."""
    return tuple(name for name, parts in _annotations(table).items() if any(get_origin(part) is dict for part in parts))


@cache
def plain_keys(table: type[Table]) -> dict[str, type]:
    """The keys that take no number: `bool` for a switch, and `str` for a word or a name."""
    found: dict[str, type] = {}
    for name, parts in _annotations(table).items():
        for sub in subtables(table, name):
            found |= {f"{name}.{key}": kind for key, kind in plain_keys(sub).items()}
        if not subtables(table, name) and name not in quantities(table):
            found[name] = bool if bool in parts else str
    return found
