"""Pydantic's validation errors reworded: one line each, with the file's key and the fix."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from ..errors import quoted
from ..fields import Table
from ..items.inputs import item_keys
from ..items.item import VARIANTS, Item
from ..items.schema import subtables
from ..items.synonyms import hint, meaning, possible_keys

_NEEDS = {
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list, like [1, 2]",
    "dict_type": "a table",
    "model_type": "a table",
}
_WAYS_OUT = [each for variant in VARIANTS.values() for each in getattr(variant, "STANDS_IN_FOR", {}).items()]


def faults(
    error: ValidationError, root: type[Table], kind_of_item: type[Item], item_labels: Sequence[str]
) -> list[str]:
    """The message for each error. `item_labels` is what to call each item, such as "item.duck"."""
    found: dict[str, str] = {}
    misspelt: set[str] = set()
    for detail in error.errors(include_url=False):
        location, kind, given = detail["loc"], detail["type"], detail["input"]
        key = _key(location, item_labels)
        if kind == "extra_forbidden":
            word, known = str(location[-1]), _keys_at(root, kind_of_item, location[:-1])
            is_in_item = "demand" in known
            if is_in_item:
                known = list(item_keys(kind_of_item))  # "asymptote" may have strayed from [item.growth]
            elif (usual := meaning(word)) and usual.key.rpartition(".")[2] in known:
                word = usual.key.rpartition(".")[2]
            meant = possible_keys(word, known)
            misspelt.update(_key((*location[:-1], match), item_labels) for match in meant if len(meant) == 1)
            if not is_in_item and word in Item.model_fields and word not in known:
                found[key] = "unknown key; it belongs in [item]"
            elif not meant and is_in_item:
                found[key] = f"unknown key; if an extension declares it, add --extension; else {hint(word, known)}"
            else:
                found[key] = f"unknown key; {hint(word, known)}"
        elif kind == "missing":
            ways_out = [way for stood_in_for, way in _WAYS_OUT if stood_in_for == location[-1] and len(location) == 3]
            found[key] = ", or ".join(["missing; add it", *ways_out])
        elif kind == "growth_kind":
            found[f"{key}.kind"] = detail["msg"]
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
        elif part != "[key]" and not re.fullmatch(r"<\w+>", part):
            key += f".{part if part.isprintable() and len(part) < 250 else quoted(part)}"
    return key.removeprefix(".")


def _keys_at(root: type[Table], kind_of_item: type[Item], location: Sequence[Any]) -> list[str]:
    """The keys that the table at a place may have."""
    tables = [root]
    for part in location:
        if part == "item":
            tables = [kind_of_item]
        elif isinstance(part, str):
            kind = kind_of_item.curves.get(part.strip("<>"))
            tables = [kind] if kind else subtables(tables[0], part) or tables
    return [field.alias or name for name, field in tables[0].model_fields.items()]
