"""What a figure draws, made from whatever it is given: a scenario, a model or a result."""

from os import PathLike
from typing import TypeAlias

from ...data import InputError, Scenario
from ...data.scenarios.scenario import USE_EXTEND, changed_by_hand
from ...formulations import build_model
from ...formulations.ledger import Block
from ...solvers import Result, solve
from ...solvers.optimise import scenario_of
from ...studies import Sensitivity, Simulation, sensitivity, simulate

Subject: TypeAlias = Scenario | Block | Result


def as_result(subject: Subject) -> Result:
    """A scenario or a model is solved."""
    _require_subject(subject)
    return subject if isinstance(subject, Result) else solve(subject)


def as_model(subject: Subject) -> Block:
    _require_subject(subject)
    if isinstance(subject, Result) and changed_by_hand(subject.scenario):
        raise InputError("this result's model was changed by hand, and the figure needs the change; pass the model")
    if isinstance(subject, Result):
        return build_model(subject.scenario)
    return build_model(subject) if isinstance(subject, Scenario) else subject


def as_sensitivity(subject: Sensitivity | Subject) -> Sensitivity:
    """Anything else is studied with the usual inputs."""
    return subject if isinstance(subject, Sensitivity) else sensitivity(_whole_scenario(subject))


def as_simulation(subject: Simulation | Subject) -> Simulation:
    """A result is simulated at its own orders, and a scenario or a model at the best ones."""
    if isinstance(subject, Simulation):
        return subject
    orders = {item.name: item.order_quantity for item in subject.items} if isinstance(subject, Result) else None
    return simulate(_whole_scenario(subject), orders)


def _whole_scenario(subject: Subject) -> Scenario:
    _require_subject(subject)
    if isinstance(subject, Scenario):
        return subject
    scenario = subject.scenario if isinstance(subject, Result) else scenario_of(subject)[0]
    if changed_by_hand(scenario):
        raise InputError(f"this figure cannot follow a model that was changed by hand; {USE_EXTEND}")
    return scenario


def _require_subject(given: object) -> None:
    if not isinstance(given, Scenario | Result) and not hasattr(given, "component_objects"):
        advice = "; read a scenario with load(path)" * isinstance(given, str | PathLike)
        raise InputError(f"this figure takes a scenario, a model or a result, not {type(given).__name__}{advice}")
