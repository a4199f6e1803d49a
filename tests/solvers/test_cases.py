"""abs, min, max and Expr_if on decisions."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import MaxExpression, MinExpression
from pytest import approx
from support.brute_force import books
from support.random_scenarios import shared_store

from growing_eoq.data import InputError, load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.reader import Reader
from growing_eoq.solvers.engine.model.translate import Translation
from growing_eoq.solvers.engine.model.trees import interpret
from growing_eoq.solvers.views.envelope import profit_gradient

If = pyo.Expr_if
FREE = 151.5143415


def charged(scenario, cost):
    model = build_model(scenario)
    add_cost(model, "extra", cost(model.order_quantity, model.cycle_time))
    return model


@pytest.mark.parametrize("solver", ["auto", "ipopt", "scip"])
def test_a_convex_kink_needs_no_integers(broilers, solver):
    result = solve(charged(broilers, lambda y, T: 20 * abs(y - 120)), solver=solver)
    assert (result.order_quantity, result.profit) == (approx(120), approx(34_396.48, abs=0.005))
    assert result.optimality == "global"


@pytest.mark.parametrize(
    ("cost", "order"),
    [
        (lambda y, T: If(y <= 120, 0, 1000), 120),
        (lambda y, T: If(y < 120, 0, 1000), 120 * (1 - 1e-9)),
        (lambda y, T: If(y == 120, 0, 1000), 120),
        (lambda y, T: If(T <= 0.17, 0, 1000), 0.17 / 0.00147),
        (lambda y, T: If(pyo.inequality(170, y, 190), 0, 1000), 170),
        (lambda y, T: If(y >= 200, pyo.sqrt(y - 200) - 1000, 0), 200),
        (lambda y, T: If(y >= 200, pyo.log(y - 199), 0), FREE),  # the case not taken has no value there
        (lambda y, T: If(y <= 140, If(y <= 110, -2000, 0), 1000), 110),
        (lambda y, T: MinExpression((100 * abs(y - 100), 100 * abs(y - 190))), 190),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_cases_in_a_cost(broilers, cost, order, solver):
    assert solve(charged(broilers, cost), solver=solver).order_quantity == approx(order, rel=3e-10)


@pytest.mark.parametrize(
    ("text", "order", "slack"),
    [
        ("abs(order_quantity - 120) <= 10", 130, 0),
        ("abs(order_quantity - 120) <= 100", FREE, 220 - FREE),
        ("abs(order_quantity - 160) >= 30", 130, 0),
        ("abs(order_quantity - 150) == 50", 200, 0),
        ("max(order_quantity, 1000 * cycle_time, 5) <= 147", 100, 0),
        ("min(order_quantity, 300 - order_quantity) <= 110", 190, 0),
        ("exp(abs(order_quantity - 120)) <= exp(10)", 130, 0),
    ],
)
def test_cases_in_a_constraint(broilers, text, order, slack):
    result = solve(broilers.replace(constraints={"c": text}))
    assert (result.order_quantity, result.constraints["c"].slack) == approx((order, slack))
    assert result.optimality == "global"


@pytest.mark.parametrize("text", ["abs(order_quantity - 120) <= 10", "abs(order_quantity - 160) >= 30"])
def test_a_shadow_price_survives_away_from_the_kink(broilers, text):
    plain = solve(broilers.replace(constraints={"c": "order_quantity <= 130"})).constraints["c"].shadow_price
    assert solve(broilers.replace(constraints={"c": text})).constraints["c"].shadow_price == approx(plain)


def test_a_conflict_with_cases(broilers):
    with pytest.raises(NoSolution, match=r"infeasible.*46\.5329") as caught:
        solve(broilers.replace(constraints={"c": "abs(order_quantity - 20) <= 10"}))
    assert caught.value.conflict == ["c", "growth_fits_cycle"]


def test_ipopt_alone_refuses_a_choice_between_cases(broilers):
    with pytest.raises(InputError, match="cases of c"):
        solve(broilers.replace(constraints={"c": "abs(order_quantity - 160) >= 30"}), solver="ipopt")


def test_the_cases_of_many_items_go_into_their_table():
    scenario = shared_store(8).replace({"constraints.gap": "abs(order_quantity - 125) >= 20"})
    result = solve(scenario)
    assert result.solver == "milp" and all(abs(item.order_quantity - 125) >= 20 - 1e-7 for item in result.items)


@pytest.mark.parametrize("test", [lambda p: p == 1, lambda p: 2 * p >= 1, lambda p: pyo.inequality(0.5, p, 3), abs])
def test_a_switch_on_params_is_folded(broilers, test):
    model = build_model(broilers)
    model.hauls = pyo.Param(initialize=1, mutable=True)
    add_cost(model, "haulage", If(test(model.hauls), 500 / model.cycle_time, 0))
    assert solve(model, solver="ipopt").order_quantity == approx(185.566413)
    assert {param.name: derivative for param, derivative in profit_gradient(model)}["hauls"] == 0
    model.hauls.value = 0
    assert solve(model, solver="ipopt").order_quantity == approx(FREE)


@np.errstate(all="ignore")
def test_a_switch_on_arrays_of_params_ignores_the_case_not_taken():
    m = pyo.ConcreteModel()
    m.rate, m.T = pyo.Param(initialize=1, mutable=True), pyo.Var()
    reader = Reader({id(m.rate): np.array([0.0, 2.0])})
    tree = reader.read(If(m.rate == 0, m.T, (pyo.exp(m.rate * m.T) - 1) / m.rate + pyo.sqrt(m.T - 1)))
    assert interpret(tree, {"x": [np.array([0.5, 2])]}) == approx([0.5, (np.exp(4) - 1) / 2 + 1])
    assert not reader.case_operator


def test_a_case_that_is_used_twice_is_chosen_once(broilers):
    model = build_model(broilers)
    model.late = pyo.Expression(expr=MaxExpression((model.cycle_time - 0.1, 0)))
    add_cost(model, "interest", 1e4 * model.late**2 / model.cycle_time + 10 * model.late**2)
    assert Translation(model, with_cases=True).problem().integer.sum() == 2


@pytest.mark.parametrize("seed", range(30))
def test_random_cases_against_a_grid(seed):
    rng, scenario = random.Random(seed), load(["broilers-logistic", "whole-animals"][seed % 2])

    def cost(depth):
        """The same function for Pyomo and for NumPy."""
        at, slope = rng.randrange(80, 300), rng.uniform(-8, 8)
        if not depth:
            return [lambda y: slope * (y - at)] * 2
        (f, F), (g, G) = cost(depth - 1), cost(rng.randrange(depth))
        return rng.choice(
            [
                (lambda y: abs(f(y)) - g(y), lambda y: abs(F(y)) - G(y)),
                (lambda y: g(y) - abs(f(y)), lambda y: G(y) - abs(F(y))),
                (lambda y: MaxExpression((f(y), g(y))), lambda y: np.maximum(F(y), G(y))),
                (lambda y: MinExpression((f(y), g(y))), lambda y: np.minimum(F(y), G(y))),
                (lambda y: If(y <= at, f(y), g(y)), lambda y: np.where(y <= at, F(y), G(y))),
                (lambda y: If(y > at, f(y), g(y)), lambda y: np.where(y > at, F(y), G(y))),
            ]
        )

    in_pyomo, in_numpy = cost(2)
    result = solve(charged(scenario, lambda y, T: in_pyomo(y)))
    orders = np.append(np.arange(67, 2000, 1 if seed % 2 else 0.125), result.order_quantity)
    profits = books(scenario.item, orders, 1500)["profit"] - in_numpy(orders)
    assert (result.optimality, profits[-1]) == ("global", approx(result.profit))
    assert profits.max() <= result.profit + 1e-5


def nested_abs(inner, depth):
    for _ in range(depth):
        inner = abs(inner) - 2
    return inner


@pytest.mark.parametrize("depth", [3, 4])
def test_nested_abs_gives_the_edge_of_what_it_allows(depth):
    """Far from 100, each level takes 2 off the distance."""
    model = build_model(load("broilers-logistic"))
    model.near = pyo.Constraint(expr=nested_abs(model.order_quantity - 100, depth) <= 1)
    assert solve(model).order_quantity == approx(101 + 2 * depth)


def test_forty_nested_abs_make_a_small_problem_with_the_same_values():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.cost = pyo.Objective(expr=nested_abs(model.x, 40))
    model.level = pyo.Constraint(expr=nested_abs(model.x, 40) == 0)
    translation = Translation(model, with_cases=True)
    problem = translation.problem()
    assert len(problem.lower) < 200 and sum(terms.constants.size for terms in problem.terms) < 2000
    d = Derivatives(problem)
    for x in np.random.default_rng(0).uniform(-100, 100, 5):
        d.evaluate_at(translation.completed(np.full(len(problem.lower), x)))
        rows = d.row_values()
        assert (rows[0], rows[-1] + problem.offset[-1]) == approx([nested_abs(x, 40)] * 2)
        assert np.where(problem.equality, np.abs(rows[:-1]), rows[:-1])[1:].max() < 1e-12
