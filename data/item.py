"""The `[item]` table: one kind of animal, with its prices, costs and growth."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, StrictBool, Tag, ValidationInfo, field_validator

from .fields import MAX_LIST_LENGTH, FrozenDict, Name, Quantity, Table
from .growth import Gompertz, Growth, Logistic, Sigmoid, SplitLinear
from .variants import Carbon, Discounts, Mortality, Uniform, WeightRange

_NumberOrTable = Discriminator(lambda value: "<table>" if isinstance(value, dict | Table) else "<number>")
_Weight = Annotated[float, Quantity("w_1", "slaughter weight", "weight/animal", positive=True)]
_MeanFraction = Annotated[float, Quantity("E[x]", "mean fraction of poor quality", below=1)]
_BackorderCost = Annotated[float, Quantity("b", "backorder cost", "money/weight/time", positive=True)]
_Attribute = Annotated[float, Quantity("", "the user's own number", signed=True)]


class Item(Table):
    """One kind of animal. Each field's symbol, meaning and dimension stand in its annotation."""

    # A field is checked against those above it, so that all faults are found in one pass.
    name: Name | None = None
    demand: Annotated[float, Quantity("D", "demand", "weight/time", positive=True)]
    setup_cost: Annotated[float, Quantity("K", "setup cost per cycle", "money")]
    holding_cost: Annotated[float, Quantity("h", "holding cost", "money/weight/time", positive=True)]
    feeding_cost: Annotated[float, Quantity("c", "feeding cost", "money/weight/time")]
    purchase_price: Annotated[float, Quantity("p", "purchase price", "money/weight")]
    selling_price: Annotated[float, Quantity("s", "selling price", "money/weight")]
    salvage_price: Annotated[float, Quantity("v", "salvage price", "money/weight")]
    screening_cost: Annotated[float, Quantity("z", "screening cost", "money/weight")]
    screening_rate: Annotated[float, Quantity("r", "screening rate", "weight/time", positive=True)]
    setup_time: Annotated[float, Quantity("t_s", "setup time", "time")] = 0.0
    newborn_weight: Annotated[float, Quantity("w_0", "newborn weight", "weight/animal")]
    growth: Growth
    slaughter_weight: Annotated[
        Annotated[_Weight, Tag("<number>")] | Annotated[WeightRange, Tag("<table>")], _NumberOrTable
    ]
    defect_fraction: Annotated[
        Annotated[_MeanFraction, Tag("<number>")] | Annotated[Uniform, Tag("<table>")], _NumberOrTable
    ]
    feed_basis: Literal["weight", "gain"] | None = None
    whole_animals: StrictBool = False
    defect_variance: StrictBool = False
    backorder_cost: _BackorderCost | None = None
    mortality: Mortality | None = None
    discounts: Discounts | None = None
    carbon: Carbon | None = None
    attributes: Annotated[dict[str, _Attribute], AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)

    @property
    def feed_charged_on(self) -> Literal["weight", "gain"]:
        """`feed_basis`, or else the paper's choice for this curve."""
        return self.feed_basis or ("weight" if isinstance(self.growth, Sigmoid) else "gain")

    @property
    def defect_range(self) -> tuple[float, float]:
        """The lowest and highest defect fraction; both the mean when no distribution is given."""
        fraction = self.defect_fraction
        return (fraction.uniform[0], fraction.uniform[1]) if isinstance(fraction, Uniform) else (fraction,) * 2

    @property
    def mean_defect_fraction(self) -> float:
        return sum(self.defect_range) / 2

    @property
    def weight_range(self) -> tuple[float, float]:
        """The lightest and heaviest slaughter weight; equal when it is fixed."""
        return _ends(self.slaughter_weight)

    @field_validator("growth")
    @classmethod
    def _breaks_above_newborn(cls, growth: Any, info: ValidationInfo) -> Any:
        newborn = info.data.get("newborn_weight", 0)
        if isinstance(growth, SplitLinear) and growth.break_weights and growth.break_weights[0] <= newborn:
            raise ValueError(f"break_weights must all be above newborn_weight ({newborn:g})")
        return growth

    @field_validator("slaughter_weight")
    @classmethod
    def _reachable(cls, weight: Any, info: ValidationInfo) -> Any:
        check_reachable(*_ends(weight), info.data.get("newborn_weight", 0), info.data.get("growth"))
        return weight

    @field_validator("discounts")
    @classmethod
    def _below_list_price(cls, discounts: Discounts | None, info: ValidationInfo) -> Discounts | None:
        price = info.data.get("purchase_price")
        if discounts and price is not None and discounts.prices[0] > price:
            raise ValueError(f"prices must be at most purchase_price ({price:g}), not {discounts.prices[0]:g}")
        return discounts

    @field_validator("attributes")
    @classmethod
    def _usable_names(cls, attributes: dict[str, float]) -> dict[str, float]:
        from .names import check_attribute_name  # names.py derives its vocabulary from this class

        if len(attributes) > MAX_LIST_LENGTH:
            raise ValueError(f"may have at most {MAX_LIST_LENGTH} entries")
        for name in attributes:
            check_attribute_name(name)
        return attributes


def _ends(weight: float | WeightRange) -> tuple[float, float]:
    return (weight.min, weight.max) if isinstance(weight, WeightRange) else (weight, weight)


def check_reachable(lightest: float, heaviest: float, newborn: float, growth: object) -> None:
    """Raise ValueError unless an animal on this curve passes through both slaughter weights."""
    if lightest < newborn:
        raise ValueError(f"{lightest:g} is below newborn_weight ({newborn:g}); raise it, or check its unit")
    if isinstance(growth, Logistic | Gompertz):
        if heaviest >= growth.asymptote:
            raise ValueError(f"{heaviest:g} is never reached; it must be below growth.asymptote ({growth.asymptote:g})")
        if lightest < growth.lightest:
            raise ValueError(
                f"{lightest:g} is below the curve's weight at age zero ({growth.lightest:g}); "
                "raise it, or check growth.integration_constant"
            )
