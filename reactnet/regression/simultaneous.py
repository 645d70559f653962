"""The fit as one nonlinear program: every row's equilibrium and the parameters, solved by IPOPT."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import casadi
import numpy as np

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.scoring.prediction import Solved
from reactnet.equilibrium.solving.iteration import vapour_anchors
from reactnet.equilibrium.solving.sensitivities import PropertyEvaluator
from reactnet.regression import objectives
from reactnet.regression.descent import CONVERGED, Round
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.problem import Problem
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.elements import Copies, Element, Program
from reactnet.solvers.ipopt_elements import solve_program
from reactnet.solvers.tape import column

# The limit on an unbounded conditioned variable in one round. It prevents overflow in IPOPT's first steps.
_REACH = 25.0
# Nearly collinear coefficients lose a few digits by cancellation, so these tolerances are looser than those
# for a single state.
_OPTIONS = {"tol": 1e-9, "constr_viol_tol": 1e-8, "bound_relax_factor": 0.0, "max_iter": 300, "mu_init": 1e-4}
_PIECEWISE = ("huber", objectives.MAGNITUDE)
_VAPOUR_ROUNDS = 20
_VAPOUR_TOLERANCE = 3e-11


def _anchor_mask(evaluator: PropertyEvaluator) -> Indices:
    """Mark the anchors in an extended state. They are data to IPOPT, and all else is unknown."""
    mask = np.zeros(evaluator.arguments[0].numel(), dtype=bool)
    mask[evaluator.equations.anchor_rows] = True
    return mask


@once
def _row_element(evaluator: PropertyEvaluator, objective: str, loss: str, offset_count: int) -> Element:
    """Return the equations and the cost of one row.

    The Huber and absolute-value losses are piecewise. To keep the program smooth, the part of the residual in
    the linear region is written as the difference of two non-negative variables.
    """
    extended, inputs, parameters = evaluator.arguments
    measured, divisor, weight, scale = casadi.vertsplit(casadi.SX.sym("row", 4))
    offsets, effects = casadi.SX.sym("offset", offset_count), casadi.SX.sym("effect", offset_count)
    beyond = casadi.SX.sym("beyond", 2 if loss in _PIECEWISE else 0)
    residual = objectives.residual(objective, evaluator.outputs[0], measured, divisor, casadi)
    residual -= casadi.dot(effects, offsets)
    equations = [evaluator.residuals]
    if loss == "huber":
        cost = (residual - beyond[0] + beyond[1]) ** 2 + 2 * scale * casadi.sum1(beyond)
    elif loss == objectives.MAGNITUDE:
        cost = casadi.sum1(beyond)
        equations.append(residual - beyond[0] + beyond[1])
    else:
        cost = objectives.smooth_cost(loss, residual**2, scale, casadi)
    symbols, is_anchor = casadi.vertsplit(extended), _anchor_mask(evaluator)
    variables = column([*compress(symbols, ~is_anchor), beyond, offsets])
    data = column([*compress(symbols, is_anchor), inputs, measured, divisor, weight, scale, effects])
    return Element(variables, data, parameters, weight * cost, column(equations))


def _add_priors(program: Program, problem: Problem) -> None:
    parameters, none = casadi.SX.sym("parameter", len(program.origin)), column([])
    priors = problem.with_prior.tolist(), problem.prior_mean.tolist(), problem.prior_deviation.tolist()
    cost = sum(
        ((parameters[index] - mean) / spread) ** 2 for index, mean, spread in zip(*priors, strict=True)
    )
    element = Element(none, none, parameters, cost, none)
    program.copies.append(Copies(element, np.empty((0, 1), dtype=np.intp), np.empty((0, 1))))


@dataclass(frozen=True)
class _Weighting:
    """How each residual enters the cost: as weight * loss(residual / deviation - effects @ offsets).

    `offsets` holds places among the program's variables. Each array has the problem's rows on its last axis.
    """

    weights: Array
    deviations: Array
    offsets: Indices
    effects: Array


def _add_offsets(program: Program, errors: ErrorModel, residuals: Array) -> _Weighting:
    """Make each laboratory's offsets variables, and return the weighting of a fit across laboratories.

    All rows take equally many offsets, so that they can share an element. Spare ones have no effect, and
    neither have those of a last column, which serves the rows of no laboratory.
    """
    count, width = len(residuals), max((x.shared.shape[1] for x in errors.covariances), default=0)
    start = np.zeros((width, len(errors.laboratories) + 1))
    owners, deviations, effects = np.full(count, -1), np.ones(count), np.zeros((width, count))
    for number, (laboratory, covariance) in enumerate(
        zip(errors.laboratories, errors.covariances, strict=True)
    ):
        rows, sources = laboratory.places, covariance.shared.shape[1]
        owners[rows], deviations[rows], effects[:sources, rows] = (
            number,
            covariance.deviation,
            covariance.shared.T,
        )
        start[:sources, number] = covariance.offsets(np.nan_to_num(residuals[rows]) / covariance.deviation)
    places, repeats = program.add_variables(start), np.array([*(x.repeats for x in errors.laboratories), 1.0])
    offsets, weight = casadi.SX.sym("offset", width), casadi.SX.sym("weight")
    element = Element(offsets, weight, column([]), weight * casadi.sumsqr(offsets), column([]))
    program.copies.append(Copies(element, places, repeats[None]))
    return _Weighting(repeats[owners], deviations, places[:, owners], effects)


def _program(current: Round) -> tuple[Program, list[tuple[Solved, Copies]]]:
    """Return the program, and each group of its states with the copies that stand for them."""
    problem, frame, point = current.problem, current.frame, current.point
    low, high = (np.where(np.isfinite(x), x, sign * _REACH) for x, sign in ((frame.low, -1), (frame.high, 1)))
    program, residuals = Program(frame.origin, frame.basis, low, high), problem.plain_residuals(point)
    _add_priors(program, problem)
    if problem.errors:
        weighting = _add_offsets(program, problem.errors, residuals)
    else:
        none = np.empty((0, len(residuals)))
        weighting = _Weighting(problem.weights, np.ones(len(residuals)), none.astype(np.intp), none)
    groups = []
    for block, span, prediction in zip(problem.blocks, problem.spans, point.predictions, strict=True):
        loss = "squares" if problem.errors else block.loss
        for part in prediction.parts:
            kept = np.flatnonzero(np.isin(part.rows, block.rows[point.solved[span]]))
            if not kept.size:
                continue
            states = Solved(part.evaluator, part.rows[kept], part.batch.take(kept), part.extended[:, kept])
            rows, is_anchor = (
                span.start + np.searchsorted(block.rows, states.rows),
                _anchor_mask(part.evaluator),
            )
            places = [program.add_variables(states.extended[~is_anchor])]
            if loss in _PIECEWISE:
                places.append(program.add_variables(np.maximum([residuals[rows], -residuals[rows]], 0), 0.0))
            data = [
                states.extended[is_anchor],
                # A table may hold further inputs after those that these equations take.
                states.batch.inputs.matrix[: part.evaluator.arguments[1].numel()],
                block.measurements.measured[states.rows],
                block.divisor[states.rows] * weighting.deviations[rows],
                weighting.weights[rows],
                np.full(len(rows), block.loss_scale),
                weighting.effects[:, rows],
            ]
            element = _row_element(part.evaluator, block.objective, loss, len(weighting.offsets))
            copies = Copies(element, np.vstack([*places, weighting.offsets[:, rows]]), np.vstack(data))
            program.copies.append(copies)
            groups.append((states, copies))
    return program, groups


def _refresh_vapour(program: Program, groups: list[tuple[Solved, Copies]]) -> float:
    """Update the anchors, and return the largest change in a residual: NaN if the equation of state fails."""
    before = program.evaluate(program.values)[1]
    for states, copies in groups:
        equations, is_unknown = states.evaluator.equations, ~_anchor_mask(states.evaluator)
        if equations.phases.vapour.refresh:
            states.extended[is_unknown] = program.values[copies.places[: is_unknown.sum()]]
            batch = replace(states.batch, parameters=program.parameters(program.values))
            anchors = vapour_anchors(equations, states.state, batch)
            copies.data[: len(anchors)] = anchors
    return float(np.abs(program.evaluate(program.values)[1] - before).max())


def _solve(program: Program, groups: list[tuple[Solved, Copies]]) -> tuple[bool, str]:
    """Run IPOPT, and again until linearising a PC-SAFT vapour anew changes nothing."""
    for _ in range(_VAPOUR_ROUNDS):
        converged, message = solve_program(program, _OPTIONS)
        if not converged or (moved := _refresh_vapour(program, groups)) < _VAPOUR_TOLERANCE:
            return converged, message
        if not np.isfinite(moved):
            break
    return False, "the vapour's equation of state did not settle"


def ipopt(current: Round) -> None:
    """Run one round with IPOPT, starting from the equilibrium states of `current.point`."""
    frame, (program, groups) = current.frame, _program(current)
    try:
        with np.errstate(all="ignore"):
            converged, message = _solve(program, groups)
            cost = program.evaluate(program.values)[0]
    finally:
        steps = program.steps
        if np.isfinite(steps).all():
            current.point = current.problem.at(frame.values(steps), current.point)
    current.report(current.point.cost)
    is_held_back = (np.abs(steps) > 0.999 * _REACH) & np.isinf(np.where(steps > 0, frame.high, frame.low))
    is_reproduced = np.isclose(cost, current.point.cost, rtol=1e-4, atol=1e-6)
    current.converged = converged and bool(is_reproduced) and not is_held_back.any()
    current.message = CONVERGED if current.converged else f"IPOPT: {message}"
    if converged and not current.converged:
        current.message = "IPOPT ended far from the start, or on other solutions than the ones scored"
