"""`sales = "at_harvest"`: the weight sold is a decision, and no longer the demand. So both y and T are free."""

from collections.abc import Iterator

import pyomo.environ as pyo

from ...data import Item
from ...data.items.item import variants_of
from ..empty_items import add_choice_of_use, by_use
from ..ledger import Block, Expression, start_at
from ..when import When
from .capacity import animals_that_fit
from .price_by_weight import price_received

ROUGH_ORDER = 100  # where no capacity gives a better start


def state(b: Block, item: Item) -> None:
    b.harvest_rate = pyo.Var(domain=pyo.NonNegativeReals, doc="S_h: good weight harvested [weight/time]")
    b.weight_sold.expr = 1 * b.harvest_rate
    if item.demand is not None:
        b.sales_within_demand = pyo.Constraint(
            expr=b.weight_sold <= b.demand, doc="no more is sold than the demand [weight/time]"
        )
    b.order_meets_demand.doc = "Eq. 30: an order gives one cycle's sales"
    b.growth_fits_cycle.doc = "Eq. 32, T_min: a house is ready for its next batch [time]"
    b.ledger.size_limit = "" if "capacity" not in variants_of(item) else "batch_fits_house"
    b.ledger.sales_rate = "harvest_rate"
    b.ledger.pace_limits = ("growth_fits_cycle", *(() if item.demand is None else ("sales_within_demand",)))
    # Profit is the margin on an animal times y/T, and neither falls as y rises. Interest can undo that, where a larger
    # batch takes longer to screen or to sell.
    size_delays_money = item.time_value is not None and (item.screening_rate is not None or item.demand is not None)
    b.ledger.full_house_is_best = bool(b.ledger.size_limit) and not size_delays_money

    b.del_component("screening_keeps_up")
    for nothing_is_stored in (b.selling_time, b.good_stock, b.average_stock, b.peak_stock, b.holding):
        nothing_is_stored.expr = 0
    _start(b, item)
    if b is not b.model():  # it is one of several items
        add_choice_of_use(b)
        time_needed, time_allowed = b.growth_fits_cycle.expr.args
        b.growth_fits_cycle.set_value(by_use(b, time_needed) <= time_allowed)


def _start(b: Block, item: Item) -> None:
    y, T, S = b.order_quantity, b.cycle_time, b.harvest_rate
    b.ledger.starts = [(variable, guess) for variable, guess in b.ledger.starts if variable is not y]
    start_at(y, ROUGH_ORDER if "capacity" not in variants_of(item) else animals_that_fit(b, item))
    start_at(S, y * b.slaughter_weight / T)


def timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    yield -price_received(b, item) * b.weight_sold * when.at(0)


def stock_timing(b: Block, when: When) -> Expression:
    """Takes back what the base model adds for rejected stock, which is not stored either."""
    return -b.weight_slaughtered * b.share_rejected * b.screening_time * when.between(0, b.screening_time)
