"""A long file goes to a faster TOML parser, and must be read as a short one is."""

import tomllib

import pytest

from growing_eoq.data import InputError, example_text, examples, loads
from growing_eoq.data.scenarios.files import LONG_TEXT_CHARACTERS

TEXT = example_text("broilers-logistic")
PADDING = "\n#" * LONG_TEXT_CHARACTERS


@pytest.mark.parametrize("name", examples())
def test_a_long_file_gives_the_same_scenario_without_the_standard_parser(name, monkeypatch):
    short = loads(example_text(name))
    monkeypatch.delattr(tomllib, "loads")
    assert repr(loads(example_text(name) + PADDING)) == repr(short)


@pytest.mark.parametrize(
    "value", ["1,000", "10 kg", "“5”", "1e999", "9" * 400, "-1", "1\nsetup_cost = 2", "[\n" * 5000]
)
def test_a_fault_in_a_long_file_gets_the_same_message(value):
    text = TEXT.replace("setup_cost = 1000", f"setup_cost = {value}")
    with pytest.raises(InputError) as short:
        loads(text)
    with pytest.raises(InputError) as long:
        loads(text + PADDING)
    assert str(long.value) == str(short.value)
