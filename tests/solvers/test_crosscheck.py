from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.random_scenarios import wide_scenario

from growing_eoq.data import InputError, load
from growing_eoq.solvers import NoSolution, closed_form, compare, eight_steps, evaluate, solve
from growing_eoq.solvers.checks import reference


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_scenarios_agree_at_every_scale(first):
    kinds = set()
    for seed in range(first, first + 100):
        comparison = compare(wide_scenario(seed))
        assert comparison.agrees, (seed, comparison)
        solved = comparison.solver
        kinds.add(solved.status if isinstance(solved, NoSolution) else solved.constraints["growth_fits_cycle"].binding)
    assert kinds == {"infeasible", True, False}


@pytest.mark.parametrize("side", ["solver", "accounts"])
@pytest.mark.parametrize("field", ["order_quantity", "cycle_time", "growth_time", "screening_time", "profit"])
@pytest.mark.parametrize("factor", [1 + 1e-6, np.nan])
def test_it_fails_when_either_side_is_perturbed(broilers, monkeypatch, side, field, factor):
    def perturbed(policy):
        return replace(policy, **{field: getattr(policy, field) * factor})

    result = solve(broilers)
    if side == "solver":
        result = replace(result, items=(perturbed(result.item()),))
    else:
        real = reference.policy_of
        monkeypatch.setattr(reference, "policy_of", lambda *arguments: perturbed(real(*arguments)))
    assert compare(broilers, result=result).agrees is False


def test_it_fails_on_different_verdicts(broilers):
    assert not compare(broilers, result=NoSolution("infeasible", "")).agrees
    assert not compare(broilers.replace(screening_rate=1e6), result=solve(broilers)).agrees
    assert not compare(load("barn-limit"), result=NoSolution("failed", "")).agrees


def test_it_fails_above_the_bound_or_at_a_poor_weight(broilers):
    assert not compare(load("barn-limit"), result=solve(broilers.replace(setup_cost=900))).agrees
    assert not compare(load("free-weight"), result=solve(load("broilers-split-linear"))).agrees


def test_a_broken_constraint_makes_the_closed_form_a_bound(broilers):
    comparison = compare(load("barn-limit").replace({"constraints.loose": "cycle_time <= 5"}))
    assert (comparison.agrees, comparison.broken, comparison.closed_form.status) == (True, ("barn",), "bound")
    assert comparison.cost_of_constraints == approx(34641.73124 - 33855.35300)
    met = compare(broilers.replace({"constraints.loose": "cycle_time <= 5"}))
    assert (met.agrees, met.broken, met.closed_form.status) == (True, (), "optimal")


def test_the_closed_form_alone_never_calls_a_bound_optimal():
    result = closed_form(load("barn-limit"))
    assert (result.status, result.optimality) == ("bound", None)
    with pytest.raises(InputError, match="no closed form"):
        closed_form(load("free-weight"))


def test_a_free_weight_may_take_either_side_of_a_step():
    scenario = load("broilers-split-linear").replace({"growth.break_times": [0.03, 0.2]}, setup_cost=1)
    fixed, free = (
        solve(scenario.replace(slaughter_weight=550)),
        compare(scenario.replace(slaughter_weight={"min": 500, "max": 550})),
    )
    assert fixed.growth_time == approx(493 / 10220)
    assert free.agrees and (free.solver.slaughter_weight, free.solver.growth_time) == approx((550, 0.03))


def test_each_step_is_kept(broilers):
    steps = eight_steps(broilers, setup_cost=100)
    assert (steps.growth_time, steps.min_cycle_time, steps.max_defect_fraction) == approx(
        (0.0878032, 0.0978032, 0.809741), abs=1e-6
    )
    assert (steps.feasible, steps.free_cycle_time) == (True, approx(0.222726 / 10**0.5, abs=1e-6))
    assert steps.cycle_time == approx(steps.min_cycle_time)


@pytest.mark.parametrize(
    "example", ["broilers-gompertz", "broilers-split-linear", "discounts-incremental", "whole-animals"]
)
def test_arrays_give_what_scalars_give(example):
    demands, weights = np.array([[2e5], [3e6], [6e6]]), np.array([400, 550, 1500, 6000])
    steps = eight_steps(load(example), demand=demands, slaughter_weight=weights)
    expected = [
        [solve(load(example).replace(demand=d, slaughter_weight=w)).profit for w in weights] for d in demands[:2, 0]
    ]
    assert steps.profit[:2] == approx(np.array(expected), rel=1e-9)
    assert not steps.feasible[2].any() and np.isnan(steps.profit[2]).all() and np.isnan(steps.order_quantity[2]).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": [1, np.nan]},
        {"demand": [1, 0]},
        {"slaughter_weight": [900, 7000]},
        {"slaughter_weight": [50]},
        {"demnd": 1},
    ],
)
def test_arrays_are_validated(broilers, changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        eight_steps(broilers, changes)


def test_evaluate_gives_profit_feasibility_and_loss(broilers):
    good, short = evaluate(broilers, 100), evaluate(broilers, 50)
    assert (good.feasible, good.profit, good.forgone) == (True, approx(33855.35300), approx(786.37824))
    assert (short.broken, short.forgone) == (("growth_fits_cycle",), None)
    assert evaluate(load("barn-limit"), 120).broken == ("barn",)
    assert evaluate(load("whole-animals"), 151.5).broken == ("whole_animals",)
    assert evaluate(broilers.replace({"constraints.root": "sqrt(order_quantity - 200) <= 5"}), 100).broken == ("root",)
    assert evaluate(broilers.replace(screening_rate=1e6), 100).best is None


def test_evaluate_chooses_the_other_decisions_unless_given():
    assert evaluate(load("discounts-all-units"), 200).profit == approx(34875.04921)
    assert evaluate(load("backorders"), 100, backorder=0).profit == approx(33855.35300)
    assert evaluate(load("backorders"), 100).policy.backorder == approx(147000 * 0.04 / 0.14)
    assert evaluate(load("free-weight"), 151.51434, slaughter_weight="1.5 kg").profit == approx(34015.79617)
    everything = evaluate(load("everything"), {"hen": 104, "duck": 48})
    assert everything.feasible and everything.forgone == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("example", "arguments", "words"),
    [
        ("broilers-logistic", {"order_quantity": 0}, "above zero"),
        ("broilers-logistic", {"order_quantity": 9, "backorder": 1}, "no decision"),
        ("backorders", {"order_quantity": 9, "backorder": 1e9}, "cannot exceed"),
        ("free-weight", {"order_quantity": 9, "slaughter_weight": 9}, "between"),
        ("shared-floor", {"order_quantity": 9}, "by name"),
        ("shared-floor", {"order_quantity": {"hen": 9}}, "missing for duck"),
    ],
)
def test_evaluate_refuses_what_is_no_policy(example, arguments, words):
    with pytest.raises(InputError, match=words):
        evaluate(load(example), **arguments)


@pytest.mark.parametrize("route", [solve, closed_form])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"growth.rate": 0.11}, "32 years"),
        ({"growth.rate": "40 /day"}, "hours"),
        ({"demand": 10}, "of one animal"),
        ({"newborn_weight": 0.057}, "the curve starts at"),
        ({"salvage_price": 0.06}, "salvage_price is above"),
        ({"selling_price": 0.001}, "makes a loss"),
        ({"screening_rate": 1.03e6}, "upper end 0.04"),
        ({"defect_fraction": 0.02, "defect_variance": True}, "changes nothing"),
    ],
)
def test_likely_slips_solve_with_a_warning(route, broilers, changes, words):
    assert any(words in warning for warning in route(broilers.replace(changes)).warnings)
