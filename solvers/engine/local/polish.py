"""An active-set Newton method, which takes Ipopt's answer from inside the feasible set onto its active constraints.

An interior-point method stops short of a limit that only just binds, by the square root of its tolerance.
After these steps a binding constraint has no slack, and a slack one has no multiplier.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from .ipopt import IpoptRun
from .optimality import KKTPoint, kkt_point, lagrangian_entries, scaled_hessian, scaled_jacobian, sum_by_row
from .scaling import Labels, Scales, own_sizes, scales, sizes

USUAL_NEWTON_STEPS = 15  # after these, the steps go on only while they get shorter
MAX_NEWTON_STEPS = 150  # without curvature at the optimum, as in (x − 1)⁴, each step covers only a share of the way
STEP_CONTRACTION = 0.9  # a step must be this share of the one four steps before, or the method is not converging
SETTLED_KKT_ERROR = 1e-4  # of the tolerances: the level of rounding, which no further step improves
DRIFT_STEP = 0.1  # of a variable's size: an outward step this long, from a point that passes, suggests an asymptote
DRIFTS_TO_AN_ASYMPTOTE = 3  # one or two such steps may still end at an optimum
ACTIVATING_VIOLATION = 1e-15  # of a row's terms: one that is broken by more than rounding joins the active set
KKT_REGULARISATION = 1e-13  # keeps the system solvable when constraints repeat or the objective is flat
FLAT_DIRECTION_DAMPING = 0.1  # of a gradient's terms: times the regularisation, it is above their rounding error


class ActiveSet(NamedTuple):
    """The rows and bounds that are taken to bind."""

    rows: Flags
    at_lower: Flags
    at_upper: Flags

    def onto_bounds(self, problem: Problem, x: Floats) -> Floats:
        return np.where(self.at_lower, problem.lower, np.where(self.at_upper, problem.upper, x))


def guess_active_set(d: Derivatives, run: IpoptRun, scale: Scales, caution: float = 1) -> ActiveSet:
    """What binds where Ipopt stopped. `d` is left there.

    Of a slack and its multiplier, the smaller one is on its way to zero. Where limits nearly coincide that is
    not yet plain; a `caution` above 1 then picks fewer of them, and one below 1 picks more.
    """
    problem = d.problem
    d.evaluate_at(run.x)
    row_multipliers = run.multipliers * scale.row / scale.cost_by_row / caution
    bound_multipliers = run.bound_multipliers * scale.variable / scale.cost_by_variable / caution
    return ActiveSet(
        rows=problem.equality | (row_multipliers > -d.row_values()[:-1] / scale.row),
        at_lower=bound_multipliers > (run.x - problem.lower) / scale.variable,
        at_upper=-bound_multipliers > (problem.upper - run.x) / scale.variable,
    )


def polish(d: Derivatives, run: IpoptRun, earlier: Scales, labels: Labels, caution: float = 1) -> KKTPoint:
    """The polished point with its errors. `d` is left there."""
    problem = d.problem
    guess = guess_active_set(d, run, earlier, caution)
    scale = scales(d, sizes(run.x, earlier.variable), labels)
    x = guess.onto_bounds(problem, run.x)
    active = guess.rows
    held = guess.at_lower | guess.at_upper | ~problem.free
    multipliers = np.where(active, run.multipliers, 0)
    stopping = _StoppingRule(sizes(problem.start), earlier.variable)

    d.evaluate_at(x)
    for step in range(MAX_NEWTON_STEPS):
        move, multipliers = _newton_step(d, scale, multipliers, active, ~held, afresh=step == 0)
        x = np.clip(x + move, problem.lower, problem.upper)
        # Each part releases only the row with the most negative multiplier: the others may then turn positive.
        negative_by = np.where(problem.equality, 0, -multipliers * scale.row).clip(0)
        worst_of_part = np.zeros(len(x) + d.rows)
        np.maximum.at(worst_of_part, labels[1], negative_by)
        released = (negative_by > 0) & (negative_by == worst_of_part[labels[1]])
        multipliers[negative_by > 0] = 0

        d.evaluate_at(x)
        scale = scales(d, own_sizes(x, earlier.variable), labels)
        point = kkt_point(d, scale, x, multipliers)
        if stopping.is_met(point, move):
            break
        active = (active & ~released) | (point.errors.scaled_rows > ACTIVATING_VIOLATION)
        held = _held_next(problem, point, held, released_a_row=worst_of_part[labels[0]] > 0)
    return point._replace(drifting=stopping.drifts >= DRIFTS_TO_AN_ASYMPTOTE)


def _held_next(problem: Problem, point: KKTPoint, held: Flags, released_a_row: Flags) -> Flags:
    """The variables that stay on their bounds in the next step.

    One leaves if it was held and its bound's multiplier has the wrong sign, unless its part has just released a row.
    """
    on_bound = (point.x == problem.lower) | (point.x == problem.upper)
    right_sign = point.errors.variable_error < SETTLED_KKT_ERROR
    stays: Flags = on_bound & (right_sign | ~held | released_a_row)
    return stays | ~problem.free


class _StoppingRule:
    """Follows the Newton steps, and says when more of them would not help."""

    def __init__(self, first_size: Floats, size: Floats) -> None:
        self.first_size = first_size
        self.size = size
        self.drifts = 0
        self.previous_error = np.inf
        self.step_lengths: list[float] = []

    def is_met(self, point: KKTPoint, move: Floats) -> bool:
        """Take note of the step `move`, which has led to `point`."""
        error = point.errors.worst
        passes = error <= 1
        outward = move * np.sign(point.x) > DRIFT_STEP * np.maximum(point.scale.variable, self.first_size)
        if passes and outward.any():
            self.drifts += 1
        elif error < SETTLED_KKT_ERROR or (passes and error > self.previous_error / 2):
            return True
        self.previous_error = error
        lengths = self.step_lengths
        lengths.append(np.abs(move / self.size).max(initial=0))
        return len(lengths) >= USUAL_NEWTON_STEPS and not lengths[-1] < STEP_CONTRACTION * lengths[-5]


def _newton_step(
    d: Derivatives, scale: Scales, multipliers: Floats, active: Flags, moving: Flags, afresh: bool
) -> tuple[Floats, Floats]:
    """The change in x and the new multipliers, from the KKT conditions with the active rows as equations.

    `afresh` forgets Ipopt's multipliers, which grow without limit when two constraints face each other.
    """
    # A row that no moving variable can change says nothing about the step.
    active = active & (sum_by_row(d, np.where(moving[d.jacobian_column], np.abs(d.jacobian), 0)) > 0)
    hessian = scaled_hessian(d, scale, multipliers, moving)
    damping = _damping(d, scale, multipliers)[moving]
    multipliers = np.where(active & (not afresh), multipliers, 0)
    move = np.zeros(len(moving))
    if not moving.any():
        return move, multipliers

    gradient = d.gradient(multipliers) * scale.variable / scale.cost_by_variable
    residual = np.append(gradient[moving], (d.row_values()[:-1] / scale.row)[active])
    system = _kkt_matrix(hessian, scaled_jacobian(d, scale, active, moving), damping)
    try:
        solution = splu(system).solve(-np.where(np.isfinite(residual), residual, 0))
    except RuntimeError:  # singular in spite of the regularisation; the KKT test will refuse the point
        return move, multipliers
    move[moving] = solution[: len(damping)] * scale.variable[moving]
    multipliers[active] += solution[len(damping) :] * (scale.cost_by_row / scale.row)[active]
    return move, multipliers


def _damping(d: Derivatives, scale: Scales, multipliers: Floats) -> Floats:
    """Each variable's weight in the regularisation. Along a flat direction, rounding must be no reason to move."""
    n = len(scale.variable)
    gradient_entries, hessian_entries = lagrangian_entries(d, multipliers)
    on_diagonal = d.hessian_first == d.hessian_second
    terms = sum_by_index(d.jacobian_column, np.abs(gradient_entries), n) * scale.variable
    terms += sum_by_index(d.hessian_first, np.abs(hessian_entries) * on_diagonal, n) * scale.variable**2
    terms[~np.isfinite(terms)] = 0
    return (scale.least_cost_effect + FLAT_DIRECTION_DAMPING * terms) / scale.cost_by_variable


def _kkt_matrix(hessian: coo_array, jacobian: coo_array, damping: Floats) -> csc_array:
    """[[H + δ·diag(damping), Jᵀ], [J, −δ·I]], for the Hessian H, the Jacobian J and the regularisation δ."""
    m, n = jacobian.shape
    diagonal = np.arange(n + m)
    regularisation = KKT_REGULARISATION * np.append(damping, -np.ones(m))
    entries = np.concatenate([hessian.data, jacobian.data, jacobian.data, regularisation])
    rows = np.concatenate([hessian.row, n + jacobian.row, jacobian.col, diagonal])
    columns = np.concatenate([hessian.col, jacobian.col, n + jacobian.row, diagonal])
    return csc_array((entries, (rows, columns)))
