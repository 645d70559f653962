"""From a liquid without solids to its equilibrium with them.

Successive substitution is tried first, with the solids as bounds on its ideal problem. That needs no
derivative of the activity model, and an absent solid is no unknown. Newton's method takes the other states.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.inputs import solid_of
from reactnet.equilibrium.formulation.saturation import Saturated
from reactnet.equilibrium.solving.iteration import PAST_KINK, Substituting, by_newton, converge, unsolved
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.bounded_balance import solve_bounded
from reactnet.solvers.fixed_point import Map, accelerated_substitution, damped_substitution
from reactnet.solvers.tape import Tape, column


@once
def _indices(equations: Saturated) -> Tape:
    inner = equations.inner
    return Tape(inner.arguments, column([inner.saturation_index[x] for x in equations.specification.solids]))


@once
def _dissolution(equations: Saturated) -> Array:
    """Return the moles of each solute that one mole of each solid dissolves into, shape (solids, solutes)."""
    phases = equations.phases
    reactions = (phases.chemistry.solids[name] for name in equations.specification.solids)
    return np.array(
        [
            [float(x.dissolved.get(name, 0) / x.solid_dissolved) for name in phases.ln_amount]
            for x in reactions
        ]
    )


def _substituted(equations: Saturated, liquid: Array, amounts: Array, batch: Batch) -> Array:
    """Return the liquid's unknowns and the solids' amounts after one substitution.

    The inputs of the batch hold the present `amounts`.
    """
    dissolution, matrix = _dissolution(equations), equations.inner.substitution().matrix
    solutes = dissolution.shape[1]
    contents, found = dissolution @ matrix[:solutes], np.empty(amounts.shape)
    # ln of each solid's apparent solubility product, which is in amounts and not in activities
    ln_products = dissolution @ liquid[:solutes] - math.log(10) * _indices(equations)(liquid, *batch.arrays)

    def ideal(_: DirectEquations, offsets: Array, in_liquid: Array, start: Array) -> Array:
        levels, totals = dissolution @ offsets[:solutes] - ln_products, in_liquid + contents.T @ amounts
        ln_amounts, found[:] = solve_bounded(matrix, contents, offsets, levels, totals, start, amounts)
        return ln_amounts

    return np.vstack([Substituting(ideal).step(equations.inner, liquid, batch), found])


def _by_substitution(
    method: Callable[[Map, Array], Array], equations: Saturated, state: Array, batch: Batch
) -> Array:
    """Run a substitution on the liquid's unknowns and the solids' amounts, and return the states."""
    size, first = equations.phases.size, equations.inner.state.numel()

    def split(unknowns: Array, states: Indices) -> tuple[Array, Array, Batch]:
        part = batch.take(states)
        for name, amount in zip(equations.specification.solids, unknowns[size:], strict=True):
            part.inputs[solid_of(name)] = amount
        return np.vstack([unknowns[:size], state[size:first, states]]), unknowns[size:], part

    start = np.vstack([state[:size], state[first:].clip(0)])
    found = method(lambda unknowns, states: _substituted(equations, *split(unknowns, states)), start)
    liquid, amounts, part = split(found, np.arange(len(batch)))
    return np.vstack([liquid, np.where(amounts > 0, amounts, _indices(equations)(liquid, *part.arrays))])


def by_substitution_or_newton(equations: Saturated, state: Array, batch: Batch) -> Array:
    """Iterate from these states with the anchors held fixed. The caller must check the result."""
    if equations.scanned is not None:  # substitution could leave the solution that the scan has chosen
        return by_newton(equations, state, batch)
    result = _by_substitution(accelerated_substitution, equations, state, batch)
    if (failed := unsolved(equations, result, batch)).size:
        result[:, failed] = by_newton(equations, state[:, failed], part := batch.take(failed))
        failed = failed[unsolved(equations, result[:, failed], part)]
    if failed.size:  # where a hydrate leaves little water, both overshoot to none
        near = _by_substitution(damped_substitution, equations, state[:, failed], part := batch.take(failed))
        result[:, failed] = by_newton(equations, near, part)
    return result


_checked = partial(converge, by_substitution_or_newton)


def precipitated(
    equations: Saturated,
    liquid: Array,
    batch: Batch,
    method: Callable[[Saturated, Array, Batch], Array] = _checked,
) -> Array:
    """Return the states of these equations, from the solutions of the inner ones.

    A supersaturated state starts with every solid absent, and all indices too low by the same amount. As
    that error is removed, the solids appear one by one, the most supersaturated first.
    """
    indices = _indices(equations)(liquid, *batch.arrays)
    state, highest = np.vstack([liquid, indices]), indices.max(axis=0)
    if (rows := np.flatnonzero(highest > -PAST_KINK)).size:
        state[len(liquid) :, rows] -= highest[rows] + PAST_KINK
        state[:, rows] = method(equations, state[:, rows], batch.take(rows))
    return state
