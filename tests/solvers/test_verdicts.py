"""Global, infeasible and unbounded are said only when they are true."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support import verdicts

from growing_eoq.data import load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.solvers.engine import Outcome, Settings, Stop
from growing_eoq.solvers.engine.methods import continuous
from growing_eoq.solvers.engine.methods.integer import branch_and_bound
from growing_eoq.solvers.engine.methods.scip import search as scip_search
from growing_eoq.solvers.engine.methods.scip.run import Ending, ScipResult
from growing_eoq.solvers.engine.model.translate import Translation
from growing_eoq.solvers.engine.recovery import fallback
from growing_eoq.solvers.engine.recovery.runaway import follow_ray, is_spurious_far_optimum
from growing_eoq.solvers.pipeline import solve_stacked


def limited(example, *texts):
    return load(example).replace(constraints={f"c{n}": text for n, text in enumerate(texts, 1)})


def refusal(subject, **options):
    with pytest.raises(NoSolution) as caught:
        solve(subject, **options)
    return caught.value


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_a_steep_limit_does_not_lose_a_price_tier(solver):
    result = solve(limited("discounts-all-units", "exp(130 - order_quantity) >= 1"), solver=solver)
    assert (result.order_quantity, result.profit) == (approx(130), approx(34_652.55, abs=0.005))
    assert result.optimality == "global"


@pytest.mark.parametrize(
    ("text", "order", "slope"),
    [
        ("exp(100 - order_quantity) >= 1", 100, 1),
        ("1/(1 + exp((300 - order_quantity)/5)) >= 0.5", 300, 1 / 20),
        ("order_quantity + exp(order_quantity) <= 100 + exp(100)", 100, 1 + math.exp(100)),
        ("exp(order_quantity / 2) <= exp(50 + 0 * cycle_time)", 100, math.exp(50) / 2),
        ("exp(order_quantity - 100) <= exp(100 - order_quantity)", 100, 2),
        ("1e-20 * order_quantity >= 1", 1e20, 1e-20),
    ],
)
def test_a_wrapped_limit_has_the_plain_policy_and_its_own_price(text, order, slope):
    plain = solve(limited("broilers-logistic", f"order_quantity {'<=' if order < 151 else '>='} {order}"))
    result = solve(limited("broilers-logistic", text))
    assert (result.order_quantity, result.optimality) == (approx(order, rel=1e-12), "global")
    assert result.constraints["c1"].shadow_price * slope == approx(plain.constraints["c1"].shadow_price)


def test_a_limit_in_the_flat_tail_of_a_sigmoid_still_binds():
    scenario = limited("broilers-logistic", "1 / (1 + exp(-order_quantity / 4)) <= 1 / (1 + exp(-27))")
    assert solve(scenario).order_quantity == approx(108, rel=1e-4)
    assert solve(scenario.replace(whole_animals=True)).order_quantity == 108
    for result in solve_stacked([scenario.replace(setup_cost=cost) for cost in (900, 1000, 1100)]):
        assert result is None or result.order_quantity == approx(108, rel=1e-4)


def test_the_open_edge_of_a_logarithm():
    assert 100 < solve(limited("broilers-logistic", "log(order_quantity - 100) <= -30")).order_quantity < 100 + 1e-13
    assert solve(limited("whole-animals", "log(order_quantity - 200) <= 5")).order_quantity == 201


@pytest.mark.parametrize("example", ["broilers-logistic", "discounts-all-units"])
def test_a_gap_of_one_part_in_a_billion_is_a_conflict_and_a_tie_is_not(example):
    assert refusal(limited(example, "order_quantity >= 100", "cycle_time <= 0.147 * (1 - 1e-9)")).status == "infeasible"
    assert solve(limited(example, "order_quantity >= 100", "cycle_time <= 0.147")).order_quantity == approx(100)


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize("whole", [False, True])
def test_an_order_on_a_break_does_not_pay_the_dearer_price(solver, whole):
    scenario = limited("discounts-all-units", "order_quantity >= 200", "price_paid >= 0.02")
    found = refusal(scenario.replace(whole_animals=whole), solver=solver)
    assert (found.status, found.conflict) == ("infeasible", ["c1", "c2"])


def with_far_gain(broilers, limit):
    """A loss at first, and a gain of 4,000 at z = 1e11."""
    model = build_model(broilers)
    model.z = pyo.Var(bounds=(0, None))
    model.most = pyo.Constraint(expr=limit(model.z))
    add_cost(model, "venture", 1000 * (model.z / 1e11) - 5000 * (model.z / 1e11) ** 2)
    return model


def test_scip_is_given_the_scale_of_a_vast_range(broilers):
    result = solve(with_far_gain(broilers, lambda z: z <= 1e11), solver="scip")
    assert (result.profit, result.optimality) == (approx(38_641.73, abs=0.005), "global")


def test_scips_word_does_not_count_beyond_what_it_resolves(broilers):
    result = solve(with_far_gain(broilers, lambda z: (z / 1e11) ** 2 <= z / 1e11), solver="scip", prove=False)
    assert result.optimality == "local" and "SCIP" in result.warnings[0]


@pytest.mark.parametrize("function", [pyo.sinh, pyo.cosh, pyo.tanh, pyo.atanh, pyo.asinh])
def test_scip_takes_hyperbolic_functions(broilers, function):
    model = build_model(broilers)
    model.cycle_time.setub(0.9)
    add_cost(model, "decay", 5000 * function(model.cycle_time))
    nearby, proved = solve(model), solve(model, solver="scip")
    assert (proved.profit, proved.optimality) == (approx(nearby.profit), "global")


def test_a_piece_that_stalls_is_not_dropped(monkeypatch):
    def stalling(nodes, settings):
        found = continuous.solve_continuous(nodes, settings)
        return [Outcome(Stop.STALLED, each.x) if each.solved and each.x.max() >= 200 else each for each in found]

    scenario = load("discounts-all-units")
    right = solve(scenario)
    monkeypatch.setattr(branch_and_bound, "solve_together", stalling)
    rescued = solve(scenario)
    assert (rescued.solver, rescued.profit) == ("scip", approx(right.profit))
    monkeypatch.setattr(scip_search, "run_scip", lambda *_: ScipResult(Ending.IN_DOUBT, doubt="SCIP gave up"))
    unproved = solve(scenario)
    assert unproved.profit < right.profit and unproved.optimality == "local"


def test_a_stall_alone_is_a_failure_not_a_conflict(monkeypatch):
    monkeypatch.setattr(continuous, "_local_optima", lambda task, _: [None] * task.stack.count)
    monkeypatch.setattr(fallback, "solve_with_restarts", lambda problem, *_: Outcome(Stop.STALLED, problem.start))
    monkeypatch.setattr(scip_search, "run_scip", lambda *_: ScipResult(Ending.IN_DOUBT))
    found = refusal(load("barn-limit"))
    assert found.status == "failed" and "nothing proves" in found.message


def test_a_plain_conflict_is_found_without_ipopt(monkeypatch):
    monkeypatch.setattr("growing_eoq.solvers.engine.local.ipopt._interface", None)
    monkeypatch.setattr(
        "growing_eoq.solvers.pipeline.one_scenario.diagnose", lambda *given: NoSolution(given[2].stop.name, "")
    )
    for example in ("broilers-logistic", "whole-animals", "discounts-all-units", "free-weight"):
        assert refusal(limited(example, "order_quantity <= 5")).status == "INFEASIBLE"


@pytest.mark.parametrize("most", [1e18, 1e25, 1e40])
def test_a_far_optimum_is_not_unbounded(broilers, most):
    model = build_model(broilers)
    model.objective.expr = model.order_quantity - model.order_quantity**2 / (2 * most)
    assert solve(model).order_quantity == approx(most)


@pytest.mark.parametrize(("cost", "solver"), [(lambda z: pyo.log(z - 1), "scip"), (lambda z: -1 / z, "auto")])
def test_a_cost_that_falls_without_end_at_a_pole_is_neither_optimal_nor_infeasible(broilers, cost, solver):
    model = build_model(broilers)
    model.z = pyo.Var(bounds=(0, 10), initialize=5)
    add_cost(model, "pole", cost(model.z))
    assert refusal(model, solver=solver, time_limit=10).status in ("failed", "unbounded")


@pytest.mark.parametrize(("most", "state"), [(2000, Stop.RAN_AWAY), (np.inf, Stop.UNBOUNDED)])
def test_an_overflow_on_the_way_to_a_limit_is_not_unbounded(most, state):
    model = pyo.ConcreteModel()
    model.z = pyo.Var(initialize=1)
    model.most, model.cost = pyo.Constraint(expr=model.z <= most), pyo.Objective(expr=-pyo.exp(model.z))
    assert follow_ray(Translation(model).problem(), np.array([400.0]), Settings()).stop is state


def test_a_restart_far_out_does_not_take_a_lost_slope_for_an_optimum():
    """The cost falls without end along x = z + 1, but at 1e20 its slope is nothing beside its curvature."""
    model = pyo.ConcreteModel()
    model.x, model.z = pyo.Var(initialize=1), pyo.Var(initialize=1)
    model.cost = pyo.Objective(expr=(model.x - model.z) ** 2 - model.z)
    problem, far = Translation(model).problem(), np.array([1e20, 1e20])
    assert is_spurious_far_optimum(problem, Outcome.local_optimum(far, -1e20, np.zeros(0)))
    assert not fallback.settle(problem, Outcome(Stop.RAN_AWAY, far * [1, 1 + 1e-9]), Settings()).optimal


def test_a_limit_that_an_inverse_rounds_away_is_not_a_conflict():
    scenario = limited("broilers-logistic", "log(1 + exp(-order_quantity)) <= 1e-200")  # it holds from 461 on
    assert verdicts.attempt(scenario, time_limit=5)[0] != "infeasible"
    assert refusal(limited("broilers-logistic", "exp(-order_quantity) <= 0")).status == "infeasible"


def test_an_unbounded_part_beside_an_infeasible_one_is_infeasible():
    model = build_model(limited("whole-animals", "100.2 <= order_quantity <= 100.8"))
    model.z = pyo.Var()
    model.objective.expr = model.profit + model.z
    assert refusal(model).status == "infeasible"


def test_an_unbounded_relaxation_is_not_an_unbounded_problem(broilers):
    model = build_model(broilers)
    model.n = pyo.Var([1, 2], domain=pyo.Integers, bounds=(0, 9))
    model.odd = pyo.Constraint(expr=2 * model.n[1] - 2 * model.n[2] == 1)
    model.link = pyo.Constraint(expr=model.n[1] <= model.order_quantity)
    model.objective.expr = model.order_quantity
    assert refusal(model).status == "infeasible"
    model.odd.set_value(model.n[1] - model.n[2] == 1)
    assert refusal(model).status == "unbounded"


@pytest.mark.parametrize("seed", [270, 542, 735, 998, 1856, 5160])
def test_inputs_far_apart_at_the_edge_of_rounding(seed):
    assert verdicts.far_apart(seed) in ("global", "failed")


def test_a_very_short_cycle_is_not_a_vanishing_one():
    result = solve(limited("classic-eoq", "cycle_time >= 1e-14").replace(setup_cost=0))
    assert result.cycle_time == approx(1e-14, rel=1e-9, abs=0)


def test_costs_that_cancel_beyond_double_precision_give_no_policy(broilers):
    found = refusal(broilers.replace(backorder_cost=1e-20, screening_rate=1e28))
    assert found.status == "failed"
    curve = {"growth.asymptote": 1e19, "growth.integration_constant": 1e19 / 57}
    try:  # so far below its asymptote the curve is exponential, and its area is (w1 − w0) / λ
        feeding = solve(broilers.replace(curve)).breakdown["feeding"]
        assert feeding == approx(0.2 * 1e6 / (1500 * 0.98) * (1500 - 57) / 40)
    except NoSolution as failure:
        assert failure.status == "failed" and "double precision" in failure.message


@pytest.mark.parametrize("first", range(0, 120, 12))
def test_a_limit_through_an_increasing_function_gives_the_same_policy(first):
    assert {verdicts.rewritten_limit(seed) for seed in range(first, first + 12)} <= {"global", "local", "infeasible"}


@pytest.mark.parametrize("first", range(0, 80, 10))
def test_a_problem_with_a_known_point_is_feasible_and_no_global_optimum_is_beaten(first):
    assert "global" in [verdicts.known_point(seed) for seed in range(first, first + 10)]


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_inputs_far_apart_never_give_a_wrong_optimum(first):
    assert [verdicts.far_apart(seed) for seed in range(first, first + 20)].count("global") >= 10


@pytest.mark.parametrize("family", verdicts.FAMILIES)
@pytest.mark.parametrize("lie", ["infeasible", "a worse policy"])
def test_the_families_catch_a_false_verdict(monkeypatch, family, lie):
    def lying(scenario, **options):
        if family is verdicts.rewritten_limit and "exp" not in scenario.constraints["c"]:
            return solve(scenario)
        if lie == "infeasible":
            raise NoSolution("infeasible", "")
        order = solve(scenario).order_quantity
        return solve(scenario.replace({"constraints.more": f"order_quantity >= {1.2 * order}"}))

    monkeypatch.setattr(verdicts, "solve", lying)
    with pytest.raises(AssertionError):
        for seed in range(24):
            try:
                family(seed)
            except AssertionError as error:
                if lie == "infeasible" or "infeasible" not in str(error):
                    raise
    verdicts.plain_limit.cache_clear()


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("log(1 + exp(-60 * (order_quantity / 200 - 0.4)^2)) <= 1e-200", None),
        ("log(order_quantity / 100) <= 0", 100),
        ("(order_quantity - 120)^2 <= 0", 120),
        ("log(order_quantity / 680 / cycle_time) * (order_quantity - 100) <= 0", 100),
    ],
)
def test_a_limit_of_which_only_rounding_is_left_is_told_from_one_at_zero(broilers, text, order):
    scenario = broilers.replace(constraints={"c": text})
    if order is None:
        with pytest.raises(NoSolution, match="failed"):
            solve(scenario)
    else:
        assert solve(scenario).order_quantity == approx(order)


@pytest.mark.parametrize(("example", "profit"), [("whole-animals", 34641.68525), ("broilers-logistic", 34641.73124)])
@pytest.mark.parametrize(
    "cost",
    [
        lambda y, z: pyo.Expr_if(y >= 1000, pyo.exp(1000 - y), 0),
        lambda y, z: pyo.Expr_if(y <= 50, pyo.exp(20 * (y - 50)), 0),
        lambda y, z: pyo.Expr_if(z <= 1, 0, 5000 / z) + 10 * z,
    ],
)
def test_a_case_that_is_not_chosen_may_be_undefined(example, profit, cost):
    model = build_model(load(example))
    model.z = pyo.Var(bounds=(0, 10))
    add_cost(model, "guarded", cost(model.order_quantity, model.z))
    assert solve(model).profit == approx(profit, abs=1e-5)


def test_a_narrow_range_is_not_a_constant(broilers):
    model = build_model(broilers)
    model.a, model.b = pyo.Var(bounds=(1e11, 1e11 + 4)), pyo.Var()
    model.tie = pyo.Constraint(expr=model.b == model.a)
    add_cost(model, "gain", -100 * (model.b - 1e11 - 1.5) ** 2)
    result = solve(model)
    assert result.optimality == "local" or result.profit == approx(35266.73, abs=0.01)
