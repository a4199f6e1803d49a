"""docs/extension-reference.md names all that an extension can use, and its example values are the accounts' own."""

import re
from pathlib import Path

from pytest import approx

from growing_eoq.formulations import build_model
from growing_eoq.solvers import Cycle
from growing_eoq.solvers.accounts.item_accounts import ItemAccounts

PAGE = (Path(__file__).parent.parent / "docs" / "extension-reference.md").read_text("utf-8")
NAMED = set(re.findall(r"`(\w+)[`(]", PAGE))


def test_it_names_every_member_of_the_accounts():
    assert {name for name in vars(Cycle) if not name.startswith(("_", "formula_"))} - NAMED == set()


def test_it_names_every_component_of_the_block(broilers):
    assert set(build_model(broilers).component_map()) - NAMED == {"objective"}  # which is the whole model's


def test_the_example_values_are_those_of_an_order_of_150(broilers):
    cycle = ItemAccounts(broilers.item).cycle(order_quantity=150.0)
    rows = re.findall(r"^\| `(\w+)` \|.*\|.*\| (-?[\d,.]+)[^|]*\|$", PAGE, re.M)
    assert len(rows) > 10
    assert {name: float(value.replace(",", "")) for name, value in rows} == {
        name: approx(getattr(cycle, name), rel=1e-3) for name, _ in rows
    }
