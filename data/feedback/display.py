"""How an answer shows itself in a notebook, which asks the object and not the reports."""

from pkgutil import resolve_name

# Named and not imported: an answer is complete without the reports, and only a notebook ever loads them from here.
_RENDERER = "growing_eoq.reports:to_html"


class ShownAsTables:
    """A base for each kind of answer that `reports.to_html` takes."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return str(resolve_name(_RENDERER)(self))
