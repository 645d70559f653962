"""The part of a system that holds only some of its amines and gases."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from reactnet.model.chemistry import Chemistry
from reactnet.model.network import build_network


def subsystem(chemistry: Chemistry, components: Collection[str]) -> Chemistry:
    """Return the system without the amines and further gases that are not among `components`.

    It gives the same results as the whole system does where those are absent, from far fewer equations. It
    takes the same vector of free parameters. What a reagent holds or a constant depends on is kept.
    """
    named = {name for variable in chemistry.variables for name in variable.names}
    content = build_network(chemistry).content
    needed = {*components, *(component for name in named for component in content[name])}
    for reagent in chemistry.reagents.values():
        needed |= {component for name in reagent.dissolves_into for component in content[name]}
    dropped = {*chemistry.amines, *chemistry.gases[1:]} - needed
    species = {name: item for name, item in chemistry.species.items() if dropped.isdisjoint(content[name])}
    return replace(
        chemistry,
        species=species,
        reactions=tuple(x for x in chemistry.reactions if x.coefficients.keys() <= species.keys()),
        solids={name: x for name, x in chemistry.solids.items() if x.dissolved.keys() <= species.keys()},
        pairs=tuple(pair for pair in chemistry.pairs if set(pair.members) <= species.keys()),
        fits=(),
        inherited_parameters=chemistry.free_parameters,
    )
