"""Eq. 37 of Sebatjane and Adetunji (2019) for one item. Flows, revenue and costs are per unit time."""

import pyomo.environ as pyo

from ..data import Item
from .curves import growth_curve
from .ledger import Block, defines, same_as, start_at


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

    # Each flow is named once, from the customer back to the hatchery. A variant redefines it, and the rest follows.
    b.weight_sold = S = pyo.Expression(expr=D, doc="S: good weight sold [weight/time]")
    b.weight_accepted = G = pyo.Expression(expr=same_as(S), doc="G: weight that passes screening [weight/time]")
    b.share_rejected = xr = pyo.Expression(expr=x, doc="x_r: share rejected in screening [1]")
    b.weight_slaughtered = q = pyo.Expression(expr=G / (1 - xr), doc="Q: weight slaughtered [weight/time]")
    b.animals_slaughtered = ns = pyo.Expression(expr=q / w1, doc="n_s: animals slaughtered [animal/time]")
    b.animals_fed = nf = pyo.Expression(expr=same_as(ns), doc="n_f: animals fed [animal/time]")
    b.animals_bought = n = pyo.Expression(expr=same_as(ns), doc="n: animals bought [animal/time]")
    b.price_paid = P = pyo.Expression(expr=p, doc="P: average price paid [money/weight]")
    b.feed_area = A = pyo.Expression(expr=curve.area, doc="A: area under the growth curve [weight*time/animal]")

    # Stock (Eqs. 4 and 10): the good is sold steadily, and the rejected waits for screening to end.
    b.screening_time = t2 = pyo.Expression(expr=q * T / r, doc="t_2: screening time [time]")
    b.selling_time = pyo.Expression(expr=T, doc="t_3: time for which good stock lasts [time]")
    b.good_stock = pyo.Expression(expr=S * T / 2, doc="I_g: average good stock [weight]")
    b.average_stock = pyo.Expression(expr=b.good_stock + q * xr * t2, doc="I: average stock [weight]")
    b.peak_stock = pyo.Expression(expr=q * T, doc="I_max: stock just after slaughter [weight]")

    # Eq. 31, term by term
    b.revenue = pyo.Expression(expr=s * S + v * q * xr, doc="TR: revenue [money/time]")
    b.purchasing = pyo.Expression(expr=P * w0 * n, doc="PC: purchasing [money/time]")
    b.setup = pyo.Expression(expr=K / T, doc="SC: setup [money/time]")
    b.screening = pyo.Expression(expr=z * q, doc="ZC: screening [money/time]")
    b.feeding = pyo.Expression(expr=c * nf * A, doc="FC: feeding [money/time]")
    b.holding = pyo.Expression(expr=h * b.average_stock, doc="HC: holding [money/time]")
    b.profit = pyo.Expression(
        expr=b.revenue - b.purchasing - b.setup - b.screening - b.feeding - b.holding,
        doc="TPU: expected profit [money/time]",
    )

    b.order_meets_demand = pyo.Constraint(expr=y == n * T, doc="Eq. 30: an order covers one cycle's demand")
    b.reaches_weight = pyo.Constraint(expr=curve.reaches_weight, doc="the animals are slaughtered at their weight")
    b.growth_fits_cycle = pyo.Constraint(
        expr=t1 + ts <= T, doc="Eq. 32, T_min: the next batch is ready when this one runs out [time]"
    )
    b.screening_keeps_up = pyo.Constraint(
        expr=xr <= 1 - S / r, doc="Eq. 36, x_res: screening finds good stock as fast as it is sold [1]"
    )
    defines(b.order_meets_demand, b.reaches_weight)

    # Rough sizes only: the start owes nothing to the closed form.
    start_at(t1, curve.rough_age)
    start_at(T, 2 * (t1 + ts))
    start_at(y, n * T)
