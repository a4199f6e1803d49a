"""The plug-in follows Pyomo's conventions for a solver's arguments, options, results and suffixes."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition
from pytest import approx

from growing_eoq.data import InputError
from growing_eoq.formulations import build_model
from growing_eoq.solvers import solve
from growing_eoq.solvers.engine import Outcome, from_a_point

OUT_OF_ITERATIONS = TerminationCondition.maxIterations


@pytest.fixture
def solver():
    with pyo.SolverFactory("growing_eoq_ipopt") as solver:
        yield solver


def model(sense=pyo.minimize):
    """The optimum is x = 2, y = 1, z = 3, where the cost's gradient is (−6, 2, −8)."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(initialize=0), pyo.Var(bounds=(1, 9), initialize=5), pyo.Var(bounds=(0, 3), initialize=1)
    m.cost = pyo.Objective(expr=int(sense) * ((m.x - 5) ** 2 + m.y**2 + (m.z - 7) ** 2 + 100), sense=sense)
    m.limit = pyo.Constraint(expr=m.x**3 <= 8)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT))
    return m


@pytest.mark.parametrize(
    "arguments",
    [
        {"timelimit": None},
        {"timelimit": 60},
        {"symbolic_solver_labels": True, "keepfiles": True},
        {"warmstart": True, "suffixes": ["dual"], "options": None},
        {"options": {"OF_mu_init": 0.01, "max_iter": "200", "tol": "1e-6", "halt_on_ampl_error": "yes"}},
        {"options": {"print_user_options": False, "max_iter": 1e3}},
    ],
)
def test_pyomos_usual_arguments(solver, arguments, capfd):
    m = model()
    pyo.assert_optimal_termination(solver.solve(m, **arguments))
    assert (m.x.value, m.y.value, m.z.value) == approx((2, 1, 3))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("named", [False, True])
def test_a_solution_can_be_loaded_later(solver, named):
    m = model()
    results = solver.solve(m, load_solutions=False, symbolic_solver_labels=named)
    assert (m.x.value, len(m.dual), results.problem.upper_bound) == (0, 0, approx(126))
    assert ("x" in results.solution(0).variable) == named
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.limit]) == approx((2, -0.5))


def test_a_loaded_solution_can_be_stored_and_marks_what_it_left_stale(solver):
    m, stored = model(), SolverResults()
    m.unused = pyo.Var(initialize=1)
    assert len(solver.solve(m).solution) == 0
    m.solutions.store_to(stored)
    assert stored.solution(0).variable["x"]["Value"] == approx(2)
    assert (m.x.stale, m.unused.stale) == (False, True)


def test_a_block_can_be_solved_alone(solver):
    m = pyo.ConcreteModel()
    m.part = pyo.Block()
    m.part.transfer_attributes_from(model())
    pyo.assert_optimal_termination(solver.solve(m.part))
    assert m.part.dual[m.part.limit] == approx(-0.5)


def test_equations_need_no_objective(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.root = pyo.Constraint(expr=m.x**2 == 2)
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.x.value, list(m.component_objects(pyo.Objective))) == (approx(2**0.5), [])


def test_stock_ipopts_path_is_that_of_the_model_as_written(solver, capfd):
    m = model()
    m.domain = pyo.Constraint(expr=pyo.log(m.y - m.x * m.z + 9) >= 0)
    pyo.assert_optimal_termination(solver.solve(m, tee=True))
    counts = [line.split()[-1] for line in capfd.readouterr().out.splitlines() if "Total number of variables" in line]
    assert (counts[0], counts[-1]) == ("4", "3")


def test_each_way_to_give_an_option(solver):
    def ending(solver, **arguments):
        return solver.solve(model(), **arguments).solver.termination_condition

    assert ending(solver, options={"max_iter": 1}) == OUT_OF_ITERATIONS
    assert ending(solver, solver_options={"max_iter": 1}) == OUT_OF_ITERATIONS
    assert ending(solver, options_string="max_iter=1 mu_strategy=adaptive") == OUT_OF_ITERATIONS
    assert ending(solver) == "optimal"  # those held for one call
    solver.options.max_iter = 1
    assert (ending(solver), ending(solver, options={"max_iter": 500})) == (OUT_OF_ITERATIONS, "optimal")
    solver.options["max_iter"] = 500
    assert ending(solver) == "optimal"
    solver.set_options("max_iter=1")
    assert ending(solver) == OUT_OF_ITERATIONS
    assert ending(pyo.SolverFactory("growing_eoq_ipopt", options={"max_iter": 1})) == OUT_OF_ITERATIONS


