"""A dated plan: its right values, its rules, and checks that can fail."""

import random
import signal
from dataclasses import replace
from statistics import median

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import InputError, Scenario, load
from growing_eoq.data.items.item import VARIANTS
from growing_eoq.data.variants import in_a_plan
from growing_eoq.formulations import build_plan_model
from growing_eoq.reports import to_text
from growing_eoq.solvers import NoSolution, closed_form, plan, solve
from growing_eoq.solvers.checks.dated_plan import checked
from growing_eoq.solvers.dated import planning

HENS = load("hens").replace(name="hen", plan={})
PEAK = "holiday-peak.csv"
PRICES = {"time": range(0, 182, 7), "selling_price": [2.6] * 14 + [3.1] * 2 + [2.6] * 10}
STORE = {"sales": "from_store", "holding_cost": 0.01}
RANGE = {"slaughter_weight": {"min": 1.8, "max": 3.4}}
BY_WEIGHT = RANGE | {"capacity": "3600 kg"}
THINNED = {"plan.harvests": 2, "plan.harvest_cost": 50}


def weeks(count, **columns):
    return {"time": range(0, 7 * count, 7)} | {
        key: value if isinstance(value, list) else [value] * count for key, value in columns.items()
    }


# The profits come from separate calculations with SciPy.
@pytest.mark.parametrize(
    ("changes", "calendar", "profit"),
    [
        (STORE, PEAK, 19_337.0585),
        (STORE | {"plan.stock": 2000}, PEAK, 24_404.0585),
        (STORE | {"plan.shelf_life": 14}, PEAK, 17_243.8830),
        (STORE | RANGE, PEAK, 19_967.9183),
        (RANGE, PEAK, 7_771.6226),
        (RANGE | THINNED | {"plan.harvests": 3}, PEAK, 12_397.6003),
        (BY_WEIGHT, PRICES, 23_509.2787),
        (BY_WEIGHT | THINNED, PRICES, 26_298.9629),
        (BY_WEIGHT, PRICES | {"growth_pace": [0.8] * 10 + [1] * 16}, 22_930.6687),
        (BY_WEIGHT | {"houses": 1, "plan.mixed_ages": True}, PRICES, 23_219.2684),
    ],
)
def test_right_values(changes, calendar, profit):
    best = plan(HENS.replace(changes), calendar)
    assert (best.status, best.faults, best.profit) == ("optimal", (), approx(profit, abs=1e-4))
    assert 2 * best.breakdown["revenue"] - sum(best.breakdown.values()) == approx(profit)


def does_not_grow(**keys):
    item = {"setup_cost": 500, "holding_cost": 2, "feeding_cost": 0, "purchase_price": 0, "selling_price": 0}
    item |= {"newborn_weight": 1, "slaughter_weight": 1, "growth": {"kind": "linear", "rate": 1}}
    return Scenario(units={"weight": "kg", "time": "week", "currency": "USD"}, item=item | keys, plan={})


@pytest.mark.parametrize("solver", ["auto", "scip", "appsi_highs"])
@pytest.mark.parametrize("price", [0, 3])
def test_wagner_and_whitin_as_in_stockpyls_example_3_9(solver, price):
    calendar = {"time": [1, 2, 3, 4], "contract": [90, 120, 80, 70]}
    best = plan(does_not_grow(purchase_price=price), calendar, solver=solver)
    assert [(each.date, each.animals) for each in best.placements] == [(1, approx(210)), (3, approx(150))]
    assert (best.profit, best.agrees) == (approx(-1380 - 360 * price), True)
    assert "dynamic programme (no limit on capacity)" in best.check


