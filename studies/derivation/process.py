"""`derive`, with its time limit.

Symbolic algebra cannot be asked to stop, so it runs in a process of its own, which saves what it has after each step.
"""

import faulthandler
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...data import InputError, Scenario
from ...data.errors import quoted, suggestion
from ...data.feedback.progress import working
from ...data.scenarios.rereading import extensions_as_read, rereads_extensions
from ...data.scenarios.scenario import require_scenario, shared_parts
from ...formulations.ledger import Block, item_blocks
from ...solvers import NoSolution
from .records import Derivation

DEFAULT_SECONDS = 60.0
MAX_SECONDS = 86_400

_TASK, _ANSWER = "task.pickle", "answer.pickle"


@working("Deriving")
@rereads_extensions
def derive(subject: Scenario | Block, *, item: str | None = None, time_limit: float = DEFAULT_SECONDS) -> Derivation:
    r"""The profit, first-order conditions, Hessian and closed form of a scenario, or of a model as it stands.

    Each formula is evaluated against the model and the solver, and is withheld if it differs. All come from the
    model's statement, so they check the algebra and not the modelling. For the paper's model they are

    .. math:: \text{TPU} = C_0 - \frac{K}{T} - HT, \qquad T^* = \max\left(\sqrt{K/H},\ t_1 + t_s\right).

    With several items, it derives the one named `item`, or the first that is not left empty. After `time_limit`
    seconds it returns what it has. Raises NoSolution if the solver has no policy to check against.
    See :doc:`/docs/derive`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import derive
    >>> derive(load("broilers-logistic")).formulas["cycle_time"]
    sqrt(setup_cost/H)
    """
    if not isinstance(subject, Scenario):
        item_blocks(subject)  # refuses anything that build_model did not make
    scenario = require_scenario(subject) if isinstance(subject, Scenario) else subject.scenario
    if not 0 < time_limit <= MAX_SECONDS:
        raise InputError(f"time limit: must be above zero and at most {MAX_SECONDS:,} seconds, not {time_limit}")
    for name in shared_parts(scenario):
        raise InputError(f"derive takes one item at a time, and {name} ties the items together; leave it out")
    if item is not None and item not in scenario.item_names:
        raise InputError(f"there is no item {quoted(item)}; {suggestion(item, scenario.item_names)}")
    with TemporaryDirectory() as folder:
        Path(folder, _TASK).write_bytes(_pickled((subject, item)))
        cause = _run(folder, time_limit)
        saved = Path(folder, _ANSWER)
        answer = pickle.loads(saved.read_bytes()) if saved.exists() else Derivation(scenario.name)
    if isinstance(answer, NoSolution):
        raise answer
    if not isinstance(answer, Derivation):
        raise InputError(*answer)
    if not answer.finished:
        answer.notes.append(cause)
    return answer


def _pickled(task: Any) -> bytes:
    import joblib

    try:
        # The wrapper is for functions that have no module, such as a notebook's.
        return pickle.dumps(joblib.wrap_non_picklable_objects(task, keep_wrapper=False))
    except (pickle.PicklingError, TypeError, RecursionError) as error:
        raise InputError(f"the model cannot be sent to another process ({error}); use an extension file") from None


def _run(folder: str, seconds: float) -> str:
    """Run `work`, and return what to say if it has not finished."""
    # With -P and this path, the other process imports the same modules as this one.
    program = f"import sys; from {__name__} import work; work(sys.argv[1], {float(seconds)})"
    command = [sys.executable, "-P", "-c", program, folder]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(subprocess.TimeoutExpired):
        ended = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
        last_line = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return f"The derivation stopped early ({last_line[:200] or f'exit status {ended.returncode}'})."
    return f"The time limit of {seconds:g} seconds ended the derivation here; a longer one may give more."


def work(folder: str, seconds: float) -> None:
    """What the other process does."""
    faulthandler.dump_traceback_later(2 * seconds, exit=True)  # ends this process, should its parent have been killed
    from .steps import derivation_steps

    def save(answer: Any) -> None:
        scratch = Path(folder, "scratch")  # so that being ended midway leaves the last answer whole
        scratch.write_bytes(pickle.dumps(answer))
        scratch.replace(Path(folder, _ANSWER))

    try:
        with extensions_as_read():
            for derivation in derivation_steps(*pickle.loads(Path(folder, _TASK).read_bytes())):
                save(derivation)
    except NoSolution as verdict:
        save(verdict)
    except InputError as error:
        save(list(error.faults))
