"""The engine's verdicts, and its seal: what it knows, and what it lets out."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import Scenario, load
from growing_eoq.solvers import engine, solve
from growing_eoq.solvers.engine import Outcome, Proof, Settings, Stack, Stop, Translation, Verdict, search, verdict_of
from growing_eoq.solvers.engine.methods.integer import branch_and_bound
from growing_eoq.solvers.engine.model.trees import ON_NUMBERS, interpret
from growing_eoq.solvers.engine.outcome import Bound, Point
from growing_eoq.solvers.engine.verdict import combined

SOLVERS = Path(engine.__file__).parent.parent
X = np.zeros(1)
PROVED = replace(Outcome.local_optimum(X, 10.0), bound=Bound(9.99, Proof.SPATIAL, tolerance=0.02))


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, Verdict.GLOBAL),
        ({"cost": 10.1}, Verdict.LOCAL),  # the bound is too far below
        ({"cost": 9.9}, Verdict.LOCAL),  # the bound is above a feasible point, and so is wrong
        ({"bound": Bound(10.0)}, Verdict.LOCAL),  # a bound, but no finished proof
        ({"bound": Bound(np.nan, Proof.SCIP, 1.0)}, Verdict.LOCAL),
        ({"accuracy": 1e-6}, Verdict.LOCAL),
        ({"stop": Stop.TIME_LIMIT}, Verdict.FEASIBLE),
        ({"point": Point.FEASIBLE}, Verdict.FEASIBLE),
        ({"point": Point.NONE, "stop": Stop.STALLED}, Verdict.UNKNOWN),
    ],
)
def test_global_needs_a_checked_point_that_meets_a_proved_bound(change, verdict):
    assert verdict_of(replace(PROVED, **change)) is verdict


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        (PROVED, Verdict.GLOBAL),
        # Its gap is within the first part's tolerance, but not within its own.
        (replace(Outcome.local_optimum(X, 1e-3), bound=Bound(0.0, Proof.SPATIAL, 1e-9)), Verdict.LOCAL),
        (replace(PROVED, stop=Stop.TIME_LIMIT), Verdict.FEASIBLE),
        (Outcome(Stop.UNBOUNDED, X), Verdict.UNBOUNDED),
        (Outcome(Stop.FAILED, X), Verdict.UNKNOWN),
        (Outcome(Stop.INFEASIBLE, X), Verdict.INFEASIBLE),
    ],
)
def test_a_whole_is_no_surer_than_its_weakest_part(other, verdict):
    for parts in ([PROVED, other], [other, PROVED]):
        assert verdict_of(combined(parts, np.zeros(2), None)) is verdict


def test_a_whole_names_the_most_general_proof_and_the_nearest_horizon():
    convex = replace(Outcome.local_optimum(X, 1.0), bound=Bound(1.0, Proof.CONVEXITY, horizon=50.0))
    bound = combined([convex, PROVED], np.zeros(2), None).bound
    assert (bound.proof, bound.horizon, bound.value) == (Proof.SPATIAL, 50.0, approx(10.99))


@pytest.mark.parametrize(("prove", "verdict"), [(True, Verdict.GLOBAL), (False, Verdict.LOCAL)])
def test_it_solves_a_model_that_is_no_farm(prove, verdict):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-3, 3), initialize=2)
    model.cost = pyo.Objective(expr=(model.x**2 - 1) ** 2 + model.x / 4)
    (outcome,) = search(Stack.of_one(Translation(model).problem()), Settings(prove=prove))
    assert (verdict_of(outcome), outcome.x[0]) == (verdict, approx(-1.02990, abs=1e-5))


def test_a_common_subexpression_is_evaluated_once():
    tree, calls = ("x", 0), []
    for _ in range(20):
        tree = ("+", tree, tree)
    counting = ON_NUMBERS | {"+": lambda a, b: calls.append(1) or a + b}
    assert (interpret(tree, {"x": [1]}, counting), len(calls)) == (2**20, 20)


def files_with(pattern, folder):
    found = (path for path in folder.rglob("*.py") if re.search(pattern, path.read_text("utf-8")))
    return sorted(path.relative_to(SOLVERS).as_posix() for path in found)


def test_the_engine_has_no_word_of_farms():
    words = r"(?i)animal|farm|cycle|harvest|house|profit|polic(y|ies)|scenario|(?<!\.)\bitems?\b"
    assert files_with(words, SOLVERS / "pipeline")
    assert files_with(words, SOLVERS / "engine") == []


def test_one_file_gives_the_verdict_global():
    assert files_with(r"(?<!is )(?<!is not )(?<!in \()Verdict\.GLOBAL", SOLVERS) == ["engine/verdict.py"]


@pytest.mark.parametrize(
    ("constraint", "solver"), [("{0} + {1} <= 230", "milp"), ("{0} * {1} <= 13000", "enumeration")]
)
def test_a_tree_that_can_prove_nothing_gives_way_if_the_items_are_separable(constraint, solver, monkeypatch):
    item = load("deterioration").to_dict()["item"] | {"whole_animals": True, "time_value": {"interest": "10 %/year"}}
    monkeypatch.setattr(branch_and_bound, "SMALL_TREE", 1)
    limit = constraint.format("a.order_quantity", "b.order_quantity")
    items = [item | {"name": "a"}, item | {"name": "b", "setup_cost": 1500}]
    scenario = Scenario(units=load("deterioration").units, item=items, constraints={"shared": limit})
    proved, by_the_tree = solve(scenario), solve(scenario, prove=False)
    assert (proved.solver, by_the_tree.solver) == (solver, "enumeration")
    assert proved.profit == pytest.approx(by_the_tree.profit)
