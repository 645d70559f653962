"""The two-step method of Yu et al. 2024, section 2.

First K is back-calculated from each data point, and then the form of K is regressed on those values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import TEMPERATURE, Inputs
from reactnet.equilibrium.scoring.prediction import Prediction, predict
from reactnet.regression.conditioning import Sensitivity, equation_errors
from reactnet.regression.datasets import Block
from reactnet.regression.problem import Point, Problem, finite
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import column

_NEWTON_STEPS = 40
_LONGEST_STEP = 2.0
_MET = 1e-9
# A point gives no information on K if the relative change of its prediction with ln K is below this.
_LEAST_SLOPE = 1e-6


@dataclass(frozen=True)
class Sample:
    """States at which the real system's equations should hold. `state` has shape (unknowns, states)."""

    equations: Equations
    state: Array
    inputs: Inputs


def samples_of(problem: Problem, predictions: Sequence[Prediction]) -> list[Sample]:
    """Return the states that a stand-in problem solved, paired with the real problem's equations."""
    samples = []
    for block, prediction in zip(problem.blocks, predictions, strict=True):
        for (equations, _, rows), part in zip(block.measurements.groups(), prediction.parts, strict=True):
            if (times := (np.isfinite(prediction.values) * block.counts)[rows].astype(np.intp)).any():
                taken = np.arange(len(rows)).repeat(times)
                samples.append(
                    Sample(equations, part.state.take(taken, axis=1), part.batch.inputs.take(taken))
                )
    return samples


def _met_exactly(block: Block, point: Point, level: int) -> Prediction:
    """Find by Newton's method the ln K that reproduces each row's measurement.

    Return the Prediction at those values, with NaN for the rows that no K reproduces.
    """
    measurements, prediction = block.measurements, None
    values = np.tile(point.values[:, None], len(measurements.measured))
    positive = bool(measurements.targets[0].needs)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            prediction = predict(measurements, values, prediction)
            ratio, slope = prediction.values / measurements.measured, prediction.jacobian()[:, level]
            miss = np.log(ratio) if positive else ratio - 1
            slope = slope / (prediction.values if positive else measurements.measured)
            is_telling = np.abs(slope) > _LEAST_SLOPE
            pending = is_telling & (np.abs(miss) > _MET)
            if not pending.any():
                break
            values[level, pending] -= np.clip(miss / slope, -_LONGEST_STEP, _LONGEST_STEP)[pending]
    assert prediction is not None
    met = np.where(is_telling & ~pending, prediction.values, np.nan)
    return Prediction(met, prediction.status, prediction.parts)


def measured_samples(problem: Problem, stand_in: Problem, point: Point, level: int) -> list[Sample]:
    """Do the first step: return each point's state at the K that reproduces its measurement."""
    return samples_of(problem, [_met_exactly(block, point, level) for block in stand_in.blocks])


@once
def of_temperature_alone(equations: Equations) -> tuple[bool, ...]:
    """Return, for each free parameter, whether its term in ln K or ln H depends on T at most."""
    phases = equations.phases
    constants = column([*equations.ln_k.values(), *equations.ln_henry.values()])
    jacobian = casadi.jacobian(constants, phases.parameters)
    others = column(
        [phases.state, *(x for name, x in equations.input_symbols.items() if name != TEMPERATURE)]
    )
    return tuple(not casadi.depends_on(jacobian[:, k], others) for k in range(jacobian.shape[1]))


def sample_errors(samples: Sequence[Sample], values: Array) -> tuple[Array, Array]:
    """Return the residuals of the equilibrium equations at the samples, and their Jacobian."""
    parts = [equation_errors(x.equations, x.state, Batch(x.inputs, values[:, None])) for x in samples]
    return np.concatenate([part[0] for part in parts]), np.vstack([part[1] for part in parts])


def project(problem: Problem, samples: Sequence[Sample], start: Array, varied: Array) -> Array:
    """Do the second step: regress ln K on the parameters that `varied` marks, and return all values.

    This least-squares problem is linear for the published forms.
    """
    from scipy import optimize

    values, moved = start, set[int]()
    for _ in range(len(start)):
        errors, jacobian = sample_errors(samples, values)
        counted = np.isfinite(errors)
        scaled = jacobian[counted] * varied / np.sqrt(sum(x.state.shape[1] for x in samples))
        sensitivity = Sensitivity.of(scaled, scaled[:0])
        frame = sensitivity.frame(values, problem.lower, problem.upper)
        # A coefficient inside a term has no effect while the term's multiplier is zero, so repeat the fit
        # until no further parameter becomes identifiable.
        if moved.issuperset(frame.moving):
            break
        moved.update(frame.moving)
        with np.errstate(all="ignore"):
            result = optimize.least_squares(
                lambda z, f=frame, rows=counted: sample_errors(samples, f.values(z - 1))[0][rows],
                np.ones(len(frame.moving)),
                lambda z, f=frame, rows=counted: (
                    finite(sample_errors(samples, f.values(z - 1))[1][rows]) @ f.basis
                ),
                (frame.low + 1, frame.high + 1),
                ftol=1e-12,
                gtol=1e-14,
                x_scale=1.0,
                max_nfev=200,
            )
        values = sensitivity.snapped(frame.values(result.x - 1), problem.lower, problem.upper)
    return values
