"""A batch's scenario on its way to a worker: a process of joblib's, or of a Dask cluster.

A worker outlives a batch. It must not run the next one in the old folder, or with the user's modules as they were.
"""

import importlib
import math
import os
import pickle
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext
from typing import Any, NamedTuple

from ..data import InputError, Scenario
from ..data.extensions.files import is_in_library, is_installed
from ..data.extensions.user_errors import warn_caller
from .rows import RowTask, solve_rows

WORKER_PROFIT_TOLERANCE = 1e-6  # relative: a row solved alone and in a stack differs by far less
_WORKERS_DIFFER = (
    "the workers do not get the answer that this process gets: an extension may read a module's variable, "
    "an environment variable or a file that differs there; make that value an input, or use jobs=1"
)

_one_thread_at_a_time = threading.Lock()  # the threads of a worker share its folder and its modules


class PackedScenario(NamedTuple):
    """A scenario with extensions. It stays bytes until the worker is ready, since unpickling runs the user's code."""

    pickled: bytes
    folder: str
    import_path: tuple[str, ...]


def packed(scenario: Scenario) -> Scenario | PackedScenario:
    import joblib

    if not scenario.extensions:
        return scenario
    try:
        # The wrapper is for functions that have no module, such as a notebook's.
        pickled = pickle.dumps(joblib.wrap_non_picklable_objects(scenario, keep_wrapper=False))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"an extension cannot be sent to other processes ({error}); put it in a file") from None
    own_folders = [each for each in map(os.path.abspath, sys.path) if not is_in_library(each)]
    return PackedScenario(pickled, os.getcwd(), tuple(own_folders))


def solve_chunk(base: Scenario | PackedScenario, tasks: Sequence[RowTask]) -> list[dict[str, Any]]:
    """`solve_rows` for a worker, which cannot hand back a generator."""
    if isinstance(base, Scenario):
        return list(solve_rows(base, [tasks]))
    in_callers_folder = chdir(base.folder) if os.path.isdir(base.folder) else nullcontext()
    with _one_thread_at_a_time, in_callers_folder, _temporary_imports(base.import_path):
        try:
            scenario = pickle.loads(base.pickled)
        except (ImportError, AttributeError) as error:
            raise InputError(f"a worker cannot import an extension ({error}); give it by its file's path") from None
        except RecursionError:  # as from an object whose __getattr__ passes every name on
            raise InputError("a worker cannot rebuild an object that an extension uses; put it in a file") from None
        return list(solve_rows(scenario, [tasks]))


class WorkerCheck:
    """Solves one row again in the caller's process, since an extension may read state that no worker has."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._is_due = bool(scenario.extensions)
        self._differs = False

    def noted(self, task: RowTask, row: dict[str, Any]) -> dict[str, Any]:
        """The worker's row, with a note if the workers have been found to differ."""
        if self._is_due and not task.fault:
            here = next(solve_rows(self._scenario, [[task]]))
            profits = here.get("profit") or 0, row.get("profit") or 0
            self._differs = not math.isclose(*profits, rel_tol=WORKER_PROFIT_TOLERANCE)
            self._is_due = here["status"] == row["status"] == "invalid"  # such a row shows nothing
            if self._differs:
                warn_caller(_WORKERS_DIFFER)
        return row | {"notes": [*row["notes"], _WORKERS_DIFFER]} if self._differs else row


@contextmanager
def _temporary_imports(import_path: Sequence[str]) -> Iterator[None]:
    """Import from the caller's folders too, and afterwards forget the modules that are not libraries."""
    path_before, modules_before = list(sys.path), set(sys.modules)
    sys.path += [folder for folder in import_path if folder not in path_before]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        new = set(sys.modules) - modules_before
        users = {name for name in new if _is_python_file(name) and "." not in name and not is_installed(name)}
        for name in new:
            if name.partition(".")[0] in users:
                sys.modules.pop(name, None)
        sys.path[:] = path_before


def _is_python_file(module: str) -> bool:
    """A compiled module cannot be imported twice. A plain folder of modules has no file, and counts as Python."""
    return str(getattr(sys.modules.get(module), "__file__", None) or ".py").endswith(".py")
