"""The farm's keys and the paper's future work, against values from dated cash flows, by quadrature and search."""

import pickle

import pytest
from pytest import approx

from growing_eoq.data import InputError, Scenario, load
from growing_eoq.data.items.inputs import built_in_names
from growing_eoq.data.items.item import RESERVED_NAMES
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.solvers import NoSolution, closed_form, compare, eight_steps, evaluate, solve
from growing_eoq.studies import sensitivity

COSTS = {"a": "3 /animal", "b": "0.001 /g", "c": "200 /cycle", "d": "1500 /year", "e": "20 /animal/year"}
ERRORS = {"false_reject": 0.02, "false_accept": 0.1, "reject_cost": 0.01, "accept_cost": 0.1}
DECAY, INTEREST = {"rate": 0.5, "disposal_cost": 0.005}, {"interest": 0.12, "inflation": 0.05}
CREDIT = {"interest_earned": 0.08, "interest_charged": 0.15}
SPREAD = {"std_dev": "4 kg", "per": "1 week", "service_level": "95 %"}
SCREENING = dict.fromkeys(("defect_fraction", "salvage_price", "screening_cost", "screening_rate"))

# changes, order quantity, cycle time, profit, check
ROWS = [
    ({"carcass_yield": 0.72}, 210.4366, 0.222726, 32101.62951, "formula"),
    ({"feed": {"price": 0.006, "conversion": 1.6}, "feeding_cost": None}, 151.5143, 0.222726, 30780.36016, "formula"),
    ({"costs": COSTS}, 165.9757, 0.243984, 28028.84231, "formula"),
    ({"houses": 3, "setup_cost": 10}, 22.1776, 0.032601, 42657.44452, "formula"),
    ({"holding_rate": 0.25}, 151.0665, 0.222068, 34615.11238, "formula"),
    ({"inspection_errors": ERRORS}, 153.7129, 0.221439, 34455.19042, "formula"),
    ({"screening_learning": 0.8}, 152.4024, 0.224032, 34847.21537, "search"),
    ({"deterioration": DECAY}, 144.2094, 0.201489, 33861.47997, "search"),
    ({"trade_credit": CREDIT | {"period": 0.05}}, 151.2419, 0.222326, 34620.05582, "formula"),
    ({"trade_credit": CREDIT | {"period": 0.2}}, 149.3959, 0.219612, 34751.66095, "formula"),
    ({"trade_credit": CREDIT | {"period": 0.5}}, 144.5149, 0.212437, 35855.59862, "formula"),
    ({"time_value": INTEREST}, 150.7284, 0.221571, 34289.28777, "search"),
    ({"time_value": {"interest": 0.03, "inflation": 0.06}}, 151.8551, 0.223227, 34793.36731, "search"),
    ({"demand_uncertainty": SPREAD}, 145.4966, 0.213880, 33573.39002, "search"),
    (
        {"inspection_errors": ERRORS, "deterioration": DECAY, "backorder_cost": 0.1},
        *(174.5721, 0.244456, 35384.40802, "search"),
    ),
    (
        {"deterioration": DECAY, "time_value": INTEREST, "mortality": {"fraction": 0.05, "disposal_cost": 2}},
        *(150.8748, 0.200321, 33229.74154, "search"),
    ),
    ({"costs": COSTS, "carcass_yield": 0.72, "time_value": INTEREST}, 227.7025, 0.241000, 23846.04890, "search"),
]
both_routes = pytest.mark.parametrize("route", [solve, closed_form])


@pytest.mark.parametrize(("changes", "order", "cycle", "profit", "check"), ROWS, ids=lambda each: str(each)[:30])
def test_both_routes(broilers, changes, order, cycle, profit, check):
    scenario = broilers.replace(changes)
    comparison = compare(scenario)
    assert (comparison.agrees, comparison.check) == (True, check)
    for result in (comparison.solver, closed_form(scenario)):
        assert (result.order_quantity, result.profit) == (approx(order, abs=1e-4), approx(profit, abs=6e-6))
        assert result.cycle_time == approx(cycle, abs=6e-7)
        revenue, *costs = result.breakdown.values()
        assert revenue - sum(costs) == approx(result.profit, rel=1e-12)
    assert Scenario(**scenario.to_dict()) == scenario == pickle.loads(pickle.dumps(scenario))


