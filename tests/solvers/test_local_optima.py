"""What a stack must not pass as a local optimum, while it passes the sound parts beside it."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.solvers.engine import Outcome, Settings
from growing_eoq.solvers.engine.local import acceptance, optima
from growing_eoq.solvers.engine.local.ipopt import IpoptRun
from growing_eoq.solvers.engine.local.optimality import kkt_point
from growing_eoq.solvers.engine.local.scaling import scales, sizes
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.stack import Stack
from growing_eoq.solvers.engine.model.translate import Translation


def beside_a_sound_part(objective, start, constraints=lambda *x: [], bounds=(None, None)):
    """A stack whose first part is the least of (z − 3)², and whose second is the problem given."""
    m = pyo.ConcreteModel()
    m.z = pyo.Var(initialize=1)
    m.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)), bounds=bounds)
    m.cost = pyo.Objective(expr=(m.z - 3) ** 2 + objective(*m.x.values()))
    m.rows = pyo.ConstraintList()
    for constraint in constraints(*m.x.values()):
        m.rows.add(constraint)
    translation = Translation(m)
    problem = translation.problem()
    in_second = np.array([each is not m.z for each in translation.variables], np.intp)
    return Stack(problem, in_second, np.ones(len(problem.equality), np.intp), 2)


def point_of(stack, second_part):
    x = np.full(len(stack.variable_part), 3.0)
    x[stack.variable_part == 1] = second_part
    return x


def passed(stack, no_saddle=False):
    pinned = np.zeros(len(stack.variable_part), bool)
    found = optima.local_optima(stack, pinned, np.full(2, no_saddle), Settings())
    assert found.x[stack.variable_part == 0] == approx([3])
    return found.passed.tolist()


def stop_ipopt_at(monkeypatch, stack, second_part, multipliers=()):
    """Ipopt reports success at this point. A later run has the second part alone."""

    def run(parts, x, size, settings, strategy):
        stop = point_of(stack, second_part) if parts.count == 2 else np.array(second_part, float)
        return IpoptRun(0, "", stop, np.array(multipliers, float), 0 * stop), np.zeros(parts.count, bool)

    monkeypatch.setattr(optima, "_run", run)


@pytest.mark.parametrize(
    ("objective", "start"),
    [(lambda x: (x**2 - 1) ** 2, [0]), (lambda x, y: x * y + (x - y) ** 4, [0, 0]), (lambda x: x**3, [0])],
    ids=["a maximum", "a saddle", "an inflection"],
)
def test_a_stationary_start_that_is_no_minimum_does_not_pass(objective, start):
    stack = beside_a_sound_part(objective, start)
    assert passed(stack, no_saddle=True) == [True, True]
    assert passed(stack) == [True, False]


@pytest.mark.parametrize(("side", "is_minimum"), [(1, False), (-1, True)])
def test_curvature_is_judged_along_an_equation(monkeypatch, side, is_minimum):
    stack = beside_a_sound_part(lambda x, y: x + y, [1, 1], lambda x, y: [x**2 + y**2 == 2])
    stop_ipopt_at(monkeypatch, stack, [side, side], [-side / 2])
    assert passed(stack, no_saddle=True) == [True, True]
    assert passed(stack) == [True, is_minimum]


def test_negative_curvature_that_an_active_row_bars_is_no_fault():
    stack = beside_a_sound_part(lambda x, y: -x * y, [1, 2], lambda x, y: [x + y <= 2])
    assert passed(stack) == [True, True]


@pytest.mark.parametrize(("stop", "expected"), [(0.1, False), (0.99, True)])
def test_a_polish_that_climbs_does_not_pass(monkeypatch, stop, expected):
    """From 0.1, Newton's method goes up to the maximum at 0."""
    stack = beside_a_sound_part(lambda x: (x**2 - 1) ** 2, [1])
    stop_ipopt_at(monkeypatch, stack, [stop])
    assert passed(stack, no_saddle=True) == [True, expected]


@pytest.mark.parametrize(("far", "expected"), [(1e17, False), (1e5, True)])
def test_a_part_that_has_run_away_does_not_pass(monkeypatch, far, expected):
    stack = beside_a_sound_part(lambda x: (x / far - 1) ** 2, [1])
    stop_ipopt_at(monkeypatch, stack, [far])
    assert passed(stack) == [True, expected]


