import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from pytest import approx
from support.brute_force import books
from support.changed import Parabola, decay, overflow

from growing_eoq.data import InputError, load
from growing_eoq.formulations import build_model
from growing_eoq.reports import (
    plot_costs,
    plot_defects,
    plot_growth,
    plot_inventory,
    plot_plan,
    plot_profit,
    plot_sensitivity,
    plot_simulation,
    plot_tornado,
)
from growing_eoq.solvers import evaluate, plan, solve
from growing_eoq.studies import sensitivity


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labelled(ax, start):
    return next(each for each in [*ax.lines, *ax.collections] if each.get_label().startswith(start))


def edges(ax):
    return {text.get_text(): text.xy[0] for text in ax.texts}


def shaded(ax):
    return [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches]


def profit_at(ax, order):
    return np.interp(order, *ax.lines[0].get_data())


@pytest.mark.parametrize("example", ["broilers-logistic", "broilers-split-linear", "mortality", "backorders"])
def test_the_inventory_has_the_area_that_holding_is_charged_on(ax, example):
    result = solve(load(example))
    assert plot_inventory(result, ax) is ax
    days, stock = labelled(ax, "in stock").get_data()
    backlog = result.backorder or 0
    assert days[-1] - days[0] == approx(365 * result.cycle_time)
    assert stock[2] - stock[3] == approx(0.02 * (stock[1] + backlog))  # the salvage drop
    assert [part[-1] for part in labelled(ax, "growing").get_data()] == approx([days[0], stock[1] + backlog])
    above_zero = np.trapezoid(stock, days) / 365 + backlog**2 / 2e6
    assert 0.04 * above_zero / result.cycle_time == approx(result.breakdown["holding"])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (days)", "total weight (g)")


@pytest.mark.parametrize("example", ["barn-limit", "discounts-all-units", "discounts-incremental", "mortality"])
def test_the_profit_curve_is_the_true_profit(ax, example):
    orders, profits = plot_profit(load(example), ax).lines[0].get_data()
    drawn = ~np.isnan(orders)
    assert profits[drawn] == approx(books(load(example).item, orders[drawn], 1500)["profit"])


def test_infeasible_stretches_and_both_optima_are_marked(ax, broilers):
    model = build_model(broilers)
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100)
    plot_profit(model, ax)
    assert edges(ax) == approx({"growth_fits_cycle": 66.53, "barn": 100}, abs=0.1)
    assert labelled(ax, "solver").get_xydata()[0] == approx([100, 33855.353])
    assert labelled(ax, "closed form").get_xydata()[0] == approx([151.51434, 34641.731])


def test_growth_curves_share_one_unit_and_differ_without_colour(ax):
    plot_growth([load("broilers-linear"), load("shared-floor")], ax)
    ends = [line.get_xydata()[-1] for line in ax.lines]
    assert np.array(ends) == approx(np.array([[34.357, 1500], [32.048, 1500], [42.929, 2800]]), abs=1e-3)
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_costs_add_up_over_items(ax):
    result = solve(load("shared-floor"))
    revenue = sum(item.breakdown["revenue"] for item in result.items)
    assert sum(bar.get_width() for bar in plot_costs(result, ax).patches) == approx(revenue - result.profit)
    with pytest.raises(InputError, match="name one of the items"):
        plot_inventory(result, ax)


def test_sensitivity_figures(broilers):
    study = sensitivity(broilers, ["setup_cost", "demand"], [-0.5, 0.5])
    assert [label.get_text() for label in plot_tornado(study).get_yticklabels()] == ["setup_cost", "demand"]
    assert plot_sensitivity(study, of="order_quantity").lines[0].get_ydata() == approx([-29.29, 0, 22.47], abs=0.01)


