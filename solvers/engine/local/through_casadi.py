"""The Ipopt inside CasADi's wheel, through `nlpsol`, for platforms that have no cyipopt.

CasADi differentiates nothing here. It is handed the same functions as cyipopt, each wrapped in a `casadi.Callback`.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import casadi
import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from .ipopt_callbacks import Callbacks, IpoptBounds, IpoptEnding, IpoptPoint
from .ipopt_options import IpoptOptions, refused_option

SHORTEST_IPOPT_SECONDS = 1e-9  # max_wall_time must be positive

# CasADi gives the name of Ipopt's ApplicationReturnStatus, and these are their values. Any other is an internal error.
_STATUSES = {
    "Solve_Succeeded": 0,
    "Solved_To_Acceptable_Level": 1,
    "Infeasible_Problem_Detected": 2,
    "Search_Direction_Becomes_Too_Small": 3,
    "Diverging_Iterates": 4,
    "User_Requested_Stop": 5,
    "Feasible_Point_Found": 6,
    "Maximum_Iterations_Exceeded": -1,
    "Restoration_Failed": -2,
    "Error_In_Step_Computation": -3,
    "Maximum_CpuTime_Exceeded": -4,
    "Maximum_WallTime_Exceeded": -5,
    "Not_Enough_Degrees_Of_Freedom": -10,
    "Invalid_Problem_Definition": -11,
    "Invalid_Option": -12,
    "Invalid_Number_Detected": -13,
}
_INTERNAL_ERROR = -199

_IPOPT_ALONE = {  # CasADi prints nothing, checks nothing, and leaves Ipopt's answer as it is
    "print_time": False,
    "show_eval_warnings": False,
    "inputs_check": False,
    "error_on_fail": False,
    "bound_consistency": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
}

# CasADi itself fails an evaluation that is not finite. Ipopt's own check would then print an unset matrix, and crash.
_NO_SECOND_CHECK: IpoptOptions = {"check_derivatives_for_naninf": "no"}


@cache
def version() -> tuple[int, ...]:
    """CasADi does not say which Ipopt it has, but Ipopt's log does."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        _trivial_solver({"output_file": str(log), "file_print_level": 5})(x0=0)
        found = re.search(r"Ipopt version (\d+)\.(\d+)\.(\d+)", log.read_text(encoding="utf-8"))
    return tuple(map(int, found.groups())) if found else ()


def solve(calls: Callbacks, bounds: IpoptBounds, start: IpoptPoint, options: IpoptOptions) -> IpoptEnding:
    functions = _Functions(calls)
    solver = functions.solver(_with_deadline(options, calls.settings.seconds_left) | _NO_SECOND_CHECK)
    answer = solver(
        x0=start.u,
        lam_g0=start.multipliers,
        lam_x0=-start.bound_multipliers,
        lbx=bounds.lower,
        ubx=bounds.upper,
        lbg=bounds.row_lower,
        ubg=bounds.row_upper,
    )
    if functions.errors:
        raise functions.errors[0]
    u, of_rows, of_bounds = (answer[name].full().ravel() for name in ("x", "lam_g", "lam_x"))
    status = solver.stats()["return_status"]
    message = f"Ipopt ended with the status {status}"
    return IpoptEnding(_STATUSES.get(status, _INTERNAL_ERROR), message, IpoptPoint(u, of_rows, -of_bounds))


def _with_deadline(options: IpoptOptions, seconds: float) -> IpoptOptions:
    """Ipopt keeps the time itself, since CasADi's iteration callback is not called in the restoration phase."""
    given = options.get("max_wall_time", np.inf)
    if isinstance(given, str) or given <= seconds:
        return options
    return options | {"max_wall_time": max(seconds, SHORTEST_IPOPT_SECONDS)}


class _SparseMatrix:
    """CasADi stores a matrix by columns, with each position once. Ours come in any order, and repeats add up."""

    def __init__(self, rows: Integers, columns: Integers, height: int, width: int) -> None:
        self.pattern, place = casadi.Sparsity.triplet(height, width, rows.tolist(), columns.tolist(), True)
        self._place = np.array(place, np.intp)

    def nonzeros(self, entries: Floats) -> Floats:
        return sum_by_index(self._place, entries, self.pattern.nnz())


