"""Electrolyte UNIQUAC (Choi 2021, Eqs. 24-40; Thomsen 1997), with each ion a species of its own.

Parts that are linear in the amounts are left out, since the reference states remove them.
"""

from __future__ import annotations

from itertools import combinations

import casadi
from casadi import SX

from reactnet.model.chemistry import WATER
from reactnet.model.network import build_network
from reactnet.thermo.conditions import TINY, Scalar
from reactnet.thermo.liquid import Liquid, Members
from reactnet.thermo.models.electrostatics import (
    debye_hueckel,
    mixed_dielectric,
    size_parameter,
    water_dielectric,
)

_COORDINATION_NUMBER = 10


def uniquac(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT."""
    volume = sum(r * liquid.amounts[name] for name, r in _sizes(liquid, "r").items())
    areas = {name: q * liquid.amounts[name] for name, q in _sizes(liquid, "q").items()}
    area = sum(areas.values())
    combinatorial = liquid.total * casadi.log(liquid.total / volume)
    combinatorial += _COORDINATION_NUMBER / 2 * area * casadi.log(volume / area)
    long_range = {"debye_hueckel": _long_range(liquid)} if liquid.ions else {}
    return long_range | {"combinatorial": combinatorial, "residual": _residual(liquid, areas, area)}


def _long_range(liquid: Liquid) -> SX:
    """In the mixed solvent, as Choi; with a stated `A`, in the water alone, as Thomsen."""
    stated = "A" in liquid.conditions.chemistry.activity_data
    solvent = water_dielectric(liquid) if stated else mixed_dielectric(liquid)
    slope = liquid.activity_datum("A", solvent.limiting_slope)
    return debye_hueckel(liquid, solvent.mass, slope, size_parameter(liquid, solvent))


def _sizes(liquid: Liquid, key: str) -> dict[str, Scalar]:
    """r or q of every species. A product defaults to the sum of the components in it, the rest to water's."""
    chemistry = liquid.conditions.chemistry
    water = liquid.species_datum(WATER, key)
    network = build_network(chemistry)
    sizes = {name: liquid.species_datum(name, key, water, "water's") for name in network.components[:-1]}
    for name in network.products:
        held = network.content[name]
        parts = {
            part: float(n) for part, n in held.items() if n > 0 and part not in (WATER, chemistry.proton)
        }
        note = " + ".join(part if n == 1 else f"{n:g} {part}" for part, n in parts.items())
        default = sum(n * sizes[part] for part, n in parts.items()) if parts else water
        sizes[name] = liquid.species_datum(name, key, default, f"that of {note}" if parts else "water's")
    return sizes | {WATER: water}


def _energies(liquid: Liquid) -> dict[Members, SX]:
    """tau_ij in kelvin, of neighbour i round centre j, for the pairs that state it or u."""
    energies: dict[Members, SX] = {}
    for pair in combinations(liquid.amounts, 2):
        taus = {pair: "tau_ij", pair[::-1]: "tau_ji"}
        if liquid.has_pair(pair, "u") and not any(liquid.has_pair(pair, key) for key in taus.values()):
            unlike = liquid.pair_datum(pair, "u")
            for neighbour, centre in taus:
                energies[neighbour, centre] = unlike - liquid.pair_datum((centre, centre), "u", 0)
            continue
        for members, key in taus.items():
            tau = liquid.pair_datum(pair, key, 0)
            if liquid.has_pair(pair, key):
                energies[members] = tau
    return energies


def _residual(liquid: Liquid, areas: dict[str, SX], area: SX) -> SX:
    """-sum_j q_j n_j ln(sum_i theta_i psi_ij), with psi_ij = exp(-tau_ij / T)."""
    psi = {members: casadi.exp(-tau / liquid.T) for members, tau in _energies(liquid).items()}
    energy = SX(0)
    for centre in areas:
        if any((name, centre) in psi for name in areas):
            # Summed in full: published sets switch a pair off with a psi too small to subtract from 1.
            local = sum(own * psi.get((name, centre), 1) for name, own in areas.items())
            energy -= areas[centre] * casadi.log(local / area + TINY)
    return energy
