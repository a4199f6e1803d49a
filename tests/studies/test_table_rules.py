"""The rules by which tables are read, on sheets that a guess would misread.

The broilers' weights are Aviagen's objectives for Ross 308; all other numbers are made up.
"""

import json
import random
import zipfile
from datetime import date, time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.sheets import edit_part, with_saved_results, workbook

from growing_eoq.data import InputError
from growing_eoq.data.tables.weighings.read import Options, read_weighings
from growing_eoq.reports import to_text
from growing_eoq.solvers import closed_form
from growing_eoq.studies import batch, fit
from growing_eoq.studies.outliers import outliers

ROSS = [(0, 44), (7, 213), (14, 533), (21, 1012), (28, 1616), (35, 2296), (42, 2998)]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.fixture
def book(tmp_path):
    return lambda *arguments, **options: workbook(tmp_path / "t.xlsx", *arguments, **options)


def asymptote(fitted):
    return fitted.curves["gompertz"].parameters["asymptote"]


def read(path, **options):
    return read_weighings(path, Options(**options))


def pairs(data):
    return list(zip(data.ages, data.weights, strict=True))


def profits(run):
    return [row["profit"] for row in run]


def expected(scenario, key, *values):
    return approx([closed_form(scenario.replace({key: value})).profit for value in values])


def test_a_word_in_a_note_drops_no_weighing(table):
    notes = ["good", "target", "total", "average", "good", "average", "average"]
    fitted = fit(
        table("Age (days),Weight (g),Condition", *((*row, note) for row, note in zip(ROSS, notes, strict=True)))
    )
    assert (asymptote(fitted), fitted.reading.left_out) == (approx(6217, abs=1), {})


@pytest.mark.parametrize(
    "text",
    [
        "name,selling_price\nPoor,0.05\nGood,0.07\nAverage,0.06",
        "demand,market\n6e5,weak\n8e5,strong\n7e5,average",
        "demand,market\n3e5,home\n4e5,export\n7e5,total",
        "constraints.cap,demand\n,3e5\n,4e5\nsum(order_quantity) <= 900,7e5",
        "market,name,demand\nhome,a,3e5\nexport,b,4e5\ntotal,c,7e5",
    ],
)
def test_a_what_if_is_solved_whatever_it_is_called(broilers, table, text):
    assert [row["status"] for row in batch(broilers, table(text))] == ["optimal"] * 3


def test_a_row_that_is_left_out_is_a_warning_in_the_json(run, table):
    table("name,demand\na,3e5\nb,4e5\nTotal,7e5")
    run("batch broilers-logistic t.csv --out o.json")
    assert "left out row 4" in json.loads(Path("o.json").read_text())[0]["message"]
    table("bird,day,weight (g)", *(("A", *row) for row in ROSS), "Mean,21,1245")
    assert "left out row 9 as a total or average" in run("fit t.csv --json").json["warnings"]


def test_a_mean_that_is_none_is_used_with_a_warning(table):
    data = read(table("bird,day,weight (g)", *(("A", *row) for row in ROSS), "Mean,49,3681"))
    assert (len(data.ages), "no sum or mean" in data.warnings[0]) == (8, True)


def test_a_block_of_statistics_is_left_out(table):
    birds = ["A,10,20,30", "B,12,23,35", "C,14,0,0"]
    foot = ["Max,14,23,35", "Average,12,21.5,32.5", "CV %,17,10,11", "Uniformity,33,100,100"]
    assert len(read(table("Bird,Day 7,Day 14,Day 21", *birds, *foot)).ages) == 7


def test_means_for_each_day_at_the_foot_are_left_out(table):
    birds = [(name, day, grams + extra) for day, grams in ROSS for name, extra in (("A", 1), ("B", -1))]
    assert len(read(table("bird,day,weight (g)", *birds, *(("Mean", *row) for row in ROSS))).ages) == len(birds)


@pytest.mark.parametrize("header", ["demand,unit,K (R)", "demand,Demand units,K (R)", "demand,,K (R)"])
def test_a_batch_takes_a_column_of_units(broilers, table, header):
    run = batch(broilers, table(header, "2,kg/day,", "14,kg/week,", "0.9,t/year,"))
    assert profits(run) == expected(broilers, "demand", 730e3, 730e3, 900e3)
    assert (run.carried, run.warnings) == ([], ())


