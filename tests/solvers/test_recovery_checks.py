"""Each check of the restarts, rays, elastic problems and rounding errors, given a wrong answer and a right one."""

import numpy as np
import pyomo.environ as pyo
import pytest

from growing_eoq.solvers.engine import Settings, Stop
from growing_eoq.solvers.engine.local import ipopt
from growing_eoq.solvers.engine.local.optimality import kkt_point
from growing_eoq.solvers.engine.local.precision import rounding
from growing_eoq.solvers.engine.local.scaling import scales, sizes
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.translate import Translation
from growing_eoq.solvers.engine.recovery import restarts
from growing_eoq.solvers.engine.recovery.candidates import Candidates
from growing_eoq.solvers.engine.recovery.elastic import conflict_at, only_point
from growing_eoq.solvers.engine.recovery.runaway import follow_ray
from growing_eoq.solvers.engine.recovery.saddles import way_down

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the callers of these functions silence NumPy


def in_one_variable(objective, constraints=lambda x: [], bounds=(None, None)):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1, bounds=bounds)
    m.cost = pyo.Objective(expr=objective(m.x))
    m.rows = pyo.ConstraintList()
    for constraint in constraints(m.x):
        m.rows.add(constraint)
    return Translation(m).problem()


def floats(*values):
    return np.array(values, float)


def point_at(problem, x, *multipliers, size=None):
    d = Derivatives(problem)
    d.evaluate_at(floats(x))
    scale = scales(d, sizes(floats(size or x)), problem.components())
    return d, kkt_point(d, scale, floats(x), floats(*multipliers))


def is_taken(problem, x, *multipliers, size=None, ipopt_stop=None, status=0):
    """Whether this point is taken as stationary, and whether it is kept as a near miss."""
    d, point = point_at(problem, x, *multipliers, size=size)
    candidates = Candidates(d, problem.components(), floats(1))
    candidates._points_near = lambda run, scale: [point]
    candidates._closer_to_its_rows = lambda point: point
    run = ipopt.IpoptRun(status, "", floats(ipopt_stop or x), point.multipliers, floats(0))
    return candidates.stationary(run, point.scale) is not None, bool(candidates.nearest_misses())


def test_a_candidate_must_be_feasible():
    problem = in_one_variable(lambda x: -x, lambda x: [x <= 1])
    assert is_taken(problem, 1, 1) == (True, False)
    assert is_taken(problem, 1 + 1e-8, 1) == (False, False)


def test_a_candidate_must_not_cost_more_than_ipopts_point():
    problem = in_one_variable(lambda x: -((x - 2) ** 2))
    assert is_taken(problem, 2) == (True, False)
    assert is_taken(problem, 2, ipopt_stop=2.1) == (False, False)


def test_a_candidate_must_not_pass_only_by_a_pole():
    assert is_taken(in_one_variable(lambda x: pyo.log(x**2)), 1e-20, size=1) == (False, False)


def test_a_candidates_multipliers_must_not_magnify_rounding():
    problem = in_one_variable(lambda x: x + 1 / x, lambda x: [x <= 1, 2 * x >= 2])
    assert is_taken(problem, 1, 2, 1) == (True, False)
    assert is_taken(problem, 1, 2e14, 1e14) == (False, False)


def test_only_a_run_that_converged_leaves_a_near_miss():
    problem = in_one_variable(lambda x: (x - 2) ** 2)
    assert is_taken(problem, 2 + 1e-7) == (False, True)
    assert is_taken(problem, 2 + 1e-7, status=ipopt.ITERATION_LIMIT) == (False, False)


@pytest.mark.parametrize(
    ("objective", "lower", "ignored"),
    [(lambda x: -((x - 2) ** 2), 2 + 1e-8, True), (lambda x: -x, 2 + 1e-5, False), (lambda x: x**2, 3, False)],
    ids=["close and no cheaper", "cheaper", "far"],
)
def test_a_lower_point_is_ignored_only_if_it_is_close_and_gains_nothing_twice(objective, lower, ignored):
    problem = in_one_variable(objective)
    d, point = point_at(problem, 2)
    candidates = Candidates(d, problem.components(), floats(1))
    assert candidates.optimum_in_spite_of(point, floats(lower)) is None
    assert (candidates.optimum_in_spite_of(point, floats(lower)) is not None) == ignored


def if_ipopt_stops_at(monkeypatch, problem, x, status=0):
    run = ipopt.IpoptRun(status, "", floats(x), np.zeros(len(problem.equality)), floats(0))
    monkeypatch.setattr(restarts, "run_ipopt", lambda *arguments: run)
    return restarts.solve_scaled(problem, Settings(), convex=False)


@pytest.mark.parametrize(("sign", "state"), [(1, Stop.FINISHED), (-1, Stop.FAILED)])
@pytest.mark.parametrize("near_miss", [False, True])
def test_a_maximum_is_no_optimum(monkeypatch, sign, state, near_miss):
    problem = in_one_variable(lambda x: sign * (x - 2) ** 2)
    if near_miss:
        monkeypatch.setattr(Candidates, "_points_near", lambda *_: [point_at(problem, 2 + 1e-7)[1]])
    assert if_ipopt_stops_at(monkeypatch, problem, 2 + 1e-7 * near_miss).stop is state


