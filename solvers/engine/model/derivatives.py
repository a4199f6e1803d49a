"""The exact sparse Jacobian and Hessian of a `Problem`, by automatic differentiation in CasADi.

Each shape of term is differentiated once, and the result is evaluated for all terms of that shape in one call.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from .problem import Problem
from .trees import ARITHMETIC, SMOOTH_FUNCTIONS, TreeNode, interpret

_IN_CASADI = ARITHMETIC | {name: getattr(casadi, name) for name in SMOOTH_FUNCTIONS}


class _DifferentiatedShape(NamedTuple):
    function: casadi.Function  # one term's (variables, constants) → value, gradient, and the Hessian's nonzeros if any
    first: list[int]  # for each of those nonzeros, the two of the term's variables by which it is differentiated
    second: list[int]


@lru_cache(maxsize=512)
def _differentiated(shape: TreeNode, variable_count: int, constant_count: int) -> _DifferentiatedShape:
    x = casadi.SX.sym("x", variable_count)
    c = casadi.SX.sym("c", constant_count)
    value = c[0] * interpret(shape, {"x": x, "c": c}, _IN_CASADI)
    hessian, gradient = casadi.hessian(value, x)
    outputs = [casadi.densify(value), casadi.densify(gradient)]
    if hessian.nnz():
        outputs.append(casadi.vertcat(*hessian.nonzeros()))
    return _DifferentiatedShape(casadi.Function("term", [x, c], outputs), *hessian.sparsity().get_triplet())


class _InPlaceCall:
    """A function of one term, applied to many. CasADi reads and writes the given arrays, which spares it a copy."""

    def __init__(self, function: casadi.Function, variables: Floats, constants: Floats, outputs: list[Floats]) -> None:
        # CasADi holds only pointers, so the function, the buffer and the constants must live as long as `run` does.
        self._function = function.map(len(constants)) if len(constants) > 1 else function
        self._constants = np.ascontiguousarray(constants, dtype=np.float64).ravel()
        self._buffer, self.run = self._function.buffer()
        self._buffer.set_arg(0, variables.data)
        self._buffer.set_arg(1, self._constants.data)
        for number in range(self._function.n_out()):
            self._buffer.set_res(number, outputs[number].data)


class Derivatives:
    """After `evaluate_at(x)`, holds each term's value and derivatives there, in coordinate form: repeats add up.

    - `values[k]` is a term of row `value_row[k]`, and `value_column[k]` is one of its variables.
    - `jacobian[k]` is a derivative of row `jacobian_row[k]` by variable `jacobian_column[k]`.
    - `hessian[k]` is a second derivative of row `hessian_row[k]` by `hessian_first[k]` and `hessian_second[k]`.
      Both triangles are there.

    The objective is the last row.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows = len(problem.equality) + 1
        self.objective_row = self.rows - 1
        groups = problem.terms
        shapes = [_differentiated(each.shape, each.variables.shape[1], each.constants.shape[1]) for each in groups]
        pairs = list(zip(groups, shapes, strict=True))

        # The remainder turns the objective's row, −1, into the last.
        self.value_row = _flat(terms.row for terms in groups) % self.rows
        self.jacobian_row = _flat(terms.row.repeat(terms.variables.shape[1]) for terms in groups) % self.rows
        self.hessian_row = _flat(terms.row.repeat(len(shape.first)) for terms, shape in pairs) % self.rows
        self.in_objective = self.value_row == self.objective_row  # for each term
        self.value_column = _flat(terms.variables[:, 0] for terms in groups)
        self.jacobian_column = _flat(terms.variables for terms in groups)
        self.hessian_first = _flat(terms.variables[:, shape.first] for terms, shape in pairs)
        self.hessian_second = _flat(terms.variables[:, shape.second] for terms, shape in pairs)

        self.values = np.zeros(len(self.value_row))
        self.jacobian = np.zeros(len(self.jacobian_row))
        self.hessian = np.zeros(len(self.hessian_row))
        self._inputs = np.zeros(len(self.jacobian_column))  # the values of each term's variables in turn
        self._calls = self._bind(shapes)

    def _bind(self, shapes: list[_DifferentiatedShape]) -> list[_InPlaceCall]:
        """A call for each group of terms, on that group's slices of the arrays."""
        calls = []
        in_values = in_jacobian = in_hessian = slice(0, 0)
        for terms, shape in zip(self.problem.terms, shapes, strict=True):
            in_values = _slice_after(in_values, len(terms.row))
            in_jacobian = _slice_after(in_jacobian, terms.variables.size)
            in_hessian = _slice_after(in_hessian, len(terms.row) * len(shape.first))
            outputs = [self.values[in_values], self.jacobian[in_jacobian], self.hessian[in_hessian]]
            calls.append(_InPlaceCall(shape.function, self._inputs[in_jacobian], terms.constants, outputs))
        return calls

    def evaluate_at(self, x: Floats) -> None:
        x.take(self.jacobian_column, out=self._inputs)
        for call in self._calls:
            call.run()

    def row_values(self) -> Floats:
        """Each row's value, and last the objective's without its constant."""
        values = sum_by_index(self.value_row, self.values, self.rows)
        values[:-1] += self.problem.offset[:-1]
        return values

    def gradient(self, multipliers: Floats) -> Floats:
        """Of the Lagrangian: the objective plus each row times its multiplier."""
        weights = np.append(multipliers, 1)
        entries = _weighted(self.jacobian, weights[self.jacobian_row])
        return sum_by_index(self.jacobian_column, entries, len(self.problem.lower))

    def weighted(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The entries of the Jacobian and of the Hessian, times their row's multiplier. The objective's is last."""
        return (
            _weighted(self.jacobian, multipliers[self.jacobian_row]),
            _weighted(self.hessian, multipliers[self.hessian_row]),
        )


def _weighted(entries: Floats, weights: Floats) -> Floats:
    """Zero times infinity is zero here: a row that does not bind may have an infinite derivative."""
    return np.where(weights == 0, 0, weights * entries)


def _flat(indices: Iterable[Integers]) -> Integers:
    return np.concatenate([np.zeros(0, np.intp), *(each.ravel() for each in indices)]).astype(np.intp, copy=False)


def _slice_after(previous: slice, length: int) -> slice:
    return slice(previous.stop, previous.stop + length)
