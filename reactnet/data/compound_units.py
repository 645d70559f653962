"""The text of units that say more than a size: a share of a gas, or an amount per mass of something named."""

from __future__ import annotations

import re
from enum import StrEnum
from typing import NamedTuple


class Basis(StrEnum):
    """What an amount of gas may be counted per, other than all amines or one of them."""

    NITROGEN = "mol of nitrogen"
    ALKALINITY = "mol of alkalinity"
    LIQUID = "mol of liquid"
    AMINE_MASS = "kg of amine"
    WATER_MASS = "kg of water"
    SOLVENT_MASS = "kg of gas-free solvent"
    SOLUTION_MASS = "kg of loaded solution"


class PerMass(NamedTuple):
    """A unit such as `g CO2/kg solvent`, which is `size` mol, or kg if it `is_mass`, per kg.

    `substance` and `of` are the words after its two parts, and `basis` is what the second means, if anything.
    """

    size: float
    is_mass: bool
    substance: str
    of: str
    basis: Basis | None


_PER_MASS = re.compile(
    r"(?i)(m?mol|[mk]?g)(?:es?)?(?:of)?(.*?)(?:/|per|(?=kg\^?-1))(100g|k?g)(?:\^?-1)?(?:of)?(.*)"
)
_MASS_PER_VOLUME = re.compile(r"(?i)(m?g|kg)(?:/(l|dm\^?3|m\^?3)|(l\^?-1|d?m\^?-3))")
_KILOGRAMS = {"mg": 1e-6, "g": 1e-3, "100g": 0.1, "kg": 1.0}
_MOLES = {"mmol": 1e-3, "mol": 1.0}
_SHARES_OF_GAS = {"ppm(v|mol)?": 1e-6, "ppbv?": 1e-9, "vol(ume)?%|%vol(ume)?|v/v%|%v/v": 0.01, "v/v": 1.0}
_MASS_BASES = {
    "(total|all)?(am|(alkanol)?amines?)": Basis.AMINE_MASS,
    "h2o|water|w": Basis.WATER_MASS,
    "(gasfree|co2free)?(solv(ent)?|absorbent)|(gasfree|co2free|unloaded)(soln|solution)": Basis.SOLVENT_MASS,
    "(loaded)?(soln|solution)": Basis.SOLUTION_MASS,
}


def squeezed(unit: str) -> str:
    """A unit without spaces and punctuation, as the functions here take it."""
    return re.sub(r"[\s().·*_]|-(?!\d)", "", unit)


def share_of_gas(text: str) -> float | None:
    """The mole fraction that one ppm, vol% or the like stands for."""
    return next((size for pattern, size in _SHARES_OF_GAS.items() if re.fullmatch(pattern, text, re.I)), None)


def mass_per_volume(text: str) -> float | None:
    """The size in kg/L of a unit such as mg/L."""
    if not (match := _MASS_PER_VOLUME.fullmatch(text)):
        return None
    return _KILOGRAMS[match[1].lower()] / (1000 if (match[2] or match[3]).lower().startswith("m") else 1)


def per_mass(text: str) -> PerMass | None:
    """The parts of a unit that is an amount or a mass per mass."""
    if not (match := _PER_MASS.fullmatch(text)):
        return None
    counted = match[1].lower()
    basis = next((x for pattern, x in _MASS_BASES.items() if re.fullmatch(pattern, match[4], re.I)), None)
    size = (_MOLES | _KILOGRAMS)[counted] / _KILOGRAMS[match[3].lower()]
    return PerMass(size, counted in _KILOGRAMS, match[2], match[4], basis)
