"""Predictions for a table of measurements, as a function of the free parameters that a fit varies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import Input
from reactnet.equilibrium.scoring.measurements import Measurements
from reactnet.equilibrium.solving.iteration import by_newton, converge
from reactnet.equilibrium.solving.searches import solve_batch, solve_near
from reactnet.equilibrium.solving.sensitivities import PropertyEvaluator, evaluator_of
from reactnet.equilibrium.solving.solutions import Solutions, single
from reactnet.equilibrium.tables.status import Status
from reactnet.solvers.arrays import Array, Indices

_LARGEST_BATCH = 8192


@dataclass(frozen=True)
class Solved:
    """Some rows of a table that share their equations, with their extended states."""

    evaluator: PropertyEvaluator
    rows: Indices
    batch: Batch
    extended: Array

    @property
    def state(self) -> Array:
        """The states alone, without the further unknowns of the extended states."""
        return self.extended[: self.evaluator.equations.state.numel()]


@dataclass(frozen=True)
class Prediction:
    """A value for each row of the table: NaN where the row is left out or has no solution."""

    values: Array
    status: Status
    parts: tuple[Solved, ...]

    def jacobian(self) -> Array:
        """Return the exact derivatives by the free parameters, shape (rows, parameters); NaN if unsolved."""
        return self._derivatives(None, len(self.parts[0].batch.parameters))

    def slopes(self, by: Input) -> Array:
        """The exact derivative of each row's value by one of its inputs."""
        return self._derivatives(by, 1)[:, 0]

    def _derivatives(self, by: Input | None, count: int) -> Array:
        result = np.full((len(self.values), count), np.nan)
        with np.errstate(all="ignore"):
            for part in self.parts:
                result[part.rows] = part.evaluator.gradients(part.extended, part.batch, by).T
        return result


def _solve(equations: Equations, batch: Batch, guess: Array | None, keep_tangent: bool = False) -> Solutions:
    """Solve a batch by a warm start from `guess`, or by a cold start if there is none."""
    if guess is None:
        return solve_batch(equations, batch)
    if equations.scanned is None:
        return solve_near(equations, batch, guess, keep_tangent)
    # Where the warm start fails, the solution has usually ceased to exist. No scan for another is made,
    # since that takes a hundred times longer.
    return single(converge(by_newton, equations, guess, batch))


def predict(measurements: Measurements, parameters: Array, near: Prediction | None = None) -> Prediction:
    """Predict each row with these values of `chemistry.free_parameters`: one set, or a column for each row.

    `near` is a prediction of the same table with similar parameters. A warm start from it is much quicker,
    but where a state has several solutions it stays on the one in `near`. A fit should therefore calculate
    its final result without `near`.
    """
    values, status = np.full(len(measurements.measured), np.nan), measurements.states.status.copy()
    is_shared = np.shape(parameters)[1:] in ((), (1,))
    columns = np.array(parameters, dtype=float).reshape(-1, 1 if is_shared else len(values))
    parts = []
    with np.errstate(all="ignore"):
        for number, (equations, target, rows) in enumerate(measurements.groups()):
            evaluator = evaluator_of(equations, (target,))
            batch = measurements.states.batch(rows, columns if is_shared else columns.take(rows, axis=1))
            found = _solve(equations, batch, near.parts[number].state if near else None)
            extended = evaluator.extend(found.state, batch)
            values[rows] = np.where(np.isnan(found.state[0]), np.nan, evaluator.values(extended, batch)[0])
            status.codes[rows] = found.outcome
            parts.append(Solved(evaluator, rows, batch, extended))
    return Prediction(values, status, tuple(parts))


def predict_population(
    measurements: Measurements, population: Array, near: Prediction | None = None
) -> Array:
    """Return predictions, shape (members, rows), for parameter sets of shape (members, free parameters).

    Many members are solved in one batch. With `near`, a PC-SAFT vapour keeps the anchors of that prediction,
    which is accurate enough for a global search and far quicker.
    """
    values = np.full((len(population), len(measurements.measured)), np.nan)
    with np.errstate(all="ignore"):
        for number, (equations, target, rows) in enumerate(measurements.groups()):
            evaluator = evaluator_of(equations, (target,))
            step = max(1, _LARGEST_BATCH // len(rows))
            for first in range(0, len(population), step):
                members = population[first : first + step]
                batch = measurements.states.batch(
                    np.tile(rows, len(members)), members.T.repeat(len(rows), axis=1)
                )
                guess = np.tile(near.parts[number].state, len(members)) if near else None
                state = _solve(equations, batch, guess, keep_tangent=True).state
                found = evaluator.values(evaluator.extend(state, batch), batch)[0]
                values[first : first + step, rows] = np.where(np.isnan(state[0]), np.nan, found).reshape(
                    -1, len(rows)
                )
    return values
