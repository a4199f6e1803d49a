"""Neighbourhood search for a feasible policy that earns more than the solver's. Finding none proves nothing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations, product

import numpy as np

from ..accounts.cycle import Cycle
from ..accounts.entries import FloatArray
from ..accounts.policies import Policies
from .reference import ReferencePolicy, Standing, beside_search
from .searches.multistart import SEARCH_LIMIT_TOLERANCE, LocalMaximum, PolicySearch, highest

MAX_MOVED_TOGETHER = 6
MAX_MOVED_ALONE = 12
MAX_ANIMALS_SWAPPED = 5
MAX_PIECES_TRIED_FOR_FEASIBILITY = 30


def improving_neighbour(solved: Policies, together: Sequence[int], alone: Sequence[int] = ()) -> ReferencePolicy | None:
    """A feasible policy that earns more, found by moving some items `together` from where they are, or one `alone`."""
    for search, found in _neighbours(solved, together, alone):
        neighbour = beside_search(solved, search, found)
        if neighbour.standing is Standing.BEATEN:
            return neighbour
    return None


def _neighbours(
    solved: Policies, together: Sequence[int], alone: Sequence[int]
) -> Iterator[tuple[PolicySearch, LocalMaximum | None]]:
    for at in alone:
        search = PolicySearch(solved, [at], solved.limits.involving([at]))
        yield search, search.best()
    search = PolicySearch(solved, together, solved.limits.involving(together))
    here = search.point_of(solved)
    yield search, search.local_maximum(here, search.box_around(here))
    yield search, _best_swap(search, here)
    if len(together) > 1:
        for start in _in_adjacent_pieces(search, here):
            yield search, search.local_maximum(start, search.box_around(start))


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
    search = PolicySearch(plan, range(len(plan.cycles)), plan.limits.constraints)
    here = search.point_of(plan)
    for box in [search.box_around(here), *islice(search.boxes(), MAX_PIECES_TRIED_FOR_FEASIBILITY)]:
        if found := search.local_maximum(np.clip(here, box[0], box[1]), box):
            return search.cycles(found.point)
    return None
