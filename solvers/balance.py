"""Solve  sum_i A[i, j] exp(b[i] + A[i] . u) = t[j]  for u, for many right-hand sides.

The left side is the gradient of a convex function, so there is at most one solution. Newton's method
runs on ln(positive terms / negative terms) of each equation, which is nearly linear far from the
solution and blind to scale. States on which that cycles go down the convex function first.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, Indices
from .lanes import LANES, aligned, eliminate, exp_into, kernel, largest_into, log_into
from .newton import solve_linear

_ITERATIONS = 30
_LONGEST_STEP = 12.0
_NEARBY = 1.0
_EXACT_STEP = 2e-8


class Balance:
    """The equations for one matrix A, which has a row per term and a column per equation."""

    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
        self.sparse = starts.astype(np.uint32), columns.astype(np.uint32), matrix[rows, columns]

    def solve(self, offsets: Array, totals: Array, start: Array, rough: bool = False) -> Array:
        """The exponents b + A u, from b (terms, states), t and a start for u (equations, states).

        If the start is only `rough`, the solution of a similar earlier state takes its place, which halves
        the work of a sweep. A state without a solution gives NaN.
        """
        exponents = self._newton(offsets, totals, start, rough=rough)
        failed = np.flatnonzero(np.isnan(exponents[0]))
        if failed.size:
            failed = failed[np.isfinite(offsets[:, failed].sum(axis=0) + totals[:, failed].sum(axis=0))]
            b, t = offsets[:, failed], totals[:, failed]
            exponents[:, failed] = self._newton(b, t, _descend(self._matrix, b, t))
        return exponents

    def _newton(self, *arrays: Array, rough: bool = False) -> Array:
        offsets, totals, start = (np.ascontiguousarray(array) for array in arrays)
        exponents = np.empty(offsets.shape)
        solve_blocks(*self.sparse, offsets, totals, start, rough, _EXACT_STEP, exponents)
        return exponents


def _descend(matrix: Array, offsets: Array, totals: Array) -> Array:
    """Newton's method with a line search on the convex function sum(exp(b + A u)) - t . u."""
    u = np.zeros(totals.shape)
    # Lower the unknowns that only raise terms until none of their terms exceeds the total.
    for j in np.flatnonzero((matrix >= 0).all(axis=0)):
        terms = matrix[:, j] > 0
        room = np.log(totals[j]) - (offsets + matrix @ u)[terms]
        u[j] = (room / matrix[terms, j, None]).min(axis=0)
    active = np.arange(len(u.T))
    for _ in range(500):
        amounts = np.exp(offsets[:, active] + matrix @ u[:, active])
        gradient = matrix.T @ amounts - totals[:, active]
        unsettled = (np.abs(gradient) > 1e-9 * (np.abs(matrix).T @ amounts)).any(axis=0)
        active, amounts, gradient = active[unsettled], amounts[:, unsettled], gradient[:, unsettled]
        if not active.size:
            break
        hessian = np.einsum("ij,ik,in->njk", matrix, matrix, amounts)
        # The damping keeps the step of each unknown finite where its terms are far below its total.
        diagonal = np.arange(len(u))
        hessian[:, diagonal, diagonal] += 0.1 * np.abs(gradient.T)
        scale = hessian[:, diagonal, diagonal] ** -0.5
        step = -scale.T * solve_linear(hessian * scale[:, :, None] * scale[:, None, :], scale.T * gradient)
        for _ in range(12):
            change = matrix @ step
            rise = (amounts * (np.expm1(change) - change)).sum(axis=0) + (gradient * step).sum(axis=0)
            step[:, rise > 1e-28 * amounts.sum(axis=0)] *= 0.5
        u[:, active] += step
    return u


