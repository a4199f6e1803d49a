"""What a solver and a report need to know about a model, beyond what Pyomo records."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue, ProductExpression, RelationalExpression

from ..data import InputError
from ..data.items.names import BASE_COSTS
from ..data.units.conversion import Dimension

Block: TypeAlias = BlockData  # a model, or the part of it that holds one item
Expression: TypeAlias = NumericValue | float

LIMITS = "limits"  # the Constraint that holds the scenario's own, indexed by name and link of the chain
USE = "in use or empty"  # an item's sub-block; see empty_items.py. With spaces, it cannot meet a name of the user's


@dataclass
class Ledger:
    """Kept on each item's block as `ledger`."""

    costs: list[str] = field(default_factory=lambda: list(BASE_COSTS))
    labels: dict[str, str] = field(default_factory=dict)  # of the costs that the breakdown calls something else
    charged_to: str = "profit"  # the Expression from which a new cost is taken
    reported: dict[str, str | None] = field(default_factory=dict)  # see `report`
    growth: Any = None  # the item's table, for the words in it, which have no Param
    # Only where the order does not set the cycle: the limit on a batch, and those that keep a cycle from being shorter
    size_limit: str = ""
    pace_limits: tuple[str, ...] = ()
    sales_rate: str = ""  # the variable that takes the place of the demand
    full_house_is_best: bool = False  # whenever a batch pays, and the user has added nothing
    definitions: set[str] = field(default_factory=set)
    starts: list[tuple[VarData, Expression]] = field(default_factory=list)
    validity: list[tuple[RelationalExpression, str]] = field(default_factory=list)  # see `valid_while`
    inputs: set[str] = field(default_factory=set)  # the Params that hold the item's inputs
    freed: frozenset[str] = frozenset()  # those of them that a bundled variant has made decisions
    renamed: dict[str, str] = field(default_factory=dict)  # attributes whose name a built-in component has too
    bundled: frozenset[str] = frozenset()  # the components that are not the user's; empty until they are all there
    moved: dict[str, str] = field(default_factory=dict)  # built-in components that gave their name to the user's
    bundled_revenue: Expression = 0.0  # the formula of the revenue, before the user has changed it
    warnings: list[str] = field(default_factory=list)  # on the first item alone; about what the extensions did
    shared_costs: list[str] = field(default_factory=list)  # on the first item alone; see shared.py
    shared_quantities: list[str] = field(default_factory=list)  # likewise
    as_built: list[Any] = field(default_factory=list)  # on the first item alone; see edits.py

    def finish(self, block: Block) -> None:
        """Whatever is added from now on is the user's."""
        self.freed = _shared(frozenset(self.inputs.intersection(self.reported)))
        self.bundled = _shared(frozenset(block.component_map()) | {"objective", LIMITS})
        self.bundled_revenue = block.revenue.expr

    def follow(self, name: str, new_name: str) -> None:
        """Keep track of a built-in component that has been renamed."""

        def now(each: str) -> str:
            return new_name if each == name else each

        self.moved[name] = new_name
        self.costs = list(map(now, self.costs))
        self.charged_to = now(self.charged_to)
        self.size_limit = now(self.size_limit)
        self.sales_rate = now(self.sales_rate)
        self.pace_limits = tuple(map(now, self.pace_limits))
        self.reported = {now(each): dimension for each, dimension in self.reported.items()}
        self.definitions = set(map(now, self.definitions))
        self.bundled = frozenset(map(now, self.bundled))


def built_in(block: Block, name: str) -> Any:
    """A built-in component, even if a user's has taken its name."""
    return getattr(block, block.ledger.moved.get(name, name))


@lru_cache(maxsize=256)
def _shared(names: frozenset[str]) -> frozenset[str]:
    """One copy for all the items that are alike."""
    return names


