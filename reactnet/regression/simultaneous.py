"""The fit as one nonlinear program: every row's equilibrium and the parameters, solved by IPOPT."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.equilibrium.solving.pyomo_block import fill_state_block, solve_model
from reactnet.regression import objectives
from reactnet.regression.datasets import Block
from reactnet.regression.descent import CONVERGED, Round
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.solvers.pyomo_values import value_of

# The limit on an unbounded conditioned variable in one round. It prevents overflow in IPOPT's first steps.
_REACH = 25.0
# Nearly collinear coefficients lose a few digits by cancellation, so these tolerances are looser than those
# for a single state.
_OPTIONS = {"tol": 1e-9, "constr_viol_tol": 1e-8, "max_iter": 300, "mu_init": 1e-4}


def _residual(state: Any, block: Block, row: int) -> Any:
    predicted = next(iter(state.result.values()))
    measured, divisor = float(block.measurements.measured[row]), float(block.divisor[row])
    return objectives.residual(block.objective, predicted, measured, divisor, pyo)


def _laboratory_costs(model: Any, errors: ErrorModel, residuals: Mapping[int, Any]) -> Iterator[Any]:
    """Yield the terms of the cost, with each offset as a variable. `residuals` is by place in the problem."""
    model.offset = pyo.VarList()
    for laboratory, covariance in zip(errors.laboratories, errors.covariances, strict=True):
        own = [residuals[place] for place in laboratory.places.tolist()]
        shared, scaled = covariance.shared, np.array([value_of(x) for x in own]) / covariance.deviation
        offsets = [model.offset.add() for _ in shared.T]
        for offset, value in zip(offsets, covariance.offsets(scaled).tolist(), strict=True):
            offset.value = value
            yield laboratory.repeats * offset**2
        for residual, deviation, sizes in zip(
            own, covariance.deviation.tolist(), shared.tolist(), strict=True
        ):
            explained = sum(size * offset for size, offset in zip(sizes, offsets, strict=True) if size)
            yield laboratory.repeats * (residual / deviation - explained) ** 2
    grouped = {place for laboratory in errors.laboratories for place in laboratory.places.tolist()}
    yield from (residual**2 for place, residual in residuals.items() if place not in grouped)


def _row_cost(state: Any, block: Block, row: int) -> Any:
    """Return the Pyomo expression of one row's cost.

    The Huber and absolute-value losses are piecewise. To keep the program smooth, the part of the residual in
    the linear region is written as the difference of two non-negative variables.
    """
    residual = _residual(state, block, row)
    if block.loss not in ("huber", objectives.MAGNITUDE):
        return objectives.smooth_cost(block.loss, residual**2, block.loss_scale, pyo)
    now = value_of(residual)
    state.beyond = pyo.Var([1, -1], bounds=(0, None), initialize={1: max(now, 0), -1: max(-now, 0)})
    inside, beyond = residual - state.beyond[1] + state.beyond[-1], state.beyond[1] + state.beyond[-1]
    if block.loss == "huber":
        return inside**2 + 2 * block.loss_scale * beyond
    state.split = pyo.Constraint(expr=inside == 0)
    return beyond


def _model(current: Round) -> Any:
    problem, frame, model = current.problem, current.frame, pyo.ConcreteModel()
    low, high = (
        np.where(np.isfinite(edge), edge, sign * _REACH).tolist()
        for edge, sign in ((frame.low, -1), (frame.high, 1))
    )
    model.step = pyo.Var(range(len(low)), initialize=0.0, bounds=lambda _, k: (low[k], high[k]))
    model.parameter = pyo.Expression(pyo.Any)
    parameters = frame.origin.tolist()
    for index in frame.moving:
        shifts = (size * model.step[k] for k, size in enumerate(frame.basis[index].tolist()) if size)
        model.parameter[index] = parameters[index] + sum(shifts)
        parameters[index] = model.parameter[index]

    model.state = pyo.Block(pyo.Any)
    costs, residuals = [], {}
    for number, (block, prediction) in enumerate(zip(problem.blocks, current.point.predictions, strict=True)):
        solved = set(block.rows[current.point.solved[problem.spans[number]]].tolist())
        for part in prediction.parts:
            for place, row in enumerate(part.rows.tolist()):
                if row in solved:
                    state = model.state[number, row]
                    inputs, extended = part.batch.inputs.of_state(place), part.extended[:, place]
                    fill_state_block(state, part.evaluator, inputs, parameters, extended)
                    if problem.errors:
                        position = problem.spans[number].start + int(np.searchsorted(block.rows, row))
                        residuals[position] = _residual(state, block, row)
                    else:
                        costs.append(float(block.weights[row]) * _row_cost(state, block, row))
    if problem.errors:
        costs += _laboratory_costs(model, problem.errors, residuals)
    priors = problem.with_prior.tolist(), problem.prior_mean.tolist(), problem.prior_deviation.tolist()
    costs += [((parameters[index] - mean) / spread) ** 2 for index, mean, spread in zip(*priors, strict=True)]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


def ipopt(current: Round) -> None:
    """Run one round with IPOPT, starting from the equilibrium states of `current.point`."""
    model, frame = _model(current), current.frame
    try:
        outcome = solve_model(model, **_OPTIONS)
    finally:
        steps = np.array([variable.value for variable in model.step.values()], dtype=float)
        if np.isfinite(steps).all():
            current.point = current.problem.at(frame.values(steps), current.point)
    current.report(current.point.cost)
    is_held_back = (np.abs(steps) > 0.999 * _REACH) & np.isinf(np.where(steps > 0, frame.high, frame.low))
    is_reproduced = np.isclose(value_of(model.cost.expr), current.point.cost, rtol=1e-4, atol=1e-6)
    current.converged = outcome.converged and bool(is_reproduced) and not is_held_back.any()
    current.message = CONVERGED if current.converged else f"IPOPT: {outcome.message}"
    if outcome.converged and not current.converged:
        current.message = "IPOPT ended far from the start, or on other solutions than the ones scored"
