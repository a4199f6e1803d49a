"""`compare`: the solver's answer beside that of the accounts, each found without the other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..data import InputError, Scenario
from ..data.constraints import grammar
from ..data.extensions.extension import errors_located
from ..data.feedback.deadline import OutOfTime, seconds_left, share_of_time_left
from ..data.feedback.display import ShownAsTables
from ..data.items.names import NAMES_OF_FIRST_RELEASE
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import constraint_trees, require_scenario, shared_parts
from ..formulations import build_model, item_blocks
from .accounts.item_accounts import ItemAccounts, NotInAccounts, doubts_about_accounts, lacking_accounts
from .checks import users_formula
from .checks.clock import stopping_at_the_deadline
from .checks.disagreements import kink_behind, slips_in_accounts
from .checks.early_stop import allowing_for_an_early_stop, is_within_gap
from .checks.gaps import relative_gaps, within_tolerance
from .checks.one_scenario import CheckKind, CrossCheck
from .checks.shared import SharedCheck
from .checks.users_formula import FormulaCheck
from .optimise import solve
from .result import NoSolution, Result

SOLVERS_SHARE = 0.75  # of the time that a command has left; the rest, and whatever the solver leaves, is for the checks

_NOT_FINISHED = "The check was not finished within the time limit. Raise the limit to finish it."


@dataclass(frozen=True)
class Comparison(ShownAsTables):
    """The solver's answer, and what the accounts make of it.

    `check` is the strongest check that was made: "formula", "search", "bound" or "none". `agrees` says whether
    the answer passed it. It is None if the answer was neither confirmed nor refuted: nothing could be checked, the
    time ran out, or the solver stopped early and a better policy lies within its gap. `closed_form` is the best policy
    without the user's constraints, of which it breaks those in `broken`; `reference` is the best within them.
    """

    name: str
    agrees: bool | None
    solver: Result | NoSolution
    closed_form: Result | NoSolution
    relative_gap: Mapping[str, float] = field(default_factory=dict)  # to the reference; the largest over the items
    broken: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    check: CheckKind = "none"
    reference: Result | None = None
    draft: FormulaCheck | None = None  # the test of an extension's own closed form

    @property
    def cost_of_constraints(self) -> float | None:
        """The profit per unit time that the broken constraints take away."""
        if self.broken and isinstance(self.solver, Result) and isinstance(self.closed_form, Result):
            return self.closed_form.profit - self.solver.profit
        return None


@rereads_extensions
def compare(
    scenario: Scenario,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    result: Result | NoSolution | None = None,
) -> Comparison:
    r"""Solve a scenario and check the answer without Pyomo; or check a `result` that was found in another way.

    The accounts price the policy and test every constraint. Then they seek the best policy, by formula where
    one exists and else by search, and compare decisions, times and profit: agreement in profit alone proves little.
    `time_limit`, in seconds, is for each solve, and does not limit the checks.

    Against a formula, each decision and time :math:`a` must match the formula's :math:`b` to

    .. math:: \frac{|a - b|}{\max(|a|, |b|)} \le 10^{-7}.

    A number near zero is measured against its natural size instead. :doc:`/docs/closed-form` has the other checks.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import compare, evaluate
    >>> check = compare(load("broilers-logistic"))
    >>> check.check, check.agrees
    ('formula', True)
    >>> barn = load("barn-limit")
    >>> compare(barn, result=evaluate(barn, 99.9).policy).agrees
    False
    """
    scenario = require_scenario(scenario)
    if not isinstance(result, Result | NoSolution | None):
        raise InputError(f"result: must be a Result, such as solve gives, not {type(result).__name__}")
    if isinstance(result, Result) and len(result.items) != len(scenario.items):
        raise InputError(f"result: has {len(result.items)} items, and the scenario has {len(scenario.items)}")
    if result is None:
        with share_of_time_left(SOLVERS_SHARE):
            result = _answer(scenario, solver, time_limit)
    with errors_located(scenario.extensions), np.errstate(all="ignore"):
        try:
            with stopping_at_the_deadline():
                found = _by_accounts(scenario, result)
        except OutOfTime:
            nothing = NoSolution("failed", "the time limit passed before the accounts had finished.")
            return Comparison(scenario.name, None, result, nothing, notes=(_NOT_FINISHED,))
        return _with_users_formula(found, scenario, solver, time_limit) if scenario.extensions else found


def _answer(scenario: Scenario, solver: str, time_limit: float | None) -> Result | NoSolution:
    try:
        return solve(scenario, solver=solver, time_limit=time_limit)
    except NoSolution as verdict:
        return verdict


def _by_accounts(scenario: Scenario, solved: Result | NoSolution) -> Comparison:
    try:
        for item in scenario.items if scenario.extensions else ():
            if cause := lacking_accounts(item, scenario.extensions):
                raise NotInAccounts(cause)
        if cause := misread_by_accounts(scenario):
            raise NotInAccounts(cause)
        cross_check = SharedCheck(scenario) if shared_parts(scenario) else CrossCheck(scenario)
        outcome = cross_check.check(solved)
        if isinstance(solved, Result):
            outcome = allowing_for_an_early_stop(outcome, solved)
        check, agrees, reference, notes, _ = outcome
        unconstrained = cross_check.unconstrained()
        notes = (*doubts_about_accounts(scenario.items, scenario.extensions), *notes)
        if agrees is False and scenario.extensions:
            slips = slips_in_accounts(scenario)
            if not slips and isinstance(solved, Result) and (kink := kink_behind(scenario, solved)):
                raise NotInAccounts(kink)
            notes = (*slips, *notes)
    except NotInAccounts as lack:
        nothing = NoSolution("failed", f"{lack}.")
        return Comparison(scenario.name, None, solved, nothing, notes=(f"The accounts cannot check this: {lack}.",))
    gaps = relative_gaps(solved.items, reference.items) if reference and isinstance(solved, Result) else {}
    return Comparison(scenario.name, agrees, solved, unconstrained, gaps, cross_check.broken, notes, check, reference)


def misread_by_accounts(scenario: Scenario) -> str | None:
    """The cause, if a constraint names a quantity of the user's for which the accounts would read a built-in one."""
    trees = constraint_trees(scenario).values() if scenario.extensions else ()
    used = {name.rpartition(".")[2] for tree in trees for name in grammar.names(tree)} - set(NAMES_OF_FIRST_RELEASE)
    if not used:
        return None
    for block, item in zip(item_blocks(build_model(scenario)).values(), scenario.items, strict=True):
        for name in sorted(used & block.ledger.moved.keys()):
            if not ItemAccounts(item, scenario.extensions).has_users_own(name):
                return f"a constraint uses an extension's own {name}, and they have only the built-in one"
    return None


