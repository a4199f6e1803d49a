"""Why there is no policy: the smallest conflict and how far it is from holding, or what ran away."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...data import Scenario
from ...data.names import PAPER_CONSTRAINTS
from ...data.progress import working
from ...formulations.dimensions import constraint_dimension
from ...formulations.ledger import Block, item_blocks, public_name
from ..nlp.arrays import Flags
from ..nlp.local.scaling import interior_start, sizes
from ..nlp.model.problem import Problem
from ..nlp.model.translate import Translation
from ..nlp.outcome import Outcome, Settings, State
from ..nlp.recovery import follow_ray
from ..nlp.search import search
from ..result import NoSolution
from .advice import figure, no_shortest_cycle, screening_too_slow, ways_to_ease
from .readout import row_names, stated_bounds, unit_of

DIAGNOSIS_SECONDS = 60.0
MAX_TRIED_SINGLY = 16  # constraints of single items; each takes a search, so more are tried by halves
MAX_GROUPS_NEEDED = 16  # the halving stops once so many groups have turned out to be part of the conflict
MAX_NAMES_TRIED = 256  # beyond this, a constraint is blamed for all its items together


@working("Seeking the cause")
@np.errstate(all="ignore")
def diagnose(
    model: Block, scenario: Scenario, translation: Translation, problem: Problem, outcome: Outcome, settings: Settings
) -> NoSolution:
    if outcome.state is State.INFEASIBLE:
        deadline = min(settings.deadline, time.monotonic() + DIAGNOSIS_SECONDS)
        return Conflict(model, translation, problem, *_suspected(problem, outcome), Settings(deadline)).explained(
            scenario
        )
    growth = np.abs(outcome.x) / sizes(interior_start(problem))
    if outcome.state is State.UNBOUNDED:
        runaway = [j for j in np.argsort(-growth)[:3] if growth[j] > 1e3 and translation.variables[j] is not None]
        names = " and ".join(public_name(translation.variables[j]) for j in runaway) or "some variable"
        grow = "grow" if len(runaway) > 1 else "grows"
        return NoSolution(
            "unbounded", f"the objective keeps improving as {names} {grow} without limit. Add a constraint or a bound."
        )
    if outcome.state is State.OUT_OF_TIME or settings.seconds_left <= 0:
        return NoSolution("failed", "the time limit passed before any feasible policy was found. Raise the time limit.")
    if outcome.state is State.RAN_AWAY:
        return NoSolution("failed", "some variables grew very large without reaching an optimum. Give them bounds.")
    cause = outcome.reason.rstrip(".")
    if outcome.state is State.STALLED:
        cause = "no feasible policy was found, but nothing proves that there is none"
    return NoSolution(
        "failed",
        f"{cause}. Look for a constraint that is undefined or has no slope where it binds, for inputs in the wrong "
        "units, and for variables without bounds.",
    )


def refuse_vanishing_cycle(
    model: Block, translation: Translation, problem: Problem, outcome: Outcome, settings: Settings
) -> None:
    """Without a setup cost nothing may hold the cycle up, and T = 0 is a limit, not a policy."""
    vanished = np.abs(outcome.x) < 1e-9 * sizes(interior_start(problem))
    for j in np.flatnonzero(vanished & (outcome.state is not State.INFEASIBLE)).tolist():
        if (variable := translation.variables[j]) is None:
            continue
        block = variable.parent_block()
        if variable is not getattr(block, "cycle_time", None) or pyo.value(block.setup_cost):
            continue
        piece = problem.with_integers_at(outcome.x).starting_at(problem.start)
        at_zero = outcome.solved and outcome.x[j] == 0
        if at_zero or follow_ray(piece, outcome.x, settings, shrinking=j).state is State.UNBOUNDED:
            raise no_shortest_cycle(next(name for name, each in item_blocks(model).items() if each is block))


def _suspected(problem: Problem, outcome: Outcome) -> tuple[Flags, Flags]:
    """The variables and rows of the part that has no solution, if that is known; else all."""
    by_variable, by_row = problem.components()
    if outcome.suspects is None or not outcome.suspects.any():
        return np.ones(len(by_variable), bool), np.ones(len(by_row), bool)
    label = by_row[outcome.suspects.argmax()]
    return by_variable == label, by_row == label


class Question(NamedTuple):
    """Whether the kept rows can hold: all of them, or with one side of an equation; or how near a row can come."""

    kept: tuple[bool, ...]
    row: int | None = None
    sign: int = 1
    closest: bool = False

    def put_to(self, problem: Problem, copies: int = 1) -> Problem:
        rest = problem.with_only_rows(np.tile(np.array(self.kept, bool), copies))
        if self.row is None:
            return rest
        rows = self.row + len(self.kept) * np.arange(copies)
        return rest.minimising(rows, self.sign) if self.closest else rest.one_sided(rows, self.sign)


class Conflict:
    """A deletion filter: drop each constraint in turn, and leave it out if the rest still cannot hold."""

    def __init__(
        self,
        model: Block,
        translation: Translation,
        problem: Problem,
        variables: Flags,
        rows: Flags,
        settings: Settings,
    ) -> None:
        self.model, self.translation, self.settings, self.whole = model, translation, settings, problem
        self.problem = problem.part(variables, rows)
        self.rows, self.columns = np.flatnonzero(rows), np.flatnonzero(variables)
        names, sources = row_names(translation), translation.sources
        self.names = [names[row] for row in self.rows]
        self.sources = [sources[row] for row in self.rows]
        self.certain = True

    def explained(self, scenario: Scenario) -> NoSolution:
        conflict = self._smallest()
        fixed = self._fixed_variables(conflict)
        given = f"With {_listed([f'{name} fixed at {figure(value)}' for name, value in fixed.items()])}: " * bool(fixed)
        if not conflict:
            bounds = [f"{public_name(self.translation.variables[j])}_{end}" for j, end, _ in self._stated_bounds()]
            step = f"Loosen or unfix {_listed([*fixed, *bounds], 'or')}" if fixed or bounds else "Build it again"
            return NoSolution("infeasible", f"{given}the model's own equations and bounds cannot hold. {step}.", fixed)
        source = self.sources[self.names.index(conflict[0])]
        if len(conflict) == 1 and source.local_name == "screening_keeps_up" and not len(self.columns) and not fixed:
            item = scenario.items[list(item_blocks(self.model).values()).index(source.parent_block())]
            return screening_too_slow(
                conflict[0], item, scenario.units, self.tree(source.parent_block().share_rejected)
            )
        # The user's own constraints come first: they are the ones that can move.
        conflict.sort(key=lambda name: name.endswith(PAPER_CONSTRAINTS))
        distances = (self._distance(name, conflict) for name in conflict[:3])
        message = next(filter(None, distances), None) or (
            f"{_listed(conflict)} cannot {'all ' if len(conflict) > 1 else ''}hold."
        )
        if (self.problem.integer & (self.problem.upper > 1)).any():
            message += " Counts must be whole numbers."
        if not self.certain:
            message += " A smaller conflict may exist."
        own = [name for name in conflict if not name.endswith(PAPER_CONSTRAINTS)]
        steps = [f"loosen or remove {_listed(own, 'or')}"] if own else []
        steps += [f"unfix {_listed(list(fixed), 'or')}"] if fixed else []
        if len(own) < len(conflict):
            steps.append(f"change the inputs of {_listed(conflict[len(own) :], 'or')}")
        step = ", or ".join(steps)
        sentences = [given + message, f"{step[0].upper()}{step[1:]}.", *ways_to_ease(conflict)]
        return NoSolution("infeasible", " ".join(sentences), conflict)

    def answer(self, question: Question) -> Outcome:
        return search(question.put_to(self.problem), replace(self.settings, any_point=not question.closest))

    def tree(self, expression: Any) -> Any:
        return self.translation.reader.read(expression)

    def _fixed_variables(self, conflict: list[str]) -> dict[str, float]:
        """Those in the conflict and in the definitions beside it. To the solver they were numbers like any other."""
        if not self.translation.reader.fixed:
            return {}
        sources = [source for source, name in zip(self.sources, self.names, strict=True) if name in (None, *conflict)]
        found = (variable for source in sources for variable in identify_variables(source.expr))
        return {public_name(variable): variable.value for variable in found if variable.fixed}

    def _stated_bounds(self) -> list[tuple[int, str, float]]:
        columns = set(self.columns.tolist())
        return [bound for bound in stated_bounds(self.translation, self.whole) if bound[0] in columns]

    def _rows_of(self, names: set[str]) -> tuple[bool, ...]:
        return tuple(name is None or name in names for name in self.names)

    def _smallest(self) -> list[str]:
        families: dict[str, set[str]] = {}
        for name in filter(None, self.names):
            families.setdefault(name.rpartition(".")[2], set()).add(name)
        blamed = self._filter(set().union(*families.values()), list(families.values()))
        singles = [name for names in families.values() if len(names) > 1 for name in sorted(names & blamed)]
        if len(singles) <= MAX_TRIED_SINGLY:
            blamed = self._filter(blamed, [[name] for name in singles])
        else:
            blamed = self._filter_by_halves(blamed, sorted(singles))
        return [name for name in dict.fromkeys(self.names) if name in blamed]

    def _filter(self, blamed: set[str], candidates: Iterable[Iterable[str]]) -> set[str]:
        for candidate in candidates:
            found = self.answer(Question(self._rows_of(rest := blamed.difference(candidate))))
            if found.state is State.INFEASIBLE:
                blamed = rest
            self.certain &= found.solved or found.state in (State.INFEASIBLE, State.UNBOUNDED)
        return blamed

    def _filter_by_halves(self, blamed: set[str], names: list[str]) -> set[str]:
        """This finds the one item in a hundred that is at fault. Where most are, trying each would take too long."""
        waiting, needed = [names[: len(names) // 2], names[len(names) // 2 :]], 0
        while waiting and needed < MAX_GROUPS_NEEDED and len(names) <= MAX_NAMES_TRIED:
            blamed = self._filter(blamed, [group := waiting.pop(0)])
            needed += group[0] in blamed
            if group[0] in blamed and len(group) > 1:
                waiting += [group[: len(group) // 2], group[len(group) // 2 :]]
        self.certain &= not waiting
        return blamed

    def _distance(self, name: str, conflict: list[str]) -> str | None:
        """How far one constraint must move for the others of the conflict to hold."""
        kept = self._rows_of(set(conflict))
        for row, number in enumerate(self.rows.tolist()):
            if self.names[row] != name or number >= len(self.translation.rows):
                continue
            is_equation = self.problem.equality[row]
            for sign in (1, -1) if is_equation else (1,):
                if is_equation and self.answer(Question(kept, row, sign)).state is not State.INFEASIBLE:
                    continue
                closest = self.answer(Question(kept, row, sign, closest=True))
                shortfall = closest.cost + sign * self.problem.offset[row]
                if closest.optimal and shortfall > 0:
                    end = "." if closest.state is State.GLOBAL else ", as far as a local search shows."
                    others = [other for other in conflict if other != name]
                    return self._worded(name, others, number, sign * shortfall) + self._at_bounds(closest) + end
        return None

    def _worded(self, name: str, others: list[str], number: int, excess: float) -> str:
        """`excess` is the nearest that left − right comes to zero."""
        row = self.translation.rows[number]
        left, right = (self.tree(side) for side in (row.left, row.right))
        unit = unit_of(constraint_dimension(row.source), self.model.scenario.units)
        unit = "" if unit in ("", "unit") else f" ({unit})"
        if tuple not in (type(left), type(right)):
            relation = "equal" if row.equality else "be at most"
            claim = f"{figure(left)} must {relation} {figure(right)}"
            return f"{name} is about inputs alone, which no policy can change: {claim}"
        if type(left) is tuple and type(right) is tuple:
            given_others = f" to hold with {_listed(others)}" if others else ""
            return f"{name} must move by {figure(abs(excess), round_up=True)}{unit}{given_others}"
        limit, reachable = (right, right + excess) if type(left) is tuple else (left, left - excess)
        who, s = _listed(others) or "the rest of the model", "" if len(others) > 1 else "s"
        if reachable > limit:
            return f"{name} allows {figure(limit)}; {who} need{s} at least {figure(reachable, round_up=True)}{unit}"
        return f"{name} asks for {figure(limit)}; {who} allow{s} at most {figure(reachable, round_up=False)}{unit}"

    def _at_bounds(self, closest: Outcome) -> str:
        value = dict(zip(self.columns.tolist(), closest.x.tolist(), strict=True))
        reached = [
            f"{public_name(self.translation.variables[j])} at its {end} of {figure(bound)}"
            for j, end, bound in self._stated_bounds()
            if value[j] == bound
        ]
        return f", with {_listed(reached)}" if reached else ""


def _listed(names: list[str], joiner: str = "and") -> str:
    shown = names if len(names) <= 6 else [*names[:5], f"{len(names) - 5:,} more"]
    return f"{', '.join(shown[:-1])} {joiner} {shown[-1]}" if len(shown) > 1 else "".join(shown)
