"""From a Pyomo model to a checked result, in five steps.

translate  the model becomes a `Task`: the engine's problem, and what is known of its structure (`translate/`)
reduce     an item with no store gets a bound on its cycle, so that the problem has an optimum (`reduce/`)
solve      `engine.search`
invert     the outcome is put back in terms of the model as it was stated (`reduce/`)
verify     the model's own expressions check the point, which then becomes a `Result` (`results/`); or `diagnosis/`
           says why there is none

`steps.answers_to` is the middle three. `one_scenario`, `many_rows` and `many_items` all call it, and differ in how they
translate: the last two build one model for each structure, and read it with arrays in place of its Params. Whatever
those two do not settle is left to the first.
"""

from .many_items import solve_items
from .many_rows import solve_alike, solve_stacked
from .translate.structure import alike, can_stack, stack_size

__all__ = ["alike", "can_stack", "solve_alike", "solve_items", "solve_stacked", "stack_size"]
