"""A Sphinx extension that writes equations as MathML, which browsers draw with no script and no network.

A browser never breaks a line inside one <math> element. So a formula is written as several, cut before each relation
and each plus or minus outside brackets, and a narrow screen breaks it there. The converter does not know `aligned`,
so its rows and columns are laid out here too, by manual.css.
"""

import re
from collections.abc import Callable, Iterator
from html import escape
from typing import Any
from xml.etree.ElementTree import Element, tostring

from docutils import nodes
from latex2mathml.converter import convert_to_element
from sphinx.application import Sphinx
from sphinx.util import logging

# Browsers space these otherwise than TeX does.
SPACING = {
    "<mo>&#x0002F;</mo>": '<mo lspace="0" rspace="0">/</mo>',
    "<mo>&#x0002E;</mo>": '<mo lspace="0" rspace="0">.</mo>',
    '<mo stretchy="false">&#x0007C;</mo>': '<mo stretchy="false" lspace="0" rspace="0">|</mo>',
    "<mo>&#x0002A;</mo>": "<mo>∗</mo>",
    "<mrow><mo>&#x0002C;</mo></mrow>": "<mn>,</mn>",  # as in 1{,}000
    "<mrow><mo>min</mo></mrow>": "<mtext>min</mtext>",  # as a subscript
    "<mrow><mo>max</mo></mrow>": "<mtext>max</mtext>",
    "<mi>ln</mi>": '<mo lspace="0.17em" rspace="0.17em">ln</mo>',
    "<mi>exp</mi>": '<mo lspace="0.17em" rspace="0">exp</mo>',
}
RELATIONS, SIGNS = {*"=<>≤≥≈≠"}, {*"+−×"}
OPENING, CLOSING = {*"([{"}, {*")]}"}
MAX_SYMBOLS_UNBROKEN = 7  # or a table's narrow column would break even x = 0
PUNCTUATION = re.compile(r"[.,;:)?!]+")

Formula = list[Element]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.connect("doctree-resolved", _attach_punctuation)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _attach_punctuation(app: Sphinx, page: nodes.document, name: str) -> None:
    """Left in the text, the comma after a formula could start the next line."""
    for formula in list(page.findall(nodes.math)):
        siblings, after = formula.parent, formula.parent.index(formula) + 1
        text = siblings[after] if after < len(siblings) else None
        if isinstance(text, nodes.Text) and (marks := PUNCTUATION.match(text)):
            formula["punctuation"], siblings[after] = marks[0], nodes.Text(text[marks.end() :])


def _inline(writer: Any, node: nodes.math) -> None:
    formula = _converted(node.astext(), "inline", node)
    classes = "formula" + " short" * (len(formula) <= MAX_SYMBOLS_UNBROKEN)
    writer.body.append(f'<span class="{classes}">{_breakable(formula, "", node.get("punctuation", ""))}</span>')
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.math_block) -> None:
    for equation in node.astext().strip().split("\n\n"):
        rows = _split(_converted(equation, "block", node), lambda each: each.get("linebreak") == "newline")
        is_aligned = any(_is_tab(each) for row in rows for each in row)
        cells = []
        for row in filter(None, rows):
            left, *others = _split(row, _is_tab)
            cells.append(_clauses([left]))
            if not left and others[0] and _operator(others[0][0]) in SIGNS:  # it goes on from the row above
                others[0].insert(0, Element("mspace"))
            if is_aligned:
                cells.append(_clauses(others))
        body = "".join(f"<div>{cell}</div>" for cell in cells)
        writer.body.append(f'<div class="equation{" aligned" * is_aligned}">{body}</div>')
    raise nodes.SkipNode


