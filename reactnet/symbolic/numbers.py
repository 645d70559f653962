"""A constant's expression with the values of its parameters written in: exactly, or rounded for a reader."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from decimal import Decimal

from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import (
    TEMPERATURE,
    Expression,
    Leaf,
    Number,
    Operation,
    Reference,
    evaluate,
    references,
)

LARGEST_SHIFT = 1e-4  # of ln K, by rounding

_ZERO = Number(0.0)
_PUBLISHED_DIGITS = 8  # a number with no more than these is as its author gave it
_FEWEST_DIGITS, _ALL_DIGITS = 5, 15
# Temperatures in K, each with a value for every other variable
_PROBES = ((273.15, 0.01), (313.15, 0.5), (353.15, 100.0), (423.15, 0.9))


def with_values(expression: Expression, values: Mapping[str, float]) -> Expression:
    """The expression with numbers for its fitted or fixed parameters, and without the terms that are zero."""
    if isinstance(expression, Reference) and not math.isnan(values[expression.name]):
        return Number(values[expression.name])
    if not isinstance(expression, Operation):
        return expression
    operator, operands = expression.operator, tuple(with_values(x, values) for x in expression.operands)
    first, last = operands[0], operands[-1]
    if (operator == "*" and _ZERO in operands) or (operator in ("/", "neg") and first == _ZERO):
        return _ZERO
    if operator in ("+", "-") and last == _ZERO:
        return first
    if operator in ("+", "-") and first == _ZERO:
        return last if operator == "+" else Operation("neg", (last,))
    return Operation(operator, operands)


def rounded(expression: Expression) -> Expression:
    """A logarithm with its long numbers cut to the fewest digits that move it by less than LARGEST_SHIFT.

    The terms of a constant often all but cancel, so no fixed number of digits is safe.
    """
    if any(math.isfinite(_value(expression, *probe)) for probe in _PROBES):
        for digits in range(_FEWEST_DIGITS, _ALL_DIGITS):
            if _is_close(short := _with_digits(expression, digits), expression):
                return short
    return expression


def digits_needed(chemistry: Chemistry, names: Collection[str]) -> int:
    """The fewest digits of these parameters that move no expression of the system by LARGEST_SHIFT."""
    holding = [x for x in chemistry.expressions() if not set(references(x)).isdisjoint(names)]
    for digits in range(_FEWEST_DIGITS, _ALL_DIGITS):
        short = chemistry.values | {name: float(f"{chemistry.values[name]:.{digits}g}") for name in names}
        if all(_is_close(with_values(x, short), with_values(x, chemistry.values)) for x in holding):
            return digits
    return _ALL_DIGITS


def _is_close(short: Expression, exact: Expression) -> bool:
    pairs = ((_value(short, *probe), _value(exact, *probe)) for probe in _PROBES)
    return all(abs(first - second) < LARGEST_SHIFT for first, second in pairs if math.isfinite(second))


def _with_digits(expression: Expression, digits: int) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.operator, tuple(_with_digits(x, digits) for x in expression.operands))
    if isinstance(expression, Number):
        written = Decimal(repr(float(expression.value))).normalize().as_tuple().digits
        if len(written) > _PUBLISHED_DIGITS:
            return Number(float(f"{expression.value:.{digits}g}"))
    return expression


def _value(expression: Expression, temperature: float, other: float) -> float:
    def leaf(item: Leaf) -> float:
        return item.value if isinstance(item, Number) else temperature if item == TEMPERATURE else other

    try:
        return float(evaluate(expression, leaf, math))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