def test_a_long_steady_fine_calendar_approaches_the_closed_form():
    growth = {"kind": "linear", "duration": 0.08}  # a whole number of steps, so the weight is the same
    scenario = load("broilers-linear").replace(growth=growth, defect_fraction=0)
    steady, errors = closed_form(scenario), []
    for step in (0.04, 0.02, 0.01):
        best = plan(scenario, {"time": [step * n for n in range(round(0.96 / step))]})
        errors.append(best.profit / 0.88 / steady.profit - 1)  # nothing is sold until the first flock has grown
        assert best.agrees and "dynamic programme" in best.check
    # Selling a step's demand at its start saves h·D·step/2, so the error halves with the step.
    assert [errors[0] / errors[1], errors[1] / errors[2]] == approx([2, 2], rel=0.1) and errors[2] < 0.01
    assert median(each.animals for each in best.placements) == approx(steady.order_quantity, rel=0.02)


def test_one_flock_earns_what_the_steady_model_says_of_a_batch():
    costs = {"vet": "0.1 /animal bought", "fee": "2 % of sales", "heat": "0.001 /animal/day", "cut": "0.2 /kg"}
    scenario = HENS.replace(houses=1, costs=costs, mortality={"fraction": 0.05, "disposal_cost": 0.3})
    steady = solve(scenario)
    best = plan(scenario, {"time": [0, steady.growth_time * (1 + 1e-10)]})
    assert best.breakdown == approx({line: amount * steady.cycle_time for line, amount in steady.breakdown.items()})


EXTRAS = [
    RANGE,
    {"mortality": {"fraction": 0.06, "disposal_cost": 0.2}},
    {"costs": {"vet": "0.1 /animal bought", "fee": "3 % of sales", "rent": "2 /day", "wash": "30 /cycle"}},
    {"costs.heat": "0.002 /animal/day", "costs.cut": "0.1 /animal"},
    {"defect_fraction": 0.05, "salvage_price": 0.8, "screening_cost": 0.02, "screening_rate": 1e5},
    {"carbon": {"per_cycle": 20, "feeding": 0.001, "holding": 0.002, "tax": 0.5}},
    {"growth": {"kind": "split_linear", "rates": [0.04, 0.08], "break_weights": [0.6]}},
    {"growth": {"kind": "logistic", "asymptote": 5, "integration_constant": 90, "rate": 0.12}},
    {"plan.harvest_cost": 20},
    {"setup_time": 0},
]
BEYOND_THE_DYNAMIC_PROGRAMME = [
    {"whole_animals": True},
    {"discounts": {"kind": "all_units", "from_quantity": [700, 1200], "prices": ["0.5 /animal", "0.3 /animal"]}},
    {"discounts": {"kind": "incremental", "from_quantity": [600], "prices": ["0.3 /animal"]}},
    {"plan.harvests": 2},
    {"plan.stock": 900, "plan.shelf_life": 14},
    {"plan.flocks": [{"house": 1, "animals": 500, "age": 12}]},
    {"plan.mixed_ages": True},
    {"capacity": "3000 kg"},
    {"capacity": None},
]
SOLD_BY = [{}, {"price_by_weight": {"from_weight": [2.3, 2.8], "prices": [2.9, 2.2]}}, {"selling_price": "4.5 /animal"}]


def drawn(seed, pool):
    rng = random.Random(seed)
    changes = {key: value for each in pool if rng.random() < 0.35 for key, value in each.items()}
    changes |= rng.choice(SOLD_BY) | rng.choice([{}, STORE])
    times, usual = [0], 4.5 if "selling_price" in changes else 2.6
    while times[-1] < 100:
        times.append(times[-1] + rng.choice([5, 7, 10]))
    ranges = {"demand": (300, 2500), "selling_price": (0.7 * usual, 1.3 * usual), "purchase_price": (0.55, 0.9)}
    ranges |= {"setup_cost": (100, 600), "growth_pace": (0.8, 1.1)}
    calendar = {key: [rng.uniform(*ends) for _ in times] for key, ends in ranges.items()}
    return changes, calendar | {"time": times}


@pytest.mark.parametrize("seed", range(16))
def test_the_replay_agrees_on_random_farms(seed):
    changes, calendar = drawn(seed, EXTRAS + BEYOND_THE_DYNAMIC_PROGRAMME)
    best = plan(HENS.replace(changes), calendar, gap=0.3)  # a plan need not be the best to be replayed
    assert best.faults == () and best.harvests


