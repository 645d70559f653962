"""Enthalpies in kJ, from the temperature derivatives of the same constants and Gibbs energy that are solved.

The liquid's enthalpy is Eq. 23 of Vivier et al. 2012, rearranged into the pure components and the heats
of dissolving, reacting and mixing them. A gas is absorbed from the ideal-gas state.
"""

from __future__ import annotations

from collections.abc import Collection

import casadi

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.derivatives import EquilibriumDerivatives
from reactnet.equilibrium.formulation.equations import feedback
from reactnet.equilibrium.formulation.feed import feed_of
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.model.chemistry import WATER
from reactnet.model.constants import GAS_CONSTANT
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.standard_state import component_enthalpy

DISSOLUTION, EXCESS = "dissolution", "excess"

# kJ/(mol K): an inert gas is ideal and diatomic, like nitrogen
_INERT_HEAT_CAPACITY = 3.5 * GAS_CONSTANT / 1000


def _rt_squared(phases: Phases) -> Scalar:
    return GAS_CONSTANT / 1000 * phases.temperature**2


def van_t_hoff(phases: Phases, ln_constant: Scalar) -> Scalar:
    """Return the van 't Hoff enthalpy, R T^2 d ln K / dT at constant composition, in kJ/mol."""
    return _rt_squared(phases) * casadi.gradient(casadi.SX(ln_constant), phases.temperature)


def excess_enthalpy(phases: Phases) -> Scalar:
    """Return the liquid's excess enthalpy in kJ, with water and the amines referred to their pure liquids."""
    return -_rt_squared(phases) * phases.excess_gibbs_slope


def contributions(derivatives: EquilibriumDerivatives) -> dict[str, Scalar]:
    """Return the liquid's enthalpy minus that of its pure components, in kJ, split into parts.

    There is one part for each reaction, one for dissolving the gases and one for the excess enthalpy.
    """
    phases, closed = derivatives.phases, derivatives.direct
    if variables := feedback(phases.chemistry):
        raise InputError(
            f"The constants depend on the solution ({variables[0]}), so the liquid has no enthalpy. "
            "Only dH_differential is defined, by the Clausius-Clapeyron equation."
        )
    recipe, parts = phases.network.recipe, {}
    # A solid counts as the species that it dissolves into, less the heat of dissolving it.
    formed, extents = dict(phases.amount), {}
    for solid, reaction in phases.chemistry.solids.items():
        extents[reaction.name] = -phases.solids[solid] / float(reaction.solid_dissolved)
        for species, n in reaction.dissolved.items():
            formed[species] = formed.get(species, 0) - float(n) * extents[reaction.name]
    for name, ln_k in closed.ln_k.items():
        extent = sum(float(recipe[s].get(name, 0)) * formed[s] for s in phases.network.products)
        parts[name] = extents.get(name, extent) * van_t_hoff(phases, ln_k)
    parts[DISSOLUTION] = -sum(phases.held(g) * van_t_hoff(phases, h) for g, h in closed.ln_henry.items())
    # K refers to amines at infinite dilution, so add the heat of diluting the amine that has reacted.
    parts[EXCESS] = excess_enthalpy(phases) - sum(
        (phases.totals[amine] + phases.brought(amine) - phases.amount[amine]) * van_t_hoff(phases, ln_gamma)
        for amine, ln_gamma in phases.ln_gamma_infinity.items()
    )
    return parts


def liquid_enthalpy(derivatives: EquilibriumDerivatives) -> Scalar:
    """Return the liquid's enthalpy in kJ, relative to the same zero as the file's enthalpies of formation."""
    phases = derivatives.phases
    given = {**phases.totals, WATER: phases.water_total()}
    given |= {gas: phases.dissolved(gas) for gas in phases.specified}
    names = [x for x in phases.network.components if x in given or phases.reagent_content]
    totals = {name: given.get(name, 0) + phases.brought(name) for name in names}
    pure = sum(
        total * component_enthalpy(phases.conditions, name, phases.ln_gamma_infinity)
        for name, total in totals.items()
    )
    return pure + sum(contributions(derivatives).values())


def clausius_clapeyron_heat(derivatives: EquilibriumDerivatives, gas: str) -> Scalar:
    """Return the heat of absorption in kJ/mol by the Clausius-Clapeyron equation.

    This is R d ln P / d(1/T) at constant loading (Choi et al. 2021, Eq. 48; Yu et al. 2024, Eq. 28).
    """
    phases = derivatives.phases
    return -_rt_squared(phases) * derivatives.per_kelvin(phases.ln_pressure[gas])