def test_a_column_of_units_goes_to_the_column_that_it_suits(broilers, table):
    assert profits(batch(broilers, table("demand,setup_cost,unit", "0.9,1000,t/year"))) == expected(
        broilers, "demand", 900e3
    )
    run = batch(broilers, table("demand,Basis", "0.9,t/year"))
    assert (profits(run), "applied to 'demand'" in run.warnings[0]) == (expected(broilers, "demand", 900e3), True)
    assert "not applied" in batch(broilers, table("Basis,demand", "t/year,9e5")).warnings[0]
    assert batch(broilers, table("demand,unit", "9e5,A", "8e5,D")).warnings == ()


def test_a_fit_takes_a_column_of_units(table):
    days = np.arange(10) * 21
    kilograms = 70 * np.exp(-2.8 * np.exp(-0.014 * days))
    rows = [
        (np.datetime64("2024-03-04") + day, *((kg, "kg") if day < 100 else (kg / 0.45359237, "lbs")))
        for day, kg in zip(days, kilograms, strict=True)
    ]
    fitted = fit(table("Date,Weight,Units", *rows), hatch_date="2024-03-04")
    assert (asymptote(fitted), fitted.weighings.weight_unit) == (approx(70), "kg")


@pytest.mark.parametrize(("heading", "first"), [("year", 91), ("Year", 2019), ("month", 3), ("week", 12)])
def test_the_calendar_is_not_taken_for_the_age(table, heading, first):
    path = table(f"{heading},lamb,weanage,weight_g", *((first + n % 5, n, *row) for n, row in enumerate(ROSS)))
    with pytest.raises(InputError, match="name it with --age"):
        read(path)
    assert pairs(read(path, age="weanage", age_unit="day")) == ROSS


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("Month,Weight (kg),Height", "not for the calendar's month"),
        ("Year,Weight (kg),Length (cm)", ""),
        ("Day,Weight (kg),Forage", ""),
        ("Week,Weight (kg),Lay percentage", ""),
        ("Day,Total weight (g),Length (cm)", "may not be the animals' own"),
    ],
)
def test_other_measurements_do_not_get_a_clean_table_refused(table, header, warning):
    data = read(table(header, *((n, grams, 80 + n) for n, (_, grams) in enumerate(ROSS, 1))))
    assert pairs(data) == [(n, grams) for n, (_, grams) in enumerate(ROSS, 1)]
    assert [warning in each for each in data.warnings] == [True] * bool(warning)


def test_of_two_weights_neither_is_taken_in_silence(table):
    with pytest.raises(InputError, match="name it with --weight"):
        read(table("Day,Weight (g),Current weight (g)", *((day, grams, 2 * grams) for day, grams in ROSS)))


@pytest.mark.parametrize(
    "above",
    [
        "Breed,Placement weight (g)\nRoss,42",
        "Breed,Placement weight (g)\nRoss,42\nCobb,43\n",
        "Farm,Hatch date,Slaughter age,Target weight\nA,2024-01-01,42,2800\n",
    ],
)
def test_a_small_table_above_the_weighings_is_passed_over_with_a_warning(table, above):
    data = read(table(above, "Day,Weight (g)", *ROSS))
    assert (pairs(data), "above the header" in data.warnings[0]) == (ROSS, True)


def test_an_input_above_the_header_gets_a_warning(broilers, table):
    (row,) = batch(broilers, table("demand,800000", "", "name,setup_cost", "a,900"))
    assert "above the header, in row 1" in row["message"]


def test_a_title_beside_the_first_column_renames_no_column(broilers, table):
    assert batch(broilers, table(",Spring,Plans", "name,demand,farm", "a,8e5,east")).carried == ["farm"]
    with pytest.raises(InputError, match="did you mean demand"):
        batch(broilers, table(",Spring", "name,demnd,setup_cost", "a,8e5,900"))
    assert pairs(read(table(",Weight record", "Day,Weight (g),Temperature", *((*row, 30) for row in ROSS)))) == ROSS


