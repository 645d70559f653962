"""The linearised covariance of fitted parameters, and the reasons why some have no standard error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.scoring.propagation import NEGLIGIBLE_SHARE, Covariance
from reactnet.regression.conditioning import Sensitivity, sensitivity_at, triangle_of
from reactnet.regression.objectives import MEDIAN_MAGNITUDE
from reactnet.regression.problem import Point, Problem
from reactnet.solvers.arrays import Array, Indices

ON_BOUND = "on a bound"
UNDETERMINED = "not determined by the data"
NO_FREEDOM = "no points are left to estimate an error from"


@dataclass(frozen=True)
class ParameterUncertainty:
    """The covariance of the fitted parameters (`spread`), and which of them are determined.

    `notes` says why a parameter has no standard error, and is empty for one that has. `freedom` is the
    residual degrees of freedom, and `rank` the number of independent parameters off their bounds. `is_seen`
    masks the parameters that have any effect on the predictions.
    """

    spread: Covariance
    notes: tuple[str, ...]
    freedom: float
    rank: int
    is_seen: Indices

    @property
    def has_error(self) -> Indices:
        """A mask of the parameters with a standard error."""
        return np.array([not note for note in self.notes])

    @property
    def covariance(self) -> Array:
        """The covariance, with NaN for the parameters that have none."""
        root = self.spread.root
        return np.where(np.outer(self.has_error, self.has_error), root @ root.T, np.nan)

    def quantile(self, level: float) -> float:
        """Return Student's t for a two-sided interval: its half-width in standard errors."""
        from scipy import special

        return float(special.stdtrit(self.freedom, (1 + level) / 2)) if self.freedom > 0 else np.nan


def _unseen(sensitivity: Sensitivity, kept: list[int], held: list[int]) -> tuple[Array, Indices]:
    """Return the directions in parameter space that the data do not determine, and a mask.

    Each direction is a column: a change in one `held` parameter, with the changes in the `kept` ones that
    cancel its effect on the predictions. The second result masks the parameters in any such direction.
    """
    lengths = np.where(sensitivity.lengths > 0, sensitivity.lengths, 1.0)
    effect, directions = sensitivity.effect / lengths, np.zeros((len(lengths), len(held)))
    directions[held, range(len(held))] = 1
    if kept and held:
        directions[kept] = -np.linalg.lstsq(effect[:, kept], effect[:, held], rcond=0)[0]
    # A kept parameter is not involved if the cancellation would be about as good without it.
    own_effect = 1 / np.linalg.norm(np.linalg.pinv(effect[:, kept], rcond=0), axis=1, keepdims=True)
    is_needed = np.abs(directions) >= NEGLIGIBLE_SHARE
    is_needed[kept] &= np.abs(directions[kept]) * own_effect > 3 * np.linalg.norm(effect @ directions, axis=0)
    directions[np.abs(directions) < NEGLIGIBLE_SHARE] = 0
    return directions / lengths[:, None], np.count_nonzero(is_needed, axis=1) > 0


def _influences(problem: Problem, point: Point) -> tuple[Array, Array]:
    """Return the influence psi of each weighted residual on the fit, and its block's mean slope psi'.

    For least squares these are the residual itself and 1. A robust loss bounds the first, and lowers the
    second as far as its block consists of outliers (Huber 1981).
    """
    influence, slopes = np.zeros(len(point.residuals)), np.ones(len(point.residuals))
    for span in problem.spans:
        solved, residuals, weights = point.solved[span], point.residuals[span], problem.weights[span]
        if not solved.any():
            continue
        smoothing = float(np.median(np.abs(residuals[solved]))) / MEDIAN_MAGNITUDE + 1e-12
        _, slope, curvature = problem.losses(point.residuals**2, smoothing)[:, span] / weights
        influence[span] = np.where(solved, np.sqrt(weights) * slope * residuals, 0.0)
        slopes[span] = max(curvature[solved].mean(), 0.1 * slope[solved].mean())
    return influence, slopes