@pytest.mark.parametrize("seed", range(16))
def test_the_dynamic_programmes_agree_on_random_farms(seed):
    changes, calendar = drawn(seed, EXTRAS)
    if "sales" in changes:
        changes |= {"capacity": None, "houses": 1 + 20 * (seed % 2), "price_by_weight": None, "selling_price": 2.6}
    else:
        changes |= {"houses": 1, "capacity": ["900 animals", "2000 kg"][seed % 2]}
    calendar["contract"] = [0] * (len(calendar["time"]) - 1) + [250]
    best = plan(HENS.replace(changes), calendar)
    assert (best.status, best.faults) == ("optimal", ()) and "dynamic programme" in best.check


@pytest.fixture(scope="module")
def good():
    changes = STORE | RANGE | {"plan.shelf_life": 14, "whole_animals": True, "houses": 1}
    return plan(HENS.replace(changes), weeks(16, demand=1500, contract=[0] * 15 + [100]), gap=0.001)


def first_changed(best, events, **changes):
    first, *others = getattr(best, events)
    return replace(best, **{events: (first._replace(**changes), *others)})


def second_placed(best, days_after_harvest):
    first, second, *others = best.placements
    return replace(best, placements=(first, second._replace(date=best.harvests[0].date + days_after_harvest), *others))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda p: replace(p, profit=p.profit + 0.1), "the replay earns"),
        (lambda p: first_changed(p, "placements", animals=1801), "over its capacity"),
        (lambda p: first_changed(p, "placements", animals=1000.5), "not of whole animals"),
        (lambda p: first_changed(p, "placements", animals=10), "fewer animals than are harvested"),
        (lambda p: first_changed(p, "placements", house="3"), "has no place for"),
        (lambda p: first_changed(p, "placements", date=1), "has no place for"),
        (lambda p: second_placed(p, 0), "has not had its setup_time"),
        (lambda p: second_placed(p, -7), "is not empty"),
        (lambda p: replace(p, placements=(*p.placements, p.placements[0]._replace(flock=9))), "more than one flock"),
        (lambda p: first_changed(p, "harvests", date=p.placements[0].date + 28), "is not due"),
        (lambda p: first_changed(p, "harvests", weight=3.0), "does not give the weight"),
        (lambda p: first_changed(p, "harvests", flock=9), "is not in house"),
        (lambda p: replace(p, harvests=p.harvests[:-1]), "has not all been harvested"),
        (lambda p: replace(p, harvests=(p.harvests[0]._replace(animals=1), *p.harvests)), "more parts than"),
        (lambda p: first_changed(p, "sales", weight=1501), "sold than the demand"),
        (lambda p: first_changed(p, "sales", weight=9000), "more is sold than the harvest"),
        (lambda p: first_changed(p, "sales", date=p.sales[0].harvested + 21), "cannot be sold on this date"),
        (lambda p: first_changed(p, "sales", date=0), "cannot be sold on this date"),
        (lambda p: replace(p, sales=p.sales[:-1]), "sold than the contract"),
    ],
)
def test_the_replay_finds_a_wrong_plan(good, spoil, words):
    verdict = checked(spoil(good))
    assert good.agrees and not verdict.agrees and words in " ".join(verdict.faults)


@pytest.mark.parametrize("changes", [{"houses": 1}, STORE | {"capacity": None}])
def test_a_dynamic_programme_finds_a_feasible_plan_that_is_not_the_best(changes):
    model = build_plan_model(HENS.replace(changes), PEAK)
    model.one_flock = pyo.Constraint(expr=sum(model.placed.values()) <= 1)
    worse = plan(model)
    assert (len(worse.placements), worse.check, worse.agrees) == (1, "replay", True)
    assert any("give a capacity" in each for each in worse.warnings) == ("capacity" in changes)
    (fault,) = checked(worse).faults
    assert "the dynamic programme's best plan earns" in fault


