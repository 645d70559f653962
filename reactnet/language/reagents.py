"""Reagent statements: salts, acids and bases that are weighed in and dissolve wholly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from reactnet.language.conservation import require_charge_balance, whole_formula
from reactnet.language.files import Item, Sources
from reactnet.language.literals import choice
from reactnet.language.names import Roster, Term, identity, parse_equation, stem_of
from reactnet.language.overrides import winner
from reactnet.language.properties import PropertyLine, by_key, heading, only, properties
from reactnet.language.reactions import coefficients_of
from reactnet.language.roster import OTHER_COLUMNS
from reactnet.language.species import HEAT_CAPACITY_RANGE, Describer
from reactnet.model import vocabulary
from reactnet.model.chemistry import SOLID, Chemistry, Reaction, Scale, Species
from reactnet.model.elements import ATOMIC_WEIGHTS
from reactnet.model.network import Network, unformed_species

_KEYS = (
    *("formula", "molar_mass", "absorbent", "valid", HEAT_CAPACITY_RANGE),
    *(key for key in vocabulary.SPECIES_TEXT if key != "state"),
    *("density", "partial_volume", "sample_factor", "titrant_factor"),
)


@dataclass(frozen=True)
class WrittenReagent:
    """A reagent statement. `terms` are those of its equation without the reagent itself."""

    item: Item
    own: Term
    terms: list[Term]


def reagent_terms(item: Item) -> list[Term]:
    """The terms of a reagent statement's equation, the reagent first."""
    if "=" not in item.subject.text and ">" not in item.subject.text:
        raise item.subject.error("Say what it dissolves into, as in 'reagent K2CO3 = 2 K+ + CO3-2'.")
    return parse_equation(item.subject)


def written_reagents(sources: Sources) -> list[WrittenReagent]:
    """The reagents that hold after all overrides."""
    claims: dict[str, list[PropertyLine]] = {}
    written = {}
    for item in sources.stated("reagent"):
        own, *terms = reagent_terms(item)
        if own.coefficient != -1:
            raise item.subject.error("Write the equation for one mole of the reagent, which comes first.")
        if own.name != stem_of(own.name) or own.name.endswith(SOLID):
            raise own.span.error(
                "A reagent is neutral and dissolves wholly: name it without a charge or (s)."
            )
        if solid := next((term for term in terms if term.name.endswith(SOLID)), None):
            raise solid.span.error("A reagent dissolves wholly. A solid that may form has its own reaction.")
        if own.name in OTHER_COLUMNS:
            raise own.span.error(f"In a table, '{own.name}' is another quantity. Choose another name.")
        claims.setdefault(own.name, []).append(heading(item))
        written[item] = WrittenReagent(item, own, terms)
    for name, lines in claims.items():
        if all(line.item.override for line in lines):
            raise lines[0].value.error(f"There is no reagent '{name}' to override.")
    return [written[winner(f"The reagent {name}", lines).item] for name, lines in claims.items()]


def with_reagents(roster: Roster, reagents: list[WrittenReagent], outline: Chemistry) -> Roster:
    """The roster with the reagents, and with a solute for each of their ions that nothing else forms.

    Such an ion must be an element or take part in a reaction. Any other could be one whose reactions were
    forgotten, like a carbonate that would then be no base.
    """
    roles, species = dict(roster.roles), dict(outline.species)
    reacting = {name for reaction in outline.reactions for name in reaction.coefficients}
    for reagent in reagents:
        if roster.find(reagent.own.name):
            raise reagent.own.span.error(
                f"{reagent.own.name} is a dissolved species of this system, so a reagent needs another name.",
                roster.places[roster.require(reagent.own.span)],
            )
        for term in reagent.terms:
            name = roster.require(term.span)
            if name not in unformed_species(replace(outline, species=species)) or identity(name) == "OH-":
                continue
            if name not in reacting and stem_of(name) not in ATOMIC_WEIGHTS:
                raise term.span.error(
                    f"{name} takes part in no reaction. Add its reactions, or 'use' a file that has them. "
                    f"If it is inert, declare it: 'solute {name}'."
                )
            roles[name], species[name] = "solute", replace(species[name], role="solute")
    return replace(roster, roles=roles, reagents=tuple(reagent.own.name for reagent in reagents))


def described_reagent(written: WrittenReagent, describer: Describer, scale: Scale) -> Species:
    """A reagent with the data that its statement gives."""
    parts, position = coefficients_of(written.terms, describer.scope.roster), written.item.subject.position
    if not any(n > 0 for n in parts.values()):
        raise written.item.subject.error("Once equal terms cancel, this reagent dissolves into nothing.")
    bare = Species(written.own.name, "reagent", scale=scale, dissolves_into=parts, position=position)
    return describer.described(
        bare, [x for x in properties(written.item, _KEYS) if x.key != "absorbent"], bare
    )


def completed_reagent(
    reagent: Species, written: WrittenReagent, chemistry: Chemistry, network: Network
) -> Species:
    """The reagent with its formula, molar mass and share in a loading. Refuses an unbalanced one."""
    name, parts = reagent.name, reagent.dissolves_into
    equation = Reaction(name, {name: Fraction(-1), **parts}, None, reagent.scale, position=reagent.position)
    require_charge_balance(equation, {name: 0} | {x: chemistry.species[x].charge for x in parts})
    content = network.content_of(parts)
    if lacking := [x for x in chemistry.named("amine", "solute", "gas") if content.get(x, 0) < 0]:
        raise written.item.subject.error(f"A reagent cannot take {lacking[0]} out of the solution.")
    masses = [float(n) * mass for x, n in parts.items() if (mass := chemistry.species[x].molar_mass)]
    mass = round(sum(masses), 8) if len(masses) == len(parts) else None
    return replace(
        reagent,
        formula=whole_formula(reagent, equation, chemistry, network),
        molar_mass=reagent.molar_mass or mass,
        loading_weight=_loading_weight(properties(written.item, _KEYS), content, chemistry),
    )


def _loading_weight(
    lines: list[PropertyLine], content: Mapping[str, Fraction], chemistry: Chemistry
) -> float:
    """A reagent counts as the amines that it holds, or else as one mole if it is a base."""
    amines = float(sum(content.get(name, 0) for name in chemistry.amines))
    counts = amines > 0 or content.get(chemistry.proton or "", 0) < 0
    if stated := by_key(lines).get("absorbent"):
        counts = choice("answer", only(stated).bare(), ("yes", "no")) == "yes"
    return (amines or 1.0) if counts else 0.0
