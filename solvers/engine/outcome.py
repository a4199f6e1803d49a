"""What a caller may ask of a solve, and how the solve ended."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats, Integers

GLOBAL_SEARCH_SECONDS = 60.0  # for SCIP or the MILP when no time limit is given: a global search need never end
NEAREST_HORIZON, FARTHEST_HORIZON = 4, 1000  # times the cycle that was found
MAY_BE_EMPTY = "it may be best left empty, but that is not proved"  # a reason, which more time need not remove
SMALLEST_GAIN = 1e-12  # relative; two solves that end at one optimum may differ in cost by this much


class Horizon(NamedTuple):
    """What a caller knows of the items' cycles. Each array has an entry for each variable.

    Interval methods often cannot bound a cost as a cycle grows without end. Where the caller allows it, a proof then
    covers the cycles up to a horizon, and says so.
    """

    is_cycle: Flags  # each item has one such variable
    longest: Floats  # the horizon need not be farther than this
    may_limit_proof: bool

    @classmethod
    def none(cls, count: int) -> "Horizon":
        return cls(np.zeros(count, bool), np.full(count, np.inf), False)

    def of(self, columns: Integers) -> "Horizon":
        return self._replace(is_cycle=self.is_cycle[columns], longest=self.longest[columns])

    def beyond(self, x: Floats) -> Floats:
        """The horizon of each variable, given a good point; infinite for most."""
        horizon = np.clip(self.longest, NEAREST_HORIZON * x, FARTHEST_HORIZON * x)
        return np.where(self.is_cycle & (horizon > 0), horizon, np.inf)


@dataclass(frozen=True)
class Settings:
    """What a caller may ask of a solve."""

    deadline: float = np.inf  # on the clock of time.monotonic
    options: dict[str, Any] = field(default_factory=dict)
    watch: Callable[[Floats], None] | None = None  # is shown each of Ipopt's iterates
    any_point: bool = False  # a search may stop at its first feasible point
    prove: bool = False  # seek a proof for a local optimum of a problem that is not convex
    cost_only: bool = False  # only the least cost is wanted, so a point that is flat in some direction will do
    multipliers: tuple[Floats, Floats] | None = None  # of rows and bounds, for Ipopt's warm_start_init_point

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def for_a_global_search(self, share: float = 1.0) -> "Settings":
        """With that share of the time that is left, and with a limit even if none was given."""
        seconds = GLOBAL_SEARCH_SECONDS if self.deadline == np.inf else share * self.seconds_left
        return replace(self, deadline=time.monotonic() + seconds)


class State(Enum):
    """How a solve ended. A local solver never gives the first three: they are claims about the whole problem."""

    GLOBAL = auto()  # a checked point, and a proof that none is better
    INFEASIBLE = auto()  # a proof that no point is feasible
    UNBOUNDED = auto()  # feasible points that keep improving as they grow without limit

    LOCAL = auto()  # a checked local optimum
    FEASIBLE = auto()  # a feasible point, from a search that did not finish
    OUT_OF_TIME = auto()  # the time ran out before any feasible point was found
    STALLED = auto()  # no feasible point was found, which does not show that there is none
    RAN_AWAY = auto()  # the iterates grew very large, which does not show that the problem is unbounded
    FAILED = auto()  # anything else; `reason` says what


class Proof(Enum):
    """What a GLOBAL outcome rests on, from the plainest."""

    CONVEXITY = auto()
    BRANCH_AND_BOUND = auto()  # in which every node is convex
    SPATIAL = auto()  # spatial branch and bound
    LAGRANGIAN = auto()  # a MILP over Lagrangian cuts, each proved by convexity or by spatial branch and bound
    SCIP = auto()


@dataclass(frozen=True)
class Outcome:
    """`x` is a policy only if `solved`; otherwise it is where the solver stopped."""

    state: State
    x: Floats
    cost: float = np.inf  # the objective without its constant, which would only drown small differences
    multipliers: Floats | None = None
    accuracy: float = 0.0  # 0 if an optimum passed the full check; else its largest relative residual
    bound: float = -np.inf  # no feasible point costs less
    solver: str = "ipopt"
    reason: str = ""
    proof: Proof = Proof.CONVEXITY  # means nothing unless the state is GLOBAL
    horizon: float = np.inf  # the proof may leave out cycles that are longer than this
    suspects: Flags | None = field(default=None, repr=False)  # the rows of the part that has no solution

    @property
    def optimal(self) -> bool:
        return self.state in (State.GLOBAL, State.LOCAL)

    @property
    def solved(self) -> bool:
        return self.optimal or self.state is State.FEASIBLE


def costs_less(new: Outcome, old: Outcome | None) -> bool:
    """Whether a solved outcome is better than another by more than rounding."""
    return old is None or not old.solved or new.cost < old.cost - SMALLEST_GAIN * abs(old.cost)
