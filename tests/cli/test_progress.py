"""Progress shows on stderr, only once a task is slow, and in plain lines unless that is a terminal."""

import io
import re
import sys
import time

import pytest

from growing_eoq.cli import progress
from growing_eoq.data.feedback.progress import counted, working


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def impatient(monkeypatch):
    for name in ("PATIENCE", "LINE_SECONDS", "TICK"):
        monkeypatch.setattr(progress, name, 0.001)


def wait_for(text, stream):
    deadline = time.monotonic() + 30
    while text not in stream.getvalue():
        assert time.monotonic() < deadline, stream.getvalue()
        time.sleep(0.001)


@pytest.mark.parametrize("kind", [io.StringIO, Terminal])
def test_a_count_is_shown_before_a_name(impatient, monkeypatch, kind):
    monkeypatch.setattr(sys, "stderr", stream := kind())
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_shown(), working("Writing"):
        wait_for("Writing (", stream)
        for done in counted(range(2), "Solving rows", 2000):
            with working("Solving"):
                wait_for(f"Solving rows: {done} of 2,000 (", stream)
    assert ("\x1b" in stream.getvalue()) == (kind is Terminal)


def test_a_quick_task_says_nothing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 1000)
    monkeypatch.setattr(progress, "TICK", 0.001)
    with progress.progress_shown(), working("Solving"):
        time.sleep(0.02)
    assert capsys.readouterr() == ("", "")


def test_a_command_keeps_its_progress_out_of_its_results(impatient, run):
    done = run("sensitivity broilers-logistic --json")
    assert re.search(r"^Solving again: \d+ of \d+ \(\d+ s\)$", done.err, re.M)
    assert "Solving" not in done.out
