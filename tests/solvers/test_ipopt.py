"""Ipopt as a general Pyomo solver, and each way in which it can report a wrong answer as a success."""

import signal

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import NoSolution, solve
from growing_eoq.solvers.engine.bounds.convexity import is_convex
from growing_eoq.solvers.engine.local import ipopt
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.translate import Translation
from growing_eoq.solvers.engine.recovery import candidates


def ending(model, **options):
    return pyo.SolverFactory("growing_eoq_ipopt").solve(model, **options).solver.termination_condition


def hs71():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(each**2 for each in x.values()) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def small(objective, *constraints, bounds=(None, None), start=1, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=bounds, initialize=start), pyo.Var(bounds=bounds, initialize=start)
    m.cost = pyo.Objective(expr=objective(m.x, m.y), sense=sense)
    m.rows = pyo.Constraint(range(len(constraints)), rule=lambda _, k: constraints[k](m.x, m.y))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def test_hock_schittkowski_71():
    m = hs71()
    assert ending(m) == TerminationCondition.optimal
    assert pyo.value(m.cost) == approx(17.0140173, abs=6e-8)
    assert [each.value for each in m.x.values()] == approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-6)
    assert (m.dual[m.product], m.dual[m.sphere]) == approx((0.5522937, -0.1614686), abs=1e-6)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "row", [lambda x, b: x <= b, lambda x, b: -x >= -b, lambda x, b: x == b, lambda x, b: pyo.inequality(-9, x, b)]
)
def test_a_dual_is_the_objectives_slope_in_the_bound(sense, row):
    m = small(lambda x, y: int(sense) * ((x - 5) ** 2 + y**2), lambda x, y: row(x, 2), sense=sense)
    assert ending(m) == TerminationCondition.optimal
    bound_rises_with_b = -1 if m.rows[0].ub is None else 1
    assert m.dual[m.rows[0]] == approx(int(sense) * -6 * bound_rises_with_b)


@pytest.mark.parametrize("model", [hs71(), build_model(load("everything")), build_model(load("broilers-gompertz"))])
def test_derivatives_match_finite_differences(model):
    problem = Translation(model).problem()
    d, x = Derivatives(problem), np.maximum(problem.start, 0.3) * 1.01
    weights = np.random.default_rng(0).uniform(0.5, 1, d.rows)

    def value_and_gradient(at):
        d.evaluate_at(at)
        return d.row_values() @ weights, np.bincount(d.jacobian_column, d.weighted(weights)[0], len(x))

    gradient, hessian = value_and_gradient(x)[1], np.zeros((len(x), len(x)))
    np.add.at(hessian, (d.hessian_first, d.hessian_second), d.weighted(weights)[1])
    for j, step in enumerate(np.diag(1e-5 * x)):
        up, down = value_and_gradient(x + step), value_and_gradient(x - step)
        assert (up[0] - down[0]) / (2 * step[j]) == approx(gradient[j], rel=1e-5, abs=1e-5)
        assert (up[1] - down[1]) / (2 * step[j]) == approx(hessian[j], rel=1e-5, abs=1e-3)


@pytest.mark.parametrize(
    ("objective", "name"),
    [
        (lambda x, y: abs(x), "abs"),
        (lambda x, y: pyo.floor(x), "floor"),
        (lambda x, y: pyo.Expr_if(x <= 1, x, y), "Expr_if"),
    ],
)
def test_unsupported_operators_are_refused_by_name(objective, name):
    with pytest.raises(InputError, match=f"cost: the operator {name}"):
        ending(small(objective))


def test_integers_and_other_components_are_refused_by_name():
    m = hs71()
    m.x[2].domain = pyo.Integers
    with pytest.raises(InputError, match=r"x\[2\] integer"):
        ending(m)
    m = hs71()
    m.one_of = pyo.SOSConstraint(var=m.x, sos=1)
    with pytest.raises(InputError, match="one_of is a SOSConstraint"):
        ending(m)
    m = hs71()
    m.second = pyo.Objective(expr=m.x[0])
    with pytest.raises(InputError, match="one active objective"):
        ending(m)


def test_an_options_file_in_the_working_folder_is_ignored(tmp_path, monkeypatch, capfd, broilers):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\n")
    monkeypatch.chdir(tmp_path)
    assert solve(broilers).order_quantity == approx(151.51434)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_objectives_scale_does_not_move_the_answer(broilers, factor):
    model = build_model(broilers)
    model.objective.expr = factor * model.profit + 1e9
    assert solve(model).cycle_time == approx(solve(broilers).cycle_time, rel=1e-12)


def test_a_limit_is_met_exactly(broilers):
    model = build_model(broilers)
    model.order_quantity.setub(100)
    assert solve(model).order_quantity == 100
    assert solve(load("barn-limit")).order_quantity == approx(100, rel=1e-14)


@pytest.mark.parametrize("margin", [-1e-5, -1e-8, 0, 1e-8, 1e-5])
def test_a_limit_that_only_just_binds(broilers, margin):
    free = solve(broilers).order_quantity
    result = solve(broilers.replace({"constraints.c": f"order_quantity <= {free * (1 + margin)!r}"}))
    assert result.order_quantity == approx(free * (1 + min(margin, 0)), rel=1e-11)


def test_an_infeasible_run_leaves_no_point_behind():
    m = small(lambda x, y: x + y, lambda x, y: x**2 + y**2 <= 1, lambda x, y: x >= 2, start=7)
    assert ending(m) == TerminationCondition.infeasible
    assert (m.x.value, m.y.value, len(m.dual)) == (7, 7, 0)


