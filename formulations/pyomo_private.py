"""Every use of a private name of Pyomo's, so that a new release of Pyomo can break only this file.

tests/formulations/test_pyomo_private.py says which name has gone, and keeps such names out of all other files.
"""

import dis
import inspect
from collections.abc import Iterable, Sequence

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import ExpressionBase, SymbolMap
from pyomo.core.expr.numvalue import NumericValue
from pyomo.opt import OptSolver, SolverResults


def declared_bounds(variable: VarData) -> tuple[NumericValue | None, NumericValue | None]:
    """A variable's bounds as they were written. The public `lower` and `upper` mix the domain's bounds in."""
    return variable._lb, variable._ub


def apply_operation(node: ExpressionBase, arguments: Sequence[float]) -> float:
    """What the operator of a node makes of these numbers."""
    return node._apply_operation(arguments)  # type: ignore[no-any-return]


def is_plain_assignment() -> bool:
    """Whether the `set_value` that asks was called for `block.name = value`, and not for `*=`, `.expr =` or by name.

    Pyomo passes the same arguments for all of these, so only the calling frames tell them apart.
    """
    frame = inspect.currentframe()
    caller = frame and frame.f_back and frame.f_back.f_back
    if not (caller and caller.f_code is BlockData.__setattr__.__code__ and (user := caller.f_back)):
        return False
    steps = [each for each in dis.get_instructions(user.f_code) if each.offset < user.f_lasti]
    last_two = [each for each in steps if each.opname != "EXTENDED_ARG"][-2:]  # of `*=`: the operation, and a swap
    return not any(each.opname == "BINARY_OP" and each.argrepr.endswith("=") for each in last_two)


def attach_symbol_map(results: SolverResults, symbols: SymbolMap) -> None:
    """Put the map from labels to components where `model.solutions.load_from` looks for it."""
    results._smap = symbols


def declare_capabilities(solver: OptSolver, names: Iterable[str]) -> None:
    """Make `solver.has_capability` true for each name."""
    solver._capabilities.update(dict.fromkeys(names, True))


def parse_options(text: str) -> dict[str, object]:
    """Options written as "tol=1e-8 max_iter=50", read as Pyomo's own solvers read them."""
    return dict(OptSolver._options_string_to_dict(text))
