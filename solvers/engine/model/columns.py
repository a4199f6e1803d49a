"""The bounds, starting values and integrality of a model's variables, which are the columns of its problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from ..arrays import Flags, Floats
from .reader import Reader
from .trees import UnsupportedModel

INTEGER_BOUND_TOLERANCE = 1e-14  # relative: as the bound of an integer 0.3 / 0.1 is 3, though it computes as less
MAX_INTEGER_BOUND_SIZE = 1e9  # a larger bound gets the tolerance of this one, so that it stays far below 1


class VariableDomain(NamedTuple):
    """The values that one variable may take, and the one from which it starts."""

    lower: float
    upper: float
    start: float
    integer: bool


class VariableTable(NamedTuple):
    """The same for all variables. Bounds and starts have a line for each variable, with its value in each part."""

    lower: Floats
    upper: Floats
    start: Floats
    integer: Flags  # for each variable

    @classmethod
    def of(cls, domains: Sequence[VariableDomain], parts: int) -> "VariableTable":
        """With the same values in each part."""
        lower, upper, start, integer = np.array(domains, dtype=float).reshape(-1, 4).T
        lower, upper, start = (np.repeat(each[:, None], parts, axis=1) for each in (lower, upper, start))
        return cls(lower, upper, start, integer > 0)

    def read_bounds_by_part(self, variables: Sequence[VarData | None], reader: Reader) -> None:
        """Put in the bounds that differ between the parts, because the reader has arrays for their Params."""
        for j, variable in enumerate(variables):
            if variable is None:
                continue
            for table, bound in ((self.lower, variable.lower), (self.upper, variable.upper)):
                values = None if bound is None else reader.read(bound)
                if isinstance(values, np.ndarray):
                    # The terms were read for the first part's signs, and an integer's bounds need rounding.
                    if variable.is_integer() or len(set(values >= 0)) > 1:
                        raise UnsupportedModel(f"the bounds of {variable.name} differ too much between the parts")
                    table[j] = values


def domain_of(variable: VarData | ParamData) -> VariableDomain:
    """A Param that is to be differentiated by counts as a variable whose bounds meet."""
    if variable.is_parameter_type():
        return VariableDomain(variable.value, variable.value, variable.value, False)
    integer = not variable.is_continuous()
    if integer and not variable.is_integer():
        raise UnsupportedModel(f"{variable.name} takes values from a set; use integer or binary variables")
    lower, upper = bounds_of(variable)
    if integer:
        lower = np.ceil(lower - _rounding_error(lower))
        upper = np.floor(upper + _rounding_error(upper))
    start = 1.0 if variable.value is None else variable.value
    return VariableDomain(lower + 0.0, upper, start, integer)  # adding 0 turns −0.0 into 0.0


def bounds_of(variable: VarData) -> tuple[float, float]:
    """A variable's bounds and those of its domain together."""
    try:
        lower, upper = variable.bounds
    except (ArithmeticError, TypeError, ValueError):
        raise UnsupportedModel(f"a bound of {variable.name} is not a number; check the Params that it uses") from None
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _rounding_error(bound: float) -> float:
    return INTEGER_BOUND_TOLERANCE * min(abs(bound), MAX_INTEGER_BOUND_SIZE)
