"""Small problems at which Ipopt's answer is hard to polish, to check, or to tell from a saddle."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support.combinations import constrained_scenario

from growing_eoq.solvers import compare

FREE, UNIT, POSITIVE = (None, None), (0, 1), (0, None)


def problem(objective, start, constraints=lambda *x: [], bounds=FREE):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)))
    for variable, limits in zip(m.x.values(), bounds if type(bounds) is list else [bounds] * len(start), strict=True):
        variable.bounds = limits
    m.cost, m.rows = pyo.Objective(expr=objective(*m.x.values())), pyo.ConstraintList()
    for constraint in constraints(*m.x.values()):
        m.rows.add(constraint)
    return m


def said(m):
    return pyo.SolverFactory("growing_eoq_ipopt").solve(m).solver


def least(m):
    answer = said(m)
    assert answer.termination_condition == "optimal", answer.message
    assert all(row.slack() > -1e-10 for row in m.rows.values())
    return pyo.value(m.cost)


HARD = {  # the least cost, then the arguments of `problem`
    "a saddle along a variable at zero": (0, lambda x, y: (x - 1) ** 2 + 100 * (x - y**2) ** 2, [0, 0]),
    "a line of optima": (0, lambda u, *x: u, [0, -1.5, -0.5, 0.5, 1.5], lambda u, *x: [u >= 4 * a - sum(x) for a in x]),
    "a start where the constraint is flat": (1, lambda x, y: x**2 + 2 * y**2, [0, 0], lambda x, y: [x**2 + y**2 >= 1]),
    "a tiny disc": (
        (1 - 1e-5**0.5) ** 2,
        lambda x, y: x**2 + y**2,
        [0.5, 0.5],
        lambda x, y: [(x - 1) ** 2 + y**2 <= 1e-5],
    ),
    "a corner that is just cut off": (
        -1.9999999,
        lambda x, y: -x - y,
        [0.5, 0.5],
        lambda x, y: [x + y <= 2 - 1e-7],
        UNIT,
    ),
    "no curvature at zero": (0, lambda x: x**4, [1]),
    "variables that the cost ignores": (
        *(0, lambda x, y, z, w: x, [1, 1, 1, 1], lambda x, y, z, w: [x + y + z >= 1, y * z == w, w + y <= 5]),
        [POSITIVE, (0.5, 3), (0.5, 3), FREE],
    ),
    "a repeated equation": (0, lambda x, y: x * y, [0.7, 0.3], lambda x, y: [x + y == 1, 2 * x + 2 * y == 2], UNIT),
    "no curvature elsewhere": (0, lambda x, y: (x - 1) ** 8 + y**10, [5, 2]),
    "a flat valley with a flatter end": (0, lambda x, y, z: (x - y) ** 2 + (z - 1) ** 6, [3, 1, 2]),
    "a maximum without curvature": (-4 / 27, lambda x: x**6 - x**4, [0]),
    "an inflection": (-8, lambda x: x**3, [1], lambda x: [], (-2, 2)),
    "an inflection away from zero": (-8, lambda x: (x - 7) ** 3, [8], lambda x: [], (5, 9)),
    "a saddle that is flat along every axis": (-1, lambda x, y, z: x * y * z, [0, 0, 0], lambda *x: [], (-1, 1)),
    "a saddle with a curved way down": (-1 / 432, lambda x, y: (y - x**2) * (y - 2 * x**2) + x**6, [0, 0]),
    "a way down that the bounds bar": (0, lambda x, y: x * y + (x + y) ** 4, [0, 0], lambda *x: [], POSITIVE),
    "twenty saddles at once": (0, lambda *x: sum((a**2 - 1) ** 2 for a in x), [0] * 20),
    "a saddle among 400 variables": (0, lambda y, *x: (y**2 - 1) ** 2 + sum((a - 2) ** 2 for a in x), [0] * 400),
    "a maximum on a circle": (-(2**0.5), lambda x, y: x + y, [1, 1], lambda x, y: [x**2 + y**2 == 1]),
    "a saddle that a limit all but bars": (0, lambda x: -((x - 2) ** 2), [2], lambda x: [x <= 2 + 1e-7], (2, 9)),
    "a flat end to a curved valley": (
        0,
        lambda x, y, z: (2 * x + z) ** 4 + (2 * x + y + z - x**2) ** 2,
        [-0.5, 0.3, 1.1],
    ),
    "a start where the cost is undefined": (2, lambda x: 1 / x**2 + x**2, [0]),
    "complementarity": (1, lambda x, y: (x - 1) ** 2 + (y - 1) ** 2, [1, 1], lambda x, y: [x * y == 0], POSITIVE),
    "an equation without a slope": (2, lambda x, y: x + y, [1, 2], lambda x, y: [(x - y) ** 2 == 0, x >= 1]),
}


@pytest.mark.parametrize("name", HARD)
def test_the_least_cost_is_found(name):
    cost, *statement = HARD[name]
    assert least(problem(*statement)) == approx(cost, abs=1e-10)


@pytest.mark.parametrize(("factor", "constant"), [(1e-15, 0), (1e15, 0), (1, 1e20)])
@pytest.mark.parametrize("name", HARD)
def test_a_tiny_scale_or_vast_constant_passes_no_wrong_point(name, factor, constant):
    cost, objective, *rest = HARD[name]
    m = problem(lambda *x: constant + factor * objective(*x), *rest)
    least(m)
    assert pyo.value(objective(*m.x.values())) == approx(cost, abs=1e-10)


def test_constraints_that_only_touch_have_no_multipliers_and_the_answer_says_how_good_it_is():
    m = problem(lambda x, y: (x - 1) ** 2 + y, [0, 0], lambda x, y: [y >= 1, x**2 + y**2 <= 1])
    answer = said(m)
    assert answer.termination_condition == "optimal"
    assert "only to a relative" in answer.message
    assert abs(pyo.value(m.cost) / 2 - 1) <= 10 * float(answer.message.split()[-1]) <= 1e-5


@pytest.mark.parametrize("gap", [1e-5, 1e-8, 1e-10])
def test_a_small_conflict_is_not_passed_as_an_approximate_optimum(gap):
    m = problem(lambda x, y: x + y**2, [3, 2], lambda x, y: [x >= 1 + gap, x <= 1])
    assert said(m).termination_condition == "infeasible"


@pytest.mark.parametrize(
    "statement",
    [(lambda x: x**3, [1]), (lambda x: pyo.exp(-x), [0]), (lambda x: 1e9 + 1 / x, [1], lambda x: [], POSITIVE)],
)
def test_a_problem_without_a_minimum_has_no_optimum(statement):
    assert said(problem(*statement)).termination_condition != "optimal"


def test_the_way_down_to_a_pole_has_no_optimum():
    m = problem(lambda s, z: pyo.log(s), [1e-11, 1 + 1e-11], lambda s, z: [z - 1 - s == 0], [POSITIVE, (0, 10)])
    assert said(m).termination_condition != "optimal"


def test_leaving_out_repeated_equations_does_not_abort_the_process():
    """One piece of this made-up scenario crashes Ipopt's own search for repeats."""
    scenario = constrained_scenario(388)
    assert compare(scenario).agrees


