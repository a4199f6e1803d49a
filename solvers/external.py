"""Handing the model to any other Pyomo solver. Its answer is checked like our own."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core import expr as nodes

from ..data import InputError
from ..data.errors import quoted
from ..formulations.ledger import Block, public_name
from .nlp.model.problem import Problem
from .nlp.model.translate import Translation
from .nlp.outcome import Outcome, Settings, State
from .nlp.proofs.convexity import is_convex
from .nlp.recovery import solve_nearby
from .nlp.search import search

PREFIX = "pyomo:"  # reaches Pyomo's own "ipopt" and "scip", which are names of ours too
NOTABLE_MOVE = 1e-4


def solve_externally(
    name: str, model: Block, translation: Translation, problem: Problem, settings: Settings
) -> tuple[Outcome, list[str]]:
    """The solver's point, refined until it passes the optimality check, and a warning if that moved it."""
    with LoggingIntercept(module="pyomo"):
        try:
            solver = pyo.SolverFactory(name.removeprefix(PREFIX))
            available = solver.available(exception_flag=False)
        except Exception:  # each of Pyomo's interfaces fails in its own way
            available = False
        if not available:
            raise InputError(
                f"solver: Pyomo finds no solver {quoted(name)}; use auto, ipopt or scip, or install it on the PATH"
            )
        limit = {} if settings.deadline == np.inf else {"timelimit": max(settings.seconds_left, 0.01)}
        # Some of Pyomo's interfaces fail on a constraint with no variable, such as x_res. We check those.
        constant = {id(row.source): row.source for row in translation.rows if nodes.is_fixed(row.source.expr)}
        try:
            for constraint in constant.values():
                constraint.deactivate()
            ending = solver.solve(model, **limit).solver.termination_condition
            x = np.array([0.0 if each is None else each.value for each in translation.variables], float)
        except Exception as error:
            ending, x = (f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}", problem.start)
        finally:
            translation.load(problem.start)
            for constraint in constant.values():
                constraint.activate()

    if str(ending) not in ("optimal", "locallyOptimal", "globallyOptimal", "maxTimeLimit"):
        ours = search(problem, settings)
        if ours.state in (State.INFEASIBLE, State.UNBOUNDED):
            return ours, []
        return Outcome(State.FAILED, x, reason=f"{name} ended with {ending}"), []
    if (np.abs(x - np.round(x))[problem.integer] > 1e-5).any():
        return Outcome(State.FAILED, x, reason=f"{name} ignored the integer variables"), []
    translation.start_added(x, problem.lower.copy())
    stopped = str(ending) == "maxTimeLimit"
    refined = solve_nearby(problem.with_integers_at(x), Settings())
    if refined.optimal and not problem.integer.any() and is_convex(problem) and not refined.accuracy:
        refined = replace(refined, state=State.GLOBAL, bound=refined.cost)
    if not refined.solved and (ours := search(problem, settings)).state is State.INFEASIBLE:
        return ours, []
    if not refined.optimal:
        return Outcome(State.FAILED, x, reason=f"{name} ended with {ending}, but its point fails the check"), []
    moved = np.abs(refined.x - x) > NOTABLE_MOVE * np.maximum(np.abs(x), 1e-6 * np.abs(problem.start))
    warnings = [
        f"{name} stopped at {public_name(variable)} = {x[j]:.7g}; Ipopt refined that to {refined.x[j]:.7g}"
        for j, variable in enumerate(translation.variables)
        if moved[j] and variable is not None
    ]
    return replace(
        refined, state=State.FEASIBLE if stopped and refined.state is State.LOCAL else refined.state, solver=name
    ), warnings[:3]
