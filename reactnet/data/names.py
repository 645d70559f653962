"""The spellings of the names of quantities, apart from their units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from reactnet.data.quantities import Kind, Quantity, as_formula, loading_name, with_unit
from reactnet.data.substances import Substances, without_markup

_HEAT = "(heat|enthalpy)(of(co2)?absorption)?"
_PRESSURES = ("P_CO2", "P_total", "P_system")
_HEATS = ("dH_differential", "dH_integral")

# Each pattern matches the name in lower case without spaces and punctuation.
_FIXED = {
    "t|temp|temperature?|température|temperatura": Quantity("T", "temperature"),
    "(p|pressure)(t|tot|total)|total(p|pressure)": Quantity("P_total", "pressure"),
    "(p|pressure)sys(tem)?|systempressure": Quantity("P_system", "pressure"),
    "p(sat|vap)|(vapou?r|saturation)pressure": Quantity("P_sat", "pressure"),
    "p|press|pressure|partialpressure": Quantity("P", "pressure", unclear=_PRESSURES),
    "ph": Quantity("pH", "number", ""),
    f"dh(abs)?diff(erential)?|differential{_HEAT}": Quantity(_HEATS[0], "heat"),
    f"dh(abs)?int(egral)?|integral{_HEAT}": Quantity(_HEATS[1], "heat"),
    "dhabs|dabsh|habs|(heat|enthalpy)of(co2)?absorption": Quantity("dH", "heat", unclear=_HEATS),
    r"hexcess|h\^e|excess(molar)?enthalpy": Quantity("H_excess", "enthalpy"),
    "cp|(specific)?heatcapacity|specificheat": Quantity("Cp", "heat capacity"),
    "density|rho": Quantity("density", "density"),
    "(total)?alk(alinity)?": Quantity("alkalinity", "amount", tentative=True),
    "inert(gas)?": Quantity("inert", "amount", tentative=True),
    "headspace": Quantity("headspace", "specific volume", tentative=True),
    "tfeed|feed(t|temperature)": Quantity("T_feed", "temperature", tentative=True),
    "(heat)?duty": Quantity("duty", "specific energy", tentative=True),
    "v(ol|olume)?sample|samplevolume": Quantity("V_sample", "volume", tentative=True),
    "v(ol|olume)?(titrant|added)|titrantvolume|burett?e": Quantity("V_titrant", "volume", tentative=True),
    "weight": Quantity("weight", "number", "", tentative=True),
    "source": Quantity("source", "text", "", tentative=True),
    "series": Quantity("series", "text", "", tentative=True),
    "notes?": Quantity("note", "text", "", tentative=True),
}

_GAP = r"[ _,-]"
_OF = rf"(?:{_GAP}+of)?"
_PARTIAL = rf"(?:equilibrium{_GAP})?(?:partial{_GAP})?pressure"
_LOADING = rf"(?:equilibrium{_GAP})?(?:loading|alpha|ldg)"
_AMOUNTS = {
    "m|b|molality": "mol/kg",
    "molarity": "mol/L",
    rf"w|(?:weight|mass|wt){_GAP}?frac(?:tion)?": "mass fraction",
    rf"(?:liquid{_GAP})?(?:x|mole?{_GAP}?frac(?:tion)?)": "mol/mol",
    r"wt\.? ?%|mass ?%": "wt%",
    "mol ?%": "mol%",
    r"c|conc\.?|concentration|content|total": "",
}
_UNCERTAINTY = "u|sd|std|sigma|uncertainty"
_NOT_SUBSTANCE = re.compile(
    "amines?|alkalinity|capacity|conc(entration)?|deviation|error|fraction|mass|model|mola[lr]ity|residual"
    "|solubility|solvent|total|value|weight|lean|rich"
)


def interpretations(text: str, substances: Substances) -> Iterator[Quantity]:
    """The quantities that a name may stand for, the likeliest first."""
    squeezed = re.sub(r"[\s_.,()*-]", "", text.lower())
    if text in substances.roles:
        yield from _amount(text, substances)
    yield from (quantity for pattern, quantity in _FIXED.items() if re.fullmatch(pattern, squeezed))
    if re.fullmatch(_LOADING, text, re.I):
        yield Quantity("loading", "loading", "mol/mol")
    if solid := re.fullmatch(r"SI(?:\((.+)\)|_(.+))", text):
        yield Quantity(f"SI({solid[1] or solid[2]})", "number", "")
    if solid := re.fullmatch(r"solid(?:\((.+)\)|_(.+))", text):
        yield Quantity(f"solid({solid[1] or solid[2]})", "amount", tentative=True)
    if species := re.fullmatch(r"([xXmcC])\((.+)\)", text):
        yield from _species(species[2], {"x": "mol/mol", "m": "mol/kg"}.get(species[1].lower()), substances)
    for other, joined in _beside(_UNCERTAINTY, text):
        if not joined and not re.match(f"(?i)({_UNCERTAINTY})[ _(]|.*[ _]({_UNCERTAINTY})$", other):
            measured = (q for q in interpretations(other, substances) if q.kind != "text" and not q.unclear)
            yield from (replace(quantity, uncertainty=True) for quantity in measured)
    if substances.find(text):
        yield from _amount(text, substances)
    yield from _of_gas(text, substances)
    for other, _ in _beside("titrant", text):
        if name := substances.find(other) or (other if is_abbreviation(other) or other[-1] in "+-" else None):
            yield Quantity(f"titrant({name})", "amount", tentative=True)
    for other, _ in _beside("fed|charged", text):
        if (gas := substances.find(other)) and substances.roles[gas] == "gas":
            yield Quantity(f"{gas} fed", "amount", tentative=True)
    for pattern, unit in _AMOUNTS.items():
        for other, joined in _beside(pattern, text):
            if not joined or other in substances.roles:
                # M_MEA may be a molarity, a molar mass, or m_MEA in capitals.
                implied = "" if re.match(r"M[ _(]", text) else unit
                yield from _with_implied(_amount(other, substances), implied, substances)
    yield from _amount(text[1:-1] if re.fullmatch(r"\[.+\]", text) else text, substances)


def is_abbreviation(text: str) -> bool:
    """Whether the text is written as amines are: `MDEA`, `2-MPZ`, `NaCl`."""
    return bool(re.fullmatch(r"[A-Za-z\d(),+-]{2,20}", text)) and sum(c.isupper() for c in text) >= 2


def _beside(word: str, text: str) -> Iterator[tuple[str, bool]]:
    """What stands beside `word` in `word_X`, `word(X)`, `X word` or `wordX`, and whether it is the last."""
    for pattern in (rf"(?:{word}) ?\((.+)\)", rf"(?:{word}){_OF}[ _,]+(.+)", rf"(.+?){_GAP}+(?:{word})"):
        match = re.fullmatch(pattern, text, re.I)
        # A letter after a name is its unit, as in `PZ m`, and no symbol.
        if match and (match.start(1) > 0 or len(text) - match.end(1) > 2):
            yield match[1], False
    if match := re.fullmatch(rf"(?:{word})(\w.*)", text):
        yield match[1], True


def _of_gas(text: str, substances: Substances) -> Iterator[Quantity]:
    patterns: tuple[tuple[str, Kind], ...] = (
        (f"{_PARTIAL}|[pP]{{1,2}}", "pressure"),
        (_LOADING, "loading"),
        (rf"(?:vapou?r{_GAP})?y", "fraction"),
    )
    for pattern, kind in patterns:
        for other, joined in _beside(pattern, text.replace("*", "")):
            known = substances.find(other) or as_formula(other)
            if known is None and (joined or not is_abbreviation(other) or kind == "loading"):
                continue
            name, tentative = known or other, known is None
            if kind == "pressure":
                yield Quantity(f"P_{name}", kind, tentative=tentative)
            elif kind == "loading":
                yield Quantity(loading_name(name, substances), kind, "mol/mol")
            else:
                yield Quantity(f"y({name})", kind, "", tentative=tentative)


def _species(text: str, unit: str | None, substances: Substances) -> Iterator[Quantity]:
    members = [substances.find(part) or without_markup(part) for part in text.split(" + ")]
    if all(re.fullmatch(r"\S+", member) for member in members):
        yield Quantity(" + ".join(members), "species", unit, written=unit or "")


def _amount(text: str, substances: Substances) -> Iterator[Quantity]:
    known = substances.find(text)
    role = substances.roles[known] if known else None
    name = known or without_markup(text)
    if role in ("amine", "solute", "reagent", "gas"):
        yield Quantity(name, "composition")
    elif role in ("product", "proton") or (" + " in text and re.search(r"\w\^?[+-]", text)):
        yield from _species(text, None, substances)
    elif role is None and not _NOT_SUBSTANCE.fullmatch(name.lower()):
        if re.fullmatch(r"[A-Z][A-Za-z\d()+]*([+-]{1,3}|[+-][2-4])", name):
            yield Quantity(name, "composition", tentative=not is_abbreviation(name))
        elif (
            is_abbreviation(name)
            or re.fullmatch(r"[A-Za-z\d-]*[A-Za-z]{2}[A-Za-z\d-]*", name)
            or as_formula(name)
        ):
            capitals = name.islower() and len(name) <= 5
            yield Quantity(name.upper() if capitals else name, "composition", tentative=True)


def _with_implied(quantities: Iterator[Quantity], unit: str, substances: Substances) -> Iterator[Quantity]:
    for quantity in quantities:
        if not (quantity.kind == "species" and unit in ("wt%", "mass fraction")):
            yield with_unit(quantity, unit, substances)
