"""The electrolyte NRTL model, in the form of Song and Chen 2009 (Vivier 2012, Eqs. 30-34)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, product

import casadi
from casadi import SX

from reactnet.thermo.conditions import TINY, Scalar
from reactnet.thermo.liquid import Liquid, Members
from reactnet.thermo.models.electrostatics import Dielectric, born, mixed_dielectric

_CLOSEST_APPROACH = 14.9

# The defaults of Vivier 2012 for a molecule and an ion pair.
_ALPHA, _TAU_MOLECULE_SALT, _TAU_SALT_MOLECULE = 0.2, 8, -4


@dataclass(frozen=True, eq=False)
class _Contact:
    """tau and G = exp(-alpha tau) of a neighbour round a central species."""

    tau: Scalar
    factor: Scalar


def _contact(tau: Scalar, alpha: Scalar) -> _Contact:
    return _Contact(tau, casadi.exp(-alpha * tau))


_NEUTRAL = _contact(0.0, _ALPHA)
_MOLECULE_ROUND_ION = _contact(_TAU_MOLECULE_SALT, _ALPHA)
_ION_ROUND_MOLECULE = _contact(_TAU_SALT_MOLECULE, _ALPHA)


def enrtl(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT."""
    if not liquid.ions:
        return {"local_composition": _local_composition(liquid)}
    solvent = mixed_dielectric(liquid)
    return {
        "pitzer_debye_hueckel": _pitzer_debye_hueckel(liquid, solvent),
        "born": born(liquid, solvent),
        "local_composition": _local_composition(liquid),
    }


def _pitzer_debye_hueckel(liquid: Liquid, solvent: Dielectric) -> SX:
    slope = solvent.limiting_slope / 3 * casadi.sqrt(solvent.amount / solvent.mass)
    approach = liquid.activity_datum("closest_approach", _CLOSEST_APPROACH)
    root = casadi.sqrt(liquid.ionic_amount / liquid.total + TINY)
    return -4 / approach * slope * liquid.ionic_amount * casadi.log(1 + approach * root)


def _molecule_contacts(liquid: Liquid) -> dict[Members, _Contact]:
    contacts: dict[Members, _Contact] = {(name, name): _NEUTRAL for name in liquid.molecules}
    for pair in combinations(liquid.molecules, 2):
        for members, key in ((pair, "tau_ij"), (pair[::-1], "tau_ji")):
            tau = liquid.pair_datum(pair, key, 0)
            stated = liquid.has_pair(pair, key)
            contacts[members] = (
                _contact(tau, liquid.pair_datum(pair, "alpha", _ALPHA)) if stated else _NEUTRAL
            )
    return contacts


def _usual_contact(liquid: Liquid, molecule: str, key: str, otherwise: _Contact) -> _Contact:
    """A molecule's contact with any salt for which no pair states one."""
    conditions = liquid.conditions
    return _contact(conditions.datum(molecule, key), _ALPHA) if conditions.has(molecule, key) else otherwise


def _salt_tau(liquid: Liquid, members: Members, key: str, usual: _Contact) -> Scalar:
    """The tau that a pair states, or else the molecule's usual one, which is then reported as a default."""
    if liquid.has_pair(members, key) or usual in (_MOLECULE_ROUND_ION, _ION_ROUND_MOLECULE):
        return liquid.pair_datum(members, key, usual.tau)
    return liquid.pair_datum(members, key, usual.tau, f"as stated for {members[0]}")


def _ion_contacts(liquid: Liquid, molecule: str) -> dict[Members, _Contact]:
    """A molecule with each ion: G and alpha of its salts, averaged over the counter-ions' charge fractions.

    The fractions add up to one, so only the salts that depart from the default need to be summed.
    """
    round_ion = _usual_contact(liquid, molecule, "tau_molecule_salt", _MOLECULE_ROUND_ION)
    round_molecule = _usual_contact(liquid, molecule, "tau_salt_molecule", _ION_ROUND_MOLECULE)
    default = (_ALPHA, round_ion.factor, round_molecule.factor)
    averages: dict[str, list[Scalar]] = {}
    for cation, anion in product(liquid.cations, liquid.anions):
        members = (molecule, cation, anion)
        outward = _salt_tau(liquid, members, "tau_ij", round_ion)
        inward = _salt_tau(liquid, members, "tau_ji", round_molecule)
        alpha = liquid.pair_datum(members, "alpha", _ALPHA)
        if any(liquid.has_pair(members, key) for key in ("tau_ij", "tau_ji", "alpha")):
            salt = (alpha, casadi.exp(-alpha * outward), casadi.exp(-alpha * inward))
            for ion, counter_ion in ((cation, anion), (anion, cation)):
                share = liquid.charge_fractions[counter_ion]
                parts = zip(averages.get(ion, default), salt, default, strict=True)
                averages[ion] = [so_far + share * (own - usual) for so_far, own, usual in parts]
    contacts: dict[Members, _Contact] = {}
    for ion in liquid.ions:
        contacts[molecule, ion], contacts[ion, molecule] = round_ion, round_molecule
        if ion in averages:
            alpha, *factors = averages[ion]
            contacts[molecule, ion], contacts[ion, molecule] = (
                _Contact(-casadi.log(factor) / alpha, factor) for factor in factors
            )
    return contacts


def _lumped(keys: Iterable[tuple[str, _Contact]], weights: Mapping[str, SX]) -> dict[_Contact, SX]:
    """The total weight of the neighbours that share each contact."""
    lumps: dict[_Contact, SX] = {}
    for name, contact in keys:
        lumps[contact] = lumps.get(contact, 0) + weights[name]
    return lumps


def _local_composition(liquid: Liquid) -> SX:
    """sum_j X_j (sum_i X_i G_ij tau_ij) / (sum_i X_i G_ij); no ion has a neighbour of its own sign."""
    weights = {name: max(1, abs(liquid.charges[name])) * n for name, n in liquid.amounts.items()}
    contacts = _molecule_contacts(liquid)
    for molecule in liquid.molecules:
        contacts |= _ion_contacts(liquid, molecule)
    for cation, anion in product(liquid.cations, liquid.anions):
        contacts[cation, anion] = contacts[anion, cation] = _NEUTRAL

    # Centres with the same neighbours and contacts share one cell.
    cells: dict[tuple[tuple[str, _Contact], ...], SX] = {}
    for centre, weight in weights.items():
        cell = tuple((name, contacts[name, centre]) for name in weights if (name, centre) in contacts)
        cells[cell] = cells.get(cell, 0) + weight
    energy = SX(0)
    for cell, weight in cells.items():
        local = {contact: lump * contact.factor for contact, lump in _lumped(cell, weights).items()}
        energy += weight * sum(share * contact.tau for contact, share in local.items()) / sum(local.values())
    return energy
