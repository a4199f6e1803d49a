"""Seeded multistart with a neighbourhood search over the integers: an attempt to beat a point that SCIP calls best.

It uses Ipopt alone, and none of SCIP's relaxations or bounds. A point that it finds refutes SCIP's claim; that it finds
none proves nothing. A trial is a start with some variables held, and the trials of each kind are solved as one stack:

other pieces    other values of the binaries and a random start, with the counts relaxed and then rounded
exchanges       a few of the counts a little higher or lower, with the binaries as they are
"""

import numpy as np

from ...arrays import Flags, Floats
from ...bounds.tightening import tighten_bounds
from ...local.optima import costs, local_optima
from ...local.scaling import interior_start, sizes
from ...model.problem import Problem
from ...model.stack import Stack
from ...outcome import Outcome, costs_less
from ...settings import Settings
from ...starts import analysed
from ..integer.binaries import pieces_of, rows_among_binaries
from ..integer.heuristics import with_integers_held

MOST_TRIALS = 48  # of each kind, in one round
FEWEST_TRIALS = 8
TERMS_IN_A_STACK = 20_000  # a larger problem gets fewer trials, so that a round takes a second or so
MULTISTART_ROUNDS = 5  # each starts from the best point so far, and the first that gains nothing is the last
START_SPREAD = 30.0  # where a variable has no bound, its starts reach this many times its size
LARGEST_EXCHANGE = 3  # in one count
RELAXED_TRIALS_ROUNDED = 6
TRIALS_SOLVED_ALONE = 3


@np.errstate(all="ignore")
def best_of_many_starts(problem: Problem, best: Outcome, settings: Settings) -> Outcome:
    """A checked local optimum that is better than `best`, which need not be a solution; or else `best` itself."""
    box, infeasible = tighten_bounds(Stack.of_one(problem))
    if infeasible.any() or not problem.free.any():
        return best
    search = _Multistart(problem, box, settings)
    for _ in range(MULTISTART_ROUNDS):
        found = search.better_than(best)
        if found is None:
            break
        best = found
    return best


