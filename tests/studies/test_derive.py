"""Most of these run the steps in this process, which spares starting another."""

import random
import shutil
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest
import sympy as sp

from growing_eoq.data import Input, InputError, load
from growing_eoq.data.items.inputs import inputs
from growing_eoq.formulations import add_cost, build_model, make_decision
from growing_eoq.reports import to_dict, to_html, to_text
from growing_eoq.reports.derivation import describe_derivation
from growing_eoq.reports.formats.latex import render_latex
from growing_eoq.solvers import compare, solve
from growing_eoq.studies import derive
from growing_eoq.studies.derivation import python_source, reduction, stationary, steps


def derived(subject, item=None):
    *_, last = steps.derivation_steps(subject, item)
    return last


def in_the_inputs(derivation, name):
    formulas = derivation.formulas
    expression = formulas[name]
    for letter in reversed([each for each in formulas if each[0].isupper()]):
        expression = expression.subs(sp.Symbol(letter), formulas[letter])
    return expression


def closed_form_of(derivation):
    names = {}
    exec(derivation.python, names)
    return names["closed_form"]


def price_sets_demand(block):
    price = make_decision(block, "selling_price", bounds=(0, 0.07))
    demand = make_decision(block, "demand")
    block.demand_curve = pyo.Constraint(expr=demand == 3e6 * (1 - price / 0.075))


def shipments(block):
    block.shipments = m = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, 30), initialize=2, doc="m: shipments [1]")
    add_cost(block, "shipping", 40 * m / block.cycle_time + 0.03 * block.demand * block.cycle_time / m)


def partial_backordering(block):
    D, T = block.demand, block.cycle_time
    block.fill_rate = F = pyo.Var(bounds=(0, 1), initialize=0.8, doc="F: share of the cycle with stock [1]")
    block.weight_sold.expr = D * (F + 0.9 * (1 - F))
    block.good_stock.expr = D * T * F**2 / 2
    add_cost(block, "waiting", 0.045 * D * T * (1 - F) ** 2)


D, K, h, r, x, b, T = sp.symbols(
    "demand setup_cost holding_cost screening_rate defect_fraction backorder_cost cycle_time"
)


@pytest.mark.parametrize("curve", ["logistic", "linear", "split-linear"])
def test_the_papers_curves_give_equation_38(curve):
    derivation = derived(load(f"broilers-{curve}"))
    squared_as_printed = 2 * K * D / (h * D**2 * (1 + 2 * D * x / (r * (1 - x) ** 2)))
    assert sp.cancel(in_the_inputs(derivation, "cycle_time") ** 2 - squared_as_printed) == 0
    text = to_text(derivation)
    assert "T = √(K/H) = √(2·K/(h·D·(1 + 2·D·E[x]/(r·(1 − E[x])^2)))) = 0.222726" in text
    assert "TPU = C0 − K/T − H·T" in text and "T* = max(t1 + t_s, √(K/H))" in text
    assert "checks the algebra and not the modelling" in " ".join(text.split())


def test_the_backlog_and_its_concavity():
    derivation = derived(load("backorders"))
    assert sp.cancel(derivation.formulas["backorder"] - D * T * h / (h + b)) == 0
    assert derivation.cases[0].concavity.verdict == "concave"


def cheaper_beyond_half_a_year(block):
    T, block.charge = block.cycle_time, pyo.Var(initialize=100)
    block.tariff = pyo.Constraint(expr=block.charge == pyo.Expr_if(T <= 0.5, 4000 * T, 1950 + 100 * T))
    add_cost(block, "fee", block.charge)


def paid_for_avoiding_half_a_year(block):
    add_cost(block, "fee", -500 * pyo.sqrt((block.cycle_time - 0.5) ** 2))


@pytest.mark.parametrize("with_a_kink", [cheaper_beyond_half_a_year, paid_for_avoiding_half_a_year])
def test_a_kink_that_the_hessian_does_not_show_rules_out_a_proof(broilers, with_a_kink):
    assert derived(broilers.extend(with_a_kink)).cases[0].concavity.verdict == "negative definite here"


def test_where_t_min_binds_both_formulas_are_given(broilers):
    free, shortest = derived(broilers.replace(setup_cost=50)).cases[0].candidates
    assert (free.is_best, free.breaks, shortest.is_best) == (False, ["growth_fits_cycle"], True)
    assert shortest.formulas[0].expression == sp.Symbol("growth_time") + sp.Symbol("setup_time")


