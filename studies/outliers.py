"""Outlying weighings, found against a trend that they cannot pull: medians, and least trimmed squares."""

import math

import numpy as np
from numpy.typing import NDArray

from .least_squares import Floats

FEWEST_FOR_A_MEDIAN = 3  # weighings at one age
FEWEST_FOR_A_CURVE = 6  # ages; with fewer, a curve can pass through the wrong weight and miss a right one
MAX_TREND_AGES = 25
TRIMMED_SHARE = 0.2
OUTLYING_RATIO = 1.5  # to the trend; pounds among kilograms are off by 2.2
OUTLYING_DEVIATIONS = 4
SMALLEST_MISS = 0.03  # of the heaviest trend weight, since a curve may be far off a newborn's in proportion
DEVIATION_PER_MEDIAN_MISS = 1.4826  # for normal noise


def outliers(ages: Floats, weights: Floats) -> NDArray[np.bool_]:
    """Whether each weight is far from the trend, both in proportion and against the scatter of the others."""
    distinct, group, counts = np.unique(ages, return_inverse=True, return_counts=True)
    in_order, starts = weights[np.lexsort((weights, ages))], np.cumsum(counts) - counts
    medians = (in_order[starts + (counts - 1) // 2] + in_order[starts + counts // 2]) / 2
    curve = _trimmed_curve(distinct, medians) if (medians > 0).sum() >= FEWEST_FOR_A_CURVE else medians
    by_curve = _is_far(weights, curve[group]) & (np.abs(weights - curve[group]) > SMALLEST_MISS * np.nanmax(curve))
    by_median = _is_far(weights, np.where(counts >= FEWEST_FOR_A_MEDIAN, medians, np.nan)[group])
    return by_curve | by_median


def _is_far(weights: Floats, trend: Floats) -> NDArray[np.bool_]:
    is_known = (weights > 0) & (trend > 0)
    misses = np.abs(np.log(np.divide(weights, trend, out=np.ones(len(weights)), where=is_known)))
    deviation = DEVIATION_PER_MEDIAN_MISS * float(np.median(misses[is_known])) if is_known.any() else 0
    return np.asarray(misses > max(math.log(OUTLYING_RATIO), OUTLYING_DEVIATIONS * deviation))


def _trimmed_curve(ages: Floats, weights: Floats) -> Floats:
    """The Richards curve through two of the points that best fits most of the others, at each age.

    Such a curve is straight when a power of the weight is plotted against exp(-rate * age). The power -1 gives the
    logistic curve, a power near 0 Gompertz's, and the power 1 with a rate near 0 a line.
    """
    usable = np.flatnonzero(weights > 0)
    few = usable[np.linspace(0, len(usable) - 1, min(len(usable), MAX_TREND_AGES)).astype(int)]
    first, second = (few[each][:, None] for each in np.triu_indices(len(few), 1))
    kept, shares = len(few) - int(TRIMMED_SHARE * len(few)), weights / weights.max()
    best_misfit, best = math.inf, weights
    with np.errstate(all="ignore"):  # a curve that turns negative has no weight there, and sorts last
        for power in (-1, -0.3, 0.01, 0.3, 1):
            for rate in np.geomspace(0.01, 20, 40):
                x, y = np.exp(-rate * (ages - ages[0]) / np.ptp(ages)), shares**power
                slopes = (y[second] - y[first]) / (x[second] - x[first])
                misses = np.log(y[first] + slopes * (x[few] - x[first])) / power - np.log(shares[few])
                misfits = np.nan_to_num(np.sort(misses**2)[:, :kept].sum(axis=1), nan=math.inf)
                if misfits.min() < best_misfit:
                    at, best_misfit = misfits.argmin(), misfits.min()
                    best = weights.max() * (y[first[at]] + slopes[at] * (x - x[first[at]])) ** (1 / power)
    return best
