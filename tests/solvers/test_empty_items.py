"""Of several items, one with no store may be left empty. The right values come from separate calculations."""

import math
import random
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import Scenario, load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.solvers import NoSolution, compare, solve
from growing_eoq.solvers.findings import Kind
from growing_eoq.solvers.pipeline import solve_stacked

SUPPORT = Path(__file__).parent.parent / "support"
CROWDED, ONE_LOSES = load(SUPPORT / "crowded_out.toml"), load(SUPPORT / "one_loses.toml")
APART = ONE_LOSES.replace(constraints={})
HENS_ALONE = 139.441170


def empty(result):
    return [item.name for item in result.items if item.is_empty]


def findings(result, kind):
    return [(each.item, each.keys) for each in result.findings if each.kind is kind]


@pytest.mark.parametrize("scenario", [ONE_LOSES, APART])
def test_an_item_whose_batches_lose(scenario):
    result = solve(scenario)
    assert (result.status, result.optimality, result.profit) == ("optimal", "global", approx(HENS_ALONE))
    duck = result.item("duck")
    assert (empty(result), duck.order_quantity, duck.cycle_time, duck.profit) == (["duck"], 0, math.inf, 0)
    assert [item for item, _ in findings(result, Kind.EMPTY_AS_NO_BATCH_PAYS)] == ["duck"]


def test_a_limit_that_earns_more_from_the_others_is_named_and_priced():
    result = solve(CROWDED)
    assert (result.optimality, result.profit, empty(result)) == ("global", approx(55.707966), ["hen"])
    assert findings(result, Kind.EMPTY_FOR_OTHER_ITEMS) == [("hen", ("constraints.plant",))]
    assert result.constraints["plant"].shadow_price == approx(55.707966 / 40)  # the profit is proportional to it


def test_a_shared_bill_with_a_free_weight_and_price_breaks():
    result = solve(load(SUPPORT / "shared_feed_bill.toml"), prove=False)
    assert (result.status, result.profit, empty(result)) == ("optimal", approx(275.736, abs=5e-4), ["duck0"])


def test_unprofitable_means_that_every_item_is_empty():
    result = solve(ONE_LOSES.replace({"hen.selling_price": 1, "hen.costs.rent": "3 /day"}))
    assert (result.status, result.optimality, empty(result)) == ("unprofitable", None, ["hen", "duck"])
    assert result.profit == approx(-3) and result.proof


@pytest.mark.parametrize(
    "changes",
    [
        {"costs.cleaning": "50 /batch"},
        {"whole_animals": True},
        {"setup_cost": None},
        {"capacity": None},
        {"slaughter_weight": {"min": 2, "max": 3.5}},
        {"time_value.interest": "12 %/year", "slaughter_weight": {"min": 2, "max": 3.5}},
        {"discounts": {"kind": "incremental", "from_quantity": [300], "prices": ["1.4 EUR/animal"]}},
        {"carbon": {"per_cycle": 100, "tax": 0.1}},
        {"defect_fraction": 0.02, "salvage_price": 1, "screening_cost": 0.01, "screening_rate": 5000}
        | {"screening_learning": 0.9},
    ],
    ids=str,
)
def test_an_empty_item_pays_only_its_costs_per_unit_time(changes):
    changes = changes | {"costs.rent": "5 /day", "selling_price": 1.5}
    result = solve(APART.replace({f"duck.{key}": value for key, value in changes.items()}), prove=False)
    lines = {name: amount for name, amount in result.item("duck").breakdown.items() if amount}
    assert (empty(result), result.profit, lines) == (["duck"], approx(HENS_ALONE - 5), {"rent": approx(5)})


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize(
    "cost",
    [
        lambda b: 100 / (2 * b.cycle_time) + 4,
        lambda b: 2 * b.growth_time / b.cycle_time + 4,
        lambda b: (100 + 4 * b.cycle_time) / b.cycle_time,
        lambda b: 100 * (b.cycle_time + 5) ** -1 + 4,
        lambda b: 100 / b.order_quantity * b.animals_bought + 4,
    ],
)
def test_the_users_cost_for_each_batch_is_not_paid_either(cost, by_hand):
    def extend(block):
        add_cost(block, "haulage", cost(block))

    scenario = APART.replace(constraints={"soon": "cycle_time <= 60"})
    model = build_model(scenario if by_hand else scenario.extend(extend))
    for block in model.item.values() if by_hand else ():
        extend(block)
    result = solve(model, prove=False)
    assert (empty(result), result.item("duck").profit) == (["duck"], approx(-4))
    stated = str(model.profit.expr)
    assert (solve(model, prove=False).profit, str(model.profit.expr)) == (approx(result.profit), stated)


def test_a_ratio_to_an_empty_item_is_the_same_constraint_as_its_product():
    ratio, product = "hen.harvest_rate / duck.harvest_rate <= 200", "hen.harvest_rate <= 200 * duck.harvest_rate"
    results = [solve(APART.replace(constraints={"mix": each}), prove=False) for each in (ratio, product)]
    assert [(empty(each), each.profit) for each in results] == [([], approx(139.306512))] * 2


