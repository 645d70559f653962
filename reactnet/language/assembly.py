"""From the statements of all files to one checked Chemistry."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import cast

from reactnet.language.balances import check_balance
from reactnet.language.changes import without_changed_solvents
from reactnet.language.conservation import completed, require_charge_balance, require_modest_content
from reactnet.language.defaults import with_defaults_overridden
from reactnet.language.files import Sources
from reactnet.language.forms import Forms
from reactnet.language.names import species_name
from reactnet.language.parameters import Parameters
from reactnet.language.reactions import WrittenReaction, skeleton, with_constant, written_reactions
from reactnet.language.reagents import completed_reagent, described_reagent, with_reagents, written_reagents
from reactnet.language.records import read_record
from reactnet.language.roster import build_roster
from reactnet.language.scope import Scope
from reactnet.language.settings import FileSettings
from reactnet.language.solids import check_solids, solids_of
from reactnet.language.species import Describer
from reactnet.model.chemistry import SOLID, Chemistry, Reaction, Role, Species
from reactnet.model.expression import variables
from reactnet.model.network import Network, build_network


@dataclass(frozen=True)
class Assembly:
    """A system, and the statements behind its reactions and parameters, which edits need."""

    chemistry: Chemistry
    sources: Sources
    reactions: list[WrittenReaction]
    scope: Scope


def _require_explicit_correlation(
    chemistry: Chemistry, reactions: list[WrittenReaction], scope: Scope
) -> None:
    for name, species in chemistry.species.items():
        if species.ln_pressure is None:
            continue
        place = scope.roster.places[name]
        if reactions:
            message = (
                f"The pressure of {name} is an explicit correlation, so the system can have no reactions."
            )
            raise reactions[0].line.error(message, place)
        for variable in variables(species.ln_pressure):
            if variable.kind in ("free", "ionic_strength", "pressure"):
                raise place.error(
                    f"A correlation of the pressure has no speciation, so it cannot hold {variable}. "
                    "It may hold T, loading and total(X)."
                )


def assemble(sources: Sources, own_models: Collection[str]) -> Assembly:
    """The system that the statements describe."""
    sources = with_defaults_overridden(sources)
    settings = FileSettings(sources, own_models)
    written = written_reactions(sources)
    reagents = written_reagents(sources)
    roster, charges = build_roster(sources, written, [term for item in reagents for term in item.terms])
    forms = Forms(sources)
    declarations = Parameters(sources, forms, roster.named("gas"))
    dormant = {species_name(item.subject): cast(Role, item.keyword) for item in sources.dormant}
    dormant = {name: role for name, role in dormant.items() if not roster.find(name)}

    scale = settings.scale(sources.root)
    bare = {
        name: Species(name, role, charges[name], scale=scale, position=roster.places[name].position)
        for name, role in roster.roles.items()
    }
    skeletons = [skeleton(reaction, roster, settings) for reaction in written]
    solids = dict.fromkeys((name + SOLID for name in solids_of(skeletons)), 0)
    outline = Chemistry(bare, tuple(reaction for reaction in skeletons if not reaction.solid))
    for reaction in skeletons:
        require_charge_balance(reaction, charges | solids)
    if reagents:
        roster = with_reagents(roster, reagents, outline)
        bare = {name: replace(item, role=roster.roles[name]) for name, item in bare.items()}
        outline = replace(outline, species=bare)
    scope = Scope(roster, forms, declarations)

    # Built only if a K asks for its amine: the whole system gives a better message on a redundant reaction.
    @cache
    def outline_network() -> Network:
        return build_network(outline)

    def amines_of(reaction: Reaction) -> list[str]:
        content = outline_network().content
        return [
            amine for amine in outline.amines if any(amine in content[name] for name in reaction.dissolved)
        ]

    reactions = tuple(
        with_constant(reaction, source.item, scope, partial(amines_of, reaction), dormant)
        for reaction, source in zip(skeletons, written, strict=True)
    )
    describer = Describer(sources, settings, scope, dormant, solids)
    species, pairs = describer.species(bare), describer.pairs(bare)
    activity_data, activity_options = settings.activity_properties(scope)
    weighed = [described_reagent(item, describer, scale) for item in reagents]
    parameters = scope.parameters.collected()
    records = {item: read_record(item, scope, parameters, dormant) for item in sources.stated("fitted")}
    chemistry = Chemistry(
        species=species,
        reactions=tuple(reaction for reaction in reactions if not reaction.solid),
        solids=solids_of(reactions),
        pairs=pairs,
        parameters=parameters,
        title=settings.title(),
        scale=scale,
        activity=settings.activity,
        activity_data=activity_data,
        activity_options=activity_options,
        vapour=settings.word(sources.root, "vapour"),
        sources=tuple(dict.fromkeys(item.subject.string() for item in sources.stated("source"))),
        dormant=dormant,
        edition=sources.edition,
    )
    _require_explicit_correlation(chemistry, written, scope)
    network = build_network(chemistry)
    require_modest_content(chemistry, network)
    terms = {
        source.item: list(x.coefficients) for x, source in zip(reactions, written, strict=True) if not x.solid
    }
    fits = without_changed_solvents(records, terms, sources, scope, network, weighed)
    chemistry = replace(chemistry, species=completed(chemistry, network), fits=fits)
    chemistry = replace(
        chemistry,
        reagents={
            x.name: completed_reagent(x, item, chemistry, network)
            for x, item in zip(weighed, reagents, strict=True)
        },
    )
    check_solids(chemistry, network, sources, describer)
    # A file's balances describe that file alone: whatever joins it adds terms to them.
    for item in () if sources.extended else sources.root.stated("balance"):
        check_balance(item, scope, chemistry, network)
    return Assembly(chemistry, sources, written, scope)
