"""The one exception for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_FAULTS_SHOWN = 50


class InputError(ValueError):
    """Something the user gave cannot be used. Each of `faults` names a cause and its fix."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        hidden = len(self.faults) - MAX_FAULTS_SHOWN
        return "\n".join([*self.faults[:MAX_FAULTS_SHOWN], *([f"and {hidden} more"] if hidden > 0 else [])])


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like `word`, if any is like it."""
    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean {match}?"
    return f"choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}"


def quoted(value: object) -> str:
    """A user's value, short and with control characters escaped, for use in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
