"""Local fits: rounds of a local method, each in fresh conditioned variables and checked by a cold solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reactnet.regression.conditioning import Frame, sensitivity_at
from reactnet.regression.problem import Point, Problem, Reached
from reactnet.solvers.lanes import Array

ROUNDS = 8
_EVALUATIONS_PER_ROUND = 60
# A sum of magnitudes is approached through ever sharper smooth losses.
_SMOOTHINGS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
# The least share of a residual's weight that a robust loss leaves it in the Gauss-Newton matrix
_LEAST_CURVATURE = 0.01
_SAME_RESIDUAL = 1e-5


@dataclass
class Walk:
    """One round. A method keeps `point` at the best that it has found, so that Ctrl-C loses nothing.

    If `cold`, no solve may start from an earlier one. `report` is to be called after each step.
    """

    problem: Problem
    frame: Frame
    point: Point
    cold: bool
    report: Callable[[float], None]
    converged: bool = False
    message: str = ""


LocalMethod = Callable[[Walk], None]


def least_squares(walk: Walk) -> None:
    """SciPy's trust-region reflective method, on the rows that have a solution at the start."""
    from scipy import optimize

    problem, frame, counted = walk.problem, walk.frame, walk.point.solved
    trial = walk.point
    # SciPy takes its first trust radius from the length of the start, so the origin is put at ones.
    position = np.ones(len(frame.moving))

    def residuals(shifted: Array) -> Array:
        nonlocal trial
        values = frame.values(shifted - 1)
        if not np.array_equal(values, trial.values):
            trial = problem.at(values, None if walk.cold else walk.point)
        # A NaN, from a row that has lost its solution, makes SciPy refuse the step.
        return np.where(counted, trial.residuals, 0.0)

    def jacobian(shifted: Array) -> Array:
        residuals(shifted)
        walk.point = trial
        walk.report(trial.cost)
        return (problem.jacobian(trial) * counted[:, None]) @ frame.basis

    def loss(squares: Array) -> Array:
        cost, slope, curvature = problem.losses(squares, smoothing)
        bend = np.maximum(curvature, _LEAST_CURVATURE * slope) - slope
        return np.array([cost, slope, bend / np.maximum(2 * squares, 1e-300)])

    for smoothing in _SMOOTHINGS if problem.has_kinks else (0.0,):  # noqa: B007 (loss reads it)
        with np.errstate(all="ignore"):
            if not np.isfinite(residuals(position) ** 2).all():
                walk.converged, walk.message = False, "the residuals are too large to square"
                return
            result = optimize.least_squares(
                residuals,
                position,
                jacobian,
                (frame.low + 1, frame.high + 1),
                ftol=1e-11,
                xtol=1e-9,
                gtol=1e-14,
                x_scale=1.0,
                loss=loss,
                max_nfev=_EVALUATIONS_PER_ROUND,
            )
        position = result.x
        walk.converged = result.status > 0
        walk.message = "converged" if walk.converged else "the limit on evaluations was reached"


def _frame_at(problem: Problem, point: Point) -> tuple[Frame, Array]:
    """The frame at a point, and its values with those next to a bound put on it."""
    sensitivity, lower, upper = sensitivity_at(problem, point), problem.lower, problem.upper
    nearest = np.where(point.values - lower < upper - point.values, lower, upper)
    snapped = np.where(sensitivity.on_bound(point.values, lower, upper), nearest, point.values)
    return sensitivity.frame(point.values, lower, upper), snapped


def _same_solutions(first: Point, second: Point) -> bool:
    tolerances = {"rtol": _SAME_RESIDUAL, "atol": _SAME_RESIDUAL}
    return np.allclose(first.residuals, second.residuals, equal_nan=True, **tolerances)  # type: ignore[arg-type]


def descend(
    problem: Problem,
    start: Point,
    method: LocalMethod = least_squares,
    report: Callable[[float], None] = lambda cost: None,
    rounds: int = ROUNDS,
) -> Reached:
    """Improve on a cold point until a round ends converged, on the solutions that a cold solve finds too."""
    best = Reached(start, False, "no row has a solution")
    if not start.solved[: problem.size].any():
        return best
    frame, snapped = _frame_at(problem, start)
    walk = Walk(problem, frame, start, False, report)
    try:
        for _ in range(rounds):
            before = walk.point
            if not frame.moving:
                return replace(best, converged=True, message="the data determine no parameter")
            method(walk)
            point = walk.point if walk.cold else problem.at(walk.point.values)
            agrees = _same_solutions(point, walk.point)
            improved = point.rank < best.point.rank
            if improved:
                best = Reached(point, False, walk.message)
            if not agrees and not improved:
                # The solutions that were followed are not the ones that are scored.
                if walk.cold or method is not least_squares:
                    return replace(best, message="the fit follows other solutions than the ones scored")
                walk = Walk(problem, _frame_at(problem, best.point)[0], best.point, True, report)
                frame = walk.frame
                continue
            moved, (frame, snapped) = frame.moving, _frame_at(problem, best.point)
            is_same_problem = set(frame.moving) <= set(moved) and (point.solved == before.solved).all()
            if not improved or (agrees and walk.converged and is_same_problem):
                best = replace(best, converged=walk.converged, message=walk.message)
                break
            walk = Walk(problem, frame, best.point, walk.cold, report)
    except KeyboardInterrupt:
        point = min(best.point, problem.at(walk.point.values), key=lambda found: found.rank)
        return Reached(point, False, "interrupted", interrupted=True)
    if best.converged and not np.array_equal(snapped, best.point.values):
        point = problem.at(snapped)
        best = replace(best, point=point) if _same_solutions(point, best.point) else best
    return best
