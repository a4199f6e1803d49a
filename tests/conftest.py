import json
import shlex
import signal
from collections import defaultdict
from typing import NamedTuple

import matplotlib
import pytest
from typer.testing import CliRunner

from growing_eoq.cli.app import app
from growing_eoq.data import load

matplotlib.use("Agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C, and some tests send it

QUICK_TESTS_A_FILE = 3
# The first tests of these take a minute or so: they install the package, start clusters, or solve hundreds of models.
NOT_QUICK = {"test_install", "test_lessons", "test_cluster", "test_extensions", "test_stacked", "test_stacked_rows"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run one case of each of the first few tests of each file")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    first_cases = defaultdict(dict)
    for item in items:
        if item.path.stem not in NOT_QUICK:
            first_cases[item.path].setdefault(item.originalname, item)
    chosen = [item for tests in first_cases.values() for item in list(tests.values())[:QUICK_TESTS_A_FILE]]
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = chosen


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} in the JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def broilers():
    return load("broilers-logistic")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        return Ran(result.exit_code, result.stdout, result.stderr)

    return command
