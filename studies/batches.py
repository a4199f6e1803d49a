"""`batch`: one solve and cross-check for each row of a table."""

import os
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from ..data import InputError, Scenario
from ..data.display import ShownAsTables
from ..data.rereading import rereads_extensions
from ..data.scenario import require_scenario
from ..data.tables.batch.read import BatchRow, BatchTable
from ..solvers.stacked import can_stack
from .cluster import dask_client
from .rows import RowTask, solve_rows
from .workers import packed, solve_chunk

ROWS_PER_STACK = 250  # enough to spread Ipopt's fixed cost; an interrupt loses at most a stack
ROWS_PER_SLOW_TASK = 10
MAX_JOBS = 256

RESULT_COLUMNS = ("name", "status", "order_quantity", "cycle_time", "profit", "closed_form_profit", "agrees", "message")

Each = TypeVar("Each")


class Batch(ShownAsTables):
    """The rows of a batch, solved as they are iterated over. Each is a dict with the keys in `columns`.

    `reading` says how the table was read, and `warnings` what is doubtful in it.

    `carried` names the columns that are only passed through, and `len` gives the number of rows.
    """

    def __init__(
        self, scenario: Scenario, source: BatchTable, jobs: int, scheduler: str | None, prove: bool = False
    ) -> None:
        self._scenario = scenario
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
        per_item = [f"{name}.{key}" for name in names for key in ("order_quantity", "cycle_time")]
        taken = dict.fromkeys([*RESULT_COLUMNS, *per_item])
        self._headings: dict[int, str] = {}  # in the output, by the column's position in the input
        for each in source.columns_but_name:
            heading = _unique_heading(each.heading, " (input)", taken)
            self._headings[each.position] = heading
            taken[heading] = None
        self._check = _unique_heading("check", " (result)", taken)  # a user's column of that name keeps it
        self.columns = [*taken, self._check]
        used = {each.position for each in source.used_columns}
        self.carried = [heading for position, heading in self._headings.items() if position not in used]

    def __len__(self) -> int:
        return self._source.row_count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        tasks = map(self._task, self._source.rows())
        if self._jobs == 1 and not self._scheduler:
            rows: Iterator[dict[str, Any]] = (
                row for chunk in _chunks(tasks, ROWS_PER_STACK) for row in solve_rows(self._scenario, chunk)
            )
        else:
            rows = self._in_parallel(tasks)
        return map(self._finished, rows)

    def _task(self, row: BatchRow) -> RowTask:
        cells = {self._headings[position]: None if cell == "" else cell for position, cell in row.shown.items()}
        return RowTask(
            row.changes, "; ".join(row.faults), {"cells": cells | {"name": row.name}, "notes": row.notes}, self._prove
        )

    def _finished(self, solved: dict[str, Any]) -> dict[str, Any]:
        message = (
            "; ".join(filter(None, [solved.get("message"), *solved["notes"], *self._source.column_doubts])) or None
        )
        row = solved | {"message": message, self._check: solved.get("check")} | solved["cells"]
        return {heading: row.get(heading) for heading in self.columns}

    def _in_parallel(self, tasks: Iterator[RowTask]) -> Iterator[dict[str, Any]]:
        import joblib

        base = packed(self._scenario)
        with ExitStack() as stack:
            if self._scheduler:
                stack.enter_context(dask_client(self._scheduler))
                stack.enter_context(joblib.parallel_config(backend="dask"))
            jobs = -1 if self._scheduler else self._jobs
            workers = max(joblib.effective_n_jobs(jobs), 1)
            largest = ROWS_PER_STACK if can_stack(self._scenario) else ROWS_PER_SLOW_TASK
            size = min(largest, -(-self._source.row_count // workers))
            parallel = stack.enter_context(joblib.Parallel(n_jobs=jobs, batch_size=1))
            # In waves, so that neither unread rows nor unwritten results pile up.
            for wave in _chunks(_chunks(tasks, size), 2 * workers):
                for rows in parallel(joblib.delayed(solve_chunk)(base, chunk) for chunk in wave):
                    yield from rows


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


def _unique_heading(heading: str, suffix: str, taken: Container[str]) -> str:
    while heading in taken:
        heading += suffix
    return heading


def _chunks(stream: Iterable[Each], size: int) -> Iterator[list[Each]]:
    remaining = iter(stream)
    while chunk := list(islice(remaining, size)):
        yield chunk
