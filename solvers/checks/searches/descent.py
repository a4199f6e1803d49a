"""One local search by sequential quadratic programming (SciPy's SLSQP), with derivatives by central differences."""

import warnings
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...accounts.entries import BoolArray, FloatArray, Numbers
from ...accounts.policies import Residual

SLSQP_GRADIENT_STEP = 3e-6  # near the cube root of the float precision, which is best for central differences
SLSQP_SCALING_STEP = 1e-3  # wider, since the scales come from second differences, which lose more digits
SLSQP_LEAST_CURVATURE = 1e-6  # as a share of the largest: a flatter variable is scaled as if it had this much
SLSQP_RANK_TOLERANCE = 1e-6  # gradients from differences that are independent by less than this are dependent
SLSQP_SHORTEST_STEP = 1e-9  # a shorter step is rounding, on which SLSQP would go on for ever
SLSQP_OBJECTIVE_ROUNDING = 1e-15  # the relative error of the objective: no smaller gain can be asked for
SLSQP_LOOSEST_TOLERANCE = 1e-11  # on the scaled objective, so that decisions are found to about its square root
SLSQP_UNDEFINED_VALUE = 1e100  # stands in for infinity and NaN, which SLSQP cannot take
SLSQP_MAX_MOVE = 4  # of a variable in one run, which must stay near the start at which it was scaled
SLSQP_RESCALING_DISTANCE = 0.3  # after a longer move, the scales may no longer suit, and another run follows
PROJECTION_TOLERANCE = 1e-14  # a scaled equation that is missed by less is met to rounding
PROJECTION_MARGIN = 2e-15  # a few roundings: a step aims this far inside an inequality, or it may land just outside
PROJECTION_ACTIVE_SLACK = 1e-9  # a scaled constraint with less slack is kept active, or the step could break it
MAX_SLSQP_RUNS = 3
MAX_SLSQP_ITERATIONS = 60
MAX_PROJECTION_STEPS = 12

Assess = Callable[[FloatArray], tuple[Numbers, list[Residual]]]  # takes a column for each point


def maximise(assess: Assess, start: FloatArray, low: FloatArray, high: FloatArray) -> tuple[FloatArray, float]:
    """Some points as columns, of which the best feasible one is a local maximum, and the scale of the objective."""
    points = [start]
    scale = 0.0
    for _ in range(MAX_SLSQP_RUNS) if len(start) else ():
        problem = _ScaledProblem(assess, points[-1], low, high)
        optimum, converged = problem.solve()
        points += [optimum, problem.project(optimum)]
        scale = problem.objective_scale
        if converged and np.abs(points[-1] - problem.start).max() < SLSQP_RESCALING_DISTANCE:
            break
    return np.array(points).reshape(len(points), -1).T, scale


class _Differences(NamedTuple):
    """Each has a row for the objective, and then one for each residual."""

    values: FloatArray
    jacobian: FloatArray
    curvature: FloatArray  # the second derivative along each variable
    is_equality: BoolArray


class _ScaledValues(NamedTuple):
    """As SLSQP takes them: a cost to minimise, and slacks that must not be negative."""

    cost: float
    gradient: FloatArray
    slack: FloatArray
    jacobian: FloatArray


class _StopSlsqp(Exception):
    """The way out of SLSQP."""


