"""The step before the search for a farm that sells at harvest: its best policy with full houses, never idle.

That is the same problem with two of its limits as equations. The signs of their multipliers tell three cases apart:

a batch pays          the search starts from this policy, and keeps the equations that cannot cut off a better one
it does not           every longer cycle loses less, so there is no optimum. The equations stay, and give the budget
size does not matter  with no cost per batch and a demand that binds, many orders tie. The full house is kept
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data import Scenario
from ..data.scenario import changed_by_hand
from ..formulations.ledger import item_blocks
from .nlp.arrays import Flags, Floats, Integers
from .nlp.local.scaling import scales, sizes
from .nlp.model.derivatives import Derivatives
from .nlp.model.problem import Problem
from .nlp.model.stack import Stack
from .nlp.outcome import Outcome, Settings, State, costs_less
from .nlp.search import search_stack
from .postsolve.translated import TranslatedModel

ZERO_MULTIPLIER = 1e-9  # of the objective's size, for a change of the limit by its own size: less is rounding
WHOLE_ORDER_ROUNDING = 1e-11  # relative: an order this little below a whole number is that number
LONGEST_PAYING_CYCLE = 1000  # times that of full houses which pay: a longer one cannot earn as much
EMPTY_HOUSE_SHARE = 1e-6  # of a full house: a smaller order is the solver's way of saying none


class Farms(NamedTuple):
    """An entry for each item that sells at harvest, in each part of a stack."""

    names: list[str]
    part: Integers
    order: Integers  # the column of its order
    cycle: Integers  # and of its cycle
    size_row: Integers  # the limit that a full house meets; −1 if it has none
    pace_rows: Integers  # two limits, either of which may keep the cycle from being shorter; they may be the same


class Prepared(NamedTuple):
    problem: Problem  # to search in place of the model's own
    unprofitable: dict[int, list[str]]  # for a part, the items that had better stay empty


class _FullPolicy(NamedTuple):
    x: Floats
    multipliers: Floats  # as shares of the objective's size
    pace_row: Integers  # for each farm, the one that was chosen
    is_found: Flags  # for each farm
    is_pace_sure: Flags  # there is no other pace, or a proof that it is no better


def farms_of(translated: TranslatedModel) -> Farms:
    entries = list(_entries(translated))
    names = [name for name, _ in entries] * translated.count
    in_one_part = np.array([places for _, places in entries], np.intp).reshape(-1, 5)
    part = np.arange(translated.count).repeat(len(entries))
    order, cycle, size_row, *pace_rows = np.tile(in_one_part, (translated.count, 1)).T
    first_column, first_row = part * translated.columns_per_part, part * translated.rows_per_part
    size_row = np.where(size_row < 0, -1, first_row + size_row)
    return Farms(names, part, first_column + order, first_column + cycle, size_row, first_row + np.array(pace_rows))


def _entries(translated: TranslatedModel) -> Iterator[tuple[str, list[int]]]:
    """Each item's columns and rows. One whose decisions or limits the user has fixed or removed is left out."""
    blocks = {name: block for name, block in item_blocks(translated.model).items() if block.ledger.pace_limits}
    if not blocks:
        return
    column = {id(variable): j for j, variable in enumerate(translated.translation.variables)}
    row = {id(each.source): i for i, each in enumerate(translated.translation.rows)}
    for name, block in blocks.items():
        ledger = block.ledger
        paces = [row[key] for limit in ledger.pace_limits if (key := id(block.component(limit))) in row]
        if paces and id(block.order_quantity) in column and id(block.cycle_time) in column:
            size = row.get(id(block.component(ledger.size_limit)), -1)
            yield name, [column[id(block.order_quantity)], column[id(block.cycle_time)], size, paces[0], paces[-1]]


@np.errstate(all="ignore")
def prepare(translated: TranslatedModel, scenario: Scenario, settings: Settings) -> Prepared:
    """`scenario` is that of any one part."""
    problem = translated.problem
    farms = _with_a_size(farms_of(translated))
    if not farms.names or not translated.maximises_profit:
        return Prepared(problem, {})
    stack = Stack.of(problem)
    settings = replace(settings, deadline=time.monotonic() + settings.seconds_left / 2)  # the rest is for the search
    full, size_is_indifferent = _full_policy(stack, farms, settings)
    pace_multiplier = full.multipliers[full.pace_row]
    loses = full.is_found & (pace_multiplier < -ZERO_MULTIPLIER)
    keeps_pace = full.is_found & (pace_multiplier <= ZERO_MULTIPLIER)  # at break-even, every cycle ties
    keeps_size = keeps_pace | (full.is_found & size_is_indifferent)
    problem = problem.starting_at(full.x)
    pays = full.is_found & ~keeps_pace
    if scenario.constraints or scenario.extensions or changed_by_hand(scenario):
        # The user's own terms may ask for a loss, as a contract does, or make a smaller batch the better one.
        is_settled = _has_an_optimum(stack.with_problem(problem), farms, keeps_pace, settings)
        loses, keeps_pace = loses & ~is_settled, keeps_pace & ~is_settled
        keeps_size = keeps_pace
    else:
        blocks = item_blocks(translated.model)
        is_best = full.is_found & np.array([blocks[name].ledger.full_house_is_best for name in farms.names])
        keeps_size, keeps_pace = keeps_size | is_best, keeps_pace | (is_best & full.is_pace_sure)
        # A price band that loses has no best cycle, which would end the search although another band pays.
        cycles = farms.cycle[pays & ~keeps_pace]
        problem = problem.with_bounds(cycles, problem.lower[cycles], LONGEST_PAYING_CYCLE * full.x[cycles])

    unprofitable: dict[int, list[str]] = {}
    for at in np.flatnonzero(loses).tolist():
        unprofitable.setdefault(int(farms.part[at]), []).append(farms.names[at])
    return Prepared(with_equations(_filled(problem, farms, keeps_size), full.pace_row[keeps_pace]), unprofitable)


