import pytest

from growing_eoq.data import Units
from growing_eoq.data.units.conversion import TIME_UNITS, Dimension, conversion_factor, dimension_of


def factor(unit, dimension):
    return conversion_factor(unit, Dimension.parse(dimension), "USD", "g", "year")


@pytest.mark.parametrize("word", ["animal", "animals", "head", "heads", "Bird", "birds", "chick", "chicks"])
def test_the_words_for_an_animal_are_one_unit(word):
    assert factor(f"USD/{word}/day", "money/animal/time") == 365
    assert factor(f"kg per {word}", "weight/animal") == 1000
    assert factor(word, "animal") == 1


@pytest.mark.parametrize("word", ["cycle", "cycles", "batch", "batches"])
def test_an_amount_may_be_per_cycle(word):
    assert factor(f"USD/{word}", "money") == factor(f"/{word}", "money") == 1


@pytest.mark.parametrize(
    ("unit", "dimension"),
    [
        ("USD/animal", "money"),
        ("USD/animal", "money/weight"),
        ("USD/cycle", "money/animal"),
        ("USD/kg/batch", "money/weight"),
        ("g*bird", "weight/animal"),
        ("cycles", "1"),
    ],
)
def test_a_count_of_the_wrong_thing_is_refused(unit, dimension):
    with pytest.raises(ValueError, match="wrong kind of unit"):
        factor(unit, dimension)


@pytest.mark.parametrize("unit", ["USD/cwt", "USD/ton", "USD/tons"])
def test_weights_that_differ_by_country_are_refused(unit):
    with pytest.raises(ValueError, match="is ambiguous"):
        factor(unit, "money/weight")


@pytest.mark.parametrize(
    ("unit", "dimension"),
    [("USD/animal/day", "money/animal/time"), ("/kg", "1/weight"), ("USD/batch", "money"), ("%/year", "1/time")],
)
def test_the_kind_of_a_unit(unit, dimension):
    assert dimension_of(unit, "USD") == Dimension.parse(dimension)


@pytest.mark.parametrize("time", TIME_UNITS)
def test_the_days_in_a_time_unit_are_those_of_the_registry(time):
    units = Units(weight="g", time=time, currency="USD")
    assert units.days == conversion_factor(time, Dimension(time=1), "USD", "g", "day")
