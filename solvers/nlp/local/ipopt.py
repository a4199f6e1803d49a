"""One run of Ipopt's interior-point method, through cyipopt, on the scaled problem."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import cyipopt
import numpy as np
from scipy.linalg import qr
from scipy.sparse import coo_array

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from ..model.trees import UnsupportedModel
from ..outcome import Settings
from .scaling import Scales

# Values of Ipopt's ApplicationReturnStatus.
SUCCEEDED = 0
INFEASIBLE = 2
DIVERGING = 4
ITERATION_LIMIT = -1
INVALID_OPTION = -12
INVALID_NUMBER = -13
CONVERGED = (SUCCEEDED, 1, 3)  # also to an "acceptable" level, or as far as its steps can be told from zero
OUT_OF_TIME = (5, -4, -5)  # our deadline, max_cpu_time, max_wall_time

MAX_DENSE_ENTRIES = 1_000_000  # in the equations' Jacobian; a larger problem keeps its dependent equations
DEPENDENT_EQUATION_PIVOT = 1e-13  # in the QR factors of gradients of length 1: a pivot this small is rounding
EQUATION_HALF_WIDTH = 1e-10  # Ipopt refuses more equations than variables, even if they agree, but takes thin ranges

IpoptOptions: TypeAlias = dict[str, float | str]

STOCK: IpoptOptions = {  # Ipopt's own method and tolerances
    "option_file_name": "",  # or an ipopt.opt in the working folder overrides all of these
    "print_level": 0,
    "sb": "yes",  # the banner ignores print_level
    "check_derivatives_for_naninf": "yes",  # a NaN can crash the linear solver
}
USUAL: IpoptOptions = STOCK | {
    "bound_relax_factor": 0.0,  # or y <= 100 returns 100.000001
    "nlp_scaling_method": "none",  # the problem arrives scaled
    "tol": 1e-9,
    "constr_viol_tol": 1e-10,
    "acceptable_iter": 0,  # "acceptable" is not optimal
    "max_iter": 500,
    "min_refinement_steps": 0,  # refine a linear solve only if its residual asks for it
    "mu_strategy": "adaptive",
}
CAUTIOUS: IpoptOptions = USUAL | {  # slower, for second attempts
    "mu_strategy": "monotone",
    "bound_relax_factor": 1e-11,  # for a feasible set with no interior; polishing takes it back
    "compl_inf_tol": 1e-10,  # or a small item that shares a limit with a far larger one is left unsettled
}
# Equations that repeat each other can make Ipopt report success too early, so this method leaves them out.
# They are found here, because Ipopt's own `dependency_detector` can corrupt memory and abort the process.
WITHOUT_REPEATS: IpoptOptions = USUAL.copy()
# For a start just below a saddle, to which a strong barrier would push it back.
DOWNHILL: IpoptOptions = CAUTIOUS | {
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
    """The problem as cyipopt wants it: only the free variables, and only the rows that hold one.

    Ipopt's variables are u = x / size. Each `_entries` picks from one of the arrays of `Derivatives`, each `_at`
    says where Ipopt wants those entries, and each `_factor` scales them.
    """

    def __init__(self, d: Derivatives, scale: Scales, x: Floats, settings: Settings) -> None:
        self.d = d
        self.x = x.copy()
        self.settings = settings
        self.columns = np.flatnonzero(d.problem.free)
        self.size = scale.variable[self.columns]
        self.evaluated_at = b""
        self.interrupted = False
        ipopt_column = np.cumsum(d.problem.free) - 1
        self._lay_out_objective(scale, ipopt_column)
        self._lay_out_jacobian(scale, ipopt_column)
        self._lay_out_hessian(scale, ipopt_column)

    def _lay_out_objective(self, scale: Scales, ipopt_column: Integers) -> None:
        d = self.d
        self.cost_entries = np.flatnonzero(d.in_objective)
        self.cost_factor = 1 / scale.cost_by_variable[d.value_column[self.cost_entries]]
        self.gradient_entries = np.flatnonzero(d.problem.free[d.jacobian_column] & (d.jacobian_row == d.objective_row))
        self.gradient_at = ipopt_column[d.jacobian_column[self.gradient_entries]]
        self.gradient_factor = self.size / scale.cost_by_variable[self.columns]

    def _lay_out_jacobian(self, scale: Scales, ipopt_column: Integers) -> None:
        d = self.d
        self.jacobian_entries = np.flatnonzero(d.problem.free[d.jacobian_column] & (d.jacobian_row != d.objective_row))
        rows, columns = d.jacobian_row[self.jacobian_entries], d.jacobian_column[self.jacobian_entries]
        self.rows = np.unique(rows)
        self.row_scale = scale.row[self.rows]
        self.jacobian_at = (np.searchsorted(self.rows, rows), ipopt_column[columns])
        self.jacobian_factor = scale.variable[columns] / scale.row[rows]

    def _lay_out_hessian(self, scale: Scales, ipopt_column: Integers) -> None:
        d, free = self.d, self.d.problem.free
        in_lower_triangle = d.hessian_first >= d.hessian_second
        self.hessian_entries = np.flatnonzero(free[d.hessian_first] & free[d.hessian_second] & in_lower_triangle)
        first, second = d.hessian_first[self.hessian_entries], d.hessian_second[self.hessian_entries]
        self.hessian_row = d.hessian_row[self.hessian_entries]
        self.hessian_at = (ipopt_column[first], ipopt_column[second])
        row_scale = np.append(scale.row, 1)[self.hessian_row]
        divisor = np.where(self.hessian_row == d.objective_row, scale.cost_by_variable[first], row_scale)
        self.hessian_factor = scale.variable[first] * scale.variable[second] / divisor

    def evaluate_at(self, u: Floats) -> None:
        if (key := u.tobytes()) != self.evaluated_at:
            self.evaluated_at = key
            self.x[self.columns] = u * self.size
            self.d.evaluate_at(self.x)

    def objective(self, u: Floats) -> float:
        self.evaluate_at(u)
        return float((self.d.values[self.cost_entries] * self.cost_factor).sum())

    def gradient(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return sum_by_index(self.gradient_at, self.d.jacobian[self.gradient_entries], len(u)) * self.gradient_factor

    def constraints(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return self.d.row_values()[self.rows] / self.row_scale

    def jacobianstructure(self) -> tuple[Integers, Integers]:
        return self.jacobian_at

    def jacobian(self, u: Floats) -> Floats:
        self.evaluate_at(u)
        return self.d.jacobian[self.jacobian_entries] * self.jacobian_factor

    def hessianstructure(self) -> tuple[Integers, Integers]:
        return self.hessian_at

    def hessian(self, u: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        self.evaluate_at(u)
        if self.settings.watch:  # Ipopt asks for one Hessian at each iterate, and for none at a trial point
            self.settings.watch(self.x.copy())
        weights = np.zeros(self.d.rows)
        weights[self.rows] = multipliers
        weights[self.d.objective_row] = objective_factor
        return self.d.hessian[self.hessian_entries] * self.hessian_factor * weights[self.hessian_row]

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


def run_ipopt(d: Derivatives, scale: Scales, x: Floats, settings: Settings, method: IpoptOptions = USUAL) -> IpoptRun:
    """Run Ipopt from `x`. The caller's options override those of the `method`."""
    calls = _Callbacks(d, scale, x, settings)
    multipliers = np.zeros(len(d.problem.equality))
    bound_multipliers = np.zeros(len(x))
    if not len(calls.columns):
        return IpoptRun(SUCCEEDED, "", x, multipliers, bound_multipliers)
    nlp = _ipopt_problem(calls, drop_repeats=method is WITHOUT_REPEATS)
    for name, value in (method | settings.options).items():
        _set_option(nlp, name, value)
    multiplier_unit = scale.cost_by_row[calls.rows] / calls.row_scale
    with _interrupt_deferred(calls):
        u, info = nlp.solve(x[calls.columns] / calls.size, **_warm_start(calls, multiplier_unit))
    nlp.close()
    if info["status"] == INVALID_OPTION and settings.options:
        raise UnsupportedModel(
            f"Ipopt cannot work with the options {settings.options}; a linear_solver other than mumps may be missing"
        )
    calls.evaluate_at(u)
    multipliers[calls.rows] = info["mult_g"] * multiplier_unit
    bound_multipliers[calls.columns] = (info["mult_x_L"] - info["mult_x_U"]) / calls.gradient_factor
    stop = np.clip(calls.x, d.problem.lower, d.problem.upper)
    return IpoptRun(info["status"], info["status_msg"].decode(), stop, multipliers, bound_multipliers)


