"""Profit and feasibility along one item's order quantity, for a figure."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...data.extensions.extension import errors_located
from ...data.feedback.deadline import deadline, require_time
from ...data.scenarios.scenario import changed_by_hand, shared_parts
from ...formulations import item_blocks
from ...formulations.ledger import USE, Block, start_again
from ..accounts.limits import Limits
from ..accounts.policies import Policies
from ..checks import users_formula
from ..checks.best import by_formula
from ..checks.pricing import ANSWER_LIMIT_TOLERANCE
from ..checks.searches.multistart import PolicySearch, rough_order
from ..completion import PolicyCompleter
from ..result import Result
from ..shared_decisions import counts_fixed
from .trajectories import PolicyAccounts, accounts_of, alone

POINTS_BY_ACCOUNTS = 800
POINTS_BY_SOLVER = 60
SMALLEST_BATCH_DRAWN = 0.01  # of a full house, for an item that is left empty
HALVINGS_OF_AN_EDGE = 6
MAX_EDGES_HALVED = 12
NARROWEST_EDGE_DRAWN = 1e-8  # relative: two orders this close are one point in any figure


class ProfitPoint(NamedTuple):
    order: float
    profit: float  # NaN where the model has no policy
    broken: tuple[str, ...]


class Mark(NamedTuple):
    """The order that a formula gives, and the profit that it gives there, if any."""

    order: float
    profit: float | None
    formula_of: str  # nothing if it is the bundled formula of this very model


class Profile(NamedTuple):
    points: list[ProfitPoint]  # by rising order
    jumps: list[float]  # the orders at which profit may jump, such as an all-units break
    others_held: bool  # whether other decisions stay at the optimum, and do not follow the order
    closed_form: Mark | None
    shared_counts_held: bool = False


Pricer = Callable[[list[float]], list[ProfitPoint]]


@np.errstate(all="ignore")
def profile(model: Block, result: Result, item: str) -> Profile:
    """`model` must stand at `result`. One that the user has changed or extended is solved again for each order.

    For an empty item, the curve shows what each order would earn if it were in use, and jumps there from an order of 0.
    Raises OutOfTime if a command's time limit passes during those solves.
    """
    scenario = result.scenario
    policy = result.item(item)
    at = result.items.index(policy)
    several = len(result.items) > 1
    as_if_used = _in_use(item_blocks(model)[policy.name]) if policy.is_empty else nullcontext()
    with errors_located(scenario.extensions), counts_fixed(model) as counts_held, as_if_used:
        priced = accounts_of(result, at)
        is_shared = bool(shared_parts(scenario))  # a formula for one item then says nothing of the whole
        if policy.is_empty:
            mark, marked = None, [float(rough_order(priced.accounts))]
            low, high = SMALLEST_BATCH_DRAWN * marked[0], 2 * marked[0]
        else:
            mark = None if is_shared else _users_formula(result, at) or _bundled_formula(result, at, priced)
            marked = [policy.order_quantity, *([mark.order] if mark else [])]
            low, high = 0.3 * min(marked), 2 * max(marked)
        pieces = priced.accounts.decisions["order_quantity"].pieces
        marked += [end for piece in pieces for end in piece if low < end < high]
        if priced.is_own and not is_shared and not any(each.extend for each in scenario.extensions):
            price = _by_accounts(result, at)
            count = POINTS_BY_ACCOUNTS
            held = several or (not priced.accounts.solved_by_formula and len(priced.accounts.decisions) > 1)
        else:
            price = _by_solver(model, item, others_follow=is_shared)
            count = POINTS_BY_SOLVER
            held = several and not is_shared
        points = _with_sharp_edges(price, np.unique([*np.linspace(low, high, count), *marked]).tolist())
    jumps = [start for (_, end), (start, _) in pairwise(pieces) if end < start]
    if policy.is_empty:
        points, jumps = [ProfitPoint(0.0, result.profit, ()), *points], [low, *jumps]
    return Profile(points, jumps, held, mark, counts_held)


@contextmanager
def _in_use(block: Block) -> Iterator[None]:
    """Meanwhile an empty item's model is that of one in use, at its starting values."""
    solved = [(variable, variable.value) for variable in block.component_data_objects(pyo.Var)]
    start_again(block)
    block.component(USE).in_use.value, block.component(USE).is_empty.value = 1, 0
    try:
        yield
    finally:
        for variable, value in solved:
            variable.set_value(value, skip_validation=True)


