"""Units as people type them.

A unit is split here into names with whole exponents, so no arithmetic of a user's reaches pint. The
commonest names are in a table, because pint takes half a second to start; it defines all the others.
"""

from __future__ import annotations

import contextlib
import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar, cast

from reactnet.base.errors import InputError, ReactnetError
from reactnet.base.typography import plain

Numbers = TypeVar("Numbers")

LONGEST_UNIT = 80
_BASES = ("[mass]", "[length]", "[time]", "[substance]", "[temperature]")


class _Measure(NamedTuple):
    """A size in SI units, the exponents of `_BASES`, and the SI value of the unit's zero."""

    size: float
    dimension: tuple[int, ...]
    zero: float = 0.0


def _family(dimension: tuple[int, ...], **sizes: float) -> dict[str, _Measure]:
    return {name: _Measure(size, dimension) for name, size in sizes.items()}


_PRESSURE, _TEMPERATURE = (1, -1, -2, 0, 0), (0, 0, 0, 0, 1)
_ONE = _Measure(1.0, (0, 0, 0, 0, 0))
COMMON_UNITS = {
    **_family(_PRESSURE, mPa=1e-3, Pa=1, hPa=100, kPa=1e3, MPa=1e6, mbar=100, bar=1e5, atm=101325),
    **_family(_PRESSURE, mmHg=133.322387415, torr=101325 / 760, psi=6894.757293168363),
    **_family(_PRESSURE, mmH2O=9.80665, cmH2O=98.0665, mH2O=9806.65, inH2O=249.08891),
    **_family((1, 0, 0, 0, 0), g=1e-3, kg=1),
    **_family((0, 1, 0, 0, 0), m=1, dm=0.1, cm=0.01, nm=1e-9, angstrom=1e-10),
    **_family((0, 3, 0, 0, 0), L=1e-3, mL=1e-6, uL=1e-9),
    **_family((0, 0, 0, 1, 0), mmol=1e-3, mol=1, kmol=1e3),
    **_family((0, -3, 0, 1, 0), M=1e3, mM=1),
    **_family((1, 2, -2, 0, 0), J=1, kJ=1e3, cal=4.184, kcal=4184),
    "percent": _Measure(0.01, _ONE.dimension),
    "K": _Measure(1, _TEMPERATURE),
    "degC": _Measure(1, _TEMPERATURE, 273.15),
    "degF": _Measure(5 / 9, _TEMPERATURE, 459.67 * 5 / 9),
    "degR": _Measure(5 / 9, _TEMPERATURE),
}
# Any letter case will do, except where it tells a molar from a metre. Nobody means millipascals by "mpa".
_SPELLINGS = {name.lower(): name for name in COMMON_UNITS if name not in ("m", "M", "mM", "nm", "mPa")} | {
    **{"c": "degC", "oc": "degC", "celsius": "degC", "f": "degF", "fahrenheit": "degF", "degk": "K"},
    **{"kelvin": "K", "%": "percent", "å": "angstrom", "psia": "psi", "bara": "bar", "mole": "mol"},
    **{"liter": "L", "litre": "L", "\u00b5l": "uL", "\u03bcl": "uL", "pascal": "Pa", "pct": "percent"},
}
_NAME = r"(?i:[a-z]+H2O)|[^\W\d_]+(?:_[^\W\d_]+)*"
_TOKEN = re.compile(rf"[\s*.·⋅∙×]*(?:([/(])|({_NAME}|%|\)|1(?!\d))(?:\^?([+-]?\d)(?!\d))?)")

_FRACTIONS = (
    (r"%?(wt|weight|mass|w|w/w|m/m)(%|pct|percent)|%(wt|weight|mass|w/w|m/m)|wt%w/w|g/100g", "wt%", 1.0),
    (r"(wt|weight|mass)frac(tion)?|w/w|kg/kg|g/g", "wt%", 100.0),
    (r"mole?(%|pct|percent)|%mole?", "mol/mol", 0.01),
    (r"mol(e|ar)?frac(tion)?|mole?/mole?|molmol\^?-1", "mol/mol", 1.0),
    (r"molal(ity)?|mole?/kgw", "mol/kg", 1.0),
    (r"molar(ity)?", "mol/L", 1.0),
)


@lru_cache(maxsize=1024)
def conversion(unit: str, to: str, *, common: bool = False) -> tuple[float, float]:
    """The factor and offset that take a value in `unit` to one in `to`: value * factor + offset.

    `C` and `F` are temperatures. `J/mol K` is read as J/(mol K) where only that has the right dimension.
    With `common`, for text that may be no unit at all, only the names of `COMMON_UNITS` count.
    """
    if unit == to:
        return 1.0, 0.0
    wanted = _measure(to, greedy=False, common=False)
    for greedy in (False, True):
        given = _measure(unit, greedy=greedy, common=common)
        if given.dimension == wanted.dimension:
            # Fifteen digits remove the rounding noise of the detour through SI.
            return float(f"{given.size / wanted.size:.15g}"), (given.zero - wanted.zero) / wanted.size
    raise InputError(f"The unit '{unit}' cannot be converted to {to or 'a plain number'}.")


def convert(value: Numbers, unit: str, to: str) -> Numbers:
    """A float or an array in another unit."""
    factor, offset = conversion(unit, to)
    return value if (factor, offset) == (1, 0) else cast(Numbers, cast(Any, value) * factor + offset)


