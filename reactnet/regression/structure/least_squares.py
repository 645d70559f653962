"""Linear least squares for increments, with weak priors and little weight for outliers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from statistics import NormalDist

import numpy as np

from reactnet.equilibrium.scoring.intervals import CALIBRATED_LEVEL
from reactnet.regression.laboratories.variances import OUTLIER_LIMIT
from reactnet.solvers.arrays import Array
from reactnet.structure.rules import Counts, Increments, rules

_ROUNDS = 8


def design(rows: Iterable[Counts], names: Sequence[str]) -> Array:
    """Return the counts of these increments as a matrix."""
    return np.array([[counts.get(name, 0.0) for name in names] for counts in rows]).reshape(-1, len(names))


def assumed(name: str) -> tuple[float, float]:
    """Return the mean and the standard deviation of an increment before any data."""
    (section, term), known = name.split("."), rules("assumed")
    if section in rules("interactions"):
        return 0.0, rules("interactions")[section]["width"] * (1 if term == "any" else 0.5)
    mean, deviation = known.get(name) or (0.0, known["increments"][section])
    return mean, deviation


def solved(names: Sequence[str], curvature: Array, pull: Array) -> tuple[Array, Array]:
    """Return the increments and their covariance from the normal equations of the data, and the priors."""
    means, deviations = np.transpose([assumed(name) for name in names])
    covariance = np.linalg.inv(curvature + np.diag(deviations**-2))
    return covariance @ (pull + means / deviations**2), covariance


def named(names: Sequence[str], values: Array, covariance: Array, spreads: dict[str, float]) -> Increments:
    """Return the result of a fit as Increments."""
    found, errors = (
        dict(zip(names, x.tolist(), strict=True)) for x in (values, np.sqrt(np.diag(covariance)))
    )
    return Increments(found, errors, spreads)


def robust_fit(names: Sequence[str], matrix: Array, measured: Array, kinds: Sequence[str]) -> Increments:
    """Fit increments to measurements of several kinds, each with a spread of its own.

    A spread is such that its 90 % interval holds 90 % of the measurements, each left out of the fit.
    """
    of_kind = {kind: np.array(kinds) == kind for kind in dict.fromkeys(kinds)}
    reach, deviations = NormalDist().inv_cdf((1 + CALIBRATED_LEVEL) / 2), np.ones(len(measured))
    for _ in range(_ROUNDS):
        weighted = matrix.T / deviations**2
        values, covariance = solved(names, weighted @ matrix, weighted @ measured)
        misses = np.abs(measured - matrix @ values)
        left_out = misses / (1 - ((matrix @ covariance) * weighted.T).sum(axis=1))
        spreads = {
            x: float(np.quantile(left_out[rows], CALIBRATED_LEVEL)) / reach for x, rows in of_kind.items()
        }
        deviations = np.maximum([spreads[kind] for kind in kinds], misses / OUTLIER_LIMIT)
    return named(names, values, covariance, spreads)
