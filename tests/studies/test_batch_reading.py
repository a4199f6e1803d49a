"""A batch table is read as its owner sees it, and the reading is shown."""

import codecs
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from support.sheets import edit_part, with_saved_results, workbook

from growing_eoq.data import InputError, load
from growing_eoq.reports import save_batch
from growing_eoq.reports.formats import sheets
from growing_eoq.solvers import closed_form
from growing_eoq.studies import batch
from growing_eoq.studies import batches as running


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.fixture
def book(tmp_path):
    return lambda *arguments, **options: workbook(tmp_path / "t.xlsx", *arguments, **options)


def profit(scenario, changes):
    return approx(closed_form(scenario.replace(changes)).profit, rel=1e-9)


def profits(run):
    return [row["profit"] for row in run]


def names(run):
    return [row["name"] for row in run]


def left_out(run):
    return sorted(row for rows in run.reading.left_out.values() for row in rows)


def test_the_reading_is_always_shown(run, table):
    table("Spring plans\nname,Annual demand (kg),K,farm\nlow,800,900,east\nhigh,1200,1100,west\nTotal,2000,2000,\n")
    assert run("batch broilers-logistic t.csv").err.splitlines() == [
        "read t.csv: header in row 2",
        "  column 'Annual demand (kg)' is demand, in kg/year",
        "  column 'K' is setup_cost, in ZAR",
        "  left out row 1: above the header ('Spring plans')",
        "  left out row 5: a total or average ('Total')",
        "not inputs, so carried through: farm",
        "warning: column 'K' has no unit, and is taken for setup_cost by its name alone "
        '(--column "K=none" carries it through, and "K=setup_cost" ends this warning)',
        "warning: left out row 5 as a total or average",
        "2 rows: 2 optimal",
    ]


@pytest.mark.parametrize(
    ("text", "statuses"),
    [
        ("name,whole_animals\nhens,y\nany,n\n", ["optimal", "optimal"]),
        ("whole_animals\nY\nN\n", ["optimal", "optimal"]),
        ("name,setup_cost\nnew,TBC\nold,900\n", ["invalid", "optimal"]),
        ("name,setup_cost\nnew,ASK\nold,900\n", ["invalid", "optimal"]),
        ("setup_cost,whole_animals\nTBD,y\n900,n\n", ["invalid", "optimal"]),
        ("name,demand\nfirst,n/a\nsecond,900000\n", ["optimal", "optimal"]),
    ],
)
def test_a_first_row_of_data_is_not_taken_for_units(broilers, table, text, statuses):
    assert [row["status"] for row in batch(broilers, table(text))] == statuses


def test_a_row_of_units_counts_whatever_stands_over_the_switches(broilers, table):
    run = batch(broilers, table("name,demand,setup_cost,whole_animals\nunits,kg/year,R,y/n\nA,900,800,n\n"))
    assert profits(run) == [profit(broilers, {"demand": 9e5, "setup_cost": 800})]


@pytest.mark.parametrize(("unit", "words"), [("tons/year", "ambiguous"), ("crates/year", "unknown unit")])
def test_a_row_of_unknown_units_is_not_a_bad_first_row(broilers, table, unit, words):
    with pytest.raises(InputError, match=words):
        batch(broilers, table(f"name,demand\n,{unit}\nA,2\n"))


@pytest.mark.parametrize(
    "text",
    [
        "name,demand\na,7e5\n\nname,demand,holding_cost\nb,9e5,0.05\n",
        "name,demand,holding_cost\nb,9e5,0.05\n\nname,setup_cost\na,700\n",
        "name,demand,setup_cost\na,7e5,900\nname,setup_cost,demand\nb,900,7e5\n",
        "name,demand [kg/year]\na,700\n\nname,demand [t/year]\nb,1\n",
        "name,demand\n,kg/year\na,700\nname,demand\n,t/year\nb,1\n",
        "demand\n7e5\n\nsetup_cost\n900\n",
        "plan,Ordering cost\na,700\n\nname,demand,K\nb,9e5,5\n",
    ],
)
def test_no_row_is_put_under_another_tables_header(broilers, table, text):
    with pytest.raises(InputError, match="two tables with different headers"):
        batch(broilers, table(text))


