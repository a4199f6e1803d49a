"""Relative differences between two policies, and how close counts as the same. Numbers may be arrays."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...data.units.conversion import Dimension
from ..accounts.entries import Numbers, Truths
from ..result import ItemResult

DECISION_TOLERANCE = 1e-7  # relative: both the solver and the formula give more digits than this
PROFIT_TOLERANCE = 1e-9  # of turnover: profit is a difference, and may be near zero
PROFIT_TIE_TOLERANCE = 1e-13  # of turnover: two policies this close cannot be told apart in floating point
SEARCH_DECISION_TOLERANCE = 1e-5  # of a decision's size: a search by differences comes no closer
NEAR_ZERO_SHARE = 1e-6  # of a number's natural size: a smaller number is measured against this, and not itself

_OF_AN_EMPTY_ITEM = ("order_quantity", "cycle_time", "profit")  # its other numbers mean nothing


class Stated:
    """What the solver says of each part of a stack of policies. For a stack of one, each array is a plain number."""

    def __init__(self, policies: Sequence[ItemResult]) -> None:
        self.numbers = _columns([each.numbers() for each in policies])
        self.breakdown = _columns([each.breakdown for each in policies])
        self.turnover = policies[0].turnover if len(policies) == 1 else np.array([each.turnover for each in policies])
        self.dimensions = policies[0].dimensions
        self.is_empty = policies[0].is_empty  # a stack of several has none

    def gap(self, key: str, first: Numbers, second: Numbers) -> Numbers:
        """The relative difference between two values of the number `key`. NaN agrees with nothing."""
        size = np.maximum(np.maximum(np.abs(first), np.abs(second)), self._least_size(key))
        share = np.abs(first - second) / size
        return np.where(np.isnan(share), first != second, share)  # 0/0 is no gap

    def _least_size(self, key: str) -> Numbers:
        """A number may be zero, and then only its share of its natural size means anything."""
        if key == "profit":
            return self.turnover
        if self.is_empty:
            return 0.0
        time = self.numbers["cycle_time"]
        if key in ("growth_time", "screening_time"):
            return NEAR_ZERO_SHARE * time
        animals = self.numbers["order_quantity"]
        if key not in self.dimensions:
            return 0.0
        weight = animals * self.numbers["slaughter_weight"]
        powers: Dimension = self.dimensions[key]
        least: Numbers = NEAR_ZERO_SHARE
        for size, power in zip((self.turnover * time, weight, time, animals), powers, strict=True):
            if power:
                least = least * np.where(size == 0, 1.0, np.abs(size)) ** power
        return least


def _columns(tables: Sequence[Mapping[str, float]]) -> Mapping[str, Numbers]:
    if len(tables) == 1:
        return tables[0]
    return {key: np.array([table[key] for table in tables]) for key in tables[0]}


@np.errstate(all="ignore")
def gap(policy: ItemResult, key: str, first: float, second: float) -> float:
    return float(Stated([policy]).gap(key, first, second))


@np.errstate(all="ignore")
def relative_gaps(solved: Sequence[ItemResult], reference: Sequence[ItemResult]) -> dict[str, float]:
    """For each number that both have, the largest gap over the items."""
    gaps: dict[str, float] = {}
    for policy, other in zip(solved, reference, strict=True):
        stated = Stated([policy])
        known = other.numbers()
        for key, value in stated.numbers.items():
            if key in known and (key in _OF_AN_EMPTY_ITEM or not (policy.is_empty or other.is_empty)):
                gaps[key] = max(gaps.get(key, 0), float(stated.gap(key, value, known[key])))
    return gaps


def tolerance_of(key: str) -> float:
    return PROFIT_TOLERANCE if key == "profit" else DECISION_TOLERANCE


def within_tolerance(gaps: Mapping[str, float]) -> bool:
    return all(value <= tolerance_of(key) for key, value in gaps.items())


def matches_search(found: Numbers, stated: Numbers, size: Numbers, whole: Truths) -> Truths:
    """Whether a search found the stated value of a decision. A count must match exactly."""
    distance: Numbers = np.abs(found - stated)
    return distance <= np.where(whole, 0.0, SEARCH_DECISION_TOLERANCE * size)
