"""`batch`: one solve and cross-check for each row of a table."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from itertools import chain, islice
from typing import Any, TypeVar

from ..data import InputError, Scenario
from ..data.feedback.display import ShownAsTables
from ..data.items.inputs import inputs
from ..data.scenarios.rereading import extensions_as_read, rereads_extensions
from ..data.scenarios.scenario import require_scenario
from ..data.tables.batch.read import BatchRow, BatchTable
from ..solvers.pipeline import can_stack
from .cluster import dask_client
from .decisions import PAPER_DECISIONS, SHARED, Numbers, Reported, column_name, reported_by, unique_heading
from .rows import RowTask, solve_rows
from .workers import WorkerCheck, packed, solve_chunk

ROWS_PER_STACK = 250  # enough to spread Ipopt's fixed cost; an interrupt loses at most a stack
ROWS_PER_SLOW_TASK = 10
MAX_JOBS = 256

RESULT_COLUMNS = ("name", "status", "order_quantity", "cycle_time", "profit", "closed_form_profit", "agrees", "message")
_IN_EVERY_RESULT = ("order_quantity", "cycle_time", "growth_time", "screening_time", "slaughter_weight", "profit")

Each = TypeVar("Each")


class Batch(ShownAsTables):
    """The rows of a batch, solved as they are iterated over. Each is a dict with the keys in `columns`.

    `reading` says how the table was read, and `warnings` what is doubtful in it.

    `given` names the columns that come from the table, and `carried` those of them that are only passed through.
    `decisions` has the heading of each decision's column, and `len` gives the number of rows. `optimality_column` is
    "optimality", unless a column or a decision of the user's has that name.
    """

    def __init__(
        self, scenario: Scenario, source: BatchTable, jobs: int, scheduler: str | None, prove: bool = False
    ) -> None:
        self.scenario = scenario
        self._source = source
        self._jobs = jobs
        self._prove = prove
        self._scheduler = scheduler
        self.table = source.table.path
        self.reading = source.reading
        self.warnings = source.warnings
        self.longest_cell = source.table.longest_cell
        self.is_ascii = source.table.is_ascii

        names = scenario.item_names if len(scenario.items) > 1 else []
        per_item = [f"{name}.{key}" for name in names for key in PAPER_DECISIONS]
        taken = dict.fromkeys([*RESULT_COLUMNS, *per_item])
        self._headings: dict[int, str] = {}  # in the output, by the column's position in the input
        for each in source.columns_but_name:
            heading = unique_heading(each.heading, " (input)", taken)
            self._headings[each.position] = heading
            taken[heading] = None
        self._check = unique_heading("check", " (result)", taken)  # a user's column of that name keeps it
        taken[self._check] = None
        self._reported = _reported_in_any_row(scenario, source)
        self.decisions: dict[str, Reported] = {}  # by heading
        self._further_decisions: dict[str, Reported] = {}  # those that a row does not come with
        for decision in (each for each in self._reported.values() if each.is_decision):
            heading = decision.name
            if decision.place == SHARED or decision.key not in PAPER_DECISIONS:
                heading = unique_heading(heading, " (result)", taken)
                self._further_decisions[heading], taken[heading] = decision, None
            self.decisions[heading] = decision
        self.optimality_column = unique_heading("optimality", " (result)", taken)
        self.columns = [*taken, self.optimality_column]
        used = {each.position for each in source.used_columns}
        self.given = list(self._headings.values())
        self.carried = [heading for position, heading in self._headings.items() if position not in used]

    def __len__(self) -> int:
        return self._source.row_count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        tasks = map(self._task, self._source.rows())
        if self._jobs == 1 and not self._scheduler:
            rows = solve_rows(self.scenario, _chunks(tasks, ROWS_PER_STACK))
        else:
            rows = self._in_parallel(tasks)
        return map(self._finished, rows)

    def _task(self, row: BatchRow) -> RowTask:
        cells = {self._headings[position]: None if cell == "" else cell for position, cell in row.shown.items()}
        return RowTask(
            row.changes, "; ".join(row.faults), {"cells": cells | {"name": row.name}, "notes": row.notes}, self._prove
        )

    def _finished(self, solved: dict[str, Any]) -> dict[str, Any]:
        numbers = solved.get("numbers", ())
        notes = [solved.get("message"), *self._without_column(numbers), *solved["notes"], *self._source.column_doubts]
        message = "; ".join(filter(None, notes)) or None
        verdicts = {self._check: solved.get("check"), self.optimality_column: solved.get("optimality")}
        row = solved | {"message": message} | verdicts | solved["cells"]
        for heading, decision in self._further_decisions.items():
            row[heading] = decision.value_in(numbers) if numbers else None
        return {heading: row.get(heading) for heading in self.columns}

    def _without_column(self, numbers: Numbers) -> list[str]:
        """An extension may add a variable only for some values of an input, which the columns could not foresee."""
        if not self.scenario.extensions:
            return []
        names = self.scenario.item_names
        unforeseen = [
            f"{column_name(names, place, key)} = {value!r}"
            for place, own in enumerate(numbers[:SHARED])
            for key, value in own.items()
            if key not in _IN_EVERY_RESULT and (place, key) not in self._reported
        ]
        return [f"with no column, since the scenario itself lacks it: {', '.join(unforeseen)}"] if unforeseen else []

    def _in_parallel(self, tasks: Iterator[RowTask]) -> Iterator[dict[str, Any]]:
        import joblib

        base, check = packed(self.scenario), WorkerCheck(self.scenario)
        with ExitStack() as stack:
            if self._scheduler:
                stack.enter_context(dask_client(self._scheduler))
                stack.enter_context(joblib.parallel_config(backend="dask"))
            jobs = -1 if self._scheduler else self._jobs
            workers = max(joblib.effective_n_jobs(jobs), 1)
            largest = ROWS_PER_STACK if can_stack(self.scenario) else ROWS_PER_SLOW_TASK
            size = min(largest, -(-self._source.row_count // workers))
            parallel = stack.enter_context(joblib.Parallel(n_jobs=jobs, batch_size=1))
            # In waves, so that neither unread rows nor unwritten results pile up.
            for wave in _chunks(_chunks(tasks, size), 2 * workers):
                solved = parallel(joblib.delayed(solve_chunk)(base, chunk) for chunk in wave)
                for task, row in zip(chain(*wave), chain(*solved), strict=True):
                    yield check.noted(task, row)


@rereads_extensions
def batch(
    scenario: Scenario,
    table: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    prove: bool = False,
) -> Batch:
    r"""Solve and cross-check the scenario once for each row of a CSV or xlsx table, whose columns override keys.

    A bad or infeasible row gets its status and message, and the others go on. `jobs` is the number of
    processes, or -1 for one per core; `scheduler` is the address of a Dask cluster to use instead.
    `columns` settles what a heading sets: {"Price": "selling_price [ZAR/kg]"}, or None to carry it through.

    See :doc:`/docs/tables`.

    >>> from pathlib import Path
    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import batch
    >>> _ = Path("plans.csv").write_text("name,setup_cost\ncheap,500\ndear,2000\n")
    >>> [(row["name"], round(row["order_quantity"])) for row in batch(load("broilers-logistic"), "plans.csv")]
    [('cheap', 107), ('dear', 214)]
    """
    scenario = require_scenario(scenario)
    if not (1 <= jobs <= MAX_JOBS or jobs == -1):
        raise InputError(f"jobs: must be 1 to {MAX_JOBS}, or -1 for one per core, not {jobs}")
    return Batch(scenario, BatchTable(scenario, table, sheet, decimal, columns or {}), jobs, scheduler, prove)


def _reported_in_any_row(scenario: Scenario, source: BatchTable) -> dict[tuple[int, str], Reported]:
    """By the item's place and the key. The columns are written before any row is solved, so this looks ahead."""
    found: dict[tuple[int, str], Reported] = {}
    with extensions_as_read():
        for each in _kinds_of_row(scenario, source):
            with suppress(InputError):  # each row will say what is wrong
                found |= {(reported.place, reported.key): reported for reported in reported_by(each)}
    return dict(sorted(found.items(), key=lambda pair: pair[1].place))


def _kinds_of_row(scenario: Scenario, source: BatchTable) -> Iterator[Scenario]:
    """The scenario, and a row for each set of keys that rows add to it, since a new key may bring a decision."""
    yield scenario
    own = {name: set(inputs(item)) for name, item in zip(scenario.item_names, scenario.items, strict=True)}
    in_every_item = set.intersection(*own.values())

    def is_new(key: str) -> bool:
        name, _, rest = key.partition(".")
        return not (name == "constraints" or key in in_every_item or rest in own.get(name, ()))

    if not any(is_new(each.key) for each in source.reading.columns):
        return
    seen: set[frozenset[tuple[str, bool]]] = {frozenset()}
    for row in source.rows():
        kind = frozenset(
            (key, value is False) for key, value in row.changes.items() if is_new(key.removeprefix("item."))
        )
        if kind not in seen:
            with suppress(InputError):
                yield scenario.replace(row.changes)
                seen.add(kind)


def _chunks(stream: Iterable[Each], size: int) -> Iterator[list[Each]]:
    remaining = iter(stream)
    while chunk := list(islice(remaining, size)):
        yield chunk