def test_a_part_that_is_undefined_at_its_start_does_not_stop_the_others(monkeypatch):
    real, runs = optima.run_ipopt, []
    monkeypatch.setattr(optima, "run_ipopt", lambda *arguments: runs.append(real(*arguments)) or runs[-1])
    assert passed(beside_a_sound_part(lambda x: 1 / x**2 + x**2, [0])) == [True, False]
    assert [run.status for run in runs] == [0]


def test_a_part_whose_bounds_cross_does_not_pass():
    stack = beside_a_sound_part(lambda x: x**2, [1])
    assert passed(stack.with_problem(stack.problem.with_bounds(stack.variable_part == 1, 2, 1))) == [True, False]


@np.errstate(all="ignore")
def accepted(stack, second_part, multipliers=(), size=None, drifting=False):
    x = point_of(stack, second_part)
    d = Derivatives(stack.problem)
    d.evaluate_at(x)
    scale = scales(d, sizes(x) if size is None else point_of(stack, size), stack.labels)
    point = kkt_point(d, scale, x, np.array(multipliers, float))._replace(drifting=drifting)
    return acceptance.is_accepted(stack, d, point, np.full(2, np.inf), sizes(x)).tolist()


def test_the_kkt_conditions_must_hold():
    stack = beside_a_sound_part(lambda x: (x - 2) ** 2, [1], lambda x: [x <= 1])
    assert accepted(stack, [1], [2]) == [True, True]
    assert accepted(stack, [1], [1]) == [True, False]
    assert accepted(stack, [2], [0]) == [True, False]
    assert accepted(stack, [1], [2], drifting=True) == [False, False]


def test_a_point_beside_a_pole_does_not_pass():
    """Judged at a size of 1, the gradient of log x at 1e-20 is lost beside its curvature."""
    stack = beside_a_sound_part(lambda x: pyo.log(x**2), [1])
    assert accepted(stack, [1e-20], size=[1]) == [True, False]


def test_a_row_that_binds_only_because_it_is_flat_does_not_pass():
    stack = beside_a_sound_part(lambda x: (x - 40) ** 2, [1], lambda x: [1 + pyo.exp(-x) <= 1])
    assert accepted(stack, [40], [0]) == [True, False]


@pytest.mark.parametrize(("multiplier", "expected"), [(1, True), (1e8, False)])
def test_multipliers_that_magnify_rounding_do_not_pass(multiplier, expected):
    stack = beside_a_sound_part(lambda x: (x - 1) ** 2 + 1 / x + x, [1], lambda x: [x <= 1, 2 * x >= 2])
    assert accepted(stack, [1], [2 * multiplier, multiplier]) == [True, expected]


@pytest.mark.parametrize(("multiplier", "expected"), [(1, True), (5e4, False)])
def test_a_huge_multiplier_of_a_nonlinear_row_does_not_pass(multiplier, expected):
    stack = beside_a_sound_part(lambda x: 1 / x + x, [1], lambda x: [x**2 <= 1, 2 * x >= 2])
    assert accepted(stack, [1], [multiplier, multiplier]) == [True, expected]
    outcome = Outcome.local_optimum(point_of(stack, [1]), 2.0, np.full(2, multiplier))
    assert acceptance.has_huge_multiplier(stack.problem, outcome) != expected


def test_a_point_on_the_margin_of_a_logarithm_does_not_pass():
    stack = beside_a_sound_part(lambda x: pyo.log(x), [1], bounds=(1e-11, None))
    assert accepted(stack, [1e-11]) == [True, True]
    problem = replace(stack.problem, margin=np.where(stack.variable_part == 1, 1e-11, 0))
    assert accepted(stack.with_problem(problem), [1e-11]) == [True, False]
    assert acceptance.rests_on_a_margin(problem, Outcome.local_optimum(point_of(stack, [1e-11]), 0.0))
    assert not acceptance.rests_on_a_margin(problem, Outcome.local_optimum(point_of(stack, [1]), 0.0))
