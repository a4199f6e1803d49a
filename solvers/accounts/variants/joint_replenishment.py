"""Joint replenishment. For given multiples the best base cycle has a formula, and the multiples are enumerated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cycle import Cycle
from ..entries import FloatArray, Numbers, Range
from ..item_accounts import ItemAccounts
from ..shared_accounts import AllItems

MAX_ENTRIES_ENUMERATED = 1_000_000  # items² × the largest multiple, which bounds the memory of one round


def _multiple_of(item: str) -> str:
    return f"cycle_multiple[{item}]"


class SharedAccounts(AllItems):
    @property
    def _setup_cost(self) -> float:
        assert self.scenario.joint_replenishment
        return self.scenario.joint_replenishment.setup_cost

    def decisions(self) -> dict[str, Range]:
        multiples = {_multiple_of(name): Range(1, np.inf, whole=True) for name in self.items}
        return super().decisions() | {"base_cycle": Range(0, np.inf)} | multiples

    def costs(self) -> dict[str, Numbers]:
        return super().costs() | {"joint_setup": self._setup_cost / self.base_cycle}

    def equations(self) -> dict[str, tuple[Numbers, Numbers]]:
        return super().equations() | {
            f"{name}.cycle_is_a_multiple": (cycle.cycle_time / self.base_cycle, self.decided[_multiple_of(name)])
            for name, cycle in self.items.items()
        }

    def rough_decisions(self) -> dict[str, float]:
        times = {name: float(cycle.cycle_time) for name, cycle in self.items.items()}
        base_cycle = min(times.values())
        multiples = {_multiple_of(name): float(round(time / base_cycle)) for name, time in times.items()}
        return super().rough_decisions() | {"base_cycle": base_cycle} | multiples

    def _by_formula(self, accounts: Sequence[ItemAccounts]) -> tuple[list[Cycle], dict[str, float]] | None:
        ones = [each.cycle(order_quantity=1.0) for each in accounts if each.solved_by_formula]
        if len(ones) < len(accounts) or any(one.formula_edges() for one in ones):
            return None
        best = _best_schedule(self._setup_cost, _CycleCosts.of(ones))
        if best is None:
            return None
        cycles = [
            each.cycle(order_quantity=multiple * best.base_cycle / one.cycle_time)
            for each, one, multiple in zip(accounts, ones, best.multiples, strict=True)
        ]
        multiples = dict(zip(map(_multiple_of, self.items), best.multiples.tolist(), strict=True))
        return cycles, {"base_cycle": best.base_cycle} | multiples


class _CycleCosts(NamedTuple):
    """Each item's cycle T costs setup / T + slope · T, and lies between `shortest` and `longest`."""

    setup: FloatArray
    slope: FloatArray
    shortest: FloatArray
    longest: FloatArray

    @classmethod
    def of(cls, ones: Sequence[Cycle]) -> "_CycleCosts":
        """From each item's cycle for an order of one animal."""
        rows = [
            (
                one.formula_setup(),
                one.formula_slope(),
                one.formula_fewest_animals() * one.cycle_time,
                one.formula_most_animals() * one.cycle_time,
            )
            for one in ones
        ]
        return cls(*np.array(rows, float).T)

    @property
    def free_cycles(self) -> FloatArray:
        return np.sqrt(self.setup / self.slope)

    @property
    def best_cycles(self) -> FloatArray:
        """Of each item by itself."""
        return np.clip(self.free_cycles, self.shortest, self.longest)

    def at(self, cycles: FloatArray) -> FloatArray:
        """Infinite where a cycle is too short or too long."""
        cost = np.where(self.setup > 0, self.setup / cycles, 0) + self.slope * cycles
        return np.where((self.shortest <= cycles) & (cycles <= self.longest), cost, np.inf)


class _Schedule(NamedTuple):
    cost: float
    base_cycle: float
    multiples: FloatArray


def _best_schedule(shared_setup: float, items: _CycleCosts) -> _Schedule | None:
    """Try the multiples that suit each base cycle, from long to short, until the shared setup alone costs too much.

    None if there are too many to try.
    """
    count = len(items.setup)
    least_own_costs = items.at(items.best_cycles).sum()
    best = _cheapest(shared_setup, items, np.ones((1, count)))
    longest = base_cycle = float(items.best_cycles.max())  # with a longer base cycle, every best multiple is 1
    while base_cycle > 0 and shared_setup / base_cycle + least_own_costs < best.cost:
        if count**2 * longest / base_cycle > MAX_ENTRIES_ENUMERATED:
            return None
        found = _cheapest(shared_setup, items, _multiples_between(items, base_cycle / 2, base_cycle))
        best = min(best, found, key=lambda each: each.cost)
        base_cycle /= 2
    return best if math.isfinite(best.cost) else None


def _multiples_between(items: _CycleCosts, low: float, high: float) -> FloatArray:
    """A row for each set of multiples that is best at some base cycle between `low` and `high`.

    An item's best multiple changes only where m and m + 1 cost the same, or where m base cycles reach a limit.
    """
    m = np.arange(1, math.ceil(items.best_cycles.max() / low) + 2)[:, None]
    changes = np.concatenate([items.free_cycles / np.sqrt(m * (m + 1)), items.shortest / m, items.longest / m])
    edges = np.unique([low, high, *changes[(low < changes) & (changes < high)]])
    base_cycles = (edges[:-1] + edges[1:])[:, None] / 2
    fewer = np.maximum(np.floor(items.best_cycles / base_cycles), 1)
    multiples: FloatArray = fewer + (items.at((fewer + 1) * base_cycles) < items.at(fewer * base_cycles))
    return multiples


def _cheapest(shared_setup: float, items: _CycleCosts, multiples: FloatArray) -> _Schedule:
    """The best of the rows of multiples, each with its own best base cycle."""
    setup = shared_setup + (items.setup / multiples).sum(axis=1)
    slope = (items.slope * multiples).sum(axis=1)
    shortest, longest = (items.shortest / multiples).max(axis=1), (items.longest / multiples).min(axis=1)
    base_cycles = np.clip(np.sqrt(setup / slope), shortest, longest)
    costs = np.where(shortest <= longest, setup / base_cycles + slope * base_cycles, np.inf)
    row = costs.argmin()
    return _Schedule(float(costs[row]), float(base_cycles[row]), multiples[row])
