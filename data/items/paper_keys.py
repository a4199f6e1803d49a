"""The paper's own inputs: the keys of `[item]` before any variant."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, SerializeAsAny, Tag, TypeAdapter, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from ..curves import CURVES, Growth
from ..errors import quoted, suggestion
from ..fields import Name, Quantity, Table
from ..variants.slaughter_weight import WeightRange

# What both routes take for a key that a variant lets the user leave out.
STAND_INS = {
    **dict.fromkeys(("holding_cost", "feeding_cost", "salvage_price", "screening_cost", "defect_fraction"), 0.0),
    "setup_cost": 0.0,
    **dict.fromkeys(("screening_rate", "demand"), float("inf")),
}

_Fraction = Annotated[float, Quantity("x′", "end of the defect fraction's range", at_most=1)]


class Uniform(Table):
    """A defect fraction spread evenly between two ends."""

    uniform: tuple[_Fraction, ...]

    @field_validator("uniform")
    @classmethod
    def _two_ends(cls, ends: tuple[float, ...]) -> tuple[float, ...]:
        if len(ends) != 2 or ends[0] > ends[1] or ends[0] == 1:
            raise ValueError("must be [low, high], with low at most high and below 1")
        return ends


_NumberOrTable = Discriminator(lambda value: "<table>" if isinstance(value, dict | Table) else "<number>")
_Weight = Annotated[float, Quantity("w_1", "slaughter weight", "weight/animal", positive=True)]
_WeightOrRange = Annotated[Annotated[_Weight, Tag("<number>")] | Annotated[WeightRange, Tag("<table>")], _NumberOrTable]
_Mean = Annotated[float, Quantity("E[x]", "mean fraction of poor quality", below=1)]
_MeanOrUniform = Annotated[Annotated[_Mean, Tag("<number>")] | Annotated[Uniform, Tag("<table>")], _NumberOrTable]


class PaperKeys(Table):
    """Each field's symbol, meaning and dimension stand in its annotation. None marks a key of STAND_INS left out."""

    # A field is checked against those above it, so that all faults are found in one pass.
    name: Name | None = None
    demand: Annotated[float, Quantity("D", "demand", "weight/time", positive=True, bases=("animal/time",))] | None
    setup_cost: Annotated[float, Quantity("K", "setup cost per cycle", "money")] | None
    holding_cost: Annotated[float, Quantity("h", "holding cost", "money/weight/time")] | None
    feeding_cost: Annotated[float, Quantity("c", "feeding cost", "money/weight/time")] | None
    purchase_price: Annotated[float, Quantity("p", "purchase price", "money/weight", bases=("money/animal",))]
    selling_price: Annotated[float, Quantity("s", "selling price", "money/weight", bases=("money/animal",))]
    salvage_price: Annotated[float, Quantity("v", "salvage price", "money/weight")] | None
    screening_cost: Annotated[float, Quantity("z", "screening cost", "money/weight")] | None
    screening_rate: Annotated[float, Quantity("r", "screening rate", "weight/time", positive=True)] | None
    setup_time: Annotated[float, Quantity("t_s", "setup time", "time")] = 0.0
    newborn_weight: Annotated[float, Quantity("w_0", "newborn weight", "weight/animal")]
    growth: SerializeAsAny[Growth]
    slaughter_weight: _WeightOrRange
    defect_fraction: _MeanOrUniform | None
    feed_basis: Literal["weight", "gain"] | None = None

    curves: ClassVar[Mapping[str, type[Growth]]] = CURVES

    @property
    def feed_charged_on(self) -> Literal["weight", "gain"]:
        """`feed_basis`, or else the paper's choice for this curve."""
        return self.feed_basis or self.growth.usual_feed_basis

    @property
    def defect_range(self) -> tuple[float, float]:
        """The lowest and highest defect fraction; both the mean when no distribution is given."""
        fraction = self.defect_fraction or 0.0
        return (fraction.uniform[0], fraction.uniform[1]) if isinstance(fraction, Uniform) else (fraction,) * 2

    @property
    def mean_defect_fraction(self) -> float:
        return sum(self.defect_range) / 2

    @property
    def weight_range(self) -> tuple[float, float]:
        """The lightest and heaviest slaughter weight; equal when it is fixed."""
        return _ends(self.slaughter_weight)

    @field_validator("growth", mode="wrap")
    @classmethod
    def _of_a_known_kind(cls, given: Any, _: Any, info: ValidationInfo) -> Growth:
        kind = given.get("kind") if isinstance(given, dict) else getattr(given, "kind", None)
        if not (isinstance(kind, str) and kind in cls.curves):
            cause = "missing" if kind is None else f"unknown kind {quoted(kind)}"
            message = f"{cause}; {suggestion(str(kind or ''), cls.curves)}"
            raise PydanticCustomError("growth_kind", "{message}", {"message": message})
        growth: Growth = _tagged(cls.curves[kind], kind).validate_python(given)
        if "newborn_weight" in info.data:
            growth.check_newborn(info.data["newborn_weight"])
        return growth

    @field_validator("slaughter_weight")
    @classmethod
    def _reachable(cls, weight: Any, info: ValidationInfo) -> Any:
        (lightest, heaviest), newborn = _ends(weight), info.data.get("newborn_weight", 0)
        if lightest < newborn:
            raise ValueError(f"{lightest:g} is below newborn_weight ({newborn:g}); raise it, or check its unit")
        if "growth" in info.data:
            info.data["growth"].check_reachable(lightest, heaviest)
        return weight


@cache
def _tagged(curve: type[Growth], kind: str) -> TypeAdapter[Any]:
    """With a tag, an error's location names the kind, so that a hint can offer that curve's keys."""
    either: Any = Annotated[curve, Tag(f"<{kind}>")] | Annotated[None, Tag("<none>")]
    return TypeAdapter(Annotated[either, Discriminator(lambda _: f"<{kind}>")])


def _ends(weight: float | WeightRange) -> tuple[float, float]:
    return (weight.min, weight.max) if isinstance(weight, WeightRange) else (weight, weight)
