"""`houses`: several batches may grow at once."""

from typing import Annotated

from ..fields import Quantity, Table

IF_LEFT_OUT = {"houses": 1.0}
EASES = {"growth_fits_cycle": "With more houses (the key houses), batches can overlap and each can be smaller."}


class Keys(Table):
    houses: Annotated[float, Quantity("n_h", "batches that can grow at once", positive=True, whole=True)] | None = None
