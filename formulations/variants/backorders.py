"""`backorder_cost`: demand may wait, and is filled when the next batch arrives."""

from collections.abc import Iterator

import pyomo.environ as pyo

from ...data import Item
from ..extend import add_cost
from ..ledger import Block, Expression, defines, report, start_at
from ..when import When
from .price_by_weight import price_received


def state(b: Block, item: Item) -> None:
    S, T = b.weight_sold, b.cycle_time
    b.backorder = B = pyo.Var(domain=pyo.NonNegativeReals, doc="B: backlog when a batch arrives [weight]")
    b.backlog_fits_batch = pyo.Constraint(expr=B <= S * T, doc="a batch can fill the whole backlog")
    defines(b.backlog_fits_batch)
    start_at(B, S * T / 2)
    report(B)

    # Good stock averages (ST − B)² / 2ST, which is the base model's ST / 2 and these two terms.
    average_backlog = B**2 / (2 * S * T)
    b.good_stock.expr += average_backlog - B
    b.selling_time.expr -= B / S
    b.peak_stock.expr -= B
    add_cost(b, "backordering", b.backorder_cost * average_backlog, symbol="BC")


def limit_under_interest(b: Block) -> None:
    """A cycle sells its backlog first and pays for it last, so interest would make an endless backlog pay."""
    b.backlog_within_horizon = pyo.Constraint(
        expr=b.net_interest * b.backorder / b.weight_sold <= 1, doc="no demand waits longer than 1/ρ [1]"
    )


def timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    yield -price_received(b, item) * b.backorder / b.cycle_time * when.at(0)  # the backlog is sold at slaughter
    yield b.backordering * when.between(b.selling_time, b.cycle_time, shape=lambda u: 2 * u)  # and builds up last
