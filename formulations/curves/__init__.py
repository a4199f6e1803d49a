"""The growth curves. Each file is named after its `kind`, and has:

state(b)          the `Curve`
weight(b, age)    one animal's weight; or `stretches(b)`, if that has corners
free_weight(b)    optional: what must change when the slaughter weight becomes a decision
"""

from functools import partial
from importlib import import_module
from typing import Any

from ...data import Item
from ...data.curves import CURVES
from ..ledger import Block
from .interface import Curve, Stretch
from .own import OwnCurve


def curve_of(b: Block, item: Item) -> Any:
    """The file of the item's curve, or the like of it for a curve of the user's."""
    kind = item.growth.kind
    if kind in CURVES:
        return import_module(f".{kind}", __name__)
    return next(OwnCurve(each.weight, item) for each in b.model().scenario.extensions if each.curve == kind)


def growth_curve(b: Block, item: Item) -> Curve:
    """The item's curve, with its area on the item's feed basis."""
    b.ledger.growth = item.growth
    curve: Curve = curve_of(b, item).state(b)
    basis = item.feed_charged_on
    if curve.area_of == basis:
        return curve
    under_newborn_weight = b.newborn_weight * b.growth_time
    area = curve.area + under_newborn_weight if basis == "weight" else curve.area - under_newborn_weight
    return curve._replace(area=area, area_of=basis)


def growth_stretches(b: Block, item: Item) -> list[Stretch]:
    """The smooth stretches of the curve, from age zero to slaughter."""
    curve = curve_of(b, item)
    if hasattr(curve, "stretches"):
        return list(curve.stretches(b))
    return [Stretch(0, b.growth_time, partial(curve.weight, b))]
