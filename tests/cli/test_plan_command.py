"""`growing-eoq plan`: its calendar, and what it prints and writes."""

import datetime
import os
import sys
from pathlib import Path

import openpyxl
import pytest
from pyomo.common.tee import capture_output

from growing_eoq.cli import progress

EXAMPLE = "plan holiday-peak holiday-peak.csv"


def test_the_json_of_a_scenario_with_no_demand_and_no_plan_table(run):
    ran = run("plan hens holiday-peak.csv --set sales=from_store --set holding_cost=0.01 --json")
    record = ran.json
    assert (ran.code, record["status"], record["agrees"]) == (0, "optimal", True)
    assert record["profit"] == pytest.approx(19_337.0585) and {"gap", "check", "breakdown"} <= record.keys()
    assert record["placements"][0]["date"] == "2027-01-04" and record["harvests"][0]["weight"] > 2.2
    stock = 0
    for day in record["dates"]:
        stock += day["harvested"] - day["discarded"] - day["sold"]
        assert (day["stock"], day["unmet_demand"]) == pytest.approx((stock, day["demand"] - day["sold"]), abs=1e-6)


def test_files_keep_a_users_names_as_text(run):
    houses = """--set 'plan.houses={"=1+1" = "1800 animals", "<b>$x^$" = "900 animals"}'"""
    for name in ("p.csv", "p.xlsx", "p.html"):
        assert run(f"{EXAMPLE} {houses} --out {name}").code == 0
    assert ",buy,'=1+1,hen," in Path("p.csv").read_text("utf-8")
    book = openpyxl.load_workbook("p.xlsx")
    assert book.sheetnames == ["actions", "dates", "summary"]
    assert book["actions"]["A2"].value == datetime.datetime(2027, 1, 4)
    assert {cell.data_type for cell in book["actions"]["C"]} == {"s"}
    page = Path("p.html").read_text("utf-8")
    assert "&lt;b&gt;$x^$" in page and "<b>" not in page and page.count("<figure") == 4


def test_a_calendar_with_a_title_units_and_decimal_commas(run):
    lines = [
        f"{day:%d.%m.%Y};0,7;note" for day in (datetime.date(2027, 1, 4) + datetime.timedelta(7 * n) for n in range(8))
    ]
    Path("c.csv").write_text("\n".join(["Sales plan;;", "Date;Hen.demand (t);Remark", *lines]))
    ran = run("plan holiday-peak c.csv --json")
    assert {day["demand"] for day in ran.json["dates"]} == {700} and "'Remark' is not used" in ran.err


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("date,demand\n2027-01-04,1\n2027-01-11,1\n2027-01-11,1", "row 4: 2027-01-11 repeats row 3"),
        ("date,demand\n2027-01-11,1\n2027-01-04,1", "row 3: 2027-01-04 comes before 2027-01-11"),
        ("date,demand\n01/02/2027,1\n01/03/2027,1", "--date-order"),
        ("date,demand\n2027-01-04,\n2027-01-11,1", "row 2, column demand: is empty"),
        ("time,demnd\n0,1\n7,1", "did you mean demand"),
        ("time,duck.demand\n0,1\n7,1", "is unknown"),
        ("time,holding_cost\n0,1\n7,1", "cannot change by date"),
        ("time,demand [EUR]\n0,1\n7,1", "row 2, column demand"),
        ("demand,contract\n1,1\n2,1", "needs a column date or a column time"),
    ],
)
def test_a_bad_calendar_is_refused(run, table, words):
    Path("c.csv").write_text(table)
    ran = run("plan hens c.csv")
    assert ran.code == 2 and words in ran.err


def test_a_word_in_place_of_a_number_is_named(run):
    Path("c.csv").write_text("time,selling_price,contract,growth_pace\n0,1,,1\n42,tbd,,80%\n")
    (warning,) = run("plan hens c.csv --json").json["warnings"]
    assert "row 3" in warning and "'tbd' is read as an empty cell" in warning


def test_the_calendar_is_never_overwritten(run):
    Path("c.csv").write_text("time\n0\n42\n")
    assert run("plan hens c.csv --out c.csv").code == 2 and Path("c.csv").read_text() == "time\n0\n42\n"


def test_an_unmet_contract_exits_with_1(run):
    Path("c.csv").write_text("date,contract\n2027-01-04,\n2027-01-11,300\n")
    ran = run("plan hens c.csv --json")
    assert (ran.code, ran.json["conflict"]) == (1, ["contract on 2027-01-11"]) and "300 kg short" in ran.json["message"]


def test_explain_prints_the_milp(run):
    assert "sale[0,6] <= 700.0*flocks[0]" in run("explain holiday-peak holiday-peak.csv").out
    assert r"enough\_houses" in run("explain holiday-peak holiday-peak.csv --latex").out


def test_progress_gets_past_pyomos_capture_of_stderr(capfd, monkeypatch):
    with open(2, "w", closefd=False) as stderr:
        monkeypatch.setattr(sys, "stderr", stderr)
        with progress._own_copy(stderr) as copy, capture_output(capture_fd=True):
            os.write(2, b"the solver's log")
            print("progress", file=copy, flush=True)
        monkeypatch.undo()
    assert capfd.readouterr().err == "progress\n"


def test_explain_warns_of_letters_that_pdflatex_lacks(run):
    assert "compile with xelatex" in run("explain holiday-peak holiday-peak.csv --latex --set name=Утки").err
