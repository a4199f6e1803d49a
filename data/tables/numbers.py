"""Numbers in cells, where the rest of the table can tell which decimal mark is meant."""

import re
from collections.abc import Iterable

from ..errors import quoted
from ..units.typed import not_a_number, readings


def telling_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell insists on: 0,04 insists on the comma, and 1,500 on neither."""
    found = (readings(cell)[0] for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return {mark for meanings in found if len(meanings) == 1 for mark in meanings}


def read_number(text: str, decimal: str | None) -> tuple[float, str]:
    """The number and its unit; ValueError if it is none, or if it hangs on an unknown decimal mark."""
    found, unit = readings(text)
    if "±" in text or "+/-" in text:
        raise ValueError(f"{quoted(text)} has a margin of error; give the value alone")
    if not found:
        raise not_a_number(text)
    if len(set(found.values())) == 1:
        return next(iter(found.values())), unit
    if decimal is None:
        either = f"{found['.']:g} or {found[',']:g}"
        raise ValueError(f"{quoted(text)} may mean {either}; pass --decimal point or --decimal comma")
    return found[decimal], unit


def joined_unit(own: str, header: str) -> str:
    """A cell's unit wins, but one that is not per anything keeps the header's divisor: $ under "per kg" is $/kg."""
    if not own:
        return header
    divisor = re.compile(r"/|\bper\b", re.IGNORECASE)
    per = divisor.search(header)
    if not per or divisor.search(own):
        return own
    return f"{own}/{header[per.end() :].strip()}"
