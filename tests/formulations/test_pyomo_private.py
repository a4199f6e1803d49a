"""Pyomo may drop a private name in any release, so all that we use are in one module, and each is checked here."""

import ast
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.opt import OptSolver, Solution, SolverResults

from growing_eoq.formulations import pyomo_private

ROOT = Path(__file__).parents[2]
HOME = ROOT / "formulations" / "pyomo_private.py"
FOLDERS = ("data", "formulations", "solvers", "studies", "reports", "cli")
OF_NAMED_TUPLES = {"_asdict", "_fields", "_make", "_replace"}


def bounds_are_as_declared(m):
    m.y = pyo.Var(domain=pyo.NonNegativeReals, bounds=(None, m.p))
    lower, upper = pyomo_private.declared_bounds(m.y)
    return lower is None and upper is m.p


def operations_are_applied(m):
    return pyomo_private.apply_operation(pyo.sqrt(m.x), [9.0]) == 3


def the_symbol_map_is_found(m):
    results, solution, symbols = SolverResults(), Solution(), pyo.SymbolMap()
    symbols.addSymbol(m.x, "a label")
    solution.variable["a label"] = {"Value": 5}
    results.solution.insert(solution)
    pyomo_private.attach_symbol_map(results, symbols)
    m.solutions.load_from(results)
    return m.x.value == 5


def capabilities_are_declared(m):
    solver = OptSolver(type="any")
    pyomo_private.declare_capabilities(solver, ["linear"])
    return solver.has_capability("linear") and not solver.has_capability("integer")


def options_are_parsed(m):
    return pyomo_private.parse_options("max_iter=5 mu_strategy=adaptive") == {"max_iter": 5, "mu_strategy": "adaptive"}


WORKS = {
    "_lb": bounds_are_as_declared,
    "_ub": bounds_are_as_declared,
    "_apply_operation": operations_are_applied,
    "_smap": the_symbol_map_is_found,
    "_capabilities": capabilities_are_declared,
    "_options_string_to_dict": options_are_parsed,
}


def borrowed_private_names(source):
    """The private attributes that a file uses and does not define, and the private names that it takes from Pyomo."""
    used, defined = set(), set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                defined.add(name)
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr" | "setattr" | "hasattr"), args=[_, ast.Constant(value=name), *_]):
                used.add(name)
            case ast.ImportFrom(module=str(module), names=names) if module.startswith("pyomo"):
                used.update(module.split("."), (each.name for each in names))
    return {name for name in used - defined - OF_NAMED_TUPLES if re.match(r"_[^_]", name)}


@pytest.mark.parametrize("name", WORKS)
def test_pyomo_still_has(name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3)
    m.p = pyo.Param(initialize=2, mutable=True)
    advice = f"Pyomo has dropped or changed its private name {name}; mend formulations/pyomo_private.py"
    try:
        assert WORKS[name](m), advice
    except (AttributeError, KeyError, TypeError) as error:
        pytest.fail(f"{advice} ({error})")


def test_each_private_name_in_the_module_is_checked():
    assert borrowed_private_names(HOME.read_text("utf-8")) == set(WORKS)


def test_no_other_file_uses_a_private_name_of_pyomos():
    installed = Path(pyo.__file__).parents[1]
    pyomos_files = (path for folder in ("common", "core", "opt") for path in (installed / folder).rglob("*.py"))
    pyomos_source = "".join(path.read_text("utf-8") for path in pyomos_files if "tests" not in path.parts[-4:])
    found = [
        f"{path.relative_to(ROOT)}: {name}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
        if path != HOME
        for name in borrowed_private_names(path.read_text("utf-8"))
        if re.search(rf"\b{name}\b", pyomos_source)
    ]
    assert found == []


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("variable._lb", "_lb"),
        ("results._smap = symbols", "_smap"),
        ("self._capabilities.update()", "_capabilities"),
        ("getattr(param, '_value', None)", "_value"),
        ("from pyomo.core.base.units_container import _PyomoUnit", "_PyomoUnit"),
    ],
)
def test_each_way_to_use_a_private_name_is_seen(source, name):
    assert borrowed_private_names(source) == {name}
