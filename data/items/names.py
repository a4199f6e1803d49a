"""The base model's names, and the spelling of an input on the model."""

import keyword
from collections.abc import Collection
from functools import lru_cache

from ..errors import quoted

RESERVED_FUNCTIONS = ("sqrt", "exp", "log", "sum")  # an attribute may be called abs, min or max
PAPER_CONSTRAINTS = ("growth_fits_cycle", "screening_keeps_up")
BASE_COSTS = ("purchasing", "setup", "screening", "feeding", "holding")

# The decisions and quantities. A test holds these to the components of the Pyomo model.
RESERVED_MODEL_NAMES = (
    *("order_quantity", "cycle_time", "growth_time", "screening_time", "profit", "revenue", *BASE_COSTS),
    *("animals_bought", "animals_fed", "price_paid", "feed_area", "average_stock", "mean_maturity"),
)
BASE_MODEL_NAMES = (
    *RESERVED_MODEL_NAMES,
    *("share_rejected", "weight_accepted", "weight_slaughtered", "animals_slaughtered"),
    *("weight_sold", "selling_time", "good_stock", "peak_stock"),
)

# The components of release 0.1.0, and those that 0.2.0 added. Any but the first give way to a user's of that name.
NAMES_OF_FIRST_RELEASE = (
    *RESERVED_MODEL_NAMES,
    *PAPER_CONSTRAINTS,
    *("objective", "limits", "order_meets_demand", "reaches_weight", "range_within_regions", "defect_variance"),
    *("backorder", "backordering", "backlog_fits_batch", "disposal", "emissions", "emissions_tax", "tier"),
)
NAMES_OF_SECOND_RELEASE = (
    *("share_rejected", "weight_accepted", "weight_slaughtered", "animals_slaughtered", "selling_time", "good_stock"),
    *("peak_stock", "safety_stock", "weight_spoiled", "spoilage", "weight_missed", "misjudging", "interest_income"),
    *("interest_paid", "credit_after_slaughter", "selling_after_due", "net_interest", "even_worth", "discounting"),
    *("undiscounted_profit", "timing_cost", "stock_timing", "good_stock_timing", "feed_timing"),
)


@lru_cache(maxsize=1024)
def python_name(key: str) -> str:
    """The name of an input on the Pyomo model: `growth.rate` is `growth_rate`."""
    return key.removeprefix("attributes.").replace(".", "_")


def is_plain_name(name: object) -> bool:
    """Whether a constraint could spell it."""
    if not isinstance(name, str):
        return False
    return name.isidentifier() and name.isascii() and not keyword.iskeyword(name) and not name.startswith("_")


def check_attribute_name(name: str, reserved: Collection[str]) -> None:
    """Raise ValueError unless a constraint could use `name` and mean nothing else by it."""
    if not is_plain_name(name):
        raise ValueError(f"{quoted(name)} cannot be used in a constraint; name it like floor_space")
    if name in reserved or name in RESERVED_FUNCTIONS or name in PAPER_CONSTRAINTS:
        raise ValueError(f"{name} is a built-in name; choose another")
