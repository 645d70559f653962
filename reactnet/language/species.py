"""The properties of species and of pairs, merged over all statements and files."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from reactnet.language import limits
from reactnet.language.files import COMPONENTS, Item, Sources
from reactnet.language.literals import choice
from reactnet.language.names import identity, species_name
from reactnet.language.overrides import require_single, winner
from reactnet.language.properties import PropertyLine, by_key, heading, joined_text, only, properties
from reactnet.language.quantities import constant_value, data_value, henry_constant, ln_pressure, valid_range
from reactnet.language.scope import Scope
from reactnet.language.settings import FileSettings, read_scale
from reactnet.model import elements, vocabulary
from reactnet.model.chemistry import HYDRON, WATER, Henry, Pair, Range, Species
from reactnet.model.expression import Operation

_HENRY_KEYS = ("H", "H_N2O")
_GAS_KEYS = (*_HENRY_KEYS, "P", "unit")
HEAT_CAPACITY_RANGE = "heat_capacity_valid"
_RANGE_KEYS = ("valid", HEAT_CAPACITY_RANGE)
_OWN_KEYS = (*_GAS_KEYS, "charge", "formula", "molar_mass", "scale", *_RANGE_KEYS)
_SPECIES_KEYS = (*_OWN_KEYS, *vocabulary.SPECIES_TEXT, *vocabulary.SPECIES_DATA)
_PAIR_KEYS = (*_HENRY_KEYS, "unit", "source", *vocabulary.PAIR_DATA)
_ADDING_UP = ("source", "note")
_STANDARD_STATE = ("gibbs_formation", "enthalpy_formation", "heat_capacity")
_MIRRORED = {"tau_ij": "tau_ji", "tau_ji": "tau_ij"}
MASS_TOLERANCE = 0.01


def _unit_line(line: PropertyLine, lines: Iterable[PropertyLine]) -> PropertyLine | None:
    units = [other for other in lines if other.key == "unit" and other.item is line.item]
    return only(units) if units else None


def _require_used_units(lines: list[PropertyLine]) -> None:
    """A stray `unit` line would leave the user believing that it converts some other property."""
    takers = {line.item for line in lines if line.key in (*_HENRY_KEYS, "P") and not line.numeric().unit}
    for line in lines:
        if line.key == "unit" and line.item not in takers:
            raise line.line.error(
                "'unit' belongs to an H or P of the same statement that has none. "
                "Other units go in brackets, as in 'density [g/mL] = 1.02'."
            )


def _formula(line: PropertyLine) -> dict[str, int]:
    formula = elements.parse_formula(line.bare().text.strip("\"'").replace(" ", ""))
    if formula is None or max(formula.values()) >= limits.COUNT:
        raise line.value.error(
            "This is no formula. Write elements and counts as in C3H9NO, without a charge."
        )
    return formula


def _require_whole_smiles(line: PropertyLine) -> None:
    value = line.bare()
    if value.text[:1] not in "\"'" and value.content[value.end : value.end + 1] == "#":
        raise value.error("Put this SMILES in quotes, or its '#' starts a comment.")


@dataclass(frozen=True)
class Describer:
    """Builds the species and the pairs of a system."""

    sources: Sources
    settings: FileSettings
    scope: Scope
    dormant: Collection[str]
    solids: Collection[str]  # as they are written in their reactions

    def species(self, bare: dict[str, Species]) -> dict[str, Species]:
        """Each species with its data."""
        roster = self.scope.roster
        lines: dict[str, list[PropertyLine]] = {name: [] for name in bare}
        for item in self.sources.stated("species", *COMPONENTS):
            if species_name(item.subject) in self.solids:
                continue
            if not item.optional or roster.find(species_name(item.subject)):
                stated = properties(item, _SPECIES_KEYS, open_ended=self.settings.is_open_ended)
                lines[roster.require(item.subject)] += stated
        restated = {line.key for line in lines[WATER] if line.item.file is not self.sources.solvent}
        lines[WATER] = [
            line
            for line in lines[WATER]
            if line.item.file is not self.sources.solvent or line.key not in restated - {*_ADDING_UP}
        ]
        water = self.described(bare[WATER], lines[WATER], bare[WATER])
        return {n: water if n == WATER else self.described(x, lines[n], water) for n, x in bare.items()}

    def described(self, species: Species, lines: list[PropertyLine], water: Species) -> Species:
        """A species or a reagent with the data of these lines."""
        name, groups = species.name, by_key(lines)
        _require_used_units(lines)
        held = {
            key: winner(f"'{key}' of {name}", claims)
            for key, claims in groups.items()
            if key not in (*_ADDING_UP, "unit", *_RANGE_KEYS)
        }
        text = {key: joined_text(groups[key]) for key in _ADDING_UP if key in groups}
        text |= {key: line.bare().string() for key, line in held.items() if key in vocabulary.SPECIES_TEXT}
        if "smiles" in held:
            _require_whole_smiles(held["smiles"])
        if "state" in held:
            text["state"] = choice("state", held["state"].bare(), ("gas", "liquid", "aqueous"))
        data = {}
        for key, line in held.items():
            if key not in (*_OWN_KEYS, *vocabulary.SPECIES_TEXT):
                data[key] = data_value(line, vocabulary.SPECIES_DATA.get(key), self.scope)
            # The other spelling of the proton differs from the system's by one water.
            if species.role == "proton" and identity(species_name(line.item.subject)) != name:
                if key in _STANDARD_STATE:
                    data[key] = Operation("-" if name == HYDRON else "+", (data[key], water.data[key]))
                elif key in ("formula", "molar_mass"):
                    groups.pop(key)
        valid, of_heat_capacity = (self._ranges(name, groups.get(key, [])) for key in _RANGE_KEYS)
        species = replace(species, data=data, text=text, valid=valid, heat_capacity_valid=of_heat_capacity)
        species = self._with_mass(species, {key: line for key, line in held.items() if key in groups})
        species = self._with_solubility(species, held, lines)
        return replace(species, scale=read_scale(held["scale"].bare())) if "scale" in held else species

    def _ranges(self, name: str, lines: list[PropertyLine]) -> tuple[Range, ...]:
        ranges = {
            line: found for line in lines if (found := valid_range(line, self.scope.roster, self.dormant))
        }
        claims: dict[tuple[str, str], list[PropertyLine]] = {}
        for line, found in ranges.items():
            claims.setdefault((found.quantity, found.unit), []).append(line)
        return tuple(ranges[winner(f"The range in {key[0]} of {name}", x)] for key, x in claims.items())

    def _with_mass(self, species: Species, held: dict[str, PropertyLine]) -> Species:
        formula = _formula(held["formula"]) if "formula" in held else None
        if "molar_mass" not in held:
            return replace(species, formula=formula)
        line = held["molar_mass"]
        mass = constant_value(line, "g/mol", self.scope)
        if mass < 1:
            raise line.value.error(f"A molar mass is in g/mol, so it cannot be {mass:g}.")
        if formula and abs(mass / (expected := elements.molar_mass(formula)) - 1) > MASS_TOLERANCE:
            message = f"The formula of {species.name} gives {expected:g} g/mol, not {mass:g}."
            raise line.value.error(message, held["formula"].line)
        return replace(species, formula=formula, molar_mass=mass)

    def _with_solubility(
        self, species: Species, held: dict[str, PropertyLine], lines: list[PropertyLine]
    ) -> Species:
        name, stated = species.name, [held[key] for key in _GAS_KEYS if key in held]
        if species.role != "gas":
            if stated:
                raise stated[0].line.error(
                    f"Only a gas has '{stated[0].key}', and {name} is not declared as one."
                )
            return species
        if ("H" in held) == ("P" in held):
            raise (stated[-1].line if stated else self.scope.roster.places[name]).error(
                f"The gas {name} needs either its Henry constant, 'ln H = ...', or an explicit correlation "
                "of its pressure, 'ln P = ...'."
            )
        main = held.get("H") or held["P"]
        amines = self.scope.roster.named("amine")
        pressure = (
            ln_pressure(main, _unit_line(main, lines), self.scope, amines.copy) if "P" in held else None
        )
        henry = self._henry(held, lines, amines)
        scale = species.scale if "scale" in held else self.settings.scale(main.item.file)
        return replace(species, henry=henry, ln_pressure=pressure, scale=scale)

    def _henry(
        self, held: dict[str, PropertyLine], lines: list[PropertyLine], amines: list[str]
    ) -> dict[str, Henry]:
        stated = [held[key] for key in _HENRY_KEYS if key in held]
        return {x.key: henry_constant(x, _unit_line(x, lines), self.scope, amines.copy) for x in stated}

    def pairs(self, species: dict[str, Species]) -> tuple[Pair, ...]:
        """The pairs whose members are in the system."""
        statements: dict[frozenset[str], dict[Item, tuple[str, ...]]] = {}
        for item in self.sources.stated("pair"):
            if members := self._members(item, species):
                statements.setdefault(frozenset(members), {})[item] = members
        return tuple(self._pair(items, species) for items in statements.values())

    def _members(self, item: Item, species: dict[str, Species]) -> tuple[str, ...] | None:
        parts = item.subject.split(",? ")
        if len(parts) not in (2, 3):
            raise item.subject.error(
                "A pair is two species, or a molecule, a cation and an anion, or three ions."
            )
        if item.optional and not all(self.scope.roster.find(species_name(part)) for part in parts):
            return None
        members = tuple(self.scope.roster.require(part) for part in parts)
        if len(members) == 2:
            return members
        charges = [species[name].charge for name in members]
        if all(charges) and min(charges) < 0 < max(charges):
            return members
        molecule, cation, anion = members[0], *sorted(members[1:], key=lambda name: -species[name].charge)
        if species[molecule].charge or not species[cation].charge > 0 > species[anion].charge:
            raise item.subject.error(
                "A pair of three is a molecule, then a cation and an anion; or ions of both signs."
            )
        return molecule, cation, anion

    def _pair(self, items: dict[Item, tuple[str, ...]], species: dict[str, Species]) -> Pair:
        original = next((item for item in items if not item.override), None)
        if original is None:
            raise next(iter(items)).subject.error("There is no such pair to override. Remove 'override'.")
        require_single("This pair", [heading(item) for item in items])
        stated = {x: properties(x, _PAIR_KEYS, open_ended=self.settings.is_open_ended) for x in items}
        members = items[original]
        if solubility := [line for lines in stated.values() for line in lines if line.key in _HENRY_KEYS]:
            members = tuple(sorted(members, key=lambda name: species[name].role != "gas"))
            if [species[name].role for name in members] != ["gas", "amine"]:
                raise solubility[0].line.error("Only the pair of a gas and an amine has a Henry constant.")
        lines = [
            line if items[item] == members else replace(line, key=_MIRRORED.get(line.key, line.key))
            for item in items
            for line in stated[item]
        ]
        _require_used_units(lines)
        groups = by_key(lines)
        held = {k: winner(f"'{k}' of this pair", x) for k, x in groups.items() if k not in ("source", "unit")}
        data = {
            key: data_value(line, vocabulary.PAIR_DATA.get(key), self.scope)
            for key, line in held.items()
            if key not in _HENRY_KEYS
        }
        source = joined_text(groups.get("source", ())) or None
        return Pair(members, data, self._henry(held, lines, [members[1]]), source, original.subject.position)
