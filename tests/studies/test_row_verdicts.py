"""Each row of a table of many solves has its own verdict, and one that is not proved is solved from the base too."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook
from pytest import approx

from growing_eoq.data import load
from growing_eoq.reports import plot_grid, plot_sensitivity, plot_tornado, to_dict, to_html, to_latex, to_text
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.studies import batch, sensitivity, sensitivity_grid
from growing_eoq.studies.sweeps import point_of, with_outcome
from growing_eoq.studies.variations import NotReached, better

GAP = "(order_quantity - 170)^2 >= 40^2"  # leaves a local optimum at 130, and another at 210
TWO_OPTIMA = load("broilers-logistic").replace(constraints={"gap": GAP})
COMMAND = f"sensitivity broilers-logistic --constraint '{GAP}' --input setup_cost --changes=-10"


@pytest.fixture(autouse=True)
def no_defect_sweep(monkeypatch):
    monkeypatch.setattr("growing_eoq.studies.sweeps.DEFECT_FRACTIONS", ())


@pytest.mark.parametrize("changes", [[-0.1], [-0.1, -0.08, -0.05]], ids=["alone", "stacked"])
def test_an_unproved_row_is_also_solved_from_the_base_policy(changes):
    study = sensitivity(TWO_OPTIMA, ["setup_cost"], changes)
    point = study.sweeps["setup_cost"][0]
    assert (point.order_quantity, point.profit) == approx((130, 35059.51), abs=0.005)
    assert (study.base.optimality, point.optimality, point.proof) == ("global", "local", None)


def test_the_first_answer_stays_if_it_is_better():
    (point,) = sensitivity(TWO_OPTIMA, ["setup_cost"], [0.5]).sweeps["setup_cost"]
    assert point.order_quantity == approx(210)


@pytest.mark.parametrize("rows", [1, 3])
def test_a_batch_does_the_same_and_leaves_the_user_a_column_of_that_name(tmp_path, rows):
    (tmp_path / "t.csv").write_text("setup_cost,optimality\n" + "900,mine\n" * rows)
    row = next(iter(batch(TWO_OPTIMA, tmp_path / "t.csv")))
    assert (row["profit"], row["agrees"]) == (approx(35059.51, abs=0.005), True)
    assert (row["optimality"], row["optimality (result)"]) == ("mine", "local")
    assert "local optimum" in to_latex(batch(TWO_OPTIMA, tmp_path / "t.csv")).partition("bottomrule")[0]
    assert next(iter(batch(TWO_OPTIMA, tmp_path / "t.csv", prove=True)))["optimality (result)"] == "global"


def test_a_decision_called_optimality_keeps_its_column():
    study = sensitivity(load("broilers-logistic"), ["setup_cost"], [])
    named = [study.decisions[0]._replace(name="optimality")]
    row = with_outcome({}, point_of(0, study.base, study.base, named), named)
    assert (row["optimality"], row["optimality (result)"]) == (study.base.order_quantity, "global")


def test_prove_proves_each_row(run):
    (point,) = run(f"{COMMAND} --prove --json").json["sweeps"]["setup_cost"]
    assert (point["optimality"], point["order_quantity"]) == ("global", approx(130))
    assert point["proof"]
    grid = sensitivity_grid(TWO_OPTIMA, "setup_cost", "feeding_cost", [-0.1], prove=True)
    assert {row["optimality"] for row in grid.rows()} == {"global"}


def test_every_file_has_each_rows_verdict(run):
    for kind in ("csv", "json", "xlsx"):
        assert run(f"{COMMAND} --out t.{kind}").code == 0
    with open("t.csv", newline="") as file:
        assert [row["optimality"] for row in csv.DictReader(file)] == ["global", "local"]
    assert [row["optimality"] for row in json.loads(Path("t.json").read_text())] == ["global", "local"]
    assert [row[-1] for row in load_workbook("t.xlsx").active.values] == ["optimality", "global", "local"]


def test_tables_and_figures_mark_an_unproved_row_and_no_other(monkeypatch):
    monkeypatch.setattr("growing_eoq.studies.sweeps.DEFECT_FRACTIONS", (0.05,))
    for scenario, is_local in ((TWO_OPTIMA, True), (load("broilers-logistic"), False)):
        study = sensitivity(scenario, ["setup_cost"], [-0.1])
        grid = sensitivity_grid(scenario, "setup_cost", "feeding_cost", [-0.1])
        word = "local optimum" if is_local else "global optimum"
        rows = [line for line in to_text(study).splitlines() if line.startswith(("  setup_cost  ", "  5%"))]
        assert [row.endswith(word) for row in rows] == [True, False, False, True, False]
        assert [row.endswith("%?") for row in rows[1:3]] == [is_local] * 2
        assert (to_dict(study)["defects"][0]["optimality"] == "local") == is_local
        assert ("& local &" in to_latex(study)) == is_local
        for text in (to_html(study), to_latex(grid), to_html(grid)):
            assert ("local optimum" in text.replace(study.base.proof, "")) == is_local
        assert to_text(grid).count("?") == (1 + 3 * 4 if is_local else 0)  # the note, and each cell of three tables
        for plot, drawn in ((plot_sensitivity, study), (plot_grid, grid)):
            assert ("local optimum" in plot(drawn, Figure().subplots()).get_legend_handles_labels()[1]) == is_local
        labels = [text.get_text() for text in plot_tornado(study, Figure().subplots()).texts]
        assert any("local optimum" in each for each in labels) == is_local


def test_which_of_two_answers_is_kept():
    proved = solve(load("broilers-logistic"))
    local = replace(proved, optimality="local", proof=None)
    stopped, richer = replace(local, status="feasible"), replace(local, profit=local.profit + 1)
    failed, infeasible = NoSolution("failed", ""), NoSolution("infeasible", "")
    by_rounding = replace(local, profit=math.nextafter(local.profit, math.inf))
    for kept, dropped in ((proved, by_rounding), (local, stopped), (richer, proved), (stopped, failed)):
        assert better(kept, dropped, 1) is better(dropped, kept, 1) is kept
    assert better(failed, infeasible, 1) is infeasible
    assert better(failed, NotReached(), 1) is failed
    low, high = replace(richer, objective=1.0), replace(local, objective=2.0)
    assert (better(low, high, 1), better(high, low, -1)) == (high, low)
