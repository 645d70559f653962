"""Successive substitution x <- g(x) on many systems at once, accelerated by Anderson's (1965) method."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices
from .lanes import LANES, aligned, eliminate, kernel, largest_into

Map = Callable[[Array, Indices], Array]

ITERATIONS = 50

_DEPTH = 4
_LONGEST_STEP = 3.0


def accelerated_substitution(
    update: Map, start: Array, tolerance: float = 1e-13, iterations: int = ITERATIONS
) -> Array:
    """The last g(x) of each column; the caller judges it. `update(x, states)` is g for these states."""
    result, x = start.copy(), start.copy()
    active = np.arange(start.shape[1])
    history = new_history(*start.shape)
    for iteration in range(iterations):
        image = np.ascontiguousarray(update(x, active))
        unsettled = np.empty(active.size, dtype=bool)
        advance(x, image, history, iteration, tolerance, unsettled)
        remaining = np.count_nonzero(unsettled)
        # Settled columns ride along until enough of them make it worth copying the rest.
        if remaining <= 0.6 * active.size or iteration == iterations - 1:
            result[:, active] = image
            if not remaining:
                break
            active, x, history = (array.compress(unsettled, axis=-1) for array in (active, x, history))
    return result


@kernel
def new_history(size: int, states: int) -> Array:
    """What `advance` remembers, with a column for each state.

    The rows hold the recent changes of the gap and then the last gap; the same for the image; and the scalar
    products of the changes of the gap.
    """
    history = aligned(2 * (_DEPTH + 1) * size + _DEPTH**2, states)
    history[:] = 0.0
    return history


@kernel
def advance(
    x: Array, image: Array, history: Array, iteration: int, tolerance: float, unsettled: Indices
) -> None:
    """Move each unsettled column of x to the mixture of its recent images that has the least gap g(x) - x."""
    size, states = x.shape
    width, depth = min(LANES, states), min(iteration, _DEPTH)
    half = (_DEPTH + 1) * size
    gaps = history[:half].reshape((_DEPTH + 1, size, states))
    images = history[half : 2 * half].reshape((_DEPTH + 1, size, states))
    products = history[2 * half :].reshape((_DEPTH, _DEPTH, states))
    step, weights, scales = aligned(size, width), aligned(depth, width), aligned(depth, width)
    gram = aligned(depth * depth, width).reshape((depth, depth, width))
    excess, reach, length = np.empty(width), np.empty(width), np.empty(width)
    slot = (iteration - 1) % _DEPTH
    for first in range(0, states, LANES):
        count = min(LANES, states - first)
        at = np.uint64(first)
        excess[:] = 0.0
        for i in range(size):
            for n in range(count):
                value = image[i, at + np.uint64(n)]
                step[i, n] = gap = value - x[i, at + np.uint64(n)]
                excess[n] += 1.0 if abs(gap) > tolerance * (1 + abs(value)) else 0.0
            for n in range(count):
                m = at + np.uint64(n)
                gaps[slot, i, m], gaps[_DEPTH, i, m] = step[i, n] - gaps[_DEPTH, i, m], step[i, n]
            for n in range(count):
                m = at + np.uint64(n)
                images[slot, i, m], images[_DEPTH, i, m] = image[i, m] - images[_DEPTH, i, m], image[i, m]
        largest_into(reach, step, count)

        # The normal equations, with each change scaled to unit length. Only the newest has new products.
        for k in range(depth):
            for n in range(count):
                weights[k, n] = length[n] = 0.0
            for i in range(size):
                for n in range(count):
                    change = gaps[k, i, at + np.uint64(n)]
                    weights[k, n] += change * step[i, n]
                    length[n] += change * gaps[slot, i, at + np.uint64(n)]
            for n in range(count):
                products[max(k, slot), min(k, slot), at + np.uint64(n)] = length[n]
            for n in range(count):
                scales[k, n] = 1.0 / math.sqrt(products[k, k, at + np.uint64(n)] + 1e-300)
                weights[k, n] *= scales[k, n]
        for k in range(depth):
            for other in range(depth):
                high, low = max(k, other), min(k, other)
                for n in range(count):
                    product = products[high, low, at + np.uint64(n)]
                    gram[k, other, n] = 1 + 1e-10 if k == other else product * scales[k, n] * scales[other, n]
        eliminate(gram, weights, length, count)
        for k in range(depth):
            for n in range(count):
                length[n] = weights[k, n] * scales[k, n]
            for i in range(size):
                for n in range(count):
                    step[i, n] -= length[n] * images[k, i, at + np.uint64(n)]

        largest_into(length, step, count)
        for n in range(count):
            unsettled[at + np.uint64(n)] = excess[n] > 0
            reach[n] = min(1.0, max(_LONGEST_STEP, reach[n]) / length[n]) if excess[n] > 0 else 0.0
        for i in range(size):
            for n in range(count):
                x[i, at + np.uint64(n)] += reach[n] * step[i, n]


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
