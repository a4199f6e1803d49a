"""The fast path gives what one solve after another gives, and stays off where it cannot."""

import random
from dataclasses import replace

import pytest
from pytest import approx
from support.alike import assert_same, family, flocks, solved_alone
from support.random_scenarios import shared_store, wide_scenario
from support.wrong_engine import search_wrongly

from growing_eoq.data import InputError, Scenario, load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import NoSolution, Result, closed_form, solve
from growing_eoq.solvers.engine import Settings
from growing_eoq.solvers.pipeline import alike, solve_items, solve_stacked

BROILERS = load("broilers-logistic")
TIERS = {"kind": "all_units", "from_quantity": [100, 200], "prices": [0.022, 0.01]}


def assert_all_same(scenarios):
    for scenario, fast in zip(scenarios, solve_stacked(scenarios), strict=True):
        assert fast is not None
        assert_same(fast, solved_alone(scenario))


def test_random_families_get_the_answers_of_single_solves():
    statuses = []
    for scenarios in (family(seed, 4) for seed in range(16)):
        for scenario, fast in zip(scenarios, solve_stacked(scenarios), strict=True):
            if fast:
                assert_same(fast, solved_alone(scenario))
                statuses.append(fast.optimality if isinstance(fast, Result) else fast.status)
    assert len(statuses) >= 45
    assert set(statuses) == {"global", "local", "infeasible"}


def test_scales_far_apart_share_a_stack():
    scenarios = [wide_scenario(seed) for seed in range(900)]
    scenarios = [each.replace(name="one") for each in scenarios if each.item.growth.kind == "logistic"]
    found = [pair for pair in zip(scenarios, solve_stacked(scenarios), strict=True) if isinstance(pair[1], Result)]
    assert len(found) > 60
    for scenario, fast in found:
        assert fast.breakdown == approx(closed_form(scenario).breakdown, rel=1e-8)


@pytest.mark.parametrize("changes", [{}, {"whole_animals": True}, {"discounts": TIERS}, {"screening_rate": 1.2e6}])
def test_infeasible_rows_get_their_diagnosis_and_spoil_no_others(changes):
    rng = random.Random(0)
    scenarios = [load("barn-limit").replace(changes, demand=rng.uniform(2e5, 2.5e6)) for _ in range(10)]
    assert {type(each) for each in solve_stacked(scenarios)} == {Result, NoSolution}
    assert_all_same(scenarios)


def test_several_items_with_every_kind_of_choice():
    assert_all_same([load("everything").replace({"duck.demand": demand}) for demand in (500, 550, 650)])


def test_tied_counts_get_a_conflict_that_is_true_but_may_not_be_the_smallest():
    scenarios = [load("everything").replace({"hen.attributes.floor_space": space}) for space in (1, 2, 3)]
    for scenario, fast in zip(scenarios, solve_stacked(scenarios), strict=True):
        assert "floor" in fast.conflict and "A smaller conflict may exist" in fast.message
        only = scenario.replace(
            constraints={key: text for key, text in scenario.constraints.items() if key in fast.conflict}
        )
        assert solved_alone(only).status == "infeasible"


def test_the_cases_of_a_maximum_are_stacked():
    credit = {"interest_earned": 0.08, "interest_charged": 0.12}
    scenarios = [BROILERS.replace(trade_credit=credit | {"period": period}) for period in (0.02, 0.15, 0.6)]
    for scenario, fast in zip(scenarios, solve_stacked(scenarios, with_constraints=False), strict=True):
        assert_same(fast, replace(solved_alone(scenario), constraints={}))


def test_one_item_at_fault_is_found_among_many():
    limits = {"store": "sum(order_quantity) <= 1e6", "each": "order_quantity <= 150"}
    with pytest.raises(NoSolution) as verdict:
        solve(shared_store(40).replace({"flock27.demand": 3e6}, constraints=limits))
    assert verdict.value.conflict == ["flock27.each", "flock27.growth_fits_cycle"]


def test_limits_that_back_each_other_up_have_no_price():
    limits = {"barn": "order_quantity <= 100", "truck": "2 * order_quantity <= 200"}
    assert_all_same([BROILERS.replace(constraints=limits, setup_cost=900 + k) for k in range(120)][::40])


