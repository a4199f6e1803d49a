"""Scenarios that are alike, solved as one stack with a part for each."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.param import ParamData

from ...data import InputError, Scenario
from ...data.items.input_arrays import one_or_array
from ...formulations import build_model
from ...formulations.empty_items import use_left_open
from ...formulations.ledger import Block
from ..engine import Outcome, Settings, Stop, UnsupportedModel
from ..result import NoSolution, Result
from .answer import Answer
from .diagnosis.causes import explain_infeasible_parts
from .results.assembly import checked_results
from .steps import answers_to, settings_within
from .translate.model import ModelPoint, TranslatedModel
from .translate.stacked import needs_single_solve, translate_stacked
from .translate.structure import alike, can_stack
from .translate.task import Task, task_of

SMALLEST_STACK = 3

Adapt: TypeAlias = Callable[[Block], Mapping[str, ParamData]]  # changes a built model; gives the Params that it added


def solve_stacked(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    time_limit: float | None = None,
    with_constraints: bool = True,
    start: Mapping[str, float] | None = None,
) -> list[Result | NoSolution | None]:
    """What `solve` gives for each scenario, or None for one that is left to it.

    `values` sets, for each scenario, some of the Params that `adapt` adds. Without `with_constraints`, the results
    have none. `start` has starting values for variables, by their Pyomo names, in place of the model's own guesses.
    """
    found: dict[int, Result | NoSolution | None] = {}
    settings = settings_within(time_limit)
    for group in alike(scenarios):
        own_values = [values[at] for at in group] if values else []
        answers = solve_alike([scenarios[at] for at in group], adapt, own_values, with_constraints, settings, start)
        found.update(zip(group, answers, strict=True))
    return [found[at] for at in range(len(scenarios))]


def solve_alike(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None = None,
    values: Sequence[Mapping[str, float]] = (),
    with_constraints: bool = True,
    settings: Settings | None = None,
    start: Mapping[str, float] | None = None,
) -> list[Result | NoSolution | None]:
    """`solve_stacked` for one of the groups that `alike` gives."""
    found: dict[int, Result | NoSolution] = {}
    if len(scenarios) >= SMALLEST_STACK and can_stack(scenarios[0]):
        with suppress(InputError, UnsupportedModel), np.errstate(all="ignore"), PauseGC():  # `solve` will say why
            found = _results(scenarios, adapt, values, with_constraints, settings or settings_within(None), start)
    return [found.get(at) for at in range(len(scenarios))]


def _results(
    scenarios: Sequence[Scenario],
    adapt: Adapt | None,
    values: Sequence[Mapping[str, float]],
    with_constraints: bool,
    settings: Settings,
    start: Mapping[str, float] | None,
) -> dict[int, Result | NoSolution]:
    """For each scenario that the stack settles."""
    model = build_model(scenarios[0])
    added = adapt(model).items() if adapt else ()
    params = {id(param): one_or_array([each.get(key, param.value) for each in values]) for key, param in added}
    with use_left_open(model):
        translated = translate_stacked(model, [each.items for each in scenarios], params, start)
        # Whether a multiplier is a shadow price depends on the chosen case, which only `solve` looks into.
        if with_constraints and translated.translation.cases.conditions:
            return {}
        task, quick = task_of(translated, scenarios[0]), replace(settings, quick=True)
        answers = answers_to(task, quick)
        outcomes = _with_stalls_looked_into(task, [each.best for each in answers], settings)
        conflicts = explain_infeasible_parts(translated, scenarios, outcomes, quick)
        return conflicts | _verified(translated, scenarios, answers, with_constraints)


def _with_stalls_looked_into(task: Task, outcomes: list[Outcome], settings: Settings) -> list[Outcome]:
    """The slower methods may prove such a row infeasible, which takes less time than a solve of its own."""
    stalled = (part for part, each in enumerate(outcomes) if each.stop is Stop.STALLED)
    found = task.search(task.problem, stalled, replace(settings, any_point=True))
    return [found.get(part, each) for part, each in enumerate(outcomes)]


def _verified(
    translated: TranslatedModel, scenarios: Sequence[Scenario], answers: list[Answer], with_constraints: bool
) -> dict[int, Result]:
    """The results that need none of the further care that `solve` takes."""
    has_integers = translated.own_integers.any()
    plain = []
    for answer, start in zip(answers, translated.stack.split_variables(translated.problem.start), strict=True):
        outcome = answer.shown
        if not (answer.best.optimal and outcome.optimal) or outcome.accuracy or outcome.multipliers is None:
            answer = Answer(Outcome(Stop.FAILED, start))
        plain.append(
            answer.showing(replace(outcome, multipliers=None)) if has_integers and answer.shown.solved else answer
        )
    if not any(each.shown.solved for each in plain):
        return {}
    results = checked_results(translated, scenarios, plain, with_constraints=with_constraints)
    left_out = needs_single_solve(ModelPoint(translated, np.concatenate([each.shown.x for each in plain])))
    return {at: each for at, each in results.items() if isinstance(each, Result) and not left_out[at]}
