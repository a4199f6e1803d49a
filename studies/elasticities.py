"""Elasticities by the envelope theorem: the percentage of profit gained per percent of each input."""

from collections.abc import Callable, Mapping

import pyomo.environ as pyo

from ..formulations.ledger import Block
from ..solvers import NoSolution, solve
from ..solvers.shared_decisions import shared_counts
from ..solvers.views.envelope import profit_gradient

# Where a limit binds, the relaxation's derivative is reported if that with whole numbers held is this share off it.
TREND_TOLERANCE = 0.1
NEGLIGIBLE_ELASTICITY = 1e-9  # two elasticities that are nearer than this differ only by rounding
DIFFERENCE_STEP = 1e-4  # relative; well above the solver's error, and so small that curvature barely shows

ScaledParams = Mapping[str, list[tuple[object, int]]]  # for each key, the Params that move, each with its power


def elasticities(
    solved_model: Block, scaled_params: ScaledParams, profit: float, time_limit: float | None
) -> tuple[dict[str, float | None], tuple[str, ...]]:
    """The elasticities, the largest first, and the keys of those that treat whole numbers as fractions.

    Against a limit, whole numbers make the profit a step function, whose derivative says nothing of its trend.
    The continuous relaxation gives that trend. Solving it changes the model.
    """
    gains = _gains(solved_model, scaled_params)
    trend = _gains(solved_model, scaled_params) if _binds_once_relaxed(solved_model, time_limit) else gains
    relaxed = tuple(
        key
        for key, gain in gains.items()
        if abs(trend[key] - gain) > max(TREND_TOLERANCE * abs(trend[key]), NEGLIGIBLE_ELASTICITY * abs(profit))
    )
    gains = gains | {key: trend[key] for key in relaxed}
    ranked = sorted(gains.items(), key=lambda pair: -abs(pair[1]))
    return {key: gain / abs(profit) + 0.0 if profit else None for key, gain in ranked}, relaxed


def by_differences(
    keys: list[str], profits_at: Callable[[list[tuple[str, float]]], list[float | None]], profit: float
) -> dict[str, float | None]:
    """The elasticities by central differences, the largest first; one-sided where the other side has no policy.

    `profits_at` solves again for each key and factor.
    """
    profits = profits_at([(key, 1 + step) for key in keys for step in (-DIFFERENCE_STEP, DIFFERENCE_STEP)])
    found: dict[str, float | None] = {}
    for key, below, above in zip(keys, profits[::2], profits[1::2], strict=True):
        sides = [(side, value) for side, value in ((-1, below), (1, above)) if value is not None]
        slopes = [(value - profit) / (side * DIFFERENCE_STEP) for side, value in sides]
        found[key] = round(sum(slopes) / len(slopes) / abs(profit), 6) + 0.0 if slopes and profit else None
    return dict(sorted(found.items(), key=lambda pair: -abs(pair[1] or 0)))


def _gains(solved_model: Block, scaled_params: ScaledParams) -> dict[str, float]:
    """The profit gained if an input doubled, to first order."""
    gain = {id(param): derivative * param.value for param, derivative in profit_gradient(solved_model)}
    return {key: sum(power * gain[id(param)] for param, power in params) for key, params in scaled_params.items()}


def _binds_once_relaxed(model: Block, time_limit: float | None) -> bool:
    """Solve again with counts free to be fractions. Choices, such as that of a price tier, stay as they are."""
    for multiple in shared_counts(model) if model.scenario.joint_replenishment else ():
        multiple.fix()  # the base cycle can still move, so profit is no step function
    integers = [each for each in model.component_data_objects(pyo.Var) if each.is_integer() and not each.fixed]
    if all(each.is_binary() for each in integers):
        return False
    for each in integers:
        if each.is_binary():
            each.fix()
        else:
            each.bounds, each.domain = each.bounds, pyo.Reals
    try:
        return any(limit.binding for limit in solve(model, time_limit=time_limit, prove=False).constraints.values())
    except NoSolution:
        return False
