"""A nonlinear program as arrays: minimise a sum of terms, subject to rows of terms that are ≤ 0 or = 0.

Terms of one shape are stored together, so 10,000 like terms cost one symbolic differentiation, not 10,000.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Flags, Floats, Integers
from .trees import TreeNode

OBJECTIVE = -1  # the row of the objective's terms; arrays over rows keep its entry last
LINEAR_SHAPE: TreeNode = ("x", 0)  # of a term that is a constant times one variable
CANCELLATION_TOLERANCE = 1e-15  # like terms cancel if their sum is this share of their size: a few rounding errors


class Terms(NamedTuple):
    """All terms of one shape. In a shape, ("x", k) is a term's k-th variable and ("c", k) its k-th constant."""

    shape: TreeNode
    variables: Integers  # one line per term
    constants: Floats  # one line per term; the first is the factor in front of it
    row: Integers

    @property
    def with_factor(self) -> TreeNode:
        """The tree of a whole term: its factor times the shape."""
        return ("*", ("c", 0), self.shape)

    def merged(self) -> "Terms":
        """With like terms added up. A cost and its refund must vanish, or their size would excuse any residual."""
        key = np.column_stack([self.row, self.variables, self.constants[:, 1:]])  # like terms differ only in the factor
        order = np.lexsort(key.T)
        key = key[order]
        differs_from_previous = np.append(True, (key[1:] != key[:-1]).any(axis=1))
        run_starts = np.flatnonzero(differs_from_previous)

        factors = self.constants[order, 0]
        total = np.add.reduceat(factors, run_starts)
        size = np.add.reduceat(np.abs(factors), run_starts)
        cancelled = np.isfinite(total) & (np.abs(total) <= CANCELLATION_TOLERANCE * size)

        first = order[run_starts]
        constants = np.column_stack([total, self.constants[first, 1:]])
        return Terms(self.shape, self.variables[first], constants, self.row[first]).only(~cancelled)

    def signed(self, rows: int | Integers, sign: int) -> "Terms":
        """With the terms of some rows multiplied by `sign`."""
        constants = self.constants.copy()
        constants[np.isin(self.row, rows), 0] *= sign
        return self._replace(constants=constants)

    def only(self, keep: Flags) -> "Terms":
        return Terms(self.shape, self.variables[keep], self.constants[keep], self.row[keep])