def test_a_second_solve_keeps_what_the_user_has_fixed():
    model = build_model(APART)
    solve(model, prove=False)
    model.item["duck"].order_quantity.fix(300)
    model.item["duck"].cycle_time.fix(40)
    duck = solve(model, prove=False).item("duck")
    assert (duck.order_quantity, duck.cycle_time, duck.is_empty) == (300, 40, False)


def test_an_item_with_a_fixed_cycle_is_called_empty_too():
    model = build_model(APART)
    model.item["duck"].cycle_time.fix(40)
    result = solve(model, prove=False)
    assert (empty(result), result.profit) == (["duck"], approx(HENS_ALONE))


def test_an_item_that_pays_without_limit_is_unbounded_beside_one_that_has_a_limit():
    with pytest.raises(NoSolution, match="unbounded: duck"):
        solve(CROWDED.replace({"duck.capacity": None}, constraints={}))


def test_no_other_item_is_blamed_if_all_are_empty():
    result = solve(CROWDED.replace(constraints={"floor": "sum(order_quantity) <= 4"}), prove=False)
    assert "hen: it is left empty, since no batch that fits floor pays for itself" in result.warnings


@pytest.mark.parametrize("constraint", ["cycle_time <= 24", "hen.cycle_time == duck.cycle_time"])
def test_an_empty_item_needs_no_time_to_grow(constraint):
    """The hens' cycle is 21.9 days, and the ducks would need 27."""
    comparison = compare(APART.replace(constraints={"own": constraint}))
    assert (empty(comparison.solver), comparison.solver.profit) == (["duck"], approx(HENS_ALONE))
    assert comparison.agrees is not False


@pytest.mark.parametrize(
    ("constraint", "is_empty"),
    [
        ("cycle_time <= 60", True),
        ("sum(1 / cycle_time) <= 0.0456", True),  # the hens alone just fit
        ("duck.harvest_rate >= 5", False),
        ("1 / duck.cycle_time >= 0.01", False),
        ("(houses * cycle_time)^-1 >= 0.001", False),
    ],
)
def test_it_is_left_empty_unless_a_constraint_needs_it(constraint, is_empty):
    result = solve(APART.replace(constraints={"own": constraint}), prove=False)
    assert (result.item("duck").is_empty, result.profit == approx(HENS_ALONE)) == (is_empty, is_empty)


def test_an_item_that_must_order_but_had_better_wait_has_no_optimum():
    result = solve(APART.replace(constraints={"some": "duck.order_quantity >= 90"}), prove=False)
    assert (result.status, empty(result), len(findings(result, Kind.WAITING))) == ("feasible", [], 1)


def test_an_item_with_no_capacity_still_asks_for_one():
    with pytest.raises(NoSolution, match=r"hen: .* Give it a capacity"):
        solve(APART.replace({"hen.capacity": None, "hen.demand": 100}))


def test_a_built_model_keeps_the_choice_and_can_be_solved_again():
    model = build_model(APART)
    assert solve(model).profit == approx(pyo.value(model.profit))
    model.item["duck"].selling_price = 3.6
    assert empty(solve(model)) == []


def test_solvers_of_continuous_models_still_take_a_farm_whose_items_pay():
    scenario = APART.replace({"duck.selling_price": 3.6})
    right, model = solve(scenario), build_model(scenario)
    pyo.assert_optimal_termination(pyo.SolverFactory("growing_eoq_ipopt").solve(model))
    by_name = [solve(scenario, solver=name).profit for name in ("ipopt", "growing_eoq_ipopt")]
    assert [pyo.value(model.profit), *by_name] == approx([right.profit] * 3)
    assert (right.solver, right.constraints["hen.batch_fits_house"].shadow_price > 0) == ("ipopt", True)


def test_each_row_of_a_stack_makes_its_own_choice():
    rows = [ONE_LOSES.replace({"duck.selling_price": price}) for price in (2.0, 3.6, 9.0)]
    for scenario, stacked in zip(rows, solve_stacked(rows), strict=True):
        alone = solve(scenario, prove=False)
        assert (stacked.profit, empty(stacked)) == (approx(alone.profit), empty(alone))


@pytest.mark.parametrize("seed", range(4))
def test_no_other_choice_of_items_earns_more(seed):
    """The other choices are scenarios without the empty items, in which a contract keeps every item in use."""
    rng = random.Random(seed)
    items = [
        item | {"selling_price": item["selling_price"] * rng.uniform(0.6, 1.2)} for item in CROWDED.to_dict()["item"]
    ]
    shared = {"limit": rng.choice(["sum(harvest_rate) <= 70", "sum(order_quantity) <= 1900"])}
    profits = [0.0]
    for chosen in (*combinations(items, 1), items):
        with suppress(NoSolution):
            in_use = Scenario(units=CROWDED.units, item=list(chosen), constraints=shared | {"in": "harvest_rate >= 1"})
            profits.append(solve(in_use, prove=False).profit)
    assert solve(Scenario(units=CROWDED.units, item=items, constraints=shared)).profit == approx(max(profits))
