"""Damped Newton iteration on many small systems at once, one system to a column."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices
from .lanes import kernel

_LONGEST_STEP = 4.0


@kernel
def eliminate_each(matrices: Array, sides: Array) -> None:
    """Gaussian elimination with partial pivoting, in place. It skips the zeros, which are most entries."""
    size, count = sides.shape[1:]
    for state in range(len(sides)):
        matrix, side = matrices[state], sides[state]
        for p in range(size):
            largest = p
            for row in range(p + 1, size):
                if abs(matrix[row, p]) > abs(matrix[largest, p]):
                    largest = row
            if largest != p:
                for k in range(p, size):
                    matrix[p, k], matrix[largest, k] = matrix[largest, k], matrix[p, k]
                for k in range(count):
                    side[p, k], side[largest, k] = side[largest, k], side[p, k]
            matrix[p, p] = 1.0 / matrix[p, p] if matrix[p, p] != 0.0 else np.nan
            for row in range(p + 1, size):
                if matrix[row, p] != 0.0:
                    factor = matrix[row, p] * matrix[p, p]
                    for k in range(p + 1, size):
                        matrix[row, k] -= factor * matrix[p, k]
                    for k in range(count):
                        side[row, k] -= factor * side[p, k]
        for p in range(size - 1, -1, -1):
            for k in range(count):
                total = side[p, k]
                for later in range(p + 1, size):
                    total -= matrix[p, later] * side[later, k]
                side[p, k] = total * matrix[p, p]


def solve_many(matrices: Array, sides: Array) -> Array:
    """Solve (states, n, n) matrices for (states, n, k) right-hand sides. A singular system gives NaN.

    LAPACK takes about three times as long on such small, sparse systems.
    """
    solution = np.array(sides, dtype=np.float64, order="C")
    eliminate_each(np.array(matrices, dtype=np.float64, order="C"), solution)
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