def with_equations(problem: Problem, rows: Integers) -> Problem:
    equality = problem.equality.copy()
    equality[rows] = True
    return replace(problem, equality=equality)


def _with_a_size(farms: Farms) -> Farms:
    """With no capacity, a house counts as full when it supplies the whole demand. With neither, it is never full."""
    first, last = farms.pace_rows
    has_capacity = farms.size_row >= 0
    size_row = np.where(has_capacity, farms.size_row, first)
    pace_rows = np.array([np.where(has_capacity, first, last), last])
    kept = np.flatnonzero(has_capacity | (first != last))
    names = [farms.names[at] for at in kept]
    return Farms(names, farms.part[kept], farms.order[kept], farms.cycle[kept], size_row[kept], pace_rows[:, kept])


def _filled(problem: Problem, farms: Farms, chosen: Flags) -> Problem:
    """With those houses full. Whole animals need not meet the limit exactly, so their order stays at its start."""
    is_whole = problem.integer[farms.order]
    counts = farms.order[chosen & is_whole]
    problem = problem.with_bounds(counts, problem.start[counts], problem.start[counts])
    return with_equations(problem, farms.size_row[chosen & ~is_whole])


def _full_policy(stack: Stack, farms: Farms, settings: Settings) -> tuple[_FullPolicy, Flags]:
    """The policy, and for each farm whether a larger house would add nothing."""
    problem = stack.problem
    integer = problem.integer.copy()
    integer[farms.order] = False
    relaxed = with_equations(replace(problem, integer=integer), farms.size_row)
    full = _at_the_better_pace(stack.with_problem(relaxed), farms, settings)
    size_is_indifferent = np.abs(full.multipliers[farms.size_row]) <= ZERO_MULTIPLIER
    if (counts := farms.order[problem.integer[farms.order]]).size:
        start = full.x.copy()
        start[counts] = np.maximum(np.floor(start[counts] * (1 + WHOLE_ORDER_ROUNDING)), 1)
        rounded = _filled(problem.starting_at(start), farms, full.is_found)
        again = _at_the_better_pace(stack.with_problem(rounded), farms, settings)
        full = again._replace(is_found=again.is_found & full.is_found)
    return full, size_is_indifferent


def _at_the_better_pace(stack: Stack, farms: Farms, settings: Settings) -> _FullPolicy:
    """Each independent part with its farms paced by their houses, or by their demand, whichever earns more."""

    def searched(pace_rows: Integers) -> list[Outcome]:
        return search_stack(stack.with_problem(with_equations(stack.problem, pace_rows)), settings)

    first, last = farms.pace_rows
    by_first = searched(first)
    by_last = by_first if np.array_equal(first, last) else searched(last)
    last_is_better = np.array([b.solved and costs_less(b, a) for a, b in zip(by_first, by_last, strict=True)])
    outcomes = [b if is_better else a for a, b, is_better in zip(by_first, by_last, last_is_better, strict=True)]

    x = stack.joined_x(outcomes)
    derivatives = Derivatives(stack.problem)
    derivatives.evaluate_at(x)
    scale = scales(derivatives, sizes(x), stack.labels)
    multipliers = stack.joined_multipliers(outcomes) * scale.row / scale.cost_by_row
    owner = stack.variable_part[farms.order]
    is_found = np.array([each.optimal and each.multipliers is not None for each in outcomes])
    proofs = {State.GLOBAL, State.INFEASIBLE}
    is_proved = np.array([{a.state, b.state} <= proofs for a, b in zip(by_first, by_last, strict=True)])
    pace_row = np.where(last_is_better[owner], last, first)
    return _FullPolicy(x, multipliers, pace_row, is_found[owner], is_proved[owner] | (first == last))


def _has_an_optimum(stack: Stack, farms: Farms, doubtful: Flags, settings: Settings) -> Flags:
    """For each doubtful farm, whether the problem as stated has a best policy in which it keeps animals."""
    owner = stack.variable_part[farms.order]
    parts = np.unique(owner[doubtful])
    outcomes: list[Outcome | None] = [None] * stack.count
    if parts.size:
        for part, outcome in zip(parts.tolist(), search_stack(stack.take(parts).stack, settings), strict=True):
            outcomes[part] = outcome
    is_optimal = np.array([each is not None and each.optimal for each in outcomes])
    keeps_animals = stack.joined_x(outcomes)[farms.order] > EMPTY_HOUSE_SHARE * stack.problem.start[farms.order]
    found: Flags = is_optimal[owner] & keeps_animals
    return found
