"""A derivation as the text of an extension's `closed_form(inputs)`: the best candidate that meets every limit."""

import math
from collections.abc import Collection, Iterator
from textwrap import indent
from typing import Any, NamedTuple

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from ...data import Item
from ...data.items.inputs import inputs
from .checks import FORMULA_TOLERANCE
from .records import Candidate, Case, Derivation, Equation, Expr

MAX_INTEGER_VALUES = 200  # that are tried, of an integer with no upper bound

_HEAD = '''"""Written by growing-eoq derive, from the model's statement: it checks the algebra and not the modelling.

Each candidate is the best policy where certain limits bind. With inputs for which others bind, derive it again.
The scenario's [constraints] are left out, as they are when compare tests a closed form.
"""
'''
_CHOICE = """def closed_form(inputs):
    with np.errstate(all="ignore"):  # a candidate that does not exist for these inputs comes out as NaN
        policies = [policy for candidate in _CANDIDATES for policy in candidate(inputs)]
    policies = [policy for policy in policies if np.isfinite(policy["profit"])]
    if not policies:
        raise ValueError("no candidate meets the limits with these inputs; derive the closed form again")
    return max(policies, key=lambda policy: policy["profit"])


def _at_most(left, right):
    return left <= right + 1e-12 * abs(right)  # a limit that binds may be missed by rounding
"""
_ROOT = '''def _root(equations, start):
    """From the start, or else from further and further away. NaN if none is found."""
    for factor in (1, 1 / 2, 2, 1 / 5, 5, 1 / 20, 20, 1 / 100, 100):
        found = root(lambda x: equations(*x), factor * np.array(start), tol=1e-10)
        if found.success:
            return found.x
    return np.full(len(start), np.nan)
'''
_IMPORTS = {"quad(": "integrate import quad", "_root(": "optimize import root", "erfinv(": "special import erfinv"}


class _Printer(PythonCodePrinter):  # type: ignore[misc]
    """NumPy's functions, which give NaN where those of `math` would raise."""

    def _print(self, expr: Expr, **settings: Any) -> str:
        names = {sp.Max: "max", sp.Min: "min", sp.Abs: "abs", sp.erfinv: "erfinv", sp.ceiling: "np.ceil"}
        if isinstance(expr, sp.Integral):
            return f"quad(lambda {expr.variables[0]}: {self._print(expr.function)}, 0, 1, epsabs=0, epsrel=1e-11)[0]"
        if isinstance(expr, sp.Float):
            return repr(float(expr))
        if type(expr) in names:
            return f"{names[type(expr)]}({', '.join(map(self._print, expr.args))})"
        return str(super()._print(expr, **settings))

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return fqn.replace("math.", "np.")


class Context(NamedTuple):
    """What the text needs of the model, beyond the derivation."""

    integer_ranges: dict[str, list[Expr]]
    prices: list[str]  # the shadow prices of shared limits, which are zero without [constraints]
    reported: Collection[str]  # the names that a result has


def code(expression: Expr) -> str:
    return str(_Printer().doprint(expression))


def written(derivation: Derivation, context: Context) -> str | None:
    """None if there is no candidate."""
    functions: list[str] = []
    for case in derivation.cases:
        own = {each.name for each in case.limits if each.in_scenario}
        for found in case.candidates:
            if not own.intersection(found.binding):
                body = "\n".join(_candidate(derivation, case, found, context))
                functions.append(f"def _candidate_{len(functions) + 1}(inputs):\n{indent(body, '    ')}\n")
    if not functions:
        return None
    listed = f"_CANDIDATES = [{', '.join(f'_candidate_{n + 1}' for n in range(len(functions)))}]\n"
    everything = "".join(functions)
    imports = ["import numpy as np", *(f"from scipy.{what}" for use, what in _IMPORTS.items() if use in everything)]
    head = "\n".join([_HEAD, *imports, ""])
    return "\n\n".join([head, _CHOICE, *[_ROOT] * ("_root(" in everything), *functions, listed])


