"""A fit across laboratories, linearised in its parameters and solved by generalised least squares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reactnet.regression.conditioning import sensitivity_at, triangle_of
from reactnet.regression.laboratories.error_model import Covariances, ErrorModel, Laboratory
from reactnet.regression.problem import Point, Problem
from reactnet.solvers.arrays import Array, Indices


@dataclass(frozen=True)
class Explained:
    """One laboratory's residuals after the step, split into offsets and scatter.

    `offsets` and `noise` are in units of their standard deviations, without the design factor.
    `offset_freedom` and `noise_freedom` are their expected squares: the degrees of freedom that the
    parameters and the other offsets leave them.
    `fitted_variance` is the variance that the parameters' errors give each residual.
    """

    residuals: Array
    fitted_variance: Array
    offsets: Array
    offset_freedom: Array
    noise: Array
    noise_freedom: Array


@dataclass(frozen=True)
class Solution:
    """The best step of the variables, its covariance, and each laboratory's residuals after it."""

    step: Array
    covariance: Array
    laboratories: list[Explained]


@dataclass(frozen=True)
class _Projected:
    """A laboratory's `columns` of the Jacobian, then its residuals, as they split into offsets and noise."""

    columns: Indices
    raw: Array
    offsets: Array
    noise: Array
    offset_variance: Array
    leverage: Array
    design_factor: float


@dataclass(frozen=True)
class LinearModel:
    """The residuals as `residuals + jacobian @ step`, for parameters of `values + basis @ step`.

    The rows of the data come first, as in the Problem, and those of the priors last.
    """

    values: Array
    basis: Array
    residuals: Array
    jacobian: Array
    size: int

    @classmethod
    def at(cls, problem: Problem, point: Point) -> LinearModel:
        """Linearise a problem in the parameters that are determined and off their bounds.

        One with a prior stays a variable of its own, since each laboratory depends on only a few of those.
        The others may be nearly collinear, so they are made orthogonal.
        """
        jacobian, spreads = problem.plain_jacobian(point), np.zeros(len(point.values))
        spreads[problem.with_prior] = problem.prior_deviation
        basis = np.diag(spreads)
        kept = np.flatnonzero((problem.lower < point.values) & (point.values < problem.upper)).tolist()
        if not spreads.all():
            # Those with a prior come first, because it determines them.
            kept = sensitivity_at(problem, point).independent(sorted(kept, key=lambda x: not spreads[x]))
        if bare := [index for index in kept if not spreads[index]]:
            lengths = np.linalg.norm(jacobian[:, bare], axis=0)
            basis[np.ix_(bare, bare)] = (
                np.linalg.inv(triangle_of(jacobian[:, bare] / lengths)) / lengths[:, None]
            )
        scaled = jacobian * spreads
        scaled[:, bare] = jacobian[:, bare] @ basis[np.ix_(bare, bare)]
        return cls(
            point.values, basis[:, kept], problem.plain_residuals(point), scaled[:, kept], problem.size
        )

    @cached_property
    def _of_priors(self) -> tuple[Array, Array]:
        priors = self.jacobian[self.size :]
        return priors.T @ priors, priors.T @ self.residuals[self.size :]

    def _projected(self, laboratory: Laboratory, covariance: Covariances) -> _Projected:
        jacobian = self.jacobian[laboratory.places]
        columns = np.flatnonzero(jacobian.any(axis=0))
        raw = np.column_stack([jacobian[:, columns], self.residuals[laboratory.places]])
        scaled, shared = raw / covariance.deviation[:, None], covariance.shared
        variance = np.linalg.inv(np.eye(shared.shape[1]) + shared.T @ shared)
        gain = shared @ variance
        offsets = gain.T @ scaled
        leverage = (gain * shared).sum(axis=1)
        return _Projected(
            columns,
            raw,
            offsets,
            scaled - shared @ offsets,
            np.diag(variance),
            leverage,
            covariance.design_factor,
        )

    def solve(self, errors: ErrorModel) -> Solution:
        """Return the generalised least-squares solution for the laboratories of an error model."""
        information, gradient = (part.copy() for part in self._of_priors)
        parts = list(map(self._projected, errors.laboratories, errors.covariances))
        for laboratory, part in zip(errors.laboratories, parts, strict=True):
            products = laboratory.repeats * (part.noise.T @ part.noise + part.offsets.T @ part.offsets)
            information[np.ix_(part.columns, part.columns)] += products[:-1, :-1]
            gradient[part.columns] += products[:-1, -1]
        covariance = _inverse(information)
        step = -covariance @ gradient
        return Solution(step, covariance, [_explained(part, step, covariance) for part in parts])

    def predict(self, solution: Solution, rows: Indices, as_unfitted: bool = False) -> tuple[Array, Array]:
        """Return the residuals of the masked rows after a solution's step, and their variance from it.

        With `as_unfitted`, the parameters that no other row depends on add no variance, as in a system that
        does not have them.
        """
        jacobian = self.jacobian[: self.size][rows]
        residuals = self.residuals[: self.size][rows] + jacobian @ solution.step
        if as_unfitted:
            jacobian = jacobian * self.jacobian[: self.size][~rows].any(axis=0)
        return residuals, ((jacobian @ solution.covariance) * jacobian).sum(axis=1)


def _inverse(information: Array) -> Array:
    """Invert a positive semidefinite matrix. A variable that nothing determines gets a vast variance."""
    scale = np.sqrt(np.diag(information))
    scale = np.outer(*[np.where(scale > 0, scale, 1.0)] * 2)
    return np.asarray(np.linalg.inv(information / scale + 1e-13 * np.eye(len(scale))) / scale)


def _explained(part: _Projected, step: Array, covariance: Array) -> Explained:
    own, shift = covariance[np.ix_(part.columns, part.columns)], np.append(step[part.columns], 1.0)

    def by_parameters(terms: Array) -> Array:
        return np.asarray(((terms[:, :-1] @ own) * terms[:, :-1]).sum(axis=1))

    def freedom(terms: Array, used: Array) -> Array:
        return np.asarray(np.maximum(1 - used - by_parameters(terms), 0.0))

    return Explained(
        part.raw @ shift,
        by_parameters(part.raw),
        part.offsets @ shift,
        freedom(part.offsets, part.offset_variance),
        part.noise @ shift * part.design_factor,
        freedom(part.noise, part.leverage),
    )
