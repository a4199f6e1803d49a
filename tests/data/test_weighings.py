"""Weighings as farms keep them. The weights are made up."""

from datetime import date, timedelta

import pytest
from pytest import approx
from support.sheets import workbook

from growing_eoq.data import InputError
from growing_eoq.data.tables.weighings.read import Options, read_weighings
from growing_eoq.studies import fit

DAYS = [0, 7, 14, 21, 28, 35, 42, 49]
GRAMS = [41, 156, 418, 862, 1468, 2171, 2895, 3574]
HATCHED = date(2025, 11, 24)  # so that the weighings pass a new year


@pytest.fixture
def table(tmp_path):
    def write(header, line=None, foot=""):
        """`line` gives the row of a day and its weight."""
        rows = [line(day, grams) for day, grams in zip(DAYS, GRAMS, strict=True)] if line else []
        (tmp_path / "w.csv").write_text("\n".join([header, *rows, foot]), encoding="utf-8")
        return tmp_path / "w.csv"

    return write


def on(day):
    return HATCHED + timedelta(day)


def read(path, **options):
    return read_weighings(path, Options(**options))


def assert_the_flock(data, units=("day", "g"), copies=1, scale=1):
    assert (data.age_unit, data.weight_unit) == units
    assert sorted(data.ages) == approx(sorted(DAYS * copies))
    assert sorted(data.weights * scale) == approx(sorted(GRAMS * copies))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Day,Target weight (g),Measured (g),Wings (g)", lambda d, g: f"{d},{g + 90},{g},7"),
        ("Day,Weight (g),Temperature", lambda d, g: f"{d},{g},{33 - d / 3}"),
        ("Day,Birds,Sample weight (g),Sample mean weight (g)", lambda d, g: f"{d},9,{9 * g},{g}"),
        ("Age (days),Shed 2,\n,Actual (g),Target weight (g)", lambda d, g: f"{d},{g},{g + 90}"),
        ("Day,Weight (g)", lambda d, g: f"{d or 'Hatch'},{g}"),
        ("diet,day,weight (g)", lambda d, g: f"{'Standard' if d % 2 else 'Rich'},{d},{g}"),
        ("Day,Ross 308 weight (g),Weight (g)", lambda d, g: f"{d},{g + 90},{g}"),
        ("Day,Std BW g,Actual BW g", lambda d, g: f"{d},{g + 90},{g}"),
        ("id,age_days,hatch_weight_g,today_g", lambda d, g: f"{d + 1},{d},40,{g}"),
        ("Day,Birds,Total weight (g),Mean weight (g)", lambda d, g: f"{d},10,{10 * g},{g}"),
        ("Breeder age (weeks),Day,Weight (g),Gain (g/day),Feed (g)", lambda d, g: f"40,{d},{g},9,{2 * g}"),
        ("Age (days old),Live weight (g/bird)", lambda d, g: f"{d},{g}"),
        ("Age in days,Weight g per bird", lambda d, g: f"{d},{g}"),
        ("age,weight", lambda d, g: f"Day {d},{g} g/bird"),
        ("Age（days）,Weight (g) avg", lambda d, g: f"{d},{g}"),
        ("Date,Day,Weight (g)", lambda d, g: f"{on(d)},{d},{g}"),
        ('"Age..days." "Body.weight..g."', lambda d, g: f'"{d + 3}" {d} {g}'),
        ('"age.days"\t"weight.g"', lambda d, g: f'"{d // 7 + 1}"\t{d}\t{g}'),
        ('"","days","grams"', lambda d, g: f'"{d // 7 + 1}",{d},{g}'),
        ("   days  grams", lambda d, g: f"{d // 7 + 1} {d:4} {g:6}"),
        ("| Day | Weight (g) |\n|---|---:|", lambda d, g: f"| {d} | {g} |"),
        ("Hatch date,Weighed,Weight (g)", lambda d, g: f"{on(-d)},{HATCHED},{g}"),
        ("DOB,Date,Weight (g)", lambda d, g: f"{'' if d else HATCHED},{on(d)},{g}"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_flocks_own_columns_are_found(table, header, line):
    data = read(table(header, line))
    assert_the_flock(data)
    assert data.warnings == ()


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("Day,Target weight (g),Shed B", "--weight"),
        ("Day,Weight (g),Actual (g)", "--weight"),
        ("Day,Males (g),Females (g)", "--weight"),
        ("Week,Day,Weight (g)", "--age"),
    ],
)
def test_where_two_columns_could_be_meant_it_asks(table, header, option):
    with pytest.raises(InputError, match=f"name it with {option}"):
        read(table(header, lambda d, g: f"{d},{g + 90},{g}"))