def test_numbers_in_the_margin_do_not_make_the_first_row_a_header(book):
    assert (
        pairs(read(book([["Pen", "Day", "Weight (g)"], [None, *ROSS[0], 7, 8], *(["A", *r] for r in ROSS[1:])])))
        == ROSS
    )


@pytest.mark.parametrize("header", ["Bird,Size,Day,Weight (g)", "Pen,Condition,Day,Weight (g)"])
def test_a_word_before_the_numbers_is_no_label_unless_its_column_names_the_rows(table, header):
    rows = ["1,big,7,220", "2,small,7,200", "3,average,7,210", "1,average,14,533", "2,target,14,500"]
    data = read(table(header, *rows))
    assert (len(data.ages), data.warnings) == (5, ())


def test_a_mean_under_a_summary_needs_evidence_of_its_own(table):
    data = read(table("bird,day,weight (g)", "A,7,220", "B,7,200", "Mean,7,210", "Mean,14,533"))
    assert pairs(data)[-1] == (14, 533)


@pytest.mark.parametrize(
    "text",
    [
        "name,whole_animals\nA,n\n\nWhole birds only,y",
        "name,whole_animals\nA,n\nTotal,y",
        "name,constraints.cap\nA,\n\nPlan B: a small barn,order_quantity <= 90",
        "name,demand,setup_cost\na,3e5,900\nb,4e5,900\nTotal market,7e5,1234",
        "name,demand,setup_cost\nBase,9e5,500\nPartial cleanout,9e5,1000\nTotal cleanout,9e5,1500",
        "notes,demand\nhome,3e5\nexport,4e5\ntotal of both,7e5",
    ],
)
def test_a_last_what_if_is_kept(broilers, table, text):
    assert batch(broilers, table(text)).reading.left_out == {}


def test_a_column_of_units_that_contradicts_the_heading_gets_a_warning(table):
    data = read(table("Day,Weight (kg),Unit", *((*row, "lb") for row in ROSS)))
    assert (data.weight_unit, "in place of" in data.warnings[0]) == ("lb", True)


def test_survival_is_carried_with_a_warning_until_it_is_asked_for(broilers, table):
    path = table("demand,survival", "8e5,0.9")
    assert "survival=mortality.survival" in batch(broilers, path).warnings[0]
    asked = batch(broilers, path, columns={"survival": "mortality.survival"})
    assert profits(asked) == expected(broilers.replace(demand=8e5), "mortality.fraction", 0.1)


@pytest.mark.parametrize("unit", ["(kg/year)", "kg/year"])
def test_a_second_header_row_may_mix_units_and_names(broilers, table, unit):
    run = batch(broilers, table("name,Demand,Costs,", f",{unit},Setup (R),Holding", "a,900,700,0.05"))
    assert profits(run) == expected(broilers.replace(demand=9e5, setup_cost=700), "holding_cost", 0.05)
    rows = [(day, grams + 200, grams, 5, 6) for day, grams in ROSS]
    data = read(table("Age,Body weight (g),,Feed (g),", "(days),Standard,Actual,Standard,Actual", *rows))
    assert (pairs(data), data.age_unit, data.warnings) == (ROSS, "day", ())


@pytest.mark.parametrize("label", ["Ross 308 standard", "Cobb target", "Redbro 257 objective"])
def test_a_named_breeds_standard_is_not_pooled(table, label):
    rows = [(name, day, grams + extra) for day, grams in ROSS for name, extra in (("Ours", 0), (label, 90))]
    assert pairs(read(table("Flock,Day,Weight (g)", *rows))) == ROSS


def test_a_label_may_stand_right_of_the_numbers(table):
    rows = [(day, *each) for day, grams in ROSS for each in ((grams, "A"), (grams, "B"), (2 * grams, "Total"))]
    assert pairs(read(table("Day,Weight (g),Wing band", *rows)))[::2] == ROSS


@pytest.mark.parametrize(
    ("header", "other", "words"),
    [
        ("Week,Weight (g),Date", "2024-03-04", "not for the calendar's week"),
        ("Day,Weight (g),No. of birds weighed", 20, "divide it by"),
        ("Day,Weight x10 (g),Pen", "A", "one by one"),
    ],
)
def test_what_may_be_no_animals_age_or_weight_gets_a_warning(table, header, other, words):
    assert words in read(table(header, *((day + 10, grams, other) for day, grams in ROSS))).warnings[0]


