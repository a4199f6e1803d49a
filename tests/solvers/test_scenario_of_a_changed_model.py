"""The scenario of a model that was changed by hand runs without the change, and says so once."""

import warnings

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.formulations import build_model
from growing_eoq.reports import explain, plot_inventory, plot_profit, to_text
from growing_eoq.solvers import closed_form, compare, evaluate, solve
from growing_eoq.studies import sensitivity, simulate

BEST_ORDER_BY = {
    "closed_form": closed_form,
    "solve": solve,
    "replace": lambda scenario: solve(scenario.replace(name="copy")),
    "build_model": lambda scenario: solve(build_model(scenario)),
    "compare": lambda scenario: compare(scenario).solver,
    "evaluate": lambda scenario: evaluate(scenario, 90).best,
    "sensitivity": lambda scenario: sensitivity(scenario, ["demand"], [0.1]).base,
    "simulate": lambda scenario: simulate(scenario, cycles=1000).policy,
}


@pytest.fixture
def model(broilers):
    model = build_model(broilers)
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100)
    return model


@pytest.mark.parametrize("name", BEST_ORDER_BY)
def test_it_runs_with_one_warning_at_the_callers_line(model, name):
    scenario = solve(model).scenario
    with pytest.warns(UserWarning, match="changed by hand, and the change is left out") as caught:
        assert BEST_ORDER_BY[name](scenario).order_quantity == approx(151.5143, abs=1e-4)
    assert [each.filename for each in caught] == [__file__]


def test_what_keeps_the_change_does_not_warn(model):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "this scenario belongs")
        result = solve(model)
        assert "Order 100 animals" in to_text(result) and "Order 100 animals" in explain(model)
        plot_inventory(result), plot_profit(model)
