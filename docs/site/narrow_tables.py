"""A Sphinx extension that lets a phone break a long key or unit in a table, so that the last column stays in sight."""

import re
from typing import Any

from sphinx.application import Sphinx

CELL = re.compile(r"<t[dh][ >].*?</t[dh]>", re.S)
TAG_OR_JOINT = re.compile(r"(<math.*?</math>|<[^>]*>)|(?<=[a-z]{2})([_/])(?=[a-z]{3})", re.S)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _mark_breaks)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _mark_breaks(app: Sphinx, name: str, template: str, context: dict[str, Any], page: object) -> None:
    """After the _ in slaughter_weight and the / in money/time. On a wide screen, manual.css ignores the marks."""

    def marked(cell: re.Match[str]) -> str:
        return TAG_OR_JOINT.sub(lambda match: match[1] or f"{match[2]}<wbr>", cell[0])

    if "body" in context:
        context["body"] = CELL.sub(marked, context["body"])
