"""Lines of a user's that Pyomo accepts without a word, though they change nothing in the model."""

import ast
import dis
from collections.abc import Iterator, Sequence
from types import CodeType
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import Component
from pyomo.core.expr import ExpressionBase, RelationalExpression, identify_mutable_parameters
from pyomo.core.expr.numeric_expr import NumericExpression, NumericValue

from ..data.errors import nearest
from ..data.extensions.extension import Extension
from ..data.extensions.user_errors import code_of
from ..data.items.paper_keys import STAND_INS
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


def unused_formulas(model: Block, extensions: Sequence[Extension]) -> Iterator[str]:
    """A sentence for each attribute that holds a bare formula, or a tuple like (0, y, 100), which nothing reads."""
    functions = [function for each in extensions for function in (each.extend, each.extend_shared)]
    for _, name, value in _plain_attributes(model):
        if name in STAND_INS or not (_is_range(value) or (_is_bare_formula(value) and not is_used(value, model))):
            continue
        # Pyomo merges sums and takes a tuple apart, so the model alone does not show that one was used.
        if not any(_reads_attribute(code_of(function), name) for function in functions):
            yield (
                f"{name} is a bare formula or tuple, which changes nothing; charge it with add_cost, "
                "or put it in a pyo.Constraint or a pyo.Expression"
            )


def _is_bare_formula(value: Any) -> bool:
    return isinstance(value, NumericExpression) and not hasattr(value, "parent_block")


def _is_range(value: Any) -> bool:
    """Whether it is one of Pyomo's short forms of a constraint: (lower, formula, upper) or (formula, value)."""
    if not isinstance(value, tuple) or len(value) not in (2, 3):
        return False
    varies = [isinstance(each, NumericValue) and each.is_potentially_variable() for each in value]
    return varies in ([False, True, False], [True, False])


def _reads_attribute(code: Any, name: str) -> bool:
    """Whether a function's code, or that of a function within it, reads `something.name`."""
    if not isinstance(code, CodeType):
        return False
    reads = any(step.opname == "LOAD_ATTR" and step.argval == name for step in dis.get_instructions(code))
    return reads or any(_reads_attribute(inner, name) for inner in code.co_consts)


def discarded_in_source(extension: Extension) -> Iterator[str]:
    """A sentence for each part of a file that is made and kept nowhere. No trace of it is left later."""
    for source in extension.sources[:1]:
        tree = ast.parse(source.text)
        used = _used_names(tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.stmt) and _discards_limit(node, used):
                yield (
                    f"{source.file}, line {node.lineno}: this line limits nothing; "
                    "assign a constraint to the block, as in block.barn = pyo.Constraint(expr=...)"
                )
        versions = [node for node in tree.body if isinstance(node, ast.FunctionDef) and node.name == "extend"]
        for lost in versions[:-1] if "extend" not in used else ():
            yield f"{source.file}, line {lost.lineno}: a later def extend replaces this one; join the two"


def _used_names(tree: ast.AST) -> set[str]:
    """The names that are read, other than to fill a list of constraints."""
    nodes = list(ast.walk(tree))
    filled = {node.value for node in nodes if isinstance(node, ast.Attribute) and node.attr in ("add", "construct")}
    names = [node for node in nodes if isinstance(node, ast.Name) and node not in filled]
    return {node.id for node in names if isinstance(node.ctx, ast.Load)}


def _discards_limit(statement: ast.stmt, used: set[str]) -> bool:
    match statement:
        case ast.Expr(value=value) | ast.AnnAssign(annotation=value, value=None):  # the second has : in place of =
            return isinstance(value, ast.Compare) or _makes_limit(value)
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return name not in used and _makes_limit(value)
        case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
            return name not in used and _makes_limit(value)
    return False


def _makes_limit(node: ast.expr) -> bool:
    if isinstance(node, ast.Compare):
        return isinstance(node.ops[0], ast.LtE | ast.GtE | ast.Eq)
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in ("Constraint", "ConstraintList")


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
