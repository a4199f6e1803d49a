"""A variant or a curve is its own three files. Nothing else may know its name."""

import ast
import re
from collections import Counter
from fnmatch import fnmatch
from inspect import getmodule, isclass
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple, get_args, get_origin

import pytest

from growing_eoq.data.curves import CURVES, Growth
from growing_eoq.data.fields import Table
from growing_eoq.data.items.item import VARIANTS
from growing_eoq.data.items.paper_keys import PaperKeys
from growing_eoq.data.items.schema import dotted_keys
from growing_eoq.data.variants import joint_replenishment

ROOT = Path(__file__).parent.parent
SOURCES = [
    p for name in ("data", "formulations", "solvers", "studies", "reports", "cli") for p in (ROOT / name).rglob("*.py")
]


@pytest.mark.parametrize("kind", ["variants", "curves"])
def test_each_has_keys_a_statement_and_accounts(kind):
    for name in VARIANTS if kind == "variants" else CURVES:
        assert all(
            (ROOT / layer / kind / f"{name}.py").is_file() for layer in ("data", "formulations", "solvers/accounts")
        )


GENERAL_CODE = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in SOURCES
    if not {"variants", "curves"} & set(path.relative_to(ROOT).parts)
}

# Each reason, with the files (or patterns) to which it applies, and the variants and curves that they may name
EXCEPTIONS = {
    "the list of variants, and what the first release made public or reserved": {
        "data/items/item.py": " ".join([*VARIANTS, "logistic gompertz linear"]),
        "data/__init__.py": "slaughter_weight mortality discounts carbon logistic gompertz linear split_linear",
        "data/items/names.py": "defect_variance",
        "data/items/paper_keys.py": "slaughter_weight",
    },
    "a dated plan is a model of its own, which reads these keys itself": {
        "data/farm.py": "whole_animals price_by_weight houses capacity joint_replenishment",
        "data/items/plan_keys.py": "capacity houses",
        "formulations/dated/*": "whole_animals houses capacity sales",
        "solvers/accounts/flocks.py": "price_by_weight linear",
        "solvers/checks/dynamic_programme.py": "whole_animals",
        "solvers/checks/replay.py": "whole_animals",
        "solvers/dated/*": "whole_animals",
    },
    "it is a key of the whole scenario, and such keys have no list to go through": dict.fromkeys(
        (
            *("data/scenarios/*", "data/tables/batch/keys.py", "formulations/build.py", "reports/policy.py"),
            *("solvers/accounts/shared_accounts.py", "solvers/evaluation.py", "solvers/pipeline/*"),
            *("solvers/rounding.py", "studies/elasticities.py", "studies/parameters.py", "studies/sweeps.py"),
        ),
        "joint_replenishment",
    ),
    "its subject is that variant or curve": {
        "data/items/synonyms.py": "logistic gompertz",
        "data/scenarios/readings_in_doubt.py": "costs",
        "solvers/accounts/growth.py": "linear",
        "solvers/advice.py": "costs",
        "solvers/evaluation.py": "whole_animals",
        "studies/audit.py": "split_linear",
        "studies/fitting.py": "logistic gompertz linear split_linear",
        "studies/least_squares.py": "logistic",
        "studies/sweeps.py": "linear",
    },
    "the same word with another meaning, such as the shared costs or a plan's table of sales": {
        "data/items/synonyms.py": "costs",
        "reports/formats/records.py": "costs",
        "reports/*plan*": "houses sales",
        "reports/steps.py": "capacity",
        "solvers/*shared*": "costs",
        "solvers/plugin/*": "linear",
    },
}
EXCUSED = [(files, name) for each in EXCEPTIONS.values() for files, names in each.items() for name in names.split()]


class Marks(NamedTuple):
    """The ways in which code can name one variant or curve."""

    imports: set[str]
    attributes: set[str]
    strings: set[str]


def literal_values(annotation):
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    fields = annotation.model_fields.values() if isinstance(annotation, type) and issubclass(annotation, Table) else ()
    return set().union(*map(literal_values, [*get_args(annotation), *(field.annotation for field in fields)]))


