"""Every figure takes a scenario, a model or a result."""

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

from growing_eoq import reports
from growing_eoq.data import InputError, load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import solve

NEED_MORE_THAN_A_SCENARIO = ("plot_fit", "plot_grid", "plot_plan")  # weighings, two inputs, and a calendar
FIGURES = [name for name in reports.__all__ if name.startswith("plot_")]


def drawn(name, subject):
    ax = getattr(reports, name)(subject, Figure().add_subplot())
    lines = [line.get_xydata().ravel() for line in ax.lines]
    return np.concatenate([*lines, *(bar.get_bbox().bounds for bar in ax.patches if hasattr(bar, "get_bbox"))])


@pytest.mark.parametrize("name", [name for name in FIGURES if name not in NEED_MORE_THAN_A_SCENARIO])
def test_each_gives_the_same_figure(name):
    scenario = load("barn-limit")
    expected = drawn(name, scenario)
    assert len(expected) > 4
    for subject in (build_model(scenario), solve(scenario)):
        np.testing.assert_allclose(drawn(name, subject), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("wrong", ["barn-limit", None, 3])
def test_anything_else_gets_a_message(name, wrong):
    with pytest.raises(InputError, match="takes"):
        getattr(reports, name)(wrong)


@pytest.mark.parametrize("name", ["plot_profit", "plot_tornado", "plot_simulation"])
def test_a_figure_that_solves_again_does_not_lose_a_change_made_by_hand(broilers, name):
    model = build_model(broilers)
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100)
    with pytest.raises(InputError, match="changed by hand"):
        getattr(reports, name)(solve(model))
