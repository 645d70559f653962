"""Fit the parameters and estimate the laboratories' errors in turn, until both have settled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reactnet.regression.descent import LocalMethod, descend, least_squares
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.laboratories.grouping import laboratories_at
from reactnet.regression.laboratories.linear_model import LinearModel
from reactnet.regression.laboratories.variances import SETTLED, estimate_errors, first_guess
from reactnet.regression.problem import Point, Problem, Reached
from reactnet.solvers.arrays import Array

_ROUNDS = 60
# The fit has settled when a round moves no parameter by this many standard errors.
_NEGLIGIBLE_STEP = 0.02
# While the parameters move by more than a standard error, the errors need only settle to this share.
_ROUGH_TOLERANCE = 0.05
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05)


def _stepped(problem: Problem, point: Point, change: Array) -> Point | None:
    """Return the point after a Gauss-Newton step, shortened until it gains; None if it never does."""
    for length in _STEP_LENGTHS:
        trial = problem.at(np.clip(point.values + length * change, problem.lower, problem.upper), point)
        if trial.rank < point.rank:
            return trial
    return None


def fit_across_laboratories(
    problem: Problem,
    start: Point,
    column: str,
    method: LocalMethod,
    report: Callable[[int, int, float], None],
) -> tuple[Reached, ErrorModel | None]:
    """Return the minimum and its error model. `column` is the one that names the laboratories.

    Estimating the errors gives a Gauss-Newton step for nothing. Least squares takes that step while the
    errors are still moving, and minimises in full only when they have settled.
    """
    point, errors, last, relaxation = start, None, np.zeros(len(start.values)), 1.0
    tolerance = _ROUGH_TOLERANCE
    try:
        for done in range(_ROUNDS):
            model = LinearModel.at(problem, point)
            guess = first_guess(laboratories_at(problem, point, column), model.residuals, errors)
            errors, solution = estimate_errors(model, guess, tolerance)
            weighted, change = problem.with_errors(errors), model.basis @ solution.step
            standard_errors = np.sqrt(((model.basis @ solution.covariance) * model.basis).sum(axis=1))
            margins = _NEGLIGIBLE_STEP * standard_errors
            # Errors and parameters can chase each other, as between two laboratories that disagree.
            step = np.divide(change, margins, out=np.zeros(len(change)), where=margins > 0)
            last, relaxation = (
                step,
                max(relaxation / 2, 0.2) if step @ last < 0 else min(1.0, 1.3 * relaxation),
            )
            before, after = weighted.restated(point), None
            if method is least_squares and (np.abs(change) > margins).any():
                after = _stepped(weighted, before, relaxation * change)
            reached = None if after else descend(weighted, weighted.at(point.values), method)
            point = reached.point if reached else after or before
            problem.evaluations += weighted.evaluations
            report(done + 1, done + 8, point.cost)
            moved = (np.abs(point.values - before.values)[margins > 0] / margins[margins > 0]).max(initial=0)
            is_last = moved <= 1 and tolerance == SETTLED
            if reached and (reached.interrupted or (is_last and errors.is_settled)):
                return reached, errors
            if reached and is_last:
                break
            if moved * _NEGLIGIBLE_STEP <= 1:
                tolerance = SETTLED
    except KeyboardInterrupt:
        return Reached(point, False, "interrupted", interrupted=True), errors
    return Reached(point, False, "the laboratories' errors did not settle"), errors
