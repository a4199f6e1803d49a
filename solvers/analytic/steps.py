"""The paper's eight-step algorithm (its Section 4.4.3), for one scenario or for arrays of them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .accounts import ItemAccounts
from .cycle import Cycle
from .entries import Array

ROUNDING = 1e-11  # a limit that is missed by less than this share counts as met


@dataclass(frozen=True)
class Steps:
    """Each step's values: floats, or arrays if the inputs were. The policy is NaN where not `feasible`."""

    growth_time: Array  # step 1, Eq. 14
    min_cycle_time: Array  # steps 1 and 2, Eq. 33
    max_defect_fraction: Array  # step 3, Eq. 36
    feasible: Array  # step 4
    free_cycle_time: Array  # step 5, Eq. 38, at the list price
    cycle_time: Array  # step 6
    order_quantity: Array  # step 7, Eq. 30
    profit: Array  # step 7, Eq. 31


class Candidate(NamedTuple):
    """The best order between two edges, such as those of a price tier."""

    low: Array
    high: Array
    free_cycle_time: Array  # Eq. 38 with this stretch's terms
    order_quantity: Array  # NaN if the limits leave none here


class Worked(NamedTuple):
    steps: Steps
    cycle: Cycle  # the accounts of the best order
    candidates: list[Candidate]
    vanishes: Array  # whether every shorter cycle is better


@np.errstate(all="ignore")
def run_steps(keeper: ItemAccounts, fewest: Array = 0.0, most: Array = np.inf, **held: Array) -> Worked:
    """The best order from `fewest` to `most`. `held` gives the decisions that the formula does not make."""
    # Steps 1 and 2. The paper asks only that T_min ≥ 0; the inputs' validation is stricter.
    one = keeper.cycle(order_quantity=1.0, **held)
    held = held | {"growth_time": one.growth_time, "feed_area": one.feed_area}

    # Steps 3 and 4
    max_defect_fraction = 1 - one.demand / one.screening_rate
    keeps_up = one.share_rejected * (1 - ROUNDING) <= max_defect_fraction * (1 + ROUNDING)

    # Steps 5 and 6, once between each two edges. The order comes from Eq. 30: Eq. 39 is wrong when T_min binds.
    per_time = 1 / one.cycle_time
    fewest = np.maximum(fewest, one.shortest_cycle * per_time)
    edges = one.formula_edges()
    candidates = []
    for low, high in pairwise([0.0, *(np.sort(np.broadcast_arrays(*edges), axis=0) if edges else ()), np.inf]):
        inside = keeper.cycle(order_quantity=np.minimum((low + high) / 2, 2 * low + 1), **held) if edges else one
        free = np.sqrt(np.maximum(inside.formula_setup(), 0) / inside.formula_slope())
        lowest, highest = (np.maximum(low, fewest), np.minimum(high, most)) if edges else (fewest, most)
        order = _within(free * per_time, lowest, highest, keeper.decisions["order_quantity"].whole)
        candidates.append(Candidate(low, high, free, order))

    # Step 7
    order = _most_profitable(keeper, candidates, held) if edges else candidates[0].order_quantity
    feasible = keeps_up & (order > 0)
    cycle = keeper.cycle(order_quantity=order if np.all(feasible) else np.where(feasible, order, np.nan), **held)
    checks = (one.growth_time, one.shortest_cycle, max_defect_fraction, feasible)
    steps = Steps(*checks, candidates[0].free_cycle_time, cycle.cycle_time, cycle.order_quantity, cycle.profit)
    return Worked(steps, cycle, candidates, keeps_up & (order == 0))


def _within(free: Array, lowest: Array, highest: Array, whole: bool) -> Array:
    """Profit is concave, so a limit only clips the order. NaN if there is none between the limits."""
    if whole:
        lowest, highest = np.maximum(np.ceil(lowest * (1 - ROUNDING)), 1), np.floor(highest * (1 + ROUNDING))
        below = np.floor(free)
        free = below + (below * (below + 1) < free**2)  # where a/y + by is equal for both, free² is their product
    if np.ndim(highest) == 0 and highest == np.inf:
        return np.maximum(free, lowest)
    possible = (lowest <= highest * (1 + ROUNDING)) & (highest > 0)
    return np.where(possible, np.maximum(np.minimum(free, highest), lowest), np.nan)[()]


def _most_profitable(keeper: ItemAccounts, candidates: list[Candidate], held: dict[str, Array]) -> Array:
    best: Array = np.nan
    highest: Array = -np.inf
    for *_, order in candidates:
        profit = keeper.cycle(order_quantity=np.maximum(order, 1e-100), **held).profit  # at 0, its limit
        best, highest = np.where(profit > highest, order, best), np.fmax(profit, highest)
    return best[()]
