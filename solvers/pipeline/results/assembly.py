"""From the outcome of each part's search to its `Result`: read the point out, check it, and add the warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ....data import Scenario
from ....formulations.ledger import public_name
from ...advice import advise, as_unprofitable, figure, left_empty, waits_without_end
from ...engine import Floats, Outcome, Proof, Relation, Solver, Stop, Verdict, verdict_of
from ...result import ConstraintResult, ItemResult, NoSolution, Result
from ..answer import Answer
from ..translate.model import ModelPoint, TranslatedModel
from .constraint_tables import ConstraintTable, constraint_tables, prices_by_part
from .readout import item_results, shared_result
from .users_changes import warnings_about_changes
from .verification import decided_by_rounding, first_faults, inexact_parts

BREAKDOWN_TOLERANCE = 1e-9  # of the sum of its lines: a breakdown that misses the profit by less does so by rounding
_PROOFS = {
    Proof.CONVEXITY: "the profit is concave and the feasible set is convex, so a local optimum is global",
    Proof.BRANCH_AND_BOUND: "branch and bound, in which the profit is concave at every node",
    Proof.SPATIAL: "spatial branch and bound rules out any better policy",
    Proof.LAGRANGIAN: "Lagrangian relaxation of the shared limits and a MILP rule out any better policy",
    Proof.SCIP: "SCIP's bound rules out any better policy, and a separate search found none",
}
FILLED_SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")


@np.errstate(all="ignore")
def checked_results(
    translated: TranslatedModel,
    scenarios: Sequence[Scenario],
    answers: Sequence[Answer],
    warnings: Sequence[str] = (),
    with_constraints: bool = True,
) -> dict[int, Result | NoSolution]:
    """For each part whose outcome is solved, its result, or why the last check refuses it."""
    outcomes = [each.shown for each in answers]
    point = ModelPoint(translated, np.concatenate([each.x for each in outcomes]))
    profits = point.in_each_part(translated.model.profit).tolist()
    items = item_results(point)
    costs = np.array([each.cost for each in outcomes])
    objectives = translated.translation.sense * (costs + translated.translation.objective_constant)
    refusals = _refusals(point, items, objectives)
    tables = constraint_tables(point, prices_by_part(point, outcomes)) if with_constraints else None
    about_the_model = [*_left_untouched(translated), *warnings_about_changes(point)]
    maximises_profit = translated.maximises_profit
    shared = shared_result(point)
    shared_cost = sum(shared.costs.values()) if shared else 0.0

    results: dict[int, Result | NoSolution] = {}
    for part, outcome in enumerate(outcomes):
        if outcome.solved and part in refusals:
            results[part] = NoSolution("failed", refusals[part])
        elif outcome.solved:
            table = tables[part] if tables else ConstraintTable({}, [])
            policies, imbalances = balanced(items[part], profits[part] + shared_cost)
            notes = [*warnings, *table.warnings, *imbalances, *about_the_model]
            objective = None if maximises_profit else float(objectives[part])
            result = result_of(scenarios[part], answers[part], profits[part], policies, table.results, notes, objective)
            results[part] = replace(result, shared=shared) if shared else result
    return results


def _refusals(point: ModelPoint, items: Sequence[Sequence[ItemResult]], objectives: Floats) -> dict[int, str]:
    """The message for each part that fails the last check. `objectives` are the values that the solver claims."""
    translated, translation = point.translated, point.translated.translation
    refusals = {part: f"at this policy, {cause}" for part, cause in inexact_parts(point).items()}

    turnover = np.full(translated.count, np.inf)  # of an objective of the user's own, nothing is known
    if translated.maximises_profit:
        turnover = np.array([sum(item.turnover for item in each) for each in items])
    for part, name in decided_by_rounding(translated.stack, [translated], point.x, turnover).items():
        cause = f"the inputs lie too far apart for double precision: rounding would decide {name}"
        refusals.setdefault(part, f"{cause}. Check their units.")

    (claimed,) = translated.by_variable(objectives)
    objective_as_claimed = Relation(translation.objective, translation.objective.expr, claimed, True)
    for part, fault in first_faults(point, [*translation.rows, objective_as_claimed]).items():
        refusals.setdefault(part, f"at the solver's best point {fault}. Restate it more plainly, or in other units.")
    return refusals


def result_of(
    scenario: Scenario,
    answer: Answer,
    profit: float,
    items: tuple[ItemResult, ...],
    constraints: dict[str, ConstraintResult],
    warnings: Sequence[str] = (),
    objective: float | None = None,
) -> Result:
    """With what must be said of how the search ended. `objective` is its value, if it is not the profit."""
    outcome, names = answer.best, scenario.item_names
    gap = None if answer.budget else _relative_gap(outcome, profit if objective is None else objective)
    items = tuple(_left_empty(item) if at in answer.empty else item for at, item in enumerate(items))
    about_use = [left_empty(names[at], *why) for at, why in answer.empty.items()]
    about_use += [waits_without_end(names[at]) for at in answer.waiting]
    result = Result(
        status="optimal" if outcome.optimal else "feasible",
        solver=answer.shown.solver.value,
        optimality="global" if verdict_of(outcome) is Verdict.GLOBAL else "local",
        profit=profit,
        items=items,
        constraints=_without_limits_of([names[at] for at in answer.empty], constraints),
        warnings=(*about_use, *warnings, *_search_warnings(outcome, gap), *advise(scenario, items)),
        scenario=scenario,
        gap=gap,
        objective=objective,
        proof=_proof(outcome, scenario),
    )
    return as_unprofitable(result, names) if answer.budget or len(answer.empty) == len(items) else result


def _left_empty(item: ItemResult) -> ItemResult:
    """It starts no batch, so the model's cycle for it means nothing, and nor does a figure for each animal."""
    return replace(item, is_empty=True, cycle_time=math.inf, key_figures={})


