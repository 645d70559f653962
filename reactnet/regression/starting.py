"""Starting values for parameters that have none."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from reactnet.base.errors import InputError
from reactnet.model.chemistry import Parameter
from reactnet.model.expression import references
from reactnet.regression.descent import descend
from reactnet.regression.problem import Point, Problem, finite
from reactnet.regression.stand_in import Constant, constants_with, level_places, stand_in_problem
from reactnet.regression.two_step import (
    measured_samples,
    of_temperature_alone,
    project,
    sample_errors,
    samples_of,
)
from reactnet.solvers import search
from reactnet.solvers.arrays import Array, Indices

# Trial values of ln K: pK from -17 to 20
_LEVELS = np.arange(-46.0, 40.0, 1.5)
_SWEEPS = 3
_PEERS = 3


def neutral_value(parameter: Parameter) -> float:
    """Return a start that uses no data: the prior's mean, or else zero, or else a value in bounds."""
    lower, upper = parameter.lower, parameter.upper
    if parameter.prior:
        return min(max(parameter.prior[0], lower), upper)
    if lower <= 0 <= upper:
        return 0.0
    return (lower + upper) / 2 if math.isfinite(upper - lower) else lower if lower > 0 else upper


def _filled(problem: Problem) -> Array:
    neutral = [neutral_value(problem.chemistry.parameters[name]) for name in problem.names]
    return np.where(np.isnan(problem.start), neutral, problem.start)


def _swept(problem: Problem, values: Array, places: Indices) -> Array:
    """Return the values with each stand-in's level (ln K) set in turn to the best of a coarse scan."""
    for place in places:
        members = np.tile(values, (len(_LEVELS) + 1, 1))
        members[1:, place] = _LEVELS
        unsolved, costs = problem.population(members)
        values = members[np.lexsort([costs, unsolved])[0]]
    return values


def _settled(problem: Problem, values: Array, places: Indices) -> Point:
    """Alternate coarse scans of ln K with local fits, and return the point reached.

    The scans are needed because a constant that does not yet affect the predictions has no gradient.
    """
    best: Point | None = None
    for _ in range(_SWEEPS if len(places) > 1 else 1):
        swept = _swept(problem, values, places)
        if best and np.array_equal(swept, values):
            break
        reached = descend(problem, problem.at(swept), rounds=2)
        if reached.interrupted:
            raise KeyboardInterrupt
        best, values = reached.point, reached.point.values
    assert best is not None
    return best


def fit_stand_ins(problem: Problem, constants: Sequence[Constant], seed: int) -> tuple[Problem, Point]:
    """Replace these constants by van 't Hoff stand-ins, and fit those without starting values.

    Return the stand-in problem and its best point.
    """
    stand_in = stand_in_problem(problem, constants, dict(zip(problem.names, _filled(problem), strict=True)))
    places, beginnings = level_places(stand_in, constants), stand_in.start[None]
    if len(places) > 1:
        low, high = np.full(len(places), _LEVELS[0]), np.full(len(places), _LEVELS[-1])
        members = np.tile(stand_in.start, (100 * len(places), 1))
        members[:, places] = search.starts(low, high, len(members), seed)
        unsolved, costs = stand_in.population(members)
        beginnings = members[np.lexsort([costs, unsolved])[: _PEERS * len(places)]]
    best = min((_settled(stand_in, values, places) for values in beginnings), key=lambda point: point.rank)
    problem.evaluations += stand_in.evaluations
    return stand_in, best


def candidate_starts(problem: Problem, seed: int) -> list[Array]:
    """Return starting vectors: the problem's own if complete, or one or two estimated from the data."""
    unset, values = np.isnan(problem.start), _filled(problem)
    constants = constants_with(problem.chemistry, np.array(problem.names)[unset].tolist())
    if not constants:
        return [values]
    stand_in, point = fit_stand_ins(problem, constants, seed)
    fitted = dict(zip(stand_in.names, point.values, strict=True))
    values = np.array([fitted.get(name, value) for name, value in zip(problem.names, values, strict=True)])
    varied = unset & ~np.isin(problem.names, stand_in.names)
    if not (samples := samples_of(problem, point.predictions)):
        return [values]
    # With the composition-dependent terms of K at zero, each row has exactly one equilibrium.
    found = [project(problem, samples, values, varied & of_temperature_alone(samples[0].equations))]
    if len(constants) > 1:
        return found
    samples = measured_samples(problem, stand_in, point, level_places(stand_in, constants)[0])
    if samples and (varied & ~np.array(of_temperature_alone(samples[0].equations))).any():
        found.append(project(problem, samples, values, varied))
    return found


def two_step(problem: Problem) -> tuple[Array, tuple[Array, Array]]:
    """Run the two-step method, and return (parameter values, (residuals in ln K, their Jacobian))."""
    constants = constants_with(problem.chemistry, problem.names)
    elsewhere = sum(
        any(name in problem.names for name in references(x)) for x in problem.chemistry.expressions()
    )
    if len(constants) != 1 or elsewhere != 1:
        held = [constant.owner for constant in constants] + ["other properties"] * (
            elsewhere > len(constants)
        )
        raise InputError(
            "The method two_step finds one constant from each point, so all free parameters must belong to "
            f"one constant. Here they are in {', '.join(held)}. "
            "Choose some with 'parameters', or use least_squares."
        )
    if heats := [x.name for block in problem.blocks for x in block.measurements.targets if "J/" in x.unit]:
        raise InputError(
            f"The method two_step finds K from each point, and {heats[0]} depends on the slope of K as well. "
            "Use least_squares."
        )
    stand_in, point = fit_stand_ins(problem, constants, 0)
    samples = measured_samples(problem, stand_in, point, level_places(stand_in, constants)[0])
    if not samples:
        raise InputError(
            f"The method two_step does not apply: no value of {constants[0].owner} reproduces any point."
        )
    values = project(problem, samples, _filled(problem), np.ones(len(problem.names)))
    errors, jacobian = sample_errors(samples, values)
    rows = finite(jacobian).any(axis=1) & np.isfinite(errors)
    return values, (errors[rows], finite(jacobian[rows]))
