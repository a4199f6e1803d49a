"""Checks against the Pyomo model itself, so that nothing done to it in Python is lost in translation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data import InputError
from ...formulations.ledger import Block, item_blocks, limit_name, public_name
from ...formulations.pyomo_private import quick_value
from ..nlp.arrays import Floats
from ..nlp.local.precision import RESULT_PRECISION, Rounding, rounding
from ..nlp.model.columns import bounds_of
from ..nlp.model.problem import Problem
from ..nlp.model.reader import Reader
from ..nlp.model.translate import Translation
from ..nlp.model.trees import Tree, interpret
from ..nlp.proofs.intervals import Interval, enclose
from ..result import ItemResult, NoSolution
from .advice import figure

PRECISION = 1e-9  # a constraint holds if moving the decisions by this share of their size can make it hold
FILLED_SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")


def refuse_inactive_items(model: Block) -> None:
    for name, block in item_blocks(model).items():
        if not block.active:
            raise InputError(
                f"the block of {name} is deactivated, but its profit would still count; "
                "activate it, or build the model from a scenario without that item"
            )


def refuse_impossible_values(translation: Translation) -> None:
    """A fixed variable is read as a number, so the solver never sees its bounds or its domain."""
    for variable in (*translation.reader.fixed, *translation.variables):
        if variable is None:
            continue
        lower, upper = bounds_of(variable)
        if variable.fixed and (fault := _outside(variable)):
            advice = f"is fixed at {figure(variable.value)}, {fault}. Unfix it, or fix it at another value."
        elif lower > upper:
            advice = f"must be at least {figure(lower)} and at most {figure(upper)}. Loosen one of its bounds."
        elif variable.is_integer() and np.ceil(lower - 1e-9) > upper:
            advice = f"must be a whole number between {figure(lower)} and {figure(upper)}. Loosen one of its bounds."
        else:
            continue
        raise NoSolution("infeasible", f"{public_name(variable)} {advice}", [public_name(variable)])


def _outside(variable: Any) -> str | None:
    (lower, upper), value = bounds_of(variable), variable.value
    rounding = 1e-13 * abs(value)
    if value + rounding < lower:
        return f"below its min of {figure(lower)}"
    if value - rounding > upper:
        return f"above its max of {figure(upper)}"
    if variable.is_integer():
        return None if abs(value - round(value)) <= rounding else "but must be a whole number"
    return None if variable.is_continuous() or value in variable.domain else "outside its domain"


@np.errstate(all="ignore")
def first_fault(translation: Translation, objective: float, sizes: list[float]) -> str | None:
    """What is wrong with the values now in the model, by Pyomo's own arithmetic. `sizes` are the variables' usual."""
    usual = dict(zip(map(id, translation.variables), sizes, strict=True))
    for variable in translation.variables:
        if variable is not None and (fault := _outside(variable)):
            return f"{public_name(variable)} is {figure(variable.value)}, {fault}"
    goal = translation.objective
    for row in translation.rows:
        if not _holds(row.left, row.right, row.equality, usual):
            return f"{limit_name(row.source) or public_name(row.source)} does not hold"
    if not _holds(goal, objective, True, usual):
        return f"{goal.name} does not have the value that the solver gave it"
    return None


def _holds(left: Any, right: Any, equality: bool, usual: dict[int, float]) -> bool:
    try:
        a, b = float(quick_value(left)), float(quick_value(right))
    except (ArithmeticError, TypeError, ValueError):  # perhaps an overflow, or a case that does not apply
        a = b = math.nan
    excess = abs(a - b) if equality else a - b
    if excess <= 0 or excess <= 1e-14 * abs(a) < math.inf:
        return True

    # How much may it be off? That depends on its terms and slopes, not on the units in which it is written.
    reader = Reader()
    tree: Tree = ("+", reader.read(left), ("*", -1.0, reader.read(right)))
    values = [float(variable.value) for variable in reader.variables]
    box = [
        Interval(value - reach, value + reach)
        for variable, value in zip(reader.variables, values, strict=True)
        for reach in [0 if variable.is_integer() else PRECISION * max(abs(value), 1e-6 * usual.get(id(variable), 0))]
    ]
    tree = _as_switched(tree, values)
    try:
        with np.errstate(divide="raise"):
            interpret(tree, {"x": values})
    except FloatingPointError:
        return False
    enclosure = enclose(tree, {"x": box})
    if enclosure.is_undefined:
        return False
    low, high = enclosure.range
    return bool(low <= 0 and (high >= 0 or not equality) and not excess > high - low)


def _as_switched(tree: Tree, values: list[float]) -> Tree:
    """Each Expr_if replaced by the case that applies: no tolerance reaches across a jump."""
    if type(tree) is not tuple or tree[0] == "x":
        return tree
    if tree[0] == "if":
        return _as_switched(tree[2] if interpret(tree[1], {"x": values}) else tree[3], values)
    return (tree[0], *(_as_switched(branch, values) for branch in tree[1:]))


def rounding_of(translation: Translation, problem: Problem, x: Floats) -> Rounding:
    """`problem` may hold several copies of the translated one."""
    reported = [variable is not None for variable in translation.variables]
    cycles = [each is not None and each.local_name == "cycle_time" for each in translation.variables]
    return rounding(problem, x, np.resize(reported, len(x)).astype(bool), np.resize(cycles, len(x)).astype(bool))


def refuse_lost_digits(translation: Translation, problem: Problem, x: Floats, turnover: float) -> None:
    """`turnover` is the size of the numbers that the objective is the difference of."""
    found = rounding_of(translation, problem, x)
    lost = [translation.variables[j] for j in np.flatnonzero(found.is_lost)]
    names = [public_name(variable) for variable in lost if variable is not None]
    if names or found.cost_error.sum() > RESULT_PRECISION * turnover:
        raise NoSolution(
            "failed",
            f"the inputs lie too far apart for double precision: rounding would decide {[*names, 'the profit'][0]}. "
            "Check their units.",
        )


def balanced(items: tuple[ItemResult, ...], profit: float) -> tuple[tuple[ItemResult, ...], list[str]]:
    """The items with breakdowns that add up to their profits, and a warning wherever they did not."""
    whole, notes = [], []
    for item in items:
        rest = 2 * item.breakdown["revenue"] - sum(item.breakdown.values()) - item.profit
        if abs(rest) > PRECISION * sum(map(abs, item.breakdown.values())):
            item = replace(item, breakdown={**item.breakdown, "other": item.breakdown.get("other", 0) + rest})
            notes.append(
                f"the profit of {item.name} was changed directly, so the breakdown shows {figure(rest)} as other; "
                "add_cost gives a cost its own name"
            )
        whole.append(item)
    shared = profit - sum(item.profit for item in items)
    if abs(shared) > PRECISION * sum(item.turnover for item in items):
        notes.append(f"the model's profit includes {figure(shared)} that belongs to no item, and is in no breakdown")
    return tuple(whole), notes


def left_untouched(model: Block, translation: Translation) -> Iterator[str]:
    """A warning for each thing that the user may expect a solve to set, and that it did not."""
    for variable in translation.reader.variables[len(translation.variables) :]:
        yield f"{public_name(variable)} is in no active constraint or objective, so its value was not chosen"
    for suffix in model.component_objects(pyo.Suffix, active=True, descend_into=False):
        if suffix.import_enabled() and suffix.local_name not in FILLED_SUFFIXES:
            yield f"the suffix {suffix.name} was not filled; only {', '.join(FILLED_SUFFIXES)} are"