class _ScaledProblem:
    """In u = (x − start) · variable_scale, the objective's curvature and each constraint's gradient are about 1."""

    def __init__(self, assess: Assess, start: FloatArray, low: FloatArray, high: FloatArray) -> None:
        self.assess = assess
        self.start = start
        self.low = low
        self.high = high
        first = self._differences(start, SLSQP_SCALING_STEP)
        self.first_objective = first.values[0]
        sensitivity = np.maximum(np.abs(first.jacobian[0]), np.abs(first.curvature[0]))
        self.objective_scale = float(sensitivity.max()) or 1.0
        self.variable_scale = np.sqrt(np.clip(sensitivity / self.objective_scale, SLSQP_LEAST_CURVATURE, 1))
        norms = np.abs(first.jacobian / self.variable_scale).max(axis=1, initial=0)
        self.rows = _rows_to_impose(first, norms)
        self.row_scale = norms[self.rows]
        self.is_equality = first.is_equality[self.rows]
        self._last: tuple[bytes, _ScaledValues] | None = None  # SLSQP asks for each of the four in turn

    def _differences(self, point: FloatArray, step: float) -> _Differences:
        """Near an end of the box, they are taken a step inside it, and the gradient is extrapolated back."""
        steps = np.minimum(step, (self.high - self.low) / 2)
        centre = np.clip(point, self.low + steps, self.high - steps)
        moved = [point[:, None] + np.diag(centre - point + side * steps) for side in (-1, 0, 1)]
        objective, residuals = self.assess(np.hstack([point[:, None], *moved]))
        table = np.empty((len(residuals) + 1, 3 * len(point) + 1))
        table[0] = np.where(np.isfinite(objective), objective, -SLSQP_UNDEFINED_VALUE)
        for row, residual in enumerate(residuals, 1):
            table[row] = residual.excess
        table[np.isnan(table)] = SLSQP_UNDEFINED_VALUE
        table = np.clip(table, -SLSQP_UNDEFINED_VALUE, SLSQP_UNDEFINED_VALUE)
        below, middle, above = table[:, 1:].reshape(len(table), 3, -1).swapaxes(0, 1)
        curvature = (above - 2 * middle + below) / steps**2
        jacobian = (above - below) / (2 * steps) + curvature * (point - centre)
        return _Differences(table[:, 0], jacobian, curvature, np.array([False, *(each.equality for each in residuals)]))

    def _at(self, u: FloatArray) -> _ScaledValues:
        if self._last is None or self._last[0] != u.tobytes():
            found = self._differences(self._unscaled(u), SLSQP_GRADIENT_STEP)
            jacobian = found.jacobian / self.variable_scale
            values = _ScaledValues(
                cost=(self.first_objective - found.values[0]) / self.objective_scale,
                gradient=-jacobian[0] / self.objective_scale,
                slack=-found.values[self.rows] / self.row_scale,
                jacobian=-jacobian[self.rows] / self.row_scale[:, None],
            )
            self._last = u.tobytes(), values
        return self._last[1]

    def _unscaled(self, u: FloatArray) -> FloatArray:
        point: FloatArray = self.start + u / self.variable_scale
        return np.clip(point, self.low, self.high)

    def solve(self) -> tuple[FloatArray, bool]:
        """Where SLSQP ends, and whether it converged."""
        # The equations then leave nothing to choose, and SLSQP refuses more of them than there are variables.
        if self.is_equality.sum() >= len(self.start):
            return self.start, True
        iterates = [np.zeros(len(self.start))]
        evaluations = count(1)

        def has_stalled() -> bool:
            return len(iterates) > 2 and np.abs(iterates[-1] - iterates[-3]).max() < SLSQP_SHORTEST_STEP

        def cost(u: FloatArray) -> float:
            if next(evaluations) > 20 + 3 * len(iterates):  # line searches keep failing, as where nothing is feasible
                raise _StopSlsqp
            return self._at(u).cost

        def after_a_step(u: FloatArray) -> None:
            iterates.append(u.copy())
            if has_stalled():
                raise _StopSlsqp

        try:
            end, converged = self._run_slsqp(cost, after_a_step)
        except _StopSlsqp:
            end, converged = iterates[-1], has_stalled()
        return (self._unscaled(end) if np.isfinite(end).all() else self.start), converged

    def _run_slsqp(
        self, cost: Callable[[FloatArray], float], after_a_step: Callable[[FloatArray], None]
    ) -> tuple[FloatArray, bool]:
        constraints = [
            {
                "type": kind,
                "fun": lambda u, rows=rows: self._at(u).slack[rows],
                "jac": lambda u, rows=rows: self._at(u).jacobian[rows],
            }
            for kind, rows in (("eq", self.is_equality), ("ineq", ~self.is_equality))
            if rows.any()
        ]
        lower = np.maximum(self.low - self.start, -SLSQP_MAX_MOVE) * self.variable_scale
        upper = np.minimum(self.high - self.start, SLSQP_MAX_MOVE) * self.variable_scale
        rounding = SLSQP_OBJECTIVE_ROUNDING * max(abs(self.first_objective) / self.objective_scale, 30)
        with warnings.catch_warnings(action="ignore"):  # the warning is that it clipped a step
            answer = minimize(
                cost,
                np.zeros(len(self.start)),
                jac=lambda u: self._at(u).gradient,
                method="SLSQP",
                bounds=list(zip(lower, upper, strict=True)),
                constraints=constraints,
                callback=after_a_step,
                options={"ftol": min(rounding, SLSQP_LOOSEST_TOLERANCE), "maxiter": MAX_SLSQP_ITERATIONS},
            )
        return answer.x, answer.nit < MAX_SLSQP_ITERATIONS

    def project(self, point: FloatArray) -> FloatArray:
        """SLSQP may end just outside the constraints. Newton's method on the active ones takes it back."""
        for _ in range(MAX_PROJECTION_STEPS):
            _, _, slack, jacobian = self._at((point - self.start) * self.variable_scale)
            if np.where(self.is_equality, np.abs(slack) <= PROJECTION_TOLERANCE, slack >= 0).all():
                break
            active = self.is_equality
            if active.sum() < len(point):  # else the equations alone fix the point
                active = active | (slack < PROJECTION_ACTIVE_SLACK)
            is_inside_box = (self.low < point) & (point < self.high)
            if is_inside_box.any():  # the variables at a bound then stay there
                jacobian = np.where(is_inside_box, jacobian, 0.0)
            wanted = np.where(self.is_equality, 0.0, PROJECTION_MARGIN)
            step = np.linalg.lstsq(jacobian[active], (wanted - slack)[active])[0]
            point = np.clip(point + step / self.variable_scale, self.low, self.high)
        return point


def _rows_to_impose(first: _Differences, norms: FloatArray) -> list[int]:
    """The constraints that the variables can change, less any equation that repeats others, which stops SLSQP."""
    changing = [row for row in range(1, len(norms)) if norms[row] > 0]
    equations = [row for row in changing if first.is_equality[row]]
    normals = first.jacobian[equations] / norms[equations, None]
    ranks = [np.linalg.matrix_rank(normals[: k + 1], SLSQP_RANK_TOLERANCE) for k in range(len(equations))]
    repeated = [equations[k] for k in range(1, len(equations)) if ranks[k] == ranks[k - 1]]
    return [row for row in changing if row not in repeated]
