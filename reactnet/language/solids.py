"""Pure solids: the terms marked (s), and the one reaction that dissolves each."""

from __future__ import annotations

from collections.abc import Iterable

from reactnet.base.errors import SystemFileError
from reactnet.language.conservation import whole_formula
from reactnet.language.files import Sources
from reactnet.language.names import species_name
from reactnet.language.properties import properties
from reactnet.language.species import Describer
from reactnet.model import vocabulary
from reactnet.model.chemistry import SOLID, Chemistry, Reaction, Species
from reactnet.model.network import Network

_KEYS = ("formula", "molar_mass", *vocabulary.SPECIES_TEXT)


def solids_of(reactions: Iterable[Reaction]) -> dict[str, Reaction]:
    """The reaction of each solid, by the solid's name without its mark."""
    solids: dict[str, Reaction] = {}
    for reaction in reactions:
        if len(reaction.coefficients) - len(reaction.dissolved) > 1:
            message = (
                f"Reaction {reaction.name} has several solids. Give each its own, with dissolved species."
            )
            raise SystemFileError(message, reaction.position)
        if reaction.solid and (other := solids.setdefault(reaction.solid, reaction)) is not reaction:
            raise SystemFileError(
                f"The solid {reaction.solid} has two reactions. Remove one, or name the forms apart, as in "
                "Calcite(s) and Aragonite(s).",
                reaction.position,
                *filter(None, [other.position]),
            )
    return solids


def check_solids(chemistry: Chemistry, network: Network, sources: Sources, describer: Describer) -> None:
    """Refuse a solid without a constant, or one whose reaction does not conserve the elements."""
    for name, reaction in chemistry.solids.items():
        if reaction.ln_k is None:
            raise SystemFileError(f"The K of the solid {name} must be stated.", reaction.position)
        items = [x for x in sources.stated("species") if species_name(x.subject) == name + SOLID]
        bare = Species(name + SOLID, "product")
        solid = describer.described(bare, [line for x in items for line in properties(x, _KEYS)], bare)
        whole_formula(solid, reaction, chemistry, network)
