"""`--set KEY=VALUE`, read into changes. One that can change nothing may be a mistake, and gets a warning."""

import re
from collections.abc import Iterator
from typing import Any

from ..data import InputError, Scenario
from ..data.errors import quoted
from ..data.items.names import PAPER_CONSTRAINTS
from ..data.items.schema import plain_keys
from ..data.items.synonyms import hint
from ..data.scenarios.changes import Place, locate, parse_value
from ..data.units.typed import YES_NO
from .output import warn

_LOOSENED_BY = dict(zip(PAPER_CONSTRAINTS, ("setup_time or slaughter_weight", "screening_rate"), strict=True))


def read_settings(settings: list[str], constraints: list[str], scenario: Scenario) -> dict[str, Any]:
    """The changes, by key. `constraints` are those that the command line adds, which may use a new attribute."""
    changes: dict[str, Any] = {}
    if not settings:
        return changes
    document, kind = scenario.to_dict(), type(scenario.items[0])
    places: dict[str, Place] = {}
    faults = []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set: cannot read {quoted(setting)}; write KEY=VALUE, like growth.rate=35")
        try:
            place = locate(key, document, kind)
        except ValueError as error:
            faults.append(f"{key if key.isprintable() else quoted(key)}: {error}")
            continue
        for earlier in [each for each, other in places.items() if _is_same(other, place)]:
            warn([f"--set gives {'.'.join(place.path)} twice; the last counts"])
            del places[earlier], changes[earlier]
        places[key], changes[key] = place, _value(text, place, plain_keys(kind).get(".".join(place.path)))
    if faults:
        raise InputError(*faults)
    for key, place in places.items():
        if changes[key] is None and _is_absent(place) and not _is_given(place, places):
            warn([f"--set {key}=none changes nothing: {_nothing_to_remove(place, scenario)}"])
            del changes[key]
    warn(_idle_attributes(changes, places, constraints, scenario))
    return changes


def _idle_attributes(
    changes: dict[str, Any], places: dict[str, Place], constraints: list[str], scenario: Scenario
) -> Iterator[str]:
    """A warning for each new attribute that nothing uses."""
    new_limits = [str(value) for key, value in changes.items() if key.startswith("constraints")]
    texts = " ".join([*scenario.constraints.values(), *constraints, *new_limits])
    for key in changes:
        place = places[key]
        if place.path[0] == "attributes" and _is_idle_attribute(place, texts, scenario):
            known = {name: None for item in scenario.items for name in item.attributes}
            advice = hint(place.path[1], known) if known else "use it in a --constraint"
            yield f"--set {key} changes nothing: the attribute is new, and no constraint uses it; {advice}"


def _value(text: str, place: Place, takes: type | None) -> Any:
    if text.lower() == "none":
        return None
    if takes is bool and text.lower() in YES_NO:
        return YES_NO[text.lower()]
    parsed = parse_value(text)
    is_text = place.path[-1] in ("name", "currency") or place.path[:-1] == ["constraints"]
    return text if is_text and not isinstance(parsed, str) else parsed


def _is_same(one: Place, other: Place) -> bool:
    return one.path == other.path and list(map(id, one.tables)) == list(map(id, other.tables))


def _is_absent(place: Place) -> bool:
    return all(value is False or value == {} for value in place.values())


def _is_given(place: Place, places: dict[str, Place]) -> bool:
    """Whether another --set gives what this one removes: the whole table, or the key for every item."""
    others = (other for other in places.values() if other is not place)
    return any(other.path == place.path[: len(other.path)] for other in others)


def _nothing_to_remove(place: Place, scenario: Scenario) -> str:
    if place.path[:-1] != ["constraints"]:
        return f"the scenario has no {'.'.join(place.path)}"
    name = place.path[1]
    if name in PAPER_CONSTRAINTS:
        return f"{name} is part of the model, and cannot be removed; loosen it by inputs such as {_LOOSENED_BY[name]}"
    advice = hint(name, scenario.constraints) if scenario.constraints else "it has no constraints of its own"
    return f"the scenario has no constraint {quoted(name)}; {advice}"


def _is_idle_attribute(place: Place, constraint_texts: str, scenario: Scenario) -> bool:
    if len(place.path) == 1 or place.values() or scenario.extensions:
        return False
    return not re.search(rf"\b{re.escape(place.path[1])}\b", constraint_texts)