def test_an_unmet_contract_names_its_date_and_shortfall():
    model = build_plan_model(HENS, weeks(8, contract=[0, 50, 0, 0, 0, 0, 0, 8000]))
    for _ in range(2):  # the model is left as it was
        with pytest.raises(NoSolution) as verdict:
            plan(model)
        assert verdict.value.conflict == ["contract on 7", "contract on 49"]
    # Two full houses give 3,600 × 2.71733 × 0.72 = 7,043.33 kg.
    assert "on 7 is 50 kg short" in verdict.value.message and "on 49 is 956.668 kg short" in verdict.value.message


def test_a_flock_that_is_growing_pays_only_what_is_left():
    scenario = HENS.replace(houses=1, costs={"vet": "0.1 /animal bought"}, feeding_cost=0)
    best = plan(scenario.replace({"plan.flocks": [{"house": 1, "animals": 1000, "age": "5 weeks"}]}), weeks(2))
    then, now = 2.7173347, 2.0108099  # 6.9 exp(−5 exp(−0.04 age)) at 42 and 35 days
    assert best.placements == () and best.agrees
    assert best.profit == approx(1000 * (2.6 * 0.72 * then - 0.43 * 1.2 * (then - now)), rel=1e-5)


@pytest.mark.parametrize("weight", ["1 kg", "2 kg", "3 kg", "7 kg"])
def test_a_weight_that_was_converted_is_reached_on_its_date(weight):
    in_pounds = {"weight": "lb", "time": "week", "currency": "USD"}
    item = does_not_grow().to_dict()["item"] | {"newborn_weight": weight, "slaughter_weight": weight}
    best = plan(Scenario(units=in_pounds, item=item, plan={}), {"time": [1, 2, 3, 4], "contract": [90, 120, 80, 70]})
    assert (best.profit, best.agrees) == (approx(-1380), True)


@pytest.mark.parametrize("weight", [2 + 1 / 3, 2 + 2 / 3])  # one rounds down, and one up
@pytest.mark.parametrize("band_price", [2.0, 3.0])
def test_a_weight_on_the_edge_of_a_band_earns_the_higher_price(weight, band_price):
    growth = {"kind": "linear", "rate": (weight - 0.044) / 42}
    bands = {"from_weight": [weight], "prices": [band_price]}
    best = plan(HENS.replace(RANGE, growth=growth, price_by_weight=bands), {"time": [0, 42]})
    assert best.agrees and best.breakdown["revenue"] == approx(3600 * 0.72 * weight * max(2.6, band_price))


def test_an_empty_cell_of_an_items_column_takes_the_column_for_all():
    prices = {"selling_price": [3, 4, None], "hen.selling_price": [5, None, None]}
    assert plan(HENS, weeks(3, **prices)).farm.items["hen"].selling_price == (5, 4, 2.6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"newborn_weight": 0.2}, "set growth.starts_at"),
        ({"newborn_weight": 0.001}, "check their units"),
        ({"holding_cost": 0.01}, "holding_cost is not charged"),
        ({"plan.shelf_life": 14}, "plan.shelf_life is not used"),
        ({"demand": "100 animals/day"}, "demand and contract are in kg"),
        ({"plan.mixed_ages": True, "setup_time": 0}, "a plan without it may earn more"),
    ],
)
def test_inputs_that_look_wrong_are_named(changes, words):
    (warning,) = plan(HENS.replace(changes), weeks(7, demand=700)).warnings
    assert words in warning and not plan(HENS, weeks(7, demand=700)).warnings


@pytest.mark.parametrize(
    ("changes", "calendar", "words"),
    [
        ({}, {"time": [0, 35, 140]}, "far above its slaughter_weight of 2.2"),
        ({}, weeks(7, growth_pace=80), "for a percentage, write 80%"),
        ({"demand": 10}, weeks(7, contract=0), "the scenario's demand is not used"),
    ],
)
def test_a_calendar_that_looks_wrong_is_named(changes, calendar, words):
    assert words in " ".join(plan(HENS.replace(changes), calendar).warnings)


