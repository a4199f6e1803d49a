"""Why a search found no policy, for each way in which it can end."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ....data import Scenario
from ....data.feedback.progress import working
from ....data.items.input_arrays import grouped
from ....data.scenarios.scenario import changed_by_hand
from ....formulations.ledger import item_blocks, public_name
from ...advice import endless_harvest, no_shortest_cycle
from ...engine import Floats, Outcome, Problem, Settings, Stack, Stop, SubsetSearches, follow_ray, starting_sizes
from ...result import NoSolution
from ..translate.model import VANISHED_SHARE, TranslatedModel
from .infeasibility import InfeasibleRows, explain_infeasibility

DIAGNOSIS_SECONDS = 60.0
NAMED_GROWTH = 1e3  # times its starting size: a variable that grew more is named as a cause of unboundedness


@working("Seeking the cause")
@np.errstate(all="ignore")
def diagnose(translated: TranslatedModel, scenario: Scenario, outcome: Outcome, settings: Settings) -> NoSolution:
    if outcome.stop is Stop.INFEASIBLE:
        return explain_infeasible_parts(translated, [scenario], [outcome], settings)[0]
    if outcome.stop is Stop.UNBOUNDED:
        return _unbounded(translated, outcome.x)
    if outcome.stop is Stop.TIME_LIMIT or settings.seconds_left <= 0:
        return out_of_time()
    if outcome.stop is Stop.RAN_AWAY:
        return NoSolution("failed", "some variables grew very large without reaching an optimum. Give them bounds.")
    cause = outcome.detail.rstrip(".")
    if outcome.stop in (Stop.STALLED, Stop.NOT_STARTED):
        cause = "no feasible policy was found, but nothing proves that there is none"
    return NoSolution(
        "failed",
        f"{cause}. Look for a constraint that is undefined or has no slope where it binds, for inputs in the wrong "
        "units, and for variables without bounds.",
    )


def out_of_time() -> NoSolution:
    return NoSolution("failed", "the time limit passed before any feasible policy was found. Raise the time limit.")


def explain_infeasible_parts(
    translated: TranslatedModel, scenarios: Sequence[Scenario], outcomes: Sequence[Outcome], settings: Settings
) -> dict[int, NoSolution]:
    """For each part that is infeasible. Those in which the same rows are suspected are explained together."""
    suspected = [(part, outcome.suspects) for part, outcome in enumerate(outcomes) if outcome.suspects]
    if not suspected:
        return {}
    components = Stack.of(_with_any_multiples(translated, scenarios[0]))
    verdicts: dict[int, NoSolution] = {}
    for group in grouped(np.append(*suspects).tobytes() for _, suspects in suspected):
        parts = np.array([suspected[at][0] for at in group])
        columns, rows = map(np.flatnonzero, suspected[group[0]][1])
        if len(rows):
            labels = components.row_part[parts * translated.rows_per_part + rows[0]]
        else:  # a variable's own bounds cross
            labels = components.variable_part[parts * translated.columns_per_part + columns[0]]
        stack = components.take(labels).stack
        # With the counts of several items, each search would cost a row of a table as much as several solves.
        has_tied_counts = (stack.sum_of_variables(stack.problem.integer & (stack.problem.upper > 1)) > 1).any()
        deadline = min(settings.deadline, time.monotonic() + DIAGNOSIS_SECONDS)
        searches = SubsetSearches(stack, Settings(deadline), intervals_only=bool(settings.quick and has_tied_counts))
        infeasible = InfeasibleRows(parts.tolist(), columns, rows, searches)
        verdicts.update(zip(infeasible.parts, explain_infeasibility(translated, scenarios, infeasible), strict=True))
    return verdicts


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


def _unbounded(translated: TranslatedModel, x: Floats) -> NoSolution:
    variables = translated.translation.variables
    growth = np.abs(x) / starting_sizes(translated.problem)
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
    if outcome.stop is Stop.INFEASIBLE:
        return
    problem = translated.problem
    for j in np.flatnonzero(np.abs(outcome.x) < VANISHED_SHARE * starting_sizes(problem)).tolist():
        if (variable := translated.translation.variables[j]) is None:
            continue
        block = variable.parent_block()
        if variable is not getattr(block, "cycle_time", None) or pyo.value(block.setup_cost):
            continue
        piece = problem.with_integers_at(outcome.x).starting_at(problem.start)
        at_zero = outcome.solved and outcome.x[j] == 0
        if at_zero or follow_ray(piece, outcome.x, settings, shrinking=j).stop is Stop.UNBOUNDED:
            raise no_shortest_cycle(next(name for name, each in item_blocks(translated.model).items() if each is block))
