"""Why is this optimum global? `verdict_of` is the only code that says that one is.

No method gives a verdict. It reports a point, and a bound: a cost below which no feasible point lies. The point is a
global optimum if it passed the full check and its cost meets the bound. A bound rests on one of five proofs.

CONVEXITY         The cost and the feasible set are convex within the bounds that the rows imply. A local optimum is
                  then itself a lower bound (`bounds/convexity.py`).
BRANCH_AND_BOUND  The integers' values are divided among the nodes of a tree. Each leaf is infeasible, or is convex with
                  an optimum that is no better (`methods/integer/`).
SPATIAL           The variables' ranges are divided into boxes. In each, a linear relaxation shows that no point is
                  better (`methods/spatial/`).
LAGRANGIAN        The rows that tie blocks of variables together are priced. Each block's least priced cost is proved by
                  convexity or by boxes, and a MILP over those costs bounds the whole (`methods/lagrangian/`).
SCIP              SCIP's own bound, if the problem's numbers are within its range, and a separate search from many
                  starts fails to beat it (`methods/scip/`).

A verdict is worked out afresh from the outcome each time, so it cannot outlive a change of the point or the bound.
"""

from collections.abc import Sequence
from enum import Enum, auto

from .arrays import Floats
from .outcome import SMALLEST_GAIN, Bound, Outcome, Point, Solver, Stop


class Verdict(Enum):
    GLOBAL = auto()  # a checked optimum, and a proof that no point is better
    LOCAL = auto()  # a checked local optimum
    FEASIBLE = auto()  # a feasible point, from a search that did not finish
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    UNKNOWN = auto()  # no feasible point, and no proof that there is none


def verdict_of(outcome: Outcome) -> Verdict:
    if outcome.stop is Stop.INFEASIBLE:
        return Verdict.INFEASIBLE
    if outcome.stop is Stop.UNBOUNDED:
        return Verdict.UNBOUNDED
    if not outcome.solved:
        return Verdict.UNKNOWN
    if not outcome.optimal:
        return Verdict.FEASIBLE
    passed_the_full_check = not outcome.accuracy
    # A bound that is above the cost of a feasible point is wrong, so the gap must be small on both sides.
    meets_the_bound = abs(outcome.gap) <= outcome.bound.tolerance + SMALLEST_GAIN * abs(outcome.cost)
    if outcome.bound.proof and passed_the_full_check and meets_the_bound:
        return Verdict.GLOBAL
    return Verdict.LOCAL


def is_global(outcome: Outcome) -> bool:
    return verdict_of(outcome) is Verdict.GLOBAL


def combined(parts: Sequence[Outcome], x: Floats, multipliers: Floats | None) -> Outcome:
    """The outcome of a problem that is made of independent parts. `x` and `multipliers` are theirs, joined.

    Costs and gaps add up. The whole has a proof only if every part is global, so that the tolerance of a large part
    cannot hide the gap of a small one.
    """
    point = max(each.point for each in parts)
    # A part that has a point does not explain why another has none.
    weakest = max(parts, key=lambda each: (not each.solved, each.stop, each.detail))
    solver = max((each.solver for each in parts), key=list(Solver).index)
    if point is Point.NONE:
        return Outcome(weakest.stop, x, solver=solver, detail=weakest.detail)

    cost = sum(each.cost for each in parts)
    proofs = [each.bound.proof for each in parts if each.bound.proof and is_global(each)]
    bound = Bound(
        value=cost - sum(each.gap for each in parts),
        proof=max(proofs) if len(proofs) == len(parts) else None,
        tolerance=sum(each.bound.tolerance + SMALLEST_GAIN * abs(each.cost) for each in parts),
        horizon=min(each.bound.horizon for each in parts),
    )
    accuracy = max(each.accuracy for each in parts)
    return Outcome(weakest.stop, x, point, cost, multipliers, accuracy, bound, solver, weakest.detail)
