"""A local optimum by SLSQP on the ordinary solver, with gradients from finite differences."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from reactnet.base.errors import CalculationError
from reactnet.design.measures import Constraint, Measure
from reactnet.design.problem import Evaluated
from reactnet.design.space import Space
from reactnet.solvers.arrays import Array

# SLSQP is slow to admit that constraints cannot be met. It is stopped if it has not come this near them, as
# a share of their limits, after this many points.
_NEAR, _PATIENCE = 1e-3, 15
# The step of a finite difference in the composition, as a share of its range
_POINT_STEP = 1e-6


def climb(
    evaluate: Callable[[Array], Evaluated],
    space: Space,
    goal: Measure,
    weight: float,
    constraints: Sequence[Constraint],
    start: Array,
    tolerance: float = 1e-8,
) -> Array | None:
    """Return the local maximum of `weight` times the goal, which should be near 1; or None."""
    from scipy.optimize import minimize

    free = np.flatnonzero(space.free)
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
        near, total = evaluate(points), points[:, : space.amines].sum(axis=1)
        margins = (total - space.total[0]) / space.total[1], 1 - total / space.total[1]
        values = np.array([-weight * near[goal], *margins, *(c.slack(near[c.measure]) for c in constraints)])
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
            options={"ftol": tolerance, "maxiter": 30},
        )
    except CalculationError:
        return None
    return points_at(result.x[None])[0] if result.success else None
