"""Objectives, which turn a deviation into a residual, and losses, which turn a residual into a cost."""

from __future__ import annotations

from typing import Any

import numpy as np

from reactnet.equilibrium.formulation.properties import Property
from reactnet.solvers.arrays import Array

OBJECTIVES = ("relative", "log", "absolute", "uncertainty", "aard", "smape")
LOSSES = ("squares", "soft_l1", "huber", "cauchy")
# The objectives that sum absolute residuals instead of squares, and the name of that loss
MAGNITUDE_OBJECTIVES = ("aard", "smape")
MAGNITUDE = "magnitude"
# The median of |x| for a standard normal x
MEDIAN_MAGNITUDE = 0.6745


def default_objective(target: Property) -> str:
    """Return the objective that suits a property.

    It is "log" for pressures, which span decades; "absolute" for pH, pK and ln K, which are logarithms
    already, and for a burette's readings; and "relative" otherwise.
    """
    if target.unit == "kPa":
        return "log"
    return (
        "absolute"
        if target.name in ("pH", "V_titrant") or target.name.startswith(("pK(", "lnK(", "SI("))
        else "relative"
    )


def residual(objective: str, predicted: Any, measured: Any, divisor: Any, functions: Any = np) -> Any:
    """Return the residual, numeric or symbolic. `functions` is NumPy or CasADi."""
    if objective == "log":
        return functions.log(predicted / measured) / divisor
    if objective == "smape":
        return 2 * (predicted - measured) / (functions.fabs(predicted) + functions.fabs(measured)) / divisor
    return (predicted - measured) / divisor


def residual_slope(objective: str, predicted: Array, measured: Array, divisor: Array) -> Array:
    """Return the derivative of each residual with respect to its prediction."""
    slope = np.ones(len(predicted))
    if objective == "log":
        slope = 1 / predicted
    elif objective == "smape":
        slope = 4 * np.abs(measured) * (predicted * measured > 0) / (predicted + measured) ** 2
    return slope / divisor


def smooth_cost(loss: str, square: Any, scale: float, functions: Any = np) -> Any:
    """Return the cost of a squared residual, numeric or symbolic, for a loss that is not piecewise."""
    if loss == "soft_l1":
        return 2 * square / (functions.sqrt(1 + square / scale**2) + 1)
    if loss == "cauchy":
        return scale**2 * functions.log(1 + square / scale**2)
    return square


def loss_terms(loss: str, square: Array, scale: float) -> Array:
    """Return the costs of squared residuals and their derivatives, with shape (3, *square.shape).

    The three are the cost, its derivative with respect to the squared residual, and half its second
    derivative with respect to the residual. The robust losses are SciPy's. For MAGNITUDE, `scale` is the
    width over which the absolute value is smoothed at zero.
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
