"""Linear and mixed-integer linear programs, solved by HiGHS through highspy.

Both functions minimise `objective @ x` subject to `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.
They print nothing, may run in several threads at once, and stop on Ctrl-C. SciPy's own copy of HiGHS is not used,
since it prints whatever it is told, and cannot be interrupted.
"""

from threading import Event
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from ..arrays import Flags, Floats
from .interruption import run_until_interrupted

SHORTEST_HIGHS_SECONDS = 0.01  # HiGHS refuses a negative time limit, and would then have none


class LpAnswer(NamedTuple):
    x: Floats
    cost: float
    duals: Floats  # how fast the cost rises with each row's active bound: at most 0 for an upper bound


class MilpAnswer(NamedTuple):
    x: Floats | None  # the best point found, feasible within HiGHS's tolerance of 1e-6
    cost: float  # of that point; infinite if there is none
    bound: float  # no feasible point costs less; infinite if HiGHS proved that there is none


def solve_lp(
    objective: Floats,
    matrix: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    seconds: float = np.inf,
    method: str = "ipm",
) -> LpAnswer | None:
    """An optimal vertex, by "ipm" with crossover or by "simplex". None if there is none, or the time ran out."""
    program = _program(objective, matrix, row_lower, row_upper, lower, upper)
    highs = _solved(program, seconds, solver=method)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return LpAnswer(np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual))


def solve_milp(
    objective: Floats,
    matrix: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    *,
    integer: Flags,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    relative_gap: float = 0.0,
    seconds: float = np.inf,
) -> MilpAnswer:
    """The best point and bound that branch and cut reaches before the gap closes or the time runs out."""
    program = _program(objective, matrix, row_lower, row_upper, lower, upper)
    kinds = highspy.HighsVarType
    program.integrality_ = [kinds.kInteger if is_integer else kinds.kContinuous for is_integer in integer]
    highs = _solved(program, seconds, mip_rel_gap=float(relative_gap))
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return MilpAnswer(None, np.inf, np.inf)
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    if not is_optimal and status != highspy.HighsModelStatus.kTimeLimit:
        return MilpAnswer(None, np.inf, -np.inf)
    cost = info.objective_function_value
    bound_without_integers = cost if is_optimal else -np.inf  # HiGHS then solves an LP, and states no bound
    bound = info.mip_dual_bound if integer.any() else bound_without_integers
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return MilpAnswer(None, np.inf, bound)
    return MilpAnswer(np.array(highs.getSolution().col_value), cost, bound)


def _program(
    objective: Floats, matrix: Any, row_lower: ArrayLike, row_upper: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> Any:
    by_column = csc_array(matrix, dtype=float)
    rows, columns = by_column.shape
    program = highspy.HighsLp()
    program.num_row_, program.num_col_, program.col_cost_ = rows, columns, objective
    program.row_lower_, program.row_upper_ = np.full(rows, row_lower, float), np.full(rows, row_upper, float)
    program.col_lower_, program.col_upper_ = np.full(columns, lower, float), np.full(columns, upper, float)
    program.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    program.a_matrix_.start_ = by_column.indptr
    program.a_matrix_.index_ = by_column.indices
    program.a_matrix_.value_ = by_column.data
    return program


def _solved(program: Any, seconds: float, **options: Any) -> Any:
    highs = highspy.Highs()
    options = {"output_flag": False, "time_limit": float(max(seconds, SHORTEST_HIGHS_SECONDS)), **options}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    # HiGHS refuses a coefficient that is not finite. The status then stays "not set", which is no answer.
    if highs.passModel(program) != highspy.HighsStatus.kError:
        _run(highs)
    return highs


def _run(highs: Any) -> None:
    should_stop = Event()

    def stop_if_asked(event: Any) -> None:
        event.interrupt(should_stop.is_set())

    def run() -> None:
        highs.run()
        highspy.Highs.resetThreadScheduler(False)  # as highspy does: without it, a thread's end can hang on Windows

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(stop_if_asked)
    run_until_interrupted(run, should_stop.set)
