"""Damped Newton iteration on many small systems at once, one system to a column."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices

_LONGEST_STEP = 4.0


def solve_many(matrices: Array, sides: Array) -> Array:
    """Solve (states, n, n) matrices for (states, n, k) right-hand sides. A singular system gives NaN."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides), dtype=np.float64)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solution = np.full(sides.shape, np.nan)
        solution[regular] = np.linalg.solve(matrices[regular], sides[regular])
        return solution


def solve_linear(matrices: Array, vectors: Array) -> Array:
    """Solve (states, n, n) matrices for (n, states) vectors. A singular system gives NaN."""
    return solve_many(matrices, vectors.T[:, :, None])[:, :, 0].T


def newton(
    linearise: Callable[[Array, Indices], tuple[Array, Array]], start: Array, iterations: int = 60
) -> Array:
    """The point of smallest residual that the iteration reaches; the caller judges it.

    `linearise(x, states)` gives the residuals (n, states) and Jacobians (states, n, n) of these states.
    """
    best = start.copy()
    lowest = np.full(start.shape[1], np.inf)
    step = np.zeros(start.shape)
    active = np.flatnonzero(np.isfinite(start).all(axis=0))
    for _ in range(iterations):
        if not active.size:
            break
        trial = best[:, active] + step[:, active]
        residuals, jacobians = linearise(trial, active)
        norm = np.linalg.norm(residuals, axis=0)
        better = norm < lowest[active]
        accepted = active[better]
        best[:, accepted], lowest[accepted] = trial[:, better], norm[better]
        step[:, active[~better]] *= 0.3
        direction = -solve_linear(jacobians[better], residuals[:, better])
        step[:, accepted] = direction / np.maximum(1, np.abs(direction).max(axis=0) / _LONGEST_STEP)
        settled = (lowest[active] < 1e-13) | (~better & (lowest[active] < 1e-11))
        active = active[~settled & (np.abs(step[:, active]).max(axis=0) > 1e-15)]
    return best