@both_routes
def test_the_other_reported_quantities(route, broilers):
    assert route(load("uncertain-demand")).quantities["safety_stock"] == approx(26524.1, abs=0.06)
    three = broilers.replace(inspection_errors=ERRORS, deterioration=DECAY, backorder_cost=0.1)
    assert route(three).backorder == approx(79052.7, abs=0.1)


@both_routes
@pytest.mark.parametrize(
    ("changes", "kind", "starts", "prices", "order", "cost"),
    [
        ((8, 1300, 0.3, 0.75), "all_units", [400, 800], [0.72, 0.68], 800, 978.60),
        ((150, 2400, 0.25, 100), "incremental", [300, 600], [90, 80], 1481.890684, 222762.813685),
    ],
)
def test_stockpyls_discounts_with_holding_as_a_rate(route, changes, kind, starts, prices, order, cost):
    keys = dict(zip(("setup_cost", "demand", "holding_rate", "purchase_price"), changes, strict=True))
    discounts = {"kind": kind, "from_quantity": starts, "prices": prices}
    result = route(load("classic-eoq").replace(keys | SCREENING, holding_cost=None, discounts=discounts))
    assert (result.order_quantity, -result.profit) == approx((order, cost), abs=1e-6)


def test_the_published_budget():
    scenario = load("pastured-chicken")
    best, penned = solve(scenario), compare(scenario.replace(houses=4, constraints={"pen": "order_quantity <= 75"}))
    assert (best.order_quantity, best.profit) == approx((304.29, 1442.73), abs=6e-3)
    assert (penned.reference.order_quantity, penned.solver.profit) == approx((75, 685.67), abs=6e-3)
    assert (penned.agrees, penned.check) == (True, "formula")
    figures, of_the_batch = best.key_figures, (best.breakdown["setup"] + best.breakdown["holding"]) / 1000
    assert figures["cost_per_animal"] - of_the_batch == approx(23.10)
    assert figures["margin_per_animal"] == approx(3.6 * 7 - figures["cost_per_animal"])
    assert figures["cost_per_weight_sold"] == approx(figures["cost_per_animal"] / 3.6)
    assert figures["peak_stock"] == approx(3.6 * best.order_quantity)


def test_one_house_too_few_suggests_more():
    with pytest.raises(NoSolution, match="more houses"):
        solve(load("pastured-chicken").replace(constraints={"pen": "order_quantity <= 75"}))


@pytest.mark.parametrize("example", ["broilers-logistic", "trade-credit", "time-value", "backorders"])
def test_at_the_break_even_price_the_policy_earns_nothing(example):
    best = solve(load(example))
    at_cost = load(example).replace(selling_price=best.key_figures["break_even_price"])
    assert evaluate(at_cost, best.order_quantity, backorder=best.backorder).profit == approx(0, abs=1e-7)


@both_routes
def test_a_price_per_animal_stays_so(route, broilers):
    per_chick = broilers.replace(purchase_price="1.425 ZAR/chick")
    assert route(per_chick).profit == approx(34641.73124, abs=1e-5)
    for changes, price in (({"newborn_weight": 0}, 1.425), ({"purchase_price": 2}, 2)):
        result = route(per_chick.replace(changes))
        assert result.breakdown["purchasing"] == approx(price * result.order_quantity / result.cycle_time)
    tiers = {"discounts.prices": ["1.254 /head", "0.57 /birds"]}
    for changes in (tiers, tiers | {"purchase_price": "1.425 /animal"}):
        assert route(load("discounts-all-units").replace(changes)).profit == approx(34875.04921, abs=1e-5)


NEUTRAL = [
    {"carcass_yield": 1},
    {"feed": {"price": 0, "conversion": 2}},
    {"costs": {"a": "0 /animal", "b": "0 /cycle"}},
    {"costs": {}},
    {"houses": 1},
    {"holding_rate": 0},
    {"inspection_errors": {"reject_cost": 5, "accept_cost": 5}},
    {"screening_learning": 1},
    {"deterioration": {"rate": 0, "disposal_cost": 5}},
    {"trade_credit": {"period": 0.2}},
    {"time_value": {"interest": 0.07, "inflation": 0.07}},
    {"demand_uncertainty": SPREAD | {"std_dev": 0}},
    {"demand_uncertainty": SPREAD | {"service_level": 0.5}},
    {"deterioration": {"rate": 1e-12}},
    {"time_value": {"interest": 1e-12}},
    {"time_value": {"inflation": 1e-12}, "deterioration": {"rate": 1e-12}},
]


