"""From the cells under understood headers to canonical columns."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Number as AnyNumber
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.data.advice import advice
from reactnet.data.bases import on_canonical_bases
from reactnet.data.numbers import POINT, Marks, Number, parse_number
from reactnet.data.parts import Floats, Part
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import Substances

# Two columns for one quantity agree if they differ by no more than rounding: 313 K and 40 °C.
AGREEMENT = 1e-3


@dataclass(frozen=True)
class Context:
    """What a conversion needs to know. `rows` are the numbers by which messages name the rows."""

    substances: Substances
    marks: Marks = POINT
    rows: Any = None

    def row(self, position: int) -> str:
        """The row at a position, for a message."""
        return f"Row {position if self.rows is None else self.rows[position]}"


class _NoUnitError(InputError):
    """A column needs an option. All such columns are reported at once."""


def convert_columns(
    headers: Sequence[Any], meanings: Sequence[Quantity], cells: Sequence[Any], context: Context
) -> list[Part]:
    """Every column in its canonical unit, with those of the uncertainties that its cells state."""
    parts, unsettled = [], []
    for place, (header, quantity, column) in enumerate(zip(headers, meanings, cells, strict=True)):
        try:
            parts += [Part(place, header, *pair) for pair in _convert(header, quantity, column, context)]
        except _NoUnitError as error:
            unsettled.append(str(error))
    if unsettled:
        raise InputError("\n".join(unsettled))
    parts = on_canonical_bases(parts, context.substances)
    return [_absolute(part, parts) if part.quantity.relative else part for part in parts]


def merge(parts: Sequence[Part], context: Context) -> dict[Any, Any]:
    """The parts by their labels. Two for one quantity fill each other's gaps, and must not disagree."""
    columns: dict[Any, Any] = {}
    first: dict[Any, Part] = {}
    for part in parts:
        label, earlier = part.label, first.setdefault(part.label, part)
        if earlier is part:
            columns[label] = part.values
        elif part.quantity.is_numeric and earlier.quantity.is_numeric:
            known = columns[label]
            with np.errstate(all="ignore"):
                clash = np.flatnonzero(abs(known - part.values) > AGREEMENT * abs(known))
            if clash.size:
                raise InputError(
                    f"{context.row(clash[0])}: the columns '{earlier.header}' and '{part.header}' both give "
                    f"{label}, as {known[clash[0]]:g} and {part.values[clash[0]]:g}. "
                    f'Keep one; --column "{part.header}=" drops the second.'
                )
            columns[label] = np.where(np.isnan(known), part.values, known)
        else:
            columns[f"{label}.{part.place + 1}"] = part.values
    return columns


def scaled(values: Floats, quantity: Quantity) -> Floats:
    """Values as they were written, in the canonical unit."""
    if (quantity.factor, quantity.offset) == (1, 0):
        return values
    with np.errstate(over="ignore"):
        return tidy_digits(values * quantity.factor + quantity.offset)


def tidy_digits(values: Floats) -> Floats:
    """The values to fifteen digits, which makes 24.95 °C the same number as 298.1 K."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(14 - np.floor(np.log10(abs(values))), 0, 22)
        return np.where(abs(values) > 1e-8, np.round(values * scale) / scale, values)


def _convert(header: Any, quantity: Quantity, cells: Any, context: Context) -> list[tuple[Quantity, Any]]:
    if quantity.problem or quantity.unclear:
        numbers = pd.to_numeric(pd.Series(cells), errors="coerce")
        raise _NoUnitError(advice(header, quantity, context.substances, numbers.min()))
    if quantity.is_numeric:
        return list(_numbers(header, quantity, cells, context))
    if quantity.kind == "text":
        return [(quantity, cells)]
    if quantity.kind == "composition" and cells.dtype.kind in "OUT":
        with contextlib.suppress(InputError):
            if found := list(_numbers(header, quantity, cells, context)):
                return found
    return [(Quantity(str(header), "other", ""), cells)]


def _numbers(
    header: Any, quantity: Quantity, cells: Any, context: Context
) -> Iterator[tuple[Quantity, Floats]]:
    if cells.dtype.kind in "fiu":
        values = np.asarray(cells, dtype=float)
        if quantity.unit is not None:
            yield quantity, scaled(values, quantity)
        elif not np.isnan(values).all():
            raise _NoUnitError(advice(header, quantity, context.substances, np.nanmin(values)))
        return
    try:
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    except TypeError:
        raise InputError(f"Column '{header}' must hold one number in each row.") from None
    # The last slot stays NaN, for the code -1 of the empty cells.
    found = {} if quantity.unit is None else {"": (quantity, np.full((2, len(distinct) + 1), math.nan))}
    for code, cell in enumerate(distinct):
        try:
            value, uncertainty, unit = _number(cell, context.marks)
            if unit not in found and (unit or not math.isnan(value)):
                own = _in_own_unit(header, quantity, value, unit, context)
                found[unit] = (own, np.full((2, len(distinct) + 1), math.nan))
        except _NoUnitError:
            raise
        except InputError as error:
            row = context.row(int(np.argmax(codes == code)))
            raise InputError(f"{row}, column '{header}': {error}") from None
        if unit in found:
            found[unit][1][0, code], found[unit][1][1, code] = value, uncertainty
    for own, (values, uncertainties) in found.values():
        if len(found) == 1 or not np.isnan(values).all():
            yield own, scaled(values, own)[codes]
        if not own.uncertainty and not np.isnan(uncertainties).all():
            yield replace(own, uncertainty=True, offset=0.0), abs(own.factor) * uncertainties[codes]


def _in_own_unit(header: Any, quantity: Quantity, value: float, unit: str, context: Context) -> Quantity:
    """The quantity in the unit that a cell states."""
    if len(unit) == 1 and unit.islower() and quantity.unit is not None and unit != quantity.written:
        raise InputError(f"The '{unit}' after the number is not the column's unit. Remove footnote marks.")
    if unit == "%" and quantity.uncertainty and quantity.unit is not None:
        if "%" in quantity.written:
            return quantity
        if quantity.kind not in ("composition", "fraction"):
            return replace(quantity, factor=0.01, per="", written=unit, relative=True)
    own = with_unit(quantity, unit, context.substances, common=quantity.tentative)
    if own.unit is None:
        raise _NoUnitError(advice(header, quantity, context.substances, value))
    return replace(own, factor=math.copysign(own.factor, quantity.factor))


def _number(cell: object, marks: Marks) -> Number:
    if isinstance(cell, AnyNumber) and not isinstance(cell, bool | complex):
        with contextlib.suppress(OverflowError):
            return Number(float(cell))  # type: ignore[arg-type]
    return parse_number(str(cell), marks)


def _absolute(part: Part, parts: Sequence[Part]) -> Part:
    """An uncertainty in percent, in the unit of its quantity."""
    label = replace(part.quantity, uncertainty=False).label
    measured = next((other.values for other in parts if other.label == label), math.nan)
    return replace(part, values=part.values * abs(measured))
