"""A problem's rows and objective as one expression graph, in which a subexpression that repeats is held once.

Nodes of the same kind and depth form a layer, which is evaluated in one step. A quadrature of 48 exponentials then
takes a few array operations, and not hundreds.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Flags, Floats, Integers
from ...model.collect import term_trees
from ...model.problem import OBJECTIVE, Problem
from ...model.trees import Tree


class SumLayer(NamedTuple):
    """Each node is a constant plus a weighted sum of earlier nodes."""

    nodes: Integers
    weights: csr_array
    positive: csr_array  # the same, with only the positive weights
    negative: csr_array
    constants: Floats


class ProductLayer(NamedTuple):
    nodes: Integers
    left: Integers
    right: Integers


class FunctionLayer(NamedTuple):
    nodes: Integers
    arguments: Integers
    name: str  # such as "exp", or "^"
    exponent: float  # of "^"


class _Sum(NamedTuple):
    constant: float
    weights: dict[int, float]  # by node

    def times(self, factor: float) -> "_Sum":
        return _Sum(factor * self.constant, {node: factor * weight for node, weight in self.weights.items()})


class NoGraph(Exception):
    """The problem has an operation that the graph cannot hold."""


class ExpressionGraph:
    """Node j is variable j. `outputs` has a node for each row, and last one for the objective without its constant."""

    def __init__(self, problem: Problem) -> None:
        self.variable_count = len(problem.lower)
        self.is_nonlinear: Flags = np.zeros(self.variable_count, bool)  # for each variable
        self._definitions: list[tuple[Any, ...]] = [("x",)] * self.variable_count
        self._depths = [0] * self.variable_count
        self._numbers: dict[tuple[Any, ...], int] = {}
        trees = term_trees(problem, np.ones(len(problem.offset), bool))
        sums = [self._read(("+", constant, *trees[row])) for row, constant in enumerate(problem.offset[:-1].tolist())]
        sums.append(self._read(("+", 0.0, *trees[OBJECTIVE])))
        self.outputs = np.array([self._node_of(each) for each in sums])
        self.size = len(self._definitions)
        self.layers = self._layers()

    def _read(self, tree: Tree) -> _Sum:
        if not isinstance(tree, tuple):
            return _Sum(float(tree), {})
        if tree[0] == "x":
            return _Sum(0.0, {tree[1]: 1.0})
        arguments = [self._read(branch) for branch in tree[1:]]
        first, last = arguments[0], arguments[-1]
        match tree[0]:
            case "+":
                return _added(arguments)
            case "*":
                return self._product(first, last)
            case "/":
                return self._quotient(first, last)
            case "^" if not last.weights:
                return self._function("^", first, last.constant)
            case "^" if not first.weights and first.constant > 0:
                return self._function("exp", last.times(math.log(first.constant)))
            case "^":
                raise NoGraph  # a power of a variable that may be negative is not exp(b · log a)
            case "sqrt":
                return self._function("^", first, 0.5)
        return self._function(tree[0], first)

    def _product(self, left: _Sum, right: _Sum) -> _Sum:
        if not left.weights or not right.weights:
            return right.times(left.constant) if not left.weights else left.times(right.constant)
        (left_factor, a), (right_factor, b) = self._as_multiple(left), self._as_multiple(right)
        node = self._add(("^", 2.0, a), [a]) if a == b else self._add(("*", min(a, b), max(a, b)), [a, b])
        return _Sum(0.0, {node: left_factor * right_factor})

    def _quotient(self, top: _Sum, bottom: _Sum) -> _Sum:
        factor, node = self._as_multiple(bottom)
        if not top.constant and top.weights.keys() == {node}:
            return _Sum(top.weights[node] / factor, {})
        return self._product(top, self._function("^", _Sum(0.0, {node: 1.0}), -1.0).times(1 / factor))

    def _function(self, name: str, argument: _Sum, exponent: float = 0.0) -> _Sum:
        node = self._node_of(argument)
        return _Sum(0.0, {self._add((name, exponent, node), [node]): 1.0})

    def _as_multiple(self, value: _Sum) -> tuple[float, int]:
        """A factor and a node whose product is the value."""
        if not value.constant and len(value.weights) == 1:
            ((node, weight),) = value.weights.items()
            if weight:
                return weight, node
        return 1.0, self._node_of(value)

    def _node_of(self, value: _Sum) -> int:
        if not all(map(math.isfinite, (value.constant, *value.weights.values()))):
            raise NoGraph
        return self._add(("+", value.constant, *sorted(value.weights.items())), list(value.weights))

    def _add(self, definition: tuple[Any, ...], arguments: list[int]) -> int:
        if definition not in self._numbers:
            self._numbers[definition] = len(self._definitions)
            self._definitions.append(definition)
            self._depths.append(1 + max((self._depths[each] for each in arguments), default=0))
            for argument in arguments if definition[0] != "+" else ():
                self._mark_nonlinear(argument)
        return self._numbers[definition]

    def _mark_nonlinear(self, node: int) -> None:
        if node < self.variable_count:
            self.is_nonlinear[node] = True
        elif self._definitions[node][0] == "+":
            for summand, _ in self._definitions[node][2:]:
                self._mark_nonlinear(summand)

    def _layers(self) -> list[SumLayer | ProductLayer | FunctionLayer]:
        alike: dict[tuple[int, str, float], list[int]] = defaultdict(list)
        for node in range(self.variable_count, self.size):
            name, second = self._definitions[node][:2]
            alike[self._depths[node], name, second if name == "^" else 0.0].append(node)
        return [self._layer(nodes, name, exponent) for (_, name, exponent), nodes in sorted(alike.items())]

    def _layer(self, nodes: list[int], name: str, exponent: float) -> SumLayer | ProductLayer | FunctionLayer:
        definitions = [self._definitions[node] for node in nodes]
        if name == "*":
            left, right = np.array([each[1:] for each in definitions]).T
            return ProductLayer(np.array(nodes), left, right)
        if name != "+":
            return FunctionLayer(np.array(nodes), np.array([each[2] for each in definitions]), name, exponent)
        entries = [(row, node, weight) for row, each in enumerate(definitions) for node, weight in each[2:]]
        rows, summands, weights = np.array(entries).reshape(-1, 3).T
        matrix = csr_array((weights, (rows.astype(int), summands.astype(int))), shape=(len(nodes), self.size))
        constants = np.array([each[1] for each in definitions])
        return SumLayer(np.array(nodes), matrix, matrix.maximum(0), matrix.minimum(0), constants)


def _added(parts: list[_Sum]) -> _Sum:
    weights: dict[int, float] = defaultdict(float)
    for part in parts:
        for node, weight in part.weights.items():
            weights[node] += weight
    return _Sum(sum(part.constant for part in parts), {node: weight for node, weight in weights.items() if weight})
