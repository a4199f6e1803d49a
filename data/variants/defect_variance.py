"""`defect_variance = true`: the exact expected stock, for a defect fraction that varies."""

from collections.abc import Iterator
from typing import Any

from pydantic import StrictBool

from ..fields import Table

RESERVED = True

_ONLY_WHERE_QUADRATIC = "the exact expectation is known only where a cycle's profit is quadratic in its defect fraction"
EXCLUDES = dict.fromkeys(("inspection_errors", "deterioration", "trade_credit", "time_value"), _ONLY_WHERE_QUADRATIC)


class Keys(Table):
    defect_variance: StrictBool = False


def warnings(item: Any) -> Iterator[tuple[str, str]]:
    if not isinstance(item.defect_fraction, Table):
        yield (
            "defect_variance",
            "defect_variance changes nothing unless defect_fraction is given as { uniform = [low, high] }",
        )
