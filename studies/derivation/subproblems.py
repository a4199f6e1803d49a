"""A Pyomo model narrowed to one item, and then to each case in which its profit is smooth. The model is changed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core import expr as nodes
from pyomo.core.expr import identify_variables, replace_expressions

from ...formulations.empty_items import choices_of_use
from ...formulations.ledger import USE, Block, limit_name, start_again
from ...solvers import Result
from ...solvers.completion import PolicyCompleter
from ..expressions import summands
from .records import CannotDerive

MAX_BINARIES = 12


def objective_of(model: Block) -> Any:
    return next(model.component_data_objects(pyo.Objective, active=True))


def constraints_of(model: Block) -> list[Any]:
    return list(model.component_data_objects(pyo.Constraint, active=True))


def unfixed_in(expression: Any) -> list[Any]:
    return list(identify_variables(expression, include_fixed=False))


def add(undo: ExitStack, block: Block, name: str, component: Any) -> Any:
    """Add a component until `undo` is closed."""
    block.add_component(unique_component_name(block, name), component)
    undo.callback(block.del_component, component)
    return component


def fix(undo: ExitStack, variable: Any, value: float) -> None:
    variable.fix(value, skip_validation=True)
    undo.callback(variable.unfix)


def leave_out(undo: ExitStack, component: Any) -> None:
    component.deactivate()
    undo.callback(component.activate)


def remove_choice_of_use(model: Block, block: Block) -> None:
    """Put numbers in place of the binaries that may leave an item empty: this item is in use, and the others stay put.

    While the binaries are in the model, every solve would choose them again.
    """
    if (own := block.component(USE)) is not None:
        if own.is_empty.value:
            start_again(block)
        own.in_use.value, own.is_empty.value = 1, 0
        if own.component("least_order") is not None:
            block.order_quantity.domain = pyo.PositiveIntegers
    uses = choices_of_use(model)
    numbers = {id(each): round(each.value) for use in uses for each in (use.in_use, use.is_empty)}
    for use in uses:
        use.parent_block().del_component(use)
    for holder in model.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)) if uses else ():
        new = replace_expressions(
            holder.expr, numbers, descend_into_named_expressions=False, remove_named_expressions=False
        )
        if new is not holder.expr:
            holder.set_value(new)


def start_at_a_policy(model: Block, block: Block) -> None:
    """Formulas are checked where the model's equations hold, and the solver gives an empty item no such point."""
    completer, order = PolicyCompleter(model), block.order_quantity
    found = completer.complete(completer.holding({id(order): order.value}))
    if found := found or completer.complete(completer.problem):  # that order may lie in another price tier
        completer.translation.load(found.x)


def narrow_to_item(model: Block, block: Block, result: Result) -> tuple[list[Any], list[str]]:
    """Lagrangian relaxation: each binding limit that items share is charged to this one at its shadow price.

    Returns the Params that hold those prices, and what to tell the reader.
    """
    objective, own = objective_of(model), {id(each) for each in block.component_data_objects(pyo.Var)}
    if objective.expr is not model.profit or len(summands(model.profit.expr)) != len(model.item):
        raise CannotDerive("the objective is not the sum of the items' profits, so no item can be derived alone")
    profit, prices, notes = block.profit, list[Any](), []
    for constraint in constraints_of(model):
        is_own = [id(each) in own for each in unfixed_in(constraint.expr)]
        if all(is_own) and (is_own or constraint.parent_block() is block):
            continue
        constraint.deactivate()
        name = limit_name(constraint) or constraint.name
        found = result.constraints.get(name)
        if any(is_own) and found and found.shadow_price:
            doc = f"μ{f'_{len(prices) + 1}' * bool(prices)}: shadow price of {name}"
            price = pyo.Param(initialize=found.shadow_price, mutable=True, doc=doc)
            prices.append(add(ExitStack(), block, "shadow_price", price))
            profit = profit - price * _own_use(constraint, own, name)
            notes.append(
                f"The items share the limit {name}, which binds. So this item's profit is charged for its use of it, "
                "at the shadow price (Lagrangian relaxation). That price is the one at which the items together "
                "just meet the limit, and is taken from the solver."
            )
        elif any(is_own):
            is_slack = found is not None and found.shadow_price == 0
            why = "its shadow price is zero" if is_slack else "it has no shadow price, so the policy here may break it"
            notes.append(f"The limit {name}, which the items share, is left out: {why}.")
    for variable in model.component_data_objects(pyo.Var):
        if id(variable) not in own and variable.value is not None:
            variable.fix(skip_validation=True)
    objective.set_value(profit)
    return prices, notes


