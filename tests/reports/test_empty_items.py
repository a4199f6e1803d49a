"""What the reports, figures and studies make of an item that is left empty."""

import re

import pytest
from pytest import approx

from growing_eoq.data import InputError, Scenario
from growing_eoq.reports import plot_growth, plot_inventory, plot_simulation, to_dict, to_html, to_latex, to_text
from growing_eoq.reports.figures.pages import result_panels
from growing_eoq.reports.publish import explanation
from growing_eoq.reports.worked import Worked
from growing_eoq.solvers import evaluate
from growing_eoq.studies import simulate
from growing_eoq.studies.derivation.steps import derivation_steps

# A batch of 100 takes 10 days. One of hens earns 100 × (2 × 3 − 1) − 50, and one of ducks loses 50.
BIRD = {"sales": "at_harvest", "capacity": "100 animals", "purchase_price": "1 EUR/animal", "setup_cost": 50}
BIRD |= {"newborn_weight": 0.1, "slaughter_weight": 2, "growth": {"kind": "linear", "duration": 10}}
DUCK = BIRD | {"name": "duck", "selling_price": 0.5, "costs": {"rent": "3 EUR/day"}}
HEN = BIRD | {"name": "hen", "selling_price": 3}
RENT, HENS, DUCKS = 3, 45, -5  # a day


def farm(duck=DUCK, hen=HEN, **constraints):
    return Scenario(units={"weight": "kg", "time": "day", "currency": "EUR"}, item=[duck, hen], constraints=constraints)


def axes():
    from matplotlib.figure import Figure

    return Figure().add_subplot()


@pytest.fixture(scope="module")
def worked():
    return Worked(farm())


@pytest.mark.parametrize("write", [to_text, to_html, to_latex])
def test_a_result_says_to_leave_it_empty_and_has_no_numbers_of_its_batch(worked, write):
    text = write(worked.answer)
    assert "duck: leave empty, since no batch pays for itself." in text
    assert "1,095.00" in text.replace("{,}", ",")
    assert not re.search(r"\b(inf|nan)\b|duck\.", text)
    assert text.count("per batch") == 1


def test_its_weight_is_not_shown(worked):
    assert re.search(r"slaughter weight +– +2 ", to_text(worked.answer))


def test_its_budget_has_only_the_year(worked):
    budget = to_dict(worked.answer)["items"][0]["budget"]
    assert {*budget["per_batch"].values(), *budget["per_animal_bought"].values()} == {None}
    assert budget["per_year"]["profit"] == approx(-365 * RENT)


def test_the_explanation_states_the_binaries_and_takes_no_slopes_in_an_empty_item(worked):
    formulation, conditions = explanation(worked, latex=False).split("Ipopt's iterations for hen")
    assert "u_in ∈ {0, 1}" in formulation and "duck.no_order" in formulation
    assert "hen.batch_fits_house" in conditions and "duck" not in conditions and "no_order" not in conditions
    duck = worked.model.item["duck"]
    assert duck.batch_fits_house.active and not duck.order_quantity.fixed


def test_figures_draw_no_batch_of_it(worked):
    titles = [panel.draw(axes()).get_title("left") for panel in result_panels(worked.model, worked.answer)]
    assert "Inventory: hen" in titles and "Inventory: duck" not in titles
    assert plot_growth(worked.answer, axes()).get_legend_handles_labels()[1] == ["hen"]
    assert [each.get_text() for each in plot_inventory(worked.answer, axes(), item="duck").texts] == [
        "duck: leave empty."
    ]


@pytest.mark.parametrize("extra", [{}, {"whole_animals": True}, {"demand": 5}])
def test_an_order_of_zero_leaves_it_empty(extra):
    mine = evaluate(farm(DUCK | extra), {"duck": 0, "hen": 50})
    assert mine.feasible and mine.policy.item("duck").is_empty
    assert (mine.profit, mine.forgone) == approx((20 - RENT, HENS - 20))


def test_an_order_of_zero_can_break_a_constraint_and_part_of_an_animal_is_still_priced():
    assert evaluate(farm(eggs="duck.harvest_rate >= 1"), {"duck": 0, "hen": 100}).broken == ("eggs",)
    assert evaluate(farm(DUCK | {"whole_animals": True}), {"duck": 0.5, "hen": 100}).broken == ("duck.whole_animals",)


def test_an_item_with_a_store_cannot_be_left_empty():
    with pytest.raises(InputError, match="order_quantity"):
        evaluate(
            farm(hen=HEN | {"sales": "from_store", "demand": 5, "holding_cost": 0.01, "feeding_cost": 0}),
            {"duck": 0, "hen": 0},
        )


def test_with_every_item_best_empty_a_policy_forgoes_its_batches_losses():
    mine = evaluate(farm(hen=HEN | {"selling_price": 0.5}), {"duck": 100, "hen": 100})
    assert mine.forgone == approx(-2 * DUCKS)
    assert "leave every item empty" in to_text(mine.best) and "full houses" not in to_text(mine.best)


def test_a_simulation_charges_its_rent_and_draws_nothing_for_it():
    run = simulate(farm(), {"duck": 0, "hen": 100}, cycles=100)
    assert run.profit == approx(HENS - RENT) and to_dict(run)["items"][0]["cycle_profit"]["mean"] is None
    assert "duck: leave empty." in to_text(run) and "nan" not in to_text(run)
    assert not plot_simulation(run, axes(), item="duck").patches


@pytest.mark.parametrize(("asked", "derived"), [(None, "hen"), ("duck", "duck")])
def test_a_derivation_leaves_it_out_unless_asked_and_has_no_binaries(asked, derived):
    *_, derivation = derivation_steps(farm(), asked)
    (case,) = derivation.cases
    assert derivation.item == derived and not derivation.withheld
    assert any(note.startswith("duck: leave empty.") for note in derivation.notes)
    assert set(case.decisions) == {"order_quantity", "cycle_time"} and "in_use" not in str(case.profit)
    assert bool(derivation.formulas) == (derived == "hen")
