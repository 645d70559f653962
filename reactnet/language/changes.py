"""Which fitted solvents a system still has as they were fitted.

Measurements vouch for a model only as long as it is the one that was fitted to them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reactnet.language.files import Item, Sources
from reactnet.language.names import species_name
from reactnet.language.records import is_edited
from reactnet.language.scope import Scope
from reactnet.model.chemistry import FitRecord, FittedSolvent, Species
from reactnet.model.network import Network

# The statements that change a fitted model from outside without saying `override`
_MODELS = ("activity", "vapour")


def _amines_in(words: str, scope: Scope) -> set[str]:
    """The amines whose names start some word, as in `MDEA.salt` or `MDEAH+`."""
    return {x for x in scope.roster.named("amine") if re.search(rf"(?<![^\W_]){re.escape(x)}", words)}


def _changes_from_outside(
    fitted: Item, sources: Sources, scope: Scope, network: Network, species_of: Mapping[Item, list[str]]
) -> Iterator[set[str]]:
    """For each statement of a file that the fit did not know, the components that it takes to have effect."""
    settings = {(x.keyword, x.subject.text) for file in fitted.file.reach for x in file.stated(*_MODELS)}
    declared = set(scope.roster.named("amine", "solute", "gas"))
    for item in (item for item in sources.items if item.file not in fitted.file.reach):
        if (item.keyword, item.subject.text) in settings and not item.statement.properties:
            continue  # it only says again what the model is
        if item.override or item.keyword in _MODELS:
            yield _amines_in(f"{item.name} {item.subject.text}", scope)
        elif item in species_of and item.file is not sources.solvent:
            yield declared & {component for name in species_of[item] for component in network.content[name]}


def _named_species(sources: Sources, scope: Scope) -> Iterator[tuple[Item, list[str]]]:
    """The `species` and `pair` statements whose species are all in the system, with their names."""
    for item in sources.stated("species", "pair"):
        names = [scope.roster.find(species_name(part)) for part in item.subject.split(",? ")]
        if all(names):
            yield item, list(map(str, names))


def without_changed_solvents(
    records: Mapping[Item, FitRecord],
    reactions: Mapping[Item, list[str]],
    sources: Sources,
    scope: Scope,
    network: Network,
    reagents: Sequence[Species],
) -> tuple[FitRecord, ...]:
    """The records of the `fitted` blocks, each without the solvents that have been changed since its fit.

    A change is an edited value of the same fit, in whichever of its blocks, or an override, a model, a
    reaction, a species or a pair in another file. `reactions` has the species of each reaction.
    """
    species_of = {**reactions, **dict(_named_species(sources, scope))}
    edited = {item: record for item, record in records.items() if is_edited(item, record, scope)}
    contents = {reagent.name: network.content_of(reagent.dissolves_into) for reagent in reagents}

    def held(solvent: FittedSolvent) -> set[str]:
        return {*solvent.gases, *(x for name in solvent.components for x in contents.get(name, [name]))}

    kept = []
    for item, record in records.items():
        changes = [set[str]()] if item in edited else []
        changes += [_amines_in(" ".join(x.varied), scope) for x in edited.values() if record.is_joint_with(x)]
        changes += _changes_from_outside(item, sources, scope, network, species_of) if record.solvents else ()
        solvents = (x for x in record.solvents if not any(y <= held(x) for y in changes))
        kept.append(replace(record, solvents=tuple(solvents)))
    return tuple(kept)
