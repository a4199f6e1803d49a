import math
import re

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import MaxExpression
from pytest import approx
from scipy.integrate import quad
from scipy.special import erfinv

from growing_eoq.data import examples, load
from growing_eoq.formulations import build_model, item_blocks
from growing_eoq.formulations.quadrature import gauss_legendre, mean_of
from growing_eoq.reports import explain
from growing_eoq.reports.algebra import Algebra
from growing_eoq.reports.formats.text import math_text

FUNCTIONS = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "erfinv": erfinv, "mean": lambda f: quad(f, 0, 1)[0]}
SPELLINGS = {"·": "*", "×": "*", "−": "-", "^": "**", "≤": "<=", "[": "(", "]": ")", "√2": "sqrt(2)", "√": "sqrt"}


def read_back(algebra, expression):
    """The value of the printed text as Python, so that a lost bracket or sign shows."""
    written = algebra.write(expression)
    values = {math_text(algebra.symbol(each)): pyo.value(each) for each in algebra.components_in(written)}
    words = "|".join(map(re.escape, sorted([*values, "exp", "ln", "max", "erf⁻¹", " dξ", " dν"], key=len)[::-1]))
    text = re.sub(words, lambda word: f"({values[word[0]]})" if word[0] in values else word[0], math_text(written))
    while "∫" in text:
        text = re.sub(r"∫₀¹ ([^∫]*?) d([ξν])", r"mean(lambda \2: \1)", text)
    for sign, python in (SPELLINGS | {"erf⁻¹": "erfinv"}).items():
        text = text.replace(sign, python)
    return eval(text, dict(FUNCTIONS))


TIME_VALUE = {"interest": 0.12, "inflation": 0.05}
COMBINED = [
    load("deterioration").replace(time_value=TIME_VALUE, backorder_cost=0.1),
    load("broilers-gompertz").replace(time_value=TIME_VALUE),
    load("broilers-split-linear").replace({"growth.break_times": None}, time_value=TIME_VALUE),
]


@pytest.mark.parametrize("scenario", [*map(load, examples()), *COMBINED], ids=lambda scenario: scenario.name)
def test_printed_formulas_have_the_models_values(scenario):
    for block in item_blocks(build_model(scenario)).values():
        algebra = Algebra(block)
        for expression in block.component_data_objects(pyo.Expression):
            assert "…" not in math_text(algebra.write(expression.expr))
            assert read_back(algebra, expression.expr) == approx(pyo.value(expression), rel=1e-7), expression.name


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda y, K: mean_of(lambda u: 2 * (1 - u) * pyo.exp(K * u * y)), "∫₀¹ 2·(1 − ξ)·exp(K·ξ·y) dξ"),
        (lambda y, K: K - mean_of(lambda u: pyo.log(1 + u**2 * y)), "K − ∫₀¹ ln(1 + ξ^2·y) dξ"),
        (lambda y, K: MaxExpression((y - K, 0)) ** 2, "max(y − K, 0)^2"),
        (lambda y, K: (1 - y / K) ** (1 / 3), "(1 − y/K)^(1/3)"),
        (lambda y, K: 20 * abs(y - 120), "20·|y − 120|"),
        (lambda y, K: K - (y - K) - (-y), "K − (y − K) + y"),
        (lambda y, K: (-y) ** 2 / (K / y), "(−y)^2/(K/y)"),
        (lambda y, K: (K + y - K) * K * pyo.exp(0 * y) / (y * (K + 1)), "K/(K + 1)"),
        (lambda y, K: (1 - 1e-9) * y, "(1 − 10^−9)·y"),
        (lambda y, K: pyo.Expr_if(y <= K, y, 2 * K), "(y if y ≤ K else 2·K)"),
    ],
)
def test_how_it_is_written(broilers, make, text):
    model = build_model(broilers)
    assert math_text(Algebra(model).write(make(model.order_quantity, model.setup_cost))) == text


def test_a_sum_that_only_has_the_weights_of_a_quadrature_stays_a_sum(broilers):
    model = build_model(broilers)
    terms = [weight * pyo.exp(k * model.cycle_time) for k, (_, weight) in enumerate(gauss_legendre(12), 2)]
    assert "∫" not in math_text(Algebra(model).write(sum(terms)))


def test_a_symbol_stands_for_one_thing(broilers):
    model = build_model(broilers)
    model.kennels = pyo.Var(bounds=(0, 1), doc="K: kennels [1]")
    assert math_text(Algebra(model).write(model.kennels + model.setup_cost)) == "K + K′"
    model.z = pyo.Var()
    assert math_text(Algebra(model).write(model.z + model.screening_cost)) == "'z' + z"


def test_a_safety_factor_is_mathematics():
    assert "√2·erf⁻¹(2·ℓ − 1)·σ·√(" in explain(load("uncertain-demand"))
