"""The statement of a user's curve, from their function `weight(block, age)`."""

from contextlib import suppress
from typing import Any

import pyomo.environ as pyo

from ...data import Item
from ...data.extensions.user_errors import blame, require_arguments
from ..ledger import Block, Expression, valid_while
from ..quadrature import CURVE_NODES, mean_of
from .interface import Curve

CURVE_AREA_TOLERANCE = 1e-9  # relative; two quadrature rules that agree this well have both converged


class OwnCurve:
    def __init__(self, weight: Any, item: Item) -> None:
        self.weight, self.item = weight, item

    def state(self, b: Block) -> Curve:
        require_arguments(self.weight, "weight", "block", "age")
        t1 = b.growth_time

        def area(nodes: int) -> Expression:
            # With age = t1·u², a curve that starts like a root is smooth in u.
            return t1 * mean_of(lambda u: 2 * u * self.weight(b, t1 * u**2), nodes)

        self._check_start(b)
        self._age_beyond(b, self.item.weight_range[1])
        fine = area(CURVE_NODES)
        valid_while(
            b,
            (area(CURVE_NODES - 8) / fine - 1) ** 2 <= CURVE_AREA_TOLERANCE**2,
            f"the {self.item.growth.kind} curve is too rough for its area to be exact. Smooth its corners",
        )
        rough_age = 0.75 * self._age_beyond(b, b.slaughter_weight.value)
        return Curve(self.weight(b, t1) == b.slaughter_weight, fine, "weight", rough_age)

    def _check_start(self, b: Block) -> None:
        start, lightest = self.weight(b, 0.0), self.item.weight_range[0]
        if start is None:
            raise blame(self.weight, "weight(block, age) must return the weight")
        if pyo.value(start) > lightest:
            cause = f"slaughter_weight {lightest:g} is below the curve's weight at age zero ({pyo.value(start):g})"
            raise blame(self.weight, f"{cause}; raise it")

    def _age_beyond(self, b: Block, weight: float) -> float:
        """The first power of two at which the animal is heavier."""
        with suppress(OverflowError):
            for power in range(-40, 60):
                if pyo.value(self.weight(b, 2.0**power)) > weight:
                    return 2.0**power
        raise blame(self.weight, f"this curve never passes slaughter_weight {weight:g}; lower it")
