"""A fit for each group of animals. The weights are made up."""

import numpy as np
import pytest
from pytest import approx

from growing_eoq.reports import plot_fit, to_text
from growing_eoq.studies import fit


@pytest.fixture
def sexes(tmp_path):
    lines = ["sex,day,weight (g)"]
    for day in range(0, 50, 7):
        male, female = (top * np.exp(-4.6 * np.exp(-0.045 * day)) for top in (6000, 4500))
        lines += [f"M,{day},{male}", f"{'f' if day else 'F'},{day},{female}"]
    (tmp_path / "w.csv").write_text("\n".join([*lines, "X,0,40", ",7,150"]), encoding="utf-8")
    return tmp_path / "w.csv"


def test_each_group_gets_its_own_fit(sexes):
    fitted = fit(sexes, by="Sex")
    asymptotes = {name: each.curves[each.best].parameters["asymptote"] for name, each in fitted.groups.items()}
    assert asymptotes == approx({"M": 6000, "F": 4500})
    assert 4500 < fitted.curves["gompertz"].parameters["asymptote"] < 6000
    assert any("group 'X' has no fit" in warning for warning in fitted.warnings)
    assert any("in no group" in warning and "row 19" in warning for warning in fitted.warnings)
    assert to_text(fitted).count("[item.growth]") == 2
    assert [text.get_text() for text in plot_fit(fitted).get_legend().get_texts()] == ["M: gompertz", "F: gompertz"]


def test_the_reading_is_on_stderr_and_in_the_json(run, sexes):
    ran = run("fit w.csv --by sex --json")
    assert "read w.csv: header in row 1\n  column 'day' is age, in day\n" in ran.err  # after any line of progress
    assert ran.json["groups"]["F"]["curves"]["gompertz"]["asymptote"] == approx(4500)
    assert ran.json["reading"] == {
        "sheet": None,
        "header_row": 1,
        "columns": [
            {"heading": "day", "key": "age", "unit": "day"},
            {"heading": "weight (g)", "key": "weight", "unit": "g"},
            {"heading": "sex", "key": "group", "unit": None},
        ],
        "left_out": [],
        "notices": [],
    }
    assert "--by sex gives each its own" in run("fit w.csv").err
