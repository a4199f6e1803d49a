"""What Ipopt is given and what it gives back, whichever package supplies it. All numbers here are scaled."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from ..settings import Settings
from .scaling import Scales


class IpoptBounds(NamedTuple):
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


class IpoptPoint(NamedTuple):
    u: Floats
    multipliers: Floats
    bound_multipliers: Floats  # positive at a lower bound


class IpoptEnding(NamedTuple):
    status: int  # a value of Ipopt's ApplicationReturnStatus
    message: str
    point: IpoptPoint


class Callbacks:
    """The problem as Ipopt wants it: only the free variables, and only the rows that hold one.

    Ipopt's variables are u = x / size. Each `_entries` picks from one of the arrays of `Derivatives`, each `_at`
    says where Ipopt wants those entries, and each `_factor` scales them. The methods have the names that cyipopt calls.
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
        """Whether Ipopt should go on."""
        return self.settings.seconds_left > 0 and not self.interrupted
