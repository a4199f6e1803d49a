"""The inputs that a simulation draws afresh for each batch, each evenly between two ends."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..data import InputError, Item, Scenario
from ..data.errors import quoted
from ..data.items.input_arrays import structure
from ..data.items.inputs import describe, inputs
from ..data.tables.numbers import joined_unit
from ..data.units.typed import readings
from ..solvers.accounts.entries import Numbers

Ends = tuple[float | str, float | str]  # each as a scenario file would have it


class VariedItem(NamedTuple):
    item: Item  # with each varied input at its low end
    ranges: dict[str, tuple[float, float]]  # by key, in the scenario's units

    def draw(self, rng: np.random.Generator, count: int) -> dict[str, Numbers]:
        """Values for `count` batches. The inputs are independent of each other."""
        drawn: dict[str, Numbers] = {}
        for key, (low, high) in self.ranges.items():
            if describe(self.item, key).whole:
                drawn[key] = rng.integers(int(low), int(high), count, endpoint=True).astype(float)
            else:
                drawn[key] = rng.uniform(low, high, count)
        return drawn


def varied_items(scenario: Scenario, vary: Mapping[str, Ends]) -> list[VariedItem]:
    """Each item with its ranges. Both ends pass through `replace`, so keys, units and faults are those of `--set`."""
    if not isinstance(vary, Mapping):
        raise InputError('vary: give a range for each key, like {"selling_price": (2.2, 2.9)}')
    if not vary:
        return [VariedItem(item, {}) for item in scenario.items]
    ends = {key: _two_ends(key, given) for key, given in vary.items()}
    lowest = scenario.replace({key: low for key, (low, _) in ends.items()})
    varied = [VariedItem(item, {}) for item in lowest.items]
    for key, (_, high) in ends.items():
        pairs = zip(lowest.items, lowest.replace({key: high}).items, strict=True)
        found = [_range_between(key, *pair) for pair in pairs]
        if not any(found):
            raise InputError(f"{key}: this is no range of an input; give two different numbers, and each key once")
        for own, ranges in zip(varied, found, strict=True):
            if own.ranges.keys() & ranges.keys():
                raise InputError(f"{key}: this input has a range already; give it one")
            own.ranges.update(ranges)
    return varied


def _two_ends(key: str, given: Any) -> Ends:
    """A unit that is written once, as in 2..10 %, holds for both ends."""
    is_pair = isinstance(given, tuple | list | np.ndarray) and len(given) == 2
    if not is_pair or not all(readings(str(end))[0] for end in given):
        raise InputError(f"{key}: a range is two numbers, each with a unit if you like, not {quoted(given)}")
    low, high = given
    low_unit, high_unit = (readings(str(end))[1] for end in given)
    return _with_unit(low, low_unit, high_unit), _with_unit(high, high_unit, low_unit)


def _with_unit(end: float | str, own: str, others: str) -> float | str:
    whole = joined_unit(own, others)
    if whole == own:
        return end
    return f"{end}{whole.removeprefix(own)}" if own else f"{end} {whole}"


def _range_between(key: str, low: Item, high: Item) -> dict[str, tuple[float, float]]:
    if structure(low) != structure(high):
        raise InputError(f"{key}: the two ends are of different kinds; give both the same unit")
    at_high = inputs(high)
    ranges = {name: (value, at_high[name]) for name, value in inputs(low).items() if value != at_high[name]}
    if any(start > end for start, end in ranges.values()):
        raise InputError(f"{key}: the first end is above the second; write the lower one first")
    return ranges
