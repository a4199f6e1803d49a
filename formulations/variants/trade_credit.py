"""`trade_credit`, after Goyal (1985) and Teng (2002): sales earn interest until the bill is due, and after that the
unsold share of the bill costs interest. Two maxima take the place of their three cases.
"""

import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression

from ...data import Item
from ..extend import add_cost
from ..ledger import Block, report
from .price_by_weight import price_received


def state(b: Block, item: Item) -> None:
    T, lasts = b.cycle_time, b.selling_time
    due = b.trade_credit_period - b.growth_time  # counted from slaughter; negative if the animals are still growing
    b.credit_after_slaughter = credit = pyo.Expression(
        expr=MaxExpression((due, 0)), doc="t_4: time from slaughter until the bill is due [time]"
    )
    # With no store, both cases of this maximum can be zero over a whole range, which makes the problem degenerate.
    b.selling_after_due = late = pyo.Expression(
        expr=0 if item.sales == "at_harvest" else MaxExpression((lasts - credit, 0)),
        doc="t_5: time for which good stock lasts after the bill is due [time]",
    )

    # The share of a batch that is unsold is 1 until slaughter, and then falls from t3 / T to 0.
    unsold_until_due = (lasts**2 - late**2) / (2 * T)
    unsold_after_due = credit - due + late**2 / (2 * T)
    b.interest_income = pyo.Expression(
        expr=b.trade_credit_interest_earned * price_received(b, item) * b.weight_sold * (credit - unsold_until_due),
        doc="IE: interest earned on sales before the bill is due [money/time]",
    )
    b.revenue.expr += b.interest_income
    report(b.interest_income)
    add_cost(b, "interest_paid", b.trade_credit_interest_charged * b.purchasing * unsold_after_due, symbol="IC")