def _with_sharp_edges(price: Pricer, orders: list[float]) -> list[ProfitPoint]:
    """More points wherever two neighbours break different constraints."""
    points = price(orders)
    for _ in range(HALVINGS_OF_AN_EDGE):
        edges = [(a.order, b.order) for a, b in pairwise(points) if a.broken != b.broken]
        middles = [(a + b) / 2 for a, b in edges if b > a * (1 + NARROWEST_EDGE_DRAWN)][:MAX_EDGES_HALVED]
        points = sorted(points + price(middles)) if middles else points
    return points


def _with_other_items(result: Result, at: int, profit: float) -> float:
    """They stay at the solver's policy."""
    return result.profit - result.items[at].profit + profit


def _users_formula(result: Result, at: int) -> Mark | None:
    """That of the last extension that changes the model, as in `compare`."""
    scenario = result.scenario
    last = next((each for each in reversed(scenario.extensions) if each.extend or each.closed_form), None)
    if last is None or last.closed_form is None or changed_by_hand(scenario):
        return None
    given = users_formula.check_formula(last, scenario, result).formula[at]
    if not 0 < given.get("order_quantity", 0) < np.inf:
        return None
    profit = _with_other_items(result, at, given["profit"]) if "profit" in given else None
    return Mark(given["order_quantity"], profit, last.name)


def _bundled_formula(result: Result, at: int, priced: PolicyAccounts) -> Mark | None:
    plan = alone(result.scenario, priced.accounts)
    if not plan[0].has_formula:
        return None
    undecided = priced.accounts.decisions.keys() - set(plan[0].formula_decides)
    best = by_formula(plan, 0, (), {name: getattr(priced.cycle, name) for name in undecided})
    if best is None or best.cycle is None:
        return None
    profit = _with_other_items(result, at, float(best.cycle.profit))
    return Mark(float(best.cycle.order_quantity), profit, "" if priced.is_own else "the base model")


def _by_accounts(result: Result, at: int) -> Pricer:
    priced = [accounts_of(result, each) for each in range(len(result.items))]
    best = Policies(Limits(result.scenario, [each.accounts for each in priced]), [each.cycle for each in priced])
    search = PolicySearch(best, [at], [each for each in best.limits.constraints if at in each.depends_on], empty=())

    def price(orders: list[float]) -> list[ProfitPoint]:
        decisions = np.repeat(search.point_of(best)[:, None], len(orders), axis=1)
        decisions[0] = orders
        profits, residuals = search.assess(decisions)
        violations = [np.broadcast_to(each.violation, len(orders)) for each in residuals]
        points = []
        for order, profit, is_broken in zip(
            orders, np.ravel(profits).tolist(), np.transpose(violations) > ANSWER_LIMIT_TOLERANCE, strict=True
        ):
            broken = dict.fromkeys(each.name for each in compress(residuals, is_broken))
            points.append(ProfitPoint(order, _with_other_items(result, at, profit), tuple(broken)))
        return points

    return price


def _by_solver(model: Block, item: str, others_follow: bool) -> Pricer:
    """The other items' orders are held, unless shared decisions may tie them to this one."""
    completer = PolicyCompleter(model)
    blocks = item_blocks(model)
    order = blocks[item].order_quantity
    held_blocks = [] if others_follow else [each for name, each in blocks.items() if name != item]
    others = {id(each.order_quantity): each.order_quantity.value for each in held_blocks}
    has_other_choices = completer.problem.free.sum() - completer.problem.equality.sum() > 1 + len(others)
    lowest = order.lb or 0
    highest = np.inf if order.ub is None else order.ub
    # Without one of these, a variable of the user's may lose its meaning, and the profit with it.
    defining = {name for name, is_so in zip(completer.names, completer.of_users_variables, strict=True) if is_so}

    def price_one(y: float) -> ProfitPoint:
        if order.fixed:
            is_it = y == order.value
            return ProfitPoint(y, model.profit() if is_it else np.nan, () if is_it else ("order_quantity is fixed",))
        held = completer.holding(others | {id(order): y})
        policy = completer.complete(held, first_try_all=False, deadline=deadline())
        if policy and policy.broken and has_other_choices:  # one of those may yet mend it
            policy = completer.complete(held, deadline=deadline())
        require_time()  # a search that was cut short would be drawn as infeasible, or too low
        is_beyond = {"order_quantity_min": y < lowest, "order_quantity_max": y > highest}
        bounds = tuple(name for name in is_beyond if is_beyond[name])
        if policy is None:
            return ProfitPoint(y, np.nan, bounds or ("no policy found",))
        if defining.intersection(policy.broken):
            return ProfitPoint(y, np.nan, (*policy.broken, *bounds))
        return ProfitPoint(y, completer.value(model.profit, policy.x), (*policy.broken, *bounds))

    return lambda orders: list(map(price_one, orders))
