"""The second-order sufficient condition: the Lagrangian's Hessian is positive definite on the tangent space.

A constraint is strongly active if it binds with a multiplier that is not zero. The tangent space holds the directions
along which no such constraint changes, and the Hessian restricted to it is the reduced Hessian.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ..arrays import Flags, Floats, places, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import Stack
from .optimality import (
    STATIONARITY_TOLERANCE,
    KKTPoint,
    gradient_sizes,
    lagrangian_entries,
    scaled_hessian,
    scaled_jacobian,
    sum_by_row,
)
from .scaling import Labels, Scales, finite_abs, scales, sizes, uneven_shares

DOUBTFUL_CURVATURE = 1e-5  # a scaled curvature this small may vanish within the error of the point
CURVATURE_PROBE_STEP = 0.1  # of each variable's size: how far away the curvature is measured a second time
RUIZ_ITERATIONS = 8  # each takes the square root of what imbalance is left


class Face(NamedTuple):
    """A piece of the feasible set's boundary: some rows hold as equations, and only some variables move."""

    rows: Flags
    moving: Flags


class FaceMatrices(NamedTuple):
    """The Lagrangian's Hessian and the rows' Jacobian on a face, in equilibrated scales."""

    scale: Scales
    hessian: coo_array
    jacobian: coo_array


def strongly_active_face(d: Derivatives, point: KKTPoint, tolerance: float) -> Face:
    """A multiplier counts if it makes up more than `tolerance` of the terms of some variable's gradient."""
    problem, x = d.problem, point.x
    gradient_size = gradient_sizes(d, point.scale, x, point.multipliers)
    on_bound = (x == problem.lower) | (x == problem.upper)
    held = ~problem.free | (on_bound & (np.abs(d.gradient(point.multipliers)) > tolerance * gradient_size))
    share = np.abs(d.weighted(np.append(point.multipliers, 0))[0]) / gradient_size[d.jacobian_column]
    rows = problem.equality | (sum_by_row(d, share * ~held[d.jacobian_column]) > tolerance)
    return Face(rows, ~held)


def curvature_sizes(problem: Problem, point: KKTPoint) -> Floats:
    """The variables' sizes. One at zero has none of its own, and its curvature must not vanish with it."""
    return np.maximum(point.scale.variable, np.minimum(sizes(problem.start), problem.upper - problem.lower))


def face_matrices(d: Derivatives, point: KKTPoint, labels: Labels, face: Face) -> FaceMatrices:
    """`d` must be at the point, and is left there."""
    scale = _equilibrated(d, scales(d, curvature_sizes(d.problem, point), labels), point, face)
    hessian = scaled_hessian(d, scale, point.multipliers, face.moving)
    return FaceMatrices(scale, hessian, scaled_jacobian(d, scale, face.rows, face.moving))


def is_strict_minimum(stack: Stack, d: Derivatives, point: KKTPoint, wanted: Flags) -> Flags:
    """For each `wanted` part, whether its reduced Hessian is clearly positive definite. False for the others."""
    active = strongly_active_face(d, point, STATIONARITY_TOLERANCE)
    face = Face(active.rows & wanted[stack.row_part], active.moving & wanted[stack.variable_part])
    face = _where_there_is_a_cost(stack.problem, face)
    if not face.moving.any():
        return wanted
    hessian, jacobian = _dense_by_part(stack, wanted, face, face_matrices(d, point, stack.labels, face))

    # With these two projections, the eigenvalues are those of the reduced Hessian, and 1 for each normal direction.
    normal = np.linalg.pinv(jacobian, STATIONARITY_TOLERANCE) @ jacobian
    tangent = np.eye(hessian.shape[1]) - normal
    least_curvature = np.linalg.eigvalsh(tangent @ hessian @ tangent + normal)[:, 0]
    is_minimum = wanted.copy()
    is_minimum[wanted] = least_curvature > 2 * DOUBTFUL_CURVATURE
    return is_minimum


def _where_there_is_a_cost(problem: Problem, face: Face) -> Face:
    """Without the components that have no term in the objective, in which every feasible point is as good."""
    by_variable, by_row = problem.components()
    has_a_cost = np.zeros(len(by_variable) + len(by_row), bool)
    for terms in problem.with_only_objective().terms:
        has_a_cost[by_variable[terms.variables[:, 0]]] = True
    return Face(face.rows & has_a_cost[by_row], face.moving & has_a_cost[by_variable])


def _dense_by_part(stack: Stack, wanted: Flags, face: Face, matrices: FaceMatrices) -> tuple[Floats, Floats]:
    """A dense Hessian and Jacobian for each wanted part. A small part's Hessian is padded with the identity."""
    part = np.cumsum(wanted)[stack.variable_part[face.moving]] - 1
    column = places(part)
    row = places(stack.row_part[face.rows])
    width = column.max() + 1

    hessian = np.tile(np.eye(width), (wanted.sum(), 1, 1))
    hessian[part, column, column] = 0
    entries = matrices.hessian
    np.add.at(hessian, (part[entries.row], column[entries.row], column[entries.col]), entries.data)

    jacobian = np.zeros((wanted.sum(), row.max(initial=0) + 1, width))
    entries = matrices.jacobian
    np.add.at(jacobian, (part[entries.col], row[entries.row], column[entries.col]), entries.data)
    return hessian, jacobian


def _equilibrated(d: Derivatives, scale: Scales, point: KKTPoint, face: Face) -> Scales:
    """Ruiz's equilibration: scales in which each variable's and each row's derivatives add up to about 1.

    They are added without their signs, so that curvatures which cancel count as flat, in any units.
    """
    first, second = d.hessian_first, d.hessian_second
    row, column = d.jacobian_row, d.jacobian_column
    hessian = _largest_curvatures(d, scale, point, face.moving)
    jacobian = np.where(np.append(face.rows, False)[row] & face.moving[column], finite_abs(d.jacobian), 0)
    size = scale.variable
    row_scale = np.append(scale.row, 1)
    for _ in range(RUIZ_ITERATIONS):
        scaled = jacobian * size[column] / row_scale[row]
        column_sum = sum_by_index(first, hessian * size[first] * size[second], len(size))
        column_sum += sum_by_index(column, scaled, len(size))
        row_sum = sum_by_index(row, scaled, d.rows)
        size = size / np.sqrt(np.where(column_sum > 0, column_sum, 1))
        row_scale = row_scale * np.sqrt(np.where(row_sum > 0, row_sum, 1))
    return scale._replace(variable=size, row=row_scale[:-1])


def _largest_curvatures(d: Derivatives, scale: Scales, point: KKTPoint, moving: Flags) -> Floats:
    """The size of each Hessian entry, at the point or a step away. `d` is left at the point.

    So a curvature counts as flat if it is far larger close by, as that of x³ is beside 0.
    """
    step = CURVATURE_PROBE_STEP * scale.variable * moving * uneven_shares(len(moving))
    nearby = np.where(point.x + step < d.problem.upper, point.x + step, point.x - step)
    largest = np.zeros(len(d.hessian))
    for x in (nearby, point.x):
        d.evaluate_at(x)
        entries = lagrangian_entries(d, point.multipliers)[1] / scale.cost_by_variable[d.hessian_first]
        largest = np.maximum(largest, finite_abs(entries))
    return np.where(moving[d.hessian_first] & moving[d.hessian_second], largest, 0)
