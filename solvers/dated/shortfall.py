"""Why a plan is infeasible: each contract gets an elastic variable, its shortfall, and their total is minimised."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ...data.scenarios.calendar import date_text
from ...formulations.dated.choices import Choices
from ...formulations.ledger import Block
from ..result import NoSolution
from .milp import solve_milp

NOTABLE_SHORTFALL = 1e-7  # of the contract; less is within the solver's tolerance
MAX_SHORTFALLS_NAMED = 12

SIZED_BY_SALES = (
    "with no capacity, a flock is limited to what could be sold at a profit or under contract; "
    "give a capacity if a constraint of yours may call for more"
)


@contextmanager
def another_objective(model: Block, set_aside: list[Any]) -> Iterator[Block]:
    """A block for another objective, with the model's own and some constraints off. All is put back afterwards."""
    off = [*model.component_data_objects(pyo.Objective, active=True), *set_aside]
    block = pyo.Block()
    model.add_component("another objective", block)
    try:
        for each in off:
            each.deactivate()
        yield block
    finally:
        model.del_component(block)
        for each in off:
            each.activate()


def _overfull_houses(choices: Choices) -> Iterator[str]:
    """Where a flock that is already growing does not fit, even at its earliest harvest."""
    for flock in choices.farm.flocks:
        earliest = next(each for each in choices.schedules if each.standing is flock)
        house, t = choices.farm.houses[flock.house], earliest.parts[0].date
        if (load := flock.animals * choices.room(earliest, t)) > house.capacity:
            unit = choices.farm.scenario.units.weight if house.by_weight else "animals"
            yield (
                f"at its earliest harvest, on {date_text(choices.farm.calendar.dates[t])}, the flock in house "
                f"{house.name} comes to {load:,.6g} {unit}, over the capacity of {house.capacity:,.6g}"
            )


def why_infeasible(model: Block, solver: str, seconds: float | None) -> NoSolution:
    farm = model.choices.farm
    if overfull := next(_overfull_houses(model.choices), None):
        return NoSolution("infeasible", f"There is no plan: {overfull}. Check plan.flocks, or add capacity.")
    contracts = {key: row for key, row in model.meets_contract.items() if row.active}
    with another_objective(model, list(contracts.values())) as b:
        b.shortfall = pyo.Var(list(contracts), domain=pyo.NonNegativeReals)
        b.nearly_meets = pyo.Constraint(pyo.Any)
        for key, row in contracts.items():
            b.nearly_meets[key] = row.body + b.shortfall[key] >= row.lower
        b.total = pyo.Objective(expr=sum(b.shortfall.values()))
        search = solve_milp(model, solver, seconds, gap=0)
        short = {key: each.value for key, each in b.shortfall.items()} if search.has_point else {}
    if search.ending == "infeasible":
        causes = "the flocks in plan.flocks together outgrow a house, or " * farm.rules.mixed_ages
        message = f"Even with no contract there is no plan: {causes}an added constraint fails."
        return NoSolution("infeasible", message + f" Note that {SIZED_BY_SALES}." * model.choices.is_sized_by_sales)
    names, lines = [], []
    for (item, t), weight in sorted(short.items(), key=lambda each: each[0][1]):
        if weight > NOTABLE_SHORTFALL * (contract := farm.items[item].contract[t]):
            date, unit = date_text(farm.calendar.dates[t]), farm.scenario.units.weight
            owner = f"{item}." * (len(farm.items) > 1)
            names.append(f"{owner}contract on {date}")
            lines.append(f"the {names[-1]} is {weight:,.6g} {unit} short of its {contract:,.6g}")
    if not lines:
        return NoSolution("infeasible", "No plan meets every contract, and the search did not find which falls short.")
    more = f"; and so on {len(lines) - MAX_SHORTFALLS_NAMED:,} more dates" * (len(lines) > MAX_SHORTFALLS_NAMED)
    which = "the plan that comes closest" if search.ending == "finished" else "the closest plan found in time"
    message = f"No plan meets every contract. In {which}, {'; '.join(lines[:MAX_SHORTFALLS_NAMED])}{more}."
    return NoSolution("infeasible", f"{message} Lower a contract, start earlier, or add capacity or plan.stock.", names)