def _deviations(problem: Problem, point: Point, influence: Array, leverage: Array) -> tuple[Array, float]:
    """Return the standard deviation of each residual's influence, and the degrees of freedom.

    Each data set has its own variance, or the pooled variance if it has too few points. A prior keeps its
    stated standard deviation. Where a robust loss lets a data set lie to one side of the others, that steady
    pull is no scatter: it would be the same in a repeated experiment.
    """
    parts = []
    for block, span in zip(problem.blocks, problem.spans, strict=True):
        own, used = influence[span][point.solved[span]], float(leverage[span].sum())
        if block.loss != "squares" and len(problem.blocks) > 1 and len(own) > 2:
            own, used = own - own.mean(), max(used, 1.0)
        parts.append((float(own @ own), len(own) - used))
    total, freedom = np.sum(parts, axis=0)
    deviations = np.ones(len(point.residuals))
    for span, (squares, left) in zip(problem.spans, parts, strict=True):
        pooled = total / freedom if freedom > 0.5 else np.nan
        deviations[span] = np.sqrt(squares / left if left > 1.5 else pooled)
    return deviations, float(freedom)


def uncertainty_of(
    problem: Problem, point: Point, linear: tuple[Array, Array] | None
) -> ParameterUncertainty:
    """Return the uncertainty of the parameters at a minimum.

    It is the sandwich estimate: the scatter of the objective's gradient, summed over the data sets and the
    priors, between two inverses of the objective's curvature. In a fit across laboratories the residuals are
    whitened, so both are the same matrix.

    If `linear` gives the residuals and Jacobian of a two-step regression of ln K, those are used instead.
    """
    if linear is None:
        sensitivity = sensitivity_at(problem, point)
        problem = problem.with_errors(problem.errors.widened()) if problem.errors else problem
        influence, slopes = _influences(problem, point)
        jacobian = np.sqrt(problem.weights * slopes)[:, None] * problem.jacobian(point)
    else:
        jacobian = linear[1]
        sensitivity = Sensitivity.of(jacobian / np.sqrt(len(jacobian)), jacobian[:0])
    on_bound = sensitivity.on_bound(point.values, problem.lower, problem.upper)
    inside = np.flatnonzero(~on_bound).tolist()
    kept = sensitivity.independent(inside)
    unseen, entangled = _unseen(sensitivity, kept, [index for index in inside if index not in kept])

    lengths = sensitivity.lengths[kept]
    orthogonal, triangle = np.linalg.qr(jacobian[:, kept] / lengths)
    if problem.errors:
        # The widened offsets allow for the few degrees of freedom already.
        deviations, freedom = np.ones(len(jacobian)), np.inf
    elif linear is None:
        deviations, freedom = _deviations(problem, point, influence, (orthogonal**2).sum(axis=1))
        deviations /= np.sqrt(slopes)
    else:
        freedom = len(jacobian) - len(kept)
        deviations = np.full(len(jacobian), np.linalg.norm(linear[0]) / np.sqrt(max(freedom, 1)))
    factor = np.full((len(point.values), len(kept)), 0.0 if freedom > 0.5 else np.nan)
    if freedom > 0.5 and kept:
        scatter = orthogonal * deviations[:, None]
        if problem.errors:
            scatter = np.vstack([scatter, problem.errors.unfitted_offsets(len(scatter)).T @ orthogonal])
        spread = triangle_of(scatter)
        factor[kept] = np.linalg.pinv(triangle, rcond=0) @ spread.T / lengths[:, None]
    others = "" if freedom > 0.5 else NO_FREEDOM
    notes = (
        ON_BOUND if b else UNDETERMINED if e else others for b, e in zip(on_bound, entangled, strict=True)
    )
    return ParameterUncertainty(
        Covariance(problem.names, factor, unseen), tuple(notes), freedom, len(kept), sensitivity.is_seen
    )
