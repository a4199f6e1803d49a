"""The range of one of a Pyomo model's relations over a small box, by interval arithmetic."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.reader import Reader
from ..model.relations import Relation
from ..model.trees import Constant, Tree, difference, interpret
from .intervals import Interval, enclose


@np.errstate(all="ignore")
def range_near(
    relation: Relation, params: Mapping[int, Constant], centre: Mapping[int, Constant], radius: Mapping[int, Constant]
) -> tuple[Constant, Constant]:
    """The least and greatest left − right; NaN if it is undefined at the centre. The mappings are by `id`."""
    reader = Reader(params)
    right = relation.right if isinstance(relation.right, np.ndarray) else reader.read(relation.right)
    tree: Tree = difference(reader.read(relation.left), right)
    centres = [centre[id(variable)] for variable in reader.variables]
    radii = [radius[id(variable)] for variable in reader.variables]
    tree = _with_cases_chosen(tree, centres)
    try:
        with np.errstate(divide="raise"):  # the box around a pole would hold any value
            interpret(tree, {"x": centres})
    except FloatingPointError:
        return np.nan, np.nan
    enclosure = enclose(tree, {"x": [Interval(x - reach, x + reach) for x, reach in zip(centres, radii, strict=True)]})
    low, high = enclosure.range.where(np.logical_not(enclosure.is_undefined), Interval(np.nan, np.nan))
    return low, high


def _with_cases_chosen(tree: Tree, values: Sequence[Constant]) -> Tree:
    """Each Expr_if replaced by the case that applies: no tolerance reaches across a jump."""
    if not isinstance(tree, tuple) or tree[0] == "x":
        return tree
    if tree[0] == "if":
        _, test, if_true, if_false = tree
        return _with_cases_chosen(if_true if interpret(test, {"x": values}) else if_false, values)
    return (tree[0], *(_with_cases_chosen(branch, values) for branch in tree[1:]))
