"""The rules of dimensional analysis give the same on a constraint's text and on its Pyomo expression."""

import pytest

from growing_eoq.data import InputError
from growing_eoq.data.units.conversion import Dimension
from growing_eoq.formulations import build_model
from growing_eoq.formulations.dimensions import constraint_dimension


def built(scenario, text):
    return build_model(scenario.replace({"attributes.size": 2, "constraints.c": text}))


@pytest.mark.parametrize(
    ("side", "dimension", "amount"),
    [
        ("1 + cycle_time", "time", "9 day"),
        ("size + cycle_time", "time", "9 day"),
        ("2 * demand * cycle_time", "weight", "9 kg"),
        ("slaughter_weight / cycle_time", "weight/time/animal", "9 kg/day"),
        ("sqrt(cycle_time^2)", "time", "9 day"),
        ("max(1, -cycle_time)", "time", "9 day"),
        ("exp(cycle_time) * cycle_time", "time", "9 day"),
    ],
)
def test_both_forms_have_one_dimension(broilers, side, dimension, amount):
    model = built(broilers, f"{side} <= {amount}")
    assert constraint_dimension(model.limits["c", 0]) == Dimension.parse(dimension)
    with pytest.raises(InputError, match=r"it sets .* against"):
        built(broilers, f"{side} <= 9 ZAR")


def test_a_factor_of_unknown_dimension_is_neither_labelled_nor_refused(broilers):
    assert constraint_dimension(built(broilers, "size * cycle_time <= 9 kg").limits["c", 0]) is None
