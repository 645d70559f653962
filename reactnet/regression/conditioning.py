"""Variables in which a fit is well scaled, and the parameters that the data cannot determine.

A step is measured by how far it moves the equations at the data's states. Those are all logarithms (ln K,
ln gamma, ln H), so a unit step is a factor of e whatever the parameters' units, and coefficients that are
nearly collinear, such as those of 1/T to 1/T^4, become orthogonal.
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

# What is left of a column after the others are taken out is rounding below this share of it.
_COLLINEAR = 1e-10
# A unit step that changes the predictions by a smaller share than this is not seen by any measurement.
_UNSEEN = 1e-7
_ON_BOUND = 1e-7


@once
def _equation_tape(equations: Equations) -> Tape:
    jacobian = casadi.densify(casadi.jacobian(equations.vector, equations.phases.parameters))
    return Tape(equations.phases.arguments, column([equations.vector, casadi.vec(jacobian.T)]))


def equation_errors(equations: Equations, state: Array, batch: Batch) -> tuple[Array, Array]:
    """The residuals of all equations of some states, flat, and their derivatives by the free parameters."""
    count = equations.vector.numel()
    with np.errstate(all="ignore"):
        values = _equation_tape(equations)(state, *batch.arrays)
    return values[:count].T.ravel(), values[count:].T.reshape(-1, len(batch.parameters))


def triangle_of(matrix: Array) -> Array:
    """A square matrix whose columns have the same lengths and angles."""
    size = matrix.shape[1]
    return np.asarray(np.linalg.qr(np.vstack([matrix, np.zeros((size, size))]), mode="r"))


@dataclass(frozen=True)
class Frame:
    """values = origin + basis @ steps, for steps between `low` and `high`. Only `moving` ones change."""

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
    """What each parameter (a column) does to the predictions, and to those and the equations together."""

    effect: Array
    metric: Array

    @classmethod
    def of(cls, effect: Array, equations: Array) -> Sensitivity:
        """From derivatives of the predictions and of the equations, both as root mean squares."""
        effect = triangle_of(finite(effect))
        return cls(effect, triangle_of(np.vstack([effect, finite(equations)])))

    @property
    def lengths(self) -> Array:
        """How many unit steps a change of 1 in each parameter is."""
        lengths: Array = np.linalg.norm(self.metric, axis=0)
        return lengths

    @property
    def is_seen(self) -> Indices:
        """A mask of the parameters that have any effect on the predictions."""
        mask: Indices = np.linalg.norm(self.effect, axis=0) > _UNSEEN * self.lengths
        return mask

    def on_bound(self, values: Array, lower: Array, upper: Array) -> Indices:
        """A mask of the parameters that are on a bound, or closer to it than an interior method gets."""
        distance = np.minimum(values - lower, upper - values)
        with np.errstate(invalid="ignore"):
            mask: Indices = (distance == 0) | (self.is_seen & (distance * self.lengths < _ON_BOUND))
        return mask

    def snapped(self, values: Array, lower: Array, upper: Array) -> Array:
        """The values with those next to a bound put on it."""
        nearest = np.where(values - lower < upper - values, lower, upper)
        return np.where(self.on_bound(values, lower, upper), nearest, values)

    def independent(self, candidates: list[int]) -> list[int]:
        """Those parameters, in order, that do something to the predictions that the earlier ones cannot."""
        kept: list[int] = []
        for index in candidates:
            effect, step = (
                abs(triangle_of(m[:, [*kept, index]])[-1, -1]) for m in (self.effect, self.metric)
            )
            if effect > max(_UNSEEN * step, _COLLINEAR * float(np.linalg.norm(self.effect[:, index]))):
                kept.append(index)
        return kept

    def frame(self, values: Array, lower: Array, upper: Array) -> Frame:
        """Conditioned variables round these values. A bounded parameter keeps a variable to itself."""
        bounded = np.isfinite(lower) | np.isfinite(upper)
        kept = self.independent(np.argsort(self.on_bound(values, lower, upper), kind="stable").tolist())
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
    """The sensitivity of a problem's solved rows. A prior counts as a measurement of its parameter."""
    effects, equations = [], [np.zeros((0, len(problem.names)))]
    for block, prediction in zip(problem.blocks, point.predictions, strict=True):
        target, size = block.measurements.targets[0], np.abs(prediction.values)
        if not target.needs and target.unit != "kPa":  # it may pass through zero
            size = size + np.abs(block.measurements.measured)
        with np.errstate(all="ignore"):
            effects.append((prediction.jacobian() / size[:, None])[block.rows])
        for part in prediction.parts:
            equations.append(equation_errors(part.evaluator.equations, part.state, part.batch)[1])
    root = np.sqrt(problem.size)
    effect = np.vstack([np.vstack(effects) / root, problem.prior_jacobian])
    return Sensitivity.of(effect, np.vstack(equations) / root)
