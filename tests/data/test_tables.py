import random

import openpyxl
import pytest

from growing_eoq.data import InputError
from growing_eoq.data.tables.numbers import read_number
from growing_eoq.data.tables.table import InputTable

CLEAN = [[(1500.5, ""), (0.04, "")], [(2_000_000, ""), (0.125, "")]]


def numbers(path, **options):
    table = InputTable(path, lambda name: name in ("demand", "cost"), **options)
    wanted = [column for column in table.columns if column.name in ("demand", "cost")]
    table.survey(wanted)
    return [[table.number(row, column) for column in wanted] for row in table.rows()]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(*sheets, percent_cells=()):
        book = openpyxl.Workbook()
        for number, rows in enumerate(sheets):
            sheet = book.create_sheet(f"s{number}")
            for row in rows:
                sheet.append(row)
        for cell in percent_cells:
            sheet[cell].number_format = "0.0%"
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "demand,cost\n1500.5,0.04\n2000000,0.125\n",
        "demand;cost\r\n1500,5;0,04\r\n2000000;0,125\r\n",
        "demand;cost\n1.500,5;0,04\n2.000.000;0,125",
        "demand\tcost\n1\xa0500,5\t0,04\n2 000 000\t0,125\n",
        'demand,cost\n"1,500.5",0.04\n"2,000,000",1.25E-1\n',
        "sep=;\ndemand;cost\n1'500.5;.04\n2'000'000;0.125\n",
        "Prévisions, mars 2026\n\n  Demand , COST ,\n 1500.5 , 0.04,\n\n,,\n2000000,0.125,\n,,\n",
        "Demand\nfarm;demand;cost\nA, B;1500,5;0,04\nfarm;demand;cost\nC;2000000;0,125\n",
        "demand,cost\r1500.5,0.04\r2000000,0.125\r",
    ],
)
def test_tables_as_people_save_them(saved, text, encoding):
    assert numbers(saved(text, encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "demand [kg/year],cost (%)\n5,2\n",
        "Demand kg/year,cost %\n5,2\n",
        "demand,cost\nkg/year,[%]\n5,2\n",
        "demand,cost\n5 kg/year,2%\n",
        "demand [g/day],cost [%]\n5 kg/year,2 %\n",
    ],
)
def test_units_in_headers_rows_or_cells(saved, text):
    assert numbers(saved(text)) == [[(5, "kg/year"), (2, "%")]]


@pytest.mark.parametrize("text", ["demand;cost\n1.500;2\n", "demand;cost\n1,500;2\n", 'demand,cost\n"1,500",2\n'])
def test_an_ambiguous_number_is_refused_until_told(saved, text):
    with pytest.raises(ValueError, match="may mean"):
        numbers(saved(text))
    told = {numbers(saved(text), decimal=mark)[0][0][0] for mark in ("point", "comma")}
    assert told == {1.5, 1500}


def test_other_cells_settle_an_ambiguous_one(saved):
    assert numbers(saved("demand;cost\n1.500;0,5\n"))[0][0][0] == 1500
    assert numbers(saved("demand;cost\n1.500;0.5\n"))[0][0][0] == 1.5
    assert numbers(saved("demand,cost\n1.500,2\n"))[0][0][0] == 1.5


@pytest.mark.parametrize("text", ["1,2,3", "12.03.2024", "1 5", "#N/A", "nan", "=1+1", "(5)", "1-2", "<5", "10:30"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="not a number"):
        read_number(text, ".")


def test_any_styling_reads_back():
    rng = random.Random(0)
    for _ in range(500):
        value = round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 9), rng.randint(0, 4))
        group, mark = rng.choice([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")])
        assert read_number(f"{value:,}".translate({44: group, 46: mark}), mark) == (value, "")


def test_an_unquoted_comma_marks_its_row(saved):
    rows = list(InputTable(saved("demand\n1,500\n7\n"), lambda name: name == "demand").rows())
    assert ["more cells" in row.fault for row in rows] == [True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "no header"), ("1,2\n3,4\n", "no header"), ("demand\n", "no rows"), ('demand\n1\n"2\n3\n', "line 3")],
)
def test_broken_tables_are_explained(saved, text, words):
    with pytest.raises(InputError, match=words):
        numbers(saved(text))


def test_a_workbook_reads_like_its_csv(workbook):
    rows = [["Plan"], [], ["Demand", "cost"], [1500.5, "0,04"], [], [2e6, 0.125]]
    assert numbers(workbook([["notes"]], rows)) == CLEAN


def test_a_percent_cell_is_not_divided_twice(workbook):
    assert numbers(workbook([["cost [%]"], [0.02], [3]], percent_cells=["A2"])) == [[(2, "%")], [(3, "%")]]


def test_a_formula_without_a_value_is_not_an_empty_cell(workbook):
    with pytest.raises(ValueError, match="'=1\\+1' is not a number"):
        numbers(workbook([["demand"], ["=1+1"]]))


def test_two_likely_sheets_need_a_choice(workbook):
    path = workbook([["demand"], [1]], [["demand"], [2]])
    with pytest.raises(InputError, match="--sheet"):
        numbers(path)
    assert numbers(path, sheet="S1") == [[(2, "")]]


@pytest.mark.parametrize("content", [b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0old"])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "t.xlsx").write_bytes(content)
    with pytest.raises(InputError, match="save it"):
        numbers(tmp_path / "t.xlsx")


def test_a_row_of_units_may_hold_currencies_and_dashes(saved):
    assert numbers(saved("name,demand,cost\n,-,ZAR/kg\nA,5,2\n")) == [[(5, ""), (2, "ZAR/kg")]]
    with pytest.raises(ValueError, match="'NaN' is not a number"):
        numbers(saved("demand,cost\nNaN,\n"))


def test_one_stray_byte_spoils_only_itself(tmp_path):
    (tmp_path / "t.csv").write_bytes("name,demand\nZoë,1\n".encode() + b"Ren\xe9,2\n")
    assert [row.cells[0] for row in InputTable(tmp_path / "t.csv", lambda name: name == "demand").rows()] == [
        "Zoë",
        "René",
    ]


def test_min_at_the_end_of_a_name_is_not_minutes(saved):
    (only,) = InputTable(saved("slaughter_weight_min\n1\n"), lambda name: True).columns
    assert (only.name, only.unit) == ("slaughter_weight_min", "")
