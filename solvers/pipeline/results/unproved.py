"""Why an optimum is not proved global, so that the advice can be of the kind that helps."""

from collections.abc import Iterator

import numpy as np

from ....formulations.ledger import is_the_users, item_blocks, public_name
from ...engine import Settings, tighten_bounds
from ...findings import Finding, Kind
from ...result import Result, with_findings
from ..translate.model import TranslatedModel
from ..translate.task import hints_of

CYCLE_LIMIT_FACTOR = 10  # the suggested limit is about this many of the cycles found: far off, yet quick to prove
MAX_VARIABLES_NAMED = 5
_ALREADY_EXPLAINED = (Kind.WAITING, Kind.BETTER_BUT_INEXACT, Kind.LOW_ACCURACY)  # no further search would mend these


def with_why_unproved(
    result: Result, settings: Settings, solver: str, is_late: bool, translated: TranslatedModel | None = None
) -> Result:
    """`is_late` says that the searches have had their share of a time limit. Many items have no one `translated`."""
    if result.optimality != "local" or any(each.kind in _ALREADY_EXPLAINED for each in result.findings):
        return result
    if not settings.prove or solver not in ("auto", "scip"):
        reasons = [Finding.of(Kind.PROOF_NOT_SOUGHT, setting="prove=True" if solver == "auto" else "--solver auto")]
    else:
        reasons = list(_missing_bounds(result, translated)) if translated else []
        if result.status == "optimal" and is_late:  # a search that stopped early has a warning of its own
            reasons.append(Finding.of(Kind.PROOF_OUT_OF_TIME))
        if result.status == "optimal" and not reasons and "scip" not in (solver, result.solver):
            reasons.append(Finding.of(Kind.PROOF_TOO_HARD))
    return with_findings(result, [*result.findings, *reasons])


@np.errstate(all="ignore")
def _missing_bounds(result: Result, translated: TranslatedModel) -> Iterator[Finding]:
    """Of the cycles, or else of the user's own variables, since those often follow the cycle."""
    if hints_of(translated, result.scenario).may_limit_proof:
        return  # a proof about the bundled model may leave out the longest cycles
    box = tighten_bounds(translated.stack).box
    is_open = np.isinf(box.lower) | np.isinf(box.upper)
    variables = [each for each, is_so in zip(translated.translation.variables, is_open, strict=True) if is_so]
    ids = set(map(id, variables))
    blocks = item_blocks(translated.model)
    if any(id(blocks[each.name].cycle_time) in ids and not each.is_empty for each in result.items):
        longest = max(each.cycle_time for each in result.items if not each.is_empty)  # the limit holds for every item
        limit = float(f"{CYCLE_LIMIT_FACTOR * longest:.1g}")
        yield Finding.of(Kind.CYCLE_WITHOUT_LIMIT, keys=["constraints"], limit=limit)
    elif names := [public_name(each) for each in variables if each is not None and is_the_users(each)]:
        yield Finding.of(Kind.VARIABLE_WITHOUT_BOUND, names=tuple(names[:MAX_VARIABLES_NAMED]))
