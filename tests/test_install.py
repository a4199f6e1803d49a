"""The package as users get it, away from the checkout."""

import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from support.minimums import declared, minimums

ROOT = Path(__file__).parent.parent
FOLDERS = ("data", "formulations", "solvers", "studies", "reports", "cli")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_a_wheel(source):
    call(sys.executable, "-m", "build", "--no-isolation", source)  # the wheel is built from the sdist
    return next(source.glob("dist/*.whl"))


def from_a_git_url(source):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "test"]):
        call("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


def files_under(root):
    paths = (path for folder in FOLDERS for path in (root / folder).rglob("*"))
    return {path.relative_to(root) for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize("route", [from_a_wheel, from_a_git_url])
def test_an_installed_copy_is_whole_and_runs(route, tmp_path):
    source, target = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    call(sys.executable, "-m", "pip", "install", *offline, "--target", target, route(source))
    assert files_under(target / "growing_eoq") == files_under(ROOT)

    (tmp_path / "data.py").write_text("raise SystemExit('a student has a data.py too')")
    program = "import growing_eoq.cli as cli; print(cli.__file__); cli.main()"
    printed = call(
        sys.executable,
        "-c",
        program,
        "solve",
        "broilers-logistic",
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(target)},
    )
    assert printed.startswith(str(target)) and "34,641.73" in printed


# The wheels of cyipopt-wheels 1.7.0.dev0, each for CPython 3.10 to 3.13.
WHEELS = {("linux", "x86_64"), ("linux", "aarch64"), ("win32", "AMD64"), ("darwin", "arm64")}


def test_cyipopt_is_required_only_where_it_has_a_wheel():
    ipopts = [each for each in map(Requirement, declared()) if each.name.startswith("cyipopt")]
    for system, machine, python, implementation in product(
        ["linux", "win32", "darwin", "freebsd14", "cygwin"],
        ["x86_64", "aarch64", "AMD64", "ARM64", "arm64", "x86", "i686", "armv7l", "ppc64le", "s390x"],
        ["3.11", "3.13", "3.14"],
        ["CPython", "PyPy"],
    ):
        platform = {
            "sys_platform": system,
            "platform_machine": machine,
            "python_version": python,
            "platform_python_implementation": implementation,
        }
        has_wheel = (system, machine) in WHEELS and python != "3.14" and implementation == "CPython"
        chosen = [each.name for each in ipopts if each.marker.evaluate(platform)]
        assert chosen == (["cyipopt-wheels"] if has_wheel else []), platform


def test_the_minimums_pin_every_declared_lower_bound():
    bounds = {
        each.name: f"=={limit.version}"
        for each in map(Requirement, declared())
        for limit in each.specifier
        if limit.operator == ">="
    }
    assert {each.name: str(each.specifier) for each in map(Requirement, minimums())} == bounds
    assert {"pyomo", "pint", "typer", "dask"} <= set(bounds)
