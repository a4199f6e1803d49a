"""A value is typed the same way everywhere, and a file that is not TOML is told where and why."""

import random

import pytest
from pytest import approx

from growing_eoq.data import InputError, Units, example_text, loads
from growing_eoq.data.items.inputs import built_in_names, describe, inputs, item_keys
from growing_eoq.data.items.synonyms import hint, is_slip, meaning
from growing_eoq.data.units.typed import split_value


@pytest.mark.parametrize(
    ("currency", "text"),
    [
        *(("$", text) for text in ("$50/kg", "$ 50 per kg", "50 $/kg", "USD 50/kg", "$50,000.00/t")),
        *(("ZAR", text) for text in ("ZAR 50/kg", "R50/kg", "zar 0,05/g", "50 rand per kg", "R 50 000/t", "50/kg")),
        *(("USD", text) for text in ("$50/kg", "US$50/kg", "＄50/kg")),
        ("EUR", "50,00 €/kg"),
        ("doubloon", "doubloon 50/kg"),
    ],
)
def test_a_price_with_its_currency_on_either_side(currency, text):
    assert Units(weight="g", time="year", currency=currency).convert(text, "money/weight") == 0.05


@pytest.mark.parametrize(
    ("currency", "text"), [("ZAR", "$50/kg"), ("ZAR", "R$50/kg"), ("AUD", "USD 50/kg"), ("$", "CAD 50/kg")]
)
def test_another_currency_is_refused(currency, text):
    with pytest.raises(ValueError, match="currencies are not converted"):
        Units(weight="g", time="year", currency=currency).convert(text, "money/weight")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, (1e6, "")) for text in ("1,000,000", "1 000 000", "1.000.000", "1'000'000", "1_000_000", "10,00,000")),
        ("1.500", (1.5, "")),
        ("1,500.5 kg", (1500.5, "kg")),
        ("-$5", (-5, "$")),
        ("40 1/year", (40, "/year")),
        ("1 lb 8 oz", (1.5, "lb")),
    ],
)
def test_numbers_with_separators(text, expected):
    assert split_value(text) == expected


def test_a_number_that_reads_two_ways_is_told_both():
    with pytest.raises(ValueError, match=r"ambiguous; write 1500 or 1\.5"):
        split_value("1,500 kg")


def test_whatever_python_prints_reads_back():
    rng = random.Random(1)
    for _ in range(500):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-20, 20)
        assert split_value(f"{value!r} kg") == (value, "kg")
        assert split_value(f"${value:,.2f}/kg") == (approx(value, abs=0.005, rel=1e-12), "$/kg")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"10 g/min"', "“10 g/min”", "curly quotes"),
        ('"10 g/min"', '"10 g/min”', "curly quotes"),
        ('"logistic"', "‘logistic’", "curly quotes"),
        ("setup_time = 0.01", "demand = 5", "the key demand is repeated from line 11"),
        ("[item.growth]", "[units]", r"the table \[units\] is repeated"),
        ("[item.growth]", "[item]", r"write \[\[item\]\]"),
        (
            "{ uniform = [0, 0.04] }",
            "{ uniform = [0], uniform = [1] }",
            "(inside defect_fraction|'uniform') is repeated",
        ),
        ("1_000_000", "1,000,000", 'needs quotes: demand = "1,000,000"'),
        ("1_000_000", "2 t/year", 'needs quotes: demand = "2 t/year"'),
        ("demand =", "demand\xa0=", "no-break space"),
        ("demand =", "demand:", "not by a colon"),
        ("format = 1", "```toml", "code fence"),
        ('"logistic"', "logistic", "in quotes"),
    ],
)
def test_a_toml_error_shows_its_line_and_its_cause(old, new, words):
    text = example_text("broilers-logistic")
    number = text[: text.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"line {number} is not valid TOML: .*{words}") as refused:
        loads(text.replace(old, new))
    assert new in str(refused.value)


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("Sale price", "selling_price"),
        ("sale_prise", "selling_price"),
        ("ordering_cost", "setup_cost"),
        ("demnad", "demand"),
        ("holdingcost", "holding_cost"),
        ("salv_price", "salvage_price or selling_price"),
        ("K", "setup_cost"),
        ("S", "selling_price or setup_cost"),
        ("asymptote", "growth.asymptote"),
    ],
)
def test_a_hint_names_the_key_that_was_meant(word, meant):
    assert hint(word, item_keys()) == f"did you mean {meant}?"


@pytest.mark.parametrize("word", ["handling_cost", "housing_cost", "heating_cost", "bedding_cost", "breeding_cost"])
def test_mere_likeness_earns_no_hint(word):
    assert hint(word, item_keys()).startswith("choose from")


def test_no_slip_in_a_key_is_led_to_another_key():
    for key in item_keys():
        for at in range(len(key)):
            slip = key[:at] + key[at + 1 :]
            advice = hint(slip, item_keys())
            assert slip in item_keys() or advice.startswith("choose from") or key in advice, (key, at)
    assert not is_slip("seeding_cost", "feeding_cost")


def test_the_symbols_are_the_schemas_own(broilers):
    for key in inputs(broilers.item):
        found = meaning(describe(broilers.item, key).symbol)
        assert key in ("growth.rate", "defect_fraction.uniform") or found.key == key
    assert {meaning(symbol).key for symbol in ("y", "T", "t1", "t2")} <= built_in_names()
