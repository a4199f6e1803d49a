"""One item's best policy by the accounts: the closed form clipped by linear limits if it applies, else a search."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..accounts.cycle import Cycle
from ..accounts.entries import VANISHING_ORDER, Numbers, Truths
from ..accounts.limits import UserConstraint
from ..accounts.policies import Policies, Residual, worst_violation
from ..accounts.steps import FormulaSolution, run_steps
from .searches.empty import best_empty
from .searches.full_houses import best_full_house, gain_from_doubling, is_unprofitable
from .searches.multistart import PolicySearch

REFERENCE_LIMIT_TOLERANCE = 1e-10  # of a constraint's size: the accounts' own policy may miss it by this, in rounding
LONG_WAIT_FACTOR = 1e6  # of a full house's cycle: so long that what the batch loses hardly shows in the profit
ENDLESS_ORDER = 1e100  # so large that a + b·y is b·y to full precision
CONSTANT_LIMIT_TOLERANCE = 1e-14  # of a constraint's size: if no order changes it by more, its terms in y cancel


class Best(NamedTuple):
    how: Literal["formula", "search"]
    status: Literal["optimal", "unprofitable", "infeasible", "unbounded"]  # only a single item is unprofitable
    cycle: Cycle | None = None
    scale: float = 0.0  # as a search found it
    is_the_only_budget: bool = True  # if not, the solver may give another policy as the nearest to full houses
    waiting: Cycle | None = None  # a very long cycle, if "unbounded" since a batch is needed and none pays


def best_policy(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Best:
    """The item's best policy within the constraints and its built-in limits. The other items stay where they are."""
    if plan.limits.may_be_empty(at):
        return best_or_empty(plan, at, constraints)
    in_use = _best_in_use(plan, at, constraints)
    return _as_needed(plan, at, in_use) if len(plan.limits.accounts) > 1 else in_use


def _as_needed(plan: Policies, at: int, in_use: Best) -> Best:
    """For one of several items, which may not be left empty. If no batch pays, every longer wait earns more."""
    if in_use.status != "unprofitable" or in_use.cycle is None:
        return in_use
    accounts = plan.limits.accounts[at]
    full = {name: getattr(in_use.cycle, name) for name in accounts.decisions}
    waiting = accounts.cycle(**full | {"cycle_time": LONG_WAIT_FACTOR * in_use.cycle.cycle_time})
    return Best("search", "unbounded", waiting=waiting)


