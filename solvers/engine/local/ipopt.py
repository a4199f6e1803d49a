"""One run of Ipopt's interior-point method, on the scaled problem, through cyipopt or CasADi."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.sparse import coo_array

from ..arrays import Flags, Floats
from ..model.derivatives import Derivatives
from ..model.trees import UnsupportedModel
from ..settings import Settings
from .ipopt_callbacks import Callbacks, IpoptBounds, IpoptEnding, IpoptPoint
from .ipopt_options import IpoptOptions, typed_options
from .ipopt_source import VARIABLE, ipopt_source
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
    "compl_inf_tol": 1e-10,  # or a small block that shares a row with a far larger one is left unsettled
}
# For a start just below a saddle, to which a strong barrier would push it back.
DOWNHILL: IpoptOptions = CAUTIOUS | {
    "mu_init": 1e-8,
    "bound_push": 1e-8,
    "bound_frac": 1e-8,
    "bound_mult_init_method": "mu-based",
}


class Strategy(NamedTuple):
    """How one run of Ipopt is made."""

    options: IpoptOptions = USUAL
    is_scaled: bool = True  # or it has the user's own start and units
    # Equations that repeat each other can make Ipopt report success too early. They are found here, because Ipopt's
    # own `dependency_detector` can corrupt memory and abort the process.
    drops_repeats: bool = False


class IpoptRun(NamedTuple):
    """Where Ipopt stopped, in the user's units. A run that failed has a point too."""

    status: int
    message: str
    x: Floats
    multipliers: Floats
    bound_multipliers: Floats  # positive at a lower bound


@contextmanager
def _interrupt_deferred(calls: Callbacks) -> Iterator[None]:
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


def run_ipopt(d: Derivatives, scale: Scales, x: Floats, settings: Settings, strategy: Strategy) -> IpoptRun:
    """Run Ipopt from `x`. The caller's options override those of the strategy."""
    calls = Callbacks(d, scale, x, settings)
    multipliers = np.zeros(len(d.problem.equality))
    bound_multipliers = np.zeros(len(x))
    if not len(calls.columns):
        return IpoptRun(SUCCEEDED, "", x, multipliers, bound_multipliers)
    bounds = _bounds(calls, strategy.drops_repeats)
    options = typed_options(strategy.options | settings.options)
    multiplier_unit = scale.cost_by_row[calls.rows] / calls.row_scale
    with _interrupt_deferred(calls):
        ending: IpoptEnding = _interface().solve(calls, bounds, _start(calls, multiplier_unit), options)
    if ending.status == INVALID_OPTION and settings.options:
        raise UnsupportedModel(
            f"Ipopt cannot work with the options {settings.options}; a linear_solver other than mumps may be missing"
        )
    calls.evaluate_at(ending.point.u)
    multipliers[calls.rows] = ending.point.multipliers * multiplier_unit
    bound_multipliers[calls.columns] = ending.point.bound_multipliers / calls.gradient_factor
    stop = np.clip(calls.x, d.problem.lower, d.problem.upper)
    return IpoptRun(ending.status, ending.message, stop, multipliers, bound_multipliers)


def ipopt_version() -> tuple[int, ...]:
    return tuple(_interface().version())


def _interface() -> ModuleType:
    """The module whose `solve` and `version` call the Ipopt that is in use."""
    if ipopt_source() == "casadi":
        from . import through_casadi

        return through_casadi
    try:
        from . import through_cyipopt
    except (ImportError, OSError) as error:  # a build from source whose system Ipopt has since changed, for example
        raise UnsupportedModel(f"cyipopt does not load ({error}); uninstall it, or set {VARIABLE}=casadi") from None
    return through_cyipopt


def _bounds(calls: Callbacks, drop_repeats: bool) -> IpoptBounds:
    problem = calls.d.problem
    equality = problem.equality[calls.rows]
    dropped = _repeated_equations(calls, equality) if drop_repeats else np.zeros(len(equality), bool)
    equality = equality & ~dropped
    half_width = EQUATION_HALF_WIDTH if equality.sum() > len(calls.columns) else 0.0
    return IpoptBounds(
        lower=problem.lower[calls.columns] / calls.size,
        upper=problem.upper[calls.columns] / calls.size,
        row_lower=np.where(equality, -half_width, -np.inf),
        row_upper=np.where(equality, half_width, np.where(dropped, np.inf, 0.0)),
    )


def _repeated_equations(calls: Callbacks, equality: Flags) -> Flags:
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


def _start(calls: Callbacks, multiplier_unit: Floats) -> IpoptPoint:
    """With the caller's multipliers, if they fit this problem. Ipopt reads them only for a warm start."""
    u = calls.x[calls.columns] / calls.size
    if calls.settings.multipliers:
        of_rows, of_bounds = calls.settings.multipliers
        if len(of_rows) == len(calls.d.problem.equality) and len(of_bounds) == len(calls.x):
            return IpoptPoint(
                u, of_rows[calls.rows] / multiplier_unit, of_bounds[calls.columns] * calls.gradient_factor
            )
    return IpoptPoint(u, np.zeros(len(calls.rows)), np.zeros(len(u)))
