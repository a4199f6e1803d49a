"""Why a plan is infeasible: each contract gets an elastic variable, its shortfall, and their total is minimised."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ...data.calendar import date_text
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
def another_aim(model: Block, set_aside: list[Any]) -> Iterator[Block]:
    """A block for another objective, with the model's own and some constraints off. All is put back afterwards."""
    off = [*model.component_data_objects(pyo.Objective, active=True), *set_aside]
    block = pyo.Block()
    model.add_component("another aim", block)
    try:
        for each in off:
            each.deactivate()
        yield block
    finally:
        model.del_component(block)
        for each in off:
            each.activate()


def why_infeasible(model: Block, solver: str, seconds: float | None) -> NoSolution:
    farm = model.choices.farm
    contracts = {key: row for key, row in model.meets_contract.items() if row.active}
    with another_aim(model, list(contracts.values())) as b:
        b.shortfall = pyo.Var(list(contracts), domain=pyo.NonNegativeReals)
        b.nearly_meets = pyo.Constraint(pyo.Any)
        for key, row in contracts.items():
            b.nearly_meets[key] = row.body + b.shortfall[key] >= row.lower
        b.total = pyo.Objective(expr=sum(b.shortfall.values()))
        search = solve_milp(model, solver, seconds, gap=0)
        short = {key: each.value for key, each in b.shortfall.items()} if search.has_point else {}
    if search.ending == "infeasible":
        causes = "a flock in plan.flocks outgrows its house before it can be harvested, or " * bool(farm.flocks)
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
    return NoSolution("infeasible", f"{message} Lower a contract, start earlier, or add room or plan.stock.", names)
