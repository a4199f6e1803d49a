"""The parameters of a sensitivity study: an item's inputs, and the limits of the user's own constraints."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core import expr as nodes

from ..data import Item, Uniform
from ..data.items.inputs import describe, inputs
from ..data.items.item import VARIANTS
from ..data.variants.joint_replenishment import SETUP_COST_KEY
from ..formulations.inputs import component_of
from ..formulations.ledger import LIMITS, Block, Expression, is_the_users, limit_name

ALL_PURCHASE_PRICES = "purchase_prices"
COUNTS_LEFT_OUT = {key: count for each in VARIANTS.values() for key, count in getattr(each, "IF_LEFT_OUT", {}).items()}

# The keys that are scaled together, each with its exponent: a factor f multiplies the key's value by f ** exponent.
SensitivityParameter = dict[str, int]


def item_parameters(item: Item, block: Block) -> dict[str, SensitivityParameter]:
    given = inputs(item)
    parameters = {
        key: {key: 1}
        for key, value in given.items()
        if isinstance(value, float)
        and not key.startswith("slaughter_weight.")
        and not describe(item, key).whole
        and component_of(block, key).ctype is pyo.Param  # an extension may have made it a decision
    }
    if faster := item.growth.faster():
        parameters["growth.rate"] = faster
    if isinstance(item.defect_fraction, Uniform) and "defect_fraction" in parameters:
        parameters["defect_fraction"]["defect_fraction.uniform"] = 1
    if "purchase_price" in parameters:
        # Alone, a list price would soon fall below those of its own tiers.
        tiers = [key for key, value in given.items() if isinstance(value, tuple) and key.endswith(".prices")]
        parameters[ALL_PURCHASE_PRICES] = dict.fromkeys(["purchase_price", *tiers], 1)
    return parameters


def counts_of(item: Item, block: Block) -> dict[str, float]:
    """The inputs that are whole numbers, such as `houses`, with their values."""
    return {
        key: value
        for key, value in inputs(item).items()
        if isinstance(value, float) and describe(item, key).whole and component_of(block, key).ctype is pyo.Param
    }


def whole_steps(item: Item, key: str, count: float, changes: Sequence[float]) -> list[int]:
    """One more, one fewer, and the whole number nearest to each change, as far as the input's range allows."""
    steps = []
    for step in sorted({-1, 1, *(round(change * count) for change in changes)} - {0}):
        with suppress(ValueError):
            describe(item, key).check(count + step)
            steps.append(step)
    return steps


def scaled(item: Item, parameter: SensitivityParameter, factor: float) -> dict[str, Any]:
    """The new value of each key that the parameter scales."""
    given, changed = inputs(item), {}
    for key, power in parameter.items():
        by = factor**power if factor > 0 else factor
        changed[key] = [each * by for each in given[key]] if isinstance(given[key], tuple) else given[key] * by
    return changed


def add_limit_factors(model: Block) -> dict[str, Any]:
    """Multiply the limit of each of the user's constraints by a new Param, at 1. Their keys are `constraints.NAME`.

    A shared setup cost belongs to no item either, and so gets a factor here too.
    """
    factors = pyo.Param(pyo.Any, mutable=True, within=pyo.Reals)
    model.add_component(unique_component_name(model, "limit_factor"), factors)
    for constraint in list(model.component_data_objects(pyo.Constraint, active=True)):
        component, relation = constraint.parent_component(), constraint.expr
        in_the_file = component.doc == LIMITS
        # An equation in an extension usually defines a variable, and sets no limit.
        if not in_the_file and (constraint.equality or not is_the_users(constraint) or not limit_name(constraint)):
            continue
        sides = [_terms(side) for side in relation.args]
        limit = _fixed_amounts(sides) or (_limiting_side(sides) if in_the_file else [])
        if not limit:
            continue
        key = f"constraints.{constraint.index()[0] if in_the_file else component.local_name}"
        factors[key] = 1.0
        for side, term in limit:
            sides[side][term] = factors[key] * sides[side][term]
        constraint.set_value(relation.create_node_with_local_data(tuple(map(_sum_of, sides))))
    if model.scenario.joint_replenishment:
        factors[SETUP_COST_KEY] = 1.0
        model.joint_setup.expr = factors[SETUP_COST_KEY] * model.joint_setup.expr
    return dict(factors.items())


def _terms(side: Expression) -> list[Expression]:
    return list(side.args) if isinstance(side, nodes.SumExpression) else [side]


def _sum_of(terms: list[Expression]) -> Expression:
    return terms[0] if len(terms) == 1 else sum(terms)


def _is_amount(term: Expression) -> bool:
    """Whether it is a number other than 0, whatever is decided."""
    return term is not None and bool(pyo.is_fixed(term) and pyo.value(term))


def _fixed_amounts(sides: list[list[Expression]]) -> list[tuple[int, int]]:
    """The side and place of the 100 in `y + 5 <= 100`, or else in `y - 100 <= 0`."""
    places = [(side, at) for side, terms in enumerate(sides) for at, term in enumerate(terms) if _is_amount(term)]
    return [(side, at) for side, at in places if all(map(_is_amount, sides[side]))] or places


def _limiting_side(sides: list[list[Expression]]) -> list[tuple[int, int]]:
    """With decisions on both sides, the one that is no bare name, as in `ducks <= 0.5 * hens`; else the greater."""
    if any(pyo.is_fixed(term) for terms in sides for term in terms):
        return []  # a limit of 0 cannot move by a share
    bare = [len(terms) == 1 and hasattr(terms[0], "parent_component") for terms in sides]
    side = 0 if bare == [False, True] else 1
    return [(side, at) for at in range(len(sides[side]))]
