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
from growing_eoq.formulations import build_model
from growing_eoq.reports import plot_grid, plot_sensitivity, plot_tornado, to_dict, to_html, to_latex, to_text
from growing_eoq.solvers import NoSolution, compare, solve
from growing_eoq.studies import batch, sensitivity, sensitivity_grid
from growing_eoq.studies.sweeps import point_of, with_outcome
from growing_eoq.studies.variations import NotReached, better, is_unproved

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


BONUS = """
import pyomo.environ as pyo
from growing_eoq.formulations import add_cost

def extend(b):
    add_cost(b, "premium", -3000 * pyo.exp(-((b.order_quantity - 600) / 100) ** 2) / b.cycle_time)
"""


def test_a_row_that_only_seems_unprofitable_is_solved_from_the_base_policy(tmp_path):
    (tmp_path / "bonus.py").write_text(BONUS)  # only batches of about 600 pay
    scenario = load("hens").replace(selling_price=1.2).extend(tmp_path / "bonus.py")
    points = sensitivity(scenario, ["setup_cost"], [-0.1, -0.05, 0.05]).sweeps["setup_cost"]
    assert [point.profit for point in points] == approx([115.14, 114.23, 112.41], abs=0.005)


def test_unprofitable_wins_over_a_policy_that_pays_only_with_a_proof():
    proved = solve(load("hens").replace(selling_price=0.9))
    unproved = replace(proved, proof=None)
    pays = replace(solve(load("hens")), optimality="local", proof=None)
    loses = replace(pays, profit=-1e6)
    assert (proved.status, is_unproved(proved), is_unproved(unproved)) == ("unprofitable", False, True)
    for kept, dropped in ((proved, unproved), (proved, pays), (pays, unproved), (unproved, loses)):
        assert better(kept, dropped, 1) is better(dropped, kept, 1) is kept


@pytest.mark.parametrize("prove", [False, True])
def test_an_unprofitable_row_says_if_it_is_not_proved(tmp_path, prove):
    (tmp_path / "t.csv").write_text("setup_cost\n360\n380\n420\n")
    scenario = load("hens").replace(selling_price=0.9, slaughter_weight={"min": 1, "max": 4})
    rows = batch(scenario, tmp_path / "t.csv", prove=prove)
    assert {(row["status"], row["optimality"]) for row in rows} == {("unprofitable", None if prove else "local")}
    assert ("not proved" in to_latex(rows)) != prove
    study = sensitivity(scenario, ["setup_cost"], [-0.1, -0.05, 0.05], prove=prove)
    assert ("unprofitable, not proved" in to_text(study)) != prove


def test_a_waiting_item_is_not_taken_for_an_early_stop(tmp_path):
    farm = load(Path(__file__).parents[1] / "support" / "one_loses.toml")
    farm = farm.replace(constraints={"some": "duck.order_quantity >= 90"})
    (tmp_path / "t.csv").write_text("hen.setup_cost\n360\n")
    study, rows = to_text(sensitivity(farm, ["hen.setup_cost"], [-0.1])), to_latex(batch(farm, tmp_path / "t.csv"))
    assert "no best cycle" in study and "no best cycle" in rows
    assert "stopped early" not in study + rows + to_text(compare(farm))


def test_a_batch_solves_its_base_once(tmp_path, monkeypatch):
    built = []
    monkeypatch.setattr("growing_eoq.studies.batches.ROWS_PER_STACK", 1)
    monkeypatch.setattr("growing_eoq.studies.rows.build_model", lambda base: built.append(base) or build_model(base))
    (tmp_path / "t.csv").write_text("setup_cost\n900\n900\n")
    assert [row["profit"] for row in batch(TWO_OPTIMA, tmp_path / "t.csv")] == approx([35059.51] * 2, abs=0.005)
    assert len(built) == 1