@pytest.mark.parametrize(
    ("foot", "rows"),
    [
        ("Total,2100000,2400\n", [5]),
        ("TOTAL:,2100000,\n", [5]),
        ("Grand total,2100000,800\n", [5]),
        ("Summe,2100000,2400\n", [5]),
        ("* estimated\n", [5]),
        ("Notes: from the 2025 budget,,\nChecked by the farm manager in May of that year,,\n", [5, 6]),
        ("\nSource: own records, 2025\n", [6]),
        ("\nPrepared by accounts,,\n", [6]),
        ("Total,2100000,2400\n\n(1) before tax\n", [5, 7]),
        ("\nsupplier,lead days\nAcme,5\nBest,9\n", [6, 7, 8]),
        ("NAME,Demand,Setup Cost\n", [5]),
    ],
)
def test_what_stands_under_the_data_is_left_out_with_a_notice(broilers, table, foot, rows):
    run = batch(broilers, table(f"name,demand,setup_cost\na,500000,600\nb,700000,800\nc,900000,1000\n{foot}"))
    assert (names(run), len(run), left_out(run)) == (["a", "b", "c"], 3, rows)


def test_subtotals_are_left_out_too(broilers, table):
    text = "name,demand\na,4e5\nb,5e5\nEast total,9e5\nc,6e5\nd,7e5\nWest total,13e5\nTotal,22e5\n"
    assert names(batch(broilers, table(text))) == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    "rows",
    [
        "Poor,500000,900\nAverage,700000,900\nGood,900000,900",
        "Poor,500000,900\nGood,900000,900\nAverage,650000,900",
        "Poor,500000,900\nGood,900000,900\nAverage,700000,900\nBest,990000,900",
        "Average,700000,900",
        "Poor,700000,900\nGood,700000,900\nAverage,700000,900",
        "Base,700000,900\nMin,500000,900\nMax,900000,900",
        "Own farm,500000,900\nTotal market,900000,900",
        "a,100000,100\nb,200000,200\nc,300000,300",
        "a,500000,900\nas now,,",
        "a,500000,900\n\nbaseline,,",
        "#1,500000,900\n#2,600000,900",
        "Source: local,500000,900\nSource: import,600000,900",
        "a,500000,900\n\nb,TBD,TBD\nc,600000,900",
        "demand,500000,\nsetup_cost,,900",
    ],
)
def test_a_scenario_is_kept_whatever_it_is_called(broilers, table, rows):
    run = batch(broilers, table(f"name,demand,setup_cost\n{rows}\n"))
    assert (names(run), left_out(run)) == ([row.split(",")[0] for row in rows.splitlines() if row], [])


def test_a_total_that_does_not_add_up_is_kept_with_a_warning(broilers, table):
    *_, last = batch(broilers, table("name,demand\na,4e5\nb,5e5\nTotal,12e5\n"))
    assert (last["status"], "is no sum" in last["message"]) == ("optimal", True)


