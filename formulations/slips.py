"""Lines of a user's that Pyomo accepts without a word, though they change nothing in the model."""

import ast
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import Component
from pyomo.core.expr import ExpressionBase, RelationalExpression, identify_mutable_parameters

from ..data.base import STAND_INS
from ..data.errors import nearest
from ..data.extensions import Extension
from .ledger import Block

MISSPELLING_LIKENESS = 0.85  # on difflib's scale of 0 to 1: about one wrong letter in a name of seven
FORMULA = "a formula"


def unattached(value: Any, model: Block) -> str | None:
    """What a value is or holds, if that is a piece of Pyomo that the model does not use."""
    for each in _entries(value):
        if isinstance(each, Component) and each.parent_block() is None and each is not model:
            return f"a {each.ctype.__name__}"
        if isinstance(each, ExpressionBase) and not hasattr(each, "parent_block") and not is_used(each, model):
            return "a relation" if isinstance(each, RelationalExpression) else FORMULA
    return None


def loose_constraints(model: Block) -> Iterator[str]:
    """A sentence for each attribute that holds a bare relation, or a list of them or of constraints."""
    for _, name, value in _plain_attributes(model):
        entries = _entries(value)
        if any(_could_be_a_limit(each) and not is_used(each, model) for each in entries):
            yield f"{name} is a bare relation, which limits nothing; write block.{name} = pyo.Constraint(expr=...)"
        elif any(isinstance(each, pyo.Constraint) and each.parent_block() is None for each in entries):
            yield f"the constraints in {name} are not part of the model; add them to a pyo.ConstraintList() instead"


def _could_be_a_limit(value: Any) -> bool:
    """A relation among inputs alone is a test of them, as in `block.is_dear = block.setup_cost >= 500`."""
    return isinstance(value, RelationalExpression) and value.is_potentially_variable()


def misspelt_names(model: Block) -> Iterator[str]:
    """A sentence for each number that was assigned to a name very like an input's."""
    for block, name, value in _plain_attributes(model):
        if isinstance(value, int | float) and hasattr(block, "ledger") and name not in STAND_INS:  # noqa: SIM102
            if meant := nearest(name, block.ledger.inputs, MISSPELLING_LIKENESS):
                yield f"{name} is no input of the model; did you mean {meant}?"


def discarded_in_source(extension: Extension) -> Iterator[str]:
    """A sentence for each line of a file that makes a constraint and keeps it nowhere. No trace of it is left later."""
    for source in extension.sources[:1]:
        nodes = list(ast.walk(ast.parse(source.text)))
        read = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
        for node in nodes:
            match node:
                case ast.Expr(value=ast.Compare()):
                    is_discarded = True
                case ast.Expr(value=value):
                    is_discarded = _makes_constraint(value)
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    is_discarded = name not in read and _makes_constraint(value)
                case _:
                    continue
            if is_discarded:
                yield (
                    f"{source.file}, line {node.lineno}: this line limits nothing; "
                    "assign a constraint to the block, as in block.barn = pyo.Constraint(expr=...)"
                )


def _makes_constraint(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Constraint"


def _plain_attributes(model: Block) -> Iterator[tuple[Block, str, Any]]:
    for block in model.block_data_objects():
        for name, value in vars(block).items():
            if not isinstance(value, Component) and not name.startswith("_"):
                yield block, name, value


def _entries(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else [value]


def is_used(wanted: Any, model: Block) -> bool:
    """Whether the expression is a constraint's, or part of any formula. Pyomo may keep only a relation's sides."""
    waiting = [each.expr for each in model.component_data_objects((pyo.Constraint, pyo.Expression, pyo.Objective))]
    seen = set()
    while waiting:
        node = waiting.pop()
        if node is wanted or (isinstance(node, RelationalExpression) and _has_same_sides(node, wanted)):
            return True
        if id(node) not in seen and isinstance(node, ExpressionBase):
            seen.add(id(node))
            waiting += node.args
    return False


def _has_same_sides(relation: Any, other: Any) -> bool:
    if type(relation) is not type(other):
        return False
    return all(a is b or _has_replaced_input(b) for a, b in zip(relation.args, other.args, strict=True))


def _has_replaced_input(side: Any) -> bool:
    """`make_decision` writes anew each side of a constraint that holds the input."""
    return any(each.parent_block() is None for each in identify_mutable_parameters(side))
