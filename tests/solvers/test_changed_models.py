"""What a Pyomo user does to a built model is honoured, or refused by name."""

import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx
from support.wrong_engine import search_wrongly

from growing_eoq.data import InputError, load
from growing_eoq.formulations import add_cost, build_model, make_decision
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.solvers.engine.model.reader import Reader


@pytest.fixture
def m(broilers):
    return build_model(broilers)


def refusal(model):
    with pytest.raises(NoSolution) as caught:
        solve(model)
    return caught.value


def test_a_deactivated_item_is_refused():
    model = build_model(load("shared-floor"))
    model.item["duck"].deactivate()
    with pytest.raises(InputError, match="duck is deactivated"):
        solve(model)


def test_a_clone_has_variables_of_its_own(m):
    clone = m.clone()
    clone.barn = pyo.Constraint(expr=m.order_quantity <= 100)
    with pytest.raises(InputError, match="barn: its variable order_quantity is not part of this model"):
        solve(clone)
    clone.barn.set_value(clone.order_quantity <= 100)
    assert solve(clone).order_quantity == approx(100)


@pytest.mark.parametrize(
    ("name", "again"),
    [
        ("order_quantity", pyo.Var),
        ("demand", lambda: pyo.Param(initialize=2e6, mutable=True)),
        ("holding", lambda: pyo.Expression(expr=5)),
        ("profit", lambda: pyo.Expression(expr=5)),
    ],
)
def test_a_component_declared_again_is_refused(m, name, again):
    m.del_component(name)
    m.add_component(name, again())
    with pytest.raises(InputError, match=f"still uses {name}, which was deleted or declared a second time"):
        solve(m)


@pytest.mark.parametrize(
    ("example", "change", "words"),
    [
        ("broilers-logistic", lambda y: (y.fix(120), y.setub(100)), "order_quantity is fixed at 120, above its max"),
        ("whole-animals", lambda y: y.fix(120.5, skip_validation=True), "fixed at 120.5, but must be a whole number"),
        (
            "broilers-logistic",
            lambda y: (y.setlb(120), y.setub(100)),
            "order_quantity must be at least 120 and at most",
        ),
        ("whole-animals", lambda y: (y.setlb(99.2), y.setub(99.8)), "order_quantity must be a whole number between"),
        ("broilers-logistic", lambda y: y.fix(50), "order_quantity fixed at 50"),
        ("discounts-all-units", lambda y: y.fix(50), "order_quantity fixed at 50"),
    ],
)
def test_an_impossible_value_is_infeasible_by_name(example, change, words):
    model = build_model(load(example))
    change(model.order_quantity)
    found = refusal(model)
    assert found.status == "infeasible" and words in found.message


def test_a_possible_fixed_value_is_honoured(m):
    m.order_quantity.fix(120)
    assert solve(m).profit == approx(34_396.48, abs=0.005)


@pytest.mark.parametrize(
    ("name", "value"),
    [("defect_fraction", 2), ("defect_fraction", 1), ("demand", "2 t/year"), ("setup_cost", float("nan"))],
)
def test_a_param_that_leaves_no_policy_is_named(m, name, value):
    m.component(name).domain = pyo.Any
    m.component(name).value = value
    with pytest.raises((NoSolution, InputError), match=name):
        solve(m)


@pytest.mark.parametrize("example", ["broilers-split-linear", "everything"])
def test_a_pickled_model_solves(example):
    model = build_model(load(example))
    assert solve(pickle.loads(pickle.dumps(model))).profit == approx(solve(model).profit)


def test_a_bound_follows_an_input_that_becomes_a_decision(m):
    m.order_quantity.setub(m.demand / 1e4)
    make_decision(m, "demand", (1e5, 2e6))
    result = solve(m)
    assert (result.order_quantity, result.profit) == (approx(200), approx(74_466.83, abs=0.005))


