"""Arguments that may be text with a unit ("50C") or numbers in the usual one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real

from reactnet.base.errors import InputError
from reactnet.base.range_text import split_range
from reactnet.data import parse_quantity
from reactnet.model.constants import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE

Value = float | str
ValueOrRange = Value | tuple[Value, Value]
# Steps done, their total, and the best value so far where there is one.
Progress = Callable[[int, int, float | None], None]

USUAL_TOTAL = "30wt%"

# The data layer knows a quantity by its name, and takes any name with a unit of composition for an amine.
_KNOWN_AS = {"K": "T", "kPa": "P_total", "wt%": "component", "mol/mol": "loading"}


def quantity(what: str, value: object, usual: str) -> tuple[float, str]:
    """A finite value and its canonical unit. A bare number is in the `usual` one: K, kPa or wt%."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"{what} must be a number in {usual} or text with a unit, not {value!r}.")
    try:
        number = float(value)
    except ValueError:
        name = _KNOWN_AS[usual]
        try:
            return parse_quantity(str(value), name)
        except InputError as error:
            reason = str(error).removeprefix(f"'{name}={value}': ").replace(f" of {name} ", " ")
            raise InputError(f"{what} = '{value}': {reason}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} must be finite, not {value}.")
    return number, usual


def condition(name: str, value: object, unit: str) -> float:
    """A temperature in K or a pressure in kPa that a state can have."""
    number = quantity(name, value, unit)[0]
    if unit == "K" and not LOWEST_TEMPERATURE <= number <= HIGHEST_TEMPERATURE:
        raise InputError(
            f"{name} = {number:g} K is outside {LOWEST_TEMPERATURE:g} to {HIGHEST_TEMPERATURE:g} K. "
            "A bare number is in kelvin; write degrees Celsius as '50C'."
        )
    if unit == "kPa" and number <= 0:
        raise InputError(f"{name} must be positive, not {number:g} kPa.")
    return number


def compositions(values: Iterable[tuple[str, object]]) -> tuple[list[float], str]:
    """Named amounts in the one unit that they share. Zero suits any unit."""
    named = [(what, *quantity(what, value, "wt%")) for what, value in values]
    for what, number, _ in named:
        if number < 0:
            raise InputError(f"{what} is negative.")
    units = {unit: what for what, number, unit in reversed(named) if number}
    if len(units) > 1:
        listed = " and ".join(f"{what} is in {unit}" for unit, what in units.items())
        raise InputError(f"Compositions must share one unit, but {listed}. A bare number is in wt%.")
    return [number for _, number, _ in named], next(iter(units), "wt%")


def require_water(total: float, unit: str) -> None:
    """Refuse a total of amines that is none or all of the solvent."""
    if total <= 0:
        raise InputError("The total of the amines must be above zero.")
    if total >= {"wt%": 100, "mol/mol": 1}.get(unit, math.inf):
        raise InputError(f"Amines that add up to {total:g} {unit} leave no water: give a lower total.")


def ends(what: str, span: object) -> tuple[object, object]:
    """The two ends of a pair or of text such as "20..40wt%". One value is both."""
    if isinstance(span, str) and (written := split_range(span, third_dot_is_decimal=True)):
        return written.with_units()
    if isinstance(span, str) or not isinstance(span, Iterable):
        return span, span
    pair = list(span)
    if len(pair) != 2:
        raise InputError(f"{what} is one value or a pair (low, high), not {len(pair)} values.")
    return pair[0], pair[1]


def whole_number(what: str, value: object, least: int) -> int:
    """A count."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
