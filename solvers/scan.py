"""Every root of many scalar functions that a grid of points brackets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Indices

Function = Callable[[Array, Indices], Array]

# Values smaller than this are zero but for rounding.
_ZERO = 1e-12
_EDGE_HALVINGS = 10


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


@dataclass(frozen=True)
class Survey:
    """What a scan saw of each state's function: a root at `roots[j]` for the state `owners[j]`.

    The function had values between the points `first` and `last`, which ranged from `least` to `most`. All
    four are NaN if it had none. One that `is_flat` is zero everywhere, and is given no roots.
    """

    owners: Indices
    roots: Array
    first: Array
    last: Array
    least: Array
    most: Array
    is_flat: Indices


def survey(function: Function, count: int, usual: Array, below: Array, above: Array) -> Survey:
    """Find the roots of `count` functions, which may be NaN in places, on a rising grid of `usual` points.

    A function without a root there is followed `below` and `above` them, unless it leads away from zero.
    Only among the usual points are roots looked for that no change of sign gives away.
    """
    states = np.arange(count)
    # A point just inside each end shows a turn that lies in the first or the last cell.
    inside = 0.999 * usual[[0, -1]] + 0.001 * usual[[1, -2]]
    grid, values = _sampled(function, states, np.insert(usual, [1, -1], inside))
    is_flat = np.fmax.reduce(np.abs(values), axis=1) < _ZERO
    # A function that starts at zero and stays there for some points has one root, at the start.
    resting = np.logical_and.accumulate(np.abs(values) < _ZERO, axis=1)
    at_start = np.flatnonzero(resting[:, 0] & ~is_flat)
    owners, roots = [at_start], [grid[at_start, 0]]
    lacking, ends = ~resting[:, 0], np.abs(values[:, [0, 1, -1, -2]])
    values[resting] = np.inf  # no value, but no edge either
    extremes = np.full((4, count), np.nan)

    def examine(states: Indices, grid: Array, values: Array, closely: bool = False) -> None:
        def own(x: Array, rows: Indices) -> Array:
            return function(x, states[rows])

        if closely:  # the edges first, since a turn may lie in the last cell before one
            grid, values = _with_turning_points(own, *_with_edges(own, grid, values))
        rows, found = bracketed_roots(own, grid, values)
        owners.append(states[rows])
        roots.append(found)
        lacking[states[rows]] = False
        for row, cells in enumerate(np.where(np.isfinite(values), x, np.nan) for x in (grid, values)):
            for place, extreme in ((2 * row, np.fmin), (2 * row + 1, np.fmax)):
                extremes[place, states] = extreme(extremes[place, states], extreme.reduce(cells, axis=1))

    examine(states, grid, values, closely=True)
    further = (np.append(below, usual[0]), ends[:, :2]), (np.append(usual[-1], above), ends[:, 2:])
    is_blank = np.isnan(extremes[0])
    for points, (end, before) in ((points, pair.T) for points, pair in further if len(points) > 1):
        if (states := np.flatnonzero(lacking & ~(end > before + _ZERO) & (is_blank | ~np.isnan(end)))).size:
            examine(states, *_sampled(function, states, points))
    first, last, least, most = extremes
    return Survey(np.concatenate(owners), np.concatenate(roots), first, last, least, most, is_flat)


def _sampled(function: Function, states: Indices, points: Array) -> tuple[Array, Array]:
    grid = np.tile(points, (len(states), 1))
    return grid, sample(lambda x, rows: function(x, states[rows]), grid)


def _with_turning_points(function: Function, grid: Array, values: Array) -> tuple[Array, Array]:
    """Move each point at which a function turns back from zero to the turn itself, which may be past zero."""
    from scipy.optimize.elementwise import find_minimum

    sign = np.sign(values[:, 1:-1])
    left, middle, right = sign * values[:, :-2], sign * values[:, 1:-1], sign * values[:, 2:]
    states, cells = np.nonzero(np.isfinite(left + right) & (np.minimum(left, right) > middle + _ZERO))
    if states.size:
        signs = sign[states, cells]
        found = find_minimum(
            lambda x, state, sign: sign * function(x, state.astype(np.intp)),
            tuple(grid[states, cells + step] for step in range(3)),
            args=(states, signs),
            tolerances={"xatol": 1e-6, "xrtol": 0, "frtol": 1e-4},
            maxiter=30,
        )
        better = found.f_x < middle[states, cells]
        where = states[better], cells[better] + 1
        grid[where], values[where] = found.x[better], (signs * found.f_x)[better]
    return grid, values


def _with_edges(function: Function, grid: Array, values: Array) -> tuple[Array, Array]:
    """Move each point without a value towards a neighbour that has one, as far as it takes to get one.

    A root may lie at the edge, whether or not there is another.
    """
    finite = np.where(np.isfinite(values), values, np.nan)
    for side in (1, -1):
        inside, outside = finite[:, ::side][:, :-1], values[:, ::side][:, 1:]
        states, cells = np.nonzero(np.isfinite(inside) & np.isnan(outside))
        points, signs = grid[:, ::side], np.sign(inside[states, cells])
        near, far = points[states, cells], points[states, cells + 1]
        for _ in range(_EDGE_HALVINGS):
            if not states.size:
                break
            middle = (near + far) / 2
            found = function(middle, states)
            is_inside = np.isfinite(found)
            near, far = np.where(is_inside, middle, near), np.where(is_inside, far, middle)
            points[states[is_inside], cells[is_inside] + 1] = middle[is_inside]
            outside[states[is_inside], cells[is_inside]] = found[is_inside]
            going = ~(signs * found <= 0)
            states, cells, signs = states[going], cells[going], signs[going]
            near, far = near[going], far[going]
    return grid, values
