"""Optima that are not concave are proved by default, and never falsely."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support import farms
from support.random_scenarios import shared_store

from growing_eoq.data import Scenario, examples, load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.solvers.engine import driver
from growing_eoq.solvers.engine.methods import METHODS
from growing_eoq.solvers.engine.methods.lagrangian import cut_proofs, decomposition, master, table
from growing_eoq.solvers.engine.methods.spatial import boxes, proof
from growing_eoq.studies import batch

GAP = load("broilers-logistic").replace(constraints={"gap": "(order_quantity - 170)^2 >= 40^2"})


@pytest.mark.parametrize("name", examples())
def test_every_bundled_example_is_proved(name):
    result = solve(load(name))
    claim = ("unprofitable", None) if name == "finishing-hogs" else ("optimal", "global")
    assert (result.status, result.optimality) == claim and result.proof


def test_the_five_flocks():
    result = solve(farms.five_flocks().scenario)
    assert (result.profit, result.optimality) == (approx(280.831614, abs=1e-6), "global")


@pytest.mark.parametrize(("family", "seed"), [*((farms.single_item, k) for k in range(8)), (farms.many_items, 1)])
def test_seeded_farms_against_a_dynamic_programme(family, seed):
    farm = family(seed)
    result = solve(farm.scenario)
    assert (result.optimality, farms.faults_of(result, farm.best())) == ("global", [])


def test_a_tighter_limit_does_not_raise_a_proved_profit():
    farm = farms.many_items(1)
    assert farms.faults_of_tightening(solve(farm.scenario), solve(farm.tightened().scenario)) == []


def test_items_that_spoil_are_proved_without_scip():
    result = solve(shared_store(6, whole_animals=True, deterioration={"rate": 0.5}))
    assert (result.solver, result.optimality) == ("milp", "global")


def test_the_search_for_a_proof_finds_a_better_policy():
    nearby, proved = solve(GAP, prove=False), solve(GAP)
    assert (nearby.order_quantity, nearby.optimality, nearby.proof) == (approx(210), "local", None)
    assert (proved.order_quantity, proved.optimality) == (approx(130), "global")
    assert proved.constraints["gap"].shadow_price > 0


def with_a_peak(at, width):
    """A subsidy that is paid only for orders very near `at`."""
    model = build_model(load("broilers-logistic"))
    add_cost(model, "subsidy", -3e4 * pyo.exp(-(((model.order_quantity - at) / width) ** 2)))
    return model


@pytest.mark.parametrize(("at", "width"), [(700, 0.01), (80, 1e-4)])
def test_a_narrow_peak_is_found(at, width):
    result = solve(with_a_peak(at, width))
    assert (result.order_quantity, result.optimality) == (approx(at, abs=width), "global")


def use_only_the_first_methods(monkeypatch, count):
    monkeypatch.setattr(driver, "METHODS", METHODS[:count])


def test_a_better_policy_that_ipopt_cannot_reach_stops_the_proof(monkeypatch):
    monkeypatch.setattr(boxes, "nearest_optima", lambda stack, *_, **__: [None] * stack.count)
    assert solve(GAP).optimality == "local"


def test_a_proof_that_runs_out_of_boxes_claims_nothing(monkeypatch):
    monkeypatch.setattr(proof, "BOXES_FOR_A_PROOF", 10)
    assert solve(load("free-weight")).optimality == "local"
    assert solve(shared_store(2, deterioration={"rate": 0.5})).optimality == "local"


def test_a_proof_says_when_it_stops_at_a_horizon():
    assert "for cycles of up to about" in solve(load("time-value")).proof
    assert "cycles" not in solve(load("free-weight")).proof


def test_a_cost_of_the_users_gets_no_horizon():
    """It turns into a gain at a cycle that is a million times as long."""
    model = build_model(load("broilers-logistic"))
    cycle = model.cycle_time
    add_cost(model, "venture", -3e4 * cycle * pyo.exp(-(((cycle - 2e5) / 1e3) ** 2)))
    result = solve(model)
    assert result.optimality == "local" or result.cycle_time > 1e5


def test_a_cut_that_is_too_high_is_found_and_corrected(monkeypatch):
    scenario = shared_store(2, slaughter_weight={"min": 1000, "max": 3000})
    right, nearest_optima = solve(scenario), table.nearest_optima

    def with_light_animals(stack, settings, multistart):
        problem = stack.problem
        lighter = np.where(problem.upper == 3000, 1300, problem.upper)
        return nearest_optima(stack.with_problem(replace(problem, upper=lighter)), settings, multistart)

    monkeypatch.setattr(table, "nearest_optima", with_light_animals)
    result = solve(scenario)
    assert right.optimality == "global"
    assert result.optimality == "local" or result.profit == approx(right.profit, rel=1e-7)


def test_fractional_orders_in_price_tiers():
    tiers = {"kind": "all_units", "from_quantity": [130, 200], "prices": [0.02, 0.01]}
    scenario = shared_store(6, discounts=tiers)
    result, whole = solve(scenario), solve(shared_store(6, discounts=tiers, whole_animals=True))
    assert (result.solver, result.optimality) == ("milp", "global")
    assert whole.profit <= result.profit <= whole.profit * (1 + 1e-4)


def test_a_batch_proves_when_asked(tmp_path):
    (tmp_path / "t.csv").write_text("setup_cost\n990\n1000\n1010\n")
    assert {round(row["order_quantity"]) for row in batch(GAP, tmp_path / "t.csv", prove=True)} == {130}
    assert all("a local optimum" in row["message"] for row in batch(load("free-weight"), tmp_path / "t.csv"))


def test_a_sharp_local_optimum_does_not_loosen_the_proof():
    model = build_model(load("broilers-logistic"))
    order = model.order_quantity
    order.set_value(151.5)
    add_cost(model, "near", -3e3 * pyo.exp(-(((order - 151.5) / 0.2) ** 2)))
    add_cost(model, "far", -3.5e3 * pyo.exp(-(((order - 200) / 5) ** 2)))
    assert solve(model).profit == approx(37_793.70, abs=0.01)


@pytest.mark.parametrize(
    "store", ["sum(order_quantity - 100 * cycle_time) >= 290", "sum(0.853 * order_quantity) >= 270"]
)
def test_a_use_without_bounds_is_not_taken_for_a_fixed_one(store):
    item = GAP.to_dict()["item"]
    items = [item | {"name": name} for name in ("hen", "duck")]
    result = solve(Scenario(units=GAP.units, item=items, constraints={**GAP.constraints, "store": store}))
    assert result.profit == approx(68_695.28, abs=0.01)


@pytest.mark.parametrize("bound", [np.inf, np.nan])
def test_a_master_that_denies_the_known_policy_proves_nothing(monkeypatch, bound):
    monkeypatch.setattr(master.Master, "solve", lambda *_: master.Pick([], bound))
    use_only_the_first_methods(monkeypatch, 3)
    assert solve(shared_store(2, deterioration={"rate": 0.5})).optimality == "local"


def test_a_poor_local_optimum_of_one_item_does_not_hide_the_best_plan():
    assert solve(farms.many_items(35).scenario).profit == approx(1469.102856, rel=1e-4)


def test_an_empty_house_that_is_only_a_local_optimum_is_no_verdict():
    result = solve(farms.many_items(65).tightened().scenario)
    assert (result.profit, result.optimality) == (approx(1188.030681, rel=1e-6), "global")


def test_without_its_proof_an_empty_house_is_only_a_local_optimum(monkeypatch):
    hen = farms.many_items(65).unlimited.to_dict()["item"][0]
    items = [hen, hen | {"name": "poor", "selling_price": hen["selling_price"] / 10, "trade_credit": None}]
    scenario = Scenario(units=farms.UNITS, item=items, constraints={"floor": "sum(order_quantity) <= 70"})
    proved = solve(scenario)
    assert (proved.optimality, proved.item("poor").is_empty) == ("global", True)
    monkeypatch.setattr(proof, "BOXES_FOR_A_PROOF", 0)
    unproved = solve(scenario)
    assert (unproved.optimality, unproved.proof, unproved.profit) == ("local", None, approx(proved.profit))


def test_the_budget_of_a_farm_that_loses_is_not_called_an_optimum():
    farm = farms.single_item(961)
    result, best = solve(farm.scenario), farm.best()
    assert (result.status, result.optimality, farms.faults_of(result, best)) == ("unprofitable", None, [])
    assert result.proof.startswith(f"{result.items[0].name}: best left empty, by")
    assert farms.faults_of(result, best._replace(profit=1.0))


def test_a_duality_gap_of_fractional_orders_is_closed_by_branching():
    """Each order must lie below 80 or above 140. With the side of each chosen, the problem is convex."""
    store, floor = shared_store(3, setup_time=0, houses=4), {"floor": "sum(order_quantity) <= 330"}
    orders = [f"{item.name}.order_quantity" for item in store.items]
    gaps = {f"gap{k}": f"({order} - 110)^2 >= 30^2" for k, order in enumerate(orders)}
    result = solve(store.replace(constraints=gaps | floor))

    profits = []
    for sides in product(("<= 80", ">= 140"), repeat=len(orders)):
        chosen = {f"side{k}": f"{orders[k]} {side}" for k, side in enumerate(sides)}
        with suppress(NoSolution):
            profits.append(solve(store.replace(constraints=chosen | floor)).profit)
    assert (result.profit, result.optimality) == (approx(max(profits), rel=1e-9), "global")
    assert result.proof.startswith("Lagrangian")


def test_an_infeasible_entry_does_not_cost_the_others_their_cuts():
    assert solve(farms.many_items(185).scenario, prove=False).profit == approx(1436.646138, rel=1e-6)


def test_a_bound_is_given_up_when_a_cut_under_it_is_lowered(monkeypatch):
    claimed = []
    prove, solve_master = cut_proofs.CutProofs.prove, master.Master.solve

    def recording_solve(self, *arguments):
        pick = solve_master(self, *arguments)
        claimed.append((pick.bound, [[cut.value for cut in entry.cuts] for entry in self.entries]))
        return pick

    def checked_prove(self, certificate, tolerance):
        assert (certificate.bound, [[cut.value for cut in entry.cuts] for entry in certificate.kept]) in claimed
        return prove(self, certificate, tolerance)

    monkeypatch.setattr(master.Master, "solve", recording_solve)
    monkeypatch.setattr(cut_proofs.CutProofs, "prove", checked_prove)
    assert solve(farms.many_items(189).scenario).profit == approx(768.838292, rel=1e-6)
    assert claimed


def test_a_cut_that_a_proof_supplied_is_proved_in_its_turn(monkeypatch):
    """Ipopt is made to fail on the convex range of counts that holds the optimum."""
    store = shared_store(5, setup_time=0, houses=4, whole_animals=True)
    scenario = store.replace(constraints={"floor": "sum(order_quantity) <= 600"})
    right, failing = solve(scenario), []
    add_pieces, add_cuts = table.EntryTable.add_pieces, table.EntryTable.add_cuts

    def split_below_the_optimum(self):
        add_pieces(self)
        first = self.entries[0]
        count, x = self.open_count(first), first.start.copy()
        x[count] = right.items[0].order_quantity - 25
        self.split([(first, x)])
        failing.append(max((each for each in self.entries if each.block == 0), key=lambda each: each.lower[count]))
        return True

    def with_no_first_cut(self, entries, multipliers, from_corners=False):
        add_cuts(self, [each for each in entries if each.cuts or each not in failing], multipliers, from_corners)

    monkeypatch.setattr(table.EntryTable, "add_pieces", split_below_the_optimum)
    monkeypatch.setattr(table.EntryTable, "add_cuts", with_no_first_cut)
    assert solve(scenario).profit == approx(right.profit, rel=1e-9)


def test_a_search_that_stops_before_its_counts_are_whole_still_gives_a_policy(monkeypatch):
    scenario = shared_store(12, whole_animals=True)
    right = solve(scenario)
    monkeypatch.setattr(decomposition, "MAX_MASTER_ROUNDS", 1)
    use_only_the_first_methods(monkeypatch, 3)
    result = solve(scenario)
    assert (result.status, result.profit) == ("feasible", approx(right.profit, rel=1e-3))
    assert result.profit <= right.profit


def test_a_run_that_reaches_its_iteration_limit_does_not_end_the_search():
    assert solve(farms.many_items(386).scenario, prove=False).profit == approx(2400.140340, rel=1e-6)
