"""The accounts' two entry points: a result for one scenario, and the paper's steps for arrays of inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...data import InputError, Scenario
from ...data.extensions.extension import errors_located
from ...data.items.inputs import describe, inputs
from ...data.items.synonyms import hint
from ...data.scenarios.rereading import rereads_extensions
from ...data.scenarios.scenario import require_scenario, shared_parts
from ..accounts.cycle import Cycle
from ..accounts.empty import is_empty
from ..accounts.entries import FloatArray, Numbers
from ..accounts.item_accounts import ItemAccounts, NotInAccounts, doubts_about_accounts, lacking_accounts, quantity
from ..accounts.limits import Limits
from ..accounts.policies import Policies
from ..accounts.shared_accounts import SharedLayers, with_shared
from ..accounts.steps import FORMULA_LIMIT_TOLERANCE, Steps, run_steps
from ..advice import advise, as_unprofitable, no_shortest_cycle, screening_too_slow
from ..findings import Finding, Kind, constraint_keys
from ..result import ConstraintResult, ItemResult, NoSolution, Result, with_findings
from .best import Best, best_policy
from .clock import in_time
from .searches.shared import SharedBest, best_shared

SCENARIOS_AT_A_TIME = 32_768  # enough to spread the cost of Python, and few enough for the processor's cache
REFERENCE_BINDING_TOLERANCE = 50 * FORMULA_LIMIT_TOLERANCE  # of a limit's size: less slack is rounding, so it binds

_FREE_WEIGHT = "slaughter_weight: a free weight has no closed form; fix it, or use solve or compare"


@rereads_extensions
def closed_form(scenario: Scenario) -> Result:
    r"""The optimum by formula: T* = max(√(K′/H), T_min) (Eqs. 33 and 38), and the order from Eq. 30.

    It does not look at `[constraints]`: with any, its status is "bound". Where a variant has no formula, the
    accounts are searched instead, and the result's `solver` is "search". Raises NoSolution if screening cannot
    keep up, and InputError for a free slaughter weight. Of several items, one that has no store and does not pay is
    left empty; if an extension's least order forbids that, it gets a very long cycle, and the status is "feasible".

    For the paper's model, with :math:`x` the mean defect fraction:

    .. math:: T^* = \max \left( \sqrt{\frac{K}{H}}, \; t_1 + t_s \right), \quad
        H = h \left( \frac{D}{2} + \frac{D^2x}{r(1-x)^2} \right), \quad y^* = \frac{DT^*}{w_1(1-x)}

    :doc:`/docs/closed-form` says how each variant changes :math:`K` and :math:`H`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import closed_form
    >>> result = closed_form(load("broilers-logistic"))
    >>> round(result.order_quantity, 4), round(result.cycle_time, 4), round(result.profit, 2)
    (151.5143, 0.2227, 34641.73)
    """
    scenario = require_scenario(scenario)
    _require_accounts(scenario)
    with errors_located(scenario.extensions), np.errstate(all="ignore"):
        plan = blank_plan(scenario)
        if any("slaughter_weight" in each.decisions for each in plan.limits.accounts):
            raise InputError(_FREE_WEIGHT)
        answer = _without_constraints(scenario, plan)
    if isinstance(answer, NoSolution):
        raise answer
    return answer


def _without_constraints(scenario: Scenario, plan: Policies) -> Result | NoSolution:
    is_bound = bool(scenario.constraints)
    if not shared_parts(scenario):
        return answer_of(scenario, plan, [best_policy(plan, at, ()) for at in range(len(scenario.items))], is_bound)
    try:
        return shared_answer(scenario, best_shared(SharedLayers(scenario), plan, ()), is_bound)
    except NotInAccounts as lack:
        raise InputError(f"{shared_parts(scenario)[0]}: the accounts cannot solve this: {lack}; use solve") from None


def shared_answer(scenario: Scenario, best: SharedBest, is_bound: bool) -> Result | NoSolution:
    """The best policy of items that share decisions, as a result; or why there is none."""
    if best.plan:
        return with_shared(result_of(scenario, best.plan, best.how == "formula", is_bound), best.plan)
    if best.status == "unbounded":
        return NoSolution("unbounded", "the profit keeps rising as the cycle grows without limit, or shrinks to zero.")
    return NoSolution("infeasible", "the accounts found no policy within their limits.")


def _require_accounts(scenario: Scenario) -> None:
    for item in scenario.items if scenario.extensions else ():
        if cause := lacking_accounts(item, scenario.extensions):
            raise InputError(f"{cause}; add one, or use compare, which also tests the extension's own closed_form")


def blank_plan(scenario: Scenario) -> Policies:
    """Each item's accounts with their inputs, and no policy yet."""
    accounts = [ItemAccounts(item, scenario.extensions) for item in in_time(scenario.items)]
    return Policies(Limits(scenario, accounts), [each.cycle() for each in accounts])


