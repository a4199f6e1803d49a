"""The exact derivative of the best profit in each input, from the multipliers (the envelope theorem)."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.param import ParamData

from ...formulations.ledger import Block
from ..engine import Derivatives, Reader, Settings, Translation, solve_nearby
from ..refusals import refusals_as_input_errors
from ..result import NoSolution


@np.errstate(all="ignore")
@refusals_as_input_errors()
def profit_gradient(solved_model: Block) -> list[tuple[ParamData, float]]:
    """Each Param with d(objective)/d(Param), for a model that `solve` has just solved. Integers stay put."""
    reader = Reader()
    params = [each for param in solved_model.component_objects(pyo.Param) for each in param.values()]
    for param in params:
        reader.as_variable(param)  # a variable whose bounds meet
    translation = Translation(solved_model, reader, with_cases=True)
    problem = translation.problem()
    problem = problem.with_integers_at(problem.start)
    outcome = solve_nearby(problem, Settings())
    if outcome.multipliers is None:
        raise NoSolution("failed", "the optimum has no multipliers, so its slopes are not defined.")
    d = Derivatives(problem)
    d.evaluate_at(outcome.x)
    gradient = d.gradient(outcome.multipliers)  # of the Lagrangian; the parameters are its first entries
    return list(zip(params, (translation.sense * gradient).tolist(), strict=False))
