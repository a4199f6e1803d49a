"""A result's findings are values, its warnings are their sentences, and advice on a proof is of the kind that helps."""

import pickle
import re
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.reports import to_dict, to_text
from growing_eoq.solvers import Result, closed_form, solve
from growing_eoq.solvers.advice import percentage
from growing_eoq.solvers.engine import Settings
from growing_eoq.solvers.findings import Finding, Kind
from growing_eoq.solvers.pipeline.results.unproved import with_why_unproved
from growing_eoq.solvers.pipeline.translate.model import TranslatedModel

SUPPORT = Path(__file__).parents[1] / "support"
AVOID = {"constraints.avoid": "(order_quantity - 170)^2 >= 40^2"}


def kinds(result):
    return [each.kind for each in result.findings]


@pytest.mark.parametrize("method", [solve, closed_form])
@pytest.mark.parametrize(
    ("example", "changes", "kind", "key"),
    [
        ("broilers-logistic", {"salvage_price": 1}, Kind.SALVAGE_ABOVE_PRICE, "salvage_price"),
        ("broilers-logistic", {"growth.rate": 0.11}, Kind.SLOW_GROWTH, "growth.rate"),
        ("broilers-logistic", {"defect_variance": True, "defect_fraction": 0.02}, "doubtful_input", "defect_variance"),
        ("hens", {"plan.mixed_ages": True}, Kind.IGNORED_PLAN_KEY, "plan.mixed_ages"),
    ],
)
def test_a_finding_names_the_key_that_it_is_about(method, example, changes, kind, key):
    result = method(load(example).replace(changes))
    record = to_dict(result)
    (found,) = (each for each in record["findings"] if each["kind"] == kind)
    assert (list(found), found["keys"][0], key in found["text"]) == (["kind", "item", "keys", "text"], key, True)
    assert tuple(each["text"] for each in record["findings"]) == result.warnings


def test_a_finding_names_its_item():
    result = solve(load(SUPPORT / "one_loses.toml"))
    (empty,) = (each.name for each in result.items if each.is_empty)
    assert result.findings == (Finding.of(Kind.EMPTY_AS_NO_BATCH_PAYS, empty),)
    assert result.warnings == (f"{empty}: it is left empty, since no batch pays for itself",)


def test_warnings_stay_plain_sentences(broilers):
    result = solve(broilers.replace(salvage_price=1))
    copied = pickle.loads(pickle.dumps(result))
    assert (copied.findings, [type(each) for each in copied.warnings]) == (result.findings, [str])
    assert replace(result, warnings=("mine",)).warnings == ("mine",)
    assert Result(*(getattr(result, each.name) for each in fields(Result)[:-1])) == result


def test_a_program_that_imports_only_the_solvers_gets_sentences_without_matplotlib():
    program = """
import sys
from growing_eoq.data import load
from growing_eoq.solvers import closed_form
closed_form(load("broilers-logistic"))
assert "growing_eoq.reports" not in sys.modules
print(closed_form(load("broilers-logistic").replace(salvage_price=1)).warnings[0])
assert "matplotlib" not in sys.modules
"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert ran.stdout.startswith("salvage_price is above selling_price")


def test_an_item_that_waits_gets_one_finding():
    scenario = load(SUPPORT / "one_loses.toml")
    loser = scenario.item_names[1]
    result = solve(scenario.replace({"constraints.some": f"{loser}.order_quantity >= 90"}))
    assert (result.status, [(each.kind, each.item) for each in result.findings]) == (
        "feasible",
        [(Kind.WAITING, loser)],
    )
    assert "stopped" not in to_text(result)


def test_the_advised_limit_on_the_cycle_gives_a_proof(broilers):
    scenario = broilers.extend(SUPPORT / "power_demand.py")
    result = solve(scenario)
    text = to_text(result)
    assert (result.optimality, kinds(result), result.warnings) == ("local", [Kind.CYCLE_WITHOUT_LIMIT], ())
    assert "scip" not in text
    limited = solve(scenario.replace({"constraints.limit": re.search('--constraint "(.*)"', text)[1]}))
    assert (limited.optimality, limited.profit, limited.findings) == ("global", approx(55595.32, abs=0.005), ())


@pytest.mark.parametrize(("how", "cure"), [({"prove": False}, "prove=True"), ({"solver": "ipopt"}, "--solver auto")])
def test_a_proof_that_was_not_sought(broilers, how, cure):
    result = solve(broilers.replace(AVOID), **how)
    assert (kinds(result), result.warnings) == ([Kind.PROOF_NOT_SOUGHT], ())
    assert f"No proof was sought; {cure} seeks one." in to_text(result)


def test_a_proof_that_ran_out_of_time(broilers):
    assert kinds(with_why_unproved(local(broilers), Settings(prove=True), "auto", is_late=True)) == [
        "proof_out_of_time"
    ]
    assert kinds(with_why_unproved(local(broilers), Settings(prove=True), "auto", is_late=False)) == ["proof_too_hard"]


@pytest.mark.parametrize(("upper", "named"), [(None, {"names": ("extra",)}), (5, {})])
def test_a_variable_without_a_bound_is_named(broilers, upper, named):
    model = build_model(broilers.replace({"constraints.limit": "cycle_time <= 1"}))
    model.extra = pyo.Var(bounds=(0, upper), initialize=1)
    model.profit.expr += pyo.sin(model.extra)
    result = replace(solve(model, prove=False), findings=())
    explained = with_why_unproved(result, Settings(prove=True), "auto", False, TranslatedModel.of(model))
    assert explained.findings[0].facts == named


def local(broilers):
    return replace(solve(broilers.replace(AVOID), prove=False), findings=())


@pytest.mark.parametrize(
    ("share", "text"), [(1412.0, "140,000%"), (1.44, "140%"), (0.0123, "1.2%"), (1e-7, "0.00001%")]
)
def test_a_gap_has_no_exponent(share, text):
    assert percentage(share) == text


def test_a_curves_warnings_are_plain_text(monkeypatch):
    scenario, split = load("broilers-logistic"), load("broilers-split-linear")
    curve, units = scenario.item.growth, scenario.units
    heavy = 10 * curve.lightest
    texts = [*curve.warnings(heavy, units), *curve.warnings_of_start(heavy, 0.1, units)]
    texts += split.item.growth.warnings(0.99 * split.item.growth.break_weights[0], units)
    assert [type(text) for text in texts] == [str] * 3
    monkeypatch.setattr(type(curve), "warnings", lambda *_: iter(["my doubt"]))
    monkeypatch.setattr(type(curve), "warnings_of_start", lambda *_: iter(["my other doubt"]))
    assert [each.facts["text"] for each in closed_form(scenario).findings] == ["my doubt", "my other doubt"]
