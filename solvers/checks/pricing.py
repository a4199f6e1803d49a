"""The first check, made of every answer: the accounts price its decisions, and test their ranges and the constraints.

Each test takes a stack of policies. One policy is a stack of one, and gets a sentence for each test that it fails.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...data.items.names import BASE_MODEL_NAMES, RESERVED_MODEL_NAMES
from ..accounts.cycle import Cycle
from ..accounts.empty import is_empty
from ..accounts.entries import Numbers, Range, Truths
from ..accounts.item_accounts import ItemAccounts, NotInAccounts, quantity
from ..accounts.limits import Limits
from ..accounts.policies import Policies, Residual
from ..accounts.shared_accounts import AllItems
from ..result import ItemResult, Result
from .clock import in_time
from .gaps import DECISION_TOLERANCE, PROFIT_TOLERANCE, Stated, tolerance_of
from .searches.empty import best_empty
from .searches.multistart import PolicySearch

ANSWER_LIMIT_TOLERANCE = 1e-9  # of a constraint's size: the solver's answer may miss it by this, in rounding
PIECE_EDGE_TOLERANCE = 1e-11  # relative: a decision this near a price break or a step in growth is on it
SMALL_LINE_SHARE = 0.01  # of turnover: a smaller line of the breakdown is measured against this, and not itself
MAX_BROKEN_NAMED = 10
MAX_STAND_INS_MOVED_TOGETHER = 6

_UNREPORTED = frozenset(BASE_MODEL_NAMES) - frozenset(RESERVED_MODEL_NAMES)
MISPRICED = "{} is given as {:.10g} by the model, but the accounts of the same policy make it {:.10g}"


class PolicyTest(NamedTuple):
    """One test of a stack of policies, and the sentence for a policy that fails it."""

    name: str
    passed: Truths
    template: str = ""
    numbers: tuple[Numbers, ...] = ()

    @property
    def sentence(self) -> str:
        return self.template.format(self.name, *self.numbers)


def all_passed(tests: Sequence[PolicyTest]) -> Truths:
    passed: Truths = True
    for test in tests:
        passed = passed & test.passed
    return passed


def price_result(limits: Limits, result: Result) -> tuple[Policies, list[str]]:
    """The result's decisions in the accounts, and a sentence for each thing that is wrong with the result."""
    cycles = []
    faults = []
    for accounts, policy, prefix in in_time(zip(limits.accounts, result.items, limits.prefixes, strict=True)):
        cycle, sentences = price_policy(accounts, policy)
        if policy.is_empty and (accounts.keeps_stock or len(result.items) == 1):
            sentences = ["is_empty is true, but only one of several items may be left empty, and only with no store"]
        cycles.append(cycle)
        faults += [f"{prefix}{text}." for text in sentences]
    turnover = sum(policy.turnover for policy in result.items)
    if not abs(result.profit - sum(policy.profit for policy in result.items)) <= PROFIT_TOLERANCE * turnover:
        faults.append("The profit is not the sum of the items' profits.")
    is_all_empty = all(policy.is_empty for policy in result.items)
    if len(cycles) > 1 and result.status == ("optimal" if is_all_empty else "unprofitable"):
        faults.append(f"The status is {result.status}, but {'' if is_all_empty else 'not '}every item is empty.")
    plan = _with_stand_ins(Policies(limits, cycles))
    if broken := _broken_limits(plan):
        more = f" and {len(broken) - MAX_BROKEN_NAMED:,} more" if len(broken) > MAX_BROKEN_NAMED else ""
        faults.insert(0, f"By the accounts, this policy breaks {', '.join(broken[:MAX_BROKEN_NAMED])}{more}.")
    return plan, faults


