"""A tape in two stages, for an iteration that changes its first argument only."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from .arrays import Array, Indices
from .tape import ADD, ADD_PRODUCT, CONSTANT, INPUT, MULTIPLY, OUTPUT, SUBTRACT, SUBTRACT_PRODUCT, Tape

# An operation, the numbers of the instructions whose results it reads, and its row in the tape
_Instruction = tuple[int, tuple[int, ...], list[int]]


class Stages(NamedTuple):
    """Instructions to replay once, and those to replay in each iteration, on the same work array.

    The `fixed` ones do not depend on the first argument. They leave their results in the slots `kept`, which
    the `varying` ones only read. `size` is the number of outputs.
    """

    fixed: Indices
    varying: Indices
    kept: Indices
    constants: Array
    slots: int
    size: int


def stages_of(tape: Tape) -> Stages:
    """Take out of a tape all that does not depend on its first argument."""
    fixed: dict[int, _Instruction] = {}
    varying: dict[int, _Instruction] = {}
    writer: dict[int, int] = {}
    for number, row in enumerate(tape.code.tolist()):
        operation, result, first, second = row
        operands: tuple[int, ...] = ()
        if operation in (CONSTANT, INPUT):
            varies = operation == INPUT and first == 0
        elif operation == OUTPUT:
            operands, varies = (writer[first],), True
        else:
            operands = writer[first], writer[second]
            varies = operands[0] in varying or operands[1] in varying
        (varying if varies else fixed)[number] = operation, operands, row
        if operation != OUTPUT:
            writer[result] = number
    _join_products(varying)
    kept = {operand for _, operands, _ in varying.values() for operand in operands if operand in fixed}
    code, slot = _with_slots(fixed | varying, kept)
    slots = np.array([slot[number] for number in kept], dtype=np.uint32)
    count = max(slot.values(), default=0) + 1
    return Stages(code[: len(fixed)], code[len(fixed) :], slots, tape.constants, count, tape.size)


def _join_products(instructions: dict[int, _Instruction]) -> None:
    """Make one instruction of each product and the sum or difference that alone reads it."""
    readers = Counter(operand for _, operands, _ in instructions.values() for operand in operands)
    lone = {x for x, (operation, _, _) in instructions.items() if operation == MULTIPLY and readers[x] == 1}
    for number, (operation, operands, row) in list(instructions.items()):
        if operation in (ADD, SUBTRACT):
            other, product = operands if operands[1] in lone or operation == SUBTRACT else operands[::-1]
            if product in lone:
                joined = ADD_PRODUCT if operation == ADD else SUBTRACT_PRODUCT
                instructions[number] = joined, (*instructions.pop(product)[1], other), row


def _with_slots(instructions: dict[int, _Instruction], kept: set[int]) -> tuple[Indices, dict[int, int]]:
    """Return the code and the slot of each result. A slot is free after its last reader, unless `kept`."""
    last = {operand: number for number, (_, operands, _) in instructions.items() for operand in operands}
    free = list(range(len(instructions)))[::-1]
    slot: dict[int, int] = {}
    code = []
    for number, (operation, operands, row) in instructions.items():
        if operation != OUTPUT:
            slot[number] = free.pop()
        sources = [slot[operand] for operand in operands] or row[2:]
        code.append([operation, slot.get(number, row[1]), *sources, 0, 0][:5])
        for operand in operands:
            if last[operand] == number and operand not in kept:
                free.append(slot[operand])
                last[operand] = -1
    return np.array(code, dtype=np.uint32).reshape(-1, 5), slot
