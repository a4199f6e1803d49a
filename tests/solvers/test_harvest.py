"""Selling at harvest, capacity, prices by weight, growth by duration or from part-grown, and two bases of costs."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.harvests import farm_scenario

from growing_eoq.data import Input, InputError, Scenario, load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.reports import explain, plot_inventory
from growing_eoq.solvers import NoSolution, closed_form, compare, evaluate, solve
from growing_eoq.solvers.checks.stack import confirm
from growing_eoq.solvers.pipeline import solve_stacked
from growing_eoq.studies import batch

HENS = load("hens")
FREE = {"slaughter_weight": {"min": 1.5, "max": 4.5}}
BANDS = {"price_by_weight": {"from_weight": [2.0, 2.8], "prices": [2.7, 2.2]}}
LOSING = {"selling_price": 1.2}
NO_CAPACITY = {"capacity": None, "demand": 100}


# The values come from a separate calculation with SciPy.
@pytest.mark.parametrize(
    ("changes", "order", "cycle", "weight", "profit"),
    [
        ({}, 1800, 21.94657, 2.2, 148.202143),
        ({"growth.rate": 0.036}, 1800, 23.99619, 2.2, 132.570402),
        ({"demand": 100}, 1800, 28.512, 2.2, 114.075776),
        ({"capacity": "3600 kg", "mortality.fraction": 0.05}, 1722.488, 21.94657, 2.2, 127.756445),
        (FREE, 1800, 33.1788, 4.33241, 206.548679),
        (FREE | {"capacity": "3600 kg"}, 2353.55, 18.4955, 1.52960, 140.512074),
        (FREE | BANDS, 1800, 24.90859, 2.8, 191.099339),
        (FREE | {"time_value.interest": "12 %/year"}, 1800, 32.9213, 4.29065, 201.274196),
        (LOSING, 1800, 21.94657, 2.2, -33.679592),
    ],
)
def test_both_routes_give_the_right_values(changes, order, cycle, weight, profit):
    check = compare(HENS.replace(changes))
    assert (check.agrees, check.check) == (True, "search" if "slaughter_weight" in changes else "formula")
    for result in (check.solver, check.closed_form):
        assert result.status == ("optimal" if profit > 0 else "unprofitable")
        found = (result.order_quantity, result.cycle_time, result.slaughter_weight)
        assert found == approx((order, cycle, weight), rel=5e-6)
        assert result.profit == approx(profit, abs=1e-6)


@pytest.mark.parametrize("route", [solve, closed_form])
def test_the_published_budgets(route):
    hogs, tilapia = route(load("finishing-hogs")), route(load("tilapia-cage"))
    assert (hogs.status, tilapia.status) == ("unprofitable", "optimal")
    assert hogs.profit * hogs.cycle_time / hogs.order_quantity == approx(-37.22, abs=0.005)
    assert tilapia.profit * tilapia.cycle_time == approx(7033.75)


@pytest.mark.parametrize("route", [solve, closed_form])
def test_stock_bought_part_grown(route):
    cattle = load("part-grown")
    result = route(cattle)
    assert (result.growth_time, result.order_quantity, result.profit) == approx((791.1, 329.63, 141.28), rel=5e-5)
    assert result.warnings == ()
    from_age_zero = route(cattle.replace({"growth.starts_at": None}))
    assert from_age_zero.growth_time == approx(993.7, abs=0.05)
    assert "growth.starts_at" in from_age_zero.warnings[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12, 41, 69])
def test_they_combine_with_the_other_variants(seed):
    check = compare(farm_scenario(seed))
    assert check.agrees, check.notes


def test_the_shadow_price_of_capacity_is_what_one_more_place_earns():
    base, larger = solve(HENS), solve(HENS.replace(capacity=1801))
    assert base.constraints["batch_fits_house"].shadow_price == approx(larger.profit - base.profit)


def test_a_capacity_limits_a_store_as_a_constraint_does():
    check = compare(load("broilers-logistic").replace(capacity="100 animals"))
    assert (check.agrees, check.check) == (True, "formula")
    assert check.solver.profit == approx(solve(load("barn-limit")).profit)


@pytest.mark.parametrize(("weight", "price"), [(1.9, 2.6), (2.0, 2.7), (2.8, 2.7), (2.81, 2.2)])
def test_a_weight_on_an_edge_earns_the_higher_price(weight, price):
    check = compare(HENS.replace(BANDS, slaughter_weight=weight))
    assert (check.agrees, check.solver.quantities["price_received"]) == (True, price)


def test_costs_per_animal_bought_and_as_a_share_of_sales():
    costs = {"jab": "0.1 EUR/animal bought", "fee": "2 % of sales"}
    scenario = HENS.replace({"costs": costs, "mortality.fraction": 0.1}).replace({"costs.jab": 0.2})
    assert Scenario(**scenario.to_dict()) == scenario
    for result in (solve(scenario), closed_form(scenario)):
        assert result.breakdown["jab"] * result.cycle_time == approx(0.2 * 1800)
        assert result.breakdown["fee"] == approx(0.02 * result.breakdown["revenue"])


@pytest.mark.parametrize(
    ("changes", "status", "order", "cycle"),
    [
        ({"costs.rent": "200 /day"}, "optimal", 1800, 21.94657),  # a loss, but an empty farm would lose more
        ({"demand": 100, "setup_cost": None}, "optimal", 1800, 28.512),  # smaller batches would tie
        ({"demand": 100, "setup_cost": None, "capacity": None}, "optimal", 1385.516, 21.94657),
        (LOSING | {"demand": 100}, "unprofitable", 1800, 28.512),
        (LOSING | {"setup_cost": None}, "unprofitable", 1800, 21.94657),
        (LOSING | {"capacity": "3600 kg", "whole_animals": True}, "unprofitable", 1636, 21.94657),
        (LOSING | {"constraints.contract": "weight_sold >= 50"}, "optimal", 1800, 57.024),
        (LOSING | {"constraints.loose": "order_quantity <= 5000"}, "unprofitable", 1800, 21.94657),
        # Where constraints rule out full houses, the budget is for the largest order and shortest cycle allowed.
        (LOSING | {"constraints.small": "order_quantity <= 900"}, "unprofitable", 900, 21.94657),
        (LOSING | {"constraints.rest": "cycle_time >= 30"}, "unprofitable", 1800, 30),
        (LOSING | NO_CAPACITY | {"constraints.small": "order_quantity <= 900"}, "unprofitable", 900, 21.94657),
        (LOSING | NO_CAPACITY | {"constraints.some": "order_quantity >= 90"}, "unprofitable", 1385.516, 21.94657),
        # One price band loses at every cycle, and another pays.
        (LOSING | FREE | BANDS | {"constraints.small": "order_quantity <= 900"}, "optimal", 900, 24.90859),
        ({"selling_price": 1.459243}, "optimal", 1800, 21.94657),  # either side of break-even
        ({"selling_price": 1.459241}, "unprofitable", 1800, 21.94657),
    ],
)
def test_when_to_stay_empty(changes, status, order, cycle):
    check = compare(HENS.replace(changes))
    assert (check.agrees, check.solver.status) == (True, status)
    assert (check.solver.order_quantity, check.solver.cycle_time) == approx((order, cycle), rel=1e-6)


def test_the_cross_check_refuses_a_wrong_status_or_policy():
    losing = HENS.replace(LOSING)
    assert compare(losing, result=replace(solve(losing), status="optimal")).agrees is False
    assert compare(HENS, result=replace(solve(HENS), status="unprofitable")).agrees is False
    assert compare(HENS, result=evaluate(HENS, 1700).policy).agrees is False
    assert compare(HENS, result=evaluate(HENS, 1800, cycle_time=23).policy).agrees is False
    assert confirm([losing], solve(losing).items, [False]) == [None]


@pytest.mark.parametrize("changes", [{"capacity": None}, NO_CAPACITY, LOSING | {"capacity": None}])
def test_with_no_capacity_the_verdict_asks_for_one(changes):
    with pytest.raises(NoSolution, match="ive it a capacity"):
        solve(HENS.replace(changes))


def test_a_proof_names_the_bound_on_the_cycle_unless_that_cuts_off_nothing():
    assert "cycles of up to" not in solve(HENS.replace(FREE, demand=130)).proof
    assert "cycles of up to" in solve(HENS.replace({"constraints.small": "order_quantity <= 900"})).proof


def test_a_loss_from_rent_alone_is_not_blamed_on_the_inputs():
    assert "an empty farm would lose more" in solve(HENS.replace({"costs.rent": "200 /day"})).warnings[0]
    assert "check the prices" in solve(HENS.replace(LOSING, constraints={"sell": "weight_sold >= 50"})).warnings[0]


@pytest.mark.parametrize(
    ("changes", "order", "cycle", "broken"),
    [
        (LOSING, 900, 21.94657, ()),
        ({"demand": 100}, 1700, 26.928, ()),
        ({}, 2000, 21.94657, ("batch_fits_house",)),
        ({"constraints.rest": "cycle_time >= 30"}, 900, 30, ()),
    ],
)
def test_a_given_order_takes_the_shortest_cycle(changes, order, cycle, broken):
    given = evaluate(HENS.replace(changes), order)
    assert (given.policy.cycle_time, given.broken) == (approx(cycle), broken)


def test_a_stack_settles_and_confirms_both_statuses():
    scenarios = [HENS.replace(selling_price=price, demand=demand) for price in (1.2, 2.6) for demand in (100, 200)]
    results = solve_stacked(scenarios, with_constraints=False)
    assert [each.status for each in results] == ["unprofitable"] * 2 + ["optimal"] * 2
    assert [each.profit for each in results[1:]] == approx([-33.679592, 114.075776, 148.202143])
    assert all(confirm(scenarios, [each.item() for each in results], [True, True, False, False]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"backorder_cost": 1}, "item.sales: does not combine with backorder_cost"),
        ({"deterioration.rate": 0.1}, "item.sales: does not combine with deterioration"),
        ({"holding_rate": 0.1}, "item.sales: does not combine with holding_rate"),
        ({"sales": "from_store"}, "item.demand: missing"),
        ({"capacity": "3 days"}, "item.capacity: must be a number of animals or a live weight"),
        ({"costs.fee": "2 of sales"}, 'item.costs.fee: must be below 1, not 2; for a percentage write "2 %"'),
        ({"costs.jab": "2 /kg bought"}, 'item.costs.jab: "bought" goes with a cost per animal'),
        ({"price_by_weight": {"from_weight": [2, 3], "prices": [1]}}, "needs one price for each from_weight"),
        (BANDS | {"selling_price": "4 /animal"}, "item.price_by_weight: does not combine with sold by the head"),
        (FREE | {"growth": {"kind": "linear", "duration": 40}}, "a range needs growth.rate"),
        ({"growth": {"kind": "linear", "duration": 40, "rate": 1}}, "has both a rate and a duration"),
        ({"growth.starts_at": "newborn_weight", "newborn_weight": 0}, "must be above zero and below the asymptote"),
    ],
)
def test_bad_values_are_refused_by_key(changes, words):
    with pytest.raises(InputError, match=words):
        HENS.replace(changes)


@pytest.mark.parametrize("name", ["capacity", "sales", "price_by_weight", "growth_duration", "price_received"])
def test_a_new_name_gives_way_to_the_users(broilers, name, tmp_path):
    as_attribute = broilers.replace(attributes={name: 100}, constraints={"barn": f"order_quantity <= {name}"})
    as_cost = broilers.replace(costs={name: "1 /animal"}, constraints={"cap": f"{name} * cycle_time <= 100"})
    for check in map(compare, (as_attribute, as_cost)):
        assert (check.agrees, check.solver.order_quantity) == (True, approx(100))

    class Toll:
        INPUTS = {name: Input("k", "toll", "money", default=500)}  # noqa: RUF012

        @staticmethod
        def extend(block):
            add_cost(block, "toll", block.component(name) / block.cycle_time)

    assert solve(broilers.extend(Toll)).order_quantity == approx(185.57, abs=0.01)

    table = tmp_path / "rows.csv"
    table.write_text(f"setup_cost,{name}\n1000,7\n")
    (row,) = batch(broilers, table)
    assert (row[name], row["order_quantity"]) == ("7", approx(151.5143))


def test_a_built_model_follows_its_params():
    model = build_model(HENS)
    model.selling_price = 1.2
    assert solve(model).status == "unprofitable"
    model.selling_price, model.capacity = 2.6, 900
    assert solve(model).order_quantity == approx(900)


def test_the_steps_and_the_figure_have_no_store():
    assert "Each batch is sold at slaughter" in explain(HENS)
    assert "best to stay empty" in explain(HENS.replace(LOSING))
    labels = plot_inventory(solve(HENS)).get_legend_handles_labels()[1]
    assert labels == ["growing (live weight)", "harvested (live weight)"]


def test_growth_by_duration_is_drawn_as_a_line():
    flock = plot_inventory(solve(load("finishing-hogs"))).lines[0].get_xydata()
    assert [*flock[0], *flock[-1]] == approx([0, 100 * 50, 120, 98 * 220])


@pytest.mark.parametrize("name", ["batch_fits_house", "sales_within_demand"])
@pytest.mark.parametrize(("demand", "profit"), [(30, -13.77727), (100, -45.92422)])
def test_full_houses_stay_full_when_an_extension_takes_the_name_of_their_limit(name, demand, profit):
    def extend(block):
        block.add_component(name, pyo.Constraint(expr=block.order_quantity >= 0))

    result = solve(HENS.replace(selling_price=1, demand=demand).extend(extend))
    assert (result.status, result.item().order_quantity) == ("unprofitable", approx(1800))
    assert result.profit == approx(profit)


def test_whole_animals_do_not_hide_how_far_a_conflict_is_from_holding():
    with pytest.raises(NoSolution, match=r"soon allows 14; growth_fits_cycle needs at least 21\.9466"):
        solve(HENS.replace({"whole_animals": True, "constraints.soon": "cycle_time <= 14"}))
