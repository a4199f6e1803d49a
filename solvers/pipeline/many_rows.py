"""Scenarios that are alike, solved as one stack with a part for each.

A scenario's problem may itself fall into components that share nothing, such as its items. Those are searched apart.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.param import ParamData

from ...data import InputError, Scenario
from ...data.feedback.deadline import deadline
from ...data.items.input_arrays import grouped, one_or_array
from ...formulations import build_model
from ...formulations.ledger import Block
from ..advice import as_unprofitable
from ..engine.arrays import Flags, Floats, Integers, least_of_each, sum_by_index
from ..engine.conflict import SubsetSearches
from ..engine.methods.integer.branch_and_bound import TOO_MANY_INTEGERS
from ..engine.methods.scip.search import is_refuted_by_scip
from ..engine.model.stack import Selection, Stack
from ..engine.outcome import Outcome, Proof, Settings, State
from ..engine.search import search_stack
from ..result import NoSolution, Result
from .diagnosis.infeasibility import InfeasibleRows, explain_infeasibility
from .reduce.full_houses import farms_of
from .reduce.harvest import HarvestSearch
from .results.assembly import checked_results
from .translate.model import ModelPoint, TranslatedModel
from .translate.stacked import defined_parts, needs_single_solve, translate_stacked
from .translate.structure import alike, can_stack

SMALLEST_STACK = 3

Adapt: TypeAlias = Callable[[Block], Mapping[str, ParamData]]  # changes a built model; gives the Params that it added


class _Components(NamedTuple):
    stack: Stack  # with a part for each component
    scenario: Integers  # the one that each component belongs to
    outcomes: list[Outcome]
    unprofitable: dict[int, list[str]]  # for a scenario, the items that had better stay empty


def solve_stacked(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    time_limit: float | None = None,
    with_constraints: bool = True,
    start: Mapping[str, float] | None = None,
) -> list[Result | NoSolution | None]:
    """What `solve` gives for each scenario, or None for one that is left to it.

    `values` sets, for each scenario, some of the Params that `adapt` adds. Without `with_constraints`, the results
    have none. `start` has starting values for variables, by their Pyomo names, in place of the model's own guesses.
    """
    found: dict[int, Result | NoSolution | None] = {}
    settings = Settings(min(time.monotonic() + (time_limit or np.inf), deadline()))
    for group in alike(scenarios):
        own_values = [values[at] for at in group] if values else []
        answers = solve_alike([scenarios[at] for at in group], adapt, own_values, with_constraints, settings, start)
        found.update(zip(group, answers, strict=True))
    return [found[at] for at in range(len(scenarios))]


def solve_alike(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    with_constraints: bool = True,
    settings: Settings | None = None,
    start: Mapping[str, float] | None = None,
) -> list[Result | NoSolution | None]:
    """`solve_stacked` for one of the groups that `alike` gives."""
    found: dict[int, Result | NoSolution] = {}
    if len(scenarios) >= SMALLEST_STACK and can_stack(scenarios[0]):
        with suppress(InputError), np.errstate(all="ignore"), PauseGC():  # `solve` will say what is wrong, and where
            model = build_model(scenarios[0])
            added = adapt(model).items() if adapt else ()
            params = {id(param): one_or_array([each.get(key, param.value) for each in values]) for key, param in added}
            translated = translate_stacked(model, [each.items for each in scenarios], params, start)
            # Whether a multiplier is a shadow price depends on the chosen case, which only `solve` looks into.
            if not (with_constraints and translated.translation.cases.conditions):
                found = _answers(translated, scenarios, with_constraints, settings or Settings())
    return [found.get(at) for at in range(len(scenarios))]


def _answers(
    translated: TranslatedModel, scenarios: Sequence[Scenario], with_constraints: bool, settings: Settings
) -> dict[int, Result | NoSolution]:
    """For each scenario that the stack settles. One that fails the last check is left to `solve`."""
    components = _searched_components(translated, scenarios[0], settings)
    answers: dict[int, Result | NoSolution] = {}
    for infeasible in _infeasible_rows(translated, components, settings):
        answers.update(zip(infeasible.parts, explain_infeasibility(translated, scenarios, infeasible), strict=True))

    x = components.stack.joined_x(components.outcomes)
    outcomes = _outcomes_by_scenario(translated, components, x)
    if any(each.solved for each in outcomes):
        results = checked_results(translated, scenarios, outcomes, with_constraints=with_constraints)
        left_out = needs_single_solve(ModelPoint(translated, x))
        answers |= {
            at: as_unprofitable(each, components.unprofitable.get(at, ()))
            for at, each in results.items()
            if isinstance(each, Result) and not left_out[at]
        }
    return answers


def _searched_components(translated: TranslatedModel, first: Scenario, settings: Settings) -> _Components:
    stack = Stack.of(translated.problem)
    scenario = np.zeros(stack.count, np.intp)
    scenario[stack.variable_part] = translated.stack.variable_part
    scenario[stack.row_part] = translated.stack.row_part
    is_defined = defined_parts(translated)[scenario]

    def search_parts(chosen: Selection, settings: Settings) -> list[Outcome]:
        has_undefined = chosen.stack.any_variable(~is_defined[stack.variable_part[chosen.columns]])
        return _searched(chosen.stack, ~has_undefined, settings)

    farms = farms_of(translated)
    if farms.item.size and translated.maximises_profit:
        found = HarvestSearch(translated, first, farms, stack, search_parts).run(settings)
        return _Components(stack, scenario, found.outcomes, found.unprofitable)
    return _Components(stack, scenario, _searched(stack, is_defined, settings), {})


def _searched(stack: Stack, is_defined: Flags, settings: Settings) -> list[Outcome]:
    outcomes = [Outcome(State.FAILED, start) for start in stack.split_variables(stack.problem.start)]
    defined = np.flatnonzero(is_defined)
    for component, outcome in zip(defined.tolist(), search_stack(stack.take(defined).stack, settings), strict=True):
        outcomes[component] = outcome
    for component in np.flatnonzero(_has_tied_counts(stack)).tolist():
        outcome = outcomes[component]
        may_be_infeasible = outcome.state is State.STALLED and outcome.reason != TOO_MANY_INTEGERS
        if may_be_infeasible and is_refuted_by_scip(stack.part(component), settings):
            outcomes[component] = Outcome(State.INFEASIBLE, outcome.x)
    return outcomes


def _has_tied_counts(stack: Stack) -> Flags:
    """For each part, whether it has several counts to choose."""
    return stack.sum_of_variables(stack.problem.integer & (stack.problem.upper > 1)) > 1


def _outcomes_by_scenario(translated: TranslatedModel, components: _Components, x: Floats) -> list[Outcome]:
    """A scenario is solved if all of its components are optimal, and its optimum is global if all of theirs are."""
    stack, scenario, outcomes, _ = components

    def total(values: Sequence[float]) -> list[float]:
        return sum_by_index(scenario, np.array(values, float), translated.count).tolist()  # type: ignore[no-any-return]

    unsettled = total([not each.optimal or each.accuracy > 0 or each.multipliers is None for each in outcomes])
    unproved = total([each.state is not State.GLOBAL for each in outcomes])
    costs = total([each.cost for each in outcomes])
    horizons = np.full(translated.count, np.inf)
    np.minimum.at(horizons, scenario, [each.horizon for each in outcomes])
    has_integers = translated.problem.integer.any()
    points = x.reshape(translated.count, -1)
    multipliers = stack.joined_multipliers(outcomes).reshape(translated.count, -1)
    return [
        Outcome(
            state=State.FAILED if unsettled[at] else State.LOCAL if unproved[at] else State.GLOBAL,
            x=points[at],
            cost=costs[at],
            multipliers=None if has_integers else multipliers[at],
            solver="enumeration" if has_integers else "ipopt",
            proof=Proof.BRANCH_AND_BOUND if has_integers else Proof.CONVEXITY,
            horizon=float(horizons[at]),
        )
        for at in range(translated.count)
    ]


def _infeasible_rows(
    translated: TranslatedModel, components: _Components, settings: Settings
) -> Iterator[InfeasibleRows]:
    """Each scenario's smallest infeasible component. Scenarios in which it is the same one are explained together."""
    stack = components.stack
    infeasible = np.flatnonzero([each.state is State.INFEASIBLE for each in components.outcomes])
    size = np.bincount(stack.variable_part, minlength=stack.count)
    blamed = infeasible[least_of_each(components.scenario[infeasible], size[infeasible])]
    scenario = components.scenario[blamed]
    # A line for each of those scenarios, which marks the component's columns, or rows, among those of the model.
    columns = stack.variable_part.reshape(translated.count, -1)[scenario] == blamed[:, None]
    rows = stack.row_part.reshape(translated.count, -1)[scenario] == blamed[:, None]
    for group in grouped(line.tobytes() for line in np.hstack([columns, rows])):
        blamed_stack = stack.take(blamed[group]).stack
        # With the counts of several items, each search would cost as much as several solves.
        searches = SubsetSearches(blamed_stack, settings, intervals_only=bool(_has_tied_counts(blamed_stack).any()))
        first = group[0]
        yield InfeasibleRows(
            scenario[group].tolist(), np.flatnonzero(columns[first]), np.flatnonzero(rows[first]), searches
        )