def test_a_point_far_out_or_drifting_is_no_optimum(monkeypatch):
    assert if_ipopt_stops_at(monkeypatch, in_one_variable(lambda x: (x / 1e17 - 1) ** 2), 1e17).stop is Stop.RAN_AWAY
    problem = in_one_variable(lambda x: (x - 2) ** 2)
    monkeypatch.setattr(Candidates, "_points_near", lambda *_: [point_at(problem, 2)[1]._replace(drifting=True)])
    assert if_ipopt_stops_at(monkeypatch, problem, 2).stop is Stop.RAN_AWAY


@pytest.mark.parametrize(("x", "is_feasible"), [(0.5, True), (2, False)])
def test_a_run_that_is_out_of_time_gives_only_a_feasible_point(monkeypatch, x, is_feasible):
    problem = in_one_variable(lambda x: -x, lambda x: [x <= 1])
    found = if_ipopt_stops_at(monkeypatch, problem, x, ipopt.OUT_OF_TIME[0])
    assert (found.stop, found.solved) == (Stop.TIME_LIMIT, is_feasible)


def test_conflicts_that_ipopt_is_not_shown_are_found():
    problem = in_one_variable(lambda x: x**2, lambda x: [x <= 1])
    for lower, upper in [(0.5, 0.2), (2, 2)]:
        fixed = problem.with_bounds(np.array([0]), lower, upper)
        assert restarts.solve_with_restarts(fixed, Settings()).stop is Stop.STALLED


@pytest.mark.parametrize(
    ("objective", "constraints", "found"),
    [
        (lambda x: -((x - 2) ** 2), lambda x: [], True),
        (lambda x: (x - 2) ** 3, lambda x: [(x - 2) ** 2 <= 0], False),
        (lambda x: pyo.sin(x) ** 2 + pyo.cos(x) ** 2, lambda x: [], False),
    ],
    ids=["a maximum", "lower points are infeasible", "lower only by rounding"],
)
def test_a_way_down_is_feasible_and_really_lower(objective, constraints, found):
    problem = in_one_variable(objective, constraints)
    d, point = point_at(problem, 2, *np.zeros(len(problem.equality)))
    assert (way_down(d, point, problem.components()) is not None) == found


@pytest.mark.parametrize(
    ("objective", "constraints", "state"),
    [
        (lambda x: -x, lambda x: [], Stop.UNBOUNDED),
        (lambda x: -x, lambda x: [x <= 1e30], Stop.RAN_AWAY),
        (lambda x: x**2 / 1e30 - x, lambda x: [], Stop.RAN_AWAY),
        (lambda x: 0, lambda x: [x >= 0], Stop.RAN_AWAY),
    ],
    ids=["falls for ever", "meets a limit", "rises again", "never falls"],
)
def test_a_ray_is_unbounded_only_if_it_stays_feasible_and_falls(objective, constraints, state):
    assert follow_ray(in_one_variable(objective, constraints), floats(1e6), Settings()).stop is state


@pytest.mark.parametrize(
    ("row", "weight", "proved"),
    [
        (lambda x: x**2 <= -1, 1, True),
        (lambda x: x**2 >= 1, 1, False),
        (lambda x: x <= 9, -1, False),
        (lambda x: x >= 1, 1, False),
    ],
    ids=["infeasible", "not convex", "a negative weight", "the tangent falls below zero"],
)
def test_a_conflict_needs_a_convex_sum_with_a_positive_tangent(row, weight, proved):
    box = in_one_variable(lambda x: x, lambda x: [row(x)], (-5, 5))
    assert (conflict_at(box, floats(0), floats(weight)) is not None) == proved


@pytest.mark.parametrize(("limit", "is_only"), [(4, True), (4.1, False)])
def test_a_feasible_set_with_room_is_not_taken_for_one_point(limit, is_only):
    problem = in_one_variable(lambda x: x, lambda x: [x + 4 / x <= limit], (0.1, None))
    assert (only_point(problem, floats(1.9), Settings()) is not None) == is_only


@pytest.mark.parametrize(
    ("objective", "constraints", "is_lost"),
    [
        (lambda x: x + 1 / x, lambda x: [x <= 2], False),
        (lambda x: x - 1 / x, lambda x: [], True),
        (lambda x: x, lambda x: [pyo.log(1 + 1e-30 * x) <= 1e-200], True),
        (lambda x: x, lambda x: [pyo.log(x) <= 0], False),
        (lambda x: x, lambda x: [pyo.exp(1e-12 * x) == 1 + 1e-12, x <= 2], True),
    ],
    ids=["sound", "costs cancel", "a limit without digits", "a limit through zero", "an inexact equation"],
)
def test_what_rounding_has_lost_is_found(objective, constraints, is_lost):
    every = np.ones(1, bool)
    problem = in_one_variable(objective, constraints, (0.5, None))
    assert rounding(problem, floats(1), every, every).is_lost.tolist() == [is_lost]
