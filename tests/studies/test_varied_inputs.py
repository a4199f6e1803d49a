"""Ranges in `simulate`, and whole inputs in `sensitivity`."""

import json
import math
from pathlib import Path

import pytest
from scipy.integrate import quad
from support.hens import HENS, HENS_TEXT

from growing_eoq.data import InputError, load
from growing_eoq.reports import plot_tornado, to_text
from growing_eoq.solvers import solve
from growing_eoq.studies import sensitivity, simulate


def batch_by_hand(price=2.6, rate=0.04, dying=0.0):
    """The profit of one batch of the hens, and the days for which it keeps its house."""
    age = math.log(5 / math.log(6.9 / 2.2)) / rate
    area = quad(lambda t: 6.9 * math.exp(-5 * math.exp(-rate * t)), 0, age)[0]
    feed = (0.43 * 1.2 * (2.2 - 0.044) + 0.012 * area) * (1 - dying / 2)
    return 1800 * (price * 2.2 * 0.72 * (1 - dying) - 0.62 - feed) - 400, age + 7


def test_the_calculation_by_hand_gives_the_plan():
    profit, days = batch_by_hand()
    assert 2 * profit / days == pytest.approx(solve(HENS).profit, rel=1e-8)


def test_price_deaths_and_growth_against_quadrature():
    run = simulate(HENS, vary={"selling_price": (2.2, 2.9), "growth.rate": (0.02, 0.05), "survival": (80, "98 %")})

    def mean(which):  # a batch's profit is linear in each of the other two, and the three are independent
        return quad(lambda rate: batch_by_hand(2.55, rate, 0.11)[which], 0.02, 0.05)[0] / 0.03

    low, high = run.confidence_interval
    assert low < 2 * mean(0) / mean(1) < high < 1.02 * low
    assert not low < 2 * mean(0) / batch_by_hand()[1] < high  # as it would be if slow batches took no longer
    assert run.items[0].varied["mortality.survival"] == (0.8, 0.98)


def test_the_spread_and_the_share_of_losses():
    (own,) = simulate(HENS, vary={"selling_price": (1, 3)}).items
    worst, best = batch_by_hand(1)[0], batch_by_hand(3)[0]
    assert own.cycle_profit["std_dev"] == pytest.approx((best - worst) / math.sqrt(12), rel=0.01)
    assert own.share_losing == pytest.approx(-worst / (best - worst), abs=0.005)


def test_a_planned_wait_is_kept_by_a_fast_batch():
    run = simulate(HENS.replace({"constraints.rest": "cycle_time >= 30"}), vary={"growth.rate": (0.04, 0.06)})
    assert run.profit == pytest.approx(run.items[0].cycle_profit["mean"] / 30)


def test_a_slow_batch_leaves_a_store_short():
    scenario = load("broilers-logistic").replace(setup_cost=100, defect_fraction=0.02)
    assert simulate(scenario, vary={"growth.rate": (30, 70)}).items[0].share_short == pytest.approx(0.25, abs=0.005)


def test_one_items_range_leaves_the_other_alone():
    hen, duck = simulate(load("shared-floor"), cycles=100, vary={"duck.setup_cost": (1, 2)}).items
    assert (hen.varied, duck.varied) == ({}, {"setup_cost": (1, 2)})


def test_a_range_without_effect_is_pointed_out():
    assert "capacity makes no difference" in simulate(HENS, cycles=100, vary={"capacity": (1500, 1900)}).warnings[0]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"selling_price": (3, 2)}, "lower one first"),
        ({"selling_price": (2, 2)}, "two different numbers"),
        ({"selling_price": 2}, "a range is two numbers"),
        ({"selling_price": ("2 /kg", "5 /bird")}, "same unit"),
        ({"selling_price": (2, 3), "s": (2, 4)}, "has a range already"),
        ({"seling_price": (2, 3)}, "did you mean selling_price"),
        ({"mortality": (0.1, 5)}, "must be below 1"),
        ({"slaughter_weight": (2, 6), "growth.asymptote": (5, 7)}, "asymptote"),
        ({"slaughter_weight": (1, 3), "newborn_weight": (0.04, 2)}, "newborn_weight"),
    ],
)
def test_a_bad_range_is_refused(vary, words):
    with pytest.raises(InputError, match=words):
        simulate(HENS, cycles=100, vary=vary)


def test_the_option(run):
    Path("hens.toml").write_text(HENS_TEXT)
    ran = run("simulate hens.toml --cycles 100 --vary selling_price=2.2..2.9 --vary mortality=2..8% --json")
    assert json.loads(ran.out)["items"][0]["varied"] == {
        "selling_price": [2.2, 2.9],
        "mortality.fraction": [0.02, 0.08],
    }
    assert "KEY=LOW..HIGH" in run("simulate hens.toml --vary selling_price=2-3").err


def test_one_more_house():
    study = sensitivity(HENS, ["houses"])
    profit, days = batch_by_hand()
    assert [(point.step, point.at) for point in study.sweeps["houses"]] == [(-1, -0.5), (1, 0.5)]
    assert [point.profit for point in study.sweeps["houses"]] == pytest.approx([profit / days, 3 * profit / days])
    assert "houses +1" in to_text(study)


def test_a_second_house_where_the_key_is_left_out():
    study = sensitivity(HENS.replace(houses=None), ["houses", "selling_price"])
    ((point),) = study.sweeps["houses"]
    assert (point.step, point.profit_change) == (1, pytest.approx(1))
    assert [text.get_text() for text in plot_tornado(study).texts if "with" in text.get_text()] == [
        "+100.0 with 1 more (local optimum)"
    ]


def test_a_farm_that_loses_money_has_its_what_ifs():
    study = sensitivity(HENS.replace(selling_price=1.2), ["houses", "selling_price"], [0.5])
    loss, days = batch_by_hand(1.2)
    assert study.sweeps["houses"][-1].profit == pytest.approx(3 * loss / days)
    assert study.sweeps["selling_price"][0].profit == pytest.approx(2 * batch_by_hand(1.8)[0] / days)
    assert study.elasticities["selling_price"] == pytest.approx(1800 * 1.2 * 2.2 * 0.72 / -loss, rel=1e-5)
