"""The comparison with other global solvers can find a fault of ours, and survives one of theirs."""

import os
import runpy
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx

from growing_eoq.data import load
from growing_eoq.solvers import NoSolution, solve

BENCHMARKS = Path(__file__).parent.parent / "benchmarks"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.setattr(os, "environ", dict(os.environ))  # the script limits the threads
    return SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "global_solvers.py")))


def point_of(result):
    return {name: getattr(result, name) for name in ("order_quantity", "cycle_time", "growth_time")}


def test_scips_point_beats_a_poorer_answer_and_not_the_right_one(script):
    barn = load("barn-limit")
    right, poorer = solve(barn), solve(barn.replace(constraints={"barn": "order_quantity <= 99.99"}))
    gap = script.tolerance(barn, right)
    claim = script.by_scip(barn, gap, 60)
    assert claim.is_proved and claim.bound == approx(right.profit, rel=1e-6)
    assert not script.beats(barn, claim.point, right, gap)
    assert script.beats(barn, claim.point, poorer, gap)
    assert script.beats(barn, claim.point, NoSolution("infeasible", ""), gap)


@pytest.mark.parametrize("order", [100.0005, 110])
def test_a_point_that_gains_by_breaking_a_limit_does_not_count(script, order):
    barn = load("barn-limit")
    right, beyond = solve(barn), solve(barn.replace(constraints={"barn": f"order_quantity <= {order}"}))
    gap = script.tolerance(barn, right)
    assert beyond.profit > right.profit + gap
    assert not script.beats(barn, point_of(beyond), right, gap)


def test_an_unprofitable_farm_is_beaten_only_by_a_profit(script):
    budget = solve(load("hens").replace(selling_price=1.2))
    assert budget.profit < script.earned(budget) == 0
    assert script.earned(replace(budget, status="optimal")) == budget.profit


def test_a_peer_that_crashes_or_hangs_is_only_noted(script):
    assert script.apart(lambda *_: os._exit(1), None, 0, 60)[0] == "crashed"
    assert script.apart(lambda *_: time.sleep(600), None, 0, 0.01)[0] == "hung"


def test_each_target_can_be_missed(script):
    def met(ours, peer, better=0):
        runs = {"ours": script.Run(*ours)} | dict.fromkeys(script.PEERS, script.Run(*peer))
        return [is_met for *_, is_met in script.targets([runs], better)]

    assert all(met((True, 1), (True, 2)))
    assert not all(met((False, 1), (True, 2)))
    assert not all(met((True, 1.1), (True, 2)))
    assert not all(met((True, 1), (True, 2), better=1))