def test_a_weight_with_no_age_beside_weighing_days_gets_a_warning(table):
    assert "'BWT (kg)' is not used" in read(table("Tag,BWT (kg),Day 30,Day 60,Day 90", "1,4,12,20,27")).warnings[0]


def test_a_margin_note_alone_in_its_row_is_no_what_if(broilers, book):
    assert len(batch(broilers, book([["name", "demand"], ["a", 8e5], [None, None, None, "updated May"]]))) == 1


def test_an_age_that_is_not_available_is_no_count(table):
    assert read(table("Day,Weight (g)", "N/A,44", *ROSS[1:])).warnings == ("left out row 2: no age or no weight",)


def test_a_birth_weight_is_no_date(table):
    rows = ["101,4,12,20,27,33", "102,4.5,13,22,29,35", "103,4.2,12.5,21,28,34"]
    path = table("Tag,Birth wt (kg),Day 30,Day 60,Day 90,Day 120", *rows)
    for unit in ("kg", None):
        fitted = fit(path, weight_unit=unit)
        assert (asymptote(fitted), fitted.weighings.weight_unit) == (approx(42.00, abs=0.005), "kg")
        assert any("taken to be in kg" in each for each in fitted.warnings) == (unit is None)


@pytest.mark.parametrize(
    ("heading", "warns"),
    [("Weight of 10 birds (g)", True), ("Ten-bird weight (g)", True), ("Mean weight of 10 birds (g)", False)],
)
def test_the_weight_of_several_animals_gets_a_warning(table, heading, warns):
    assert any("one by one" in each for each in read(table(f"Day,{heading}", *ROSS)).warnings) == warns


@pytest.mark.parametrize("header", [["Day,Weight (g)"], []])
def test_a_second_table_is_not_pooled_in_silence(table, header):
    with pytest.raises(InputError, match="second table from row 10, and 'Breed standard'"):
        read(table("Day,Weight (g)", *ROSS, "", "Breed standard", *header, *ROSS))
    assert "fitted as one" in read(table("Day,Weight (g)", *ROSS, "", "Last year", *header, *ROSS)).warnings[-1]


def test_a_slipped_decimal_is_named_and_a_curve_on_a_bound_is_not_offered(table):
    rows = [
        [bird, day, round(5400 * (0.94 + 0.03 * bird) * np.exp(-4.76 * np.exp(-0.0405 * day)))]
        for day in range(0, 71, 7)
        for bird in range(5)
    ]
    rows[27][2] *= 10
    fitted = fit(table("bird,age [day],weight [g]", *rows))
    assert fitted.outlying_rows == (29,)
    assert "row 29" in fitted.warnings[0]
    assert "asymptote of 5,400" in fitted.warnings[0] or "asymptote of 5,399" in fitted.warnings[0]
    assert fitted.curves["gompertz"].growth is None
    assert "[item.growth]" not in to_text(fitted.curves["gompertz"])
    assert fitted.curves[fitted.best].growth is not None


def test_any_one_slip_is_found_and_no_clean_weight_is_named():
    ages, weights = np.array(ROSS, dtype=float).T
    for clean in (weights, 57 + 42 * ages, 6870 / (1 + 120 * np.exp(-0.2 * ages))):
        assert not outliers(ages, clean).any()
    for at in range(1, len(ages)):
        for factor in (10, 0.1):
            slipped = np.arange(len(ages)) == at
            assert list(outliers(ages, np.where(slipped, factor * weights, weights))) == list(slipped)


@pytest.mark.parametrize(
    "header",
    [
        [["Age (days)", "Body weight (g)", None], [None, "Target", "Actual"]],
        [[None, "Body weight (g)", None], ["Day", "Target", "Actual"]],
        [[None, "Target", "Actual"], ["Day", "Weight (g)", "Weight (g)"]],
    ],
)
def test_a_header_may_take_two_rows(book, table, header):
    rows = [[day, grams + 200, grams] for day, grams in ROSS]
    for path in (book(header + rows), table(*([cell or "" for cell in row] for row in header), *rows)):
        data = read(path)
        assert (pairs(data), data.weight_unit, data.warnings) == (ROSS, "g", ())


