"""Numbers as people type them: 1,500.5 and 1.500,5 and 1 500,5, with or without a unit."""

import re
from collections.abc import Iterable

from ..errors import quoted

_TYPED = re.compile(
    r"(?P<before>[^\d\s.,+\-=#(<>~]{1,3} ?)?(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,'_ ]*\d)?\.?)"
    r"(?P<exponent>[eE][-+]?\d+)? ?(?P<after>(?:[^\d\s.,+\-:].*)?)",
    re.ASCII,
)
_LOOK_ALIKES = str.maketrans({"−": "-", "’": "'", "\u200b": "", "\ufeff": ""}) | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}


def _grouped(separators: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+"


_READINGS = {
    ".": re.compile(rf"(?:\d*|{_grouped(',')}|{_grouped(' _' + chr(39))}|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|{_grouped('.')}|{_grouped(' _' + chr(39))})(?:,\d+)?"),
}


def readings(text: str) -> tuple[dict[str, float], str]:
    """What the text means under each decimal mark that it allows, and its unit."""
    typed = _TYPED.fullmatch(" ".join(text.translate(_LOOK_ALIKES).split())) if len(text) <= 100 else None
    if typed is None:
        return {}, ""
    found = {
        mark: float(
            typed["sign"] + re.sub(rf"[^\d{mark}]", "", typed["digits"]).replace(",", ".") + (typed["exponent"] or "")
        )
        for mark, pattern in _READINGS.items()
        if pattern.fullmatch(typed["digits"])
        and not (typed["exponent"] and re.search(rf"[^\d{mark}]", typed["digits"]))
    }
    return found, f"{typed['before'] or ''}{typed['after']}".strip()


def telling_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell insists on: 0,04 insists on the comma, and 1,500 on neither."""
    found = (readings(cell)[0] for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return {mark for meanings in found if len(meanings) == 1 for mark in meanings}


def read_number(text: str, decimal: str | None) -> tuple[float, str]:
    """The number and its unit; ValueError if it is none, or if it hangs on an unknown decimal mark."""
    found, unit = readings(text)
    if not found:
        raise ValueError(f"{quoted(text)} is not a number; write it like 1500.5")
    if len(set(found.values())) == 1:
        return next(iter(found.values())), unit
    if decimal is None:
        raise ValueError(
            f"{quoted(text)} may mean {found['.']:g} or {found[',']:g}; pass --decimal point or --decimal comma"
        )
    return found[decimal], unit
