"""The problem of breaking the constraints as little as possible. Its checked optimum settles feasibility.

Ipopt's own "infeasible" only says that it got stuck, and it misses conflicts smaller than its tolerance.
"""

import numpy as np

from .problem import OBJECTIVE, Problem, Terms
from .trees import Floats, Integers


def elastic(problem: Problem, row_scale: Floats, start: Floats) -> tuple[Problem, Integers]:
    """Minimise a new last variable t ≥ 0, by which each row may be broken, relative to its scale.

    Nonlinear equations stay exact, so that a convex problem stays convex. A linear one becomes two rows.
    Also returns the original row of each new one.
    """
    n, m = len(problem.lower), len(problem.equality)
    linear = np.ones(m + 1, bool)
    for terms in problem.terms:
        linear[terms.row] &= terms.shape == ("x", 0)
    split = np.append(problem.equality, False) & linear
    mirror = m + np.cumsum(split) - 1
    kept = [terms.only(terms.row != OBJECTIVE) for terms in problem.terms]
    mirrored = [terms.only(split[terms.row]) for terms in kept]
    mirrored = [terms._replace(constants=-terms.constants, row=mirror[terms.row]) for terms in mirrored]
    origin = np.append(np.arange(m), np.flatnonzero(split))
    equality = np.append(problem.equality & ~split[:m], np.zeros(split.sum(), bool))
    rows = np.append(np.flatnonzero(~equality), OBJECTIVE)
    factors = np.append(-row_scale[origin][~equality], 1.0)
    allowance = Terms(("x", 0), np.full((len(rows), 1), n), factors[:, None], rows)
    relaxed = Problem(
        [terms for terms in (*kept, *mirrored, allowance) if len(terms.row)],
        np.append(problem.lower, 0),
        np.append(problem.upper, np.inf),
        np.append(start, 1.0),
        np.zeros(n + 1, bool),
        equality,
        np.concatenate([problem.offset[:m], -problem.offset[split], [0]]),
        np.append(problem.offset_size[origin], 0),
    )
    return relaxed, origin