@pytest.mark.parametrize(("name", "start"), [("f.png", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")])
def test_solve_plots_names_that_look_like_mathematics(run, tmp_path, name, start):
    assert run(rf"solve barn-limit --plot {name} --set 'name=_$\nope{{$ 鴨' --set units.currency=$").code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_inventory_marks_its_three_times(ax, broilers):
    plot_inventory(solve(broilers), ax)
    assert {text.get_text() for text in ax.texts} == {"$t_1$ = 32 days", "$t_2$ = 15.8 days", "$T$ = 81.3 days"}
    spans = sorted(tuple(line.get_xdata()) for line in ax.lines if line.get_marker() == "|")
    assert np.array(spans) == approx(np.array([[0, 32.05], [32.05, 47.83], [32.05, 113.34]]), abs=0.01)


@pytest.mark.parametrize(
    "example", ["deterioration", "uncertain-demand", "inspection-errors", "houses", "carcass-yield", "no-screening"]
)
def test_the_inventory_of_each_variant_has_the_models_average_stock(ax, example):
    model = build_model(load(example))
    result = solve(model)
    days, stock = labelled(plot_inventory(result, ax), "in stock").get_data()
    assert np.trapezoid(stock, days) / (days[-1] - days[0]) == approx(pyo.value(model.average_stock), rel=1e-4)
    assert stock.max() == approx(pyo.value(model.peak_stock))
    assert "base model" not in ax.get_title("left")


@pytest.mark.parametrize("example", ["deterioration", "time-value", "trade-credit", "uncertain-demand", "houses"])
def test_the_profit_curve_of_each_variant_is_what_the_model_earns(ax, example):
    orders, profits = plot_profit(load(example), ax).lines[0].get_data()
    for at in (0, 400, -1):
        assert profits[at] == approx(evaluate(load(example), orders[at]).profit)


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_changed_model_is_solved_for_each_order_and_what_is_borrowed_is_labelled(broilers, by_hand):
    subject = build_model(broilers) if by_hand else broilers.extend(decay)
    if by_hand:
        decay(subject)
    ax = plot_profit(subject, Figure().add_subplot())
    assert profit_at(ax, 200) == approx(29055, abs=2)
    assert labelled(ax, "solver").get_xydata()[0] == approx([120.11, 30446.19], abs=0.01)
    assert labelled(ax, "closed form").get_label() == "closed form of the base model: 151.51"
    result = solve(subject)
    ax = plot_inventory(result, Figure().add_subplot())
    days, stock = labelled(ax, "in stock").get_data()
    assert "the base model's" in ax.get_title("left")
    assert (days[-1] - days[0], stock.max()) == approx((365 * result.cycle_time, 1500 * result.order_quantity))
    assert "the base model's curve" in plot_growth(result, Figure().add_subplot()).lines[0].get_label()


def test_a_helper_variable_for_a_maximum_makes_no_order_infeasible(ax, broilers):
    plot_profit(broilers.extend(overflow), ax)
    assert edges(ax).keys() == {"growth_fits_cycle"} and len(shaded(ax)) == 1
    assert profit_at(ax, 250) == approx(books(broilers.item, 250, 1500)["profit"] - 5 * 130, abs=2)


def test_a_users_own_formula_is_marked_even_if_it_is_wrong(ax, broilers):
    class FormulaCheck:
        extend = staticmethod(overflow)
        closed_form = staticmethod(lambda inputs: {"order_quantity": 180})

    mark = labelled(plot_profit(broilers.extend(FormulaCheck), ax), "closed form of FormulaCheck")
    assert mark.get_xydata()[0] == approx([180, profit_at(ax, 180)])


def test_a_replaced_growth_curve_is_not_passed_off_as_the_scenarios(ax, broilers):
    model = build_model(broilers)
    model.reaches_weight.set_value(model.growth_time == 0.2)
    plot_growth(solve(model), ax)
    assert labelled(ax, "slaughter in this model").get_xydata()[0] == approx([73, 1500])


def test_constraints_that_overlap_share_one_shade(ax, broilers):
    limits = {"barn": "order_quantity <= 100", "feed": "order_quantity <= 120", "lorry": "order_quantity >= 80"}
    plot_profit(broilers.replace(constraints=limits), ax)
    assert edges(ax) == approx({"lorry": 80, "barn": 100}, abs=0.01)
    assert len(shaded(ax)) == 2 and len({(patch.get_facecolor(), patch.get_hatch()) for patch in ax.patches}) == 1


def test_costs_whose_names_look_alike_keep_a_bar_each(ax, broilers):
    result = solve(broilers.replace(costs={"vet fees": "100 /year", "vet_fees": "200 /year"}))
    bars = {bar.get_y(): bar.get_width() for bar in plot_costs(result, ax).patches}
    assert len(bars) == 7 and {100, 200} < set(bars.values())


def test_the_figures_say_where_a_change_has_no_policy():
    study = sensitivity(load("barn-limit"), ["constraints.barn"])
    assert any(
        "at −25%; then no policy" in text.get_text() for text in plot_tornado(study, Figure().add_subplot()).texts
    )
    assert "no policy at −50%" in plot_sensitivity(study, Figure().add_subplot()).lines[0].get_label()
    unsolved = labelled(plot_defects(study, Figure().add_subplot()), "no policy").get_xdata()
    assert list(unsolved) == approx([35, 40, 45, 50])


def test_each_item_has_its_own_line(ax):
    study = sensitivity(load("shared-floor"), ["demand"], [0.1])
    plot_sensitivity(study, ax, of="order_quantity", item="duck")
    assert ax.lines[0].get_ydata()[-1] == approx(100 * study.sweeps["demand"][0].items["duck"].order_change)
    assert [line.get_label() for line in plot_defects(study, Figure().add_subplot()).lines][:2] == ["hen", "duck"]


def test_a_curve_of_the_users_is_drawn_as_their_own(ax, broilers):
    result = solve(broilers.extend(Parabola, {"growth.kind": "parabola"}))
    days, weights = plot_growth(result, ax).lines[0].get_data()
    assert weights == approx(57 + 1e5 * (days / 365) ** 2) and "base model" not in ax.lines[0].get_label()
    assert "base model" not in plot_inventory(result, Figure().add_subplot()).get_title("left")
    assert labelled(plot_profit(result.scenario, Figure().add_subplot()), "closed form: 151.51")


def test_no_profit_is_drawn_where_a_helper_variable_has_lost_its_meaning(ax, broilers):
    model = build_model(broilers)
    overflow(model)
    model.beyond.setub(80)
    orders, profits = plot_profit(model, ax).lines[0].get_data()
    assert edges(ax)["counts_beyond"] == approx(200, abs=0.1) and orders[np.isfinite(profits)].max() <= 200


def test_a_safety_stock_is_marked(ax):
    assert labelled(plot_inventory(solve(load("uncertain-demand")), ax), "always in stock: 26,524")


@pytest.mark.parametrize("plot", [plot_inventory, plot_profit, plot_costs, plot_simulation])
@pytest.mark.parametrize(("price", "is_marked"), [(2.6, False), (1.0, True)])
def test_a_farm_that_had_better_stay_empty_is_marked(plot, price, is_marked, ax):
    plot(load("hens").replace(selling_price=price), ax)
    assert ("Unprofitable" in ax.get_title("left")) == is_marked


def test_the_unprofitable_points_of_a_study_are_marked(ax):
    study = sensitivity(load("hens"), ["selling_price"])
    losing = [100 * point.at for point in study.sweeps["selling_price"] if point.status == "unprofitable"]
    assert losing and list(labelled(plot_sensitivity(study, ax), "unprofitable").get_xdata()) == losing
    tornado = plot_tornado(study, Figure().add_subplot())
    assert ["unprofitable" in text.get_text() for text in tornado.texts] == [True, False]


def test_a_plans_live_weight_drops_on_the_day_of_a_harvest():
    found = plan(load("holiday-peak"), "holiday-peak.csv", gap=0.05)
    days, weights = plot_plan(found, of="live_weight").lines[0].get_data()
    assert list(days[::2]) == list(days[1::2])
    drops = [before - after for before, after in zip(weights[::2], weights[1::2], strict=True)]
    assert sum(drops) == approx(sum(each.animals * each.weight for each in found.harvests))
    assert min(weights) > -1e-6
