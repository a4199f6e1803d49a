"""Stating in a problem that a farm's houses are full, or that it is in use or left empty."""

from dataclasses import replace

import numpy as np

from ...engine import Flags, Floats, Problem, Stack, tighten_bounds
from ..translate.farms import ABSENT, Farms

WHOLE_ORDER_ROUNDING = 1e-11  # relative: an order this little below a whole number is that number


def with_use(problem: Problem, farms: Farms, in_use: Flags | bool) -> Problem:
    """With the choice made, for those of the farms that may be left empty."""
    chosen = np.broadcast_to(in_use, farms.count)[farms.may_be_empty].astype(float)
    optional = farms.only(farms.may_be_empty)
    return problem.with_bounds(optional.in_use, chosen, chosen).with_bounds(optional.is_empty, 1 - chosen, 1 - chosen)


def filled_exactly(problem: Problem, farms: Farms) -> Problem:
    """With full houses, if need be by part of an animal. One with no capacity is full when it meets the demand."""
    sized_by_demand = ~farms.has_capacity & farms.has_demand
    rows = np.append(farms.size_row[farms.has_capacity], farms.pace_rows[:, sized_by_demand])
    integer = problem.integer.copy()
    integer[farms.order] = False
    return replace(problem, integer=integer).with_equations(rows)


def full_or_empty(problem: Problem, farms: Farms) -> Problem:
    """With full houses in each farm that is in use.

    Whole animals need not meet a limit exactly. They get the least order that can fill a house.
    """
    is_whole = problem.integer[farms.order]
    fractional, whole = farms.only(~is_whole & (farms.has_capacity | ~farms.may_be_empty)), farms.only(is_whole)
    fewest = _fewest_that_fill(problem, whole) if whole.count else np.zeros(0)

    # order = capacity becomes order + capacity · is_empty = capacity.
    optional = fractional.only(fractional.may_be_empty)
    problem = filled_exactly(problem, fractional)
    problem = problem.with_linear_terms(optional.size_row, optional.is_empty, -problem.offset[optional.size_row])

    # in_use ≤ order becomes fewest · in_use ≤ order.
    has_row = whole.least_order_row != ABSENT
    problem = problem.with_linear_terms(whole.least_order_row[has_row], whole.in_use[has_row], fewest[has_row] - 1)
    orders = whole.order[~has_row]
    return problem.with_bounds(orders, np.maximum(fewest[~has_row], problem.lower[orders]), problem.upper[orders])


def _fewest_that_fill(problem: Problem, farms: Farms) -> Floats:
    box = tighten_bounds(Stack.of(filled_exactly(with_use(problem, farms, True), farms))).box
    return np.maximum(rounded_down(box.lower[farms.order]), 1)


def rounded_down(orders: Floats) -> Floats:
    whole: Floats = np.floor(orders * (1 + WHOLE_ORDER_ROUNDING))
    return whole


def longest_busy_cycles(problem: Problem, farms: Farms) -> Floats:
    """An upper bound, by interval arithmetic, on the cycle of full houses that never wait. Zero if there are none."""
    full = Stack.of(filled_exactly(with_use(problem, farms, True), farms))
    longest = np.zeros(farms.count)
    for rows in farms.pace_rows:
        box, infeasible = tighten_bounds(full.with_problem(full.problem.with_equations(rows)))
        longest = np.maximum(longest, np.where(infeasible[full.variable_part[farms.cycle]], 0, box.upper[farms.cycle]))
    return longest