def test_a_doubtful_choice_gets_a_warning(table):
    target = read(table("Day,Target weight (g)", lambda d, g: f"{d},{g}"))
    rival = read(table("Day,Weight (g),Line 4 (g)", lambda d, g: f"{d},{g},{g + 90}"))
    for data, words in ((target, "may not be the animals' own"), (rival, "not 'Line 4 (g)'")):
        assert_the_flock(data)
        assert words in data.warnings[0]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Day,lbs,oz", lambda d, g: f"{d},{g // 16 or ''},{g % 16 or ''}"),
        ("Day,Weight (lb),Weight (oz)", lambda d, g: f"{d},{g // 16},{g % 16}"),
        ("Day,Weight", lambda d, g: f"{d},{g // 16} lb {g % 16} oz"),
    ],
)
def test_pounds_and_ounces_are_one_weight(table, header, line):
    assert_the_flock(read(table(header, line)), ("day", "lb"), scale=16)


def test_one_weight_in_two_units_is_not_added_up(table):
    path = table("Day,Weight (kg),Weight (g)", lambda d, g: f"{d},{g / 1000},{g}")
    with pytest.raises(InputError, match="--weight"):
        read(path)
    assert_the_flock(read(path, weight=["Weight (g)"]))


@pytest.mark.parametrize(
    "written",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 07:30:00", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d.%m", "%m/%d"),
        *("%d %b %Y", "%d-%b-%y", '"%B %d, %Y"', "%a %d %b", "serial"),
    ],
)
@pytest.mark.parametrize("heading", ["Date", "Day"])
def test_dates_become_ages_from_a_hatch_date(table, heading, written):
    def line(day, grams):
        return f"{(on(day) - date(1899, 12, 30)).days if written == 'serial' else on(day).strftime(written)},{grams}"

    path = table(f"{heading},Weight (g)", line)
    with pytest.raises(InputError, match=r"dates, not ages.*--hatch-date"):
        read(path)
    assert_the_flock(read(path, hatch_date="2025-11-24"))


def test_a_worksheets_dates_and_units(tmp_path):
    rows = [["Placed", "Date", "Weight"], *([HATCHED, on(d), g / 1000] for d, g in zip(DAYS, GRAMS, strict=True))]
    path = workbook(tmp_path / "w.xlsx", rows, {f"C{row}": '0.000" kg"' for row in range(2, 10)})
    assert_the_flock(fit(path, hatch_date="Placed").weighings, ("day", "kg"), scale=1000)
    assert_the_flock(fit(path, hatch_date=HATCHED).weighings, ("day", "kg"), scale=1000)


def test_a_date_that_reads_two_ways_is_not_guessed(table):
    path = table("Date,kg\n01/02/2025,40\n01/03/2025,62\n01/04/2025,90\n01/05/2025,115")
    with pytest.raises(InputError, match="pass --date-order") as asked:
        read(path, hatch_date="2025-01-01")
    assert len(asked.value.faults) == 1
    assert list(read(path, hatch_date="2025-01-01", date_order="dmy").ages) == [31, 59, 90, 120]
    assert list(read(path, hatch_date="2025-01-01", date_order="mdy").ages) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("written", "hatched", "words"),
    [
        ("%Y-%m-%d", "2025-11-25", "before the hatch date"),
        ("%d.%m.", "2025-11-25", "seem to lie before the hatch date"),
        ("%Y-%m-%d", "24 Nov", "needs its year"),
        ("%Y-%m-%d", "2025-02-30", "is not a date"),
        ("%Y-%m-%d", "born", "no column 'born'"),
        ("%j", "2025-11-24", "gives ages, not dates"),
    ],
)
def test_a_wrong_hatch_date_is_explained(table, written, hatched, words):
    with pytest.raises(InputError, match=words):
        read(table("Day,Weight (g)", lambda d, g: f"{on(d).strftime(written)},{g}"), hatch_date=hatched)


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        (lambda d: f"Day {d}", {"weight_unit": "g"}),
        (lambda d: f"d{d}", {"weight_unit": "g"}),
        (lambda d: f"BW {d} d (g)", {}),
        (lambda d: f"weight_g_day_{d}", {}),
        (lambda d: f"Weight (day {d})", {"weight_unit": "g"}),
        (lambda d: f"Week {d // 7}" if d else "0 days", {"weight_unit": "g"}),
        (lambda d: f"Day {d} (g)" if d else "Birth weight (g)", {}),
        (lambda d: f"{d}", {"age_unit": "day", "weight_unit": "g"}),
        (lambda d: f"BW{d}", {"age_unit": "day", "weight_unit": "g"}),
        (lambda d: f"{on(d)}", {"hatch_date": "2025-11-24", "weight_unit": "g"}),
        (lambda d: f"{on(d):%d %b} (g)", {"hatch_date": "2025-11-24"}),
    ],
)
def test_one_column_for_each_weighing_day(table, heading, options):
    weights = ",".join(map(str, GRAMS))
    rows = [f"{label},{weights}" for label in ("Ada,F", "Max,M", "Target,", "Mean,")]
    data = read(table("\n".join(["Live weight", f"Bird,Sex,{','.join(map(heading, DAYS))}", *rows])), **options)
    assert_the_flock(data, copies=2)
    assert sorted(row for rows in data.reading.left_out.values() for row in rows) == [1, 5, 6]