AT_HARVEST = {"sales": "at_harvest", "capacity": "200 animals", "demand": None, "holding_cost": None}


def test_a_farm_that_loses_money_gets_the_formulas_for_full_houses():
    derivation = derived(load("finishing-hogs"))
    assert derivation.formulas["order_quantity"] == sp.Symbol("capacity")
    assert derivation.cases[0].concavity.verdict == "not concave"
    assert any("best to stay empty" in note for note in derivation.notes)


@pytest.mark.parametrize(
    ("name", "extension", "changes"),
    [
        *((name, None, {}) for name in ("whole-animals", "discounts-all-units", "trade-credit", "deterioration")),
        *(("broilers-logistic", each, {}) for each in (price_sets_demand, shipments, partial_backordering)),
        ("broilers-gompertz", None, {}),
        ("broilers-logistic", None, AT_HARVEST),
    ],
)
def test_the_python_matches_the_solver_with_other_inputs(name, extension, changes):
    scenario = load(name).replace(changes)
    scenario = scenario.extend(extension) if extension else scenario
    derivation = derived(scenario)
    assert derivation.withheld == [] and derivation.formulas
    chance = random.Random(1)
    for setup_cost in (30, 400, 3000):  # with the least, T_min binds
        other = scenario.replace(setup_cost=setup_cost, feeding_cost=chance.uniform(0.1, 0.3))
        numbers, policy = solve(other).item().numbers(), closed_form_of(derivation)(inputs(other.items[0]))
        assert policy == pytest.approx({key: numbers[key] for key in policy}, rel=1e-7)


def invest_in_cheaper_setups(block):
    block.share_left = u = pyo.Var(bounds=(0.05, 1), initialize=0.5)
    add_cost(block, "investment", block.setup_cost * (u - 1) / block.cycle_time - 3000 * pyo.log(u))


def test_a_logarithm_and_a_power_have_a_formula(broilers):
    derivation = derived(broilers.extend(invest_in_cheaper_setups))
    assert derivation.withheld == []
    assert sp.cancel(derivation.formulas["share_left"] - 3000**2 / (sp.Symbol("H") * K)) == 0


def test_the_python_finds_a_root_far_from_the_scenarios(broilers):
    def with_no_formula(block):
        invest_in_cheaper_setups(block)
        add_cost(block, "upkeep", 10 * block.share_left**2)

    scenario = broilers.extend(with_no_formula)
    formula = closed_form_of(derived(scenario))
    for setup_cost in (2000, 3500, 5000, 8000):
        other = scenario.replace(setup_cost=setup_cost)
        assert formula(inputs(other.items[0]))["profit"] == pytest.approx(solve(other, prove=False).profit, rel=1e-9)


def test_a_weight_near_its_asymptote_is_checked_within_its_range(broilers):
    derivation = derived(broilers.replace(AT_HARVEST).replace(slaughter_weight={"min": 6500, "max": 6800}))
    assert derivation.withheld == [] and derivation.cases[0].hessian


def test_a_users_constraint_gets_its_formula():
    best = next(each for each in derived(load("carbon-cap")).cases[0].candidates if each.is_best)
    assert best.binding == ["cap"]
    assert best.formulas[0].value == pytest.approx(solve(load("carbon-cap")).cycle_time)


def test_a_shared_limit_is_charged_at_its_shadow_price():
    derivation = derived(load("shared-floor"), "duck")
    assert in_the_inputs(derivation, "cycle_time").has(sp.Symbol("shadow_price"))
    best = next(each for each in derivation.cases[0].candidates if each.is_best)
    assert best.formulas[0].value == pytest.approx(solve(load("shared-floor")).item("duck").cycle_time)


def test_a_policy_that_ignores_a_shared_limit_is_not_called_the_solvers():
    derivation = derived(load("shared-floor").replace({"item.hen.whole_animals": True}))
    assert derivation.formulas == {} and "(the solver's policy)" not in to_text(derivation)
    assert any("may break it" in note for note in derivation.notes)


@pytest.mark.parametrize(("signed", "verdict"), [(False, "concave"), (True, "conditional")])
def test_concavity_is_claimed_only_where_the_ranges_prove_it(broilers, signed, verdict):
    class Fee:
        INPUTS = dict(fee=Input("f", "fee for each cycle", "money", signed=signed, default=10))  # noqa: C408, RUF012

        def extend(block):
            add_cost(block, "fees", block.fee / block.cycle_time)

    assert derived(broilers.extend(Fee)).cases[0].concavity.verdict == verdict


