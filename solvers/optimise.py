"""`solve`: from a scenario or a built model to a checked result."""

import math
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..data import InputError, Scenario
from ..data.progress import working
from ..data.scenario import marked_as_changed
from ..formulations import build_model, item_blocks
from ..formulations.inputs import live_scenario
from ..formulations.ledger import Block, limit_name
from .external import solve_externally
from .nlp.arrays import Floats
from .nlp.local.scaling import interior_start, sizes
from .nlp.model.problem import Problem
from .nlp.model.suffixes import store_duals
from .nlp.model.translate import Translation, UndefinedModel, refuse_integers
from .nlp.model.trees import interpret
from .nlp.outcome import Outcome, Settings
from .nlp.search import search
from .postsolve.diagnosis import diagnose, refuse_vanishing_cycle
from .postsolve.readout import Values, constraint_results, item_results, result_of
from .postsolve.verification import (
    balanced,
    first_fault,
    left_untouched,
    refuse_impossible_values,
    refuse_inactive_items,
    refuse_lost_digits,
)
from .result import NoSolution, Result
from .stacked import solve_items


@working("Solving")
def solve(subject: Scenario | Block, *, solver: str = "auto", time_limit: float | None = None) -> Result:
    r"""The best policy of a scenario, or of a model from `build_model`, whose variables are then set to it.

    `solver` is "auto", "ipopt", "scip" (which seeks a proof of global optimality), or any other Pyomo solver.
    `time_limit` is in seconds. Raises NoSolution, with the diagnosis, if there is no policy to give.

    For the paper's model it finds (Eq. 37; `~growing_eoq.formulations.build_model` has the terms)

    .. math:: \max_{y, T, t_1} \text{TPU} \quad \text{subject to} \quad g_j \le b_j \text{ for each constraint } j,

    and each constraint's shadow price, :math:`\partial \text{TPU}^* / \partial b_j`. A model's `dual` suffix is filled
    too. :doc:`/docs/solvers` says what "optimal" and "global" rest on.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import solve
    >>> result = solve(load("barn-limit"))
    >>> round(result.order_quantity, 6), round(result.profit, 2), result.optimality
    (100.0, 33855.35, 'global')
    >>> round(result.constraints["barn"].shadow_price, 3)
    38.394
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time limit: must be above zero seconds, not {time_limit}")
    settings = Settings(time.monotonic() + (time_limit or math.inf))
    with PauseGC():  # each collection would sweep the whole of a large model
        may_stack = isinstance(subject, Scenario) and solver in ("auto", "ipopt")
        if may_stack and (result := solve_items(subject, settings, with_integers=solver == "auto")):
            return result
        model = build_model(subject) if isinstance(subject, Scenario) else subject
        refuse_inactive_items(model)
        translation, problem = _translated(model)
        scenario, out_of_range = (subject, []) if isinstance(subject, Scenario) else scenario_of(model)
    try:
        return _solved(model, scenario, translation, problem, solver, settings, out_of_range)
    except NoSolution as verdict:
        if not out_of_range:
            raise
        raise NoSolution(verdict.status, f"{'; '.join(out_of_range)}. Correct it first.", verdict.conflict) from None


def scenario_of(model: Block) -> tuple[Scenario, list[str]]:
    """The scenario that a model now stands for, and a warning for each changed Param that is out of range."""
    item_blocks(model)  # refuses anything that build_model did not make
    try:
        return live_scenario(model), []
    except InputError as error:
        return marked_as_changed(model.scenario), [
            f"a changed Param is out of range: {fault}" for fault in error.faults
        ]


def _translated(model: Block) -> tuple[Translation, Problem]:
    try:
        translation = Translation(model, name_of=limit_name, with_cases=True)
        return translation, translation.problem()
    except UndefinedModel as error:
        raise InputError(*scenario_of(model)[1], *error.faults) from None


def _solved(
    model: Block,
    scenario: Scenario,
    translation: Translation,
    problem: Problem,
    solver: str,
    settings: Settings,
    warnings: list[str],
) -> Result:
    refuse_impossible_values(translation)
    if solver == "ipopt":
        refuse_integers(translation, _own_integers(translation, problem))
        for edge in (condition for condition in translation.cases.conditions if condition.is_edge):
            name = limit_name(edge.source) or edge.source.name
            raise InputError(f"Ipopt cannot choose between the cases of {name}; use the solver auto or scip")
    if solver in ("auto", "ipopt", "scip"):
        outcome = search(problem, settings, use_scip=solver == "scip")
    else:
        outcome, refinements = solve_externally(solver, model, translation, problem, settings)
        warnings = warnings + refinements
    refuse_vanishing_cycle(model, translation, problem, outcome, settings)
    if not outcome.solved:
        raise diagnose(model, scenario, translation, problem, outcome, settings)
    outcome = replace(outcome, multipliers=_priced(translation, problem, outcome), x=translation.completed(outcome.x))
    with PauseGC():
        result = _result(model, scenario, translation, problem, outcome, warnings)
        turnover = sum(item.turnover for item in result.items) if result.objective is None else math.inf
        refuse_lost_digits(translation, problem, outcome.x, turnover)
        _load_checked(model, translation, problem, outcome)
    return result


def _own_integers(translation: Translation, problem: Problem) -> Problem:
    """The problem without the integrality of the helpers that choose a case."""
    return replace(
        problem, integer=problem.integer & np.array([each is not None for each in translation.variables], bool)
    )


def _priced(translation: Translation, problem: Problem, outcome: Outcome) -> Floats | None:
    """The multipliers, if they are shadow prices: a whole number, or the edge of a chosen case, makes them wrong."""
    if outcome.multipliers is None or _own_integers(translation, problem).integer.any():
        return None
    first = len(problem.equality) - len(translation.cases.conditions)
    edges = [row for row, each in enumerate(translation.cases.conditions, first) if each.is_edge]
    return None if outcome.multipliers[edges].any() else outcome.multipliers


def _objective(translation: Translation, problem: Problem, outcome: Outcome) -> float:
    return float(translation.sense * (outcome.cost + problem.offset[-1]))


def _load_checked(model: Block, translation: Translation, problem: Problem, outcome: Outcome) -> None:
    """Put the solution into the model, unless the model itself says that it is wrong."""
    before = [(variable, variable.value) for variable in translation.variables if variable is not None]
    translation.load(outcome.x)
    fault = first_fault(translation, _objective(translation, problem, outcome), sizes(interior_start(problem)).tolist())
    if fault:
        for variable, value in before:
            variable.set_value(value, skip_validation=True)
        raise NoSolution("failed", f"at the solver's best point {fault}. Restate it more plainly, or in other units.")
    for logical in model.component_data_objects(pyo.BooleanVar):
        if (binary := logical.get_associated_binary()) is not None and binary.value is not None:
            logical.set_value(binary.value > 0.5)
    store_duals(model, translation, outcome.multipliers, outcome.x)


@np.errstate(all="ignore")
def _result(
    model: Block, scenario: Scenario, translation: Translation, problem: Problem, outcome: Outcome, warnings: list[str]
) -> Result:
    profit = float(interpret(translation.reader.read(model.profit), {"x": Values(translation, outcome.x.tolist())}))
    items, unbalanced = balanced(item_results(model, translation, outcome.x), profit)
    piece = problem if outcome.multipliers is None else problem.with_integers_at(outcome.x)
    constraints, notes = constraint_results(model, translation, piece, outcome.x, outcome.multipliers)
    notes += [*unbalanced, *left_untouched(model, translation)]

    is_profit = translation.objective.expr is model.profit and translation.sense == -1
    objective = None if is_profit else _objective(translation, problem, outcome)
    return result_of(scenario, outcome, profit, items, constraints, [*warnings, *notes], objective)
