"""A scenario's constraints in its own terms: every amount in its units, and every symbol under its name."""

import ast
import copy
from functools import lru_cache

from ..errors import quoted, suggestion
from ..fields import Units, writes_points
from ..items.names import python_name
from ..items.synonyms import competing_keys, hint, meaning
from . import grammar
from .amounts import amount_named, converted, unit_of

_NOT_A_SYMBOL = "x"  # it is more often meant as the unknown than as the defect fraction


@lru_cache(maxsize=4096)
def read_limit(text: str, units: Units, known: frozenset[str] | None, items: frozenset[str]) -> ast.Compare:
    """The checked tree of a constraint; ValueError for an unknown name or unit.

    A `known` name means itself, so a user's attribute called K or day stays theirs. With None, as when an
    extension may add names of its own, every name does.
    """
    tree = grammar.parse(text, writes_points(units))
    unknown = [] if known is None else [used for used in grammar.names(tree) if not _is_known(used, known, items)]
    if not unknown and not any(map(unit_of, ast.walk(tree))):
        return tree

    class Resolve(ast.NodeTransformer):
        def visit_Constant(self, node: ast.Constant) -> ast.expr:
            return converted(node, units)

        def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.expr:
            used = grammar.dotted(node) or ""
            return _stood_for(used, units, known, items) if known is not None and used in unknown else node

        visit_Attribute = visit_Name

    resolved: ast.Compare = Resolve().visit(copy.deepcopy(tree))
    grammar.check_has_name(resolved)
    return resolved


def _is_known(used: str, known: frozenset[str], items: frozenset[str]) -> bool:
    owner, _, rest = used.partition(".")
    return python_name(used) in known or (owner in items and python_name(rest) in known)


def _stood_for(used: str, units: Units, known: frozenset[str], items: frozenset[str]) -> ast.expr:
    owner, _, rest = used.partition(".")
    owner, word = (owner, rest) if owner in items and rest else ("", used)
    usual = meaning(word)
    if (
        usual
        and not usual.period
        and python_name(usual.key) in known
        and word != _NOT_A_SYMBOL
        and not competing_keys(word)
    ):
        name = python_name(usual.key)
        return ast.Attribute(ast.Name(owner), name) if owner else ast.Name(name)
    if amount := amount_named(used):
        return converted(amount, units)
    if rest and not owner and python_name(rest) in known and len(items) > 1:
        stranger = used.partition(".")[0]
        raise ValueError(f"unknown item {quoted(stranger)}; {suggestion(stranger, sorted(items))}")
    raise ValueError(f"unknown name {quoted(word)}; {hint(python_name(word), sorted(known))}")