def test_a_profit_that_is_concave_only_near_its_peak_is_not_called_concave():
    assert derived(load("uncertain-demand")).cases[0].concavity.verdict == "negative definite here"


def test_a_wrong_closed_form_is_withheld(broilers, monkeypatch):
    right = stationary.maximum

    def slightly_wrong(*arguments):
        best, profit = right(*arguments)
        return best * sp.Rational(100_001, 100_000), profit

    monkeypatch.setattr(stationary, "maximum", slightly_wrong)
    derivation = derived(broilers)
    assert derivation.withheld == ["the formulas for where no limit binds"]
    assert derivation.formulas == {} and derivation.python is None
    assert "√" not in to_text(derivation) and "Withheld" in to_text(derivation)


def test_a_wrong_profit_is_withheld(broilers, monkeypatch):
    right = reduction.Reduced.grouped
    monkeypatch.setattr(reduction.Reduced, "grouped", lambda self, profit, named: right(self, profit - T, named))
    derivation = derived(broilers)
    assert derivation.withheld == ["the profit, and all that follows from it"] and "TPU" not in to_text(derivation)


@pytest.mark.parametrize(("wrong_call", "what"), [(1, "the first-order conditions"), (2, "the Hessian")])
def test_a_wrong_derivative_is_withheld(broilers, monkeypatch, wrong_call, what):
    factors = iter([1] * (wrong_call - 1) + [sp.Rational(101, 100)])
    monkeypatch.setattr(steps, "slope", lambda expression, by: next(factors) * sp.diff(expression, by))
    derivation = derived(broilers)
    assert derivation.withheld == [what] and derivation.cases[0].concavity is None


def test_wrong_python_is_withheld(broilers, monkeypatch):
    right = python_source.code
    monkeypatch.setattr(python_source, "code", lambda each: right(each).replace("np.sqrt", "1.001 * np.sqrt"))
    assert derived(broilers).python is None


def test_a_model_is_taken_as_it_stands_and_is_not_changed(broilers):
    model = build_model(broilers)
    add_cost(model, "haulage", 500 / model.cycle_time)
    model.setup_cost = 700
    before = model.cycle_time.value
    derivation = derive(model)
    assert model.cycle_time.value == before
    assert derivation.formulas["K_prime"] == K + 500
    assert derivation.cases[0].rule.value == pytest.approx(solve(model).cycle_time)
    assert to_dict(derivation)["formulas"]["K_prime"] == "setup_cost + 500" and "Hessian" in to_html(derivation)


def test_the_time_limit_ends_work_that_would_never_end(broilers):
    def never_ends(block):
        time.sleep(600)

    derivation = derive(broilers.extend(never_ends), time_limit=0.5)
    assert not derivation.finished and "time limit of 0.5 seconds" in to_text(derivation)


def test_what_there_is_after_any_step_can_be_shown():
    texts = [to_text(each) for each in steps.derivation_steps(load("backorders"))]
    assert any("TPU =" in text and "closed form" not in text for text in texts)


def test_the_command_writes_a_formula_that_compare_accepts(run, tmp_path):
    (tmp_path / "formula.py").write_text(run("derive backorders --python").out, encoding="utf-8")
    comparison = compare(load("backorders", extensions=["formula.py"]).replace(backorder_cost=0.3))
    assert comparison.draft.agrees and "backorder" in comparison.draft.relative_gap


def test_bad_input_and_no_solution(run, broilers):
    assert run("derive backorders --json --latex").code == 2
    assert "there is no item" in run("derive shared-floor --item goose").err
    infeasible = run("derive broilers-logistic --set 'screening_rate=1 g/min' --json")
    assert (infeasible.code, infeasible.json["status"]) == (1, "infeasible")
    with pytest.raises(InputError, match="time limit"):
        derive(broilers, time_limit=float("nan"))


def test_sympy_is_imported_only_to_derive():
    program = "import sys, growing_eoq.cli, growing_eoq.reports; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    latex = render_latex(describe_derivation(derived(load("discounts-incremental"))))
    assert r"\letters" not in latex
    (tmp_path / "derived.tex").write_text(latex, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "derived.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
