"""The linear relaxation of a problem on each of many boxes, and the lower bound on the cost that it gives.

The affine forms of the rows and the cost make a small linear program in ε for each box. HiGHS solves them all as one.
Only its multipliers are used: the bound is the least value of the Lagrangian over the box, which is valid for any
multipliers, so it does not rest on HiGHS's accuracy (Neumaier and Shcherbina, 2004).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, eye_array, hstack

from ...arrays import Flags, Floats
from ..highs import solve_lp
from .affine import AffineForms

LP_VIOLATION_PRICE = 1e3  # of breaking a scaled row. One infeasible box must not leave the others without multipliers


class Relaxed(NamedTuple):
    """The last axis is the box."""

    bound: Floats  # no feasible point of the box costs less
    error: Floats  # how much of the bound's distance from the linear model is the error of that model
    point: Floats  # the ε at which the linear model is least
    reduced_costs: Floats  # the Lagrangian's coefficient for each ε


def relaxed(cost: AffineForms, rows: AffineForms, equality: Flags, target: Floats) -> Relaxed:
    """`cost` has one node. `target` is the bound that each box would need, and sets the scale of its program."""
    gradient = cost.coefficients[0]
    cost_scale = np.fmax(np.abs(gradient).sum(axis=0), np.nan_to_num(target - cost.centre[0], posinf=0))
    cost_scale[cost_scale == 0] = 1
    row_scale = np.abs(rows.coefficients).sum(axis=1)
    may_bind = equality[:, None] | (rows.centre - rows.error + row_scale > 0)
    used = may_bind & (row_scale > 0) & (np.abs(rows.centre) + rows.error < LP_VIOLATION_PRICE**2 * row_scale)

    multipliers, point = np.zeros(rows.centre.shape), -np.sign(gradient)
    if used.any() and (solved := _solve(gradient / cost_scale, rows, equality, used, row_scale)):
        multipliers[used] = solved[0] * (cost_scale / row_scale)[used]
        multipliers[~equality] = np.maximum(multipliers[~equality], 0)
        point = solved[1]

    reduced_costs = gradient + (multipliers[:, None] * rows.coefficients).sum(axis=0)
    error = cost.error[0] + np.where(used, np.abs(multipliers) * rows.error, 0).sum(axis=0)
    centre = cost.centre[0] + (multipliers * rows.centre).sum(axis=0)
    return Relaxed(centre - np.abs(reduced_costs).sum(axis=0) - error, error, point, reduced_costs)


def _solve(
    gradient: Floats, rows: AffineForms, equality: Flags, used: Flags, row_scale: Floats
) -> tuple[Floats, Floats] | None:
    """The multiplier of each used row, and each box's ε."""
    variables, boxes = gradient.shape
    row, box = np.nonzero(used)
    scale = row_scale[used]
    entries = rows.coefficients[row, :, box] / scale[:, None]
    places = np.arange(len(row)).repeat(variables), (box[:, None] * variables + np.arange(variables)).ravel()
    linear = coo_array((entries.ravel(), places), shape=(len(row), variables * boxes))
    identity = eye_array(len(row), format="csc")
    violations = hstack([-identity, identity[:, np.flatnonzero(equality[row])]])
    count = violations.shape[1]
    answer = solve_lp(
        np.append(gradient.T.ravel(), np.full(count, LP_VIOLATION_PRICE)),
        hstack([linear, violations]),
        np.where(equality[row], (-rows.centre - rows.error)[used] / scale, -np.inf),
        (rows.error - rows.centre)[used] / scale,
        lower=np.append(np.full(gradient.size, -1.0), np.zeros(count)),
        upper=np.append(np.ones(gradient.size), np.full(count, np.inf)),
        method="simplex",
    )
    return answer and (-answer.duals, answer.x[: gradient.size].reshape(boxes, variables).T)
