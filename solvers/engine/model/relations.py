"""The objective and constraints of a Pyomo model, and the refusal of components that cannot be solved."""

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.expr import EqualityExpression
from pyomo.core.expr.numvalue import NumericValue

from .trees import UnsupportedModel

RowSource: TypeAlias = ConstraintData | ObjectiveData  # the component that a row came from

_SUPPORTED = (
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.Piecewise),
)
_REMEDIES = {
    "SOSConstraint": 'restate it with binary variables, or give a Piecewise the option pw_repn="INC"',
    "LogicalConstraint": 'apply TransformationFactory("core.logical_to_linear") first',
    "Disjunction": 'apply TransformationFactory("gdp.bigm") first',
    "Disjunct": 'apply TransformationFactory("gdp.bigm") first',
}


class Relation(NamedTuple):
    """`left <= right` or `left == right`, which the problem holds as left − right."""

    source: RowSource
    left: NumericValue
    right: NumericValue
    equality: bool


def objective_and_relations(model: BlockData) -> tuple[ObjectiveData, list[Relation]]:
    """The one active objective, and the relations of the active constraints."""
    objectives: list[ObjectiveData] = []
    relations: list[Relation] = []
    for block in model.block_data_objects(active=True):
        kinds = block.collect_ctypes(descend_into=False)
        _refuse_unsupported(block, kinds)
        if pyo.Objective in kinds:
            objectives += block.component_data_objects(pyo.Objective, active=True, descend_into=False)
        for constraint in block.component_data_objects(pyo.Constraint, active=True, descend_into=False):
            relations += _relations_of(constraint)
    if len(objectives) != 1:
        raise UnsupportedModel(
            f"the model needs one active objective and has {len(objectives)}; "
            "call .deactivate() on those that you do not want"
        )
    return objectives[0], relations


def _relations_of(constraint: ConstraintData) -> list[Relation]:
    """One relation, or two for a range such as 1 <= x <= 2."""
    expression = constraint.expr
    sides = expression.args
    if isinstance(expression, EqualityExpression):
        return [Relation(constraint, sides[0], sides[1], True)]
    if len(sides) == 3 and constraint.equality:
        return [Relation(constraint, sides[1], sides[2], True)]
    return [
        Relation(constraint, left, right, False)
        for left, right in pairwise(sides)
        if left is not None and right is not None
    ]


def _refuse_unsupported(block: BlockData, kinds: set[type]) -> None:
    """To pass over a component would be to solve another model. `kinds` are the classes of the block's components."""
    for kind in kinds.difference(_SUPPORTED):
        for component in block.component_objects(kind, active=True, descend_into=False):
            remedy = _REMEDIES.get(kind.__name__, "restate it with plain constraints")
            raise UnsupportedModel(f"{component.name} is a {kind.__name__}, which is not supported; {remedy}")
    if pyo.Suffix in kinds:
        sets = block.component("sosno")
        if isinstance(sets, pyo.Suffix) and sets.active and len(sets):
            raise UnsupportedModel(
                f"the suffix {sets.name} declares SOS sets, which are not supported; restate them with binary variables"
            )


class OwnershipCheck:
    """A component that was deleted or declared again lives on in the expressions that were built with it."""

    def __init__(self, model: BlockData) -> None:
        self._model = model.model()
        self._own_blocks: set[int] = set()  # the `id` of each block that is known to be in the model

    def refuse_stray(self, component: NumericValue) -> None:
        """Refuse a deleted component, and a variable of another model. Another model's Param is just a number."""
        owner = component.parent_component()  # itself, unless it is one entry of an indexed component
        block = None if owner is None else owner.parent_block()
        if id(block) in self._own_blocks:
            return
        if block is not None and block.model() is self._model:
            self._own_blocks.add(id(block))
            return
        # Pyomo names a component that was never in a block after its class.
        was_deleted = owner is None or (block is None and component.name != type(component).__name__)
        if was_deleted:
            raise UnsupportedModel(
                f"it still uses {'an indexed component' if owner is None else component.name}, "
                "which was deleted or declared a second time; "
                "change the first one in place (its value, bounds, domain or expr), or use make_decision"
            )
        if component.is_variable_type():
            raise UnsupportedModel(
                f"its variable {component.name} is not part of this model; it was deleted, or this is a clone, "
                "which has variables of its own"
            )
