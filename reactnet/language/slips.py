"""What is valid in a system file, but probably not what its author meant."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator

from reactnet.base.errors import Position, ReactnetError
from reactnet.base.files import read_text
from reactnet.language import library, limits
from reactnet.language.document import Document
from reactnet.language.placeholders import placeholders
from reactnet.language.plausibility import Slip, implausible_values
from reactnet.language.species import MASS_TOLERANCE
from reactnet.language.statements import visible
from reactnet.model.chemistry import SOLID, WATER, Chemistry
from reactnet.model.elements import formula_text, molar_mass
from reactnet.model.network import build_network

# Not read as a solid's mark, since released files may have such names and (S) also names an enantiomer
_ALMOST_SOLID = re.compile(r"(?i)\((s|c|cr|solid)\)$")


def likely_slips(document: Document, unsettled: Collection[str] = ()) -> list[str]:
    """A warning for each likely slip. The values of the `unsettled` parameters are about to be fitted."""
    chemistry = document.chemistry
    settled = chemistry.with_values({name: math.nan for name in unsettled if name in chemistry.parameters})
    slips = [
        *_placeholders(document, unsettled),
        *implausible_values(settled, build_network(chemistry)),
        *_of_species(chemistry),
        *_of_hydrates(chemistry),
        *_of_molar_masses(chemistry),
        *_unused_parameters(document),
        *_unused_pairs(document),
    ]
    return [visible(f"{_place(position)}{remark}") for position, remark in slips]


def _place(position: Position | None) -> str:
    return f"{position.file}:{position.line}: " if position else ""


def _own_texts(document: Document) -> Iterator[str]:
    yield document.text
    for path in document.files:
        if path != document.path and not path.is_relative_to(library.SYSTEMS):
            try:
                yield read_text(path, limit=limits.FILE_SIZE)
            except ReactnetError:  # it has been moved since the system was loaded
                continue


def _placeholders(document: Document, unsettled: Collection[str]) -> Iterator[Slip]:
    varied = [name for record in document.chemistry.fits for name in (*record.parameters, *record.varied)]
    replaced = {name.rpartition(".")[2] for name in (*varied, *unsettled)}
    left = [
        what for text in _own_texts(document) for name, what in placeholders(text) if name not in replaced
    ]
    if left:
        yield (
            None,
            f"{document.name} still has placeholders from its template, which are not properties of your "
            f"amine: {', '.join(left)}. Replace or fit them; to keep one, remove its comment.",
        )


def _of_species(chemistry: Chemistry) -> Iterator[Slip]:
    active = {name for reaction in chemistry.all_reactions for name in reaction.coefficients}
    active |= {name for pair in chemistry.pairs for name in pair.members}
    active |= {name for variable in chemistry.variables for name in variable.names}
    active |= {name for reagent in chemistry.reagents.values() for name in reagent.dissolves_into}
    charges = [chemistry.substances[name].charge for name in chemistry.solvent_components]
    for name, species in chemistry.species.items():
        is_idle = name not in active and not species.charge
        if name.endswith("(g)") and species.role != "gas":
            remark = f"{name} is taken as a dissolved species. A gas is declared with 'gas'."
        elif species.role == "product" and (mark := _ALMOST_SOLID.search(name)):
            remark = (
                f"{name} is taken as a dissolved species. For a solid, write {name[: mark.start()]}{SOLID}."
            )
        elif is_idle and species.role == "solute":
            remark = (
                f"The solute {name} takes part in no reaction and has no charge, so it only dilutes the "
                "solvent. A strong base, an acid or a salt is a reagent, as in 'reagent NaOH = Na+ + OH-'."
            )
        elif is_idle and species.role == "amine" and chemistry.gases and not chemistry.is_correlation:
            remark = f"The amine {name} takes part in no reaction, so it binds no gas. Add its protonation."
        elif species.role == "amine" and species.charge and not any(z * species.charge < 0 for z in charges):
            ion, example = ("H+", "K+") if species.charge < 0 else ("OH-", "Cl-")
            remark = (
                f"The amine {name} is an ion, and no solute has the opposite charge, so it is taken as added "
                f"with {ion}. Declare its salt, as in 'reagent salt = {example} + {name}'."
            )
        else:
            continue
        yield species.position, remark


def _of_hydrates(chemistry: Chemistry) -> Iterator[Slip]:
    """Where water is not balanced, that of a weighed hydrate vanishes."""
    for name, reagent in chemistry.reagents.items():
        if chemistry.water_is_inert and reagent.dissolves_into.get(WATER, 0) > 0:
            yield (
                reagent.position,
                f"The water of the reagent {name} does not join the solvent, since 'activity ideal' keeps no "
                "balance of water, so the solution comes out too strong. Give the amount of the anhydrous "
                "salt, or choose an activity model.",
            )


def _of_molar_masses(chemistry: Chemistry) -> Iterator[Slip]:
    """A stated mass against the formula, or the parts, that follow from the equations."""
    for name, item in chemistry.substances.items():
        parts = [(n, chemistry.species[x].molar_mass) for x, n in item.dissolves_into.items()]
        if item.formula:
            basis, expected = f"its formula {formula_text(item.formula)}", molar_mass(item.formula)
        else:
            basis, expected = "what it dissolves into", sum(float(n) * (x or math.nan) for n, x in parts)
        if item.molar_mass and expected > 0 and abs(item.molar_mass / expected - 1) > MASS_TOLERANCE:
            yield (
                item.position,
                f"The molar_mass of {name} is {item.molar_mass:g} g/mol, and is used, but {basis} gives "
                f"{expected:g}." + " A hydrate names its water in its equation." * (item.role == "reagent"),
            )


def _unused_parameters(document: Document) -> Iterator[Slip]:
    """Those of the outermost file that it names only once: an optional statement may yet use any other."""
    chemistry = document.chemistry
    own = [x for x in chemistry.parameters.values() if x.position and x.position.file == document.name]
    if idle := [item for item in own if item.name not in chemistry.used_parameters]:
        mentions = Counter(re.findall(r"\w+", re.sub("#.*", "", document.text)))
        if names := [item.name for item in idle if mentions[item.name] == 1]:
            yield (
                chemistry.parameters[names[0]].position,
                f"No effect on the result: {', '.join(names)} (no expression uses the parameter).",
            )


def _unused_pairs(document: Document) -> Iterator[Slip]:
    """Pairs without a model to read them. The keys that a model leaves unread are listed by `check`."""
    own = [x for x in document.chemistry.pairs if x.data and x.position and x.position.file == document.name]
    if own and document.chemistry.activity == "ideal":
        names = ", ".join("/".join(pair.members) for pair in own)
        yield own[0].position, f"No effect on the result: the pair {names} (the activity model is ideal)."
