"""From the outcome of each part's search to its `Result`: read the point out, check it, and add the findings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ....data import Scenario
from ....formulations.ledger import public_name
from ...advice import advise, as_unprofitable, figure
from ...engine import Floats, Outcome, Proof, Relation, Solver, Stop, Verdict, verdict_of
from ...findings import Finding, Kind, constraint_keys
from ...result import ConstraintResult, ItemResult, NoSolution, Result, with_findings
from ..answer import Answer
from ..translate.model import ModelPoint, TranslatedModel
from .constraint_tables import ConstraintTable, constraint_tables, prices_by_part
from .readout import item_results, shared_result
from .users_changes import findings_about_changes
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
    findings: Sequence[Finding] = (),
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
    about_the_model = [*_left_untouched(translated), *findings_about_changes(point)]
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
            notes = [*findings, *table.findings, *imbalances, *about_the_model]
            objective = None if maximises_profit else float(objectives[part])
            result = result_of(scenarios[part], answers[part], profits[part], policies, table.results, notes, objective)
            results[part] = replace(result, shared=shared) if shared else result
    return results


def _refusals(point: ModelPoint, items: Sequence[Sequence[ItemResult]], objectives: Floats) -> dict[int, str]:
    """The message for each part that fails the last check. `objectives` are the values that the solver claims."""
    translated, translation = point.translated, point.translated.translation
    refusals = {part: f"at this policy, {cause}." for part, cause in inexact_parts(point).items()}

    turnover = np.full(translated.count, np.inf)  # of an objective of the user's own, nothing is known
    if translated.maximises_profit:
        turnover = np.array([sum(item.turnover for item in each) for each in items])
    for part, name in decided_by_rounding(translated.stack, [translated], point.x, turnover).items():
        cause = f"the inputs lie too far apart for double precision: rounding would decide {name}"
        refusals.setdefault(part, f"{cause}. Check their units.")

    for part in np.flatnonzero(~np.isfinite(point.in_each_part(translated.model.profit))).tolist():
        refusals.setdefault(part, "at the solver's best point the profit is not a number. Look for a division by zero.")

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
    findings: Sequence[Finding] = (),
    objective: float | None = None,
) -> Result:
    """With what must be said of how the search ended. `objective` is its value, if it is not the profit."""
    outcome, names = answer.best, scenario.item_names
    gap = None if answer.budget else _relative_gap(outcome, profit if objective is None else objective)
    items = tuple(_left_empty(item) if at in answer.empty else item for at, item in enumerate(items))
    result = Result(
        status="optimal" if outcome.optimal else "feasible",
        solver=answer.shown.solver.value,
        optimality="global" if verdict_of(outcome) is Verdict.GLOBAL else "local",
        profit=profit,
        items=items,
        constraints=_without_limits_of([names[at] for at in answer.empty], constraints),
        warnings=(),
        scenario=scenario,
        gap=gap,
        objective=objective,
        proof=_proof(outcome, scenario),
    )
    advice = advise(scenario, items, answer.waiting)
    result = with_findings(result, [*_about_use(answer, scenario), *findings, *_about_search(outcome, gap), *advice])
    is_all_empty = len(answer.empty) == len(items) and objective is None
    return as_unprofitable(result) if answer.budget or is_all_empty else result


def _about_use(answer: Answer, scenario: Scenario) -> Iterator[Finding]:
    for at, why in answer.empty.items():
        name = scenario.item_names[at]
        if why.pays_alone is None:
            yield Finding.of(Kind.EMPTY_FOR_NO_KNOWN_REASON, name)
        elif why.pays_alone:
            keys, all_are_empty = constraint_keys(why.limits, scenario), len(answer.empty) == len(scenario.items)
            yield Finding.of(Kind.EMPTY_FOR_OTHER_ITEMS, name, keys, limits=why.limits, all_are_empty=all_are_empty)
        else:
            yield Finding.of(Kind.EMPTY_AS_NO_BATCH_PAYS, name)
    for at in answer.waiting:
        yield Finding.of(Kind.WAITING, scenario.item_names[at], ["constraints"])


def with_empty_items(result: Result, names: Sequence[str]) -> Result:
    """For a given policy, which unlike a solved one may break a limit of an item that it leaves empty."""
    items = tuple(_left_empty(item) if item.name in names else item for item in result.items)
    broken = {name: limit for name, limit in result.constraints.items() if limit.slack < 0}
    return replace(result, items=items, constraints=_without_limits_of(names, dict(result.constraints)) | broken)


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


def _about_search(outcome: Outcome, gap: float | None) -> Iterator[Finding]:
    if verdict_of(outcome) is Verdict.FEASIBLE and outcome.stop is not Stop.RAN_AWAY:
        yield Finding.of(Kind.STOPPED_EARLY, gap=gap)
    elif verdict_of(outcome) is Verdict.LOCAL and outcome.solver is Solver.SCIP:
        yield Finding.of(Kind.SCIP_GAVE_NO_PROOF, cause=outcome.detail)
    if outcome.accuracy:
        yield Finding.of(Kind.LOW_ACCURACY, accuracy=outcome.accuracy)


def balanced(items: Sequence[ItemResult], profit: float) -> tuple[tuple[ItemResult, ...], list[Finding]]:
    """The items with breakdowns that add up to their profits, and a finding wherever they did not."""
    balanced_items, findings = [], []
    for item in items:
        revenue = item.breakdown["revenue"]
        costs = sum(item.breakdown.values()) - revenue
        rest = revenue - costs - item.profit
        if abs(rest) > BREAKDOWN_TOLERANCE * sum(map(abs, item.breakdown.values())):
            item = replace(item, breakdown={**item.breakdown, "other": item.breakdown.get("other", 0) + rest})
            findings.append(Finding.of(Kind.PROFIT_CHANGED_DIRECTLY, item.name, amount=rest))
        balanced_items.append(item)
    shared = profit - sum(item.profit for item in items)
    if shared and abs(shared) > BREAKDOWN_TOLERANCE * sum(item.turnover for item in items):
        findings.append(Finding.of(Kind.PROFIT_OF_NO_ITEM, amount=shared))
    return tuple(balanced_items), findings


def _left_untouched(translated: TranslatedModel) -> Iterator[Finding]:
    """A finding for each thing that the user may expect a solve to set, and that it did not."""
    for variable in translated.translation.reader.variables[translated.columns_per_part :]:
        yield Finding.of(Kind.UNUSED_VARIABLE, name=public_name(variable))
    for suffix in translated.model.component_objects(pyo.Suffix, active=True, descend_into=False):
        if suffix.import_enabled() and suffix.local_name not in FILLED_SUFFIXES:
            yield Finding.of(Kind.UNFILLED_SUFFIX, name=suffix.name, filled=FILLED_SUFFIXES)
