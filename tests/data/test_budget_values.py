"""Values typed as farm budgets print them."""

import pytest

from growing_eoq.data import InputError, Units, load
from growing_eoq.solvers import NoSolution, compare, solve

POUNDS = Units(weight="lb", time="day", currency="USD")
EUROS = Units(weight="kg", time="day", currency="EUR")
PESOS = Units(weight="kg", time="day", currency="PHP")
STERLING = Units(weight="kg", time="day", currency="GBP")


@pytest.mark.parametrize(
    "word", ["pig", "pigs", "calf", "calves", "Steer", "lamb", "poults", "fish", "fingerling", "hd", "hd.", "head sold"]
)
def test_a_price_per_any_kind_of_animal(word):
    price = load("pastured-chicken").replace(purchase_price=f"$42.50/{word}").item.purchase_price
    assert (float(price), price.basis) == (42.5, "money/animal")


@pytest.mark.parametrize(
    ("units", "text", "dimension", "expected"),
    [
        (EUROS, "185 EUR/100 kg", "money/weight", 1.85),
        (EUROS, "€62 per 100 chicks", "money/animal", 0.62),
        (EUROS, "45 /1,000 fingerlings", "money/animal", 0.045),
        (EUROS, "45 per thousand fry", "money/animal", 0.045),
        (EUROS, "20 EUR/25-kg bag", "money/weight", 0.8),
        (EUROS, "310 c/kg", "money/weight", 3.1),
        (EUROS, "400 EUR/MT", "money/weight", 0.4),
        (EUROS, "1,500 fingerlings", "animal", 1500),
        (EUROS, "15,600 EUR/crop", "money", 15600),
        (STERLING, "185p/kg", "money/weight", 1.85),
        (PESOS, "3,600 kg", "weight", 3600),
        (PESOS, "0,500 kg", "weight", 0.5),
        (POUNDS, "$44.00/cwt", "money/weight", 0.44),
        (POUNDS, "44 dollars per cwt.", "money/weight", 0.44),
        (POUNDS, "2.2 cwt", "weight/animal", 220),
        (POUNDS, "$300/ton", "money/weight", 0.15),
        (POUNDS, "1 metric ton", "weight", 1000 / 0.45359237),
        (POUNDS, "1,300 lbs.", "weight/animal", 1300),
        (POUNDS, "4.5¢/lb", "money/weight", 0.045),
        (POUNDS, "$0.35/hd/day", "money/animal/time", 0.35),
    ],
)
def test_the_value_as_printed(units, text, dimension, expected):
    assert units.convert(text, dimension) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,250 EUR/kg", "reads two ways"),
        ("44 EUR/cwt", "100 lb, 112 lb"),
        ("44 EUR/emu", "write /animal"),
        ("44 EUR/alpaca", "write /animal"),
        ("44 USD/kg", "currencies are not converted"),
        ("4 EUR/kg liveweight", "leave out 'liveweight'"),
        ("4 EUR/0 kg", "cannot read"),
    ],
)
def test_what_is_in_doubt_is_refused(text, words):
    with pytest.raises(ValueError, match=words):
        EUROS.convert(text, "money/weight")


def test_an_attribute_named_like_an_animal_is_still_divided_by():
    scenario = load("broilers-logistic").replace(
        {"attributes.pigs": 2, "constraints.a": "order_quantity * 1 kg <= 200 kg / pigs"}
    )
    assert solve(scenario).order_quantity == pytest.approx(100)


@pytest.mark.parametrize("text", ["$2.60/pig bought", "260 cents per poult placed", "$260/100 fingerlings stocked"])
def test_a_cost_per_animal_bought(text):
    assert load("pastured-chicken").replace({"costs.a": text}).item.costs["a"].written() == "2.6 /animal bought"


def test_survival_takes_the_place_of_mortality():
    dying = load("mortality").replace({"mortality.fraction": 0.15})
    surviving = load("mortality").replace(survival="85 %")
    assert compare(surviving).agrees
    assert solve(surviving).profit == pytest.approx(solve(dying).profit, rel=1e-9)
    assert surviving.replace({"mortality.fraction": 0.15}) == dying
    with pytest.raises(InputError, match="either fraction"):
        dying.replace(mortality={"fraction": 0.1, "survival": 0.9})


IN_HEAD = {"selling_price": "90 ZAR/bird", "demand": "700 birds/year"}


@pytest.mark.parametrize(
    "example", ["broilers-logistic", "carcass-yield", "backorders", "no-screening", "trade-credit", "time-value"]
)
def test_head_are_the_same_as_their_weight_after_a_what_if(example):
    in_head = load(example).replace(IN_HEAD).replace(slaughter_weight=1800, demand=800)
    carcass = 1800 * (in_head.item.carcass_yield or 1)
    in_weight = solve(load(example).replace(slaughter_weight=1800, selling_price=90 / carcass, demand=800 * carcass))
    both = compare(in_head)
    assert both.agrees
    assert both.solver.breakdown == pytest.approx(in_weight.breakdown, rel=1e-6)
    assert both.solver.warnings == in_weight.warnings
    per_head = {"break_even_price": in_weight.key_figures["break_even_price"] * carcass}
    assert both.solver.key_figures == pytest.approx({**in_weight.key_figures, **per_head}, rel=1e-6)


@pytest.mark.parametrize(("key", "weight"), [("selling_price", 300), ("demand", 5350)])
def test_head_with_a_free_weight(key, weight):
    """Paid by the head, the lightest bird is best. Paid by weight, it is the one whose growth then slows."""
    scenario = load("free-weight").replace({key: IN_HEAD[key]})
    if key == "selling_price":
        scenario = scenario.replace(demand=IN_HEAD["demand"])
    both = compare(scenario)
    assert both.agrees
    assert both.solver.slaughter_weight == pytest.approx(weight)


def test_a_constraint_reads_the_demand_in_head():
    both = compare(load("broilers-logistic").replace(IN_HEAD | {"constraints.a": "order_quantity <= demand / 7"}))
    assert both.agrees
    assert both.solver.order_quantity == pytest.approx(100)


def test_screening_that_is_too_slow_for_a_demand_in_head():
    with pytest.raises(NoSolution, match="screening_keeps_up"):
        solve(load("broilers-logistic").replace(demand="5000 birds/year"))


def test_the_command_says_what_a_hundredweight_is(run):
    assert "note: a cwt is read as 100 lb" in run("solve pastured-chicken --set selling_price=700/cwt").err
    assert "note" not in run("solve pastured-chicken").err
