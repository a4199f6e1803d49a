"""A free weight. The closed form still gives the best order at each weight."""

import math

from ..cycle import Cycle
from ..entries import Range


class Accounts(Cycle):
    def decisions(self) -> dict[str, Range]:
        lightest, heaviest = self.item.weight_range
        # A weight on a break may take either side of a step. The next number up lies in the next region.
        breaks = [edge for edge in self.item.growth.breaks if lightest <= edge <= heaviest]
        starts = [lightest, *(math.nextafter(edge, math.inf) for edge in breaks)]
        pieces = tuple((start, max(start, end)) for start, end in zip(starts, [*breaks, heaviest], strict=True))
        return super().decisions() | {"slaughter_weight": Range(lightest, heaviest, pieces=pieces)}
