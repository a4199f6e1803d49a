"""Why some copies of a model are infeasible: the diagnosis of `solve`, with each search made for all at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data import Scenario
from ...data.input_arrays import grouped
from ..nlp.arrays import Flags, Floats, least_of_each
from ..nlp.integer.binaries import pieces_of
from ..nlp.model.stack import Stack
from ..nlp.model.trees import Tree
from ..nlp.outcome import Outcome, Settings, State
from ..nlp.proofs.bounds import tighten_bounds
from ..nlp.search import search_stack
from ..postsolve.diagnosis import Conflict, Question
from ..result import NoSolution
from .stacked_model import StackedModel


def explained(
    copies: StackedModel, scenarios: Sequence[Scenario], parts: Stack, infeasible: Flags, settings: Settings
) -> Iterator[tuple[int, NoSolution]]:
    """`parts` are those of all the copies, and `infeasible` says which are proved so. The smallest is blamed."""
    rows = np.flatnonzero(infeasible[parts.row_part])
    size = parts.sum_of_variables(np.ones(len(parts.variable_part)))
    rows = rows[least_of_each(copies.stack.row_part[rows], size[parts.row_part[rows]])]
    copy, blamed = copies.stack.row_part[rows], parts.row_part[rows]
    own = [labels.reshape(copies.count, -1)[copy] == blamed[:, None] for labels in parts.labels]
    for group in grouped(line.tobytes() for line in np.hstack(own)):
        searches, whole = _Searches(parts.take(blamed[group]).stack, settings), copies.stack.take(copy[group]).stack
        for place, at in enumerate(group):
            problem = whole.problem.part(whole.variable_part == place, whole.row_part == place)
            conflict = _OfOneCopy(copies.model, copies.translation, problem, own[0][at], own[1][at], settings)
            conflict.searches, conflict.place, conflict.copy = searches, place, copy[at]
            yield int(copy[at]), conflict.explained(scenarios[copy[at]])


class _Searches:
    """The first copy to ask a question has it answered for all."""

    def __init__(self, stack: Stack, settings: Settings) -> None:
        self.stack, self.settings, self._answers = stack, settings, dict[Question, list[Outcome]]()
        # With the counts of several items, each search costs as much as several solves. Intervals must then do.
        self.is_brief = counts(stack).max() > 1

    def answers(self, question: Question) -> list[Outcome]:
        if question not in self._answers:
            stack = self.stack.with_problem(question.put_to(self.stack.problem, self.stack.count))
            self._answers[question] = _refutations(stack) if self.is_brief else self._searched(stack, question.closest)
        return self._answers[question]

    def _searched(self, stack: Stack, closest: bool) -> list[Outcome]:
        return search_stack(stack, replace(self.settings, any_point=not closest, cost_only=closest))


def counts(stack: Stack) -> Floats:
    """How many integers each part has, other than binaries."""
    return stack.sum_of_variables(stack.problem.integer & (stack.problem.upper > 1))


def _refutations(stack: Stack) -> list[Outcome]:
    pieces, part, too_many = pieces_of(stack)
    refuted = ~np.isin(np.arange(stack.count), part[~tighten_bounds(pieces).infeasible]) & ~too_many
    return [Outcome(State.INFEASIBLE if each else State.STALLED, np.zeros(0)) for each in refuted]


class _OfOneCopy(Conflict):
    searches: _Searches
    place: int  # among the copies that share the searches
    copy: int

    def answer(self, question: Question) -> Outcome:
        if question.closest and self.searches.is_brief:
            return Outcome(State.STALLED, np.zeros(0))
        outcome = self.searches.answers(question)[self.place]
        return (
            super().answer(question)
            if not (outcome.solved or outcome.state is State.INFEASIBLE or self.searches.is_brief)
            else outcome
        )

    def tree(self, expression: Any) -> Tree:
        tree = super().tree(expression)
        return float(tree[self.copy]) if isinstance(tree, np.ndarray) else tree
