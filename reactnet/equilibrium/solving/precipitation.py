"""From a liquid without solids to its equilibrium with them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.saturation import Saturated
from reactnet.equilibrium.solving.iteration import PAST_KINK, by_newton, converge
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape, column

_checked_newton = partial(converge, by_newton)


@once
def _indices(equations: Saturated) -> Tape:
    inner = equations.inner
    return Tape(inner.arguments, column([inner.saturation_index[x] for x in equations.specification.solids]))


def precipitated(
    equations: Saturated,
    liquid: Array,
    batch: Batch,
    method: Callable[[Saturated, Array, Batch], Array] = _checked_newton,
) -> Array:
    """Return the states of these equations, from the solutions of the inner ones.

    A supersaturated state starts with every solid absent, and all indices too low by the same amount. As
    Newton's method removes that error, the solids appear one by one, the most supersaturated first.
    """
    indices = _indices(equations)(liquid, *batch.arrays)
    state, highest = np.vstack([liquid, indices]), indices.max(axis=0)
    if (rows := np.flatnonzero(highest > -PAST_KINK)).size:
        state[len(liquid) :, rows] -= highest[rows] + PAST_KINK
        state[:, rows] = method(equations, state[:, rows], batch.take(rows))
    return state
