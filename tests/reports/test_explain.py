import re
import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.changed import Parabola, decay
from support.combinations import combined_scenario

from growing_eoq.data import examples, load
from growing_eoq.formulations import add_cost, build_model
from growing_eoq.reports import explain
from growing_eoq.reports.formats.text import math_text
from growing_eoq.reports.worked_formulas import WorkedFormulas
from growing_eoq.solvers import solve

AWKWARD = r"50% & $5 #1 a_b {x} ~^\input{nowhere} <é> 鴨 [*]"


def test_the_explanation_has_all_four_parts():
    text = " ".join(explain(load("barn-limit")).split())
    for words in (
        "TPU = TR − PC − SC − ZC − FC − HC",
        "y ≤ 100 barn",
        "−(1/40) × ln((6,870/1,500 − 1)/120) = 0.0878032",
        "x_res = 1 − D/r = 1 − 1,000,000/5,256,000 = 0.809741",
        "closed form 151.5143415",
        "μ5 barn 0 38.3942",
        "T 26,118.5 −μ1 × 680.272 = 26,118.5",
    ):
        assert words in text


def test_iterations_close_in_on_the_closed_form(broilers):
    gaps = [float(gap) for gap in re.findall(r"^  (?:\d+|polished) .* (\S+e[-+]\d+)$", explain(broilers), re.M)]
    assert gaps[0] > 0.01 and gaps[-1] < 1e-14 and len(gaps) > 3


def test_it_prints_the_live_model(broilers):
    model = build_model(broilers)
    model.rented = pyo.Var(bounds=(0, 20), doc="R: rented places [animal]")
    model.barn = pyo.Constraint(expr=model.order_quantity <= 100 + model.rented)
    model.setup_cost.value = 1234
    text = " ".join(explain(model).split())
    assert "y ≤ 100 + R barn" in text and "0 ≤ R ≤ 20" in text and "√(2 × 1,234/" in text


def test_an_infeasible_scenario_stops_at_step_4(broilers):
    text = explain(broilers.replace(screening_rate=1e6))
    assert "Step 4. E[x] = 0.02 > x_res" in text and "Step 5" not in text and "screening_keeps_up cannot" in text


# The steps of a farm that sells at harvest are others, and are tested with that variant.
@pytest.mark.parametrize("example", [each for each in examples() if load(each).items[0].sales is None])
def test_every_example_is_explained(example):
    scenario = load(example)
    text = explain(scenario)
    assert "First-order conditions" in text and "nan" not in text.split()
    # A formula that does not give the accounts' number is left out, so these show that each one does.
    assert len(re.findall(r"^  t1 = [^=]*w1[^=]* = ", text, re.M)) >= len(scenario.items)
    assert len(re.findall(r"^  y\* = D·T\*/", text, re.M)) == len(scenario.items)
    assert text.count("  T = √(") == text.count("Step 5.")


def squeezed(subject):
    return " ".join(explain(subject).split())


def test_decisions_come_first_and_each_definition_after_its_first_use(broilers):
    text = explain(broilers)
    places = [
        text.index(f"\n{title}\n") for title in ("Decisions", "Objective", "Definitions", "Constraints", "Inputs")
    ]
    assert places == sorted(places)
    defined = re.findall(r"^  (\S+) = ", text[places[2] : places[3]], re.M)
    assert defined == ["TPU", "TR", "PC", "SC", "ZC", "FC", "HC", "Q", "n_s", "A", "I", "I_g", "t2"]


@pytest.mark.parametrize("example", ["broilers-logistic", "discounts-all-units", "pastured-chicken", "everything"])
def test_there_is_no_clutter_and_multipliers_have_the_names_of_constraints(example):
    formulation, _, rest = explain(load(example)).partition("The paper's eight steps")
    assert not re.search(
        r"(?<![\w.′])[01]·|·[01](?![\d.])| [+−] 0(?![\d.])|inf\b|^  [\w′]+ = [\w′]+  ", formulation, re.M
    )
    names = re.findall(r"^  μ\d+ +(\S+)", rest, re.M)
    assert len(names) >= 3 and all(re.search(rf"  {re.escape(name)}(:|$)", formulation, re.M) for name in names)


def test_the_tiers_are_compared():
    text = squeezed(load("discounts-all-units"))
    for row in ("just under 100 33,855.35", "151.514 34,758.06", "200 34,875.05 the best"):
        assert row in text
    assert "stands" not in text


def test_an_incremental_tier_has_its_own_cycle_and_a_tier_may_be_too_small():
    scenario = load("discounts-incremental").replace({"discounts.from_quantity": [50, 200]})
    rows = re.findall(r"^  from .*", explain(scenario), re.M)
    assert rows[0].endswith("too small")
    terms = [[float(cell.replace(",", "")) for cell in re.split(r"  +", row)[2:5]] for row in rows]
    assert len({cycle for *_, cycle in terms}) == 3
    assert all(cycle == approx((setup / slope) ** 0.5, rel=1e-5) for setup, slope, cycle in terms)