def test_weighing_days_may_stand_under_one_heading(book):
    header = [["Bird", "Weight (g)"], [None, *(f"Day {day}" for day, _ in ROSS)]]
    data = read(book([*header, ["A", *(grams for _, grams in ROSS)]]))
    assert (pairs(data), data.weight_unit) == (ROSS, "g")


def test_a_note_in_the_margin_is_passed_over(book, table):
    rows = [["Day", "Weight (g)"], *([*row, *["wet litter"] * (row[0] == 21)] for row in ROSS)]
    assert pairs(read(book(rows))) == pairs(read(table(*rows))) == ROSS


def test_a_stray_comma_is_no_note_in_the_margin(broilers, table):
    assert [row["status"] for row in batch(broilers, table("demand,farm", "800,000,north", "9e5,south"))] == [
        "invalid",
        "optimal",
    ]


def test_a_day_not_yet_weighed_is_left_out_with_a_warning(book):
    data = read(book([["Day", "Weight (g)"], *ROSS, [49, "#DIV/0!"], [56, "#DIV/0!"]]))
    assert (pairs(data), data.warnings) == (ROSS, ("left out rows 9-10: no age or no weight",))


@pytest.mark.parametrize("written", ["%a, %m/%d/%Y - %H:%M", "%A %d %B %Y at 9am", "%Y-%m-%d (%a)", "%d %b %Y, 09:30"])
def test_a_weekday_and_a_time_do_not_hide_a_date(table, written):
    days = (date.fromordinal(date(2024, 3, 4).toordinal() + day) for day, _ in ROSS)
    rows = [(f'"{day:{written}}"', grams) for day, (_, grams) in zip(days, ROSS, strict=True)]
    assert pairs(read(table("Date,Weight (g)", *rows), hatch_date="2024-03-04")) == ROSS


def test_a_date_that_cannot_be_read_is_the_cause_given(table):
    with pytest.raises(InputError, match="'first Monday' is not a date"):
        read(table("Date,Weight (g)", "first Monday,44", "the next,213"), hatch_date="2024-03-04")


def test_another_format_is_named_with_how_to_save_it(broilers, book, table, tmp_path):
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", "<document/>")
    namespaces = "schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"
    files = {
        "Strict Open XML": edit_part(book([["demand"], [8e5]]), "xl/workbook.xml", *namespaces),
        "OpenDocument": tmp_path / "t.ods",
        "HTML": table("<html><table><tr><td>demand</td></tr></table></html>"),
    }
    for kind, path in files.items():
        with pytest.raises(InputError, match=rf"{kind}.*save it as.*\.xlsx"):
            batch(broilers, path)


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "key", "meant"),
    [
        ("setup_x000D_\ncost", 700, "0", "setup_cost", 700),
        ("setup_cost", 700.25, "# ?/4", "setup_cost", 700.25),
        ("setup_time", time(12, 30), "h:mm", "setup_time", "12.5 hour"),
    ],
)
def test_a_worksheet_is_read_as_shown(broilers, book, heading, value, number_format, key, meant):
    run = batch(broilers, book([[heading], [value]], {"A2": number_format}))
    assert profits(run) == expected(broilers, key, meant)
    assert run.reading.columns[0].key == key


def test_serial_numbers_count_from_the_workbooks_own_first_day(book):
    hatched = (date(2024, 3, 4) - date(1904, 1, 1)).days
    path = book([["Date", "Weight (g)"], *([hatched + day, grams] for day, grams in ROSS)])
    edit_part(path, "xl/workbook.xml", r"<workbookPr\b", '<workbookPr date1904="1"')
    assert pairs(read(path, hatch_date="2024-03-04")) == ROSS


