"""An outcome as Pyomo's `SolverResults`, and its loading into the model."""

from collections.abc import Iterator
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ...formulations.pyomo_private import attach_symbol_map
from ..engine import Outcome, Problem, Stop, Translation
from ..suffixes import bound_duals, duals, store_duals

_OUT_OF_TIME = (SolverStatus.aborted, TerminationCondition.maxTimeLimit)
_ERROR = (SolverStatus.error, TerminationCondition.error)
_INFEASIBLE = (SolverStatus.warning, TerminationCondition.infeasible)
_OUT_OF_ITERATIONS = (SolverStatus.warning, TerminationCondition.maxIterations)
_ENDINGS = {  # the status, the termination condition and the message
    Stop.FINISHED: (SolverStatus.ok, TerminationCondition.optimal, "a checked local optimum"),
    Stop.TIME_LIMIT: (*_OUT_OF_TIME, "the time ran out before a feasible point was found"),
    Stop.ITERATION_LIMIT: (*_OUT_OF_ITERATIONS, "Ipopt used all the iterations that max_iter allows"),
    Stop.STALLED: (*_INFEASIBLE, "locally infeasible: another start may find a feasible point"),
    Stop.INFEASIBLE: (*_INFEASIBLE, "no point is feasible"),
    Stop.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded, "the objective improves without end"),
    Stop.RAN_AWAY: (*_ERROR, "the variables grew very large, and the model may be unbounded; give them bounds"),
    Stop.FAILED: (*_ERROR, ""),
}


class SolvedTranslation(NamedTuple):
    """An outcome, with the reading of the model to which its variables and rows refer."""

    translation: Translation
    problem: Problem
    outcome: Outcome

    @property
    def objective_value(self) -> float:
        return self.translation.sense * float(self.outcome.cost + self.translation.objective_constant)

    @property
    def has_objective(self) -> bool:
        """False for a system of equations, whose stand-in objective has been taken out of the model again."""
        return self.translation.objective.parent_block() is not None


def solver_results(model: BlockData, solved: SolvedTranslation, symbolic_labels: bool) -> SolverResults:
    """How the solve ended, the size of the problem, and the solution if there is one."""
    translation, _, outcome = solved
    results = SolverResults()
    results.solver.status, results.solver.termination_condition, results.solver.message = _ending(outcome)
    results.problem.name = model.name
    results.problem.sense = translation.objective.sense
    results.problem.number_of_objectives = int(solved.has_objective)
    results.problem.number_of_variables = sum(each is not None for each in translation.variables)
    results.problem.number_of_constraints = len({id(row.source) for row in translation.rows})
    if outcome.solved:
        if translation.sense > 0:
            results.problem.upper_bound = solved.objective_value
        else:
            results.problem.lower_bound = solved.objective_value
        _insert_solution(results, solved, symbolic_labels)
    return results


def load_into_model(model: BlockData, solved: SolvedTranslation, results: SolverResults) -> None:
    """Set the variables and suffixes. Without a solution, the variables stay and the old multipliers go."""
    translation, _, outcome = solved
    if not outcome.solved:
        store_duals(model, translation, None)
    elif isinstance(model, pyo.ConcreteModel):
        model.solutions.load_from(results)
    else:  # a block of a model has no `solutions`
        translation.load(outcome.x)
        store_duals(model, translation, outcome.multipliers, outcome.x)
    results.solution.clear()


def _ending(outcome: Outcome) -> tuple[SolverStatus, TerminationCondition, str]:
    status, condition, message = _ENDINGS[outcome.stop]
    if outcome.stop is Stop.TIME_LIMIT and outcome.solved:
        message = "the time ran out at a feasible point"
    if outcome.accuracy:
        message = f"a feasible point that is a local optimum only to a relative {outcome.accuracy:.0e}"
    return status, condition, message or outcome.detail


def _insert_solution(results: SolverResults, solved: SolvedTranslation, symbolic_labels: bool) -> None:
    """Pyomo keeps a solution as tables by label, with a map from each label to its component."""
    solution = Solution()
    solution.status = SolutionStatus.locallyOptimal if solved.outcome.optimal else SolutionStatus.feasible
    symbols = pyo.SymbolMap()

    def new_label(component: ComponentData) -> str:
        return str(component.name) if symbolic_labels else f"n{len(symbols.byObject)}"

    for table, component, key, value in _solution_values(solved):
        label = symbols.getSymbol(component, new_label)
        getattr(solution, table).setdefault(label, {})[key] = value
    results.solution.insert(solution)
    attach_symbol_map(results, symbols)


def _solution_values(solved: SolvedTranslation) -> Iterator[tuple[str, ComponentData, str, float]]:
    """The table, component, key and value of each number in a solution."""
    translation, problem, outcome = solved
    if solved.has_objective:
        yield "objective", translation.objective, "Value", solved.objective_value
    for variable, value in zip(translation.variables, outcome.x.tolist(), strict=True):
        if variable is not None:
            yield "variable", variable, "Value", value
    if outcome.multipliers is not None:
        for constraint, dual in duals(translation, outcome.multipliers).items():
            yield "constraint", constraint, "Dual", dual
        for suffix, variable, dual in bound_duals(translation, problem, outcome.x, outcome.multipliers):
            yield "variable", variable, suffix, dual