def differential_heat(derivatives: EquilibriumDerivatives, gas: str) -> Scalar:
    """Return the differential heat of absorption in kJ/mol.

    This is the enthalpy balance (Vivier et al. 2012, Eq. 22) for an infinitesimal amount of gas. If the
    constants depend on the solution, the liquid has no enthalpy, and the Clausius-Clapeyron heat is used.
    """
    if feedback(derivatives.phases.chemistry):
        return clausius_clapeyron_heat(derivatives, gas)
    return derivatives.per_mole(sum(contributions(derivatives).values()), gas)


def integral_heat(derivatives: EquilibriumDerivatives, gas: str, part: str | None = None) -> Scalar:
    """Return the integral heat of absorption in kJ/mol, or one `part` of it (see `contributions`).

    This is the change in enthalpy from the solvent without this gas to the present state, per mole absorbed.
    In a flash it is per mole fed, as a calorimeter gives it, and includes the solvent that evaporates.
    """
    phases, parts = derivatives.phases, contributions(derivatives)
    enthalpy = parts[part] if part else sum(parts.values())
    loaded, unloaded = derivatives.here(enthalpy), derivatives.without(enthalpy, gas)
    if not derivatives.specification.is_flash:
        return (loaded - unloaded) / phases.dissolved(gas)
    feed = feed_of(phases)
    evaporation = 0 if part else _evaporation(phases)
    return (loaded * feed.liquid_size() + evaporation - unloaded / feed.water()) / feed.amount(gas)


def _to_ideal_gas(phases: Phases, name: str) -> Scalar:
    """Return the enthalpy of water or an amine as an ideal gas less that of its pure liquid, in kJ/mol.

    Without a stated heat of vaporisation, the slope of the saturated liquid's fugacity gives it.
    """
    conditions, ln_phi = phases.conditions, phases.vapour.ln_phi_saturated.get(name, 0.0)
    slope = van_t_hoff(phases, casadi.log(conditions.datum(name, "vapour_pressure")))
    if not conditions.has(name, "heat_of_vaporisation"):
        return slope + van_t_hoff(phases, ln_phi)
    # Take off the saturated vapour's residual enthalpy. That vapour is so dilute that Z - 1 is ln phi.
    return conditions.datum(name, "heat_of_vaporisation") + van_t_hoff(phases, ln_phi) - ln_phi * slope


def _evaporation(phases: Phases) -> Scalar:
    """Return the heat that turns a flash's evaporated solvents into ideal gases, in kJ/kg of feed water."""
    solvents = (name for name in phases.volatile if name not in phases.specified)
    return sum(feed_of(phases).vaporised(name) * _to_ideal_gas(phases, name) for name in solvents)


def vapour_enthalpies(phases: Phases) -> dict[str, Scalar]:
    """Return the kJ/mol of each volatile species in the vapour. All share its mean residual enthalpy."""
    residual = -_rt_squared(phases) * feed_of(phases).ln_phi_slope(phases.temperature)
    return {
        name: component_enthalpy(phases.conditions, name, phases.ln_gamma_infinity)
        + (0 if name in phases.specified else _to_ideal_gas(phases, name))
        + residual
        for name in phases.volatile
    }


def specific_vapour_enthalpy(phases: Phases, names: Collection[str]) -> Scalar:
    """Return the kJ/kg of these species together, in the vapour that is in equilibrium with the liquid."""
    each, pressures = vapour_enthalpies(phases), {name: phases.pressure[name] for name in names}
    return sum(pressures[name] * each[name] for name in names) / phases.mass(pressures)


def inert_enthalpy(amount: Scalar, warming: Scalar) -> Scalar:
    """Return the kJ that warm some moles of inert gas by some kelvins."""
    return amount * _INERT_HEAT_CAPACITY * warming


def vapour_enthalpy(phases: Phases) -> Scalar:
    """Return the enthalpy of a flash's vapour on the liquid's scale, in kJ per kg of the feed's water.

    The inert gas is left out.
    """
    return sum(feed_of(phases).vaporised(name) * each for name, each in vapour_enthalpies(phases).items())


def duty(derivatives: EquilibriumDerivatives) -> Scalar:
    """Return the heat that takes a liquid feed at T_feed to the liquid and vapour of its flash, in kJ/kg."""
    phases, feed, liquid = derivatives.phases, derivatives.feed("duty"), liquid_enthalpy(derivatives)
    before = derivatives.elsewhere(liquid, "feed", feed.temperature, feed.totals) / feed.water()
    inert = inert_enthalpy(feed.inert, phases.temperature - feed.temperature)
    return (liquid * feed.liquid_size() + vapour_enthalpy(phases) + inert - before) / feed.mass()
