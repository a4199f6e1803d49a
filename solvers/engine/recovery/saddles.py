"""A search along directions of negative or zero curvature, which shows up a stationary point that is no minimum.

Where the reduced Hessian is positive definite there is no such direction. Otherwise each is walked along, in search
of a feasible point that costs less. Curvature alone would not do: it misses x³ at 0, and it condemns true minima whose
way down is barred by a weakly active constraint, which binds without a multiplier.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import block_array, eye_array, sparray
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, SuperLU, eigsh, splu

from ..arrays import Floats, sum_by_index
from ..local.optimality import (
    DENSE_LIMIT,
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    sum_by_row,
    violations,
)
from ..local.precision import SUM_ROUNDING_ERROR
from ..local.scaling import Labels, Scales, scales, sizes, uneven_shares
from ..local.second_order import (
    DOUBTFUL_CURVATURE,
    Face,
    FaceMatrices,
    curvature_sizes,
    face_matrices,
    strongly_active_face,
)
from ..model.derivatives import Derivatives

EIGENPAIR_NOISE = 1e-7  # a scaled curvature, or an entry of its direction, that is this small may have either sign
CURVATURE_ERROR_FACTOR = 100  # times a point's residual: how far that may have moved a curvature
POSITION_ERROR_FACTOR = 10  # times a point's residual: how far it may lie from the true stationary point
LANCZOS_TOLERANCE = 1e-6  # enough to tell a curvature from DOUBTFUL_CURVATURE
MAX_LANCZOS_RESTARTS = 30  # a clearly negative curvature is found in far fewer
REPEATED_ROW_REGULARISATION = 1e-14  # keeps a system solvable whose rows repeat, and is too small to bend a step
CORRECTION_DAMPING = 1e-2  # added to the scaled Hessian, or corrections would lead back to the stationary point
MAX_FACES = 12  # sets of weakly active constraints that are tried as equations; there can be exponentially many
MAX_DIRECTIONS_ON_A_FACE = 4  # besides one mixture of all that are in doubt
MAX_CORRECTIONS = 10  # of one step back onto the rows; they converge quickly or not at all
FLAT_DIRECTION_STEPS = (1e-1, 1e-2, 1e-3, 1e-5)  # relative to the variables' sizes
# Negative curvature promises a lower point, so that search is wider.
FALLING_DIRECTION_STEPS = (*FLAT_DIRECTION_STEPS, 1e-7, 1e-9, 1e-12, 1e1, 1e3, 1e6)


def way_down(d: Derivatives, point: KKTPoint, labels: Labels) -> Floats | None:
    """A feasible point near a stationary one that costs less, if one can be found. `d` is left at `point`."""
    d.evaluate_at(point.x)
    faces = [strongly_active_face(d, point, max(STATIONARITY_TOLERANCE, point.residual))]
    tried: set[bytes] = set()
    while faces and len(tried) < MAX_FACES:
        face = faces.pop(0)
        key = np.concatenate(face).tobytes()
        if key in tried or not face.moving.any():
            continue
        tried.add(key)
        search = _FaceSearch(d, point, labels, face)
        for curvature, direction in search.doubtful_directions():
            if (smaller := _face_that_bars(d, point, face, direction)) is not None:
                faces.append(smaller)
                continue
            steps = FALLING_DIRECTION_STEPS if curvature < -EIGENPAIR_NOISE else FLAT_DIRECTION_STEPS
            lower = search.walk(direction, steps)
            d.evaluate_at(point.x)
            if lower is not None:
                return lower
    return None


def has_doubtful_direction(d: Derivatives, point: KKTPoint, labels: Labels) -> bool:
    """Whether the second-order sufficient condition fails, or nearly does. `d` is left at `point`."""
    d.evaluate_at(point.x)
    face = strongly_active_face(d, point, max(STATIONARITY_TOLERANCE, point.residual))
    return bool(face.moving.any()) and any(_FaceSearch(d, point, labels, face).doubtful_directions())


def _face_that_bars(d: Derivatives, point: KKTPoint, face: Face, direction: Floats) -> Face | None:
    """The face with the weakly active rows and bounds added that the direction would break, if there are any."""
    changes = d.jacobian * direction[d.jacobian_column]
    rising = sum_by_row(d, changes) > EIGENPAIR_NOISE * sum_by_row(d, np.abs(changes))
    binding = d.row_values()[:-1] >= -FEASIBILITY_TOLERANCE * point.scale.row
    broken = binding & rising & ~face.rows
    outward = ((point.x == d.problem.lower) & (direction < 0)) | ((point.x == d.problem.upper) & (direction > 0))
    if broken.any() or outward.any():
        return Face(face.rows | broken, face.moving & ~outward)
    return None


class _FaceSearch:
    """The search for a lower point on one face. It is made with `d` at the stationary point."""

    def __init__(self, d: Derivatives, point: KKTPoint, labels: Labels, face: Face) -> None:
        self.d = d
        self.point = point
        self.labels = labels
        self.face = face
        self.matrices = face_matrices(d, point, labels, face)
        self.curvatures, self.eigenvectors = _reduced_eigenpairs(self.matrices)

    def doubtful_directions(self) -> Iterator[tuple[float, Floats]]:
        """Directions along the face whose curvature is not clearly positive, each with that curvature."""
        point, moving = self.point, self.face.moving
        vectors = self.eigenvectors[:, self.curvatures <= DOUBTFUL_CURVATURE + CURVATURE_ERROR_FACTOR * point.residual]
        found = list(zip(self.curvatures, vectors.T[:MAX_DIRECTIONS_ON_A_FACE], strict=False))
        if vectors.shape[1] > 1:  # a mixture leaves many saddles at once, and xyz falls along no axis
            inward = np.where(point.x == self.d.problem.upper, -1, 1)[moving]
            mixture = inward * uneven_shares(len(inward))
            found.insert(0, (self.curvatures[0], vectors @ (vectors.T @ mixture)))
        for curvature, vector in found:
            direction = np.zeros(len(moving))
            direction[moving] = np.where(np.abs(vector) > EIGENPAIR_NOISE * np.abs(vector).max(), vector, 0)
            if direction.any():
                yield curvature, direction * self.matrices.scale.variable
                yield curvature, -direction * self.matrices.scale.variable

    def walk(self, direction: Floats, steps: tuple[float, ...]) -> Floats | None:
        """The first step that ends at a feasible point whose cost is lower by more than the errors in it."""
        d, point = self.d, self.point
        direction = direction / np.abs(direction / curvature_sizes(d.problem, point)).max()
        baseline = _Baseline(d, point, self.face)
        for step in steps:
            x = self._corrected(np.clip(point.x + step * direction, d.problem.lower, d.problem.upper))
            if baseline.is_beaten_at(x, scales(d, sizes(x, point.scale.variable), self.labels)):
                return x
        return None

    @cached_property
    def _corrector(self) -> SuperLU:
        hessian = self.matrices.hessian
        damping = CORRECTION_DAMPING + 2 * abs(self.curvatures[0])
        return _factored_kkt_matrix(hessian + damping * eye_array(hessian.shape[0]), self.matrices.jacobian)

    def _corrected(self, x: Floats) -> Floats:
        """Damped Newton steps back onto the face's rows. `d` is left where they end.

        The first also follows the gradient, down to the floor of a curved valley.
        """
        d, scale, moving = self.d, self.matrices.scale, self.face.moving
        n = int(moving.sum())
        d.evaluate_at(x)
        gradient = (d.gradient(self.point.multipliers) * scale.variable / scale.cost_by_variable)[moving]
        previous_error = np.inf
        for correction in range(MAX_CORRECTIONS):
            residual = (d.row_values()[:-1] / scale.row)[self.face.rows]
            error = np.abs(residual).max(initial=0)
            if not error < previous_error:
                break
            if correction > 0:  # the first may break the rows more, so the second is always made
                gradient = np.zeros(n)
                previous_error = error
            x = x.copy()
            x[moving] -= self._corrector.solve(np.append(gradient, residual))[:n] * scale.variable[moving]
            x = np.clip(x, d.problem.lower, d.problem.upper)
            d.evaluate_at(x)
        return x


class _Baseline:
    """The values at the stationary point, to compare other points with. It is made with `d` there."""

    def __init__(self, d: Derivatives, point: KKTPoint, face: Face) -> None:
        self.d = d
        self.point = point
        self.face = face
        self.terms = d.values.copy()
        self.rows = d.row_values()[:-1]
        self.allowed_violation = np.maximum(violations(d, point.scale), FEASIBILITY_TOLERANCE)
        cost_entries = np.abs(d.jacobian) * (d.jacobian_row == d.objective_row)
        self.cost_gradient_size = sum_by_index(d.jacobian_column, cost_entries, len(point.x))
        self.cost_gradient_size[~np.isfinite(self.cost_gradient_size)] = 0
        self.gradient_residual = np.abs(d.gradient(point.multipliers))

    def is_beaten_at(self, x: Floats, scale: Scales) -> bool:
        """Whether `x`, where `d` must now be, is feasible, and cheaper by more than errors can explain."""
        d = self.d
        if not (violations(d, scale) <= self.allowed_violation).all():
            return False
        return bool((self.terms - d.values)[d.in_objective].sum() > self._spurious_gain(x, scale))

    def _spurious_gain(self, x: Floats, scale: Scales) -> float:
        """What may be gained by rounding, by breaking rows a little, and by mending the point's own small errors."""
        d, point = self.d, self.point
        changed = d.values != self.terms
        changed_cost = np.abs(self.terms[changed & d.in_objective]).sum()
        by_rounding = SUM_ROUNDING_ERROR * (changed_cost + self.cost_gradient_size @ np.abs(x * (x != point.x)))

        rows = d.row_values()[:-1]
        changed_rows = sum_by_index(d.value_row, changed.astype(float), d.rows)[:-1] > 0
        row_error = np.abs(rows) * (self.face.rows | (rows > 0)) + np.abs(self.rows) + SUM_ROUNDING_ERROR * scale.row
        by_rows = np.abs(point.multipliers) @ (changed_rows * row_error)

        position_error = POSITION_ERROR_FACTOR * max(point.residual, STATIONARITY_TOLERANCE) * point.scale.variable
        by_mending = np.nansum(self.gradient_residual * np.minimum(np.abs(x - point.x), position_error))
        return float(by_rounding + by_rows + by_mending)


