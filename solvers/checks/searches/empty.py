"""Whether the constraints let an item be left empty, and which choices of empty items lie next to a plan's."""

from collections.abc import Iterator, Sequence
from itertools import product

from ...accounts.cycle import Cycle
from ...accounts.limits import UserConstraint
from ...accounts.policies import Policies, worst_violation
from .multistart import SEARCH_LIMIT_TOLERANCE, PolicySearch


def best_empty(plan: Policies, at: int, constraints: Sequence[UserConstraint]) -> Cycle | None:
    """The item left empty, while the others stay where they are. None if a limit or a constraint needs it."""
    accounts = plan.limits.accounts[at]
    if not accounts.extensions:  # a decision of the user's may change what an empty item pays
        empty = accounts.empty()
        if worst_violation(plan.moving({at: empty}).residuals(constraints, [at])) <= SEARCH_LIMIT_TOLERANCE:
            return empty
    search = PolicySearch(plan, [at], constraints, empty=[at])
    found = search.best()
    return search.cycles(found.point)[at] if found else None


def other_choices(plan: Policies, items: Sequence[int]) -> Iterator[frozenset[int]]:
    """Which of the items are empty once one of them is emptied, or one is opened, or both."""
    empty = plan.empty_among(items)
    in_use = [at for at in items if at not in empty and plan.limits.may_be_empty(at)]
    for changed in (*zip(in_use), *zip(empty), *product(in_use, empty)):
        yield empty.symmetric_difference(changed)
