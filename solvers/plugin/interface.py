"""Ipopt for any smooth Pyomo model: `pyo.SolverFactory("growing_eoq_ipopt").solve(model)`.

Pyomo's own "cyipopt" solver needs a compiled library that pip does not supply. This one does not.
"""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from numbers import Real

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.common.tee import capture_output
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver, SolverResults

from ...data import InputError
from ...formulations.pyomo_private import declare_capabilities, parse_options
from ..engine import Form, Settings, Translation, better_of_two_routes, ipopt_version
from ..refusals import refusals_as_input_errors
from ..suffixes import dual_sign, suffix_of
from .results import SolvedTranslation, load_into_model, solver_results

NAME = "growing_eoq_ipopt"

# Pyomo's arguments that ask for nothing here: no file is written, every suffix is filled, and every start is warm.
_IGNORED_ARGUMENTS = {
    *("keepfiles", "solnfile", "solver_io", "io_options", "file_determinism", "skip_trivial_constraints"),
    *("export_nonlinear_variables", "use_signal_handling", "suffixes", "warmstart"),
}
_EXECUTABLE_OPTIONS = ("halt_on_ampl_error", "wantsol", "solver")  # options of the ipopt executable, not of Ipopt


@pyo.SolverFactory.register(NAME, doc="Ipopt, with derivatives from CasADi")
class IpoptSolver(OptSolver):  # type: ignore[misc]
    """A Pyomo solver. It changes the model's variables only if it found a feasible point to put there."""

    def __init__(self, options: Mapping[str, object] | None = None, **keywords: object) -> None:
        super().__init__(type=NAME, options=options, **keywords)
        declare_capabilities(self, ["linear", "quadratic_objective", "quadratic_constraint"])

    @refusals_as_input_errors()
    def version(self) -> tuple[int, ...]:
        return ipopt_version()

    def warm_start_capable(self) -> bool:
        return True

    @refusals_as_input_errors()
    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        options: Mapping[str, object] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        options_string: str = "",
        solver_options: Mapping[str, object] | None = None,
        symbolic_solver_labels: bool = False,
        logfile: str | None = None,
        report_timing: bool = False,
        raise_exception_on_nonoptimal_result: bool = False,
        **others: object,
    ) -> SolverResults:
        """Solve from the variables' present values. The arguments mean what they do for Pyomo's other solvers."""
        _refuse_wrong_arguments(model, timelimit, others)
        given = {**self.options, **(solver_options or {}), **(options or {}), **parse_options(options_string)}
        ipopt_options = _for_ipopt(given)
        if tee or logfile:
            ipopt_options = {"print_level": 5} | ipopt_options
        started = time.monotonic()
        deadline = np.inf if timelimit is None else started + timelimit
        with _logged(logfile, tee), _with_an_objective(model):
            translation, problem, outcome = _solve(model, Settings(deadline, options=ipopt_options))
        if outcome.solved:  # so that no root's argument is left a rounding error below zero
            outcome = replace(outcome, x=translation.completed(outcome.x))
        solved = SolvedTranslation(translation, problem, outcome)
        results = solver_results(model, solved, symbolic_solver_labels)
        results.solver.name = NAME
        results.solver.time = results.solver.wallclock_time = time.monotonic() - started
        if report_timing:
            print(f"      {results.solver.time:6.2f} seconds required for solver")
        if raise_exception_on_nonoptimal_result:
            pyo.assert_optimal_termination(results)
        if load_solutions:
            load_into_model(model, solved, results)
        return results


def _refuse_wrong_arguments(model: object, timelimit: object, others: Mapping[str, object]) -> None:
    if unknown := sorted(others.keys() - _IGNORED_ARGUMENTS):
        raise InputError(f"{NAME} takes no argument {unknown[0]}; give Ipopt's options as options={{name: value}}")
    if not (timelimit is None or (isinstance(timelimit, Real) and float(timelimit) >= 0)):
        raise InputError(f"timelimit: must be a number of seconds, or None, not {timelimit!r}")
    if not (isinstance(model, BlockData) and model.is_constructed()):
        raise InputError(f"{NAME} needs a ConcreteModel or one of its blocks; for an abstract one, create_instance()")


def _for_ipopt(options: Mapping[str, object]) -> dict[str, object]:
    """Pyomo hands options to Ipopt's executable as text, and those marked OF_ in a file. Here they need their types."""
    typed = {
        name.removeprefix("OF_"): _typed(name, value)
        for name, value in options.items()
        if value is not None and name not in _EXECUTABLE_OPTIONS
    }
    if isinstance(factor := typed.get("obj_scaling_factor"), Real) and factor < 0:
        raise InputError("obj_scaling_factor: must be positive; to maximise, set the objective's sense")
    return typed


def _typed(name: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and "file" not in name:  # a file may be called "1"
        with suppress(ValueError):
            return int(value) if value.isdigit() else float(value)
    return value


def _solve(model: BlockData, settings: Settings) -> SolvedTranslation:
    translation = Translation(model)
    problem = translation.problem()
    translation.refuse_integers(problem.integer)
    lifted = as_written = Form(problem, _with_warm_start(settings, model, translation))
    plain = Translation(model, lifts_arguments=False) if translation.arguments else translation
    if plain is not translation:
        as_written = Form(plain.problem(), _with_warm_start(settings, model, plain))
    form, outcome = better_of_two_routes(lifted, as_written)
    return SolvedTranslation(translation if form is lifted else plain, form.problem, outcome)


def _with_warm_start(settings: Settings, model: BlockData, translation: Translation) -> Settings:
    """If the options ask for it, start from the multipliers in the suffixes that Ipopt reads for a warm start."""
    if settings.options.get("warm_start_init_point") != "yes":
        return settings
    duals, lower, upper = (
        suffix_of(model, name, pyo.Suffix.EXPORT) or pyo.ComponentMap()
        for name in ("dual", "ipopt_zL_in", "ipopt_zU_in")
    )
    of_rows = np.zeros(len(translation.equality))
    for number, row in enumerate(translation.rows):
        multiplier = translation.sense * dual_sign(row) * duals.get(row.source, 0.0)
        of_rows[number] = multiplier if row.equality else max(multiplier, 0.0)
    of_bounds = [0.0 if each is None else lower.get(each, 0.0) + upper.get(each, 0.0) for each in translation.variables]
    return replace(settings, multipliers=(of_rows, translation.sense * np.array(of_bounds)))


@contextmanager
def _with_an_objective(model: BlockData) -> Iterator[None]:
    """A system of equations has none. It gets a constant one during the solve."""
    if next(model.component_data_objects(pyo.Objective, active=True), None) is not None:
        yield
        return
    model.add_component(name := unique_component_name(model, "no_objective"), pyo.Objective(expr=0))
    try:
        yield
    finally:
        model.del_component(name)


@contextmanager
def _logged(logfile: str | None, tee: bool) -> Iterator[None]:
    """Ipopt's own `output_file` would hold only the last of several runs."""
    if logfile is None:
        yield
        return
    with (
        open(logfile, "w", encoding="utf-8") as file,
        capture_output([file, sys.stdout] if tee else file, capture_fd=True),
    ):
        yield
