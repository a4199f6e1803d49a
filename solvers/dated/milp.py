"""A mixed-integer linear program, solved through Pyomo's own interfaces."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError

from ...data import InputError
from ...formulations.ledger import Block
from ..pipeline.external import error_summary, pyomo_solver

BUNDLED = {"auto": "highs", "highs": "highs", "scip": "scip_direct"}

_ENDINGS: dict[str, Any] = {
    **dict.fromkeys(("convergenceCriteriaSatisfied", "optimal", "globallyOptimal"), "finished"),
    **dict.fromkeys(("provenInfeasible", "infeasible", "infeasibleOrUnbounded"), "infeasible"),
    "maxTimeLimit": "out of time",
}


class Search(NamedTuple):
    ending: Literal["finished", "infeasible", "out of time"] | str  # or else the solver's own word
    has_point: bool  # which is then in the model's variables
    bound: float | None  # on the objective


def solve_milp(model: Block, solver: str, seconds: float | None, gap: float) -> Search:
    """A solver that is not bundled keeps its own gap, since each has another name for it."""
    with _ctrl_c_passed_on(), LoggingIntercept(module="pyomo"):
        search = _bundled(model, BUNDLED[solver], seconds, gap) if solver in BUNDLED else _other(model, solver, seconds)
    if search.ending == "interrupted":  # SCIP catches Ctrl-C itself
        raise KeyboardInterrupt
    has_bound = search.bound is not None and math.isfinite(search.bound)
    return search._replace(ending=_ENDINGS.get(search.ending, search.ending), bound=search.bound if has_bound else None)


@contextmanager
def _ctrl_c_passed_on() -> Iterator[None]:
    """HiGHS stops at a KeyboardInterrupt, but then swallows it and reports an error. So it is raised again."""
    is_pythons_own = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_pythons_own or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = threading.Event()

    def note_and_raise(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note_and_raise)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def _bundled(model: Block, name: str, seconds: float | None, gap: float) -> Search:
    try:
        results = SolverFactory(name).solve(
            model,
            time_limit=seconds,
            rel_gap=gap,
            abs_gap=0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    except IncompatibleModelError:
        raise InputError("solver: HiGHS takes only linear constraints; make yours linear, or use scip") from None
    has_point = results.solution_status.name in ("optimal", "feasible")
    if has_point:
        results.solution_loader.load_vars()
    return Search(results.termination_condition.name, has_point, results.objective_bound)


def _other(model: Block, name: str, seconds: float | None) -> Search:
    if "ipopt" in name:
        raise InputError("solver: Ipopt has no integer variables, which a plan needs; use auto, highs or scip")
    solver = pyomo_solver(name, instead="auto, highs or scip")
    try:
        results = solver.solve(model, load_solutions=False, **({} if seconds is None else {"timelimit": seconds}))
        ending = str(results.solver.termination_condition)
        has_point = len(results.solution) > 0 and _ENDINGS.get(ending) in ("finished", "out of time")
        if has_point:
            model.solutions.load_from(results)
    except Exception as error:  # each of Pyomo's interfaces fails in its own way
        return Search(error_summary(error), False, None)
    maximises = next(model.component_data_objects(pyo.Objective, active=True)).sense == pyo.maximize
    return Search(ending, has_point, results.problem.upper_bound if maximises else results.problem.lower_bound)
