"""Solving and cross-checking a batch's rows: stacked where that works, and else one by one."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..data import InputError, Scenario
from ..solvers import ItemResult, NoSolution, Result, closed_form, compare
from ..solvers.advice import advise
from ..solvers.crosscheck import below_bound, relative_gaps, within_tolerance
from ..solvers.stacked import Solved, solve_stacked

_BOUND = "a constraint limits the profit, so the closed form is an upper bound"


class Task(NamedTuple):
    changes: dict[str, Any]
    fault: str
    shown: dict[str, Any]  # the row's name, and its own cells


def solve_chunk(base: Scenario, tasks: Sequence[Task]) -> list[dict[str, Any]]:
    """`solve_rows` for a worker, which cannot hand back a generator."""
    return list(solve_rows(base, tasks))


def solve_rows(base: Scenario, tasks: Sequence[Task]) -> Iterator[dict[str, Any]]:
    scenarios: dict[int, Scenario] = {}
    faults = [task.fault for task in tasks]
    for at, task in enumerate(tasks):
        try:
            if not task.fault:
                scenarios[at] = base.replace(task.changes)
        except InputError as error:
            faults[at] = "; ".join(error.faults)
    stacked = dict(zip(scenarios, solve_stacked(list(scenarios.values())), strict=True))
    for at, task in enumerate(tasks):
        try:
            found = {"status": "invalid", "message": faults[at]} if faults[at] else _checked(scenarios[at], stacked[at])
        except InputError as error:
            found = {"status": "invalid", "message": "; ".join(error.faults)}
        yield task.shown | found


def _checked(scenario: Scenario, fast: Solved | None) -> dict[str, Any]:
    """The fast path's answer if the closed form confirms it, and else a solve and cross-check of its own."""
    if fast and (row := _confirmed(scenario, fast)):
        return row
    comparison = compare(scenario)
    solved, formula = comparison.solver, comparison.closed_form
    if isinstance(solved, NoSolution):
        return {"status": solved.status, "agrees": comparison.agrees, "message": solved.message}
    notes = [*solved.warnings, *([_BOUND] if comparison.broken else [])]
    if solved.optimality == "local":
        notes.append("a local optimum")
    if not comparison.agrees:
        notes.insert(0, "the solver and the closed form disagree; run compare on this row")
    found = _numbers(solved.items, formula.profit if isinstance(formula, Result) else None, notes)
    return found | {"status": solved.status, "agrees": comparison.agrees}


def _confirmed(scenario: Scenario, fast: Solved) -> dict[str, Any] | None:
    try:
        formula = closed_form(scenario)
    except NoSolution:
        return None
    if fast.limited:
        if not below_bound(sum(item.profit for item in fast.items), formula):
            return None
    elif not within_tolerance(relative_gaps(fast.items, formula.items)):
        return None
    warnings = advise(scenario, fast.items) if scenario.constraints else formula.warnings
    return _numbers(fast.items, formula.profit, [*warnings, *([_BOUND] if fast.limited else [])])


def _numbers(items: Sequence[ItemResult], closed_form_profit: float | None, notes: list[str]) -> dict[str, Any]:
    row: dict[str, Any] = {"status": "optimal", "agrees": True, "message": "; ".join(notes) or None}
    for item in items:
        prefix = f"{item.name}." if len(items) > 1 else ""
        row |= {f"{prefix}order_quantity": item.order_quantity, f"{prefix}cycle_time": item.cycle_time}
    return row | {"profit": sum(item.profit for item in items), "closed_form_profit": closed_form_profit}
