"""Columns of units, each of which says row by row what the numbers in another column are in."""

import re
from collections.abc import Callable, Sequence

from ..errors import quoted
from ..units.conversion import resembles_unit
from ..units.currencies import is_known_currency
from .cells import is_number
from .headers import Column
from .table import InputTable

_UNIT_WORDS = {"unit", "units", "uom", "currency", "einheit", "unité", "unidad", "unidade", "eenheid"}


def _is_unit(text: str) -> bool:
    """A capital or a code on its own is more likely the name of a shed."""
    is_code = re.fullmatch("[A-FH-Z]|(?!LBS|KGS|DAY)[A-Z]{3}", text)
    return not is_number(text) and resembles_unit(text) and (not is_code or is_known_currency(text))


def unit_columns(table: InputTable) -> dict[Column, list[str]]:
    """The columns that are headed "unit" or the like and hold a unit, or that hold nothing else, with their units."""
    found = {}
    for each, cells in zip(table.columns, table.sample, strict=True):
        texts = list(dict.fromkeys(map(str, cells)))
        is_named_so = bool(each.words & _UNIT_WORDS)
        if texts and each.name != "name" and (any if is_named_so else all)(map(_is_unit, texts)):
            found[each] = list(filter(_is_unit, texts))
    return found


def attach_units(
    table: InputTable, found: dict[Column, list[str]], numeric: Sequence[Column], suits: Callable[[Column, str], bool]
) -> None:
    """Give each column of units to the `numeric` columns that it names, or else to those before it that it suits."""
    for source, units in found.items() if numeric else ():
        name = source.words - _UNIT_WORDS - {"of"}
        named = {each.position for each in table.columns if name and name <= each.words and each not in found}
        free = [each for each in numeric if each.position not in table.unit_sources]
        suited = [each for each in free if any(suits(each, unit) for unit in units)]
        is_headed_so = not source.name or bool(source.words & _UNIT_WORDS)
        if named and is_headed_so:
            owners = [each for each in free if each.position in named]
        elif is_headed_so and not _follows_other_numbers(table, source, numeric):
            owners = [each for each in suited if each.position < source.position] or suited
        else:  # whatever its heading, a column of nothing but units belongs to the bare numbers on its left
            owners = [each for each in suited if each.position == source.position - 1 and not each.unit]
        table.unit_sources |= {each.position: source for each in owners}
        heading, listed = quoted(source.heading), ", ".join(quoted(each.heading) for each in owners)
        fix = (
            f"to name their column, head it like {quoted(suited[0].stem + ' unit')}"
            if suited
            else "no input takes them"
        )
        if owners and not (is_headed_so and (named or len(owners) == 1)):
            table.warnings.append(f"the units in column {heading} are applied to {listed}; {fix}")
        elif any(each.unit and not each.unit.lower().startswith(unit.lower()) for each in owners for unit in units):
            table.warnings.append(f"the units in column {heading} are used in place of that in the heading {listed}")
        elif owners:
            table.notices.append(f"column {heading} gives the units of {listed}")
        elif (suited or is_headed_so) and not named:
            table.warnings.append(f"the units in column {heading} are not applied; {fix}")


def _follows_other_numbers(table: InputTable, source: Column, numeric: Sequence[Column]) -> bool:
    before, positions = source.position - 1, [each.position for each in numeric]
    return before > min(positions) and before not in positions and any(map(is_number, table.sample[before]))
