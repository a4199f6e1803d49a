"""The figures of one animal, one flock and one sale, read off the steady Pyomo model. No formula is stated again.

Each line of that model's breakdown is a sum of four terms: a constant, and one each in proportion to 1/T, to the weight
sold and to the stock. Setting one of the three to 1, and the others to 0, shows its factor.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo

from ...data import Item, Scenario
from ...data.farm import rounded_weight
from ...data.fields import SMALLEST, FrozenDict
from ..build import build_model
from ..curves import growth_stretches
from ..ledger import Block

Lines: TypeAlias = Mapping[str, float]  # money by line of the breakdown: "revenue", and then the costs


class Animal(NamedTuple):
    """What comes of one animal bought, if it is harvested at some age."""

    good_weight: float
    money: Lines  # without its purchase, and without the sale of its good weight


def net(lines: Lines) -> float:
    return sum(amount if name == "revenue" else -amount for name, amount in lines.items())


class SteadyFigures:
    def __init__(self, scenario: Scenario, item: Item) -> None:
        self._item = item
        self._for_prices = selling = _steady_model(scenario, item)
        self._for_money = _steady_model(scenario, item, price_by_weight=None, selling_price=0.0)
        self._for_growth = _steady_model(scenario, item)
        self._stretches = growth_stretches(self._for_growth, item)
        self._price = next(
            getattr(selling, name)
            for name in ("price_received", "selling_price_per_weight", "selling_price")
            if name in selling.ledger.reported or name == "selling_price"
        )
        # A calendar asks for the same few ages and prices again and again.
        self.weight, self.animal = cache(self._weight), cache(self._animal)
        self.price, self.flock, self.bill = cache(self._price_of), cache(self._flock), cache(self._bill)

        b = self._for_money
        self.per_time = self._lines()
        self.per_weight_and_time = _less(self._lines(stock=1), self.per_time)
        self.per_money_of_sales = _less(self._lines(sold=1, price=1), self._lines(sold=1))
        self.survival: float = pyo.value(b.animals_slaughtered / b.animals_bought)

    def _lines(self, sold: float = 0, price: float = 0, cycles: float = 0, stock: float = 0) -> Lines:
        """The breakdown per unit time, with so much sold at that price, so many cycles, and that stock."""
        b = self._for_money
        b.weight_sold.expr, b.average_stock.expr, b.selling_price.value = sold, stock, price
        b.cycle_time.set_value(1 / cycles if cycles else math.inf, skip_validation=True)
        names = ("revenue", *b.ledger.costs)
        return {b.ledger.labels.get(name, name): float(pyo.value(b.component(name))) for name in names}

    def _weight(self, age: float) -> float:
        reached = [stretch for stretch in self._stretches if pyo.value(stretch.start) <= age]
        return rounded_weight(pyo.value(reached[-1].weight(age)), self._item)

    def _animal(self, age: float) -> Animal:
        b = self._for_money
        b.growth_time.value, b.slaughter_weight.value = age, self.weight(age) or SMALLEST
        b.weight_sold.expr = 1
        good_weight = 1 / pyo.value(b.animals_bought)
        return Animal(good_weight, {**_less(self._lines(sold=good_weight), self.per_time), "purchasing": 0.0})

    def _price_of(self, weight: float, selling_price: float) -> float:
        """What the good weight of an animal of this live weight sells for."""
        b = self._for_prices
        b.slaughter_weight.value, b.selling_price.value = weight, selling_price
        return float(pyo.value(self._price))

    def _flock(self, setup_cost: float) -> Lines:
        self._for_money.setup_cost.value = setup_cost
        return _less(self._lines(cycles=1), self.per_time)

    def _bill(self, purchase_price: float, tier: int) -> tuple[float, float]:
        """Within a price tier the bill is a straight line: its fixed part, and the price of one more animal."""
        b = self._for_money
        b.purchase_price.value, b.weight_sold.expr = purchase_price, 1
        for k, is_chosen in b.tier.items() if isinstance(b.component("tier"), pyo.Var) else ():
            is_chosen.value = int(k == tier)

        def bill(animals: float) -> float:
            b.order_quantity.value = animals
            return float(animals * pyo.value(b.purchasing / b.animals_bought))

        one_more = bill(2) - bill(1)
        return bill(1) - one_more, one_more


def _steady_model(scenario: Scenario, item: Item, **changes: Any) -> Block:
    """The item's model with a fixed weight, and without the limits that the plan states by date."""
    plain = {"demand": 1.0, "setup_cost": 0.0, "slaughter_weight": item.weight_range[0], "attributes": FrozenDict()}
    left_out = {"sales": None, "capacity": None, "houses": None, "whole_animals": False}
    alone = item.model_copy(update=plain | left_out | changes)
    return build_model(scenario.model_copy(update={"items": (alone,)}))


def _less(lines: Lines, others: Lines) -> Lines:
    return {name: amount - others[name] for name, amount in lines.items()}
