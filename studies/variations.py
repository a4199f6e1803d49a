"""Solving variations of one scenario: the rows of a sensitivity study, a grid or a batch.

A local solver finds the optimum that is nearest to its start. So a row that is not proved is solved a second time, from
the best policy of the scenario itself, and keeps the better answer. That proves nothing, and its verdict says so.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import pyomo.environ as pyo

from ..data import InputError, Scenario
from ..data.feedback.deadline import seconds_left, share_of_time_left
from ..formulations import build_model
from ..formulations.empty_items import choices_of_use
from ..formulations.ledger import Block
from ..solvers import NoSolution, Result, solve
from ..solvers.advice import standing_costs
from ..solvers.findings import only_waits
from ..solvers.pipeline import solve_stacked
from .parameters import add_limit_factors

SAME_VALUE_TOLERANCE = 1e-7  # of turnover, or of another objective: two solves of one optimum differ by less
SHARE_FOR_ONE_SOLVE = 0.5  # of the time that a command has left, so that one hard row does not take all the others'


class NotReached:
    """The command's time limit passed before this row's turn came."""


Answer: TypeAlias = Result | NoSolution | InputError | NotReached


class Variation(NamedTuple):
    scenario: Scenario
    limits: Mapping[str, float] = {}  # the factor on each limit that moves


class BasePolicy(NamedTuple):
    """Where the unchanged scenario's solve ended."""

    values: Mapping[str, float]  # by the name of each Pyomo variable
    sense: int  # of the objective: 1 if it is maximised, and -1 if minimised

    @classmethod
    def of(cls, solved_model: Block) -> "BasePolicy":
        variables = solved_model.component_data_objects(pyo.Var)
        values = {each.name: each.value for each in variables if each.value is not None}
        for use in choices_of_use(solved_model):  # an empty item's zeros are no place to start, so it keeps its guesses
            for each in use.parent_block().component_data_objects(pyo.Var) if use.is_empty.value else ():
                values.pop(each.name, None)
        objectives = solved_model.component_data_objects(pyo.Objective, active=True)
        return cls(values, -1 if any(each.is_minimizing() for each in objectives) else 1)


def is_unproved(answer: Answer | None) -> bool:
    """Whether a solve was made, and another might end better."""
    if isinstance(answer, Result):
        return answer.proof is None if answer.status == "unprofitable" else answer.optimality != "global"
    return isinstance(answer, NoSolution) and answer.status == "failed"


def optimality_in_a_row(result: Result) -> Literal["global", "local"] | None:
    """A row has no findings, so this is "local" wherever a further search might change the answer."""
    if only_waits(result.findings):
        return None
    return "local" if is_unproved(result) else result.optimality


def better(first: Answer, second: Answer, sense: int) -> Answer:
    """The better policy. Of two that are as good, the one with the stronger verdict, and else the first."""
    if not isinstance(first, Result):
        is_settled = isinstance(second, NoSolution) and not is_unproved(second)
        return second if isinstance(second, Result) or is_settled else first
    if not isinstance(second, Result):
        return first
    for empty, other in ((first, second), (second, first)):
        if empty.status == "unprofitable":  # its profit may be that of a budget, so does not compete
            return other if is_unproved(empty) and (_pays(other) or not is_unproved(other)) else empty
    if first.objective is None or second.objective is None:
        gain, size = second.profit - first.profit, sum(item.turnover for item in first.items)
    else:
        gain, size = sense * (second.objective - first.objective), abs(first.objective)
    if abs(gain) > SAME_VALUE_TOLERANCE * size:
        return second if gain > 0 else first
    return max(first, second, key=lambda each: (each.optimality == "global", each.status == "optimal"))


def _pays(result: Result) -> bool:
    """Whether it earns more than empty houses do."""
    return result.status != "unprofitable" and result.profit + sum(map(standing_costs, result.scenario.items)) > 0


class VariationSolver(NamedTuple):
    base: BasePolicy
    time_limit: float | None = None  # for each solve
    prove: bool = False  # whether to search for the proof of an optimum that is only local
    with_constraints: bool = False  # whether a stack's results need their shadow prices

    def answers(self, rows: Sequence[Variation]) -> Iterator[Answer]:
        """Each row's answer: from a stack where that settles it, and else from solves of its own."""
        stacked = self.also_from_base(rows, self._stacked(rows))
        for row, answer in zip(rows, stacked, strict=True):
            if answer is None:
                answer = self.also_from_base([row], [self.alone(row)])[0]
            elif self.prove and is_unproved(answer):
                answer = better(answer, self.alone(row), self.base.sense)
            assert answer is not None
            yield answer

    def also_from_base(self, rows: Sequence[Variation], answers: Sequence[Answer | None]) -> list[Answer | None]:
        """The answers, each unproved one replaced by that from the base policy if that is better."""
        kept = list(answers)
        unproved = {at: answer for at, answer in enumerate(answers) if answer and is_unproved(answer)}
        seconds = self._stacked([rows[at] for at in unproved], self.base.values)
        for (at, first), second in zip(unproved.items(), seconds, strict=True):
            second_or_own = second or self._replace(prove=False).alone(rows[at], self.base.values)
            kept[at] = better(first, second_or_own, self.base.sense)
        return kept

    def alone(self, row: Variation, start: Mapping[str, float] | None = None) -> Answer:
        if seconds_left() <= 0:
            return NotReached()
        try:
            subject = _model_of(row, start or {}) if row.limits or start else row.scenario
            with share_of_time_left(SHARE_FOR_ONE_SOLVE):
                return solve(subject, time_limit=self.time_limit, prove=self.prove)
        except (InputError, NoSolution) as error:
            return error.with_traceback(None)  # which would keep the model alive

    def _stacked(
        self, rows: Sequence[Variation], start: Mapping[str, float] | None = None
    ) -> Sequence[Result | NoSolution | None]:
        if not rows or seconds_left() <= 0:
            return [None] * len(rows)
        scenarios, limits = zip(*rows, strict=True)
        adapt, seconds = add_limit_factors if any(limits) else None, self.time_limit and self.time_limit * len(rows)
        with share_of_time_left(SHARE_FOR_ONE_SOLVE):
            return solve_stacked(scenarios, adapt, limits, seconds, with_constraints=self.with_constraints, start=start)


def _model_of(row: Variation, start: Mapping[str, float]) -> Block:
    model = build_model(row.scenario)
    for key, factor in add_limit_factors(model).items() if row.limits else ():
        factor.value = row.limits.get(key, 1)
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed and variable.name in start:
            variable.set_value(start[variable.name], skip_validation=True)  # the row's bounds may have moved
    return model
