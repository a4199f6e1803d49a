"""`sensitivity_grid`: the best policy at each pair of changes to two inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from ..data import InputError, Scenario
from ..data.feedback.display import ShownAsTables
from ..data.feedback.progress import working
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario
from ..solvers import Result
from .decisions import Reported
from .sweeps import CHANGES, Change, Study, SweepPoint, VariedInput, with_outcome

MAX_CHANGES = 100  # of each input, which makes about ten thousand solves


class Level(NamedTuple):
    """One of the values that an input takes in a grid."""

    change: float  # as a share of the scenario's own value
    value: float | None  # None for a limit, or where the input stands for several different numbers
    step: int | None = None  # how many more or fewer, for an input that is a whole number


@dataclass(frozen=True)
class SensitivityGrid(ShownAsTables):
    """How the best policy moves with two inputs at once.

    `levels` has the `change`, `value` and `step` of each level of the two `keys`. `points[i][j]` is the `SweepPoint`
    at level i of the first and level j of the second; its `at` is the change in the second.
    `decisions` and `inputs` give the symbols and dimensions that tables show.
    """

    base: Result
    keys: tuple[str, str]
    levels: tuple[tuple[Level, ...], tuple[Level, ...]]
    points: tuple[tuple[SweepPoint, ...], ...]
    decisions: tuple[Reported, ...] = field(repr=False)
    inputs: Mapping[str, VariedInput] = field(repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each point: the change and value of each input, then every decision and the profit."""
        first, second = (
            [{f"{key} change": level.change, f"{key} value": level.value} for level in levels]
            for key, levels in zip(self.keys, self.levels, strict=True)
        )
        return [
            with_outcome(down | across, point, self.decisions)
            for down, line in zip(first, self.points, strict=True)
            for across, point in zip(second, line, strict=True)
        ]


@rereads_extensions
def sensitivity_grid(
    scenario: Scenario,
    first: str,
    second: str,
    changes: Sequence[float] = CHANGES,
    *,
    time_limit: float | None = None,
    prove: bool = False,
) -> SensitivityGrid:
    """Solve again for each pair of changes to two inputs. No change is always among them.

    The keys, `changes`, `time_limit` and `prove` are those of `sensitivity`. Raises NoSolution if the scenario itself
    has none. See :doc:`/docs/figures`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import sensitivity_grid
    >>> grid = sensitivity_grid(load("broilers-logistic"), "setup_cost", "holding_cost", [0.5])
    >>> [[round(point.decisions["order_quantity"], 1) for point in line] for line in grid.points]
    [[151.5, 123.7], [185.6, 151.5]]
    """
    changes = sorted({0.0, *changes})
    if not 1 < len(changes) <= MAX_CHANGES + 1:
        raise InputError(f"changes: a grid takes 1 to {MAX_CHANGES} besides 0, not {len(changes) - 1}")
    study = Study(require_scenario(scenario), (first, second), time_limit, prove)
    inputs = {key: study.described(key) for key in (first, second)}
    down, across = (_levels(study, key, inputs[key], changes) for key in (first, second))
    if _moved(next(iter(down.values()))) & _moved(next(iter(across.values()))):
        raise InputError(f"{first} and {second} move the same input; choose two that differ")
    planned = (_both(one, other) for one, other in product(down.values(), across.values()))
    with working("Solving again", len(down) * len(across)) as task:
        answers = study.answers(planned, task)
        points = tuple(tuple(study.point(level.change, next(answers)) for level in across) for _ in down)
    return SensitivityGrid(study.base, (first, second), (tuple(down), tuple(across)), points, study.decisions, inputs)


def _levels(study: Study, key: str, varied: VariedInput, changes: Sequence[float]) -> dict[Level, Change]:
    if key not in study.counts:
        return {Level(share, varied.value_at(share, None)): study.changed(key, share) for share in changes}
    shares = sorted((study.steps(key, changes) | {0: 0.0}).items())
    return {Level(share, varied.value_at(share, step), step): study.stepped(key, step) for step, share in shares}


def _moved(change: Change) -> set[object]:
    return {*change.limits, *((at, key) for at, values in change.inputs.items() for key in values)}


def _both(one: Change, other: Change) -> Change:
    inputs = {at: one.inputs.get(at, {}) | other.inputs.get(at, {}) for at in one.inputs | other.inputs}
    return Change(inputs, one.limits | other.limits)
