"""Which species a system has, their roles and their charges."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import cast

from reactnet.base.errors import SystemFileError, suggestion
from reactnet.language import limits
from reactnet.language.files import COMPONENTS, Sources
from reactnet.language.literals import number
from reactnet.language.names import (
    SPACING_ADVICE,
    Roster,
    Term,
    charge_of,
    identity,
    neutral_stems,
    species_name,
    stem_of,
    textbook_reading,
)
from reactnet.language.overrides import require_single, winner
from reactnet.language.properties import PropertyLine, heading, read_property
from reactnet.language.reactions import WrittenReaction
from reactnet.language.statements import Span
from reactnet.model.chemistry import HYDRON, HYDRONIUM, SOLID, WATER, Role

_FIRST_GAS = "CO2"
OTHER_COLUMNS = ("T", "pH", "loading", "P_total", "P_system")


def _components(sources: Sources) -> dict[str, PropertyLine]:
    """The declaration of each amine, solute and gas, by the identity of its name."""
    claims: dict[str, list[PropertyLine]] = {}
    for item in sources.stated(*COMPONENTS):
        key = identity(name := species_name(item.subject))
        if key in (WATER, HYDRON, HYDRONIUM):
            raise item.subject.error(f"{name} is part of every system. Give its data under 'species {name}'.")
        if key.endswith(SOLID):
            raise item.subject.error(
                f"{name} is a solid, which needs only its reaction. To weigh it in, use 'reagent'."
            )
        if key in OTHER_COLUMNS:
            raise item.subject.error(f"In a table, '{name}' is another quantity. Choose another name.")
        claims.setdefault(key, []).append(heading(item))
    declared = {}
    for key, lines in claims.items():
        require_single(f"'{key}'", lines)
        original = next((line for line in lines if not line.item.override), None)
        if original is None:
            hint = suggestion(key, claims.keys() - {key})
            raise lines[0].value.error(f"There is no {lines[0].key} '{key}' to override.{hint}")
        if other := next((line for line in lines if line.key != original.key), None):
            raise other.line.error(
                f"{key} is declared with '{original.key}', not '{other.key}'.", original.line
            )
        declared[key] = original
    gases = [key for key, line in declared.items() if line.key == "gas"]
    order = list(declared)
    if _FIRST_GAS in gases:
        order.insert(order.index(gases[0]), order.pop(order.index(_FIRST_GAS)))
    return {key: declared[key] for key in order}


def _stated_charges(sources: Sources) -> dict[str, int]:
    claims: dict[str, list[PropertyLine]] = {}
    for item in sources.stated("species", *COMPONENTS):
        for line in (read_property(item, line) for line in item.statement.properties):
            if line.key.lower() == "charge":
                claims.setdefault(identity(species_name(item.subject)), []).append(line)
    charges = {}
    for key, lines in claims.items():
        place = winner(f"The charge of {key}", lines).bare()
        charge = number(place)
        if not charge.is_integer() or abs(charge) > limits.COUNT or key in (WATER, HYDRON, HYDRONIUM):
            raise place.error(f"{key} cannot have the charge {charge:g}.")
        charges[key] = int(charge)
    return charges


def _require_spaced_coefficients(places: Mapping[str, Span], stated: set[str]) -> None:
    for key, place in places.items():
        match = re.fullmatch(r"([0-9.]+)(.+)", key)
        is_known = match and (match[2] in places or match[2] in (WATER, HYDRON))
        if (
            match
            and is_known
            and not any(key.startswith(stem_of(name)) for name in stated if name[0].isdigit())
        ):
            raise place.error(f"A coefficient is followed by a space: write '{match[1]} {match[2]}'.")


def _unreadable_charge(name: str) -> str:
    if meant := textbook_reading(name):
        return (
            f"The last digit of '{name}' could be a charge or a count of atoms. For a charge, write {meant}. "
            f"For a count, add 'species {name}' with 'charge {name[-1]}1' indented under it."
        )
    return f"The charge of '{name}' cannot be read. Write it as in CO3-2. {SPACING_ADVICE}"


def build_roster(
    sources: Sources, reactions: list[WrittenReaction], further: list[Term]
) -> tuple[Roster, dict[str, int]]:
    """The species of a system, and the charge of each. `further` terms are those of its reagents."""
    declared = _components(sources)
    places = {key: line.value for key, line in declared.items()}
    terms = [term for reaction in reactions for term in reaction.terms] + further
    terms = [term for term in terms if not term.name.endswith(SOLID)]
    for term in terms:
        places.setdefault(identity(term.name), term.span)
    if not places:
        raise SystemFileError(
            f"{sources.name} has no amine, solute, gas or reaction, so it describes no system. "
            "'reactnet new' writes a file to start from."
        )
    if len(places) > limits.SPECIES:
        raise [*places.values()][-1].error(f"The system has more than the limit of {limits.SPECIES} species.")
    described = {identity(species_name(item.subject)) for item in sources.stated("species")}
    _require_spaced_coefficients(places, {*declared, *described})

    stems = neutral_stems(declared)
    stated = _stated_charges(sources)
    charges = {WATER: 0, HYDRON: 1}
    for key, place in places.items():
        if (charge := stated.get(key, charge_of(key, stems))) is None:
            raise place.error(_unreadable_charge(key))
        charges[key] = charge

    roles = {key: cast(Role, line.key) for key, line in declared.items()}
    if ion := next((term for term in terms if charges[identity(term.name)]), None):
        proton = HYDRONIUM if HYDRONIUM in places and HYDRON not in places else HYDRON
        roles[proton] = "proton"
        places.setdefault(proton, ion.span)
    roles[WATER] = "water"
    places.setdefault(WATER, sources.solvent.stated("species")[0].subject)
    roles |= {key: "product" for key in places if key not in roles and key != HYDRONIUM}

    # The spelling of the user's own file goes before that of a used one.
    spellings = {key: key if roles[key] == "proton" else species_name(places[key]) for key in roles}
    own = [term for reaction in reactions if reaction.item.file is sources.root for term in reaction.terms]
    spellings |= {identity(t.name): t.name for t in reversed(own) if roles.get(identity(t.name)) == "product"}
    roster = Roster(
        {spellings[key]: role for key, role in roles.items()},
        {spellings[key]: places[key] for key in roles},
        spellings,
    )
    return roster, {spellings[key]: charges[key] for key in roles}
