"""How the solver's policy stands beside a reference policy: one that the accounts found by formula or by search."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..accounts.cycle import Cycle
from ..accounts.empty import is_empty
from ..accounts.entries import Numbers, Truths
from ..accounts.limits import UserConstraint
from ..accounts.policies import Policies
from ..result import ItemResult
from .closed_form import policy_of
from .gaps import (
    PROFIT_TIE_TOLERANCE,
    PROFIT_TOLERANCE,
    SEARCH_DECISION_TOLERANCE,
    matches_search,
    relative_gaps,
    within_tolerance,
)
from .pricing import PIECE_EDGE_TOLERANCE
from .searches.multistart import LocalMaximum, PolicySearch

SEARCH_AGE_TOLERANCE = 10 * SEARCH_DECISION_TOLERANCE  # an age is less sure than the weight that it comes from
SEARCH_TIE_TOLERANCE = 1e-10  # of the part of profit that depends on the decisions: about a search's own error
DISTINCT_ORDER_SHARE = 1e-6  # orders closer than this are one order found inexactly, and not two that tie


class Standing(Enum):
    """Of the solver's policy."""

    MATCHED = auto()
    TIED = auto()  # the reference is another policy, with the same profit
    BEATEN = auto()
    AHEAD = auto()  # the reference is worse, so the search that gave it missed something


class ReferencePolicy(NamedTuple):
    standing: Standing
    cycles: Mapping[int, Cycle]  # of the items that it moves

    @property
    def confirms(self) -> bool:
        return self.standing in (Standing.MATCHED, Standing.TIED)


def beside_formula(policy: ItemResult, at: int, cycle: Cycle) -> ReferencePolicy:
    gaps = relative_gaps([policy], [policy_of(policy.name, cycle)])
    if within_tolerance(gaps):
        return ReferencePolicy(Standing.MATCHED, {at: cycle})
    # Profit is concave between two edges, so only neighbouring counts, or orders across an edge, can tie.
    low, high = sorted([policy.order_quantity, cycle.order_quantity])
    is_next_count = cycle.decisions()["order_quantity"].whole and high - low == 1
    is_across_edge = any(low < edge <= high * (1 + PIECE_EDGE_TOLERANCE) for edge in cycle.formula_edges())
    can_tie = is_next_count or (is_across_edge and high > low * (1 + DISTINCT_ORDER_SHARE))
    # Sold at harvest with no cost per batch, a smaller batch at a shorter cycle earns the same.
    can_tie = can_tie or ("cycle_time" in cycle.decisions() and high > low * (1 + DISTINCT_ORDER_SHARE))
    is_tied = can_tie and gaps["profit"] <= PROFIT_TIE_TOLERANCE
    return ReferencePolicy(Standing.TIED if is_tied else Standing.BEATEN, {at: cycle})


def beside_search(solved: Policies, search: PolicySearch, found: LocalMaximum | None) -> ReferencePolicy:
    if found is None:
        return ReferencePolicy(Standing.AHEAD, {})
    cycles = search.cycles(found.point)
    empty = solved.empty_among(search.items)
    if empty != search.empty or empty.issuperset(search.items):
        return beside_by_profit(solved, cycles, found.objective - float(search.assess_plan(solved)[0]))
    here = search.point_of(solved)
    same_decisions = matches_search(search.coordinates(found.point), search.coordinates(here), 1.0, search.whole)
    if np.all(same_decisions) and all(same_age(solved[at], cycles[at]) for at in cycles):
        return ReferencePolicy(Standing.MATCHED, cycles)
    gain = found.objective - float(search.assess(here)[0])
    turnover = sum(_turnover(solved[at]) for at in search.items)
    # At its shadow price, an item with no store may earn the same at every cycle: to as many digits as that price has.
    may_be_level = search.prices and not all(search.accounts[at].keeps_stock for at in search.items)
    tie = PROFIT_TOLERANCE if may_be_level else PROFIT_TIE_TOLERANCE
    if abs(gain) <= tie * turnover + SEARCH_TIE_TOLERANCE * found.scale:
        return ReferencePolicy(Standing.TIED, cycles)
    return ReferencePolicy(Standing.AHEAD if gain < 0 else Standing.BEATEN, cycles)


def beside_by_profit(solved: Policies, cycles: Mapping[int, Cycle], gain: float) -> ReferencePolicy:
    """For an item that is empty in either policy, and so has no decisions to compare. `gain` is the reference's."""
    turnover = sum(max(_turnover(solved[at]), _turnover(cycle)) for at, cycle in cycles.items())
    if not abs(gain) <= PROFIT_TOLERANCE * turnover:
        return ReferencePolicy(Standing.BEATEN if gain > 0 else Standing.AHEAD, cycles)
    is_the_same_choice = all(is_empty(solved[at]) == is_empty(cycle) for at, cycle in cycles.items())
    return ReferencePolicy(Standing.MATCHED if is_the_same_choice else Standing.TIED, cycles)


def beside_best_alone(
    solved: Policies, at: int, constraints: Sequence[UserConstraint], prices: Mapping[UserConstraint, float]
) -> ReferencePolicy:
    """Beside the best that a search finds for one item, in use or empty, while the others stay where they are."""
    if solved.limits.may_be_empty(at):
        other_way = PolicySearch(solved, [at], constraints, prices, empty=() if is_empty(solved[at]) else [at])
        if (reference := beside_search(solved, other_way, other_way.best())).standing is Standing.BEATEN:
            return reference
    search = PolicySearch(solved, [at], constraints, prices)
    return beside_search(solved, search, search.best())


def same_age(solved: Cycle, found: Cycle) -> Truths:
    """Where a growth curve jumps, one weight has two ages, and so two profits."""
    size: Numbers = np.maximum(solved.growth_time, solved.cycle_time)
    difference: Numbers = np.abs(solved.growth_time - found.growth_time)
    return difference <= SEARCH_AGE_TOLERANCE * size


def _turnover(cycle: Cycle) -> float:
    return max(abs(float(amount)) for amount in cycle.totals.values()) / float(cycle.cycle_time)
