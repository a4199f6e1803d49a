"""A growth curve as points to draw or to fit."""

from collections.abc import Sequence

import numpy as np

from ...data import Item
from ...data.extensions.extension import Extension
from .entries import FloatArray
from .item_accounts import ItemAccounts

LIGHTEST_SHARE_DRAWN = 1e-9  # of the last weight: a geometric spacing cannot start at zero


@np.errstate(all="ignore")
def growth_path(
    item: Item, up_to: float, points: int = 400, extensions: Sequence[Extension] = ()
) -> tuple[FloatArray, FloatArray]:
    """Ages and weights along the item's curve, from age zero to a weight. A step shows as a flat stretch."""
    accounts = ItemAccounts(item, extensions)
    if item.growth.rate_key == "growth.duration":  # every slaughter weight has the same age, on a line of its own
        ages = np.linspace(0, accounts.inputs["growth.duration"], points)
        return ages, np.asarray(accounts.cycle(slaughter_weight=up_to).weight_at(ages))
    first = max(float(accounts.cycle(slaughter_weight=up_to).weight_at(0.0)), LIGHTEST_SHARE_DRAWN * up_to)
    breaks = [edge for edge in item.growth.breaks if edge < up_to]
    # Spaced both ways, so that the slow start of a sigmoid gets its share of the points.
    spaced = [np.linspace(first, up_to, points), np.geomspace(first, up_to, points)]
    weights = np.unique(np.concatenate([*spaced, breaks, np.nextafter(breaks, np.inf)]))
    return np.maximum(accounts.cycle(slaughter_weight=weights).growth_time, 0), weights
