"""Model II: linear growth (Eqs. 16–19)."""

from ..ledger import Block, Expression
from .interface import Curve


def _has_duration(b: Block) -> bool:
    return b.ledger.growth.duration is not None


def _rate(b: Block) -> Expression:
    return (b.slaughter_weight - b.newborn_weight) / b.growth_duration if _has_duration(b) else b.growth_rate


def weight(b: Block, age: Expression) -> Expression:
    return b.newborn_weight + _rate(b) * age  # Eq. 16


def state(b: Block) -> Curve:
    t1, w0, w1 = b.growth_time, b.newborn_weight, b.slaughter_weight
    return Curve(
        reaches_weight=t1 == b.growth_duration if _has_duration(b) else w1 == weight(b, t1),  # Eq. 17
        area=t1 * (w1 - w0) / 2,  # Eq. 19
        area_of="gain",
        rough_age=b.growth_duration if _has_duration(b) else w1 / b.growth_rate,
    )
