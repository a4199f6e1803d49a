import math
import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from growing_eoq.data import InputError, example_text, loads
from growing_eoq.data.tables.weighings.read import Weighings
from growing_eoq.reports import to_text
from growing_eoq.solvers import compare, solve
from growing_eoq.studies import fit, fitting, split_linear_approximation
from growing_eoq.studies.least_squares import Estimate

ROSS = Path(__file__).parent.parent / "support" / "ross_308.csv"
CURVES = {
    "logistic": lambda t, a, b, k: a / (1 + b * np.exp(-k * t)),
    "gompertz": lambda t, a, b, k: a * np.exp(-b * np.exp(-k * t)),
}


@pytest.fixture
def table(tmp_path):
    def write(*columns, header="age [day],weight [g]"):
        lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / "w.csv").write_text("\n".join([header, *lines]))
        return tmp_path / "w.csv"

    return write


@pytest.mark.skipif("NIST_RAT42" not in os.environ, reason="set NIST_RAT42 to a CSV of NIST StRD's Rat42 data")
def test_nist_rat42_to_seven_digits():
    curve = fit(os.environ["NIST_RAT42"]).curves["logistic"]
    alpha, beta, rate = curve.parameters.values()
    certified = (72.462237576, 2.6180768402, 0.067359200066, 8.0565229338)
    assert (alpha, math.log(beta), rate, 9 * curve.rmse**2) == approx(certified, rel=1e-8)


def test_gompertz_suits_a_breeders_table():
    fitted = fit(ROSS)
    assert fitted.best == "gompertz"
    assert fitted.curves["gompertz"].rmse <= fitted.curves["logistic"].rmse / 4


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize("seed", range(6))
def test_many_animals_at_any_scale_match_scipy_started_from_the_truth(table, kind, seed):
    rng = np.random.default_rng(seed)
    beta = rng.uniform(20, 200) if kind == "logistic" else rng.uniform(3, 6)
    truth = (10 ** rng.uniform(-3, 6), beta, 10 ** rng.uniform(-3, 2))
    ages = np.repeat(np.linspace(0, (math.log(beta) + 3) / truth[2], 14), 8)
    weights = np.abs(CURVES[kind](ages, *truth) + truth[0] * 0.004 * rng.standard_normal(len(ages)))
    expected, covariance = curve_fit(CURVES[kind], ages, weights, truth, xtol=1e-14, ftol=1e-14)
    fitted = fit(table(ages, weights))
    assert fitted.best == kind
    assert list(fitted.curves[kind].parameters.values()) == approx(expected, rel=1e-6)
    assert list(fitted.curves[kind].standard_errors.values()) == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert not any(f"the {kind} asymptote" in warning for warning in fitted.warnings)


def test_a_broken_line_is_recovered_with_its_errors(table):
    def line(t, start, r1, r2, r3, t1, t2):
        return start + r1 * np.minimum(t, t1) + r2 * (np.clip(t, t1, t2) - t1) + r3 * np.maximum(t - t2, 0)

    ages, truth = np.arange(0, 120, 2.0), (57, 28, 75, 28, 19, 83)
    weights = line(ages, *truth) + 5 * np.random.default_rng(0).standard_normal(len(ages))
    expected, covariance = curve_fit(line, ages, weights, truth)
    fitted = fit(table(ages, weights))
    found, errors = fitted.curves["split_linear"].parameters, fitted.curves["split_linear"].standard_errors
    assert fitted.best == "split_linear"
    assert [found["newborn_weight"], *found["rates"], *found["break_times"]] == approx(expected, rel=1e-5)
    assert [errors["newborn_weight"], *errors["rates"], *errors["break_times"]] == approx(
        np.sqrt(np.diag(covariance)), rel=1e-3
    )


@pytest.mark.parametrize("count", [4, 5, 30])
def test_a_straight_line_wins_on_fewer_parameters(table, count):
    ages = np.arange(count) * 7
    fitted = fit(table(ages, 57 + 42 * ages))
    assert (fitted.best, fitted.curves["linear"].parameters) == ("linear", approx({"newborn_weight": 57, "rate": 42}))


def test_young_animals_do_not_pin_the_asymptote(table):
    ages = np.arange(15)
    warnings = fit(table(ages, np.round(CURVES["logistic"](ages, 6870, 120, 0.11)))).warnings
    assert any("the logistic asymptote (the mature weight) is uncertain" in warning for warning in warnings)


@pytest.mark.parametrize("kind", ["logistic", "gompertz", "linear", "split_linear"])
def test_the_block_goes_straight_into_a_scenario(kind):
    curve = fit(ROSS).curves[kind]
    scenario = loads(example_text("broilers-logistic").split("[item.growth]")[0] + to_text(curve))
    start = curve.parameters.get("newborn_weight", 57)
    comparison = compare(scenario.replace(newborn_weight=max(start, 0)))
    age = np.array([comparison.solver.growth_time * 365])
    assert comparison.agrees
    assert curve.weight_at(age)[0] == approx(1500 + min(start, 0))  # a line from below zero is lifted


def test_columns_and_units_are_found_or_asked_for(table):
    ages, grams = np.arange(8) * 7, [44, 213, 533, 1012, 1616, 2296, 2998, 3681]
    expected = fit(table(ages, grams)).curves["gompertz"].parameters
    for header in ("Pen,Day,Body weight (g),Daily gain", "id,age_days,weight_g,feed weight"):
        fitted = fit(table(ages, ages, grams, ages, header=header))
        assert (fitted.curves["gompertz"].parameters, fitted.weighings.age_unit) == (expected, "day")
    wide = table(ages, grams, [f"{g / 1000} kg" for g in grams], header="age,hen 1,hen 2")
    with pytest.raises(InputError, match="--weight"):
        fit(wide)
    with pytest.raises(InputError, match="row 2, column 'hen 2': some values have a unit"):
        fit(wide, weight=["hen 1", "hen 2"])
    both = fit(wide, weight=["hen 1", "hen 2"], weight_unit="g")
    assert both.curves["gompertz"].parameters == approx(expected)
    assert "--age-unit" in both.warnings[0]


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ([1, 2, "heavy", 4, 5], "row 4, column 'weight \\[g\\]': 'heavy' is not a number"),
        ([1, 2, -3, 4, 5], "row 4.*zero or more"),
        ([1, 2, "3 days", 4, 5], "row 4.*not one of"),
        ([1, 2, "", "NA", 5], "4 or more ages"),
        ([5, 4, 3, 2, 1], "do not rise"),
        ([0, 0, 0, 0, 0], "do not rise"),
    ],
)
def test_bad_weighings_are_explained(table, weights, words):
    with pytest.raises(InputError, match=words):
        fit(table(range(5), weights))


def test_more_regions_approach_the_smooth_curve(broilers):
    curves = [split_linear_approximation(broilers, regions) for regions in (2, 3, 5)]
    assert curves[0].rmse > 2 * curves[1].rmse > 4 * curves[2].rmse
    close = solve(broilers.replace(growth=dict(curves[2].growth), feed_basis="weight"))
    assert close.profit == approx(solve(broilers).profit, rel=3e-3)


def test_parameters_that_the_data_cannot_tell_apart_get_no_standard_error():
    ages = np.arange(1.0, 7)
    two_equal_columns = np.column_stack([ages, ages])
    estimate = Estimate({"newborn_weight": 0.0, "rate": 2.0}, lambda at: 2 * at, two_equal_columns, np.eye(2))
    curve = fitting._summary("linear", estimate, Weighings(ages, 2 * ages + 0.1, "day", "g"))
    assert curve.standard_errors == {"newborn_weight": None, "rate": None}
