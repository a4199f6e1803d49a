"""Stationary points at which the linear independence constraint qualification fails.

Where the gradients of the binding constraints are dependent, the multipliers are not unique, and a way down may leave
a constraint that seems strongly active. The search in `saddles` keeps to such constraints, so it shows nothing there.
Ipopt is started again from a few points around instead, which have none of the point's symmetry.
"""

import numpy as np

from ..arrays import Floats
from ..local.ipopt import MAX_DENSE_ENTRIES
from ..local.optimality import APPROXIMATE_TOLERANCE, KKTPoint, rows_with, scaled_jacobian
from ..local.scaling import Labels, scales
from ..local.second_order import curvature_sizes
from ..model.derivatives import Derivatives
from .saddles import has_doubtful_direction

NEARLY_DEPENDENT = 1e-4  # a singular value of the scaled gradients; Ipopt nears a degenerate point only slowly
STEPS_FROM_DEGENERATE_POINT = (0.1, 0.3)  # of each variable's size: far enough for Ipopt to tell the points apart


def starts_around_degenerate_point(d: Derivatives, point: KKTPoint, labels: Labels) -> list[Floats]:
    """No start if the qualification holds, or the second-order sufficient condition does, which needs none."""
    if not (_has_dependent_gradients(d, point, labels) and has_doubtful_direction(d, point, labels)):
        return []
    problem, random = d.problem, np.random.default_rng(0)
    size = curvature_sizes(problem, point)
    starts = []
    for step in STEPS_FROM_DEGENERATE_POINT:
        move = step * size * random.uniform(-1, 1, len(size))
        is_within_bounds = (problem.lower < point.x + move) & (point.x + move < problem.upper)
        starts.append(np.clip(point.x + np.where(is_within_bounds, move, -move), problem.lower, problem.upper))
    return starts


def _has_dependent_gradients(d: Derivatives, point: KKTPoint, labels: Labels) -> bool:
    """Of the binding rows, in the variables that are not on a bound. A matrix too large to test counts as dependent."""
    problem = d.problem
    d.evaluate_at(point.x)
    scale = scales(d, curvature_sizes(problem, point), labels)
    binding = (d.row_values()[:-1] >= -APPROXIMATE_TOLERANCE * scale.row) & rows_with(d, problem.free)
    inside = (problem.lower < point.x) & (point.x < problem.upper)
    if not binding.any():
        return False
    if binding.sum() > inside.sum() or binding.sum() * inside.sum() > MAX_DENSE_ENTRIES:
        return True
    gradients = scaled_jacobian(d, scale, binding, inside).toarray()
    return bool(np.linalg.matrix_rank(gradients, tol=NEARLY_DEPENDENT) < len(gradients))
