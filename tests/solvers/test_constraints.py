"""The user's own constraints: their prices, their conflicts, and the choice of solver."""

import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.random_scenarios import shared_store

from growing_eoq.data import InputError, load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import NoSolution, closed_form, solve


def limited(scenario, *texts):
    return scenario.replace(constraints={f"c{n}": text for n, text in enumerate(texts, 1)})


def verdict(subject, **options):
    with pytest.raises(NoSolution) as caught:
        solve(subject, **options)
    return caught.value


def test_python_file_and_flag_give_the_same(broilers, run):
    model = build_model(broilers)
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100)
    in_python, in_file = solve(model), solve(load("barn-limit"))
    by_flag = run('solve broilers-logistic --constraint "barn: order_quantity <= 100" --json').json
    assert in_python.profit == in_file.profit == by_flag["profit"]
    assert in_python.constraints == in_file.constraints
    assert vars(in_file.constraints["barn"]) == by_flag["constraints"]["barn"]
    assert model.order_quantity.value == approx(100)


def test_new_variables_and_a_changed_objective(broilers):
    model = build_model(broilers)
    model.rented = pyo.Var(bounds=(0, None))
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100 + model.rented)
    model.objective.expr = model.profit - 10 * model.rented
    result = solve(model)
    assert result.constraints["barn"].shadow_price == approx(10)
    assert result.objective == approx(result.profit - 10 * (result.order_quantity - 100))
    assert result.optimality == "global"


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("sqrt(order_quantity - 200) <= 5", 200),
        ("sqrt(order_quantity - 200) >= 5", 225),
        ("log(order_quantity - 200) >= 0", 201),
        ("(100 - order_quantity)^1.5 >= 8", 96),
        ("order_quantity * cycle_time <= 14.7", 100),
        ("0.1 <= cycle_time <= 0.147", 100),
        ("300 >= order_quantity >= 200", 200),
        ("order_quantity ≤ 2 × 50", 100),
        ("demand >= 5", 151.5143415),
    ],
)
def test_nonlinear_and_chained_constraints(broilers, text, order):
    assert solve(limited(broilers, text)).order_quantity == approx(order, rel=1e-9)


def test_the_edge_of_a_domain_is_pointed_out(broilers):
    (warning,) = solve(limited(broilers, "sqrt(order_quantity - 200) <= 5")).warnings
    assert warning.startswith("c1 limits the policy") and "at the edge of where its sqrt is defined" in warning


@pytest.mark.parametrize(
    ("example", "text", "limit", "looser", "unit"),
    [
        ("broilers-logistic", "order_quantity <= {}", 100, 1, "animal"),
        ("broilers-logistic", "{} >= order_quantity", 100, 1, "animal"),
        ("broilers-logistic", "order_quantity >= {}", 200, -1, "animal"),
        ("broilers-logistic", "order_quantity == {}", 200, 1, "animal"),
        ("broilers-logistic", "{} == order_quantity", 200, -1, "animal"),
        ("broilers-logistic", "{} <= cycle_time <= 9", 0.3, -1, "year"),
        ("broilers-logistic", "order_quantity * slaughter_weight <= {}", 2e5, 1, "g"),
        ("backorders", "backorder <= {}", 1e4, 1, "g"),
        ("carbon-tax", "emissions <= {}", 2200, 1, "unit"),
        ("shared-floor", "sum(holding) <= {}", 6000, 1, "ZAR/year"),
    ],
)
def test_shadow_prices_match_finite_differences(example, text, limit, looser, unit):
    step = 1e-5 * limit
    down, here, up = (solve(limited(load(example), text.format(limit + looser * s))) for s in (-step, 0, step))
    found = here.constraints["c1"]
    assert found.shadow_price == approx((up.profit - down.profit) / (2 * step), rel=1e-6)
    assert (found.binding, found.slack, found.shadow_price_unit) == (True, 0, f"ZAR/year per {unit}")


def test_the_prices_of_t_min_and_of_a_weight_limit(broilers):
    def slope(scenario, key, at, step):
        return (solve(scenario.replace({key: at + step})).profit - solve(scenario.replace({key: at - step})).profit) / (
            2 * step
        )

    cheap, free = broilers.replace(setup_cost=100), broilers.replace(slaughter_weight={"min": 300, "max": 1000})
    assert solve(cheap).constraints["growth_fits_cycle"].shadow_price == approx(-slope(cheap, "setup_time", 0.01, 1e-6))
    assert solve(free).constraints["slaughter_weight_max"].shadow_price == approx(
        slope(free, "slaughter_weight.max", 1000, 0.01)
    )


