"""Multipliers to and from a model's suffixes, as Pyomo has them: the objective's change per unit rise of a bound."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Floats
from .derivatives import Derivatives
from .problem import Problem
from .relations import Relation
from .translate import Translation

RESULTS = ("dual", "ipopt_zL_out", "ipopt_zU_out")


def store_duals(model: Any, translation: Translation, multipliers: Floats | None, x: Floats | None = None) -> None:
    """Fill the suffixes in `RESULTS` that the model has, or clear them if there are no multipliers.

    Those of the variables' bounds need the solution `x` too.
    """
    suffixes = {name: suffix for name in RESULTS if (suffix := _suffix(model, name, pyo.Suffix.IMPORT)) is not None}
    for suffix in suffixes.values():
        suffix.clear()
    if multipliers is None or not suffixes:
        return
    found = [("dual", *each) for each in duals(translation, multipliers).items()]
    if x is not None and suffixes.keys() != {"dual"}:
        found += bound_duals(translation, translation.problem(), x, multipliers)
    for name, component, value in found:
        if name in suffixes:
            suffixes[name][component] = value


def duals(translation: Translation, multipliers: Floats) -> Any:
    """Each constraint's dual. The two sides of a range add up, since only one of them can bind."""
    found = pyo.ComponentMap()
    for row, multiplier in zip(translation.rows, multipliers.tolist(), strict=False):
        found[row.source] = found.get(row.source, 0.0) + translation.sense * _sign(row) * multiplier
    return found


@np.errstate(all="ignore")
def bound_duals(
    translation: Translation, problem: Problem, x: Floats, multipliers: Floats
) -> Iterator[tuple[str, Any, float]]:
    """The suffix, the variable and the value, for each bound that a variable has."""
    d = Derivatives(problem)
    d.evaluate_at(x)
    gradient = d.gradient(multipliers)
    for name, bounds, push in (
        ("ipopt_zL_out", problem.lower, np.maximum(gradient, 0)),
        ("ipopt_zU_out", problem.upper, np.minimum(gradient, 0)),
    ):
        values = np.where(x == bounds, translation.sense * push, 0) + 0.0
        for variable, bound, value in zip(translation.variables, bounds, values.tolist(), strict=True):
            if variable is not None and np.isfinite(bound):
                yield name, variable, value


def starting_multipliers(model: Any, translation: Translation) -> tuple[Floats, Floats]:
    """Those of the rows and of the bounds, from the suffixes that Ipopt reads for a warm start."""
    given, lower, upper = (
        _suffix(model, name, pyo.Suffix.EXPORT) or pyo.ComponentMap() for name in ("dual", "ipopt_zL_in", "ipopt_zU_in")
    )
    by_row = np.zeros(len(translation.equality))
    for number, row in enumerate(translation.rows):
        multiplier = translation.sense * _sign(row) * given.get(row.source, 0.0)
        by_row[number] = multiplier if row.equality else max(multiplier, 0.0)
    by_bound = [0.0 if each is None else lower.get(each, 0.0) + upper.get(each, 0.0) for each in translation.variables]
    return by_row, translation.sense * np.array(by_bound)


def _sign(row: Relation) -> int:
    """1 if Pyomo takes the row's left side for its bound, and −1 if the right."""
    sides = row.source.expr.args
    body = sides[1] if len(sides) == 3 else row.source.to_bounded_expression()[1]
    return 1 if body is row.right else -1


def _suffix(model: Any, name: str, direction: int) -> Any:
    suffix = model.component(name)
    return suffix if suffix is not None and suffix.ctype is pyo.Suffix and suffix.direction & direction else None
