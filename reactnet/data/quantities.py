"""What a column measures, and how a written unit converts to the canonical one."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.substances import CO2, Substances
from reactnet.model.columns import join_column
from reactnet.model.units import LONGEST_UNIT, composition_unit, conversion

Kind = Literal[
    "temperature",
    "pressure",
    "composition",
    "species",
    "loading",
    "heat",
    "enthalpy",
    "heat capacity",
    "density",
    "fraction",
    "number",
    "text",
    "other",
]

UNITS: dict[Kind, str] = {
    "temperature": "K",
    "pressure": "kPa",
    "heat": "kJ/mol",
    "enthalpy": "kJ/mol",
    "heat capacity": "J/(g K)",
    "density": "kg/m3",
    "fraction": "",
    "number": "",
}
SPECIES_SYMBOLS = {"mol/kg": "m", "mol/L": "c", "mol/mol": "x"}
NITROGEN = "nitrogen"
NO_UNIT = ("", "-", "--", "1", "dimensionless", "unitless", "none")

_POWER_OF_TEN = re.compile(r"(?:[x×]\s*)?(?:10\^|1[eE])([+-]?\d)[\s*·]*(\D.*)?")
_MOLE_RATIO = re.compile(
    r"mol(?:es?)?(?:of)?(.*?)(?:/|per|(?=mol.*-1$))mol(?:es?)?(?:of)?(.*?)(?:\^?-1)?", re.I
)


@dataclass(frozen=True)
class Quantity:
    """A column's meaning: its values times `factor` plus `offset` are `name` in `unit`.

    `unit` is None while it is unknown, and `written` is the unit as the user gave it. `per` is the amine,
    or NITROGEN, of a loading that is not per mol of all amines. A `tentative` quantity is known only by
    the look of its name, so it yields to any doubt. An `unclear` one could be any of those names.
    """

    name: str
    kind: Kind
    unit: str | None = None
    factor: float = 1.0
    offset: float = 0.0
    written: str = ""
    per: str = ""
    uncertainty: bool = False
    relative: bool = False
    tentative: bool = False
    unclear: tuple[str, ...] = ()
    problem: str = ""

    @cached_property
    def label(self) -> str:
        """The canonical header."""
        name, unit = self.name, self.unit or ""
        if self.kind == "species" and unit:
            name, unit = f"{SPECIES_SYMBOLS[unit]}({name})", "" if unit == "mol/mol" else unit
        return join_column(f"u({name})" if self.uncertainty else name, unit)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the cells have to be numbers."""
        return self.kind not in ("text", "other") and not (self.tentative and self.unit is None)

    @cached_property
    def is_canonical(self) -> bool:
        """Whether numbers can be taken as they are."""
        unchanged = (self.factor, self.offset, self.per, self.relative) == (1, 0, "", False)
        return self.is_numeric and self.unit is not None and unchanged


def loading_name(gas: str | None, substances: Substances) -> str:
    """`loading` for CO2, unless that would mean another gas in this system; otherwise `loading_GAS`."""
    return "loading" if gas is None or gas == CO2 == substances.first_gas else f"loading_{gas}"


def as_formula(text: str) -> str | None:
    """The text as the formula of a small molecule, in capitals, if it looks like one: `h2s`, `N2`."""
    return text.upper() if re.fullmatch(r"(?i)(?=.*\d)(?:[CHNOS][2-9]?){1,4}", text) else None


@lru_cache(maxsize=4096)
def with_unit(quantity: Quantity, text: str, substances: Substances, *, common: bool = False) -> Quantity:
    """The quantity as given in the unit `text`. With `common`, rare units are not looked up."""
    if len(text) > LONGEST_UNIT:
        raise InputError(f"Unknown unit '{text[:LONGEST_UNIT]}'.")
    unit, scale = plain(text).replace("_", " ").strip(), 1.0
    if unit.startswith("(") and unit.endswith(")") and unit.count("(") == 1:
        unit = unit[1:-1]
    if unit.lower() in NO_UNIT:
        return quantity
    if power := _POWER_OF_TEN.fullmatch(unit):
        unit, scale = power[2] or quantity.written, 10.0 ** int(power[1])
    if quantity.uncertainty and unit == "%":
        return replace(quantity, unit=None, written=unit, relative=True)
    try:
        result = _in_unit(quantity, unit, substances, common)
    except InputError:
        if "_" not in text.strip("_"):
            raise
        result = _in_unit(quantity, unit.replace(" ", "/", 1), substances, common)  # kg_m3
    offset = 0.0 if quantity.uncertainty else result.offset
    return replace(result, factor=scale * result.factor, offset=offset, written=text.strip())