@pytest.mark.parametrize(
    "foot",
    [
        "Total,196,11585",
        "Total,,11000",
        "Average,24.5,1448.1\nSD,17.1,1320\nMax,49,3574",
        ",Mean,1448",
        "All pens,196,11585\nAverage weight (g),24.5,1448\nTotal birds,8,",
        "\nSource: shed book, 2025, 12",
        "* one bird was wet,,",
        "B,49,0",
        "B,49,dead",
        "B,49,NA",
    ],
)
def test_what_is_no_weighing_is_left_out_with_a_notice(table, foot):
    data = read(table("bird,day,weight (g)", lambda d, g: f"A,{d},{g}", foot))
    assert_the_flock(data)
    assert sum(map(len, data.reading.left_out.values())) == len(foot.strip().splitlines())


def test_a_last_row_that_sums_the_others_without_a_label_is_used_with_a_warning(table):
    data = read(table("day,weight (g)", lambda d, g: f"{d},{g}", "196,11585"))
    assert (len(data.ages), "row 10 adds up the rows above" in data.warnings[0]) == (9, True)


@pytest.mark.parametrize("line", ["Actual,{d},{g}\nStandard,{d},9{g}", "{d},{g},Actual\n{d},9{g},Target"])
def test_the_breeds_rows_beside_the_flocks_are_left_out_with_a_warning(table, line):
    header = "type,day,weight (g)" if line.startswith("Actual") else "day,weight (g),type"
    data = read(table(header, lambda d, g: line.format(d=d, g=g)))
    assert_the_flock(data)
    assert "as not an animal's weight" in data.warnings[0]


def test_ounces_that_are_not_added_get_a_warning(table):
    data = read(table("Day,Weight (lb),Pen,oz", lambda d, g: f"{d},{g // 16},A,{g % 16}"))
    assert any("not 'oz'" in warning for warning in data.warnings)


def test_a_repeated_heading_is_named_by_its_place(table):
    path = table("Day,Weight (g),Weight (g)", lambda d, g: f"{d},{g + 90},{g}")
    with pytest.raises(InputError, match="like 'column 2'"):
        read(path, weight=["Weight (g)"])
    assert_the_flock(read(path, weight=["column 3"]))


def test_the_mean_after_each_day_is_no_animal(table):
    data = read(table("bird,day,weight (g)", lambda d, g: f"A,{d},{g}\nB,{d},{g}\nMean,{d},{g}"))
    assert_the_flock(data, copies=2)


def test_a_table_of_means_is_data(table):
    assert_the_flock(read(table("of,day,weight (g)", lambda d, g: f"Mean,{d},{g}")))


def test_a_curve_may_start_at_zero(table):
    assert list(read(table("day,kg\n0,0\n7,1\n14,2\n21,0")).weights) == [0, 1, 2]


def test_unnamed_extra_cells_are_not_taken_for_row_names(table):
    with pytest.raises(InputError, match="more cells than the header"):
        read(table("week,weight\n1,1,200\n2,1,900\n3,2,500\n4,3,100"))


@pytest.mark.parametrize("unit", ["stone", "100 g", "tons", "lb.oz"])
def test_an_unknown_unit_in_a_heading_is_refused_once(table, unit):
    with pytest.raises(InputError, match="change the heading's unit") as refused:
        read(table(f"day,weight ({unit})", lambda d, g: f"{d},{g}"))
    assert len(refused.value.faults) == 1


def test_a_second_block_of_other_days_is_no_animal(table):
    with pytest.raises(InputError, match="two tables"):
        read(table("bird,0,7,14,21\nA,41,156,418,862\nbird,0,10,20,30\nB,40,250,800,1650"))


def test_a_table_on_its_side_is_named_so(table):
    with pytest.raises(InputError, match="transposed"):
        read(table("Age (days),0,7,14,21\nWeight (g),41,156,418,862\nFeed (g),0,150,500,1100"))