class _Multistart:
    """Points are the rows of an array."""

    def __init__(self, problem: Problem, box: Problem, settings: Settings) -> None:
        self.problem, self.box, self.settings = problem, box, settings
        self.rng = np.random.default_rng(0)
        self.counts = problem.integer & problem.free & ~problem.binary
        self.choices = _choices(problem)
        terms = sum(len(each.row) for each in problem.terms)
        self.trials = int(np.clip(TERMS_IN_A_STACK // max(terms, 1), FEWEST_TRIALS, MOST_TRIALS))

    def better_than(self, best: Outcome) -> Outcome | None:
        """One round. Its best points are solved again one by one, which puts them to the full check."""
        centre = best.x if best.solved else np.clip(interior_start(self.problem), self.box.lower, self.box.upper)
        starts = self._on_other_pieces(centre, keep_some=best.solved)
        points, cost = self._optima(starts, held=self.problem.binary)
        if self.counts.any():
            rounded = self._rounded(points[:RELAXED_TRIALS_ROUNDED] if len(points) else starts)
            nearby = np.vstack([rounded, self._exchanges(centre)]) if best.solved else rounded
            points, cost = self._optima(np.unique(nearby, axis=0), held=self.problem.integer)
        # One trial that fails can spoil the run for all, so a stack without an optimum is no evidence.
        candidates = points[cost < (best.cost if best.solved else np.inf)] if len(points) else starts
        for x in candidates[:TRIALS_SOLVED_ALONE]:
            checked = with_integers_held(self.problem, x, self.settings)
            if checked.optimal and costs_less(checked, best):
                return checked
        return None

    def _on_other_pieces(self, centre: Floats, keep_some: bool) -> Floats:
        """Random starts. In turn they change one of the centre's choices, two, three, and all."""
        starts = self._random_points(centre)
        starts[:, self.problem.binary] = np.round(centre[self.problem.binary])
        for trial, start in enumerate(starts):
            changes = (1, 2, 3, len(self.choices))[trial % 4] if keep_some else len(self.choices)
            for choice in self.rng.permutation(len(self.choices))[:changes]:
                binaries, allowed = self.choices[choice]
                others = allowed[(allowed != start[binaries]).any(axis=1)]
                start[binaries] = self.rng.choice(others if len(others) and changes <= 3 and keep_some else allowed)
        return starts

    def _random_points(self, centre: Floats) -> Floats:
        """Half are uniform in the box. Half are at distances from the centre that are uniform in their logarithm."""
        shape = (self.trials, len(centre))
        reach = START_SPREAD * sizes(centre)
        lower = np.where(np.isfinite(self.box.lower), self.box.lower, centre - reach)
        upper = np.where(np.isfinite(self.box.upper), self.box.upper, centre + reach)
        points = lower + (upper - lower) * self.rng.random(shape)
        share_of_the_way = START_SPREAD ** -self.rng.random(shape)
        is_drawn_in = self.rng.random((self.trials, 1)) < 0.5
        starts: Floats = np.where(is_drawn_in, centre + share_of_the_way * (points - centre), points)
        return starts

    def _rounded(self, points: Floats) -> Floats:
        """Each point with its counts rounded to the nearest, down, up, and each way at random."""
        near = np.round(points, 6)  # or a count that a limit holds at 40 might round down to 39
        ways = (np.round(near), np.floor(near), np.ceil(near), np.floor(near + self.rng.random(near.shape)))
        return np.vstack([np.where(self.counts, whole, points) for whole in ways])

    def _exchanges(self, centre: Floats) -> Floats:
        """The centre with one count raised and another lowered, which a binding limit may allow; or one changed."""
        points = np.tile(centre, (self.trials, 1))
        for point in points:
            chosen = self.rng.permutation(np.flatnonzero(self.counts))[:2]
            steps = self.rng.integers(1, LARGEST_EXCHANGE + 1, 2) * self.rng.permutation([1, -1])
            point[chosen] += steps[: len(chosen)]
        return points

    def _optima(self, starts: Floats, held: Flags) -> tuple[Floats, Floats]:
        """The local optima from these starts and their costs, best first. A start that leads to none is left out."""
        starts = np.clip(starts, self.problem.lower, self.problem.upper)
        copies = Stack.of_one(self.problem).take(np.zeros(len(starts), np.intp)).stack
        x, is_held = starts.ravel(), np.tile(held, len(starts))
        trials = copies.problem.with_bounds(is_held, x[is_held], x[is_held])
        task, infeasible = analysed(copies.with_problem(trials.starting_at(x)))
        if infeasible.all():
            return starts[:0], np.zeros(0)
        task = task.take(np.flatnonzero(~infeasible))
        any_feasible_point_counts = np.ones(task.stack.count, bool)  # so there is no test for saddles
        found = local_optima(task.stack, ~task.box.free, any_feasible_point_counts, self.settings)
        cost = costs(task.stack, found.x)[found.passed]
        order = np.argsort(cost, kind="stable")
        return found.x.reshape(task.stack.count, -1)[found.passed][order], cost[order]


def _choices(problem: Problem) -> list[tuple[Flags, Floats]]:
    """Each group of binaries that share rows, with the values that those rows allow."""
    groups = Stack.of(rows_among_binaries(problem))
    pieces, origin, too_large = pieces_of(groups)
    values = pieces.split_variables(pieces.problem.lower)
    choices = []
    for group in np.unique(groups.variable_part[problem.binary]):
        members = groups.variable_part == group
        allowed = [values[piece][problem.binary[members]] for piece in np.flatnonzero(origin == group)]
        if too_large[group]:  # each binary is then a choice of its own, and bound tightening drops what is not allowed
            alone = np.flatnonzero(members & problem.binary)[:, None] == np.arange(len(members))
            choices += [(binary, np.array([[0.0], [1.0]])) for binary in alone]
        elif allowed:
            choices.append((members & problem.binary, np.array(allowed)))
    return choices
