"""The objective (cost) of a fit as a function of the free parameters. Each evaluation solves every row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.scoring.prediction import Prediction, predict, predict_population
from reactnet.model.chemistry import Chemistry
from reactnet.regression.datasets import Block
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.objectives import MAGNITUDE, loss_terms
from reactnet.solvers.arrays import Array, Indices


@dataclass(frozen=True)
class Point:
    """One vector of parameter values, with its predictions, residuals and cost.

    `residuals` holds those of each block and then those of the priors. It is NaN for an unsolved row.
    """

    values: Array
    predictions: tuple[Prediction, ...]
    residuals: Array
    cost: float

    @property
    def solved(self) -> Indices:
        """A mask of the residuals that are not NaN."""
        return ~np.isnan(self.residuals)

    @property
    def rank(self) -> tuple[int, float]:
        """The sort key (unsolved rows, cost). Lower is better; no cost makes up for an unsolved row."""
        return int(np.count_nonzero(~self.solved)), self.cost


@dataclass(frozen=True)
class Reached:
    """The result of one minimisation. The equilibria of `point` were solved from a cold start."""

    point: Point
    converged: bool
    message: str
    interrupted: bool = False


class Problem:
    """A regression problem: blocks of measurements, and the free parameters' bounds and priors.

    `size` counts the fitted rows, and `spans` gives each block's slice of the residual vector. In a fit
    across laboratories, `errors` replaces the blocks' weights and losses, and the residuals are whitened.
    """

    def __init__(
        self, chemistry: Chemistry, blocks: Sequence[Block], errors: ErrorModel | None = None
    ) -> None:
        self.errors = errors
        self.chemistry, self.blocks, self.names = chemistry, tuple(blocks), chemistry.free_parameters
        free = [chemistry.parameters[name] for name in self.names]
        self.start = np.array([item.value for item in free])
        self.lower, self.upper = np.array([x.lower for x in free]), np.array([x.upper for x in free])
        self.with_prior = np.flatnonzero([item.prior is not None for item in free])
        self.prior_mean, self.prior_deviation = np.reshape([x.prior for x in free if x.prior], (-1, 2)).T
        self.prior_jacobian = np.eye(len(free))[self.with_prior] / self.prior_deviation[:, None]

        ends = np.cumsum([0, *(len(block.rows) for block in blocks)]).tolist()
        self.spans = [slice(first, last) for first, last in zip(ends, ends[1:], strict=False)]
        self.size: int = ends[-1]
        self.weights = np.concatenate([*(b.weights[b.rows] for b in blocks), np.ones(len(self.with_prior))])
        if errors:
            self.weights = np.ones(len(self.weights))
        self.has_kinks = any(block.loss == MAGNITUDE for block in blocks)
        self.evaluations = 0

    def with_errors(self, errors: ErrorModel | None) -> Problem:
        """Return the same problem with another error model."""
        return Problem(self.chemistry, self.blocks, errors)

    def _whitened(self, residuals: Array) -> Array:
        return self.errors.whiten(residuals) if self.errors else residuals

    def plain_residuals(self, point: Point) -> Array:
        """Return the residuals of a point as the blocks define them, without any error model."""
        return self._residuals(point.values, [prediction.values for prediction in point.predictions])

    def restated(self, point: Point) -> Point:
        """Return a point of a problem with the same rows, with the residuals and the cost of this one."""
        residuals = self._whitened(self.plain_residuals(point))
        return Point(point.values, point.predictions, residuals, float(self._costs(residuals)))

    def _residuals(self, values: Array, predicted: Sequence[Array]) -> Array:
        priors = (values[..., self.with_prior] - self.prior_mean) / self.prior_deviation
        with np.errstate(all="ignore"):
            parts = [block.residuals(cells) for block, cells in zip(self.blocks, predicted, strict=True)]
        return np.concatenate([*parts, priors], axis=-1)

    def losses(self, squares: Array, smoothing: float = 0.0) -> Array:
        """Return the weighted `loss_terms` of squared residuals, with shape (3, *squares.shape).

        `smoothing` is the width over which an absolute-value loss is smoothed at zero.
        """
        with np.errstate(all="ignore"):
            if self.errors:
                return loss_terms("squares", squares, 1.0)
            parts = [
                loss_terms(
                    block.loss, squares[..., span], smoothing if block.loss == MAGNITUDE else block.loss_scale
                )
                for block, span in zip(self.blocks, self.spans, strict=True)
            ]
            parts.append(loss_terms("squares", squares[..., self.size :], 1.0))
            terms: Array = np.concatenate(parts, axis=-1) * self.weights
        return terms

    def _costs(self, residuals: Array) -> Array:
        with np.errstate(over="ignore"):
            costs: Array = np.nansum(self.losses(residuals**2)[0], axis=-1)
        return costs

    def at(self, values: Array, near: Point | None = None) -> Point:
        """Solve every row at these parameter values, and return the Point.

        `near` gives a warm start, which is faster and follows that point's roots where there are several.
        """
        self.evaluations += 1
        predictions = tuple(
            predict(block.measurements, values, near.predictions[number] if near else None)
            for number, block in enumerate(self.blocks)
        )
        return self.restated(Point(values, predictions, np.empty(0), np.nan))

    def population(self, members: Array, near: Point | None = None) -> tuple[Array, Array]:
        """Evaluate many parameter vectors, given with shape (members, parameters).

        Return two arrays with an entry for each member: the number of unsolved rows, and the cost of the
        rest.
        """
        self.evaluations += len(members)
        predicted = [
            predict_population(block.measurements, members, near.predictions[number] if near else None)
            for number, block in enumerate(self.blocks)
        ]
        residuals = self._whitened(self._residuals(members, predicted))
        return np.isnan(residuals).sum(axis=1), self._costs(residuals)

    def jacobian(self, point: Point) -> Array:
        """Return the exact Jacobian, of shape (residuals, parameters), with zeros where undefined."""
        return self._whitened(self.plain_jacobian(point).T).T * point.solved[:, None]

    def plain_jacobian(self, point: Point) -> Array:
        """Return the Jacobian of `plain_residuals`."""
        with np.errstate(all="ignore"):
            parts = [
                block.slopes(prediction.values)[:, None] * prediction.jacobian()[block.rows]
                for block, prediction in zip(self.blocks, point.predictions, strict=True)
            ]
        return finite(np.vstack([*parts, self.prior_jacobian])) * point.solved[:, None]


def finite(matrix: Array) -> Array:
    """The matrix with zeros in place of NaN and infinities."""
    return np.where(np.isfinite(matrix), matrix, 0.0)
