"""The closed form of a model, derived in symbols. SymPy is imported only when `derive` is called.

process.py         runs the rest in a process of its own, which is ended at the time limit
steps.py           the order of the work
subproblems.py     one item, and one smooth case of it at a time
reading.py         from Pyomo to SymPy, with integrals.py
reduction.py       the profit in the free decisions, and the limits on them
stationary.py      the best decisions where given limits bind
concavity.py       what the inputs' ranges prove of the Hessian
checks.py          each formula against the Pyomo model and the solver
python_source.py   the result as an extension's `closed_form`
"""

from .process import derive
from .records import Derivation

__all__ = ["Derivation", "derive"]
