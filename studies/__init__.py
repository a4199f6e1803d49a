"""Many solves, and fits: batches, sensitivity and growth curves from weighings."""

from .batches import Batch, batch
from .fitting import CurveFit, Fit, fit, split_linear_approximation
from .sweeps import Sensitivity, SweepPoint, sensitivity

__all__ = [
    "Batch",
    "CurveFit",
    "Fit",
    "Sensitivity",
    "SweepPoint",
    "batch",
    "fit",
    "sensitivity",
    "split_linear_approximation",
]
