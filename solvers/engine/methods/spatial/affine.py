"""Affine arithmetic: a linear function, with a bound on its error, for each row and the objective over each box.

Within a box, variable j is its midpoint plus half its width times ε_j, with each ε_j between −1 and 1. Every node of
the expression graph is then enclosed as

    centre + Σ_j coefficient_j · ε_j ± error.

Unlike an interval, this remembers what a value depends on, so costs that rise and fall with one decision cancel. The
error shrinks with the square of the box's width. Each node also keeps an interval, which is better on a wide box.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...bounds.intervals import (
    EVERYTHING,
    OUTWARD_ROUNDING,
    Interval,
    function_range,
    power_range,
    product_range,
    rounded_outward,
)
from .graph import ExpressionGraph, FunctionLayer, ProductLayer, SumLayer

MAX_COEFFICIENTS_AT_ONCE = 2_000_000  # over all nodes; more boxes than this allows are taken in turns

_Function = Callable[[Floats], Floats]

# Each function with its derivative. The derivative must take each of its values at most at one point and its mirror
# image, which is what `_function` relies on. Other functions are enclosed by their intervals alone.
_DIFFERENTIABLE: dict[str, tuple[_Function, _Function]] = {
    "exp": (np.exp, np.exp),
    "log": (np.log, np.reciprocal),
    "log10": (np.log10, lambda u: 1 / (u * np.log(10))),
    "sinh": (np.sinh, np.cosh),
    "cosh": (np.cosh, np.sinh),
    "tanh": (np.tanh, lambda u: np.cosh(u) ** -2.0),
    "atan": (np.arctan, lambda u: 1 / (1 + u**2)),
    "asinh": (np.arcsinh, lambda u: (1 + u**2) ** -0.5),
}


class AffineForms(NamedTuple):
    """The first axis is the node and the last is the box. Between them, `coefficients` has one for the variable."""

    centre: Floats
    coefficients: Floats
    error: Floats  # infinite where only the interval is known
    low: Floats
    high: Floats

    def of(self, nodes: Integers | slice) -> "AffineForms":
        return AffineForms._make(each[nodes] for each in self)

    def in_boxes(self, boxes: Integers) -> "AffineForms":
        return AffineForms._make(each[..., boxes] for each in self)

    @property
    def interval(self) -> Interval:
        return Interval(self.low, self.high)

    @property
    def radius(self) -> Floats:
        """How far the value can be from the centre."""
        radius: Floats = np.abs(self.coefficients).sum(axis=1) + self.error
        return radius


def affine_forms(graph: ExpressionGraph, lower: Floats, upper: Floats, varying: Integers) -> AffineForms:
    """The forms of the graph's outputs. The bounds have a line for each box; only the `varying` variables get an ε."""
    step = max(MAX_COEFFICIENTS_AT_ONCE // (graph.size * (len(varying) + 4)), 1)
    turns = [
        _outputs(graph, lower[at : at + step].T, upper[at : at + step].T, varying) for at in range(0, len(lower), step)
    ]
    return AffineForms._make(np.concatenate(each, axis=-1) for each in zip(*turns, strict=True))


def _outputs(graph: ExpressionGraph, lower: Floats, upper: Floats, varying: Integers) -> AffineForms:
    shape = (graph.size, lower.shape[1])
    coefficients = np.zeros((graph.size, len(varying), lower.shape[1]))
    forms = AffineForms(np.zeros(shape), coefficients, np.zeros(shape), np.zeros(shape), np.zeros(shape))
    _store(forms, np.arange(graph.variable_count), _variables(lower, upper, varying))
    for layer in graph.layers:
        match layer:
            case SumLayer():
                found = _sum(layer, forms)
            case ProductLayer():
                found = _product(forms.of(layer.left), forms.of(layer.right))
            case FunctionLayer():
                found = _function(layer, forms.of(layer.arguments))
        _store(forms, layer.nodes, found)
    return forms.of(graph.outputs)


def _store(forms: AffineForms, nodes: Integers, found: AffineForms) -> None:
    """Add an allowance for rounding, and let the form and the interval each improve the other."""
    radius = found.radius
    rounding = OUTWARD_ROUNDING * (np.abs(found.centre) + radius)
    by_form = Interval(found.centre - radius - rounding, found.centre + radius + rounding)
    low, high = rounded_outward(*found.interval.intersection(by_form))
    half_width = (high - low) / 2
    is_useful = (found.error <= half_width) & np.isfinite(rounding)
    forms.centre[nodes] = np.where(is_useful, found.centre, np.where(half_width < np.inf, low + half_width, 0))
    forms.coefficients[nodes] = np.where(is_useful[:, None], found.coefficients, 0)
    forms.error[nodes] = np.where(is_useful, found.error + rounding, half_width)
    forms.low[nodes], forms.high[nodes] = low, high


def _variables(lower: Floats, upper: Floats, varying: Integers) -> AffineForms:
    half_width = (upper - lower) / 2
    coefficients = np.zeros((len(lower), len(varying), lower.shape[1]))
    coefficients[varying, np.arange(len(varying))] = half_width[varying]
    error = half_width.copy()
    error[varying] = 0
    return AffineForms(lower + half_width, coefficients, error, lower, upper)


def _sum(layer: SumLayer, forms: AffineForms) -> AffineForms:
    """Each summand's error already allows for rounding, which covers their cancellation."""
    weights, constants = layer.weights, layer.constants[:, None]
    coefficients = weights @ forms.coefficients.reshape(len(forms.centre), -1)
    allowance = OUTWARD_ROUNDING * np.abs(constants)
    return AffineForms(
        centre=weights @ forms.centre + constants,
        coefficients=coefficients.reshape(len(constants), *forms.coefficients.shape[1:]),
        error=layer.positive @ forms.error - layer.negative @ forms.error + allowance,
        low=layer.positive @ forms.low + layer.negative @ forms.high + constants - allowance,
        high=layer.positive @ forms.high + layer.negative @ forms.low + constants + allowance,
    )


def _product(a: AffineForms, b: AffineForms) -> AffineForms:
    """The quadratic terms become error. Each ε² lies between 0 and 1, so half of its term goes to the centre."""
    squares = a.coefficients * b.coefficients
    quadratic = a.radius * b.radius - np.abs(squares).sum(axis=1) / 2
    return AffineForms(
        a.centre * b.centre + squares.sum(axis=1) / 2,
        a.centre[:, None] * b.coefficients + b.centre[:, None] * a.coefficients,
        np.abs(a.centre) * b.error + np.abs(b.centre) * a.error + quadratic,
        *product_range(a.interval, b.interval),
    )


def _power_and_derivative(exponent: float) -> tuple[_Function, _Function]:
    return (lambda u: u**exponent), (lambda u: exponent * u ** (exponent - 1))


def _function(layer: FunctionLayer, a: AffineForms) -> AffineForms:
    """f(u) = slope · u + residual, with the slope of f at the middle of u's interval.

    The residual is largest and least at the ends of the interval, or where f has that slope.
    """
    power = layer.exponent
    image = power_range(a.interval, power) if layer.name == "^" else function_range(layer.name, a.interval)
    image = EVERYTHING.where(image.is_empty, image)
    if layer.name == "^":
        function, derivative = _power_and_derivative(power)
    elif layer.name in _DIFFERENTIABLE:
        function, derivative = _DIFFERENTIABLE[layer.name]
    else:
        return AffineForms(a.centre, a.coefficients, np.full_like(a.error, np.inf), *image)

    middle = (a.low + a.high) / 2
    slope = derivative(middle)
    points = np.stack([a.low, a.high, middle, np.clip(-middle, a.low, a.high)])
    values = function(points)
    residuals = values - slope * points
    least, most = residuals.min(axis=0), residuals.max(axis=0)
    rounding = OUTWARD_ROUNDING * (np.abs(values) + np.abs(slope * points)).max(axis=0)
    error = (most - least) / 2 + np.abs(slope) * a.error + rounding
    has_pole = (layer.name == "^" and power < 0) & a.interval.holds_zero
    centre = slope * a.centre + (least + most) / 2
    return AffineForms(centre, slope[:, None] * a.coefficients, np.where(has_pole, np.inf, error), *image)