def _candidate(derivation: Derivation, case: Case, found: Candidate, context: Context) -> Iterator[str]:
    constants = [*case.constants, *case.coefficients, *found.constants]
    limits = [each for each in case.limits if not each.in_scenario]
    equations = [*constants, *found.formulas, *found.left_to_solve, *case.eliminated]
    ends = [end for each in found.given for end in context.integer_ranges[each.name] if end is not None]
    sides = [side for each in limits for side in (each.left, each.right)]
    used = {x.name for x in sp.Tuple(found.profit, *ends, *sides, *(f.expression for f in equations)).free_symbols}
    title = f"{case.name}{': ' * bool(case.name)}where {' and '.join(found.binding) or 'no limit'} binds"
    yield f"# {ascii(title)[1:-1]}"
    for name, (_, _, key, position, value) in derivation.symbols.items():
        if name in used and key:
            yield f"{name} = np.float64(inputs[{key!r}]{'' if position is None else f'[{position}]'})"
        elif name in used and value is not None:
            yield f"{name} = {0.0 if name in context.prices else value!r}  # not an input of the scenario"
    yield ""
    yield from map(_assignment, constants)
    margin = ""
    for each in found.given:
        low, high = context.integer_ranges[each.name]
        low = sp.S(round(each.value) - MAX_INTEGER_VALUES // 2) if low is None else sp.ceiling(low)
        high = max(low + MAX_INTEGER_VALUES, 2 * round(each.value)) if high is None and low.is_number else high
        high = low + MAX_INTEGER_VALUES if high is None else sp.floor(high)
        yield f"{margin}for {each.name} in np.arange({code(low)}, {code(high)} + 1.0):"
        margin += "    "
    yield from (indent(line, margin) for line in _policy(case, found, context.reported))


def _assignment(equation: Equation) -> str:
    name, expression = equation.name, code(equation.expression)
    if equation.implicit:
        return f"({name},) = _root(lambda {name}: [{expression}], start=[{equation.value:.2g}])"
    return f"{name} = {expression}"


def _policy(case: Case, found: Candidate, reported: Collection[str]) -> Iterator[str]:
    if found.left_to_solve:
        unknowns = ", ".join(each.name for each in found.left_to_solve)
        yield from ("", f"def _slopes({unknowns}):")
        yield from (f"    {_assignment(each)}" for each in found.formulas)
        yield from (f"    return [{', '.join(code(each.expression) for each in found.left_to_solve)}]", "")
        yield f"({unknowns},) = _root(_slopes, start=[{', '.join(f'{f.value:.2g}' for f in found.left_to_solve)}])"
    yield from map(_assignment, (*found.formulas, *case.eliminated))
    yield f"profit = {code(found.profit)}"
    yield "if all(["
    yield from (f"    _at_most({code(f.left)}, {code(f.right)})," for f in case.limits if not f.in_scenario)
    yield "]):"
    known = {*case.decisions, *(each.name for each in (*case.eliminated, *case.constants))}
    names: list[str] = [name for name in ("order_quantity", "cycle_time", "growth_time") if name in known]
    names += [name for name in case.decisions if name not in names and name in reported]
    yield f"    yield {{{', '.join(f'{name!r}: {name}' for name in (*names, 'profit'))}}}"


def gives(source: str, item: Item, expected: dict[str, float]) -> bool:
    """Whether the text, when run on the item's inputs, gives the solver's numbers."""
    names: dict[str, Any] = {}
    try:
        exec(source, names)
        policy = names["closed_form"](inputs(item))
    except (ValueError, ArithmeticError, NameError, SyntaxError, TypeError):
        return False
    return all(
        math.isclose(value, expected.get(name, math.nan), rel_tol=FORMULA_TOLERANCE, abs_tol=FORMULA_TOLERANCE**2)
        for name, value in policy.items()
    )
