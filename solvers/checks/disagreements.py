"""Why a user's accounts may differ from their model: a slip in the class, or a kink that quadrature cannot follow."""

from collections.abc import Iterator

import numpy as np

from ...data import Scenario
from ..accounts.cycle import Cycle
from ..accounts.entries import integral
from ..accounts.item_accounts import ItemAccounts
from ..accounts.users_accounts import likely_causes
from ..result import Result
from .pricing import price_policy

KINK_TOLERANCE = 1e-10  # relative: the area under a smooth curve, whole and in two parts, agrees better than this
SPLIT_SHARE = 0.382  # of the span; not a round share, where a kink is likely to be
LARGEST_KINK_ERROR = 0.05  # of the holding cost: a policy that is mispriced by more has another fault


def slips_in_accounts(scenario: Scenario) -> list[str]:
    trials = (ItemAccounts(item, scenario.extensions).trial_cycle() for item in scenario.items)
    return list(dict.fromkeys(f"{text}." for cycle in trials for text in likely_causes(cycle)))


def kink_behind(scenario: Scenario, result: Result) -> str | None:
    """The kink that keeps the accounts from pricing this answer exactly, and its remedy; None if there is none."""
    kinks: list[str] = []
    for item, policy in zip(scenario.items, result.items, strict=True):
        cycle, _ = price_policy(ItemAccounts(item, scenario.extensions), policy)
        if not np.abs(cycle.profit - policy.profit) <= LARGEST_KINK_ERROR * abs(policy.breakdown["holding"]):
            return None
        kinks += _kinked_stocks(cycle)
    if not kinks:
        return None
    return (
        f'the level of the stock "{kinks[0]}" has a kink or a jump, so its area cannot be found exactly; '
        "end the Stock there, and start another if any is left"
    )


def _kinked_stocks(cycle: Cycle) -> Iterator[str]:
    for name, stock in cycle.stock().items():
        if callable(stock.level):
            split = stock.start + SPLIT_SHARE * (stock.end - stock.start)
            whole = integral(stock.level, stock.start, stock.end)
            in_parts = integral(stock.level, stock.start, split) + integral(stock.level, split, stock.end)
            if np.abs(whole - in_parts) > KINK_TOLERANCE * np.abs(whole):
                yield name
