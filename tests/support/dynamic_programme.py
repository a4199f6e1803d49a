"""The best plan for items that share linear limits, by a dynamic programme over their orders.

It takes each item's profit from the NumPy accounts, and nothing from the Pyomo model or its solver. Every plan that it
returns is feasible, so a true optimum earns at least as much. For whole animals and whole-number coefficients it is the
optimum, as far as the grid search finds each count's best weight and backlog. Fractional orders lie on a grid.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from growing_eoq.solvers.accounts.item_accounts import ItemAccounts
from growing_eoq.solvers.checks.searches.multistart import rough_order

INNER_GRID_POINTS = 7  # along a weight or a backlog, on each smooth piece
INNER_HALVINGS = 22  # of that grid's step, to 4e-8 of the range: at a limit, the error in profit is of the same order
FRACTIONAL_STEPS = (1 / 4, 1 / 16, 1 / 64)  # of an animal: each grid lies around the best plan on the one before
STEPS_EACH_WAY = 10
PROFIT_ROUNDING = 1e-11  # of the profits' size
LIMIT_ROUNDING = 1e-13  # relative, so that a policy which lies exactly on a built-in limit is not lost


class Table(NamedTuple):
    """Some feasible orders of one item, rising, and its best profit at each."""

    orders: np.ndarray
    profits: np.ndarray


class BestPlan(NamedTuple):
    profit: float
    orders: list[float]


# One item


def _profits(accounts, orders, inner):
    """Minus infinity where a built-in limit is broken. `inner` has the decisions other than the order."""
    cycle = accounts.cycle(order_quantity=orders)
    for name in sorted(inner, key=lambda name: bool(accounts.decisions[name].share_of)):
        share_of = accounts.decisions[name].share_of
        setattr(cycle, name, inner[name] * getattr(cycle, share_of) if share_of else inner[name])
    profit = cycle.profit
    for left, right in cycle.limits().values():
        profit = np.where(left <= right + LIMIT_ROUNDING * np.abs(right), profit, -np.inf)
    return np.where(np.isnan(profit), -np.inf, profit)


def _best_on_piece(accounts, orders, names, piece, halvings):
    """For each order, the best point of a grid, and then of ever closer neighbours of the best point so far."""
    low, high = np.array(piece, float).T[:, :, None, None]
    each_order = np.arange(len(orders))

    def best_of(shares):  # axes: decision, trial, order
        values = np.minimum(low + shares * (high - low), high)
        profits = _profits(accounts, orders, dict(zip(names, values, strict=True)))
        winner = profits.argmax(axis=0)
        return shares[:, winner, each_order], profits[winner, each_order]

    grid = np.array(list(product(np.linspace(0, 1, INNER_GRID_POINTS), repeat=len(names))))
    centre, best = best_of(grid.T[:, :, None] + np.zeros(len(orders)))
    moves = np.array([move for move in product((-1, 0, 1), repeat=len(names)) if any(move)]).T[:, :, None]
    for halving in range(1, halvings + 1):
        step = 0.5**halving / (INNER_GRID_POINTS - 1)
        neighbour, profit = best_of(np.clip(centre[:, None] + step * moves, 0, 1))
        centre, best = np.where(profit > best, neighbour, centre), np.maximum(profit, best)
    return best


@np.errstate(all="ignore")
def table_at(accounts, orders, halvings=INNER_HALVINGS):
    """The table of those of the orders that are feasible."""
    orders = orders[orders > 0]
    inner = {name: values for name, values in accounts.decisions.items() if name != "order_quantity"}
    if inner:
        pieces = product(*(values.pieces or [(values.low, values.high)] for values in inner.values()))
        profits = np.max([_best_on_piece(accounts, orders, list(inner), piece, halvings) for piece in pieces], axis=0)
    else:
        profits = _profits(accounts, orders, {})
    return Table(orders[profits > -np.inf], profits[profits > -np.inf])


def rough_table(accounts):
    """Every count, with a coarse weight and backlog, until well past the last price break and the best count."""
    item = accounts.item
    last_break = item.discounts.from_quantity[-1] if item.discounts else 0
    most = int(1.5 * max(rough_order(accounts), last_break)) + 10
    while True:
        table = table_at(accounts, np.arange(1.0, most + 1), halvings=2)
        if table.orders[-1] < most:  # the house is full
            return table
        if table.orders[table.profits.argmax()] < 0.8 * most and table.profits[-1] < table.profits[-2]:
            return table
        most = int(1.5 * most)


def _all_counts(accounts):
    """With a few to spare, since a finer weight may fit more animals into a house."""
    return np.arange(1.0, 1.05 * rough_table(accounts).orders[-1] + 2)


def count_table(accounts):
    """Every count that may be in a best plan. One above the item's own best earns less, and takes more room."""
    table = table_at(accounts, _all_counts(accounts))
    end = table.profits.argmax() + 1
    return Table(table.orders[:end], table.profits[:end])