def answer_of(scenario: Scenario, plan: Policies, found: Sequence[Best], is_bound: bool) -> Result | NoSolution:
    """The items' best policies within their built-in limits, as a result; or why there is none."""
    for at, best in sorted(enumerate(found), key=lambda pair: pair[1].status != "infeasible"):
        if best.cycle is None and best.waiting is None:
            return _verdict(scenario, plan, at, best)
    cycles = [cycle for best in found if (cycle := best.cycle or best.waiting)]
    waiting = [at for at, best in enumerate(found) if best.waiting]
    by_formula = all(best.how == "formula" for best in found)
    result = result_of(scenario, Policies(plan.limits, cycles), by_formula, is_bound, waiting)
    return as_unprofitable(result) if all(best.status == "unprofitable" for best in found) else result


def _verdict(scenario: Scenario, plan: Policies, at: int, best: Best) -> NoSolution:
    name = scenario.item_names[at]
    blank = plan[at]
    prefix = plan.limits.prefixes[at]
    if not plan.limits.accounts[at].keeps_stock:
        if best.status == "unbounded":
            return NoSolution(
                "unbounded", f"{name}: the profit keeps rising as the order or the cycle grows without limit."
            )
        return NoSolution("infeasible", f"{name}: the accounts found no policy within their limits.")
    if best.status == "unbounded":
        if not blank.setup_cost:
            return no_shortest_cycle(name)
        return NoSolution(
            "unbounded", f"{name}: the profit keeps rising as the cycle grows without limit, or shrinks to zero."
        )
    if plan.limits.accounts[at].is_input("demand") and blank.share_rejected > 1 - blank.demand / blank.screening_rate:
        return screening_too_slow(
            f"{prefix}screening_keeps_up", scenario.items[at], scenario.units, float(blank.share_rejected)
        )
    return NoSolution("infeasible", f"{name}: a search of the accounts found no policy within their limits.")


def result_of(
    scenario: Scenario, plan: Policies, by_formula: bool, is_bound: bool = False, waiting: Sequence[int] = ()
) -> Result:
    """`waiting` has the places of the items for which every longer cycle earns more."""
    policies = tuple(policy_of(name, plan[at]) for at, name in in_time(enumerate(scenario.item_names)))
    constraints = {}
    for at in range(len(policies)):
        for residual in () if policies[at].is_empty else plan.built_in_residuals(at):
            binding = bool(-residual.excess <= REFERENCE_BINDING_TOLERANCE * residual.size)
            unit = scenario.units.time if residual.name.endswith("growth_fits_cycle") else ""
            constraints[residual.name] = ConstraintResult(
                binding, 0.0 if binding else float(-residual.excess), None, unit
            )
    profit = sum(policy.profit for policy in policies)
    doubts = doubts_about_accounts(scenario.items, scenario.extensions)
    findings = [*(Finding.of(Kind.EXTENSION_SLIP, text=text) for text in doubts), *advise(scenario, policies, waiting)]
    findings += [Finding.of(Kind.WAITING, policies[at].name) for at in waiting]
    how = "closed form" if by_formula else "search"
    result = Result("optimal", how, "global" if by_formula else "local", profit, policies, constraints, (), scenario)
    if is_bound:
        keys = constraint_keys(scenario.constraints, scenario)
        findings.insert(0, Finding.of(Kind.CONSTRAINTS_IGNORED, keys=keys, method=how))
        result = replace(result, status="bound", optimality=None)
    elif waiting:
        result = replace(result, status="feasible")
    elif all(policy.is_empty for policy in policies):
        proof = f"by the accounts' {how}, no batch of any item pays for itself"
        result = replace(result, status="unprofitable", optimality=None, proof=proof)
    return with_findings(result, findings)


