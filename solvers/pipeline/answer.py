"""What the middle steps find for one scenario."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ..engine import Outcome


class WhyEmpty(NamedTuple):
    pays_alone: bool | None  # whether some batch would pay if the item shared nothing; None if that is not known
    limits: tuple[str, ...] = ()  # the shared constraints that have no room for the item's own best policy


class Answer(NamedTuple):
    """An item is given by its place in the scenario."""

    best: Outcome  # the search for the best policy. The result's verdict is this outcome's, and no other's
    budget: Outcome | None = None  # full houses, which are shown if the only item had better stay empty
    empty: Mapping[int, WhyEmpty] = MappingProxyType({})  # those of several items that are left empty
    waiting: tuple[int, ...] = ()  # those in use for which every longer cycle earns more

    @property
    def shown(self) -> Outcome:
        return self.budget or self.best

    def showing(self, outcome: Outcome) -> "Answer":
        """With the outcome that is shown replaced by this restatement of it."""
        return self._replace(budget=outcome) if self.budget else self._replace(best=outcome)
