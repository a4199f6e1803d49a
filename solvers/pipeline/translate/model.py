"""A Pyomo model together with the problem that was read from it, and the model's values at a point of that problem.

The problem is a stack: part k is the model with the k-th values of its Params, and owns the k-th run of variables and
of rows. A single solve is a stack of one part. A value is a float if the parts share it, and else an array by part.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....formulations.ledger import USE, Block, Expression, limit_name
from ...engine import Constant, Flags, Floats, Problem, Stack, Translation

VANISHED_SHARE = 1e-9  # of its starting size: a variable this close to its lower bound may be on its way there


@dataclass(frozen=True)
class TranslatedModel:
    model: Block
    translation: Translation
    problem: Problem
    count: int = 1  # of parts
    params: Mapping[int, Constant] = field(default_factory=dict)  # by `id`: the values that replace the model's own

    @classmethod
    def of(cls, model: Block) -> "TranslatedModel":
        """The stack of one part, with the model's own values."""
        translation = Translation(model, name_of=limit_name, with_cases=True)
        return cls(model, translation, translation.problem())

    @property
    def columns_per_part(self) -> int:
        return len(self.problem.lower) // self.count

    @property
    def rows_per_part(self) -> int:
        return len(self.problem.equality) // self.count

    @cached_property
    def stack(self) -> Stack:
        parts = np.arange(self.count)
        return Stack(self.problem, parts.repeat(self.columns_per_part), parts.repeat(self.rows_per_part), self.count)

    @cached_property
    def column_of(self) -> Mapping[int, int]:
        """Each variable's column within a part, by its `id`."""
        return {id(variable): column for column, variable in enumerate(self.translation.variables)}

    @property
    def is_cycle_time(self) -> Flags:
        """For each column of the stack."""
        in_one_part = [each is not None and each.local_name == "cycle_time" for each in self.translation.variables]
        return np.tile(np.array(in_one_part, bool), self.count)

    @property
    def own_integers(self) -> Flags:
        """The integer columns of a part, without the binaries that choose a case or leave an item empty."""
        is_own = [each is not None and each.parent_block().local_name != USE for each in self.translation.variables]
        return np.logical_and(self.problem.integer[: self.columns_per_part], is_own)

    @property
    def maximises_profit(self) -> bool:
        return self.translation.objective.expr is self.model.profit and self.translation.sense == -1

    def by_variable(self, x: Floats) -> list[Constant]:
        """For each column of a part, its values. One part gets floats, which are much quicker than arrays of one."""
        return x.tolist() if self.count == 1 else list(x.reshape(self.count, -1).T)

    def by_part(self, values: Sequence[Constant]) -> Floats:
        """A table with a line for each part and a column for each of the values."""
        return Stack.table(values, self.count)


class ModelPoint:
    """The model with its variables at `x`. The model's own variables are left as they are."""

    def __init__(self, translated: TranslatedModel, x: Floats) -> None:
        self.translated = translated
        self.x = x
        self._values = values = translated.by_variable(x)
        pairs = zip(translated.translation.variables, values, strict=True)
        # By `id`, the values of all Params and variables that differ from those in the model.
        self.known = {**translated.params, **{id(variable): value for variable, value in pairs if variable is not None}}

    def value(self, expression: Expression) -> Constant:
        return self.translated.translation.value(expression, self._values)

    def in_each_part(self, expression: Expression) -> Floats:
        return np.broadcast_to(self.value(expression), self.translated.count)


def row_names(translation: Translation) -> list[str | None]:
    """The name of the constraint behind each row; None for a definition, and for a row that chooses a case."""
    sources = translation.sources
    conditions = len(translation.cases.conditions)
    return [limit_name(source) for source in sources[: len(sources) - conditions]] + [None] * conditions
