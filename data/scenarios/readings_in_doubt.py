"""Values that are read by the rules, but that a farm budget may mean in another way. Each gets a sentence."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..fields import Units
from ..items.item import VARIANTS, variants_of
from ..units.conversion import conversion_factor, dimension_of
from ..units.currencies import has_no_fractions
from ..units.typed import readings
from .changes import item_tables, locate
from .scenario import Scenario

_POINT_BEFORE_THREE_DIGITS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d.,])")


def readings_in_doubt(text: str, scenario: Scenario, changes: Mapping[str, str]) -> Iterator[str]:
    """`text` is the scenario's file, which alone has the units as typed. `changes` has each new value as typed."""
    used = {name for item in scenario.items if item.costs for name in variants_of(item)}
    doubting = [each for name, each in VARIANTS.items() if name in used and hasattr(each, "doubts_of_costs")]
    if not (changes or doubting or has_no_fractions(scenario.units.currency)):
        return
    with suppress(ValueError):  # a file that only the quicker parser reads
        typed = tomllib.loads(text.removeprefix("\ufeff"))
        given = typed.get("item", typed.get("items", []))
        items = given if isinstance(given, list) else [given]
        yield from _units_left_behind(items, scenario, changes)
        yield from (doubt for variant in doubting for item in items for doubt in variant.doubts_of_costs(item))
        yield from _points_that_may_group([*_texts(items), *changes.values()], scenario.units.currency)


def _units_left_behind(items: list[dict[str, Any]], scenario: Scenario, changes: Mapping[str, str]) -> Iterator[str]:
    """A bare number is in the scenario's units, even in place of a price per cwt."""
    bare = {key: new for key, new in changes.items() if not any(readings(end)[1] for end in new.split(".."))}
    document = scenario.to_dict() if bare else {}
    for key, new in bare.items():
        with suppress(ValueError):  # the change itself reports a bad key
            place = locate(key, document, type(scenario.items[0]))
            tables = item_tables(document)
            moved = [typed for typed, table in zip(items, tables, strict=True) if any(table is t for t in place.tables)]
            for old in place._replace(tables=moved).values()[:1]:
                unit = readings(old)[1] if isinstance(old, str) and readings(new.split("..")[0])[0] else ""
                if read_in := _own_unit_if_different(unit, scenario.units):
                    yield f"{key}={new} is read in {read_in}, though the file has {old}; if you mean {unit}, add that"


def _own_unit_if_different(unit: str, units: Units) -> str:
    """The scenario's unit of the same kind, or "" if it is of the same size, or a mere share."""
    dimension = dimension_of(unit, units.currency) if unit and unit != "%" else None
    if dimension is None or conversion_factor(unit, dimension, units.currency, units.weight, units.time) == 1:
        return ""
    return units.label(dimension)


def _points_that_may_group(values: list[str], currency: str) -> Iterator[str]:
    for value in values if has_no_fractions(currency) else ():
        found, unit = readings(value)
        with suppress(ValueError):
            if unit and _POINT_BEFORE_THREE_DIGITS.search(value) and dimension_of(unit, currency).money:
                yield f"{value} is read as {found['.']:g}; if it means {found[',']:.0f}, leave out the point"


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
