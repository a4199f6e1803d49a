"""Pydantic's validation errors reworded: one line each, with the file's key and the fix."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from .errors import nearest, quoted, suggestion
from .fields import Table
from .growth import CURVES
from .inputs import item_keys, subtables

_NEEDS = {
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list, like [1, 2]",
    "dict_type": "a table",
    "model_type": "a table",
}


def faults(error: ValidationError, root: type[Table], item_labels: Sequence[str]) -> list[str]:
    """The message for each error. `item_labels` is what to call each item, such as "item.duck"."""
    found: dict[str, str] = {}
    misspelt = set()
    for detail in error.errors(include_url=False):
        location, kind, given = detail["loc"], detail["type"], detail["input"]
        key = _key(location, item_labels)
        if kind == "extra_forbidden":
            word, known = str(location[-1]), _keys_at(root, location[:-1])
            if match := nearest(word, known):
                misspelt.add(_key((*location[:-1], match), item_labels))
            misplaced = word in item_keys() and "." not in word and "demand" not in known
            found[key] = f"unknown key; {'it belongs in [item]' if misplaced else suggestion(word, known)}"
        elif kind == "missing":
            found[key] = "missing; add it"
        elif kind == "growth_kind":
            named = given.get("kind") if isinstance(given, dict) else None
            cause = "missing" if named is None else f"unknown kind {quoted(named)}"
            found[f"{key}.kind"] = f"{cause}; {suggestion(str(named or ''), CURVES)}"
        elif kind == "literal_error":
            found[key] = f"must be {detail['ctx']['expected']}, not {quoted(given)}"
        elif kind in _NEEDS:
            found[key] = f"must be {_NEEDS[kind]}, not {quoted(given)}"
        else:
            found[key] = detail["msg"].removeprefix("Value error, ")
    return [
        f"{key}: {message}" for key, message in found.items() if not (key in misspelt and message.startswith("missing"))
    ]


def _key(location: Sequence[Any], item_labels: Sequence[str]) -> str:
    if len(location) > 1 and location[0] == "item" and isinstance(location[1], int):
        location = [item_labels[location[1]], *location[2:]]
    key = ""
    for part in location:
        if isinstance(part, int):
            key += f" (value {part + 1})"
        elif part not in ("<number>", "<table>", "[key]") and part.strip("<>") not in CURVES:
            key += f".{part if part.isprintable() and len(part) < 250 else quoted(part)}"
    return key.removeprefix(".")


def _keys_at(table: type[Table], location: Sequence[Any]) -> list[str]:
    for part in location:
        if isinstance(part, str):
            inner = subtables(table, "items" if part == "item" else part)
            table = CURVES.get(part.strip("<>")) or (inner[0] if inner else table)
    return [field.alias or name for name, field in table.model_fields.items()]
