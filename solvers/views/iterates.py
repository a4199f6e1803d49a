"""A solve laid open for teaching: Ipopt's iterates, and the first-order conditions where they end."""

from typing import Any, NamedTuple

import numpy as np

from ...formulations.ledger import Block
from ..nlp.arrays import Floats
from ..nlp.model.derivatives import Derivatives
from ..nlp.model.relations import Relation
from ..nlp.model.translate import Translation
from ..nlp.outcome import Settings
from ..nlp.recovery.restarts import solve_with_restarts


class Condition(NamedTuple):
    """Stationarity in one variable: the objective's slope equals the multipliers times the rows' slopes."""

    variable: Any
    objective_slope: float
    row_slopes: dict[int, float]  # by row
    on_bound: bool


class Trace(NamedTuple):
    iterates: list[dict[int, float]]  # each variable's value by its id; the last is the polished point
    rows: list[Relation]
    slacks: list[float]
    multipliers: list[float]
    conditions: list[Condition]
    integers_held: bool
    sources: list[Any]  # the constraint or objective behind each multiplier, those of the solver's own rows included
    began_at_the_answer: bool


@np.errstate(all="ignore")
def trace(model: Block, start: dict[int, float]) -> Trace | None:
    """Run Ipopt again on a solved model, from the values in `start`, with integers held where they are."""
    translation = Translation(model, with_cases=True)
    problem, variables = translation.problem(), translation.variables
    first = np.array([start.get(id(each), value) for each, value in zip(variables, problem.start, strict=True)])
    piece, seen = problem.with_integers_at(problem.start), list[Floats]()
    outcome = solve_with_restarts(piece.starting_at(first), Settings(watch=seen.append))
    stated = np.array([each is not None for each in variables])  # and not a helper of the solver's
    went_astray = not np.isclose(outcome.x, problem.start, rtol=1e-6, atol=1e-9 * np.abs(first))[stated].all()
    if went_astray:
        seen.clear()  # that start leads to another local optimum, so show the run from the answer itself
        outcome = solve_with_restarts(piece, Settings(watch=seen.append))
    if outcome.multipliers is None:
        return None
    d = Derivatives(piece)
    d.evaluate_at(outcome.x)
    slopes: list[dict[int, float]] = [{} for _ in variables]
    for row, column, slope in zip(
        d.jacobian_row.tolist(), d.jacobian_column.tolist(), d.jacobian.tolist(), strict=True
    ):
        slopes[column][row] = slopes[column].get(row, 0.0) + slope
    on_bound = (outcome.x == piece.lower) | (outcome.x == piece.upper)
    conditions = [
        Condition(variable, -slopes[j].pop(d.objective_row, 0.0), slopes[j], bool(on_bound[j]))
        for j, variable in enumerate(variables)
        if variable is not None and piece.free[j]
    ]
    return Trace(
        [dict(zip(map(id, variables), x.tolist(), strict=True)) for x in (*seen, outcome.x)],
        translation.rows,
        (-d.row_values()[:-1]).tolist(),
        outcome.multipliers.tolist(),
        conditions,
        bool(problem.integer.any()),
        translation.sources,
        went_astray,
    )
