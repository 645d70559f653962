"""Replay a tape into Pyomo expressions, with a name for each subexpression that is used twice."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from . import tape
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


class Replay:
    """A tape, prepared for being replayed many times."""

    def __init__(self, source: Tape) -> None:
        self._code: list[list[int]] = source.code.tolist()
        self._constants, self._slots, self._size = source.constants.tolist(), source.slots, source.size
        writer: dict[int, int] = {}
        uses: Counter[int] = Counter()
        for index, (operation, result, first, second) in enumerate(self._code):
            if operation not in (CONSTANT, INPUT):
                uses.update(writer[slot] for slot in ((first, second) if operation in _BINARY else (first,)))
            if operation != OUTPUT:
                writer[result] = index
        self._shared = {index for index, count in uses.items() if count > 1}

    def __call__(self, arguments: Sequence[Sequence[Any]], shared: Any) -> list[Any]:
        """The outputs for these arguments. `shared` is an indexed Expression that takes the named parts."""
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
                    shared[index] = value
                    value = shared[index]
                work[result] = value
        return outputs
