"""What a caller may ask of a search, and what it may tell the search about its problem."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats, Integers

GLOBAL_SEARCH_SECONDS = 60.0  # for one method when no time limit is given: a global search need never end
NEAREST_HORIZON, FARTHEST_HORIZON = 4, 1000  # times the value that was found


@dataclass(frozen=True)
class Settings:
    deadline: float = np.inf  # on the clock of time.monotonic
    prove: bool = False  # seek a proof for a local optimum of a problem that is not convex
    quick: bool = False  # use only the methods that solve all the parts of a stack together
    use_scip: bool = False  # give SCIP every part, even one that another method has settled
    any_point: bool = False  # a search may stop at its first feasible point
    cost_only: bool = False  # only the least cost is wanted, so a point that is flat in some direction will do
    announce: Callable[[str], AbstractContextManager[Any]] = nullcontext  # is entered with the name of each slow step

    # For Ipopt
    options: dict[str, Any] = field(default_factory=dict)
    watch: Callable[[Floats], None] | None = None  # is shown each iterate
    multipliers: tuple[Floats, Floats] | None = None  # of rows and bounds, for its warm_start_init_point

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def with_share_of_time(self, share: float) -> "Settings":
        """With that share of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    def for_a_global_search(self, share: float = 1.0) -> "Settings":
        """The same, but with a limit even if none was given."""
        if self.deadline == np.inf:
            return replace(self, deadline=time.monotonic() + GLOBAL_SEARCH_SECONDS)
        return self.with_share_of_time(share)


class Hints(NamedTuple):
    """What a caller knows of its problem's structure. Each array has an entry for each variable.

    Interval methods often cannot bound a cost as a variable grows without end. Where the caller allows it, a proof
    then covers such open-ended variables only up to a horizon, and its bound says so.
    """

    marks_a_block: Flags  # one variable of each block, if the problem is blocks that only some inequalities tie
    is_open_ended: Flags
    farthest: Floats  # the horizon need not be farther than this
    may_limit_proof: bool

    @classmethod
    def none(cls, count: int) -> "Hints":
        return cls(np.zeros(count, bool), np.zeros(count, bool), np.full(count, np.inf), False)

    def of(self, columns: Integers) -> "Hints":
        return Hints(
            self.marks_a_block[columns], self.is_open_ended[columns], self.farthest[columns], self.may_limit_proof
        )

    def horizon(self, x: Floats) -> Floats:
        """The horizon of each variable, given a good point; infinite for most."""
        horizon = np.clip(self.farthest, NEAREST_HORIZON * x, FARTHEST_HORIZON * x)
        return np.where(self.is_open_ended & (horizon > 0), horizon, np.inf)
