"""Each test of the cross-check is fed an answer that only it can catch, alone and as a part of a stack."""

from dataclasses import replace

import numpy as np
import pytest

from growing_eoq.data import load
from growing_eoq.solvers import Range, compare, evaluate, solve
from growing_eoq.solvers.accounts.item_accounts import ItemAccounts, stacked_accounts
from growing_eoq.solvers.checks.closed_form import blank_plan, policy_of
from growing_eoq.solvers.checks.gaps import Stated
from growing_eoq.solvers.checks.pricing import all_passed, price_policy, price_stack
from growing_eoq.solvers.checks.reference import Standing, beside_search
from growing_eoq.solvers.checks.searches import grid as grid_search
from growing_eoq.solvers.checks.searches.grid import best_in_range
from growing_eoq.solvers.checks.searches.multistart import LocalMaximum, PolicySearch
from growing_eoq.solvers.checks.stack import confirm

BROILERS = load("broilers-logistic")
FREE_WEIGHT = BROILERS.replace(slaughter_weight={"min": 500, "max": 6000}, purchase_price=0.2)
STEP = load("broilers-split-linear").replace(
    {"growth.break_times": [0.03, 0.2]}, setup_cost=1, slaughter_weight={"min": 500, "max": 550}
)


def truly_priced(scenario, **decisions):
    return policy_of("item", ItemAccounts(scenario.item).cycle(**decisions))


def misstated(scenario, **changes):
    return replace(truly_priced(scenario, order_quantity=150.0), **changes)


@pytest.mark.parametrize(
    ("scenario", "wrong", "words"),
    [
        (BROILERS, misstated(BROILERS, growth_time=0.1), "growth_time is given as 0.1 by"),
        (BROILERS, misstated(BROILERS, profit=np.nan), "profit is given as nan"),
        (load("whole-animals"), truly_priced(load("whole-animals"), order_quantity=150.5), "not a whole number"),
        (FREE_WEIGHT, truly_priced(FREE_WEIGHT, order_quantity=150.0, slaughter_weight=6001.0), "not between"),
        (FREE_WEIGHT, truly_priced(FREE_WEIGHT, order_quantity=150.0, slaughter_weight=499.0), "not between"),
    ],
)
def test_pricing_finds_the_same_fault_alone_and_in_a_stack(scenario, wrong, words):
    (sentence,) = price_policy(ItemAccounts(scenario.item), wrong)[1]
    assert words in sentence
    right = truly_priced(scenario, order_quantity=150.0, slaughter_weight=1500.0)
    _, tests = price_stack(stacked_accounts([scenario.item] * 2), Stated([right, wrong]))
    assert all_passed(tests).tolist() == [True, False]


def test_a_wrong_line_of_the_breakdown_is_caught():
    result = solve(BROILERS)
    right = result.item()
    wrong = replace(right, breakdown={**right.breakdown, "setup": 1.001 * right.breakdown["setup"]})
    assert [bool(each) for each in confirm([BROILERS] * 2, [right, wrong])] == [True, False]
    found = compare(BROILERS, result=replace(result, items=(wrong,)))
    assert found.agrees is False and found.notes[0].startswith("setup is given as")


def test_a_total_that_is_not_the_sum_of_the_items_is_caught():
    found = compare(BROILERS, result=replace(solve(BROILERS), profit=40000.0))
    assert (found.agrees, found.notes) == (False, ("The profit is not the sum of the items' profits.",))


def test_a_limit_that_is_missed_by_less_than_the_orders_differ_is_caught():
    barn = load("barn-limit")
    result = evaluate(barn, 100 * (1 + 2e-8)).policy
    assert confirm([barn], result.items) == [None]
    assert compare(barn, result=result).notes == ("By the accounts, this policy breaks barn.",)


