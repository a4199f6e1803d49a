"""Model I: logistic growth (Eqs. 12–15)."""

from pyomo.environ import exp, log

from ..ledger import Block, Expression
from .interface import Curve


def _beta(b: Block) -> Expression:
    """For stock bought part-grown, the β with which the curve starts at w0."""
    if b.ledger.growth.starts_part_grown:
        return b.growth_asymptote / b.newborn_weight - 1
    return b.growth_integration_constant


def weight(b: Block, age: Expression) -> Expression:
    return b.growth_asymptote / (1 + _beta(b) * exp(-b.growth_rate * age))  # Eq. 12


def state(b: Block) -> Curve:
    alpha, beta, rate = b.growth_asymptote, _beta(b), b.growth_rate
    t1, w1 = b.growth_time, b.slaughter_weight
    return Curve(
        # Eq. 13, cleared of its fraction: Newton's method gets lost on the flat tails of a sigmoid.
        reaches_weight=w1 * (1 + beta * exp(-rate * t1)) == alpha,
        area=alpha * t1 + alpha / rate * (log(1 + beta * exp(-rate * t1)) - log(1 + beta)),  # Eq. 15
        area_of="weight",
        rough_age=log(2 + beta) / rate,
    )
