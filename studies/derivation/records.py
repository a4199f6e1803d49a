"""What a derivation holds. Each formula is a SymPy expression whose symbols have the model's names."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from ...data.feedback.display import ShownAsTables

Expr: TypeAlias = Any  # SymPy has no type hints, and is not imported until it is needed
Values: TypeAlias = dict[Expr, float]  # by symbol


class Quantity(NamedTuple):
    """What a symbol stands for."""

    symbol: str  # as a paper prints it, such as w_1; empty if it has none
    meaning: str
    key: str | None = None  # an input's key in the scenario file
    position: int | None = None  # its place in that key's list, from 0
    value: float | None = None  # an input's value


class Equation(NamedTuple):
    """`name` = `expression`; or, if implicit, `name` is the root of `expression`."""

    name: str
    expression: Expr
    value: float
    implicit: bool = False


class Limit(NamedTuple):
    """The inequality `left` ≤ `right`."""

    name: str
    left: Expr
    right: Expr
    in_scenario: bool = False  # whether it is one of the scenario's [constraints]


@dataclass
class Candidate:
    """The best policy if the limits in `binding` hold with equality, and the others are left out."""

    binding: list[str]
    constants: list[Equation] = field(default_factory=list)
    formulas: list[Equation] = field(default_factory=list)  # each uses only those before it, and what is left
    eliminated: list[Equation] = field(default_factory=list)  # the case's, with their values here
    profit: Expr = None
    profit_value: float = 0.0
    left_to_solve: list[Equation] = field(default_factory=list)  # the profit's slope in each decision with no formula
    given: list[Equation] = field(default_factory=list)  # the integer decisions, at the solver's values
    written_out: list[Equation] = field(default_factory=list)  # formulas again, in the inputs alone
    breaks: list[str] = field(default_factory=list)  # the limits that it does not meet, with the scenario's inputs
    is_best: bool = False  # of its case, with the scenario's inputs


class Concavity(NamedTuple):
    """A verdict on the Hessian. "conditional" is concave wherever the constants in `if_positive` are above zero."""

    verdict: Literal["strictly concave", "concave", "conditional", "negative definite here", "not concave", "unknown"]
    if_positive: tuple[str, ...] = ()


@dataclass
class Case:
    """A part of the model in which the profit is smooth, such as one price tier."""

    name: str
    is_best: bool = False
    decisions: list[str] = field(default_factory=list)
    constants: list[Equation] = field(default_factory=list)
    eliminated: list[Equation] = field(default_factory=list)
    coefficients: list[Equation] = field(default_factory=list)
    profit: Expr = None
    limits: list[Limit] = field(default_factory=list)
    gradient: dict[str, Expr] = field(default_factory=dict)
    hessian: dict[tuple[str, str], Expr] = field(default_factory=dict)  # the upper triangle
    determinant: Expr = None  # of a Hessian of two decisions
    concavity: Concavity | None = None
    candidates: list[Candidate] = field(default_factory=list)
    rule: Equation | None = None  # the best value of a sole decision, whichever limit binds
    notes: list[str] = field(default_factory=list)


@dataclass
class Derivation(ShownAsTables):
    """What `derive` found. It holds only formulas that passed their check; `withheld` names those that did not.

    `cases` has one entry for each smooth part of the model, and `symbols` says what each name stands for. `formulas`
    are those that give the solver's policy. `python` is the text of a `closed_form(inputs)`, if one could be written.
    `finished` is False if the work stopped early, and `notes` then says why.
    """

    name: str
    item: str | None = None  # if the scenario has several
    cases: list[Case] = field(default_factory=list)
    symbols: dict[str, Quantity] = field(default_factory=dict)
    python: str | None = None
    withheld: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    finished: bool = False

    @property
    def formulas(self) -> dict[str, Expr]:
        """The formulas that give the solver's policy, by name, in the order in which to evaluate them."""
        for case in self.cases:
            for best in case.candidates:
                if case.is_best and best.is_best:
                    equations = [*case.constants, *case.coefficients, *best.constants, *best.formulas, *case.eliminated]
                    named = {each.name: each.expression for each in equations if not each.implicit}
                    return named | {"profit": best.profit}
        return {}


class CannotDerive(Exception):
    """A step has no result in symbols. The message says why."""
