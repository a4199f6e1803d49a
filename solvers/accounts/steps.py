"""The paper's eight-step algorithm (its Section 4.4.3), for one scenario or for arrays of them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .cycle import Cycle
from .entries import VANISHING_ORDER, Numbers, Truths
from .item_accounts import ItemAccounts

FORMULA_LIMIT_TOLERANCE = 1e-11  # the share by which the closed form may miss a limit, since its ends are rounded


@dataclass(frozen=True)
class Steps:
    """Each step's values: floats, or arrays if the inputs were. The policy is NaN where not `feasible`."""

    growth_time: Numbers  # step 1, Eq. 14
    min_cycle_time: Numbers  # steps 1 and 2, Eq. 33
    max_defect_fraction: Numbers  # step 3, Eq. 36
    feasible: Truths  # step 4
    free_cycle_time: Numbers  # step 5, Eq. 38, at the list price
    cycle_time: Numbers  # step 6
    order_quantity: Numbers  # step 7, Eq. 30
    profit: Numbers  # step 7, Eq. 31


class Candidate(NamedTuple):
    """The best order between two edges, such as those of a price tier."""

    low: Numbers
    high: Numbers
    free_cycle_time: Numbers  # Eq. 38 with this stretch's terms
    order_quantity: Numbers  # NaN if the limits leave none here


class FormulaSolution(NamedTuple):
    steps: Steps
    cycle: Cycle  # the accounts of the best order
    candidates: list[Candidate]
    is_unbounded: Truths  # whether every smaller order is better, or every larger one


@np.errstate(all="ignore")
def run_steps(
    accounts: ItemAccounts, fewest: Numbers = 0.0, most: Numbers = np.inf, **held: Numbers
) -> FormulaSolution:
    """The best order from `fewest` to `most`. `held` gives the decisions that the formula does not make."""
    # Steps 1 and 2. The paper asks only that T_min ≥ 0; the inputs' validation is stricter.
    one = accounts.cycle(order_quantity=1.0, **held)
    held = held | {"growth_time": one.growth_time, "feed_area": one.feed_area}

    # Steps 3 and 4
    max_defect_fraction = one.formula_max_defect_fraction()
    keeps_up = one.share_rejected * (1 - FORMULA_LIMIT_TOLERANCE) <= max_defect_fraction * (1 + FORMULA_LIMIT_TOLERANCE)

    # Steps 5 and 6, once between each two edges. The order comes from Eq. 30: Eq. 39 is wrong when T_min binds.
    per_time = 1 / one.cycle_time
    fewest = np.maximum(fewest, one.formula_fewest_animals())
    most = np.minimum(most, one.formula_most_animals())
    edges = one.formula_edges()
    candidates = []
    for low, high in pairwise([0.0, *(np.sort(np.broadcast_arrays(*edges), axis=0) if edges else ()), np.inf]):
        inside = accounts.cycle(order_quantity=np.minimum((low + high) / 2, 2 * low + 1), **held) if edges else one
        free = inside.formula_free_cycle_time()
        lowest, highest = (np.maximum(low, fewest), np.minimum(high, most)) if edges else (fewest, most)
        order = _within(free * per_time, lowest, highest, accounts.decisions["order_quantity"].whole)
        candidates.append(Candidate(low, high, free, order))

    # Step 7
    order = _most_profitable(accounts, candidates, held) if edges else candidates[0].order_quantity
    feasible = keeps_up & (order > 0) & (order < np.inf)
    cycle = accounts.cycle(order_quantity=order if np.all(feasible) else np.where(feasible, order, np.nan), **held)
    checks = (one.growth_time, one.shortest_cycle, max_defect_fraction, feasible)
    steps = Steps(*checks, candidates[0].free_cycle_time, cycle.cycle_time, cycle.order_quantity, cycle.profit)
    return FormulaSolution(steps, cycle, candidates, keeps_up & ((order == 0) | (order == np.inf)))


def _within(free: Numbers, lowest: Numbers, highest: Numbers, whole: bool) -> Numbers:
    """Profit is concave, so a limit only clips the order. NaN if there is none between the limits."""
    if whole:
        lowest, highest = (
            np.maximum(np.ceil(lowest * (1 - FORMULA_LIMIT_TOLERANCE)), 1),
            np.floor(highest * (1 + FORMULA_LIMIT_TOLERANCE)),
        )
        below = np.floor(free)
        free = below + (below * (below + 1) < free**2)  # where a/y + by is equal for both, free² is their product
    if np.ndim(highest) == 0 and highest == np.inf:
        return np.maximum(free, lowest)
    possible = (lowest <= highest * (1 + FORMULA_LIMIT_TOLERANCE)) & (highest > 0)
    return np.where(possible, np.maximum(np.minimum(free, highest), lowest), np.nan)[()]


def _most_profitable(accounts: ItemAccounts, candidates: list[Candidate], held: dict[str, Numbers]) -> Numbers:
    best: Numbers = np.nan
    highest: Numbers = -np.inf
    for *_, order in candidates:
        profit = accounts.cycle(order_quantity=np.maximum(order, VANISHING_ORDER), **held).profit  # at 0, its limit
        best = np.where(profit > highest, order, best)[()]
        highest = np.fmax(profit, highest)
    return best
