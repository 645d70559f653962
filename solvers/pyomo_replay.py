"""Replay a tape into Pyomo expressions, with a name for each subexpression that is used twice."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from . import tape
from .pyomo_parts import add_part
from .tape import CONSTANT, INPUT, OUTPUT, Tape

_BINARY: dict[int, Callable[[Any, Any], Any]] = {
    tape.ADD: operator.add,
    tape.SUBTRACT: operator.sub,
    tape.MULTIPLY: operator.mul,
    tape.DIVIDE: operator.truediv,
    tape.POWER: operator.pow,
}
_UNARY: dict[int, Callable[[Any], Any]] = {
    tape.NEGATE: operator.neg,
    tape.SQUARE: lambda x: x**2,
    tape.TWICE: lambda x: 2 * x,
    tape.INVERSE: lambda x: 1 / x,
    tape.ROOT: pyo.sqrt,
    tape.EXP: pyo.exp,
    tape.LOG: pyo.log,
    tape.TANH: pyo.tanh,
    tape.ABSOLUTE: abs,
    tape.SIGN: lambda x: x / abs(x),
    tape.LOG1P: lambda x: pyo.log(1 + x),
}

# A shared part becomes a variable if its further uses would add more nodes than this to the trees.
_MOST_REPEATED_NODES = 100


class Replay:
    """A tape, prepared for being replayed many times."""

    def __init__(self, source: Tape) -> None:
        self._code: list[list[int]] = source.code.tolist()
        self._constants, self._slots, self._size = source.constants.tolist(), source.slots, source.size
        writer: dict[int, int] = {}
        operands: dict[int, list[int]] = {}
        for index, (operation, result, first, second) in enumerate(self._code):
            if operation not in (CONSTANT, INPUT):
                operands[index] = [writer[x] for x in ((first, second) if operation in _BINARY else (first,))]
            if operation != OUTPUT:
                writer[result] = index
        uses = Counter(operand for own in operands.values() for operand in own)
        self._shared = {index for index, count in uses.items() if count > 1}
        self._large: set[int] = set()
        nodes: dict[int, int] = {}
        for index, own in operands.items():
            nodes[index] = 1 + sum(nodes.get(operand, 1) for operand in own)
            if nodes[index] > 5 and (uses[index] - 1) * nodes[index] > _MOST_REPEATED_NODES:
                self._large.add(index)
                nodes[index] = 3

    def __call__(self, arguments: Sequence[Sequence[Any]], block: Any, *, walkable: bool) -> list[Any]:
        """The outputs for these arguments. The named parts go into the new Expression `block.shared`.

        If the outputs must be `walkable` as trees, large parts become variables: call `update_parts` next.
        Otherwise only the NL writer and `value_of` can read them in a reasonable time.
        """
        shared = block.shared = pyo.Expression(pyo.Any)
        large = self._large if walkable else set()
        work: list[Any] = [None] * self._slots
        outputs: list[Any] = [None] * self._size
        for index, (operation, result, first, second) in enumerate(self._code):
            if operation == CONSTANT:
                work[result] = self._constants[first]
            elif operation == INPUT:
                work[result] = arguments[first][second]
            elif operation == OUTPUT:
                outputs[result] = work[first]
            else:
                if operation in _BINARY:
                    value = _BINARY[operation](work[first], work[second])
                else:
                    value = _UNARY[operation](work[first])
                if index in self._shared and not isinstance(value, float | int):
                    shared[index] = add_part(block, index, value) if index in large else value
                    value = shared[index]
                work[result] = value
        return outputs
