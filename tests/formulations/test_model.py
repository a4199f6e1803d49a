import random

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.brute_force import age_and_area
from support.random_scenarios import log_uniform, shared_store

from growing_eoq.data import InputError, examples, load
from growing_eoq.data.items.inputs import built_in_names
from growing_eoq.formulations import add_cost, build_model, item_blocks, make_decision
from growing_eoq.solvers import NoSolution, closed_form, solve


def test_the_model_is_plain_pyomo_with_the_papers_parts(broilers):
    model = build_model(broilers)
    assert type(model) is pyo.ConcreteModel
    assert [each.name for each in model.component_objects(pyo.Var)] == ["order_quantity", "cycle_time", "growth_time"]
    assert all(param.mutable for param in model.component_objects(pyo.Param))
    for name in ("revenue", "purchasing", "setup", "screening", "feeding", "holding"):
        assert model.component(name).ctype is pyo.Expression
    assert model.growth_fits_cycle.ctype is model.screening_keeps_up.ctype is pyo.Constraint
    assert solve(model.clone()).profit == approx(34641.73124, abs=1e-5)


@pytest.mark.parametrize(
    ("example", "key", "value"),
    [
        ("broilers-logistic", "demand", 3e6),
        ("broilers-logistic", "setup_cost", 0),
        ("broilers-gompertz", "slaughter_weight", 6000),
        ("broilers-split-linear", "slaughter_weight", 400),  # into another region
        ("broilers-split-linear", "slaughter_weight", 550),  # onto a break
        ("broilers-split-linear", "slaughter_weight", 6000),
    ],
)
def test_a_changed_param_is_like_a_changed_scenario(example, key, value):
    model = build_model(load(example))
    solve(model)
    model.component(key).value = value
    result, changed = solve(model), load(example).replace({key: value})
    assert result.profit == approx(closed_form(changed).profit, rel=1e-12)
    assert result.scenario == changed


def test_gompertz_quadrature_holds_to_1e_9():
    rng = random.Random(0)
    for beta, short_by in [
        (100, 1e-6),
        (0.5, 1e-6),
        *((log_uniform(rng, 0.5, 100), log_uniform(rng, 1e-6, 0.3)) for _ in range(40)),
    ]:
        scenario = load("broilers-gompertz").replace(
            {"growth.integration_constant": beta, "slaughter_weight": 6870 * (1 - short_by)}
        )
        model = build_model(scenario)
        model.growth_time.value, area = age_and_area(scenario.item, scenario.item.slaughter_weight)
        assert pyo.value(model.feed_area) == approx(area, rel=1e-9)


@pytest.mark.parametrize("example", examples())
def test_constraints_know_every_number_on_the_model(example):
    scenario = load(example)
    for block, item in zip(item_blocks(build_model(scenario)).values(), scenario.items, strict=True):
        found = block.component_objects((pyo.Param, pyo.Var, pyo.Expression))
        costs = {spelt for name in item.costs or () for spelt in (name, f"costs_{name}", f"{name} (cost)")}
        known = built_in_names() | set(item.attributes) | costs
        assert {each.local_name for each in found if not each.is_indexed()} <= known


def test_a_bare_name_means_each_item():
    scenario = load("shared-floor").replace(
        constraints={"small": "order_quantity <= 80", "slow": "hen.growth.rate >= 1"}
    )
    result = solve(scenario)
    assert [item.order_quantity for item in result.items] == approx(
        [80, closed_form(scenario).item("duck").order_quantity]
    )
    assert [result.constraints[name].binding for name in ("hen.small", "duck.small", "slow")] == [True, False, False]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"constraints.c": "emissions <= 3"}, "give it carbon"),
        ({"constraints.c": "growth.rates <= 3"}, "has no growth.rates"),
        ({"constraints.c": "defect_fraction.uniform <= 3"}, "is a list"),
        ({"attributes.clone": 1}, "attributes.clone: clone is a built-in"),
    ],
)
def test_names_that_this_item_cannot_use(broilers, changes, words):
    with pytest.raises(InputError, match=words):
        build_model(broilers.replace(changes))


def test_a_constraint_that_would_explode_is_refused():
    scenario = shared_store(60).replace(
        {"constraints.c": "cycle_time <= sum(" + "*".join(["a"] * 90) + ")", "attributes.a": 1}
    )
    scenario = scenario.replace({f"constraints.c{n}": scenario.constraints["c"] for n in range(10)})
    with pytest.raises(InputError, match="written out for every item"):
        build_model(scenario)


def test_an_input_made_a_decision_reaches_the_users_constraints():
    model = build_model(load("shared-floor").replace(constraints={"dear": "sum(selling_price) <= 130"}))
    price = make_decision(model.item["hen"], "selling_price", bounds=(0, 100))
    solve(model)
    assert price.value == approx(130 - 75)


def test_an_added_cost_is_in_the_profit_and_the_breakdown(broilers):
    model = build_model(broilers)
    add_cost(model, "transport", 500 / model.cycle_time)
    result, same = solve(model), closed_form(broilers.replace(setup_cost=1500))
    assert (result.profit, result.breakdown["transport"]) == approx((same.profit, same.breakdown["setup"] / 3))


def test_a_free_weight_within_one_region_is_smooth():
    model = build_model(load("free-weight").replace(slaughter_weight={"min": 1000, "max": 3000}))
    result = solve(model, solver="ipopt")
    assert result.profit == approx(closed_form(load("broilers-split-linear").replace(slaughter_weight=1000)).profit)
    model.slaughter_weight_min.value = 300
    with pytest.raises(NoSolution, match="Build it again"):
        solve(model)
