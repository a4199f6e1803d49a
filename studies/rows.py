"""Solving and cross-checking a batch's rows: stacked where that works, and else one by one."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from ..data import InputError, Scenario
from ..data.scenarios.rereading import extensions_as_read
from ..formulations import build_model
from ..solvers import Comparison, NoSolution, Result, compare, solve
from ..solvers.checks.stack import confirm
from ..solvers.findings import only_waits
from ..solvers.pipeline import alike, solve_alike
from .decisions import PAPER_DECISIONS, numbers_of
from .variations import BasePolicy, Variation, VariationSolver, is_unproved, optimality_in_a_row

_CHECKS = {
    "bound": "feasible, and no nearby policy is better, but the cross-check cannot show that it is best",
    "none": "not cross-checked; run compare on this row to see why",
}
_DISAGREE = "the solver and the cross-check disagree; run compare on this row"
_LIMITED = "a constraint limits the profit, so closed_form_profit is an upper bound"


class RowTask(NamedTuple):
    """One row of the table: its changes to the base scenario, or what is wrong with it."""

    changes: dict[str, Any]
    fault: str
    shown: dict[str, Any]  # the row's name, and its own cells
    prove: bool = False  # an optimum that is only local is to be solved again, for a proof


class _SecondAttempts:
    """The second attempt at rows that are not proved. The base scenario is solved only if there is such a row."""

    def __init__(self, base: Scenario) -> None:
        self._base = base

    @cached_property
    def _solver(self) -> VariationSolver | None:
        try:
            model = build_model(self._base)
            solve(model)
        except (InputError, NoSolution):  # the rows may have a policy though the scenario has none
            return None
        return VariationSolver(BasePolicy.of(model), with_constraints=len(self._base.items) > 1)

    def from_base(
        self, scenarios: Mapping[int, Scenario], answers: Mapping[int, Result | NoSolution | None]
    ) -> dict[int, Result | NoSolution]:
        """For each unproved answer, the better of it and that from the base policy."""
        unproved = {at: answer for at, answer in answers.items() if is_unproved(answer)}
        if not unproved or self._solver is None:
            return {}
        kept = self._solver.also_from_base([Variation(scenarios[at]) for at in unproved], list(unproved.values()))
        return {at: each for at, each in zip(unproved, kept, strict=True) if isinstance(each, Result | NoSolution)}


def solve_rows(base: Scenario, chunks: Iterable[Sequence[RowTask]]) -> Iterator[dict[str, Any]]:
    """The rows of each chunk are solved together."""
    second_attempts = _SecondAttempts(base)
    for tasks in chunks:
        yield from _solved_chunk(base, tasks, second_attempts)


def _solved_chunk(
    base: Scenario, tasks: Sequence[RowTask], second_attempts: _SecondAttempts
) -> Iterator[dict[str, Any]]:
    prove = any(task.prove for task in tasks)
    scenarios: dict[int, Scenario] = {}
    faults = [task.fault for task in tasks]
    for at, task in enumerate(tasks):
        try:
            if not task.fault:
                scenarios[at] = base.replace(task.changes)
        except InputError as error:
            faults[at] = "; ".join(error.faults)
    with extensions_as_read():
        stacked = _stacked_rows(scenarios, second_attempts, prove)
    for at, task in enumerate(tasks):
        try:
            if faults[at]:
                found = {"status": "invalid", "message": faults[at]}
            else:
                with extensions_as_read():
                    found = stacked[at]() if at in stacked else _solved_alone(scenarios[at], second_attempts, prove)
        except InputError as error:
            found = {"status": "invalid", "message": "; ".join(error.faults)}
        yield task.shown | found


def _stacked_rows(
    scenarios: dict[int, Scenario], second_attempts: _SecondAttempts, prove: bool
) -> dict[int, Callable[[], dict[str, Any]]]:
    """For each row that the fast path settles, what finishes it."""
    places = list(scenarios)
    finishers: dict[int, Callable[[], dict[str, Any]]] = {}
    for group in alike(list(scenarios.values())):
        stack = {places[k]: scenarios[places[k]] for k in group}
        # Only the check of several items needs the shadow prices.
        has_several_items = len(scenarios[places[group[0]]].items) > 1
        answers = dict(zip(stack, solve_alike(list(stack.values()), with_constraints=has_several_items), strict=True))
        if prove:
            answers = {at: each for at, each in answers.items() if not is_unproved(each)}
        results = {at: answer for at, answer in answers.items() if isinstance(answer, Result)}
        if results:
            policies = [result.items[0] for result in results.values()]
            unprofitable = [result.status == "unprofitable" for result in results.values()]
            checks = confirm([stack[at] for at in results], policies, unprofitable)
            for (at, result), confirmed in zip(results.items(), checks, strict=True):
                if confirmed:
                    finishers[at] = partial(_row, result, True, *confirmed)
        # A row that the accounts' own search has confirmed needs no second attempt.
        others = {at: answer for at, answer in answers.items() if at not in finishers}
        others |= second_attempts.from_base(stack, others)
        finishers |= {at: partial(_checked, stack[at], answer) for at, answer in others.items() if answer}
    return finishers


def _solved_alone(scenario: Scenario, second_attempts: _SecondAttempts, prove: bool) -> dict[str, Any]:
    try:
        answer: Result | NoSolution = solve(scenario, prove=prove)
    except NoSolution as verdict:
        answer = verdict
    answer = second_attempts.from_base({0: scenario}, {0: answer}).get(0, answer)
    return _compared(compare(scenario, result=answer))


def _checked(scenario: Scenario, fast: Result | NoSolution) -> dict[str, Any]:
    """The fast path's answer, unless the accounts disagree with it: then the row gets a solve of its own."""
    comparison = compare(scenario, result=fast)
    return _compared(compare(scenario) if comparison.agrees is False else comparison)


def _compared(comparison: Comparison) -> dict[str, Any]:
    formula = comparison.closed_form
    profit = formula.profit if isinstance(formula, Result) and not math.isnan(formula.profit) else None
    return _row(comparison.solver, comparison.agrees, comparison.check, profit, bool(comparison.broken))


def _row(
    solved: Result | NoSolution, agrees: bool | None, check: str, closed_form_profit: float | None, limited: bool
) -> dict[str, Any]:
    row: dict[str, Any] = {"status": solved.status, "agrees": agrees, "check": check}
    notes = [_DISAGREE] if agrees is False and solved.status != "failed" else []
    if isinstance(solved, NoSolution):
        return row | {"message": "; ".join([*notes, solved.message])}
    notes += solved.warnings
    if limited:
        notes.append(_LIMITED)
    if solved.status == "feasible":
        notes += [] if only_waits(solved.findings) else ["the search stopped early"]
    elif solved.optimality == "local":
        notes.append("a local optimum")
    if check in _CHECKS and agrees is not False:
        notes.append(_CHECKS[check])
    numbers = numbers_of(solved)
    for item, own in zip(solved.items, numbers, strict=False):
        prefix = f"{item.name}." if len(solved.items) > 1 else ""
        row |= {prefix + key: own.get(key) for key in PAPER_DECISIONS}
    return row | {
        "profit": solved.profit,
        "optimality": optimality_in_a_row(solved),
        "numbers": numbers,
        "closed_form_profit": closed_form_profit,
        "message": "; ".join(notes) or None,
    }
