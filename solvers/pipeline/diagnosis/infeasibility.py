"""The message for an infeasible model: its conflict, how far that is from holding, and what to change."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pyomo.core.expr import identify_variables

from ....data import Scenario
from ....data.fields import basis_of
from ....data.items.names import PAPER_CONSTRAINTS
from ....formulations.dimensions import constraint_dimension
from ....formulations.ledger import Expression, built_in, item_blocks, public_name
from ...advice import figure, screening_too_slow, ways_to_ease
from ...engine import DeletionFilter, Integers, Shortfall, SubsetSearches, Verdict, verdict_of
from ...result import NoSolution
from ..results.constraint_tables import StatedBound, stated_bounds, unit_of
from ..translate.model import TranslatedModel, row_names

MAX_MEASURED = 3  # constraints of a conflict whose shortfall is sought; each takes a search
MAX_LISTED = 6  # names in one list of a message


class InfeasibleRows(NamedTuple):
    """Some rows of a model that cannot hold, with their variables, in each of some parts."""

    parts: Sequence[int]
    columns: Integers  # within a part
    rows: Integers  # within a part
    searches: SubsetSearches  # of the stack of just these


def explain_infeasibility(
    translated: TranslatedModel, scenarios: Sequence[Scenario], infeasible: InfeasibleRows
) -> Iterator[NoSolution]:
    """The verdict for each of the infeasible parts. `scenarios` are those of all parts."""
    explainer = _Explainer(translated, infeasible)
    for place, part in enumerate(infeasible.parts):
        yield explainer.verdict(place, scenarios[part])


class _Explainer:
    """A `place` is the position of a part among the infeasible ones, and a `row` that of a row among theirs."""

    def __init__(self, translated: TranslatedModel, infeasible: InfeasibleRows) -> None:
        self._translated = translated
        self._translation = translation = translated.translation
        self._infeasible = infeasible
        names, sources = row_names(translation), translation.sources
        self._names = [names[row] for row in infeasible.rows]
        self._sources = [sources[row] for row in infeasible.rows]
        stack = infeasible.searches.stack
        self._has_counts = stack.any_variable(stack.problem.integer & (stack.problem.upper > 1))
        self._bounds: dict[int, list[StatedBound]] = defaultdict(list)
        for bound in stated_bounds([translation.variables[j] for j in infeasible.columns], stack.problem):
            self._bounds[bound.part].append(bound)

    def verdict(self, place: int, scenario: Scenario) -> NoSolution:
        deletion = DeletionFilter(self._infeasible.searches, place, self._names)
        conflict = deletion.conflict()
        fixed = self._fixed_variables(conflict)
        if not conflict:
            return _definitions_conflict(fixed, self._bounds[place])
        if not fixed and (too_slow := self._slow_screening(conflict, place, scenario)):
            return too_slow

        conflict.sort(key=_is_the_papers)  # the user's own constraints come first: they are the ones that can move
        shortfall = self._first_shortfall(deletion, conflict)
        if shortfall:
            cause = self._shortfall_sentence(shortfall, conflict, place)
        else:
            cause = f"{_listed(conflict)} cannot {'all ' if len(conflict) > 1 else ''}hold."
        sentences = [_given(fixed) + cause]
        if self._has_counts[place]:
            sentences.append("Counts must be whole numbers.")
        if not deletion.is_irreducible:
            sentences.append("A smaller conflict may exist.")
        sentences += [_remedy(conflict, list(fixed)), *ways_to_ease(conflict)]
        return NoSolution("infeasible", " ".join(sentences), conflict)

    def _fixed_variables(self, conflict: list[str]) -> dict[str, float]:
        """Those in the conflict and in the definitions beside it. To the solver they were numbers like any other."""
        if not self._translation.reader.fixed:
            return {}
        sources = [source for source, name in zip(self._sources, self._names, strict=True) if name in (None, *conflict)]
        variables = (variable for source in sources for variable in identify_variables(source.expr))
        return {public_name(variable): variable.value for variable in variables if variable.fixed}

    def _slow_screening(self, conflict: list[str], place: int, scenario: Scenario) -> NoSolution | None:
        """Eq. 36 has a message of its own, where it fails alone and no decision enters it."""
        source = self._sources[self._names.index(conflict[0])]
        if len(conflict) > 1 or source.local_name != "screening_keeps_up" or len(self._infeasible.columns):
            return None
        block = source.parent_block()
        item = scenario.items[list(item_blocks(self._translated.model).values()).index(block)]
        if basis_of(item.demand):  # that message compares weights
            return None
        return screening_too_slow(
            conflict[0], item, scenario.units, self._constant(built_in(block, "share_rejected"), place)
        )

    def _first_shortfall(self, deletion: DeletionFilter, conflict: list[str]) -> Shortfall | None:
        for name in conflict[:MAX_MEASURED]:
            for row, row_name in enumerate(self._names):
                is_as_written = self._infeasible.rows[row] < len(self._translation.rows)
                if row_name == name and is_as_written and (shortfall := deletion.shortfall(row, conflict)):
                    return shortfall
        return None

    def _shortfall_sentence(self, shortfall: Shortfall, conflict: list[str], place: int) -> str:
        sentence = self._distance(shortfall, conflict, place)
        reached = [
            f"{public_name(bound.variable)} at its {bound.end} of {figure(bound.value)}"
            for bound in self._bounds[place]
            if shortfall.closest.x[bound.column] == bound.value
        ]
        if reached:
            sentence += f", with {_listed(reached)}"
        is_proved = verdict_of(shortfall.closest) is Verdict.GLOBAL
        return sentence + ("." if is_proved else ", as far as a local search shows.")

    def _distance(self, shortfall: Shortfall, conflict: list[str], place: int) -> str:
        name = self._names[shortfall.row]
        others = [other for other in conflict if other != name]
        relation = self._translation.rows[self._infeasible.rows[shortfall.row]]
        left, right = self._constant(relation.left, place), self._constant(relation.right, place)
        unit = unit_of(constraint_dimension(relation.source), self._translated.model.scenario.units)
        unit = "" if unit in ("", "unit") else f" ({unit})"
        if left is not None and right is not None:
            claim = f"{figure(left)} must {'equal' if relation.equality else 'be at most'} {figure(right)}"
            return f"{name} is about inputs alone, which no policy can change: {claim}"
        if right is not None:
            return f"{name} {_limit_missed(right, right + shortfall.excess, others)}{unit}"
        if left is not None:
            return f"{name} {_limit_missed(left, left - shortfall.excess, others)}{unit}"
        given_others = f" to hold with {_listed(others)}" if others else ""
        return f"{name} must move by {figure(abs(shortfall.excess), round_up=True)}{unit}{given_others}"

    def _constant(self, expression: Expression, place: int) -> float | None:
        """Its value in one part, or None if a decision enters it."""
        tree = self._translation.reader.read(expression)
        if isinstance(tree, tuple):
            return None
        return float(tree[self._infeasible.parts[place]] if isinstance(tree, np.ndarray) else tree)


def _limit_missed(limit: float, reachable: float, others: list[str]) -> str:
    who = _listed(others) or "the rest of the model"
    ending = "" if len(others) > 1 else "s"
    if reachable > limit:
        return f"allows {figure(limit)}; {who} need{ending} at least {figure(reachable, round_up=True)}"
    return f"asks for {figure(limit)}; {who} allow{ending} at most {figure(reachable, round_up=False)}"


def _definitions_conflict(fixed: Mapping[str, float], bounds: Sequence[StatedBound]) -> NoSolution:
    """The verdict when no named constraint is to blame."""
    movable = [*fixed, *(bound.name for bound in bounds)]
    step = f"Loosen or unfix {_listed(movable, 'or')}" if movable else "Build it again"
    return NoSolution("infeasible", f"{_given(fixed)}the model's own equations and bounds cannot hold. {step}.", fixed)


def _given(fixed: Mapping[str, float]) -> str:
    values = [f"{name} fixed at {figure(value)}" for name, value in fixed.items()]
    return f"With {_listed(values)}: " if fixed else ""


def _remedy(conflict: list[str], fixed: list[str]) -> str:
    choices = {
        "loosen or remove": [name for name in conflict if not _is_the_papers(name)],
        "unfix": fixed,
        "change the inputs of": [name for name in conflict if _is_the_papers(name)],
    }
    sentence = ", or ".join(f"{action} {_listed(names, 'or')}" for action, names in choices.items() if names)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _is_the_papers(name: str) -> bool:
    return name.endswith(PAPER_CONSTRAINTS)


def _listed(names: list[str], joiner: str = "and") -> str:
    if len(names) > MAX_LISTED:
        names = [*names[: MAX_LISTED - 1], f"{len(names) - MAX_LISTED + 1:,} more"]
    return f"{', '.join(names[:-1])} {joiner} {names[-1]}" if len(names) > 1 else "".join(names)