def item_blocks(model: Block) -> dict[str, Block]:
    """The block of each item, by name. With one item, that is the model itself.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import build_model, item_blocks
    >>> list(item_blocks(build_model(load("shared-floor"))))
    ['hen', 'duck']
    """
    scenario = getattr(model, "scenario", None)
    if scenario is None:
        raise InputError(
            "this is neither a Scenario nor a model from build_model; read a file with load(path), "
            'and solve other Pyomo models with SolverFactory("growing_eoq_ipopt")'
        )
    return dict(model.item.items()) if len(scenario.items) > 1 else {scenario.item_names[0]: model}


def item_of(component: ComponentData) -> Block | None:
    """The block of the item that a component belongs to; None for one that the items share."""
    block = component.parent_block()
    while block is not None and not hasattr(block, "ledger"):
        block = block.parent_block()
    return block


def defines(*constraints: ConstraintData) -> None:
    """Mark constraints as definitions: they are not reported, and never blamed in a conflict."""
    for constraint in constraints:
        constraint.parent_block().ledger.definitions.add(constraint.local_name)


def same_as(named: Expression) -> Expression:
    """1 × a named Expression. Given the bare one, Pyomo's `+=` and `/=` would copy its formula and lose the link."""
    return ProductExpression((1, named))


def report(component: ComponentData, dimension: str | None = None) -> None:
    """Put a variant's decision or quantity in the results. The user's own are all there without this."""
    component.parent_block().ledger.reported[component.local_name] = dimension


def valid_while(block: Block, condition: RelationalExpression, otherwise: str) -> None:
    """Say where an approximation is exact. It does not limit the search: an answer outside it is refused."""
    block.ledger.validity.append((condition, otherwise))


def is_the_users(component: ComponentData) -> bool:
    """Whether an extension or a later hand added it."""
    block = component.parent_block()
    if USE in (block.local_name, component.local_name):
        return False
    if hasattr(block, "ledger"):
        return component.parent_component().local_name not in block.ledger.bundled
    return block.parent_block() is not None or component.parent_component().local_name not in ("profit", LIMITS)


def start_at(variable: VarData, guess: Expression) -> None:
    """Give a variable its starting value, and keep the expression so that a batch can redo it for each row."""
    variable.set_value(pyo.value(guess), skip_validation=True)
    variable.parent_block().ledger.starts.append((variable, guess))


def start_again(block: Block) -> None:
    """Work out the starting values anew, after a change to what they are made of."""
    for variable, guess in block.ledger.starts:
        if not variable.fixed:
            variable.set_value(pyo.value(guess), skip_validation=True)


def limit_name(constraint: ConstraintData) -> str | None:
    """What results call a constraint, such as `barn` or `duck.growth_fits_cycle`; None for a definition."""
    component = constraint.parent_component()
    block, name = component.parent_block(), component.local_name
    if block.local_name == USE or (hasattr(block, "ledger") and name in block.ledger.definitions):
        return None
    if component is not constraint:
        name = constraint.index()[0] if component.doc == LIMITS else constraint.local_name
    return f"{_prefix(block)}{name}"


def public_name(component: ComponentData) -> str:
    """A component's name, with `duck.` in place of `item[duck].`."""
    return f"{_prefix(component.parent_block())}{component.local_name}"


def _prefix(block: Block) -> str:
    if block.parent_block() is None:
        return ""
    return f"{block.index() if hasattr(block, 'ledger') else public_name(block)}."


class Notation(NamedTuple):
    """The parts of a component's `doc`, which reads "symbol: meaning [dimension]"."""

    symbol: str | None
    meaning: str
    dimension: Dimension | None


def notation(component: ComponentData) -> Notation:
    """The symbol, meaning and dimension of a component, as far as its `doc` gives them."""
    return _read_doc(component.parent_component().doc or "")


@lru_cache(maxsize=1024)
def _read_doc(doc: str) -> Notation:
    symbol = r"\S{1,8}|\\?[A-Za-z]{1,8}_(?:\w|\d\d|\{\w{1,8}\})"  # longer only with a subscript, as in epsilon_1
    parts = re.fullmatch(rf"(?:({symbol}): )?(.*?)(?: \[((?:[1*/]|money|weight|time|animal)+)\])?", doc, re.S)
    assert parts  # every group is optional
    return Notation(parts[1], parts[2], Dimension.parse(parts[3]) if parts[3] else None)
