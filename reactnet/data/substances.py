"""The substances that a header may name: those of a system, under all their spellings."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from reactnet.base.typography import plain
from reactnet.model.chemistry import WATER, Chemistry, Role, Species
from reactnet.model.elements import ATOMIC_WEIGHTS, molar_mass, parse_formula
from reactnet.model.network import reagent_content
from reactnet.model.smiles import find_structure, heavy_atoms

CO2 = "CO2"

_REMEMBERED = 64
_SYMBOLS = str.maketrans(
    {
        "α": "alpha",
        "Α": "alpha",
        "ɑ": "alpha",
        "Δ": "d",
        "∆": "d",
        "δ": "d",
        "ρ": "rho",
        "σ": "sigma",
        "θ": "T",
    }
)


@dataclass(frozen=True, eq=False)
class Substances:
    """`roles` has every name that a table may use; `spellings` leads to them from `spelling(text)`."""

    roles: Mapping[str, Role]
    spellings: Mapping[str, str]
    first_gas: str = CO2
    species: Mapping[str, Species] = field(default_factory=dict)
    reagent_content: Mapping[str, Mapping[str, Fraction]] = field(default_factory=dict)
    structures: Mapping[str, str] = field(default_factory=dict)  # names by SMILES

    def find(self, text: str) -> str | None:
        """The name of the substance that is written so, if there is one."""
        if text in self.roles:
            return text
        return self.spellings.get(spelling(text)) or find_structure(text, self.structures)

    def molar_mass(self, name: str) -> float:
        """In kg/mol; NaN if it is unknown. The name of water or of a gas counts as its formula."""
        if (item := self.species.get(name)) and item.molar_mass:
            return item.molar_mass / 1000
        formula = parse_formula(name) if self.roles.get(name) in ("gas", "water") else None
        return molar_mass(formula) / 1000 if formula else math.nan

    def charge(self, name: str) -> int:
        """The charge of a substance. That of one which has not joined the system is read from its name."""
        if name in self.species:
            return self.species[name].charge
        sign = re.search(r"([+-])([2-9]?)$", name)
        return int(sign[1] + (sign[2] or "1")) if sign else 0


def spelt_out(text: str) -> str:
    """A text with Latin letters for the Greek symbols of quantities."""
    return text.translate(_SYMBOLS)


def without_markup(name: str) -> str:
    """A species' name with its charge on the line: `MEAH^+` is `MEAH+`, and `CO3^{2-}` is `CO3-2`."""
    name = re.sub(r"[{}$]", "", plain(name)).strip()
    return re.sub(r"[\^ ](\d)([+-])$", r"\2\1", name).replace("^", "")


def spelling(name: str) -> str:
    """What all ways to write one name have in common."""
    bare = re.sub(r"(\+{2,4}|-{2,4})$", lambda signs: f"{signs[0][0]}{len(signs[0])}", without_markup(name))
    return re.sub(r"[\s_]", "", spelt_out(bare)).casefold()


def _collect(species: Mapping[str, Species], dormant: Mapping[str, Role]) -> Substances:
    own: dict[str, Role] = {**{name: item.role for name, item in species.items()}, **dormant}
    roles: dict[str, Role] = {CO2: "gas", WATER: "water", **own}
    spellings = {"water": WATER, "carbondioxide": CO2}
    for name, item in species.items():
        others = [
            item.text.get("name", ""),
            item.text.get("cas", ""),
            *item.text.get("synonyms", "").split(";"),
        ]
        others.append(re.sub(r"([+-])([2-9])$", r"\2\1", spelling(name)))  # Ca2+ for Ca+2
        spellings |= {spelling(other): name for other in others if other.strip()}
    # The synonyms of an ion that has not joined yet are unknown, but its name without the charge is not.
    # That of an element is left free, since a column K or k is more often a constant than potassium.
    stems = {name.rstrip("+-"): name for name in dormant}
    spellings = {spelling(x): name for x, name in stems.items() if x not in ATOMIC_WEIGHTS} | spellings
    spellings |= {spelling(name): name for name in roles}
    first_gas = next((name for name, role in own.items() if role == "gas"), CO2)
    structures = {item.text.get("smiles", ""): name for name, item in species.items()}
    # A header such as N or CN is far likelier to be a label than a molecule.
    structures = {smiles: name for smiles, name in structures.items() if len(heavy_atoms(smiles)) > 2}
    return Substances(roles, spellings, first_gas, species, structures=structures)


WITHOUT_SYSTEM = _collect({}, {})
_known: dict[tuple[int, int, int], tuple[Substances, Chemistry]] = {}


def substances_of(chemistry: Chemistry | None) -> Substances:
    """The substances of a system; the same object for all that differ only in their parameters."""
    if chemistry is None:
        return WITHOUT_SYSTEM
    key = (id(chemistry.species), id(chemistry.dormant), id(chemistry.reagents))
    entry = _known.get(key)
    if entry is None:
        if len(_known) >= _REMEMBERED:
            _known.clear()
        # The entry holds the chemistry, so that no other object can take these ids.
        found = _collect(chemistry.substances, chemistry.dormant)
        entry = _known[key] = (replace(found, reagent_content=reagent_content(chemistry)), chemistry)
    return entry[0]
