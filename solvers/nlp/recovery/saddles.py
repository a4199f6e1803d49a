"""Whether a stationary point is a minimum. One that is not is shown up by a feasible point that costs less.

Where the cost curves upward along every direction that the binding constraints allow, it is a minimum. Otherwise
each flat or falling direction is walked along. Curvature alone would not do: it misses x³ at 0, and it condemns
true minima whose way down is barred by a constraint that binds without a multiplier.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import block_array, eye_array
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, splu

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..local.optimality import (
    DENSE_LIMIT,
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    scaled_matrices,
    slope_terms,
    violations,
)
from ..local.scaling import Scales, scales, sizes
from ..model.derivatives import Derivatives

FLAT = 1e-7  # a scaled curvature this small may have either sign
DOUBTFUL = 1e-5  # and one this small may vanish within the error of the point
ROUNDING = 1e-14
MAX_FACES = 12  # sets of weakly binding constraints that are tried as equations
MAX_DIRECTIONS = 4  # on each face, besides one mixture of all that are in doubt
MAX_CORRECTIONS = 10
# Steps, relative to the variables' sizes. A falling direction is worth a wider search than a flat one.
FLAT_STEPS = (1e-1, 1e-2, 1e-3, 1e-5)
FALLING_STEPS = (*FLAT_STEPS, 1e-7, 1e-9, 1e-12, 1e1, 1e3, 1e6)


def way_down(d: Derivatives, point: KKTPoint, labels: tuple[Integers, Integers]) -> Floats | None:
    """A feasible point near a stationary one that costs less, if one can be found. `d` is left at `point`."""
    problem, x = d.problem, point.x
    d.evaluate_at(x)
    # A variable at zero has no size of its own, and its curvature must not vanish with it.
    size = np.maximum(point.scale.variable, np.minimum(sizes(problem.start), problem.upper - problem.lower))
    terms = slope_terms(d, point.scale, x, point.multipliers)
    noise = max(STATIONARITY_TOLERANCE, point.residual)
    on_bound = (x == problem.lower) | (x == problem.upper)
    pushed = ~problem.free | (on_bound & (np.abs(d.gradient(point.multipliers)) > noise * terms))
    share = np.abs(d.weighted(np.append(point.multipliers, 0))[0]) / terms[d.jacobian_column]
    pushing = problem.equality | (sum_by_index(d.jacobian_row, share * ~pushed[d.jacobian_column], d.rows)[:-1] > noise)
    binding = d.row_values()[:-1] >= -FEASIBILITY_TOLERANCE * point.scale.row

    faces, tried = [(pushing, ~pushed)], set[tuple[bytes, bytes]]()
    while faces and len(tried) < MAX_FACES:
        rows, moving = faces.pop(0)
        if not moving.any() or (key := (rows.tobytes(), moving.tobytes())) in tried:
            continue
        tried.add(key)
        face = _Face(d, point, labels, size, rows, moving)
        for curvature, direction in face.doubtful_directions():
            slopes = d.jacobian * direction[d.jacobian_column]
            rise, reach = (sum_by_index(d.jacobian_row, each, d.rows)[:-1] for each in (slopes, np.abs(slopes)))
            crossed = binding & ~rows & (rise > FLAT * reach)
            outward = ((x == problem.lower) & (direction < 0)) | ((x == problem.upper) & (direction > 0))
            if crossed.any() or outward.any():
                faces.append((rows | crossed, moving & ~outward))
                continue
            steps = FALLING_STEPS if curvature < -FLAT else FLAT_STEPS
            lower = face.walk(direction / np.abs(direction / size).max(), steps)
            d.evaluate_at(x)
            if lower is not None:
                return lower
    return None


class _Face:
    """The surroundings of a point, on which some rows stay as they are and only some variables move."""

    def __init__(
        self,
        d: Derivatives,
        point: KKTPoint,
        labels: tuple[Integers, Integers],
        size: Floats,
        rows: Flags,
        moving: Flags,
    ) -> None:
        self.d, self.point, self.labels, self.rows, self.moving = d, point, labels, rows, moving
        self.scale = _balanced(d, scales(d, size, labels), point, rows, moving)
        self.hessian, self.jacobian = scaled_matrices(d, self.scale, point.multipliers, rows, moving)
        self._lowest, self._corrector = 0.0, None

    def doubtful_directions(self) -> Iterator[tuple[float, Floats]]:
        """Directions along the face in which the cost does not clearly curve upward, each with its curvature."""
        curvatures, vectors = self._least_curvatures()
        vectors = vectors[:, curvatures <= DOUBTFUL + 100 * self.point.residual]
        if not vectors.size:
            return
        self._lowest = curvatures[0]
        found = list(zip(curvatures, vectors.T[:MAX_DIRECTIONS], strict=False))
        if vectors.shape[1] > 1:  # a mixture leaves many saddles at once, and xyz falls along no axis
            inward = np.where(self.point.x == self.d.problem.upper, -1, 1)[self.moving]
            mixture = inward * np.random.default_rng(0).uniform(0.5, 1, len(inward))
            found.insert(0, (curvatures[0], vectors @ (vectors.T @ mixture)))
        for curvature, vector in found:
            direction = np.zeros(len(self.moving))
            direction[self.moving] = np.where(np.abs(vector) > FLAT * np.abs(vector).max(), vector, 0)
            if direction.any():
                yield curvature, direction * self.scale.variable
                yield curvature, -direction * self.scale.variable

    def _least_curvatures(self) -> tuple[Floats, Floats]:
        m, n = self.jacobian.shape
        if n <= DENSE_LIMIT:
            tangents = null_space(self.jacobian.toarray(), rcond=STATIONARITY_TOLERANCE) if m else np.eye(n)
            curvatures, vectors = np.linalg.eigh(tangents.T @ self.hessian.toarray() @ tangents)
            return curvatures, tangents @ vectors
        # Lanczos' method finds the least alone. The shift puts the tangents' curvatures below the others' zero.
        projector, hessian = self._factored(eye_array(n)), self.hessian.tocsr()
        shift = abs(hessian).sum(axis=1).max() + 1

        def tangent(vector: Floats) -> Any:
            return projector.solve(np.append(vector, np.zeros(m)))[:n]

        def shifted(vector: Floats) -> Any:
            along = tangent(vector)
            return tangent(hessian @ along - shift * along)

        start = tangent(np.random.default_rng(0).normal(size=n))
        try:
            if np.abs(start).max() > FLAT:
                least, vectors = eigsh(LinearOperator((n, n), shifted), 1, which="SA", v0=start, tol=1e-6, maxiter=30)
                return least + shift, vectors
        except ArpackNoConvergence:
            pass
        return np.zeros(0), np.zeros((n, 0))

    def _factored(self, corner: Any) -> Any:
        slack = -ROUNDING * eye_array(self.jacobian.shape[0])  # rows may repeat
        return splu(block_array([[corner, self.jacobian.T], [self.jacobian, slack]], format="csc"))

    def walk(self, direction: Floats, steps: tuple[float, ...]) -> Floats | None:
        """The first step that ends at a feasible point whose cost is lower by more than the errors in it."""
        d, point, problem = self.d, self.point, self.d.problem
        values, rows = d.values.copy(), d.row_values()[:-1]
        in_cost, weights = d.in_objective, np.abs(point.multipliers)
        allowed = np.maximum(violations(d, point.scale), FEASIBILITY_TOLERANCE)
        gradient = sum_by_index(
            d.jacobian_column, np.abs(d.jacobian) * (d.jacobian_row == d.objective_row), len(direction)
        )
        gradient[~np.isfinite(gradient)] = 0
        # What is gained by mending the point's own small errors is no way down.
        unsettled, leeway = (
            np.abs(d.gradient(point.multipliers)),
            10 * max(point.residual, STATIONARITY_TOLERANCE) * point.scale.variable,
        )
        for step in steps:
            x = self._corrected(np.clip(point.x + step * direction, problem.lower, problem.upper))
            scale = scales(d, sizes(x, point.scale.variable), self.labels)
            if not (violations(d, scale) <= allowed).all():
                continue
            changed = d.values != values
            changed_rows = sum_by_index(d.value_row, changed.astype(float), d.rows)[:-1] > 0
            row_errors = (np.abs(d.row_values()[:-1]) * (self.rows | (d.row_values()[:-1] > 0))) + np.abs(rows)
            error = ROUNDING * (np.abs(values[changed & in_cost]).sum() + gradient @ np.abs(x * (x != point.x)))
            error += weights @ (changed_rows * (row_errors + ROUNDING * scale.row))
            error += np.nansum(unsettled * np.minimum(np.abs(x - point.x), leeway))
            if (values - d.values)[in_cost].sum() > error:
                return x
        return None

    def _corrected(self, x: Floats) -> Floats:
        """Back onto the face's rows, and down to the floor of a curved valley. `d` is left there."""
        d, scale, n = self.d, self.scale, self.jacobian.shape[1]
        if self._corrector is None:
            damping = 1e-2 + 2 * abs(self._lowest)  # or these steps would lead straight back to the stationary point
            self._corrector = self._factored(self.hessian + damping * eye_array(n))
        previous = np.inf
        for _ in range(MAX_CORRECTIONS):
            d.evaluate_at(x)
            gradient = d.gradient(self.point.multipliers) * scale.variable / scale.cost_by_variable
            rows = (d.row_values()[:-1] / scale.row)[self.rows]
            broken_by = np.abs(rows).max(initial=0)
            if not broken_by < previous:
                break
            # After the first, the steps only mend the rows.
            pull = gradient[self.moving] if previous == np.inf else np.zeros(n)
            previous, x = broken_by if previous < np.inf else np.finfo(float).max, x.copy()
            x[self.moving] -= self._corrector.solve(np.append(pull, rows))[:n] * scale.variable[self.moving]
            x = np.clip(x, d.problem.lower, d.problem.upper)
        d.evaluate_at(x)
        return x


