"""`batch`: one solve and cross-check for each row of a table."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from ..data import InputError, Scenario
from ..data.display import ShownAsTables
from ..data.scenario import require_scenario
from ..data.tables.batch.columns import Matching
from ..data.tables.batch.keys import Keys
from ..data.tables.batch.values import read_cell, use_of
from ..data.tables.cells import plain
from ..data.tables.headers import column
from ..data.tables.table import Row, Table
from ..solvers.stacked import can_stack
from .cluster import dask_client
from .rows import Task, solve_chunk, solve_rows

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

    def __init__(self, scenario: Scenario, table: Table, matching: Matching, jobs: int, scheduler: str | None) -> None:
        self._scenario, self._table, self._jobs, self._scheduler = scenario, table, jobs, scheduler
        self.table, self._settings, self._doubts = table.path, matching.settings, matching.doubts
        numeric = [each.column for each in self._settings if each.takes is float]
        self._count = table.survey(numeric, [each.column for each in self._settings], named_rows=True)
        table.notices += matching.notices
        self.reading = table.reading(use_of(table, each, scenario.units) for each in self._settings)
        self.warnings = (*matching.doubts, *table.doubts_by_kind())
        self.longest_cell, self.is_ascii = table.longest_cell, table.is_ascii
        self._name = next((each for each in table.columns if each.name == "name"), None)
        names = scenario.item_names if len(scenario.items) > 1 else []
        taken = dict.fromkeys([*RESULT_COLUMNS, *(f"{n}.{k}" for n in names for k in ("order_quantity", "cycle_time"))])
        self._headings: dict[int, str] = {}
        for each in table.columns:
            if each is not self._name:
                heading = each.heading
                while heading in taken:
                    heading += " (input)"
                taken[heading], self._headings[each.position] = None, heading
        self._check = "check"  # it came after the user's columns, so it gives way to one of that name
        while self._check in taken:
            self._check += " (result)"
        self.columns = [*taken, self._check]
        used = {each.column.position for each in self._settings}
        self.carried = [heading for position, heading in self._headings.items() if position not in used]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        tasks = map(self._task, self._table.rows())
        if self._jobs == 1 and not self._scheduler:
            rows: Iterator[dict[str, Any]] = (
                row for chunk in _chunks(tasks, ROWS_PER_STACK) for row in solve_rows(self._scenario, chunk)
            )
        else:
            rows = self._in_parallel(tasks)
        return map(self._finished, rows)

    def _task(self, row: Row) -> Task:
        name = row.cells[self._name.position] if self._name else ""
        shown = {heading: plain(row.cells[position]) for position, heading in self._headings.items()}
        shown["name"] = f"row {row.line}" if name == "" else str(name)
        changes, faults = {}, [row.fault] if row.fault else []
        notes = [f"row {row.line}: {self._table.doubts[row.line]}"] if row.line in self._table.doubts else []
        for setting in self._settings:
            if row.cells[setting.column.position] != "" and not row.fault:
                try:
                    value = read_cell(self._table, row, setting, self._scenario.units)
                except ValueError as error:
                    faults.append(f"{self._table.place(row, setting.column)}: {error}")
                    continue
                shown[self._headings[setting.column.position]] = value.shown
                notes += [value.note] if value.note else []
                if value.given is not None:
                    changes[setting.target.spelt_out] = value.given
        cells = {heading: None if cell == "" else cell for heading, cell in shown.items()}
        return Task(changes, "; ".join(faults), {"cells": cells, "notes": notes})

    def _finished(self, solved: dict[str, Any]) -> dict[str, Any]:
        message = "; ".join(filter(None, [solved.get("message"), *solved["notes"], *self._doubts])) or None
        row = solved | {"message": message, self._check: solved.get("check")} | solved["cells"]
        return {heading: row.get(heading) for heading in self.columns}

    def _in_parallel(self, tasks: Iterator[Task]) -> Iterator[dict[str, Any]]:
        import joblib

        with ExitStack() as stack:
            if self._scheduler:
                stack.enter_context(dask_client(self._scheduler))
                stack.enter_context(joblib.parallel_config(backend="dask"))
            jobs = -1 if self._scheduler else self._jobs
            workers = max(joblib.effective_n_jobs(jobs), 1)
            largest = ROWS_PER_STACK if can_stack(self._scenario) else ROWS_PER_SLOW_TASK
            size = min(largest, -(-self._count // workers))
            parallel = stack.enter_context(joblib.Parallel(n_jobs=jobs, batch_size=1))
            # In waves, so that neither unread rows nor unwritten results pile up.
            for wave in _chunks(_chunks(tasks, size), 2 * workers):
                for rows in parallel(joblib.delayed(solve_chunk)(self._scenario, chunk) for chunk in wave):
                    yield from rows


def batch(
    scenario: Scenario,
    table: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | None] | None = None,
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
    require_scenario(scenario)
    if not (1 <= jobs <= MAX_JOBS or jobs == -1):
        raise InputError(f"jobs: must be 1 to {MAX_JOBS}, or -1 for one per core, not {jobs}")
    keys, stated = Keys(scenario), columns or {}
    asked = {column(0, heading).name for heading, key in stated.items() if key}
    read = Table(
        table,
        lambda name: name in asked or keys.expected(name),
        sheet,
        decimal,
        measured=lambda name: name in asked or keys.measured(name),
    )
    return Batch(scenario, read, Matching(read, keys, stated), jobs, scheduler)


def _chunks(stream: Iterable[Each], size: int) -> Iterator[list[Each]]:
    remaining = iter(stream)
    while chunk := list(islice(remaining, size)):
        yield chunk