def _converted(latex: str, display: str, node: nodes.Element) -> Formula:
    try:
        math = convert_to_element(latex, display=display)
    except Exception as error:  # its exceptions have no base class of their own
        logging.getLogger(__name__).warning(f"cannot read the equation {latex}: {type(error).__name__}", location=node)
        return []
    formula = list(_with_rows_opened(math[0]))
    # The converter passes a command that it does not know through as text.
    if unknown := re.search(r"\\[A-Za-z]+", "".join(math.itertext())):
        logging.getLogger(__name__).warning(f"unknown command {unknown[0]} in an equation", location=node)
    nested = [inner for each in formula for inner in each.iter() if inner is not each or display == "inline"]
    if any(map(_is_tab, nested)):
        logging.getLogger(__name__).warning(f"`aligned` must enclose a whole display equation: {latex}", location=node)
    return formula


def _with_rows_opened(row: Element) -> Iterator[Element]:
    for each in row:
        has_rows = each.tag == "mrow" and any(_is_tab(inner) or inner.get("linebreak") for inner in each)
        yield from each if has_rows else [each]


def _is_tab(element: Element) -> bool:
    return element.tag == "mi" and element.text == "&"


def _is_gap(element: Element) -> bool:
    r"""\quad or \qquad."""
    return element.tag == "mspace" and element.get("width") in ("1em", "2em")


def _split(formula: Formula, is_separator: Callable[[Element], bool]) -> list[Formula]:
    parts: list[Formula] = [[]]
    for each in formula:
        if is_separator(each):
            parts.append([])
        else:
            parts[-1].append(each)
    return parts


def _clauses(cells: list[Formula]) -> str:
    """What stands side by side on a line. A screen that is too narrow breaks between these before it breaks within."""
    clauses = [clause for cell in cells for clause in _split(cell, _is_gap)]
    filled = [clause for clause in clauses if clause]
    if filled and not clauses[0]:  # a gap at either end separates nothing, and stays as a space
        filled[0].insert(0, Element("mspace", width="1em"))
    if filled and not clauses[-1]:
        filled[-1].append(Element("mspace", width="1em"))
    style = ' displaystyle="true"'
    return "".join(f'<span class="clause">{_breakable(clause, style)}</span>' for clause in filled)


def _breakable(formula: Formula, attributes: str, punctuation: str = "") -> str:
    *terms, last = (f"<math{attributes}>{_markup(term)}</math>" for term in _terms(formula))
    return "".join([*terms, f'<span class="punctuated">{last}{escape(punctuation)}</span>' if punctuation else last])


def _terms(formula: Formula) -> list[Formula]:
    terms: list[Formula] = [[]]
    depth = 0
    for each in formula:
        operator = _operator(each)
        depth += (operator in OPENING) - (operator in CLOSING)
        # A sign that follows another operator belongs to what comes after it, as in a = -b.
        follows_operand = bool(terms[-1]) and _operator(terms[-1][-1]) not in RELATIONS | SIGNS | {","}
        if operator in RELATIONS | SIGNS and each.tag == "mo":
            is_infix = follows_operand and _operator(terms[-1][-1]) not in OPENING
            if is_infix or operator != "−":
                each.set("form", "infix")
            elif terms[-1]:
                each.set("form", "prefix")
            if is_infix and depth == 0 and any(earlier.tag != "mspace" for earlier in terms[-1]):
                terms.append([])
        terms[-1].append(each)
    return terms


def _operator(element: Element) -> str:
    """Its character, also where it bears a power, as the bracket in (1-x)^2 does; "" for anything but an operator."""
    base = element[0] if element.tag in ("msup", "msub", "msubsup") else element
    return re.sub(r"&#x(\w+);", lambda code: chr(int(code[1], 16)), base.text or "") if base.tag == "mo" else ""


def _markup(term: Formula) -> str:
    # The converter's text holds character references, whose ampersands `tostring` escapes.
    mathml = "".join(tostring(each, encoding="unicode") for each in term).replace("&amp;#x", "&#x")
    for plain, spaced in SPACING.items():
        mathml = mathml.replace(plain, spaced)
    return mathml