def test_a_slack_constraint_has_no_price(broilers):
    found = solve(limited(broilers, "order_quantity <= 200")).constraints["c1"]
    assert (found.binding, found.slack, found.shadow_price) == (False, approx(48.48566), 0)


def test_constraints_that_back_each_other_up(broilers):
    def prices(*texts):
        found = solve(limited(broilers, *texts)).constraints
        return [found["c1"].shadow_price, found["c2"].shadow_price]

    assert prices("order_quantity <= 100", "cycle_time <= 0.147") == approx([0, 0], abs=1e-9)
    assert prices("order_quantity <= 100", "order_quantity >= 100") == approx([38.394241, 0])


@pytest.mark.parametrize(
    ("example", "texts", "conflict", "words"),
    [
        (
            "broilers-logistic",
            ["order_quantity <= 50", "cycle_time <= 9"],
            ["c1", "growth_fits_cycle"],
            "c1 allows 50; growth_fits_cycle needs at least 66.5329",
        ),
        ("broilers-logistic", ["order_quantity <= 66.5328"], ["c1", "growth_fits_cycle"], "66.5329"),
        (
            "broilers-logistic",
            ["order_quantity >= 200", "holding <= 9e9", "cycle_time <= 0.147"],
            ["c1", "c3"],
            "at most 100",
        ),
        ("broilers-logistic", ["order_quantity == 100", "cycle_time == 0.2"], ["c1", "c2"], "136.055"),
        ("broilers-logistic", ["profit >= 40000"], ["c1"], "at most 34,641.7"),
        ("broilers-logistic", ["demand <= 5"], ["c1"], "inputs alone"),
        ("whole-animals", ["order_quantity <= 66.9"], ["c1", "growth_fits_cycle"], "at least 67"),
        ("whole-animals", ["100.2 <= order_quantity <= 100.8"], ["c1"], "whole numbers"),
        ("free-weight", ["order_quantity <= 20"], ["c1", "growth_fits_cycle"], "c1 allows 20"),
        (
            "shared-floor",
            ["duck.order_quantity <= 5", "sum(order_quantity) <= 999"],
            ["c1", "duck.growth_fits_cycle"],
            "allows 5",
        ),
        (
            "shared-floor",
            ["sum(order_quantity) <= 80"],
            ["c1", "hen.growth_fits_cycle", "duck.growth_fits_cycle"],
            "need at least",
        ),
    ],
)
def test_a_conflict_is_minimal_and_measured(example, texts, conflict, words):
    found = verdict(limited(load(example), *texts))
    assert (found.status, found.conflict) == ("infeasible", conflict)
    assert words in found.message
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_the_suggested_limit_works(broilers):
    assert solve(limited(broilers, "order_quantity <= 66.5329")).constraints["c1"].binding


def test_a_bound_in_the_conflict_is_named(broilers):
    model = build_model(broilers)
    model.order_quantity.setub(50)
    start = model.cycle_time.value
    assert "order_quantity at its max of 50" in verdict(model).message
    assert model.cycle_time.value == start


@pytest.mark.parametrize(
    "objective",
    [
        lambda m: m.order_quantity,
        lambda m: m.profit + m.holding,  # creeps up to an asymptote
        lambda m: m.profit + pyo.value(m.holding / m.order_quantity) * m.order_quantity,  # the same, in disguise
    ],
)
def test_an_unbounded_model_names_what_runs_away(broilers, objective):
    model = build_model(broilers)
    model.objective.expr = objective(model)
    found = verdict(model)
    assert found.status == "unbounded"
    assert "order_quantity" in found.message and "Add a constraint" in found.message


@pytest.mark.parametrize("route", [solve, closed_form])
@pytest.mark.parametrize("backorder_cost", [None, 1])
def test_a_cycle_that_shrinks_to_nothing_is_no_policy(route, backorder_cost):
    with pytest.raises(NoSolution, match=r"unbounded.*setup_cost"):
        route(load("classic-eoq").replace(setup_cost=0, backorder_cost=backorder_cost))


def test_an_undefined_constraint_is_bad_input(broilers):
    with pytest.raises(InputError, match=r"c1: .*undefined"):
        solve(limited(broilers, "log(salvage_price - 1) <= order_quantity"))


