"""The dynamic programme and the seeded farms that the solver's proofs are measured against."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support.dynamic_programme import Table, best_entries
from support.farms import CHANCES, Farm, faults_of, faults_of_tightening, five_flocks, many_items, single_item

from growing_eoq.data import Scenario, load
from growing_eoq.data.items.item import VARIANTS, variants_of
from growing_eoq.solvers import NoSolution, solve


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_what_trying_every_plan_finds(seed):
    rng = np.random.default_rng(seed)
    tables = [Table(np.sort(rng.choice(np.arange(1.0, 12), 6, replace=False)), rng.normal(size=6)) for _ in range(4)]
    space = rng.integers(0, 4, (4, 1 + seed % 2))
    capacity = (np.array([table.orders[0] for table in tables]) @ space + rng.integers(0, 25)).astype(int)
    orders, profits = (np.array(list(product(*columns))) for columns in zip(*tables, strict=True))
    plan = best_entries(tables, space, capacity)
    assert plan.profit == pytest.approx(profits.sum(axis=1)[(orders @ space <= capacity).all(axis=1)].max())
    assert (plan.orders @ space <= capacity).all()


def test_five_flocks():
    plan = five_flocks().best()
    assert (round(plan.profit, 2), plan.orders[2]) == (280.83, 83)


@pytest.mark.parametrize("name", ["whole-animals", "discounts-all-units", "backorders", "free-weight", "time-value"])
def test_brute_force_finds_the_optimum_of_an_example(name):
    scenario = load(name)
    assert Farm(scenario, {}, {}).best().profit == pytest.approx(solve(scenario).profit, rel=1e-7)


def concave_farm(whole_animals):
    document = five_flocks().unlimited.to_dict()
    plain = {"time_value": None, "discounts": None, "whole_animals": whole_animals}
    items = [
        item | plain | {"attributes": item["attributes"] | {"labour": labour}}
        for item, labour in zip(document["item"], (3, 1, 0, 2, 1), strict=True)
    ]
    unlimited = Scenario(**document | {"item": items})
    return Farm(unlimited, {"floor": 300, "labour": 150}, {"floor": 200, "labour": 100})


@pytest.mark.parametrize(("whole_animals", "tolerance"), [(True, 1e-10), (False, 1e-5)])
def test_it_agrees_with_the_solver_where_profit_is_concave(whole_animals, tolerance):
    farm = concave_farm(whole_animals)
    result, best = solve(farm.scenario), farm.best()
    assert best.profit == pytest.approx(result.profit, rel=tolerance)
    assert faults_of(result, best, is_exact=whole_animals) == []


def test_the_comparison_catches_wrong_answers():
    farm = concave_farm(whole_animals=False)
    best, right = farm.best(), solve(farm.scenario)
    poorer = solve(farm._replace(capacity={"floor": 220, "labour": 120}).scenario)

    def kinds(answer):
        return [fault.partition(":")[0] for fault in faults_of(answer, best, is_exact=True)]

    assert kinds(poorer) == ["false proof", "short"]
    assert kinds(replace(poorer, optimality="local")) == ["short"]
    assert kinds(replace(right, profit=best.profit * (1 - 2e-5))) == ["false proof"]
    assert kinds(replace(right, profit=best.profit * 1.001)) == ["too high"]
    assert faults_of(NoSolution("infeasible", ""), best)
    assert faults_of_tightening(poorer, right)
    assert not faults_of_tightening(right, solve(farm.tightened().scenario))


def hens_and_ducks(duck_price, floor, whole_animals):
    document = load("hens").replace(capacity="60 animals", setup_cost=5, whole_animals=whole_animals).to_dict()
    hen = document["item"] | {"name": "hen", "attributes": {"floor": 1}}
    items = [hen, hen | {"name": "duck", "selling_price": duck_price}]
    return Farm(Scenario(**document | {"item": items}), {"floor": floor}, {"floor": 0})


@pytest.mark.parametrize("whole_animals", [True, False])
@pytest.mark.parametrize(("duck_price", "floor"), [(0.5, 200), (2.2, 60)], ids=["ducks lose", "ducks are crowded out"])
def test_the_best_plan_may_leave_an_item_empty(duck_price, floor, whole_animals):
    farm = hens_and_ducks(duck_price, floor, whole_animals)
    hens = solve(Scenario(units=farm.unlimited.units, item=farm.unlimited.to_dict()["item"][0]))
    assert farm.best() == (pytest.approx(hens.profit), [60, 0])


def test_leaving_out_an_item_that_pays_is_found_wrong():
    farm = hens_and_ducks(duck_price=2.2, floor=200, whole_animals=True)
    right, best = solve(farm.scenario), farm.best()
    assert faults_of(right, best, is_exact=True) == []
    assert faults_of(replace(right, profit=right.item("hen").profit), best)
    assert faults_of(replace(right, status="unprofitable", optimality=None, profit=0.0), best)


def test_the_farms_have_every_variant():
    assert CHANCES.keys() == VARIANTS.keys()
    assert {name for seed in range(60) for name in variants_of(single_item(seed).scenario.item)} == VARIANTS.keys()


def test_a_seed_gives_one_farm_whose_best_plan_fits():
    farm = many_items(1)
    assert farm == many_items(1)
    orders = farm.best().orders
    for name, most in farm.capacity.items():
        assert np.dot([item.attributes[name] for item in farm.unlimited.items], orders) <= most
