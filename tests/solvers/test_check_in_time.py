"""The cross-check of a solver that stopped early, and a cross-check that runs out of time itself."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pytest import approx

from growing_eoq.data import load
from growing_eoq.data.feedback import deadline
from growing_eoq.reports import to_dict, to_text
from growing_eoq.solvers import closed_form, compare, crosscheck, solve
from growing_eoq.solvers.checks.one_scenario import CheckOutcome

# For each kind of check: an example, and a constraint that keeps the solver from its best policy
HELD_BACK = {
    "formula": ("broilers-logistic", "order_quantity <= 120"),
    "search": ("deterioration", "order_quantity <= 70"),
    "neighbours": ("shared-floor", "sum(floor_space * order_quantity) <= 19"),
    "shared formula": ("joint-replenishment", "first.cycle_time <= 2.5"),
}
FORMULA = """
def closed_form(inputs):
    return {"order_quantity": 151.5143415, "profit": 34641.73123586}
"""


def stopped_early(scenario, constraint):
    result = solve(scenario.replace(constraints={**scenario.constraints, "held": constraint}))
    return replace(result, status="feasible", optimality=None, constraints={}, scenario=scenario)


@pytest.mark.parametrize("kind", HELD_BACK)
def test_a_better_policy_is_a_disagreement_only_beyond_the_gap(kind):
    name, constraint = HELD_BACK[kind]
    scenario = load(name)
    early, best = stopped_early(scenario, constraint), solve(scenario).profit
    gap = (best - early.profit) / abs(early.profit)
    within = compare(scenario, result=replace(early, gap=1.1 * gap))
    assert within.agrees is None and within.reference.profit == approx(best)
    assert "stopped early" in within.notes[-1] and f"{best:,.2f}, which lies within" in within.notes[-1]
    assert "DISAGREE" not in to_text(within) and "NOT been" not in to_text(within)
    assert to_dict(within)["agrees"] is None
    assert compare(scenario, result=early).agrees is None  # with no gap
    assert compare(scenario, result=replace(early, gap=0.9 * gap)).agrees is False
    assert compare(scenario, result=replace(early, status="optimal")).agrees is False
    assert compare(scenario, result=replace(early, profit=early.profit - 1)).agrees is False


def test_stopping_early_excuses_no_broken_constraint_and_hides_no_agreement():
    early = replace(solve(load("broilers-logistic")), status="feasible", gap=0.5)
    assert compare(load("barn-limit"), result=early).agrees is False
    assert compare(load("broilers-logistic"), result=early).agrees is True


@pytest.fixture
def with_formula(tmp_path):
    (tmp_path / "formula.py").write_text(FORMULA, encoding="utf-8")
    return lambda name: load(name, extensions=[tmp_path / "formula.py"])


def test_a_users_formula_refutes_an_early_stop_only_beyond_the_gap(with_formula):
    scenario = with_formula("broilers-logistic")
    early = stopped_early(scenario, "order_quantity <= 120")
    assert compare(scenario, result=replace(early, gap=0.1)).agrees is None
    assert compare(scenario, result=replace(early, gap=1e-4)).draft.agrees is False


@pytest.mark.parametrize("has_reference", [True, False])
def test_a_users_formula_confirms_no_early_stop_that_the_accounts_can_beat(with_formula, monkeypatch, has_reference):
    scenario = with_formula("broilers-logistic")
    early = replace(solve(scenario), status="feasible", optimality="local")
    reference = replace(early, profit=early.profit + 1) if has_reference else None
    monkeypatch.setattr(crosscheck.CrossCheck, "check", lambda *_: CheckOutcome("search", False, reference))
    found = compare(scenario, result=early)
    assert (found.draft.agrees, found.agrees) == (True, None)


@pytest.fixture
def slow_solver(monkeypatch):
    """A clock that moves only when the solver runs. Each solve takes these seconds, and its time is noted."""
    clock = SimpleNamespace(now=0.0, takes=0.0, allowed=[])
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def slow_solve(scenario, **_):
        clock.allowed.append(deadline.seconds_left())
        clock.now += clock.takes
        return clock.answers[len(clock.allowed) - 1]

    monkeypatch.setattr(crosscheck, "solve", slow_solve)
    return clock


@pytest.mark.parametrize("name", ["deterioration", "shared-floor", "joint-replenishment"])
@pytest.mark.parametrize("error", [0, 1])
def test_a_check_that_runs_out_of_time_claims_nothing(name, error, slow_solver):
    result = solve(load(name))
    slow_solver.answers, slow_solver.takes = [replace(result, profit=result.profit + error)], 101
    with deadline.time_limited(100):
        found = compare(load(name))
    assert (found.agrees, found.check, found.reference) == (None, "none", None)
    assert "not finished" in to_text(found)
    assert slow_solver.allowed == [75]


@pytest.mark.parametrize(("takes", "allowed", "agrees"), [(30, [75, 70], True), (100, [75], None)])
def test_a_second_solve_gets_only_the_time_that_is_left(takes, allowed, agrees, slow_solver, with_formula):
    slow_solver.answers, slow_solver.takes = [solve(load("barn-limit")), solve(load("broilers-logistic"))], takes
    with deadline.time_limited(100):
        assert compare(with_formula("barn-limit")).agrees is agrees
    assert slow_solver.allowed == allowed


def test_the_time_limit_in_python_is_for_the_solver_alone(slow_solver):
    slow_solver.answers, slow_solver.takes = [solve(load("deterioration"))], 101
    assert compare(load("deterioration"), time_limit=100).agrees is True
    assert slow_solver.allowed == [math.inf]


def test_a_search_that_is_no_check_runs_to_its_end():
    with deadline.time_limited(-1):
        assert closed_form(load("deterioration")).status == "optimal"
