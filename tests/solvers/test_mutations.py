"""The cross-check is fed wrong answers, each priced truly, so that only their not being best can give them away."""

from dataclasses import replace
from unittest.mock import ANY

import pytest
from pytest import approx
from support.combinations import combined_scenario, constrained_scenario
from support.random_scenarios import shared_store

from growing_eoq.data import InputError, examples, load
from growing_eoq.reports import to_dict, to_text
from growing_eoq.solvers import NoSolution, compare, evaluate, solve


def limited(example, *texts, **changes):
    return load(example).replace(changes, constraints={f"c{n}": text for n, text in enumerate(texts, 1)})


def verdict_on(scenario, order, **decisions):
    found = compare(scenario, result=evaluate(scenario, order, **decisions).policy)
    return found.check, found.agrees


@pytest.mark.parametrize(
    ("scenario", "check"),
    [
        (limited("broilers-logistic"), "formula"),
        (limited("broilers-logistic", "order_quantity <= 100"), "formula"),
        (limited("broilers-logistic", "2 * cycle_time - 0.1 >= 0.5"), "formula"),
        (limited("broilers-logistic", "holding <= 9e9"), "formula"),
        (limited("broilers-logistic", "exp(100 - order_quantity) >= 1"), "search"),
        (limited("broilers-logistic", "sqrt(order_quantity - 200) <= 5"), "search"),
        (limited("broilers-logistic", "order_quantity * cycle_time == 14.7"), "search"),
        (limited("broilers-logistic", "order_quantity <= 100", feeding_cost=2000), "formula"),
        (limited("backorders", "backorder <= 1e4"), "search"),
        (limited("trade-credit", "order_quantity <= 100"), "formula"),
        (load("carbon-cap"), "search"),
        (limited("deterioration"), "search"),
        (limited("time-value", "peak_stock <= 2e5"), "search"),
        (limited("free-weight"), "search"),
        (limited("free-weight", "order_quantity == 100", "2 * order_quantity == 200"), "search"),
        (limited("free-weight", "order_quantity <= 100"), "search"),
    ],
)
def test_an_order_that_is_off_by_a_thousandth_is_caught(scenario, check):
    best = solve(scenario).order_quantity
    assert [verdict_on(scenario, best * factor) for factor in (0.999, 1, 1.001)] == [
        (check, False),
        (check, True),
        (check, False),
    ]


@pytest.mark.parametrize(
    ("scenario", "order", "words"),
    [
        (limited("broilers-logistic", setup_cost=100), 50, "breaks growth_fits_cycle"),
        (load("barn-limit"), 140, "breaks barn"),
        (load("carbon-cap"), 167, "breaks cap"),
        (limited("broilers-logistic", "sqrt(order_quantity - 200) <= 5"), 151.5, "breaks c1"),
        (load("whole-animals"), 151.5143415, "not a whole number"),
        (load("shared-floor"), {"hen": 151, "duck": 60}, "breaks floor"),
    ],
)
def test_an_infeasible_order_is_caught_though_it_earns_more(scenario, order, words):
    evaluation = evaluate(scenario, order)
    found = compare(scenario, result=evaluation.policy)
    assert evaluation.profit > evaluation.best.profit
    assert found.agrees is False and words in " ".join(found.notes)


@pytest.mark.parametrize("texts", [(), ("order_quantity <= 250",), ("sqrt(order_quantity) >= 12.5",)])
@pytest.mark.parametrize("changes", [{}, {"whole_animals": True}, {"deterioration": {"rate": 0.01}}])
def test_the_best_order_of_a_wrong_tier_is_caught(texts, changes):
    scenario = limited("discounts-all-units", *texts, **changes)
    within_tier = solve(scenario.replace({"constraints.tier": "order_quantity <= 199"}))
    assert solve(scenario).order_quantity == approx(200)
    assert verdict_on(scenario, within_tier.order_quantity)[1] is False


@pytest.mark.parametrize("texts", [(), ("order_quantity <= 100",), ("order_quantity * slaughter_weight <= 2e5",)])
@pytest.mark.parametrize("whole", [False, True])
def test_a_wrong_weight_with_its_best_order_is_caught(texts, whole):
    scenario = limited("free-weight", *texts, whole_animals=whole)
    weight = solve(scenario).slaughter_weight * 1.002
    off = solve(scenario.replace(slaughter_weight=weight))
    assert verdict_on(scenario, off.order_quantity, slaughter_weight=weight) == ("search", False)


def test_a_wrong_backlog_is_caught():
    scenario = load("backorders")
    best = solve(scenario)
    assert verdict_on(scenario, best.order_quantity, backorder=0.999 * best.backorder) == ("formula", False)


