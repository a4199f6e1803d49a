"""From where Ipopt stopped to a stationary point, and to a statement of how accurate that is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from ..local.ipopt import CONVERGED, IpoptRun
from ..local.optimality import (
    APPROXIMATE_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    violations,
)
from ..local.polish import binding, polish, refitted, tightened
from ..local.scaling import SHRINK, Scales, own_sizes, scales, sizes
from ..model.derivatives import Derivatives
from ..outcome import Outcome, State

MARGINS = (1, 1e4, 1e8, 1e-4)  # for the guesses at what binds; see `binding`
MOST_DOUBT = 1e-4  # rounding in a constraint with a cusp, such as y ≤ x³, is worth its cube root: 6e-6


class Candidates:
    """Tests the points that runs of Ipopt lead to, and remembers the feasible ones that fall short."""

    def __init__(self, d: Derivatives, labels: tuple[Integers, Integers], first_size: Floats) -> None:
        self.d, self.labels, self.first_size = d, labels, first_size
        self._misses: list[KKTPoint] = []
        self._floor: Outcome | None = None

    def stationary(self, run: IpoptRun, scale: Scales) -> KKTPoint | None:
        """A feasible point that passes the first-order check or is drifting, if the run leads to one."""
        ceiling = self._ceiling(run, scale)
        for point in self._readings(run, scale):
            if not (self._feasible(point) and self.d.row_values()[-1] <= ceiling):
                continue
            if point.drifting:
                return point
            if self._beside_a_pole(point):
                continue
            if point.residual <= APPROXIMATE_TOLERANCE and self._doubt(point) > STATIONARITY_TOLERANCE:
                point = self._tightened(point)
            if point.residual <= APPROXIMATE_TOLERANCE and self._doubt(point) <= MOST_DOUBT:
                if point.check.worst <= 1:
                    return point
                if run.status in CONVERGED:  # a run that was cut short may be creeping along a valley
                    self._misses.append(point)
        return None

    def nearest_misses(self) -> list[KKTPoint]:
        return sorted(self._misses, key=lambda each: each.residual)[:2]

    def optimum(self, point: KKTPoint) -> Outcome:
        error = max(self._doubt(point), point.residual)
        accuracy = 0.0 if error <= STATIONARITY_TOLERANCE and point.check.worst <= 1 else error
        return Outcome(State.LOCAL, point.x, self.d.row_values()[-1], point.multipliers, accuracy)

    def on_the_floor(self, point: KKTPoint, lower: Floats) -> Outcome | None:
        """An optimum, if a `lower` point gains next to nothing, and starting again from the last such gained nothing.

        Its accuracy is then the length of that way down.
        """
        found, size = self.optimum(point), np.maximum(point.scale.variable, self.first_size)
        negligible, distance = (
            self._cost_change(1e-7, size * (lower != point.x)),
            np.abs((lower - point.x) / size).max(),
        )
        self.d.evaluate_at(lower)
        if found.cost - self.d.row_values()[-1] > negligible or distance > MOST_DOUBT:
            return None
        if self._floor and self._floor.cost <= found.cost:
            return self._floor
        self._floor = replace(found, accuracy=max(found.accuracy, float(distance)))
        return None

    def _readings(self, run: IpoptRun, scale: Scales) -> Iterator[KKTPoint]:
        """What Ipopt's answer may stand for, the likeliest first, and last that answer itself."""
        d, problem, guesses = self.d, self.d.problem, set()
        for margin in MARGINS:
            if (guess := np.concatenate(binding(d, run, scale, margin)).tobytes()) in guesses:
                continue
            guesses.add(guess)
            yield (point := polish(d, run, scale, self.labels, margin))
            yield refitted(d, point.x, point.multipliers, point.scale, FEASIBILITY_TOLERANCE)
            # No relative test passes on the way to zero, as for x⁴. It passes at zero itself.
            vanishing = (np.abs(point.x) < SHRINK * self.first_size) & (problem.lower <= 0) & (problem.upper >= 0)
            if point.x[vanishing].any():
                x = np.where(vanishing, 0, point.x)
                yield self._at(x, point.multipliers, own_sizes(x, scale.variable), FEASIBILITY_TOLERANCE)
        _, at_lower, at_upper = binding(d, run, scale)
        x = np.where(at_lower, problem.lower, np.where(at_upper, problem.upper, run.x))
        yield self._at(x, run.multipliers, own_sizes(x, scale.variable), APPROXIMATE_TOLERANCE)

    def _at(self, x: Floats, multipliers: Floats, size: Floats, slack: float) -> KKTPoint:
        self.d.evaluate_at(x)
        return refitted(self.d, x, multipliers, scales(self.d, size, self.labels), slack)

    def _feasible(self, point: KKTPoint) -> bool:
        self.d.evaluate_at(point.x)
        return bool((violations(self.d, point.scale) <= FEASIBILITY_TOLERANCE).all())

    def _beside_a_pole(self, point: KKTPoint) -> bool:
        """Whether variables were judged as if they were zero, where a term such as log x is undefined."""
        as_zero = (point.x != 0) & (np.abs(point.x) < point.scale.variable)
        if not as_zero.any():
            return False
        self.d.evaluate_at(np.where(as_zero, 0, point.x))
        if np.isfinite(self.d.values).all():
            return False
        return (
            self._at(point.x, point.multipliers, sizes(point.x), FEASIBILITY_TOLERANCE).residual > APPROXIMATE_TOLERANCE
        )

    def _tightened(self, point: KKTPoint) -> KKTPoint:
        x = tightened(self.d, point, np.maximum(point.scale.variable, self.first_size))
        closer = self._at(x, point.multipliers, point.scale.variable, FEASIBILITY_TOLERANCE)
        return closer if closer.check.worst <= max(point.check.worst, 1) and self._feasible(closer) else point

    def _ceiling(self, run: IpoptRun, scale: Scales) -> float:
        """The most that a polished point may cost: Newton steps climb to a maximum as readily as they descend.

        The cost may rise by what Ipopt gained from breaking the constraints.
        """
        d = self.d
        d.evaluate_at(run.x)
        gained = np.abs(run.multipliers) @ (scale.row * (violations(d, scale) + FEASIBILITY_TOLERANCE))
        error = self._cost_change(1e-7, sizes(run.x, scale.variable))
        return float(np.nan_to_num(d.row_values()[-1] + 10 * gained + error, nan=np.inf))

    def _doubt(self, point: KKTPoint) -> float:
        """What the rows' residuals are worth, as a share of the cost. It is large only if multipliers are vast."""
        d = self.d
        d.evaluate_at(point.x)
        terms = sum_by_index(d.value_row, np.abs(d.values), d.rows) + d.problem.offset_size
        worth = np.abs(point.multipliers) @ (np.abs(d.row_values()) + np.finfo(float).eps * terms)[:-1]
        return float(worth / (self._cost_change(1, np.maximum(point.scale.variable, self.first_size)) or 1))

    def _cost_change(self, share: float, size: Floats) -> float:
        """How far the cost may move from where `d` stands, if each term and variable moves by a share of its size."""
        d, objective, size = self.d, self.d.objective_row, share * size
        changes = (d.jacobian * size[d.jacobian_column])[d.jacobian_row == objective]
        bends = (d.hessian * size[d.hessian_first] * size[d.hessian_second])[d.hessian_row == objective]
        terms = np.abs(np.concatenate([share * d.values[d.value_row == objective], changes, bends]))
        return float(terms[np.isfinite(terms)].sum())
