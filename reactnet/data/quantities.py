"""What a column measures, and how a written unit converts to the canonical one."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.compound_units import Basis, mass_per_volume, per_mass, share_of_gas, squeezed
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
    "amount",
    "volume",
    "specific volume",
    "specific energy",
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
    "volume": "mL",
    "specific volume": "L/kg",
    "specific energy": "kJ/kg",
    "fraction": "",
    "number": "",
}
SPECIES_SYMBOLS = {"mol/kg": "m", "mol/L": "c", "mol/mol": "x"}
NO_UNIT = ("", "-", "--", "1", "dimensionless", "unitless", "none")

_POWER_OF_TEN = re.compile(r"(?:[x×]\s*)?(?:10\^|1[eE])([+-]?\d)[\s*·]*(\D.*)?")
_MOLE_RATIO = re.compile(
    r"mol(?:es?)?(?:of)?(.*?)(?:/|per|(?=mol.*-1$))mol(?:es?)?(?:of)?(.*?)(?:\^?-1)?", re.I
)


@dataclass(frozen=True)
class Quantity:
    """A column's meaning: its values times `factor` plus `offset` are `name` in `unit`.

    `unit` is None while it is unknown, and `written` is the unit as the user gave it. `per` is the Basis,
    or the mol or kg of one amine, of a gas's amount that is counted per something other than `unit` says.
    A `tentative` quantity is known only by the look of its name, so it yields to any doubt. An `unclear` one
    could be any of those names, and one with `readings` could need any of those further factors.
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
    readings: tuple[float, ...] = ()
    written_x: bool = False  # whether the header calls it x, the symbol of a mole fraction in the liquid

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


def gas_of(quantity: Quantity, substances: Substances) -> str:
    """The gas of a loading, a partial pressure or a total."""
    if quantity.name == "loading":
        return substances.first_gas
    return quantity.name.partition("_")[2] if quantity.kind in ("loading", "pressure") else quantity.name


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
    if converted := _share_of_gas(quantity, unit, substances) or _by_mass(quantity, unit, substances):
        return converted
    if quantity.kind == "loading":
        return _loading(quantity, unit, substances)
    if quantity.kind in ("composition", "species"):
        return _concentration(quantity, unit, substances, common)
    if quantity.kind == "amount":
        return _amount(quantity, unit, common)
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


def _share_of_gas(quantity: Quantity, unit: str, substances: Substances) -> Quantity | None:
    """A gas in ppm or vol% is its mole fraction in the vapour, even under the name of its pressure."""
    gas, factor = gas_of(quantity, substances), share_of_gas(squeezed(unit))
    if quantity.kind == "fraction":
        return replace(quantity, factor=factor) if factor else None
    if quantity.kind == "pressure":
        factor = 0.01 if squeezed(unit) in ("%", "mol%") else factor
        is_gas = bool(substances.find(gas) or as_formula(gas))
    else:
        is_gas = quantity.kind == "composition" and substances.roles.get(gas) == "gas" and not quantity.unit
    if not (factor and is_gas):
        return None
    return replace(quantity, name=f"y({gas})", kind="fraction", unit="", factor=factor)


def _by_mass(quantity: Quantity, unit: str, substances: Substances) -> Quantity | None:
    """A concentration or a loading whose unit holds a mass, where that needs a molar mass or a basis."""
    name, text, is_loading = gas_of(quantity, substances), squeezed(unit), quantity.kind == "loading"
    if not is_loading and not (quantity.kind == "composition" and name in substances.roles):
        return None
    is_gas = is_loading or substances.roles[name] == "gas"
    if not is_gas and re.fullmatch("(?i)ppm[wm]?", text):
        return replace(quantity, unit="wt%", factor=1e-4)
    if not is_loading and (kilograms := mass_per_volume(text)):
        return replace(quantity, unit="mol/L", factor=kilograms / _molar_mass(name, substances))
    if (ratio := per_mass(text)) is None:
        return None
    if ratio.substance and (found := substances.find(ratio.substance) or as_formula(ratio.substance)) != name:
        if quantity.name != "loading" or found is None:
            return None
        name, quantity = found, replace(quantity, name=loading_name(found, substances))
    basis: str | None = ratio.basis
    if substances.roles.get(amine := substances.find(ratio.of) or "") == "amine":
        basis = f"kg of {amine}"
    elif is_loading and ratio.is_mass and not ratio.of:
        basis = Basis.AMINE_MASS  # as mol/mol is per mol of amine
    if not is_gas and basis in (Basis.SOLVENT_MASS, Basis.SOLUTION_MASS):
        kilograms = ratio.size * (1 if ratio.is_mass else _molar_mass(name, substances))
        return replace(quantity, unit="wt%", factor=100 * kilograms)
    if basis is None or (not is_gas and basis != Basis.WATER_MASS):
        return None
    moles = ratio.size / (_molar_mass(name, substances) if ratio.is_mass else 1)
    if not is_loading and basis == Basis.WATER_MASS:
        return replace(quantity, unit="mol/kg", factor=moles)
    return replace(quantity, unit="mol/mol" if is_loading else "mol/kg", factor=moles, per=basis)


def _molar_mass(name: str, substances: Substances) -> float:
    if math.isnan(mass := substances.molar_mass(name)):
        raise InputError(f"Converting this unit needs a system with the formula of {name}.")
    return mass


def _amount(quantity: Quantity, unit: str, common: bool) -> Quantity:
    """An amount that is not of the solvent: a gas that is fed, the inert gas, a titrant or the alkalinity."""
    allowed = {"inert": ["mol/kg"], "alkalinity": ["mol/kg", "mol/L"]}.get(quantity.name, ["mol/L"])
    if quantity.name.endswith(" fed"):
        allowed = ["mol/kg", "mol/L", "mol/mol"]
    canonical, factor = composition_unit(re.sub(r"(?i)^(m?)eq\b", r"\1mol", unit), common=common)
    if canonical not in allowed:
        raise InputError(f"{quantity.name} is in {' or '.join(allowed)}, not in {unit}.")
    return replace(quantity, unit=canonical, factor=factor)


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
            f"A loading in '{unit}' does not say what it is counted per. Write mol/mol, or name the basis, "
            "as in mol/kg water, mol/kg solvent, g/kg solution or g/g amine."
        )
    name, (gas, basis) = quantity.name, ratio.groups()
    if gas.lower() not in ("", "gas", "acidgas"):
        found = substances.find(gas) or as_formula(gas)
        if found is None or name not in ("loading", loading_name(found, substances)):
            raise InputError(f"The unit '{unit}' does not fit '{name}'.")
        name = loading_name(found, substances)
    if re.fullmatch(r"(?i)(total|all)?(am|(alkanol)?amines?)?", basis):
        per = ""
    elif re.fullmatch(r"(?i)(total)?(n|nitrogen|(amin[eo])groups?)", basis):
        per = Basis.NITROGEN
    elif re.fullmatch(r"(?i)(total)?(alk|alkalinity)", basis):
        per = Basis.ALKALINITY
    else:
        per = f"mol of {substances.find(basis) or basis}"
    return replace(quantity, name=name, kind="loading", unit="mol/mol", factor=1.0, per=per)
