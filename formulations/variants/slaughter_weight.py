"""`slaughter_weight = { min, max }`: the weight is a decision, and growth time and feed follow it."""

from ...data import Item, SplitLinear, WeightRange
from ..extend import choose_interval, make_decision
from ..ledger import Block, start_at


def slaughter_weight(b: Block, item: Item) -> None:
    if not isinstance(item.slaughter_weight, WeightRange):
        return
    w1 = make_decision(b, "slaughter_weight", bounds=(b.slaughter_weight_min, b.slaughter_weight_max))
    start_at(w1, (b.slaughter_weight_min + b.slaughter_weight_max) / 2)
    if isinstance(item.growth, SplitLinear) and item.growth.break_weights:
        # The region was a switch on an input; now it is a choice, and may take either side of a step.
        start = {1: b.newborn_weight, **{k + 1: weight for k, weight in b.growth_break_weights.items()}}
        intervals = {k: (start[k], start.get(k + 1)) for k in start}
        region = choose_interval(b, "region", "ζ: 1 for the chosen growth region, else 0 [1]", w1, intervals)
        for k in region:
            b.in_region[k].expr = region[k]
