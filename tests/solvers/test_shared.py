"""Decisions and costs that items share: joint replenishment, and an extension's own."""

import random
import re
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import Input, InputError, Scenario, load
from growing_eoq.formulations import add_cost, build_model, item_blocks, shared_input
from growing_eoq.reports import explain, plot_costs, to_dict, to_text
from growing_eoq.solvers import AllItems, NoSolution, Range, closed_form, compare, evaluate, plan, solve
from growing_eoq.solvers.views.profit_profile import profile
from growing_eoq.studies import derive, sensitivity, sweeps

STOCKPYL = load("joint-replenishment")
BIRDS = load("shared-floor").replace(constraints={})
COST = "joint_replenishment.setup_cost"


@pytest.fixture(scope="module")
def best():
    return solve(STOCKPYL)


def multiples(result):
    return [value for name, value in result.shared.quantities.items() if name.startswith("cycle_multiple")]


def test_stockpyls_example(best):
    for result in (best, closed_form(STOCKPYL)):
        assert (multiples(result), result.optimality, result.warnings) == ([1, 3, 1], "global", ())
        assert result.shared.quantities["base_cycle"] == approx(3.10316, abs=5e-6)
        assert result.profit == approx(-837.85, abs=5e-3)
    assert to_dict(best)["shared"]["costs"] == {"joint_setup": approx(600 / 3.1031645)}
    assert list(best.items[0].quantities) == [] and "joint setup" in to_text(best)
    assert "shared" not in to_dict(solve(BIRDS))


def brute_force(scenario, most=7):
    """Every set of multiples on a fine grid of base cycles. Each item's profit is from the paper's Eq. 31."""
    base_cycles = np.geomspace(0.01, 3, 20_001)
    tables = []
    for item, alone in zip(scenario.items, solve(scenario.replace(joint_replenishment=None)).items, strict=True):
        x, D = item.mean_defect_fraction, item.demand
        slope = item.holding_cost * D * (0.5 + D * x / (item.screening_rate * (1 - x) ** 2))
        margin = alone.profit + alone.breakdown["setup"] + alone.breakdown["holding"]
        T = np.arange(1, most + 1)[:, None] * base_cycles
        fits = alone.growth_time + item.setup_time <= T
        tables.append(np.where(fits, margin - item.setup_cost / T - slope * T, -np.inf))
    shared = scenario.joint_replenishment.setup_cost / base_cycles
    return max(
        ((sum(table[m - 1] for table, m in zip(tables, each, strict=True)) - shared).max(), list(each))
        for each in product(range(1, most + 1), repeat=len(tables))
    )


@pytest.mark.parametrize("seed", range(6))
def test_growing_items_against_brute_force(seed):
    rng = random.Random(seed)
    hen, duck = BIRDS.to_dict()["item"]
    items = [
        each | {"demand": rng.uniform(200, 1500), "setup_cost": rng.choice([0, 40, 300, 1500])}
        for each in (hen, duck, duck | {"name": "goose", "slaughter_weight": 4.5})
    ]
    scenario = Scenario(units=BIRDS.units, item=items, joint_replenishment={"setup_cost": rng.choice([10, 40, 150])})
    found = compare(scenario)
    profit, counts = brute_force(scenario)
    assert (found.agrees, found.check, found.solver.optimality) == (True, "formula", "global")
    assert multiples(found.solver) == counts
    assert profit - 1e-6 <= found.solver.profit <= profit + 2  # the grid's step, where T_min binds


@pytest.mark.parametrize(
    "changes",
    [{"constraints.floor": "sum(floor_space * order_quantity) <= 20"}, {"hen.slaughter_weight": {"min": 1, "max": 3}}],
)
def test_where_there_is_no_formula_the_accounts_are_searched(changes):
    scenario = BIRDS.replace({COST: 300, "duck.demand": 60} | changes)
    found = compare(scenario)
    assert (found.agrees, found.check) == (True, "search") and max(multiples(found.solver)) > 1
    worse = evaluate(scenario, {"hen": found.solver.items[0].order_quantity}, cycle_multiple={"duck": 1}).policy
    assert compare(scenario, result=worse).agrees is False


def with_shared(result, **tables):
    changed = {name: getattr(result.shared, name) | table for name, table in tables.items()}
    return replace(result, shared=replace(result.shared, **changed))


def test_wrong_answers_are_caught(best):
    model = build_model(STOCKPYL)
    model.cycle_multiple["second"].fix(2)
    cheaper = replace(with_shared(best, costs={"joint_setup": 100.0}), profit=best.profit + 93.351016)
    wrong = {
        "": solve(model),  # the best for the wrong multiples
        "not a whole number": with_shared(best, quantities={"cycle_multiple[second]": 2.5}),
        "breaks second.cycle_is_a_multiple": with_shared(best, quantities={"cycle_multiple[second]": 2.0}),
        "joint_setup is given as 100": cheaper,
        "not the sum": replace(best, profit=best.profit + 1),
        "no shared decision base_cycle": solve(STOCKPYL.replace(joint_replenishment=None)),
    }
    for note, result in wrong.items():
        found = compare(STOCKPYL, result=result)
        assert found.agrees is False and note in " ".join(found.notes), note


def test_evaluate():
    mine = evaluate(STOCKPYL, {"first": 3, "second": 6.0002, "third": 3})
    assert (mine.feasible, mine.profit, multiples(mine.policy)) == (True, approx(-855), [1, 2, 1])
    assert to_dict(mine)["shared"]["costs"] == {"joint_setup": approx(200)}
    assert multiples(evaluate(STOCKPYL, {}, base_cycle=2).policy) == [1, 5, 2]
    with pytest.raises(InputError, match="multiples of one base cycle"):
        evaluate(STOCKPYL, {"first": 3, "second": 7.31, "third": 3})


