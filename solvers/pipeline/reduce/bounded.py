"""The reduction: a bound on each farm's cycle.

If no batch pays, every longer cycle loses less, and the problem has no optimum. With a bound it has one, which is
proved like any other.

In the bundled model, a batch that pays is best as large and as frequent as can be. The houses may then be held full,
and any bound beyond their longest cycle cuts off no optimum. Otherwise the bound is far, and the proof names it.
"""

from typing import NamedTuple

import numpy as np

from ...engine import Flags, Floats, Problem, shadow_prices
from ..translate.farms import Farms
from ..translate.task import Task
from .full_houses import full_or_empty, longest_busy_cycles

NEAR_CYCLE_BOUND, FAR_CYCLE_BOUND = 2, 1000  # times the longest cycle of full houses that never wait
WAITING_SHARE = 0.501  # of the bound: a longer cycle is beyond that of any such houses, even under the near bound
EXACT_SHARE = 0.7  # of the cycle at which the model was first found inexact; the one tried before it is this much
TOKEN_ORDER_SHARE = 0.01  # of the starting order. This, or one animal if that is less, stands for no order at all
SAME_ORDER = 1 + 1e-6  # times an order: one that is larger by less than this is the same order


class Bounded(NamedTuple):
    """The reduced problem. Each array has an entry for each farm."""

    problem: Problem
    farms: Farms
    is_held_full: Flags
    longest_cycle: Floats
    token_order: Floats

    def waits(self, x: Floats) -> Flags:
        """Whether each farm is in use, and its cycle has run to the bound."""
        return ~self.is_left_empty(x) & (x[self.farms.cycle] > WAITING_SHARE * self.longest_cycle)

    def is_idle(self, x: Floats) -> Flags:
        """Whether each farm is in use only in name: it waits, or orders next to nothing."""
        orders = self.farms.order
        orders_nothing = (x[orders] <= SAME_ORDER * self.token_order) & ~self.problem.integer[orders]
        return self.waits(x) | (orders_nothing & ~self.is_left_empty(x))

    def is_left_empty(self, x: Floats) -> Flags:
        is_empty: Flags = self.farms.may_be_empty & (x[self.farms.is_empty] == 1)
        return is_empty

    def has_room(self, x: Floats) -> Flags:
        """Whether each farm is at work, and its houses are not known to be full."""
        is_full = shadow_prices(self.problem, x, None).binding[self.farms.size_row] & self.farms.has_capacity
        has_room: Flags = ~(self.is_held_full | is_full | self.is_idle(x) | self.is_left_empty(x))
        return has_room

    def horizons(self, parts: int) -> Floats:
        """For each part, the longest cycle that a proof about the reduced problem covers."""
        horizons = np.full(parts, np.inf)
        np.minimum.at(horizons, self.farms.part, np.where(self.is_held_full, np.inf, self.longest_cycle))
        return horizons


def with_bounded_cycles(task: Task) -> Bounded:
    problem, farms = task.problem, task.farms
    busy = longest_busy_cycles(problem, farms)
    is_held_full = task.full_is_best & (busy > 0) & np.isfinite(busy)
    rough = np.maximum(np.where(np.isfinite(busy), busy, 0), problem.start[farms.cycle])
    far = np.clip(EXACT_SHARE * task.hints.farthest[farms.cycle], NEAR_CYCLE_BOUND * rough, FAR_CYCLE_BOUND * rough)
    longest = np.where(is_held_full, NEAR_CYCLE_BOUND * busy, far)
    longest = np.where(longest > 0, longest, np.inf)
    lower, upper = problem.lower[farms.cycle], problem.upper[farms.cycle]
    problem = problem.with_bounds(farms.cycle, lower, np.clip(longest, lower, upper))

    # A farm that cannot be left empty orders something, since with no animals nothing would decide their weight.
    token_order = np.minimum(TOKEN_ORDER_SHARE * problem.start[farms.order], 1)
    orders = farms.order[~farms.may_be_empty]
    lower, upper = problem.lower[orders], problem.upper[orders]
    problem = problem.with_bounds(orders, np.clip(token_order[~farms.may_be_empty], lower, upper), upper)
    return Bounded(full_or_empty(problem, farms.only(is_held_full)), farms, is_held_full, longest, token_order)
