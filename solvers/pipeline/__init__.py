"""The one fast path: a Pyomo model is built once for each structure, and read with arrays in place of its Params.

That gives a stack: many problems, called its parts, that are solved as one. It serves the rows of a batch, the points
of a sweep and the items of a large scenario. Whatever is not settled here is left to `solve`.
"""

from .many_items import solve_items
from .many_rows import solve_alike, solve_stacked
from .translate.structure import alike, can_stack, stack_size

__all__ = ["alike", "can_stack", "solve_alike", "solve_items", "solve_stacked", "stack_size"]
