"""Gompertz growth, w(t) = α exp(−β exp(−λ t)). Its area has no elementary form, so it is a quadrature."""

import pyomo.environ as pyo
from pyomo.environ import exp, log

from ..ledger import Block, Expression
from ..quadrature import CURVE_NODES, mean_of
from .interface import Curve


def _beta(b: Block) -> Expression:
    """For stock bought part-grown, the β with which the curve starts at w0."""
    if b.ledger.growth.starts_part_grown:
        return log(b.growth_asymptote / b.newborn_weight)
    return b.growth_integration_constant


def weight(b: Block, age: Expression) -> Expression:
    return b.growth_asymptote * exp(-_beta(b) * exp(-b.growth_rate * age))


def state(b: Block) -> Curve:
    alpha, beta, rate = b.growth_asymptote, _beta(b), b.growth_rate
    t1, w1 = b.growth_time, b.slaughter_weight
    b.mean_maturity = pyo.Expression(
        expr=mean_of(lambda u: exp(-beta * exp(-rate * u * t1)), CURVE_NODES),
        doc="M: mean weight while growing as a share of the asymptote, by Gauss–Legendre quadrature [1]",
    )
    return Curve(
        reaches_weight=log(alpha / w1) == beta * exp(-rate * t1),
        area=alpha * t1 * b.mean_maturity,
        area_of="weight",
        rough_age=log(2 + beta) / rate,
    )
