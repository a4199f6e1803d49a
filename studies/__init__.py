"""Many solves, and fits: batches, sensitivity and growth curves from weighings."""

from .batches import Batch, batch
from .derivation import Derivation, derive
from .fitting import CurveFit, Fit, fit, split_linear_approximation
from .grids import SensitivityGrid, sensitivity_grid
from .simulation import ItemSimulation, Simulation, simulate
from .sweeps import Sensitivity, SweepPoint, sensitivity

__all__ = [
    "Batch",
    "CurveFit",
    "Derivation",
    "Fit",
    "ItemSimulation",
    "Sensitivity",
    "SensitivityGrid",
    "Simulation",
    "SweepPoint",
    "batch",
    "derive",
    "fit",
    "sensitivity",
    "sensitivity_grid",
    "simulate",
    "split_linear_approximation",
]