@lru_cache(maxsize=1024)
def composition_unit(text: str, *, common: bool = False) -> tuple[str, float]:
    """The one of `vocabulary.COMPOSITION_UNITS` that measures the same as `text`, and the factor to it.

    `m` is molal and `M` molar. A bare `%` is refused: it may be by mass or by mole.
    """
    unit = plain(text).strip()
    if unit == "m":
        return "mol/kg", 1.0
    if len(unit) <= LONGEST_UNIT:
        squeezed = re.sub(r"[\s._()]|-(?!\d)", "", unit.lower())
        for pattern, canonical, factor in _FRACTIONS:
            if re.fullmatch(pattern, squeezed):
                return canonical, factor
        per_water = re.sub(r"(?i)(kg(?:\^?-1)?)[\s_-]*(?:of )?\(?(?:h2o|water)\)?$", r"\1", unit)
        for canonical in ("mol/kg", "mol/L"):
            with contextlib.suppress(InputError):
                # MM is mM in capitals, or a molar mass, but never megamolar.
                if (factor := conversion(per_water, canonical, common=common)[0]) < 1e6:
                    return canonical, factor
    raise InputError(
        f"'{text[:LONGEST_UNIT]}' is not a unit of composition. "
        "Use wt%, mass fraction, mol/kg (m), mol/L (M), mol% or mol/mol."
    )


def is_common_unit(text: str) -> bool:
    """Whether the text is a unit made of the names in `COMMON_UNITS`."""
    try:
        return any(_measure(text, greedy=False, common=True).dimension)
    except InputError:
        return False


def _measure(unit: str, *, greedy: bool, common: bool) -> _Measure:
    powers = _powers(unit, greedy=greedy)
    if len(powers) == 1 and powers[0][1] == 1:
        return _lookup(powers[0][0], unit, common=common)
    size, dimension = 1.0, _ONE.dimension
    for name, power in powers:
        part = _lookup(name, unit, common=common)
        size *= math.prod([part.size if power > 0 else 1 / part.size] * abs(power))
        dimension = tuple(old + power * new for old, new in zip(dimension, part.dimension, strict=True))
    if not 1e-100 < size < 1e100:
        raise _unknown(unit)
    return _Measure(size, dimension)


def _powers(unit: str, *, greedy: bool) -> list[tuple[str, int]]:
    """The names in a unit with their exponents. If `greedy`, a slash divides by all that follows it."""
    if len(unit) > LONGEST_UNIT:
        raise _unknown(unit)
    text = plain(unit).strip().replace("**", "^").replace("℃", "degC").replace("℉", "degF")
    text = re.sub(
        r"(?i)(?:[°º˚]|\bdeg(?:rees?)?\.?)[\s_]*([CFKR])(?:elsius|ahrenheit|ankine)?\b", r" deg\1", text
    )
    text = re.sub(r"(?i)\b(mm|cm|m|in|ft)(?:ch|ches)?\.? ?(?:of )?(?:H2O|water|w\.?c\b)", r"\1H2O", text)
    text = re.sub(r"(?i)\bmm hg\b", "mmHg", re.sub(r"(?i)\bper\b", "/", text))
    text = re.sub(r"\^\s*[({]([+-]?\d)[)}]", r"^\1", text).rstrip(". ")
    groups: list[tuple[list[tuple[str, int]], int]] = []
    powers: list[tuple[str, int]] = []
    sign, place = 1, len(text) if text in ("-", "dimensionless") else 0
    while place < len(text):
        token = _TOKEN.match(text, place)
        if token is None or (token[2] == ")" and not groups):
            raise _unknown(unit)
        place, power = token.end(), int(token[3] or 1)
        if token[1] == "/":
            sign = -1
        elif token[1] == "(":
            groups.append((powers, sign))
            powers, sign = [], 1
        else:
            inner = [] if token[2] == "1" else [(token[2], 1)]
            if token[2] == ")":
                inner, (powers, sign) = powers, groups.pop()
            powers += [(name, own * power * sign) for name, own in inner]
            sign = sign if greedy else 1
        if any(abs(own) > 9 for _, own in powers):
            raise _unknown(unit)
    if groups or text.endswith("/"):
        raise _unknown(unit)
    return powers


def _lookup(name: str, unit: str, *, common: bool) -> _Measure:
    known = COMMON_UNITS.get(name) or COMMON_UNITS.get(_SPELLINGS.get(name.lower(), ""))
    if known is None and not common:
        known = _from_pint(name)
    if known is None:
        raise _unknown(unit)
    return known


@cache
def _registry() -> Any:
    try:
        import pint

        return pint.UnitRegistry()
    except (
        Exception
    ) as error:  # beside a package that it does not suit, pint fails with more than ImportError
        raise ReactnetError(
            f"The package pint, which defines the less common units, cannot be loaded "
            f"({type(error).__name__}: {error}). Install it again with: pip install --upgrade pint"
        ) from error


@lru_cache(maxsize=1024)
def _from_pint(name: str) -> _Measure | None:
    registry = _registry()
    try:
        zero, one, two = (registry.Quantity(x, name).to_base_units() for x in (0.0, 1.0, 2.0))
        size, powers = float(one.magnitude - zero.magnitude), dict(one.dimensionality)
    except Exception:  # pint refuses a name with errors of many classes
        return None
    linear = size > 0 and math.isclose(two.magnitude - one.magnitude, size)
    if not linear or any(base not in _BASES or power % 1 for base, power in powers.items()):
        return None
    return _Measure(size, tuple(int(powers.get(base, 0)) for base in _BASES), float(zero.magnitude))


def _unknown(unit: str) -> InputError:
    return InputError(f"Unknown unit '{unit[:LONGEST_UNIT]}'.")
