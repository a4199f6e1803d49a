"""The accounts and the cross-check on items left empty. Each answer is put together from solves of single items."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from growing_eoq.data import Scenario
from growing_eoq.reports import to_dict, to_text
from growing_eoq.reports.formats.text import render_text
from growing_eoq.reports.steps import describe_steps
from growing_eoq.solvers import ItemResult, NoSolution, Result, SharedResult, closed_form, compare, solve
from growing_eoq.solvers.accounts.item_accounts import ItemAccounts
from growing_eoq.solvers.findings import Kind

UNITS = {"weight": "kg", "time": "day", "currency": "EUR"}
BIRD = {"sales": "at_harvest", "houses": 2, "setup_time": 7, "carcass_yield": 0.72}
HEN = BIRD | {
    "name": "hen",
    "capacity": "1800 animals",
    "selling_price": 2.6,
    "purchase_price": "0.62 EUR/animal",
    "feed": {"price": 0.43, "conversion": 1.7},
    "setup_cost": 400,
    "newborn_weight": 0.044,
    "slaughter_weight": 2.2,
    "growth": {"kind": "gompertz", "asymptote": 6.9, "integration_constant": 5, "rate": 0.04},
}
DUCK = BIRD | {
    "name": "duck",
    "capacity": "700 animals",
    "selling_price": 3.6,
    "purchase_price": "1.5 EUR/animal",
    "feed": {"price": 0.43, "conversion": 2.3},
    "setup_cost": 250,
    "newborn_weight": 0.057,
    "slaughter_weight": 3,
    "growth": {"kind": "logistic", "asymptote": 4.2, "integration_constant": 70, "rate": 0.11},
}
LOSER = DUCK | {"selling_price": 2.0}
FED = [
    DUCK
    | {"name": "duck0", "capacity": "2916 kg", "houses": 1, "selling_price": 3.44, "feeding_cost": 0.00192}
    | {"purchase_price": "1.53 EUR/animal", "setup_cost": 477, "slaughter_weight": 3.24},
    DUCK
    | {"name": "duck1", "capacity": "1118 animals", "houses": 4, "selling_price": 4.27, "feeding_cost": 0.00182}
    | {"purchase_price": "1.42 EUR/animal", "setup_cost": 387, "slaughter_weight": {"min": 2.1, "max": 3.9}}
    | {
        "discounts": {
            "kind": "all_units",
            "from_quantity": [904, 1094],
            "prices": ["1.29 EUR/animal", "1.13 EUR/animal"],
        }
    },
]
HENS_ONLY = 139.441170
PLANT = "sum(harvest_rate) <= 40"


def farm(items, *constraints):
    return Scenario(units=UNITS, item=items, constraints={f"limit{n}": each for n, each in enumerate(constraints)})


def empty(name, rent=0.0):
    return ItemResult(name, 0.0, math.inf, 40.0, 0.0, 3.0, -rent, {"revenue": 0.0, "rent": rent}, is_empty=True)


def alone(item, *constraints):
    return solve(farm([item], *constraints), prove=False).item()


def answer(scenario, *policies, status="optimal"):
    return Result(status, "hand", None, sum(each.profit for each in policies), policies, {}, (), scenario)


def checked(scenario, *policies, status="optimal"):
    return compare(scenario, result=answer(scenario, *policies, status=status))


@pytest.fixture(scope="module")
def hens():
    return alone(HEN)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"capacity": None},
        {"whole_animals": True},
        {"time_value": {"interest": 0.001}},
        {"trade_credit": {"period": 60, "interest_earned": 0.0001, "interest_charged": 0.0002}},
        {"carbon": {"tax": 0.1, "per_cycle": 20}},
    ],
    ids=str,
)
def test_the_closed_form_leaves_a_losing_item_empty_and_still_pays_its_rent(changes, hens):
    scenario = farm([HEN, LOSER | {"costs": {"rent": "5 EUR/day", "vet": "30 EUR/batch"}} | changes])
    result = closed_form(scenario)
    duck = result.item("duck")
    assert (result.status, result.profit) == ("optimal", approx(HENS_ONLY - 5))
    assert (duck.is_empty, duck.order_quantity, duck.cycle_time, duck.screening_time) == (True, 0, math.inf, 0)
    assert {line: amount for line, amount in duck.breakdown.items() if amount} == {"rent": approx(5)}
    assert not result.item("hen").is_empty and not duck.emissions
    assert checked(scenario, hens, empty("duck", rent=5)).agrees
    assert checked(scenario, hens, empty("duck")).agrees is False


def test_the_status_is_unprofitable_only_if_every_item_is_empty(hens):
    scenario = farm([HEN | {"selling_price": 1}, LOSER])
    result = closed_form(scenario)
    assert (result.status, result.optimality, result.profit) == ("unprofitable", None, 0) and result.proof
    assert checked(scenario, empty("hen"), empty("duck"), status="unprofitable").agrees
    assert checked(scenario, empty("hen"), empty("duck")).agrees is False
    assert checked(farm([HEN, LOSER]), hens, empty("duck"), status="unprofitable").agrees is False


def test_a_single_item_keeps_its_budget_of_full_houses():
    result = closed_form(farm([LOSER]))
    assert (result.status, result.order_quantity, result.item().is_empty) == ("unprofitable", 700, False)
    assert checked(farm([LOSER]), empty("duck"), status="unprofitable").agrees is False


@pytest.mark.parametrize(
    "constraints",
    [
        (),
        ("sum(order_quantity) <= 2000",),
        ("cycle_time <= 60",),
        ("50 <= duck.cycle_time <= 60",),
        ("duck.cycle_time == 2 * hen.cycle_time",),
        ("duck.order_quantity <= 0",),
        ("duck.growth_time / duck.cycle_time >= 0.5",),
        ("sum(purchasing * cycle_time) <= 1116",),
        ("duck.setup_cost / duck.cycle_time <= 0", "duck.cycle_time^-1 <= 0"),
    ],
    ids=str,
)
def test_a_losing_item_that_no_constraint_needs_is_rightly_empty(constraints, hens):
    found = checked(farm([HEN, LOSER], *constraints), hens, empty("duck"))
    assert found.agrees, found.notes
    assert found.solver.profit == approx(HENS_ONLY)


@pytest.mark.parametrize(
    "constraint", ["duck.order_quantity >= 90", "sum(order_quantity) >= 1900", "duck.harvest_rate >= 5"]
)
def test_an_empty_item_that_a_constraint_needs_is_refused(constraint, hens):
    found = checked(farm([HEN, LOSER], constraint), hens, empty("duck"))
    assert found.agrees is False and "breaks limit0" in found.notes[0]


def test_a_losing_item_may_be_needed(hens):
    scenario = farm([HEN, LOSER], "duck.harvest_rate >= 5")
    assert checked(scenario, hens, alone(LOSER, "harvest_rate >= 5")).agrees
    shared = farm([HEN, LOSER], "sum(harvest_rate) >= 130")
    assert compare(shared, result=NoSolution("infeasible", "")).agrees is False


def test_a_constraint_may_need_batches_but_no_animals(hens):
    duck = ItemResult("duck", 0.0, 100.0, alone(DUCK).growth_time, 0.0, 3.0, -2.5, {"revenue": 0.0, "setup": 2.5})
    scenario = farm([HEN, LOSER], "1 / duck.cycle_time >= 0.01")
    assert checked(scenario, hens, duck).agrees
    sooner = replace(duck, cycle_time=50.0, profit=-5.0, breakdown={"revenue": 0.0, "setup": 5.0})
    assert checked(scenario, hens, sooner).agrees is False


@pytest.mark.parametrize(
    ("items", "constraints", "profit"),
    [([HEN, DUCK], [PLANT], 55.707966), ([HEN, LOSER], ["sum(order_quantity) <= 2000"], HENS_ONLY)],
)
def test_the_solvers_own_answer_is_confirmed(items, constraints, profit):
    found = compare(farm(items, *constraints))
    assert found.agrees and found.reference.profit == approx(profit)


def test_a_wait_may_be_longer_than_the_search_looks(hens):
    scenario = farm([HEN, LOSER], "duck.order_quantity >= 90")
    duck = alone(LOSER, "order_quantity >= 90", "cycle_time <= 1e6")
    assert checked(scenario, hens, duck, status="feasible").agrees is not False


@pytest.mark.parametrize("constraints", [(), ("sum(order_quantity) <= 2000",)], ids=str)
def test_an_item_that_pays_is_wrongly_empty(constraints, hens):
    found = checked(farm([HEN, DUCK], *constraints), hens, empty("duck"))
    assert found.agrees is False and found.reference.profit > HENS_ONLY + 1
    assert "left empty" in to_text(found)
    assert to_dict(found)["solver"]["items"][1]["cycle_time"] is None


def test_an_item_that_loses_is_wrongly_in_use(hens):
    found = checked(farm([HEN, LOSER], "cycle_time <= 60"), hens, alone(LOSER, "cycle_time <= 60"))
    assert found.agrees is False and found.reference.item("duck").is_empty


@pytest.mark.parametrize("whole", [False, True])
def test_a_shared_limit_crowds_out_the_item_that_earns_less_from_it(whole):
    hen, duck = HEN | {"whole_animals": whole}, DUCK | {"whole_animals": whole}
    scenario = farm([hen, duck], PLANT)
    right = checked(scenario, empty("hen"), alone(duck, PLANT))
    assert (right.check, right.agrees, right.solver.profit) == ("search", True, approx(55.707966))
    half = "harvest_rate <= 20"
    for policies in [(alone(hen, PLANT), empty("duck")), (alone(hen, half), alone(duck, half))]:
        wrong = checked(scenario, *policies)
        assert wrong.agrees is False
        assert wrong.reference.item("hen").is_empty and wrong.reference.profit == approx(55.707966)


def test_a_shared_feed_bill():
    bill = "sum(feeding) <= 168"
    right = checked(farm(FED, bill), empty("duck0"), alone(FED[1], bill))
    assert right.agrees and right.solver.profit == approx(275.736, abs=1e-3)
    assert checked(farm(FED, bill), alone(FED[0], bill), empty("duck1")).agrees is False


MANAGER = """
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import AllItems


