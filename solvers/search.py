"""Seeded global searches over a box, on SciPy. Costs are evaluated a batch of points at a time."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

Costs = Callable[[Array], ArrayLike]
"""Maps a (points, n) matrix to a cost for each row. A cost that is not finite counts as infinite."""
Progress = Callable[[int, int, float], None]
"""Told the work done, the most there can be, and the lowest cost so far."""

_NOTHING_FINITE = "No point that was tried has a finite cost"
# Annealing subtracts costs, so it needs a finite stand-in for the points that fail.
_PENALTY = 1e100
_DIFFERENCE_STEP = 1e-8


@dataclass(frozen=True)
class SearchResult:
    """The best point that was evaluated. Its cost is infinite if no point had a finite one."""

    x: Array
    cost: float
    evaluations: int
    interrupted: bool
    message: str


def starts(lower: ArrayLike, upper: ArrayLike, count: int, seed: int = 0) -> Array:
    """A Latin hypercube of `count` points in the box, one a row."""
    from scipy.stats import qmc

    low, high = _box(lower, upper)
    unit: Array = qmc.LatinHypercube(low.size, rng=seed).random(count)
    return low + unit * (high - low)


def differential_evolution(
    costs: Costs,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    start: ArrayLike | None = None,
    seed: int = 0,
    mutation: float | tuple[float, float] = 0.8,
    crossover: float = 0.9,
    population: int | None = None,
    generations: int = 1000,
    tolerance: float = 1e-6,
    progress: Progress | None = None,
) -> SearchResult:
    """Differential evolution, rand/1/bin (Storn and Price 1997), with one call of `costs` a generation.

    A pair for `mutation` dithers it. `population` counts members: by default ten for each free coordinate,
    and at least 20. `start` is one of them. The search ends when the standard deviation of the members' costs
    is below `tolerance` times their mean. `progress` counts generations. Ctrl-C keeps the best so far.
    """
    from scipy import optimize

    search = _Search(costs, lower, upper, start)
    members = max(20, 10 * search.size) if population is None else population
    if members < 5:
        raise ValueError(f"Differential evolution needs a population of at least 5, not {members}")

    def report(intermediate_result: Any) -> None:
        if progress is not None:
            progress(intermediate_result.nit, generations, search.cost)

    def run() -> str:
        first = starts(np.zeros(search.size), np.ones(search.size), members, seed)
        if start is not None:
            first[0] = search.start
        result = optimize.differential_evolution(
            lambda columns: search.evaluate(columns.T),
            [(0.0, 1.0)] * search.size,
            strategy="rand1bin",
            maxiter=generations,
            tol=tolerance,
            # A perfect fit has a mean cost near zero, which a relative tolerance alone would never accept.
            atol=np.finfo(float).eps ** 1.5,
            mutation=mutation,
            recombination=crossover,
            rng=seed,
            callback=report,
            polish=False,
            init=first,
            updating="deferred",
            vectorized=True,
        )
        return "The population converged" if result.success else f"Stopped after {generations} generations"

    return search.finish(run)


def annealing(
    costs: Costs,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    start: ArrayLike | None = None,
    seed: int = 0,
    evaluations: int = 10_000,
    local_search: bool = True,
    progress: Progress | None = None,
) -> SearchResult:
    """Generalised simulated annealing (Xiang et al. 1997), with L-BFGS-B from each new best point.

    It evaluates `evaluations` points, which `progress` counts; the last batch of a gradient may go beyond.
    Ctrl-C keeps the best so far.
    """
    from scipy import optimize

    search = _Search(costs, lower, upper, start)
    bounds = [(0.0, 1.0)] * search.size

    def penalised(points: Array) -> Array:
        if search.evaluations >= evaluations:
            raise _Spent
        values = np.minimum(search.evaluate(points), _PENALTY)
        if progress is not None:
            progress(min(search.evaluations, evaluations), evaluations, search.cost)
        return values

    def gradient(point: Array) -> Array:
        steps = np.where(point > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        values = penalised(np.vstack([point, point + np.diag(steps)]))
        slopes: Array = np.where(values[1:] < _PENALTY, (values[1:] - values[0]) / steps, 0.0)
        return slopes

    def run() -> str:
        with suppress(_Spent):
            optimize.dual_annealing(
                lambda point: penalised(point[np.newaxis])[0],
                bounds,
                maxiter=evaluations,
                maxfun=math.inf,
                minimizer_kwargs={"method": "L-BFGS-B", "jac": gradient, "bounds": bounds},
                no_local_search=not local_search,
                rng=seed,
                x0=None if start is None else search.start,
            )
        return f"Stopped after {search.evaluations} evaluations"

    return search.finish(run)


class _Spent(Exception):
    """The evaluations are used up. SciPy's own limit does not count those of the gradients."""


class _Search:
    """Maps the unit cube of the free coordinates to the box, and remembers the best point."""

    def __init__(self, costs: Costs, lower: ArrayLike, upper: ArrayLike, start: ArrayLike | None) -> None:
        self.costs = costs
        self.lower, self.upper = _box(lower, upper)
        self.free = self.upper > self.lower
        self.width = (self.upper - self.lower)[self.free]
        self.size = self.width.size
        first = (self.lower + self.upper) / 2 if start is None else np.asarray(start, dtype=float)
        if first.shape != self.lower.shape or np.isnan(first).any():
            raise ValueError(f"The start must have {self.lower.size} numbers, one for each pair of bounds")
        self.x: Array = np.clip(first, self.lower, self.upper)
        self.start = (self.x - self.lower)[self.free] / self.width
        self.cost = math.inf
        self.evaluations = 0

    def evaluate(self, unit: Array) -> Array:
        points = np.tile(self.lower, (len(unit), 1))
        points[:, self.free] += unit * self.width
        points = np.clip(points, self.lower, self.upper)
        values = np.asarray(self.costs(points.copy()), dtype=float).reshape(len(points))
        values = np.where(np.isfinite(values), values, np.inf)
        self.evaluations += len(points)
        best = values.argmin()
        if values[best] < self.cost:
            self.x, self.cost = points[best], float(values[best])
        return values

    def finish(self, run: Callable[[], str]) -> SearchResult:
        try:
            # The spread of huge or infinite costs overflows, harmlessly.
            with np.errstate(over="ignore", invalid="ignore"):
                message = run() if self.size else self._only_point()
        except KeyboardInterrupt:
            return SearchResult(self.x, self.cost, self.evaluations, True, "Interrupted")
        message = message if math.isfinite(self.cost) else _NOTHING_FINITE
        return SearchResult(self.x, self.cost, self.evaluations, False, message)

    def _only_point(self) -> str:
        self.evaluate(np.empty((1, 0)))
        return "The bounds leave only one point"


def _box(lower: ArrayLike, upper: ArrayLike) -> tuple[Array, Array]:
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if low.ndim != 1 or low.shape != high.shape:
        raise ValueError("The lower and upper bounds must be two vectors of one length")
    if not (np.isfinite(low) & np.isfinite(high) & (low <= high)).all():
        raise ValueError("A global search needs finite bounds, with no lower bound above its upper bound")
    return low, high
