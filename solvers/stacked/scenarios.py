"""Scenarios that are alike, solved as one stack."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...data import InputError, Scenario
from ...data.input_arrays import one_or_array
from ...formulations import build_model
from ...formulations.ledger import Block
from ..nlp.arrays import Flags, Floats, sum_by_index
from ..nlp.integer.branch_and_bound import TOO_MANY_INTEGERS
from ..nlp.integer.scip_search import is_refuted_by_scip
from ..nlp.local.multipliers import ShadowPrices, shadow_prices
from ..nlp.local.optimality import DENSE_LIMIT
from ..nlp.local.precision import RESULT_PRECISION
from ..nlp.local.scaling import scales, sizes
from ..nlp.model.derivatives import Derivatives
from ..nlp.model.stack import Stack
from ..nlp.outcome import Outcome, Settings, State
from ..nlp.search import search_stack
from ..postsolve.advice import advise
from ..postsolve.readout import constraint_tables, row_names
from ..postsolve.verification import balanced, rounding_of
from ..result import ConstraintResult, NoSolution, Result
from .conflicts import counts, explained
from .stacked_model import StackedModel
from .structure import alike, can_stack

SMALLEST_STACK = 3

Adapt = Callable[[Block], Mapping[str, Any]]  # changes a built model, and gives the Params that it added


def solve_stacked(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    time_limit: float | None = None,
    with_constraints: bool = True,
) -> list[Result | NoSolution | None]:
    """What `solve` gives for each scenario, or None for one that is left to it.

    `values` sets, for each scenario, some of the Params that `adapt` adds. Without `with_constraints`, the results
    have none.
    """
    found: dict[int, Result | NoSolution | None] = {}
    settings = Settings(time.monotonic() + (time_limit or np.inf))
    for group in alike(scenarios):
        own = [values[at] for at in group if values]
        answers = solve_alike([scenarios[at] for at in group], adapt, own, with_constraints, settings)
        found |= zip(group, answers, strict=True)
    return [found[at] for at in range(len(scenarios))]


def solve_alike(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    with_constraints: bool = True,
    settings: Settings | None = None,
) -> list[Result | NoSolution | None]:
    """`solve_stacked` for one of the groups that `alike` gives."""
    found: dict[int, Result | NoSolution] = {}
    if len(scenarios) >= SMALLEST_STACK and can_stack(scenarios[0]):
        with suppress(InputError), np.errstate(all="ignore"), PauseGC():  # `solve` will say what is wrong, and where
            model = build_model(scenarios[0])
            added = adapt(model).items() if adapt else ()
            more = {id(param): one_or_array([each.get(key, param.value) for each in values]) for key, param in added}
            copies = StackedModel(model, [each.items for each in scenarios], more)
            if not (with_constraints and copies.translation.cases.conditions):  # their prices are for `solve`
                found = dict(_answers(copies, scenarios, with_constraints, settings or Settings()))
    return [found.get(at) for at in range(len(scenarios))]


def _answers(
    copies: StackedModel, scenarios: Sequence[Scenario], with_constraints: bool, settings: Settings
) -> Iterator[tuple[int, Result | NoSolution]]:
    stack, parts = copies.stack, Stack.of(copies.stack.problem)
    copy_of = np.zeros(parts.count, np.intp)
    copy_of[parts.variable_part], copy_of[parts.row_part] = stack.labels
    usable = np.flatnonzero(copies.defined[copy_of])
    outcomes = [Outcome(State.FAILED, start) for start in parts.split_variables(parts.problem.start)]
    taken = parts.take(usable).stack
    for at, outcome, count in zip(usable.tolist(), search_stack(taken, settings), counts(taken), strict=True):
        is_doubtful = outcome.state is State.STALLED and outcome.reason != TOO_MANY_INTEGERS and count > 1
        if is_doubtful and is_refuted_by_scip(parts.part(at), settings):
            outcome = Outcome(State.INFEASIBLE, outcome.x)
        outcomes[at] = outcome
    state = np.array([each.state for each in outcomes])
    settled = np.array([each.optimal and not each.accuracy and each.multipliers is not None for each in outcomes])

    def with_any(flags: Flags) -> Flags:
        return np.bincount(copy_of[flags], minlength=copies.count) > 0

    yield from explained(copies, scenarios, parts, state == State.INFEASIBLE, settings)

    problem, x, local = stack.problem, parts.joined_x(outcomes), with_any(state == State.LOCAL)
    d = Derivatives(problem)
    d.evaluate_at(x)
    size = scales(d, sizes(x), parts.labels).row.reshape(copies.count, -1)[:, : len(copies.translation.rows)]
    rounding = rounding_of(copies.translation, problem, x)
    sound = ~with_any(~settled) & copies.holds(np.subtract(*copies.sides(x)), size).all(axis=1)
    sound &= copies.is_plain(x) & ~stack.any_variable(rounding.is_lost)
    policies, profits = copies.policies(x), copies.profits(x).tolist()

    tables = (
        _constraints(copies, x, parts.joined_multipliers(outcomes), sound)
        if with_constraints
        else [{} for _ in scenarios]
    )
    cost_error = stack.sum_of_variables(rounding.cost_error).tolist()
    solver = "enumeration" if problem.integer.any() else "ipopt"
    for at in np.flatnonzero(sound).tolist():
        items, notes = balanced(policies[at], profits[at])
        if notes or cost_error[at] > RESULT_PRECISION * sum(item.turnover for item in items):
            continue
        warnings = advise(scenarios[at], items)
        optimality: Any = "local" if local[at] else "global"
        yield at, Result("optimal", solver, optimality, profits[at], items, tables[at], warnings, scenarios[at])


def _constraints(copies: StackedModel, x: Floats, found: Floats, wanted: Flags) -> list[dict[str, ConstraintResult]]:
    stack = copies.stack
    problem, multipliers = stack.problem, None if stack.problem.integer.any() else found
    priced = shadow_prices(problem, x, multipliers)
    if multipliers is not None and copies.width <= DENSE_LIMIT:
        limits = np.tile([name is not None for name in row_names(copies.translation)], copies.count)
        active = sum_by_index(stack.row_part, (priced.binding & limits) * 1.0, stack.count)
        active += stack.sum_of_variables((x == problem.lower) | (x == problem.upper))
        for at in np.flatnonzero(wanted & (active > 1)):  # they may back each other up
            one, columns, rows = stack.take(np.array([at]))
            own: ShadowPrices = shadow_prices(one.problem, x[columns], multipliers[rows])
            priced.row[rows], priced.lower_bound[columns], priced.upper_bound[columns] = own[2:]
    return constraint_tables(copies.model, copies.translation, problem, x, priced, copies.count)