@pytest.mark.parametrize("arguments", [{"timelimit": 0}, {"options": {"max_wall_time": 1e-9}}])
def test_a_time_limit(solver, arguments):
    results = solver.solve(model(), **arguments)
    assert results.solver.termination_condition == TerminationCondition.maxTimeLimit


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_iter": 5}, "no argument max_iter"),
        ({"timelimit": "1"}, "timelimit"),
        ({"timelimit": -1}, "timelimit"),
        ({"options": {"linear_solver": "custom"}}, "linear_solver"),
        ({"options": {"obj_scaling_factor": -1}}, "sense"),
    ],
)
def test_a_wrong_argument_is_named(solver, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solver.solve(model(), **arguments)


@pytest.mark.parametrize("tee", [False, True])
def test_the_log_goes_to_a_file(solver, tmp_path, capfd, tee):
    solver.solve(model(), logfile=str(tmp_path / "ipopt.log"), tee=tee)
    assert "EXIT: Optimal Solution Found" in (tmp_path / "ipopt.log").read_text()
    assert ("EXIT" in capfd.readouterr().out) == tee


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_bounds_multiplier_is_the_objectives_derivative_by_it(solver, sense):
    m = model(sense)
    solver.solve(m)
    assert [m.ipopt_zL_out[each] for each in (m.y, m.z)] == approx([2 * int(sense), 0])
    assert [m.ipopt_zU_out[each] for each in (m.y, m.z)] == approx([0, -8 * int(sense)])
    assert m.x not in m.ipopt_zL_out


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_warm_start_uses_the_multipliers_given(solver, sense):
    m = model(sense)
    solver.solve(m)
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    warm = {"warm_start_init_point": "yes", "mu_init": 1e-10, "mu_strategy": "monotone", "tol": 1e-6, "max_iter": 0}
    warm |= {f"warm_start_{name}": 1e-12 for name in pushes}
    assert solver.solve(m, options=warm, load_solutions=False).solver.termination_condition == OUT_OF_ITERATIONS
    m.ipopt_zL_in, m.ipopt_zU_in = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    pyo.assert_optimal_termination(solver.solve(m, options=warm))


def test_a_failed_solve_clears_old_multipliers(solver):
    m = model()
    solver.solve(m)
    m.impossible = pyo.Constraint(expr=m.y >= 10)
    assert solver.solve(m).solver.termination_condition == TerminationCondition.infeasible
    assert (len(m.dual), len(m.ipopt_zL_out), m.x.value) == (0, 0, approx(2))
    with pytest.raises(RuntimeError, match="infeasible"):
        solver.solve(m, raise_exception_on_nonoptimal_result=True)


def test_a_range_with_a_variable_end_has_a_dual(solver):
    m = model()
    m.limit.deactivate()
    m.between = pyo.Constraint(expr=pyo.inequality(0, m.x, m.z))
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.x.value, m.dual[m.between]) == approx((3, -4))


def test_solve_fills_and_clears_the_same_suffixes(broilers):
    m = build_model(broilers)
    m.dual, m.ipopt_zU_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    m.room = pyo.Var(bounds=(0, 100))
    m.between = pyo.Constraint(expr=pyo.inequality(0, m.order_quantity, m.room))
    assert solve(m).order_quantity == approx(100)
    assert (m.dual[m.between], m.ipopt_zU_out[m.room]) == approx((38.394, 38.394), abs=1e-3)
    m.order_quantity.domain = pyo.NonNegativeIntegers
    solve(m)
    assert (len(m.dual), len(m.ipopt_zU_out)) == (0, 0)


@pytest.mark.parametrize(("x", "cost"), [(0.0, 1.0), (1e15, -1.0)], ids=["worse", "far away and not stationary"])
def test_a_wrong_optimum_on_stock_ipopts_path_is_not_taken(solver, monkeypatch, x, cost):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0.5)
    m.cost = pyo.Objective(expr=(m.x**2 - 1) ** 2)
    offered = []

    def wrong(*_):
        offered.append(Outcome.local_optimum(np.array([x]), cost=cost, multipliers=np.zeros(0)))
        return offered[-1]

    monkeypatch.setattr(from_a_point, "solve_as_stock", wrong)
    pyo.assert_optimal_termination(solver.solve(m))
    assert offered and m.x.value == approx(1)


def test_a_run_that_fails_is_followed_by_a_verdict(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.cost = pyo.Objective(expr=-pyo.log(m.x))
    assert solver.solve(m).solver.termination_condition == TerminationCondition.unbounded
