"""What a farmer is told when a budget's value may be meant otherwise, and when no batch pays."""

import pytest
from pytest import approx

from growing_eoq.data import InputError, Units, example_text, load
from growing_eoq.reports import to_text
from growing_eoq.solvers import evaluate, solve
from growing_eoq.studies import sensitivity

LOSING = load("hens").replace(selling_price=1.2)


@pytest.mark.parametrize(
    ("currency", "text", "expected"),
    [
        ("INR", "Rs.105/kg", 105),
        ("INR", "Rs. 35/kg", 35),
        ("INR", "Rs.4,000/- per kg", 4000),
        ("KES", "Ksh.480/kg", 480),
        ("PHP", "Php.3500/kg", 3500),
        ("Tk", "Tk.150/kg", 150),
        ("USD", "$.05/kg", 0.05),
        ("USD", "USD.50/kg", 0.5),
    ],
)
def test_a_point_after_a_currency(currency, text, expected):
    assert Units(weight="kg", time="day", currency=currency).convert(text, "money/weight") == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"costs.lime": "125 EUR/pond"}, "/batch for one house"),
        ({"costs.rent": "3000 EUR/house/year"}, "/year for all houses"),
        ({"purchase_price": "95 EUR/1000"}, "/1000 animals"),
        ({"costs.jab": "25 EUR per thousand"}, "/1000 animals"),
        ({"costs.grazing": "0.6 EUR/kg gain"}, "the key feed"),
        ({"costs.interest": "8 % of purchase"}, "of sales"),
    ],
)
def test_a_refusal_points_the_right_way(changes, words):
    with pytest.raises(InputError, match=words):
        LOSING.replace(changes)


@pytest.mark.parametrize(
    ("arguments", "warns"),
    [
        ("solve finishing-hogs --set selling_price=60", True),
        ("simulate finishing-hogs --cycles 100 --vary selling_price=40..60", True),
        ("solve finishing-hogs --set selling_price=60/cwt", False),
        ("solve finishing-hogs --set purchase_price=40", False),
    ],
)
def test_a_bare_number_in_place_of_a_price_per_cwt(run, arguments, warns):
    assert ("is read in USD/lb, though the file has" in run(arguments).err) == warns


def test_values_that_a_budget_may_mean_otherwise(run, tmp_path):
    text = example_text("hens").replace("EUR", "IDR").replace("= 2.6 ", '= "Rp 21.000/kg" ')
    path = tmp_path / "farm.toml"
    path.write_text(text + 'mortality = { fraction = 0.1 }\ncosts = { jab = "45 per 1,000 poults" }\n')
    said = run(f"solve {path}").err
    assert "is read as 21; if it means 21000" in said
    assert "costs.jab is charged on the survivors" in said


def test_a_losing_policy_forgoes_what_an_empty_farm_would_save():
    given = evaluate(LOSING.replace({"costs.rent": "10 /day"}), 900)
    assert (given.profit, given.forgone) == approx((-35.9528, 25.9528), abs=1e-4)
    assert "is to stay empty" in to_text(given)


def test_the_verdict_comes_before_the_budget():
    text = to_text(solve(load("finishing-hogs")))
    assert text.index("Unprofitable") < text.index("Order ")
    assert "61.26  USD/cwt" in text


def test_a_study_of_a_farm():
    assert "-33.68*" in to_text(sensitivity(load("hens"), ["selling_price"], [1.2 / 2.6 - 1]))
    keys = sensitivity(load("tilapia-cage"), changes=[0.1]).sweeps
    assert {"growth.duration", "houses"} <= keys.keys() and "growth.rate" not in keys
