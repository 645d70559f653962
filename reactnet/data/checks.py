"""Values that cannot be meant: nearly always a sign of a wrong unit."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from reactnet.base.errors import InputError
from reactnet.data.canonical import all_positive
from reactnet.data.conversion import Context
from reactnet.data.parts import Part
from reactnet.data.quantities import Quantity
from reactnet.model.constants import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE

_WHOLE = {"wt%": 100.0, "mol/mol": 1.0}
# Ten times the pressure of any measurement on these solvents, in kPa.
_HIGHEST_PRESSURE = 1e6


def refuse_impossible(parts: Sequence[Part], context: Context, *, strict: bool) -> None:
    """Refuse values that point to a wrong unit and, if `strict`, negative and infinite ones too."""
    for part in parts:
        if not part.quantity.is_numeric:
            continue
        low, high = _limits(part.quantity, strict=strict)
        wrong = (part.values < low) | (part.values > high) | (strict & np.isinf(part.values))
        if wrong.any():
            first, unit = int(np.argmax(wrong)), f" {part.quantity.unit}".rstrip()
            value = part.values[first]
            if math.isinf(value):
                reason = "is not finite"
            elif value < 0 == low:
                reason = "cannot be negative"
            else:
                reason = f"is not between {max(low, 0):g} and {high:g}{unit}. Check the unit"
            others = f" ({wrong.sum():,} rows are like this)" if wrong.sum() > 1 else ""
            raise InputError(
                f"{context.row(first)}, column '{part.header}': "
                f"{part.quantity.name} = {value:g}{unit} {reason}{others}."
            )
    for unit, whole in _WHOLE.items():
        _refuse_overfull([part for part in parts if _share_of(part, context) == unit], whole, context)


def refuse_positive_heats(parts: Sequence[Part]) -> None:
    """Absorption releases heat, so a column of positive heats follows the other sign convention."""
    for part in parts:
        if part.quantity.kind == "heat" and not part.quantity.uncertainty and all_positive(part.values):
            meant = f"{part.quantity.name} [{part.quantity.written or part.quantity.unit}]"
            raise InputError(
                f"Column '{part.header}' gives only positive heats, but here a heat is negative when "
                f'exothermic. If the file counts heat released, use --column "{part.header}=-{meant}"; '
                f'to keep its signs, --column "{part.header}=+{meant}" (columns= in Python).'
            )


def doubts(parts: Sequence[Part], context: Context) -> list[str]:
    """Sentences on values that are possible, but likelier in another unit."""
    messages = [
        f"Every value of '{part.header}' is above {LOWEST_TEMPERATURE:g} °C. Check that they are not in K."
        for part in parts
        if part.quantity.kind == "temperature"
        and part.quantity.offset
        and np.fmin.reduce(part.values, initial=math.nan) > LOWEST_TEMPERATURE + part.quantity.offset
    ]
    shares = [part for part in parts if _share_of(part, context) == "wt%"]
    in_percent = [part for part in shares if part.quantity.factor == 1]
    if in_percent and 0 < np.nansum([part.values for part in shares], axis=0).max(initial=0) < 1:
        messages.append(
            f"Every row has less than 1 wt% under {', '.join(repr(part.header) for part in in_percent)}. "
            f'If these are mass fractions, use --column "{in_percent[0].header}=mass fraction".'
        )
    return messages


def _limits(quantity: Quantity, *, strict: bool) -> tuple[float, float]:
    if quantity.kind == "temperature" and not quantity.uncertainty:
        return LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE
    signed = quantity.kind in ("heat", "enthalpy") or quantity.name in ("pH", "alkalinity", "duty")
    signed = signed and not quantity.uncertainty
    low = 0.0 if strict and not signed else -math.inf
    if quantity.kind in ("composition", "species"):
        return low, _WHOLE.get(quantity.unit or "", math.inf)
    if quantity.kind == "pressure" and strict:
        return low, _HIGHEST_PRESSURE
    return low, 1.0 if quantity.kind == "fraction" else math.inf


def _share_of(part: Part, context: Context) -> str | None:
    """The unit of a column that is a share of the gas-free solvent."""
    quantity = part.quantity
    is_gas = context.substances.roles.get(quantity.name) == "gas"
    return quantity.unit if quantity.kind == "composition" and not (quantity.uncertainty or is_gas) else None


def _refuse_overfull(parts: Sequence[Part], whole: float, context: Context) -> None:
    shares = {part.quantity.name: np.nan_to_num(part.values, posinf=0, neginf=0) for part in parts}
    total = sum(shares.values(), np.zeros(1))
    if (over := np.flatnonzero(total > whole * (1 + 1e-9))).size:
        raise InputError(
            f"{context.row(over[0])}: the columns {', '.join(repr(part.header) for part in parts)} add up to "
            f"{total[over[0]]:g} {parts[0].quantity.unit}, which is more than the whole solvent."
        )
