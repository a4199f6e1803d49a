"""The methods, in the order in which they are tried. Each says which components it accepts.

A component is a problem that cannot be split into independent ones. A method gets the best that is known of it, and
returns that or something better. The first two methods are quick, since they solve all their components together.
The others may take long. Ours come before SCIP, so that it starts from their best point.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.problem import Problem
from ..model.stack import Stack
from ..outcome import Outcome, Stop
from ..settings import Hints, Settings
from ..verdict import Verdict, is_global, verdict_of
from .continuous import solve_continuous
from .integer.branch_and_bound import branch_and_bound
from .integer.heuristics import round_relaxation
from .lagrangian.decomposition import decompose
from .scip.search import improve_with_scip
from .spatial.proof import prove_by_boxes

SHORTEST_TURN_SECONDS = 0.5


class Component(NamedTuple):
    best: Outcome  # so far
    has_integers: bool


OnAll: TypeAlias = Callable[[Stack, list[Outcome], Hints, Settings], list[Outcome]]
OnOne: TypeAlias = Callable[[Problem, Outcome, Hints, Settings], Outcome]


class Method(NamedTuple):
    name: str
    accepts: Callable[[Component, Settings], bool]
    run: OnAll
    is_quick: bool = False


def _together(solve: Callable[[Stack, Settings], list[Outcome]]) -> OnAll:
    return lambda stack, _best, _hints, settings: solve(stack, settings)


def _in_turn(improve: OnOne) -> OnAll:
    """Each component gets an equal share of the time that is left, so that none leaves the others without a point."""

    def run(stack: Stack, best: list[Outcome], hints: Hints, settings: Settings) -> list[Outcome]:
        found = []
        for at, known in enumerate(best):
            if settings.seconds_left <= 0:
                found.append(known if known.solved else replace(known, stop=Stop.TIME_LIMIT))
                continue
            turn = max(settings.seconds_left / (stack.count - at), SHORTEST_TURN_SECONDS)
            own_settings = replace(settings, deadline=min(settings.deadline, time.monotonic() + turn))
            alone, columns, _ = stack.take(np.array([at]))
            found.append(improve(alone.problem, known, hints.of(columns), own_settings))
        return found

    return run


def _branch_and_bound_first(stack: Stack, _best: list[Outcome], hints: Hints, settings: Settings) -> list[Outcome]:
    """For several blocks that are not convex, some with counts, decomposition is faster, and gives a proof."""
    if settings.quick or settings.any_point or not settings.prove:
        return branch_and_bound(stack, settings)
    has_counts = stack.any_variable(stack.problem.integer & ~stack.problem.binary)
    has_several_blocks = np.bincount(stack.variable_part, hints.marks_a_block, stack.count) > 1
    return branch_and_bound(stack, settings, may_give_way=np.flatnonzero(has_counts & has_several_blocks).tolist())


def _is_continuous(component: Component, _: Settings) -> bool:
    return not component.has_integers


def _has_integers(component: Component, _: Settings) -> bool:
    return component.has_integers


def _lacks_an_optimum(component: Component, settings: Settings) -> bool:
    """And one is still wanted, or SCIP's word on it is."""
    best = component.best
    if best.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED) or (best.solved and settings.any_point):
        return False
    return settings.use_scip or not best.optimal


def _lacks_a_proof(component: Component, settings: Settings) -> bool:
    return settings.prove and verdict_of(component.best) is Verdict.LOCAL


def _may_decompose(component: Component, settings: Settings) -> bool:
    if is_global(component.best) or settings.any_point:
        return False
    if component.has_integers and component.best.stop is Stop.STALLED:
        return False  # a whole tree held no feasible point, and decomposition cannot prove that there is none
    return _lacks_an_optimum(component, settings) or _lacks_a_proof(component, settings)


def _is_untouched(component: Component, _: Settings) -> bool:
    return component.best.stop is Stop.NOT_STARTED


def _needs_scip(component: Component, settings: Settings) -> bool:
    """Not where one of ours has used all of its time and has a point: SCIP would only double the wait."""
    has_used_its_time = component.best.solved and component.best.stop is Stop.TIME_LIMIT
    return _lacks_an_optimum(component, settings) and (settings.use_scip or not has_used_its_time)


METHODS = [
    Method("Ipopt, with a proof of convexity", _is_continuous, _together(solve_continuous), is_quick=True),
    Method("branch and bound", _has_integers, _branch_and_bound_first, is_quick=True),
    Method("Lagrangian decomposition", _may_decompose, _in_turn(decompose)),
    Method("branch and bound, to its end", _is_untouched, _together(branch_and_bound)),
    Method("rounding the relaxation", _is_untouched, _in_turn(round_relaxation)),
    Method("spatial branch and bound", _lacks_a_proof, _in_turn(prove_by_boxes)),
    Method("SCIP", _needs_scip, _in_turn(improve_with_scip)),
]
