"""Solving any smooth or mixed-integer Pyomo model. The engine imports nothing else of this package, and the rest of
the package imports only the names below.

    problem = Translation(model).problem()
    (outcome,) = search(Stack.of_one(problem), Settings(prove=True))
    verdict_of(outcome)

`verdict.py` says why an optimum is global, and `methods/__init__.py` lists the methods in the order of their use.
"""

from .arrays import Flags, Floats, Integers
from .bounds.near_a_point import range_near
from .bounds.tightening import tighten_bounds
from .conflict import DeletionFilter, Shortfall, SubsetSearches
from .driver import search
from .from_a_point import Form, better_of_two_routes, refined
from .local.ipopt import ipopt_version
from .local.ipopt_source import ipopt_source
from .local.multipliers import ShadowPrices, shadow_prices
from .local.precision import rounding
from .local.scaling import starting_sizes
from .model.columns import bounds_of
from .model.derivatives import Derivatives
from .model.problem import Problem
from .model.reader import Reader
from .model.relations import Relation
from .model.stack import Stack
from .model.translate import Translation, UndefinedModel
from .model.trees import Constant, UnsupportedModel
from .outcome import Outcome, Proof, Solver, Stop, costs_less
from .recovery import follow_ray, solve_nearby, solve_with_restarts
from .settings import Hints, Settings
from .verdict import Verdict, verdict_of

__all__ = [  # noqa: RUF022 (grouped by use)
    # Stating a problem
    "Translation", "Reader", "Relation", "Problem", "Stack", "bounds_of", "UnsupportedModel", "UndefinedModel",
    # Searching it
    "search", "Settings", "Hints",
    # What was found
    "Outcome", "Stop", "Proof", "Solver", "costs_less", "verdict_of", "Verdict",
    # Local solves from a given point, which seek no proof
    "solve_nearby", "solve_with_restarts", "refined", "better_of_two_routes", "Form", "ipopt_source", "ipopt_version",
    # Examining a point
    "Derivatives", "shadow_prices", "ShadowPrices", "rounding", "range_near", "starting_sizes",
    # Examining a problem that has no optimum
    "tighten_bounds", "follow_ray", "SubsetSearches", "DeletionFilter", "Shortfall",
    # Types of arrays
    "Constant", "Flags", "Floats", "Integers",
]  # fmt: skip