def test_local_infeasibility_is_not_taken_for_proof(broilers):
    """The polynomial has a false dip near the start and is negative only beyond 600."""
    text = "((order_quantity - 170)^2 + 3000) * (600 - order_quantity) <= 0"
    assert solve(broilers.replace({"constraints.far": text})).order_quantity == approx(600)


def spoil_ipopt(monkeypatch, error):
    """Ipopt reports success at a point that is off by a relative `error`, and no Newton step mends it."""
    real = candidates.Candidates.stationary
    monkeypatch.setattr(
        "growing_eoq.solvers.engine.local.polish._newton_step", lambda d, s, m, *a, **k: (0 * s.variable, m)
    )
    monkeypatch.setattr(
        candidates.Candidates,
        "stationary",
        lambda self, run, scale: real(self, run._replace(x=run.x * (1 + error)), scale),
    )


def test_status_0_alone_is_not_optimal(broilers, monkeypatch):
    spoil_ipopt(monkeypatch, 1e-4)
    with pytest.raises(NoSolution) as caught:
        solve(broilers, solver="ipopt")
    assert caught.value.status == "failed"


@pytest.mark.parametrize("factor", [1e-20, 1, 1e20])
def test_an_answer_that_cannot_be_polished_is_kept_with_its_true_accuracy(monkeypatch, factor):
    spoil_ipopt(monkeypatch, 1e-7)
    m = small(lambda x, y: factor * ((x - 5) ** 2 + (y - 2) ** 2))
    said = pyo.SolverFactory("growing_eoq_ipopt").solve(m).solver
    assert said.termination_condition == TerminationCondition.optimal
    assert m.x.value / 5 - 1 == approx(1e-7, rel=0.1)
    assert said.message.endswith("only to a relative 1e-07")


@pytest.mark.parametrize("factor", [1e-20, 1, 1e20])
def test_an_answer_that_is_further_off_is_not_kept(monkeypatch, factor):
    spoil_ipopt(monkeypatch, 1e-4)
    m = small(lambda x, y: 1e30 + factor * ((x - 5) ** 2 + (y - 2) ** 2))
    assert (ending(m), m.x.value) == (TerminationCondition.error, 1)


def test_an_unbounded_model_says_so():
    assert ending(small(lambda x, y: -x - y, lambda x, y: x <= 2 * y)) == TerminationCondition.unbounded


def test_options_take_numpy_numbers_and_ints_quietly(capfd):
    options = {"tol": np.float64(1e-8), "max_iter": np.int64(99), "max_cpu_time": 100}
    assert ending(hs71(), options=options) == TerminationCondition.optimal
    assert capfd.readouterr() == ("", "")
    with pytest.raises(InputError, match="tolerence"):
        ending(hs71(), options={"tolerence": 1.0})


@pytest.mark.parametrize(
    ("objective", "constraints", "convex"),
    [
        (lambda x, y: 1 / x + y**2 + pyo.exp(x - y), [], True),
        (lambda x, y: x**2 / y - pyo.log(x) - pyo.sqrt(y), [lambda x, y: x + y == 3], True),
        (lambda x, y: x * y, [lambda x, y: pyo.exp(x) == 2], True),  # x is settled
        (lambda x, y: x + y, [lambda x, y: pyo.sqrt(x) <= 2], True),
        (lambda x, y: x * y, [], False),
        (lambda x, y: x / y, [], False),
        (lambda x, y: pyo.sqrt(x) + y, [], False),
        (lambda x, y: -(x**2) / y, [], False),
        (lambda x, y: (x - 1) ** 3 + y, [], False),
        (lambda x, y: 1 / (x - 1) + y, [], False),
        (lambda x, y: x + y, [lambda x, y: (x - 1) ** 2 >= 0.5], False),
        (lambda x, y: x * y, [lambda x, y: (x - 2) ** 2 == 1], False),  # two roots
        (lambda x, y: x + y, [lambda x, y: x**2 + y**2 == 1], False),
    ],
)
def test_the_convexity_proof(objective, constraints, convex):
    assert is_convex(Translation(small(objective, *constraints, bounds=(0, None))).problem()) == convex


def test_the_proof_never_passes_a_random_expression_that_is_not_convex():
    rng = np.random.default_rng(1)

    def random_expression(x, y, depth):
        if depth == 0:
            return [x, y, x - 2, 2 * y - x][rng.integers(4)]
        a, b, c = random_expression(x, y, depth - 1), random_expression(x, y, depth - 1), float(rng.uniform(-2, 2))
        return [a + b, a * b, a / b, c * a, a**2, a**3, pyo.exp(c * a), 1 / a, a**2 / b, a - b][rng.integers(10)]

    proved = 0
    for _ in range(400):
        m = small(lambda x, y: random_expression(x, y, rng.integers(1, 4)), bounds=(0.5, 3))
        problem = Translation(m).problem()
        if is_convex(problem):
            proved += 1
            d, values = Derivatives(problem), []
            for a, b in rng.uniform(0.5, 3, (30, 2, len(problem.start))):
                for point in (a, b, (a + b) / 2):
                    d.evaluate_at(point)
                    values.append(d.row_values()[-1])
                assert not values[-1] > (values[-3] + values[-2]) / 2 + 1e-9 * (1 + abs(values[-1])), str(m.cost.expr)
    assert proved > 60


def test_ctrl_c_in_a_callback_waits_for_ipopt_to_stop(broilers, monkeypatch):
    real, finished = ipopt.Callbacks.hessian, []

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        finished.append(real(*arguments))
        return finished[-1]

    monkeypatch.setattr(ipopt.Callbacks, "hessian", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(broilers)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(finished) == 1
