"""The growth curves. Each is a function from an item's block to a `Curve`."""

from ...data import Item
from ..ledger import Block
from .gompertz import gompertz
from .interface import Curve
from .linear import linear
from .logistic import logistic
from .split_linear import split_linear

_CURVES = {"logistic": logistic, "gompertz": gompertz, "linear": linear, "split_linear": split_linear}


def growth_curve(b: Block, item: Item) -> Curve:
    """The item's curve, with its area on the item's feed basis."""
    curve = _CURVES[item.growth.kind](b)
    basis = item.feed_charged_on
    if curve.area_of == basis:
        return curve
    under_newborn_weight = b.newborn_weight * b.growth_time
    area = curve.area + under_newborn_weight if basis == "weight" else curve.area - under_newborn_weight
    return curve._replace(area=area, area_of=basis)