def test_a_growing_flock_that_cannot_fit_is_named():
    scenario = HENS.replace({"capacity": "3600 kg", "plan.flocks": [{"house": 2, "animals": 1800, "age": 35}]})
    with pytest.raises(NoSolution, match=r"on 7, the flock in house 2 comes to 4,891\.2 kg"):  # 1,800 × 2.71733
        plan(scenario, weeks(3))


@pytest.mark.parametrize("seed", [100, 101, 102, 103])
def test_counting_houses_and_sizing_by_sales_lose_no_plan(seed):
    changes, calendar = drawn(seed, EXTRAS + BEYOND_THE_DYNAMIC_PROGRAMME[:5])
    calendar = {key: cells[:10] for key, cells in calendar.items()}
    unlike_houses = {"plan.houses": {"1": "800 animals", "2": "800.000001 animals"}}
    rooms = ({"capacity": "800 animals"}, unlike_houses, {"capacity": None}, {"capacity": "30000 animals"})
    counted, one_by_one, by_sales, ample = (plan(HENS.replace(changes | each), calendar).profit for each in rooms)
    assert counted > 0 and (counted, by_sales) == approx((one_by_one, ample), rel=1e-5)


def test_a_plan_that_fails_its_check_is_not_called_optimal(good):
    best = replace(good, status="optimal")
    assert "is optimal" in to_text(best) and "optimal" not in to_text(checked(replace(best, profit=0)))


def test_items_share_named_houses():
    hen = HENS.to_dict()["item"]
    rules = {"houses": {"north": "1000 animals", "south": "2400 animals"}, "stock": {"duck": 10}}
    farm = Scenario(units=HENS.units, item=[hen | {"name": "hen"}, hen | {"name": "duck"}], plan=rules)
    best = plan(farm, weeks(7, **{"demand": 9000, "duck.demand": 1000, "duck.selling_price": 9}))
    assert {(each.house, each.item) for each in best.placements} == {("north", "duck"), ("south", "hen")}
    assert best.agrees and best.sales[0][:3] == (0, "duck", 10) and not best.warnings
    assert "column demand holds for each item in full" in plan(farm, weeks(7, demand=9000)).warnings[0]


def test_with_nothing_to_place_the_plan_is_empty_and_says_why():
    best = plan(HENS.replace(costs={"rent": "2 /day"}), weeks(3))
    assert (best.status, best.profit, best.placements, best.agrees) == ("optimal", -28, (), True)
    assert "add dates" in best.warnings[0]


def test_a_search_that_stops_early_gives_its_gap():
    best = plan(HENS.replace(BY_WEIGHT | {"houses": 1, "plan.mixed_ages": True}), PRICES, gap=0.2)
    assert best.status == "feasible" and best.agrees and best.profit * (1 + best.gap) >= 23_219.2684


def test_ctrl_c_inside_highs_is_not_taken_for_a_failure(monkeypatch):
    run = highspy.Highs.run

    def run_with_ctrl_c(highs):
        highs.cbMipInterrupt.subscribe(lambda event: signal.raise_signal(signal.SIGINT))
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_with_ctrl_c)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            plan(HENS.replace(STORE), PEAK)
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_time_limit_that_comes_before_any_plan_says_so(monkeypatch):
    monkeypatch.setattr("growing_eoq.solvers.dated.planning.SHORTEST_SEARCH_SECONDS", 1e-9)
    with pytest.raises(NoSolution, match="Allow more time"):
        plan(HENS.replace(STORE), weeks(20, demand=700, contract=[0] * 10 + [500] * 10), time_limit=1e-9)


