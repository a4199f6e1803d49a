"""Ipopt behaves the same whether cyipopt or CasADi supplies it."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.cli import version
from growing_eoq.data import InputError
from growing_eoq.solvers.engine import Settings, UnsupportedModel
from growing_eoq.solvers.engine.local import ipopt
from growing_eoq.solvers.engine.local.ipopt_options import INTEGER_OPTIONS
from growing_eoq.solvers.engine.local.ipopt_source import VARIABLE, ipopt_source
from growing_eoq.solvers.engine.local.scaling import unscaled
from growing_eoq.solvers.engine.model.derivatives import Derivatives
from growing_eoq.solvers.engine.model.translate import Translation

OPTIMUM = [1.0, 4.7429996, 3.8211500, 1.3794083]  # of problem 71 of Hock and Schittkowski


@pytest.fixture(params=["cyipopt", "casadi"])
def source(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setenv(VARIABLE, request.param)


def problem_71():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize={0: 1, 1: 5, 2: 5, 3: 1})
    m.cost = pyo.Objective(expr=0 * sum(x.values()) + x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return Translation(m).problem()


def run(start=None, problem=None, **settings):
    problem = problem or problem_71()
    start = problem.start if start is None else start
    return ipopt.run_ipopt(Derivatives(problem), unscaled(problem), start, Settings(**settings), ipopt.Strategy())


def test_the_point_multipliers_and_iterates_are_given_in_silence(source, capfd):
    iterates = []
    found = run(watch=iterates.append)
    assert (found.status, found.x) == (ipopt.SUCCEEDED, approx(OPTIMUM))
    assert found.multipliers == approx([0.5522937, 0.1614686], rel=1e-5)
    assert found.bound_multipliers == approx([1.0878712, 0, 0, 0], abs=1e-5)
    assert 4 < len(iterates) < 20 and iterates[-1] == approx(OPTIMUM, rel=1e-3) != iterates[0]
    assert ipopt.ipopt_version() >= (3, 11)
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_warm_start_reads_the_multipliers(source):
    cold = run()
    pushes = dict.fromkeys(["warm_start_bound_push", "warm_start_mult_bound_push", "warm_start_slack_bound_push"], 1e-9)
    options = pushes | {"warm_start_init_point": "yes", "max_iter": 0}
    warm = run(cold.x, options=options, multipliers=(cold.multipliers, cold.bound_multipliers))
    assert warm.multipliers == approx(cold.multipliers)
    assert warm.bound_multipliers == approx(cold.bound_multipliers, abs=1e-6)


def test_limits_of_time_and_iterations_stop_it(source):
    assert run(deadline=0.0).status in ipopt.OUT_OF_TIME
    assert run(options={"max_wall_time": 1e-9}).status in ipopt.OUT_OF_TIME
    assert run(options={"max_iter": 2.0}).status == ipopt.ITERATION_LIMIT


def test_ctrl_c_stops_it_at_once_and_in_silence(source, capfd):
    seen = []
    with pytest.raises(KeyboardInterrupt):
        run(watch=lambda x: (seen.append(x), signal.raise_signal(signal.SIGINT)))
    assert len(seen) == 1 and tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("power", [0.5, 1.5])
@pytest.mark.parametrize("place", ["objective", "inequality", "equation"])
def test_an_infinite_derivative_is_a_status_and_no_crash(source, capfd, place, power):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=3)
    term = m.x**power
    m.cost = pyo.Objective(expr=m.x + m.y**2 + (term if place == "objective" else 0))
    m.rule = pyo.Constraint(expr={"objective": m.y >= 1, "inequality": term <= m.y, "equation": term == m.y}[place])
    with np.errstate(all="ignore"):
        assert run(problem=Translation(m, lifts_arguments=False).problem()).status == ipopt.INVALID_NUMBER
    assert tuple(capfd.readouterr()) == ("", "")


def test_casadi_does_not_swallow_an_error_in_a_callback(monkeypatch):
    monkeypatch.setenv(VARIABLE, "casadi")
    with pytest.raises(ZeroDivisionError):
        run(watch=lambda x: 1 / 0)


@pytest.mark.parametrize(
    "options",
    [
        {"soc_method": 1, "watchdog_shortened_iter_trigger": np.int64(3), "max_filter_resets": 2.0},
        {"mu_max": 100, "s_max": 50, "resto.max_iter": 50},
        {"hessian_approximation": "limited-memory", "limited_memory_max_skipping": 3},
    ],
)
def test_valid_options_are_silent(source, capfd, options):
    assert run(options=options).x == approx(OPTIMUM)
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize(
    ("name", "value"),
    [("tole", 1), ("tol", -1), ("tol", "x"), ("max_iter", 2.5), ("max_iter", 1e30), ("mu_strategy", 1), ("tol", [1])],
)
def test_a_wrong_option_is_named(source, name, value):
    with pytest.raises(UnsupportedModel, match=f"refuses the option {name} ="):
        run(options={name: value})


def test_a_missing_linear_solver_is_named(source):
    with pytest.raises(UnsupportedModel, match="linear_solver"):
        run(options={"linear_solver": "pardiso", "pardisolib": "none"})


def test_the_integer_options_are_those_that_ipopt_lists(source, capfd):
    documentation = {"print_options_documentation": "yes", "print_advanced_options": "yes"}
    run(options=documentation | {"print_options_mode": "doxygen", "print_level": 5})
    entries = re.split(r"\\anchor OPT_", capfd.readouterr().out)[1:]
    is_integer = {entry.split()[0]: "this integer option" in entry for entry in entries}
    assert len(is_integer) > 200
    assert {name for name in is_integer if is_integer[name]} == INTEGER_OPTIONS & is_integer.keys()


def test_threads_may_run_it_at_once(source):
    problem = problem_71()
    with ThreadPoolExecutor(4) as pool:
        assert all(each.x == approx(OPTIMUM) for each in pool.map(lambda _: run(problem=problem), range(16)))


def test_cyipopt_is_preferred_and_a_wrong_choice_is_refused(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    assert ipopt_source() == ("cyipopt" if find_spec("cyipopt") else "casadi")
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    for asked, words in (("cyipopt", "not installed"), ("other", "must be cyipopt or casadi")):
        monkeypatch.setenv(VARIABLE, asked)
        with pytest.raises(UnsupportedModel, match=words):
            run()


@pytest.mark.parametrize("asked", ["", "casadi", " CyIpopt ", "other"])
@pytest.mark.parametrize("is_installed", [True, False])
def test_the_version_names_the_source_that_the_engine_uses(monkeypatch, asked, is_installed):
    monkeypatch.setenv(VARIABLE, asked)
    monkeypatch.setitem(sys.modules, "cyipopt", pytest if is_installed else None)  # any module will do

    def said(source):
        try:
            return source()
        except (InputError, UnsupportedModel) as error:
            return str(error)

    assert said(version.ipopt_source) == said(ipopt_source)


def test_without_cyipopt_the_commands_work_and_say_so():
    program = (
        "import sys; sys.modules['cyipopt'] = None; from growing_eoq.cli.app import app; "
        "app(['--version'], standalone_mode=False); app(['solve', 'broilers-logistic'])"
    )
    environment = os.environ | {VARIABLE: "", "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8", env=environment)
    assert re.match(r"growing-eoq \S+\nIpopt from casadi\n", done.stdout) and "34,641.73" in done.stdout
    assert done.returncode == 0
