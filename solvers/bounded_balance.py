"""The equations of `balance.py` with linear bounds on u, whose multipliers x take a share of the totals:

    A' exp(b + A u) + S' x = t,    x >= 0,    c + S u <= 0,    and of each such pair one is zero.

This is the minimum of the same convex function within the bounds. Only the bounds that hold as equalities
enter Newton's method, so the others cost almost nothing. Each step ends where a bound is reached or its
multiplier vanishes, and that one bound then changes sides (Katzenelson's method).
"""

from __future__ import annotations

import math

import numpy as np

from .arrays import Array, Indices
from .lanes import kernel
from .newton import eliminate_each

_ITERATIONS = 150
_LONGEST_STEP = 3.0
# Bounds that depend on one another make the matrix singular. With this slope on its diagonal, the step
# turns one multiplier into the others until it is used up.
EXCHANGE = 1e-10


def solve_bounded(
    matrix: Array, bounds: Array, offsets: Array, levels: Array, totals: Array, start: Array, shares: Array
) -> tuple[Array, Array]:
    """Return the exponents b + A u and the multipliers x, with NaN for a state without a solution.

    `matrix` is A and `bounds` is S. The others have a column for each state: b, c, t, and starts for u and x.
    """
    by_state = [np.array(x.T, np.float64, order="C") for x in (offsets, levels, totals, start, shares)]
    _solve_each(np.ascontiguousarray(matrix), np.ascontiguousarray(bounds), *by_state)
    return offsets + matrix @ by_state[3].T, by_state[4].T


@kernel
def _solve_each(
    matrix: Array, bounds: Array, offsets: Array, levels: Array, totals: Array, all_u: Array, all_x: Array
) -> None:
    """Overwrite the starts with the solutions. Here a state is a row."""
    count, size = bounds.shape
    is_held, held = np.empty(count, np.bool_), np.empty(count, np.intp)
    level, slack, change = np.empty(count), np.empty(count), np.empty(count)
    sides, terms = np.empty((2, size)), np.empty(len(matrix))
    matrix_space, vector_space = np.empty((size + count) ** 2), np.empty(size + count)
    for state in range(len(totals)):
        u, x = all_u[state], all_x[state]
        # The other bounds start as if all were wider by the same amount, so the most violated is met first.
        _add_product(level, levels[state], bounds, u)
        excess = 0.0
        for k in range(count):
            is_held[k] = x[k] > 0
            excess = excess if is_held[k] else max(excess, level[k])
        for k in range(count):
            x[k], slack[k] = (x[k], 0.0) if is_held[k] else (0.0, excess - level[k])

        is_settled = False
        for _ in range(_ITERATIONS):
            width = size
            for k in range(count):
                if is_held[k]:
                    held[width - size] = k
                    width += 1
            jacobian = matrix_space[: width * width].reshape(1, width, width)
            step = vector_space[:width].reshape(1, width, 1)
            _add_product(terms, offsets[state], matrix, u)
            _linearise(matrix, bounds, terms, totals[state], x, held[: width - size], sides, jacobian[0])
            error = length = 0.0
            for j in range(width):
                step[0, j, 0] = math.log(sides[1, j] / sides[0, j]) if j < size else -level[held[j - size]]
                error += abs(step[0, j, 0])
            eliminate_each(jacobian, step)
            for j in range(size):
                length = max(length, abs(step[0, j, 0]))
            if not math.isfinite(error + step[0, 0, 0]):
                break

            for k in range(count):
                change[k] = -level[k] - slack[k]
                for j in range(size):
                    change[k] -= bounds[k, j] * step[0, j, 0]
            for j in range(size, width):
                change[held[j - size]] = step[0, j, 0]
            share, first = min(1.0, _LONGEST_STEP / length), -1
            for k in range(count):
                room = x[k] if is_held[k] else slack[k]
                if room + share * change[k] < 0:
                    share, first = -room / change[k], k
            for j in range(size):
                u[j] += share * step[0, j, 0]
            for k in range(count):
                moving = x if is_held[k] else slack
                moving[k] = 0.0 if k == first else max(0.0, moving[k] + share * change[k])
            if first >= 0:
                is_held[first] = not is_held[first]
            # A short step leaves an error of its square. At the rounding floor, a step is only noise.
            elif share == 1.0 and (max(length, error) < 2e-8 or error < 1e-13):
                is_settled = True
                break
            _add_product(level, levels[state], bounds, u)
        if not is_settled:
            u[:], x[:] = np.nan, np.nan


@kernel
def _add_product(out: Array, first: Array, matrix: Array, vector: Array) -> None:
    for i in range(len(out)):
        total = first[i]
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        out[i] = total


@kernel
def _linearise(
    matrix: Array,
    bounds: Array,
    exponents: Array,
    totals: Array,
    x: Array,
    held: Indices,
    sides: Array,
    jacobian: Array,
) -> None:
    """Fill in the positive and the negative side of each balance, and the Jacobian by u and the held x.

    Its rows are ln of the ratio of those sides, and then the `held` bounds. `exponents` is overwritten.
    """
    size = len(totals)
    for j in range(size):
        sides[0, j], sides[1, j] = max(-totals[j], 1e-300), max(totals[j], 1e-300)
    for i in range(len(matrix)):
        exponents[i] = math.exp(exponents[i])
        for j in range(size):
            sides[int(matrix[i, j] < 0), j] += abs(matrix[i, j]) * exponents[i]
    for k in held:
        for j in range(size):
            sides[int(bounds[k, j] < 0), j] += abs(bounds[k, j]) * x[k]

    jacobian[:] = 0.0
    for i in range(len(matrix)):
        for j in range(size):
            if matrix[i, j] != 0.0:
                weight = matrix[i, j] * exponents[i] / sides[int(matrix[i, j] < 0), j]
                for other in range(size):
                    jacobian[j, other] += weight * matrix[i, other]
    for number, k in enumerate(held):
        row = size + number
        jacobian[row, row] = -EXCHANGE
        for j in range(size):
            jacobian[row, j] = bounds[k, j]
            jacobian[j, row] = bounds[k, j] / sides[int(bounds[k, j] < 0), j]
