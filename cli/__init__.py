"""The `growing-eoq` command: arguments in, reports out.

Commands import the rest of the package when they run, so that `--help` loads neither Pyomo nor SciPy.
"""

from .app import main

__all__ = ["main"]