def _ipopt_problem(calls: _Callbacks, drop_repeats: bool) -> cyipopt.Problem:
    problem = calls.d.problem
    equality = problem.equality[calls.rows]
    dropped = _repeated_equations(calls, equality) if drop_repeats else np.zeros(len(equality), bool)
    equality = equality & ~dropped
    half_width = EQUATION_HALF_WIDTH if equality.sum() > len(calls.columns) else 0.0
    return cyipopt.Problem(
        n=len(calls.columns),
        m=len(calls.rows),
        problem_obj=calls,
        lb=problem.lower[calls.columns] / calls.size,
        ub=problem.upper[calls.columns] / calls.size,
        cl=np.where(equality, -half_width, -np.inf),
        cu=np.where(equality, half_width, np.where(dropped, np.inf, 0.0)),
    )


def _repeated_equations(calls: _Callbacks, equality: Flags) -> Flags:
    """The equations whose gradients at the start are combinations of the others', by a QR factorisation."""
    repeated = np.zeros(len(equality), bool)
    equations = np.flatnonzero(equality)
    if not 0 < len(equations) * len(calls.columns) <= MAX_DENSE_ENTRIES:
        return repeated
    entries = calls.jacobian(calls.x[calls.columns] / calls.size)
    jacobian = coo_array((entries, calls.jacobian_at), shape=(len(equality), len(calls.columns)))
    gradients = jacobian.tocsr()[equations].toarray()
    lengths = np.linalg.norm(gradients, axis=1, keepdims=True)
    if np.isfinite(lengths).all():
        triangle, order = qr((gradients / np.where(lengths > 0, lengths, 1)).T, mode="r", pivoting=True)
        rank = (np.abs(triangle.diagonal()) > DEPENDENT_EQUATION_PIVOT).sum()
        repeated[equations[order[rank:]]] = True
    return repeated