def _with_stand_ins(plan: Policies) -> Policies:
    """A result gives an empty item no cycle, so the accounts seek one that meets the constraints on it."""
    limits = plan.limits
    empty = sorted(filter(limits.may_be_empty, plan.empty_among(range(len(plan.cycles)))))
    cycles = list(plan.cycles)
    for at in in_time(empty):
        if not all_passed(_tests_of(plan.residuals(limits.own[at], [at]))):
            cycles[at] = best_empty(plan, at, limits.own[at]) or cycles[at]
    plan = Policies(limits, cycles)
    if 0 < len(empty) <= MAX_STAND_INS_MOVED_TOGETHER and not all_passed(_tests_of(plan.residuals(limits.shared))):
        search = PolicySearch(plan, empty, limits.involving(empty))
        here = search.point_of(plan)
        if found := search.local_maximum(here, search.box_around(here)):
            moved = search.cycles(found.point)
            return Policies(limits, [moved.get(at, cycle) for at, cycle in enumerate(cycles)])
    return plan


def _broken_limits(plan: Policies) -> list[str]:
    """A limit such as x ≤ 0 has no size where it binds. So an item's own is excused if rounding a decision meets it."""

    def holds(at: int, cycle: Cycle) -> list[PolicyTest]:
        return _tests_of(plan.moving({at: cycle}).residuals(plan.limits.own[at], [at]))

    tests = []
    for at, accounts in in_time(enumerate(plan.limits.accounts)):
        own = holds(at, plan[at])
        for nearby in () if all_passed(own) or is_empty(plan[at]) else _within_rounding(accounts, plan[at]):
            own = [here if here.passed else there for here, there in zip(own, holds(at, nearby), strict=True)]
        tests += own
    tests += _tests_of(plan.residuals(plan.limits.shared))
    return list(dict.fromkeys(test.name for test in tests if not test.passed))


def _within_rounding(accounts: ItemAccounts, cycle: Cycle) -> Iterator[Cycle]:
    decided = {name: getattr(cycle, name) for name in accounts.decisions}
    for name, values in accounts.decisions.items():
        span = 0.0 if values.share_of or name == "order_quantity" else values.high - values.low
        step = PIECE_EDGE_TOLERANCE * max(abs(decided[name]), span)
        for value in () if values.whole else (decided[name] - step, decided[name] + step):
            yield accounts.cycle(**decided | {name: value})


def price_policy(accounts: ItemAccounts, policy: ItemResult) -> tuple[Cycle, list[str]]:
    """The accounts of one policy's decisions, and a sentence for each of its numbers that does not fit them."""
    cycle, tests = _price_empty(accounts, policy) if policy.is_empty else price_stack(accounts, Stated([policy]))
    return cycle, [test.sentence for test in tests if not test.passed]


@np.errstate(all="ignore")
def _price_empty(accounts: ItemAccounts, policy: ItemResult) -> tuple[Cycle, list[PolicyTest]]:
    stated = Stated([policy])
    decided = (accounts.decisions.keys() & stated.numbers.keys()) - {"order_quantity", "cycle_time"}
    cycle = accounts.empty(**{name: np.float64(stated.numbers[name]) for name in decided})
    flows = [key for key in cycle.reported() if key in stated.numbers and quantity(cycle, key) == 0]
    right = dict.fromkeys(["order_quantity", "screening_time", *flows], 0.0)
    right |= {"cycle_time": np.inf, "profit": float(cycle.profit)}
    tests = []
    for key, value in right.items():
        given = stated.numbers[key]
        tests.append(PolicyTest(key, stated.gap(key, given, value) <= tolerance_of(key), MISPRICED, (given, value)))
    return cycle, [*tests, *_line_tests(stated, cycle)]