def test_a_range_with_a_variable_end_has_a_dual(m):
    m.z, m.dual = pyo.Var(bounds=(0, 100)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.barn = pyo.Constraint(expr=pyo.inequality(0, m.order_quantity, m.z))
    assert (solve(m).order_quantity, abs(m.dual[m.barn])) == approx((100, 38.394241))


def test_pyomos_units_in_a_constraint(m):
    kg = pyo.units.kg
    m.barn = pyo.Constraint(expr=m.order_quantity * 1.5 * kg <= pyo.units.convert(150_000 * pyo.units.g, kg))
    assert solve(m).order_quantity == approx(100)


def test_sos_sets_in_suffixes_are_refused(m):
    m.z = pyo.Var([1, 2], bounds=(0, 1))
    m.sosno, m.ref = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for k in m.z:
        m.sosno[m.z[k]], m.ref[m.z[k]] = 1, k
    with pytest.raises(InputError, match="sosno"):
        solve(m)


def test_a_dual_is_cleared_when_there_is_none(m):
    m.barn = pyo.Constraint(expr=m.order_quantity <= 100)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert "suffix rc was not filled" in solve(m).warnings[0]
    assert m.dual[m.barn] == approx(38.394241)
    m.order_quantity.domain = pyo.PositiveIntegers
    solve(m)
    assert not m.dual


def test_a_boolean_tied_to_a_binary(m):
    """This is what core.logical_to_linear leaves behind."""
    m.big, m.is_big = pyo.Var(domain=pyo.Binary), pyo.BooleanVar()
    m.is_big.associate_binary_var(m.big)
    m.rule = pyo.LogicalConstraint(expr=m.is_big.lor(~m.is_big))
    m.barn = pyo.Constraint(expr=m.order_quantity <= 100 + 20 * m.big)
    with pytest.raises(InputError, match=r"rule is a LogicalConstraint.*logical_to_linear"):
        solve(m)
    m.rule.deactivate()
    assert (solve(m).order_quantity, m.is_big.value) == (approx(120), True)


@pytest.mark.parametrize("options", [{}, {"pw_repn": "INC"}, {"pw_repn": "CC"}])
def test_piecewise(m, options):
    m.order_quantity.setub(400)
    m.rent = pyo.Var()
    points = {"pw_pts": [0, 120, 200, 400], "f_rule": [0, 0, 3000, 3100], "pw_constr_type": "EQ"}
    m.steps = pyo.Piecewise(m.rent, m.order_quantity, **points, **options)
    add_cost(m, "renting", m.rent)
    if options:
        assert solve(m).order_quantity == approx(120)
    else:
        with pytest.raises(InputError, match='pw_repn="INC"'):
            solve(m)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("example", ["broilers-logistic", "backorders", "discounts-incremental", "free-weight"])
def test_the_best_profit_as_a_constraint_under_a_second_objective(example, sense):
    model = build_model(load(example))
    first = solve(model)
    model.as_good = pyo.Constraint(expr=model.profit >= first.profit)
    model.objective.deactivate()
    model.second = pyo.Objective(expr=model.order_quantity, sense=sense)
    assert solve(model).order_quantity == approx(first.order_quantity, rel=1e-6)


def test_a_profit_changed_directly_still_adds_up(m):
    m.profit.expr = m.profit.expr - 500 / m.cycle_time
    result = solve(m)
    revenue, *costs = result.breakdown.values()
    assert (revenue - sum(costs), result.breakdown["other"]) == approx((result.profit, 500 / result.cycle_time))
    assert "add_cost" in result.warnings[0]


def test_a_decision_that_nothing_decides_is_pointed_out(m):
    m.order_meets_demand.deactivate()
    assert "order_quantity is in no active constraint" in solve(m).warnings[0]


def test_a_wrong_point_is_caught_by_the_model_itself(m, monkeypatch):
    m.barn = pyo.Constraint(expr=m.order_quantity <= 151.51)
    start = m.order_quantity.value
    search_wrongly(monkeypatch, problem=without_last_row)
    found = refusal(m)
    assert found.status == "failed" and "barn does not hold" in found.message
    assert m.order_quantity.value == start


def without_last_row(problem):
    kept = problem.equality | True
    kept[-1] = False
    return problem.with_only_rows(kept)


def test_a_misread_objective_is_caught_by_the_model_itself(m, monkeypatch):
    add_cost(m, "extra", 1000 * pyo.tanh(m.cycle_time))
    real = Reader.read

    def misread(reader, node):
        tree = real(reader, node)
        return ("sinh", tree[1]) if type(tree) is tuple and tree[0] == "tanh" else tree

    monkeypatch.setattr(Reader, "read", misread)
    assert "objective does not have the value" in refusal(m).message
