"""A nonlinear program as arrays: minimise a sum of terms, subject to rows of terms that are ≤ 0 or = 0.

Terms of one shape are stored together, so 10,000 items cost one symbolic differentiation, not 10,000.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Flags, Floats, Integers
from .trees import TreeNode

OBJECTIVE = -1  # the row of the objective's terms; arrays over rows keep its entry last
LINEAR_SHAPE: TreeNode = ("x", 0)  # of a term that is a constant times one variable


class Terms(NamedTuple):
    """All terms of one shape. In a shape, ("x", k) is a term's k-th variable and ("c", k) its k-th constant."""

    shape: TreeNode
    variables: Integers  # one line per term
    constants: Floats  # one line per term; the first is the factor in front of it
    row: Integers

    def merged(self) -> "Terms":
        """With like terms added up. A cost and its refund must vanish, or their size would excuse any residual."""
        key = np.column_stack([self.row, self.variables, self.constants[:, 1:]])
        order = np.lexsort(key.T)
        starts = np.flatnonzero(np.append(True, (key[order][1:] != key[order][:-1]).any(axis=1)))
        factors, first = self.constants[order, 0], order[starts]
        total, size = np.add.reduceat(factors, starts), np.add.reduceat(np.abs(factors), starts)
        constants = np.column_stack([total, self.constants[first, 1:]])
        cancelled = np.isfinite(total) & (np.abs(total) <= 1e-15 * size)
        return Terms(self.shape, self.variables[first], constants, self.row[first]).only(~cancelled)

    def only(self, keep: Flags) -> "Terms":
        return Terms(self.shape, self.variables[keep], self.constants[keep], self.row[keep])


@dataclass(frozen=True)
class Problem:
    terms: list[Terms]
    lower: Floats
    upper: Floats
    start: Floats
    integer: Flags
    equality: Flags  # for each row
    offset: Floats  # each row's constant part, and last the objective's
    offset_size: Floats  # the same with every part taken as positive: the scale of its rounding error
    margin: Floats | float = 0.0  # the part of each lower bound that is there only because log(0) is no number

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
        curved = np.zeros(len(self.offset), bool)
        for terms in self.terms:
            curved[terms.row] |= terms.shape != ("x", 0)
        return curved

    def without_margins(self) -> "Problem":
        """Without the margins, on which no proof may rest."""
        return replace(self, lower=self.lower - self.margin * self.free, margin=0.0)

    def without_objective(self) -> "Problem":
        terms = [each.only(each.row != OBJECTIVE) for each in self.terms]
        return replace(self, terms=[each for each in terms if len(each.row)])

    def starting_at(self, start: Floats) -> "Problem":
        return replace(self, start=start)

    def with_bounds(self, variables: Integers | Flags, lower: Floats | float, upper: Floats | float) -> "Problem":
        """A copy with other bounds on some variables."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[variables], new_upper[variables] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def with_integers_at(self, x: Floats) -> "Problem":
        """The smooth piece around a point."""
        whole = np.round(x[self.integer])
        return self.with_bounds(self.integer, whole, whole).starting_at(x)

    def with_only_rows(self, rows: Flags) -> "Problem":
        """A copy in which the other rows read 0 ≤ 0. Variables that are left with no term are fixed."""
        kept = np.append(rows, True)
        terms = [each.only(kept[each.row]) for each in self.terms if kept[each.row].any()]
        unused = np.ones(len(self.lower), bool)
        for each in terms:
            unused[each.variables] = False
        at = np.clip(np.where(self.integer, np.round(self.start), self.start), self.lower, self.upper)[unused]
        return replace(self, terms=terms, offset=np.where(kept, self.offset, 0)).with_bounds(unused, at, at)

    def one_sided(self, row: int | Integers, sign: int) -> "Problem":
        """A copy in which an equation only says that sign times its row is at most zero."""
        terms = [each._replace(constants=each.constants.copy()) for each in self.terms]
        for each in terms:
            each.constants[np.isin(each.row, row), 0] *= sign
        offset, equality = self.offset.copy(), self.equality.copy()
        offset[row], equality[row] = sign * offset[row], False
        return replace(self, terms=terms, offset=offset, equality=equality)

    def minimising(self, row: int | Integers, sign: int) -> "Problem":
        """A copy whose objective is sign times a row, in place of that row and of the present objective."""
        terms = []
        for each in self.terms:
            constants, moved = each.constants.copy(), np.isin(each.row, row)
            constants[moved, 0] *= sign
            changed = each._replace(constants=constants, row=np.where(moved, OBJECTIVE, each.row))
            terms.append(changed.only(each.row != OBJECTIVE))
        offset = self.offset.copy()
        offset[row], offset[OBJECTIVE] = 0, sign * np.sum(self.offset[row])
        return replace(self, terms=terms, offset=offset).with_only_rows(np.ones(len(self.equality), bool))

    def components(self) -> tuple[Integers, Integers]:
        """A label for each variable and row. Parts with different labels can be optimised apart."""
        n, m = len(self.lower), len(self.equality)
        ends = [np.zeros((2, 0), dtype=np.intp)]
        for terms in self.terms:
            hub = np.where(terms.row == OBJECTIVE, terms.variables[:, 0], n + terms.row)
            ends.append(np.stack([np.repeat(hub, terms.variables.shape[1]), terms.variables.ravel()]))
        links = np.hstack(ends)
        graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(n + m, n + m))
        labels = connected_components(graph, directed=False)[1]
        return labels[:n], labels[n:]

    def part(self, variables: Flags, rows: Flags) -> "Problem":
        """The problem of some whole components, without the objective's constant."""
        column, row = np.cumsum(variables) - 1, np.append(np.cumsum(rows) - 1, OBJECTIVE)

        kept = [each.only(variables[each.variables[:, 0]]) for each in self.terms]
        return Problem(
            [Terms(t.shape, column[t.variables], t.constants, row[t.row]) for t in kept if len(t.row)],
            self.lower[variables],
            self.upper[variables],
            self.start[variables],
            self.integer[variables],
            self.equality[rows],
            np.append(self.offset[:-1][rows], 0),
            np.append(self.offset_size[:-1][rows], 0),
            np.broadcast_to(self.margin, len(variables))[variables],
        )
