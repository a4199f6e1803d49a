"""Tools for changing a built model. The bundled variants use them, and so can yours."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import identify_mutable_parameters, replace_expressions

from ..data import InputError
from .ledger import Block, Expression, defines, report, start_at
from .name_clashes import give_way
from .pyomo_private import declared_bounds
from .shared import ledger_of_the_whole


def add_cost(block: Block, name: str, per_time: Expression, symbol: str | None = None) -> None:
    r"""Charge an item a further cost per unit time. It lowers the profit and appears in the breakdown.

    Given a model of several items in place of an item's block, it is a shared cost, with a line of its own.

    `per_time` is a Pyomo expression, and `symbol` is how `explain` writes it. A charge :math:`k` for each cycle is
    :math:`k/T` per unit time:

    .. math:: \text{TPU}_{\text{new}} = \text{TPU} - \frac{k}{T}

    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import add_cost, build_model
    >>> from growing_eoq.solvers import solve
    >>> model = build_model(load("broilers-logistic"))
    >>> add_cost(model, "haulage", 500 / model.cycle_time)
    >>> round(solve(model).breakdown["haulage"], 2)
    1832.96
    """
    is_shared = not hasattr(block, "ledger")
    if hasattr(block, name) and (is_shared or not (block.ledger.bundled and give_way(block, name))):
        raise InputError(f"{name} is taken already, so it cannot name a new cost; choose another name")
    doc = f"{f'{symbol}: ' if symbol else ''}{name.replace('_', ' ')} [money/time]"
    block.add_component(name, pyo.Expression(expr=per_time, doc=doc))
    profit = block.profit if is_shared else block.component(block.ledger.charged_to)
    profit.expr = profit.expr - block.component(name)
    lines = ledger_of_the_whole(block).shared_costs if is_shared else block.ledger.costs
    lines.append(name)


def make_decision(block: Block, name: str, bounds: tuple[Any, Any] = (0, None)) -> Any:
    """Turn one of an item's inputs into a variable, wherever the model uses it, and return the variable.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import build_model, make_decision
    >>> from growing_eoq.solvers import solve
    >>> model = build_model(load("broilers-logistic"))
    >>> price = make_decision(model, "selling_price", bounds=(0.04, 0.06))
    >>> round(solve(model).quantities["selling_price"], 6)
    0.06
    """
    fixed = block.component(name)
    if fixed is None or fixed.ctype is not pyo.Param or fixed.is_indexed():
        raise InputError(f"{name} is not a single-number input of this item, so it cannot become a decision")

    # Its own bounds may be written with the input, and then mean its present value.
    variable = pyo.Var(
        bounds=tuple(replaced(bound, fixed, fixed.value) for bound in bounds or (None, None)), doc=fixed.doc
    )
    block.del_component(fixed)
    block.add_component(name, variable)
    variable.set_value(fixed.value, skip_validation=True)
    report(variable)

    # While the bundled parts are stated, no other item can refer to this one yet.
    scope = block.model() if block.ledger.bundled else block
    for other in list(scope.component_data_objects(pyo.Var)):
        _bounds_to_constraints(other, fixed)
    substitute(block, fixed, variable)
    return variable


def substitute(block: Block, param: Any, by: Expression) -> None:
    """Put an expression in place of one of an item's inputs, in all that has been stated so far."""
    scope = block.model() if block.ledger.bundled else block
    ledger = block.ledger
    has_bundled_revenue = block.revenue.expr is ledger.bundled_revenue
    for component in scope.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)):
        component.set_value(replaced(component.expr, param, by))
    if has_bundled_revenue:
        ledger.bundled_revenue = block.revenue.expr
    ledger.starts = [(started, replaced(guess, param, by)) for started, guess in ledger.starts]
    ledger.validity = [(replaced(condition, param, by), otherwise) for condition, otherwise in ledger.validity]


def replaced(expression: Expression, param: Any, by: Expression) -> Expression:
    """A copy with `by` in place of the input. The named expressions in it stay as they are."""
    return replace_expressions(
        expression, {id(param): by}, descend_into_named_expressions=False, remove_named_expressions=False
    )


def _bounds_to_constraints(variable: Any, param: Any) -> None:
    """A bound cannot hold a variable, so one that is written with `param` becomes a constraint."""
    block = variable.parent_block()
    lower, upper = declared_bounds(variable)
    for end, bound, clear in (("min", lower, variable.setlb), ("max", upper, variable.setub)):
        if bound is not None and any(each is param for each in identify_mutable_parameters(bound)):
            clear(None)
            name = unique_component_name(block, f"{variable.local_name}_{end}")
            block.add_component(name, pyo.Constraint(expr=bound <= variable if end == "min" else variable <= bound))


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
