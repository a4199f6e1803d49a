"""The rows among weighings that may not be the flock's: the breed's targets, a second table, an unlabelled total."""

import math
import re
from bisect import bisect
from collections.abc import Iterator

from ... import InputError
from ...errors import quoted
from ..headers import words_in
from ..reading import Omission
from ..summaries import STATISTICS, Labels
from ..table import InputTable
from .columns import ANIMALS, LABELS, MEASURED, Choice

FEWEST_SUMMED = 4  # fewer weights may add up to the next by chance

_BREED = r"((breed(er)?|ross|cobb|hubbard|aviagen)( ?\w+)?|[a-z -]+\d{3}) "
_NO_ANIMAL = re.compile(
    rf"({_BREED})?(target|objective|goal)s?( weights?)?|{_BREED}(standard|std)|(weight )?gain", re.IGNORECASE
)
_NO_FLOCK = re.compile(r"\b(standard|target|objective|goal|expected|guide|reference|benchmark)s?\b", re.IGNORECASE)

Weighed = list[tuple[int, float, float]]  # the line, age and weight of each weighing, in the table's order


def labels_of(table: InputTable, choice: Choice) -> Labels:
    """A column like "Bird" names the rows. One like "Pen", or that says which are "actual", also identifies them."""
    leading = table.labels([choice.age or choice.series[0].weight, choice.series[0].weight])
    says_actual = [at for at, cells in enumerate(table.sample) if "actual" in (str(cell).lower() for cell in cells)]
    headed = [each for each in table.columns if each.name and LABELS.intersection(words_in(each.heading)[-1:])]
    named = [each.position for each in (*headed, choice.age) if each]
    identifying = {*leading.identifying, *named, *says_actual} - {each.position for each in choice.groups}
    animals = [each.position for each in headed if each.words & ANIMALS and each.words <= LABELS]
    name = animals[-1] if leading.name is None and animals and not says_actual else leading.name
    return Labels(name, sorted(identifying), STATISTICS, choice.age)


def leave_out_targets(table: InputTable, labels: Labels) -> None:
    """Rows that are labelled as the breed's target, or the like, where animals are weighed at the same ages."""
    texts = [(row.line, text) for row in table.rows() for text in labels.texts(row.cells)]
    targets = {line: text for line, text in texts if _NO_ANIMAL.fullmatch(text)}
    standards = {line: text for line, text in texts if text.lower() in ("standard", "std")}
    # "Standard" may be a diet, unless it stands against "actual", or is one row among whole animals.
    if any(text.lower() in MEASURED for _, text in texts) or (labels.age is None and len(standards) == 1):
        targets |= standards
    ages = {row.line: labels.age and row.cells[labels.age.position] for row in table.rows()} if targets else {}
    if {ages[line] for line in targets} & {age for line, age in ages.items() if line not in targets}:
        table.left_out |= {line: Omission("not an animal's weight", text, True) for line, text in targets.items()}


def second_tables(table: InputTable, weighed: Weighed) -> Iterator[str]:
    """A warning if the ages start again under a title or a repeated header; a refusal if one part is a standard."""
    lines = [line for line, _, _ in weighed]
    places = {line: bisect(lines, line) for line in table.breaks}
    restarts = [line for line, at in places.items() if 0 < at < len(lines) and weighed[at][1] < weighed[at - 1][1]]
    titles = [table.breaks[line] for line in restarts if table.breaks[line]]
    if titles and (title := next(filter(_NO_FLOCK.search, [*titles, *list(table.titles.values())[-1:]]), None)):
        raise InputError(
            f"{table.path}: holds a second table from row {restarts[0]}, and {quoted(title)} may not be the flock's "
            "weights; give each table its own file, or its own sheet and choose with --sheet"
        )
    if restarts:
        under = f", under {quoted(titles[0])}" if titles else ""
        yield f"the ages start again at row {restarts[0]}{under}, and the tables are fitted as one"


def unlabelled_total(weighed: Weighed) -> Iterator[str]:
    """A warning if the last row adds up the others. Without a label it is data."""
    last = [weight for line, _, weight in weighed if line == weighed[-1][0]]
    others = [weight for _, _, weight in weighed[: -len(last)]]
    if len(others) >= FEWEST_SUMMED and math.isclose(sum(last), sum(others)):
        yield f"row {weighed[-1][0]} adds up the rows above, but is used; if it is their total, label it Total"