@pytest.mark.parametrize("count", [2, 3, 20])
@pytest.mark.parametrize("keep_prices", [False, True])
def test_a_wrong_split_of_a_shared_limit_is_caught(count, keep_prices):
    scenario = shared_store(count)
    best = solve(scenario)
    assert (compare(scenario, result=best).check, best.constraints["store"].binding) == ("search", True)
    orders = {item.name: item.order_quantity for item in best.items}
    first, last = (scenario.items[at] for at in (0, -1))
    orders[first.name] += 0.2 / first.attributes["floor_space"]
    orders[last.name] -= 0.2 / last.attributes["floor_space"]
    wrong = evaluate(scenario, orders)
    assert wrong.feasible
    policy = replace(wrong.policy, constraints=best.constraints) if keep_prices else wrong.policy
    assert compare(scenario, result=policy).agrees is False


def test_a_wrong_split_of_whole_animals_or_of_independent_items_is_caught():
    scenario = shared_store(2, whole_animals=True).replace({"attributes.floor_space": 2})
    best = compare(scenario)
    a, b = (item.order_quantity for item in best.solver.items)
    assert best.agrees
    assert verdict_on(scenario, {"flock0": a + 1, "flock1": b - 1}) == ("bound", False)
    assert verdict_on(scenario.replace(constraints={}), {"flock0": a, "flock1": b}) == ("formula", False)


def test_prices_prove_nothing_of_a_limit_that_is_no_sum():
    scenario = limited("shared-floor", "hen.order_quantity * duck.order_quantity <= 5000")
    found = compare(scenario)
    assert (found.check, found.agrees) == ("bound", True)
    assert "do not show that it is the best" in " ".join(to_text(found).split())


def test_a_local_optimum_is_caught():
    scenario = limited("broilers-logistic", "(order_quantity - 170)^2 >= 40^2")
    assert [verdict_on(scenario, order) for order in (210, 130)] == [("search", False), ("search", True)]


@pytest.mark.parametrize(
    ("example", "possible", "impossible", "check"),
    [
        ("broilers-logistic", "order_quantity <= 67", "order_quantity <= 66", "formula"),
        ("whole-animals", "100.2 <= order_quantity <= 101", "100.2 <= order_quantity <= 100.8", "formula"),
        ("broilers-logistic", "profit >= 34641", "profit >= 34642", "search"),
        ("free-weight", "order_quantity <= 60", "order_quantity <= 20", "search"),
        ("shared-floor", "sum(order_quantity) <= 100", "sum(order_quantity) <= 80", "search"),
    ],
)
def test_a_verdict_of_infeasible_is_checked_too(example, possible, impossible, check):
    claim = NoSolution("infeasible", "")
    assert compare(limited(example, possible), result=claim).agrees is False
    found = compare(limited(example, impossible))
    assert (found.solver.status, found.check, found.agrees) == ("infeasible", check, True)


def test_a_misreported_cost_or_total_is_caught(broilers):
    best = solve(broilers)
    swapped = best.breakdown | {"feeding": best.breakdown["feeding"] + 1, "setup": best.breakdown["setup"] - 1}
    assert compare(broilers, result=replace(best, items=(replace(best.item(), breakdown=swapped),))).agrees is False
    assert compare(broilers, result=replace(best, profit=best.profit + 0.01)).agrees is False
    with pytest.raises(InputError, match="has 2 items"):
        compare(broilers, result=solve(load("shared-floor")))


def test_the_clipped_formula_is_reported_beside_the_free_one():
    found = to_dict(compare(load("barn-limit")))
    orders = [found[key]["items"][0]["order_quantity"] for key in ("solver", "reference", "closed_form")]
    assert (found["check"], orders) == ("formula", approx([100, 100, 151.51434]))
    assert max(found["relative_gap"].values()) < 1e-12


@pytest.mark.parametrize("example", examples())
def test_every_bundled_example_is_shown_to_be_best(example):
    has_a_warning = {"finishing-hogs": "unprofitable", "holiday-peak": "optimal"}  # the second is meant for `plan`
    expected = (has_a_warning[example], (ANY,)) if example in has_a_warning else ("optimal", ())
    found = compare(load(example))
    assert (found.agrees, found.solver.status, found.solver.warnings) == (True, *expected)
    assert found.check in (("bound",) if example == "everything" else ("formula", "search"))


@pytest.mark.parametrize("make", [constrained_scenario, combined_scenario])
@pytest.mark.parametrize("seed", range(25))
def test_random_scenarios_agree(make, seed):
    found = compare(make(seed))
    assert found.agrees, to_text(found)


def test_the_worse_side_of_a_jump_in_the_growth_curve_is_caught():
    # The first region reaches 550 g after 0.048 years, but the second starts from that weight only at 0.1.
    jumping = load("broilers-split-linear").replace(
        {"growth.break_times": [0.1, 0.28], "slaughter_weight": {"min": 400, "max": 551}},
        feed_basis="weight",
        purchase_price=0.2,
    )
    best = solve(jumping)
    assert (best.slaughter_weight, best.growth_time) == approx((550, (550 - 57) / 10220))
    assert compare(jumping, result=best).agrees

    just_past = evaluate(jumping, best.order_quantity, slaughter_weight=550.000001).policy
    assert just_past.growth_time == approx(0.1) and just_past.profit < best.profit
    assert compare(jumping, result=just_past).agrees is False
