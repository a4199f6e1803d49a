"""Profit by per-cycle bookkeeping, and its maximum by search. It uses none of the package's formulas."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq


def age_and_area(item, w1):
    growth, w0 = item.growth, item.newborn_weight
    if growth.kind in ("logistic", "gompertz"):

        def weight(t):
            decay = growth.integration_constant * np.exp(-growth.rate * t)
            return growth.asymptote / (1 + decay) if growth.kind == "logistic" else growth.asymptote * np.exp(-decay)

        age = brentq(lambda t: weight(t) - w1, -1 / growth.rate, 100 / growth.rate, xtol=1e-300, rtol=1e-15)
        whole = quad(weight, 0, age, epsabs=0, epsrel=1e-13, limit=200)[0]
        return age, whole - (w0 * age if item.feed_basis == "gain" else 0)
    rates = getattr(growth, "rates", None) or [growth.rate]
    tops, stated = [*getattr(growth, "break_weights", ()), np.inf], getattr(growth, "break_times", None)
    age, gain, start = 0, 0, w0
    for k, (rate, top) in enumerate(zip(rates, tops, strict=True)):
        end = min(w1, top)
        lasts = stated[k] - age if stated and w1 > top else (end - start) / rate
        age, gain, start = age + lasts, gain + (end - start) ** 2 / (2 * rate) + lasts * (start - w0), end
        if w1 <= top:
            break
    return age, gain + (w0 * age if item.feed_basis == "weight" else 0)


def books(item, y, w1, backlog_share=0.0):
    """Arrays broadcast over y and the backlog's share of the good weight."""
    (low, high), dying, carbon = item.defect_range, item.mortality, item.carbon
    x, dead = (low + high) / 2, y * (dying.fraction if dying else 0)
    age, area = age_and_area(item, w1)
    total = (y - dead) * w1
    cycle, backlog = total * (1 - x) / item.demand, total * (1 - x) * backlog_share
    # Two-point Gauss quadrature is exact for a quadratic in a uniform x.
    draws = [x + side * (high - low) / 12**0.5 for side in (-1, 1)] if item.defect_variance else [x]
    stock_time = sum((total * (1 - draw) - backlog) ** 2 for draw in draws) / len(draws) / (2 * item.demand)
    stock_time = stock_time + total**2 * x / item.screening_rate
    fed = area * (y - dead + dead * (dying.feed_share if dying else 0))

    starts = [0, *(item.discounts.from_quantity if item.discounts else ()), np.inf]
    prices = [item.purchase_price, *(item.discounts.prices if item.discounts else ())]
    bill = 0
    for price, start, end in zip(prices, starts, starts[1:], strict=False):
        incremental = item.discounts and item.discounts.kind == "incremental"
        bill = bill + price * (np.clip(y, start, end) - start if incremental else y * (start <= y) * (y < end))
    emitted = carbon.per_cycle + carbon.feeding * fed + carbon.holding * stock_time if carbon else 0
    profit = (
        total * (item.selling_price * (1 - x) + item.salvage_price * x - item.screening_cost)
        - bill * item.newborn_weight
        - item.setup_cost
        - item.feeding_cost * fed
        - item.holding_cost * stock_time
        - (item.backorder_cost or 0) * backlog**2 / (2 * item.demand)
        - dead * (dying.disposal_cost if dying else 0)
        - emitted * (carbon.tax if carbon else 0)
    )
    spare_time = cycle - age - item.setup_time
    return {"profit": profit / cycle, "cycle": cycle, "spare_time": spare_time, "emissions": emitted / cycle}


def best_profit(item, allowed=lambda y, w1, found: True):
    """The highest profit on a grid of feasible policies; minus infinity if there is none."""
    breaks = item.discounts.from_quantity if item.discounts else ()
    orders = np.concatenate([np.geomspace(1, 1e5, 3000), breaks])
    orders = np.unique(np.round(orders) if item.whole_animals else orders)[:, None]
    shares = np.linspace(0, 1, 41) if item.backorder_cost else np.zeros(1)
    best = -np.inf
    for w1 in np.unique(np.linspace(*item.weight_range, 25)):
        found = books(item, orders, w1, shares)
        feasible = (found["spare_time"] >= 0) & allowed(orders, w1, found)
        best = max(best, np.where(feasible, found["profit"], -np.inf).max())
    return best
