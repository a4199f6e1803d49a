"""A variant or a curve is its own three files. Nothing else may know its name."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

from growing_eoq.data.curves import CURVES
from growing_eoq.data.items.item import VARIANTS

ROOT = Path(__file__).parent.parent
SOURCES = [
    p for name in ("data", "formulations", "solvers", "studies", "reports", "cli") for p in (ROOT / name).rglob("*.py")
]

# The list of variants, and the homes of the first release's public names
LISTS = {"data/items/item.py", "data/__init__.py", "data/curves/__init__.py"}
ALLOWED = {
    "backorder": {"solvers/result.py", "solvers/evaluation.py", "cli/solving.py", "data/items/names.py"},
    "defect_variance": {"data/items/names.py"},
    "gompertz": {"studies/fitting.py", "studies/least_squares.py"},  # they fit it to weighings
}


@pytest.mark.parametrize("kind", ["variants", "curves"])
def test_each_has_keys_a_statement_and_accounts(kind):
    for name in VARIANTS if kind == "variants" else CURVES:
        assert all(
            (ROOT / layer / kind / f"{name}.py").is_file() for layer in ("data", "formulations", "solvers/accounts")
        )


@pytest.mark.parametrize(
    "word",
    [
        *(
            "backorder",
            "discounts",
            "mortality",
            "carbon",
            "defect_variance",
            "gompertz",
            "carcass_yield",
            "holding_rate",
        ),
        *(
            "inspection_errors",
            "screening_learning",
            "deterioration",
            "trade_credit",
            "time_value",
            "demand_uncertainty",
        ),
    ],
)
def test_nothing_else_names_it(word):
    elsewhere = (p for p in SOURCES if not {"variants", "curves"} & set(p.parts[len(ROOT.parts) :]))
    naming = {p.relative_to(ROOT).as_posix() for p in elsewhere if re.search(word, p.read_text("utf-8"))}
    assert naming <= LISTS | ALLOWED.get(word, set())


def test_the_base_model_fits_a_page():
    assert len((ROOT / "formulations" / "base.py").read_text("utf-8").splitlines()) <= 70


SOLVER_SOURCES = [path for path in SOURCES if path.is_relative_to(ROOT / "solvers")]


def is_a_tolerance(node):
    """A number so small or so large that it is about floating point, not about the model."""
    return isinstance(node, ast.Constant) and type(node.value) is float and node.value and not 1e-3 < node.value < 1e3


def tolerances(path):
    """The module's constants that are one such number."""
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.Assign) and is_a_tolerance(node.value):
            yield node


def test_no_tolerance_of_the_solver_is_without_a_name():
    bare = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in SOLVER_SOURCES
        for function in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if is_a_tolerance(node)
    ]
    assert bare == []


def test_each_tolerance_has_one_home_and_a_reason():
    names, unexplained = Counter(), []
    for path in SOURCES:
        lines = path.read_text("utf-8").splitlines()
        for node in tolerances(path):
            names[ast.unparse(node.targets[0])] += 1
            if "#" not in lines[node.lineno - 1] and not lines[node.lineno - 2].startswith("#"):
                unexplained.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert len(names) > 50
    assert ([name for name, count in names.items() if count > 1], unexplained) == ([], [])
