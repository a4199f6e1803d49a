"""Exact sparse first and second derivatives of a `Problem`, from CasADi."""

from functools import lru_cache
from typing import Any, NamedTuple

import casadi
import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from .problem import Problem
from .trees import ARITHMETIC, SMOOTH_FUNCTIONS, Tree, interpret

_IN_CASADI = ARITHMETIC | {name: getattr(casadi, name) for name in SMOOTH_FUNCTIONS}


class _Kernel(NamedTuple):
    function: Any  # (variables, constants) → value, gradient, nonzeros of the Hessian
    first: list[int]  # the two slots of each of those nonzeros
    second: list[int]


@lru_cache(maxsize=512)
def _kernel(shape: Tree, variables: int, constants: int) -> _Kernel:
    x, c = casadi.SX.sym("x", variables), casadi.SX.sym("c", constants)
    value = c[0] * interpret(shape, {"x": x, "c": c}, _IN_CASADI)
    hessian, gradient = casadi.hessian(value, x)
    outputs = [casadi.densify(value), casadi.densify(gradient)]
    if hessian.nnz():
        outputs.append(casadi.vertcat(*hessian.nonzeros()))
    return _Kernel(casadi.Function("term", [x, c], outputs), *hessian.sparsity().get_triplet())


class Derivatives:
    """After `evaluate_at(x)`, holds each term's value and derivatives there, as triplets whose repeats add up.

    The objective is the last row. The Hessian's entries cover both triangles.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows = len(problem.equality) + 1
        self.objective_row = self.rows - 1
        groups = problem.terms
        kernels = [_kernel(each.shape, each.variables.shape[1], each.constants.shape[1]) for each in groups]
        rows = [each.row % self.rows for each in groups]

        def joined(parts: list[Any]) -> Integers:
            return np.concatenate([np.zeros(0), *map(np.ravel, parts)]).astype(np.intp)

        pairs = list(zip(groups, kernels, rows, strict=True))
        self.value_row = joined(rows)
        self.in_objective = self.value_row == self.objective_row  # for each term
        self.value_column = joined([each.variables[:, 0] for each in groups])  # one variable of each term
        self.jacobian_row = joined([row.repeat(each.variables.shape[1]) for each, _, row in pairs])
        self.jacobian_column = joined([each.variables for each in groups])
        self.hessian_row = joined([row.repeat(len(kernel.first)) for _, kernel, row in pairs])
        self.hessian_first = joined([each.variables[:, kernel.first] for each, kernel, _ in pairs])
        self.hessian_second = joined([each.variables[:, kernel.second] for each, kernel, _ in pairs])
        self.values, self.jacobian, self.hessian, self._inputs = (
            np.zeros(len(index)) for index in (self.value_row, self.jacobian_row, self.hessian_row, self.jacobian_row)
        )

        # CasADi reads and writes slices of those arrays in place, which avoids a copy for each call.
        self._calls = []
        used = [0, 0, 0]
        for each, kernel, row in pairs:
            sizes = (len(row), each.variables.size, len(row) * len(kernel.first))
            spans = [slice(at, at + size) for at, size in zip(used, sizes, strict=True)]
            used = [span.stop for span in spans]
            function = kernel.function.map(len(row)) if len(row) > 1 else kernel.function
            buffer, call = function.buffer()
            constants = np.ascontiguousarray(each.constants, dtype=np.float64).ravel()
            buffer.set_arg(0, self._inputs[spans[1]].data)
            buffer.set_arg(1, constants.data)
            for number, target in enumerate((self.values, self.jacobian, self.hessian)[: function.n_out()]):
                buffer.set_res(number, target[spans[number]].data)
            self._calls.append((call, buffer, function, constants))  # the call dies with any of the others

    def evaluate_at(self, x: Floats) -> None:
        x.take(self.jacobian_column, out=self._inputs)
        for call, *_ in self._calls:
            call()

    def row_values(self) -> Floats:
        """Each row's value, and last the objective's without its constant."""
        values = sum_by_index(self.value_row, self.values, self.rows)
        values[:-1] += self.problem.offset[:-1]
        return values

    def gradient(self, multipliers: Floats) -> Floats:
        """Of the Lagrangian: the objective plus each row times its multiplier."""
        return sum_by_index(self.jacobian_column, self.weighted(np.append(multipliers, 1))[0], len(self.problem.lower))

    def weighted(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The slope and curvature entries times their row's multiplier. Zero times infinity is zero."""
        slope_factor, curve_factor = multipliers[self.jacobian_row], multipliers[self.hessian_row]
        return (
            np.where(slope_factor == 0, 0, slope_factor * self.jacobian),
            np.where(curve_factor == 0, 0, curve_factor * self.hessian),
        )
