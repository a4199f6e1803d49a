"""The first check, made of every answer: the accounts price its decisions, and test every constraint."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..analytic.accounts import ItemAccounts, NotInAccounts, quantity
from ..analytic.cycle import Cycle
from ..analytic.entries import Range
from ..analytic.limits import Limits, Position
from ..result import ItemResult, Result
from .gaps import DECISION_TOLERANCE, PROFIT_TOLERANCE, gap

HOLDS = 1e-9  # of a constraint's size
ON_AN_EDGE = 1e-11


def priced(limits: Limits, result: Result) -> tuple[Position, list[str]]:
    """The result's decisions in the accounts, and a sentence for each thing that is wrong with the result."""
    cycles, faults = [], []
    for keeper, policy, prefix in zip(limits.keepers, result.items, limits.prefixes, strict=True):
        cycle, misfits = best_reading(keeper, policy)
        cycles.append(cycle)
        faults += [f"{prefix}{text}." for text in misfits]
    turnover = sum(policy.turnover for policy in result.items)
    if not abs(result.profit - sum(policy.profit for policy in result.items)) <= PROFIT_TOLERANCE * turnover:
        faults.append("The profit is not the sum of the items' profits.")
    position = Position(limits, cycles)
    if broken := position.broken(limits.rows, range(len(cycles)), HOLDS):
        more = f" and {len(broken) - 10:,} more" * (len(broken) > 10)
        faults.insert(0, f"By the accounts, this policy breaks {', '.join(broken[:10])}{more}.")
    return position, faults


def best_reading(keeper: ItemAccounts, policy: ItemResult) -> tuple[Cycle, list[str]]:
    """The accounts of a policy's decisions, and which of its numbers do not fit them."""
    return min(_readings(keeper, policy), key=lambda reading: len(reading[1]))


def _readings(keeper: ItemAccounts, policy: ItemResult) -> Iterator[tuple[Cycle, list[str]]]:
    """A decision on an edge may lie on either side of it."""
    numbers = policy.numbers()
    sides = [_sides(numbers.get(name, float("nan")), values) for name, values in keeper.decisions.items()]
    for point in product(*sides):
        cycle = keeper.cycle(**dict(zip(keeper.decisions, point, strict=True)))
        yield cycle, [*_out_of_range(keeper, cycle), *_misfits(cycle, policy, numbers)]


def _sides(value: float, values: Range) -> list[float]:
    edges = [edge for piece in values.pieces for edge in piece if abs(edge - value) <= ON_AN_EDGE * abs(value)]
    return [np.float64(each) for each in dict.fromkeys(edges) or [value]]


def _out_of_range(keeper: ItemAccounts, cycle: Cycle) -> Iterator[str]:
    for name, values in keeper.decisions.items():
        value, unit = getattr(cycle, name), getattr(cycle, values.share_of) if values.share_of else 1
        low, high = values.low * unit, values.high * unit
        slack = HOLDS * (abs(value) + (high - low if values.share_of else 0))
        if not low - slack <= value <= high + slack:
            yield f"{name} is {value:.7g}, which is not between {low:.7g} and {high:.7g}"
        elif values.whole and value % 1:
            yield f"{name} is {value:.10g}, which is not a whole number"


def _misfits(cycle: Cycle, policy: ItemResult, numbers: dict[str, float]) -> Iterator[str]:
    for key, stated in numbers.items():
        try:
            kept = quantity(cycle, key)
        except NotInAccounts:
            continue  # a quantity of the user's that their accounts do not follow
        if gap(policy, key, stated, kept) > (PROFIT_TOLERANCE if key == "profit" else DECISION_TOLERANCE):
            yield f"{key} is given as {stated:.10g}, but the accounts of this policy make it {kept:.10g}"
    for line, amount in cycle.totals.items():
        kept = amount / cycle.cycle_time
        stated = policy.breakdown.get(line, kept)  # the user's accounts may have other names for their lines
        if not abs(stated - kept) <= DECISION_TOLERANCE * max(abs(kept), 0.01 * policy.turnover):
            yield f"{line} is given as {stated:.10g}, but the accounts of this policy make it {kept:.10g}"