def _own_use(constraint: Any, own: set[int], name: str) -> Any:
    """The item's terms in left − right, for a constraint left ≤ right."""
    if len(constraint.expr.args) != 2:
        raise CannotDerive(f"the shared limit {name} has two ends; state them as two constraints")
    use = 0
    for sign, side in zip((1, -1), constraint.expr.args, strict=True):
        for term in summands(side):
            is_own = [id(each) in own for each in unfixed_in(term)]
            if any(is_own) and not all(is_own):
                raise CannotDerive(f"the shared limit {name} is not a sum of one term for each item")
            use = use + sign * term if any(is_own) else use
    return use


def smooth_cases(model: Block, block: Block) -> Iterator[str]:
    """Put the model in each case in turn, and give the case's name."""
    binaries = [each for each in block.component_data_objects(pyo.Var) if each.is_binary() and not each.fixed]
    if len(binaries) > MAX_BINARIES:
        raise CannotDerive(f"the item has {len(binaries)} binary variables, and the limit is {MAX_BINARIES}")
    ids = set(map(id, binaries))
    logic = [
        each for each in constraints_of(model) if {*map(id, unfixed_in(each.expr))} <= ids and unfixed_in(each.expr)
    ]
    for choice in product((1, 0), repeat=len(binaries)):
        with ExitStack() as undo:
            for binary, value in zip(binaries, choice, strict=True):
                fix(undo, binary, value)
            if all(pyo.value(each.expr) for each in logic):
                chosen = [f"{each.local_name} = 1" for each in binaries if each.value] or ["all binaries 0"] * bool(ids)
                for branches in _branches(model, block):
                    yield ", ".join([*chosen, *[f"branch {'.'.join(map(str, branches))}"] * bool(branches)])


def _branches(model: Block, block: Block) -> Iterator[list[int]]:
    """Each choice of one branch from every max, min, abs and if in the objective that a decision can switch."""
    equations = [unfixed_in(each.expr) for each in constraints_of(model) if each.equality]
    decided = {id(each[0]) for each in equations if len(each) == 1}
    switch = _first_switch(objective_of(model).expr, decided, set())
    if switch is None:
        yield []
        return
    for number, (value, conditions) in enumerate(_alternatives(switch), 1):
        with _replaced(model, switch, value), ExitStack() as undo:
            for condition in conditions:
                add(undo, block, f"branch_edge_{len(constraints_of(model))}", pyo.Constraint(expr=condition, doc=EDGE))
            for later in _branches(model, block):
                yield [number, *later]


EDGE = "the branch's edge"
_SWITCHES = (nodes.MaxExpression, nodes.MinExpression, nodes.AbsExpression, nodes.Expr_ifExpression)


def _first_switch(node: Any, decided: set[int], seen: set[int]) -> Any:
    if id(node) in seen or not getattr(node, "is_expression_type", bool)():
        return None
    seen.add(id(node))
    for argument in node.args:
        if (found := _first_switch(argument, decided, seen)) is not None:
            return found
    test = node.args[0] if isinstance(node, nodes.Expr_ifExpression) else node
    return node if isinstance(node, _SWITCHES) and any(id(each) not in decided for each in unfixed_in(test)) else None


def _alternatives(switch: Any) -> list[tuple[Any, list[Any]]]:
    """Each value that the switch can take, with the conditions under which it does."""
    if isinstance(switch, nodes.Expr_ifExpression):
        test, then, otherwise = switch.args
        if not isinstance(test, nodes.InequalityExpression):
            raise CannotDerive("the profit has an Expr_if whose test is not one inequality")
        return [(then, [test.args[0] <= test.args[1]]), (otherwise, [test.args[1] <= test.args[0]])]
    values = [switch.args[0], -switch.args[0]] if isinstance(switch, nodes.AbsExpression) else switch.args
    is_min = isinstance(switch, nodes.MinExpression)
    conditions = [
        [value <= other if is_min else other <= value for other in values if other is not value] for value in values
    ]
    return [
        (value, [each for each in tests if each is not True])
        for value, tests in zip(values, conditions, strict=True)
        if not any(each is False for each in tests)
    ]


@contextmanager
def _replaced(model: Block, node: Any, by: Any) -> Iterator[None]:
    with ExitStack() as undo:
        for holder in model.component_data_objects((pyo.Expression, pyo.Objective)):
            undo.callback(holder.set_value, holder.expr)
            holder.set_value(
                replace_expressions(
                    holder.expr, {id(node): by}, descend_into_named_expressions=False, remove_named_expressions=False
                )
            )
        yield
