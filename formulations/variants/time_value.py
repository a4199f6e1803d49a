"""`time_value`: profit is the steady income that has the present value of the cycles, seen from a batch's arrival.

Money that flows evenly from slaughter to the cycle's end is only delayed by the growth time. So the profit is
exp(−ρ·t1) × (the undiscounted profit − what the timing of the other money adds to costs).
"""

from collections.abc import Iterator

import pyomo.environ as pyo

from ...data import Item
from ..curves import growth_stretches
from ..empty_items import by_use
from ..extend import add_cost
from ..ledger import Block, Expression, valid_while
from ..quadrature import CURVE_NODES, EXPONENTIAL_NODES, LARGEST_EXPONENT, mean_of
from ..when import When
from . import statements
from .price_by_weight import price_received


def state(b: Block, item: Item) -> None:
    T, t1 = b.cycle_time, b.growth_time
    b.net_interest = rho = pyo.Expression(
        expr=b.time_value_interest - b.time_value_inflation, doc="ρ: interest less inflation [1/time]"
    )
    b.even_worth = pyo.Expression(
        expr=mean_of(lambda u: pyo.exp(-rho * u * T)), doc="ω: worth at slaughter of 1 spread over the cycle [1]"
    )
    for variant in statements(item):
        if hasattr(variant, "limit_under_interest"):
            variant.limit_under_interest(b)
    when = When(rho, b.even_worth)
    _time_the_stock(b, item, when)
    _time_the_feed(b, item, when)
    added = [cost for each in statements(item) if hasattr(each, "timing") for cost in each.timing(b, item, when)]
    b.timing_cost = pyo.Expression(
        expr=sum([*_base_timing(b, item, when), *added]), doc="X: what timing adds to costs, less revenue [money/time]"
    )

    b.undiscounted_profit = U = pyo.Expression(expr=b.profit.expr, doc="U: undiscounted profit [money/time]")
    b.profit.expr = U
    discounted = by_use(b, pyo.exp(-rho * t1) * (U - b.timing_cost), if_empty=U)  # an empty farm's costs fall evenly
    add_cost(b, "discounting", U - discounted, symbol="TV")
    b.ledger.charged_to = "undiscounted_profit"  # a cost that is added later falls evenly
    for span in (T, t1, b.screening_time):
        valid_while(
            b,
            (rho * span) ** 2 <= LARGEST_EXPONENT**2,
            "money would gain or lose over 99.99% of its worth within a cycle, where the model is not exact. "
            "Check the units of time_value, or limit the cycle",
        )


def _base_timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    yield (b.purchasing + b.setup) * when.at(-b.growth_time)
    yield b.feeding_cost * b.animals_fed * when.feed_area
    yield b.screening * when.at(0)
    yield b.holding_cost * when.stock
    yield -price_received(b, item) * b.weight_sold * b.selling_time / b.cycle_time * when.between(0, b.selling_time)
    yield -b.salvage_price * b.weight_slaughtered * b.share_rejected * when.at(b.screening_time)


def _time_the_stock(b: Block, item: Item, when: When) -> None:
    variants, t2 = statements(item), b.screening_time
    curved = [each.good_stock_at for each in variants if hasattr(each, "good_stock_at")]

    def good_stock_at(time: Expression) -> Expression:
        return curved[-1](b, time) if curved else b.weight_sold * (b.selling_time - time)

    b.good_stock_timing = when.good_stock = pyo.Expression(
        expr=when.weighted_area(0, b.selling_time, good_stock_at) / b.cycle_time - b.good_stock,
        doc="X_g: what timing adds to the good stock [weight]",
    )
    rejected = b.weight_slaughtered * b.share_rejected * t2 * when.between(0, t2)
    others = [each.stock_timing(b, when) for each in variants if hasattr(each, "stock_timing")]
    b.stock_timing = when.stock = pyo.Expression(
        expr=when.good_stock + rejected + sum(others), doc="X_I: what timing adds to the stock [weight]"
    )


def _time_the_feed(b: Block, item: Item, when: When) -> None:
    t1, stretches = b.growth_time, growth_stretches(b, item)
    not_charged = b.newborn_weight if item.feed_charged_on == "gain" else 0
    nodes = EXPONENTIAL_NODES if len(stretches) > 1 else CURVE_NODES
    eaten = sum(
        when.weighted_area(start - t1, end - t1, lambda time, weight=weight: weight(time + t1) - not_charged, nodes)  # type: ignore[misc]
        for start, end, weight in stretches
    )
    b.feed_timing = when.feed_area = pyo.Expression(
        expr=eaten - b.feed_area, doc="X_A: what timing adds to the feed area [weight*time/animal]"
    )