@dataclass(frozen=True)
class Problem:
    """Row i reads (the sum of its terms) + offset[i] ≤ 0, or = 0 if it is an equality."""

    terms: list[Terms]
    lower: Floats  # this and the next three are for each variable
    upper: Floats
    start: Floats
    integer: Flags
    equality: Flags  # for each row
    offset: Floats  # each row's constant, and last the objective's
    offset_size: Floats  # the same with every summand taken as positive: the scale of its rounding error
    margin: Floats | float = 0.0  # how far each lower bound was raised because log(0) is no number

    @property
    def free(self) -> Flags:
        return self.lower < self.upper

    @property
    def binary(self) -> Flags:
        between_0_and_1: Flags = (self.lower == 0) & (self.upper == 1)
        return self.integer & between_0_and_1

    @property
    def nonlinear(self) -> Flags:
        """For each row, and last the objective, whether it has a term that is not linear."""
        nonlinear = np.zeros(len(self.offset), bool)
        for terms in self.terms:
            if terms.shape != LINEAR_SHAPE:
                nonlinear[terms.row] = True
        return nonlinear

    def without_margins(self) -> "Problem":
        """With the bounds that the model states: no proof may rest on a margin."""
        return replace(self, lower=self.lower - self.margin * self.free, margin=0.0)

    def with_terms(self, terms: Iterable[Terms]) -> "Problem":
        """A copy with these terms in place of its own. An empty group is left out."""
        return replace(self, terms=[each for each in terms if len(each.row)])

    def without_objective(self) -> "Problem":
        return self.with_terms(each.only(each.row != OBJECTIVE) for each in self.terms)

    def with_only_objective(self) -> "Problem":
        """The rows stay in their places, without their terms."""
        return self.with_terms(each.only(each.row == OBJECTIVE) for each in self.terms)

    def with_first_rows(self, count: int) -> "Problem":
        """A copy with only its first rows."""
        kept = np.append(np.arange(count), OBJECTIVE)
        return replace(
            self.with_terms(each.only(each.row < count) for each in self.terms),
            equality=self.equality[:count],
            offset=self.offset[kept],
            offset_size=self.offset_size[kept],
        )

    def starting_at(self, start: Floats) -> "Problem":
        return replace(self, start=start)

    def with_bounds(self, variables: Integers | Flags, lower: Floats | float, upper: Floats | float) -> "Problem":
        """A copy with other bounds on some variables."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[variables], new_upper[variables] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def with_integers_at(self, x: Floats) -> "Problem":
        """The continuous problem that starts at `x`, with the integer variables fixed there."""
        whole = np.round(x[self.integer])
        return self.with_bounds(self.integer, whole, whole).starting_at(x)

    def with_only_rows(self, rows: Flags) -> "Problem":
        """A copy in which the other rows read 0 ≤ 0. Variables that are left with no term are fixed."""
        kept = np.append(rows, True)
        terms = [each.only(kept[each.row]) for each in self.terms if kept[each.row].any()]
        return replace(self, terms=terms, offset=np.where(kept, self.offset, 0))._with_unused_fixed()

    def one_sided(self, row: int | Integers, sign: int) -> "Problem":
        """A copy in which an equation only says that sign times its row is at most zero."""
        offset = self.offset.copy()
        offset[row] *= sign
        equality = self.equality.copy()
        equality[row] = False
        return replace(self, terms=[each.signed(row, sign) for each in self.terms], offset=offset, equality=equality)

    def minimising(self, row: int | Integers, sign: int) -> "Problem":
        """A copy whose objective is sign times a row, in place of that row and of the present objective."""
        terms = [
            each.signed(row, sign)._replace(row=np.where(np.isin(each.row, row), OBJECTIVE, each.row))
            for each in self.without_objective().terms
        ]
        offset = self.offset.copy()
        offset[row] = 0
        offset[OBJECTIVE] = sign * np.sum(self.offset[row])
        return replace(self, terms=terms, offset=offset)._with_unused_fixed()

    def minimising_sum(self, variables: Integers, sign: int) -> "Problem":
        """A copy whose objective is sign times the sum of some variables."""
        rows = np.full(len(variables), OBJECTIVE)
        return self.without_objective().with_linear_terms(rows, variables, np.full(len(variables), float(sign)))

    def with_linear_terms(self, rows: Integers, variables: Integers, factors: Floats) -> "Problem":
        """A copy in which each of these rows has one more term: its factor times its variable."""
        added = Terms(LINEAR_SHAPE, variables[:, None], factors[:, None], rows)
        linear = [each for each in self.terms if each.shape == LINEAR_SHAPE]
        merged = Terms(LINEAR_SHAPE, *map(np.concatenate, zip(*(each[1:] for each in [*linear, added]), strict=True)))
        others = [each for each in self.terms if each.shape != LINEAR_SHAPE]
        return self.with_terms([merged.merged(), *others]) if len(rows) else self

    def with_equations(self, rows: Integers) -> "Problem":
        """A copy in which these rows must hold exactly."""
        equality = self.equality.copy()
        equality[rows] = True
        return replace(self, equality=equality)

    def _with_unused_fixed(self) -> "Problem":
        """A variable that is in no term is fixed at its start, since nothing else would decide its value."""
        unused = np.ones(len(self.lower), bool)
        for terms in self.terms:
            unused[terms.variables] = False
        start = np.where(self.integer, np.round(self.start), self.start)
        values = np.clip(start, self.lower, self.upper)[unused]
        return self.with_bounds(unused, values, values)

    def components(self) -> tuple[Integers, Integers]:
        """A label for each variable and each row. Those with different labels can be optimised apart.

        They are the connected components of a graph whose vertices are the variables and then the rows. A term joins
        its variables to its row. The objective is a sum, so one of its terms joins its variables only to each other.
        """
        variable_count = len(self.lower)
        vertex_count = variable_count + len(self.equality)
        edges = [np.zeros((2, 0), dtype=np.intp)]
        for terms in self.terms:
            joined_to = np.where(terms.row == OBJECTIVE, terms.variables[:, 0], variable_count + terms.row)
            edges.append(np.stack([np.repeat(joined_to, terms.variables.shape[1]), terms.variables.ravel()]))
        tails, heads = np.hstack(edges)
        graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(vertex_count, vertex_count))
        _, labels = connected_components(graph, directed=False)
        return labels[:variable_count], labels[variable_count:]

    def part(self, variables: Flags, rows: Flags) -> "Problem":
        """The problem of some whole components, without the objective's constant."""
        new_column = np.cumsum(variables) - 1
        new_row = np.append(np.cumsum(rows) - 1, OBJECTIVE)
        kept = [each.only(variables[each.variables[:, 0]]) for each in self.terms]
        return Problem(
            terms=[
                each._replace(variables=new_column[each.variables], row=new_row[each.row])
                for each in kept
                if len(each.row)
            ],
            lower=self.lower[variables],
            upper=self.upper[variables],
            start=self.start[variables],
            integer=self.integer[variables],
            equality=self.equality[rows],
            offset=np.append(self.offset[:-1][rows], 0),
            offset_size=np.append(self.offset_size[:-1][rows], 0),
            margin=np.broadcast_to(self.margin, len(variables))[variables],
        )
