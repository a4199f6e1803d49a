"""`solve`: from a scenario or a built model to a checked result."""

import math
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..data import InputError, Scenario
from ..data.feedback.deadline import deadline
from ..data.feedback.progress import working
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import marked_as_changed, require_scenario
from ..formulations import build_model, item_blocks
from ..formulations.inputs import live_scenario
from ..formulations.ledger import Block, limit_name
from .advice import as_unprofitable
from .engine.arrays import Flags, Floats
from .engine.model.stack import Selection, Stack
from .engine.model.translate import UndefinedModel, refuse_integers
from .engine.outcome import MAY_BE_EMPTY, Outcome, Settings
from .engine.search import MAX_PARTS_PROVED, of_the_whole, search, search_stack
from .pipeline import solve_items
from .pipeline.diagnosis.causes import diagnose, refuse_vanishing_cycle
from .pipeline.external import solve_externally
from .pipeline.reduce.full_houses import farms_of
from .pipeline.reduce.harvest import HarvestSearch
from .pipeline.results.assembly import checked_results
from .pipeline.results.verification import inexact_parts
from .pipeline.translate.hints import horizon_of
from .pipeline.translate.model import ModelPoint, TranslatedModel
from .pipeline.translate.refusals import refuse_impossible_values, refuse_inactive_items
from .result import NoSolution, Result
from .suffixes import store_duals

_STANDS_FOR_EMPTY = "Its tiny order or very long cycle stands for an empty house; solve again without this item"


