"""Spatial branch and bound: a proof that no feasible point of a box costs less than a target, or a point that does.

Each round takes all the open boxes through four steps.

1. Bound tightening narrows each box, or shows that it holds no feasible point.
2. The linear relaxation gives a lower bound on its cost. A box whose bound reaches the target is done.
3. Where the relaxation promises a point below the target, Ipopt looks for it.
4. The boxes that are left are split.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers, least_of_each
from ...bounds.intervals import OUTWARD_ROUNDING
from ...bounds.tightening import MAX_SWEEPS, tighten_bounds, with_pinned_variables_fixed
from ...model.problem import Problem
from ...model.stack import Stack, lagrangian
from ...outcome import Outcome
from ...settings import Settings
from ..continuous import nearest_optima
from .affine import AffineForms, affine_forms
from .graph import ExpressionGraph, NoGraph
from .relaxation import Relaxed, relaxed

MAX_BOX_ROUNDS = 60
MAX_OPEN_BOXES = 8000
BOXES_WORTH_A_ROUND = 100  # a round's overhead is that of about so many boxes, so fewer are split again at once
MAX_SPLITS_PER_ROUND = 6
SWEEPS_PER_ROUND = 3
UNBOUNDED_STEP = 3.0  # an endless range is cut this far, in asinh of the scaled variable, from its end: about 20-fold
LINEAR_PRIORITY = 0.5  # for splitting a variable that causes no error of its own, but is integer or has no bound


class Claim(NamedTuple):
    """That no feasible point within these bounds costs less than `target`."""

    lower: Floats
    upper: Floats
    target: float
    multipliers: Floats  # one for each priced row, whose value times this is added to the cost


class Finding(NamedTuple):
    is_proved: bool
    counterexample: Outcome | None = None  # a local optimum below the target; its cost includes the priced rows


@dataclass
class BoxBudget:
    """A count of work and not of time, so that a verdict does not depend on the machine."""

    boxes: int
    rounds_beyond_horizon: int = 1
    reached_horizon: bool = False  # some proof left out what lies beyond the horizon


class _Boxes(NamedTuple):
    lower: Floats  # a line for each box
    upper: Floats
    claim: Integers

    def only(self, kept: Flags | Integers) -> "_Boxes":
        return _Boxes(self.lower[kept], self.upper[kept], self.claim[kept])


@np.errstate(all="ignore")
def examine(
    problem: Problem, claims: Sequence[Claim], horizon: Floats, budget: BoxBudget, settings: Settings
) -> list[Finding]:
    """A finding for each claim. The problem's last rows are priced, one for each multiplier, and are no constraints.

    The problem's start gives each variable's scale. What lies beyond a variable's `horizon` gets only a few rounds.
    If they do not settle it, it is left out, and `budget.reached_horizon` says so.
    """
    try:
        return _BoxSearch(problem, claims, horizon, budget, settings).findings()
    except NoGraph:
        return [Finding(False)] * len(claims)


class _BoxSearch:
    def __init__(
        self, problem: Problem, claims: Sequence[Claim], horizon: Floats, budget: BoxBudget, settings: Settings
    ) -> None:
        self.problem, self.horizon, self.budget, self.settings = problem, horizon, budget, settings
        lower, upper, self.targets, self.multipliers = (np.array(each) for each in zip(*claims, strict=True))
        self.roots = _Boxes(lower, upper, np.arange(len(claims)))
        self.own_rows = len(problem.equality) - self.multipliers.shape[1]
        self.constraints = Stack.of_one(problem.without_objective().with_first_rows(self.own_rows))
        implied = with_pinned_variables_fixed(tighten_bounds(self.constraints).box)
        self.graph = ExpressionGraph(replace(problem, lower=implied.lower, upper=implied.upper))
        self.varying = np.flatnonzero(implied.free & (lower < upper).any(axis=0))
        width = implied.upper - implied.lower
        self.scale = np.where(
            problem.start != 0, np.abs(problem.start), np.where(width < np.inf, width, 1) + (width == 0)
        )
        self.counterexamples: dict[int, Outcome] = {}

    def findings(self) -> list[Finding]:
        roots = self._tightened(self.roots)
        left = self._searched(
            self._tightened(roots._replace(upper=np.minimum(roots.upper, self.horizon))), MAX_BOX_ROUNDS
        )
        for variable in np.flatnonzero((roots.upper > self.horizon).any(axis=0)):
            beyond = roots.only(roots.upper[:, variable] > self.horizon[variable])
            beyond.lower[:, variable] = np.maximum(beyond.lower[:, variable], self.horizon[variable])
            if len(self._searched(beyond, self.budget.rounds_beyond_horizon).claim):
                self.budget.reached_horizon = True
        unproved = {*left.claim.tolist(), *self.counterexamples}
        return [Finding(claim not in unproved, self.counterexamples.get(claim)) for claim in range(len(self.targets))]

    def _searched(self, boxes: _Boxes, rounds: int) -> _Boxes:
        """The boxes that are still open after so many rounds."""
        for _ in range(rounds):
            if not 0 < len(boxes.claim) <= min(MAX_OPEN_BOXES, self.budget.boxes) or self.settings.seconds_left <= 0:
                break
            self.budget.boxes -= len(boxes.claim)
            boxes = self._bounded(self._tightened(boxes, SWEEPS_PER_ROUND))
            boxes = self._split(boxes.only(~np.isin(boxes.claim, list(self.counterexamples))))
        return boxes

    # Step 1

    def _tightened(self, boxes: _Boxes, sweeps: int = MAX_SWEEPS) -> _Boxes:
        stack = self.constraints.take(np.zeros(len(boxes.claim), np.intp)).stack
        stack = stack.with_problem(replace(stack.problem, lower=boxes.lower.ravel(), upper=boxes.upper.ravel()))
        box, infeasible = tighten_bounds(stack, sweeps)
        shape = boxes.lower.shape
        return _Boxes(box.lower.reshape(shape), box.upper.reshape(shape), boxes.claim).only(~infeasible)

    # Step 2

    def _forms(self, boxes: _Boxes) -> tuple[AffineForms, AffineForms]:
        """Of the cost, with the priced rows added to it, and of the constraints."""
        forms = affine_forms(self.graph, boxes.lower, boxes.upper, self.varying)
        weights = np.vstack([self.multipliers[boxes.claim].T, np.ones(len(boxes.claim))])

        def total(values: Floats) -> Floats:
            by_node = weights.reshape(len(weights), *[1] * (values.ndim - 2), -1)
            summed: Floats = np.where(by_node > 0, by_node * values, 0).sum(axis=0, keepdims=True)
            return summed

        return AffineForms._make(map(total, forms.of(slice(self.own_rows, None)))), forms.of(slice(self.own_rows))

    def _bounded(self, boxes: _Boxes) -> _Boxes:
        """The boxes that may hold a point below the target, each narrowed to where it may."""
        if not len(boxes.claim):
            return boxes
        cost, rows = self._forms(boxes)
        is_open = np.flatnonzero(~(cost.low[0] >= self.targets[boxes.claim]))
        boxes = boxes.only(is_open)
        if not len(is_open):
            return boxes
        targets = self.targets[boxes.claim]
        equality = self.problem.equality[: self.own_rows]
        relaxation = relaxed(cost.in_boxes(is_open), rows.in_boxes(is_open), equality, targets)
        self._seek_counterexamples(boxes, relaxation)
        return self._reduced(boxes, relaxation, targets - relaxation.bound).only(~(relaxation.bound >= targets))

    def _reduced(self, boxes: _Boxes, relaxation: Relaxed, gap: Floats) -> _Boxes:
        """Reduced-cost tightening: a variable can leave its cheaper end only as far as the gap pays for."""
        lower, upper = boxes.lower[:, self.varying], boxes.upper[:, self.varying]
        reduced_costs = relaxation.reduced_costs.T
        reach = (upper - lower) / 2 * gap[:, None] / np.abs(reduced_costs)
        reach += OUTWARD_ROUNDING * (np.abs(lower) + np.abs(upper))
        new = _Boxes(boxes.lower.copy(), boxes.upper.copy(), boxes.claim)
        new.upper[:, self.varying] = np.where(reduced_costs > 0, np.fmin(upper, lower + reach), upper)
        new.lower[:, self.varying] = np.where(reduced_costs < 0, np.fmax(lower, upper - reach), lower)
        return new

    # Step 3

    def _seek_counterexamples(self, boxes: _Boxes, relaxation: Relaxed) -> None:
        """From each claim's most promising box, if that is below the target even with every error against it."""
        at_worst = np.nan_to_num(relaxation.bound + 2 * relaxation.error, nan=np.inf)
        chosen = least_of_each(boxes.claim, at_worst)
        chosen = chosen[at_worst[chosen] < self.targets[boxes.claim[chosen]]]
        if not len(chosen):
            return
        lower, upper, claims = boxes.only(chosen)
        share = np.full(lower.shape, 0.5)
        share[:, self.varying] = (relaxation.point[:, chosen].T + 1) / 2
        start = np.clip(
            np.where(upper - lower < np.inf, lower + share * (upper - lower), self.problem.start), lower, upper
        )
        stack = Stack.of_one(self.problem).take(np.zeros(len(chosen), np.intp)).stack
        stack = lagrangian(stack.with_problem(stack.problem.with_integers_at(start.ravel())), self.multipliers[claims])
        for claim, found in zip(
            claims.tolist(), nearest_optima(stack, self.settings, with_fallback=False), strict=True
        ):
            if found and found.cost < self.targets[claim]:
                self.counterexamples[claim] = found

    # Step 4

    def _split(self, boxes: _Boxes) -> _Boxes:
        for _ in range(MAX_SPLITS_PER_ROUND if len(boxes.claim) and len(self.varying) else 0):
            boxes = self._halved(boxes)
            if len(boxes.claim) >= BOXES_WORTH_A_ROUND:
                break
        return boxes

    def _halved(self, boxes: _Boxes) -> _Boxes:
        """Each box is cut across its widest nonlinear variable. Widths are in asinh(x / scale), which is about
        x / scale near zero and about log x far from it, so that a range of many orders of magnitude is cut among them.
        """
        varying, integer = self.varying, self.problem.integer[self.varying]
        low, high = (np.arcsinh(each[:, varying] / self.scale[varying]) for each in (boxes.lower, boxes.upper))
        is_endless = high - low == np.inf
        distance = np.maximum(np.maximum(low, -high), 1)
        width = np.where(is_endless, UNBOUNDED_STEP / distance, high - low)  # far out, other ranges get their turn
        priority = np.where(self.graph.is_nonlinear[varying], 1.0, LINEAR_PRIORITY * (integer | is_endless))
        widest = (width * priority).argmax(axis=1)
        each_box, variable = np.arange(len(widest)), varying[widest]
        low, high = low[each_box, widest], high[each_box, widest]
        middle = np.select(
            [(low == -np.inf) & (high == np.inf), high == np.inf, low == -np.inf],
            [0.0, low + UNBOUNDED_STEP, high - UNBOUNDED_STEP],
            (low + high) / 2,
        )
        ends = boxes.lower[each_box, variable], boxes.upper[each_box, variable]
        cut = np.clip(np.sinh(middle) * self.scale[variable], *ends)
        below, above = boxes.upper.copy(), boxes.lower.copy()
        below[each_box, variable] = np.where(integer[widest], np.floor(cut), cut)
        above[each_box, variable] = np.where(integer[widest], np.floor(cut) + 1, cut)
        halves = _Boxes(np.vstack([boxes.lower, above]), np.vstack([below, boxes.upper]), np.tile(boxes.claim, 2))
        return halves.only(np.flatnonzero((halves.lower <= halves.upper).all(axis=1)))
