"""Every decision is in every table, and the LaTeX compiles in a plain article."""

import json
import shutil
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.formulations import add_cost
from growing_eoq.reports import plot_grid, to_latex
from growing_eoq.solvers import solve
from growing_eoq.studies import batch, sensitivity, sensitivity_grid

AWKWARD = r"(\input{x} $5 & 10% #_^~"


def effort(block):
    block.theta = pyo.Var(bounds=(0.1, 1e4), initialize=1)
    block.doubled = pyo.Expression(expr=2 * block.theta, doc="epsilon_1: twice the effort [1]")
    add_cost(block, "effort", block.theta + block.setup_cost / block.theta, symbol="K")


def rows_of(scenario, text, folder):
    (folder / "t.csv").write_text(text)
    return list(batch(scenario, folder / "t.csv"))


def test_a_decision_takes_no_ones_column(broilers, tmp_path):
    (row,) = rows_of(broilers.extend(effort), "setup_cost,theta\n900,mine\n", tmp_path)
    assert list(row)[-4:] == ["theta", "check", "theta (result)", "optimality"]
    assert (row["theta"], row["theta (result)"]) == ("mine", approx(30))


def test_a_row_can_bring_a_decision_to_one_item(tmp_path):
    floor = load("shared-floor")
    plain, waiting = rows_of(floor, "name,duck.backorder_cost\na,\nb,0.1\n", tmp_path)
    expected = solve(floor.replace({"duck.backorder_cost": 0.1})).item("duck").backorder
    assert (plain["duck.backorder"], waiting["duck.backorder"]) == (None, approx(expected))
    assert "hen.backorder" not in plain


def test_a_variable_that_only_some_rows_have_is_in_the_message(broilers, tmp_path):
    def sometimes(block):
        if block.setup_cost.value > 2000:
            effort(block)

    (row,) = rows_of(broilers.extend(sometimes), "setup_cost\n2500\n", tmp_path)
    assert float(row["message"].split("theta = ")[1].split(",")[0]) == approx(50)


def test_shared_decisions_have_columns(tmp_path):
    joint = load("joint-replenishment")
    (row,) = rows_of(joint, f"name,{joint.item_names[0]}.setup_cost\na,{joint.items[0].setup_cost}\n", tmp_path)
    assert row["shared.base_cycle"] == approx(solve(joint).shared.quantities["base_cycle"])


def test_sensitivity_gives_the_value_of_a_shared_setup_cost():
    _, row = sensitivity(load("joint-replenishment"), ["joint_replenishment.setup_cost"], [0.5]).rows()
    assert (row["value"], row["shared.cycle_multiple[second]"]) == (900, 3)
    assert row["shared.base_cycle"] == approx(((900 + 120 + 840 / 3 + 300) / 135) ** 0.5)


def test_a_long_line_of_decisions_has_its_label_below():
    line = next(each for each in to_latex(load("joint-replenishment")).splitlines() if "a whole number" in each)
    assert r"\parbox" not in line


def test_a_table_of_several_items_says_whose_input_moves_and_stays_narrow():
    latex = to_latex(sensitivity(load("joint-replenishment"), ["third.demand"], [0.5]))
    assert "third.demand & $+50$" in latex and latex.count(r"\caption") <= 3


def test_sensitivity_has_every_decision(broilers):
    rows = sensitivity(broilers.extend(effort), ["setup_cost"], [-0.6]).rows()
    assert [(row["value"], row["theta"]) for row in rows] == [(None, approx(1000**0.5)), (approx(400), approx(20))]


def test_a_grid_is_the_solves_that_it_stands_for(run):
    ran = run("sensitivity backorders --grid setup_cost backorder_cost --changes=-20,10 --json --out g.json")
    points = ran.json["points"]
    assert len(points) == 9 and json.loads(Path("g.json").read_text()) == points
    for point in points[1:4]:
        alone = solve(load("backorders").replace({key: point[f"{key} value"] for key in ran.json["inputs"]}))
        assert (point["backorder"], point["profit"]) == approx((alone.backorder, alone.profit))
    with pytest.raises(InputError, match="move the same input"):
        sensitivity_grid(load("shared-floor"), "demand", "duck.demand")


@pytest.mark.parametrize("of", ["profit", "order_quantity", "cycle_time"])
def test_the_labels_of_contours_lie_within_the_plot(broilers, of):
    ax = plot_grid(sensitivity_grid(broilers, "setup_cost", "holding_cost"), of=of)
    ax.figure.draw_without_rendering()
    corners = [corner for text in ax.texts for corner in text.get_window_extent().corners()]
    assert len(ax.texts) >= 5 and all(ax.bbox.contains(*corner) for corner in corners)


@pytest.mark.parametrize("options", ["--changes x", "--changes nan", "--json --latex", "--grid demand demnd"])
def test_bad_options_are_refused(run, options):
    assert run(f"sensitivity classic-eoq {options}").code == 2


def test_the_users_symbols_are_kept_and_greek_is_greek(broilers):
    latex = to_latex(broilers.extend(effort))
    assert r"{K} &= {\theta }+\frac{{K}^{\prime }}{{\theta }}" in latex and r"{\epsilon }_{1} &=" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_it_all_compiles_in_an_article(run):
    Path("t.csv").write_text(f"name,setup_cost,{AWKWARD}\n{AWKWARD},900,Утки\nbad,-1,{'long ' * 60}\n", "utf-8")
    lines = ["solve backorders", "compare classic-eoq", "batch free-weight t.csv", "sensitivity backorders"]
    lines += ["sensitivity barn-limit --grid constraints.barn demand", "explain everything --formulation"]
    parts = [run(f"{line} --latex").out for line in lines]
    assert all(part.startswith("% Needs") and r"\input{" not in part for part in parts)
    start = r"\documentclass{article}\usepackage{amsmath,booktabs,longtable}\begin{document}"
    Path("a.tex").write_text("\n".join([start, *parts, r"\end{document}"]), "ascii")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]


def test_an_unprofitable_farm_says_so_and_gives_no_order_to_place():
    latex = to_latex(solve(load("finishing-hogs").replace(selling_price=0.05)))
    assert "best to stay empty" in latex and "Expected profit" in latex
    assert "animals every" not in latex
