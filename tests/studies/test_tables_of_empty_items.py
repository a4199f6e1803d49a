"""Studies, batches, rounding and the profit curve, when an item is best left empty."""

import csv
import io
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pytest import approx

from growing_eoq.data import load
from growing_eoq.formulations import build_model, item_blocks
from growing_eoq.reports import plot_grid, plot_sensitivity, to_latex, to_text
from growing_eoq.solvers import solve
from growing_eoq.solvers.rounding import safe_roundings
from growing_eoq.solvers.views.profit_profile import profile
from growing_eoq.studies import sensitivity, sensitivity_grid

SUPPORT = Path(__file__).parents[1] / "support"
CROWDED_OUT, ONE_LOSES = load(SUPPORT / "crowded_out.toml"), load(SUPPORT / "one_loses.toml")
DUCKS_ONLY, HENS_ONLY = 55.707966, 139.441170
APART = ONE_LOSES.replace(constraints={})  # the same answer, found sooner


def test_a_change_can_swap_the_empty_item():
    study = sensitivity(CROWDED_OUT, ["duck.selling_price"], [-0.5])
    base, swapped = study.rows()
    assert (base["hen.order_quantity"], base["hen.cycle_time"], base["profit"]) == (0, None, approx(DUCKS_ONLY))
    assert (swapped["hen.order_quantity"], swapped["duck.cycle_time"]) == (approx(1800), None)
    items = study.sweeps["duck.selling_price"][0].items
    assert (items["hen"].order_change, items["duck"].order_change) == (None, -1)
    # The plant takes 40 kg a day, all of it duck at 3.6 a kg.
    assert study.elasticities["duck.selling_price"] == approx(40 * 3.6 / DUCKS_ONLY)
    assert study.elasticities["constraints.plant"] == approx(1)
    for table in (to_text(study).partition("One input changed")[2], to_latex(study)):
        assert not re.search(r"\b(inf|nan)\b", table)
    labels = plot_sensitivity(study, Figure().subplots(), of="order_quantity", item="hen").get_legend_handles_labels()
    assert "a change from 0 at −50%" in labels[1][0]


def test_a_study_of_a_farm_that_is_all_empty():
    farm = APART.replace({"hen.selling_price": 1.3, "hen.costs.rent": "10 EUR/day"})
    study = sensitivity(farm, ["hen.selling_price"], [1.0])
    assert (study.base.status, study.sweeps["hen.selling_price"][0].profit) == ("unprofitable", approx(HENS_ONLY - 10))
    assert {key: value for key, value in study.elasticities.items() if value} == {"costs.rent": approx(-1)}


def test_a_grid_has_no_cycle_for_an_empty_item():
    grid = sensitivity_grid(APART, "duck.selling_price", "duck.setup_cost", [0.5])
    assert [row["duck.cycle_time"] is None for row in grid.rows()] == [True, True, False, False]
    assert grid.points[0][0].profit == approx(HENS_ONLY)
    assert plot_grid(grid, Figure().subplots(), of="duck.cycle_time").get_title("left").startswith("Best duck")


def test_a_batch_leaves_its_cycle_blank(run):
    Path("t.csv").write_text("duck.selling_price\n2.0\n1.9\n3.0\n")
    ran = run(f"batch '{SUPPORT / 'one_loses.toml'}' t.csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert (ran.code, [row["duck.cycle_time"] == "" for row in rows]) == (0, [True, True, False])
    assert (float(rows[0]["duck.order_quantity"]), float(rows[0]["profit"])) == (0, approx(HENS_ONLY))


def test_an_order_beside_an_empty_item_is_rounded_the_safe_way():
    result = solve(ONE_LOSES.replace({"constraints.floor": "sum(order_quantity) <= 1500.16"}))
    assert safe_roundings(result) == ["down", "nearest"]


@pytest.mark.parametrize("scenario", [APART, APART.extend(lambda block: None)], ids=["by accounts", "by the solver"])
def test_the_profit_curve_of_an_empty_item_shows_what_a_batch_would_lose(scenario):
    model = build_model(scenario)
    result = solve(model)
    empty, *in_use = profile(model, result, "duck").points
    assert (empty.order, empty.profit) == (0, approx(HENS_ONLY))
    full_houses = next(point for point in in_use if point.order == approx(700))
    assert (full_houses.profit, full_houses.broken) == (approx(127.82, abs=0.005), ())
    assert (item_blocks(model)["duck"].order_quantity.value, model.profit()) == (0, approx(HENS_ONLY))
    assert max(each.profit for each in profile(model, result, "hen").points if not each.broken) == approx(HENS_ONLY)
