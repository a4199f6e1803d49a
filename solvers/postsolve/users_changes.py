"""Warnings about what an extension, or a change by hand, has done to the model."""

from collections.abc import Iterator

import numpy as np

from ...formulations.ledger import built_in, item_blocks
from ...formulations.slips import loose_constraints
from .translated import ModelPoint

OVERSOLD_TOLERANCE = 1e-9  # relative: two flows that are equal on paper differ by less, in rounding


def warnings_about_changes(point: ModelPoint) -> Iterator[str]:
    model = point.translated.model
    blocks = item_blocks(model)
    yield from loose_constraints(model)
    for name, block in blocks.items():
        yield from block.ledger.warnings
        if block.revenue.expr is not block.ledger.bundled_revenue:
            continue  # the user has seen to the revenue
        accepted, sold = (point.value(built_in(block, flow)) for flow in ("weight_accepted", "weight_sold"))
        if np.any(accepted < sold * (1 - OVERSOLD_TOLERANCE)):
            yield (
                f"{f'{name}: ' * (len(blocks) > 1)}weight_accepted is below weight_sold, so the profit counts sales of "
                "stock that does not exist; to sell less, redefine weight_sold, which revenue and stock follow"
            )
