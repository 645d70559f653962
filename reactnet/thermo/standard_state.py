"""Equilibrium constants and enthalpies from the species' standard states (Vivier 2012, Eqs. 12, 17-29)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import casadi
import numpy as np
from casadi import SX

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import HYDRONIUM, WATER, Reaction, Species
from reactnet.model.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE, STANDARD_PRESSURE
from reactnet.model.expression import Variable
from reactnet.thermo.conditions import Conditions, Scalar

_R = GAS_CONSTANT / 1000  # kJ/(mol K)
_QUADRATURE_POINTS = 8
_FORMATION_KEYS = ("gibbs_formation", "enthalpy_formation", "heat_capacity")

# The states in which a species' data may be given; the first is the default.
_STATES = {"water": ("liquid", "gas"), "amine": ("liquid", "gas", "aqueous"), "gas": ("gas", "aqueous")}


def _state(species: Species) -> str:
    allowed = _STATES.get(species.role, ("aqueous",))
    state = species.text.get("state", allowed[0])
    if state not in allowed:
        raise SystemFileError(
            f"The state of {species.name} must be {' or '.join(allowed)}, not '{state}'.", species.position
        )
    return state


def _is_conventional_proton(species: Species) -> bool:
    return species.role == "proton" and not any(key in species.data for key in _FORMATION_KEYS)


def _heat_increments(conditions: Conditions, name: str, purpose: str) -> Iterator[tuple[SX, SX]]:
    """Gauss-Legendre temperatures between 298.15 K and T, each with its share of Cp dT in kJ/mol."""
    span = SX(conditions.temperature) - REFERENCE_TEMPERATURE
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    # All nodes go through the expression as one vector, which is built several times sooner.
    temperatures = REFERENCE_TEMPERATURE + span * SX((1 + nodes) / 2)
    heat_capacities = replace(conditions, temperature=temperatures).datum(name, "heat_capacity", purpose)
    heats = heat_capacities * span * SX(weights / 2000)
    return zip(casadi.vertsplit(temperatures), casadi.vertsplit(heats), strict=True)


def _formation(conditions: Conditions, name: str, key: str, purpose: str) -> SX:
    return replace(conditions, temperature=REFERENCE_TEMPERATURE).datum(name, key, purpose)


def ln_henry(conditions: Conditions, gas: str, variable: Callable[[Variable], Scalar] | None = None) -> SX:
    """ln of a gas's Henry constant in water, in kPa kg/mol."""
    species = conditions.chemistry.species[gas]
    if "H" not in species.henry:
        raise SystemFileError(f"The Henry constant H of {gas} in water is needed.", species.position)
    henry = species.henry["H"]
    return conditions.value(henry.ln_value, variable) + conditions.ln_per_molal(henry.scale)


def _reduced_gibbs(
    conditions: Conditions, name: str, ln_gamma_infinity: Mapping[str, Scalar], purpose: str
) -> SX:
    """G/RT of pure liquid water, or of any other species at 1 mol/kg and infinite dilution in it."""
    species = conditions.chemistry.species[name]
    if _is_conventional_proton(species):
        return _reduced_gibbs(conditions, WATER, {}, purpose) if name == HYDRONIUM else SX(0)
    state, inverse = _state(species), 1 / SX(conditions.temperature)
    gibbs = _formation(conditions, name, "gibbs_formation", purpose)
    enthalpy = _formation(conditions, name, "enthalpy_formation", purpose)
    warming = sum(heat * (inverse - 1 / at) for at, heat in _heat_increments(conditions, name, purpose))
    reduced = ((gibbs - enthalpy) / REFERENCE_TEMPERATURE + enthalpy * inverse + warming) / _R
    if state == "gas" and species.role == "gas":
        reduced += ln_henry(conditions, name) - casadi.log(STANDARD_PRESSURE)
    elif state == "gas":
        reduced += casadi.log(conditions.datum(name, "vapour_pressure", purpose) / STANDARD_PRESSURE)
    if species.role == "amine" and state != "aqueous":
        reduced += ln_gamma_infinity.get(name, 0.0) + conditions.ln_per_molal("mole_fraction")
    return reduced


def ln_k_from_species(
    conditions: Conditions, reaction: Reaction, ln_gamma_infinity: Mapping[str, Scalar]
) -> SX:
    """ln K on the molal scale, with every solute and amine referred to infinite dilution in water."""
    purpose = f"Reaction {reaction.name} takes its K from its species, so it"
    return -sum(
        (
            float(coefficient) * _reduced_gibbs(conditions, name, ln_gamma_infinity, purpose)
            for name, coefficient in reaction.coefficients.items()
        ),
        SX(0),
    )


def component_enthalpy(
    conditions: Conditions, name: str, ln_gamma_infinity: Mapping[str, Scalar] | None = None
) -> SX:
    """kJ/mol of water or an amine as a pure liquid, a gas as an ideal gas, or any other component aqueous.

    A missing enthalpy of formation counts as zero. The temperature must be a symbol.
    """
    species = conditions.chemistry.species[name]
    if _is_conventional_proton(species):
        return component_enthalpy(conditions, WATER) if name == HYDRONIUM else SX(0)
    purpose, state = "The enthalpy of the liquid", _state(species)
    enthalpy = sum((heat for _, heat in _heat_increments(conditions, name, purpose)), SX(0))
    if "enthalpy_formation" in species.data:
        enthalpy += _formation(conditions, name, "enthalpy_formation", purpose)

    def van_t_hoff(logarithm: Scalar) -> SX:
        return _R * conditions.temperature**2 * casadi.gradient(SX(logarithm), conditions.temperature)

    if state == "gas" and species.role != "gas":
        if "heat_of_vaporisation" in species.data:
            return enthalpy - conditions.datum(name, "heat_of_vaporisation")
        return enthalpy - van_t_hoff(casadi.log(conditions.datum(name, "vapour_pressure", purpose)))
    if state == "aqueous" and species.role == "gas":
        return enthalpy + van_t_hoff(ln_henry(conditions, name))
    if state == "aqueous" and species.role == "amine":
        return enthalpy + van_t_hoff((ln_gamma_infinity or {}).get(name, 0.0))
    return enthalpy
