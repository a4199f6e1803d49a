"""Following a ray, to tell a problem that has no best point from one whose best point is merely far away."""

import numpy as np

from ..arrays import Floats
from ..local.acceptance import has_run_away
from ..local.optimality import STATIONARITY_TOLERANCE, violations
from ..local.precision import SUM_ROUNDING_ERROR
from ..local.scaling import interior_start, scales, sizes
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Stop
from ..settings import Settings
from .restarts import solve_with_restarts

END_OF_RAY = 1e100  # beyond any product of a few inputs
LONGEST_RAY_STEP = 1e8  # as a factor: a dozen such steps reach the end, and Ipopt can still mend each
RAY_FEASIBILITY_TOLERANCE = 1e-9  # of a row's terms: looser than for an optimum, as these points are not polished


@np.errstate(all="ignore")
def follow_ray(problem: Problem, x: Floats, settings: Settings, shrinking: int | None = None) -> Outcome:
    """Carry on the way from the problem's start to `x`: outward, or towards zero in the variable `shrinking`.

    Unbounded, if that leads through feasible points to the limits of floating point, the cost never rises, and it
    does fall. Otherwise the outcome has the stop RAN_AWAY, and the last good point.
    """
    if not len(x):
        return Outcome(Stop.RAN_AWAY, x)
    ray = _Ray(problem, x, shrinking)
    costs = ray.cost_terms(x)
    halfway_back = ray.moved(x, np.sqrt(ray.growth), backward=True)
    improved = _cost_trend(ray.cost_terms(halfway_back), costs) < 0
    factor = 2.0
    while ray.growth > 1 and ray.distance(x) < END_OF_RAY and settings.seconds_left > 0:
        ahead = ray.feasible_step(x, factor, settings)
        if ahead is None:
            break
        costs_ahead = ray.cost_terms(ahead)
        trend = _cost_trend(costs, costs_ahead)
        if trend > 0:
            break
        improved |= trend < 0
        x, costs = ahead, costs_ahead
        factor = min(factor**2, LONGEST_RAY_STEP)
    return Outcome(Stop.UNBOUNDED if improved and ray.distance(x) >= END_OF_RAY else Stop.RAN_AWAY, x)


class _Ray:
    """The leading variable has grown (or shrunk) most. Those that kept up with its square root move with it."""

    def __init__(self, problem: Problem, x: Floats, shrinking: int | None) -> None:
        self.problem = problem
        self.d = Derivatives(problem)
        self.labels = problem.components()
        self.exponent = 1 if shrinking is None else -1
        growth = (np.abs(x) / sizes(interior_start(problem))) ** self.exponent * (problem.free & (x != 0))
        self.lead = int(growth.argmax()) if shrinking is None else shrinking
        self.growth = growth[self.lead]
        self.moving = growth >= np.sqrt(self.growth)

    def distance(self, x: Floats) -> float:
        return float(abs(x[self.lead]) ** self.exponent)

    def moved(self, x: Floats, factor: float, backward: bool = False) -> Floats:
        return np.where(self.moving, x * factor ** (-self.exponent if backward else self.exponent), x)

    def feasible_step(self, x: Floats, factor: float, settings: Settings) -> Floats | None:
        """The next point. If it breaks a row, the other variables are optimised with the leading one held."""
        problem, lead = self.problem, self.lead
        ahead = self.moved(x, factor)
        if not problem.lower[lead] <= ahead[lead] <= problem.upper[lead]:
            return None
        ahead = np.clip(ahead, problem.lower, problem.upper)
        if self.cost_terms(ahead) is not None:
            return ahead
        held = problem.with_bounds(np.array([lead]), ahead[lead], ahead[lead])
        ahead = solve_with_restarts(held.starting_at(ahead), settings).x
        return None if self.cost_terms(ahead) is None else ahead

    def cost_terms(self, x: Floats) -> Floats | None:
        """Each term of the objective, if the point is feasible."""
        d = self.d
        d.evaluate_at(x)
        meets_rows = (violations(d, scales(d, sizes(x), self.labels)) <= RAY_FEASIBILITY_TOLERANCE).all()
        meets_bounds = ((self.problem.lower <= x) & (x <= self.problem.upper)).all()
        return d.values[d.in_objective] if meets_rows and meets_bounds else None


def _cost_trend(before: Floats | None, after: Floats | None) -> int:
    """From the objective's terms at two points: -1 if the cost fell, 1 if it rose or is undefined, else 0."""
    if before is None or after is None:
        return 0
    rise = (after - before).sum()
    noise = SUM_ROUNDING_ERROR * np.abs(after[after != before]).sum()
    if after.sum() == -np.inf or rise < -noise:
        return -1
    return 0 if rise <= noise < np.inf else 1


@np.errstate(all="ignore")
def is_spurious_far_optimum(problem: Problem, outcome: Outcome) -> bool:
    """Whether an optimum far from the start may be none.

    Out there a gradient is lost among the terms that the KKT test measures it against. So it must also be too small
    to change the cost over a distance of the point's own size.
    """
    x = outcome.x
    if not outcome.optimal or not has_run_away(x, sizes(interior_start(problem))).any():
        return False
    if outcome.multipliers is None:
        return True
    d = Derivatives(problem)
    d.evaluate_at(x)
    gain = np.abs(d.gradient(outcome.multipliers) * x)[(problem.lower < x) & (x < problem.upper)].sum()
    return not gain <= STATIONARITY_TOLERANCE * np.abs(d.values[d.in_objective]).sum()