def _with_users_formula(found: Comparison, scenario: Scenario, solver: str, time_limit: float | None) -> Comparison:
    """A formula describes the model up to its own extension, and so without later ones or `[constraints]`."""
    changing = [at for at, each in enumerate(scenario.extensions) if each.extend or each.extend_shared]
    is_shared = bool(shared_parts(scenario))
    formulas = [each.shared_closed_form if is_shared else each.closed_form for each in scenario.extensions]
    offered = [at for at, formula in enumerate(formulas) if formula]
    usable = offered[-1:] if offered and offered[-1] >= max(changing, default=0) else []
    skipped = [scenario.extensions[at].name for at in offered if at not in usable]
    notes = [
        f"The closed form of {name} was not tested, since a later extension changes the model or has its own."
        for name in skipped
    ]
    notes += [
        f"The closed form of {each.name} was not tested, since the items share {'' if is_shared else 'no '}decisions."
        for each, formula in zip(scenario.extensions, formulas, strict=True)
        if (each.closed_form or each.shared_closed_form) and not formula
    ]
    found = replace(found, notes=(*found.notes, *notes))
    if not usable:
        return found
    extension = scenario.extensions[usable[0]]
    solved = found.solver

    def untested(cause: str) -> Comparison:
        return replace(found, notes=(*found.notes, f"The closed form of {extension.name} was not tested, {cause}."))

    plain = solved
    if scenario.constraints:
        if seconds_left() > 0:
            plain = _answer(scenario.replace(constraints={}), solver, time_limit)
        if plain is solved or (plain.status in ("feasible", "failed") and seconds_left() <= 0):
            found = untested("since the time limit passed")
            if found.agrees is False:  # which no formula could have undone
                return found
            return replace(found, agrees=None, check="none", notes=(*found.notes, _NOT_FINISHED))
    if isinstance(plain, NoSolution):
        return untested("since the solver has no policy for it to match")
    if any(policy.is_empty for policy in plain.items):
        return untested("since an item is left empty, and a formula gives the policy of one in use")
    check = users_formula.check_shared_formula if is_shared else users_formula.check_formula
    formula = check(extension, scenario, plain)
    if plain.status == "feasible" and not formula.agrees:
        profit = sum(each.get("profit", math.nan) for each in formula.formula)
        if math.isnan(profit) or is_within_gap(plain, profit):
            return untested("since the solver stopped early, and claims no optimum for it to match")
    return _with_formula_check(found, formula, scenario, plain)


def _with_formula_check(found: Comparison, formula: FormulaCheck, scenario: Scenario, plain: Result) -> Comparison:
    """The user's formula can refute any answer, but confirm only `plain`, the one without constraints."""
    solved = found.solver
    found = replace(found, draft=formula)
    if found.check == "none" and not shared_parts(scenario):
        found = replace(
            found, closed_form=users_formula.as_result(formula, scenario), relative_gap=formula.relative_gap
        )
    if not formula.agrees:
        return replace(found, agrees=False, check="formula")
    if isinstance(solved, Result) and within_tolerance(relative_gaps(solved.items, plain.items)):
        if any(key.rpartition(".")[2] in ("order_quantity", "cycle_time") for key in formula.relative_gap):
            # A match with the formula overrules no verdict of the accounts, not even the None of an early stop.
            return replace(found, agrees=True if found.check == "none" else found.agrees, check="formula")
        note = "That formula gives neither order_quantity nor cycle_time, so it does not confirm the policy."
    else:
        note = "That formula holds without your constraints, which change the answer."
    return replace(found, notes=(*found.notes, note))
