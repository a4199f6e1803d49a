"""SCIP's "optimal" and "infeasible" stand only if a search without it fails to beat them."""

import math
import time

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.farms import five_flocks

from growing_eoq.formulations import build_model
from growing_eoq.solvers.engine import Hints, Outcome, Settings, Stop, Verdict, verdict_of
from growing_eoq.solvers.engine.methods.integer.heuristics import with_integers_held
from growing_eoq.solvers.engine.methods.scip import search as scip_search
from growing_eoq.solvers.engine.methods.scip.run import SCIP_PARAMETERS, Ending, ScipResult, run_scip
from growing_eoq.solvers.engine.model.translate import Translation
from growing_eoq.solvers.engine.recovery import Presolved


def two_valleys():
    """The valley near x = 1 is the shallower."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=1)
    m.cost = pyo.Objective(expr=(m.x**2 - 1) ** 2 + 0.3 * m.x + 5 * pyo.exp(m.x / 100))
    return m


def two_tiers():
    """The second tier is cheaper, but needs a count of 40 or more."""
    m = pyo.ConcreteModel()
    m.count = pyo.Var(domain=pyo.Integers, bounds=(1, 100), initialize=10)
    m.tier = pyo.Var([0, 1], domain=pyo.Binary, initialize={0: 1, 1: 0})
    m.one_tier = pyo.Constraint(expr=m.tier[0] + m.tier[1] == 1)
    m.earned = pyo.Constraint(expr=m.count >= 40 * m.tier[1])
    m.cost = pyo.Objective(expr=100 / m.count + m.count + 30 * m.tier[0])
    return m


def full_barn():
    """Neither count can rise alone, or gain by falling; and the relaxation does not round to the best pair."""
    m = pyo.ConcreteModel()
    m.count = pyo.Var([0, 1], domain=pyo.Integers, bounds=(1, 50), initialize={0: 13, 1: 8})
    m.barn = pyo.Constraint(expr=2 * m.count[0] + 3 * m.count[1] == 50)
    m.cost = pyo.Objective(expr=100 / m.count[0] + 130 / m.count[1])
    return m


def improved(problem, best, settings):
    return scip_search.improve_with_scip(problem, best, Hints.none(len(problem.lower)), settings)


def start_of(model):
    problem = Translation(model).problem()
    return problem, with_integers_held(problem, problem.start, Settings())


def scip_calls_the_known_point_best(problem, settings, known):
    return ScipResult(Ending.FINISHED, [known.x], known.cost, 1e-6 * abs(known.cost))


LEAST_COSTS = [(two_valleys, 4.6431), (two_tiers, 42.5), (full_barn, 23.0)]


@pytest.mark.parametrize(("model", "least"), LEAST_COSTS)
def test_a_wrong_bound_is_beaten(monkeypatch, model, least):
    monkeypatch.setattr(scip_search, "run_scip", scip_calls_the_known_point_best)
    problem, poor = start_of(model())
    found = improved(problem, poor, Settings())
    assert poor.cost > least + 0.5
    assert (verdict_of(found), found.cost, found.bound.value) == (Verdict.LOCAL, approx(least, abs=1e-3), -math.inf)
    assert "SCIP's bound is wrong" in found.detail


@pytest.mark.parametrize(("model", "least"), LEAST_COSTS)
def test_a_right_bound_stands(model, least):
    found = improved(*start_of(model()), Settings())
    assert (verdict_of(found), found.cost) == (Verdict.GLOBAL, approx(least, abs=1e-3))


@pytest.mark.parametrize(("model", "least"), LEAST_COSTS)
def test_a_wrong_infeasible_is_beaten(monkeypatch, model, least):
    monkeypatch.setattr(scip_search, "run_scip", lambda *_: ScipResult(Ending.INFEASIBLE))
    problem, _ = start_of(model())
    found = improved(problem, Outcome(Stop.STALLED, problem.start), Settings())
    assert (verdict_of(found), found.cost) == (Verdict.LOCAL, approx(least, abs=1e-3))
    assert "called the problem infeasible" in found.detail


def test_a_right_infeasible_stands():
    model = full_barn()
    model.barn.set_value(2 * model.count[0] + 4 * model.count[1] == 51)
    problem = Translation(model).problem()
    assert verdict_of(improved(problem, Outcome(Stop.STALLED, problem.start), Settings())) is Verdict.INFEASIBLE


def test_a_claim_that_there_was_no_time_to_test_does_not_stand(monkeypatch):
    def uses_all_the_time(problem, settings, known):
        time.sleep(0.06)
        return scip_calls_the_known_point_best(problem, settings, known)

    monkeypatch.setattr(scip_search, "run_scip", uses_all_the_time)
    monkeypatch.setattr(scip_search, "CHECKING_SECONDS", 0)
    found = improved(*start_of(two_valleys()), Settings(time.monotonic() + 0.05))
    assert verdict_of(found) is Verdict.FEASIBLE


def test_scips_bound_on_five_flocks_leaves_room_for_the_best_plan(monkeypatch):
    """With SoPlex's early stop, SCIP ends at its first node with a bound that allows a profit of at most 270."""
    monkeypatch.setitem(SCIP_PARAMETERS, "timing/clocktype", 1)  # processor time, so a busy machine gets as far
    farm = five_flocks()
    problem = Presolved(Translation(build_model(farm.scenario)).problem()).problem
    result = run_scip(problem, Settings(time.monotonic() + 3), Outcome(Stop.STALLED, problem.start))
    highest_profit = -(result.bound + problem.offset[-1])
    assert highest_profit > 280.83
