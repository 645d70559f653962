"""Every root of many scalar functions that a grid of points brackets."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices

Function = Callable[[Array, Indices], Array]


def sample(function: Function, grid: Array) -> Array:
    """The values on a (states, points) grid. `function(x, states)` takes flat arrays."""
    states = np.repeat(np.arange(len(grid)), grid.shape[1])
    return function(grid.ravel(), states).reshape(grid.shape)


def bracketed_roots(function: Function, grid: Array, values: Array) -> tuple[Indices, Array]:
    """The state and the position of each sign change between neighbouring finite values."""
    from scipy.optimize.elementwise import find_root

    left, right = values[:, :-1], values[:, 1:]
    states, cells = np.nonzero(np.isfinite(left + right) & ((left > 0) != (right > 0)))
    if not states.size:
        return states, np.empty(0)
    found = find_root(
        lambda x, state: function(x, state.astype(np.intp)),
        (grid[states, cells], grid[states, cells + 1]),
        args=(states,),
        tolerances={"xatol": 1e-13, "fatol": 1e-13},
        maxiter=80,
    )
    return states, found.x
