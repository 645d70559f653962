"""Conditioned variables, in which a fit is well scaled, and tests of which parameters are identifiable.

The size of a step in the parameters is measured by how much it changes the residuals of the equilibrium
equations at the states of the data. Those equations are all logarithmic (ln K, ln gamma, ln H), so a unit
step is a factor of e whatever the parameters' units. Nearly collinear coefficients, such as those of 1/T to
1/T^4, become orthogonal in these variables.
"""

from __future__ import annotations

from dataclasses import dataclass

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.regression.problem import Point, Problem, finite
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.tape import Tape, column

# A Jacobian column is collinear with others if the part orthogonal to them is below this fraction of its
# norm. Such a remainder is rounding error.
_COLLINEAR = 1e-10
# No measurement can detect a unit step that changes the predictions by less than this fraction.
_UNSEEN = 1e-7
# A parameter is redundant if others can imitate its effect to within this fraction, both of that effect and
# of a unit step. No measurement tells them apart, and each method would drift its own way between them.
_REDUNDANT = 1e-4
_ON_BOUND = 1e-7


@once
def _equation_tape(equations: Equations) -> tuple[Tape, Indices]:
    """Return a tape of the residuals and their Jacobian by the parameters that they hold, and those."""
    jacobian = casadi.jacobian(equations.vector, equations.phases.parameters)
    held = np.flatnonzero(np.diff(jacobian.sparsity().colind()))
    dense = casadi.densify(jacobian[:, held.tolist()]) if held.size else casadi.SX(0, 1)
    return Tape(equations.arguments, column([equations.vector, casadi.vec(dense.T)])), held


def _linearised(equations: Equations, state: Array, batch: Batch) -> tuple[Array, Array, Array]:
    """Return the residuals, and two matrices whose product is their Jacobian by all free parameters."""
    count, (tape, held) = equations.vector.numel(), _equation_tape(equations)
    with np.errstate(all="ignore"):
        values = tape(state, *batch.arrays)
    residuals = values[:count].T.ravel()
    return residuals, values[count:].T.reshape(len(residuals), len(held)), np.eye(len(batch.parameters))[held]


def equation_errors(equations: Equations, state: Array, batch: Batch) -> tuple[Array, Array]:
    """Return the residuals of the equilibrium equations at the given states, and their Jacobian.

    The residuals are one vector, ordered state by state. The Jacobian has a row for each residual and a
    column for each free parameter.
    """
    residuals, jacobian, placing = _linearised(equations, state, batch)
    return residuals, jacobian @ placing


def triangle_of(matrix: Array) -> Array:
    """Return the square factor R of a QR decomposition, whose columns keep their norms and angles."""
    size = matrix.shape[1]
    return np.asarray(np.linalg.qr(np.vstack([matrix, np.zeros((size, size))]), mode="r"))


@dataclass(frozen=True)
class Frame:
    """A linear map from conditioned variables to parameters: values = origin + basis @ steps.

    `basis` has shape (parameters, steps). `moving` indexes the parameters that can change. `low` and `high`
    bound the steps, and `lower` and `upper` the parameters.
    """

    origin: Array
    basis: Array
    moving: tuple[int, ...]
    low: Array
    high: Array
    lower: Array
    upper: Array

    def values(self, steps: Array) -> Array:
        """The parameters for a vector of steps, or for each row of a matrix."""
        values: Array = np.clip(self.origin + steps @ self.basis.T, self.lower, self.upper)
        return values


