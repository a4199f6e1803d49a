"""What the solver is told of a model's cycles, so that a proof can stop at a horizon where it must."""

import numpy as np

from ....data import Scenario
from ....data.scenarios.scenario import changed_by_hand
from ....formulations.ledger import item_blocks
from ...engine.arrays import Floats
from ...engine.outcome import Horizon
from .model import ModelPoint, TranslatedModel

CYCLE_FACTORS = 2.0 ** np.arange(0, 16, 0.5)  # times the starting cycle: those at which the model's exactness is tried


def horizon_of(translated: TranslatedModel, scenario: Scenario) -> Horizon:
    """A user's own costs may do anything in a long cycle, so only the bundled model may be proved up to a horizon."""
    is_bundled = not changed_by_hand(scenario) and not any(each.extend for each in scenario.extensions)
    return Horizon(translated.is_cycle_time, _longest_exact_cycles(translated), is_bundled)


@np.errstate(all="ignore")
def _longest_exact_cycles(translated: TranslatedModel) -> Floats:
    """For each column that is a cycle, about how long it can be before an approximation in the model fails."""
    start, is_cycle = translated.problem.start, translated.is_cycle_time
    start = np.where(is_cycle & (start == 0), 1.0, start)
    longest = np.full(len(start), np.inf)
    column_of = translated.column_of
    blocks = [each for each in item_blocks(translated.model).values() if id(each.cycle_time) in column_of]
    blocks = [each for each in blocks if each.ledger.validity]
    for factor in CYCLE_FACTORS[::-1] if blocks else ():
        point = ModelPoint(translated, np.where(is_cycle, factor * start, start))
        for block in blocks:
            own = slice(column_of[id(block.cycle_time)], None, translated.columns_per_part)
            for condition, _ in block.ledger.validity:
                left, right = map(point.in_each_part, condition.args)
                longest[own] = np.where(left <= right, longest[own], point.x[own])
    return longest
