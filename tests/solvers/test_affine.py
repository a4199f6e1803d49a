"""Affine forms and the linear relaxation bound every point of their box, and ever more closely as it shrinks."""

import numpy as np
import pytest
from support.trees import problem_of, random_tree, value_or_none

from growing_eoq.solvers.engine.methods.spatial.affine import affine_forms
from growing_eoq.solvers.engine.methods.spatial.graph import ExpressionGraph, NoGraph
from growing_eoq.solvers.engine.methods.spatial.relaxation import relaxed

BOTH = np.arange(2)
X, Y = ("x", 0), ("x", 1)


def forms_of(trees, lower, upper):
    problem = problem_of([(tree, 0.0, False) for tree in trees], [-np.inf] * 2, [np.inf] * 2)
    return affine_forms(ExpressionGraph(problem), np.array(lower, float), np.array(upper, float), BOTH)


def random_boxes(rng, count):
    middle = rng.normal(size=(count, 2)) * 10 ** rng.uniform(-1, 1, (count, 1))
    half_width = 10 ** rng.uniform(-4, 0.5, (count, 2))
    return middle, half_width


@np.errstate(all="ignore")
def test_a_form_holds_every_value_in_its_box():
    rng, tried = np.random.default_rng(0), 0
    for _ in range(250):
        tree, (middle, half_width) = ("+", X, random_tree(rng, int(rng.integers(1, 4)))), random_boxes(rng, 12)
        try:
            form = forms_of([tree], middle - half_width, middle + half_width)
        except (NoGraph, ArithmeticError, ValueError):
            continue
        for box in range(len(middle)):
            epsilon = np.clip(rng.uniform(-1.5, 1.5, 2), -1, 1)
            if (value := value_or_none(tree, middle[box] + epsilon * half_width[box])) is not None:
                linear = form.centre[0, box] + form.coefficients[0, :, box] @ epsilon
                assert abs(value - linear) <= form.error[0, box], tree
                assert form.low[0, box] <= value <= form.high[0, box], tree
                tried += 1
    assert tried > 1500


@np.errstate(all="ignore")
def test_the_error_falls_with_the_square_of_the_width():
    cost = ("+", ("/", Y, X), ("*", X, ("exp", Y)))
    wide, narrow = forms_of([cost], [[0.99, 0.99], [0.999, 0.999]], [[1.01, 1.01], [1.001, 1.001]]).error[0]
    assert wide / narrow == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("equality", [False, True])
@np.errstate(all="ignore")
def test_the_relaxation_is_below_every_feasible_point_and_uses_the_row(equality):
    """The least of x + y where xy ≥ 1, or xy = 1."""
    rng = np.random.default_rng(1)
    x = rng.uniform(0.5, 2, 200)
    points, reach = np.column_stack([x, 1 / x]), 10 ** rng.uniform(-3, -1, (2, 200, 2))
    trees = [("+", X, Y), ("+", 1.0, ("*", -1.0, ("*", X, Y)))]
    forms = forms_of(trees, points - reach[0], points + reach[1])
    bound = relaxed(forms.of(slice(0, 1)), forms.of(slice(1, 2)), np.array([equality]), np.full(200, 3.0)).bound
    assert (bound <= points.sum(axis=1)).all()
    assert (bound > forms.low[0] + 1e-4).mean() > 0.8
