"""A balance whose offsets and totals depend on its own solution, by accelerated substitution in one kernel.

Each block of states is iterated to its end while it is in the processor's cache.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Array, Indices
from .balance import Balance, solve_blocks
from .fixed_point import ITERATIONS, advance, new_history
from .lanes import LANES, aligned, kernel
from .staging import stages_of
from .tape import Tape, replay_block

# The balance is solved only until a step is this short, since the next substitution moves it anyway.
_SHORT_STEP = 0.3
_TOLERANCE = 1e-12


class CoupledBalance:
    """The fixed point of: replay `tape` on the unknowns, and solve `balance` for the next ones.

    The tape gives the balance's offsets, which are clipped to `limits`, its totals, and then further values.
    The unknowns are the balance's first exponents, followed by those further values. Each pair in `added`
    names a further value and an exponent to add to it. The unknowns `leading` start the balance.
    """

    def __init__(
        self,
        tape: Tape,
        balance: Balance,
        leading: Sequence[int],
        added: Sequence[tuple[int, int]],
        limits: tuple[float, float],
    ) -> None:
        self._stages, self._sparse, self._limits = stages_of(tape), balance.sparse, limits
        self._rows = np.array(leading, dtype=np.intp), np.array(added, dtype=np.intp).reshape(-1, 2)

    def solve(self, size: int, start: Array, second: Array, third: Array) -> Array:
        """Iterate the first `size` rows of `start`, the tape's first argument. The result is unchecked."""
        result = np.array(start, order="C")
        arguments = result, np.ascontiguousarray(second), np.ascontiguousarray(third)
        _iterate_blocks(*self._stages, self._sparse, *self._rows, self._limits, size, arguments)
        return result


@kernel
def _iterate_blocks(
    fixed: Indices,
    varying: Indices,
    kept: Indices,
    constants: Array,
    slots: int,
    outputs: int,
    sparse: tuple[Indices, Indices, Array],
    leading: Indices,
    added: Indices,
    limits: tuple[float, float],
    size: int,
    arguments: tuple[Array, Array, Array],
) -> None:
    result, second, third = arguments
    starts, columns, entries = sparse
    terms, states = len(starts) - 1, result.shape[1]
    end = terms + len(leading)
    solved = size - (outputs - end)
    work = aligned(slots, min(LANES, states))
    # Given as literals, these would each make numba compile another copy of the kernel that takes them.
    origin, rough = int(np.intp(0)), bool(np.bool_(False))
    owners, lanes = np.empty(LANES, np.intp), np.empty(LANES, np.intp)
    unsettled = np.empty(LANES, np.bool_)
    for first in range(0, states, LANES):
        count, iteration = min(LANES, states - first), origin - 1
        replay_block(fixed, constants, work, arguments, work, first, count)
        for n in range(count):
            owners[n] = first + n
        x, history = _columns(result, owners, count), new_history(size, count)
        while count:
            values, exponents = aligned(outputs, count), aligned(terms, count)
            start, image = aligned(len(leading), count), aligned(size, count)
            remaining = count
            # Settled states ride along until enough of them make it worth copying the rest.
            while 2 * remaining > count:
                replay_block(varying, constants, work, (x, second, third), values, origin, count)
                for i in range(terms):
                    for n in range(count):
                        value = limits[0] if values[i, n] < limits[0] else values[i, n]
                        values[i, n] = limits[1] if value > limits[1] else value
                for j in range(len(leading)):
                    row = leading[j]
                    for n in range(count):
                        start[j, n] = x[row, n]
                offsets, totals = values[:terms], values[terms:end]
                solve_blocks(starts, columns, entries, offsets, totals, start, rough, _SHORT_STEP, exponents)
                for i in range(solved):
                    for n in range(count):
                        image[i, n] = exponents[i, n]
                for i in range(size - solved):
                    for n in range(count):
                        image[solved + i, n] = values[end + i, n]
                for j in range(len(added)):
                    row, term = solved + added[j, 0], added[j, 1]
                    for n in range(count):
                        image[row, n] += exponents[term, n]
                if iteration < 0:  # a cold start lies too far off to be worth remembering
                    for i in range(size):
                        for n in range(count):
                            x[i, n] = image[i, n]
                    iteration += 1
                    continue
                advance(x[:size], image, history, iteration, _TOLERANCE, unsettled)
                iteration, remaining = iteration + 1, 0
                for n in range(count if iteration < ITERATIONS else 0):
                    lanes[remaining] = n
                    remaining += unsettled[n]
            for i in range(size):
                for n in range(count):
                    result[i, owners[n]] = image[i, n]
            count = remaining
            x, history = _columns(x, lanes, count), _columns(history, lanes, count)
            for n in range(count):
                owners[n] = owners[lanes[n]]
            for slot in kept:
                for n in range(count):
                    work[slot, n] = work[slot, lanes[n]]


@kernel
def _columns(array: Array, chosen: Indices, count: int) -> Array:
    """A copy of the first `count` of the chosen columns."""
    out = aligned(len(array), count)
    for i in range(len(array)):
        for n in range(count):
            out[i, n] = array[i, np.uint64(chosen[n])]
    return out
