"""Running the user's extensions on a model, so that nothing which they state is lost unseen."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from ..data import Scenario
from ..data.extensions.user_errors import blame, require_arguments
from .ledger import LIMITS, Block, public_name
from .name_clashes import RunningExtension, rename, running_extension, still_in_use
from .shared import stating_what_is_shared
from .slips import FORMULA, discarded_in_source, is_used, loose_constraints, misspelt_names, unattached, unused_formulas


def apply_extensions(model: Block, blocks: Sequence[Block], scenario: Scenario) -> None:
    """Each extension in turn, on every item. The warnings go in the first item's ledger."""
    extensions = [each for each in scenario.extensions if each.extend or each.extend_shared]
    if not extensions:
        return
    warnings: list[str] = []
    overwrites = _Overwrites(model) if len(extensions) > 1 else None
    for at, extension in enumerate(extensions):
        running = RunningExtension(extension.name, set(map(id, model.component_objects())), warnings)
        if any(map(extension.looks_like, extensions[:at])):
            running.warn("it looks like an earlier extension, and both apply; to replace that one, start from load()")
        running.warnings += discarded_in_source(extension)
        if extension.extend:
            _run(extension.extend, "extend", "block", blocks, running)
        if extension.extend_shared:
            with stating_what_is_shared(model):
                _run(extension.extend_shared, "extend_shared", "model", [model], running)
        for name, old in running.replaced:
            if is_used(old, model):
                raise blame(extension.extend or extension.extend_shared, still_in_use(name, old))
        for slip in loose_constraints(model):
            raise blame(extension.extend or extension.extend_shared, slip)
        for text in (*misspelt_names(model), *(overwrites.made_by(extension.name) if overwrites else ())):
            running.warn(text)
    warnings += unused_formulas(model, extensions)
    for block in dict.fromkeys([model, *blocks]) if scenario.constraints else ():
        if block.component(LIMITS) is not None:  # the scenario's own constraints are about to need this name
            rename(block, LIMITS, f"own_{LIMITS}")
    blocks[0].ledger.warnings = list(dict.fromkeys(warnings))


def _run(
    extend: Callable[[Block], Any], name: str, argument: str, blocks: Sequence[Block], running: RunningExtension
) -> None:
    require_arguments(extend, name, argument)
    if inspect.isgeneratorfunction(extend) or inspect.iscoroutinefunction(extend):
        raise blame(
            extend, f"{name} has yield or async, so it would never run; assign each component to the {argument}"
        )
    token = running_extension.set(running)
    try:
        for block in blocks:
            returned = extend(block)
            running.return_names()
            if kind := unattached(returned, block.model()):
                slip = (
                    f"{name} returns {kind}, which is not part of the model; assign it to the {argument}, "
                    f"as in {argument}.barn = pyo.Constraint(expr=...), or charge it with add_cost"
                )
                has_added = any(id(each) not in running.earlier for each in block.component_objects())
                if kind != FORMULA or not has_added:
                    raise blame(extend, slip)
                running.warn(slip)  # the formula may be meant for another caller
    finally:
        running_extension.reset(token)


class _Overwrites:
    """Finds the formulas, bounds and values that one extension sets and a later one sets again."""

    def __init__(self, model: Block) -> None:
        self._model = model
        self._before = self._settings()
        self._set_by: dict[tuple[str, str], tuple[str, str]] = {}  # the extension's name, and the setting as text

    def _settings(self) -> Mapping[tuple[str, str], Any]:
        found = {}
        for each in self._model.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective)):
            found["formula", public_name(each)] = each.expr
        for each in self._model.component_data_objects(pyo.Var):
            found["lower bound", public_name(each)], found["upper bound", public_name(each)] = each.bounds
            found["fixed value", public_name(each)] = each.value if each.fixed else None
        for each in self._model.component_objects(pyo.Param):
            if not each.is_indexed():
                found["value", public_name(each)] = each(exception=False)
        return found

    def made_by(self, extension: str) -> Iterator[str]:
        """A warning for each, once that extension has run."""
        now = self._settings()
        for key, setting in now.items():
            what, name = key
            before = self._before.get(key)
            if setting is before or (what != "formula" and setting == before):
                continue
            if key in self._set_by:
                earlier, text_then = self._set_by[key]
                # A formula that builds on the earlier one, as by +=, still holds its text: as it read then, or now.
                if what != "formula" or not any(text in str(setting) for text in (text_then, str(before))):
                    yield f"it overwrites the {what} of {name}, which {earlier} had set"
            self._set_by[key] = extension, str(setting)
        self._before = now