def test_a_table_on_its_side_is_named_so(broilers, table):
    with pytest.raises(InputError, match="transposed"):
        batch(broilers, table("input,this year,next year\nAnnual demand,9e5,1e6\nholding_cost,0.04,0.05\n"))


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "key", "meant"),
    [
        ("setup_time", 60, '0" days"', "setup_time", "60 days"),
        ("setup_time", 9, r"0\ \w\k", "setup_time", "9 weeks"),
        ("setup_time [year]", 60, 'General" d"', "setup_time", "60 days"),
        ("setup_time", 60, "[h]:mm", "setup_time", "60 days"),
        ("selling_price", 62, '#,##0.00" ZAR/kg"', "selling_price", 0.062),
        ("selling_price", 62, '"R"0.00"/kg"', "selling_price", 0.062),
        ("selling_price", 0.062, "[$R-1C09] #,##0.000;[Red]-[$R-1C09] #,##0.000", "selling_price", 0.062),
        ("Sale price per kg", 62, '_-"R"* #,##0.00_-;-"R"* #,##0.00_-;_-"R"* "-"??_-;_-@_-', "selling_price", 0.062),
        ("defect_fraction", 0.7, '0.0"%"', "defect_fraction", 0.007),
        ("defect_fraction", 0.7, r"0.0\%", "defect_fraction", 0.007),
        ("defect_fraction [%]", 0.03, "0.0%", "defect_fraction", 0.03),
        ("growth.rate [%/day]", 0.12, "0%", "growth.rate", 43.8),
        ("growth.rate", 0.12, '0%"/day"', "growth.rate", 43.8),
        ("demand [kg/year]", 1.2, '0.0" t"', "demand", 1.2e6),
        ("demand", 1200, '0" kg"', "demand", 1.2e6),
        ("demand", 1.2e6, '0.0,,"M"', "demand", 1.2e6),
        ("demand", 1.2e6, "#,##0,", "demand", 1.2e6),
        ("demand", 1.2e6, "0.00E+00", "demand", 1.2e6),
        ("demand", 1.2e6, '#,##0" units"', "demand", 1.2e6),
        ("slaughter_weight", 1800, '[>=1000]0.0," kg";0" g"', "slaughter_weight", 1800),
        ("slaughter_weight", 900, '[>=1000]0.0," kg";0" g"', "slaughter_weight", 900),
    ],
)
def test_a_cell_means_what_it_shows(broilers, book, heading, value, number_format, key, meant):
    run = batch(broilers, book([[heading], [value]], {"A2": number_format}))
    assert profits(run) == [profit(broilers, {key: meant})]


@pytest.mark.parametrize(
    ("number_format", "words"),
    [("[$€-407] 0", "not converted"), ('"$"0', "not converted"), ('0" kg"', "wrong kind"), ("d-mmm", "a date")],
)
def test_a_cell_that_shows_something_else_is_invalid(broilers, book, number_format, words):
    (row,) = batch(broilers, book([["setup_cost"], [900]], {"A2": number_format}))
    assert (row["status"], words in row["message"]) == ("invalid", True)


def test_an_attribute_keeps_the_users_own_unit(book):
    scenario = load("shared-floor")
    (row,) = batch(scenario, book([["floor_space"], [0.1]], {"A2": '0.0" m²"'}))
    (plain,) = batch(scenario, book([["floor_space"], [0.1]]))
    assert (row["status"], row["profit"]) == ("optimal", plain["profit"])


def test_a_formula_is_only_as_good_as_its_saved_result(broilers, book):
    rows = [["name", "feeding_cost"], ["a", 0.3], ["b", "=B2/2"]]
    with pytest.raises(InputError, match=r"row 3, column 'feeding_cost'.*placeholder.*save it"):
        batch(broilers, with_saved_results(book(rows), 0, calculated=False))
    _, unsure = batch(broilers, with_saved_results(book(rows), 0.15, calculated=False))
    assert "may be out of date" in unsure["message"]
    _, sure = batch(broilers, with_saved_results(book(rows), 0, calculated=True))
    assert (sure["profit"], sure["message"]) == (profit(broilers, {"feeding_cost": 0}), None)
    _, unsaved = batch(broilers, book(rows))
    assert (unsaved["status"], "save it" in unsaved["message"]) == ("invalid", True)


def test_a_row_of_sum_formulas_is_a_total_with_or_without_results(broilers, book):
    rows = [["demand"], [4e5], [5e5], ["=SUM(A2:A3)"]]
    assert left_out(batch(broilers, book(rows))) == [4]
    assert left_out(batch(broilers, with_saved_results(book(rows), 0, calculated=False))) == [4]


