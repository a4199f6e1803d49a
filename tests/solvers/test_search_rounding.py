"""The accounts' search gives the same policy when the last bits of its inputs change, as on another processor."""

import numpy as np
import pytest
from test_fixed_cost_extension import PAPERS_PROFIT, STOCKOUT

from growing_eoq.data import load
from growing_eoq.solvers import compare, solve

MOVED = ("demand", "setup_cost", "holding_cost", "feeding_cost", "selling_price", "purchase_price")
SEEDS = range(12)

# A limit whose two sides are both zero where it binds, so that neither gives it a size
SPEND = """
import pyomo.environ as pyo

from growing_eoq.formulations import add_cost
from growing_eoq.solvers import Cycle, Payment, Range


def extend(block):
    block.effort = pyo.Var(bounds=(-1, 2), initialize=-0.5)
    block.most_effort = pyo.Constraint(expr={excess} <= 0)
    add_cost(block, "waste", 900 * (1 - block.effort) ** 2 / block.cycle_time)


class Accounts(Cycle):
    def decisions(self):
        return super().decisions() | dict(effort=Range(-1, 2))

    def limits(self):
        block = self
        return super().limits() | dict(most_effort=({excess}, 0.0))

    def money(self):
        return super().money() | dict(waste=[Payment(900 * (1 - self.effort) ** 2)])
"""
CASES = {
    "a decision switched off": ("broilers-logistic", STOCKOUT, {}),
    "a limit at zero": ("broilers-logistic", SPEND.format(excess="block.effort"), {}),
    "a limit as a difference": (
        "broilers-logistic",
        SPEND.format(excess="block.effort - block.order_quantity / 700"),
        {},
    ),
    "no backorder allowed": ("backorders", None, {"none": "backorder * order_quantity <= 0"}),
    "deterioration": ("deterioration", None, {}),
    "a free weight": ("free-weight", None, {}),
    "a nonlinear equation": ("broilers-logistic", None, {"area": "order_quantity * cycle_time == 20"}),
}


def nudged(scenario, seed):
    ulps = np.random.default_rng(seed).integers(-4, 5, len(MOVED))
    values = np.array([getattr(scenario.item, key) for key in MOVED], float)
    return scenario.replace(**dict(zip(MOVED, (values + ulps * np.spacing(values)).tolist(), strict=True)))


@pytest.mark.parametrize("case", CASES)
def test_a_few_ulps_do_not_change_what_the_search_finds(case, tmp_path):
    name, source, constraints = CASES[case]
    if source:
        (tmp_path / "changed.py").write_text(source, encoding="utf-8")
    scenario = load(name, extensions=[tmp_path / "changed.py"] if source else []).replace(constraints=constraints)
    solved = solve(scenario, prove=False)
    if source is STOCKOUT:
        assert solved.profit == pytest.approx(PAPERS_PROFIT, rel=1e-8)
    for seed in SEEDS:
        found = compare(nudged(scenario, seed), result=solved)
        assert (found.check, found.agrees) == ("search", True), (seed, found.notes)
        assert found.reference.profit == pytest.approx(solved.profit, rel=1e-8), seed
