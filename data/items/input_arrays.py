"""Which items differ only in the sizes of their numbers, and the inputs of such items as arrays."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ..fields import Table, basis_of
from .inputs import inputs
from .item import Item, variants_of


def grouped(keys: Iterable[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for at, key in enumerate(keys):
        groups[key].append(at)
    return list(groups.values())


def structure(item: Item) -> Hashable:
    """All that a model may be built from, but for the item's name and the sizes of its numbers."""
    lightest, heaviest = item.weight_range
    regions = [(lightest <= edge, edge <= heaviest) for edge in item.growth.breaks] if lightest < heaviest else []
    return *variants_of(item), *regions, _outline({**item.__dict__, "name": None})


def _outline(value: Any) -> Hashable:
    """Words and switches as they are; of a number, only what its unit says that it is charged on."""
    if isinstance(value, float):
        return "number", basis_of(value)
    if isinstance(value, dict):
        return tuple([(key, type(each) is float or _outline(each)) for key, each in value.items() if each is not None])
    if isinstance(value, tuple):
        return tuple(map(_outline, value))
    return (type(value), _outline(value.__dict__)) if isinstance(value, Table) else repr(value)


def input_arrays(items: Sequence[Item]) -> dict[str, Any]:
    """`inputs` of items that have the same keys, with an array for each number that is not the same in all."""
    given = [inputs(item) for item in items]
    found: dict[str, Any] = {}
    for key, first in given[0].items():
        values = [each[key] for each in given]
        found[key] = (
            tuple(map(one_or_array, zip(*values, strict=True))) if type(first) is tuple else one_or_array(values)
        )
    return found


def one_or_array(values: Sequence[float]) -> Any:
    return float(values[0]) if values.count(values[0]) == len(values) else np.array(values, float)
