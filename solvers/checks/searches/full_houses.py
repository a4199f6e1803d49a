"""For a farm that sells at harvest: its best policy with full houses, never idle, and whether a batch then pays."""

from collections.abc import Mapping

import numpy as np

from ...accounts.cycle import Cycle
from ...accounts.entries import FloatArray, Numbers, Truths
from ...accounts.item_accounts import ItemAccounts
from ...accounts.steps import FORMULA_LIMIT_TOLERANCE
from .grid import best_in_range

SAME_PROFIT_SHARE = 1e-10  # of a batch's money: two profits this close differ by rounding


def full_house(accounts: ItemAccounts, held: Mapping[str, Numbers]) -> Cycle:
    """The order that fills a house; with no capacity, the one that supplies the whole demand, which may be endless."""
    one = accounts.cycle(order_quantity=np.float64(1), **held)
    most = one.formula_most_animals()
    order = np.where(most < np.inf, most, one.demand * one.shortest_cycle / one.accepted)
    if accounts.decisions["order_quantity"].whole:
        order = np.floor(order * (1 + FORMULA_LIMIT_TOLERANCE))
    return accounts.cycle(order_quantity=order[()], **held)


def best_full_house(accounts: ItemAccounts) -> Cycle | None:
    """At the best weight, if that is free. None if a house is never full, or the user has added decisions."""
    others = accounts.decisions.keys() - {"order_quantity", "cycle_time"}
    if others - {"slaughter_weight"}:
        return None

    def profit(weights: FloatArray) -> tuple[Numbers, Numbers]:
        return full_house(accounts, {"slaughter_weight": weights}).profit, 0.0

    held = {name: best_in_range(profit, accounts.decisions[name], 1).at[0] for name in others}
    cycle = full_house(accounts, held)
    return cycle if 0 < cycle.order_quantity < np.inf and np.isfinite(cycle.profit) else None


def _doubled(accounts: ItemAccounts, cycle: Cycle, *names: str) -> Cycle:
    return accounts.cycle(**{name: getattr(cycle, name) * (2 if name in names else 1) for name in accounts.decisions})


def gain_from_doubling(accounts: ItemAccounts, cycle: Cycle, *names: str) -> Numbers:
    """What profit gains when these decisions are doubled; exactly zero if that is only rounding."""
    gain = _doubled(accounts, cycle, *names).profit - cycle.profit
    size = sum(np.abs(amount) for amount in cycle.totals.values()) / cycle.cycle_time
    return np.where(np.abs(gain) > SAME_PROFIT_SHARE * size, gain, 0.0)[()]


def is_unprofitable(accounts: ItemAccounts, full: Cycle) -> Truths:
    """Whether it pays to wait between batches. What is paid in any case, such as a yearly rent, does not count."""
    if np.all(full.formula_most_animals() == np.inf):  # a larger batch may still pay, since nothing limits its size
        return np.less(gain_from_doubling(accounts, _doubled(accounts, full, "cycle_time"), "order_quantity"), 0)
    return np.greater(gain_from_doubling(accounts, full, "cycle_time"), 0)
