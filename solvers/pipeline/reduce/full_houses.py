"""Where a problem has the decisions and limits of a farm that sells at harvest, and how to state that it is full."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....formulations.ledger import item_blocks
from ...engine.arrays import Flags, Floats, Integers
from ...engine.bounds.tightening import tighten_bounds
from ...engine.model.problem import Problem
from ...engine.model.stack import Stack
from ..translate.model import TranslatedModel

ABSENT = -1  # in place of a row or column that a farm does not have
WHOLE_ORDER_ROUNDING = 1e-11  # relative: an order this little below a whole number is that number


class Farms(NamedTuple):
    """Each array has an entry for each item that sells at harvest, in each scenario of a stack."""

    item: Integers  # its place in the scenario
    scenario: Integers
    order: Integers  # the column of its order
    cycle: Integers
    weight: Integers  # ABSENT unless it is free
    size_row: Integers  # its capacity, or ABSENT
    houses_row: Integers  # the two limits that keep a cycle from being shorter. With only one, they are the same
    demand_row: Integers

    @property
    def pace_rows(self) -> Integers:
        return np.array([self.houses_row, self.demand_row])

    def only(self, chosen: Flags) -> "Farms":
        return Farms(*(each[chosen] for each in self))


def farms_of(translated: TranslatedModel) -> Farms:
    in_one_scenario = np.array(list(_places(translated)), np.intp).reshape(-1, 7)
    scenario = np.arange(translated.count).repeat(len(in_one_scenario))
    item, *places = np.tile(in_one_scenario, (translated.count, 1)).T
    firsts = [scenario * translated.columns_per_part] * 3 + [scenario * translated.rows_per_part] * 3
    moved = (np.where(each == ABSENT, ABSENT, first + each) for first, each in zip(firsts, places, strict=True))
    return Farms(item, scenario, *moved)


def _places(translated: TranslatedModel) -> Iterator[list[int]]:
    """Each item's place, columns and rows. One whose decisions or limits the user has fixed or removed is left out."""
    blocks = {at: each for at, each in enumerate(item_blocks(translated.model).values()) if each.ledger.pace_limits}
    if not blocks:
        return
    row = {id(each.source): i for i, each in enumerate(translated.translation.rows)}
    for at, block in blocks.items():
        decisions = (block.order_quantity, block.cycle_time, block.slaughter_weight)
        order, cycle, weight = (translated.column_of.get(id(each), ABSENT) for each in decisions)
        paces = [row[key] for limit in block.ledger.pace_limits if (key := id(block.component(limit))) in row]
        if paces and ABSENT not in (order, cycle):
            size = row.get(id(block.component(block.ledger.size_limit)), ABSENT)
            yield [at, order, cycle, weight, size, paces[0], paces[-1]]


def with_equations(problem: Problem, rows: Integers) -> Problem:
    equality = problem.equality.copy()
    equality[rows] = True
    return replace(problem, equality=equality)


def filled_exactly(problem: Problem, farms: Farms) -> Problem:
    """With full houses, if need be by part of an animal. One with no capacity is full when it meets the demand."""
    has_capacity = farms.size_row != ABSENT
    sized_by_demand = ~has_capacity & (farms.houses_row != farms.demand_row)
    rows = np.append(farms.size_row[has_capacity], farms.pace_rows[:, sized_by_demand])
    integer = problem.integer.copy()
    integer[farms.order] = False
    return with_equations(replace(problem, integer=integer), rows)


def filled(stack: Stack, farms: Farms) -> Problem:
    """With full houses. Whole animals need not meet a limit exactly: they get the least order that can fill one."""
    is_whole = stack.problem.integer[farms.order]
    problem = filled_exactly(stack.problem, farms.only(~is_whole))
    if not is_whole.any():
        return problem
    whole = farms.only(is_whole)
    box = tighten_bounds(stack.with_problem(filled_exactly(problem, whole))).box
    fewest = np.maximum(rounded_down(box.lower[whole.order]), problem.lower[whole.order])
    return problem.with_bounds(whole.order, fewest, problem.upper[whole.order])


def rounded_down(orders: Floats) -> Floats:
    whole: Floats = np.floor(orders * (1 + WHOLE_ORDER_ROUNDING))
    return whole


def longest_busy_cycles(stack: Stack, farms: Farms) -> Floats:
    """An upper bound, by interval arithmetic, on the cycle of full houses that never wait. Zero if there are none."""
    full = filled_exactly(stack.problem, farms)
    longest = np.zeros(len(farms.cycle))
    for rows in farms.pace_rows:
        box, infeasible = tighten_bounds(stack.with_problem(with_equations(full, rows)))
        longest = np.maximum(longest, np.where(infeasible[stack.variable_part[farms.cycle]], 0, box.upper[farms.cycle]))
    return longest
