"""Properties with units: numeric data, Henry constants and ranges of validity, in the units of the model."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress

from reactnet.base.errors import InputError, suggestion
from reactnet.language.literals import BOUND, to_float
from reactnet.language.names import Roster
from reactnet.language.properties import PropertyLine
from reactnet.language.scope import Amines, Scope
from reactnet.language.statements import Span
from reactnet.model.chemistry import Henry, Range, Scale
from reactnet.model.constants import HIGHEST_TEMPERATURE, REFERENCE_TEMPERATURE
from reactnet.model.expression import Expression, Number, Operation
from reactnet.model.units import composition_unit, conversion, convert

HENRY_UNITS: dict[Scale, str] = {"molality": "kPa kg/mol", "molarity": "kPa L/mol", "mole_fraction": "kPa"}

_POSITIVE = (
    "density",
    "dielectric_constant",
    "born_radius",
    "r",
    "critical_temperature",
    "critical_pressure",
)
_RANGE_END = rf"(?P<number>{BOUND})(?P<unit>.*)"
_RANGE_START = rf"(?:(?P<quantity>[^ ]+) (?={BOUND}(?![0-9])))?{_RANGE_END}"


@contextmanager
def _located(place: Span) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise place.error(str(error)) from None


def _scaled(factor: float, expression: Expression) -> Expression:
    if isinstance(expression, Number):
        return Number(factor * expression.value)
    return expression if factor == 1 else Operation("*", (Number(factor), expression))


def _shifted(expression: Expression, offset: float) -> Expression:
    if isinstance(expression, Number):
        return Number(expression.value + offset)
    return expression if offset == 0 else Operation("+", (expression, Number(offset)))


def _require_defined(line: PropertyLine, expression: Expression, scope: Scope, *, positive: bool) -> None:
    value = scope.reference_value(expression)
    if value is not None and not math.isfinite(value):
        raise line.value.error(f"'{line.key}' has no finite value at {REFERENCE_TEMPERATURE} K.")
    if value is not None and positive and value <= 0:
        raise line.value.error(
            f"'{line.key}' must be positive, but is {value:g} at {REFERENCE_TEMPERATURE} K."
        )


def logarithm(line: PropertyLine, scope: Scope, amines: Amines) -> tuple[Expression, str | None]:
    """The natural logarithm of a constant however it is spelt, and the name of its form."""
    line = line.numeric()
    expression, form = scope.value(line, amines)
    is_plain = not line.logarithm and line.key != "pK"
    _require_defined(line, expression, scope, positive=is_plain)
    if is_plain:
        return Operation("ln", (expression,)), form
    factor = -math.log(10) if line.key == "pK" else {"ln": 1.0, "log10": math.log(10)}[line.logarithm]
    expression = _scaled(factor, expression)
    _require_defined(line, expression, scope, positive=False)
    return expression, form


def data_value(line: PropertyLine, held_unit: str | None, scope: Scope) -> Expression:
    """A numeric property in its held unit, which is None for a key of a model that is not built in."""
    line = line.numeric()
    expression, _ = scope.value(line)
    if line.logarithm:
        expression = Operation("exp", (_scaled(1 if line.logarithm == "ln" else math.log(10), expression),))
    if line.unit:
        with _located(line.unit):
            factor, offset = conversion(line.unit.text, held_unit or "")
        # An energy such as u is a difference, so only a temperature proper moves with the zero of its unit.
        expression = _shifted(_scaled(factor, expression), offset if "temperature" in line.key else 0)
    _require_defined(line, expression, scope, positive=line.key in _POSITIVE)
    return expression


def constant_value(line: PropertyLine, held_unit: str, scope: Scope) -> float:
    """A property that is one number."""
    value = data_value(line, held_unit, scope)
    if not isinstance(value, Number):
        raise line.value.error(f"'{line.key}' must be a plain number.")
    return value.value


def _unit_of(line: PropertyLine, unit_line: PropertyLine | None, example: str) -> Span:
    if unit := line.numeric().unit or (unit_line and unit_line.bare()):
        return unit
    raise line.line.error(f"'{line.key}' needs its unit: add a line such as 'unit {example}'.")


def henry_constant(line: PropertyLine, unit_line: PropertyLine | None, scope: Scope, amines: Amines) -> Henry:
    """A Henry constant, on the scale that its unit shows."""
    unit = _unit_of(line, unit_line, "atm kg/mol")
    factors: dict[Scale, float] = {}
    for scale, held_unit in HENRY_UNITS.items():
        with suppress(InputError):
            factors[scale], _ = conversion(unit.text, held_unit)
    if not factors:
        raise unit.error(
            f"'{unit.text[:80]}' is no unit of a Henry constant, which is pressure over concentration: "
            "kPa kg/mol (molality), kPa L/mol (molarity) or kPa (mole fraction), in any pressure unit."
        )
    scale, factor = factors.popitem()
    return Henry(_shifted(logarithm(line, scope, amines)[0], math.log(factor)), scale)


def ln_pressure(
    line: PropertyLine, unit_line: PropertyLine | None, scope: Scope, amines: Amines
) -> Expression:
    """An explicit correlation of ln(P/kPa)."""
    unit = _unit_of(line, unit_line, "kPa")
    with _located(unit):
        factor, _ = conversion(unit.text, "kPa")
    return _shifted(logarithm(line, scope, amines)[0], math.log(factor))


def _range_quantity(place: Span, roster: Roster, dormant: Collection[str]) -> tuple[str, str] | None:
    """The quantity and its held unit, which is "" for a composition; None if it is dormant."""
    gases = roster.named("gas")
    known = {"T": "K"} | dict.fromkeys(roster.named("amine", "solute", "gas", "reagent"), "")
    known |= {f"P_{gas}": "kPa" for gas in gases} | {f"loading_{gas}": "mol/mol" for gas in gases}
    name = f"loading_{gases[0]}" if place.text == "loading" and gases else place.text or "T"
    if name in known:
        return name, known[name]
    if re.sub("^(P|loading)_", "", name) in dormant:
        return None
    raise place.error(f"The system has no quantity '{name[:100]}'.{suggestion(name, known)}")


def _range_end(text: str, unit: str, held_unit: str) -> tuple[float, str]:
    value = to_float(text)
    if held_unit == "mol/mol" and not unit:
        return value, held_unit
    if not unit:
        raise InputError("This range needs a unit.")
    if held_unit:
        return convert(value, unit, held_unit), held_unit
    canonical, factor = composition_unit(unit)
    return value * factor, canonical


def valid_range(line: PropertyLine, roster: Roster, dormant: Collection[str]) -> Range | None:
    """The range of a `valid` line; None if it is on a component that has not joined."""
    return range_in(line.bare(), roster, dormant)


def range_in(value: Span, roster: Roster, dormant: Collection[str]) -> Range | None:
    """The range that a text such as `loading 0 .. 1` states; None as for `valid_range`."""
    start, end = value.range_ends() or (value, value.cut(0, 0))
    first, last = re.fullmatch(_RANGE_START, start.text), re.fullmatch(_RANGE_END, end.text)
    if first is None or last is None:
        raise value.error("A range is written as in 'valid 298 K .. 333 K' or 'valid loading 0 .. 1'.")
    named = start.group(first, "quantity") if first["quantity"] else value.cut(0, 0)
    quantity = _range_quantity(named, roster, dormant)
    if quantity is None:
        return None
    name, held_unit = quantity
    with _located(start.group(first, "number")):
        written = last["unit"].strip()
        low, low_unit = _range_end(first["number"], first["unit"].strip() or written, held_unit)
        high, unit = _range_end(last["number"], written, held_unit)
    if low_unit != unit:
        raise value.error(f"The ends of this range are in {low_unit} and in {unit}. Use one of them.")
    if not low <= high:
        raise value.error("The lower end of a range comes first.")
    if name == "T" and low > HIGHEST_TEMPERATURE:
        raise value.error(f"This range starts at {low:g} K. Check its unit.")
    return Range(name, low, high, unit)


def valid_ranges(
    lines: Iterable[PropertyLine], roster: Roster, dormant: Collection[str]
) -> tuple[Range, ...]:
    """The ranges of several `valid` lines."""
    return tuple(found for line in lines if (found := valid_range(line, roster, dormant)))
