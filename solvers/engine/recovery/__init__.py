"""The slower fallback for one continuous problem that a plain run of Ipopt does not settle. Start at `fallback`.

Hand-written constraints and models need it: they can be flat, degenerate, unbounded or barely feasible. The rest of
the engine uses only the names below.
"""

from .fallback import is_provable_after_presolve, settle, solve_carefully, solve_nearby
from .presolve import Presolved
from .restarts import improves, solve_as_stock, solve_scaled, solve_with_restarts
from .runaway import follow_ray, is_spurious_far_optimum

__all__ = [
    "Presolved",
    "follow_ray",
    "improves",
    "is_provable_after_presolve",
    "is_spurious_far_optimum",
    "settle",
    "solve_as_stock",
    "solve_carefully",
    "solve_nearby",
    "solve_scaled",
    "solve_with_restarts",
]
