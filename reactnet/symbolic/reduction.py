"""What is given for each gas, and which unknowns the balances then leave beside [H+]."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from reactnet.base.errors import InputError, require_choice
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.network import Network, build_network
from reactnet.model.specification import Given, gas_quantities, parse_given
from reactnet.symbolic import symbols

GivenAs = Literal["pressure", "loading", "total"]


class NoPolynomialError(InputError):
    """The system has no polynomial in [H+], or none of a size worth expanding."""


def specifications(chemistry: Chemistry, given: Given) -> dict[str, GivenAs]:
    """What is given for each gas: its pressure, unless `given` names its loading or its total."""
    # P_CO2 is the default of callers, so it must also do for a system without that gas.
    if not chemistry.gases or given is None or given == "P_CO2":
        return dict.fromkeys(chemistry.gases, "pressure")
    chosen: dict[str, GivenAs] = {}
    for quantity in parse_given(chemistry, given):
        if (gas := quantity.gas) is None:
            choices = (item.name for other in chemistry.gases for item in gas_quantities(chemistry, other))
            raise NoPolynomialError(
                f"There is no polynomial at a given {quantity.name}. Give one of {', '.join(choices)}."
            )
        kind: GivenAs = (
            "loading" if quantity.is_loading else "total" if quantity.kind == "total" else "pressure"
        )
        if chosen.setdefault(gas, kind) != kind:
            raise InputError(f"Both the {chosen[gas]} and the {kind} of {gas} are given. Give one of them.")
        if kind == "loading" and not symbols.has_loading(chemistry):
            reason = (
                "With these reagents the equations hold"
                if chemistry.reagents
                else "A system without amines has"
            )
            raise InputError(f"{reason} no loading. Give P_{gas}, or {gas} for its total.")
    return {gas: chosen.get(gas, "pressure") for gas in chemistry.gases}


def linear_components(network: Network, unknown: Sequence[str], species: Collection[str]) -> tuple[str, ...]:
    """Components whose balance is linear in their free concentration, and which share no species.

    Those that share species with the fewest others are taken first, which leaves a gas over, not the amines.
    """
    carriers = {c: {s: n for s, n in network.carriers(c).items() if s in species} for c in unknown}
    partners = {c: {o for s in carriers[c] for o in network.content[s] if o in carriers} for c in unknown}
    chosen: set[str] = set()
    for component in sorted(unknown, key=lambda name: len(partners[name])):
        if set(carriers[component].values()) == {1} and not partners[component] & chosen:
            chosen.add(component)
    return tuple(name for name in unknown if name in chosen)


@dataclass(frozen=True)
class Reduction:
    """The balances arranged for elimination.

    `content` holds the powers of the components, water aside, in each species that is present. The free
    concentration of each `linear` component is its total over a sum on the species listed there. `coupled`
    is the one other unknown, if any, and `loose` the species that hold no linear component.
    """

    proton: str
    content: Mapping[str, Mapping[str, int]]
    recipe: Mapping[str, Mapping[str, Fraction]]
    charges: Mapping[str, int]
    linear: Mapping[str, tuple[str, ...]]
    coupled: str | None
    loose: tuple[str, ...]


def droppable(chemistry: Chemistry) -> tuple[str, ...]:
    """The species that can be left out of the balances: all but water and the free amines and solutes."""
    return chemistry.named("gas", "proton", "product")


def require_droppable(chemistry: Chemistry, dropped: Collection[str]) -> None:
    """Refuse to drop species without which the balances cannot hold."""
    for name in dropped:
        if name in (*chemistry.solvent_components, WATER):
            raise InputError(f"{name} cannot be left out: water and the free amines and solutes always stay.")
        require_choice("species to drop", name, droppable(chemistry))
    network = build_network(chemistry)
    kept = [name for name in network.solutes if name not in dropped]
    without = f"Without {', '.join(dropped)}"
    for gas in chemistry.gases:
        if network.carriers(gas).keys().isdisjoint(kept):
            raise InputError(f"{without}, no species holds {gas}.")
    if chemistry.proton and (
        network.carriers(chemistry.proton).keys().isdisjoint(kept)
        or len({z > 0 for name in kept if (z := chemistry.species[name].charge)}) < 2
    ):
        raise InputError(f"{without}, the charges cannot balance.")


def reduce_balances(
    chemistry: Chemistry, fixed: Collection[str], zero: Collection[str] = (), dropped: Collection[str] = ()
) -> Reduction:
    """Arrange the balances when the gases `fixed` have known pressures and the components `zero` are 0.

    The species `dropped` count in no balance.
    """
    if chemistry.is_correlation:
        raise NoPolynomialError(
            "There is no polynomial: the system is an explicit correlation, without species."
        )
    if chemistry.proton is None:
        raise NoPolynomialError("There is no polynomial in [H+]: the system has no ions.")
    network = build_network(chemistry)
    # A total of zero does not empty a component that some species holds a negative amount of.
    absent = {name for name in zero if min(network.carriers(name).values()) > 0}
    content = {
        name: {component: n for component, n in network.content[name].items() if component != WATER}
        for name in network.solutes
        if not absent & set(network.content[name])
    }
    for name, held in content.items():
        for component, n in held.items():
            if n.denominator != 1:
                raise NoPolynomialError(
                    f"There is no polynomial: {name} holds a fractional amount ({n}) of {component}."
                )
    unknown = [c for c in chemistry.named("amine", "solute", "gas") if c in content and c not in fixed]
    kept = {name: held for name, held in content.items() if name not in dropped}
    linear = linear_components(network, unknown, kept)
    coupled = [name for name in unknown if name not in linear]
    if len(coupled) > 1:
        raise NoPolynomialError(
            f"There is no polynomial of a useful size: the balances of {' and '.join(coupled)} are all "
            "non-linear, and only one such unknown can be eliminated. Solving does not need the polynomial."
        )
    return Reduction(
        proton=chemistry.proton,
        content={name: {c: int(n) for c, n in held.items()} for name, held in content.items()},
        recipe=network.recipe,
        charges={name: chemistry.species[name].charge for name in content},
        linear={c: tuple(name for name, held in kept.items() if c in held) for c in linear},
        coupled=next(iter(coupled), None),
        loose=tuple(name for name, held in kept.items() if not held.keys() & linear),
    )
