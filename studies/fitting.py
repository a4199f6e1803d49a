"""`fit`: growth curves from weighings, ranked, each with a block for the scenario file."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..data import Gompertz, InputError, Logistic, Scenario
from ..data.errors import quoted
from ..data.feedback.display import ShownAsTables
from ..data.feedback.progress import working
from ..data.tables.reading import Reading, row_list
from ..data.tables.weighings.read import Options, Weighings, read_weighings
from ..solvers.accounts.growth import growth_path
from .least_squares import MAX_REGIONS, ZERO_NORM_GUARD, Estimate, Floats, Points, broken_line, sigmoid
from .outliers import outliers

MIN_AGES = 4
MAX_GROUPS = 500
MAX_OUTLIERS_QUOTED = 5
WEIGHT_RESOLUTION = 1e-9  # of the heaviest weight: fits that are this exact differ only by rounding
MIN_DEGREES_OF_FREEDOM = 1e-9  # stands for 0, so that a curve with a parameter for each weighing ranks last
FIT_RANK_TOLERANCE = 1e-12  # of the largest singular value: below it, the data do not determine every parameter


@dataclass(frozen=True)
class CurveFit(ShownAsTables):
    """One fitted curve, in the units of its data. A standard error is None where the data cannot give one.

    `growth` is for `scenario.replace(growth=...)`, and `weight_at(ages)` computes the curve. A lower `aicc` is better.
    `growth` is None if the search for the parameters ended on a bound, since the data then do not determine the curve.
    """

    kind: str
    parameters: Mapping[str, Any]
    standard_errors: Mapping[str, Any]
    rmse: float
    aicc: float | None  # lower is better; None with too few weighings
    growth: Mapping[str, Any] | None  # the `[item.growth]` table, for `scenario.replace(growth=...)`
    weight_at: Callable[[Floats], Floats] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Fit(ShownAsTables):
    """The curves of all the weighings together, and of each group if the table was grouped.

    `curves` has a `CurveFit` for each kind, the best first, and `groups` a `Fit` for each group.
    `outlying_rows` are the table's rows with a weight far from the trend of the others. They are in the fit.
    """

    curves: Mapping[str, CurveFit]  # best first
    weighings: Weighings = field(repr=False)
    warnings: tuple[str, ...] = ()
    groups: Mapping[str, "Fit"] = field(default_factory=dict)
    outlying_rows: tuple[int, ...] = ()

    @property
    def reading(self) -> Reading | None:
        """How the table was read. A group has none of its own."""
        return self.weighings.reading

    @property
    def best(self) -> str:
        return next(iter(self.curves))


@working("Fitting")
def fit(
    table: str | os.PathLike[str],
    age: str | None = None,
    weight: str | Sequence[str] | None = None,
    *,
    age_unit: str | None = None,
    weight_unit: str | None = None,
    regions: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    hatch_date: date | str | None = None,
    date_order: str | None = None,
    by: str | Sequence[str] | None = None,
) -> Fit:
    r"""Fit logistic, Gompertz, linear and continuous split-linear curves to a CSV or xlsx table of weighings.

    `age` and `weight` name columns, if their headers do not give them away; `weight` may name one for each
    animal. `regions` is for the split-linear curve, which otherwise takes the better of 2 and 3.
    Dates become ages through `hatch_date`, a date or a column's name; `date_order` is "dmy" or "mdy".
    `by` names one or more columns, such as sex or pen, whose groups each get a fit too.

    Each curve :math:`w` has the parameters :math:`\theta` that best fit the weights :math:`w_k` at the ages
    :math:`t_k`:

    .. math:: \min_\theta \sum_k \left( w_k - w(t_k; \theta) \right)^2

    See :doc:`/docs/fitting`. These weighings are made up:

    >>> from pathlib import Path
    >>> from growing_eoq.studies import fit
    >>> _ = Path("birds.csv").write_text("age [day],weight [g]\n0,42\n7,190\n14,480\n21,930\n28,1500\n35,2140\n")
    >>> fit("birds.csv").best
    'gompertz'
    """
    _check_regions(2 if regions is None else regions)
    hatch = None if hatch_date is None else str(hatch_date)
    options = Options(age, _listed(weight), age_unit, weight_unit, hatch, date_order, _listed(by), sheet, decimal)
    data = read_weighings(table, options)
    if len(data.groups) > MAX_GROUPS:
        raise InputError(f"{table}: --by: {len(data.groups):,} groups are over the limit of {MAX_GROUPS}; use fewer")
    try:
        together = _fit(data, regions)
    except ValueError as error:
        raise InputError(f"{table}: {error}", *(data.reading.lines() if data.reading else ())) from None
    warnings = [*data.warnings, *_unit_doubts(data), *(() if by else together.warnings)]
    groups = {}
    for name, weighings in data.groups.items():
        try:
            groups[name] = _fit(weighings, regions)
            warnings += [f"group {quoted(name)}: {warning}" for warning in groups[name].warnings]
        except ValueError as error:
            warnings.append(f"group {quoted(name)} has no fit: {error}")
    if by and not groups:
        raise InputError(f"{table}: --by: no group can be fitted; group by a column with fewer values", *warnings[-1:])
    return replace(together, warnings=tuple(warnings), groups=groups)


def _listed(columns: str | Sequence[str] | None) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns or ())


def _fit(data: Weighings, regions: int | None) -> Fit:
    """Every kind of curve, ranked; ValueError if the weighings allow none."""
    points = _points(data)
    if len(points.ages) < MIN_AGES:
        raise ValueError(f"a curve needs weighings at {MIN_AGES} or more ages, and there are {len(points.ages)}")
    is_outlier = outliers(data.ages, data.weights)
    rows = tuple(dict.fromkeys(compress(data.rows, is_outlier)))
    line = broken_line(points, 1)
    if line is None or np.ptp(points.means) == 0:
        raise ValueError(f"the weights do not rise with age; check {row_list(rows) if rows else '--age and --weight'}")

    def rank(curve: tuple[CurveFit, int]) -> float:
        fitted, size = curve
        if len(data.ages) < 6:  # AICc is undefined for a sigmoid; the residual variance also penalises parameters
            rmse = max(fitted.rmse, WEIGHT_RESOLUTION * float(data.weights.max()))
            return rmse**2 / max(len(data.ages) - size, MIN_DEGREES_OF_FREEDOM)
        return math.inf if fitted.aicc is None else fitted.aicc

    estimates = [(kind, sigmoid(kind, points)) for kind in ("logistic", "gompertz")] + [("linear", line)]
    splits = (broken_line(points, count) for count in ([regions] if regions else [2, 3]))
    estimates += [("split_linear", split) for split in splits if split]
    curves: dict[str, CurveFit] = {}
    sized = [(_summary(kind, each, data), each.jacobian.shape[1]) for kind, each in estimates]
    for curve, _ in sorted(sized, key=lambda each: (each[0].growth is None, rank(each))):
        curves.setdefault(curve.kind, curve)
    return Fit(curves, data, (*_outlier_doubts(data, is_outlier), *_doubts(curves, points)), outlying_rows=rows)


def _outlier_doubts(data: Weighings, is_outlier: NDArray[np.bool_]) -> Iterator[str]:
    if not is_outlier.any():
        return
    weights = ", ".join(f"{weight:,g}" for weight in data.weights[is_outlier][:MAX_OUTLIERS_QUOTED])
    doubt = f"{row_list(compress(data.rows, is_outlier))}: far from the trend of the others ({weights}), but in the fit"
    others = _points(replace(data, ages=data.ages[~is_outlier], weights=data.weights[~is_outlier]))
    if len(others.ages) >= MIN_AGES and not (without := sigmoid("gompertz", others)).on_bound:
        asymptote = f"{without.parameters['asymptote']:,.5g} {data.weight_unit or ''}".strip()
        doubt += f"; the others alone give a Gompertz asymptote of {asymptote}"
    yield f"{doubt}. Check for a misplaced decimal mark or another unit"


def split_linear_approximation(scenario: Scenario, regions: int = 3, up_to: float | None = None) -> CurveFit:
    r"""The continuous split-linear curve closest, in least squares over age, to the item's smooth curve.

    It runs from the newborn weight to `up_to`, which is the slaughter weight unless given.

    With :math:`w` the smooth curve and :math:`t_1` its age at that weight, the curve :math:`\hat w` is chosen for

    .. math:: \min \int_0^{t_1} \left( \hat w(t) - w(t) \right)^2 dt.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import split_linear_approximation
    >>> broilers = load("broilers-logistic")
    >>> curve = split_linear_approximation(broilers, regions=3)
    >>> len(broilers.replace(growth=curve.growth).item.growth.rates)
    3
    """
    item, units = scenario.item, scenario.units
    _check_regions(regions)
    if not isinstance(item.growth, Logistic | Gompertz):
        raise InputError(f"growth.kind: a {item.growth.kind} curve is straight already; approximate a smooth one")
    top = item.weight_range[1] if up_to is None else up_to
    if not max(item.newborn_weight, item.growth.lightest) < top < item.growth.asymptote:
        raise InputError(f"up_to: must lie between the newborn weight and the asymptote, not {top:g}")
    path = growth_path(item, top, points=4000)
    ages = np.linspace(0, path[0][-1], 400)
    data = Weighings(ages, np.interp(ages, *path), units.time, units.weight)
    estimate = broken_line(_points(data), regions, item.newborn_weight)
    if estimate is None:
        raise InputError("newborn_weight: no rising line from it follows the curve; check that the curve starts there")
    return replace(_summary("split_linear", estimate, data), standard_errors={}, aicc=None)


def _check_regions(regions: int) -> None:
    if not 2 <= regions <= MAX_REGIONS:
        raise InputError(f"regions: must be 2 to {MAX_REGIONS}, not {regions}")


def _points(data: Weighings) -> Points:
    ages, group, counts = np.unique(data.ages, return_inverse=True, return_counts=True)
    return Points(ages, np.bincount(group, data.weights) / counts, counts.astype(float))


def _summary(kind: str, estimate: Estimate, data: Weighings) -> CurveFit:
    n, size = len(data.ages), estimate.jacobian.shape[1]
    squares = float(((estimate.weight_at(data.ages) - data.weights) ** 2).sum())
    k = size + 1  # the noise's variance is estimated too
    resolved = max(squares / n, (WEIGHT_RESOLUTION * data.weights.max()) ** 2)
    aicc = n * math.log(resolved) + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None

    weighted = estimate.jacobian * np.sqrt(_points(data).counts)[:, None]
    norms = np.linalg.norm(weighted, axis=0) + ZERO_NORM_GUARD
    _, singular, directions = np.linalg.svd(weighted / norms, full_matrices=False)
    errors: list[float | None] = [None] * len(estimate.sensitivities)
    if n > size and len(singular) == size and singular[-1] > FIT_RANK_TOLERANCE * singular[0]:
        spread = (estimate.sensitivities / norms) @ directions.T / singular
        errors = [*(np.linalg.norm(spread, axis=1) * math.sqrt(squares / (n - size))).tolist()]
    remaining = iter(errors)
    standard_errors = {
        key: [next(remaining) for _ in value] if isinstance(value, list) else next(remaining)
        for key, value in estimate.parameters.items()
    }
    growth = None if estimate.on_bound else _growth_table(kind, estimate.parameters, data)
    return CurveFit(
        kind, estimate.parameters, standard_errors, math.sqrt(squares / n), aicc, growth, estimate.weight_at
    )


def parameter_unit(kind: str, key: str, weight: str, age: str) -> str:
    """The unit of a fitted parameter."""
    if key.startswith("rate"):
        return f"/{age}" if kind in ("logistic", "gompertz") else f"{weight}/{age}"
    return {"integration_constant": "", "break_times": age}.get(key, weight)


def _growth_table(kind: str, parameters: Mapping[str, Any], data: Weighings) -> dict[str, Any]:
    """Break times are left out: without them the model's curve is continuous, as the fitted one is."""

    def written(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [written(key, each) for each in value]
        unit = parameter_unit(kind, key, data.weight_unit or "?", data.age_unit or "?")
        return f"{value:.8g} {unit}" if unit and "?" not in unit else float(f"{value:.8g}")

    kept = {key: value for key, value in parameters.items() if key not in ("newborn_weight", "break_times")}
    return {"kind": kind} | {key: written(key, value) for key, value in kept.items()}


def _unit_doubts(data: Weighings) -> Iterator[str]:
    for role, unit in (("age", data.age_unit), ("weight", data.weight_unit)):
        if unit is None:
            yield (
                f"the table gives no unit for the {role}, so a scenario will read the block's bare numbers "
                f"in its own units; pass --{role}-unit"
            )


def _doubts(curves: Mapping[str, CurveFit], points: Points) -> Iterator[str]:
    asymptotes = [curves[kind].parameters["asymptote"] for kind in ("logistic", "gompertz")]
    for kind in ("logistic", "gompertz"):
        asymptote, error = curves[kind].parameters["asymptote"], curves[kind].standard_errors["asymptote"]
        reached = points.means.max() / asymptote
        if curves[kind].growth is None:
            cause = "the search ended on a bound, so there is no block to paste"
        elif error is None or error > 0.1 * asymptote:
            cause = "its standard error is over a tenth of it"
        elif reached < 0.6:
            cause = f"the animals reach only {reached:.0%} of it"
        elif max(asymptotes) > 1.3 * min(asymptotes) and kind == next(
            k for k in curves if k in ("logistic", "gompertz")
        ):
            cause = "the logistic and Gompertz curves disagree on it by over 30%"
        else:
            continue
        fix = "Weigh older animals, or stay within the weights seen"
        yield f"the {kind} asymptote (the mature weight) is uncertain: {cause}. {fix}"
    if "split_linear" not in curves:
        yield "no split-linear curve fits: each region needs two ages of its own and a rising weight"
    best = next(iter(curves.values()))
    if best.parameters.get("newborn_weight", 0) < 0:
        yield f"the {best.kind} fit starts below zero, so from a real newborn_weight it will reach each weight too soon"