@pytest.mark.parametrize("changes", NEUTRAL, ids=str)
def test_a_neutral_value_changes_nothing_and_a_tiny_rate_loses_no_digits(broilers, changes):
    before, found = solve(broilers), compare(broilers.replace(changes))
    assert found.agrees and found.check in ("formula", "search")
    assert found.solver.order_quantity == approx(before.order_quantity, rel=1e-11)
    assert [found.solver.profit, found.closed_form.profit] == approx([before.profit] * 2, rel=1e-12)


@both_routes
def test_no_screening_is_screening_that_finds_nothing_for_nothing(route, broilers):
    result = route(load("no-screening"))
    assert result.profit == approx(route(broilers.replace(defect_fraction=0, screening_cost=0)).profit)
    assert (result.screening_time, list(result.constraints)) == (0, ["growth_fits_cycle"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"carcass_yield": 72}, 'item.carcass_yield: must be at most 1, not 72; for a percentage write "72 %"'),
        ({"carcass_yield": 0}, "item.carcass_yield: must be above zero"),
        ({"feed": {"price": 1}}, "item.feed.conversion: missing"),
        ({"feeding_cost": None}, "item.feeding_cost: missing; add it, or give feed"),
        ({"costs": {"labour": 6}}, "item.costs.labour: needs a unit"),
        ({"costs": {"labour": "6 ZAR"}}, "item.costs.labour: needs a unit"),
        ({"costs": {"labour": "6 /kg/day"}}, "item.costs.labour: needs a unit"),
        ({"costs": {"labour": "-6 /bird"}}, "item.costs.labour: must be zero or more"),
        ({"costs": {"labour": "6 /cwt"}}, "item.costs.labour: 'cwt' is ambiguous"),
        ({"costs": {"holding": "6 /bird"}}, "item.costs.holding: the results have a line"),
        ({"houses": 2.5}, "item.houses: must be a whole number"),
        ({"houses": 0}, "item.houses: must be above zero"),
        ({"holding_rate": "25 %"}, "item.holding_rate: .*wrong kind"),
        ({"holding_rate": 0, "holding_cost": 0}, "item.holding_rate: .*holding is free"),
        ({"screening_rate": None}, "item.screening_rate: missing; add it, or leave out all four"),
        ({"salvage_price": "9 /animal"}, "item.salvage_price: .*wrong kind"),
        ({"inspection_errors": {"false_reject": 1}}, "item.inspection_errors.false_reject: must be below 1"),
        ({"screening_learning": 0.5}, "item.screening_learning: must be above 0.5"),
        ({"deterioration": {"rate": -1}}, "item.deterioration.rate: must be zero or more"),
        ({"trade_credit": {"period": "3 kg"}}, "item.trade_credit.period: .*wrong kind"),
        ({"demand_uncertainty": SPREAD | {"service_level": 1}}, "item.demand_uncertainty.service_level: must be below"),
        ({"demand_uncertainty": SPREAD | {"service_level": 0.4}}, "service_level: must be at least 0.5"),
        ({"time_value": INTEREST, "trade_credit": {"period": 1}}, "item.time_value: does not combine with trade_cr"),
        ({"demand_uncertainty": SPREAD, "backorder_cost": 1}, "does not combine with backorder_cost"),
        ({"defect_variance": True, "deterioration": DECAY}, "item.defect_variance: does not combine with deterior"),
        (SCREENING | {"screening_learning": 0.8}, "item.screening_learning: does not combine with no screening"),
        (
            {"purchase_price": "2 /chick", "discounts": {"kind": "all_units", "from_quantity": [9], "prices": [0]}},
            "item.discounts.prices: give these and purchase_price alike",
        ),
    ],
)
def test_bad_values_are_refused_by_key(broilers, changes, words):
    with pytest.raises(InputError, match=words):
        broilers.replace(changes)


def test_a_policy_beyond_the_quadratures_range_is_not_given(broilers):
    with pytest.raises(NoSolution, match="would spoil"):
        solve(broilers.replace(deterioration={"rate": 120}))


@both_routes
def test_rejecting_good_stock_slows_screening(route, broilers):
    with pytest.raises(NoSolution, match="at least 2,040,817"):
        route(broilers.replace(screening_rate=2e6, inspection_errors={"false_reject": 0.5}))


def test_a_free_weight_on_feed_conversion_alone_is_doubted():
    (warning,) = solve(load("feed-conversion").replace(slaughter_weight={"min": 1000, "max": 2000})).warnings
    assert "conversion worsens with age" in warning


