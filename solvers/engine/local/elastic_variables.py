"""Elastic variables: a row g(x) ≤ 0 becomes g(x) ≤ size · t, with a new variable t ≥ 0 that has a price."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..model.problem import LINEAR_SHAPE, OBJECTIVE, Problem, Terms


def with_elastic_variables(
    problem: Problem, rows: Integers, row_size: Floats, elastic_of_row: Integers, prices: Floats
) -> Problem:
    """The problem with one more variable for each price, which starts at 1, and with no integers.

    `elastic_of_row` says which of the new variables relaxes each of `rows`.
    """
    count = len(prices)
    added = len(problem.lower) + np.arange(count)
    linear_terms = Terms(
        shape=LINEAR_SHAPE,
        variables=np.append(added[elastic_of_row], added)[:, None],
        constants=np.append(-row_size, prices)[:, None],
        row=np.append(rows, np.full(count, OBJECTIVE)),
    )
    return replace(
        problem,
        terms=[*problem.terms, linear_terms],
        lower=np.append(problem.lower, np.zeros(count)),
        upper=np.append(problem.upper, np.full(count, np.inf)),
        start=np.append(problem.start, np.ones(count)),
        integer=np.zeros(len(problem.lower) + count, bool),
        margin=0.0,
    )