@dataclass(frozen=True)
class Sensitivity:
    """The sensitivity of a fit to its parameters, as triangular factors with a column for each.

    `effect` comes from the Jacobian of the predictions. `metric` comes from that of the predictions and the
    equilibrium equations together, and defines the unit step.
    """

    effect: Array
    metric: Array

    @classmethod
    def of(cls, effect: Array, equations: Array) -> Sensitivity:
        """Build it from the Jacobians of the predictions and of the equations.

        Both must be scaled so that the norm of a column is a root mean square over the data points.
        """
        effect = triangle_of(finite(effect))
        return cls(effect, triangle_of(np.vstack([effect, finite(equations)])))

    @property
    def lengths(self) -> Array:
        """The number of unit steps that a change of 1 in each parameter amounts to."""
        lengths: Array = np.linalg.norm(self.metric, axis=0)
        return lengths

    @property
    def is_seen(self) -> Indices:
        """A mask of the parameters that have any effect on the predictions."""
        mask: Indices = np.linalg.norm(self.effect, axis=0) > _UNSEEN * self.lengths
        return mask

    def on_bound(self, values: Array, lower: Array, upper: Array) -> Indices:
        """Return a mask of the parameters on a bound, or as near as an interior-point method comes."""
        distance = np.minimum(values - lower, upper - values)
        with np.errstate(invalid="ignore"):
            mask: Indices = (distance == 0) | (self.is_seen & (distance * self.lengths < _ON_BOUND))
        return mask

    def snapped(self, values: Array, lower: Array, upper: Array) -> Array:
        """Return the values, with those that `on_bound` marks set exactly to their bounds."""
        nearest = np.where(values - lower < upper - values, lower, upper)
        return np.where(self.on_bound(values, lower, upper), nearest, values)

    def independent(self, candidates: list[int]) -> list[int]:
        """Return the candidate indices whose effect is linearly independent of the earlier ones."""
        kept = [index for index in candidates if self.effect[:, index].any()]
        while kept:
            # Each diagonal entry is what is left of a column once the earlier ones are taken out.
            effect, step = (np.abs(np.diag(triangle_of(m[:, kept]))) for m in (self.effect, self.metric))
            whole = np.linalg.norm(self.effect[:, kept], axis=0)
            least = np.maximum.reduce(
                [_UNSEEN * step, _COLLINEAR * whole, _REDUNDANT * np.minimum(step, whole)]
            )
            if (effect > least).all():
                break
            del kept[int(np.argmin(effect > least))]
        return kept

    def frame(self, values: Array, lower: Array, upper: Array) -> Frame:
        """Return conditioned variables centred on these values.

        Each bounded parameter depends on one variable only, so that its bounds remain simple bounds. Of
        parameters that have the same effect, one without bounds is moved in preference. A bounded one could
        be driven to its bound, and the others would then seem to be determined.
        """
        bounded = np.isfinite(lower) | np.isfinite(upper)
        kept = self.independent(np.lexsort((bounded, self.on_bound(values, lower, upper))).tolist())
        moving = sorted(kept, key=lambda index: bool(bounded[index]))
        basis = np.zeros((len(values), len(moving)))
        low, high = np.full(len(moving), -np.inf), np.full(len(moving), np.inf)
        if moving:
            lengths, first = self.lengths[moving], int(np.count_nonzero(~bounded[moving]))
            triangle = triangle_of(self.metric[:, moving] / lengths)
            triangle[first:, first:] = np.diag(np.linalg.norm(triangle[first:, first:], axis=0))
            basis[moving] = np.linalg.inv(triangle) / lengths[:, None]
            own = moving[first:]
            per_unit = np.diag(triangle)[first:] * lengths[first:]
            low[first:], high[first:] = (lower - values)[own] * per_unit, (upper - values)[own] * per_unit
        return Frame(values, basis, tuple(moving), low, high, lower, upper)


def sensitivity_at(problem: Problem, point: Point) -> Sensitivity:
    """Return the Sensitivity of the solved rows. A prior counts as a measurement of its parameter."""
    effects, equations = [], [np.zeros((0, len(problem.names)))]
    for block, prediction in zip(problem.blocks, point.predictions, strict=True):
        target, size = block.measurements.targets[0], np.abs(prediction.values)
        if target.name.startswith("SI("):  # a logarithm, which a good fit brings to zero
            size = np.ones(len(size))
        elif not target.needs and target.unit != "kPa":  # it may pass through zero
            size = size + np.abs(block.measurements.measured)
        with np.errstate(all="ignore"):
            effects.append((prediction.jacobian() / size[:, None])[block.rows])
        for part in prediction.parts:
            _, jacobian, placing = _linearised(part.evaluator.equations, part.state, part.batch)
            equations.append(triangle_of(finite(jacobian)) @ placing)
    root = np.sqrt(problem.size)
    effect = np.vstack([np.vstack(effects) / root, problem.prior_jacobian])
    return Sensitivity.of(effect, np.vstack(equations) / root)
