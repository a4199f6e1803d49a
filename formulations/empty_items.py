"""Of several items, one with no store may be left empty. This is the usual fixed-charge formulation.

A binary u says that the item is in use. If it is not, its order and its sales are zero, and it starts no batch. So an
amount for each cycle, such as K/T, becomes u·K/T. A cost per unit time, such as rent, stays as it is.

The binaries are built fixed, with every item in use, so that any solver of continuous models can take the model.
`solve` frees them, and fixes them again at what it has chosen.
"""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import (
    DivisionExpression,
    ExpressionReplacementVisitor,
    PowExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
    is_fixed,
)

from .ledger import USE, Block, Expression, item_blocks, start_again

# In place of a divisor that is zero for an empty item. A ratio such as hens/ducks is then huge, as it is in the limit.
# The bundled quotients can use 1, since each is multiplied by a flow that is zero then.
ALMOST_ZERO = 1e-9


def add_choice_of_use(b: Block) -> None:
    b.add_component(USE, use := pyo.Block())
    y, S = b.order_quantity, b.component(b.ledger.sales_rate)
    use.in_use = u = pyo.Var(domain=pyo.Binary, doc="u_in: 1 if the item is in use, else 0 [1]")
    use.is_empty = e = pyo.Var(domain=pyo.Binary, doc="u_out: 1 if the item is left empty, else 0 [1]")
    use.one_choice = pyo.Constraint(expr=u + e == 1, doc="the item is in use, or it is left empty")
    use.no_order = pyo.Constraint(expr=e * y == 0, doc="an item that is left empty orders nothing")
    use.no_sales = pyo.Constraint(expr=e * S == 0, doc="an item that is left empty sells nothing")
    if y.domain is pyo.PositiveIntegers:
        y.domain = pyo.NonNegativeIntegers
        use.least_order = pyo.Constraint(expr=u <= y, doc="an item in use orders at least one animal")
    u.fix(1)
    e.fix(0)


def by_use(b: Block, in_use: Expression, if_empty: Expression = None) -> Expression:
    """The first expression for an item in use, and the second, or else zero, for one that is left empty."""
    use = b.component(USE)
    if use is None:
        return in_use
    return use.in_use * in_use if if_empty is None else use.in_use * in_use + use.is_empty * if_empty


def restate_for_empty_items(model: Block) -> None:
    """This comes last, so that it reaches the user's costs and constraints too. To repeat it changes nothing more."""
    blocks = item_blocks(model).values()
    optional = [use.parent_block() for use in choices_of_use(model)]
    if not optional:
        return
    restated = list(model.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)))
    has_bundled_revenue = [block for block in blocks if block.revenue.expr is block.ledger.bundled_revenue]
    for_bundled, for_the_rest = _ValidWhenEmpty(optional, 1), _ValidWhenEmpty(optional, ALMOST_ZERO)
    with _all_left_empty(optional):
        for component in restated:
            visitor = for_bundled if _is_bundled(component) else for_the_rest
            if component.expr is not None and (new := visitor.walk_expression(component.expr)) is not component.expr:
                component.set_value(new)
    for block in has_bundled_revenue:
        block.ledger.bundled_revenue = block.revenue.expr


def _is_bundled(component: Any) -> bool:
    block = component.parent_block()
    return hasattr(block, "ledger") and component.local_name in block.ledger.bundled


@contextmanager
def _all_left_empty(blocks: list[Block]) -> Iterator[None]:
    if_empty = []
    for block in blocks:
        use, sales = block.component(USE), block.component(block.ledger.sales_rate)
        if_empty += [(block.order_quantity, 0), (sales, 0), (use.in_use, 0), (use.is_empty, 1)]
    before = [(variable, variable.value) for variable, _ in if_empty]
    for variable, value in if_empty:
        variable.set_value(value, skip_validation=True)
    try:
        yield
    finally:
        for variable, value in before:
            variable.set_value(value, skip_validation=True)


class _ValidWhenEmpty(ExpressionReplacementVisitor):  # type: ignore[misc]
    """Restates each quotient so that it holds for an empty item too. For an item in use, its value stays the same."""

    def __init__(self, blocks: list[Block], in_place_of_zero: float) -> None:
        super().__init__(descend_into_named_expressions=False, remove_named_expressions=False)
        self.block_by_cycle = {id(block.cycle_time): block for block in blocks}
        self.in_place_of_zero = in_place_of_zero

    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        if isinstance(node, DivisionExpression):
            amount, divisor = node.args
        elif isinstance(node, PowExpression) and is_fixed(node.args[1]) and pyo.value(node.args[1]) < 0:
            amount, divisor = 1, node.args[0] ** -node.args[1]
        else:
            return node
        block = self._whose_cycle_raises(divisor)
        new_amount = amount if block is None else _only_in_use(amount, block)
        new_divisor = self._never_zero(divisor)
        return node if new_amount is amount and new_divisor is divisor else new_amount / new_divisor

    def _whose_cycle_raises(self, divisor: Expression) -> Block | None:
        """The item, if the divisor grows without limit as its cycle does: 2·T, T + 5 or T², for example."""
        if isinstance(divisor, SumExpression | ProductExpression):
            varying = [each for each in divisor.args if not is_fixed(each) or id(each) in self.block_by_cycle]
            return self._whose_cycle_raises(varying[0]) if len(varying) == 1 else None
        if isinstance(divisor, DivisionExpression | PowExpression):
            first, second = divisor.args
            is_increasing = is_fixed(second) and not (isinstance(divisor, PowExpression) and pyo.value(second) <= 0)
            return self._whose_cycle_raises(first) if is_increasing else None
        return self.block_by_cycle.get(id(divisor))

    def _never_zero(self, divisor: Expression) -> Expression:
        """An average over the order is 0/0 for an empty item. With something added to its divisor then, it is 0."""
        if is_fixed(divisor) or pyo.value(divisor, exception=False) != 0:
            return divisor
        owners = {id(each.parent_block()): each.parent_block() for each in identify_variables(divisor)}
        uses = [use for block in owners.values() if (use := block.component(USE)) is not None]
        return divisor + self.in_place_of_zero * pyo.prod(use.is_empty for use in uses) if uses else divisor


def _only_in_use(amount: Expression, block: Block) -> Expression:
    """An amount for each cycle, but zero for an empty item. A term such as rent·T is for time, and stays."""
    in_use = block.component(USE).in_use
    if not any(each is block.cycle_time or each is in_use for each in identify_variables(amount)):
        return in_use * amount
    if not isinstance(amount, SumExpression):
        return amount
    terms = [_only_in_use(term, block) for term in amount.args]
    return amount if all(map(operator.is_, terms, amount.args)) else sum(terms)


def choices_of_use(model: Block) -> list[Block]:
    """The sub-block with the binaries, of each item that may be left empty."""
    return [use for block in item_blocks(model).values() if (use := block.component(USE)) is not None]


@contextmanager
def use_left_open(model: Block) -> Iterator[None]:
    """Meanwhile it is a decision which items are in use. Afterwards the binaries are fixed where they stand."""
    uses = choices_of_use(model)
    for use in uses:
        if use.is_empty.value:  # by an earlier solve, whose zeros are no place to start
            start_again(use.parent_block())
        use.in_use.value, use.is_empty.value = 1, 0
        use.unfix_all_vars()
    try:
        yield
    finally:
        for use in uses:
            use.fix_all_vars()
