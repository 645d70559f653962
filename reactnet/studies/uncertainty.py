"""How sure an optimum is, from the covariance of the system's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.batch import parameter_column
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.lanes import Array
from reactnet.studies.measures import Constraint, Measure
from reactnet.studies.search import Search, ranking, violation

_PERCENTILES = (2.5, 97.5)
_FEWEST_DRAWS = 10
_RIVALS = 12
# SLSQP is slow to admit that constraints cannot be met. It is stopped if it has not come this near them, as
# a share of their limits, after this many points.
_NEAR, _PATIENCE = 1e-3, 15
# Steps of finite differences: in standard deviations, and as a share of a range
_PARAMETER_STEP, _POINT_STEP = 1e-3, 1e-6


@dataclass(frozen=True)
class Covariance:
    """Parameters, and a matrix `root` with root @ root.T equal to their covariance."""

    names: tuple[str, ...]
    root: Array


@dataclass(frozen=True)
class Uncertainty:
    """The capacity's standard error, the 95 % interval of each choice, and a sentence on their basis."""

    standard_error: float | None
    intervals: dict[str, tuple[float, float]]
    note: str


def _recorded(chemistry: Chemistry) -> Any:
    """The fits of a file as independent blocks. The last fit of a parameter is the one that holds."""
    owner = {name: record for record in chemistry.fits if record.covariance for name in record.parameters}
    matrix = pd.DataFrame(0.0, index=list(owner), columns=list(owner))
    for record in chemistry.fits:
        if own := [name for name in record.parameters if owner.get(name) is record]:
            block = pd.DataFrame(record.covariance, index=record.parameters, columns=record.parameters)
            matrix.loc[own, own] = block.loc[own, own]
    return matrix


def read_covariance(chemistry: Chemistry, given: Any) -> Covariance | None:
    """The covariance that is given, or else the one that fits left in the file, if any."""
    frame = _recorded(chemistry) if given is None else given
    if not isinstance(frame, pd.DataFrame) or set(frame.index) != set(frame.columns):
        raise InputError("A covariance is a DataFrame with the parameters' names on its rows and columns.")
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise InputError("The covariance names a parameter twice.")
    used = chemistry.with_free(tuple(frame.index)).free_parameters
    if not used:
        return None
    matrix = frame.loc[list(used), list(used)].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if unknown := [name for name, row in zip(used, matrix, strict=True) if not np.isfinite(row).all()]:
        raise InputError(f"The covariance of {', '.join(unknown)} is not finite.")
    # Variances differ by many powers of ten, so it is the correlations that are decomposed.
    scale = np.sqrt(np.abs(np.diag(matrix)))
    correlation = matrix / np.outer(*[np.where(scale > 0, scale, 1)] * 2)
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-3 or not np.allclose(correlation, correlation.T, atol=1e-6):
        raise InputError("The covariance is not symmetric and positive semidefinite.")
    return Covariance(used, scale[:, None] * vectors * np.sqrt(np.maximum(values, 0)))