def test_a_credit_period_divides_the_orders_without_being_called_a_price_tier():
    text = squeezed(load("trade-credit"))
    assert "0.219612 149.396 149.396 34,751.66 the best" in text and "price tier" not in text
    assert "Stretch of orders" not in explain(load("trade-credit").replace({"trade_credit.period": 0.05}))


def test_whole_orders_on_either_side_are_compared():
    assert re.search(r"151\.514 151 34,641\.6\d 152 34,641\.6\d the best", squeezed(load("whole-animals")))


def test_a_search_takes_the_place_of_a_missing_formula(broilers):
    text = squeezed(broilers.replace(deterioration={"rate": 0.5, "disposal_cost": 0.005}))
    assert "a search of its accounts" in text and "Eq. 38" not in text
    assert "T* = 0.201489 year" in text and "= 144.209 animals" in text and "= 33,861.48 ZAR/year" in text


def test_houses_and_no_screening_change_the_steps(broilers):
    assert "(t1 + t_s)/n_h = (0.0878032 + 0.01)/3 = 0.0326011" in squeezed(broilers.replace(houses=3))
    text = squeezed(load("no-screening"))
    assert "Nothing is screened" in text and "T = √(2·K/(h·D))" in text and "E[x]" not in text


def test_the_steps_of_a_changed_model_are_labelled(broilers):
    model = build_model(broilers)
    decay(model)
    for subject, left_out in ((model, "your changes"), (broilers.extend(decay), "decay")):
        text = squeezed(subject)
        assert "eight steps on the base model" in text and f"These steps leave out {left_out}" in text
        assert "Order 120.11 animals" in text and "closed form" not in text


def test_a_formula_that_misses_the_value_is_not_shown():
    formulas = WorkedFormulas()
    formulas.note("a", 3)
    formulas.note("b", 9)
    assert math_text(formulas.worked("b", "a ** 2").math) == "b = a^2 = 3^2 = 9"
    assert math_text(formulas.worked("b", "a * 2").math) == "b = 9"


def awkward():
    return load("everything").replace(
        {
            "name": AWKWARD,
            "units.currency": "$",
            "duck.name": AWKWARD,
            "constraints.mix": None,
            f"constraints.{AWKWARD}": "sqrt(hen.order_quantity) <= 2^4",
        }
    )


def test_names_stay_text_in_latex():
    assert r"\input{" not in explain(awkward(), latex=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    "scenario",
    [
        awkward(),
        *map(load, ("broilers-gompertz", "free-weight", "time-value", "uncertain-demand", "trade-credit")),
        load("barn-limit").replace(demand=3e6),
        load("broilers-logistic").replace(costs={AWKWARD: "1 /animal"}),
    ],
)
def test_the_latex_compiles(scenario, tmp_path):
    (tmp_path / "a.tex").write_text(explain(scenario, latex=True), encoding="ascii")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1500:]


def test_the_steps_use_a_changed_param_even_when_it_leaves_no_policy(broilers):
    model = build_model(broilers)
    model.screening_rate.value = 1e6
    text = explain(model)
    assert "Step 4. E[x] = 0.02 > x_res" in text and "Step 5" not in text


def test_the_steps_are_typeset(broilers):
    assert r"{T}=\sqrt{\frac{2" in explain(broilers, latex=True)


def test_a_kink_is_named_among_the_multipliers(broilers):
    model = build_model(broilers)
    add_cost(model, "off_target", 20 * abs(model.order_quantity - 120))
    text = squeezed(model)
    assert "off_target = 20·|y − 120|" in text and text.count("an edge or kink in objective") == 2
    assert "Ipopt starts from the model's own values" in text and "gap in y" not in text


def test_a_curve_of_the_users_is_its_own_in_the_steps(broilers):
    text = squeezed(broilers.extend(Parabola, {"growth.kind": "parabola"}))
    assert "A = t1·∫₀¹ 2·ξ·(w0 + 100000·(ξ^2·t1)^2) dξ" in text
    assert "the age at which the curve reaches w1" in text and "t1 = 0.120125 year" in text and "base model" not in text


@pytest.mark.parametrize("seed", range(8))
def test_the_steps_of_a_random_combination_end_at_the_solvers_profit(seed):
    scenario = combined_scenario(seed)
    told = re.findall(r"= (\S+) \S+ Step 8", squeezed(scenario))
    assert sum(float(each.replace(",", "").replace("−", "-")) for each in told) == approx(
        solve(scenario).profit, rel=1e-3, abs=0.02
    )
