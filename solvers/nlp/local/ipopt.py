"""One run of Ipopt, through cyipopt, on the scaled problem."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import cyipopt
import numpy as np
from scipy.linalg import qr
from scipy.sparse import coo_array

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.trees import UnsupportedModel
from ..outcome import Settings
from .scaling import Scales

SUCCEEDED, INFEASIBLE, DIVERGING, OUT_OF_ITERATIONS = 0, 2, 4, -1  # Ipopt's ApplicationReturnStatus
CONVERGED = (SUCCEEDED, 1, 3)  # also to an "acceptable" level, or as far as its steps can be told from zero
INVALID_OPTION, INVALID_NUMBER = -12, -13
OUT_OF_TIME = (5, -4, -5)  # our deadline, max_cpu_time, max_wall_time

STOCK: dict[str, Any] = {  # Ipopt's own method and tolerances
    "option_file_name": "",  # or an ipopt.opt in the working folder overrides all of these
    "print_level": 0,
    "sb": "yes",  # the banner ignores print_level
    "check_derivatives_for_naninf": "yes",  # a NaN can crash the linear solver
}
USUAL: dict[str, Any] = STOCK | {
    "bound_relax_factor": 0.0,  # or y <= 100 returns 100.000001
    "nlp_scaling_method": "none",  # the problem arrives scaled
    "tol": 1e-9,
    "constr_viol_tol": 1e-10,
    "acceptable_iter": 0,  # "acceptable" is not optimal
    "max_iter": 500,
    "min_refinement_steps": 0,  # refine a linear solve only if its residual asks for it
    "mu_strategy": "adaptive",
}
CAUTIOUS: dict[str, Any] = USUAL | {  # slower, for second attempts
    "mu_strategy": "monotone",
    "bound_relax_factor": 1e-11,  # for a feasible set with no interior; polishing takes it back
    "compl_inf_tol": 1e-10,  # or a small item that shares a limit with a vast one is left unsettled
}
# Equations that repeat each other can make Ipopt report success on a slope, so this method leaves them out.
# They are found here, because Ipopt's own `dependency_detector` can corrupt memory and abort the process.
WITHOUT_REPEATS: dict[str, Any] = USUAL.copy()
MAX_DENSE_ENTRIES = 1_000_000  # in the equations' Jacobian; a larger problem keeps its repeats
# For a start just below a saddle, to which a strong barrier would push it back.
DOWNHILL: dict[str, Any] = CAUTIOUS | {
    "mu_init": 1e-8,
    "bound_push": 1e-8,
    "bound_frac": 1e-8,
    "bound_mult_init_method": "mu-based",
}


class IpoptRun(NamedTuple):
    """Where Ipopt stopped, in the user's units. A run that failed has a point too."""

    status: int
    message: str
    x: Floats
    multipliers: Floats
    bound_multipliers: Floats  # positive at a lower bound


