"""An extension may read any value while it builds, so each row and each point of a sweep gets a model of its own."""

from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import closed_form
from growing_eoq.studies import batch, sensitivity

BROILERS = load("broilers-logistic")


def as_default(block):
    block.fee = pyo.Param(default=block.setup_cost, mutable=True)
    return block.fee


def as_initial_value(block):
    block.fee = pyo.Param(initialize=pyo.value(block.setup_cost))
    return block.fee


# How an extension finds its charge per cycle, and what that comes to for a setup cost K.
CHARGES = {
    "algebra": (lambda block: block.setup_cost, lambda K: K),
    "default": (as_default, lambda K: K),
    "initialize": (as_initial_value, lambda K: K),
    "attribute": (lambda block: block.setup_cost.value, lambda K: K),
    "value": (lambda block: pyo.value(2 * block.setup_cost), lambda K: 2 * K),
    "if": (lambda block: 700 if block.setup_cost() > 1200 else 10, lambda K: 700 if K > 1200 else 10),
    "scenario": (lambda block: block.model().scenario.item.setup_cost, lambda K: K),
}


def charging(charge):
    def extend(block):
        add_cost(block, "haulage", charge(block) / block.cycle_time)

    return BROILERS.extend(type("Haulage", (), {"extend": extend}))


def best_order(cost_per_cycle):
    return closed_form(BROILERS.replace(setup_cost=cost_per_cycle)).order_quantity


def orders(scenario, setup_costs, folder):
    table = folder / "plans.csv"
    table.write_text("\n".join(["setup_cost", *map(str, setup_costs)]))
    return [row["order_quantity"] for row in batch(scenario, table)]


@pytest.mark.parametrize(("charge", "amount"), CHARGES.values(), ids=CHARGES)
def test_each_row_is_charged_by_its_own_inputs(charge, amount, tmp_path):
    setup_costs = (500, 1000, 2000)
    assert orders(charging(charge), setup_costs, tmp_path) == approx([best_order(K + amount(K)) for K in setup_costs])


def test_a_default_that_is_an_input_follows_the_row(tmp_path):
    assert orders(charging(as_default), (500, 1000, 2000), tmp_path)[-1] == approx(303.03, abs=0.005)


@pytest.mark.parametrize("way", ["default", "if"])
def test_each_point_of_a_sweep_is_charged_by_its_own_inputs(way):
    charge, amount = CHARGES[way]
    points = sensitivity(charging(charge), ["setup_cost"], [-0.5, 0.1, 1]).sweeps["setup_cost"]
    assert [point.order_quantity for point in points] == approx([best_order(K + amount(K)) for K in (500, 1100, 2000)])


def test_a_limit_that_an_extension_computes_is_swept_and_follows_the_inputs():
    def extend(block):
        block.barn = pyo.Constraint(expr=block.order_quantity <= block.setup_cost.value / 10)

    scenario = BROILERS.extend(type("Barn", (), {"extend": extend}))
    study = sensitivity(scenario, ["constraints.barn", "setup_cost"], [-0.1, 0.1, 0.2])
    for points in study.sweeps.values():
        assert [point.order_quantity for point in points] == approx([90, 110, 120])


def test_an_object_that_a_worker_cannot_rebuild_is_refused_in_words(tmp_path):
    class Settings:
        def __init__(self, values):
            self.values = values

        def __getattr__(self, name):
            return getattr(self.values, name)

    settings = Settings(SimpleNamespace(barn=100))

    def extend(block):
        block.barn = pyo.Constraint(expr=block.order_quantity <= settings.barn)

    (tmp_path / "rows.csv").write_text("setup_cost\n900\n1100\n", encoding="utf-8")
    with pytest.raises(InputError, match="cannot rebuild an object"):
        list(batch(BROILERS.extend(extend), tmp_path / "rows.csv", jobs=2))
