"""How a prediction's miss becomes a residual, and a residual a cost."""

from __future__ import annotations

from typing import Any

import numpy as np

from reactnet.equilibrium.formulation.properties import Property
from reactnet.solvers.arrays import Array

OBJECTIVES = ("relative", "log", "absolute", "uncertainty", "aard", "smape")
LOSSES = ("squares", "soft_l1", "huber", "cauchy")
# The objectives that add up the magnitudes of their residuals, and the name of that loss
MAGNITUDE_OBJECTIVES = ("aard", "smape")
MAGNITUDE = "magnitude"


def default_objective(target: Property) -> str:
    """Pressures span decades, and a pH is a logarithm already."""
    if target.unit == "kPa":
        return "log"
    return "absolute" if target.name == "pH" or target.name.startswith(("pK(", "lnK(")) else "relative"


def residual(objective: str, predicted: Any, measured: Any, divisor: Any, functions: Any = np) -> Any:
    """The residual in any arithmetic. `functions` is a module with log and sqrt."""
    if objective == "log":
        return functions.log(predicted / measured) / divisor
    if objective == "smape":
        return 2 * (predicted - measured) / (functions.sqrt(predicted**2) + abs(measured)) / divisor
    return (predicted - measured) / divisor


def residual_slope(objective: str, predicted: Array, measured: Array, divisor: Array) -> Array:
    """d residual / d predicted."""
    slope = np.ones(len(predicted))
    if objective == "log":
        slope = 1 / predicted
    elif objective == "smape":
        slope = 4 * np.abs(measured) * (predicted * measured > 0) / (predicted + measured) ** 2
    return slope / divisor


def smooth_cost(loss: str, square: Any, scale: float, functions: Any = np) -> Any:
    """The cost of a squared residual in any arithmetic, for the losses that have no kink or joint."""
    if loss == "soft_l1":
        return 2 * square / (functions.sqrt(1 + square / scale**2) + 1)
    if loss == "cauchy":
        return scale**2 * functions.log(1 + square / scale**2)
    return square


def loss_terms(loss: str, square: Array, scale: float) -> Array:
    """The cost of squared residuals, its slope in the square, and half its curvature in the residual.

    The robust losses are SciPy's. For MAGNITUDE, `scale` rounds off the kink at zero.
    """
    if loss == MAGNITUDE:
        root = np.sqrt(square + scale**2)
        return np.array([root - scale, 0.5 / root, 0.5 * scale**2 / root**3])
    ratio, cost = square / scale**2, smooth_cost(loss, square, scale)
    if loss == "huber":
        root, inside = np.sqrt(np.maximum(ratio, 1)), ratio <= 1
        return np.array([np.where(inside, square, scale**2 * (2 * root - 1)), 1 / root, inside])
    if loss == "soft_l1":
        return np.array([cost, (1 + ratio) ** -0.5, (1 + ratio) ** -1.5])
    if loss == "cauchy":
        return np.array([cost, 1 / (1 + ratio), (1 - ratio) / (1 + ratio) ** 2])
    return np.array([cost, np.ones_like(square), np.ones_like(square)])
