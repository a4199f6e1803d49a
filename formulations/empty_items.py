"""Of several items, one with no store may be left empty. This is the usual fixed-charge formulation.

A binary u says that the item is in use. If it is not, its order and its sales are zero, and it starts no batch. So an
amount for each cycle, such as K/T, becomes u·K/T. A cost per unit time, such as rent, stays as it is.

The binaries are built fixed, with every item in use, so that any solver of continuous models can take the model.
`solve` frees them, and fixes them again at what it has chosen.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import (
    DivisionExpression,
    ExpressionReplacementVisitor,
    PowExpression,
    ProductExpression,
    identify_variables,
    is_fixed,
)

from .ledger import USE, Block, Expression, item_blocks, start_again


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


def by_use(b: Block, in_use: Expression, if_empty: Expression) -> Expression:
    """The first expression for an item in use, and the second for one that is left empty."""
    use = b.component(USE)
    return in_use if use is None else use.in_use * in_use + use.is_empty * if_empty


def restate_for_empty_items(model: Block) -> None:
    """This comes last, so that it reaches the costs and constraints of the user's too."""
    blocks = item_blocks(model).values()
    optional = [use.parent_block() for use in choices_of_use(model)]
    if not optional:
        return
    restated = list(model.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)))
    has_bundled_revenue = [block for block in blocks if block.revenue.expr is block.ledger.bundled_revenue]
    with _with_nothing_ordered(optional):
        visitor = _ValidWhenEmpty(optional)
        for component in restated:
            if component.expr is not None and (new := visitor.walk_expression(component.expr)) is not component.expr:
                component.set_value(new)
    for block in has_bundled_revenue:
        block.ledger.bundled_revenue = block.revenue.expr


@contextmanager
def _with_nothing_ordered(blocks: list[Block]) -> Iterator[None]:
    variables = [each for block in blocks for each in (block.order_quantity, block.component(block.ledger.sales_rate))]
    values = [each.value for each in variables]
    for each in variables:
        each.set_value(0, skip_validation=True)
    try:
        yield
    finally:
        for each, value in zip(variables, values, strict=True):
            each.set_value(value, skip_validation=True)


class _ValidWhenEmpty(ExpressionReplacementVisitor):  # type: ignore[misc]
    """Restates an expression so that it holds for an empty item too. For an item in use, its value stays the same."""

    def __init__(self, blocks: list[Block]) -> None:
        super().__init__(descend_into_named_expressions=False, remove_named_expressions=False)
        self.use_by_cycle = {id(block.cycle_time): block.component(USE) for block in blocks}

    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        if isinstance(node, DivisionExpression):
            amount, divisor = node.args
            if is_fixed(amount) and (use := self._use_of_cycle_in(divisor)) is not None:
                return use.in_use * node
            return node if (safe := self._never_zero(divisor)) is divisor else amount / safe
        if isinstance(node, PowExpression) and is_fixed(node.args[1]) and pyo.value(node.args[1]) < 0:
            base, exponent = node.args
            if (use := self._use_of_cycle_in(base)) is not None:
                return use.in_use * node
            return node if (safe := self._never_zero(base)) is base else safe**exponent
        return node

    def _use_of_cycle_in(self, divisor: Expression) -> Block | None:
        """The item's sub-block, if the divisor is a multiple or a positive power of its cycle."""
        if not isinstance(divisor, ProductExpression | DivisionExpression | PowExpression):
            return self.use_by_cycle.get(id(divisor))
        first, second = divisor.args
        if isinstance(divisor, ProductExpression) and is_fixed(first):
            return self._use_of_cycle_in(second)
        is_increasing = is_fixed(second) and not (isinstance(divisor, PowExpression) and pyo.value(second) <= 0)
        return self._use_of_cycle_in(first) if is_increasing else None

    def _never_zero(self, divisor: Expression) -> Expression:
        """An average over the order is 0/0 for an empty item. With 1 added to its divisor then, it is a number."""
        if is_fixed(divisor) or pyo.value(divisor, exception=False) != 0:
            return divisor
        owners = {id(each.parent_block()): each.parent_block() for each in identify_variables(divisor)}
        uses = [use for block in owners.values() if (use := block.component(USE)) is not None]
        return divisor + pyo.prod(use.is_empty for use in uses) if uses else divisor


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
