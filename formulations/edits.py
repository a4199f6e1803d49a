"""Whether a built model has been changed by hand, beyond the values of its inputs."""

from typing import Any

import pyomo.environ as pyo

from .ledger import USE, Block


def remember_as_built(model: Block, blocks: list[Block]) -> None:
    """The record holds the model's own objects, so it follows them through `clone` and `pickle`."""
    blocks[0].ledger.as_built = _state(model)


def is_as_built(model: Block, blocks: list[Block]) -> bool:
    then, now = blocks[0].ledger.as_built, _state(model)
    return len(then) == len(now) and all(
        was is each or (type(was) in (int, float, str) and type(each) is type(was) and was == each)
        for was, each in zip(then, now, strict=True)
    )


def _state(model: Block) -> list[Any]:
    """Everything that decides the optimum, but for the inputs' values, which `live_scenario` reads."""
    state: list[Any] = []
    for block in model.block_data_objects():
        if block.local_name == USE:  # a solve leaves its choice there
            continue
        state.append(block.active)
        inputs = block.ledger.inputs if hasattr(block, "ledger") else ()
        for name, component in block.component_map().items():
            kind = component.ctype
            if kind is pyo.Var:
                for each in component.values():
                    state += [
                        each.value if each.fixed else None,
                        str(each.domain),
                        _bound(each.lower),
                        _bound(each.upper),
                    ]
            elif kind is pyo.Expression:
                state += [each.expr for each in component.values()]
            elif kind is pyo.Constraint:
                state += [each.expr if each.active else None for each in component.values()]
            elif kind is pyo.Objective:
                state += [part for each in component.values() for part in (each.expr, int(each.sense), each.active)]
            elif kind is pyo.Param:
                state += [component] if name in inputs else [str(component.extract_values())]
            elif kind is not pyo.Suffix:
                state.append(name)
    return state


def _bound(bound: Any) -> Any:
    return bound if bound is None or type(bound) in (int, float) else str(bound)