@kernel
def solve_blocks(
    starts: Indices,
    columns: Indices,
    entries: Array,
    offsets: Array,
    totals: Array,
    start: Array,
    rough: bool,
    short: float,
    out: Array,
) -> None:
    """Newton's method for a `Balance.sparse` matrix. Each state stops after a step that is `short`."""
    terms, states = offsets.shape
    size, width = len(totals), min(LANES, states)
    u, residual = aligned(size, width), aligned(size, width)
    exponents, amounts = aligned(terms, width), aligned(terms, width)
    sides = aligned(2 * size, width)  # the positive terms of each equation, then the negative ones
    jacobian = aligned(size * size, width).reshape((size, size, width))
    scratch, error, length = np.empty(width), np.empty(width), np.empty(width)
    moving = np.empty(width)
    for first in range(0, states, LANES):
        count = min(LANES, states - first)
        at = np.uint64(first)
        if rough and first > 0:
            _add_distance(error, offsets, totals, first, count)
        else:
            error[:] = np.inf
        for j in range(size):
            for n in range(count):
                u[j, n] = u[j, n] if error[n] < _NEARBY else start[j, at + np.uint64(n)]
        unsettled = count
        moving[:] = 1.0
        for iteration in range(_ITERATIONS + 1):
            for i in range(terms):
                for n in range(count):
                    exponents[i, n] = offsets[i, at + np.uint64(n)]
                for e in range(starts[i], starts[i + 1]):
                    c, entry = columns[e], entries[e]
                    for n in range(count):
                        exponents[i, n] += entry * u[c, n]
            if unsettled == 0 or iteration == _ITERATIONS:
                break

            for j in range(size):
                for n in range(count):
                    total = totals[j, at + np.uint64(n)]
                    sides[j, n] = max(-total, 1e-300)
                    sides[size + j, n] = max(total, 1e-300)
            for i in range(terms):
                exp_into(amounts[i], exponents[i], count)
                for e in range(starts[i], starts[i + 1]):
                    side, weight = columns[e] + (size if entries[e] < 0 else 0), abs(entries[e])
                    for n in range(count):
                        sides[side, n] += weight * amounts[i, n]
            for j in range(size):
                for n in range(count):
                    sides[size + j, n] = 1.0 / sides[size + j, n]
                    scratch[n] = sides[j, n] * sides[size + j, n]
                    sides[j, n] = 1.0 / sides[j, n]
                log_into(residual[j], scratch, count)

            for j in range(size):
                for k in range(size):
                    for n in range(count):
                        jacobian[j, k, n] = 0.0
            for i in range(terms):
                for e in range(starts[i], starts[i + 1]):
                    c, side = columns[e], columns[e] + (size if entries[e] < 0 else 0)
                    for f in range(starts[i], starts[i + 1]):
                        d, weight = columns[f], entries[e] * entries[f]
                        for n in range(count):
                            jacobian[c, d, n] += weight * amounts[i, n] * sides[side, n]
            largest_into(error, residual, count)
            eliminate(jacobian, residual, scratch, count)
            largest_into(length, residual, count)

            unsettled = 0
            for n in range(count):
                # A short step leaves an error of its square. At the rounding floor, a step is only noise.
                scratch[n] = 0.0 if error[n] < 1e-15 else moving[n] * min(1.0, _LONGEST_STEP / length[n])
                error[n] = moving[n] = moving[n] if length[n] > short and error[n] > 2e-13 else 0.0
                unsettled += int(error[n])
            for j in range(size):
                for n in range(count):
                    u[j, n] -= scratch[n] * residual[j, n]

        for i in range(terms):
            for n in range(count):
                error[n] += 0.0 * exponents[i, n]
        for i in range(terms):
            for n in range(count):
                out[i, at + np.uint64(n)] = exponents[i, n] if error[n] == 0.0 else np.nan


@kernel
def _add_distance(out: Array, offsets: Array, totals: Array, first: int, count: int) -> None:
    """Add how far each state lies from the one that its lane held in the block before, in log units."""
    now, before = np.uint64(first), np.uint64(first - LANES)
    for i in range(len(offsets)):
        for n in range(count):
            out[n] += abs(offsets[i, now + np.uint64(n)] - offsets[i, before + np.uint64(n)])
    for j in range(len(totals)):
        for n in range(count):
            a, b = totals[j, now + np.uint64(n)], totals[j, before + np.uint64(n)]
            out[n] += abs(a - b) / (min(abs(a), abs(b)) + 1e-300)
