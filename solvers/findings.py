"""What a result has to say besides its numbers, as values. `reports/advice.py` puts each into words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from pkgutil import resolve_name
from typing import Any

from ..data import Scenario
from ..data.fields import FrozenDict

# Named and not imported: reports/ is a higher layer, and is loaded only once there is something to warn of.
_WORDING = "growing_eoq.reports.advice:sentence"


class Kind(StrEnum):
    # Inputs that are legal, but look like slips
    SLOW_GROWTH = auto()
    FAST_GROWTH = auto()
    CYCLE_OF_MANY_YEARS = auto()
    LONG_IN_STORE = auto()
    IDLE_HOUSES = auto()
    LESS_THAN_ONE_ANIMAL = auto()
    SALVAGE_ABOVE_PRICE = auto()
    WORST_BATCHES_RUN_SHORT = auto()
    UNUSED_CURVE = auto()
    IGNORED_PLAN_KEY = auto()
    PARAM_OUT_OF_RANGE = auto()
    DOUBTFUL_INPUT = auto()  # in the words of its variant or curve

    # Whether the farm pays
    LOSS = auto()
    STANDING_COSTS_NOT_MET = auto()
    NO_BATCH_PAYS = auto()
    BUDGET_OF_FULL_HOUSES = auto()  # no batch pays, and the result shows full houses all the same
    EMPTY_AS_NO_BATCH_PAYS = auto()
    EMPTY_FOR_OTHER_ITEMS = auto()
    EMPTY_FOR_NO_KNOWN_REASON = auto()
    WAITING = auto()

    # What an extension, or a change by hand, has done to the model
    EXTENSION_SLIP = auto()  # in the words of the code that noticed it
    OVERSOLD = auto()
    PROFIT_CHANGED_DIRECTLY = auto()
    PROFIT_OF_NO_ITEM = auto()
    UNUSED_VARIABLE = auto()
    UNFILLED_SUFFIX = auto()
    EDGE_OF_DOMAIN = auto()

    # How the search ended
    STOPPED_EARLY = auto()
    SCIP_GAVE_NO_PROOF = auto()
    LOW_ACCURACY = auto()
    BETTER_BUT_INEXACT = auto()
    POINT_REFINED = auto()
    EMPTY_WITHOUT_PROOF = auto()
    CONSTRAINTS_IGNORED = auto()

    # Why an optimum is not proved global
    PROOF_NOT_SOUGHT = auto()
    PROOF_OUT_OF_TIME = auto()
    CYCLE_WITHOUT_LIMIT = auto()
    VARIABLE_WITHOUT_BOUND = auto()
    PROOF_TOO_HARD = auto()

    MORE = auto()  # stands for those that were left out of a long list


# These are said beside the verdict, which they explain. All the others are warnings.
WHY_UNPROVED = (
    Kind.PROOF_NOT_SOUGHT,
    Kind.PROOF_OUT_OF_TIME,
    Kind.CYCLE_WITHOUT_LIMIT,
    Kind.VARIABLE_WITHOUT_BOUND,
    Kind.PROOF_TOO_HARD,
)


@dataclass(frozen=True)
class Finding:
    kind: Kind
    item: str | None  # its name; None if the finding is about no one item
    keys: tuple[str, ...]  # the scenario's keys that it is about, as `--set` spells them for one item
    facts: Mapping[str, Any]  # the numbers and names that its sentence needs

    @classmethod
    def of(cls, kind: Kind, item: str | None = None, keys: Iterable[str] = (), **facts: Any) -> "Finding":
        return cls(kind, item, tuple(keys), FrozenDict(facts))


def constraint_keys(names: Iterable[str], scenario: Scenario) -> list[str]:
    """The keys of those of the constraints that the scenario states. An extension's has none."""
    return [f"constraints.{name}" for name in names if name in scenario.constraints]


def only_waits(findings: Iterable[Finding]) -> bool:
    """Whether a result is "feasible" since no cycle is best for an item, and not since its search stopped early."""
    kinds = {each.kind for each in findings}
    return Kind.WAITING in kinds and Kind.STOPPED_EARLY not in kinds


def warnings_of(findings: Iterable[Finding], scenario: Scenario) -> tuple[str, ...]:
    return tuple(resolve_name(_WORDING)(each, scenario) for each in findings if each.kind not in WHY_UNPROVED)
