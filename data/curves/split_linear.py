"""The keys of the paper's Model III."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, field_validator

from ..fields import Quantity, Rising, Short, Units
from .interface import Growth

_Rate = Annotated[float, Quantity("δ", "growth rate in a region", "weight/animal/time", positive=True)]
_BreakWeight = Annotated[float, Quantity("w′", "weight at a region's end", "weight/animal", positive=True)]
_BreakTime = Annotated[float, Quantity("t′", "age at a region's end", "time", positive=True)]


class SplitLinear(Growth):
    """Linear growth at another rate in each region (Eqs. 20–28). Without `break_times` it is continuous."""

    kind: Literal["split_linear"] = "split_linear"
    rates: Annotated[tuple[_Rate, ...], Short]
    break_weights: Annotated[tuple[_BreakWeight, ...], Short, Rising]
    break_times: Annotated[tuple[_BreakTime, ...], Short, Rising] | None = None

    rate_key = "growth.rates"
    warnings_key = "growth.break_times"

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

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.break_weights

    @property
    def may_have_steps(self) -> bool:
        return bool(self.break_times)

    def faster(self) -> dict[str, int]:
        return {"growth.rates": 1} | ({} if self.break_times is None else {"growth.break_times": -1})

    def check_newborn(self, newborn: float) -> None:
        if self.break_weights and self.break_weights[0] <= newborn:
            raise ValueError(f"break_weights must all be above newborn_weight ({newborn:g})")

    def warnings(self, newborn: float, units: Units) -> Iterator[str]:
        gains, spans = pairwise((newborn, *self.break_weights)), pairwise((0, *(self.break_times or ())))
        for rate, (w0, w1), (t0, t1) in zip(self.rates, gains, spans, strict=False):
            if not 0.5 < rate * (t1 - t0) / (w1 - w0) < 2:
                yield "growth.break_times are far from what the rates imply; check their units, or leave them out"
                return
