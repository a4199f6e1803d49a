"""`enumeration` for a stack: every choice of each part's binaries, and branching on its counts, a level at a time."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Integers, least_of_each, members
from ..continuous import Verdicts, pinned_down, solve_alone, solve_together
from ..local.optima import costs
from ..model.problem import Problem
from ..model.stack import Stack, without_constants
from ..outcome import Settings, State
from ..proofs.bounds import tightened
from .enumeration import MAX_BRANCHES, MAX_OTHER_INTEGERS, MAX_PIECES

TIE = 1e-14  # of their terms: two costs this close need the exact sums of `enumeration`


@np.errstate(all="ignore")
def search_stack(stack: Stack, settings: Settings, roughly: bool = False) -> Verdicts:
    """The best point of each part. A piece is dropped only if it is proved infeasible, or its optimum is no better.

    `roughly` is for a caller that wants only the least cost: ties are not broken, and saddles are not sought.
    """
    nodes, root, unsettled = choices_made(stack)
    best, least = Verdicts.blank(stack, State.INFEASIBLE), np.full(stack.count, np.inf)
    varying = stack  # without its constant costs, which would drown the differences
    if stack.problem.integer.any():
        varying = stack.with_problem(without_constants(pinned_down(tightened(stack).box)[1]))
    has_local, thorough = np.zeros(stack.count, bool), np.ones(stack.count, bool)
    tried, tie, is_first = np.zeros(stack.count, int), 0 if roughly or settings.any_point else TIE, True
    floor, has_failed = np.full(nodes.count, -np.inf), np.zeros(nodes.count, bool)  # each node's parent's cost
    while nodes.count:
        # A node that has failed waits until nothing else is left to do in its part: by then it may not matter.
        found, fresh = Verdicts.blank(nodes, State.FAILED), np.flatnonzero(~has_failed)
        some, columns, rows = nodes.take(fresh)
        together, has_rivals = solve_together(some, settings, thorough[root[fresh]], roughly)
        found.state[fresh], found.x[columns], found.multipliers[rows] = together
        is_last = has_failed & ~np.isin(root, root[fresh])
        has_policy = np.isfinite(least[root])  # several counts with none are likely infeasible, and need SCIP to say so
        solve_alone(nodes, found, is_last & (has_policy | (counts(nodes) <= 1)), settings)
        # Below a piece whose starts all led to one optimum, one start is enough.
        thorough &= not is_first
        thorough[root[fresh[has_rivals]]], is_first = True, False

        has_failed, tried = found.state == State.FAILED, tried + np.bincount(root[fresh], minlength=stack.count)
        unsettled[root[has_failed & is_last]] = True
        unsettled |= tried > MAX_PIECES + MAX_BRANCHES
        has_local[root[found.state == State.LOCAL]] = True
        cost, size = costs(varying.take(root).stack, found.x)
        fraction = np.abs(found.x - np.round(found.x)) * nodes.problem.integer
        is_whole = found.optimal & ~nodes.any_variable(fraction > 0)

        whole = np.flatnonzero(is_whole)
        winners = whole[least_of_each(root[whole], cost[whole])]
        unsettled[root[winners]] |= np.abs(cost[winners] - least[root[winners]]) < tie * size[winners]
        winners = winners[cost[winners] < least[root[winners]]]
        least[root[winners]] = cost[winners]
        for kept, new, ours, theirs in zip(best[1:], found[1:], stack.labels, nodes.labels, strict=True):
            kept[members(ours, stack.count, root[winners])[0]] = new[members(theirs, nodes.count, winners)[0]]

        floor = np.where(has_failed, floor, cost - (tie or -1e-9) * size)
        promising = (found.optimal | (has_failed & ~is_last)) & (floor < least[root])
        promising[winners] = False
        unsettled[root[promising & is_whole]] = True  # a tie
        if settings.any_point:
            unsettled &= least == np.inf
            promising &= least[root] == np.inf
        copies = (promising & ~unsettled[root]) * np.where(has_failed, 1, 2)
        nodes = _split(nodes.with_problem(nodes.problem.starting_at(found.x)), copies, fraction, found.x)
        root, floor, has_failed = (each.repeat(copies) for each in (root, floor, has_failed))

    best.state[np.isfinite(least)] = State.GLOBAL
    best.state[np.isfinite(least) & (has_local | (settings.any_point & (tried > 1)))] = State.LOCAL
    best.state[unsettled] = State.FAILED
    return best


def counts(stack: Stack) -> Floats:
    """How many integers each part has, other than binaries."""
    return stack.sum_of_variables(stack.problem.integer & (stack.problem.upper > 1))


def choices_made(stack: Stack) -> tuple[Stack, Integers, Flags]:
    """A piece for each way to set a part's binaries, the part that each is of, and the parts that have too many."""
    binary = stack.problem.binary
    too_many = stack.sum_of_variables(stack.problem.integer & stack.problem.free & ~binary) > MAX_OTHER_INTEGERS
    too_many |= stack.sum_of_variables(binary) > MAX_PIECES
    root = np.flatnonzero(~too_many)
    nodes = stack.take(root).stack
    while nodes.problem.binary.any():
        box, refuted = tightened(nodes.with_problem(_among_binaries(nodes.problem)))
        whole = nodes.problem.integer
        nodes = nodes.with_problem(nodes.problem.with_bounds(whole, box.lower[whole], box.upper[whole]))
        too_many |= np.bincount(root[~refuted], minlength=stack.count) > MAX_PIECES
        undecided, kept = nodes.problem.binary, ~refuted & ~too_many[root]
        copies = kept * (1 + nodes.any_variable(undecided))
        nodes, root = _split(nodes, copies, undecided.astype(float), np.full(len(whole), 0.5)), root.repeat(copies)
    return nodes, root, too_many


def _among_binaries(problem: Problem) -> Problem:
    """With only the rows that hold nothing else, such as that exactly one tier is chosen."""
    is_binary, kept = problem.integer & (problem.upper <= 1), np.ones(len(problem.offset), bool)
    for each in problem.terms:
        kept[each.row[~is_binary[each.variables].all(axis=1)]] = False
    terms = [each.only(kept[each.row]) for each in problem.terms]
    return replace(problem, terms=terms, offset=np.where(kept, problem.offset, 0))


def _split(nodes: Stack, copies: Integers, urgency: Floats, at: Floats) -> Stack:
    """So many copies of each node. Of two, one has its most urgent variable below `at`, and the other above."""
    parents = np.repeat(np.arange(nodes.count), copies)
    children, columns, _ = nodes.take(parents)
    chosen = least_of_each(children.variable_part, -urgency[columns])
    chosen = chosen[copies[parents[children.variable_part[chosen]]] == 2]
    below, above, problem = chosen[::2], chosen[1::2], children.problem
    problem = problem.with_bounds(below, problem.lower[below], np.floor(at[columns[below]]))
    return children.with_problem(problem.with_bounds(above, np.ceil(at[columns[above]]), problem.upper[above]))
