"""CasADi expressions as a list of instructions, replayed on many states at once.

One compiled interpreter serves every expression, so a new model costs no compilation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from .arrays import Array, Indices
from .lanes import LANES, aligned, exp_into, kernel, log_into

CONSTANT, INPUT, OUTPUT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER = range(8)
NEGATE, SQUARE, TWICE, INVERSE, ROOT, EXP, LOG, TANH, ABSOLUTE, SIGN, LOG1P = range(8, 19)
# These occur only in `staging.py`, whose rows have a fifth entry: the slot that the product is added to.
ADD_PRODUCT, SUBTRACT_PRODUCT = range(19, 21)

_CODES = {
    casadi.OP_ADD: ADD,
    casadi.OP_SUB: SUBTRACT,
    casadi.OP_MUL: MULTIPLY,
    casadi.OP_DIV: DIVIDE,
    casadi.OP_POW: POWER,
    casadi.OP_CONSTPOW: POWER,
    casadi.OP_NEG: NEGATE,
    casadi.OP_SQ: SQUARE,
    casadi.OP_TWICE: TWICE,
    casadi.OP_INV: INVERSE,
    casadi.OP_SQRT: ROOT,
    casadi.OP_EXP: EXP,
    casadi.OP_LOG: LOG,
    casadi.OP_TANH: TANH,
    casadi.OP_FABS: ABSOLUTE,
    casadi.OP_SIGN: SIGN,
    casadi.OP_LOG1P: LOG1P,
}


class UnsupportedOperationError(ValueError):
    """The expression uses an operation that a tape cannot hold."""


def column(items: Sequence[Any]) -> Any:
    """Scalars or columns stacked into one dense CasADi column, which may be empty."""
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *items))


class Tape:
    """A vector function of three vectors of symbols.

    Each row of `code` is (operation, result, first, second). Operands are slots of a work array; an
    INPUT reads entry `second` of argument `first`, and an OUTPUT writes slot `first` to row `result`.
    """

    def __init__(self, arguments: Sequence[Any], outputs: Any) -> None:
        function = casadi.Function("tape", list(arguments), [column([outputs])], {"cse": True})
        self.size: int = function.nnz_out(0)
        code: list[tuple[int, int, int, int]] = []
        constants: list[float] = []
        # CasADi overwrites operands in place, which would stop the loops from being vectorised.
        # One spare slot lets every result go where no operand is.
        slots = list(range(function.sz_w()))
        spare = len(slots)
        for index in range(function.n_instructions()):
            operation = function.instruction_id(index)
            sources, targets = function.instruction_input(index), function.instruction_output(index)
            if operation == casadi.OP_OUTPUT:
                code.append((OUTPUT, targets[1], slots[sources[0]], 0))
                continue
            if operation == casadi.OP_CONST:
                code.append((CONSTANT, spare, len(constants), 0))
                constants.append(function.instruction_constant(index))
            elif operation == casadi.OP_INPUT:
                code.append((INPUT, spare, sources[0], sources[1]))
            elif operation in _CODES:
                code.append((_CODES[operation], spare, slots[sources[0]], slots[sources[-1]]))
            else:
                raise UnsupportedOperationError(
                    "only arithmetic, powers, exp, log, sqrt and tanh can be used in a model"
                )
            slots[targets[0]], spare = spare, slots[targets[0]]
        self.code = np.array(code, dtype=np.uint32).reshape(-1, 4)
        self.constants = np.array(constants, dtype=np.float64)
        self.slots = len(slots) + 1

    def __call__(self, first: Array, second: Array, third: Array) -> Array:
        """Evaluate on arrays with one column per state. `third` may have one column for all."""
        out = np.empty((self.size, second.shape[1]))
        arguments = np.ascontiguousarray(first), np.ascontiguousarray(second), np.ascontiguousarray(third)
        _replay(self.code, self.constants, self.slots, arguments, out)
        return out


class Linearisation:
    """A vector function together with its Jacobian with respect to some of the symbols."""

    def __init__(self, arguments: Sequence[Any], outputs: Any, unknowns: Any) -> None:
        jacobian = casadi.jacobian(outputs, unknowns)
        self._shape: tuple[int, int] = jacobian.shape
        self._entries = tuple(np.array(part, dtype=np.intp) for part in jacobian.sparsity().get_triplet())
        self._tape = Tape(arguments, column([outputs, *jacobian.nonzeros()]))

    def __call__(self, first: Array, second: Array, third: Array) -> tuple[Array, Array]:
        """The values (outputs, states) and the Jacobians (states, outputs, unknowns)."""
        values = self._tape(first, second, third)
        jacobians = np.zeros((values.shape[1], *self._shape))
        jacobians[:, self._entries[0], self._entries[1]] = values[self._shape[0] :].T
        return values[: self._shape[0]], jacobians


@kernel
def _replay(
    code: Indices, constants: Array, slots: int, arguments: tuple[Array, Array, Array], out: Array
) -> None:
    states = out.shape[1]
    work = aligned(slots, min(LANES, states))
    for start in range(0, states, LANES):
        replay_block(code, constants, work, arguments, out, start, min(LANES, states - start))


@kernel
def replay_block(
    code: Indices,
    constants: Array,
    work: Array,
    arguments: tuple[Array, Array, Array],
    out: Array,
    start: int,
    count: int,
) -> None:
    """Replay the code on `count` states, from the column `start` of the arguments and of `out`."""
    offset = np.uint64(start)
    for index in range(code.shape[0]):
        operation, r, a, b = code[index, 0], code[index, 1], code[index, 2], code[index, 3]
        if operation == MULTIPLY:
            for i in range(count):
                work[r, i] = work[a, i] * work[b, i]
        elif operation == ADD_PRODUCT:
            c = code[index, 4]
            for i in range(count):
                work[r, i] = work[c, i] + work[a, i] * work[b, i]
        elif operation == SUBTRACT_PRODUCT:
            c = code[index, 4]
            for i in range(count):
                work[r, i] = work[c, i] - work[a, i] * work[b, i]
        elif operation == ADD:
            for i in range(count):
                work[r, i] = work[a, i] + work[b, i]
        elif operation == SUBTRACT:
            for i in range(count):
                work[r, i] = work[a, i] - work[b, i]
        elif operation == DIVIDE:
            for i in range(count):
                work[r, i] = work[a, i] / work[b, i]
        elif operation == CONSTANT:
            value = constants[a]
            for i in range(count):
                work[r, i] = value
        elif operation == INPUT:
            source = arguments[a]
            if source.shape[1] == 1:
                value = source[b, 0]
                for i in range(count):
                    work[r, i] = value
            else:
                for i in range(count):
                    work[r, i] = source[b, offset + np.uint64(i)]
        elif operation == OUTPUT:
            for i in range(count):
                out[r, offset + np.uint64(i)] = work[a, i]
        elif operation == NEGATE:
            for i in range(count):
                work[r, i] = -work[a, i]
        elif operation == SQUARE:
            for i in range(count):
                work[r, i] = work[a, i] * work[a, i]
        elif operation == TWICE:
            for i in range(count):
                work[r, i] = work[a, i] + work[a, i]
        elif operation == INVERSE:
            for i in range(count):
                work[r, i] = 1.0 / work[a, i]
        elif operation == ROOT:
            for i in range(count):
                work[r, i] = math.sqrt(work[a, i])
        elif operation == EXP:
            exp_into(work[r], work[a], count)
        elif operation == LOG:
            log_into(work[r], work[a], count)
        else:
            for i in range(count):
                work[r, i] = _rare(operation, work[a, i], work[b, i])


@kernel
def _rare(operation: int, a: float, b: float) -> float:
    if operation == POWER:
        return math.pow(a, b)
    if operation == TANH:
        return math.tanh(a)
    if operation == LOG1P:
        return math.log1p(a)
    return abs(a) if operation == ABSOLUTE else float(np.sign(a))
