"""Interval arithmetic proves infeasibility, so it must never lose a feasible point."""

import numpy as np
import pytest
from pytest import approx
from support.trees import OPERATORS, problem_of, random_tree, value_or_none

from growing_eoq.solvers.engine.bounds import intervals
from growing_eoq.solvers.engine.bounds import tightening as bounds
from growing_eoq.solvers.engine.bounds.intervals import Interval, enclose, narrow
from growing_eoq.solvers.engine.bounds.tightening import is_infeasible_by_bisection, tighten_bounds
from growing_eoq.solvers.engine.model.stack import Stack

X = ("x", 0)


def stack_around_known_points(seed, parts=150):
    """Each part has two variables, and two random rows that hold at its point with no slack."""
    rng, rows = np.random.default_rng(seed), []
    integer = rng.random(2 * parts) < 0.2
    x = rng.normal(size=2 * parts) * 10 ** rng.uniform(-2, 2, 2 * parts)
    x = np.where(integer, np.round(x), x)
    while len(rows) < 2 * parts:
        first = len(rows) // 2 * 2
        tree = ("+", ("x", first), random_tree(rng, int(rng.integers(1, 3)), first))
        if "x" in str(tree[2]).replace("exp", "") and (value := value_or_none(tree, x)) is not None:
            rows.append((tree, value, bool(rng.random() < 0.5)))
    lower, upper = (x + side * rng.choice([0, 1, 50, np.inf], len(x)) for side in (-1, 1))
    labels = np.arange(2 * parts) // 2
    return Stack(problem_of(rows, lower, upper, integer), labels, labels, parts), x


def loses_a_point(seed):
    stack, x = stack_around_known_points(seed)
    box, infeasible = tighten_bounds(stack)
    assert (box.upper - box.lower < stack.problem.upper - stack.problem.lower).sum() > 50
    return bool(infeasible.any() or (x < box.lower).any() or (x > box.upper).any())


@np.errstate(all="ignore")
def test_narrowing_a_tree_never_loses_a_point():
    rng, narrowed = np.random.default_rng(0), 0
    for _ in range(2000):
        tree = random_tree(rng, int(rng.integers(1, 4)), operators=[*OPERATORS, "max"])
        x = rng.normal(size=2) * 10 ** rng.uniform(-2, 1)
        box = [Interval(each - rng.choice([0, 1, np.inf]), each + rng.choice([0, 1, np.inf])) for each in x]
        if (value := value_or_none(tree, x)) is None:
            continue
        enclosure, found = enclose(tree, {"x": box}), []
        allowed = Interval(value - 1e-13 * abs(value), value + 1e-13 * abs(value))
        assert not enclosure.is_undefined, (tree, x)
        assert not narrow(enclosure, allowed, lambda j, implied, to=found: to.append((j, implied))), (tree, x)
        assert all(low <= x[j] <= high for j, (low, high) in found), (tree, x)
        narrowed += bool(found)
    assert narrowed > 500


@pytest.mark.parametrize("seed", range(2))
def test_tightening_a_stack_never_loses_a_point(seed):
    assert not loses_a_point(seed)


def test_without_outward_rounding_it_would(monkeypatch):
    for module in (bounds, intervals):
        monkeypatch.setattr(module, "OUTWARD_ROUNDING", 0.0)
    assert loses_a_point(0)


def test_only_the_infeasible_part_is_refuted():
    rows = [(("exp", ("x", j)), limit, False) for j, limit in enumerate([np.e, np.e * (1 - 1e-9), 100.0])]
    box, infeasible = tighten_bounds(Stack.of(problem_of(rows, [1, 1, 1], [9, 9, 9], [False, False, True])))
    assert infeasible.tolist() == [False, True, False]
    assert box.upper[[0, 2]] == approx([1, 4])


@pytest.mark.parametrize(
    ("tree", "box", "expected"),
    [
        (("/", 1.0, X), (0, 2), (0.5, np.inf)),
        (("/", 1.0, X), (-1, 2), (-np.inf, np.inf)),
        (("^", X, 2.0), (-3, 2), (0, 9)),
        (("^", X, -2.0), (-3, 2), (1 / 9, np.inf)),
        (("*", 0.0, X), (-np.inf, np.inf), (0, 0)),
        (("max", X, 1.0), (-3, 2), (1, 2)),
    ],
)
@np.errstate(all="ignore")
def test_ranges(tree, box, expected):
    assert tuple(map(float, enclose(tree, {"x": [Interval(*map(float, box))]}).range)) == approx(expected)


@np.errstate(all="ignore")
def test_an_underflow_is_not_zero_and_a_logarithm_of_nothing_is_undefined():
    assert enclose(("exp", X), {"x": [Interval(-2000.0, -1000.0)]}).range.high > 0
    assert enclose(("*", X, X), {"x": [Interval(1e-200, 1e-190)]}).range.high > 0
    assert enclose(("+", 1.0, ("log", X)), {"x": [Interval(-1.0, 0.0)]}).is_undefined


@pytest.mark.parametrize(("least", "infeasible"), [(0.2505, True), (0.25, False)])
def test_bisection_refutes_what_one_box_cannot(least, infeasible):
    hump = ("*", X, ("+", 1.0, ("*", -1.0, X)))  # x(1 − x) is at most 0.25
    problem = problem_of([(("*", -1.0, hump), -least, False)], [0], [1])
    assert not tighten_bounds(Stack.of_one(problem)).infeasible.any()
    assert is_infeasible_by_bisection(problem) is infeasible
