"""Model III: split-linear growth (Eqs. 20–28), for any number of regions."""

from collections.abc import Iterator
from functools import partial

import pyomo.environ as pyo
from pyomo.core.base.param import ParamData

from ..extend import choose_interval
from ..ledger import Block, Expression, defines
from .interface import Curve, Stretch


def _starting_weights(b: Block) -> dict[int, ParamData]:
    return {1: b.newborn_weight, **{k + 1: weight for k, weight in b.growth_break_weights.items()}}


def state(b: Block) -> Curve:
    t1, w0, w1, delta = b.growth_time, b.newborn_weight, b.slaughter_weight, b.growth_rates
    regions = list(delta)
    breaks, stated_ages = b.growth_break_weights, b.component("growth_break_times")

    # The weight, age and area of gain at the start of each region
    weight: dict[int, Expression] = _starting_weights(b)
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
    def holds_weight(k: int) -> Expression:
        below_top = pyo.Expr_if(w1 <= weight[k + 1], 1, 0) if k in breaks else 1
        return below_top * (pyo.Expr_if(weight[k] < w1, 1, 0) if k > 1 else 1)

    b.in_region = pyo.Expression(
        regions,
        initialize={k: holds_weight(k) for k in regions},
        doc="χ: 1 for the region that holds the slaughter weight, else 0 [1]",
    )

    last_gain = {k: w1 - weight[k] for k in regions}
    return Curve(
        # Eqs. 21, 24 and 27
        reaches_weight=t1 == sum(b.in_region[k] * (age[k] + last_gain[k] / delta[k]) for k in regions),
        # Eqs. 22, 25 and 28
        area=sum(b.in_region[k] * (area[k] + area_within(k, last_gain[k], last_gain[k] / delta[k])) for k in regions),
        area_of="gain",
        rough_age=w1 / delta[1],
    )


def stretches(b: Block) -> Iterator[Stretch]:
    """Of a continuous curve. A region that is never reached lasts no time."""
    weight, delta = _starting_weights(b), b.growth_rates

    def line(k: int, entered: Expression, age: Expression) -> Expression:
        return weight[k] + delta[k] * (age - entered)

    entered = 0
    for k in weight:
        crossed = (weight[k + 1] - weight[k]) / delta[k] if k + 1 in weight else 0
        passed = sum(b.in_region[later] for later in weight if later > k)
        lasts = b.in_region[k] * (b.growth_time - entered) + passed * crossed
        yield Stretch(entered, entered + lasts, partial(line, k, entered))
        entered = entered + crossed


def free_weight(b: Block) -> None:
    """The region was a switch on an input. Now it is a choice, which may take either side of a step."""
    lightest, heaviest = b.slaughter_weight_min, b.slaughter_weight_max
    start = _starting_weights(b)
    if len(start) == 1:
        return
    reachable = {
        k: (start[k], start.get(k + 1))
        for k in start
        if start[k].value <= heaviest.value and lightest.value <= start.get(k + 1, heaviest).value
    }
    region = dict.fromkeys(reachable, 1)
    if len(reachable) > 1:
        doc = "ζ: 1 for the chosen growth region, else 0 [1]"
        region = choose_interval(b, "region", doc, b.slaughter_weight, reachable)
    for k in start:
        b.in_region[k].expr = region[k] if k in reachable else 0

    # If these Params are widened later, the model must refuse, not search too few regions.
    b.range_within_regions = pyo.ConstraintList(doc="the weight's range stays in the regions that were built")
    if min(reachable) > 1:
        b.range_within_regions.add(start[min(reachable)] <= lightest)
    if max(reachable) + 1 in start:
        b.range_within_regions.add(heaviest <= start[max(reachable) + 1])
    defines(b.range_within_regions)
