"""The age at slaughter, and the area under the growth curve up to it."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ...data import Gompertz, Item, Logistic, SplitLinear
from ...data.inputs import inputs

Array: TypeAlias = Any  # a float, or an array with one value per scenario
Inputs: TypeAlias = Mapping[str, Array]


def age_and_area(item: Item, given: Inputs) -> tuple[Array, Array]:
    """t1, and the weight-time of one animal on which its feed is charged."""
    age, area = _CURVES[item.growth.kind](given, given["slaughter_weight"])
    whole_weight = item.growth.kind in ("logistic", "gompertz")
    if whole_weight == (item.feed_charged_on == "weight"):
        return age, area
    return age, area + (-1 if whole_weight else 1) * given["newborn_weight"] * age


def _sigmoid(given: Inputs) -> tuple[Array, Array, Array]:
    return given["growth.asymptote"], given["growth.integration_constant"], given["growth.rate"]


def _logistic(given: Inputs, w1: Array) -> tuple[Array, Array]:
    alpha, beta, rate = _sigmoid(given)
    to_go = alpha - w1
    age = np.log(beta * w1 / to_go) / rate  # Eq. 14
    # dw/dt = λ w (1 − w/α), so ∫ w dt = (α/λ) ∫ dw / (α − w), from the curve's own start.
    return age, alpha / rate * np.log(alpha * beta / (1 + beta) / to_go)


def _gompertz(given: Inputs, w1: Array) -> tuple[Array, Array]:
    from scipy.special import exp1

    alpha, beta, rate = _sigmoid(given)
    # With u = β exp(−λt), ∫ w dt = (α/λ) ∫ exp(−u) / u du.
    u = -np.log(w1 / alpha)
    return np.log(beta / u) / rate, alpha / rate * (exp1(u) - exp1(beta))


def _linear(given: Inputs, w1: Array) -> tuple[Array, Array]:
    gain = w1 - given["newborn_weight"]
    return gain / given["growth.rate"], gain**2 / (2 * given["growth.rate"])  # Eqs. 18 and 19


def _split_linear(given: Inputs, w1: Array) -> tuple[Array, Array]:
    """Eqs. 21–28: walk through the regions, each as far as the animal gets."""
    w0, stated = given["newborn_weight"], given.get("growth.break_times", ())
    edges = (w0, *given["growth.break_weights"], np.inf)
    age, area = 0.0, 0.0
    for k, rate in enumerate(given["growth.rates"]):
        gain = np.clip(w1, edges[k], edges[k + 1]) - edges[k]
        spent = gain / rate
        if k < len(stated):
            spent = np.where(w1 > edges[k + 1], stated[k] - age, spent)
        age, area = age + spent, area + 0.5 * gain * (gain / rate) + spent * (edges[k] - w0)
    return age, area


_CURVES = {"logistic": _logistic, "gompertz": _gompertz, "linear": _linear, "split_linear": _split_linear}


def growth_path(item: Item, up_to: float, points: int = 400) -> tuple[Array, Array]:
    """Ages and weights along the item's curve, from age zero to a weight. A step shows as a flat stretch."""
    growth = item.growth
    first = max(growth.lightest, 1e-9 * up_to) if isinstance(growth, Logistic | Gompertz) else item.newborn_weight
    breaks = [edge for edge in growth.break_weights if edge < up_to] if isinstance(growth, SplitLinear) else []
    # Spaced both ways, so that the slow start of a sigmoid gets its share of the points.
    spaced = [np.linspace(first, up_to, points), np.geomspace(first or up_to, up_to, points)]
    weights = np.unique(np.concatenate([*spaced, breaks, np.nextafter(breaks, np.inf)]))
    return np.maximum(age_and_area(item, inputs(item) | {"slaughter_weight": weights})[0], 0), weights