def test_hidden_rows_and_columns_get_a_warning(broilers, book):
    def hide(sheet):
        sheet.row_dimensions[2].hidden = sheet.column_dimensions["B"].hidden = True

    run = batch(broilers, book([["demand", "holding_cost"], [8e5, 0.05], [9e5, 0.05]], change=hide))
    rows, column = run.warnings
    assert ("hidden" in rows, "row 2" in rows, "'holding_cost' is hidden" in column, len(run)) == (True, True, True, 2)


def test_a_merged_cell_counts_in_every_row_that_it_spans(broilers, book):
    rows = [["demand", "setup_cost"], [8e5, 700], [9e5, None], [9e5, None]]
    run = batch(broilers, book(rows, change=lambda sheet: sheet.merge_cells("B2:B3")))
    assert [row["setup_cost"] for row in run] == [700, 700, None]


@pytest.mark.filterwarnings("error")
def test_what_the_workbook_reader_skips_leaks_no_warning(broilers, book):
    bars = '<extLst><ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}"/></extLst></worksheet>'
    path = edit_part(book([["demand"], [8e5]]), "xl/worksheets/sheet1.xml", "</worksheet>", bars)
    assert profits(batch(broilers, path)) == [profit(broilers, {"demand": 8e5})]


@pytest.mark.parametrize(
    ("heading", "cell", "key", "meant"),
    [
        ("Ordering cost", "700", "setup_cost", 700),
        ("Cost per order (R)", "700", "setup_cost", 700),
        ("Setup cost per batch", "700", "setup_cost", 700),
        ("setup_cost_zar", "700", "setup_cost", 700),
        ("Ordering cost (K)", "700", "setup_cost", 700),
        ("Holding cost (h)", "0.06", "holding_cost", 0.06),
        ("Carrying costs", "0.06", "holding_cost", 0.06),
        ("Sale price", "0.06", "selling_price", 0.06),
        ("Selling price/kg", "60", "selling_price", 0.06),
        ("Salvage value", "0.01", "salvage_price", 0.01),
        ("Feed cost", "0.3", "feeding_cost", 0.3),
        ("Defect rate", "5%", "defect_fraction", 0.05),
        ("Mortality (%)", "4", "mortality.fraction", 0.04),
        ("Demand per year", "800000", "demand", 8e5),
        ("Demand/month", "50000", "demand", 6e5),
        ("Monthly demand", "50000", "demand", 6e5),
        ("Weekly demand (kg)", "14", "demand", "2 kg/day"),
        ("Monthly demand", "50 kg", "demand", 6e5),
        ("Target weight (kg/bird)", "1.8", "slaughter_weight", 1800),
        ("K", "700", "setup_cost", 700),
        ("h", "0.06", "holding_cost", 0.06),
        ("D [kg/year]", "800", "demand", 8e5),
        ("w₁", "1800", "slaughter_weight", 1800),
        ("λ", "35", "growth.rate", 35),
        ("setup_cost", "R 700", "setup_cost", 700),
        ("setup_cost", '"R1,700.00"', "setup_cost", 1700),
        ("selling_price", "ZAR 60/kg", "selling_price", 0.06),
        ("selling_price [ZAR/kg]", "R60", "selling_price", 0.06),
        ("slaughter_weight", "4 lb 2 oz", "slaughter_weight", "4.125 lb"),
    ],
)
def test_the_fields_own_words_are_applied(broilers, table, heading, cell, key, meant):
    (row,) = batch(broilers, table(f"name,{heading},screening_cost\nA,{cell},\n"))
    assert row["profit"] == profit(broilers, {key: meant})
    assert row["message"] is None or "by its name alone" in row["message"]


def test_a_textbook_table_gives_the_textbook_order(table):
    text = "Part,Annual demand (units),Ordering cost ($),Holding cost per unit per year\nP7,1800,$20,0.8\n"
    (row,) = batch(load("classic-eoq"), table(text))
    assert row["order_quantity"] == approx(math.sqrt(2 * 1800 * 20 / 0.8))


