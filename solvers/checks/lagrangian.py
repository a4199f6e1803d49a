"""Lagrangian relaxation of the limits that items share: each item pays for them at their shadow prices.

The problem then falls apart into one subproblem for each item. If the solver's policies solve the subproblems and the
priced limits bind, no other plan is better: it would earn no more after paying, and pay no more.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...data.constraints import grammar
from ...data.items.input_arrays import grouped, structure
from ..accounts.empty import is_empty
from ..accounts.entries import LEAST_POSITIVE, FloatArray
from ..accounts.item_accounts import stacked_accounts
from ..accounts.limits import Limits, UserConstraint
from ..accounts.policies import Policies
from ..result import Result
from .gaps import matches_search
from .pricing import ANSWER_LIMIT_TOLERANCE
from .reference import ReferencePolicy, Standing, beside_best_alone
from .searches.grid import best_order
from .searches.multistart import SEARCH_LIMIT_TOLERANCE, PolicySearch

FEWEST_SUBPROBLEMS_STACKED = 10
NEARLY_BINDING_SHARE = 0.02  # of a limit's size: whole animals may leave this much of a scarce resource unused
PRICE_DIFFERENCE_STEP = 1e-5  # relative step of the central differences from which prices are estimated

Prices = Mapping[UserConstraint, float]


def binds(solved: Policies, constraint: UserConstraint, tolerance: float = ANSWER_LIMIT_TOLERANCE) -> bool:
    residual = solved.residuals_of(constraint)[0]
    return bool(np.abs(residual.excess) <= tolerance * residual.size)


def shared_prices(solved: Policies, result: Result) -> Prices:
    """The result's shadow prices; or, if it has none, those that best explain each item's order."""
    shared = solved.limits.shared
    binding = [each for each in shared if binds(solved, each)]
    reported = {name: each.shadow_price for name, each in result.constraints.items() if each.shadow_price is not None}
    if all(each.name in reported for each in shared):
        prices = {each: reported[each.name] for each in binding}
    else:
        scarce = binding or [each for each in shared if binds(solved, each, NEARLY_BINDING_SHARE)]
        prices = _estimated_prices(solved, scarce) if scarce else {}
    # Only an equation's multiplier may be negative.
    return {each: price for each, price in prices.items() if price > 0 or (price and each.equality)}


def _estimated_prices(solved: Policies, scarce: Sequence[UserConstraint]) -> dict[UserConstraint, float]:
    """Least squares on stationarity: for a decision that nothing else holds, d profit = Σ price × d constraint."""
    profit_changes = []
    constraint_changes = []
    for at, own in enumerate(solved.limits.own):
        for profit, there in () if is_empty(solved[at]) else _either_side(PolicySearch(solved, [at], own)):
            profit_changes.append(np.diff(profit)[0])
            constraint_changes.append([np.diff(there.residuals_of(each)[0].excess + np.zeros(2))[0] for each in scarce])
    if not profit_changes or not np.isfinite([np.sum(profit_changes), np.sum(constraint_changes)]).all():
        return {}
    scale = np.abs(constraint_changes).max(axis=0) + LEAST_POSITIVE
    prices = np.linalg.lstsq(constraint_changes / scale, np.array(profit_changes))[0] / scale
    return dict(zip(scarce, prices.tolist(), strict=True))


def _either_side(search: PolicySearch) -> Iterator[tuple[FloatArray, Policies]]:
    """Two policies, a small step down and up, for each of the order and the cycle that is free to take both."""
    here = search.point_of(search.plan)
    for k, (low, high) in enumerate(search.box_around(here).T):
        if search.axes[k].name in ("order_quantity", "cycle_time"):
            points = np.repeat(here[:, None], 2, axis=1)
            points[k] *= (1 - PRICE_DIFFERENCE_STEP, 1 + PRICE_DIFFERENCE_STEP)
            profit, violation = search.objective_and_violation(points)
            if (violation <= SEARCH_LIMIT_TOLERANCE).all() and low <= points[k, 0] and points[k, 1] <= high:
                yield profit, search.plan.moving(search.cycles(points))


def solve_subproblems(solved: Policies, prices: Prices) -> list[ReferencePolicy]:
    """Each item's own best policy when it pays for the shared limits, beside the solver's."""
    matched = dict(_matched_in_stacks(solved, prices))
    return [matched.get(at) or _solve_subproblem(solved, at, prices) for at in range(len(solved.cycles))]


def _solve_subproblem(solved: Policies, at: int, prices: Prices) -> ReferencePolicy:
    paid = {constraint: price for constraint, price in prices.items() if at in constraint.depends_on}
    return beside_best_alone(solved, at, solved.limits.own[at], paid)


def _matched_in_stacks(solved: Policies, prices: Prices) -> Iterator[tuple[int, ReferencePolicy]]:
    """The subproblems that a grid search confirms, many alike at once. Their only decision is the order."""
    accounts = solved.limits.accounts
    if len(accounts) < FEWEST_SUBPROBLEMS_STACKED or not _treats_all_alike(solved.limits, prices):
        return
    for group in grouped(structure(each.item) for each in accounts):
        first = group[0]
        if len(group) < FEWEST_SUBPROBLEMS_STACKED or len(accounts[first].decisions) > 1 or accounts[first].extensions:
            continue
        stack = stacked_accounts([accounts[at].item for at in group])
        # Each part takes the place of the first, which changes a sum over the items only by a constant.
        best = best_order(solved, first, stack, len(group), solved.limits.own[first], prices)
        stated = np.array([solved[at].order_quantity for at in group])
        matches = matches_search(best.at, stated, best.at, stack.decisions["order_quantity"].whole)
        for part in np.flatnonzero(best.is_unimodal & matches):
            at = group[part]
            yield at, ReferencePolicy(Standing.MATCHED, {at: accounts[at].cycle(order_quantity=best.at[part])})


def _treats_all_alike(limits: Limits, prices: Prices) -> bool:
    """Whether no constraint names an item, none of the items' own has a sum, and each priced one is linear in one."""

    def count_sums(constraint: UserConstraint) -> int:
        return sum(grammar.is_sum(node) for side in constraint.sides for node in ast.walk(side))

    distinct = {each.sides: each for each in limits.constraints}.values()
    names = (used for each in distinct for side in each.sides for used in grammar.names(side))
    if any(limits.item_named_in(used) is not None for used in names):
        return False
    if any(count_sums(each) for each in distinct if len(each.depends_on) <= 1):
        return False
    return all(count_sums(each) == 1 and all(map(grammar.is_linear_in_sums, each.sides)) for each in prices)


def furthest_from_subproblems(solved: Policies, subproblems: Sequence[ReferencePolicy], count: int) -> list[int]:
    """The items whose subproblems raise the order by the largest share, and those that lower it most."""

    def order_ratio(at: int) -> float:
        return float(subproblems[at].cycles.get(at, solved[at]).order_quantity / solved[at].order_quantity)

    ranked = sorted(range(len(subproblems)), key=order_ratio)
    return sorted({*ranked[: count // 2], *ranked[-(count // 2) :]})
