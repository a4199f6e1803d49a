"""`carbon`: emissions from setups, feeding and holding, and a tax on them. A cap is a constraint."""

import pyomo.environ as pyo

from ...data import Item
from ..extend import add_cost
from ..ledger import Block


def carbon(b: Block, item: Item) -> None:
    if item.carbon is None:
        return
    b.emissions = pyo.Expression(
        expr=b.carbon_per_cycle / b.cycle_time
        + b.carbon_feeding * b.animals_fed * b.feed_area
        + b.carbon_holding * b.average_stock,
        doc="e: emissions per unit time",
    )
    add_cost(b, "emissions_tax", b.carbon_tax * b.emissions, symbol="EC")
