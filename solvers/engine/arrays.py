"""Array types, and grouping by a label: the few NumPy idioms that the solver uses everywhere."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


def sum_by_index(index: Integers, values: Floats, length: int) -> Floats:
    """The sum of the values that share each index."""
    return np.bincount(index, values, length).astype(np.float64, copy=False)


def members(labels: Integers, count: int, wanted: Integers) -> tuple[Integers, Integers]:
    """The entries that bear each wanted label in turn, and for each the place of its label in `wanted`."""
    sizes = np.bincount(labels, minlength=count)
    owner = np.repeat(np.arange(len(wanted)), sizes[wanted])
    within = np.arange(len(owner)) - (np.cumsum(sizes[wanted]) - sizes[wanted])[owner]
    return np.argsort(labels, kind="stable")[(np.cumsum(sizes) - sizes)[wanted][owner] + within], owner


def places(labels: Integers) -> Integers:
    """For each entry, how many earlier ones have its label."""
    order, found = np.argsort(labels, kind="stable"), np.zeros(len(labels), np.intp)
    found[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return found


def least_of_each(labels: Integers, values: Any) -> Integers:
    """For each label that occurs, the entry with the least value; of equals, the first."""
    order = np.lexsort((values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]


def split_by_label(values: NDArray[Any], labels: Integers, count: int) -> list[NDArray[Any]]:
    """The values that bear each label from 0 up to `count`, in their own order."""
    ordered = values[np.argsort(labels, kind="stable")]
    ends = np.cumsum(np.bincount(labels, minlength=count)).tolist()
    return [ordered[start:end] for start, end in pairwise([0, *ends])]
