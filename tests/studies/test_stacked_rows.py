"""A batch's rows are what `compare` gives one by one, and their cross-check with arrays can fail."""

import pytest
from pytest import approx
from support.alike import family
from support.random_scenarios import shared_store

from growing_eoq.data import load
from growing_eoq.solvers import compare, evaluate, solve
from growing_eoq.solvers.checks import lagrangian
from growing_eoq.solvers.checks.stack import confirm
from growing_eoq.studies import batch, rows, sensitivity, variations

BROILERS = load("broilers-logistic")
SPOILING = BROILERS.replace(deterioration={"rate": 0.5})
CHECKED = {
    "plain": (BROILERS, "formula"),
    "barn": (load("barn-limit"), "formula"),
    "whole": (load("whole-animals"), "formula"),
    "tiers": (load("discounts-all-units"), "formula"),
    "backlog": (load("backorders"), "formula"),
    "curved limit": (BROILERS.replace(constraints={"trips": "1 / cycle_time <= 3"}), "search"),
    "weight": (BROILERS.replace(slaughter_weight={"min": 500, "max": 6000}, purchase_price=0.2), "search"),
    "no formula": (SPOILING, "search"),
    "no formula, whole": (SPOILING.replace(whole_animals=True), "search"),
    "no formula, barn": (SPOILING.replace(constraints={"barn": "order_quantity <= 100"}), "search"),
}


def near(value):
    if isinstance(value, dict):
        return {key: near(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(near, value))
    return approx(value, rel=1e-8) if isinstance(value, float) else value


def test_rows_are_those_of_compare():
    stacked = 0
    for scenarios in (family(seed, 4) for seed in range(30, 42)):
        second_attempts = rows._SecondAttempts(scenarios[0])
        for at, finish in rows._stacked_rows(dict(enumerate(scenarios)), second_attempts, prove=False).items():
            assert finish() == near(rows._solved_alone(scenarios[at], second_attempts, prove=False))
            stacked += 1
    assert stacked >= 36


def test_plain_rows_need_no_solve_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "compare", None)
    (tmp_path / "t.csv").write_text("setup_cost\n1000\n100\n1500\n")
    profits = [row["profit"] for row in batch(BROILERS, tmp_path / "t.csv")]
    assert profits[:2] == approx([34641.73124, 40627.34528], rel=1e-9)


@pytest.mark.parametrize(("scenario", "check"), CHECKED.values(), ids=CHECKED)
def test_the_check_confirms_the_best_policy_and_no_other(scenario, check):
    right = solve(scenario).item()
    step = 1 if scenario.item.whole_animals else 0.001 * right.order_quantity
    held = {key: value for key, value in right.numbers().items() if key == "backorder"}
    if scenario.item.weight_range[0] < scenario.item.weight_range[1]:
        held["slaughter_weight"] = right.slaughter_weight
    # Each wrong policy is priced rightly, so only the test of what is best, or of the limits, can catch it.
    wrong = [evaluate(scenario, right.order_quantity + side * step, **held).policy.item() for side in (-1, 1)]
    wrong.append(solve(scenario.replace(feeding_cost=1.001 * scenario.item.feeding_cost)).item())
    if "slaughter_weight" in held:
        wrong.append(solve(scenario.replace(slaughter_weight=0.999 * right.slaughter_weight)).item())
    if scenario.item.discounts:
        wrong.append(solve(scenario.replace(constraints={"barn": "order_quantity <= 199"})).item())
    found = confirm([scenario] * (1 + len(wrong)), [right, *wrong])
    assert (found[0].check, found[1:]) == (check, [None] * len(wrong))


def test_each_row_is_searched_over_its_own_range():
    narrow, wide = (CHECKED["weight"][0].replace({"slaughter_weight.max": top}) for top in (600, 6000))
    policy = solve(narrow).item()
    assert [bool(each) for each in confirm([narrow, wide], [policy, policy])] == [True, False]


def test_a_wrong_fast_answer_is_not_passed_on(tmp_path, monkeypatch):
    wrong = solve(BROILERS.replace(setup_cost=1001))
    monkeypatch.setattr(rows, "solve_alike", lambda scenarios, **_: [wrong] * len(scenarios))
    (tmp_path / "t.csv").write_text("demand\n1000000\n")
    (row,) = batch(BROILERS, tmp_path / "t.csv")
    assert row["profit"] == approx(34641.73124, rel=1e-9)


@pytest.mark.parametrize("name", ["shared-floor", "barn-limit"])
def test_a_stacked_sweep_is_the_sweep_of_single_solves(name, monkeypatch):
    def points(study):
        found = (point for sweep in (*study.sweeps.values(), study.defects) for point in sweep)
        return [vars(point) | {"items": None, "order_change": None, "profit_change": None} for point in found]

    scenario = load(name).replace(whole_animals=name == "barn-limit")
    keys = ["demand", "growth.rate", *(f"constraints.{each}" for each in scenario.constraints)]
    answers, solve_stacked = [], variations.solve_stacked

    def watched(*arguments, **options):
        found = solve_stacked(*arguments, **options)
        answers.extend(found)
        return found

    monkeypatch.setattr(variations, "solve_stacked", watched)
    stacked = points(sensitivity(scenario, keys, (-0.5, 0.5)))
    assert sum(each is not None for each in answers) >= 2 * len(keys)
    monkeypatch.setattr(variations, "solve_stacked", lambda scenarios, *_, **__: [None] * len(scenarios))
    assert stacked == [near(each) for each in points(sensitivity(scenario, keys, (-0.5, 0.5)))]


def test_the_check_of_many_items_takes_arrays_and_catches_a_wrong_split(monkeypatch):
    scenario = shared_store(12)
    right = solve(scenario)
    with monkeypatch.context() as patch:
        patch.setattr(lagrangian, "_solve_subproblem", None)  # no item may need a search of its own
        found = compare(scenario, result=right)
    assert (found.agrees, found.check) == (True, "search")
    barn = f"flock3.order_quantity <= {0.999 * right.item('flock3').order_quantity}"
    assert compare(scenario, result=solve(scenario.replace({"constraints.barn": barn}))).agrees is False