def extend_shared(model):
    add_cost(model, "manager", 10)


class SharedAccounts(AllItems):
    def costs(self):
        return super().costs() | {"manager": 10.0}
"""


def test_items_that_share_a_cost(hens, tmp_path):
    (tmp_path / "manager.py").write_text(MANAGER, encoding="utf-8")

    def agrees(duck, cost):
        scenario = farm([HEN, duck]).extend(tmp_path / "manager.py")
        result = replace(answer(scenario, hens, empty("duck")), shared=SharedResult({}, {"manager": cost}))
        return compare(scenario, result=replace(result, profit=result.profit - cost)).agrees

    assert [agrees(LOSER, 10), agrees(LOSER, 9), agrees(DUCK, 10)] == [True, False, False]
    assert closed_form(farm([HEN, LOSER]).extend(tmp_path / "manager.py")).profit == approx(HENS_ONLY - 10)


def test_the_steps_leave_one_of_several_items_empty():
    several, single = farm([HEN, LOSER]), farm([LOSER])
    assert "this item is left empty" in render_text(describe_steps(several, ItemAccounts(several.items[1])))
    assert "left empty" not in render_text(describe_steps(several, ItemAccounts(several.items[0])))
    assert "full house" in render_text(describe_steps(single, ItemAccounts(single.item)))


LEAST_ORDER = """
import math
from growing_eoq.solvers import Cycle, Range

def extend(b):
    b.order_quantity.setlb(50)

class Accounts(Cycle):
    def decisions(self):
        return super().decisions() | {"order_quantity": Range(50, math.inf)}
"""


@pytest.mark.parametrize("items", [[HEN, LOSER], [LOSER, HEN]], ids=["hen first", "duck first"])
def test_a_loser_with_a_least_order_waits_whatever_its_place(items, tmp_path):
    (tmp_path / "least.py").write_text(LEAST_ORDER)
    result = closed_form(Scenario(units=UNITS, item=items).extend(tmp_path / "least.py"))
    hen_alone = closed_form(Scenario(units=UNITS, item=HEN))
    assert (result.status, result.profit) == ("feasible", approx(hen_alone.profit, abs=0.005))
    assert [(each.kind, each.item) for each in result.findings] == [(Kind.WAITING, "duck")]