def test_lesser_symbols_count_among_other_symbols(broilers, table):
    run = batch(broilers, table("K,s,x\n700,0.06,0.05\n"))
    assert profits(run) == [profit(broilers, {"setup_cost": 700, "selling_price": 0.06, "defect_fraction": 0.05})]


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Price", "selling_price or purchase_price"),
        ("S", "selling_price or setup_cost"),
        ("p", "symbol for purchase_price"),
        ("Annual demand", "'demand' sets demand"),
        ("Last year's demand", "may be demand"),
        ("Demand per bird", "for demand"),
        ("Annual ordering cost", "wrong kind"),
        ("Death rate", "scenario does not have"),
        ("Handling cost", "it is not a key"),
        ("Annual sales", "may be demand"),
        ("Sales prce", "may be selling_price"),
    ],
)
def test_a_doubtful_column_is_carried_with_a_warning_in_each_row(broilers, table, heading, words):
    run = batch(broilers, table(f"demand,{heading}\n800000,0.3\n900000,0.4\n"))
    assert profits(run) == [profit(broilers, {"demand": demand}) for demand in (8e5, 9e5)]
    assert run.carried == [heading]
    assert all(words in row["message"] and "--column" in row["message"] for row in run)


def test_other_columns_are_carried_without_a_word(broilers, table):
    (row,) = batch(broilers, table("demand,farm,year,y,profit,Price,whole flock\n8e5,east,2026,3,4,high,5\n"))
    assert row["message"] is None


def test_an_option_settles_a_column(run, table, broilers):
    table("demand,Price,demnd,Annual demand\n800000,60,1,900000\n")
    options = '--column "Price=selling_price [ZAR/kg]" --column demnd=none --column "Annual demand=demand"'
    assert run(f"batch broilers-logistic t.csv --out o.json {options}").code == 0
    (row,) = json.loads(Path("o.json").read_text())
    assert (row["profit"], row["message"]) == (profit(broilers, {"demand": 9e5, "selling_price": 0.06}), None)
    for option, words in (("Cost=K", "no column"), ("Price=sale prce", "did you mean selling_price"), ("K", "HEADING")):
        ran = run(f"batch broilers-logistic t.csv --column '{option}'")
        assert (ran.code, words in ran.err) == (2, True)


def test_a_users_attribute_comes_before_a_usual_name_or_a_unit(broilers, table):
    scenario = broilers.replace({"attributes.K": 1, "attributes.space_per_bird": 1, "attributes.downtime": 1})
    run = batch(scenario, table("K,space_per_bird,downtime\n5,6,7\n"))
    assert [use.key for use in run.reading.columns] == [f"attributes.{n}" for n in ("K", "space_per_bird", "downtime")]
    assert profits(run) == [profit(broilers, {})]


@pytest.mark.parametrize(
    "text", ['"","demand","K"\n"1",8e+05,NA\n', '"demand" "K"\n"1" 8e+05 NA\n', "demand K\n8e5 NA\n"]
)
def test_what_r_writes(broilers, table, text):
    (row,) = batch(broilers, table(text))
    assert (row["profit"], "is NA" in row["message"]) == (profit(broilers, {"demand": 8e5}), True)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("2.5k", "out in full"),
        ("+5%", "looks like a change"),
        ("800-900", "a range"),
        ("-", "a dash"),
        ("x3", "a multiple"),
        ("(800)", "negative"),
        ("#REF!", "spreadsheet's error"),
        ("EUR 800", "not converted"),
        ("800 crates", "unknown unit"),
    ],
)
def test_a_bad_cell_is_told_its_own_cause(broilers, table, cell, words):
    (row,) = batch(broilers, table(f"name,setup_cost\nA,{cell}\n"))
    assert (row["status"], words in row["message"]) == ("invalid", True)