def best_alone(item, most=np.inf):
    """One item's best order up to `most`: every count, and for a fractional order, finer grids around each peak."""
    accounts = ItemAccounts(item)
    counts = _all_counts(accounts)
    table = table_at(accounts, counts[counts <= most])
    for step in () if item.whole_animals else 8.0 ** -np.arange(1, 9):
        padded = np.pad(table.profits, 1, constant_values=-np.inf)
        peaks = np.flatnonzero((table.profits >= padded[:-2]) & (table.profits >= padded[2:]))
        highest = table.orders[peaks[np.argsort(-table.profits[peaks])[:4]]]
        table = table_at(accounts, np.unique(np.minimum(highest[:, None] + step * np.arange(-8, 9), most)))
    return BestPlan(float(table.profits.max()), [float(table.orders[table.profits.argmax()])])


# Items together


def best_plan(items, space, capacity, may_be_empty):
    """The best orders y with Σ space[i][k]·y[i] ≤ capacity[k] for each limit k. Both hold whole numbers, from 0 up.

    An item that `may_be_empty` has one more choice: an order of 0, which earns 0.
    """
    accounts = [ItemAccounts(item) for item in items]
    space, capacity = np.array(space), np.array(capacity)

    def with_empty(tables):
        return [
            Table(*(np.append(0.0, column[table.orders > 0]) for column in table)) if allowed else table
            for table, allowed in zip(tables, may_be_empty, strict=True)
        ]

    tables = with_empty(map(count_table, accounts))
    plan = best_entries(tables, space, capacity)
    for step in () if all(item.whole_animals for item in items) else FRACTIONAL_STEPS:
        nearby = step * np.arange(-STEPS_EACH_WAY, STEPS_EACH_WAY + 1)
        tables = [
            Table(*(column[table.orders == order] for column in table))
            if each.item.whole_animals
            else table_at(each, order + nearby)
            for each, table, order in zip(accounts, tables, plan.orders, strict=True)
        ]
        plan = best_entries(with_empty(tables), space, capacity, step)
    return plan


