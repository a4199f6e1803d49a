"""What a method reports: why it stopped, what kind of point it found, and its bound. `verdict` says what that means."""

from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats

SMALLEST_GAIN = 1e-12  # relative; two solves that end at one optimum may differ in cost by this much


class Stop(IntEnum):
    """Why a search stopped. A problem of several independent parts gets the last of their reasons in this list."""

    FINISHED = auto()  # it ran to its end
    FIRST_POINT = auto()  # it sought no more than a feasible point
    WORK_LIMIT = auto()  # of nodes or rounds
    UNBOUNDED = auto()  # feasible points keep improving as they grow without limit
    RAN_AWAY = auto()  # the iterates grew very large, which does not show that the problem is unbounded
    NOT_STARTED = auto()  # no method has taken the problem
    STALLED = auto()  # no feasible point was found, which does not show that there is none
    ITERATION_LIMIT = auto()  # the one that the caller set for Ipopt
    FAILED = auto()  # anything else; the outcome's `detail` says what
    TIME_LIMIT = auto()
    INFEASIBLE = auto()  # it proved that no point is feasible


class Point(IntEnum):
    """What an outcome's `x` is, from the best."""

    LOCAL_OPTIMUM = auto()  # it passed the first- and second-order tests, with any integers held
    FEASIBLE = auto()
    NONE = auto()  # it is only where the solver stopped


class Proof(IntEnum):
    """The complete argument behind a bound, from the plainest. `verdict` explains each."""

    CONVEXITY = auto()
    BRANCH_AND_BOUND = auto()
    SPATIAL = auto()
    LAGRANGIAN = auto()
    SCIP = auto()


class Solver(Enum):
    """What found the point, from the plainest."""

    IPOPT = "ipopt"
    ENUMERATION = "enumeration"
    MILP = "milp"
    SCIP = "scip"


class Bound(NamedTuple):
    """No feasible point costs less than `value`."""

    value: float = -np.inf
    proof: Proof | None = None  # None from a search that did not finish, whose bound only measures the gap
    tolerance: float = 0.0  # the gap that the proof cannot close
    horizon: float = np.inf  # it may leave out the points at which an open-ended variable is larger than this


class Suspects(NamedTuple):
    """The variables and rows of an independent part that has no feasible point."""

    columns: Flags
    rows: Flags


@dataclass(frozen=True)
class Outcome:
    stop: Stop
    x: Floats
    point: Point = Point.NONE
    cost: float = np.inf  # the objective without its constant, which would only drown small differences
    multipliers: Floats | None = None
    accuracy: float = 0.0  # 0 if an optimum passed the full check; else its largest relative residual
    bound: Bound = Bound()  # noqa: RUF009 (a tuple is immutable)
    solver: Solver = Solver.IPOPT
    detail: str = ""  # for people alone: why it failed, or why SCIP gave no proof
    suspects: Suspects | None = field(default=None, repr=False)

    @classmethod
    def local_optimum(
        cls, x: Floats, cost: float, multipliers: Floats | None = None, accuracy: float = 0.0
    ) -> "Outcome":
        return cls(Stop.FINISHED, x, Point.LOCAL_OPTIMUM, cost, multipliers, accuracy)

    @property
    def solved(self) -> bool:
        """Whether `x` is feasible."""
        return self.point is not Point.NONE

    @property
    def optimal(self) -> bool:
        """Whether `x` is a local optimum, and the best that a finished search found."""
        return self.stop is Stop.FINISHED and self.point is Point.LOCAL_OPTIMUM

    @property
    def gap(self) -> float:
        """The most that a better point can save."""
        return self.cost - self.bound.value

    def without_bound(self) -> "Outcome":
        """The outcome of a restricted problem, as one of the whole problem."""
        return replace(self, bound=Bound())


def costs_less(new: Outcome, old: Outcome | None) -> bool:
    """Whether a solved outcome is better than another by more than rounding."""
    return old is None or not old.solved or new.cost < old.cost - SMALLEST_GAIN * abs(old.cost)
