"""Find every solution of a batch of states, for any specification, without a starting guess."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.conditions import Conditioned, conditions_of
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.equations import Equations, Wrapping
from reactnet.equilibrium.formulation.saturation import Saturated
from reactnet.equilibrium.solving.adjustment import from_many_starts, inner_batch, only_solutions
from reactnet.equilibrium.solving.iteration import (
    Method,
    Substituting,
    by_newton,
    checked,
    cold_start,
    converge,
)
from reactnet.equilibrium.solving.precipitation import precipitated
from reactnet.equilibrium.solving.self_consistency import self_consistent_solutions
from reactnet.equilibrium.solving.solutions import Solutions, SolverStatus, single
from reactnet.equilibrium.solving.unknown_ranges import has_known_shape
from reactnet.equilibrium.solving.unknown_scan import scan_unknown
from reactnet.solvers.arrays import Array

# A scan solves each state about 40 times, so beyond this depth the inner scans give way to a grid of starts.
_DEEPEST_SCAN = 2


def needs_search(equations: Equations) -> bool:
    """Whether a cold start needs a search along one variable, which costs tens of solves for each state."""
    is_unknown = isinstance(equations, Conditioned) and not has_known_shape(equations)
    return equations.scanned is not None or is_unknown


def solve_near(equations: Equations, batch: Batch, guess: Array, keep_tangent: bool = False) -> Solutions:
    """Solve by a warm start from `guess`, without looking for other solutions.

    States for which that fails get a cold start. With `keep_tangent`, the anchors of the guess are kept, so
    an external equation of state stays linearised about it.
    """
    is_direct = isinstance(equations, DirectEquations) and equations.scanned is None
    method: Callable[..., Array] = Substituting() if is_direct else by_newton
    warm = np.flatnonzero(np.isfinite(guess).all(axis=0))
    state, part = np.full(guess.shape, np.nan), batch.take(warm)
    if keep_tangent:
        state[:, warm] = checked(equations, method(equations, guess[:, warm], part), part)
    else:
        state[:, warm] = converge(method, equations, guess[:, warm], part)
    solutions = single(state)
    if (failed := np.flatnonzero(solutions.outcome)).size:
        return solutions.filled(failed, solve_batch(equations, batch.take(failed)))
    return solutions


def solve_batch(equations: Equations, batch: Batch, method: Method | None = None) -> Solutions:
    """Solve each state by a cold start, and check the residuals of every solution.

    A `method` takes the place of the usual one for the innermost equations.
    """
    if isinstance(equations, Conditioned):
        return _meet_conditions(equations, batch, method)
    if isinstance(equations, Saturated):
        liquid = solve_batch(equations.inner, batch, method)
        solutions = single(precipitated(equations, liquid.state, batch))
        # Of several liquids only the preferred one is followed; its status says that there are more.
        is_kept = (liquid.outcome > SolverStatus.MULTIPLE) | (solutions.outcome == SolverStatus.OK)
        solutions.outcome[is_kept] = liquid.outcome[is_kept]
        return solutions
    if isinstance(equations, Wrapping):
        return solve_batch(equations.inner, inner_batch(equations, batch), method)
    assert isinstance(equations, DirectEquations)
    method = method or Substituting()
    if equations.scanned is not None:
        return self_consistent_solutions(equations, batch, method)
    return single(converge(method, equations, cold_start(equations, batch), batch))


def _meet_conditions(equations: Conditioned, batch: Batch, method: Method | None) -> Solutions:
    """Iterate on all unknowns together where that finds all there is to find, and scan the last elsewhere."""
    layers = conditions_of(equations)
    fully = partial(solve_batch, method=method)
    inner = fully if len(layers) <= _DEEPEST_SCAN else _without_scan
    scan = partial(scan_unknown, equations, solve=inner, explain=fully)
    if method is None and not needs_search(equations):
        solutions = only_solutions(equations, batch)
    elif len(layers) > _DEEPEST_SCAN or (
        len(layers) > 1 and method is None and needs_search(equations.inner)
    ):
        solutions = from_many_starts(equations, batch)
    else:
        return scan(batch)
    if (failed := np.flatnonzero(np.isnan(solutions.state[0]))).size:
        return solutions.filled(failed, scan(batch.take(failed)))
    return solutions


def _without_scan(equations: Equations, batch: Batch) -> Solutions:
    assert isinstance(equations, Conditioned)
    return from_many_starts(equations, batch)
