import json
import shlex
import signal
from typing import NamedTuple

import matplotlib
import pytest
from typer.testing import CliRunner

from growing_eoq.cli.app import app
from growing_eoq.data import load

matplotlib.use("Agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C, and some tests send it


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