def test_the_optimum_on_stock_ipopts_path_is_kept_if_it_is_better():
    """Problem 16 of Hock and Schittkowski. The scaled problem leads to a local optimum of 23.14."""
    m = problem(
        lambda x, y: 100 * (y - x**2) ** 2 + (1 - x) ** 2,
        [-2, 1],
        lambda x, y: [x + y**2 >= 0, x**2 + y >= 0],
        [(-0.5, 0.5), (None, 1)],
    )
    assert least(m) == approx(0.25)


@pytest.mark.parametrize("seed", range(30))
def test_no_saddle_of_a_random_quadratic_is_passed_in_any_units(seed):
    """The start is stationary. The least value in the unit ball is the least eigenvalue, and no other is local."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 6))
    q, unit, factor = rng.normal(size=(n, n)), 10 ** rng.uniform(-3, 3, n), 10 ** rng.uniform(-9, 9)
    q += q.T

    def cost(*x):
        return factor * sum(q[i, j] / (unit[i] * unit[j]) * x[i] * x[j] for i in range(n) for j in range(n))

    m = problem(cost, [0] * n, lambda *x: [sum((a / size) ** 2 for a, size in zip(x, unit, strict=True)) <= 1])
    assert least(m) / factor == approx(min(np.linalg.eigvalsh(q)[0], 0), abs=1e-8)


@pytest.mark.parametrize(
    ("count", "dimension", "best"), [(3, 2, -1 / 2), (5, 2, np.cos(2 * np.pi / 5)), (4, 3, -1 / 3)]
)
def test_points_that_start_together_are_spread_over_a_sphere(count, dimension, best):
    """While they coincide, the KKT conditions hold with dependent gradients, and every nearby point is better."""

    def constraints(largest_cosine, *coordinates):
        points = [coordinates[i : i + dimension] for i in range(0, len(coordinates), dimension)]
        for i, point in enumerate(points):
            yield sum(x**2 for x in point) == 1
            for other in points[:i]:
                yield sum(x * y for x, y in zip(point, other, strict=True)) <= largest_cosine

    m = problem(lambda z, *_: z, [1] * (1 + count * dimension), constraints)
    assert (said(m).termination_condition, m.x[0].value) == ("optimal", approx(best))


@pytest.mark.parametrize("power", [2, 4])
def test_three_points_that_start_together_are_spread_along_a_line(power):
    def constraints(gap, a, b, c):
        return [(a - b) ** power >= gap, (b - c) ** power >= gap, (a - c) ** power >= gap]

    m = problem(lambda gap, *_: -gap, [0.5] * 4, constraints, [FREE, UNIT, UNIT, UNIT])
    assert (said(m).termination_condition, m.x[0].value) == ("optimal", approx(0.5**power))
