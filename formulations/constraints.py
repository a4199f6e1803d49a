"""The scenario's `[constraints]`, turned from checked syntax trees into Pyomo constraints."""

import ast
from collections.abc import Collection, Mapping
from functools import partial
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression, InequalityExpression, MaxExpression, MinExpression
from pyomo.core.expr.numvalue import as_numeric

from ..data import InputError, Scenario
from ..data.constraints import grammar
from ..data.items.item import switch_for
from ..data.items.names import python_name
from ..data.items.synonyms import hint
from ..data.scenarios.scenario import constraint_trees
from ..data.units.conversion import Dimension
from .dimensions import UnitCheck, has_unit
from .ledger import LIMITS, Block, Expression, item_blocks, notation

MAX_EXPANDED_NAMES = 1_000_000  # over all constraints, once each sum and "for each item" is written out


def add_constraints(model: Block, scenario: Scenario) -> None:
    """Add each constraint to the model, or to every item if it has a bare name outside `sum`."""
    blocks = item_blocks(model)
    trees = constraint_trees(scenario)
    refuse_too_many_terms(trees, blocks.keys())
    faults = []
    for name, tree in trees.items():
        try:
            for block in blocks.values() if _for_each_item(tree, blocks) else [model]:
                _add(block, name, tree, blocks)
            for block in blocks.values() if has_unit(tree) else ():
                UnitCheck(scenario.units, partial(_dimension, block=block, blocks=blocks)).check(tree)
        except ValueError as error:
            faults.append(f"constraints.{name}: {error}")
        except (ArithmeticError, TypeError):  # Pyomo simplifies x**0 to 1, and then computes with it
            faults.append(f"constraints.{name}: part of it is too large or undefined")
    if faults:
        raise InputError(*faults)


def _for_each_item(tree: ast.Compare, item_names: Collection[str]) -> bool:
    return any(_owner(used, item_names) is None for used in grammar.names(tree, inside_sums=False))


def refuse_too_many_terms(trees: Mapping[str, ast.Compare], item_names: Collection[str]) -> None:
    """Raises InputError if the constraints, written out for these items, pass MAX_EXPANDED_NAMES."""
    size, items = 0, len(item_names)
    for name, tree in trees.items():
        outside = len(list(grammar.names(tree, inside_sums=False)))
        inside = len(list(grammar.names(tree))) - outside
        size += (outside + inside * items) * (items if _for_each_item(tree, item_names) else 1)
        if size > MAX_EXPANDED_NAMES:
            raise InputError(
                f"constraints.{name}: written out for every item, the constraints pass "
                f"{MAX_EXPANDED_NAMES:,} terms; give a sum its own variable in Python"
            )


def _add(block: Block, name: str, tree: ast.Compare, blocks: Mapping[str, Block]) -> None:
    if block.component(LIMITS) is None:
        block.add_component(LIMITS, pyo.Constraint(pyo.Any, doc=LIMITS))
    sides = [as_numeric(_translate(side, block, blocks)) for side in (tree.left, *tree.comparators)]
    for link, (sign, (left, right)) in enumerate(zip(tree.ops, pairwise(sides), strict=True)):
        # Built by hand, because Python's operators may swap the sides of an equality, and its
        # shadow price is per unit rise of the right one.
        if isinstance(sign, ast.Eq):
            relation = EqualityExpression((left, right))
        else:
            relation = InequalityExpression((left, right) if isinstance(sign, ast.LtE) else (right, left), False)
        block.component(LIMITS)[name, link] = relation


def _translate(node: ast.expr, block: Block, blocks: Mapping[str, Block]) -> Expression:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.UnaryOp():
            operand = _translate(node.operand, block, blocks)
            return -operand if isinstance(node.op, ast.USub) else operand
        case ast.BinOp():
            left, right = _translate(node.left, block, blocks), _translate(node.right, block, blocks)
            return grammar.OPERATORS[type(node.op)](left, right)
        case ast.Call(func=ast.Name(id="sum")):
            return pyo.quicksum(_translate(node.args[0], each, blocks) for each in blocks.values())
        case ast.Call(func=ast.Name(id="min" | "max" as function)):
            cases = tuple(_translate(argument, block, blocks) for argument in node.args)
            return MinExpression(cases) if function == "min" else MaxExpression(cases)
        case ast.Call(func=ast.Name(id="abs")):
            return abs(_translate(node.args[0], block, blocks))
        case ast.Call(func=ast.Name(id=function)):
            return getattr(pyo, function)(_translate(node.args[0], block, blocks))
    return _look_up(grammar.dotted(node) or "", block, blocks)


def _dimension(used: str, block: Block, blocks: Mapping[str, Block]) -> Dimension | None:
    return notation(_look_up(used, block, blocks)).dimension


def _owner(used: str, item_names: Collection[str]) -> str | None:
    owner, _, rest = used.partition(".")
    return owner if rest and owner in item_names else None


def _look_up(used: str, block: Block, blocks: Mapping[str, Block]) -> Expression:
    if owner := _owner(used, blocks):
        block, used = blocks[owner], used[len(owner) + 1 :]
    name = python_name(used)
    component = block.component(block.ledger.renamed.get(name, name))
    kinds = (pyo.Param, pyo.Var, pyo.Expression)
    if component is not None and component.ctype in kinds:
        if component.is_indexed():
            raise ValueError(f"{used} is a list, and a constraint needs single numbers")
        return component
    who = "this item" if block.parent_block() is None else f"item {block.index()}"
    needs = switch_for(name)
    numbers = [known.local_name for known in block.component_objects(kinds) if not known.is_indexed()]
    raise ValueError(f"{who} has no {used}; {f'give it {needs}' if needs else hint(used, numbers)}")