class _Functions:
    """The problem's functions, with the arguments that `nlpsol` expects. They must outlive the solver's run."""

    def __init__(self, calls: Callbacks) -> None:
        self.calls = calls
        self.errors: list[BaseException] = []
        n, m = len(calls.columns), len(calls.rows)
        jacobian = _SparseMatrix(calls.jacobian_at[0], calls.jacobian_at[1], m, n)
        hessian = _SparseMatrix(calls.hessian_at[1], calls.hessian_at[0], n, n)  # CasADi wants the upper triangle
        number, variables, parameters, rows = (casadi.Sparsity.dense(length, 1) for length in (1, n, 0, m))

        def hessian_nonzeros(u: Floats, _: Floats, objective_factor: Floats, multipliers: Floats) -> Floats:
            return hessian.nonzeros(calls.hessian(u, multipliers, objective_factor[0]))

        cost = (number, lambda u, _: calls.objective(u))
        row_values = (rows, lambda u, _: calls.constraints(u))
        gradient = (variables, lambda u, _: calls.gradient(u))
        row_gradients = (jacobian.pattern, lambda u, _: jacobian.nonzeros(calls.jacobian(u)))
        point = [variables, parameters]
        self.cost = _PythonFunction(self, point, [cost])
        self.rows = _PythonFunction(self, point, [row_values])
        self.derivatives = {
            "grad_f": _PythonFunction(self, point, [cost, gradient]),
            "jac_g": _PythonFunction(self, point, [row_values, row_gradients]),
            "hess_lag": _PythonFunction(self, [*point, number, rows], [(hessian.pattern, hessian_nonzeros)]),
        }

    def solver(self, options: IpoptOptions) -> Any:
        u, parameters = casadi.MX.sym("u", len(self.calls.columns)), casadi.MX(0, 1)
        nlp = {"x": u, "f": self.cost(u, parameters), "g": self.rows(u, parameters)}
        try:
            return casadi.nlpsol("problem", "ipopt", nlp, _IPOPT_ALONE | self.derivatives | {"ipopt": options})
        except RuntimeError:
            _refuse_the_wrong_option(options)
            raise


class _PythonFunction(casadi.Callback):  # type: ignore[misc]
    """Each input is a sparsity pattern. Each output is a pattern, and a function of all inputs for its nonzeros."""

    def __init__(self, owner: _Functions, inputs: list[Any], outputs: Sequence[tuple[Any, Callable[..., Any]]]) -> None:
        super().__init__()
        self._calls, self._errors = owner.calls, owner.errors
        self._inputs, self._outputs = inputs, outputs
        self.construct("function", {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, number: int) -> Any:
        return self._inputs[number]

    def get_sparsity_out(self, number: int) -> Any:
        return self._outputs[number][0]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
        """0 for success. After Ctrl-C or an exception every evaluation fails, which soon makes Ipopt give up."""
        if self._calls.interrupted or self._errors:
            return 1
        try:
            values = [np.frombuffer(b"" if each is None else each) for each in arguments]
            for result, (_, function) in zip(results, self._outputs, strict=True):
                if result is not None:  # which is an output that is not wanted
                    np.frombuffer(result)[:] = function(*values)
        except BaseException as error:  # CasADi would print it and carry on; `solve` raises it instead
            self._errors.append(error)
            return 1
        return 0


def _refuse_the_wrong_option(options: IpoptOptions) -> None:
    """CasADi does not say which option Ipopt refused, so each is tried alone."""
    for name, value in options.items():
        try:
            _trivial_solver({name: value})
        except RuntimeError:
            raise refused_option(name, value) from None


def _trivial_solver(options: IpoptOptions) -> Any:
    x = casadi.SX.sym("x")
    silent: IpoptOptions = {"print_level": 0, "sb": "yes", "option_file_name": ""}
    return casadi.nlpsol("trivial", "ipopt", {"x": x, "f": x**2}, _IPOPT_ALONE | {"ipopt": silent | options})
