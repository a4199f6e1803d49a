"""An order that is printed can be typed back in."""

import random
import re

import pytest

from growing_eoq.data import load
from growing_eoq.reports import to_text
from growing_eoq.solvers import evaluate, solve


def printed_orders(result):
    """Each item's order as the first lines give it, and as the table does."""
    text = to_text(result).replace(",", "")
    in_table = re.search(r"order quantity +([\d. ]+)", text)[1].split()
    return re.findall(r"rder ([\d.]+) animals", text), in_table


@pytest.mark.parametrize(
    ("limit", "first_line", "table"),
    [
        ("y <= 120.95797", "120.95", "120.957"),
        ("y <= 120.95297", "120.95", "120.952"),
        ("y >= 170.12345", "170.13", "170.124"),
        ("y >= 999.99912", "1000", "1000"),
        ("y >= 123456.2", "123457", "123457"),
        ("y == 120.95797", "120.95797", "120.95797"),
        ("y <= 100", "100", "100"),
        ("y <= 500", "151.51", "151.514"),
    ],
)
def test_an_order_is_rounded_to_its_safe_side(broilers, limit, first_line, table):
    assert printed_orders(solve(broilers.replace(constraints={"limit": limit}))) == ([first_line], [table])


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_orders_meet_a_shared_limit(seed):
    scenario = load("shared-floor")
    left, limit = scenario.constraints["floor"].split("<=")
    smaller = float(limit) * random.Random(seed).uniform(0.9, 1)
    scenario = scenario.replace(constraints={"floor": f"{left} <= {smaller}"})
    result = solve(scenario)
    assert result.constraints["floor"].binding
    for orders in printed_orders(result):
        assert evaluate(scenario, dict(zip(scenario.item_names, orders, strict=True))).feasible


def test_an_order_at_a_price_break_keeps_its_discount():
    scenario = load("discounts-all-units").replace({"discounts.from_quantity": [100, 200.002]})
    (order,), _ = printed_orders(solve(scenario))
    assert order == "200.01"
    assert evaluate(scenario, order).forgone < 1


def test_evaluate_says_by_how_much_a_limit_is_missed(broilers):
    scenario = broilers.replace(constraints={"barn": "y <= 120.95797"})
    near, far = (to_text(evaluate(scenario, order)) for order in (120.958, 130))
    assert "Order 120.958 animals" in near
    assert "misses barn by 3e-05 animal" in near and "by rounding: order 120.95 instead" in near
    assert "misses barn by 9.04 animal" in far and "rounding" not in far and "best policy orders 120.95 " in far
