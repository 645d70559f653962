"""Local minimisation of a fit's objective, in rounds.

Each round runs a local method in newly conditioned variables. Its result is checked by solving the equilibria
from a cold start, which is how they are scored.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reactnet.regression.conditioning import Frame, sensitivity_at
from reactnet.regression.problem import Point, Problem, Reached
from reactnet.solvers.arrays import Array

_ROUNDS = 8
_EVALUATIONS_PER_ROUND = 60
_COLD_EVALUATIONS = 10
# A sum of absolute residuals is not differentiable at zero, so it is minimised through a sequence of ever
# less smoothed losses.
_SMOOTHINGS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
# The least fraction of a residual's weight that a robust loss keeps in the Gauss-Newton matrix
_LEAST_CURVATURE = 0.01
_SAME_RESIDUAL = 1e-5
# A round that lowers the cost by less than this fraction counts as making no progress.
_LEAST_GAIN = 1e-4

CONVERGED = "converged"
_OUT_OF_EVALUATIONS = "the limit on evaluations was reached"
_OTHER_SOLUTIONS = "the fit follows other solutions than the ones that are scored"


@dataclass
class Round:
    """The working state of one run of a local method, which updates it in place.

    The method keeps `point` at the best values found, so that Ctrl-C loses nothing, and calls `report` with
    the cost after each step. If `cold` is true, every equilibrium must be solved from a cold start.
    """

    problem: Problem
    frame: Frame
    point: Point
    cold: bool
    report: Callable[[float], None]
    converged: bool = False
    message: str = ""


LocalMethod = Callable[[Round], None]


def least_squares(current: Round) -> None:
    """Run SciPy's trust-region reflective method on the rows that are solved when the round starts."""
    from scipy import optimize

    problem, frame, counted = current.problem, current.frame, current.point.solved
    trial = current.point
    # SciPy's first trust radius is the norm of the starting vector, so the variables are shifted to start at
    # 1 instead of 0.
    position = np.ones(len(frame.moving))

    def residuals(shifted: Array) -> Array:
        nonlocal trial
        values = frame.values(shifted - 1)
        if not np.array_equal(values, trial.values):
            trial = problem.at(values, None if current.cold else current.point)
        # A NaN, from a row that has lost its solution, makes SciPy refuse the step.
        return np.where(counted, trial.residuals, 0.0)

    def jacobian(shifted: Array) -> Array:
        residuals(shifted)
        current.point = trial
        current.report(trial.cost)
        return (problem.jacobian(trial) * counted[:, None]) @ frame.basis

    def loss(squares: Array) -> Array:
        cost, slope, curvature = problem.losses(squares, smoothing)
        bend = np.maximum(curvature, _LEAST_CURVATURE * slope) - slope
        return np.array([cost, slope, bend / np.maximum(2 * squares, 1e-300)])

    for smoothing in _SMOOTHINGS if problem.has_kinks else (0.0,):  # noqa: B007 (loss reads it)
        with np.errstate(all="ignore"):
            if not np.isfinite(residuals(position) ** 2).all():
                current.converged, current.message = False, "the residuals are too large to square"
                return
            result = optimize.least_squares(
                residuals,
                position,
                jacobian,
                (frame.low + 1, frame.high + 1),
                # Whitened residuals have a variance of 1, so a change of this size is far below their noise.
                ftol=1e-8 if problem.errors else 1e-11,
                xtol=1e-9,
                gtol=1e-14,
                x_scale=1.0,
                loss=loss,
                max_nfev=_COLD_EVALUATIONS if current.cold else _EVALUATIONS_PER_ROUND,
            )
        position = result.x
        current.converged = result.status > 0
        current.message = CONVERGED if current.converged else _OUT_OF_EVALUATIONS


def _same_solutions(first: Point, second: Point) -> bool:
    return np.allclose(first.residuals, second.residuals, _SAME_RESIDUAL, _SAME_RESIDUAL, equal_nan=True)


def _round_from(problem: Problem, point: Point, cold: bool, report: Callable[[float], None]) -> Round:
    frame = sensitivity_at(problem, point).frame(point.values, problem.lower, problem.upper)
    return Round(problem, frame, point, cold, report)


def _on_bounds(problem: Problem, point: Point) -> Point:
    """Return the point with values that an interior-point method left just inside a bound set to it."""
    if np.isinf([problem.lower, problem.upper]).all():
        return point
    snapped = sensitivity_at(problem, point).snapped(point.values, problem.lower, problem.upper)
    if np.array_equal(snapped, point.values):
        return point
    moved = problem.at(snapped)
    return moved if _same_solutions(moved, point) else point


def descend(
    problem: Problem,
    start: Point,
    method: LocalMethod = least_squares,
    report: Callable[[float], None] = lambda cost: None,
    rounds: int = _ROUNDS,
) -> Reached:
    """Minimise the cost from `start`, a point solved from a cold start, and return the best point.

    The fit has converged only if the method has, and a cold start reproduces the method's equilibria.
    """
    if not start.solved[: problem.size].any():
        return Reached(start, False, "no row has a solution")
    best, current = start, _round_from(problem, start, False, report)
    converged, message = False, ""
    try:
        for _ in range(rounds):
            if not current.frame.moving:
                return Reached(best, True, "the data determine no parameter")
            method(current)
            point, before, moved = (
                current.point if current.cold else problem.at(current.point.values),
                best,
                current.frame.moving,
            )
            best = min(before, point, key=lambda found: found.rank)
            agrees = _same_solutions(point, current.point)
            converged, message = current.converged and agrees, current.message if agrees else _OTHER_SOLUTIONS
            if converged and best is before and not _same_solutions(point, before):
                converged, message = False, "the method ended at a worse point than its start"
            has_gained = best.rank < (before.rank[0], before.cost * (1 - _LEAST_GAIN))
            if current.cold or (not has_gained and (agrees or method is not least_squares)):
                break
            # Stop reusing the last solution as the starting guess when it leads to a different root from the
            # one that is scored, and the cost has not fallen.
            current = _round_from(problem, best, not has_gained, report)
            if converged and set(current.frame.moving) <= set(moved) and (best.solved == before.solved).all():
                break
        else:
            converged, message = False, message if message != CONVERGED else _OUT_OF_EVALUATIONS
    except KeyboardInterrupt:
        best = min(best, problem.at(current.point.values), key=lambda found: found.rank)
        return Reached(best, False, "interrupted", interrupted=True)
    return Reached(_on_bounds(problem, best), converged, message)
