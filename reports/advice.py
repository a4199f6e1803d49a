"""The sentence for each kind of finding. It has no full stop, since it may be one of a list."""

from typing import Any, assert_never

from ..data import Scenario
from ..solvers.advice import figure, percentage
from ..solvers.findings import Finding, Kind

_STAY_EMPTY = "no batch pays for itself, so it is best to stay empty"


def sentence(finding: Finding, scenario: Scenario) -> str:
    """With the item's name in front, if there are several."""
    names_its_item = finding.kind is Kind.PROFIT_CHANGED_DIRECTLY
    prefix = f"{finding.item}: " if finding.item and len(scenario.items) > 1 and not names_its_item else ""
    return prefix + _words(finding, scenario)


def finding_record(finding: Finding, scenario: Scenario) -> dict[str, Any]:
    return {"kind": finding.kind.value, "item": finding.item, "keys": finding.keys, "text": sentence(finding, scenario)}


def why_empty(finding: Finding) -> str | None:
    """The reason alone, if the finding is that an item is left empty."""
    if finding.kind is Kind.EMPTY_AS_NO_BATCH_PAYS:
        return "no batch pays for itself"
    if finding.kind is not Kind.EMPTY_FOR_OTHER_ITEMS:
        return None
    if not (limits := finding.facts["limits"]):
        return "its batches would cost the other items more than they earn"
    if finding.facts["all_are_empty"]:
        return f"no batch that fits {' and '.join(limits)} pays for itself"
    return f"{' and '.join(limits)} {'earns' if len(limits) == 1 else 'earn'} more from the other items"


