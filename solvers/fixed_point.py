"""Successive substitution x <- g(x) on many systems at once, accelerated by Anderson's (1965) method."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices
from .lanes import LANES, eliminate, kernel, largest_into

Map = Callable[[Array, Indices], Array]

_DEPTH = 4
_LONGEST_STEP = 3.0


def accelerated_substitution(
    update: Map, start: Array, tolerance: float = 1e-13, iterations: int = 50
) -> Array:
    """The last g(x) of each column; the caller judges it. `update(x, states)` is g for these states."""
    result, x = start.copy(), start.copy()
    active = np.arange(start.shape[1])
    history = np.zeros((2, _DEPTH + 1, *start.shape))
    for iteration in range(iterations):
        image = np.ascontiguousarray(update(x, active))
        unsettled = np.empty(active.size, dtype=bool)
        _advance(x, image, history, iteration, tolerance, unsettled)
        remaining = np.count_nonzero(unsettled)
        # Settled columns ride along until enough of them make it worth copying the rest.
        if remaining <= 0.6 * active.size or iteration == iterations - 1:
            result[:, active] = image
            if not remaining:
                break
            active, x, history = (array.compress(unsettled, axis=-1) for array in (active, x, history))
    return result


@kernel
def _advance(
    x: Array, image: Array, history: Array, iteration: int, tolerance: float, unsettled: Indices
) -> None:
    """Move each unsettled column of x to the mixture of its recent images that has the least gap g(x) - x.

    `history` holds the recent changes of the gap and then the last gap; and the same for the image.
    """
    size, states = x.shape
    width, depth = min(LANES, states), min(iteration, _DEPTH)
    gap, step, changes = np.empty((size, width)), np.empty((size, width)), np.empty((depth, size, width))
    gram, weights, scales = (
        np.empty((depth, depth, width)),
        np.empty((depth, width)),
        np.empty((depth, width)),
    )
    excess, reach, length = np.empty(width), np.empty(width), np.empty(width)
    slot = (iteration - 1) % _DEPTH
    for first in range(0, states, LANES):
        count = min(LANES, states - first)
        at = np.uint64(first)
        excess[:] = 0.0
        for i in range(size):
            for n in range(count):
                value = image[i, at + np.uint64(n)]
                gap[i, n] = step[i, n] = value - x[i, at + np.uint64(n)]
                excess[n] += 1.0 if abs(gap[i, n]) > tolerance * (1 + abs(value)) else 0.0
            for part in range(2):
                now = gap[i, :count] if part == 0 else image[i, first : first + count]
                for n in range(count):
                    m = at + np.uint64(n)
                    history[part, slot, i, m] = now[n] - history[part, _DEPTH, i, m]
                    history[part, _DEPTH, i, m] = now[n]

        # The normal equations, with each change scaled to unit length
        for k in range(depth):
            length[:] = 1e-300
            for i in range(size):
                for n in range(count):
                    length[n] += history[0, k, i, at + np.uint64(n)] ** 2
            for n in range(count):
                scales[k, n] = 1.0 / math.sqrt(length[n])
            for i in range(size):
                for n in range(count):
                    changes[k, i, n] = history[0, k, i, at + np.uint64(n)] * scales[k, n]
            _dot_into(weights[k], changes[k], gap, count)
            for other in range(k):
                _dot_into(gram[k, other], changes[k], changes[other], count)
                for n in range(count):
                    gram[other, k, n] = gram[k, other, n]
            gram[k, k, :] = 1 + 1e-10
        eliminate(gram, weights, length, count)
        for k in range(depth):
            for i in range(size):
                for n in range(count):
                    step[i, n] -= weights[k, n] * scales[k, n] * history[1, k, i, at + np.uint64(n)]

        largest_into(reach, gap, count)
        largest_into(length, step, count)
        for n in range(count):
            unsettled[at + np.uint64(n)] = excess[n] > 0
            reach[n] = min(1.0, max(_LONGEST_STEP, reach[n]) / length[n]) if excess[n] > 0 else 0.0
        for i in range(size):
            for n in range(count):
                x[i, at + np.uint64(n)] += reach[n] * step[i, n]


@kernel
def _dot_into(out: Array, first: Array, second: Array, count: int) -> None:
    for n in range(count):
        out[n] = 0.0
    for i in range(len(first)):
        for n in range(count):
            out[n] += first[i, n] * second[i, n]


def repeated_steps(update: Map, start: Array, length: float, iterations: int) -> Array:
    """Step until a step is shorter than `length`. `update` gives the next x, then the step's square."""
    result, x, active = None, start, np.arange(start.shape[1])
    for iteration in range(iterations):
        image = update(x, active)
        x, unsettled = image[:-1], image[-1] > length**2
        remaining = np.count_nonzero(unsettled)
        if remaining <= 0.5 * active.size or iteration == iterations - 1:
            if result is None:
                result = x
            else:
                result[:, active] = x
            if not remaining:
                break
            active, x = active[unsettled], x[:, unsettled]
    return start if result is None else result


def damped_substitution(update: Map, start: Array, iterations: int = 150) -> Array:
    """Short steps towards g(x), shortened further where they reverse: slow, but hard to throw off."""
    x = start.copy()
    states = np.arange(start.shape[1])
    share = np.full(states.size, 0.3)
    step = np.zeros(start.shape)
    for _ in range(iterations):
        gap = update(x, states) - x
        lost = ~np.isfinite(gap).all(axis=0)
        share = np.where(lost | ((gap * step).sum(axis=0) < 0), share / 2, np.minimum(0.5, share * 1.2))
        step = np.where(lost, -step / 2, share * np.clip(gap, -5, 5))
        x += step
    return x
