"""Eq. 37 of Sebatjane and Adetunji (2019) for one item. Revenue and costs are per unit time."""

from typing import Any

import pyomo.environ as pyo

from ..data import Item
from .curves import growth_curve
from .ledger import Block, defines, start_at


def add_base_model(b: Block, item: Item) -> None:
    """State the model on block `b`, which already holds the item's inputs as mutable Params."""
    D, K, h, c = b.demand, b.setup_cost, b.holding_cost, b.feeding_cost
    p, s, v, z = b.purchase_price, b.selling_price, b.salvage_price, b.screening_cost
    w0, w1, x, r, ts = b.newborn_weight, b.slaughter_weight, b.defect_fraction, b.screening_rate, b.setup_time

    # Decisions
    b.order_quantity = y = pyo.Var(domain=pyo.NonNegativeReals, doc="y: animals ordered per cycle [animal]")
    b.cycle_time = T = pyo.Var(domain=pyo.NonNegativeReals, doc="T: cycle time [time]")
    b.growth_time = t1 = pyo.Var(domain=pyo.NonNegativeReals, doc="t_1: growth time [time]")
    curve = growth_curve(b, item)

    # The parts that Eq. 37 repeats. Variants change the model by redefining them.
    b.animals_bought = pyo.Expression(expr=D / (w1 * (1 - x)), doc="n: animals bought [animal/time]")
    b.animals_fed = pyo.Expression(expr=D / (w1 * (1 - x)), doc="n_f: animals fed [animal/time]")
    b.price_paid = pyo.Expression(expr=p, doc="P: average price paid [money/weight]")
    b.feed_area = pyo.Expression(expr=curve.area, doc="A: area under the growth curve [weight*time/animal]")
    b.average_stock = pyo.Expression(
        expr=D * T / 2 + D**2 * T * x / (r * (1 - x) ** 2), doc="I: average stock [weight]"
    )
    b.screening_time = pyo.Expression(expr=D * T / (r * (1 - x)), doc="t_2: screening time [time]")

    # Eq. 31, term by term
    b.revenue = pyo.Expression(expr=s * D + v * D * x / (1 - x), doc="TR: revenue [money/time]")
    b.purchasing = pyo.Expression(expr=b.price_paid * w0 * b.animals_bought, doc="PC: purchasing [money/time]")
    b.setup = pyo.Expression(expr=K / T, doc="SC: setup [money/time]")
    b.screening = pyo.Expression(expr=z * D / (1 - x), doc="ZC: screening [money/time]")
    b.feeding = pyo.Expression(expr=c * b.animals_fed * b.feed_area, doc="FC: feeding [money/time]")
    b.holding = pyo.Expression(expr=h * b.average_stock, doc="HC: holding [money/time]")
    b.profit = pyo.Expression(
        expr=b.revenue - b.purchasing - b.setup - b.screening - b.feeding - b.holding,
        doc="TPU: expected profit [money/time]",
    )

    @b.Constraint(doc="Eq. 30: an order covers one cycle's demand")
    def order_meets_demand(_: Block) -> Any:
        return y == b.animals_bought * T

    @b.Constraint(doc="the animals are slaughtered on reaching their weight")
    def reaches_weight(_: Block) -> Any:
        return curve.reaches_weight

    @b.Constraint(doc="Eq. 32, T_min: the next batch is ready when this one runs out [time]")
    def growth_fits_cycle(_: Block) -> Any:
        return t1 + ts <= T

    @b.Constraint(doc="Eq. 36, x_res: screening finds good stock as fast as it is sold [1]")
    def screening_keeps_up(_: Block) -> Any:
        return x <= 1 - D / r

    defines(b.order_meets_demand, b.reaches_weight)

    # Rough sizes only: the start owes nothing to the closed form.
    start_at(t1, curve.rough_age)
    start_at(T, 2 * (t1 + ts))
    start_at(y, b.animals_bought * T)
