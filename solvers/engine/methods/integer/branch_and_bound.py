"""Best-first branch and bound, with a tree for each part of a stack.

A tree's roots are the part's pieces. Each node's continuous relaxation is solved to machine precision, so that 151
is told from 152 however flat the cost is. The nodes of all the trees are solved together, a round at a time.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...bounds.tightening import tighten_bounds, with_pinned_variables_fixed
from ...model.stack import Stack, without_constants, without_unchosen
from ...outcome import SMALLEST_GAIN, Bound, Outcome, Proof, Solver, Stop
from ...recovery import solve_carefully
from ...settings import Settings
from ...verdict import Verdict, verdict_of
from ..continuous import solve_together
from .binaries import pieces_of

MAX_BRANCHES = 600  # the nodes that a tree may solve beyond its roots
SMALL_TREE = 16  # nodes; it is solved in about the time that another method needs to start
NODES_PER_ROUND = 16  # of one tree. More would need fewer rounds, but solve nodes that a better point could prune


class PreciseCost(NamedTuple):
    """A sum and what rounding left out of it, so that a large cost that two points share cannot hide the better."""

    rounded: float
    remainder: float = 0.0

    @classmethod
    def of(cls, terms: list[float]) -> "PreciseCost":
        if not math.isfinite(roughly := sum(terms)):
            return cls(roughly)
        rounded = math.fsum(terms)
        return cls(rounded, math.fsum([*terms, -rounded]))


class Node(NamedTuple):
    """A part with narrower bounds. The optimum of its parent's relaxation is a lower bound on its cost."""

    lower: Floats
    upper: Floats
    start: Floats
    bound: float = -np.inf
    precise_bound: PreciseCost = PreciseCost(-np.inf)  # the same, without the terms that no decision changes
    needs_fallback: bool = False


class SearchTree:
    """The search of one part. A node is dropped only if it is proved infeasible, or cannot beat the incumbent."""

    def __init__(self, roots: list[Node], integer: Flags, start: Floats, settings: Settings) -> None:
        self.integer, self.start, self.settings = integer, start, settings
        self.open = roots
        self.size = len(roots)  # the nodes made so far
        self.nodes_left = len(roots) + MAX_BRANCHES
        self.unsettled: list[tuple[Node, Outcome]] = []  # nodes whose relaxation could not be solved
        self.incumbent: Outcome | None = None
        self.incumbent_cost = PreciseCost(np.inf)
        self.relaxations_are_global = True  # if one is only a local optimum, it is no true bound
        self.early_end: Outcome | None = None

    @property
    def is_large_and_local(self) -> bool:
        return bool(self.open) and self.size > SMALL_TREE and not self.relaxations_are_global

    def next_nodes(self) -> list[Node]:
        """Take the open nodes with the lowest bounds; of equals, the newest.

        A node that needs the slow fallback waits until no other is left, since by then it may be pruned.
        """
        if self.early_end:
            return []
        promising = list(filter(self._may_improve, reversed(self.open)))
        promising.sort(key=lambda node: (node.needs_fallback, node.precise_bound))
        quick = sum(not node.needs_fallback for node in promising)
        chosen = promising[: min(quick or 1, NODES_PER_ROUND, self.nodes_left)]
        self.open = promising[len(chosen) :][::-1]
        self.nodes_left -= len(chosen)
        return chosen

    def record(self, node: Node, relaxation: Outcome | None, cost: PreciseCost) -> None:
        """Prune the node, branch on it, or take its point as the incumbent."""
        if relaxation is None:
            self.open.append(node._replace(needs_fallback=True))
            self.nodes_left += 1
            return
        if relaxation.stop is Stop.INFEASIBLE:
            return
        if relaxation.stop is Stop.UNBOUNDED:
            cost = PreciseCost(-np.inf)
        elif not relaxation.optimal or not math.isfinite(cost.rounded):
            self.unsettled.append((node, relaxation))
            return
        if verdict_of(relaxation) is Verdict.LOCAL:
            self.relaxations_are_global = False
        if cost >= self.incumbent_cost:
            return

        fraction = np.abs(relaxation.x - np.round(relaxation.x)) * self.integer
        if fraction.any():
            self._branch(node, relaxation, cost, int(fraction.argmax()))
        elif relaxation.stop is Stop.UNBOUNDED:
            self.early_end = relaxation
        elif self.settings.any_point:
            self.early_end = replace(relaxation, stop=Stop.FIRST_POINT, bound=Bound())
        else:
            self.incumbent, self.incumbent_cost = relaxation, cost

    def outcome(self) -> Outcome:
        """With a proof only if no node is left that may hold a better point, and every relaxation was global."""
        if self.early_end:
            return self.early_end
        left = list(filter(self._may_improve, [*self.open, *(node for node, _ in self.unsettled)]))
        if self.incumbent is None and not left:
            return Outcome(Stop.INFEASIBLE, self.start, solver=Solver.ENUMERATION)
        if self.incumbent is None:
            stopped_at = self.unsettled[0][1].x if self.unsettled else self.start
            return Outcome(Stop.STALLED, stopped_at, solver=Solver.ENUMERATION)

        best = replace(self.incumbent, solver=Solver.ENUMERATION)
        if left:
            bound = Bound(min(node.bound for node in left)) if self.relaxations_are_global else Bound()
            stop = Stop.WORK_LIMIT if self.settings.seconds_left > 0 else Stop.TIME_LIMIT
            return replace(best, stop=stop, bound=bound)
        return replace(best, bound=Bound(best.cost, Proof.BRANCH_AND_BOUND) if self.relaxations_are_global else Bound())

    def _may_improve(self, node: Node) -> bool:
        if self.settings.cost_only and self.incumbent:  # where the cost is flat, rounding must not keep nodes open
            return node.bound < self.incumbent.cost - SMALLEST_GAIN * abs(self.incumbent.cost)
        return node.precise_bound < self.incumbent_cost

    def _branch(self, node: Node, relaxation: Outcome, cost: PreciseCost, variable: int) -> None:
        """Open two children: one with the variable rounded down or less, and one with it rounded up or more."""
        if relaxation.optimal:
            child = Node(node.lower, node.upper, relaxation.x, relaxation.cost, cost)
        else:
            child = Node(node.lower, node.upper, self.start)
        upper, lower = node.upper.copy(), node.lower.copy()
        upper[variable] = np.floor(relaxation.x[variable])
        lower[variable] = np.ceil(relaxation.x[variable])
        self.open += [child._replace(upper=upper), child._replace(lower=lower)]
        self.size += 2
        if self.settings.cost_only and self.incumbent is None:
            # If the cost does not depend on the integers, no relaxation is ever whole. So a rounded point is tried too.
            rounded = np.round(relaxation.x)
            lower, upper = (np.where(self.integer, rounded, each) for each in (node.lower, node.upper))
            self.open.append(child._replace(lower=lower, upper=upper))