def test_global_is_said_only_with_a_proof(broilers):
    """Two stretches are feasible, and the start lies in the worse one."""
    scenario = limited(broilers, "(order_quantity - 170)^2 >= 40^2")
    nearby, proved = solve(scenario, prove=False), solve(scenario, solver="scip")
    assert (nearby.order_quantity, nearby.optimality) == (approx(210), "local")
    assert (proved.order_quantity, proved.optimality) == (approx(130), "global")


@pytest.mark.parametrize("example", ["whole-animals", "discounts-all-units", "free-weight"])
def test_an_integer_is_never_relaxed(example):
    with pytest.raises(InputError, match="Ipopt cannot keep"):
        solve(load(example), solver="ipopt")


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_the_right_count_among_a_million(solver):
    scenario = load("whole-animals").replace(demand=7e9, screening_rate=4e10, setup_cost=7e6)
    assert solve(scenario, solver=solver).order_quantity == closed_form(scenario).order_quantity > 1e6


@pytest.mark.parametrize(("asked", "used"), [("auto", "milp"), ("scip", "scip")])
def test_many_integers_are_not_enumerated(asked, used):
    scenario = shared_store(4, whole_animals=True)
    result, relaxed = solve(scenario, solver=asked), solve(scenario.replace(whole_animals=False))
    assert (result.solver, result.optimality) == (used, "global")
    assert all(item.order_quantity.is_integer() for item in result.items)
    assert relaxed.profit - 10 < result.profit <= relaxed.profit
    assert result.constraints["store"].slack >= 0


def test_independent_integers_are_enumerated_apart():
    scenario = shared_store(12, whole_animals=True).replace(constraints={})
    result = solve(scenario)
    assert (result.solver, result.optimality) == ("enumeration", "global")
    assert [i.order_quantity for i in result.items] == [i.order_quantity for i in closed_form(scenario).items]


def test_a_time_limit_returns_the_best_so_far_with_its_gap():
    """Proving these twelve weights optimal would take hours."""
    scenario = shared_store(12, slaughter_weight={"min": 1000, "max": 3000})
    result = solve(scenario, solver="scip", time_limit=4)
    assert (result.status, result.optimality) == ("feasible", "local")
    assert result.gap > 0 and result.constraints["store"].slack >= 0
    assert "stopped early" in result.warnings[0]


def test_no_time_at_all_is_a_failure_not_a_policy():
    found = verdict(load("barn-limit"), time_limit=1e-9)
    assert (found.status, "Raise the time limit" in found.message) == ("failed", True)


@pytest.mark.parametrize("example", ["barn-limit", "broilers-split-linear"])
def test_another_pyomo_solver(example):
    result = solve(load(example), solver="growing_eoq_ipopt")
    assert (result.solver, result.profit) == ("growing_eoq_ipopt", approx(solve(load(example)).profit))


def test_pyomos_own_scip_interface_takes_the_model():
    assert solve(load("whole-animals"), solver="scip_direct", time_limit=60).order_quantity == 152


def test_another_solvers_claims_are_checked(broilers):
    @pyo.SolverFactory.register("idle")
    class Idle(type(pyo.SolverFactory("growing_eoq_ipopt"))):
        def solve(self, model, **options):
            results = pyo.SolverFactory("growing_eoq_ipopt").solve(build_model(broilers))
            return results  # "optimal", with the model still at its start

    result = solve(broilers, solver="idle")
    assert result.order_quantity == approx(151.51434)
    assert "idle stopped at" in result.warnings[0]
    assert "ignored the integer" in verdict(load("whole-animals"), solver="idle").message
    with pytest.raises(InputError, match="no solver 'no_such_solver'"):
        solve(broilers, solver="no_such_solver")


@pytest.mark.parametrize("feeding_cost", [1e9, 1e15, 1e30])
def test_a_vast_constant_cost_never_hides_a_wrong_order(broilers, feeding_cost):
    try:
        assert solve(broilers.replace(feeding_cost=feeding_cost)).order_quantity == approx(151.5143415)
    except NoSolution as found:
        assert (found.status, feeding_cost) == ("failed", 1e30)


def test_a_constraint_whose_variables_cancel(broilers):
    assert "c1 must move by 2" in verdict(limited(broilers, "cycle_time >= 2 + cycle_time")).message


def test_an_overflow_is_not_taken_for_a_conflict():
    scenario = load("discounts-all-units")
    assert solve(limited(scenario, "log(exp(growth_time)) <= exp(holding)")).profit == approx(solve(scenario).profit)


def test_a_high_power_is_not_multiplied_out(broilers):
    assert (
        verdict(limited(broilers, "(0.5 - growth_time)^1000 >= order_quantity"), solver="scip").status == "infeasible"
    )
