"""A solve laid open for teaching: Ipopt's iterates, and the first-order conditions where they end."""

from typing import NamedTuple

import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from ...formulations.ledger import Block
from ..engine import Derivatives, Floats, Relation, Settings, Translation, solve_with_restarts
from ..refusals import refusals_as_input_errors

SAME_OPTIMUM_DISTANCE = 1e-6  # of each value: two runs that end this close have found the same optimum
SAME_OPTIMUM_AT_ZERO = 1e-9  # of its starting value: the same, for a variable that ends at zero


class Stationarity(NamedTuple):
    """In one variable, the objective's derivative equals the sum of each multiplier times its row's derivative."""

    variable: VarData
    objective_slope: float
    row_slopes: dict[int, float]  # by row
    on_bound: bool


class Trace(NamedTuple):
    iterates: list[dict[int, float]]  # each variable's value by its id; the last is the polished point
    rows: list[Relation]
    slacks: list[float]
    multipliers: list[float]
    conditions: list[Stationarity]
    integers_held: bool
    sources: list[ComponentData]  # the constraint or objective behind each multiplier, also of the solver's own rows
    began_at_the_answer: bool


@np.errstate(all="ignore")
@refusals_as_input_errors()
def trace(model: Block, start: dict[int, float]) -> Trace | None:
    """Run Ipopt again on a solved model, from the values in `start`, with integers held where they are."""
    translation = Translation(model, with_cases=True)
    problem, variables = translation.problem(), translation.variables
    first = np.array([start.get(id(each), value) for each, value in zip(variables, problem.start, strict=True)])
    smooth = problem.with_integers_at(problem.start)
    iterates: list[Floats] = []
    outcome = solve_with_restarts(smooth.starting_at(first), Settings(watch=iterates.append))
    in_model = np.array([each is not None for each in variables])  # and not an auxiliary variable of the solver's
    same = np.isclose(outcome.x, problem.start, rtol=SAME_OPTIMUM_DISTANCE, atol=SAME_OPTIMUM_AT_ZERO * np.abs(first))
    ends_elsewhere = not same[in_model].all()
    if ends_elsewhere:  # that start leads to another local optimum, so show the run from the answer itself
        iterates.clear()
        outcome = solve_with_restarts(smooth, Settings(watch=iterates.append))
    if outcome.multipliers is None:
        return None
    d = Derivatives(smooth)
    d.evaluate_at(outcome.x)
    return Trace(
        iterates=[dict(zip(map(id, variables), x.tolist(), strict=True)) for x in (*iterates, outcome.x)],
        rows=translation.rows,
        slacks=(-d.row_values()[:-1]).tolist(),
        multipliers=outcome.multipliers.tolist(),
        conditions=_stationarity(d, outcome.x, variables),
        integers_held=bool(problem.integer.any()),
        sources=translation.sources,
        began_at_the_answer=ends_elsewhere,
    )


def _stationarity(d: Derivatives, x: Floats, variables: list[VarData | None]) -> list[Stationarity]:
    """The condition for each of the model's free variables. `d` must have been evaluated at `x`."""
    by_row: list[dict[int, float]] = [{} for _ in variables]
    entries = zip(d.jacobian_row.tolist(), d.jacobian_column.tolist(), d.jacobian.tolist(), strict=True)
    for row, column, derivative in entries:
        by_row[column][row] = by_row[column].get(row, 0.0) + derivative
    on_bound = (x == d.problem.lower) | (x == d.problem.upper)
    conditions = []
    for j, variable in enumerate(variables):
        if variable is not None and d.problem.free[j]:
            of_profit = -by_row[j].pop(d.objective_row, 0.0)  # the solver minimises the profit's negative
            conditions.append(Stationarity(variable, of_profit, by_row[j], bool(on_bound[j])))
    return conditions