def test_a_shared_formula_may_refer_to_a_spilled_range(broilers, book):
    path = with_saved_results(book([["demand"], ["=X"], ["=Y"]]), 8e5, calculated=True)
    edit_part(path, SHEET, "<f>X</f>", '<f t="shared" ref="A2:A3" si="0">SUM(C2#)</f>')
    edit_part(path, SHEET, "<f>Y</f>", '<f t="shared" si="0"/>')
    assert profits(batch(broilers, path)) == expected(broilers, "demand", 8e5, 8e5)


def test_a_puzzle_is_told_its_cause(broilers, table):
    with pytest.raises(InputError, match="margin of error"):
        read(table("Day,Weight (g)", "0,44 ± 2", *ROSS[1:]))
    with pytest.raises(InputError, match="looks like a change"):
        batch(broilers, table("Demand (+%)", "5"))
    with pytest.raises(InputError, match="row 71, but must be among the first 60"):
        batch(broilers, table(*["a remark"] * 70, "name,demand", "a,8e5"))


@pytest.mark.parametrize(
    ("heading", "cell", "warns"),
    [
        *[("K", 180, True), ("h", 0.05, True), ("Downtime", 0.02, True), ("Target weight", 1800, True)],
        *[("K (R)", 180, False), ("Downtime", "3 days", False), ("setup_cost", 180, False)],
    ],
)
def test_a_bare_letter_or_usual_name_is_applied_with_a_warning(broilers, table, heading, cell, warns):
    path = table(f"demand,{heading}", ("8e5", cell))
    run = batch(broilers, path)
    (row,) = run
    assert (run.carried, f'--column "{heading}=none"' in (row["message"] or "")) == ([], warns)
    assert batch(broilers, path, columns={heading: None}).warnings == ()


HEADINGS = ["Notes", "Condition", "Market", "Status", "Type", "Unit", "Year", "Time", "Count", "Cage", "Temperature"]
HEADINGS += ["K", "Price", "Sample", "Born", "Total", ""]
WORDS = ["good", "average", "total", "mean", "target", "standard", "max", "all", "dead", "weight low", "day off"]
WORDS += ["demand", "sum", "week", "note: wet", "n", ""]


def with_a_column(rng, rows):
    """The rows with one more column, anywhere, of ordinary words or numbers."""
    pool = rng.choice([WORDS, rng.sample(WORDS, 2), range(10), range(1990, 2030), [4.2, 1.5, 12.3], range(5000)])
    cells = [rng.choice(HEADINGS), *(rng.choice(pool) for _ in rows[1:])]
    at = rng.randint(0, len(rows[0]))
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]


def assert_never_changed_in_silence(rows, outcome):
    """`outcome` gives a table's result and warnings. Most columns must change nothing at all."""
    rng, (clean, usual), unchanged = random.Random(0), outcome(rows), 0
    for _ in range(120):
        wider = with_a_column(rng, rows)
        try:
            result, warnings = outcome(wider)
        except InputError:
            continue
        assert result == clean or set(warnings) - set(usual), wider
        unchanged += result == clean
    assert unchanged > 95


@pytest.mark.parametrize(
    "rows",
    [
        [["Day", "Weight (g)"], *ROSS],
        [
            ["Bird", "Age (days)", "Weight (g)"],
            *([bird, day, grams + bird] for day, grams in ROSS for bird in (1, 3, 2)),
        ],
        [["Tag", "Day 7 (g)", "Day 14 (g)", "Day 21 (g)"], [1, 10, 20, 30], [2, 12, 22, 32], ["Mean", 11, 21, 31]],
    ],
)
def test_another_column_never_changes_the_weighings_in_silence(table, rows):
    def outcome(rows):
        data = read(table(*rows))
        return (pairs(data), data.age_unit, data.weight_unit), data.warnings

    assert_never_changed_in_silence(rows, outcome)


@pytest.mark.parametrize(
    "rows", [[["demand"], [3e5], [5e5], [4e5]], [["name", "demand"], ["a", 3e5], ["b", 5e5], ["c", 8e5]]]
)
def test_another_column_never_changes_a_batch_in_silence(broilers, table, rows):
    def outcome(rows):
        run = batch(broilers, table(*rows))
        read = list(run._source.rows())
        return [row.changes for row in read], [*run.warnings, *(fault for row in read for fault in row.faults)]

    assert_never_changed_in_silence(rows, outcome)
