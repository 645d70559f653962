"""Successive substitution x <- g(x) on many systems at once, accelerated by Anderson's (1965) method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .lanes import Array, Indices
from .newton import solve_linear

Map = Callable[[Array, Indices], Array]

_DEPTH = 4
_LONGEST_STEP = 3.0


def accelerated_substitution(
    update: Map, start: Array, tolerance: float = 1e-13, iterations: int = 50
) -> Array:
    """The last g(x) of each column; the caller judges it. `update(x, states)` is g for these states."""
    result = start.copy()
    active = np.arange(start.shape[1])
    x = start
    image_changes, gap_changes = np.zeros((2, _DEPTH, *start.shape))
    gram = np.zeros((_DEPTH, _DEPTH, active.size))
    last_image = last_gap = start
    for iteration in range(iterations):
        image = update(x, active)
        gap = image - x
        unsettled = (np.abs(gap) > tolerance * (1 + np.abs(image))).any(axis=0)
        remaining = np.count_nonzero(unsettled)
        # Settled columns ride along until enough of them make it worth copying the rest.
        if remaining <= 0.6 * active.size or iteration == iterations - 1:
            result[:, active] = image
            if not remaining:
                break
            active, x, image, gap, last_image, last_gap, image_changes, gap_changes, gram = (
                array.compress(unsettled, axis=-1)
                for array in (active, x, image, gap, last_image, last_gap, image_changes, gap_changes, gram)
            )
            unsettled = unsettled[unsettled]
        step = gap
        if iteration > 0:
            slot = iteration % _DEPTH
            image_changes[slot], gap_changes[slot] = image - last_image, gap - last_gap
            gram[slot] = gram[:, slot] = np.einsum("kin,in->kn", gap_changes, gap_changes[slot])
            matrices = gram.T * (1 + 1e-10 * np.eye(_DEPTH)) + 1e-200 * np.eye(_DEPTH)
            weights = solve_linear(matrices, np.einsum("kin,in->kn", gap_changes, gap))
            step = gap - np.einsum("kin,kn->in", image_changes, weights)
            step /= np.maximum(
                1, np.abs(step).max(axis=0) / np.maximum(_LONGEST_STEP, np.abs(gap).max(axis=0))
            )
        last_image, last_gap = image, gap
        x = np.where(unsettled, x + step, x)
    return result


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
