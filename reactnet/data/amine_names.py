"""Names of amines, and the headers of columns that leave the amine to another column or to a heading."""

from __future__ import annotations

import re
from dataclasses import replace

from reactnet.base.typography import plain
from reactnet.data.headers import understand
from reactnet.data.names import is_abbreviation
from reactnet.data.quantities import Quantity, as_formula
from reactnet.data.substances import Substances

_AMINE = r"(?:alkanol)?amines?|solvent|absorbent|blend|promoter|activator|additive|solute|component"
_NAMES = re.compile(rf"(?i)(?:{_AMINE})(?:[ _]?(?:name|type|\d))?")
_MENTION = re.compile(rf"(?i)\((?:{_AMINE})\)|(?<![a-z])(?:total[ _])?(?:{_AMINE})(?:[ _]?\d)?(?![a-z])")
_CONCENTRATION = re.compile(
    r"(?i)(?P<factor>100 ?)?(?P<symbol>conc(?:entration|\.)?|content|mola[lr]ity|[wmcx]|"
    r"(?:mass|weight|wt|mole)[ _]frac(?:tion)?)?(?![a-z])(?:[ _]of)?[ _]*\d?[ _,/]*(?P<unit>.*)"
)
_ANY_AMINE = "XYZ"


def is_amine_name(text: str, substances: Substances) -> bool:
    """Whether a word is an amine or solute of the system, or is written as amines are."""
    if known := substances.find(text):
        return substances.roles[known] in ("amine", "solute", "reagent")
    return is_abbreviation(text) and not as_formula(text)


def names_amines(header: str) -> bool:
    """Whether a header, such as `amine` or `solvent`, stands over the names of amines."""
    return _NAMES.fullmatch(header.strip()) is not None


def concentration_of(header: str, substances: Substances) -> Quantity | None:
    """The meaning of a header that gives a concentration but no substance: `wt%`, `c [mol/L]`, `w_amine`."""
    text = plain(header).strip()
    rest = _MENTION.sub(" ", text).strip(" _")
    match = _CONCENTRATION.fullmatch(rest)
    symbol, unit = (match["symbol"] or "", match["unit"]) if match else ("", rest)
    unit = re.sub(r"(?<=[%\])])[ _]?\d$", "", unit if symbol else rest)  # `wt% 2` belongs to `amine 2`
    # These could as well be about the gas, or about something else.
    if rest == text and (re.match("(?i)x|mole", symbol) or re.search(r"(?i)mol ?(/ ?mol|%)", unit)):
        return None
    if not unit and symbol in ("", "c", "C", "M", "W"):
        return None
    if not unit and symbol.lower().startswith("con"):
        return Quantity(_ANY_AMINE, "composition")  # its cells may state the unit
    factor = "100 " if match and match["factor"] else ""
    unit = unit if unit[:1] in "[(" else f"[{unit}]"
    quantity = understand(f"{factor}{symbol} {_ANY_AMINE} {unit}".strip(), substances)
    if (quantity.name, quantity.kind) != (_ANY_AMINE, "composition") or quantity.problem:
        return None
    return replace(quantity, tentative=False)