def _warm_start(calls: _Callbacks, multiplier_unit: Floats) -> dict[str, list[float]]:
    """The caller's multipliers, if they fit this problem, as scaled arguments for cyipopt's `solve`."""
    if not calls.settings.multipliers:
        return {}
    of_rows, of_bounds = calls.settings.multipliers
    if len(of_rows) != len(calls.d.problem.equality) or len(of_bounds) != len(calls.x):
        return {}
    of_bounds = of_bounds[calls.columns] * calls.gradient_factor
    return {
        "lagrange": list(of_rows[calls.rows] / multiplier_unit),
        "zl": list(of_bounds.clip(0)),
        "zu": list(-of_bounds.clip(None, 0)),
    }


# Ipopt prints a complaint about an option of the wrong type, so an int is only tried for these.
_INT_ENDINGS = ("_iter", "_level", "_max", "_freq", "_percent", "_order", "_scaling", "_steps", "_history", "max_soc")


def _set_option(nlp: cyipopt.Problem, name: str, value: object) -> None:
    """cyipopt takes neither NumPy numbers nor an int for a real option."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and name.endswith("_iter"):  # as in max_iter = 1e4
        value = int(value)
    attempts = [value]
    if isinstance(value, int):
        attempts = [value, float(value)] if name.endswith(_INT_ENDINGS) else [float(value), value]
    for attempt in attempts:
        try:
            nlp.add_option(name, attempt)
        except TypeError:
            continue
        return
    raise UnsupportedModel(f"Ipopt refuses the option {name} = {value!r}; check its name and range")
