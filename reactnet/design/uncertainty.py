"""How sure an optimum is, from the covariance of the system's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from reactnet.base.errors import CalculationError
from reactnet.design.measures import Constraint, Measure
from reactnet.design.search import Search, ranking, violation
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.propagation import Covariance, parameter_gradients
from reactnet.solvers.arrays import Array

_PERCENTILES = (2.5, 97.5)
_FEWEST_DRAWS = 10
_RIVALS = 12
# SLSQP is slow to admit that constraints cannot be met. It is stopped if it has not come this near them, as
# a share of their limits, after this many points.
_NEAR, _PATIENCE = 1e-3, 15
# The step of a finite difference in the composition, as a share of its range
_POINT_STEP = 1e-6


@dataclass(frozen=True)
class OptimumUncertainty:
    """The capacity's standard error, the 95 % interval of each choice, and a sentence on their basis."""

    standard_error: float | None
    intervals: dict[str, tuple[float, float]]
    note: str


def _optimum_with(
    search: Search, goal: Measure, constraints: Sequence[Constraint], rivals: Array, parameters: Array
) -> Array | None:
    """The optimum for other parameters: SLSQP on the ordinary solver, many times quicker than the NLP."""
    from scipy.optimize import minimize

    space, ends = search.space, search.evaluate(rivals, parameters)
    start = rivals[ranking(ends, goal, 1, constraints)[0]]
    free, size = np.flatnonzero(space.free), float(np.abs(np.nan_to_num(ends[goal])).max()) or 1.0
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
) -> OptimumUncertainty:
    """Propagate the covariance linearly to the capacity, and optimise again for normal draws from it."""
    if covariance is None:
        note = "Unknown: the system holds no covariance. Fit it to data first, or give a covariance."
        return OptimumUncertainty(None, {}, note)
    centre, spread = parameter_column(search.chemistry), covariance.over(search.chemistry.free_parameters)
    states = search.evaluate(point[None]).states
    error = float(
        spread.standard_errors(goal.of(lambda end, item: parameter_gradients(states[end], item)))[0]
    )
    note = (
        f"From the covariance of {len(covariance.names)} parameters; "
        "the other constants and the form of the model are taken as exact."
    )
    if not np.isfinite(error):
        return OptimumUncertainty(None, {}, "Unknown: the cycle has no solution for nearby parameters.")
    if not draws or not search.space.free.any():
        return OptimumUncertainty(error, {}, note)

    rivals = search.spread(ranking(search.evaluate(search.points), goal, 1, constraints), _RIVALS)
    shifts = np.random.default_rng(seed).standard_normal((draws, spread.root.shape[1])) @ spread.root.T
    results = (_optimum_with(search, goal, constraints, rivals, centre + shift[:, None]) for shift in shifts)
    optima = [result for result in results if result is not None]
    if len(optima) < draws:
        note += (
            f" For {draws - len(optima)} of {draws} draws no optimum was found that meets the constraints."
        )
    if len(optima) < _FEWEST_DRAWS:
        return OptimumUncertainty(error, {}, f"{note} Too few draws are left for intervals.")
    ends = search.space.columns(np.percentile(optima, _PERCENTILES, axis=0))
    varied = zip(ends.items(), search.space.free, strict=True)
    intervals = {column: (float(low), float(high)) for (column, (low, high)), is_free in varied if is_free}
    return OptimumUncertainty(
        error, intervals, f"{note} Intervals hold 95 % of the optima of {len(optima)} draws."
    )
