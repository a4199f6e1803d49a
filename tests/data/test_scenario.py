import pickle
from pathlib import Path

import numpy as np
import pytest

from growing_eoq.data import InputError, Item, Linear, Scenario, example_text, examples, load, loads

TEXT = example_text("broilers-logistic")


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("screening_rate", "10 g/min", 5_256_000),  # the year has 365 days
        ("slaughter_weight", "1.5 kg", 1500),
        ("slaughter_weight", "0.55kg", 550),
        ("slaughter_weight", "2 lb", 907.18474),
        ("defect_fraction", "2 %", 0.02),
        ("demand", "2 tonnes per year", 2e6),
        ("demand", np.int64(7), 7),
        ("holding_cost", "40 ZAR/kg/year", 0.04),
        ("holding_cost", "40 ZAR/(kg*year)", 0.04),
        ("selling_price", "50 /kg", 0.05),
        ("setup_time", "73 Days", 0.2),
    ],
)
def test_units_are_converted(broilers, key, given, expected):
    assert getattr(broilers.replace({key: given}).item, key) == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demnd": 1}, ["demnd", "did you mean demand"]),
        ({"rate": 1}, ["did you mean growth.rate"]),
        ({"demand": float("nan")}, ["item.demand", "finite"]),
        ({"demand": 0}, ["item.demand", "above zero"]),
        ({"demand": True}, ["item.demand", "must be a number"]),
        ({"demand": 10**400}, ["item.demand", "finite"]),
        ({"demand": "1,500 kg/year"}, ["item.demand", "ambiguous"]),
        ({"demand": "2 kg"}, ["item.demand", "wrong kind", "g/year"]),
        ({"demand": "2 kg**9**9**9/year"}, ["item.demand", "cannot read"]),
        ({"demand": "2 ton/year"}, ["item.demand", "tonne"]),
        ({"demand": "2 nan"}, ["item.demand", "unknown unit"]),
        ({"setup_cost": "5 $"}, ["item.setup_cost", "not converted"]),
        ({"demand": None}, ["item.demand", "missing"]),
        ({"holding_cost": 0}, ["item.holding_cost", "above zero"]),
        ({"holding_cost": "20 %/year"}, ["item.holding_cost", "wrong kind"]),
        ({"setup_cost": -1}, ["item.setup_cost", "zero or more"]),
        ({"setup_cost": "5 USD"}, ["item.setup_cost", "not converted"]),
        ({"defect_fraction": 2}, ["item.defect_fraction", '"2 %"']),
        ({"defect_fraction": {"uniform": [0.3, 0.1]}}, ["item.defect_fraction.uniform"]),
        ({"slaughter_weight": 6870}, ["item.slaughter_weight", "asymptote"]),
        ({"slaughter_weight": 56.9}, ["item.slaughter_weight", "newborn_weight"]),
        ({"growth.integration_constant": 1}, ["item.slaughter_weight", "age zero"]),
        ({"growth.kind": "gomperts"}, ["item.growth.kind", "did you mean gompertz"]),
        ({"growth.kind": "linear"}, ["item.growth.rate", "missing"]),  # the logistic's 40 must not carry over
        ({"growth": {"kind": "split_linear", "rates": [1, 2, 3], "break_weights": [900, 500]}}, ["break_weights"]),
        ({"growth": {"kind": "split_linear", "rates": [1, 2], "break_weights": [50]}}, ["break_weights"]),
        ({"growth": {"kind": "split_linear", "rates": [1, 2], "break_weights": []}}, ["2 rates need 1"]),
        ({"slaughter_weight": {"min": 2000, "max": 1000}}, ["item.slaughter_weight", "above max"]),
        ({"mortality.fraction": 1}, ["item.mortality.fraction", "below 1"]),
        ({"discounts": {"kind": "all_units", "from_quantity": [5, 5], "prices": [0, 0]}}, ["from_quantity"]),
        ({"discounts": {"kind": "all_units", "from_quantity": [5, 9], "prices": [0, 0.01]}}, ["discounts.prices"]),
        ({"discounts": {"kind": "all_units", "from_quantity": [5], "prices": [1]}}, ["discounts", "purchase_price"]),
        ({"attributes.demand": 3}, ["item.attributes", "demand is a built-in"]),
        ({"attributes.sqrt": 3}, ["item.attributes", "built-in"]),
        ({"whole_animals": "yes"}, ["item.whole_animals", "true or false"]),
        ({"name": "two\nlines"}, ["name", "control"]),
        ({"format": 2}, ["format", "upgrade"]),
        ({"units.weight": "kg"}, ["units.weight", "edit"]),
        ({"constraints.growth_fits_cycle": "order_quantity <= 1"}, ["constraints.growth_fits_cycle"]),
    ],
)
def test_bad_values_are_refused_by_key(broilers, changes, words):
    with pytest.raises(InputError) as caught:
        broilers.replace(changes)
    for word in words:
        assert word in str(caught.value)