def policy_of(name: str, cycle: Cycle) -> ItemResult:
    """One cycle's accounts, per unit time."""
    cycle_time = float(cycle.cycle_time)
    decided = (each for each in cycle.decisions() if each not in ("order_quantity", "cycle_time", "slaughter_weight"))
    policy = ItemResult.of(
        name=name,
        order_quantity=float(cycle.order_quantity),
        cycle_time=cycle_time,
        growth_time=float(cycle.growth_time),
        screening_time=float(cycle.screening_time),
        slaughter_weight=float(cycle.slaughter_weight),
        profit=float(cycle.profit),
        breakdown={line: float(amount) / cycle_time for line, amount in cycle.totals.items()},
        quantities={key: float(quantity(cycle, key)) for key in (*decided, *cycle.reported())},
    )
    if is_empty(cycle):
        return replace(policy, is_empty=True, order_quantity=0.0, cycle_time=math.inf, screening_time=0.0)
    return policy


@rereads_extensions
def eight_steps(scenario: Scenario, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Steps:
    r"""The paper's algorithm for a one-item scenario, with any single-number inputs replaced by arrays.

    `eight_steps(scenario, {"growth.rate": rates}, demand=demands)`. Arrays broadcast, are in the scenario's
    units, and are validated. Like `closed_form`, this does not look at `[constraints]`.

    For the paper's model, with :math:`H` as in `closed_form`, a policy exists if :math:`x \le x_{\text{res}}`:

    .. math:: T_{\text{min}} = t_1 + t_s, \quad x_{\text{res}} = 1 - \frac{D}{r}, \quad
        T^* = \max \left( \sqrt{\frac{K}{H}}, \; T_{\text{min}} \right)

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import eight_steps
    >>> steps = eight_steps(load("broilers-logistic"), setup_cost=[100, 1000])
    >>> steps.free_cycle_time.round(4).tolist(), steps.cycle_time.round(4).tolist()
    ([0.0704, 0.2227], [0.0978, 0.2227])
    """
    scenario = require_scenario(scenario)
    _require_accounts(scenario)
    given = _checked_arrays(scenario, {**(changes or {}), **keys})
    try:
        shape = np.broadcast_shapes(*(values.shape for values in given.values()))
    except ValueError:
        raise InputError("the arrays have shapes that do not broadcast; give them one length") from None
    flat = {key: np.broadcast_to(values, shape).ravel() for key, values in given.items()}
    size = math.prod(shape)
    numbers = [each.name for each in fields(Steps) if each.name != "feasible"]
    # One large array, since the system hands that out faster than several.
    columns = dict(zip(numbers, np.empty((len(numbers), size)), strict=True)) | {"feasible": np.empty(size, bool)}
    with errors_located(scenario.extensions):
        for start in range(0, size, SCENARIOS_AT_A_TIME):
            span = slice(start, start + SCENARIOS_AT_A_TIME)
            steps = _steps_of_block(scenario, {key: values[span] for key, values in flat.items()})
            for key, column in columns.items():
                column[span] = getattr(steps, key)
    shaped: dict[str, Any] = {key: column.reshape(shape) if shape else column.item() for key, column in columns.items()}
    return Steps(**shaped)


def _checked_arrays(scenario: Scenario, changes: Mapping[str, Any]) -> dict[str, FloatArray]:
    item = scenario.item
    given = {}
    known = {"slaughter_weight", *(key for key, value in inputs(item).items() if isinstance(value, float))}
    for key, value in changes.items():
        if key not in known:
            raise InputError(f"{key}: not a single-number input of this item; {hint(key, sorted(known))}")
        try:
            given[key] = values = np.asarray(value, dtype=float)
            rule = describe(item, key)
            for extreme in np.unique(values) if rule.whole else (values.min(), values.max()) if values.size else ():
                rule.check(float(extreme))
        except (TypeError, ValueError) as error:
            raise InputError(f"{key}: {error}") from None
    return given


@np.errstate(all="ignore")
def _steps_of_block(scenario: Scenario, given: Mapping[str, Numbers]) -> Steps:
    accounts = ItemAccounts(scenario.item, scenario.extensions, given)
    if "slaughter_weight" not in accounts.inputs:
        raise InputError(_FREE_WEIGHT)
    one = accounts.cycle(order_quantity=1.0)
    if not one.has_formula:
        raise InputError("this item's variants or extensions have no closed form; use solve, compare or batch")
    for message, where in one.impossible_inputs().items():
        if np.any(where):
            raise InputError(message)
    steps = run_steps(accounts).steps
    if not np.all(np.isfinite(steps.growth_time)):
        raise InputError("slaughter_weight: some are never reached, as they are not below growth.asymptote; lower them")
    if np.any(steps.growth_time < 0):
        raise InputError("slaughter_weight: some are below the curve's weight at age zero; raise them")
    return steps