def best_entries(tables, space, capacity, step=1.0):
    """The best choice of one entry from each table, whose orders are multiples of `step`.

    A state is the room used so far. Two limits have millions, so those that cannot lead to the best plan are dropped.
    At any prices ≥ 0 for room, no plan earns more than `bound` less its entries' regrets, where an entry's regret is
    how far its priced profit is below its table's best. So a plan within `allowed` of the bound passes only through
    states of at most that regret, and if the search of those finds such a plan, no other is better.
    """
    least = sum(each * table.orders[0] for table, each in zip(tables, space, strict=True))
    if (least > capacity).any():
        raise ValueError("the smallest orders do not fit")
    prices = _prices_of_room(tables, space, capacity)
    priced = [table.profits - prices @ each * table.orders for table, each in zip(tables, space, strict=True)]
    bound = prices @ capacity + sum(each.max() for each in priced)
    regrets = [each.max() - each for each in priced]
    uses = [
        np.rint(np.outer(table.orders - table.orders[0], each) / step).astype(int)
        for table, each in zip(tables, space, strict=True)
    ]
    room = np.rint((capacity - least) / step).astype(int)
    rounding = PROFIT_ROUNDING * sum(np.abs(table.profits).max() for table in tables)
    allowed = 1e3 * rounding
    while True:
        chosen = _least_regret(regrets, uses, room, prices * step, allowed + rounding)
        profit = sum(table.profits[k] for table, k in zip(tables, chosen, strict=True)) if chosen else -np.inf
        if bound - profit <= allowed:
            return BestPlan(float(profit), [float(table.orders[k]) for table, k in zip(tables, chosen, strict=True)])
        allowed = min(3 * allowed, bound - profit)


def _prices_of_room(tables, space, capacity):
    """Those with the lowest bound, by a linear programme. Any others would give the same plan, more slowly."""
    one_item = np.eye(len(tables))
    rows = [
        np.hstack([np.outer(table.orders, space[i]), np.tile(one_item[i], (len(table.orders), 1))])
        for i, table in enumerate(tables)
    ]
    profits = np.concatenate([table.profits for table in tables])
    ranges = [(0, None)] * len(capacity) + [(None, None)] * len(tables)
    found = linprog([*capacity, *np.ones(len(tables))], -np.vstack(rows), -profits, bounds=ranges)
    return np.maximum(found.x[: len(capacity)], 0)


class _Stage(NamedTuple):
    """The least regret with which the items so far use exactly `corner` + an index of `regret`."""

    corner: np.ndarray
    regret: np.ndarray


def _least_regret(regrets, uses, room, prices, allowed):
    """The entry of each table in the best plan whose regret is at most `allowed`; None if there is none."""
    kept = [np.flatnonzero(each <= allowed) for each in regrets]
    stages = [_Stage(np.zeros_like(room), np.zeros((1,) * len(room)))]
    left_for_others = room - sum(use[entries[0]] for use, entries in zip(uses, kept, strict=True))
    for regret, use, entries in zip(regrets, uses, kept, strict=True):
        left_for_others = left_for_others + use[entries[0]]
        stages.append(_next_stage(stages[-1], regret[entries], use[entries], left_for_others, allowed))
        if stages[-1] is None:
            return None

    corner, last = stages.pop()
    shortfall = last - np.tensordot(prices, np.indices(last.shape), 1)  # room that is left over earns nothing
    used = corner + np.unravel_index(shortfall.argmin(), last.shape)
    chosen = []
    for stage, regret, use in zip(stages[::-1], regrets[::-1], uses[::-1], strict=True):
        before = used - use - stage.corner
        entries = np.flatnonzero(((before >= 0) & (before < stage.regret.shape)).all(axis=1))
        chosen.append(entries[(stage.regret[tuple(before[entries].T)] + regret[entries]).argmin()])
        used = used - use[chosen[-1]]
    return chosen[::-1]


def _next_stage(stage, regret, use, room, allowed):
    """Bellman's recursion for one more item, cut down to the box of the states that fit and are `allowed`."""
    corner, shape = stage.corner + use[0], stage.regret.shape
    reached = np.full(shape + use[-1] - use[0], np.inf)
    for own_regret, shift in zip(regret, use - use[0], strict=True):
        window = reached[tuple(map(slice, shift, shift + shape))]
        np.minimum(window, stage.regret + own_regret, out=window)
    reached = reached[tuple(map(slice, np.maximum(room - corner + 1, 0)))]
    alive = np.argwhere(reached <= allowed)
    if not len(alive):
        return None
    first, last = alive.min(axis=0), alive.max(axis=0)
    return _Stage(corner + first, reached[tuple(map(slice, first, last + 1))])