def test_all_faults_of_a_file_come_at_once():
    text = TEXT.replace("demand =", "demnd =").replace("= 0.04 ", "= -1 ").replace("= 1500", "= 9000")
    with pytest.raises(InputError) as caught:
        loads(text + '[constraints]\nbarn = "order_quantty <= 1"')
    keys = {fault.partition(":")[0] for fault in caught.value.faults}
    assert keys == {"item.demnd", "item.holding_cost", "item.slaughter_weight", "constraints.barn"}


def test_items_need_names_of_their_own():
    with pytest.raises(InputError, match=r"item\[2\].name: 'hen' is used twice"):
        loads(example_text("shared-floor").replace('name = "duck"', 'name = "hen"'))


def test_a_key_changes_every_item_unless_it_names_one():
    scenario = load("shared-floor").replace({"setup_cost": 5, "duck.demand": "2 kg/day"})
    assert [(item.setup_cost, item.demand) for item in scenario.items] == [(5, 1000), (5, 730)]
    with pytest.raises(InputError, match="did you mean duck"):
        scenario.replace({"duk.demand": 1})


def test_a_scenario_is_frozen_and_replace_leaves_it_alone():
    scenario = load("barn-limit")
    with pytest.raises(ValueError, match="frozen"):
        scenario.item.demand = 1
    with pytest.raises(TypeError, match="frozen"):
        scenario.constraints["x"] = "1"
    scenario.replace({"constraints.barn": None, "growth.rate": 1})
    assert scenario == load("barn-limit")
    assert hash(scenario) == hash(load("barn-limit"))


def test_a_scenario_can_be_built_from_objects(broilers):
    item = Item(**broilers.to_dict()["item"] | {"growth": Linear(rate=15330)})
    assert Scenario(units=broilers.units, item=item).items == load("broilers-linear").items
    with pytest.raises(ValueError, match="needs \\[units\\]"):
        Linear(rate="42 g/day")  # on its own it cannot know what to convert to


@pytest.mark.parametrize("name", examples())
def test_examples_survive_a_round_trip(name):
    scenario = load(name)
    assert Scenario(**scenario.to_dict()) == scenario == pickle.loads(pickle.dumps(scenario))


def test_a_format_1_file_opens_whole():
    """This file stands for users' saved scenarios: never edit it to make the test pass."""
    scenario = load(Path(__file__).parent / "format_1.toml")
    hen, duck = scenario.items
    assert (hen.screening_rate, hen.weight_range, hen.mortality.disposal_cost) == (5256, (1.2, 3), 2)
    assert (hen.carbon.tax, hen.backorder_cost, hen.discounts.prices, hen.whole_animals) == (0.5, 100, (22, 10), True)
    assert (duck.growth.rates, duck.attributes) == ((12.775, 29.2), {"floor_space": 0.2})
    assert list(scenario.constraints) == ["floor", "mix", "cap"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_notepad_files_read_like_clean_ones(tmp_path, encoding, newline):
    text = TEXT.replace("Broiler chickens", "Poulets élevés à 5 €")
    (tmp_path / "s.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load(tmp_path / "s.toml") == loads(text)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.replace("setup_cost = 1000", "setup_cost = 1 000"), "line 12"),
        ("#\n" * 5_000_001, "size limit"),
        ("a = " + "[\n" * 5000, "nested"),
        ("a." * 3000 + "b = 1", "line 1 is longer"),
        ("", "units: missing"),
        ("item = 3\nunits = 4\nconstraints = 5", "must be a table"),
    ],
    ids=range(6),
)
def test_broken_files_are_explained(tmp_path, content, words):
    (tmp_path / "s.toml").write_text(content)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "s.toml")


def test_a_missing_file_gets_the_nearest_example(tmp_path):
    with pytest.raises(InputError, match="did you mean broilers-logistic"):
        load("broiler-logistic")
    with pytest.raises(InputError, match="cannot be read"):
        load(tmp_path)