@np.errstate(all="ignore")
def price_stack(accounts: ItemAccounts, stated: Stated) -> tuple[Cycle, list[PolicyTest]]:
    """The accounts of the stated decisions, and the tests of all that is stated against them.

    A decision on an edge between two pieces may lie on either side of it. The side that fails fewer tests is taken.
    """
    allowed = dict(accounts.decisions)
    if not accounts.keeps_stock:  # a house may wait for longer than a search looks
        allowed["cycle_time"] = allowed["cycle_time"]._replace(high=np.inf)

    def priced(decisions: Sequence[Numbers]) -> tuple[Cycle, list[PolicyTest]]:
        cycle = accounts.cycle(**dict(zip(accounts.decisions, decisions, strict=True)))
        return cycle, [*range_tests(allowed, cycle), *number_tests(stated, cycle), *_line_tests(stated, cycle)]

    sides = [_sides_of_edge(stated.numbers.get(name, np.nan), values) for name, values in accounts.decisions.items()]
    choices = list(product(*sides))
    if len(choices) == 1:
        return priced(choices[0])
    failures = [sum(np.logical_not(test.passed) for test in priced(choice)[1]) for choice in choices]
    best = np.argmin(np.array(failures), axis=0)
    is_best = [best == k for k in range(len(choices))]
    return priced([np.select(is_best, values)[()] for values in zip(*choices, strict=True)])


def _sides_of_edge(value: Numbers, values: Range) -> list[Numbers]:
    """The end of the piece below and the start of the piece above, where the value is on an edge; else the value."""
    if not values.pieces:
        return [value * np.float64(1)]  # which gives NaN or infinity where a plain float would raise
    below: Numbers = np.nan
    above: Numbers = np.nan
    for edge in (edge for piece in values.pieces for edge in piece):
        edge_if_near = np.where(np.abs(edge - value) <= PIECE_EDGE_TOLERANCE * np.abs(value), edge, np.nan)
        below = np.fmin(below, edge_if_near)
        above = np.fmax(above, edge_if_near)
    sides = [below, above] if np.any(below < above) else [below]
    return [np.where(np.isnan(side), value, side)[()] for side in sides]


def limit_tests(plan: Policies) -> list[PolicyTest]:
    """Whether each built-in limit and each of the user's constraints holds."""
    return _tests_of(plan.residuals(plan.limits.constraints, range(len(plan.cycles))))


def _tests_of(residuals: Sequence[Residual]) -> list[PolicyTest]:
    return [PolicyTest(each.name, each.violation <= ANSWER_LIMIT_TOLERANCE) for each in residuals]


def range_tests(decisions: Mapping[str, Range], cycle: Cycle | AllItems) -> Iterator[PolicyTest]:
    for name, values in decisions.items():
        value = getattr(cycle, name)
        unit = getattr(cycle, values.share_of) if values.share_of else 1
        low, high = values.low * unit, values.high * unit
        slack = ANSWER_LIMIT_TOLERANCE * (abs(value) + (high - low if values.share_of and np.all(high < np.inf) else 0))
        inside = (low - slack <= value) & (value <= high + slack)
        yield PolicyTest(name, inside, "{} is {:.7g}, which is not between {:.7g} and {:.7g}", (value, low, high))
        if values.whole:  # one sentence is enough for a count that is also out of range
            yield PolicyTest(name, ~inside | (value % 1 == 0), "{} is {:.10g}, which is not a whole number", (value,))


def number_tests(stated: Stated, cycle: Cycle) -> Iterator[PolicyTest]:
    """Whether each stated decision, time and quantity, and the profit, is that of the cycle."""
    for key, given in stated.numbers.items():
        if key in _UNREPORTED and key not in cycle.decisions() and key not in cycle.reported():
            continue  # the user's own quantity, which only has the name of a built-in one
        try:
            computed = quantity(cycle, key)
        except NotInAccounts:
            continue  # a quantity of the user's that their accounts do not follow
        yield PolicyTest(key, stated.gap(key, given, computed) <= tolerance_of(key), MISPRICED, (given, computed))


def _line_tests(stated: Stated, cycle: Cycle) -> Iterator[PolicyTest]:
    for line, amount in cycle.totals.items():
        computed = amount / cycle.cycle_time
        given = stated.breakdown.get(line, computed)  # the user's accounts may have other names for their lines
        size = np.maximum(np.abs(computed), SMALL_LINE_SHARE * stated.turnover)
        yield PolicyTest(line, np.abs(given - computed) <= DECISION_TOLERANCE * size, MISPRICED, (given, computed))