@np.errstate(all="ignore")
def branch_and_bound(stack: Stack, settings: Settings, may_give_way: Collection[int] = ()) -> list[Outcome]:
    """The best point of each part. One with too many integers is left as NOT_STARTED.

    So is a part in `may_give_way`, as soon as its tree is large and can prove nothing.
    """
    trees = _search_trees(stack, settings)
    box = with_pinned_variables_fixed(tighten_bounds(stack).box) if trees else stack.problem
    varying_costs = stack.with_problem(without_constants(box))
    while settings.seconds_left > 0:
        chosen = [(part, node) for part, tree in trees.items() for node in tree.next_nodes()]
        if not chosen:
            break
        parts = np.array([part for part, _ in chosen])
        nodes = _as_stack([node for _, node in chosen], stack.take(parts).stack)
        relaxations = _relaxations(nodes, np.array([node.needs_fallback for _, node in chosen]), settings)
        costs = _as_stack([node for _, node in chosen], varying_costs.take(parts).stack)
        costs = costs.with_problem(without_unchosen(costs.problem))  # a case that is not chosen may be undefined
        terms = costs.objective_terms(nodes.joined_x(relaxations))
        for (part, node), relaxation, own_terms in zip(chosen, relaxations, terms, strict=True):
            trees[part].record(node, relaxation, PreciseCost.of(own_terms.tolist()))
        trees = {part: tree for part, tree in trees.items() if not (tree.is_large_and_local and part in may_give_way)}
    return [
        trees[part].outcome() if part in trees else Outcome(Stop.NOT_STARTED, start)
        for part, start in enumerate(stack.split_variables(stack.problem.start))
    ]


def _relaxations(nodes: Stack, needs_fallback: Flags, settings: Settings) -> list[Outcome | None]:
    quick = np.flatnonzero(~needs_fallback)
    together = dict(zip(quick.tolist(), solve_together(nodes.take(quick).stack, settings), strict=True))
    return [
        together[node] if node in together else solve_carefully(nodes.part(node), settings)
        for node in range(nodes.count)
    ]


def _search_trees(stack: Stack, settings: Settings) -> dict[int, SearchTree]:
    """A tree for each part that is small enough."""
    pieces, origin, too_large = pieces_of(stack)
    roots: dict[int, list[Node]] = {part: [] for part in np.flatnonzero(~too_large).tolist()}
    by_piece = map(pieces.split_variables, (pieces.problem.lower, pieces.problem.upper, pieces.problem.start))
    for part, lower, upper, start in zip(origin.tolist(), *by_piece, strict=True):
        roots[part].append(Node(lower, upper, start))
    integer, starts = stack.split_variables(stack.problem.integer), stack.split_variables(stack.problem.start)
    return {part: SearchTree(nodes, integer[part], starts[part], settings) for part, nodes in roots.items()}


def _as_stack(nodes: list[Node], parts: Stack) -> Stack:
    """`parts` holds each node's part, in the same order."""
    lower = np.concatenate([node.lower for node in nodes])
    upper = np.concatenate([node.upper for node in nodes])
    start = np.concatenate([node.start for node in nodes])
    return parts.with_problem(replace(parts.problem, lower=lower, upper=upper, start=start))