class _Callbacks:
    """The problem as cyipopt wants it: only the free variables, and only the rows that hold one."""

    def __init__(self, d: Derivatives, scale: Scales, x: Floats, settings: Settings) -> None:
        self.d, self.x, self.settings = d, x.copy(), settings
        free, objective = d.problem.free, d.objective_row
        self.columns = np.flatnonzero(free)
        self.size = scale.variable[free]
        column = np.cumsum(free) - 1
        in_objective, moves = d.jacobian_row == objective, free[d.jacobian_column]

        self.slopes = np.flatnonzero(moves & ~in_objective)
        self.rows = np.unique(d.jacobian_row[self.slopes])
        self.row_scale = scale.row[self.rows]
        rows, columns = d.jacobian_row[self.slopes], d.jacobian_column[self.slopes]
        self.jacobian_at = (np.searchsorted(self.rows, rows), column[columns])
        self.jacobian_factor = scale.variable[columns] / scale.row[rows]

        self.costs = np.flatnonzero(d.value_row == objective)
        self.cost_factor = 1 / scale.cost_by_variable[d.value_column[self.costs]]
        self.cost_slopes = np.flatnonzero(moves & in_objective)
        self.gradient_at = column[d.jacobian_column[self.cost_slopes]]
        self.gradient_factor = self.size / scale.cost_by_variable[free]

        first, second = d.hessian_first, d.hessian_second
        self.curves = np.flatnonzero(free[first] & free[second] & (first >= second))
        first, second, self.curve_row = first[self.curves], second[self.curves], d.hessian_row[self.curves]
        self.hessian_at = (column[first], column[second])
        divisor = np.where(
            self.curve_row == objective, scale.cost_by_variable[first], np.append(scale.row, 1)[self.curve_row]
        )
        self.hessian_factor = scale.variable[first] * scale.variable[second] / divisor
        self.multipliers = np.zeros(d.rows)
        self.at, self.interrupted = b"", False

    def evaluate_at(self, u: Floats) -> None:
        if (key := u.tobytes()) != self.at:
            self.at = key
            self.x[self.columns] = u * self.size
            self.d.evaluate_at(self.x)

    def objective(self, u: Floats) -> float:
        self.evaluate_at(u)
        return float((self.d.values[self.costs] * self.cost_factor).sum())

    def gradient(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return sum_by_index(self.gradient_at, self.d.jacobian[self.cost_slopes], len(u)) * self.gradient_factor

    def constraints(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return self.d.row_values()[self.rows] / self.row_scale

    def jacobianstructure(self) -> Any:
        return self.jacobian_at

    def jacobian(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return self.d.jacobian[self.slopes] * self.jacobian_factor

    def hessianstructure(self) -> Any:
        return self.hessian_at

    def hessian(self, u: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        self.evaluate_at(u)
        if self.settings.watch:  # Ipopt asks for one Hessian at each iterate, and for none at a trial point
            self.settings.watch(self.x.copy())
        self.multipliers[self.rows], self.multipliers[-1] = multipliers, objective_factor
        return self.d.hessian[self.curves] * self.hessian_factor * self.multipliers[self.curve_row]

    def intermediate(self, *progress: object) -> bool:
        return self.settings.seconds_left > 0 and not self.interrupted


@contextmanager
def _interrupt_deferred(calls: _Callbacks) -> Iterator[None]:
    """Hold Ctrl-C until Ipopt has stopped. Raised in a callback, it leaves arrays unset, and Ipopt crashes."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(calls, "interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if calls.interrupted:
            signal.raise_signal(signal.SIGINT)


def _repeats(calls: _Callbacks, equality: Flags) -> Flags:
    """The equations whose slopes at the start are combinations of the others'."""
    repeats, shape = np.zeros(len(equality), bool), (len(equality), len(calls.columns))
    if not 0 < equality.sum() * shape[1] <= MAX_DENSE_ENTRIES:
        return repeats
    slopes = calls.jacobian(calls.x[calls.columns] / calls.size)
    normals = coo_array((slopes, calls.jacobian_at), shape=shape).tocsr()[np.flatnonzero(equality)].toarray()
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    if np.isfinite(lengths).all():
        triangle, order = qr((normals / np.where(lengths > 0, lengths, 1)).T, mode="r", pivoting=True)
        rank = (np.abs(triangle.diagonal()) > 1e-13).sum()
        repeats[np.flatnonzero(equality)[order[rank:]]] = True
    return repeats


def run_ipopt(d: Derivatives, scale: Scales, x: Floats, settings: Settings, method: dict[str, Any] = USUAL) -> IpoptRun:
    """Run Ipopt from `x`. The caller's options override those of the `method`."""
    problem, calls = d.problem, _Callbacks(d, scale, x, settings)
    multipliers, bound_multipliers = np.zeros(d.rows - 1), np.zeros(len(x))
    if not len(calls.columns):
        return IpoptRun(SUCCEEDED, "", x, multipliers, bound_multipliers)
    equality = problem.equality[calls.rows]
    repeats = _repeats(calls, equality) if method is WITHOUT_REPEATS else np.zeros(len(equality), bool)
    equality = equality & ~repeats
    # Ipopt refuses more equations than variables, even when they agree; it takes thin ranges.
    width = 1e-10 * (equality.sum() > len(calls.columns))
    nlp = cyipopt.Problem(
        n=len(calls.columns),
        m=len(calls.rows),
        problem_obj=calls,
        lb=problem.lower[calls.columns] / calls.size,
        ub=problem.upper[calls.columns] / calls.size,
        cl=np.where(equality, -width, -np.inf),
        cu=np.where(equality, width, np.where(repeats, np.inf, 0.0)),
    )
    for name, value in (method | settings.options).items():
        _set_option(nlp, name, value)
    row_factor, warm = scale.cost_by_row[calls.rows] / calls.row_scale, {}
    if settings.multipliers and list(map(len, settings.multipliers)) == [len(multipliers), len(x)]:
        by_row, by_bound = settings.multipliers
        push = by_bound[calls.columns] * calls.gradient_factor
        warm = {
            "lagrange": list(by_row[calls.rows] / row_factor),
            "zl": list(push.clip(0)),
            "zu": list(-push.clip(None, 0)),
        }
    with _interrupt_deferred(calls):
        u, info = nlp.solve(x[calls.columns] / calls.size, **warm)
    nlp.close()
    if info["status"] == INVALID_OPTION and settings.options:
        raise UnsupportedModel(
            f"Ipopt cannot work with the options {settings.options}; a linear_solver other than mumps may be missing"
        )
    calls.evaluate_at(u)
    multipliers[calls.rows] = info["mult_g"] * row_factor
    bound_multipliers[calls.columns] = (info["mult_x_L"] - info["mult_x_U"]) / calls.gradient_factor
    stop = np.clip(calls.x, problem.lower, problem.upper)
    return IpoptRun(info["status"], info["status_msg"].decode(), stop, multipliers, bound_multipliers)


# Ipopt prints a complaint about an option of the wrong type, so an int is only tried for these.
_COUNTS = ("_iter", "_level", "_max", "_freq", "_percent", "_order", "_scaling", "_steps", "_history", "max_soc")


def _set_option(nlp: Any, name: str, value: Any) -> None:
    """cyipopt takes neither NumPy numbers nor an int for a real option."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and name.endswith("_iter"):  # as in max_iter = 1e4
        value = int(value)
    attempts = [value]
    if isinstance(value, int):
        attempts = [value, float(value)] if name.endswith(_COUNTS) else [float(value), value]
    for attempt in attempts:
        try:
            nlp.add_option(name, attempt)
        except TypeError:
            continue
        return
    raise UnsupportedModel(f"Ipopt refuses the option {name} = {value!r}; check its name and range")
