"""From a Pyomo model to a problem: one model or a stack, and what must be refused on the way."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.solvers.engine import UnsupportedModel
from growing_eoq.solvers.engine.model import collect
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.reader import Reader
from growing_eoq.solvers.engine.model.translate import Translation, UndefinedModel


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=2.0, mutable=True)
    m.x = pyo.Var(bounds=(0, 10 * m.p), initialize=5)
    m.y = pyo.Var(initialize=7)
    m.cost = pyo.Objective(expr=m.x + m.y)
    return m


def stacked(m, values):
    translation = Translation(m, Reader({id(m.p): np.array(values)}), with_cases=True)
    columns = translation.columns(len(values))
    columns.read_bounds_by_part(translation.variables, translation.reader)
    return translation.stacked_problem(columns)


def rows_at_start(problem):
    derivatives = Derivatives(problem)
    derivatives.evaluate_at(problem.start)
    return derivatives.row_values()


def test_a_stack_is_its_parts_side_by_side(m):
    m.kink = pyo.Constraint(expr=abs(pyo.log(m.y - m.p) - 1) <= m.p * m.x)
    m.root = pyo.Constraint(expr=pyo.sqrt(m.x - m.p) + m.p == m.y)
    values = [2.0, 3.0, 0.5]
    stack = stacked(m, values)
    alone = []
    for value in values:
        m.p.value = value
        alone.append(Translation(m, with_cases=True).problem())
    for field in ("lower", "upper", "start", "margin", "integer", "equality"):
        assert getattr(stack, field).tolist() == np.concatenate([getattr(each, field) for each in alone]).tolist()
    rows = np.array([rows_at_start(each) for each in alone])
    assert rows_at_start(stack) == approx([*rows[:, :-1].ravel(), rows[:, -1].sum()])


def test_the_rows_of_arguments_come_before_the_conditions_that_brought_them(m):
    m.kink = pyo.Constraint(expr=abs(pyo.sqrt(m.y - 3) - 5) <= 4)
    translation = Translation(m, with_cases=True)
    assert translation.equality == [False, True, True, False, False]
    assert rows_at_start(translation.problem()) == approx([3 - 4, 0, 0, -3 - 3, 3 - 3, 12])


def test_bounds_whose_sign_differs_between_parts_are_refused(m):
    m.x.setlb(m.p)
    assert stacked(m, [1.0, 2.0]).lower[::2].tolist() == [1, 2]
    with pytest.raises(UnsupportedModel, match="bounds of x differ"):
        stacked(m, [1.0, -1.0])


def test_an_integers_bounds_may_not_differ_between_parts(m):
    m.x.domain = pyo.Integers
    with pytest.raises(UnsupportedModel, match="bounds of x differ"):
        stacked(m, [1.0, 2.0])


def test_an_integers_bounds_allow_for_rounding(m):
    m.x.domain = pyo.Integers
    m.x.bounds = (0.1 * 3 / 0.3, 0.3 / 0.1)
    problem = Translation(m).problem()
    assert (problem.lower[0], problem.upper[0]) == (1, 3)


def test_only_a_continuous_argument_of_a_logarithm_has_a_margin(m):
    m.x.domain = pyo.Integers
    m.logs = pyo.Constraint(expr=pyo.log(m.x - 1) + pyo.log(m.y - 1) <= 9)
    problem = Translation(m).problem()
    assert (problem.lower[2:] > 0).tolist() == [True, True]
    assert (problem.without_margins().lower[2:] > 0).tolist() == [True, False]


def test_like_terms_that_cancel_are_dropped(m):
    m.cost.expr = m.x + 0.1 * pyo.exp(m.y) + 0.2 * pyo.exp(m.y) - 0.3 * pyo.exp(m.y)
    assert not Translation(m).problem().nonlinear.any()


def test_a_unit_of_measure_counts_as_one(m):
    assert Reader().read(3 * pyo.units.kg * m.x) == ("*", 3.0, ("x", 0))


def test_an_infinite_limit_is_no_limit(m):
    m.p.value = np.inf
    m.limit = pyo.Constraint(expr=m.y <= m.x + m.p)
    assert -np.inf < rows_at_start(Translation(m).problem())[0] < -1e200


@pytest.mark.parametrize("rule", [lambda m: m.p * m.y <= 1, lambda m: m.y + m.p <= m.x, lambda m: m.y == m.x + m.p])
def test_a_row_that_is_no_number_is_named(m, rule):
    m.p.value = np.inf
    m.limit = pyo.Constraint(rule=rule)
    with pytest.raises(UndefinedModel, match="limit: part of it is too large or undefined"):
        Translation(m).problem()


def test_a_solution_is_moved_inside_its_case_and_a_roots_domain(m):
    m.cost.expr = pyo.Expr_if(m.x <= 3, 0, 1) + pyo.sqrt(m.y - 1)
    translation = Translation(m, with_cases=True)
    x, y, holds, fails, _ = translation.completed(np.array([np.nextafter(3, 4), np.nextafter(1, 0), 1, 0, 0]))
    assert (x, y, holds, fails) == (3, 1, 1, 0)


def test_ipopt_alone_refuses_integers(m):
    m.x.domain = pyo.Integers
    translation = Translation(m)
    with pytest.raises(UnsupportedModel, match="cannot keep x integer"):
        translation.refuse_integers(translation.problem().integer)


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        (lambda m: pyo.Objective(expr=m.y), "one active objective and has 2"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.atleast(1, m.y <= 1, m.x <= 1)), "extra is a LogicalConstraint"),
        (lambda m: pyo.Constraint(expr=abs(m.y) <= 1), "operator abs is not smooth"),
        (lambda m: pyo.Constraint(expr=pyo.floor(m.y) <= 1), "operator floor is not smooth"),
        (lambda m: pyo.Constraint(expr=m.y / (m.p - 2) <= 1), "division by zero"),
    ],
)
def test_a_component_that_cannot_be_solved_is_named(m, component, cause):
    m.extra = component(m)
    with pytest.raises(UnsupportedModel, match=cause):
        Translation(m)


def test_a_variable_of_another_model_is_refused(m):
    other = m.clone()
    m.cost.expr = m.x + other.y
    with pytest.raises(UnsupportedModel, match="y is not part of this model"):
        Translation(m)


def test_a_deleted_param_is_refused(m):
    m.cost.expr = m.p * m.y
    m.del_component("p")
    with pytest.raises(UnsupportedModel, match="still uses p, which was deleted"):
        Translation(m)


def test_sos_sets_in_a_suffix_are_refused(m):
    m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno[m.x] = 1
    with pytest.raises(UnsupportedModel, match="declares SOS sets"):
        Translation(m)


def test_a_variable_with_values_from_a_set_is_refused(m):
    m.sizes = pyo.Set(initialize=[1, 2.5, 7])
    m.y.domain = m.sizes
    with pytest.raises(UnsupportedModel, match="y takes values from a set"):
        Translation(m).problem()


def test_a_term_with_too_many_variables_is_refused(m):
    m.z = pyo.Var(range(collect.MAX_VARIABLES_IN_A_TERM + 1))
    m.cost.expr = sum(m.z.values()) ** 2
    with pytest.raises(UnsupportedModel, match="more than 1,000 variables"):
        Translation(m)
