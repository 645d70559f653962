"""Set up a regression problem, and estimate its parameters by the chosen method."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reactnet.base.errors import CalculationError, InputError, warn
from reactnet.equilibrium.tables.status import counted
from reactnet.model.chemistry import Chemistry
from reactnet.regression.conditioning import Frame, sensitivity_at
from reactnet.regression.datasets import Dataset, read_block
from reactnet.regression.descent import CONVERGED, LocalMethod, descend, least_squares
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.laboratories.grouping import require_column
from reactnet.regression.laboratories.iteration import fit_across_laboratories
from reactnet.regression.problem import Point, Problem, Reached
from reactnet.regression.scores import block_score
from reactnet.regression.settings import FitSettings, freed_names, starting_values
from reactnet.regression.starting import candidate_starts, two_step
from reactnet.solvers import search
from reactnet.solvers.arrays import Array

Progress = Callable[[int, int, float], None]

# Half the width of the search range of an unbounded parameter, in conditioned variables. It corresponds to a
# factor of 150 in K.
_HALF_WIDTH = 5.0
# The steps that a progress bar shows for one run
_STEPS = 100


@dataclass(frozen=True)
class Estimate:
    """The fitted values and the convergence record of a method, without any solved states.

    For two_step, `linear` holds the residuals and the Jacobian of its regression of ln K. For a fit across
    laboratories, `errors` holds their estimated standard deviations.
    """

    values: dict[str, float]
    converged: bool
    interrupted: bool
    message: str
    evaluations: int
    seconds: float
    linear: tuple[Array, Array] | None = None
    errors: ErrorModel | None = None


def pose(
    chemistry: Chemistry,
    datasets: Sequence[Dataset],
    settings: FitSettings,
    counts: Sequence[Array] | None = None,
) -> Problem:
    """Return the Problem at its starting values. `counts` says how many times each row is used."""
    names = freed_names(chemistry, settings)
    chemistry = chemistry.with_free(names).with_values(starting_values(chemistry, names, settings.start))
    held = chemistry.used_parameters.difference(names)
    if unset := [name for name, x in chemistry.values.items() if math.isnan(x) and name in held]:
        raise InputError(f"{', '.join(unset)} have no values yet, so they must be among those fitted.")
    blocks = [read_block(chemistry, dataset, settings.measured_loading) for dataset in datasets]
    if counts is not None:
        blocks = [block.counting(times) for block, times in zip(blocks, counts, strict=True)]
    problem = Problem(chemistry, [block for block in blocks if block.rows.size])
    if settings.laboratories:
        _check_across_laboratories(problem, settings.laboratories)
    else:
        _warn_of_weighting(problem, settings.method)
    return problem


def _check_across_laboratories(problem: Problem, column: str) -> None:
    """Refuse or report the options that the estimated errors of the laboratories replace."""
    require_column(problem.blocks, column)
    if problem.has_kinks:
        raise InputError(
            "A fit across laboratories is least squares with estimated errors, so it cannot minimise an AARD "
            "or a SMAPE. Leave out the objective."
        )
    if any(block.dataset.loss or block.dataset.loss_scale for block in problem.blocks):
        warn("A fit across laboratories finds the outliers itself, so the loss has no effect on its result.")


def _warn_of_weighting(problem: Problem, method: str) -> None:
    """Say where priors, weights or losses will not act as their numbers suggest."""
    datasets = [block.dataset for block in problem.blocks]
    if method == "two_step":
        stated = {
            "priors": bool(problem.with_prior.size),
            "weights": any(x.weights is not None or x.weight != datasets[0].weight for x in datasets),
            "objective": any(x.objective for x in datasets),
            "loss": any(x.loss for x in datasets),
        }
        if ignored := [name for name, is_stated in stated.items() if is_stated]:
            warn(
                f"The method two_step is least squares on ln K, and ignores the {' and '.join(ignored)}. "
                "Use least_squares if they matter."
            )
    elif problem.with_prior.size and (bare := [x.name for x in problem.blocks if not x.is_standardised]):
        warn(
            f"The data {', '.join(map(repr, bare))} have no scale, so the priors pull as if the residuals "
            "scattered by 1, which is 100 % for a relative one. Give their typical error as the scale, such "
            "as 0.05 for 5 % (--scale 0.05 on the command line)."
        )


def _box(problem: Problem, start: Point) -> tuple[Frame, Array, Array]:
    """Return conditioned variables and their finite lower and upper limits for a search.

    The limits are the parameters' bounds where they exist, and otherwise a range around the start.
    """
    lower, upper, size = problem.lower, problem.upper, len(problem.names)
    if not start.solved[: problem.size].any() and np.isfinite(upper - lower).all():
        low, high = lower - start.values, upper - start.values
        return Frame(start.values, np.eye(size), tuple(range(size)), low, high, lower, upper), low, high
    frame = sensitivity_at(problem, start).frame(start.values, lower, upper)
    is_closed = np.isfinite(frame.high - frame.low)
    low, high = (
        np.where(is_closed, x, np.clip(x, -_HALF_WIDTH, _HALF_WIDTH)) for x in (frame.low, frame.high)
    )
    return frame, low, high


def _search(problem: Problem, start: Point, settings: FitSettings, seed: int, progress: Progress) -> Reached:
    frame, low, high = _box(problem, start)
    # The penalty for an unsolved row exceeds the whole starting cost, so that the search cannot gain by
    # leaving a row unsolved.
    penalty = 10 * (1 + start.cost) if start.solved[: problem.size].any() else 1e12

    def costs(steps: Array) -> Array:
        unsolved, cost = problem.population(frame.values(steps), start)
        return cost + penalty * unsolved

    origin = np.zeros(len(low))
    if settings.method == "de":
        result = search.differential_evolution(
            costs,
            low,
            high,
            start=origin,
            seed=seed,
            mutation=settings.mutation,
            crossover=settings.crossover,
            population=settings.population,
            generations=settings.generations,
            tolerance=1e-3 if settings.polish else 1e-6,
            progress=progress,
        )
    else:
        result = search.annealing(
            costs, low, high, start=origin, seed=seed, evaluations=settings.evaluations, progress=progress
        )
    point = min(problem.at(frame.values(result.x)), start, key=lambda found: found.rank)
    if settings.polish and not result.interrupted:
        return descend(problem, point)
    message = result.message[0].lower() + result.message[1:]
    return Reached(point, message == "the population converged", message, result.interrupted)


def _local_method(name: str) -> LocalMethod:
    if name == "ipopt":
        from reactnet.regression.simultaneous import ipopt

        return ipopt
    return least_squares


def _runs(problem: Problem, settings: FitSettings, progress: Progress) -> Iterator[Reached]:
    """Yield the best starting point, as a fallback for Ctrl-C, and then the result of each run."""
    points = [problem.at(values) for values in candidate_starts(problem, settings.seed)]
    best = min(points, key=lambda point: point.rank)
    yield Reached(best, False, "no step was taken")
    is_global = settings.method in ("de", "annealing")
    count = settings.starts + (0 if is_global else len(points) - 1)
    lowest, number, steps = best.cost, 0, 0

    def report(done: int, total: int, cost: float) -> None:
        nonlocal lowest
        lowest = min(lowest, cost)
        progress(number * _STEPS + min(_STEPS * done // total, _STEPS - 1), count * _STEPS, lowest)

    def step(cost: float) -> None:
        # A local method cannot know how many steps it has left.
        nonlocal steps
        steps += 1
        report(steps, steps + 8, cost)

    scattered = np.empty((0, 0))
    if settings.starts > 1 and not is_global:
        frame, low, high = _box(problem, best)
        count = count if frame.moving else len(points)
        scattered = frame.values(search.starts(low, high, settings.starts - 1, settings.seed))
    for number in range(count):
        steps = 0
        if is_global:
            yield _search(problem, best, settings, settings.seed + number, report)
        else:
            start = points[number] if number < len(points) else problem.at(scattered[number - len(points)])
            yield descend(problem, start, _local_method(settings.method), step)
    progress(count * _STEPS, count * _STEPS, lowest)


def _best_run(problem: Problem, settings: FitSettings, progress: Progress) -> Reached:
    runs: list[Reached] = []
    try:
        for run in _runs(problem, settings, progress):
            runs.append(run)
            if run.interrupted:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not runs:
            raise
        return Reached(min(runs, key=lambda run: run.point.rank).point, False, "interrupted", True)
    unsolved, cost = min(run.point.rank for run in runs[1:])
    # Among the runs that reach the same minimum, prefer the first that converged.
    equal = [run for run in runs[1:] if run.point.rank <= (unsolved, cost * (1 + 1e-9))]
    return max(equal, key=lambda run: run.converged)


def estimate(problem: Problem, settings: FitSettings, progress: Progress | None = None) -> Estimate:
    """Run the method that `settings` names, and return its Estimate."""
    began, linear, errors = time.perf_counter(), None, None
    progress = progress or (lambda done, total, cost: None)
    if settings.method == "two_step":
        values, linear = two_step(problem)
        reached = Reached(problem.at(values), True, CONVERGED)
    else:
        is_local = settings.method in ("least_squares", "ipopt") and settings.starts == 1
        if settings.laboratories and is_local and np.isfinite(problem.start).all():
            reached = Reached(problem.at(problem.start), False, "no step was taken")
        else:
            reached = _best_run(problem, settings, progress)
        if not reached.point.solved[: problem.size].any():
            reasons = block_score(problem.blocks[0], reached.point.predictions[0]).unsolved
            raise CalculationError(
                "No row has a prediction at the starting values "
                f"({counted(reasons) or 'their sign is not that of the measurements'}). "
                "Give other ones, or let the fit find its own with start='prior'."
            )
        if settings.laboratories and not reached.interrupted:
            method = _local_method(settings.method)
            reached, errors = fit_across_laboratories(
                problem, reached.point, settings.laboratories, method, progress
            )
    return Estimate(
        dict(zip(problem.names, reached.point.values.tolist(), strict=True)),
        reached.converged,
        reached.interrupted,
        reached.message,
        problem.evaluations,
        time.perf_counter() - began,
        linear,
        errors,
    )
