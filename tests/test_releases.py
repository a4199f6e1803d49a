"""What each release promised still holds. Keys, columns, flags and names may be added, but none lost or changed."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx
from support.release_record import flags, outcome, parameters, public_names

RECORDS = {
    path.stem: [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    for path in sorted((Path(__file__).parent / "support" / "releases").glob("*.jsonl"))
}
PROSE = ("message", "notes", "warnings", "notices")  # for people, so it may be reworded
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# Pydantic shows this signature until a model is first used. The tests of scenario files hold such models to their keys.
UNBUILT_MODEL = [["data", "VAR_KEYWORD", None]]
MADE_ONLY_BY_US = ("studies.Batch",)  # its constructor takes private types, so no program can call it
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")

DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")  # in a text; a date, a count or a name has no point
EXACT = {"rel": 1e-5, "abs": 1e-7}
SEARCHED = {"rel": 1e-4, "abs": 1e-5}  # the accounts' search finds a decision to five digits of its range
NOISE = {"abs": 2e-5}  # of a relative gap between two answers, which is the error of such a search


def differences(then, now, path="", tolerance=EXACT):
    """What `now` has lost or changed."""
    key = path.rpartition(".")[2]
    if key in PROSE and type(then) is type(now):
        return
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            if name in now:
                yield from differences(value, now[name], f"{path}.{name}", tolerance_of(name, then, tolerance))
            else:
                yield f"{path}.{name} is lost"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for at, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}.{at}", tolerance)
    elif not is_same(then, now, tolerance) and (key, then, now) != ("optimality", "local", "global"):
        yield f"{path} was {then!r}, and is {now!r}"


def tolerance_of(name, record, otherwise):
    if name == "relative_gap":
        return NOISE
    # Profit is flat at an optimum, so a search knows it to far more digits than the decisions.
    return SEARCHED if record.get("solver") == "search" and name != "profit" else otherwise


def is_same(then, now, tolerance):
    if type(then) in (int, float) and type(now) in (int, float):
        return now == approx(then, **tolerance)
    if isinstance(then, str) and isinstance(now, str):
        old, new = DECIMAL.split(then), DECIMAL.split(now)
        return old[::2] == new[::2] and [*map(float, new[1::2])] == approx([*map(float, old[1::2])], **tolerance)
    return then == now and isinstance(then, bool) == isinstance(now, bool)


def broken_calls(then, now):
    """The ways in which a call that fitted the parameters `then` may fail, or mean something else, `now`."""
    places = {name: at for at, (name, _, _) in enumerate(now)}
    for at, (name, kind, default) in enumerate(then):
        if name not in places:
            if not (kind == "KEYWORD_ONLY" and any(each == "VAR_KEYWORD" for _, each, _ in now)):
                yield f"{name} is lost"
            continue
        _, kind_now, default_now = now[places[name]]
        if kind_now not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in BY_POSITION and places[name] != at):
            yield f"{name} has moved"
        if default not in (None, default_now):
            yield f"the default of {name} was {default}, and is {default_now}"
    known = [name for name, _, _ in then]
    for name, kind, default in now:
        if name not in known and default is None and kind not in VARIADIC:
            yield f"{name} is new and required"


def is_the_noted_change(line, fault):
    """Since 0.2.0 the gap is measured within the constraints, as docs/upgrading.md says."""
    return line == "compare backorders barn-limit --json" and fault.startswith("0.1.0.json.1.relative_gap.")


def entries(release, key):
    return [entry for entry in RECORDS[release] if key in entry]


def commands():
    """Each command once, with the outcome in each release that has it."""
    found = {}
    for release in RECORDS:
        for entry in entries(release, "command"):
            found.setdefault((entry["command"], json.dumps(entry["files"])), {})[release] = entry["outcome"]
    return [pytest.param(line, json.loads(files), then, id=line) for (line, files), then in found.items()]


@pytest.mark.parametrize(("line", "files", "outcomes"), commands())
def test_a_command_ends_as_it_did(line, files, outcomes):
    now = outcome(line, files)
    faults = [fault for release, then in outcomes.items() for fault in differences(then, now, release)]
    assert [fault for fault in faults if not is_the_noted_change(line, fault)] == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_every_flag_is_kept(release):
    then, now = {entry["flags_of"]: entry["flags"] for entry in entries(release, "flags")}, flags()
    assert len(then) >= 10
    assert list(differences(then, now)) == []
    added = [(name, flag) for name in then for flag in now[name].keys() - then[name].keys()]
    assert [(name, flag) for name, flag in added if now[name][flag]["required"]] == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_every_public_name_is_kept_and_takes_the_same_calls(release):
    then, now = {entry["name"]: entry["parameters"] for entry in entries(release, "name")}, public_names()
    assert "solvers.Result.profit" in then
    faults = [f"{name} is lost" for name in then if name not in now]
    for name in then.keys() & now.keys():
        if then[name] not in (None, UNBUILT_MODEL) and name not in MADE_ONLY_BY_US:
            faults += [f"{name}: {fault}" for fault in broken_calls(then[name], now[name] or [])]
    assert sorted(faults) == []


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({"added": 1, "optimality": "global", "message": "reworded"}, 0),
        ({"profit": 10.01}, 1),
        ({"profit": "10.0"}, 1),
        ({"optimality": None}, 1),
        ({"message": None}, 1),
        ({"items": [{}]}, 1),
        ({"items": []}, 1),
    ],
)
def test_a_changed_answer_is_noticed(change, count):
    then = {"profit": 10.0, "optimality": "local", "message": "", "items": [{"name": "hen"}]}
    assert len(list(differences(then, then | change))) == count
    assert list(differences({"optimality": "global"}, {"optimality": "local"}))


@pytest.mark.parametrize(
    ("then", "now", "is_changed"),
    [
        ("0.63319669 /week", "0.63319668 /week", False),
        ("0.63319669 /week", "0.6333 /week", True),
        ("0.63319669 /week", "0.63319669 /day", True),
        ("0.63319669 /week", "-0.63319669 /week", True),
        ("20250317", "20250318", True),
        ({"relative_gap": {"cycle_time": 2e-7}}, {"relative_gap": {"cycle_time": 9e-7}}, False),
        ({"relative_gap": {"cycle_time": 2e-7}}, {"relative_gap": {"cycle_time": 1e-4}}, True),
        ({"solver": "search", "items": [100.0]}, {"solver": "search", "items": [100.005]}, False),
        ({"solver": "search", "items": [100.0]}, {"solver": "search", "items": [100.05]}, True),
        ({"solver": "search", "profit": 100.0}, {"solver": "search", "profit": 100.005}, True),
        ({"solver": "ipopt", "items": [100.0]}, {"solver": "ipopt", "items": [100.005]}, True),
    ],
)
def test_only_rounding_is_forgiven(then, now, is_changed):
    assert any(differences(then, now)) == is_changed


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (lambda a, b=1, c=2: 0, False),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=2: 0, True),
        (lambda a, b=1, *, c: 0, True),
        (lambda renamed, b=1: 0, True),
    ],
)
def test_a_changed_signature_is_noticed(now, is_broken):
    assert any(broken_calls(parameters(lambda a, b=1: 0), parameters(now))) == is_broken