def best_or_empty(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Best:
    """For one of several items, which has no store: its best policy in use, unless it earns more when left empty."""
    in_use = _best_in_use(plan, at, constraints)
    empty = best_empty(plan, at, constraints)
    if empty is None:  # a constraint needs a batch
        return _as_needed(plan, at, in_use)
    if in_use.cycle and in_use.cycle.profit >= empty.profit:
        return in_use
    if in_use.status != "unbounded":
        return Best(in_use.how, "optimal", empty)
    found = PolicySearch(plan, [at], constraints, empty=()).best()  # it is the wait that has no end, or the order
    return in_use if found and found.objective > empty.profit else Best("search", "optimal", empty)


def _best_in_use(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Best:
    accounts = plan.limits.accounts[at]
    if not accounts.keeps_stock and (best := _best_without_an_optimum(plan, at, constraints)):
        return best
    if accounts.solved_by_formula and (best := by_formula(plan, at, constraints, {})):
        return best
    return _by_search(plan, at, constraints)


def _best_without_an_optimum(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Best | None:
    """Full houses, if no batch pays for itself, or if every larger batch would earn the same."""
    accounts = plan.limits.accounts[at]
    full = best_full_house(accounts)
    if full is None:
        return None
    how: Literal["formula", "search"] = "formula" if accounts.solved_by_formula else "search"
    is_allowed = are_met(plan.moving({at: full}).residuals(constraints))
    if not is_unprofitable(accounts, full):
        is_tied = not gain_from_doubling(accounts, full, "order_quantity", "cycle_time")
        has_no_capacity = full.formula_most_animals() == np.inf
        return Best(how, "optimal", full) if is_tied and is_allowed and has_no_capacity else None
    if constraints or accounts.extensions:  # which may ask for a loss, or make a smaller batch pay
        found = _by_search(plan, at, constraints)
        if found.status != "unbounded":
            return found
    is_rounded = accounts.decisions["order_quantity"].whole and "slaughter_weight" in accounts.decisions
    return Best(
        how if is_allowed else "search", "unprofitable", full, is_the_only_budget=bool(is_allowed) and not is_rounded
    )


def _by_search(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Best:
    search = PolicySearch(plan, [at], constraints, empty=())
    found = search.best()
    if found is None:
        return Best("search", "infeasible")
    if search.looks_unbounded(found):
        return Best("search", "unbounded")
    return Best("search", "optimal", search.cycles(found.point)[at], found.scale)


def by_formula(
    plan: Policies, at: int, constraints: Sequence[UserConstraint], held: Mapping[str, Numbers]
) -> Best | None:
    """What the clipped formula says of one scenario. None if it breaks a nonlinear limit, and so is only a bound."""
    solution = clipped_formula(plan, at, constraints, held)
    nonlinear = [each for each in constraints if not plan.limits.only_clips(each, held)]
    if solution.is_unbounded:
        return None if nonlinear else Best("formula", "unbounded")
    if not solution.steps.feasible:
        return Best("formula", "infeasible")
    if not are_met(plan.moving({at: solution.cycle}).residuals(nonlinear)):
        return None
    accounts = plan.limits.accounts[at]
    if not accounts.keeps_stock and gain_from_doubling(accounts, solution.cycle, "cycle_time") > 0:
        return None  # the formula takes for granted that a batch pays
    return Best("formula", "optimal", solution.cycle)


def are_met(residuals: Sequence[Residual]) -> Truths:
    return np.less_equal(worst_violation(residuals), REFERENCE_LIMIT_TOLERANCE)


def clipped_formula(
    plan: Policies, at: int, constraints: Sequence[UserConstraint], held: Mapping[str, Numbers]
) -> FormulaSolution:
    """The closed form within those of the constraints that are linear in the order. It ignores the others."""
    fewest: Numbers = 0.0
    most: Numbers = np.inf
    for constraint in constraints:
        if plan.limits.only_clips(constraint, held):
            low, high = _orders_allowed(plan, at, constraint, held)
            fewest = np.fmax(fewest, low)
            most = np.fmin(most, high)
    return run_steps(plan.limits.accounts[at], fewest, most, **held)


def _orders_allowed(
    plan: Policies, at: int, constraint: UserConstraint, held: Mapping[str, Numbers]
) -> tuple[Numbers, Numbers]:
    """The least and greatest y with a + b·y ≤ 0, or = 0; or (∞, 0) if there is none. Two orders give a and b."""
    accounts = plan.limits.accounts[at]
    (near, *domains), (far, *_) = (
        plan.moving({at: accounts.cycle(order_quantity=np.float64(order), **held)}).residuals_of(constraint)
        for order in (VANISHING_ORDER, ENDLESS_ORDER)
    )
    a = near.excess
    b = (far.excess - a) / ENDLESS_ORDER
    is_constant = np.abs(far.excess - a) <= CONSTANT_LIMIT_TOLERANCE * np.maximum(near.size, far.size)
    low = np.where(~is_constant & (constraint.equality | (b < 0)), -a / b, 0.0)
    high = np.where(~is_constant & (constraint.equality | (b > 0)), -a / b, np.inf)
    is_possible = are_met(domains) & ~np.isnan(b) & (~is_constant | are_met([near]))
    return np.where(is_possible, low, np.inf), np.where(is_possible, high, 0.0)