def test_each_part_takes_its_own_side_of_a_step_in_growth():
    weights = [550.0, np.nextafter(550, 600)]
    scenario = STEP.replace({"slaughter_weight.max": 600})
    sides = [truly_priced(scenario, order_quantity=150.0, slaughter_weight=weight) for weight in weights]
    rounded = [replace(policy, slaughter_weight=550 * (1 + 1e-13)) for policy in sides]
    cycle, tests = price_stack(ItemAccounts(scenario.item), Stated(rounded))
    assert all_passed(tests).all()
    assert cycle.growth_time.tolist() == pytest.approx([493 / 10220, 0.03])


def test_the_worse_side_of_a_step_in_growth_is_not_confirmed():
    best = solve(STEP).item()
    worse = solve(STEP.replace(slaughter_weight=550))
    assert worse.slaughter_weight == pytest.approx(best.slaughter_weight) and worse.profit < best.profit
    assert [bool(each) for each in confirm([STEP] * 2, [best, worse.item()])] == [True, False]
    assert compare(STEP, result=worse).agrees is False


@pytest.mark.parametrize("limit", ["slaughter_weight <= 2000", "order_quantity * slaughter_weight <= 150000"])
def test_a_stack_with_a_free_weight_heeds_its_limits(limit):
    scenario = FREE_WEIGHT.replace(constraints={"limit": limit})
    right = solve(scenario)
    wrong = solve(scenario.replace(slaughter_weight=0.99 * right.slaughter_weight))
    found = confirm([scenario] * 2, [right.item(), wrong.item()])
    assert (found[0].check, found[0].limited, found[1]) == (compare(scenario, result=right).check, True, None)


def test_a_grid_search_is_sure_only_of_a_single_maximum():
    def waves(x):
        return np.sin(x * np.array([2, 20])), 0.0

    best = best_in_range(waves, Range(0, 1), 2)
    assert best.is_unimodal.tolist() == [True, False]
    assert best.at[0] == pytest.approx(np.pi / 4)


@pytest.mark.parametrize("scenario", [FREE_WEIGHT, BROILERS.replace(deterioration={"rate": 0.5})])
def test_a_stack_confirms_nothing_where_the_grid_shows_several_maxima(scenario, monkeypatch):
    policies = solve(scenario).items
    assert confirm([scenario], policies) != [None]
    monkeypatch.setattr(grid_search, "_is_unimodal", lambda height: np.zeros(height.shape[1], bool))
    assert confirm([scenario], policies) == [None]


def test_a_search_tells_the_two_sides_of_a_step_apart():
    scenario = STEP.replace({"slaughter_weight.max": 600})
    blank = blank_plan(scenario)
    below, above = (
        blank.moving({0: ItemAccounts(scenario.item).cycle(order_quantity=150.0, slaughter_weight=weight)})
        for weight in (550.0, np.nextafter(550, 600))
    )
    search = PolicySearch(below, [0], ())
    with np.errstate(all="ignore"):
        reference = beside_search(below, search, LocalMaximum(search.point_of(above), above[0].profit, 0.0))
    assert reference.standing is Standing.TIED  # the same order and profit, but another age


def shared_floor(limit):
    return load("shared-floor").replace(constraints={"floor": limit})


def test_a_priced_limit_that_is_left_slack_proves_nothing():
    # Without shadow prices of its own, the answer gets the estimated ones at which each item would choose it.
    too_careful = replace(solve(shared_floor("sum(order_quantity) <= 149")), constraints={})
    assert compare(shared_floor("sum(order_quantity) <= 149"), result=too_careful).check == "search"
    assert compare(shared_floor("sum(order_quantity) <= 150"), result=too_careful).agrees is False


def test_a_limit_that_is_not_separable_gives_only_a_bound():
    found = compare(shared_floor("sum(order_quantity)^2 <= 150^2"))
    assert (found.check, found.agrees) == ("bound", True)
    assert "not a sum over the items" in found.notes[0]


def test_the_formula_is_not_used_where_it_breaks_a_nonlinear_limit():
    found = compare(BROILERS.replace(constraints={"trips": "1 / cycle_time <= 3"}))
    assert (found.check, found.agrees) == ("search", True)