def test_interest_does_not_make_an_endless_backlog_pay():
    usual, cheap = (compare(load("time-value").replace(backorder_cost=cost)) for cost in (0.1, 0.001))
    assert [(each.agrees, each.check) for each in (usual, cheap)] == [(True, "search")] * 2
    assert [each.solver.constraints["backlog_within_horizon"].binding for each in (usual, cheap)] == [False, True]
    assert not usual.solver.warnings and "raise backorder_cost" in cheap.solver.warnings[-1]


def test_a_very_long_cycle_is_discounted_truly():
    """With no prices, only holding keeps the search from an endless cycle."""
    found = compare(load("classic-eoq").replace(time_value={"interest": 0.1}))
    assert (found.agrees, found.check) == (True, "search")


def test_pydantics_own_dump_keeps_what_a_price_is_charged_on():
    scenario = load("pastured-chicken")
    assert Scenario(**scenario.model_dump()) == scenario


def test_a_tier_that_decay_and_backorders_cannot_reach_is_ruled_out_at_once():
    scenario = load("discounts-all-units").replace(deterioration=DECAY, backorder_cost=0.1, setup_time=0.07)
    result = solve(scenario.replace(whole_animals=True), time_limit=30)
    assert (result.status, result.solver) == ("optimal", "enumeration")


def test_a_limit_on_decaying_stock_that_cannot_hold_is_proved_so():
    found = compare(load("deterioration").replace(constraints={"store": "holding <= 1000"}))
    assert (found.solver.status, found.agrees) == ("infeasible", True)


def test_an_added_cost_falls_evenly_under_a_time_value():
    model = build_model(load("time-value"))
    add_cost(model, "rent", 1500)
    assert solve(model).profit == approx(closed_form(load("time-value").replace(costs={"r": "1500 /year"})).profit)


def test_the_steps_take_arrays_of_the_new_inputs_but_need_a_formula():
    periods = [0.05, 0.2, 0.5]
    steps = eight_steps(load("trade-credit"), {"trade_credit.period": periods})
    assert steps.profit == approx([34620.05582, 34751.66095, 35855.59862], abs=6e-6)
    with pytest.raises(InputError, match="no closed form"):
        eight_steps(load("deterioration"))


@pytest.mark.parametrize(
    "example", ["named-costs", "price-per-animal", "trade-credit", "time-value", "uncertain-demand", "no-screening"]
)
def test_elasticities_of_the_new_inputs_match_finite_differences(example):
    scenario = load(example)
    elasticities = sensitivity(scenario, ["demand"], changes=()).elasticities
    new = [key for key in elasticities if "." in key and not key.startswith("growth")] + ["purchase_price"]
    for key, (down, up) in sensitivity(scenario, new, changes=(-1e-6, 1e-6)).sweeps.items():
        assert elasticities[key] == approx((up.profit_change - down.profit_change) / 2e-6, abs=1e-6), key


def test_every_new_name_gives_way_to_an_attribute(broilers):
    """A file of the first release may have used any of them."""
    names = sorted(built_in_names() - RESERVED_NAMES)
    assert {"houses", "safety_stock", "peak_stock", "feed_price"} <= set(names)
    limit = f"order_quantity <= {' + '.join(names)}"
    scenario = broilers.replace(attributes=dict.fromkeys(names, 100 / len(names)), constraints={"barn": limit})
    assert solve(scenario).profit == approx(33855.353)
    both = compare(scenario.replace({"item.houses": 2, "item.demand_uncertainty": SPREAD}))
    assert (both.agrees, both.solver.order_quantity) == (True, approx(100))
    assert both.solver.quantities["safety_stock"] > 1e4
    with pytest.raises(InputError, match=r"write attributes\.houses"):
        scenario.replace(houses=3)


def test_an_item_or_a_cost_may_be_called_like_a_new_key():
    scenario = load("shared-floor").replace({"hen.name": "feed", "duck.name": "costs", "constraints.mix": None})
    changed = scenario.replace({"feed.demand": 900, "costs.demand": 500, "constraints.c": "feed.order_quantity <= 99"})
    assert [item.demand for item in changed.items] == [900, 500]
    awkward = dict.fromkeys(("feed", "bill", "name", "floor_space", "vet & <b>", "clone"), "1 /bird")
    found = compare(changed.replace({"item.costs": awkward, "constraints.d": "bill <= 1e9"}))
    assert found.agrees and set(awkward) <= set(found.solver.items[0].breakdown)
