"""`batch`: one solve and cross-check for each row of a table."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from ..data import InputError, Scenario
from ..data.errors import quoted
from ..data.tables.table import Row, Table
from ..solvers.stacked import can_stack
from .columns import Keys, holds_numbers, input_columns, read_cell
from .rows import Task, solve_chunk, solve_rows

ROWS_PER_STACK = 250  # enough to spread Ipopt's fixed cost; an interrupt loses at most a stack
ROWS_PER_SLOW_TASK = 10
MAX_JOBS = 256

RESULT_COLUMNS = ("name", "status", "order_quantity", "cycle_time", "profit", "closed_form_profit", "agrees", "message")

Each = TypeVar("Each")


class Batch:
    """The rows of a batch, solved as they are iterated over. Each is a dict with the keys in `columns`."""

    def __init__(self, scenario: Scenario, table: Table, keys: Keys, jobs: int, scheduler: str | None) -> None:
        self._scenario, self._table, self._jobs, self._scheduler = scenario, table, jobs, scheduler
        self.table = table.path
        self._inputs = input_columns(table, keys)
        self._count = table.survey([column for key, column in self._inputs.items() if holds_numbers(key)])
        self._name = next((column for column in table.columns if column.name == "name"), None)
        names = scenario.item_names if len(scenario.items) > 1 else []
        taken = dict.fromkeys([*RESULT_COLUMNS, *(f"{n}.{k}" for n in names for k in ("order_quantity", "cycle_time"))])
        self._headings = {}
        for column in table.columns:
            if column is not self._name:
                heading = column.heading
                while heading in taken:
                    heading += " (input)"
                taken[heading], self._headings[column] = None, heading
        self.columns = list(taken)
        self.carried = [heading for column, heading in self._headings.items() if column not in self._inputs.values()]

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
        return ({column: row.get(column) for column in self.columns} for row in rows)

    def _task(self, row: Row) -> Task:
        name = row.cells[self._name.position] if self._name else ""
        shown = {heading: row.cells[column.position] for column, heading in self._headings.items()}
        shown["name"] = f"row {row.line}" if name == "" else str(name)
        changes, faults = {}, [row.fault] if row.fault else []
        for key, column in self._inputs.items():
            if row.cells[column.position] != "" and not row.fault:
                try:
                    changes[key], shown[self._headings[column]] = read_cell(self._table, row, key, column)
                except ValueError as error:
                    faults.append(f"{self._table.place(row, column)}: {error}")
        return Task(changes, "; ".join(faults), {key: None if cell == "" else cell for key, cell in shown.items()})

    def _in_parallel(self, tasks: Iterator[Task]) -> Iterator[dict[str, Any]]:
        import joblib

        with ExitStack() as stack:
            if self._scheduler:
                stack.enter_context(_dask_client(self._scheduler))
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
) -> Batch:
    """Solve and cross-check the scenario once for each row of a CSV or xlsx table, whose columns override keys.

    A bad or infeasible row gets its status and message, and the others go on. `jobs` is the number of
    processes, or -1 for one per core; `scheduler` is the address of a Dask cluster to use instead.
    """
    if not (1 <= jobs <= MAX_JOBS or jobs == -1):
        raise InputError(f"jobs: must be 1 to {MAX_JOBS}, or -1 for one per core, not {jobs}")
    keys = Keys(scenario)
    return Batch(scenario, Table(table, keys.expected, sheet, decimal), keys, jobs, scheduler)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler: Dask is not installed; in the checkout, run pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise InputError(f"scheduler: no Dask scheduler answers at {quoted(address)}; check the address") from None
    if not client.nthreads():
        client.close()
        raise InputError(f"scheduler: the cluster at {quoted(address)} has no workers; start one with `dask worker`")
    return client


def _chunks(stream: Iterable[Each], size: int) -> Iterator[list[Each]]:
    remaining = iter(stream)
    while chunk := list(islice(remaining, size)):
        yield chunk