def _words(finding: Finding, scenario: Scenario) -> str:
    facts, keys = finding.facts, finding.keys
    match finding.kind:
        case Kind.SLOW_GROWTH:
            return f"the animals take {facts['years']:,.0f} years to grow; {_check_rate(keys[0], scenario)}"
        case Kind.FAST_GROWTH:
            return f"the animals grow up in {facts['hours']:.2g} hours; {_check_rate(keys[0], scenario)}"
        case Kind.CYCLE_OF_MANY_YEARS:
            return f"a cycle lasts {facts['years']:,.0f} years; check the units of demand, holding_cost and setup_time"
        case Kind.LONG_IN_STORE:
            return (
                f"{_long_cycle(**facts)}; the meat waits in store. Check holding_cost; with no store, set "
                'sales = "at_harvest" and a capacity'
            )
        case Kind.IDLE_HOUSES:
            return f"{_long_cycle(**facts)}; the houses stand empty for most of it. Check demand and your constraints"
        case Kind.LESS_THAN_ONE_ANIMAL:
            return f"the order is {facts['order']:.2g} of one animal; check the units of demand and the weights"
        case Kind.SALVAGE_ABOVE_PRICE:
            return "salvage_price is above selling_price, so poor stock earns more than good; check both"
        case Kind.WORST_BATCHES_RUN_SHORT:
            return (
                f"the mean defect fraction passes x_res = {facts['limit']:.4g}, but its upper end {facts['worst']:g} "
                "does not: the worst batches will run short during screening; raise screening_rate"
            )
        case Kind.UNUSED_CURVE:
            return f'no item uses the curve of {facts["extension"]}; set growth.kind = "{facts["curve"]}"'
        case Kind.IGNORED_PLAN_KEY:
            return f"{keys[0]} is ignored, since only the plan command reads it; {facts['cure']}"
        case Kind.PARAM_OUT_OF_RANGE:
            return f"a changed Param is out of range: {facts['fault']}"
        case Kind.DOUBTFUL_INPUT | Kind.EXTENSION_SLIP:
            return str(facts["text"])

        case Kind.LOSS:
            return "the best policy makes a loss; check the prices and costs, and their units"
        case Kind.STANDING_COSTS_NOT_MET:
            return "each batch pays, but not enough for the costs per unit time; an empty farm would lose more"
        case Kind.NO_BATCH_PAYS:
            return _STAY_EMPTY
        case Kind.BUDGET_OF_FULL_HOUSES:
            return f"{_STAY_EMPTY}; these figures are for full houses"
        case Kind.EMPTY_AS_NO_BATCH_PAYS | Kind.EMPTY_FOR_OTHER_ITEMS:
            return f"it is left empty, since {why_empty(finding)}"
        case Kind.EMPTY_FOR_NO_KNOWN_REASON:
            return "it is left empty"
        case Kind.WAITING:
            return (
                "every longer wait between batches earns more, so no cycle is best. This happens if a constraint asks "
                "for a batch, or if a single batch would earn interest. Add a constraint that limits its cycle_time"
            )

        case Kind.OVERSOLD:
            return (
                f"{facts['shortfall']}, so the profit counts sales of stock that does not exist; to sell less, "
                "redefine weight_sold, which revenue and stock follow"
            )
        case Kind.PROFIT_CHANGED_DIRECTLY:
            return (
                f"the profit of {finding.item} was changed directly, so the breakdown shows {figure(facts['amount'])} "
                "as other; add_cost gives a cost its own name"
            )
        case Kind.PROFIT_OF_NO_ITEM:
            amount = figure(facts["amount"])
            return f"the model's profit includes {amount} that belongs to no item, and is in no breakdown"
        case Kind.UNUSED_VARIABLE:
            return f"{facts['name']} is in no active constraint or objective, so its value was not chosen"
        case Kind.UNFILLED_SUFFIX:
            return f"the suffix {facts['name']} was not filled; only {', '.join(facts['filled'])} are"
        case Kind.EDGE_OF_DOMAIN:
            return (
                f"{facts['name']} limits the policy even if it has slack: "
                f"the policy is at the edge of where its {facts['function']} is defined"
            )

        case Kind.STOPPED_EARLY:
            gap = facts["gap"]
            within = "no bound is known" if gap is None else f"a better one can gain at most {percentage(gap)}"
            return f"the search stopped early with the best policy so far; {within}. Raise the time limit"
        case Kind.SCIP_GAVE_NO_PROOF:
            return f"there is no proof that this optimum is global: {facts['cause']}. Bounds on the variables may help"
        case Kind.LOW_ACCURACY:
            return f"the conditions for an optimum hold only to a relative accuracy of {facts['accuracy']:.0e}"
        case Kind.BETTER_BUT_INEXACT:
            return f"a policy that is far from this one seems to earn more, but there, {facts['cause']}"
        case Kind.POINT_REFINED:
            return (
                f"{facts['solver']} stopped at {facts['name']} = {facts['before']:.7g}; "
                f"Ipopt refined that to {facts['after']:.7g}"
            )
        case Kind.EMPTY_WITHOUT_PROOF:
            return "that no batch pays rests on a local search, with no proof"
        case Kind.CONSTRAINTS_IGNORED:
            return f"the {facts['method']} ignores [constraints], so its profit is an upper bound"

        case Kind.PROOF_NOT_SOUGHT:
            return f"No proof was sought; {facts['setting']} seeks one"
        case Kind.PROOF_OUT_OF_TIME:
            return "The time for a proof ran out; raise the time limit"
        case Kind.CYCLE_WITHOUT_LIMIT:
            constraint = f'--constraint "cycle_time <= {facts["limit"]:g}"'
            return f"Nothing limits the cycle, which hinders a proof. Try {constraint}"  # on one line, to be pasted
        case Kind.VARIABLE_WITHOUT_BOUND:
            return f"A proof may need both a lower and an upper bound on {', '.join(facts['names'])}"
        case Kind.PROOF_TOO_HARD:
            return "The built-in methods found no proof; --solver scip may find one"

        case Kind.MORE:
            return f"and {facts['count']:,} more warnings"
        case _:
            assert_never(finding.kind)


def _check_rate(key: str, scenario: Scenario) -> str:
    return f'check the unit of {key}: a bare number is per {scenario.units.time}, and a value may say "/day"'


def _long_cycle(years: float, growth_days: float) -> str:
    return f"a cycle lasts {years:.1f} years, though a batch grows in {growth_days:,.0f} days"
