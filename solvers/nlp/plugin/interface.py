"""Ipopt for any smooth Pyomo model: `pyo.SolverFactory("growing_eoq_ipopt").solve(model)`.

Pyomo's own "cyipopt" solver needs a compiled library that pip does not supply. This one does not.
"""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import cyipopt
import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.common.tee import capture_output
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ....data import InputError
from ....formulations.pyomo_private import attach_symbol_map, declare_capabilities, parse_options
from ..model.problem import Problem
from ..model.suffixes import bound_duals, duals, starting_multipliers, store_duals
from ..model.translate import Translation, refuse_integers
from ..model.trees import TreeNode
from ..outcome import Outcome, Settings, State
from ..proofs.convexity import is_convex
from ..recovery.fallback import settle
from ..recovery.restarts import OUT_OF_ITERATIONS, improves, solve_as_stock, solve_scaled
from ..recovery.runaway import is_spurious_far_optimum

NAME = "growing_eoq_ipopt"

_OUT_OF_TIME = (SolverStatus.aborted, TerminationCondition.maxTimeLimit)
_ERROR = (SolverStatus.error, TerminationCondition.error)
_INFEASIBLE = (SolverStatus.warning, TerminationCondition.infeasible)
_ENDINGS = {  # the status, the termination condition and the message
    State.GLOBAL: (SolverStatus.ok, TerminationCondition.optimal, "a checked optimum"),
    State.LOCAL: (SolverStatus.ok, TerminationCondition.optimal, "a checked local optimum"),
    State.FEASIBLE: (*_OUT_OF_TIME, "the time ran out at a feasible point"),
    State.OUT_OF_TIME: (*_OUT_OF_TIME, "the time ran out before a feasible point was found"),
    State.STALLED: (*_INFEASIBLE, "locally infeasible: another start may find a feasible point"),
    State.INFEASIBLE: (*_INFEASIBLE, "no point is feasible"),
    State.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded, "the objective improves without end"),
    State.RAN_AWAY: (*_ERROR, "the variables grew very large, and the model may be unbounded; give them bounds"),
    State.FAILED: (*_ERROR, ""),
}

# Pyomo's arguments that ask for nothing here: no file is written, every suffix is filled, and every start is warm.
_NEEDLESS = {
    *("keepfiles", "solnfile", "solver_io", "io_options", "file_determinism", "skip_trivial_constraints"),
    *("export_nonlinear_variables", "use_signal_handling", "suffixes", "warmstart"),
}
_FOR_THE_PROGRAM = ("halt_on_ampl_error", "wantsol", "solver")  # options of the ipopt executable, not of Ipopt


class _AsWritten(Translation):
    """Without the variables that stand for the arguments of roots and logarithms, which change Ipopt's path."""

    def _keep_defined(self, argument: TreeNode, function: str) -> TreeNode:
        return argument


class _Answer(NamedTuple):
    translation: Translation
    problem: Problem
    outcome: Outcome


@pyo.SolverFactory.register(NAME, doc="Ipopt through cyipopt, with derivatives from CasADi")
class IpoptSolver(OptSolver):  # type: ignore[misc]
    """A Pyomo solver. It changes the model's variables only if it found a feasible point to put there."""

    def __init__(self, options: Mapping[str, Any] | None = None, **keywords: Any) -> None:
        super().__init__(type=NAME, options=options, **keywords)
        declare_capabilities(self, ["linear", "quadratic_objective", "quadratic_constraint"])

    def version(self) -> tuple[int, ...]:
        return tuple(cyipopt.IPOPT_VERSION)

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        options_string: str = "",
        solver_options: Mapping[str, Any] | None = None,
        symbolic_solver_labels: bool = False,
        logfile: str | None = None,
        report_timing: bool = False,
        raise_exception_on_nonoptimal_result: bool = False,
        **others: Any,
    ) -> Any:
        """Solve from the variables' present values. The arguments mean what they do for Pyomo's other solvers."""
        if unknown := sorted(others.keys() - _NEEDLESS):
            raise InputError(f"{NAME} takes no argument {unknown[0]}; give Ipopt's options as options={{name: value}}")
        if not (timelimit is None or (isinstance(timelimit, Real) and timelimit >= 0)):
            raise InputError(f"timelimit: must be a number of seconds, or None, not {timelimit!r}")
        if not (isinstance(model, BlockData) and model.is_constructed()):
            raise InputError(
                f"{NAME} needs a ConcreteModel or one of its blocks; for an abstract one, create_instance()"
            )
        given = {**self.options, **(solver_options or {}), **(options or {})}
        given |= parse_options(options_string)
        chosen = _for_cyipopt(given)
        started = time.monotonic()
        settings = Settings(
            started + (np.inf if timelimit is None else timelimit),
            ({"print_level": 5} if tee or logfile else {}) | chosen,
        )
        with _logged(logfile, tee), _with_an_objective(model):
            answer = _solve(model, settings)
        if answer.outcome.solved:  # so that no root's argument is left a rounding error below zero
            answer = answer._replace(outcome=replace(answer.outcome, x=answer.translation.completed(answer.outcome.x)))
        results = _results(model, answer, symbolic_solver_labels)
        results.solver.time = results.solver.wallclock_time = time.monotonic() - started
        if report_timing:
            print(f"      {results.solver.time:6.2f} seconds required for solver")
        if raise_exception_on_nonoptimal_result:
            pyo.assert_optimal_termination(results)
        if load_solutions:
            _load(model, answer, results)
        return results