def marks_of(module, table, prefix=""):
    """`table` holds its keys, and `prefix` is where they stand in a scenario file."""
    *_, folder, name = module.__name__.split(".")
    classes = {key for key, value in vars(module).items() if isclass(value) and value.__module__ == module.__name__}
    keys = set(dotted_keys(table)) - set(Growth.model_fields)
    strings = {name, *(prefix + key for key in keys), *literal_values(table)}
    return Marks(
        {f"{folder}.{name}", *classes - {"Keys"}},
        {name} if module is joint_replenishment else keys,
        strings - set(PaperKeys.model_fields) - literal_values(PaperKeys) - {Growth.rate_key},
    )


MARKS = {
    **{name: marks_of(module, module.Keys) for name, module in VARIANTS.items()},
    **{name: marks_of(getmodule(curve), curve, "growth.") for name, curve in CURVES.items()},
    "joint_replenishment": marks_of(
        joint_replenishment, joint_replenishment.JointReplenishment, "joint_replenishment."
    ),
}


def attributes_defined(tree):
    for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        yield from (node.name for node in owner.body if isinstance(node, ast.FunctionDef))
        yield from (ast.unparse(node.target) for node in owner.body if isinstance(node, ast.AnnAssign))
        yield from (n.attr for n in ast.walk(owner) if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store))


# Other classes have attributes of these names too, such as `ledger.costs`. They count only on an item or its curve.
ORDINARY_WORDS = {name for tree in GENERAL_CODE.values() for name in attributes_defined(tree)}


def marks_in(tree):
    found = Marks(set(), set(), set())
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                parts = f"{getattr(node, 'module', '')}.{alias.name}".split(".")
                found.imports.update([parts[-1], *map(".".join, pairwise(parts))])
        elif isinstance(node, ast.Attribute):
            is_on_an_item = re.search(r"(item|items\[.*\]|scenario|growth)$", ast.unparse(node.value))
            if is_on_an_item or node.attr not in ORDINARY_WORDS:
                found.attributes.add(node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            found.strings.add(node.value)
    return found


def named(name, found):
    return set().union(*(own & there for own, there in zip(MARKS[name], found, strict=True)))


FOUND = {path: marks_in(tree) for path, tree in GENERAL_CODE.items()}


@pytest.mark.parametrize("name", MARKS)
def test_nothing_else_names_it(name):
    excused = [files for files, each in EXCUSED if each == name]
    naming = {path: words for path, found in FOUND.items() if (words := named(name, found))}
    assert {path: words for path, words in naming.items() if not any(fnmatch(path, each) for each in excused)} == {}


def test_every_exception_is_still_needed():
    unused = [
        (files, name)
        for files, name in EXCUSED
        if not any(named(name, found) for path, found in FOUND.items() if fnmatch(path, files))
    ]
    assert unused == []


def asks_about_harvest(tree):
    found = marks_in(tree)
    functions = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    return "at_harvest" in found.strings or any("at_harvest" in name for name in found.imports | functions)


def test_general_code_asks_whether_an_item_keeps_stock_and_not_how_it_sells():
    """No exception holds for this, and a function that is named after it counts too."""
    assert [path for path, tree in GENERAL_CODE.items() if asks_about_harvest(tree)] == []
    assert asks_about_harvest(ast.parse("from .full_houses import sells_at_harvest"))


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("from ..data.variants import feed", {"feed"}),
        ("from .variants.houses import Keys", {"houses"}),
        ("import growing_eoq.data.curves.linear", {"linear"}),
        ("from ..data import Gompertz", {"gompertz"}),
        ("each.backorder_cost", {"backorders"}),
        ("accounts.item.costs", {"costs"}),
        ("scenario.items[0].growth.break_weights", {"split_linear"}),
        ("scenario.joint_replenishment", {"joint_replenishment"}),
        ("getattr(item, 'houses')", {"houses"}),
        ("inputs['feed.price']", {"feed"}),
        ("how == 'at_harvest'", {"sales"}),
        ("kind == 'all_units'", {"discounts"}),
        ("costs = ledger.costs  # of feed", set()),
        ("print('the feed costs of the houses', item.slaughter_weight, item.growth.kind)", set()),
    ],
)
def test_it_finds_a_name_in_code_and_not_in_prose(code, names):
    assert {name for name in MARKS if named(name, marks_in(ast.parse(code)))} == names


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