def test_figures_and_explanation():
    model = build_model(STOCKPYL)
    result = solve(model)
    points = profile(model, result, "first").points
    assert [each.profit for each in points] == approx([-1300 / y - 135 * y for y, _, _ in points])
    ax = plot_costs(result)
    assert "837.85" in ax.get_title("left") + ax.get_title() and len(ax.patches) == 3
    text = explain(STOCKPYL)
    assert "These steps leave out joint_replenishment" in text and "base cycles in an item's cycle" in text


@pytest.mark.parametrize(
    ("scenario", "symbols"),
    [(STOCKPYL.replace(mortality={"fraction": 0.05}), ("k", "m")), (load("time-value"), ("ω", "ρ"))],
)
def test_a_variant_takes_no_symbol_that_has_another_meaning(scenario, symbols):
    docs = {each.doc for each in build_model(scenario).component_objects(descend_into=True) if each.doc}
    assert [sum(doc.startswith(f"{symbol}:") for doc in docs) for symbol in symbols] == [1, 1]


def test_sensitivity_and_batch(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sweeps, "DEFECT_FRACTIONS", ())  # each would be one more solve
    study = sensitivity(STOCKPYL, [COST], [0.5])
    assert study.elasticities[COST] == approx(-193.351 / 837.854, rel=1e-5)
    assert study.sweeps[COST][0].profit == approx(-2 * (1600 * 135) ** 0.5)
    (tmp_path / "rows.csv").write_text(f"{COST}\n600\n900\n1200\n", encoding="utf-8")
    rows = run(f"batch joint-replenishment {tmp_path / 'rows.csv'}").out
    assert "-837.85" in rows and "-929.51" in rows


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: load("hens").replace({COST: 5}), "needs two or more items"),
        (lambda: STOCKPYL.replace({COST: 0}), "joint_replenishment.setup_cost: must be above zero"),
        (lambda: STOCKPYL.replace(whole_animals=True), "does not go with the whole_animals of first"),
        (lambda: plan(STOCKPYL, {"time": [0, 1]}), "joint_replenishment: applies to a repeating cycle"),
        (lambda: derive(STOCKPYL), "joint_replenishment ties the items"),
        (lambda: load("hens").extend(renting()), "extend_shared needs two or more items"),
        (lambda: solve(BIRDS.extend(renting(), {"hen.rent": 1})), "their values of it differ"),
        (lambda: compare(BIRDS.extend(renting(SharedAccounts=Forgetful))), "costs must be a method that returns"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def rent_a_floor(model):
    model.floor = pyo.Var(bounds=(0, 100), initialize=10)
    used = sum(block.floor_space * block.order_quantity for block in item_blocks(model).values())
    model.fits = pyo.Constraint(expr=used <= model.floor)
    add_cost(model, "floor_rent", shared_input(model, "rent") * model.floor)


class Rented(AllItems):
    def decisions(self):
        return super().decisions() | {"floor": Range(0, 100)}

    def limits(self):
        used = sum(each.inputs["attributes.floor_space"] * each.order_quantity for each in self.items.values())
        return {"fits": (used, self.floor)}

    def costs(self):
        return {"floor_rent": self.shared_input("rent") * self.floor}


class Forgetful(Rented):
    def costs(self):
        pass


class Unlimited(Rented):
    def limits(self):
        return {}


def renting(**parts):
    inputs = {"rent": Input("k", "rent of floor", "money/time", default=100)}
    return SimpleNamespace(INPUTS=inputs, extend_shared=rent_a_floor, **{"SharedAccounts": Rented} | parts)


def test_an_extensions_shared_decision_is_checked():
    found = compare(BIRDS.extend(renting()))
    hen, duck = found.solver.items
    floor = 0.1 * hen.order_quantity + 0.2 * duck.order_quantity
    assert (found.agrees, found.check, found.solver.warnings) == (True, "search", ())
    assert found.solver.shared.quantities == {"floor": approx(floor)} and not hen.quantities
    assert found.solver.profit == approx(hen.profit + duck.profit - 100 * floor)


@pytest.mark.parametrize(
    ("parts", "agrees", "said"),
    [
        ({"SharedAccounts": Unlimited}, False, "DISAGREE"),
        ({"SharedAccounts": None}, None, "has no class SharedAccounts"),
        ({"shared_closed_form": lambda items: {"floor": 20}}, False, "differs from the solver in floor"),
        ({"closed_form": lambda inputs: {"profit": 0}}, True, "not tested, since the items share decisions"),
    ],
)
def test_an_extensions_slips(parts, agrees, said):
    found = compare(BIRDS.extend(renting(**parts)))
    assert found.agrees is agrees and said in " ".join(to_text(found).split())


def test_a_limit_that_no_multiples_can_meet_has_the_shortfall_of_the_items_alone():
    crowded = BIRDS.replace(constraints={"floor": "sum(floor_space * order_quantity) <= 6"})
    shortfalls = []
    for scenario in (crowded, crowded.replace({COST: 300})):
        with pytest.raises(NoSolution, match="floor allows 6") as verdict:
            solve(scenario, time_limit=20)
        shortfalls.append(float(re.search(r"at least (\d+\.\d+)", str(verdict.value))[1]))
    assert shortfalls[1] == approx(shortfalls[0])
