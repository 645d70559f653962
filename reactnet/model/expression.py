"""The syntax of an expression in a system file, and its evaluation in any arithmetic.

An expression holds no algebra of its own: `evaluate` hands it to floats, SymPy or CasADi.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

VariableKind = Literal["T", "P_system", "pressure", "loading", "ionic_strength", "free", "total"]


@dataclass(frozen=True)
class Number:
    """A literal number."""

    value: float


@dataclass(frozen=True)
class Reference:
    """A parameter, by its full name (`a`, `MDEA.a`, `K1.B2`)."""

    name: str


@dataclass(frozen=True)
class Variable:
    """A property of the state.

    `names` holds the gas of a pressure or loading, the species of a free concentration, or the
    components that a total adds up.
    """

    kind: VariableKind
    names: tuple[str, ...] = ()

    def __str__(self) -> str:
        names = " + ".join(self.names)
        spelling = {
            "pressure": f"P_{names}",
            "loading": f"loading_{names}",
            "free": f"[{names}]",
            "total": f"total({names})",
        }
        return spelling.get(self.kind, self.kind)


@dataclass(frozen=True)
class Operation:
    """One of `+ - * / ^` on two operands, or `neg`, `ln`, `log10`, `exp` or `sqrt` on one."""

    operator: str
    operands: tuple[Expression, ...]


Leaf = Number | Reference | Variable
Expression = Number | Reference | Variable | Operation

TEMPERATURE = Variable("T")

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}


def evaluate(expression: Expression, leaf: Callable[[Leaf], Any], functions: Any) -> Any:
    """The value of an expression. `functions` is a module with log, exp and sqrt."""
    if not isinstance(expression, Operation):
        return leaf(expression)
    operands = [evaluate(operand, leaf, functions) for operand in expression.operands]
    if expression.operator in _ARITHMETIC:
        return _ARITHMETIC[expression.operator](*operands)
    if expression.operator == "log10":
        return functions.log(*operands) / functions.log(10)
    return getattr(functions, "log" if expression.operator == "ln" else expression.operator)(*operands)


def leaves(expression: Expression) -> Iterator[Leaf]:
    """Every number, parameter and variable of an expression, from left to right."""
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from leaves(operand)
    else:
        yield expression


def variables(expression: Expression) -> tuple[Variable, ...]:
    """The distinct variables of an expression, in order of appearance."""
    return tuple(dict.fromkeys(leaf for leaf in leaves(expression) if isinstance(leaf, Variable)))


def references(expression: Expression) -> tuple[str, ...]:
    """The distinct parameter names of an expression, in order of appearance."""
    return tuple(dict.fromkeys(leaf.name for leaf in leaves(expression) if isinstance(leaf, Reference)))


def value_at(expression: Expression, temperature: float, parameters: Mapping[str, float]) -> float:
    """The value at a temperature in K; NaN if it is undefined or needs any other variable."""

    def leaf(item: Leaf) -> float:
        if isinstance(item, Number):
            return item.value
        if isinstance(item, Reference):
            return parameters[item.name]
        return temperature if item == TEMPERATURE else math.nan

    try:
        return float(evaluate(expression, leaf, math))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
