"""Handing the model to any other Pyomo solver. Its answer is checked like our own."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core import expr as nodes
from pyomo.opt import OptSolver

from ...data import InputError
from ...data.errors import quoted
from ...formulations.empty_items import choices_of_use
from ...formulations.ledger import public_name
from ..engine import Floats, Outcome, Settings, Stack, Stop, Verdict, refined, search, verdict_of
from ..findings import Finding, Kind
from .translate.model import TranslatedModel

PREFIX = "pyomo:"  # reaches Pyomo's own "ipopt" and "scip", which are names of ours too
NOTABLE_MOVE = 1e-4  # relative: a refinement that moves a variable further is worth a warning
LEAST_NOTABLE_SIZE = 1e-6  # of its starting value: the size against which a move of a variable near zero is measured
EXTERNAL_INTEGRALITY_TOLERANCE = 1e-5  # a solver that leaves an integer further from whole has ignored integrality
SHORTEST_EXTERNAL_SECONDS = 0.01  # the time limit that is passed on must be positive
MAX_MOVES_REPORTED = 3
ENDINGS_WITH_A_POINT = ("optimal", "locallyOptimal", "globallyOptimal", "maxTimeLimit")


def solve_externally(name: str, translated: TranslatedModel, settings: Settings) -> tuple[Outcome, list[Finding]]:
    """The solver's point, refined until it passes the optimality check, and a finding if that moved it."""
    problem = translated.problem
    with LoggingIntercept(module="pyomo"):
        ending, x = _run(pyomo_solver(name, instead="auto, ipopt or scip"), translated, settings)
    if ending not in ENDINGS_WITH_A_POINT:
        ours = search(Stack.of_one(problem), settings)[0]
        if ours.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED):
            return ours, []
        return Outcome(Stop.FAILED, x, detail=f"{name} ended with {ending}"), []
    if (np.abs(x - np.round(x))[problem.integer] > EXTERNAL_INTEGRALITY_TOLERANCE).any():
        return Outcome(Stop.FAILED, x, detail=f"{name} ignored the integer variables"), []

    translated.translation.start_added(x, problem.lower.copy())
    found = refined(problem, x)
    if not found.solved and (ours := search(Stack.of_one(problem), settings)[0]).stop is Stop.INFEASIBLE:
        return ours, []
    if not found.optimal:
        return Outcome(Stop.FAILED, x, detail=f"{name} ended with {ending}, but its point fails the check"), []
    if ending == "maxTimeLimit" and verdict_of(found) is Verdict.LOCAL:
        found = replace(found, stop=Stop.TIME_LIMIT)
    return found, _notable_moves(name, translated, x, found.x)


def pyomo_solver(name: str, instead: str) -> OptSolver:
    """InputError if it is not installed. `instead` lists the bundled solvers to suggest then."""
    with suppress(Exception):  # each of Pyomo's interfaces fails in its own way
        solver = pyo.SolverFactory(name.removeprefix(PREFIX))
        if solver.available(exception_flag=False):
            return solver
    raise InputError(f"solver: Pyomo finds no solver {quoted(name)}; use {instead}, or install it on the PATH")


def error_summary(error: Exception) -> str:
    """What to report as the ending of a solver whose interface raised this."""
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line[:200]}"


def _run(solver: OptSolver, translated: TranslatedModel, settings: Settings) -> tuple[str, Floats]:
    """How the solver ended, and where. The model is left as it was."""
    translation, start = translated.translation, translated.problem.start
    limit = {} if settings.deadline == np.inf else {"timelimit": max(settings.seconds_left, SHORTEST_EXTERNAL_SECONDS)}
    # Some of Pyomo's interfaces fail on a constraint with no variable, such as x_res. We check those.
    constant: list[Any] = []
    choices = [each for use in choices_of_use(translated.model) for each in (use.in_use, use.is_empty)]
    try:
        for each in choices:  # ours has found that every item is in use
            each.fix()
        constant += [row.source for row in translation.rows if nodes.is_fixed(row.source.expr)]
        for constraint in constant:
            constraint.deactivate()
        ending = solver.solve(translated.model, **limit).solver.termination_condition
        return str(ending), np.array([0.0 if each is None else each.value for each in translation.variables], float)
    except Exception as error:
        return error_summary(error), start
    finally:
        for each in choices:
            each.unfix()
        translation.load(start)
        for constraint in constant:
            constraint.activate()


def _notable_moves(name: str, translated: TranslatedModel, before: Floats, after: Floats) -> list[Finding]:
    size = np.maximum(np.abs(before), LEAST_NOTABLE_SIZE * np.abs(translated.problem.start))
    moved = np.abs(after - before) > NOTABLE_MOVE * size
    moves = [
        Finding.of(Kind.POINT_REFINED, solver=name, name=public_name(variable), before=before[j], after=after[j])
        for j, variable in enumerate(translated.translation.variables)
        if moved[j] and variable is not None
    ]
    return moves[:MAX_MOVES_REPORTED]
