"""What a farmer checks first: cost and margin per animal and per weight, the break-even price, the peak stock."""

import numpy as np
import pyomo.environ as pyo

from ....data.units.conversion import DAYS_IN
from ....formulations.ledger import Block, Expression, built_in
from ...engine import Constant, Reader, UnsupportedModel
from ..translate.model import ModelPoint

PRICE_LINEARITY_TOLERANCE = 1e-6  # relative: profit is linear in the price if two equal steps gain the same to this

DIMENSIONS = {
    "cost_per_animal": "money/animal",
    "margin_per_animal": "money/animal",
    "cost_per_weight_sold": "money/weight",
    "margin_per_weight_sold": "money/weight",
    "break_even_price": "money/weight",
    "peak_stock": "weight",
    "batches_per_year": "1",
}


def key_figures(point: ModelPoint, block: Block, revenue: Constant, profit: Constant) -> dict[str, Constant]:
    """Per animal slaughtered, and per weight of good stock sold; NaN where there is no such figure."""
    figures: dict[str, Constant] = {}
    for per, flow in (("animal", "animals_slaughtered"), ("weight_sold", "weight_sold")):
        amount = point.value(built_in(block, flow))
        divisor = np.where(amount == 0, np.nan, amount)
        figures[f"cost_per_{per}"] = (revenue - profit) / divisor
        figures[f"margin_per_{per}"] = profit / divisor
    figures["break_even_price"] = _break_even_price(point, block, profit)
    if getattr(peak := built_in(block, "peak_stock"), "ctype", None) is pyo.Expression:
        figures["peak_stock"] = point.value(peak)
    cycle_days = point.value(block.cycle_time) * block.model().scenario.units.days
    figures["batches_per_year"] = DAYS_IN["year"] / np.where(cycle_days == 0, np.nan, cycle_days)
    return figures


def _break_even_price(point: ModelPoint, block: Block, profit: Constant) -> Constant:
    """The selling price at which this policy, and this demand, earn nothing. NaN unless profit is linear in it.

    The profit is read at three prices: zero, one step and two steps.
    """
    price = np.broadcast_to(point.value(block.selling_price), np.shape(profit))
    step = np.where(price == 0, 1.0, price)
    own = (id(each) for each in block.component_data_objects((pyo.Var, pyo.Param)))
    values = {key: point.known[key] for key in own if key in point.known}
    for each in _selling_prices(block):
        values[id(each)] = np.multiply.outer(np.arange(3.0), step)
    try:
        profits = Reader(values).read(block.profit)
    except (UnsupportedModel, ArithmeticError):
        return np.nan
    if not isinstance(profits, np.ndarray) or profits.ndim == step.ndim:  # it does not depend on the price
        return np.nan
    first_gain, second_gain = np.diff(profits, axis=0)
    is_linear = (first_gain > 0) & (np.abs(second_gain - first_gain) <= PRICE_LINEARITY_TOLERANCE * first_gain)
    return np.where(is_linear, -profits[0] / first_gain * step + 0.0, np.nan)


def _selling_prices(block: Block) -> list[Expression]:
    """With prices by weight, the break-even price is one price for all the bands, if they are in its unit."""
    bands = block.component("price_by_weight_prices")
    is_per_animal = block.component("selling_price_per_weight") is not None
    return [block.selling_price, *(() if bands is None or is_per_animal else bands.values())]
