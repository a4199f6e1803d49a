"""The two extensions that the manual works through, beyond the cases that it shows."""

from pathlib import Path

import pytest
from pytest import approx

from growing_eoq.data import load
from growing_eoq.solvers import compare, solve

PAGE = (Path(__file__).parent.parent / "docs" / "worked-extensions.md").read_text("utf-8")


def extended(tmp_path, name, slip=("", ""), **keys):
    text = PAGE.partition(f"<!-- file: {name} -->\n```python\n")[2].partition("```")[0]
    assert slip[0] in text
    (tmp_path / name).write_text(text.replace(*slip), encoding="utf-8")
    return load("broilers-logistic").extend(tmp_path / name, **keys)


@pytest.mark.parametrize(
    ("name", "keys", "decision", "value"),
    [
        ("shipments.py", {}, "shipments", 5),
        ("shipments.py", {"setup_cost": 10}, "shipments", 2),  # T_min binds
        ("lost_sales.py", {"share_waiting": 0.5}, "share_empty", 0),  # no shortage pays
        ("lost_sales.py", {"setup_cost": 50, "share_waiting": 1}, "share_empty", 40 / 140),  # T_min binds
    ],
)
def test_solver_accounts_and_formula_agree(tmp_path, name, keys, decision, value):
    found = compare(extended(tmp_path, name, **keys))
    assert (found.agrees, found.draft.agrees, found.solver.optimality) == (True, True, "global")
    assert found.solver.quantities[decision] == approx(value)


def test_with_no_sale_lost_it_is_the_bundled_variant(tmp_path):
    ours = solve(extended(tmp_path, "lost_sales.py", share_waiting=1))
    bundled = solve(load("broilers-logistic").replace(backorder_cost="100 /kg/year"))
    assert (ours.profit, ours.order_quantity) == approx((bundled.profit, bundled.order_quantity), rel=1e-9)
    assert ours.key_figures == approx(bundled.key_figures)


def test_lost_sales_are_left_out_of_the_weight_sold(tmp_path):
    changes = {"costs.commission": "5% of sales", "constraints.contract": "weight_sold <= 940000"}
    found = compare(extended(tmp_path, "lost_sales.py", ("def closed_form", "def _unused")).replace(changes))
    assert (found.agrees, found.check, found.solver.constraints["contract"].binding) == (True, "search", True)


@pytest.mark.parametrize(
    ("name", "slip", "formula_agrees"),
    [
        ("shipments.py", ("K + nr * Kr", "K + Kr"), False),
        ("lost_sales.py", ("self.lost_sale_cost * lost", "0 * lost"), True),
    ],
)
def test_a_slip_is_caught(tmp_path, name, slip, formula_agrees):
    found = compare(extended(tmp_path, name, slip))
    assert (found.agrees, found.draft.agrees) == (False, formula_agrees)
