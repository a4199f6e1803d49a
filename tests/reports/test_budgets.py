"""The budget as a farmer reads it, and figures that do not mislead."""

from itertools import pairwise

import pytest
from support.hens import HENS

from growing_eoq.data import load
from growing_eoq.reports import plot_costs, plot_profit, to_dict, to_html, to_text
from growing_eoq.solvers import compare, solve


def test_the_three_bases():
    (item,) = to_dict(solve(HENS.replace(mortality=0.05)))["items"]
    per_batch, per_animal, per_year = (item["budget"][key] for key in ("per_batch", "per_animal_bought", "per_year"))
    assert list(per_batch) == list(per_animal) == list(per_year) == [*item["breakdown"], "profit"]
    assert per_batch["setup"] == pytest.approx(400)
    assert per_animal["purchasing"] == pytest.approx(0.62)
    assert per_animal["revenue"] == pytest.approx(0.95 * 2.2 * 0.72 * 2.6)
    assert per_year["profit"] == pytest.approx(365 * item["profit"])
    assert item["key_figures"]["batches_per_year"] == pytest.approx(365 / 21.94657)


@pytest.mark.parametrize("show", [to_text, to_html])
def test_lines_that_are_zero_are_left_out(show):
    shown = show(solve(HENS))
    assert all(words in shown for words in ("per animal bought", "batches per year", "break-even price"))
    assert not any(words in shown for words in ("holding", "screening", "peak stock"))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"selling_price": "4 EUR/hen", "demand": "50 hens/day"},
        {"costs.levy": "2 % of sales"},
        {"price_by_weight": {"from_weight": [2.0], "prices": [2.7]}},
    ],
)
def test_the_break_even_price_earns_nothing(changes):
    scenario = HENS.replace(changes)
    both = compare(scenario)
    assert both.agrees
    at_that_price = scenario.replace(selling_price=both.solver.key_figures["break_even_price"], price_by_weight=None)
    assert solve(at_that_price).profit == pytest.approx(0, abs=1e-5)


def test_a_cycle_of_years_for_a_crop_of_weeks():
    (warning,) = solve(load("broilers-logistic").replace(holding_cost=1e-4)).warnings
    assert "a cycle lasts 4.5 years, though a batch grows in 32 days" in warning
    assert "stand empty" in solve(HENS.replace(demand=3)).warnings[0]


def test_a_flat_profit_is_drawn_flat():
    ax = plot_profit(load("broilers-logistic").replace(setup_cost=0.01, holding_cost=1e-5))
    low, high = ax.get_ylim()
    assert high - low > 0.04 * high


def test_labels_in_the_billions_stand_apart():
    ax = plot_costs(solve(HENS.replace(capacity=3e9)))
    ax.figure.canvas.draw()
    shown = [each for each in ax.get_xticklabels() if each.get_position()[0] <= ax.get_xlim()[1]]
    boxes = [each.get_window_extent() for each in shown]
    assert len(boxes) > 1
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))
    assert all(text.get_window_extent().x1 <= ax.figure.bbox.x1 for text in [*ax.texts, ax._left_title])
