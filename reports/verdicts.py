"""What each row of a table of many solves may claim for itself, as a word, a mark on a number, and a marker."""

from collections.abc import Iterable
from typing import NamedTuple

from ..studies import SweepPoint


class Verdict(NamedTuple):
    word: str  # in a column of verdicts, or a figure's legend
    mark: str = ""  # after a number that has no such column beside it
    meaning: str = ""  # of the mark
    marker: str = "x"  # Matplotlib's
    short_word: str = ""  # for a narrow column, if it differs


GLOBAL = Verdict("global optimum", marker=".", short_word="global")
LOCAL = Verdict(
    "local optimum", "?", "A local optimum: a better policy may exist. --prove seeks a proof.", "D", "local"
)
STOPPED_EARLY = Verdict("stopped early", "!", "The search stopped early: a better policy may exist.", "s")
UNPROFITABLE = Verdict(
    "unprofitable", "*", "No batch pays, so it is best to stay empty. A single item is shown with full houses.", "v"
)
PERHAPS_UNPROFITABLE = Verdict(
    "unprofitable, not proved",
    "*?",
    "No batch that pays was found, but one may exist. --prove seeks a proof. A single item is shown with full houses.",
    "^",
    "unprofitable?",
)
NO_BEST_CYCLE = Verdict(
    "no best cycle", "~", "A batch is required, but every longer wait between batches would earn more.", ">"
)
UNPROVED = (LOCAL, STOPPED_EARLY, PERHAPS_UNPROFITABLE, NO_BEST_CYCLE)

EACH_BY_ITSELF = "Each number comes from a solve of its own. One with no mark is from a proved global optimum."


def verdict_of(status: str, optimality: str | None) -> Verdict:
    """`optimality` is that of a row."""
    if status == "optimal":
        return GLOBAL if optimality == "global" else LOCAL
    if status == "unprofitable":
        return PERHAPS_UNPROFITABLE if optimality == "local" else UNPROFITABLE
    if status == "feasible":
        return STOPPED_EARLY if optimality == "local" else NO_BEST_CYCLE
    return Verdict(status, marker="+") if status == "invalid" else Verdict(status)


def verdict_at(point: SweepPoint) -> Verdict:
    return verdict_of(point.status, point.optimality)


def marked(text: str, point: SweepPoint) -> str:
    """A point's number with its mark, or its status if it has no policy."""
    return point.status if point.profit is None else text + verdict_at(point).mark


def marks_explained(points: Iterable[SweepPoint]) -> list[str]:
    """A sentence for each mark that these points have."""
    found = set(map(verdict_at, points))
    return [f"{each.mark} {each.meaning}" for each in (*UNPROVED, UNPROFITABLE) if each in found]