@working("Solving")
@rereads_extensions
def solve(
    subject: Scenario | Block, *, solver: str = "auto", time_limit: float | None = None, prove: bool = True
) -> Result:
    r"""The best policy of a scenario, or of a model from `build_model`, whose variables are then set to it.

    `solver` is "auto", "ipopt", "scip" or any other Pyomo solver. `time_limit` is in seconds. Without `prove`, an
    optimum of a model that is not concave stays "local", which saves up to a few seconds.
    Raises NoSolution, with the diagnosis, if there is no policy to give.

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
    subject = require_scenario(subject) if isinstance(subject, Scenario) else subject
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time limit: must be above zero seconds, not {time_limit}")
    settings = Settings(min(time.monotonic() + (time_limit or math.inf), deadline()), prove=prove and solver != "ipopt")
    with PauseGC():  # each collection would sweep the whole of a large model
        may_stack = isinstance(subject, Scenario) and solver in ("auto", "ipopt")
        if may_stack and (result := solve_items(subject, settings, with_integers=solver == "auto")):
            return result
        model = build_model(subject) if isinstance(subject, Scenario) else subject
        refuse_inactive_items(model)
        translated = _translated(model)
        scenario, out_of_range = (subject, []) if isinstance(subject, Scenario) else scenario_of(model)
    try:
        return _solved(translated, scenario, solver, settings, out_of_range)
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
        warnings = [f"a changed Param is out of range: {fault}" for fault in error.faults]
        return marked_as_changed(model.scenario), warnings


def _translated(model: Block) -> TranslatedModel:
    try:
        return TranslatedModel.of(model)
    except UndefinedModel as error:
        raise InputError(*scenario_of(model)[1], *error.faults) from None


def _solved(
    translated: TranslatedModel, scenario: Scenario, solver: str, settings: Settings, warnings: list[str]
) -> Result:
    """Search, check the outcome as a stack of one part, and only then put it into the model."""
    refuse_impossible_values(translated.translation)
    if solver == "ipopt":
        _refuse_choices(translated)
    outcome, unprofitable, search_warnings = _searched(translated, scenario, solver, settings)
    warnings = warnings + search_warnings
    if settings.prove and outcome.solved and (faults := inexact_parts(ModelPoint(translated, outcome.x))):
        # The search for a proof may have led to a better policy than the model can vouch for.
        cause = faults[0].replace("at this policy", "there").removesuffix(".")
        warning = f"a policy that is far from this one seems to earn more, but {cause}"
        return _solved(translated, scenario, solver, replace(settings, prove=False), [*warnings, warning])
    refuse_vanishing_cycle(translated, outcome, settings)
    if not outcome.solved:
        raise diagnose(translated, scenario, outcome, settings)
    x = translated.translation.completed(outcome.x)
    outcome = replace(outcome, x=x, multipliers=_multipliers_that_are_prices(translated, outcome))
    with PauseGC():
        result = checked_results(translated, [scenario], [outcome], warnings)[0]
        if isinstance(result, NoSolution):
            raise result
        _load(translated, outcome)
    return as_unprofitable(result, unprofitable)


def _searched(
    translated: TranslatedModel, scenario: Scenario, solver: str, settings: Settings
) -> tuple[Outcome, list[str], list[str]]:
    """The outcome, the items that had better stay empty, and any warnings about the search."""
    is_external = solver not in ("auto", "ipopt", "scip")
    horizon = horizon_of(translated, scenario)

    def search_parts(chosen: Selection, settings: Settings) -> list[Outcome]:
        if chosen.stack.count > MAX_PARTS_PROVED:
            return search_stack(chosen.stack, settings)
        parts = (chosen.stack.take(np.array([part])) for part in range(chosen.stack.count))
        return [
            search(alone.problem, settings, solver == "scip", horizon.of(chosen.columns[columns]))
            for alone, columns, _ in parts
        ]

    farms = farms_of(translated)
    if farms.item.size and translated.maximises_profit:
        stack = Stack.of(translated.problem)
        harvest = HarvestSearch(translated, scenario, farms, stack, search_parts)
        found = harvest.run(settings)
        if found.unproved and not settings.prove:  # a verdict with no policy needs its proof
            found = harvest.run(replace(settings, prove=True))
        if found.unprofitable or not is_external:
            warnings = [f"{name}: {MAY_BE_EMPTY}. {_STANDS_FOR_EMPTY}" for name in found.unproved]
            return of_the_whole(stack, found.outcomes), found.unprofitable.get(0, []), warnings
    if is_external:
        outcome, refinements = solve_externally(solver, translated, settings)
        return outcome, [], refinements
    return search(translated.problem, settings, solver == "scip", horizon), [], []


def _refuse_choices(translated: TranslatedModel) -> None:
    """Ipopt alone can choose neither whole numbers nor cases."""
    refuse_integers(translated.translation, replace(translated.problem, integer=_own_integers(translated)))
    for condition in translated.translation.cases.conditions:
        if condition.is_edge:
            name = limit_name(condition.source) or condition.source.name
            raise InputError(f"Ipopt cannot choose between the cases of {name}; use the solver auto or scip")


def _own_integers(translated: TranslatedModel) -> Flags:
    """The model's integer variables, without the binaries that were added to choose a case."""
    is_own: Flags = np.array([each is not None for each in translated.translation.variables], bool)
    return translated.problem.integer & is_own


def _multipliers_that_are_prices(translated: TranslatedModel, outcome: Outcome) -> Floats | None:
    """None if they are no shadow prices: a whole number, or the edge of a chosen case, makes them wrong."""
    if outcome.multipliers is None or _own_integers(translated).any():
        return None
    conditions = translated.translation.cases.conditions
    edges = [row for row, each in enumerate(conditions, translated.rows_per_part - len(conditions)) if each.is_edge]
    return None if outcome.multipliers[edges].any() else outcome.multipliers


def _load(translated: TranslatedModel, outcome: Outcome) -> None:
    translated.translation.load(outcome.x)
    for logical in translated.model.component_data_objects(pyo.BooleanVar):
        if (binary := logical.get_associated_binary()) is not None and binary.value is not None:
            logical.set_value(binary.value > 0.5)
    store_duals(translated.model, translated.translation, outcome.multipliers, outcome.x)
