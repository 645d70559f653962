"""How sure the highest capacity is, and which other blends may be as good."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from reactnet.design.cycle_ends import CycleEnds
from reactnet.design.intervals import CycleErrors, cycle_errors, ties, verdict
from reactnet.design.local_search import climb
from reactnet.design.measures import RICH, Constraint, Measure
from reactnet.design.problem import Sureness
from reactnet.design.search import Search, ranking, violation
from reactnet.design.space import Space
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.propagation import NEGLIGIBLE_SHARE, Covariance
from reactnet.solvers.arrays import Array, Indices

PERCENTILES = (2.5, 97.5)
_FEWEST_DRAWS = 10
_RIVALS = 12
# A blend within this share of each range from the optimum is the optimum itself.
_SAME_BLEND = 1e-3


def _optimum_with(
    search: Search[CycleEnds],
    goal: Measure,
    constraints: Sequence[Constraint],
    rivals: Array,
    parameters: Array,
) -> Array | None:
    """The optimum for other parameters, by SLSQP, which is many times quicker than the NLP."""
    ends = search.evaluate(rivals, parameters)
    start = rivals[ranking(ends, goal, 1, constraints)[0]]
    weight = 1 / (float(np.abs(np.nan_to_num(ends[goal])).max()) or 1.0)
    evaluate = partial(search.evaluate, parameters=parameters)
    point = climb(evaluate, search.space, goal, weight, constraints, start)
    if point is None or violation(evaluate(point[None]), constraints)[0]:
        return None
    return search.space.snapped(point)


def _standard_error(errors: CycleErrors, goal: Measure, count: int) -> tuple[float | None, str]:
    """Return the standard error of one row's capacity, and what it rests on. `count` is of the parameters."""
    of_parameters, of_rest = float(errors.of_parameters[0]), float(errors.of_rest[0])
    factor, fits = float(errors.per_mol_to(goal)[0]), errors.ends.states[RICH].chemistry.fits
    if not np.isfinite(of_parameters):
        return None, "Unknown: the cycle has no solution for nearby parameters."
    if np.isfinite(of_rest) and any(record.solvents or record.errors for record in fits):
        of_covariance = f"the covariance of {count} parameters, " * bool(count)
        note = f"From {of_covariance}the error of a new laboratory, and that of the model outside its data."
        return factor * math.hypot(of_parameters, of_rest), note
    if not count:
        return None, "Unknown: the system holds no covariance. Fit it to data first, or give a covariance."
    if of_parameters < NEGLIGIBLE_SHARE * errors.spreads[RICH].values[0]:
        return None, "Unknown: no parameter of the covariance bears on this blend."
    exact = "the other constants and the form of the model are taken as exact"
    return factor * of_parameters, f"From the covariance of {count} parameters; {exact}."


def differing(space: Space, points: Array, point: Array) -> Indices:
    """Return a mask of the points that are not this one."""
    return np.asarray((np.abs(points - point) > _SAME_BLEND * (space.high - space.low)).any(axis=1))


def rivals_of(
    search: Search[CycleEnds],
    goal: Measure,
    constraints: Sequence[Constraint],
    point: Array,
    covariance: Covariance | None,
    level: float,
) -> tuple[dict[str, tuple[float, float]], str]:
    """Return the range of each choice among the sampled blends tied with the optimum, and a sentence."""
    space, points, is_other = search.space, search.points, differing(search.space, search.points, point)
    points = np.vstack([point, points[is_other & (violation(search.evaluate(points), constraints) == 0)]])
    if len(points) == 1:
        return {}, ""
    ends = search.evaluate(points)
    table = {goal.column: ends[goal]} | cycle_errors(ends, covariance).capacity_columns(goal, level)
    tied = ties(table, goal.column)
    close = points[tied == "yes"]
    ranges = free_ranges(space, np.percentile(close, (0, 100), axis=0)) if len(close) > 1 else {}
    return ranges, verdict(tied, "sampled blends")


def free_ranges(space: Space, ends: Array) -> dict[str, tuple[float, float]]:
    """Return the entries of a lowest and a highest point, for each choice that is free."""
    varied = zip(space.columns(ends).items(), space.free, strict=True)
    return {column: (float(low), float(high)) for (column, (low, high)), is_free in varied if is_free}


def assess(
    search: Search[CycleEnds],
    goal: Measure,
    constraints: Sequence[Constraint],
    point: Array,
    covariance: Covariance | None,
    draws: int,
    seed: int,
) -> Sureness:
    """Take the error of the capacity at the optimum, and optimise again for normal draws of parameters."""
    errors = cycle_errors(search.evaluate(point[None]), covariance)
    error, note = _standard_error(errors, goal, len(covariance.names) if covariance else 0)
    if covariance is None or not (draws and search.space.free.any() and np.isfinite(errors.of_parameters[0])):
        return Sureness(error, {}, note)

    centre, spread = parameter_column(search.chemistry), covariance.over(search.chemistry.free_parameters)
    rivals = search.spread(ranking(search.evaluate(search.points), goal, 1, constraints), _RIVALS)
    shifts = np.random.default_rng(seed).standard_normal((draws, spread.root.shape[1])) @ spread.root.T
    results = (_optimum_with(search, goal, constraints, rivals, centre + shift[:, None]) for shift in shifts)
    optima = [result for result in results if result is not None]
    if len(optima) < draws:
        note += (
            f" For {draws - len(optima)} of {draws} draws no optimum was found that meets the constraints."
        )
    if len(optima) < _FEWEST_DRAWS:
        return Sureness(error, {}, f"{note} Too few draws are left for intervals.")
    intervals = free_ranges(search.space, np.percentile(optima, PERCENTILES, axis=0))
    note += f" Intervals hold 95 % of the optima of {len(optima)} draws of the parameters alone."
    return Sureness(error, intervals, note)
