"""Multipliers into a model's suffixes, as Pyomo has them: the objective's change per unit rise of a bound."""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from .engine import Derivatives, Floats, Problem, Relation, Translation

RESULT_SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")


def store_duals(
    model: BlockData, translation: Translation, multipliers: Floats | None, x: Floats | None = None
) -> None:
    """Fill the suffixes in `RESULT_SUFFIXES` that the model has, or clear them if there are no multipliers.

    Those of the variables' bounds need the solution `x` too.
    """
    suffixes = {
        name: suffix for name in RESULT_SUFFIXES if (suffix := suffix_of(model, name, pyo.Suffix.IMPORT)) is not None
    }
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


def duals(translation: Translation, multipliers: Floats) -> pyo.ComponentMap:
    """Each constraint's dual. The two sides of a range add up, since only one of them can bind."""
    found = pyo.ComponentMap()
    for row, multiplier in zip(translation.rows, multipliers.tolist(), strict=False):
        found[row.source] = found.get(row.source, 0.0) + translation.sense * dual_sign(row) * multiplier
    return found


@np.errstate(all="ignore")
def bound_duals(
    translation: Translation, problem: Problem, x: Floats, multipliers: Floats
) -> Iterator[tuple[str, VarData, float]]:
    """The suffix, the variable and the value, for each bound that a variable has.

    At an optimum, the multiplier of a bound that binds is what is left of the gradient of the Lagrangian.
    """
    derivatives = Derivatives(problem)
    derivatives.evaluate_at(x)
    gradient = derivatives.gradient(multipliers)
    for name, bounds, bound_multipliers in (
        ("ipopt_zL_out", problem.lower, np.maximum(gradient, 0)),
        ("ipopt_zU_out", problem.upper, np.minimum(gradient, 0)),
    ):
        values = np.where(x == bounds, translation.sense * bound_multipliers, 0) + 0.0  # no −0.0
        for variable, bound, value in zip(translation.variables, bounds, values.tolist(), strict=True):
            if variable is not None and np.isfinite(bound):
                yield name, variable, value


def dual_sign(row: Relation) -> int:
    """1 if Pyomo takes the row's left side for its bound, and −1 if the right."""
    sides = row.source.expr.args
    body = sides[1] if len(sides) == 3 else row.source.to_bounded_expression()[1]
    return 1 if body is row.right else -1


def suffix_of(model: BlockData, name: str, direction: int) -> pyo.Suffix | None:
    """The suffix of this name, if the model has one that carries values in this direction."""
    suffix = model.component(name)
    return suffix if suffix is not None and suffix.ctype is pyo.Suffix and suffix.direction & direction else None
