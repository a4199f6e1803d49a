"""Profit and feasibility along one item's order quantity, read from the solved model itself."""

from typing import Any, NamedTuple

import numpy as np

from ..formulations import item_blocks
from ..formulations.ledger import Block, limit_name
from ..solvers.nlp.translate import model_parts
from ..solvers.nlp.trees import Flags, Floats, Reader, interpret


class Profile(NamedTuple):
    profit: Floats
    broken: dict[str, Flags]  # where each constraint fails, for those that do somewhere


@np.errstate(all="ignore")
def profile(model: Block, item: str, orders: Floats) -> Profile:
    """The cycle and the backlog follow the order in proportion. Every other decision stays at its optimum."""
    block = item_blocks(model)[item]
    ratio = orders / block.order_quantity.value
    moving = [block.order_quantity, block.cycle_time]
    if hasattr(block, "backorder"):
        moving.append(block.backorder)
    given = {id(variable): variable.value * ratio for variable in moving}
    if hasattr(block, "tier"):
        reached = sum(orders >= start.value for start in block.discounts_from_quantity.values())
        given |= {id(chosen): 1.0 * (reached == k) for k, chosen in block.tier.items()}
    reader = Reader(given)

    def along(expression: Any) -> Floats:
        tree = reader.read(expression)
        held = [variable.value for variable in reader.variables]
        return np.broadcast_to(interpret(tree, {"x": held}), orders.shape)

    broken: dict[str, Flags] = {}
    for row in model_parts(model)[1]:
        if name := limit_name(row.source):
            left, right = along(row.left), along(row.right)
            excess = np.abs(left - right) if row.equality else left - right
            fails = ~(excess <= 1e-9 * (np.abs(left) + np.abs(right)))
            if fails.any():
                broken[name] = broken.get(name, False) | fails
    lower, upper = block.order_quantity.bounds
    outside = (orders < (lower or 0)) | (orders > (np.inf if upper is None else upper))
    return Profile(along(model.profit), broken | ({"order_quantity's bounds": outside} if outside.any() else {}))