def test_each_row_has_its_own_range_of_weights():
    ranges = [{"min": 1000 + 100 * k, "max": 1400 + 900 * k} for k in range(4)]
    assert_all_same([BROILERS.replace(slaughter_weight=each) for each in ranges])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"whole_animals": True}),
        ({}, {"feed_basis": "gain"}),
        ({}, {"purchase_price": "1.4 ZAR/animal"}),
        ({}, {"constraints.barn": "order_quantity <= 100"}),
        ({"defect_fraction": 0.02}, {"defect_fraction": {"uniform": [0, 0.04]}}),
        ({"costs.labour": "1 ZAR/animal"}, {"costs.labour": "1 ZAR/cycle"}),
        ({"costs.labour": "1 ZAR/animal"}, {"costs.vet": "1 ZAR/animal"}),
        ({"discounts": TIERS}, {"discounts": TIERS | {"kind": "incremental"}}),
        ({"discounts": TIERS}, {"discounts": TIERS | {"from_quantity": [100], "prices": [0.022]}}),
        ({"discounts": TIERS}, {"discounts": TIERS | {"prices": ["1.2 ZAR/animal", "1 ZAR/animal"]}}),
    ],
)
def test_structures_are_told_apart(one, other):
    first, second = BROILERS.replace(one), BROILERS.replace(other)
    assert alike([first, second, first.replace(demand=9e5)]) == [[0, 2], [1]]


def test_the_growth_regions_within_reach_are_part_of_the_structure():
    split = load("broilers-split-linear")
    edge = split.item.growth.breaks[0]
    ranges = [(0.5 * edge, 0.9 * edge), (0.5 * edge, 1.1 * edge), (0.6 * edge, 0.8 * edge)]
    assert alike([split.replace(slaughter_weight={"min": a, "max": b}) for a, b in ranges]) == [[0, 2], [1]]


# Many items


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"store": "sum(floor_space * order_quantity) <= 7000"},
        {"store": "7000 >= 2 * sum(floor_space * order_quantity + 1) / 2 - 30", "each": "cycle_time <= 0.2"},
        {"trips": "sum(1 / cycle_time) <= 110", "one": "flock3.order_quantity <= 140"},
        {"band": "3000 <= sum(order_quantity) <= 3600", "deal": "sum(cycle_time) == 5.5"},
    ],
)
def test_many_items_get_the_answer_of_their_whole_model(limits):
    kinds = [BROILERS, load("broilers-split-linear"), load("backorders"), load("mortality")]
    scenario = flocks(30, 0, kinds).replace(constraints=limits)
    fast = solve_items(scenario, Settings())
    assert_same(fast, solved_alone(build_model(scenario)))


def test_many_items_with_choices_of_their_own():
    scenario = flocks(25, 1, [load("discounts-incremental"), load("whole-animals"), load("free-weight")])
    fast = solve_items(scenario, Settings())
    assert_same(fast, solved_alone(build_model(scenario)))


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(sum(order_quantity)) <= 62",
        "order_quantity <= 0.04 * sum(order_quantity)",
        "flock1.order_quantity <= flock2.order_quantity / 2",
        "sum(order_quantity) / sum(floor_space) <= 60",
    ],
)
def test_other_ties_between_items_need_the_whole_model(text):
    scenario = shared_store(30).replace(constraints={"tie": text})
    assert solve_items(scenario, Settings()) is None
    assert solve(scenario).constraints


def test_many_items_still_get_their_diagnosis_and_their_errors():
    with pytest.raises(NoSolution, match="store allows 10;"):
        solve(shared_store(26).replace(constraints={"store": "sum(order_quantity) <= 10"}))
    with pytest.raises(InputError, match="Ipopt"):
        solve(shared_store(26, whole_animals=True), solver="ipopt")


@pytest.mark.parametrize("moved", [slice(None), slice(0, 1)])
def test_a_wrong_point_for_many_items_is_refused(moved, monkeypatch):
    def with_moved_point(outcome):
        x = outcome.x.copy()
        x[moved] *= 1 + 1e-6
        return replace(outcome, x=x)

    search_wrongly(monkeypatch, outcome=with_moved_point)
    assert solve_items(shared_store(30), Settings()) is None


def test_the_solve_command_builds_no_block_for_each_item(run, monkeypatch):
    monkeypatch.setattr("growing_eoq.cli.solving.scenario_from", lambda *_: shared_store(30))
    for module in ("formulations", "solvers.optimise"):
        monkeypatch.setattr(f"growing_eoq.{module}.build_model", None)
    assert "global optimum" in run("solve store.toml").out


def test_one_items_attribute_is_not_read_as_a_symbol_for_the_others():
    scenario = shared_store(30).replace({"flock0.attributes.K": 2, "constraints.store": "sum(K * y) <= 1e9"})
    with pytest.raises(InputError, match="has no K"):
        solve(scenario)


def test_the_limit_on_terms_counts_every_item_of_a_stack(monkeypatch):
    monkeypatch.setattr("growing_eoq.formulations.constraints.MAX_EXPANDED_NAMES", 90)
    limits = {f"limit{k}": f"order_quantity <= {200 + k}" for k in range(3)}

    def flock(count):
        return Scenario(**shared_store(count).to_dict() | {"constraints": limits})

    assert solve_items(flock(30), Settings())
    with pytest.raises(InputError, match="the constraints pass 90 terms"):
        solve(flock(31))
