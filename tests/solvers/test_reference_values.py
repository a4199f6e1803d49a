"""The paper's example and its variants, against values from per-cycle accounting and one-dimensional search."""

import pytest
from pytest import approx

from growing_eoq.data import Scenario, load
from growing_eoq.solvers import NoSolution, closed_form, solve

# example, changes, order quantity, cycle time, growth time, profit
WITH_A_FORMULA = [
    ("broilers-logistic", {}, 151.51434, 0.222726, 0.087803, 34641.73124),
    ("broilers-linear", {}, 151.51434, 0.222726, 0.094129, 30964.00807),
    ("broilers-split-linear", {}, 151.51434, 0.222726, 0.086803, 34015.79617),
    ("broilers-split-linear", {"slaughter_weight": 400}, 568.17878, 0.222726, 0.033562, 34601.57347),
    ("broilers-split-linear", {"slaughter_weight": 6000}, 51.19061, 0.301001, 0.291001, 10709.69476),
    ("broilers-linear", {"feed_basis": "weight"}, 151.51434, 0.222726, 0.094129, 30234.02684),
    ("broilers-split-linear", {"feed_basis": "weight"}, 151.51434, 0.222726, 0.086803, 33342.62852),
    ("broilers-logistic", {"feed_basis": "gain"}, 151.51434, 0.222726, 0.087803, 35322.65419),
    ("broilers-logistic", {"setup_cost": 100}, 66.53281, 0.097803, 0.087803, 40627.34528),
    ("broilers-gompertz", {}, 151.51434, 0.222726, 0.076586, 34259.60810),
    ("whole-animals", {}, 152, 0.22344, 0.087803, 34641.68525),
    ("defect-variance", {}, 151.50391, 0.222711, 0.087803, 34641.11283),
    ("backorders", {}, 178.99296, 0.263120, 0.087803, 36020.26663),
    ("mortality", {}, 159.48878, 0.222726, 0.087803, 34372.72686),
    ("carbon-tax", {}, 167.31960, 0.245960, 0.087803, 33318.05137),
    ("discounts-all-units", {}, 200, 0.294, 0.087803, 34875.04921),
    ("discounts-incremental", {}, 152.80430, 0.224622, 0.087803, 34681.60729),
]
both_routes = pytest.mark.parametrize("route", [solve, closed_form])


@both_routes
@pytest.mark.parametrize(("example", "changes", "order", "cycle", "growth", "profit"), WITH_A_FORMULA)
def test_both_routes(route, example, changes, order, cycle, growth, profit):
    result = route(load(example).replace(changes))
    assert (result.order_quantity, result.profit) == approx((order, profit), abs=6e-6)
    assert (result.cycle_time, result.growth_time) == approx((cycle, growth), abs=6e-7)
    assert (result.status, result.optimality, result.warnings) == ("optimal", "global", ())
    revenue, *costs = result.breakdown.values()
    assert revenue - sum(costs) == approx(result.profit, rel=1e-12)


@both_routes
def test_the_other_reported_quantities(route, broilers):
    assert route(broilers).screening_time == approx(0.043240, abs=6e-7)
    assert route(load("backorders")).backorder == approx(75177.04, abs=6e-3)
    assert route(load("carbon-tax")).emissions == approx(2558.876, abs=6e-4)


@both_routes
def test_without_a_setup_cost_t_min_binds(route, broilers):
    result = route(broilers.replace(setup_cost=0))
    assert result.order_quantity == approx(66.53281, abs=6e-6)
    assert result.constraints["growth_fits_cycle"].binding


@both_routes
def test_slow_screening_is_infeasible(route, broilers):
    with pytest.raises(NoSolution, match="at least 1,020,409 g/year") as caught:
        route(broilers.replace(screening_rate=1e6))
    assert (caught.value.status, caught.value.conflict) == ("infeasible", ["screening_keeps_up"])
    assert route(broilers.replace(screening_rate=1e6 / 0.98)).constraints["screening_keeps_up"].binding


@pytest.mark.parametrize(
    ("example", "limit", "order", "profit", "price"),
    [
        ("broilers-logistic", "order_quantity <= 100", 100, 33855.35300, approx(38.394, abs=6e-4)),
        ("broilers-logistic", "order_quantity >= 200", 200, 34293.41655, approx(12.626, abs=6e-4)),
        ("whole-animals", "order_quantity <= 120.5", 120, 34396.48045, None),
    ],
)
def test_limits_on_the_order(example, limit, order, profit, price):
    result = solve(load(example).replace({"constraints.limit": limit}))
    assert (result.order_quantity, result.profit) == approx((order, profit), abs=6e-6)
    assert (result.constraints["limit"].shadow_price, result.optimality) == (price, "global")


@pytest.mark.parametrize(("solver", "optimality"), [("auto", "global"), ("scip", "global")])
@pytest.mark.parametrize(
    ("example", "weights", "constraints", "order", "weight", "profit"),
    [
        ("broilers-logistic", (300, 6000), {}, 151.142, 1503.69, 34641.73677),
        ("broilers-linear", (300, 6000), {}, 482.68, 470.85, 35663.99093),
        ("broilers-split-linear", (300, 6000), {}, 253.888, 895.16, 34924.88095),
        ("broilers-logistic", (1100, 3000), {"barn": "order_quantity <= 100"}, 100, 2100.97, 34502.29525),
    ],
)
def test_a_free_slaughter_weight(solver, optimality, example, weights, constraints, order, weight, profit):
    free = {"min": weights[0], "max": weights[1]}
    result = solve(load(example).replace(slaughter_weight=free, constraints=constraints), solver=solver)
    assert (result.order_quantity, result.slaughter_weight) == approx((order, weight), abs=6e-3)
    assert (result.profit, result.optimality) == (approx(profit, abs=6e-6), optimality)


@both_routes
@pytest.mark.parametrize(
    ("backorder_cost", "order", "cost"), [(None, 304.046780, 68.410526), (5, 310.812555, 66.921364)]
)
def test_stockpyl_examples_3_1_and_3_8(route, backorder_cost, order, cost):
    result = route(load("classic-eoq").replace(backorder_cost=backorder_cost))
    assert (result.order_quantity, -result.profit) == approx((order, cost), abs=6e-7)
    assert result.warnings == ()


def test_mo_book_four_items_in_one_space():
    base = load("classic-eoq").to_dict()
    rows = zip("abcd", (1.0, 2.8, 1.2, 0.8), (200, 250, 200, 180), (1300, 700, 500, 2000), (3, 8, 5, 3), strict=True)
    items = [
        base["item"] | {"name": name, "holding_cost": h, "setup_cost": K, "demand": D, "attributes": {"space": space}}
        for name, h, K, D, space in rows
    ]
    result = solve(
        Scenario(units=base["units"], item=items, constraints={"store": "sum(space * order_quantity) <= 4000"})
    )
    assert [item.order_quantity for item in result.items] == approx([306.2, 153.2, 151.0, 367.0], abs=0.06)
    assert (-result.profit, result.optimality) == (approx(4239.7254, abs=6e-5), "global")
    assert result.constraints["store"].shadow_price == approx(0.757458, abs=6e-7)
