"""`plan`: build the model, solve it, read the plan off, and check that without Pyomo."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...data import InputError, Scenario
from ...data.farm import CalendarSource
from ...data.feedback.progress import working
from ...formulations.dated.choices import Choices
from ...formulations.dated.figures import net
from ...formulations.dated.model import build_plan_model, is_plan_model
from ...formulations.ledger import Block
from ..checks.dated_plan import checked
from ..plan_result import Plan
from ..result import NoSolution
from . import readout
from .advice import advise_on_plan
from .milp import Search, solve_milp
from .shortfall import SIZED_BY_SALES, another_objective, why_infeasible

OPTIMAL_PLAN_GAP = 1e-6  # relative; a plan that is proved this near to the best is called optimal
PLAN_ROW_TOLERANCE = 1e-6  # relative to a row's bound, or absolute below 1: the solvers' own feasibility tolerance
BOUND_ROUNDING = 1e-10  # of the turnover; a bound this near to the profit is the profit
SHORTEST_SEARCH_SECONDS = 0.01  # the time limit that is passed on must be positive
TIDYING_SECONDS = 1.0  # for dropping needless animals, even if the search has used up the time limit


def plan(
    subject: Scenario | Block,
    calendar: CalendarSource | None = None,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_PLAN_GAP,
) -> Plan:
    """The most profitable dated plan, for a scenario and a calendar, or for a model from `build_plan_model`.

    The calendar is the path of a CSV or xlsx file, or a dict of its columns. The search stops once no plan can earn
    more than the share `gap` above the best one found, or after `time_limit` seconds. Raises NoSolution, with the
    dates and the shortfalls, if a contract cannot be met. See :doc:`/docs/plan`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import plan
    >>> best = plan(load("hens"), {"time": range(0, 70, 7), "demand": [3000] * 10})
    >>> best.status, best.agrees, len(best.placements)
    ('optimal', True, 2)
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time limit: must be above zero seconds, not {time_limit}")
    if not 0 <= gap < 1:
        raise InputError(f"gap: must be a share from 0 to below 1, like 0.001, not {gap}")
    if is_plan_model(subject) != (calendar is None):
        raise InputError("plan takes a scenario and a calendar, or else only a model from build_plan_model")
    deadline = time.monotonic() + (time_limit or math.inf)
    model: Block = subject if calendar is None else build_plan_model(subject, calendar)
    if calendar is not None:  # a user's own constraint might call for such a flock
        _rule_out_needless_tiers(model)
    with working("Searching for the best plan"):
        search = solve_milp(model, solver, _seconds_until(deadline), gap)
        if search.ending == "infeasible":
            raise why_infeasible(model, solver, _seconds_until(deadline))
        if not search.has_point:
            raise _no_plan(search, solver)
        _drop_what_is_not_needed(model, solver, deadline)
    with working("Checking the plan"):
        found = _read_off(model, search, solver)
        if broken := tuple(f"the plan breaks {name}" for name in _broken_rows(model)):
            found = replace(found, status="failed", gap=None, faults=broken)
        if calendar is None and model.choices.is_sized_by_sales:
            found = replace(found, warnings=(*found.warnings, SIZED_BY_SALES))
        return checked(found, is_whole_problem=calendar is not None)


def _rule_out_needless_tiers(model: Block) -> None:
    """A solver takes a millionth of a flock for none, and so would give a small flock the price of a vast one."""
    for s, schedule in enumerate(model.choices.schedules):
        if model.choices.is_too_large_to_pay(schedule):
            model.flocks[s].setub(0)
            for part in schedule.parts:
                model.animals[s, part.date].setub(0)


def _seconds_until(deadline: float) -> float | None:
    return None if deadline == math.inf else max(deadline - time.monotonic(), SHORTEST_SEARCH_SECONDS)


def _no_plan(search: Search, solver: str) -> NoSolution:
    if search.ending == "out of time":
        return NoSolution("failed", "The time limit came before any plan was found. Allow more time.")
    return NoSolution("failed", f"The solver ({solver}) ended with {search.ending}, and gave no plan.")


def _broken_rows(model: Block) -> Iterator[str]:
    """The replay does not know of a user's constraints, so the model's own rows are evaluated too."""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if (body := pyo.value(row.body, exception=False)) is None:
            continue
        for excess, bound in ((row.has_lb() and row.lb - body, row.lb), (row.has_ub() and body - row.ub, row.ub)):
            if excess > 0 and excess > PLAN_ROW_TOLERANCE * max(1, abs(bound), _largest_term(row)):
                yield row.name


def _largest_term(row: Block) -> float:
    return float(max((abs(each.value) for each in identify_variables(row.body)), default=0))


def _drop_what_is_not_needed(model: Block, solver: str, deadline: float) -> None:
    """A solver may buy free animals only to discard them, and one that is stopped early may leave a flock empty."""
    readout.remove_noise(model)
    schedules = model.choices.schedules
    used = [(s, schedules[s]) for s, flocks in model.flocks.items() if flocks.value]
    if any(each.price_of_one == net(part.money) for _, each in used for part in each.parts):
        _buy_fewest(model, solver, deadline)
    for s, schedule in used:
        if not model.flocks[s].fixed and not any(model.animals[s, part.date].value for part in schedule.parts):
            count, model.flocks[s].value = model.flocks[s].value, 0
            if any(schedule.per_flock.values()) and any(_broken_rows(model)):
                model.flocks[s].value = count


def _buy_fewest(model: Block, solver: str, deadline: float) -> None:
    """With the same flocks, and an objective that is no worse. If time runs out first, the plan stays as it is."""
    seconds = _seconds_until(max(deadline, time.monotonic() + TIDYING_SECONDS))
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    with another_objective(model, []) as b:
        b.no_worse = pyo.Constraint(expr=int(objective.sense) * (objective.expr - pyo.value(objective)) <= 0)
        b.same_flocks = pyo.Constraint(list(model.flocks), rule=lambda _, s: model.flocks[s] == model.flocks[s].value)
        b.animals = pyo.Objective(expr=sum(model.animals.values()))
        solve_milp(model, solver, seconds, OPTIMAL_PLAN_GAP)
    readout.remove_noise(model)


def _read_off(model: Block, search: Search, solver: str) -> Plan:
    choices: Choices = model.choices
    breakdown = {name: float(pyo.value(line)) for name, line in model.line.items()}
    gap = _gap(model, search, turnover=sum(map(abs, breakdown.values())))
    is_optimal = search.ending == "finished" if gap is None else gap <= OPTIMAL_PLAN_GAP
    flocks = readout.raised_flocks(model)
    harvests = readout.harvests(choices, flocks)
    return Plan(
        status="optimal" if is_optimal else "feasible",
        profit=float(pyo.value(model.profit)),
        gap=gap,
        solver="highs" if solver == "auto" else solver,
        placements=readout.placements(choices, flocks),
        harvests=harvests,
        sales=readout.sales(model),
        dates=tuple(readout.date_totals(model, flocks)),
        breakdown=breakdown,
        farm=choices.farm,
        warnings=tuple(advise_on_plan(choices, harvests)),
    )


def _gap(model: Block, search: Search, turnover: float) -> float | None:
    if search.bound is None:
        return None
    reached = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    distance = abs(search.bound - reached)
    if distance <= BOUND_ROUNDING * max(turnover, 1):
        return 0.0
    return float(distance / abs(reached)) if reached else math.inf
