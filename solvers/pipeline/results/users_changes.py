"""Findings about what an extension, or a change by hand, has done to the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....formulations.ledger import Block, built_in, item_blocks
from ....formulations.slips import loose_constraints
from ...findings import Finding, Kind
from ..translate.model import ModelPoint

OVERSOLD_TOLERANCE = 1e-9  # relative: two flows that are equal on paper differ by less, in rounding


def findings_about_changes(point: ModelPoint) -> Iterator[Finding]:
    model = point.translated.model
    yield from (Finding.of(Kind.EXTENSION_SLIP, text=text) for text in loose_constraints(model))
    for name, block in item_blocks(model).items():
        yield from (Finding.of(Kind.EXTENSION_SLIP, text=text) for text in block.ledger.warnings)
        if block.revenue.expr is not block.ledger.bundled_revenue:
            continue  # the user has seen to the revenue
        if shortfall := _shortfall(point, block):
            yield Finding.of(Kind.OVERSOLD, name, shortfall=shortfall)


def _shortfall(point: ModelPoint, block: Block) -> str | None:
    """The first flow, from the customer back to the hatchery, that is too small to supply the next one."""

    def value(name: str) -> Any:
        return point.value(built_in(block, name))

    accepted, weight, animals = value("weight_accepted"), value("weight_slaughtered"), value("animals_slaughtered")
    good_weight = weight * (1 - value("share_rejected"))
    balances = {
        "weight_accepted is below weight_sold": (accepted, value("weight_sold")),
        "weight_slaughtered, less rejects, is below weight_accepted": (good_weight, accepted),
        "animals_slaughtered weigh less than weight_slaughtered": (animals * value("slaughter_weight"), weight),
        "animals_bought is below animals_slaughtered": (value("animals_bought"), animals),
    }
    for shortfall, (supplied, needed) in balances.items():
        if np.any(supplied < needed - OVERSOLD_TOLERANCE * np.abs(needed)):
            return shortfall
    return None
