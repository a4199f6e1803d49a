"""What a farmer checks first: cost and margin per animal and per weight, the break-even price, the peak stock."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data import InputError
from ...formulations.ledger import Block
from ..nlp.model.reader import Reader

DIMENSIONS = {
    "cost_per_animal": "money/animal",
    "margin_per_animal": "money/animal",
    "cost_per_weight_sold": "money/weight",
    "margin_per_weight_sold": "money/weight",
    "break_even_price": "money/weight",
    "peak_stock": "weight",
}


def key_figures(
    block: Block, value: Callable[[Any], Any], known: Mapping[int, Any], revenue: Any, profit: Any
) -> dict[str, Any]:
    """Per animal slaughtered, and per weight of good stock sold; NaN where there is no such figure.

    `known` holds the values of variables, and perhaps of Params, by their ids. Any number may be an array.
    """
    figures: dict[str, Any] = {}
    for per, flow in (("animal", block.animals_slaughtered), ("weight_sold", block.demand)):
        amount = np.where(value(flow), value(flow), np.nan)
        figures |= {f"cost_per_{per}": (revenue - profit) / amount, f"margin_per_{per}": profit / amount}
    price = value(block.selling_price) + np.zeros_like(profit)
    figures["break_even_price"] = _break_even_price(block, known, np.where(price, price, 1.0))
    if getattr(block.peak_stock, "ctype", None) is pyo.Expression:
        figures["peak_stock"] = value(block.peak_stock)
    return figures


def _break_even_price(block: Block, known: Mapping[int, Any], step: Any) -> Any:
    """The selling price at which this policy, and this demand, earn nothing. NaN unless profit is linear in it."""
    own = (id(each) for each in block.component_data_objects((pyo.Var, pyo.Param)))
    prices = {id(block.selling_price): np.multiply.outer(np.arange(3.0), step)}
    try:
        profits = Reader({key: known[key] for key in own if key in known} | prices).read(block.profit)
    except (InputError, ArithmeticError):
        return np.nan
    if not isinstance(profits, np.ndarray) or profits.ndim == step.ndim:
        return np.nan
    first, second = np.diff(profits, axis=0)
    is_linear = (first > 0) & (np.abs(second - first) <= 1e-6 * first)
    return np.where(is_linear, -profits[0] / first * step + 0.0, np.nan)
