"""No output replaces an input, and a name means the file that it names."""

import platform
import sys
from pathlib import Path

import pytest

from growing_eoq.cli.app import app, main
from growing_eoq.data import example_text

INPUTS = {
    "farm.toml": example_text("broilers-logistic"),
    "fee.py": "def extend(block):\n    pass\n",
    "plans.csv": "demand\n900000\n",
}
MODEL = "farm.toml --extension fee.py"
COMMANDS = {
    "solve": (f"{MODEL} --plot", "link.png"),
    "sensitivity": (f"{MODEL} --plot", "link.png"),
    "simulate": (f"{MODEL} --plot", "link.png"),
    "report": (f"{MODEL} --out", "link.html"),
    "batch": (f"{MODEL} plans.csv --out", "link.csv"),
    "fit": ("plans.csv --plot", "link.png"),
}


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(
    ("command", "name"), [(command, name) for command in COMMANDS for name in INPUTS if name in COMMANDS[command][0]]
)
def test_a_link_to_an_input_is_refused(run, command, name, link):
    for each, text in INPUTS.items():
        Path(each).write_text(text, encoding="utf-8")
    arguments, output = COMMANDS[command]
    link(Path(output), name)
    ran = run(f"{command} {arguments} {output}")
    assert (ran.code, "is also an input" in ran.err) == (2, True)
    assert Path(name).read_text(encoding="utf-8") == INPUTS[name]


def test_a_link_to_a_file_that_an_extension_may_import_is_refused(run):
    Path("rates.py").write_text("FEE = 3")
    Path("link.png").symlink_to("rates.py")
    assert "is a link to rates.py" in run("solve broilers-logistic --plot link.png").err
    assert Path("rates.py").read_text() == "FEE = 3"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("plans[1].csv", ["plans[1].csv"]),
        ("plans[12].csv", ["plans[12].csv"]),
        ("plans[1].*", ["plans[1].csv"]),
        ("plans?.csv", ["plans1.csv", "plans2.csv"]),
        ("2 * y <= 9", ["2 * y <= 9"]),
    ],
)
def test_on_windows_brackets_are_taken_as_typed(tmp_path, monkeypatch, typed, meant):
    monkeypatch.chdir(tmp_path)
    for name in ("plans[1].csv", "plans1.csv", "plans2.csv"):
        Path(name).touch()
    calls = []
    monkeypatch.setattr(type(app), "__call__", lambda _, arguments, **options: calls.append((arguments, options)))
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setattr(sys, "argv", ["growing-eoq", typed])
    for of_the_whole_process in ("gc.set_threshold", "atexit.register"):
        monkeypatch.setattr(of_the_whole_process, lambda _: None)
    main()
    assert calls == [(meant, {"prog_name": "growing-eoq", "windows_expand_args": False})]
