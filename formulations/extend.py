"""Tools for changing a built model. The bundled variants use them, and so can yours."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from ..data import InputError
from .ledger import Block, Expression, defines, start_at


def add_cost(block: Block, name: str, per_time: Expression, symbol: str | None = None) -> None:
    """Charge an item a further cost per unit time. It lowers the profit and appears in the breakdown."""
    doc = f"{f'{symbol}: ' if symbol else ''}{name.replace('_', ' ')} [money/time]"
    block.add_component(name, pyo.Expression(expr=per_time, doc=doc))
    block.profit.expr = block.profit.expr - block.component(name)
    block.ledger.costs.append(name)


def make_decision(block: Block, name: str, bounds: tuple[Any, Any] = (0, None)) -> Any:
    """Turn one of an item's inputs into a variable, wherever the model uses it, and return the variable."""
    fixed = block.component(name)
    if fixed is None or fixed.ctype is not pyo.Param or fixed.is_indexed():
        raise InputError(f"{name} is not a single-number input of this item, so it cannot become a decision")
    variable = pyo.Var(bounds=bounds, doc=fixed.doc)
    block.del_component(fixed)
    block.add_component(name, variable)
    variable.set_value(fixed.value, skip_validation=True)

    def swapped(expression: Expression) -> Expression:
        return replace_expressions(
            expression, {id(fixed): variable}, descend_into_named_expressions=False, remove_named_expressions=False
        )

    # While build_model is at work, no other item can refer to this one yet.
    scope = block.model() if block.ledger.built else block
    for component in scope.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)):
        component.set_value(swapped(component.expr))
    block.ledger.starts[:] = [(started, swapped(guess)) for started, guess in block.ledger.starts]
    return variable


def choose_interval(
    block: Block, name: str, doc: str, quantity: Expression, intervals: Mapping[int, tuple[Any, Any]]
) -> Any:
    """Add a binary variable for each interval, of which the one that holds `quantity` is 1.

    An upper end may be None. Dividing by the upper ends spares the usual big-M, which has no safe value.
    """
    chosen = pyo.Var(list(intervals), domain=pyo.Binary, doc=doc)
    block.add_component(name, chosen)
    share_of_top = sum(chosen[k] * quantity / top for k, (_, top) in intervals.items() if top is not None)
    for suffix, meaning, rule in (
        ("is_one", f"exactly one {name} is chosen", sum(chosen.values()) == 1),
        ("starts", f"the {name}'s lower end", sum(chosen[k] * intervals[k][0] for k in chosen) <= quantity),
        ("ends", f"the {name}'s upper end", share_of_top <= 1),
    ):
        constraint = pyo.Constraint(expr=rule, doc=meaning)
        block.add_component(f"{name}_{suffix}", constraint)
        defines(constraint)
    for k in chosen:
        start_at(chosen[k], int(k == min(intervals)))
    return chosen