def test_a_csv_file_has_the_mark_that_excel_needs_for_accents(broilers, table, tmp_path):
    save_batch(batch(broilers, table("name,demand\nSão João,8e5\n")), tmp_path / "o.csv")
    assert (tmp_path / "o.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"name,")
    assert "São João" in (tmp_path / "o.csv").read_text("utf-8-sig")
    with (tmp_path / "redirected.csv").open("wb") as file:
        command = [sys.executable, "-m", "growing_eoq.cli", "batch", "broilers-logistic", tmp_path / "t.csv"]
        subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL, check=True)
    assert (tmp_path / "redirected.csv").read_bytes() == (tmp_path / "o.csv").read_bytes()
    save_batch(batch(broilers, table("name,demand\nplain,8e5\n")), tmp_path / "o.csv")
    assert (tmp_path / "o.csv").read_bytes().startswith(b"name,")


def test_a_workbook_past_excels_limits_is_refused_before_any_solving(broilers, table, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "solve_rows", lambda *_: pytest.fail("solved"))
    document = broilers.to_dict()
    flocks = type(broilers)(**document | {"item": [document["item"] | {"name": f"f{n}"} for n in range(8200)]})
    with pytest.raises(InputError, match=r"columns, and Excel holds 16,384; write a \.csv"):
        save_batch(batch(flocks, table("demand\n8e5\n")), tmp_path / "o.xlsx")
    with pytest.raises(InputError, match="characters in one cell"):
        save_batch(batch(broilers, table(f"demand,notes\n8e5,{'a' * 40_000}\n")), tmp_path / "o.xlsx")
    monkeypatch.setattr(sheets, "SHEET_ROWS", 3)
    with pytest.raises(InputError, match="4 rows"):
        save_batch(batch(broilers, table("demand\n7e5\n8e5\n9e5\n")), tmp_path / "o.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_a_later_key_takes_no_ones_column(broilers, table):
    path = table("demand,houses,feed,costs,feed.price,check\n8e5,3,starter,12,0.006,done\n")
    run = batch(broilers, path)
    (row,) = run
    assert run.carried == ["houses", "feed", "costs", "feed.price", "check"]
    assert (row["profit"], row["check"]) == (profit(broilers, {"demand": 8e5}), "done")
    assert (run.columns[-2], row["check (result)"]) == ("check (result)", "formula")
    assert "the scenario has no houses" in row["message"]
    (asked,) = batch(broilers.replace(setup_cost=10), path, columns={"houses": "houses"})
    assert asked["profit"] == profit(broilers, {"demand": 8e5, "setup_cost": 10, "houses": 3})


def test_a_farms_own_figures_are_columns_once_the_scenario_has_them(broilers, table):
    farm = broilers.replace(
        houses=2, purchase_price="1.5 ZAR/chick", feed={"price": 0.006, "conversion": 1.6}, costs={"labour": "3/bird"}
    )
    text = "houses,purchase_price,FCR,Feed price per kg,costs.labour [ZAR/cycle],Feed cost\n3,R2,1.7,7,90,1\n"
    (row,) = batch(farm, table(text))
    meant = {"houses": 3, "purchase_price": "2/bird", "feed.conversion": 1.7, "feed.price": 0.007}
    assert row["profit"] == profit(farm, meant | {"costs.labour": "90/cycle"})
    assert "feeding_cost or feed.price" in row["message"]
    (row,) = batch(broilers, table("Purchase price per bird\n2\n"))
    assert row["profit"] == profit(broilers, {"purchase_price": "2/bird"})


def test_an_extensions_inputs_are_columns(run, table, tmp_path, broilers):
    (tmp_path / "toll.py").write_text(
        "from growing_eoq.data import Input\n"
        "from growing_eoq.formulations import add_cost\n"
        'INPUTS = {"toll": Input("k", "toll for each order", "money", default=0)}\n'
        "def extend(block):\n"
        '    add_cost(block, "tolls", block.toll / block.cycle_time)\n'
    )
    table("toll [ZAR]\n200\n")
    assert run("batch broilers-logistic t.csv --extension toll.py --out o.json").code == 0
    (row,) = json.loads(Path("o.json").read_text())
    assert row["profit"] == profit(broilers, {"setup_cost": 1200})