def _in_unit(quantity: Quantity, unit: str, substances: Substances, common: bool) -> Quantity:
    if quantity.kind == "loading":
        return _loading(quantity, unit, substances)
    if quantity.kind in ("composition", "species"):
        return _concentration(quantity, unit, substances, common)
    if quantity.kind not in UNITS:
        raise InputError(f"'{quantity.name}' has no unit.")
    if quantity.kind == "heat":
        unit = re.sub(f"(?i)(?<=mol)e?[ -]*(of )?({CO2}|{re.escape(substances.first_gas)})", "", unit)
    if quantity.kind == "fraction" and re.match(r"(?i)mol", unit):
        canonical, factor = composition_unit(unit, common=common)
        if canonical == "mol/mol":
            return replace(quantity, factor=factor)
    if (quantity.name, unit.lower()) in (("pH", "ph"), ("pH", "ph units")):
        return quantity
    factor, offset = conversion(unit, UNITS[quantity.kind], common=common)
    return replace(quantity, unit=UNITS[quantity.kind], factor=factor, offset=offset)


def _concentration(quantity: Quantity, unit: str, substances: Substances, common: bool) -> Quantity:
    if unit == "%" and quantity.unit in ("wt%", "mol/mol"):
        unit = "wt%" if quantity.unit == "wt%" else "mol%"
    try:
        own = re.sub(f"(?i)(?<=mol) ?{re.escape(quantity.name)}(?= ?/ ?(kg|l))", "", unit)
        canonical, factor = composition_unit(own, common=common)
    except InputError:
        if substances.roles.get(quantity.name) != "gas" or not _MOLE_RATIO.fullmatch(unit.replace(" ", "")):
            raise
        return _loading(replace(quantity, name=loading_name(quantity.name, substances)), unit, substances)
    if quantity.kind == "species" and canonical not in SPECIES_SYMBOLS:
        raise InputError(f"A species is measured in {', '.join(SPECIES_SYMBOLS)}, not in {unit}.")
    return replace(quantity, unit=canonical, factor=factor)


def _loading(quantity: Quantity, unit: str, substances: Substances) -> Quantity:
    if unit.lower() == "mole ratio":
        unit = "mol/mol"
    ratio = _MOLE_RATIO.fullmatch(re.sub(r"[\s().·*]|(?<=mol)-(?!1)", "", unit))
    if ratio is None:
        raise InputError(
            f"A loading is in mol/mol, not in '{unit}'. An amount per kg of water is the gas's total, "
            f"'{CO2} [mol/kg]'; any other basis needs a factor, as in '0.2*loading [mol/mol]'."
        )
    name, (gas, basis) = quantity.name, ratio.groups()
    if gas.lower() not in ("", "gas", "acidgas"):
        found = substances.find(gas) or as_formula(gas)
        if found is None or name not in ("loading", loading_name(found, substances)):
            raise InputError(f"The unit '{unit}' does not fit '{name}'.")
        name = loading_name(found, substances)
    if re.fullmatch(r"(?i)(total|all)?(am|(alkanol)?amines?)?", basis):
        per = ""
    elif re.fullmatch(r"(?i)(total)?(n|nitrogen|alk|alkalinity|(amin[eo])groups?)", basis):
        per = NITROGEN
    else:
        per = substances.find(basis) or basis
    return replace(quantity, name=name, kind="loading", unit="mol/mol", factor=1.0, per=per)
