"""Model III: split-linear growth (Eqs. 20–28), for any number of regions."""

import pyomo.environ as pyo

from ..ledger import Block, Expression
from .interface import Curve


def split_linear(b: Block) -> Curve:
    t1, w0, w1, delta = b.growth_time, b.newborn_weight, b.slaughter_weight, b.growth_rates
    regions = list(delta)
    breaks, stated_ages = b.growth_break_weights, b.component("growth_break_times")

    # The weight, age and area of gain at the start of each region
    weight: dict[int, Expression] = {1: w0, **{k + 1: breaks[k] for k in breaks}}
    age: dict[int, Expression] = {1: 0}
    area: dict[int, Expression] = {1: 0}

    def area_within(k: int, gain: Expression, duration: Expression) -> Expression:
        triangle = gain**2 / (2 * delta[k])
        return triangle if k == 1 else triangle + duration * (weight[k] - w0)

    for k in breaks:
        gain = weight[k + 1] - weight[k]
        duration = gain / delta[k] if stated_ages is None else stated_ages[k] - age[k]
        age[k + 1] = age[k] + duration if stated_ages is None else stated_ages[k]
        area[k + 1] = area[k] + area_within(k, gain, duration)

    # Switches on the inputs, not a Python `if`: the model stays right when a Param is changed later.
    @b.Expression(regions, doc="χ: 1 for the region that holds the slaughter weight, else 0 [1]")
    def in_region(_: Block, k: int) -> Expression:
        below_top = pyo.Expr_if(w1 <= weight[k + 1], 1, 0) if k in breaks else 1
        return below_top * (pyo.Expr_if(weight[k] < w1, 1, 0) if k > 1 else 1)

    last_gain = {k: w1 - weight[k] for k in regions}
    return Curve(
        # Eqs. 21, 24 and 27
        reaches_weight=t1 == sum(b.in_region[k] * (age[k] + last_gain[k] / delta[k]) for k in regions),
        # Eqs. 22, 25 and 28
        area=sum(b.in_region[k] * (area[k] + area_within(k, last_gain[k], last_gain[k] / delta[k])) for k in regions),
        area_of="gain",
        rough_age=w1 / delta[1],
    )
