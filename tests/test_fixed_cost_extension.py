"""An extension with a yes-or-no decision: lost sales, with a fixed cost for each stock-out."""

import pytest

from growing_eoq.data import load
from growing_eoq.solvers import closed_form, compare, solve

STOCKOUT = """
import pyomo.environ as pyo

from growing_eoq.data import Input
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import Cycle, Payment, Range

INPUTS = {"goodwill_cost": Input("g", "cost of one stock-out", "money", default=7000)}
LONGEST = 0.5


def extend(block):
    block.stockout_time = pyo.Var(bounds=(0, LONGEST), initialize=0.01)
    block.runs_out = pyo.Var(domain=pyo.Binary, initialize=1)
    block.only_if_out = pyo.Constraint(expr=block.stockout_time <= LONGEST * block.runs_out)
    D, T, selling = block.demand, block.cycle_time, block.cycle_time - block.stockout_time
    block.selling_time.expr = selling
    block.weight_sold.expr = D * selling / T
    block.good_stock.expr = D * selling**2 / (2 * T)
    add_cost(block, "goodwill", block.goodwill_cost * block.runs_out / T)


class Accounts(Cycle):
    def decisions(self):
        return super().decisions() | {"stockout_time": Range(0, LONGEST), "runs_out": Range(0, 1, whole=True)}

    def limits(self):
        return super().limits() | {"only_if_out": (self.stockout_time, LONGEST * self.runs_out)}

    @property
    def cycle_time(self):
        return self.selling_time + self.stockout_time

    @property
    def weight_sold_per_time(self):
        return self.accepted / self.cycle_time

    @property
    def weight_sold(self):
        return self.weight_sold_per_time

    def money(self):
        return super().money() | {"goodwill": [Payment(self.goodwill_cost * self.runs_out, self.selling_time)]}
"""
PAPERS_PROFIT = 34_641.73124  # a stock-out does not pay


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "stockout.py").write_text(STOCKOUT, encoding="utf-8")
    return load("broilers-logistic", extensions=[tmp_path / "stockout.py"])


def test_a_decision_that_is_switched_off_is_exactly_zero(scenario):
    scenario = scenario.replace(selling_price=0.01)  # 0.04 less for each of a million grams
    result = solve(scenario)
    assert result.profit == pytest.approx(PAPERS_PROFIT - 40_000, rel=1e-8)
    assert result.item().numbers()["stockout_time"] == 0
    assert compare(scenario, result=result).agrees


def test_the_accounts_find_the_order_when_part_of_the_cycle_does_not_depend_on_it(scenario):
    assert closed_form(scenario).profit == pytest.approx(PAPERS_PROFIT, rel=1e-9)
