"""What a solver and a report need to know about a model, beyond what Pyomo records."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo

from ..data import InputError
from ..data.units import Dimension

Block: TypeAlias = Any  # Pyomo has no type hints; these aliases say what is meant
Expression: TypeAlias = Any

BASE_COSTS = ("purchasing", "setup", "screening", "feeding", "holding")
LIMITS = "limits"  # the Constraint that holds the scenario's own, indexed by name and link of the chain


@dataclass
class Ledger:
    """Kept on each item's block as `ledger`."""

    costs: list[str] = field(default_factory=lambda: list(BASE_COSTS))
    definitions: set[str] = field(default_factory=set)
    starts: list[tuple[Any, Expression]] = field(default_factory=list)
    built: bool = False  # build_model is done with this item


def item_blocks(model: Block) -> dict[str, Block]:
    """The block of each item, by name. With one item, that is the model itself."""
    scenario = getattr(model, "scenario", None)
    if scenario is None:
        raise InputError(
            "this is neither a Scenario nor a model from build_model; read a file with load(path), "
            'and solve other Pyomo models with SolverFactory("growing_eoq_ipopt")'
        )
    return dict(model.item.items()) if len(scenario.items) > 1 else {scenario.item_names[0]: model}


def defines(*constraints: Any) -> None:
    """Mark constraints as definitions: they are not reported, and never blamed in a conflict."""
    for constraint in constraints:
        constraint.parent_block().ledger.definitions.add(constraint.local_name)


def start_at(variable: Any, guess: Expression) -> None:
    """Give a variable its starting value, and keep the expression so that a batch can redo it for each row."""
    variable.set_value(pyo.value(guess), skip_validation=True)
    variable.parent_block().ledger.starts.append((variable, guess))


def limit_name(constraint: Any) -> str | None:
    """What results call a constraint, such as `barn` or `duck.growth_fits_cycle`; None for a definition."""
    component = constraint.parent_component()
    block, name = component.parent_block(), component.local_name
    if hasattr(block, "ledger") and name in block.ledger.definitions:
        return None
    if component is not constraint:
        name = constraint.index()[0] if component.doc == LIMITS else constraint.local_name
    return f"{_prefix(block)}{name}"


def public_name(component: Any) -> str:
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


def notation(component: Any) -> Notation:
    """The symbol, meaning and dimension of a component, as far as its `doc` gives them."""
    return _read_doc(component.parent_component().doc or "")


@lru_cache(maxsize=1024)
def _read_doc(doc: str) -> Notation:
    parts = re.fullmatch(r"(?:(\S{1,8}): )?(.*?)(?: \[((?:[1*/]|money|weight|time|animal)+)\])?", doc, re.S)
    assert parts  # every group is optional
    return Notation(parts[1], parts[2], Dimension.parse(parts[3]) if parts[3] else None)
