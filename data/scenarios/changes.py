"""Changes to a scenario by dotted key, as `--set`, batch columns and `Scenario.replace` make them."""

import math
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import InputError, quoted, suggestion
from ..fields import Table
from ..items.inputs import item_keys
from ..items.item import RESERVED_KEYS, VARIANTS, Item
from ..items.plan_keys import PlanKeys
from ..items.schema import open_tables
from ..items.synonyms import competing_keys, either, hint, meaning, spelling
from ..units.typed import split_value
from ..variants.joint_replenishment import SETUP_COST_KEY

MAX_SETTING_LENGTH = 4000

# Of two keys of one table that say the same thing, the one that is set takes the other's place.
_SAYS_THE_SAME = {
    (table, key): other
    for variant in VARIANTS.values()
    for table, *pair in getattr(variant, "EITHER_KEY", ())
    for key, other in (pair, reversed(pair))
} | {("growth", "duration"): "rate", ("growth", "rate"): "duration"}


def parse_value(text: str) -> Any:
    """A value typed outside a file: TOML where it is that (35, true, [1, 2]), else text ("1.5 kg")."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if len(text) > MAX_SETTING_LENGTH or "#" in text or "\n" in text:
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def apply_changes(document: dict[str, Any], changes: Mapping[str, Any], kind: type[Item] = Item) -> dict[str, Any]:
    """Change the tables of a scenario in place, and return them. The values are not validated here."""
    items, named = _items(document)
    edits: list[tuple[dict[str, Any], list[str], Any]] = []
    found = []
    for key, value in changes.items():
        if key == "plan" and isinstance(value, dict):  # any other value may be meant for an attribute of that name
            edits.append((document, [key], value))
            continue
        try:
            tables, path, period = _locate(key, document, items, named, kind)
            path, value = _with_main_key(path, value), _per_period(value, period, document)
            edits += [(table, path, value) for table in tables]
        except ValueError as error:
            found.append(f"{key if key.isprintable() else quoted(key)}: {error}")
    if found:
        raise InputError(*found)
    # A whole table, then its kind, then its other keys: so their order does not matter.
    for table, path, value in sorted(edits, key=lambda edit: (len(edit[1]), edit[1][-1] != "kind")):
        _put(table, path, value, is_item=table is not document and path != ["name"])
    return document


def item_tables(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The table of each item, also where the scenario has only one."""
    return document["item"] if isinstance(document["item"], list) else [document["item"]]


def _items(document: dict[str, Any]) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]]]:
    items = item_tables(document)
    return items, {item["name"]: item for item in items if "name" in item}


class Place(NamedTuple):
    """The tables that a key addresses, and the path to follow in each."""

    tables: list[dict[str, Any]]
    path: list[str]
    period: str = ""  # "year", if the key was called annual demand

    def values(self) -> list[Any]:
        """What the key holds now, in the tables that have it."""
        found: list[Any] = list(self.tables)
        for part in self.path:
            found = [each[part] for each in found if isinstance(each, dict) and part in each]
        return found


def locate(key: str, document: dict[str, Any], kind: type[Item] = Item) -> Place:
    """Where a key, a usual name or a symbol leads; ValueError if nowhere."""
    return _locate(key, document, *_items(document), kind)


def _locate(
    key: str, document: dict[str, Any], items: list[dict[str, Any]], named: dict[str, dict[str, Any]], kind: type[Item]
) -> Place:
    if key in ("name", "format", "constraints", "units.currency"):
        return Place([document], key.split("."))
    if key in ("joint_replenishment", SETUP_COST_KEY) and not _is_users_name(key.partition(".")[0], named, kind):
        return Place([document], key.split("."))
    if key.startswith("constraints."):
        return Place([document], key.split(".", 1))
    if key.startswith("plan.") and "plan" not in named:  # an item of that name comes first
        if key.removeprefix("plan.") not in PlanKeys.model_fields:
            raise ValueError(f"unknown key; {suggestion(key, (f'plan.{each}' for each in PlanKeys.model_fields))}")
        return Place([document], key.split("."))
    if key in ("units", "units.weight", "units.time"):
        raise ValueError("this would change what every bare number means; edit [units] in the file")
    spelt_out, key = key.startswith("item."), key.removeprefix("item.")
    owners = [key[:at] for at, character in enumerate(key) if character == "." and key[:at] in named]
    # An item may be called like a newer key, such as feed; the user's name comes first.
    if owners and (not _is_item_key(key, kind) or _is_item_key(key[len(owners[-1]) + 1 :], kind)):
        items, key = [named[owners[-1]]], key[len(owners[-1]) + 1 :]
    is_attribute = any(key in item["attributes"] and key not in item for item in items)
    if _is_item_key(key, kind):
        if is_attribute and key not in RESERVED_KEYS and not spelt_out:
            raise ValueError(f"is an attribute here; write attributes.{key}, or item.{key} for the built-in key")
        return Place(items, key.split(".", 1))
    if is_attribute:
        raise ValueError(f"unknown key; did you mean attributes.{key}?")
    owner, _, rest = key.partition(".")
    if len(named) > 1 and _is_item_key(rest, kind):
        raise ValueError(f"unknown item; {suggestion(owner, named)}")
    return _by_usual_name(key, items, kind)


