"""Understanding the headers of a table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.compound_units import Basis
from reactnet.data.names import interpretations, is_abbreviation
from reactnet.data.quantities import NO_UNIT, Quantity, gas_of, with_unit
from reactnet.data.substances import WITHOUT_SYSTEM, Substances, spelling, spelt_out
from reactnet.model.columns import split_column
from reactnet.model.units import is_common_unit

_LONGEST_HEADER = 160
_MEASURED = re.compile(r"(?i)(?<=[\w)])[ _,^]+(exp(tl?|erimental)?|meas(ured)?|obs(erved)?)\.?(?=$|[ /(\[])")
_TRAILING_POWER = re.compile(r"([^\[(/]+?) ?[x×*·] ?(10\^[+-]?\d) ?([\[(/,].*)?")
_MULTIPLIER = re.compile(r"(?:1(0{2,6})|10\^([+-]?\d))[ *·]+(\D.*)")
_BRACKETED = (r"(.+?)[ _/,]*\[([^\[\]]*)\]", r"(.+?)[ _/,]*\(((?:[^()]|\([^()]*\))*)\)", r"(.+?) *\{(.*)\}")
_SEPARATOR = re.compile(r" ?[/,:] ?| (?i:in) |[ _-]|(?=[°º%℃])")
_MOLE_FRACTIONS = (("composition", "mol/mol"), ("species", "mol/mol"))
_LIQUID_FRACTION = re.compile(r"(?i)x|liquid")
_TIME_UNITS = ("s", "sec", "min", "h", "hr", "d")
_OTHER_UNITS = re.compile(r"(?i)%|^pp[mb][vw]?$|^(cP|rpm|m?V|k?W)$|(mol|g|L|m3|Pa|S)\w* ?[/·.] ?\w")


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
        multiple = 10.0 ** int(times[2].removeprefix("10^"))
        problem = f"{times[2]} may multiply the quantity or its unit."
        if inner.problem:
            return inner
        return replace(inner, problem=problem, readings=(1 / multiple, multiple))
    doubtful = None
    for name, unit, certain in _splits(text):
        for quantity in interpretations(name, substances):
            try:
                result = with_unit(quantity, unit, substances, common=quantity.tentative or not certain)
            except InputError as error:
                if certain and not quantity.tentative and unit.lower() not in _TIME_UNITS:
                    doubtful = doubtful or replace(quantity, problem=str(error), written=unit)
                continue
            if result.tentative and result.kind == "composition" and not _is_convincing(result, text):
                continue
            if not result.tentative or (doubtful is None and (result.unit is not None or result.relative)):
                is_x = (result.kind, result.unit) in _MOLE_FRACTIONS and _LIQUID_FRACTION.match(name)
                return replace(result, written_x=True) if is_x else result
    if doubtful is None and is_abbreviation(text):
        return Quantity(text, "composition", tentative=True)  # its cells may yet show a unit
    return doubtful or passed_through(header)


def understand_together(
    headers: Sequence[object], meanings: Sequence[Quantity], substances: Substances = WITHOUT_SYSTEM
) -> tuple[Quantity, ...]:
    """The meanings of a table's columns, each in the light of the others."""
    certain = [q for q in meanings if q.is_numeric and not q.unclear and not q.uncertainty]
    ion_symbols = {
        symbol
        for header, quantity in zip(headers, meanings, strict=True)
        if (symbol := _symbol(header)) and quantity.kind == "species"
    }

    overall = _overall_fractions(meanings, substances)

    def settled(header: object, quantity: Quantity) -> Quantity:
        if quantity.name in overall and (quantity.kind, quantity.unit) in _MOLE_FRACTIONS:
            return replace(quantity, kind="composition", per=Basis.LIQUID)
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


def _overall_fractions(meanings: Sequence[Quantity], substances: Substances) -> set[str]:
    """The gases whose mole fraction counts all their forms in the liquid, and not the free gas alone.

    That is `x_CO2`, and `x(CO2)` beside `x_MEA`, in a table with no other species and no loading.
    """
    columns = [q for q in meanings if q.is_numeric and not q.uncertainty]
    gases = {q.name for q in columns if substances.roles.get(q.name) == "gas"}
    if any(q.kind == "species" and q.name not in gases for q in columns):
        return set()
    marked = [q for q in columns if q.written_x]
    has_solvent = any(q.name not in gases for q in marked)
    loaded = {
        gas_of(q, substances) for q in columns if q.kind in ("loading", "composition") and not q.written_x
    }
    return {q.name for q in marked if q.name in gases - loaded and (has_solvent or q.kind == "composition")}


def has_pressure_unit(header: object) -> bool:
    """Whether a header, understood or not, names one of the common units of pressure."""
    return bool(re.search(r"(?i)[\W_]([khm]?Pa|m?bara?|atm|psia?|mmHg|torr)\W*$", str(header)))


def states_a_unit(header: object) -> bool:
    """Whether a header, understood or not, ends in a physical unit."""
    text = plain(str(header)[:_LONGEST_HEADER]).strip()
    if split_column(text)[1].strip().lower() not in NO_UNIT:
        return True
    for _, unit, certain in _splits(text):
        # A single letter after a space or a hyphen, as in `run C`, is no unit.
        if len(unit) < 2 and not (unit and (certain or unit == "%" or text.endswith(")"))):
            continue
        names = [unit, *re.findall(r"[A-Za-z]{2,}", unit)]
        if unit.lower() in _TIME_UNITS or _OTHER_UNITS.search(unit) or any(map(is_common_unit, names)):
            return True
    return False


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