def _reduced_eigenpairs(matrices: FaceMatrices) -> tuple[Floats, Floats]:
    """The reduced Hessian's eigenvalues, the least first, and their directions as columns."""
    m, n = matrices.jacobian.shape
    if n > DENSE_LIMIT:
        return _least_eigenpair(matrices)
    tangents = null_space(matrices.jacobian.toarray(), rcond=STATIONARITY_TOLERANCE) if m else np.eye(n)
    curvatures, vectors = np.linalg.eigh(tangents.T @ matrices.hessian.toarray() @ tangents)
    return curvatures, tangents @ vectors


def _least_eigenpair(matrices: FaceMatrices) -> tuple[Floats, Floats]:
    """The least alone, by Lanczos' method; or none, if there is no tangent or the method does not converge."""
    m, n = matrices.jacobian.shape
    projector = _factored_kkt_matrix(eye_array(n), matrices.jacobian)
    hessian = matrices.hessian.tocsr()
    shift = abs(hessian).sum(axis=1).max() + 1  # puts the tangents' eigenvalues below the normals' zero

    def tangent_part(vector: Floats) -> Floats:
        solution: Floats = projector.solve(np.append(vector, np.zeros(m)))
        return solution[:n]

    def times_shifted_hessian(vector: Floats) -> Floats:
        tangent = tangent_part(vector)
        return tangent_part(hessian @ tangent - shift * tangent)

    nothing = (np.zeros(0), np.zeros((n, 0)))
    start = tangent_part(np.random.default_rng(0).normal(size=n))
    if not np.abs(start).max() > EIGENPAIR_NOISE:
        return nothing
    operator = LinearOperator((n, n), times_shifted_hessian)
    try:
        least, vectors = eigsh(operator, 1, which="SA", v0=start, tol=LANCZOS_TOLERANCE, maxiter=MAX_LANCZOS_RESTARTS)
    except ArpackNoConvergence:
        return nothing
    return least + shift, vectors


def _factored_kkt_matrix(hessian: sparray, jacobian: sparray) -> SuperLU:
    corner = -REPEATED_ROW_REGULARISATION * eye_array(jacobian.shape[0])
    return splu(block_array([[hessian, jacobian.T], [jacobian, corner]], format="csc"))
