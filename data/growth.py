"""The `[item.growth]` table: the inputs of each growth curve."""

import math
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Tag, ValidationInfo, field_validator

from .fields import Quantity, Rising, Short, Table


class Sigmoid(Table):
    """The inputs of a curve that levels off."""

    asymptote: Annotated[float, Quantity("α", "weight at maturity", "weight/animal", positive=True)]
    integration_constant: Annotated[float, Quantity("β", "integration constant", positive=True)]
    rate: Annotated[float, Quantity("λ", "growth rate", "1/time", positive=True)]


class Logistic(Sigmoid):
    """Weight at age t is α / (1 + β exp(−λ t)) (Eq. 12)."""

    kind: Literal["logistic"] = "logistic"

    @property
    def lightest(self) -> float:
        """The weight below which the curve has no age. For validation; neither route solves with it."""
        return self.asymptote / (1 + self.integration_constant)


class Gompertz(Sigmoid):
    """Weight at age t is α exp(−β exp(−λ t))."""

    kind: Literal["gompertz"] = "gompertz"

    @property
    def lightest(self) -> float:
        """The weight below which the curve has no age. For validation; neither route solves with it."""
        return self.asymptote * math.exp(-self.integration_constant)


class Linear(Table):
    """Weight at age t is w0 + γ t (Eq. 16)."""

    kind: Literal["linear"] = "linear"
    rate: Annotated[float, Quantity("γ", "growth rate", "weight/animal/time", positive=True)]


_Rate = Annotated[float, Quantity("δ", "growth rate in a region", "weight/animal/time", positive=True)]
_BreakWeight = Annotated[float, Quantity("w′", "weight at a region's end", "weight/animal", positive=True)]
_BreakTime = Annotated[float, Quantity("t′", "age at a region's end", "time", positive=True)]


class SplitLinear(Table):
    """Linear growth at another rate in each region (Eqs. 20–28). Without `break_times` it is continuous."""

    kind: Literal["split_linear"] = "split_linear"
    rates: Annotated[tuple[_Rate, ...], Short]
    break_weights: Annotated[tuple[_BreakWeight, ...], Short, Rising]
    break_times: Annotated[tuple[_BreakTime, ...], Short, Rising] | None = None

    @field_validator("rates")
    @classmethod
    def _some(cls, rates: tuple[float, ...]) -> tuple[float, ...]:
        if not rates:
            raise ValueError("needs at least one rate")
        return rates

    @field_validator("break_weights", "break_times")
    @classmethod
    def _one_between_rates(cls, breaks: Any, info: ValidationInfo) -> Any:
        rates = info.data.get("rates")
        if rates and breaks is not None and len(breaks) != len(rates) - 1:
            raise ValueError(f"{len(rates)} rates need {len(rates) - 1} breaks, not {len(breaks)}")
        return breaks


CURVES: dict[str, type[Table]] = {
    "logistic": Logistic,
    "gompertz": Gompertz,
    "linear": Linear,
    "split_linear": SplitLinear,
}


def _tag(value: Any) -> str:
    return f"<{value.get('kind') if isinstance(value, dict) else getattr(value, 'kind', None)}>"


Growth = Annotated[
    Annotated[Logistic, Tag("<logistic>")]
    | Annotated[Gompertz, Tag("<gompertz>")]
    | Annotated[Linear, Tag("<linear>")]
    | Annotated[SplitLinear, Tag("<split_linear>")],
    Discriminator(_tag, custom_error_type="growth_kind", custom_error_message="unknown kind"),
]
