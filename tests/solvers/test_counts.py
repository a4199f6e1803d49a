"""Items of whole animals that share limits, against an exact search of the accounts."""

import random

import numpy as np
import pytest
from pytest import approx
from support.alike import flocks
from support.random_scenarios import shared_store

from growing_eoq.data import load
from growing_eoq.solvers import NoSolution, closed_form, compare, solve
from growing_eoq.solvers.accounts.item_accounts import ItemAccounts
from growing_eoq.solvers.engine.methods.lagrangian import decomposition

KINDS = [
    load(name).replace(whole_animals=True)
    for name in ("broilers-logistic", "discounts-all-units", "discounts-incremental", "backorders", "mortality")
]


def most_profit(scenario, room):
    """By dynamic programming over every count of every item. Floor spaces must be whole numbers."""
    best = np.zeros(room + 1)  # with at most so much room used
    for item in scenario.items:
        space, counts = round(item.attributes["floor_space"]), np.arange(1.0, 600)
        cycle = ItemAccounts(item).cycle(order_quantity=counts)
        more = np.full(room + 1, -np.inf)
        for count, profit, fits in zip(counts, cycle.profit, cycle.shortest_cycle <= cycle.cycle_time, strict=True):
            if fits and (used := int(space * count)) <= room:
                more[used:] = np.maximum(more[used:], best[: room + 1 - used] + profit)
        best = more
    return best[-1]


def store(seed):
    rng = random.Random(seed)
    scenario = flocks(rng.randint(4, 12), seed, rng.sample(KINDS, 2))
    scenario = scenario.replace({f"{name}.attributes.floor_space": rng.randint(3, 17) for name in scenario.item_names})
    free = zip(scenario.items, closed_form(scenario).items, strict=True)
    room = int(rng.uniform(0.5, 1) * sum(item.attributes["floor_space"] * best.order_quantity for item, best in free))
    return scenario.replace(constraints={"store": f"sum(floor_space * order_quantity) <= {room}"}), room


@pytest.mark.parametrize("seed", range(12))
def test_the_proved_policy_is_the_best(seed):
    scenario, room = store(seed)
    result = solve(scenario)
    assert (result.solver, result.optimality) == ("milp", "global")
    assert result.profit == approx(most_profit(scenario, room), rel=1e-12)


def test_a_table_that_cannot_grow_proves_nothing(monkeypatch):
    monkeypatch.setattr(decomposition, "MAX_MASTER_ROUNDS", 1)
    result = solve(shared_store(20, whole_animals=True), time_limit=1)
    assert (result.solver, result.optimality) != ("milp", "global")


def test_a_limit_missed_by_less_than_the_milps_tolerance_is_missed():
    scenario = shared_store(5, whole_animals=True)
    at, below, less = (
        solve(scenario.replace(constraints={"store": f"sum(order_quantity) <= {limit}"}))
        for limit in (600, 600 - 1e-7, 599)
    )
    assert (at.optimality, below.profit) == ("global", approx(less.profit, rel=1e-12))
    assert [sum(item.order_quantity for item in each.items) for each in (at, below, less)] == [600, 599, 599]


def test_two_limits_and_a_curved_one_agree_with_scip():
    limits = {"trips": "sum(1 / cycle_time) <= 21", "store": "sum(floor_space * order_quantity) <= 1150"}
    scenario = shared_store(4, whole_animals=True).replace(constraints=limits)
    ours = solve(scenario)
    assert (ours.solver, ours.optimality) == ("milp", "global")
    assert ours.profit >= solve(scenario, solver="scip", time_limit=3).profit - 1e-8


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, "sum(sqrt(order_quantity)) <= 44"),  # concave, so the charged cost need not be convex
        ({"backorder_cost": 0.1}, "sum(order_quantity + backorder / 1000) <= 600"),  # the count does not settle its use
    ],
)
def test_a_limit_need_not_be_convex_nor_follow_from_the_counts(changes, limit):
    scenario = shared_store(4, whole_animals=True, **changes).replace(constraints={"limit": limit})
    result = solve(scenario)
    assert (result.solver, result.optimality) == ("milp", "global")
    assert compare(scenario, result=result).agrees


def test_too_little_room_is_infeasible():
    with pytest.raises(NoSolution, match="infeasible: store allows 100;"):
        solve(shared_store(5, whole_animals=True).replace(constraints={"store": "sum(order_quantity) <= 100"}))
