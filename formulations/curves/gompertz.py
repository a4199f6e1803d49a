"""Gompertz growth, w(t) = α exp(−β exp(−λ t)). Its area has no elementary form, so it is a quadrature."""

from functools import cache

import pyomo.environ as pyo
from numpy.polynomial.legendre import leggauss
from pyomo.environ import exp, log

from ..ledger import Block
from .interface import Curve

NODES = 48  # relative error below 1e-9 for β up to 100 and any weight up to 99.9999% of the asymptote


@cache
def _gauss_legendre() -> list[tuple[float, float]]:
    """Nodes and weights on [0, 1]."""
    return [(float(node + 1) / 2, float(weight) / 2) for node, weight in zip(*leggauss(NODES), strict=True)]


def gompertz(b: Block) -> Curve:
    alpha, beta, rate = b.growth_asymptote, b.growth_integration_constant, b.growth_rate
    t1, w1 = b.growth_time, b.slaughter_weight
    b.mean_maturity = pyo.Expression(
        expr=sum(weight * exp(-beta * exp(-rate * node * t1)) for node, weight in _gauss_legendre()),
        doc="M: mean weight while growing as a share of the asymptote, by Gauss–Legendre quadrature [1]",
    )
    return Curve(
        reaches_weight=log(alpha / w1) == beta * exp(-rate * t1),
        area=alpha * t1 * b.mean_maturity,
        area_of="weight",
        rough_age=log(2 + beta) / rate,
    )
