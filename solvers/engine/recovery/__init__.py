"""The slower fallback for one continuous problem that a plain run of Ipopt does not settle. Start at `fallback`.

Hand-written constraints and models need it: they can be flat, degenerate, unbounded or barely feasible. The bundled
models seldom do, and the rest of the solver uses only the names below.
"""

from .fallback import is_provable_after_presolve, solve_carefully, solve_nearby
from .presolve import Presolved
from .restarts import solve_with_restarts
from .runaway import follow_ray

__all__ = [
    "Presolved",
    "follow_ray",
    "is_provable_after_presolve",
    "solve_carefully",
    "solve_nearby",
    "solve_with_restarts",
]
