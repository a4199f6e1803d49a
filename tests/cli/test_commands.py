import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from growing_eoq.data import examples
from growing_eoq.solvers import crosscheck

ROSS = Path(__file__).parent.parent / "support" / "ross_308.csv"


def test_solve_for_a_person(run):
    ran = run("solve barn-limit")
    for words in ("Order 100 animals every 53.7 days", "33,855.35 ZAR/year", "global", "38.394 ZAR/year per animal"):
        assert words in ran.out
    assert (ran.code, ran.err) == (0, "")


def test_the_json_keys_are_a_promise(run):
    found = run("solve everything --json").json
    keys = ["status", "solver", "optimality", "profit", "items", "constraints", "warnings"]
    assert list(found) == [*keys, "proof", "findings"]
    base = {
        "name",
        "order_quantity",
        "cycle_time",
        "growth_time",
        "screening_time",
        "slaughter_weight",
        "profit",
        "breakdown",
        "key_figures",
        "budget",
        "is_empty",
    }
    assert [set(item) - base for item in found["items"]] == [{"backorder", "emissions"}, {"emissions"}]
    assert base < set(found["items"][0])
    assert {"binding": True, "slack": 0, "shadow_price": None}.items() <= found["constraints"]["floor"].items()
    (compared,) = run("compare barn-limit --json").json
    assert {"name", "agrees", "solver", "closed_form", "relative_gap", "broken", "cost_of_constraints"} <= set(compared)
    assert list(compared["closed_form"]) == [*keys, "findings"]
    assert {"feasible", "profit", "forgone", "broken", "items", "best"} <= set(
        run("evaluate backorders --order-quantity 99 --json").json
    )
    assert set(run("sensitivity classic-eoq --input demand --json").json) == {
        "base",
        "sweeps",
        "defects",
        "elasticities",
    }
    assert {"asymptote", "integration_constant", "rate", "rmse"} <= set(
        run(f"fit '{ROSS}' --json").json["curves"]["logistic"]
    )


@pytest.mark.parametrize("command", ["solve", "sensitivity"])
def test_no_solution_exits_1_with_no_policy(run, command):
    line = f'{command} broilers-logistic --constraint "barn: order_quantity <= 50"'
    ran = run(f"{line} --json")
    assert (ran.code, list(ran.json), ran.json["conflict"]) == (
        1,
        ["status", "conflict", "message"],
        ["barn", "growth_fits_cycle"],
    )
    assert "Order" not in run(line).out


def test_bare_compare_explains_the_one_difference(run):
    ran = run("compare")
    assert ran.code == 0
    assert [line.split()[2:4] for line in ran.out.splitlines() if line.endswith("*")] == [["33,746.67", "34,015.796"]]
    assert "the profit is 33,746.67, to the cent" in " ".join(ran.out.split())
    assert [each["printed"]["profit"] for each in run("compare --json").json] == [34641.73, 30964.01, 33746.67]


def test_a_disagreement_exits_1(run, monkeypatch):
    real = crosscheck.solve
    monkeypatch.setattr(crosscheck, "solve", lambda scenario, **options: real(scenario.replace(setup_cost=1001)))
    ran = run("compare broilers-linear")
    assert (ran.code, "DISAGREE" in ran.out) == (1, True)


def test_start_from_an_example_and_change_it(run, tmp_path):
    assert [line.split()[0] for line in run("examples").out.splitlines()] == examples()
    (tmp_path / "mine.toml").write_text(run("examples broilers-logistic").out)
    found = run('solve mine.toml --set growth.kind=linear --set "growth.rate=42 g/day" --set name=2026 --json').json
    assert (found["profit"], found["items"][0]["name"]) == (approx(30964.00807), "2026")
    assert run("solve barn-limit --set constraints.barn=none --json").json["profit"] == approx(34641.73124)


def test_warnings_go_to_stderr(run):
    ran = run("solve broilers-logistic --set growth.rate=0.11 --json")
    assert (ran.code, "warning: the animals take 32 years" in ran.err, len(ran.json["warnings"])) == (0, True, 2)


def test_evaluate_several_items(run):
    ran = run("evaluate shared-floor --order-quantity hen=150 --order-quantity duck=40")
    assert (ran.code, "It breaks floor." in " ".join(ran.out.split())) == (0, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere.toml", "no such file"),
        ("solve barn-limit --set demand=nan", "item.demand"),
        ("solve barn-limit --set demand", "KEY=VALUE"),
        ("solve barn-limit --set growth.rte=3", "did you mean growth.rate"),
        ("solve barn-limit --constraint 'order_quantity < 5'", "constraints.constraint_1"),
        ("solve barn-limit --constraint 'a: y <= 5' --constraint 'a: y <= 6'", "given twice"),
        ("solve barn-limit --solver nope", "no solver"),
        ("solve barn-limit --time-limit nan", "time limit"),
        ("solve barn-limit --plot a.doc", ".png"),
        ("solve barn-limit --plot nowhere/a.png", "folder"),
        ("solve whole-animals --solver ipopt", "order_quantity integer"),
        ("evaluate barn-limit --order-quantity many", "order_quantity"),
        ("evaluate barn-limit --order-quantity 1 --order-quantity 2", "NAME=VALUE"),
        ("examples nope", "not a bundled example"),
        ("batch barn-limit nowhere.csv", "no such file"),
        ("batch barn-limit nowhere.csv --jobs 0", "jobs"),
        (f"fit '{ROSS}' --age agee", "did you mean age"),
        (f"fit '{ROSS}' --regions 99", "regions"),
        ("approximate broilers-linear", "straight already"),
        ("report barn-limit --out a.txt", ".html"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, tmp_path, line, words):
    ran = run(line)
    assert (ran.code, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in ran.err


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"], ["--version"], ["examples"]])
def test_help_imports_neither_pyomo_nor_scipy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "growing_eoq.cli", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"pyomo", "scipy"}
    assert done.stdout
