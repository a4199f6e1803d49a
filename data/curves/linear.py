"""The keys of the paper's Model II."""

from typing import Annotated, Any, Literal

from pydantic import model_validator

from ..fields import Quantity
from .interface import Growth


class Linear(Growth):
    """Weight at age t is w0 + γ t (Eq. 16). A `duration` gives γ as the whole gain over that time."""

    kind: Literal["linear"] = "linear"
    rate: Annotated[float, Quantity("γ", "growth rate", "weight/animal/time", positive=True)] | None
    duration: Annotated[float, Quantity("t_g", "time to reach slaughter weight", "time", positive=True)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _rate_or_duration(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("duration") is None:
            return {key: value for key, value in given.items() if key != "rate" or value is not None}
        if given.get("rate") is not None:
            raise ValueError("has both a rate and a duration; remove one of the two")
        return {"rate": None} | given

    @property
    def rate_key(self) -> str:  # type: ignore[override]
        return "growth.rate" if self.duration is None else "growth.duration"

    def faster(self) -> dict[str, int]:
        return {} if self.duration is None else {"growth.duration": -1}

    def check_reachable(self, lightest: float, heaviest: float) -> None:
        if self.duration is not None and lightest < heaviest:
            raise ValueError("a range needs growth.rate, since growth.duration is the time to reach one fixed weight")
