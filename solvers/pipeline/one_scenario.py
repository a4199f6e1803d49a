"""The steps for one built model, by any solver. Its variables are set to the answer."""

from collections.abc import Sequence
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ...data import InputError, Scenario
from ...formulations.empty_items import choices_of_use
from ...formulations.ledger import limit_name
from ..engine import Floats, Outcome, Settings, refined
from ..findings import Finding, Kind
from ..result import NoSolution, Result
from ..suffixes import store_duals
from .answer import Answer
from .diagnosis.causes import diagnose, refuse_vanishing_cycle
from .diagnosis.refusals import refuse_impossible_values
from .external import solve_externally
from .results.assembly import checked_results
from .results.verification import inexact_parts
from .steps import answers_to
from .translate.model import ModelPoint, TranslatedModel
from .translate.task import task_of

OWN_SOLVERS = ("auto", "ipopt", "scip")


def solve_model(
    translated: TranslatedModel, scenario: Scenario, solver: str, settings: Settings, findings: Sequence[Finding]
) -> Result:
    """Raises NoSolution, with the diagnosis, if there is no policy to give."""
    refuse_impossible_values(translated.translation)
    if solver == "ipopt":
        _refuse_choices(translated)
    answer, is_external, moves = _answer(translated, scenario, solver, settings)
    outcome = answer.shown
    if settings.prove and outcome.solved and (causes := inexact_parts(ModelPoint(translated, outcome.x))):
        # The search for a proof may have led to a better policy than the model can vouch for.
        inexact = Finding.of(Kind.BETTER_BUT_INEXACT, cause=causes[0])
        return solve_model(translated, scenario, solver, replace(settings, prove=False), [*findings, inexact])
    refuse_vanishing_cycle(translated, outcome, settings)
    if not outcome.solved:
        raise diagnose(translated, scenario, outcome, settings)
    outcome = replace(outcome, x=translated.translation.completed(outcome.x), multipliers=_prices(translated, outcome))
    answer = answer.showing(outcome)
    with PauseGC():
        result = checked_results(translated, [scenario], [answer], [*findings, *moves])[0]
        if isinstance(result, NoSolution):
            raise result
        _load(translated, outcome)
    return replace(result, solver=solver) if is_external else result


def _answer(
    translated: TranslatedModel, scenario: Scenario, solver: str, settings: Settings
) -> tuple[Answer, bool, list[Finding]]:
    """The answer, whether another solver gave it, and any findings about that solver's point.

    Another solver cannot tell when to stay empty, so ours always decides that.
    """
    task = task_of(translated, scenario)
    if solver in OWN_SOLVERS or task.farms.count:
        (answer,) = answers_to(task, settings)
        if solver in OWN_SOLVERS or answer.budget or answer.empty or answer.waiting:
            return answer, False, []
    outcome, moves = solve_externally(solver, translated, settings)
    return Answer(outcome), True, moves


def _refuse_choices(translated: TranslatedModel) -> None:
    """Ipopt alone can choose neither whole numbers nor cases."""
    translated.translation.refuse_integers(translated.own_integers)
    for condition in translated.translation.cases.conditions:
        if condition.is_edge:
            name = limit_name(condition.source) or condition.source.name
            raise InputError(f"Ipopt cannot choose between the cases of {name}; use the solver auto or scip")


def _prices(translated: TranslatedModel, outcome: Outcome) -> Floats | None:
    """The multipliers, if they are shadow prices: a whole number, or the edge of a chosen case, makes them wrong."""
    if translated.own_integers.any():
        return None
    multipliers = outcome.multipliers
    if multipliers is None and outcome.optimal and choices_of_use(translated.model):  # a MILP gave the point
        multipliers = refined(translated.problem, outcome.x).multipliers
    conditions = translated.translation.cases.conditions
    edges = [row for row, each in enumerate(conditions, translated.rows_per_part - len(conditions)) if each.is_edge]
    return None if multipliers is None or multipliers[edges].any() else multipliers


def _load(translated: TranslatedModel, outcome: Outcome) -> None:
    translated.translation.load(outcome.x)
    for logical in translated.model.component_data_objects(pyo.BooleanVar):
        if (binary := logical.get_associated_binary()) is not None and binary.value is not None:
            logical.set_value(binary.value > 0.5)
    store_duals(translated.model, translated.translation, outcome.multipliers, outcome.x)
