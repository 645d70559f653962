"""Understanding the headers of a table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.names import interpretations, is_abbreviation
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import Substances, spelling, spelt_out
from reactnet.model.constants import LOWEST_TEMPERATURE

_LONGEST_HEADER = 160
_MEASURED = re.compile(r"(?i)(?<=[\w)])[ _,^]+(exp(tl?|erimental)?|meas(ured)?|obs(erved)?)\.?(?=$|[ /(\[])")
_TRAILING_POWER = re.compile(r"([^\[(/]+?) ?[x×*·] ?(10\^[+-]?\d) ?([\[(/,].*)?")
_MULTIPLIER = re.compile(r"(?:1(0{2,6})|10\^([+-]?\d))[ *·]+(\D.*)")
_BRACKETED = (r"(.+?)[ _/,]*\[([^\[\]]*)\]", r"(.+?)[ _/,]*\(((?:[^()]|\([^()]*\))*)\)", r"(.+?) *\{(.*)\}")
_SEPARATOR = re.compile(r" ?[/,:] ?| (?i:in) |[ _-]|(?=[°º%℃])")
_TIME_UNITS = ("s", "sec", "min", "h", "hr", "d")


def passed_through(header: object) -> Quantity:
    """The meaning of a column that reactnet leaves alone."""
    return Quantity(str(header), "other", "")


@lru_cache(maxsize=4096)
def understand(header: str, substances: Substances) -> Quantity:
    """What one header says. A unit that cannot be used is recorded in `problem`."""
    text = " ".join(_MEASURED.sub("", spelt_out(plain(header[: 2 * _LONGEST_HEADER]))).split())
    if len(text) > _LONGEST_HEADER:
        return passed_through(header)
    if text.startswith("-") and (heat := understand(text.lstrip("- "), substances)).kind == "heat":
        return replace(heat, factor=-heat.factor)
    # The cells under `100 w(MEA)` or `10^3 p/MPa` are that multiple of the quantity.
    if (times := _MULTIPLIER.fullmatch(text)) and (inner := understand(times[3], substances)).unit:
        power = len(times[1]) if times[1] else int(times[2])
        return replace(inner, factor=inner.factor / 10.0**power)
    if (times := _TRAILING_POWER.fullmatch(text)) and (
        inner := understand(f"{times[1]} {times[3] or ''}", substances)
    ).is_numeric:
        return replace(inner, problem=f"{times[2]} may multiply the quantity or its unit.")
    doubtful = None
    for name, unit, certain in _splits(text):
        for quantity in interpretations(name, substances):
            try:
                result = with_unit(quantity, unit, substances, common=quantity.tentative or not certain)
            except InputError as error:
                if certain and not quantity.tentative and unit.lower() not in _TIME_UNITS:
                    doubtful = doubtful or replace(quantity, problem=str(error))
                continue
            if result.tentative and result.kind == "composition" and not _is_convincing(result, text):
                continue
            if not result.tentative or (doubtful is None and (result.unit is not None or result.relative)):
                return result
    if doubtful is None and is_abbreviation(text):
        return Quantity(text, "composition", tentative=True)  # its cells may yet show a unit
    return doubtful or passed_through(header)


def understand_together(headers: Sequence[object], meanings: Sequence[Quantity]) -> tuple[Quantity, ...]:
    """The meanings of a table's columns, each in the light of the others."""
    certain = [q for q in meanings if q.is_numeric and not q.unclear and not q.uncertainty]
    ion_symbols = {
        symbol
        for header, quantity in zip(headers, meanings, strict=True)
        if (symbol := _symbol(header)) and quantity.kind == "species"
    }

    def settled(header: object, quantity: Quantity) -> Quantity:
        if quantity.unclear and any(other.kind == quantity.kind for other in certain):
            return passed_through(header)
        if quantity.kind == "composition" and quantity.unit and _symbol(header) in ion_symbols:
            return replace(quantity, kind="species")  # x_MEA beside x_MEAH+ is the free amine
        same = [other for other in certain if spelling(other.name) == spelling(quantity.name)]
        if same and quantity.uncertainty and (quantity.relative or not quantity.written):
            scale = 0.01 if quantity.relative else abs(same[0].factor)
            if not quantity.problem and len({(other.unit, other.factor) for other in same}) == 1:
                per = "" if quantity.relative else same[0].per
                return replace(quantity, unit=same[0].unit, factor=scale, per=per, tentative=False)
        if same and not quantity.is_numeric and quantity.kind == "composition":
            return replace(quantity, tentative=False)
        return quantity

    return tuple(settled(header, quantity) for header, quantity in zip(headers, meanings, strict=True))


def has_pressure_unit(header: object) -> bool:
    """Whether a header, understood or not, names one of the common units of pressure."""
    return bool(re.search(r"(?i)[\W_]([khm]?Pa|m?bara?|atm|psia?|mmHg|torr)\W*$", str(header)))


def advice(header: object, quantity: Quantity, substances: Substances, least: float = 0.0) -> str:
    """Why a column cannot be used, and the option that settles it.

    An example gets pasted, so its unit suits the substance and the column's `least` value.
    """
    usual = {
        "temperature": "K" if least >= LOWEST_TEMPERATURE else "degC",
        "pressure": "kPa",
        "composition": "mol/kg" if substances.roles.get(quantity.name) == "gas" else "wt%",
        "loading": "mol/mol",
        "heat capacity": "J/(g K)",
        "density": "kg/m3",
    }.get(quantity.kind, "kJ/mol")
    if quantity.kind == "species" or quantity.name[-1:] in ("+", "-"):
        example = replace(quantity, kind="species", unit="mol/mol").label
    else:
        name = quantity.unclear[0] if quantity.unclear else quantity.name
        unit = "" if quantity.kind in ("number", "fraction") else quantity.unit or usual
        example = replace(quantity, name=name, unit=unit).label
    option = f"{header}={example}"
    if quantity.problem:
        cause = f"Column '{header}': {quantity.problem} Drop it with --column \"{header}=\", or say"
    elif quantity.unclear:
        cause = f"Column '{header}' could be {' or '.join(quantity.unclear)}. Say"
    else:
        cause = f"Column '{header}' has no unit. Say"
    return (
        f'{cause} what it holds, for example --column "{option}" (in Python, name it '
        f"'{example}' or give read_data columns={{{str(header)!r}: {example!r}}})."
    )


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    """The ways to cut a header into name and unit, and whether the second part is surely meant as one."""
    yield text, "", True
    for pattern in _BRACKETED:
        if match := re.fullmatch(pattern, text):
            # In `T(wall)` and `P(N2O5)` the brackets need not hold a unit.
            qualifier = re.fullmatch(r"\([\w+ -]*\)", text[match.end(1) :])
            yield match[1], match[2].strip(), qualifier is None
    for gap in list(_SEPARATOR.finditer(text))[:12]:
        name, unit = text[: gap.start()], text[gap.end() :]
        if name and unit:
            yield name, unit, "/" in gap[0] and "/" not in name and name.count("(") == name.count(")")


def _is_convincing(quantity: Quantity, header: str) -> bool:
    """Whether an unknown name with this unit is a substance. `height (m)` and `yield [mol/mol]` are not."""
    if quantity.unit != "mol/mol" and quantity.written.strip("()") not in ("m", "mass fraction"):
        return True
    spelt_out = re.search(r"(?i)frac", header) is not None
    return spelt_out or (quantity.name in header and is_abbreviation(quantity.name))


def _symbol(header: object) -> str:
    match = re.match(r"([xmc])[_ ]", str(header))
    return match[1] if match else ""
