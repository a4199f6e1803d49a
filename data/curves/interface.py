"""What the rest of the program may ask of an `[item.growth]` table."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from ..fields import Quantity, Table, Units

LIGHTEST_CURVE_START = 1e-300  # stands for a weight at age zero that underflows to 0, to divide by
NOTABLE_HEAD_START = 0.02  # of the growth time


class Growth(Table):
    """The inputs of a growth curve."""

    kind: str

    usual_feed_basis: ClassVar[Literal["weight", "gain"]] = "gain"
    rate_key: ClassVar[str] = "growth.rate"  # the key whose unit to doubt if growth takes very long
    warnings_key: ClassVar[str] = "growth"  # the key that `warnings` doubts
    start_warnings_key: ClassVar[str] = "growth"  # and the key that `warnings_of_start` doubts

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    @property
    def breaks(self) -> tuple[float, ...]:
        """The weights at which the curve has a corner."""
        return ()

    @property
    def may_have_steps(self) -> bool:
        """Whether age may jump at a corner, so that weight is not a function of time."""
        return False

    def faster(self) -> dict[str, int]:
        """The keys that move if the animals grow faster, each with its power of the speed."""
        return {}

    def check_newborn(self, newborn: float) -> None:
        """Raise ValueError unless the curve can start at this weight."""

    def check_reachable(self, lightest: float, heaviest: float) -> None:
        """Raise ValueError unless an animal on this curve passes through both weights."""

    def warnings(self, newborn: float, units: Units) -> Iterator[str]:
        """What is legal, but looks like a slip."""
        return iter(())

    def warnings_of_start(self, newborn: float, growth_time: float, units: Units) -> Iterator[str]:
        """Whether the animals are bought well along the curve, while their growth is counted from age zero."""
        return iter(())


class Sigmoid(Growth):
    """A curve that levels off."""

    asymptote: Annotated[float, Quantity("α", "weight at maturity", "weight/animal", positive=True)]
    integration_constant: Annotated[float, Quantity("β", "integration constant", positive=True)]
    rate: Annotated[float, Quantity("λ", "growth rate", "1/time", positive=True)]
    starts_at: Literal["age_zero", "newborn_weight"] | None = None

    usual_feed_basis = "weight"
    warnings_key = "newborn_weight"
    start_warnings_key = "growth.starts_at"

    @property
    def starts_part_grown(self) -> bool:
        """Whether the animals join the curve at their own weight, and not at age zero as in the paper."""
        return self.starts_at == "newborn_weight"

    def age_at(self, weight: float) -> float:
        """For a warning; neither route solves with it."""
        raise NotImplementedError

    def check_newborn(self, newborn: float) -> None:
        if self.starts_part_grown and not 0 < newborn < self.asymptote:
            raise ValueError(
                f"to start at newborn_weight ({newborn:g}), that must be above zero and below the asymptote"
            )

    @property
    def lightest(self) -> float:
        """The weight below which the curve has no age. For validation; neither route solves with it."""
        raise NotImplementedError

    def check_reachable(self, lightest: float, heaviest: float) -> None:
        if heaviest >= self.asymptote:
            raise ValueError(f"{heaviest:g} is never reached; it must be below growth.asymptote ({self.asymptote:g})")
        if lightest < self.lightest and not self.starts_part_grown:
            raise ValueError(
                f"{lightest:g} is below the curve's weight at age zero ({self.lightest:g}); "
                "raise it, or check growth.integration_constant"
            )

    def warnings(self, newborn: float, units: Units) -> Iterator[str]:
        if not self.starts_part_grown and not 0.2 < newborn / (self.lightest or LIGHTEST_CURVE_START) < 5:
            yield (
                f"the curve starts at {self.lightest:.4g} {units.weight} but newborn_weight is "
                f"{newborn:g}; check their units and growth.integration_constant"
            )

    def warnings_of_start(self, newborn: float, growth_time: float, units: Units) -> Iterator[str]:
        if self.starts_part_grown or not self.lightest < newborn < self.asymptote:
            return
        if (head_start := self.age_at(newborn)) > NOTABLE_HEAD_START * growth_time:
            yield (
                f"growth is counted from age zero, but the curve reaches newborn_weight only after {head_start:.4g} of "
                f"its {growth_time:.4g} {units.time}s; for stock bought part-grown, set growth.starts_at = "
                '"newborn_weight"'
            )