@pytest.mark.parametrize(
    ("scenario", "calendar", "words"),
    [
        (load("backorders"), weeks(9), "item.backorder_cost: has no meaning in a plan"),
        (load("time-value"), weeks(9), "item.time_value: has no meaning in a plan"),
        (load("barn-limit"), weeks(9), "constraints.barn: applies to a repeating cycle"),
        (HENS.extend(lambda block: None), weeks(9), "an extension applies to a repeating cycle"),
        (HENS.replace(capacity=None), weeks(9), "nothing limits the profit of hen"),
        (HENS, weeks(9, demand=5, contract=6), "row 1: the contract .6. is above the demand"),
        (HENS, weeks(9, demnd=5), "did you mean demand"),
        (HENS, weeks(9, growth_pace=-1), "row 1, column growth_pace: must be zero or more"),
        (HENS, {"time": [0, 7, 7, 3]}, "row 3: 7 repeats row 2.*\n.*row 4: 3 comes before 7"),
        (HENS, {"time": range(1001)}, "2 to 1,000 dates"),
        (HENS, {"time": [0, 1], "demand": [1]}, "1 values for 2 dates"),
        (HENS.replace({"plan.flocks": [{"house": 3, "animals": 1, "age": 1}]}), weeks(9), "unknown house"),
        (
            HENS.replace({"plan.flocks": [{"house": 1, "animals": 1, "age": 1}]}),
            weeks(2),
            "slaughter_weight on no date",
        ),
    ],
)
def test_refusals(scenario, calendar, words):
    with pytest.raises(InputError, match=words):
        plan(scenario, calendar)


def test_each_variant_is_taken_or_has_its_reason():
    assert sorted([*in_a_plan.TAKEN, *in_a_plan.REFUSED]) == sorted(VARIANTS)


def test_the_plan_table_round_trips_and_only_a_plan_may_lack_a_demand():
    rules = {"harvests": 2, "shelf_life": "2 weeks", "stock": {"hen": "1 t"}, "houses": {"a": "9 kg", "b": "9 animals"}}
    scenario = HENS.replace(STORE, plan=rules | {"flocks": [{"house": "a", "animals": 3, "age": "1 week"}]})
    assert Scenario(**scenario.to_dict()) == scenario and hash(scenario) and scenario.plan.shelf_life == 14
    assert "plan" not in load("hens").to_dict()
    for steady in (solve, closed_form):
        with pytest.raises(InputError, match=r"item\.demand: missing"):
            steady(scenario)


def test_the_time_limit_also_holds_for_dropping_free_animals(monkeypatch):
    limits, solve_milp = [], planning.solve_milp
    monkeypatch.setattr(planning, "solve_milp", lambda *given: limits.append(given[2]) or solve_milp(*given))
    best = plan(does_not_grow(), {"time": [1, 2, 3, 4], "contract": [90, 120, 80, 70]}, time_limit=60)
    assert [each.animals for each in best.placements] == approx([210, 150])
    assert len(limits) == 2 and 0 < limits[1] < limits[0] <= 60


def with_a_break(animals, price):
    discounts = {"kind": "all_units", "from_quantity": [animals], "prices": [f"{price} EUR/animal"]}
    return HENS.replace(capacity="1e10 animals", discounts=discounts)


def test_a_price_break_far_beyond_the_demand_changes_nothing():
    best = plan(with_a_break(1e9, 0.3), PEAK)
    assert (best.status, best.faults, best.profit) == ("optimal", (), approx(7_771.6226, abs=1e-3))


def test_a_price_break_just_beyond_the_demand_is_still_reached():
    calendar = {"time": [1, 2], "contract": [90, 0], "demand": [90, 0]}
    discounts = {"kind": "all_units", "from_quantity": [100], "prices": [1]}
    best = plan(does_not_grow(purchase_price=3, discounts=discounts), calendar)
    assert (best.placements[0].animals, best.profit) == (approx(100), approx(-600))


def test_a_plan_that_breaks_its_own_model_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(planning, "_broken_rows", lambda _: iter(["flock_at_most[1]"]))
    best = plan(HENS, PEAK)
    assert (best.status, best.gap, best.agrees) == ("failed", None, False)
