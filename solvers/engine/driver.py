"""The way into the engine: split each problem into components, take those through `METHODS`, and join the outcomes."""

from dataclasses import replace

import numpy as np

from .arrays import Integers, split_by_label
from .methods import METHODS, Component
from .model.stack import Stack
from .outcome import Bound, Outcome, Proof, Stop, Suspects
from .settings import Hints, Settings
from .verdict import Verdict, combined, verdict_of

MAX_COMPONENTS_PROVED = 100  # each takes a tenth of a second or more
MAX_VARIABLES_PROVED = 1000  # in one component


@np.errstate(all="ignore")
def search(stack: Stack, settings: Settings, hints: Hints | None = None) -> list[Outcome]:
    """The best point of each part. With integers, the multipliers are those of the problem with the integers held."""
    hints = hints or Hints.none(len(stack.problem.lower))
    components = Stack.of(stack.problem)
    part_of = np.zeros(components.count, np.intp)
    part_of[components.variable_part] = stack.variable_part
    part_of[components.row_part] = stack.row_part
    return _of_each_part(stack, components, part_of, _searched(components, part_of, settings, hints))


def _searched(components: Stack, part_of: Integers, settings: Settings, hints: Hints) -> list[Outcome]:
    """Each method gets the components that it accepts, with the best that is known of them so far."""
    outcomes = [Outcome(Stop.NOT_STARTED, start) for start in components.split_variables(components.problem.start)]
    has_integers = components.any_variable(components.problem.integer).tolist()
    sizes = np.bincount(components.variable_part, minlength=components.count)
    for method in METHODS:
        is_open = np.ones(components.count, bool)
        if not method.is_quick:
            if settings.quick:
                continue
            settings = replace(settings, prove=settings.prove and _is_small_enough_to_prove(outcomes, sizes))
            infeasible_parts = part_of[[each.stop is Stop.INFEASIBLE for each in outcomes]]
            is_open = (sizes > 0) & ~np.isin(part_of, infeasible_parts)
        chosen = [
            at
            for at in np.flatnonzero(is_open).tolist()
            if method.accepts(Component(outcomes[at], has_integers[at]), settings)
        ]
        if chosen:
            taken, columns, _ = components.take(np.array(chosen))
            found = method.run(taken, [outcomes[at] for at in chosen], hints.of(columns), settings)
            for at, outcome in zip(chosen, found, strict=True):
                outcomes[at] = outcome
    return outcomes


def _is_small_enough_to_prove(outcomes: list[Outcome], sizes: Integers) -> bool:
    unproved = sum(verdict_of(each) is Verdict.LOCAL for each in outcomes)
    return unproved <= MAX_COMPONENTS_PROVED and sizes.max(initial=0) <= MAX_VARIABLES_PROVED


def _of_each_part(stack: Stack, components: Stack, part_of: Integers, outcomes: list[Outcome]) -> list[Outcome]:
    points = stack.split_variables(components.joined_variables([each.x for each in outcomes]))
    multipliers = stack.split_rows(components.joined_multipliers(outcomes))
    labels = zip(stack.split_variables(components.variable_part), stack.split_rows(components.row_part), strict=True)
    members = split_by_label(np.arange(components.count), part_of, stack.count)
    wholes = []
    for x, own_multipliers, (by_variable, by_row), own in zip(points, multipliers, labels, members, strict=True):
        found = [outcomes[at] for at in own.tolist()]
        if not found:  # a problem with no variable and no row
            wholes.append(replace(Outcome.local_optimum(x, 0.0, own_multipliers), bound=Bound(0.0, Proof.CONVEXITY)))
            continue
        has_multipliers = all(each.multipliers is not None for each in found)
        whole = combined(found, x, own_multipliers if has_multipliers else None)
        if whole.stop is Stop.INFEASIBLE:  # the smallest such component is the easiest to explain
            infeasible = (at for at in own.tolist() if outcomes[at].stop is Stop.INFEASIBLE)
            smallest = min(infeasible, key=lambda at: len(outcomes[at].x))
            whole = replace(whole, suspects=Suspects(by_variable == smallest, by_row == smallest))
        wholes.append(whole)
    return wholes
