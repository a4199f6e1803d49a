"""Newton steps that take Ipopt's answer from inside the feasible set onto its active constraints.

An interior-point method stops short of a limit that only just binds, by the square root of its tolerance.
After these steps a binding constraint has no slack, and a slack one has no multiplier.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from .derivatives import Derivatives, totals
from .ipopt import Run
from .optimality import Check, check, scaled_matrices
from .scaling import Scales, scales, sizes
from .trees import Flags, Floats, Integers

MAX_STEPS = 15
REGULARISATION = 1e-13  # keeps the system solvable when constraints repeat or the objective is flat


class Polished(NamedTuple):
    x: Floats
    multipliers: Floats
    scale: Scales
    check: Check
    drifting: bool  # the slope has faded, yet each step still leads far outward: an asymptote, not an optimum


def polish(d: Derivatives, run: Run, earlier: Scales, labels: tuple[Integers, Integers]) -> Polished:
    """The polished point with its check. `d` is left standing there."""
    problem, x = d.problem, run.x.copy()
    d.move_to(x)
    scale = scales(d, sizes(x, earlier.variable), labels)

    # Of a slack and its multiplier, the smaller one is taken to be on its way to zero.
    push = run.bound_multipliers * earlier.variable / earlier.cost_by_variable
    at_lower = push > (x - problem.lower) / earlier.variable
    at_upper = -push > (problem.upper - x) / earlier.variable
    x = np.where(at_lower, problem.lower, np.where(at_upper, problem.upper, x))
    held = at_lower | at_upper | ~problem.free
    slack = -d.row_values()[:-1] / earlier.row
    active = problem.equality | (run.multipliers * earlier.row / earlier.cost_by_row > slack)
    multipliers = np.where(active, run.multipliers, 0)

    d.move_to(x)
    previous, drifts = np.inf, 0
    for step in range(MAX_STEPS):
        move, multipliers = _newton_step(d, scale, multipliers, active, ~held, afresh=step == 0)
        x = np.clip(x + move, problem.lower, problem.upper)
        dropped = (multipliers < 0) & ~problem.equality
        multipliers[dropped] = 0
        d.move_to(x)
        scale = scales(d, sizes(x, earlier.variable), labels)
        verdict = check(d, scale, x, multipliers)
        if verdict.worst <= 1 and (move * np.sign(x) > 0.1 * scale.variable).any():
            drifts += 1
        elif verdict.worst < 1e-4 or previous / 2 < verdict.worst <= 1:
            break
        previous = verdict.worst
        active = (active & ~dropped) | (verdict.rows > 1e-15)
        on_bound = (x == problem.lower) | (x == problem.upper)
        held = on_bound & ((verdict.variable_error < 1e-4) | ~held) | ~problem.free
    return Polished(x, multipliers, scale, verdict, drifting=drifts >= 3)


def _newton_step(
    d: Derivatives, scale: Scales, multipliers: Floats, active: Flags, moving: Flags, afresh: bool
) -> tuple[Floats, Floats]:
    """The change in x and the new multipliers.

    `afresh` forgets Ipopt's multipliers, which grow without limit when two constraints face each other.
    """
    n = len(moving)
    # A row that no moving variable can change says nothing about the step.
    reach = np.where(moving[d.slope_column], np.abs(d.slopes), 0)
    active = active & (totals(d.slope_row, reach, d.rows)[:-1] > 0)
    hessian, jacobian = scaled_matrices(d, scale, multipliers, active, moving)
    multipliers = np.where(active & (not afresh), multipliers, 0)
    gradient = d.gradient(multipliers)
    residual = np.concatenate(
        [(gradient * scale.variable / scale.cost_by_variable)[moving], (d.row_values()[:-1] / scale.row)[active]]
    )
    move, columns = np.zeros(n), jacobian.shape[1]
    if not columns:
        return move, multipliers
    faintest = (scale.faintest / scale.cost_by_variable)[moving]
    diagonal, below = np.arange(len(residual)), jacobian.row + columns
    values = [
        hessian.data,
        jacobian.data,
        jacobian.data,
        REGULARISATION * np.append(faintest, -np.ones(jacobian.shape[0])),
    ]
    first = np.concatenate([hessian.row, below, jacobian.col, diagonal])
    second = np.concatenate([hessian.col, jacobian.col, below, diagonal])
    system = csc_array((np.concatenate(values), (first, second)))
    try:
        solution = splu(system).solve(-np.where(np.isfinite(residual), residual, 0))
    except RuntimeError:  # singular in spite of the regularisation; the check will refuse the point
        return move, multipliers
    move[moving] = solution[:columns] * scale.variable[moving]
    multipliers[active] += solution[columns:] * (scale.cost_by_row / scale.row)[active]
    return move, multipliers
