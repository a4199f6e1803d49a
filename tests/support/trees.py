"""Seeded random expression trees, and problems made of trees."""

import numpy as np

from growing_eoq.solvers.engine.model.collect import Collector, joined
from growing_eoq.solvers.engine.model.problem import Problem
from growing_eoq.solvers.engine.model.trees import interpret

OPERATORS = ["+", "*", "/", "^", "exp", "log", "log10", "sqrt", "tanh", "atan", "sinh", "sin", "cosh"]


def random_tree(rng, depth, first=0, operators=OPERATORS):
    """In the variables `first` and the next."""
    if not depth:
        return ("x", first + int(rng.integers(2))) if rng.random() < 0.8 else float(rng.normal() * 3)
    a = random_tree(rng, depth - 1, first, operators)
    b = random_tree(rng, int(rng.integers(depth)), first, operators)
    name = str(rng.choice(operators))
    if name == "^":
        return (name, a, float(rng.choice([2, 3, -1, -2, 0.5, 1.5, -0.5, 40])))
    return (name, a, b) if name in ("+", "*", "/", "max") else (name, a)


def value_or_none(tree, x):
    try:
        with np.errstate(all="raise"):
            return float(interpret(tree, {"x": x}))
    except FloatingPointError:
        return None


def problem_of(rows, lower, upper, integer=False):
    """Each row is a tree, a limit, and whether the two are equal."""
    collector = Collector()
    for row, (tree, limit, _) in enumerate(rows):
        collector.add(("+", tree, -limit), 1.0, row)
    offset, size = (
        np.array([sums[row] for row in range(len(rows) + 1)]) for sums in (collector.offset, collector.offset_size)
    )
    lower, upper = np.array(lower, float), np.array(upper, float)
    equality = np.array([equal for _, _, equal in rows])
    integer = np.broadcast_to(integer, len(lower))
    return Problem(joined(collector.terms()), lower, upper, lower, integer, equality, offset, size)