def _balanced(d: Derivatives, scale: Scales, point: KKTPoint, rows: Flags, moving: Flags) -> Scales:
    """Scales in which every variable's and row's derivatives add up to about 1, by Ruiz's iteration.

    They are summed without their signs, so that curvatures which cancel count as flat, in any units.
    So does one that is far larger a step away, as that of x³ is beside 0.
    """
    first, second, row, column = d.hessian_first, d.hessian_second, d.jacobian_row, d.jacobian_column
    step = 0.1 * scale.variable * moving * np.random.default_rng(0).uniform(0.5, 1, len(moving))
    curves = np.zeros(len(first))
    for x in (np.where(point.x + step < d.problem.upper, point.x + step, point.x - step), point.x):
        d.evaluate_at(x)
        found = np.abs(d.weighted(np.append(point.multipliers, 1))[1]) / scale.cost_by_variable[first]
        curves = np.maximum(curves, np.where(np.isfinite(found) & moving[first] & moving[second], found, 0))
    slopes = np.where(np.isfinite(d.jacobian) & np.append(rows, False)[row] & moving[column], np.abs(d.jacobian), 0)
    size, row_scale = scale.variable, np.append(scale.row, 1)
    for _ in range(8):
        scaled = slopes * size[column] / row_scale[row]
        by_column = sum_by_index(first, curves * size[first] * size[second], len(size)) + sum_by_index(
            column, scaled, len(size)
        )
        by_row = sum_by_index(row, scaled, d.rows)
        size = size / np.sqrt(np.where(by_column > 0, by_column, 1))
        row_scale = row_scale * np.sqrt(np.where(by_row > 0, by_row, 1))
    return scale._replace(variable=size, row=row_scale[:-1])
