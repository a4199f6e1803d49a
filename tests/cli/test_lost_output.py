"""Output that cannot be written ends a command with its own exit status, and no traceback."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")

BUFFERED = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}


def ended(line, stdout, stderr=subprocess.PIPE, environment=BUFFERED):
    command = [sys.executable, "-m", "growing_eoq.cli", *line.split()]
    ran = subprocess.run(command, stdout=stdout, stderr=stderr, text=True, env=environment)
    return ran.returncode, ran.stderr


@pytest.mark.parametrize("line", ["--help", "--version", "solve barn-limit --constraint order_quantity>=200"])
def test_a_full_disk(line):
    with open("/dev/full", "w") as full:
        status, said = ended(line, full)
    assert (status, "Traceback" in said, "Exception" in said) == (3, False, False)
    assert said.splitlines()[-1].startswith("error: cannot write the output")


@pytest.mark.parametrize("environment", [BUFFERED, BUFFERED | {"PYTHONUNBUFFERED": "1"}], ids=["buffered", "not"])
@pytest.mark.parametrize("line", ["--help", "examples"])
def test_a_closed_pipe_is_silent(line, environment):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert ended(line, pipe, environment=environment) == (3, "")


def test_the_message_cannot_be_written_either():
    with open("/dev/full", "w") as full:
        assert ended("--help", full, stderr=full)[0] == 3
