"""One built model, read as a stack: each part has its own values of the model's Params."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....data import Item
from ....data.items.input_arrays import input_arrays
from ....formulations.inputs import component_of
from ....formulations.ledger import Block, item_blocks, limit_name
from ...engine import Constant, Flags, Problem, Reader, Translation, UnsupportedModel, starting_sizes
from .model import VANISHED_SHARE, ModelPoint, TranslatedModel


@np.errstate(all="ignore")
def translate_stacked(
    model: Block,
    items: Sequence[Sequence[Item]],
    other_params: Mapping[int, Constant] | None = None,
    start: Mapping[str, float] | None = None,
) -> TranslatedModel:
    """`items` has the items of each part, and `other_params` the values of further Params, by their `id`.

    Raises InputError if the model cannot be read with arrays.
    """
    params = {**(other_params or {}), **_input_params(model, items)}
    translation = Translation(model, Reader(params), name_of=limit_name, with_cases=True)
    if translation.cases.tests:
        raise UnsupportedModel("a jump needs the care that solve takes at its edge")
    if translation.reader.fixed:
        raise UnsupportedModel("fixed variables need the checks of solve")
    return TranslatedModel(
        model, translation, _problem(model, translation, len(items), start or {}), len(items), params
    )


def _input_params(model: Block, items: Sequence[Sequence[Item]]) -> dict[int, Constant]:
    params: dict[int, Constant] = {}
    for block, versions in zip(item_blocks(model).values(), zip(*items, strict=True), strict=True):
        for key, values in input_arrays(versions).items():
            component = component_of(block, key)
            if component.is_parameter_type() or component.is_indexed():
                entries = values if type(values) is tuple else [values]
                params.update(zip(map(id, component.values()), entries, strict=True))
    return params


def _problem(model: Block, translation: Translation, count: int, start: Mapping[str, float]) -> Problem:
    """The problem of all parts, each with its own bounds and starting from `start`, or else the model's guesses."""
    reader = translation.reader
    columns = translation.columns(count)
    columns.read_bounds_by_part(translation.variables, reader)
    column_of = {id(variable): column for column, variable in enumerate(translation.variables)}
    for block in item_blocks(model).values():
        for variable, guess in block.ledger.starts:
            reader.read(variable)  # so that one which is in no row is noticed
            if id(variable) in column_of:
                columns.start[column_of[id(variable)]] = translation.value(guess, columns.start)
    for j, variable in enumerate(translation.variables) if start else ():
        if variable is not None and variable.name in start and not variable.is_binary():
            columns.start[j] = start[variable.name]
    return translation.stacked_problem(columns)


def needs_single_solve(point: ModelPoint) -> Flags:
    """The parts with a cycle of zero, or at the edge of a root's domain, which `solve` looks into further.

    So do all, if some variable has turned out to be in no row: its value would be that of the first part.
    """
    translated = point.translated
    problem, translation = translated.problem, translated.translation
    is_argument = np.isin(np.arange(translated.columns_per_part), list(translation.arguments))
    watched = translated.is_cycle_time | np.tile(is_argument, translated.count)
    at_lower_bound = point.x <= problem.lower + VANISHED_SHARE * starting_sizes(problem)
    has_unused_variable = len(translation.reader.variables) > len(translation.variables)
    return translated.stack.any_variable(watched & at_lower_bound) | has_unused_variable
