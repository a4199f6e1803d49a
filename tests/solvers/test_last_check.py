"""The last check refuses a wrong answer, whether it comes from a single solve, a stack of scenarios or many items."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from support.random_scenarios import shared_store
from support.wrong_engine import search_wrongly

from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import NoSolution, Result, solve
from growing_eoq.solvers.engine import Settings
from growing_eoq.solvers.engine.driver import search
from growing_eoq.solvers.engine.model.reader import Reader
from growing_eoq.solvers.pipeline import many_items as items
from growing_eoq.solvers.pipeline import many_rows as scenarios
from growing_eoq.solvers.pipeline import solve_items, solve_stacked
from growing_eoq.solvers.pipeline.results import verification
from growing_eoq.solvers.pipeline.results.verification import first_faults
from growing_eoq.solvers.pipeline.translate.model import ModelPoint, TranslatedModel
from growing_eoq.solvers.pipeline.translate.stacked import needs_single_solve, translate_stacked
from growing_eoq.solvers.pipeline.translate.task import defined_parts

BROILERS = load("broilers-logistic")


def rows_of(base):
    return [base.replace(setup_cost=cost) for cost in (900, 1000, 1100)]


def solved_stack(base):
    """A stack of three parts, and its solution with a line for each."""
    translated = translate_stacked(build_model(base), [each.items for each in rows_of(base)])
    return translated, np.array([each.x for each in search(translated.stack, Settings())])


def column_of(translated, name):
    return [getattr(each, "local_name", None) for each in translated.translation.variables].index(name)


def faults_at(translated, x):
    return first_faults(ModelPoint(translated, x.ravel()), translated.translation.rows)


def settled(answers):
    return [isinstance(each, Result) for each in answers]


@pytest.mark.parametrize("factor", [1 + 1e-7, 1 - 1e-7])
def test_a_broken_equation_is_found_in_its_own_part(factor):
    translated, x = solved_stack(BROILERS)
    assert faults_at(translated, x) == {}
    x[1, column_of(translated, "order_quantity")] *= factor
    assert faults_at(translated, x) == {1: "order_meets_demand does not hold"}


def test_an_error_of_the_solvers_size_is_allowed():
    translated, x = solved_stack(BROILERS)
    x[1, column_of(translated, "order_quantity")] *= 1 + 1e-11
    assert faults_at(translated, x) == {}


@pytest.mark.parametrize(
    ("changes", "name", "value", "fault"),
    [
        ({"slaughter_weight": {"min": 1000, "max": 2000}}, "slaughter_weight", 2000.01, "above its max of 2,000"),
        ({"slaughter_weight": {"min": 1000, "max": 2000}}, "slaughter_weight", 999.99, "below its min of 1,000"),
        ({"whole_animals": True}, "order_quantity", 150.5, "but must be a whole number"),
    ],
)
def test_a_broken_bound_is_found_in_its_own_part(changes, name, value, fault):
    translated, x = solved_stack(BROILERS.replace(changes))
    x[2, column_of(translated, name)] = value
    (part, message), *others = faults_at(translated, x).items()
    assert (part, others) == (2, []) and message.endswith(fault)


@pytest.mark.parametrize(
    "limit",
    [
        lambda y: 1 / (y - 100) <= 5,  # a pole, around which any value is reached
        lambda y: pyo.Expr_if(y < 100, 0, 10) <= 5,  # a jump, on whose other side it would hold
    ],
)
def test_no_tolerance_reaches_across_a_pole_or_a_jump(limit):
    model = build_model(BROILERS)
    model.odd = pyo.Constraint(expr=limit(model.order_quantity))
    translated = TranslatedModel.of(model)
    point = ModelPoint(translated, np.full(len(translated.problem.lower), 100.0))
    assert first_faults(point, translated.translation.rows[-1:]) == {0: "odd does not hold"}


def test_a_division_by_zero_in_a_stack_is_no_infinite_slack():
    translated, x = solved_stack(BROILERS.replace(constraints={"odd": "-1 / (order_quantity - 100) <= 5"}))
    x[0, column_of(translated, "order_quantity")] = 100
    assert first_faults(ModelPoint(translated, x.ravel()), translated.translation.rows[-1:]) == {0: "odd does not hold"}


def test_the_parts_that_need_a_single_solve_are_marked():
    translated, x = solved_stack(BROILERS.replace(constraints={"root": "sqrt(order_quantity - 1) <= 50"}))
    x[0, column_of(translated, "cycle_time")] = 0
    x[2, column_of(translated, None)] = 0
    assert needs_single_solve(ModelPoint(translated, x.ravel())).tolist() == [True, False, True]


def test_a_part_that_is_no_number_is_marked():
    base = BROILERS.replace(constraints={"odd": "order_quantity <= 500 / (setup_cost - 1000)"}, setup_cost=900)
    translated = translate_stacked(build_model(base), [each.items for each in rows_of(base)])
    assert defined_parts(translated).tolist() == [True, False, True]


# A stack of scenarios


def test_a_row_at_the_edge_of_a_root_is_left_to_solve():
    base = BROILERS.replace(constraints={"root": "sqrt(order_quantity - 150) <= 50"})
    assert settled(solve_stacked(rows_of(base))) == [False, True, True]


def test_a_row_that_breaks_its_limit_is_left_to_solve(monkeypatch):
    def without_the_limit(problem):
        return replace(problem, offset=np.where(problem.offset == -155, -1000, problem.offset))

    search_wrongly(monkeypatch, problem=without_the_limit)
    base = BROILERS.replace(constraints={"barn": "order_quantity <= 155"})
    assert settled(solve_stacked(rows_of(base))) == [True, True, False]


def test_a_row_whose_cost_is_misstated_is_left_to_solve(monkeypatch):
    search_wrongly(monkeypatch, outcome=lambda right: replace(right, cost=right.cost + 0.01))
    assert settled(solve_stacked(rows_of(BROILERS))) == [False, True, True]


def test_a_misread_function_in_a_stack_is_caught_by_the_model_itself(monkeypatch):
    def misread(reader, node, right=Reader.read):
        tree = right(reader, node)
        return ("log", tree[1]) if type(tree) is tuple and tree[0] == "sqrt" else tree

    base = BROILERS.replace(constraints={"barn": "sqrt(order_quantity) <= 12.43"})  # at most 154.5
    assert settled(solve_stacked(rows_of(base))) == [True] * 3
    monkeypatch.setattr(Reader, "read", misread)
    assert settled(solve_stacked(rows_of(base))) == [True, True, False]


# Many items


@pytest.mark.parametrize("limit", ["sum(order_quantity) <= 4000", "order_quantity <= 140"])
def test_many_items_that_break_a_limit_are_refused(limit, monkeypatch):
    def with_looser_limits(problem):
        offset = np.where(np.isin(problem.offset, (-4000, -140)), problem.offset * (1 + 1e-7), problem.offset)
        return replace(problem, offset=offset)

    scenario = shared_store(30).replace(constraints={"limit": limit})
    assert solve_items(scenario, Settings())
    search_wrongly(monkeypatch, problem=with_looser_limits)
    assert solve_items(scenario, Settings()) is None


def test_many_items_whose_cost_is_misstated_are_refused(monkeypatch):
    search_wrongly(monkeypatch, outcome=lambda right: replace(right, cost=right.cost + 1))
    assert solve_items(shared_store(30), Settings()) is None


def test_many_items_at_the_edge_of_a_root_are_left_to_the_whole_model():
    scenario = shared_store(30).replace(constraints={"root": "sqrt(order_quantity - 150) <= 50"})
    assert solve_items(scenario, Settings()) is None


# All three


@pytest.mark.parametrize("error", [{"is_lost": True}, {"cost_error": 1.0}])
def test_an_answer_that_rounding_decides_is_refused(error, monkeypatch):
    def rounding(problem, x, *rest, right=verification.rounding):
        return right(problem, x, *rest)._replace(**{key: np.full(len(x), value) for key, value in error.items()})

    monkeypatch.setattr(verification, "rounding", rounding)
    with pytest.raises(NoSolution, match="rounding would decide"):
        solve(BROILERS)
    assert solve_stacked(rows_of(BROILERS)) == [None] * 3
    assert solve_items(shared_store(30), Settings()) is None


def test_a_policy_where_the_model_is_not_exact_is_refused(monkeypatch):
    def build_inexact(scenario):
        model = build_model(scenario)
        model.ledger.validity.append((model.order_quantity <= 155, "the model is not exact"))
        return model

    with pytest.raises(NoSolution, match="at this policy, the model is not exact"):
        solve(build_inexact(BROILERS.replace(setup_cost=1100)))
    monkeypatch.setattr(scenarios, "build_model", build_inexact)
    assert settled(solve_stacked(rows_of(BROILERS))) == [True, True, False]
    monkeypatch.setattr(items, "build_model", build_inexact)
    assert solve_items(shared_store(30).replace(constraints={}), Settings()) is None
