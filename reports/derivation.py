"""A derivation as a document and as a record for JSON."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

from ..studies.derivation.records import Candidate, Case, Derivation, Equation, Expr
from . import maths
from .document import Document, Formula, Grid, Heading, Math, Paragraph, Prose
from .maths import joined, numeral
from .symbolic import Typesetter
from .wording import number

MAX_PRINTED_PARTS = 1500  # of one formula; a longer one would fill a page

_PROFIT, _ZERO = maths.symbol("TPU"), numeral(0)
_T_MIN = "growth_fits_cycle"
_REMARK = (
    "These formulas come from the model's statement, and each was evaluated against the model and the solver before "
    "it was shown. That checks the algebra and not the modelling: a cost that is stated wrongly is wrong here too."
)
_VERDICTS = {
    "strictly concave": "The inputs' ranges prove the Hessian negative definite. So the profit is strictly concave in "
    "{decisions} inside the bounds, and a point there that meets the first-order conditions is its only maximum.",
    "concave": "The inputs' ranges prove the Hessian negative semidefinite. So the profit is concave in {decisions}, "
    "and a point that meets the first-order conditions is a maximum.",
    "conditional": "The profit is concave in {decisions} provided that {letters} > 0. That holds with these inputs, "
    "but was not proved from their ranges.",
    "negative definite here": "The Hessian is negative definite at the solver's policy. Nothing was proved "
    "elsewhere, so concavity is not claimed.",
    "not concave": "The Hessian has a positive eigenvalue at the solver's policy, so the profit is not concave.",
    "unknown": "The Hessian is singular at the solver's policy and its signs were not proved, so concavity is not "
    "claimed.",
}


def describe_derivation(derivation: Derivation) -> Document:
    parts: Document = [Heading(derivation.name, 1), Paragraph(_REMARK, "note")]
    if derivation.item:
        parts.append(Paragraph(f"This is the item {derivation.item}; --item names another."))
    parts += map(Paragraph, derivation.notes)
    parts += [Paragraph(f"Withheld, for failing that check: {what}.", "warning") for what in derivation.withheld]
    cases = [case for case in derivation.cases if case.profit is not None]
    if len(derivation.cases) > 1:
        best = next((f" The solver's policy is in the case {case.name}." for case in cases if case.is_best), "")
        parts.append(Paragraph(f"The profit has a formula for each case, and the best of the cases wins.{best}"))
    shown: set[tuple[str, Expr]] = set()
    for case in cases:
        parts += _CaseWriter(derivation, case, shown).document()
    return [*parts, *_glossary(derivation)] if cases else parts


class _CaseWriter:
    def __init__(self, derivation: Derivation, case: Case, shown: set[tuple[str, Expr]]) -> None:
        self.case, self.shown, self.symbols = case, shown, derivation.symbols
        self.typesetter = Typesetter(derivation.symbols, case.decisions)
        self.level = 3 if case.name else 2

    def document(self) -> Document:
        parts: Document = [Heading(f"Case {self.case.name}")] if self.case.name else []
        return [*parts, *self._profit(), *self._conditions(), *self._hessian(), *self._closed_form()]

    def _math(self, expression: Expr) -> Math:
        written = self.typesetter.write(expression)
        is_too_long = sum(1 for _ in maths.walk(written)) > MAX_PRINTED_PARTS
        return ("word", "(too long to print; the JSON has it)") if is_too_long else written

    def _list(self, names: Iterable[str]) -> Math:
        return joined(",", map(self.typesetter.symbol, names))

    def _equation(self, equation: Equation, with_value: bool = True, mark: str = "") -> Formula:
        symbol, meaning = self.typesetter.symbol(equation.name, mark), self.symbols[equation.name].meaning
        if equation.implicit:
            label = f"whose root is the {meaning or equation.name}, {number(equation.value)}"
            return Formula(joined("=", [self._math(equation.expression), _ZERO]), label)
        value = [numeral(equation.value, separator=",")] * (with_value and not equation.expression.is_number)
        return Formula(joined("=", [symbol, self._math(equation.expression), *value]))

    def _new(self, equations: list[Equation], with_value: bool = True) -> Document:
        """Those that an earlier case has not shown."""
        new = [each for each in equations if (each.name, each.expression) not in self.shown]
        self.shown.update((each.name, each.expression) for each in new)
        return [self._equation(each, with_value) for each in new]

    def _profit(self) -> Document:
        case = self.case
        parts: Document = [Heading("The profit", self.level)]
        if constants := self._new(case.constants):
            parts += [Paragraph("The inputs alone decide"), *constants]
        if eliminated := [self._equation(each, with_value=False) for each in case.eliminated]:
            parts += [Paragraph("The model's equations give"), *eliminated]
        free: list[str | Math] = ["That leaves ", self._list(case.decisions), " to choose, so as to maximise"]
        parts.append(Prose(free) if case.decisions else Paragraph("Nothing is left to choose, and the profit is"))
        parts.append(Formula(joined("=", [_PROFIT, self._math(case.profit)])))
        if case.coefficients:
            parts += [Paragraph("where"), *map(self._equation, case.coefficients)]
        limits = [Formula(joined("≤", map(self._math, (f.left, f.right))), _label(f.name)) for f in case.limits]
        return [*parts, *[Paragraph("subject to")] * bool(limits), *limits]

    def _derivative(self, *by: str) -> Math:
        d, symbols = maths.symbol("∂"), [self.typesetter.symbol(name) for name in by]
        if len(by) == 2 and by[0] == by[1]:
            symbols = [maths.power(symbols[0], numeral(2))]
        below = ("row", *(part for each in symbols for part in (d, each)))
        # A group without brackets, so that the text is ∂TPU/∂T and not ∂TPU/(∂T)
        return ("over", ("row", maths.symbol("∂²") if len(by) == 2 else d, _PROFIT), ("group", below, ["", ""]))

    def _conditions(self) -> Document:
        if not self.case.gradient:
            return []
        formulas = [
            Formula(joined("=", [self._derivative(name), self._math(slope), _ZERO]))
            for name, slope in self.case.gradient.items()
        ]
        return [Heading("First-order conditions", self.level), Paragraph("Where no limit binds,"), *formulas]

    def _hessian(self) -> Document:
        case = self.case
        if not case.hessian:
            return []
        parts: Document = [Heading("The Hessian", self.level)]
        parts += [Formula(joined("=", [self._derivative(*by), self._math(each)])) for by, each in case.hessian.items()]
        if case.determinant is not None:
            parts.append(Formula(joined("=", [("word", "determinant"), self._math(case.determinant)])))
        if case.concavity:
            lists = {"decisions": self._list(case.gradient), "letters": self._list(case.concavity.if_positive)}
            given = [name for name in case.decisions if name not in case.gradient]
            parts += [Prose(["Take ", self._list(given), " as given."])] * bool(given)
            pieces = _VERDICTS[case.concavity.verdict].replace("}", "{").split("{")
            parts.append(Prose([lists.get(piece, piece) for piece in pieces]))
        return parts

    def _closed_form(self) -> Document:
        case = self.case
        is_printed = [f.is_best or len(case.decisions) == 1 or set(f.binding) <= {_T_MIN} for f in case.candidates]
        parts: Document = [part for found in compress(case.candidates, is_printed) for part in self._candidate(found)]
        if not all(is_printed):
            parts.append(Paragraph("Other limits could bind; the JSON and the Python have those formulas too."))
        if case.rule:
            lead = Paragraph("The profit has one peak, so wherever the limits can all hold,")
            parts += [lead, self._equation(case.rule, mark="*")]
        parts = [*map(Paragraph, case.notes), *parts]
        return [Heading("The closed form", self.level), *parts] if parts else []

    def _candidate(self, found: Candidate) -> Document:
        where: list[str | Math] = ["Where " if found.binding else "Where no limit"]
        for at, name in enumerate(found.binding):
            where += [" and " * (at > 0), maths.symbol("T_min") if name == _T_MIN else name]
        where.append(" binds" if len(found.binding) < 2 else " bind")
        given: list[str | Math] = [", for given ", self._list(each.name for each in found.given)] if found.given else []
        with_value = found.is_best or not (found.left_to_solve or found.given)
        remark = f" (with these inputs this breaks {', '.join(found.breaks)})" * bool(found.breaks and with_value)
        if found.is_best:
            remark = " (the solver's policy)" if self.case.is_best else " (the best of these)"
        parts: Document = [Prose([*where, *given, f"{remark}:"])]
        for each in found.formulas:
            formula = self._equation(each, with_value)
            in_full = [self._math(other.expression) for other in found.written_out if other.name == each.name]
            parts.append(Formula(joined("=", [*formula.math[1:4:2], *in_full, *formula.math[5:]])))
        if found.formulas:
            parts += [self._equation(each) for each in found.eliminated if with_value]
            value = [numeral(found.profit_value, 7, ",")] * with_value
            parts.append(Formula(joined("=", [_PROFIT, self._math(found.profit), *value])))
        if found.constants:
            parts += [Paragraph("where"), *map(self._equation, found.constants)]
        return [*parts, *self._what_is_left(found)]

    def _what_is_left(self, found: Candidate) -> Document:
        parts: Document = []
        unknowns = self._list(each.name for each in found.left_to_solve)
        if found.left_to_solve and not found.formulas:
            parts.append(Prose(["No formula was found for ", unknowns, ": solve the first-order conditions above."]))
        elif found.left_to_solve:
            parts.append(Prose(["No formula was found for ", unknowns, ". With those above, what is left to solve is"]))
            parts += [Formula(joined("=", [self._math(each.expression), _ZERO])) for each in found.left_to_solve]
        for each in (*found.left_to_solve, *found.given) if found.is_best else ():
            start = "Try each whole number in turn; the best is " if each in found.given else "The solver finds "
            value = joined("=", [self.typesetter.symbol(each.name), numeral(each.value, separator=",")])
            parts.append(Prose([start, value, "."]))
        return parts


def _label(limit: str) -> str:
    return f"{limit}, or T_min" if limit == _T_MIN else limit


def _glossary(derivation: Derivation) -> Document:
    typesetter = Typesetter(derivation.symbols, [])
    rows: list[list[str | Math]] = [
        [typesetter.symbol(name), each.meaning, each.key or name, "" if each.value is None else number(each.value)]
        for name, each in sorted(derivation.symbols.items(), key=lambda pair: pair[1].value is not None)
        if each.meaning
    ]
    return [Heading("Symbols"), Grid(["symbol", "meaning", "name", "value"], rows, "lllr")]


def derivation_record(derivation: Derivation) -> dict[str, Any]:
    """Each formula is text in SymPy's syntax, with the names in `symbols`."""
    return {
        "name": derivation.name,
        "item": derivation.item,
        "finished": derivation.finished,
        "remark": _REMARK,
        "notes": derivation.notes,
        "withheld": derivation.withheld,
        "formulas": _as_data(derivation.formulas),
        "cases": _as_data(derivation.cases),
        "symbols": _as_data(derivation.symbols),
        "python": derivation.python,
    }


def _as_data(part: Any) -> Any:
    if isinstance(part, Case | Candidate):
        return _as_data(vars(part))
    if hasattr(part, "_asdict"):
        return _as_data(part._asdict())
    if isinstance(part, dict):
        return {",".join(key) if isinstance(key, tuple) else key: _as_data(each) for key, each in part.items()}
    if isinstance(part, list | tuple):
        return [_as_data(each) for each in part]
    return part if part is None or isinstance(part, str | int | float) else str(part)