def _optimum_with(
    search: Search, goal: Measure, constraints: Sequence[Constraint], rivals: Array, parameters: Array
) -> Array | None:
    """The optimum for other parameters: SLSQP on the ordinary solver, many times quicker than the NLP."""
    from scipy.optimize import minimize

    space, swing = search.space, search.evaluate(rivals, parameters)
    start = rivals[ranking(swing, goal, 1, constraints)[0]]
    free, size = np.flatnonzero(space.free), float(np.abs(np.nan_to_num(swing[goal])).max()) or 1.0
    low, width = space.low[free], (space.high - space.low)[free]

    def points_at(shares: Array) -> Array:
        points = np.tile(start, (len(shares), 1))
        points[:, free] = low + np.maximum(shares, 0) * width
        return points

    misses: list[float] = []

    @lru_cache(maxsize=1)
    def linearised(*shares: float) -> tuple[Array, Array]:
        """The objective, the total's two margins and the slacks; then their gradients."""
        points = points_at(np.array(shares) + np.eye(len(free) + 1, len(free), -1) * _POINT_STEP)
        near, total = search.evaluate(points, parameters), points[:, : space.amines].sum(axis=1)
        margins = (total - space.total[0]) / space.total[1], 1 - total / space.total[1]
        values = np.array([-near[goal] / size, *margins, *(c.slack(near[c.measure]) for c in constraints)])
        misses.append(-values[3:, 0].min(initial=0))
        if len(misses) > _PATIENCE and min(misses) > _NEAR:
            raise CalculationError("The constraints are out of reach.")
        return values[:, 0].copy(), (values[:, 1:] - values[:, :1]) / _POINT_STEP

    def limits(kind: str, rows: slice) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda x: linearised(*x)[0][rows],
            "jac": lambda x: linearised(*x)[1][rows],
        }

    kept = [limits("ineq", slice(3, None))] if constraints else []
    if space.free[: space.amines].any():
        kept.append(
            limits("eq", slice(1, 2)) if space.total[0] == space.total[1] else limits("ineq", slice(1, 3))
        )
    try:
        result = minimize(
            lambda x: (linearised(*x)[0][0], linearised(*x)[1][0]),
            (start[free] - low) / width,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(free),
            constraints=kept,
            options={"ftol": 1e-8, "maxiter": 30},
        )
    except CalculationError:
        return None
    point = points_at(result.x[None])
    if not result.success or violation(search.evaluate(point, parameters), constraints)[0]:
        return None
    return space.snapped(point[0])


def assess(
    search: Search,
    goal: Measure,
    constraints: Sequence[Constraint],
    point: Array,
    covariance: Covariance | None,
    draws: int,
    seed: int,
) -> Uncertainty:
    """Propagate the covariance linearly to the capacity, and optimise again for normal draws from it."""
    if covariance is None:
        note = "Unknown: the system holds no covariance. Fit it to data first, or give a covariance."
        return Uncertainty(None, {}, note)
    free = search.chemistry.free_parameters
    centre = parameter_column(search.chemistry)
    root = np.zeros((len(free), len(covariance.names)))
    root[[free.index(name) for name in covariance.names]] = covariance.root

    def capacity_at(shift: Array) -> float:
        return float(search.evaluate(point[None], centre + shift[:, None])[goal][0])

    slopes = [capacity_at(step) - capacity_at(-step) for step in _PARAMETER_STEP * root.T]
    error = float(np.linalg.norm(slopes)) / (2 * _PARAMETER_STEP)
    note = (
        f"From the covariance of {len(covariance.names)} parameters; "
        "the other constants and the form of the model are taken as exact."
    )
    if not np.isfinite(error):
        return Uncertainty(None, {}, "Unknown: the cycle has no solution for nearby parameters.")
    if not draws or not search.space.free.any():
        return Uncertainty(error, {}, note)

    rivals = search.spread(ranking(search.evaluate(search.points), goal, 1, constraints), _RIVALS)
    shifts = np.random.default_rng(seed).standard_normal((draws, root.shape[1])) @ root.T
    results = (_optimum_with(search, goal, constraints, rivals, centre + shift[:, None]) for shift in shifts)
    optima = [result for result in results if result is not None]
    if len(optima) < draws:
        note += (
            f" For {draws - len(optima)} of {draws} draws no optimum was found that meets the constraints."
        )
    if len(optima) < _FEWEST_DRAWS:
        return Uncertainty(error, {}, f"{note} Too few draws are left for intervals.")
    ends = search.space.columns(np.percentile(optima, _PERCENTILES, axis=0))
    varied = zip(ends.items(), search.space.free, strict=True)
    intervals = {column: (float(low), float(high)) for (column, (low, high)), is_free in varied if is_free}
    return Uncertainty(error, intervals, f"{note} Intervals hold 95 % of the optima of {len(optima)} draws.")