def _is_users_name(name: str, named: dict[str, dict[str, Any]], kind: type[Item]) -> bool:
    """Whether an item or an extension's input is called so. It then comes before a newer key of the scenario's."""
    return name in named or _is_item_key(name, kind)


def _by_usual_name(name: str, items: list[dict[str, Any]], kind: type[Item]) -> Place:
    usual, keys = meaning(name), item_keys(kind)
    if usual is None:
        spelt = [key for key in keys if spelling(key) == spelling(name) and key != "name"]
        if spelt:
            return Place(items, spelt[0].split(".", 1))
        own = [f"{table}.{key}" for item in items[:100] for table in open_tables(kind) for key in item.get(table, ())]
        raise ValueError(f"unknown key; {hint(name, dict.fromkeys([*keys, *own]))}")
    if usual.key not in keys:
        raise ValueError(f'is a result, not an input; to hold it, add a constraint like "{usual.key} == 100"')
    if others := [key for key in competing_keys(name) if any(key.partition(".")[0] in item for item in items)]:
        raise ValueError(f"unknown key; did you mean {either([usual.key, *others])}?")
    if usual.period and usual.key != "demand":  # an annual holding cost may be the whole bill
        raise ValueError(f"unknown key; did you mean {usual.key}?")
    return Place(items, usual.key.split(".", 1), usual.period)


def _with_main_key(path: list[str], value: Any) -> list[str]:
    """A number in place of a table is for its main key, if the table's name is a usual name of that key."""
    usual = meaning(path[0]) if len(path) == 1 and isinstance(value, int | float | str) else None
    return usual.key.split(".") if usual and usual.key.startswith(f"{path[0]}.") else path


def _per_period(value: Any, period: str, document: dict[str, Any]) -> Any:
    """An annual demand of 2400, or of "2 t", as a rate."""
    if not period or not isinstance(value, int | float | str):
        return value
    number, unit = split_value(str(value))
    return value if re.search(r"/|\bper\b", unit) else f"{number!r} {unit or document['units']['weight']}/{period}"


def _is_item_key(key: str, kind: type[Item]) -> bool:
    return key in item_keys(kind) or key.partition(".")[0] in open_tables(kind)


def _in_unit_of(old: Any, new: Any) -> Any:
    """A bare number in place of a value whose unit says what it counts, or is charged on, keeps that unit."""
    if isinstance(old, tuple) and old and isinstance(new, list | tuple):
        return [_in_unit_of(old[0], each) for each in new]
    if not (isinstance(old, str) and re.match(r"\d\S* \S", old)):
        return new
    with suppress(TypeError, ValueError, OverflowError):
        number, unit = split_value(new) if isinstance(new, str) else (float(new), "")
        if not unit and math.isfinite(number) and not isinstance(new, bool):
            return f"{number!r} {old.partition(' ')[2]}"
    return new


def _put(table: dict[str, Any], path: list[str], value: Any, is_item: bool) -> None:
    if len(path) == 2:
        inner = table.get(path[0])
        inner = dict(inner) if isinstance(inner, dict | Table) else {}
        # One curve's numbers mean nothing to another, even where the key is the same.
        if path == ["growth", "kind"] and inner.get("kind") != value:
            inner = {}
        if value is not None and is_item:
            inner.pop(_SAYS_THE_SAME.get((path[0], path[1]), ""), None)
        table[path[0]] = inner
        table = inner
    if value is None:
        table.pop(path[-1], None)
    else:
        table[path[-1]] = _in_unit_of(table.get(path[-1]), value) if is_item else value
