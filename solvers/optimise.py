"""`solve`: from a scenario or a built model to a checked result."""

from pyomo.common.gc_manager import PauseGC

from ..data import InputError, Scenario
from ..data.feedback.progress import working
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import marked_as_changed, require_scenario
from ..formulations import build_model, item_blocks
from ..formulations.empty_items import restate_for_empty_items, use_left_open
from ..formulations.inputs import live_scenario
from ..formulations.ledger import Block
from .engine import UndefinedModel
from .findings import Finding, Kind, warnings_of
from .pipeline import solve_items
from .pipeline.diagnosis.refusals import refuse_inactive_items
from .pipeline.one_scenario import solve_model
from .pipeline.results.unproved import with_why_unproved
from .pipeline.steps import settings_within
from .pipeline.translate.model import TranslatedModel
from .refusals import refusals_as_input_errors
from .result import NoSolution, Result

LEAST_SHARE_FOR_A_PROOF = 0.5  # of a time limit. A proof is stopped before the limit, but not before this much of it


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
    settings = settings_within(time_limit, prove=prove and solver != "ipopt", use_scip=solver == "scip")
    for_a_proof = settings.with_share_of_time(LEAST_SHARE_FOR_A_PROOF)
    with PauseGC():  # each collection would sweep the whole of a large model
        may_stack = isinstance(subject, Scenario) and solver in ("auto", "ipopt")
        if may_stack and (result := solve_items(subject, settings, with_integers=solver == "auto")):
            return with_why_unproved(result, settings, solver, is_late=for_a_proof.seconds_left <= 0)
        model = build_model(subject) if isinstance(subject, Scenario) else subject
        refuse_inactive_items(model)
        if model is subject:  # costs and constraints may have been added by hand
            restate_for_empty_items(model)
    with use_left_open(model), refusals_as_input_errors():
        with PauseGC():
            translated = _translated(model)
            scenario, out_of_range = (subject, []) if isinstance(subject, Scenario) else scenario_of(model)
        try:
            result = solve_model(translated, scenario, solver, settings, out_of_range)
        except NoSolution as verdict:
            if not out_of_range:
                raise
            message = f"{'; '.join(warnings_of(out_of_range, scenario))}. Correct it first."
            raise NoSolution(verdict.status, message, verdict.conflict) from None
        return with_why_unproved(result, settings, solver, for_a_proof.seconds_left <= 0, translated)


def scenario_of(model: Block) -> tuple[Scenario, list[Finding]]:
    """The scenario that a model now stands for, and a finding for each changed Param that is out of range."""
    item_blocks(model)  # refuses anything that build_model did not make
    try:
        return live_scenario(model), []
    except InputError as error:
        findings = [Finding.of(Kind.PARAM_OUT_OF_RANGE, fault=fault) for fault in error.faults]
        return marked_as_changed(model.scenario), findings


def _translated(model: Block) -> TranslatedModel:
    try:
        return TranslatedModel.of(model)
    except UndefinedModel as error:
        scenario, out_of_range = scenario_of(model)
        raise InputError(*warnings_of(out_of_range, scenario), str(error)) from None