def _without_limits_of(empty: Sequence[str], constraints: dict[str, ConstraintResult]) -> dict[str, ConstraintResult]:
    """Nothing comes near the limits of an item that is left empty."""
    prefixes = tuple(f"{name}." for name in empty)
    return constraints | {
        name: replace(limit, binding=False, slack=math.inf, shadow_price=limit.shadow_price and 0.0)
        for name, limit in (constraints.items() if empty else ())
        if name.startswith(prefixes)
    }


def _proof(outcome: Outcome, scenario: Scenario) -> str | None:
    """What the verdict "global" rests on."""
    proof, horizon = outcome.bound.proof, outcome.bound.horizon
    if proof is None or verdict_of(outcome) is not Verdict.GLOBAL:
        return None
    if horizon == math.inf:
        return _PROOFS[proof]
    return f"{_PROOFS[proof]}, for cycles of up to about {figure(float(f'{horizon:.2g}'))} {scenario.units.time}s"


def _relative_gap(outcome: Outcome, objective: float) -> float | None:
    if verdict_of(outcome) is not Verdict.FEASIBLE or not math.isfinite(outcome.gap) or not objective:
        return None
    return float(max(outcome.gap, 0) / abs(objective))


def _search_warnings(outcome: Outcome, gap: float | None) -> Iterator[str]:
    if verdict_of(outcome) is Verdict.FEASIBLE and outcome.stop is not Stop.RAN_AWAY:
        within = "no bound is known" if gap is None else f"a better one can gain at most {100 * gap:.2g}%"
        yield f"the search stopped early with the best policy so far; {within}. Raise the time limit"
    elif verdict_of(outcome) is Verdict.LOCAL and outcome.solver is Solver.SCIP:
        yield f"there is no proof that this optimum is global: {outcome.detail}. Bounds on the variables may help"
    if outcome.accuracy:
        yield f"the conditions for an optimum hold only to a relative accuracy of {outcome.accuracy:.0e}"


def balanced(items: Sequence[ItemResult], profit: float) -> tuple[tuple[ItemResult, ...], list[str]]:
    """The items with breakdowns that add up to their profits, and a warning wherever they did not."""
    balanced_items, warnings = [], []
    for item in items:
        revenue = item.breakdown["revenue"]
        costs = sum(item.breakdown.values()) - revenue
        rest = revenue - costs - item.profit
        if abs(rest) > BREAKDOWN_TOLERANCE * sum(map(abs, item.breakdown.values())):
            item = replace(item, breakdown={**item.breakdown, "other": item.breakdown.get("other", 0) + rest})
            warnings.append(
                f"the profit of {item.name} was changed directly, so the breakdown shows {figure(rest)} as other; "
                "add_cost gives a cost its own name"
            )
        balanced_items.append(item)
    shared = profit - sum(item.profit for item in items)
    if shared and abs(shared) > BREAKDOWN_TOLERANCE * sum(item.turnover for item in items):
        warnings.append(f"the model's profit includes {figure(shared)} that belongs to no item, and is in no breakdown")
    return tuple(balanced_items), warnings


def _left_untouched(translated: TranslatedModel) -> Iterator[str]:
    """A warning for each thing that the user may expect a solve to set, and that it did not."""
    for variable in translated.translation.reader.variables[translated.columns_per_part :]:
        yield f"{public_name(variable)} is in no active constraint or objective, so its value was not chosen"
    for suffix in translated.model.component_objects(pyo.Suffix, active=True, descend_into=False):
        if suffix.import_enabled() and suffix.local_name not in FILLED_SUFFIXES:
            yield f"the suffix {suffix.name} was not filled; only {', '.join(FILLED_SUFFIXES)} are"
