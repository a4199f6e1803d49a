"""Why a single solve has no policy, for each way in which its search can end."""

import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ....data import Scenario
from ....data.feedback.progress import working
from ....data.scenarios.scenario import changed_by_hand
from ....formulations.ledger import item_blocks, public_name
from ...advice import endless_harvest, no_shortest_cycle
from ...engine.arrays import Flags, Floats
from ...engine.conflict import SubsetSearches
from ...engine.local.scaling import interior_start, sizes
from ...engine.model.problem import Problem
from ...engine.model.stack import Stack
from ...engine.outcome import Outcome, Settings, State
from ...engine.recovery import follow_ray
from ...result import NoSolution
from ..translate.model import TranslatedModel
from .infeasibility import InfeasibleRows, explain_infeasibility

DIAGNOSIS_SECONDS = 60.0
NAMED_GROWTH = 1e3  # times its starting size: a variable that grew more is named as a cause of unboundedness
VANISHED_SHARE = 1e-9  # of its starting size: a variable this close to its lower bound may be on its way there


@working("Seeking the cause")
@np.errstate(all="ignore")
def diagnose(translated: TranslatedModel, scenario: Scenario, outcome: Outcome, settings: Settings) -> NoSolution:
    if outcome.state is State.INFEASIBLE:
        return _infeasible(translated, scenario, outcome, settings)
    if outcome.state is State.UNBOUNDED:
        return _unbounded(translated, outcome.x)
    if outcome.state is State.OUT_OF_TIME or settings.seconds_left <= 0:
        return NoSolution("failed", "the time limit passed before any feasible policy was found. Raise the time limit.")
    if outcome.state is State.RAN_AWAY:
        return NoSolution("failed", "some variables grew very large without reaching an optimum. Give them bounds.")
    cause = outcome.reason.rstrip(".")
    if outcome.state is State.STALLED:
        cause = "no feasible policy was found, but nothing proves that there is none"
    return NoSolution(
        "failed",
        f"{cause}. Look for a constraint that is undefined or has no slope where it binds, for inputs in the wrong "
        "units, and for variables without bounds.",
    )


def _infeasible(translated: TranslatedModel, scenario: Scenario, outcome: Outcome, settings: Settings) -> NoSolution:
    columns, rows = _infeasible_component(translated.problem, outcome)
    stack = Stack.of_one(_with_any_multiples(translated, scenario).part(columns, rows))
    searches = SubsetSearches(stack, Settings(min(settings.deadline, time.monotonic() + DIAGNOSIS_SECONDS)))
    infeasible = InfeasibleRows([0], np.flatnonzero(columns), np.flatnonzero(rows), searches)
    return next(explain_infeasibility(translated, [scenario], infeasible))


def _with_any_multiples(translated: TranslatedModel, scenario: Scenario) -> Problem:
    """The problem, with the multiples of joint replenishment free to be fractions, unless the user's code may use them.

    A short enough base cycle fits any cycles as closely as one likes. So whole multiples change no shortfall, and a
    search among them would never end.
    """
    problem = translated.problem
    if not scenario.joint_replenishment or scenario.extensions or changed_by_hand(scenario):
        return problem
    multiples = set(map(id, translated.model.cycle_multiple.values()))
    is_multiple = np.array([id(each) in multiples for each in translated.translation.variables])
    return replace(problem, integer=problem.integer & ~is_multiple)


def _infeasible_component(problem: Problem, outcome: Outcome) -> tuple[Flags, Flags]:
    """The variables and rows of the connected component that has no solution, if that is known; else all."""
    by_variable, by_row = problem.components()
    if outcome.suspects is None or not outcome.suspects.any():
        return np.ones(len(by_variable), bool), np.ones(len(by_row), bool)
    label = by_row[outcome.suspects.argmax()]
    return by_variable == label, by_row == label


def _unbounded(translated: TranslatedModel, x: Floats) -> NoSolution:
    variables = translated.translation.variables
    growth = np.abs(x) / sizes(interior_start(translated.problem))
    grown = [variables[j] for j in np.argsort(-growth)[:3] if growth[j] > NAMED_GROWTH and variables[j] is not None]
    for name, block in item_blocks(translated.model).items():
        if block.ledger.pace_limits and any(each is block.order_quantity or each is block.cycle_time for each in grown):
            return endless_harvest(name, is_the_order=any(each is block.order_quantity for each in grown))
    names = " and ".join(map(public_name, grown)) or "some variable"
    grow = "grow" if len(grown) > 1 else "grows"
    return NoSolution(
        "unbounded", f"the objective keeps improving as {names} {grow} without limit. Add a constraint or a bound."
    )


def refuse_vanishing_cycle(translated: TranslatedModel, outcome: Outcome, settings: Settings) -> None:
    """Without a setup cost nothing may hold the cycle up, and T = 0 is a limit, not a policy."""
    if outcome.state is State.INFEASIBLE:
        return
    problem = translated.problem
    for j in np.flatnonzero(np.abs(outcome.x) < VANISHED_SHARE * sizes(interior_start(problem))).tolist():
        if (variable := translated.translation.variables[j]) is None:
            continue
        block = variable.parent_block()
        if variable is not getattr(block, "cycle_time", None) or pyo.value(block.setup_cost):
            continue
        piece = problem.with_integers_at(outcome.x).starting_at(problem.start)
        at_zero = outcome.solved and outcome.x[j] == 0
        if at_zero or follow_ray(piece, outcome.x, settings, shrinking=j).state is State.UNBOUNDED:
            raise no_shortest_cycle(next(name for name, each in item_blocks(translated.model).items() if each is block))
