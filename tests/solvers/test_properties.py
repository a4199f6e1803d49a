"""Random combinations of variants against a brute-force search."""

import random

import numpy as np
import pytest
from pytest import approx
from support.brute_force import best_profit, books
from support.random_scenarios import variant_scenario

from growing_eoq.solvers import NoSolution, compare, solve


def own_books(item, result):
    good = result.cycle_time * item.demand
    candidates = [
        books(item, result.order_quantity * (1 + 1e-13), result.slaughter_weight * side, (result.backorder or 0) / good)
        for side in (1 - 1e-13, 1 + 1e-13)  # a free weight on a break may be on either side of it
    ]
    return min(candidates, key=lambda found: abs(found["profit"] - result.profit))


@pytest.mark.parametrize("seed", range(60))
def test_no_better_point_and_no_constraint_broken(seed):
    scenario, rng = variant_scenario(seed), random.Random(seed)
    item, unlimited = scenario.item, compare(scenario)
    assert unlimited.agrees
    free = unlimited.solver
    most, fewest = free.order_quantity * rng.uniform(0.5, 1.1), free.order_quantity * rng.uniform(0.9, 2)
    heaviest, cap = most * free.slaughter_weight, (free.emissions or 0) * rng.uniform(0.9, 1.05)
    options = [
        (f"order_quantity <= {most}", lambda y, w1, found: y <= most * (1 + 1e-10)),
        (f"order_quantity >= {fewest}", lambda y, w1, found: y >= fewest * (1 - 1e-10)),
        (f"order_quantity * slaughter_weight <= {heaviest}", lambda y, w1, found: y * w1 <= heaviest * (1 + 1e-10)),
        *[(f"emissions <= {cap}", lambda y, w1, found: found["emissions"] <= cap * (1 + 1e-10))] * 2 * bool(cap),
    ]
    for constraints, allowed in (
        ({}, lambda *_: True),
        *(({"c": text}, test) for text, test in rng.sample(options, 1)),
    ):
        rival = best_profit(item, allowed)
        try:
            result = solve(scenario.replace(constraints=constraints))
        except NoSolution as verdict:
            assert (verdict.status, rival) == ("infeasible", -np.inf)
            continue
        found, margin = own_books(item, result), 1e-9 * result.item().turnover
        assert found["profit"] == approx(result.profit, abs=margin)
        assert rival <= result.profit + margin
        assert allowed(result.order_quantity, result.slaughter_weight, found)
        assert found["spare_time"] >= -1e-9 * found["cycle"]
        assert item.weight_range[0] <= result.slaughter_weight <= item.weight_range[1]
        assert result.order_quantity.is_integer() or not item.whole_animals


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_neutral_variant_changes_nothing(seed):
    scenario = variant_scenario(seed)
    item = scenario.item
    neutral = {
        "mortality": {"fraction": 0, "disposal_cost": 9},
        "carbon": {"per_cycle": 5, "feeding": 1, "holding": 1, "tax": 0},
        "discounts": {"kind": "incremental", "from_quantity": [50], "prices": [item.purchase_price]},
        "backorder_cost": 1e12 * item.holding_cost,
    }
    changes = {key: value for key, value in neutral.items() if getattr(item, key) is None}
    changes |= {"slaughter_weight": dict(zip(("min", "max"), item.weight_range, strict=True))}
    before, after = solve(scenario), solve(scenario.replace(changes, constraints={"far": "order_quantity <= 1e9"}))
    assert after.order_quantity == approx(before.order_quantity, rel=1e-7)
    assert after.profit == approx(before.profit, abs=1e-9 * before.item().turnover)


@pytest.mark.parametrize("seed", range(200, 215))
def test_a_tighter_limit_never_raises_profit(seed):
    scenario = variant_scenario(seed)
    free = solve(scenario)
    profits = [free.profit]
    for share in (0.95, 0.8, 0.6):
        try:
            profits.append(
                solve(scenario.replace({"constraints.c": f"order_quantity <= {share * free.order_quantity}"})).profit
            )
        except NoSolution:
            profits.append(-1e300)
    assert np.all(np.diff(profits) <= 1e-10 * free.item().turnover)
