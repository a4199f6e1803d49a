"""An item's numbers as a flat table, keyed as in the scenario file: `demand`, `growth.rate`."""

from dataclasses import replace
from functools import cache
from typing import Any

from ..errors import InputError
from ..fields import Quantity, Table, basis_of
from .item import VARIANTS, Item, declared_keys, keeps_stock
from .names import BASE_MODEL_NAMES, python_name
from .schema import dotted_keys, quantities


def item_keys(kind: type[Item] = Item) -> tuple[str, ...]:
    """Every key that an item can have, whatever its curve and variants. With extensions, pass `type(item)`."""
    return dotted_keys(kind)


@cache
def built_in_names() -> frozenset[str]:
    """Every input, decision and reported quantity, spelled as on the Pyomo model."""
    added = (name for variant in VARIANTS.values() for name in getattr(variant, "NAMES", ()))
    return frozenset([*map(python_name, item_keys()), *BASE_MODEL_NAMES, *added])


def inputs(item: Item) -> dict[str, Any]:
    """Each number or list of numbers that the item has. `defect_fraction` is the mean."""
    found: dict[str, Any] = {}
    for name, value in item.__dict__.items():
        if value is None:
            continue
        if isinstance(value, float):
            found[name] = float(value)
        elif isinstance(value, dict):
            found.update({f"{name}.{key}": float(each) for key, each in value.items()})
        elif type(value) not in (bool, str):
            for key, each in value.__dict__.items():
                if isinstance(each, float | tuple):
                    found[f"{name}.{key}"] = tuple(map(float, each)) if isinstance(each, tuple) else each
    if item.defect_fraction is not None:
        found["defect_fraction"] = item.mean_defect_fraction
    return found


def describe(item: Item, key: str) -> Quantity:
    """The symbol, meaning, dimension and range of one of `inputs(item)`."""
    name, _, inner = key.partition(".")
    value = getattr(item, name)
    if inner and isinstance(value, Table):
        quantity, value = quantities(type(value))[inner], getattr(value, inner)
    else:
        quantity, value = quantities(type(item))[name], value[inner] if inner else value
    basis = basis_of(value[0] if isinstance(value, tuple) and value else value)
    return replace(quantity, dimension=basis.partition(" ")[0]) if basis else quantity  # "money/animal bought"


def require_inputs(item: Item) -> None:
    """Refuse an item that lacks an input which an extension declares with no default, or that only a plan can spare."""
    if item.demand is None and keeps_stock(item):
        raise InputError('item.demand: missing; add it, or set sales = "at_harvest"')
    if type(item) is Item:
        return
    declared: list[tuple[str, Table]] = [(key, item) for key in declared_keys(item)]
    if item.growth.kind not in Item.curves:
        declared += [(key, item.growth) for key in type(item.growth).model_fields]
    missing = [key if table is item else f"growth.{key}" for key, table in declared if getattr(table, key) is None]
    if missing:
        raise InputError(*(f"item.{key}: missing, and an extension needs it; add it, or use --set" for key in missing))
