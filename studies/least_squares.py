"""Least-squares growth curves that need no starting guess."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import expit

Floats: TypeAlias = NDArray[np.float64]

MAX_REGIONS = 6
MAX_BREAK_GUESSES = 1500
MAX_GUESS_POINTS = 400
MAX_ASYMPTOTE = 1000  # times the heaviest weight; data that do not level off would send it to infinity
ZERO_NORM_GUARD = 1e-300  # added to a norm that may be 0 before dividing by it; too small to change any other
FIT_TOLERANCE = 1e-15  # near machine precision, so that exact data give their parameters back
NEAR_A_BOUND = 0.05  # in the logarithm of a parameter: the search slows down as it nears a bound
_STOPPING = {"xtol": FIT_TOLERANCE, "ftol": FIT_TOLERANCE, "gtol": FIT_TOLERANCE, "max_nfev": 300}


class Points(NamedTuple):
    """Each distinct age with its mean weight and its number of weighings, which is all that a fit needs."""

    ages: Floats
    means: Floats
    counts: Floats

    def thinned(self) -> "Points":
        """Few enough for a grid search."""
        return Points(*(part[:: -(-len(part) // MAX_GUESS_POINTS)] for part in self))


class Estimate(NamedTuple):
    parameters: dict[str, Any]
    weight_at: Callable[[Floats], Floats]
    jacobian: Floats  # of the weights at the points' ages, in the free parameters
    sensitivities: Floats  # of `parameters`, flattened, in the free parameters
    on_bound: bool = False  # the search stopped at a limit of its own, so the data did not choose the parameters


def _share(kind: str, log_beta: Any, rate: Any, ages: Floats) -> tuple[Any, Any]:
    """The weight over the asymptote, and its derivative in log β."""
    z = np.minimum(log_beta - rate * ages, 700)
    if kind == "logistic":
        return expit(-z), -expit(-z) * expit(z)
    return np.exp(-np.exp(z)), -np.exp(z - np.exp(z))


def sigmoid(kind: str, points: Points) -> Estimate:
    """A logistic or Gompertz curve. The asymptote is linear, so a grid over the other two finds the basin."""
    ages, means, counts = points
    span, top, root = np.ptp(ages), means.max(), np.sqrt(counts)

    def unpack(free: Floats) -> tuple[float, float, float]:
        return top * math.exp(free[0]), float(free[1]), math.exp(free[2]) / span

    def jacobian(free: Floats) -> Any:
        alpha, log_beta, rate = unpack(free)
        share, derivative = _share(kind, log_beta, rate, ages)
        return alpha * np.column_stack([share, derivative, -derivative * rate * ages])

    def residuals(free: Floats) -> Any:
        alpha, log_beta, rate = unpack(free)
        return root * (alpha * _share(kind, log_beta, rate, ages)[0] - means) / top

    few = points.thinned()
    rates, turns = (axis.reshape(-1, 1) for axis in np.meshgrid(np.geomspace(0.2, 60, 25), np.linspace(-1, 3, 33)))
    log_betas = np.clip(rates * (ages[0] / span + turns), -29, 59)
    shares = _share(kind, log_betas, rates / span, few.ages)[0]
    alphas = (shares * few.counts * few.means).sum(axis=1) / ((shares**2 * few.counts).sum(axis=1) + ZERO_NORM_GUARD)
    alphas = np.clip(alphas, 0.2 * top, 0.9 * MAX_ASYMPTOTE * top)
    misfit = (few.counts * (alphas[:, None] * shares - few.means) ** 2).sum(axis=1)
    starts = [[math.log(alphas[k] / top), log_betas[k, 0], math.log(rates[k, 0])] for k in np.argsort(misfit)[:4]]
    bounds = ([-5, -30, -10], [math.log(MAX_ASYMPTOTE), 60, 10])
    runs = [
        least_squares(residuals, s, lambda f: root[:, None] * jacobian(f) / top, bounds, **_STOPPING) for s in starts
    ]
    best = min(runs, key=lambda run: run.cost).x

    alpha, log_beta, rate = unpack(best)
    parameters = {"asymptote": float(alpha), "integration_constant": math.exp(log_beta), "rate": float(rate)}
    return Estimate(
        parameters,
        lambda at: alpha * _share(kind, log_beta, rate, at)[0],
        jacobian(best),
        np.diag(list(parameters.values())),
        bool(np.abs(best - np.array(bounds)).min() < NEAR_A_BOUND),
    )


def _time_in_regions(ages: Floats, breaks: Floats) -> Any:
    edges = np.concatenate([[0], breaks, [np.inf]])
    return np.clip(ages[:, None], edges[:-1], edges[1:]) - edges[:-1]


def _lines(points: Points, breaks: Floats, newborn: float | None) -> tuple[Floats, Floats]:
    """The best starting weight and rates for these break times, and the weighted residuals."""
    root, span = np.sqrt(points.counts), points.ages[-1]
    design = _time_in_regions(points.ages, breaks) / span
    if newborn is None:
        design = np.column_stack([np.ones(len(root)), design])
    target = root * (points.means - (newborn or 0))
    found = np.linalg.lstsq(root[:, None] * design, target)[0]
    residuals = root * (design @ found) - target
    start, rates = (found[0], found[1:]) if newborn is None else (newborn, found)
    return np.append(start, rates / span), residuals


def broken_line(points: Points, regions: int, newborn: float | None = None) -> Estimate | None:
    """A continuous, rising line with `regions` growth rates, from `newborn` if that is given; None if there is none."""
    ages, few = points.ages, points.thinned()

    def misfit(some: Points, breaks: Floats) -> float:
        # Each region needs two ages of its own, or its rate is arbitrary.
        spread = np.diff(np.searchsorted(ages, [-np.inf, *breaks, np.inf], side="right")).min() >= 2
        found, residuals = _lines(some, breaks, newborn)
        first_break = found[0] + found[1] * breaks[0] if len(breaks) else 1
        return float(residuals @ residuals) if spread and (found[1:] > 0).all() and first_break > 0 else np.inf

    size = max(n for n in range(regions - 1, 61) if math.comb(n, regions - 1) <= MAX_BREAK_GUESSES)
    grid = np.quantile(ages, np.linspace(0, 1, size + 2)[1:-1])
    guesses = sorted(map(np.array, combinations(grid, regions - 1)), key=lambda breaks: misfit(few, breaks))[:10]

    def refined(breaks: Floats) -> Any:
        def residuals(free: Floats) -> Any:
            return _lines(points, np.sort(free) * ages[-1], newborn)[1] / points.means.max()

        return np.sort(least_squares(residuals, breaks / ages[-1], bounds=(0, 1), **_STOPPING).x) * ages[-1]

    candidates = guesses + [refined(breaks) for breaks in guesses if len(breaks)]
    breaks = min(candidates, key=lambda breaks: misfit(points, breaks))
    return None if misfit(points, breaks) == np.inf else _line_estimate(points, breaks, newborn)


def _line_estimate(points: Points, breaks: Floats, newborn: float | None) -> Estimate:
    found = _lines(points, breaks, newborn)[0]
    start, rates = float(found[0]), found[1:]

    def weight_at(ages: Floats) -> Any:
        return start + _time_in_regions(ages, breaks) @ rates

    def jacobian(ages: Floats) -> Floats:
        """In the start, the rates and the break times."""
        past = (ages[:, None] > breaks) * -np.diff(rates)
        return np.column_stack([np.ones(len(ages)), _time_in_regions(ages, breaks), past])

    if not len(breaks):
        return Estimate({"newborn_weight": start, "rate": float(rates[0])}, weight_at, jacobian(points.ages), np.eye(2))
    identity = np.eye(2 * len(rates))
    own_time = identity[1 + len(rates) :]
    of_break_weights = jacobian(breaks) + own_time * rates[:-1, None]
    parameters = {
        "newborn_weight": start,
        "rates": rates.tolist(),
        "break_times": breaks.tolist(),
        "break_weights": weight_at(breaks).tolist(),
    }
    return Estimate(parameters, weight_at, jacobian(points.ages), np.vstack([identity, of_break_weights]))
