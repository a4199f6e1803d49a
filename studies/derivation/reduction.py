"""The profit and the limits in the free decisions alone: each equality constraint eliminates one variable."""

from itertools import chain, count, pairwise
from typing import Any

import pyomo.environ as pyo
import sympy as sp

from ...formulations.ledger import LIMITS, Block, is_the_users, limit_name
from ...formulations.pyomo_private import declared_bounds
from .algebra import isolate, terms_in, tidy, value_of
from .reading import Reader
from .records import CannotDerive, Equation, Expr, Limit
from .subproblems import EDGE, constraints_of, objective_of, unfixed_in

MAX_DECISIONS = 5
MAX_UNNAMED_OPERATIONS = 4  # a longer coefficient gets a letter


class Reduced:
    """One smooth case of one item, as: maximise `profit` over `decisions`, subject to `limits`."""

    def __init__(self, model: Block, reader: Reader) -> None:
        self.model, self.reader, self.values = model, reader, reader.values
        self.eliminated: dict[Expr, Expr] = {}
        self.sources: dict[str, tuple[Any, Any, Any]] = {}  # each limit's constraint, if any, and its sides in Pyomo
        self.bounds: dict[Expr, list[Expr | None]] = {}
        self.cycle, self.order = reader.read(reader.block.cycle_time), reader.read(reader.block.order_quantity)
        equalities = [each for each in constraints_of(model) if each.equality and unfixed_in(each.expr)]
        for constraint in sorted(equalities, key=lambda each: len(unfixed_in(each.expr))):
            self._eliminate(constraint)
        objective = objective_of(model)
        profit = (int(-objective.sense) * reader.read(objective.expr)).xreplace(self.eliminated)
        self.limits = [*self._inequalities(), *self._variable_bounds()]
        used = sp.Tuple(profit, *self.eliminated.values(), *(each.left - each.right for each in self.limits))
        free = used.free_symbols & reader.unknowns
        self.decisions = sorted(free, key=lambda each: (each != self.cycle, each != self.order, each.name))
        if len(free) > MAX_DECISIONS:
            raise CannotDerive(f"the item has {len(free)} free decisions, and the limit is {MAX_DECISIONS}")
        self.given = [each for each in self.decisions if self.is_integer(each) and each != self.order]
        self.coefficients: list[Equation] = []
        self._letters: dict[Expr, Equation] = {}
        self.profit = self.grouped(profit, self.coefficients)

    def is_integer(self, symbol: Expr) -> bool:
        return bool(self.reader.components[symbol].is_integer())

    def _eliminate(self, constraint: Any) -> None:
        reader = self.reader
        left, right = (reader.read(side).xreplace(self.eliminated) for side in constraint.expr.args[:2])
        unknowns = (left - right).free_symbols & reader.unknowns
        for unknown in sorted(unknowns, key=self._reluctance):
            formula = isolate(left, right, unknown)
            if len(unknowns) == 1:
                reader.unknowns.remove(unknown)
                definition = left - right if formula is None else formula
                reader.constants.append(Equation(unknown.name, definition, self.values[unknown], formula is None))
                return
            if formula is not None and not self.is_integer(unknown):
                self.eliminated = {key: each.xreplace({unknown: formula}) for key, each in self.eliminated.items()}
                self.eliminated[unknown] = formula
                return
        if unknowns:
            raise CannotDerive(f"the equation {constraint.local_name} could not be solved for any of its variables")

    def _reluctance(self, symbol: Expr) -> tuple[bool, bool, bool, int]:
        """A paper keeps the cycle, the freed inputs and the decisions that results report. The newest goes first."""
        variable, block = self.reader.components[symbol], self.reader.block
        declared = [id(each) for each in self.model.component_data_objects(pyo.Var)]
        is_reported = is_the_users(variable) or variable.local_name in block.ledger.reported
        keeps_cycle = not self.is_integer(self.order)  # a whole order takes its place
        return (
            keeps_cycle and symbol == self.cycle,
            variable.local_name in block.ledger.inputs,
            is_reported,
            -declared.index(id(variable)),
        )

    def _limit(self, name: str, constraint: Any, left: Any, right: Any) -> Limit:
        while name in self.sources:
            name += "′"
        self.sources[name] = constraint, left, right
        sides = (self.reader.read(side).xreplace(self.eliminated) for side in (left, right))
        in_scenario = constraint is not None and constraint.parent_component().doc == LIMITS
        return Limit(name, next(sides), next(sides), in_scenario)

    def _inequalities(self) -> list[Limit]:
        limits = []
        for constraint in constraints_of(self.model):
            name = (limit_name(constraint) or constraint.local_name).rpartition(".")[2]
            name = "branch_edge" if constraint.parent_component().doc == EDGE else name
            for left, right in () if constraint.equality else pairwise(constraint.expr.args):
                if left is not None and right is not None:
                    limits.append(self._limit(name, constraint, left, right))
        return [each for each in limits if (each.left - each.right).free_symbols and not self._says_nothing(each)]

    def _says_nothing(self, limit: Limit) -> bool:
        """Whether it is 0 ≤ y, as the first price tier starts."""
        return bool(limit.left == 0 and limit.right == self.eliminated.get(self.order, self.order))

    def _variable_bounds(self) -> list[Limit]:
        limits = []
        for symbol in sorted(self.reader.unknowns, key=str):
            variable = self.reader.components[symbol]
            declared = declared_bounds(variable)
            ends = [own if own is not None else end for own, end in zip(declared, variable.bounds, strict=True)]
            self.bounds[symbol] = [None if end is None else self.reader.read(end) for end in ends]
            is_implied = symbol in (self.cycle, self.order, *self.eliminated) and declared[0] is None
            if ends[0] is not None and not is_implied:
                limits.append(self._limit(f"{symbol} at least", None, ends[0], variable))
            if ends[1] is not None:
                limits.append(self._limit(f"{symbol} at most", None, variable, ends[1]))
        return limits

    def grouped(self, profit: Expr, named: list[Equation]) -> Expr:
        """With like terms collected. Each long coefficient gets a letter, which is added to `named`."""
        main = next((each for each in self.decisions if profit.has(each)), None)
        if main is None:
            return profit
        terms = []
        for factor, whole in terms_in(profit, self.decisions, main).items():
            sign = -1 if factor != 1 and value_of(whole, self.values) < 0 else 1
            coefficient = tidy(sp.Add(*(sign * term for term in sp.Add.make_args(whole))))
            is_eoq_term = factor in (main, 1 / main) and sign < 0 and coefficient.has(sp.Add)
            if sp.count_ops(coefficient) > MAX_UNNAMED_OPERATIONS or (is_eoq_term and named is self.coefficients):
                usual = {sp.S.One: ["C_0"]} | ({1 / main: ["K′", "K′′"], main: ["H", "H′"]} if sign < 0 else {})
                coefficient = self.letter(coefficient, named, usual.get(factor, []))
            terms.append(sp.Mul(sign, coefficient, factor))
        return sp.Add(*terms)

    def letter(self, coefficient: Expr, named: list[Equation], usual: list[str]) -> Expr:
        """The first free one of the usual letters, or else the next of C_1, C_2 and so on."""
        if coefficient in self._letters:  # another candidate may have it
            equation = self._letters[coefficient]
            named += [equation] * (equation not in (*self.coefficients, *named))
            return sp.Symbol(equation.name)
        taken = {self.reader.symbols[each.name].symbol for each in self.values}
        choices = chain(usual, (f"C_{n}" for n in count(1)))
        text = next(each for each in choices if each not in taken)
        symbol = self.reader.name_constant(text.replace("′", "_prime"), text, "", coefficient)
        named.append(Equation(symbol.name, coefficient, self.values[symbol]))
        self._letters[coefficient] = named[-1]
        return symbol