def _for_cyipopt(options: dict[str, Any]) -> dict[str, Any]:
    """Pyomo hands options to Ipopt's program as text, and those marked OF_ in a file. Here they need their types."""
    found = {}
    for name, value in options.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, str) and "file" not in name:
            with suppress(ValueError):
                value = int(value) if value.isdigit() else float(value)
        if value is not None and name not in _FOR_THE_PROGRAM:
            found[name.removeprefix("OF_")] = value
    if isinstance(factor := found.get("obj_scaling_factor"), Real) and factor < 0:
        raise InputError("obj_scaling_factor: must be positive; to maximise, set the objective's sense")
    return found


def _solve(model: Any, settings: Settings) -> _Answer:
    """The better of two routes: the scaled problem, and stock Ipopt's own path, which may end at another optimum."""

    def prepared(translation: Translation) -> Settings:
        warm = settings.options.get("warm_start_init_point") == "yes"
        return replace(settings, multipliers=starting_multipliers(model, translation)) if warm else settings

    translation = Translation(model)
    problem = translation.problem()
    refuse_integers(translation, problem)
    convex = is_convex(problem)
    outcome = solve_scaled(problem, prepared(translation), convex)
    if not (convex and outcome.optimal and not outcome.accuracy) and settings.seconds_left > 0:
        plain = _AsWritten(model) if translation.arguments else translation
        as_written = problem if plain is translation else plain.problem()
        other = solve_as_stock(as_written, prepared(plain), convex)
        if improves(other, outcome) and not is_spurious_far_optimum(as_written, other):
            return _Answer(plain, as_written, other)
    if outcome.reason != OUT_OF_ITERATIONS:
        outcome = settle(problem, outcome, settings)
    return _Answer(translation, problem, outcome)


def _results(model: Any, answer: _Answer, named: bool) -> Any:
    translation, problem, outcome = answer
    results = SolverResults()
    solver, facts = results.solver, results.problem
    solver.name = NAME
    solver.status, solver.termination_condition, message = _ENDINGS[outcome.state]
    solver.message = message or outcome.reason
    if outcome.state is State.FAILED and outcome.reason == OUT_OF_ITERATIONS:
        solver.status, solver.termination_condition = SolverStatus.warning, TerminationCondition.maxIterations
    if outcome.accuracy:
        solver.message = f"a feasible point that is a local optimum only to a relative {outcome.accuracy:.0e}"
    has_objective = translation.objective.parent_block() is not None
    facts.name, facts.sense, facts.number_of_objectives = model.name, translation.objective.sense, int(has_objective)
    facts.number_of_variables = sum(each is not None for each in translation.variables)
    facts.number_of_constraints = len({id(row.source) for row in translation.rows})
    if not outcome.solved:
        return results

    objective = translation.sense * float(outcome.cost + problem.offset[-1])
    setattr(facts, "upper_bound" if translation.sense > 0 else "lower_bound", objective)
    solution, symbols = Solution(), pyo.SymbolMap()
    solution.status = SolutionStatus.locallyOptimal if outcome.optimal else SolutionStatus.feasible

    def entry(table: Any, component: Any) -> Any:
        label = symbols.getSymbol(component, lambda _: component.name if named else f"n{len(symbols.byObject)}")
        return table.setdefault(label, {})

    if has_objective:
        entry(solution.objective, translation.objective)["Value"] = objective
    for variable, value in zip(translation.variables, outcome.x.tolist(), strict=True):
        if variable is not None:
            entry(solution.variable, variable)["Value"] = value
    if outcome.multipliers is not None:
        for constraint, dual in duals(translation, outcome.multipliers).items():
            entry(solution.constraint, constraint)["Dual"] = dual
        for suffix, variable, dual in bound_duals(translation, problem, outcome.x, outcome.multipliers):
            entry(solution.variable, variable)[suffix] = dual
    results.solution.insert(solution)
    attach_symbol_map(results, symbols)
    return results


def _load(model: Any, answer: _Answer, results: Any) -> None:
    translation, _, outcome = answer
    if not outcome.solved:
        store_duals(model, translation, None)
    elif isinstance(model, pyo.ConcreteModel):
        model.solutions.load_from(results)
    else:  # a block of a model
        translation.load(outcome.x)
        store_duals(model, translation, outcome.multipliers, outcome.x)
    results.solution.clear()


@contextmanager
def _with_an_objective(model: Any) -> Iterator[None]:
    """A system of equations has none. It gets a constant one for the while."""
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
