"""`slaughter_weight = { min, max }`: the weight is a decision, and growth time and feed follow it."""

import pyomo.environ as pyo

from ...data import Item, SplitLinear, WeightRange
from ..extend import choose_interval, make_decision
from ..ledger import Block, defines, start_at


def slaughter_weight(b: Block, item: Item) -> None:
    if not isinstance(item.slaughter_weight, WeightRange):
        return
    w1 = make_decision(b, "slaughter_weight", bounds=(b.slaughter_weight_min, b.slaughter_weight_max))
    start_at(w1, (b.slaughter_weight_min + b.slaughter_weight_max) / 2)
    if isinstance(item.growth, SplitLinear) and item.growth.break_weights:
        _choose_region(b)


def _choose_region(b: Block) -> None:
    """The region was a switch on an input. Now it is a choice, which may take either side of a step."""
    lightest, heaviest = b.slaughter_weight_min, b.slaughter_weight_max
    start = {1: b.newborn_weight, **{k + 1: weight for k, weight in b.growth_break_weights.items()}}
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
