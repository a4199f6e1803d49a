from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from growing_eoq.data import InputError, examples, load
from growing_eoq.reports import plot_simulation
from growing_eoq.solvers import evaluate, solve
from growing_eoq.studies import simulate, simulation

WIDE = {"uniform": [0, 0.6]}


def within(value, interval):
    return interval[0] <= value <= interval[1]


@pytest.mark.parametrize("changes", [{}, {"defect_variance": True}, {"backorder_cost": 0.1}])
def test_a_wide_range_matches_the_exact_variance_and_not_the_mean(broilers, changes):
    scenario = broilers.replace(changes, defect_fraction=WIDE)
    run = simulate(scenario, cycles=1_000_000, seed=1)
    same = {"order_quantity": run.policy.order_quantity, "backorder": run.policy.backorder}
    exact, mean_only = (evaluate(scenario.replace(defect_variance=each), **same).profit for each in (True, False))
    assert within(exact, run.confidence_interval) and not within(mean_only, run.confidence_interval)


def test_the_interval_covers_the_truth_about_95_times_in_100(broilers):
    scenario = broilers.replace(defect_fraction=WIDE, defect_variance=True)
    runs = [simulate(scenario, cycles=400, seed=seed) for seed in range(100)]
    assert 88 <= sum(within(run.model_profit, run.confidence_interval) for run in runs) <= 99


def test_at_the_shortest_cycle_half_the_batches_run_short(broilers):
    assert simulate(broilers.replace(setup_cost=100)).items[0].share_short == approx(0.5, abs=0.005)
    assert simulate(load("houses")).items[0].share_short == approx(0.5, abs=0.005)
    assert simulate(broilers).items[0].share_short == 0


def test_screening_falls_behind_in_the_poorest_batches(broilers):
    slow = broilers.replace(screening_rate=1e6 / 0.97)
    assert simulate(slow).items[0].share_screening_behind == approx(0.25, abs=0.005)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_a_service_level_is_met(level):
    run = simulate(load("uncertain-demand").replace({"demand_uncertainty.service_level": level}), cycles=400_000)
    assert run.items[0].share_short == approx(1 - level, abs=0.002)
    assert run.profit == approx(run.model_profit, rel=1e-3)


@pytest.mark.parametrize("example", [each for each in examples() if each not in ("uncertain-demand", "everything")])
def test_with_nothing_left_to_chance_it_is_the_model(example):
    scenario = load(example)
    run = simulate(scenario.replace(defect_fraction=0.02) if scenario.items[0].screening_rate else scenario, cycles=100)
    assert run.confidence_interval == approx((run.model_profit,) * 2, rel=1e-10)
    assert "nothing here is left to chance" in run.warnings[-1]
    assert [(item.share_short, item.share_screening_behind) for item in run.items] == [(0, 0)] * len(run.items)


def test_the_command_repeats_with_its_seed_and_takes_an_order(run, tmp_path):
    line = "simulate shared-floor --cycles 500 --order-quantity hen=60 --order-quantity duck=40 --json"
    first, again, other = (run(f"{line} --seed {seed}").json for seed in (1, 1, 2))
    assert first == again and first["profit"] != other["profit"]
    assert first["broken"] == ["mix", "hen.growth_fits_cycle"]
    assert [item["share_short"] for item in first["items"]] == [1, 0]
    assert "Long-run profit" in run("simulate barn-limit --plot a.png").out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert run("simulate barn-limit --set demand=2e6").code == 1


@pytest.mark.parametrize("options", [{"cycles": 1}, {"cycles": 10**9}, {"cycles": 200.5}, {"seed": -1}])
def test_bad_options_are_refused(broilers, options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate(broilers, **options)


def test_the_figures_bars_hold_the_shares(broilers):
    run = simulate(broilers.replace(setup_cost=100), cycles=2000)
    short, lasting = plot_simulation(run, Figure().add_subplot(), of="stock").containers
    assert sum(short.datavalues) == approx(100 * run.items[0].share_short)
    assert sum(short.datavalues) + sum(lasting.datavalues) == approx(100)


def test_a_policy_that_the_accounts_contradict_is_not_simulated(broilers, monkeypatch):
    right = solve(broilers)
    (item,) = right.items
    wrong = replace(right, items=(replace(item, cycle_time=2 * item.cycle_time),))
    monkeypatch.setattr(simulation, "solve", lambda *_, **__: wrong)
    with pytest.raises(InputError, match="the accounts do not match the model"):
        simulate(broilers, cycles=100)


def test_an_undefined_cycle_is_not_averaged(broilers):
    cycles = simulation._Cycles(np.array([1.0, np.nan]), np.ones(2), np.ones(2), np.zeros(2))
    with pytest.raises(InputError, match="undefined for some of the drawn cycles"):
        simulation._summary(solve(broilers).items[0], cycles, {})


def test_the_interval_covers_the_truth_when_only_the_cycles_length_varies():
    """A batch earns the same however long it grows, so the long-run profit is that of the mean duration."""
    cage = load("tilapia-cage")
    truth = solve(cage.replace({"growth.duration": 5.5})).profit
    runs = [simulate(cage, cycles=200, seed=seed, vary={"growth.duration": (4, 7)}) for seed in range(20)]
    assert sum(within(truth, run.confidence_interval) for run in runs) >= 17
    assert all(run.confidence_interval[1] - run.confidence_interval[0] < 0.1 * truth for run in runs)


def test_a_profit_that_is_constant_but_for_rounding_is_one_bar(broilers):
    same_price = broilers.replace(salvage_price=broilers.items[0].selling_price, holding_cost=1e-12)
    assert simulate(same_price, cycles=1000).items[0].cycle_profits.counts.max() == 1000
    for value in (100.0, 1234.5678, -77.7):
        assert simulation._histogram(value * np.array([1 - 1e-15, 1, 1 + 1e-15])).counts.max() == 3
