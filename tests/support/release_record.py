"""What a release promises, as JSON: the outcome of its documented commands, its flags and its public names.

To record a release, run this file at the root of its checkout, with that release installed:

    python release_record.py releases/0.2.0.jsonl

So it uses only what every release has. A record is never edited.
"""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import shlex
import sys
import tempfile
from pathlib import Path

import typer.main
from typer.testing import CliRunner

from growing_eoq.cli.app import app

FOLDERS = ("data", "formulations", "solvers", "studies", "reports", "cli")
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)```", re.S)
PRINT_JSON = ("solve", "compare", "evaluate", "sensitivity", "simulate", "fit", "approximate")

# What the tables of docs/commands.md describe, and no example on a page shows.
FURTHER_COMMANDS = [
    "examples",
    "examples barn-limit",
    "compare --json",
    "compare backorders barn-limit --json",
    "solve carbon-cap --solver ipopt --time-limit 60 --json",
    "solve shared-floor --set duck.demand=250000 --json",
    "solve whole-animals --json",
    "solve free-weight --json",
    "solve barn-limit --set constraints.barn=none --json",
    "solve broilers-logistic --set holding_cost=0 --json",
    "evaluate barn-limit --order-quantity 120 --json",
    "evaluate backorders --order-quantity 150 --backorder 1000 --json",
    "explain barn-limit --latex",
    "explain barn-limit --constraint 'order_quantity >= 200'",
    "solve no-such-file.toml",
    "solve broilers-logistic --set no_such_key=1",
]
SETTINGS_THAT_DO_NOTHING = [
    f"solve broilers-logistic --set {setting} --json"
    for setting in ("mortality=none", "constraints.barn=none", "attributes.floor=3")
]


def documented_commands(root):
    """Each page's commands, each with the files that the page has given by then."""
    for page in [root / "README.md", *sorted((root / "docs").glob("*.md"))]:
        files = {}
        for name, language, block in BLOCK.findall(page.read_text("utf-8")):
            if name:
                files[name] = block
            for line in re.findall(r"^\$ growing-eoq (.*)", block, re.M) if language == "console" else ():
                yield for_a_program(line), {name: text for name, text in files.items() if name in line}


def for_a_program(line):
    """The command with its answer as JSON or CSV, since the text is for people and may be reworded."""
    line = re.sub(r" --plot \S+| --out \S+\.xlsx", "", line)
    return f"{line} --json" if line.split()[0] in PRINT_JSON else line


def outcome(line, files):
    """The exit status of a command, the files that it writes, and its JSON or CSV."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        ran = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        found = {
            "exit": ran.exit_code,
            "writes": {path.name: True for path in Path().iterdir() if path.name not in files},
        }
    if "--json" in line and ran.stdout:
        found["json"] = json.loads(ran.stdout)
    elif line.startswith("batch"):
        rows = csv.DictReader(io.StringIO(ran.stdout))
        found["csv"] = [{column: number_or_text(cell) for column, cell in row.items()} for row in rows]
    return found


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def flags():
    """For each command, each flag and argument with its default."""
    return {
        name: {
            flag: {"default": parameter.default, "required": parameter.required, "repeats": parameter.multiple}
            for parameter in command.params
            for flag in parameter.opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def public_names():
    """Each name in an `__all__`, and each public member of those that are classes, with its parameters."""
    found = {}
    for folder in FOLDERS:
        module = importlib.import_module(f"growing_eoq.{folder}")
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{folder}.{name}"] = parameters(thing)
            for member in members(thing) if inspect.isclass(thing) else ():
                found[f"{folder}.{name}.{member}"] = parameters(getattr(thing, member, None))
    return found


def members(kind):
    """Fields, properties and methods, without those inherited from other libraries."""
    names = [name for base in kind.__mro__ if base.__module__.startswith("growing_eoq") for name in vars(base)]
    names += [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names += getattr(kind, "model_fields", ())
    return sorted({name for name in names if not name.startswith(("_", "model_"))})


def parameters(thing):
    """The name, kind and default of each; None for what is not called."""
    if not callable(thing):
        return None
    try:
        signature = inspect.signature(thing)
    except ValueError:
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in signature.parameters.values()
    ]


def record(root):
    """One line for each command and each name."""
    commands = [*documented_commands(root), *((line, {}) for line in FURTHER_COMMANDS)]
    entries = [{"command": line, "files": files, "outcome": outcome(line, files)} for line, files in commands]
    # 0.2.0 refused these by mistake, and a refusal that was a mistake is no promise.
    idle = [{"command": line, "files": {}, "outcome": outcome(line, {})} for line in SETTINGS_THAT_DO_NOTHING]
    entries += [entry for entry in idle if entry["outcome"]["exit"] == 0]
    entries += [{"flags_of": name, "flags": each} for name, each in flags().items()]
    entries += [{"name": name, "parameters": each} for name, each in public_names().items()]
    return "".join(f"{json.dumps(entry, ensure_ascii=False)}\n" for entry in entries)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(record(Path.cwd()), encoding="utf-8")
