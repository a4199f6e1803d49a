"""What `--help` prints is whole, and its examples can be typed as they stand."""

import shlex

import pytest
import typer.main

from growing_eoq.cli.app import app
from growing_eoq.cli.help_examples import EXAMPLES

COMMANDS = typer.main.get_command(app).commands


def test_no_summary_is_cut_off(run):
    listed = run("--help").out.partition("Commands:")[2]
    assert all(name in listed for name in COMMANDS) and "..." not in listed


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_explains_its_arguments_and_has_examples_that_parse(run, name):
    command, printed = COMMANDS[name], run(f"{name} --help").out
    assert all(parameter.help for parameter in command.params)
    for arguments in EXAMPLES[name]:
        assert f"growing-eoq {name} {arguments}".rstrip() + "\n" in printed
        command.make_context(name, shlex.split(arguments.partition(" > ")[0]))
