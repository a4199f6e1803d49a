"""Neighbourhood search for a feasible policy that earns more than the solver's. Finding none proves nothing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations, product

import numpy as np

from ..accounts.cycle import Cycle
from ..accounts.entries import FloatArray
from ..accounts.policies import Policies
from .reference import ReferencePolicy, Standing, beside_best_alone, beside_search
from .searches.empty import other_choices
from .searches.multistart import SEARCH_LIMIT_TOLERANCE, LocalMaximum, PolicySearch, highest, rough_cycle

MAX_MOVED_TOGETHER = 6
MAX_MOVED_ALONE = 12
MAX_ANIMALS_SWAPPED = 5
MAX_PIECES_TRIED_FOR_FEASIBILITY = 30


def improving_neighbour(solved: Policies, together: Sequence[int], alone: Sequence[int] = ()) -> ReferencePolicy | None:
    """The feasible policy that gains most, of those found by moving some items `together`, or one `alone`."""

    def gain(neighbour: ReferencePolicy) -> float:
        return float(sum(cycle.profit - solved[at].profit for at, cycle in neighbour.cycles.items()))

    neighbours = [beside_best_alone(solved, at, solved.limits.involving([at]), {}) for at in alone]
    neighbours += [beside_search(solved, search, found) for search, found in _moved_together(solved, together)]
    return max((each for each in neighbours if each.standing is Standing.BEATEN), key=gain, default=None)


def _moved_together(solved: Policies, items: Sequence[int]) -> Iterator[tuple[PolicySearch, LocalMaximum | None]]:
    search = PolicySearch(solved, items, solved.limits.involving(items))
    here = search.point_of(solved)
    yield search, search.local_maximum(here, search.box_around(here))
    yield search, _best_swap(search, here)
    if len(items) > 1:
        for start in _in_adjacent_pieces(search, here):
            yield search, search.local_maximum(start, search.box_around(start))
    for empty in other_choices(solved, items):
        search = PolicySearch(solved, items, solved.limits.involving(items), empty=empty)
        start = search.point_of(_with_empty(solved, items, empty))
        yield search, search.local_maximum(start, search.box_around(start))


def _with_empty(plan: Policies, items: Sequence[int], empty: frozenset[int]) -> Policies:
    """Of the items, just these are empty. One that is opened takes the room that is left, or else starts full."""
    limits = plan.limits
    was_empty = plan.empty_among(items)
    cycles = [limits.accounts[at].empty() if at in empty - was_empty else each for at, each in enumerate(plan.cycles)]
    for at in was_empty - empty:
        search = PolicySearch(Policies(limits, cycles), [at], limits.involving([at]), empty=())
        found = search.best()
        fits = found and not search.looks_unbounded(found) and found.objective > plan[at].profit
        cycles[at] = search.cycles(found.point)[at] if found and fits else rough_cycle(limits.accounts[at])
    return Policies(limits, cycles)


def _in_adjacent_pieces(search: PolicySearch, here: FloatArray) -> Iterator[FloatArray]:
    """The point with one decision moved just into the next price tier or growth region, below or above."""
    for k, axis in enumerate(search.axes):
        pieces = axis.values.pieces
        current = next((n for n, (_, high) in enumerate(pieces) if here[k] <= high), 0)
        for adjacent in (current - 1, current + 1):
            if 0 <= adjacent < len(pieces):
                start = here.copy()
                start[k] = np.clip(here[k], *pieces[adjacent])
                yield start


def _best_swap(search: PolicySearch, here: FloatArray) -> LocalMaximum | None:
    """A few animals more of one item, and a few less of another."""
    unit_steps = np.eye(len(here))[search.whole]
    amounts = list(product(range(1, MAX_ANIMALS_SWAPPED + 1), repeat=2))
    moves = [more * up - less * down for up, down in permutations(unit_steps, 2) for more, less in amounts]
    if not moves:
        return None
    low, high = search.ends[:, :, None]
    points = np.clip(here[:, None] + np.array(moves).T, low, high)
    objective, violation = search.objective_and_violation(points)
    feasible = np.flatnonzero(violation <= SEARCH_LIMIT_TOLERANCE)
    return highest([LocalMaximum(points[:, k], float(objective[k]), 0.0) for k in feasible])


def any_feasible(plan: Policies) -> Mapping[int, Cycle] | None:
    """A policy for all the items that meets every constraint, sought from where they stand."""
    items = range(len(plan.cycles))
    all_that_may = frozenset(filter(plan.limits.may_be_empty, items))
    for empty in dict.fromkeys([plan.empty_among(items), frozenset(), all_that_may, *other_choices(plan, items)]):
        search = PolicySearch(plan, items, plan.limits.constraints, empty=empty)
        here = search.point_of(_with_empty(plan, items, empty))
        for box in [search.box_around(here), *islice(search.boxes(), MAX_PIECES_TRIED_FOR_FEASIBILITY)]:
            if found := search.local_maximum(np.clip(here, box[0], box[1]), box):
                return search.cycles(found.point)
    return None
