"""The paper's Table 3 as printed, beside what its equations give."""

from typing import NamedTuple

from ..data import SplitLinear, load


class Printed(NamedTuple):
    """A column of Table 3 in Sebatjane and Adetunji (2019)."""

    growth_time: float
    screening_time: float
    cycle_time: float
    order_quantity: float
    profit: float


TABLE_3 = {
    "broilers-logistic": Printed(0.0878, 0.0432, 0.2227, 152, 34641.73),
    "broilers-linear": Printed(0.0941, 0.0432, 0.2227, 152, 30964.01),
    "broilers-split-linear": Printed(0.0868, 0.0432, 0.2227, 152, 33746.67),
}
DECIMALS = Printed(4, 4, 4, 0, 2)


def cost_of_the_slip() -> float:
    """The feed per year that is added by w1′ in place of (w1′ − w0) in the third term of Eq. 25."""
    item = load("broilers-split-linear").item
    assert isinstance(item.growth, SplitLinear) and item.feeding_cost
    w1 = item.weight_range[0]
    extra_area = (w1 - item.growth.break_weights[0]) * item.newborn_weight / item.growth.rates[1]
    return item.feeding_cost * (item.demand or 0.0) / (w1 * (1 - item.mean_defect_fraction)) * extra_area
