"""Volumes and densities of the liquid. The arithmetic is plain: it takes SX, floats and NumPy arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import casadi
import numpy as np

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.expression import TEMPERATURE, Leaf, Number, Reference, evaluate
from reactnet.thermo.conditions import TINY, Conditions, Scalar

# The loaded terms of Weiland et al. 1998 were measured with this gas and no other.
_WEILAND_GAS = "CO2"
_LITRES_PER_CM3 = 1e-3
_BRELVI_SEAM, _BRELVI_SEAM_WIDTH = 2.785, 0.05


def _functions(*values: Scalar) -> Scalar:
    return casadi if any(isinstance(value, casadi.SX) for value in values) else np


def _datum(conditions: Conditions, species: str, key: str) -> Scalar:
    """As `Conditions.datum`, but a number or an array wherever the conditions are."""
    item = conditions.chemistry.substances[species]
    if key not in item.data or _functions(conditions.temperature, *conditions.parameters.values()) is casadi:
        return conditions.datum(species, key, "The volume of the liquid")

    def leaf(part: Leaf) -> Scalar:
        if isinstance(part, Number):
            return np.float64(part.value)
        if isinstance(part, Reference):
            return np.float64(conditions.parameters.get(part.name, conditions.chemistry.values[part.name]))
        if part != TEMPERATURE:
            raise SystemFileError(f"Only a K or a Henry constant may depend on {part}.", item.position)
        return np.float64(conditions.temperature)

    value = evaluate(item.data[key], leaf, np)
    return value if np.ndim(value) else float(value)


def _weiland(conditions: Conditions, amine: str, key: str) -> Scalar:
    return _datum(conditions, amine, key) * _LITRES_PER_CM3 if conditions.has(amine, key) else 0.0


def molar_volume(conditions: Conditions, name: str) -> Scalar:
    """L/mol of a pure liquid. Without a density, an amine takes water's and a solute has no volume."""
    if name in conditions.chemistry.reagents and conditions.has(name, "partial_volume"):
        return _datum(conditions, name, "partial_volume") * _LITRES_PER_CM3
    stated = conditions.has(name, "density")
    if not stated and conditions.chemistry.substances[name].role not in ("amine", "water"):
        return 0.0
    return 1000 * conditions.molar_mass(name) / _datum(conditions, name if stated else WATER, "density")


def brelvi_oconnell_volume(conditions: Conditions, gas: str, solvent: str) -> Scalar:
    """L/mol of a gas at infinite dilution in a pure solvent (Brelvi and O'Connell 1972).

    The two branches of their correlation for the direct correlation integral are joined by a tanh.
    """
    volume = molar_volume(conditions, solvent)
    solvent_size = _datum(conditions, solvent, "characteristic_volume")
    gas_size = _datum(conditions, gas, "characteristic_volume")
    reduced = solvent_size * _LITRES_PER_CM3 / volume
    functions = _functions(reduced)
    above = reduced - 1
    bulk_modulus = functions.exp(above * (-0.42704 + above * (2.089 - 0.42367 * above))) - 1
    low = -2.4467 + 2.12074 * reduced
    high = 3.02214 + reduced * (-1.87085 + 0.71955 * reduced)
    share = (1 + functions.tanh((reduced - _BRELVI_SEAM) / _BRELVI_SEAM_WIDTH)) / 2
    minus_c12 = functions.exp(low + share * (high - low)) * (gas_size / solvent_size) ** 0.62
    return volume * (1 + minus_c12) / bulk_modulus


def _gas_volume_source(chemistry: Chemistry, gas: str) -> str | None:
    if "partial_volume" in chemistry.substances[gas].data:
        return "partial_volume"
    if all("characteristic_volume" in chemistry.substances[name].data for name in (gas, WATER)):
        return "characteristic_volume"
    return None


def gas_volume(conditions: Conditions, gas: str) -> Scalar:
    """L/mol of a gas at infinite dilution in water: as stated, else by Brelvi-O'Connell, else zero."""
    source = _gas_volume_source(conditions.chemistry, gas)
    if source == "partial_volume":
        return _datum(conditions, gas, source) * _LITRES_PER_CM3
    return brelvi_oconnell_volume(conditions, gas, WATER) if source else 0.0


def _volume(conditions: Conditions, totals: Mapping[str, Scalar]) -> Scalar:
    """Litres, by Weiland et al. 1998. In a blend each amine's terms count by its share of the amines."""
    chemistry = conditions.chemistry
    amines = [name for name in chemistry.amines if name in totals]
    amine_total = sum(totals[name] for name in amines)
    water, absorbed = totals.get(WATER, 0.0), totals.get(_WEILAND_GAS, 0.0)
    moles = amine_total + water + absorbed + TINY
    volume: Scalar = 0.0
    for name, amount in totals.items():
        own = gas_volume if name in chemistry.gases else molar_volume
        volume = volume + amount * own(conditions, name)
    for name in amines:
        volume = volume + _weiland(conditions, name, "weiland_interaction") * totals[name] * water / moles
        if _WEILAND_GAS in totals and conditions.has(name, "weiland_gas_volume"):
            change = _weiland(conditions, name, "weiland_gas_volume") - gas_volume(conditions, _WEILAND_GAS)
            d, e = _weiland(conditions, name, "weiland_d"), _weiland(conditions, name, "weiland_e")
            per_pair = change / (amine_total + TINY) + (d + e * amine_total / moles) / moles
            volume = volume + totals[name] * absorbed * per_pair
    return volume


def solvent_volume(conditions: Conditions, totals: Mapping[str, Scalar]) -> Scalar:
    """Litres of the gas-free solvent, for moles of amines, solutes and water. Gases are left out."""
    gases = conditions.chemistry.gases
    return _volume(conditions, {name: amount for name, amount in totals.items() if name not in gases})


def solution_density(conditions: Conditions, totals: Mapping[str, Scalar]) -> Scalar:
    """kg/m3 of the loaded solution, for total moles of amines, solutes, gases and water."""
    mass = sum(amount * conditions.molar_mass(name) for name, amount in totals.items())
    return 1000 * mass / _volume(conditions, totals)


def density_method(chemistry: Chemistry, present: Iterable[str]) -> str:
    """A sentence that says how the density of a liquid with these components is found."""
    names = set(present)
    amines = [name for name in chemistry.amines if name in names]

    def lacking(key: str, among: Iterable[str]) -> list[str]:
        return [name for name in among if name in names and key not in chemistry.substances[name].data]

    ideal = lacking("weiland_interaction", amines)
    clauses = []
    if weiland := [name for name in amines if name not in ideal]:
        clauses.append(f"the correlation of Weiland et al. 1998 for {', '.join(weiland)}")
    if ideal:
        clauses.append(f"ideal mixing of volumes for {', '.join(ideal)}")
    if not amines:
        clauses.append("that of pure water")
    if borrowed := lacking("density", amines):
        clauses.append(f"water's density assumed for {', '.join(borrowed)}")
    solutes = [name for name in chemistry.named("solute", "reagent") if name in names]
    if apparent := [x for x in chemistry.reagents if x in names and not lacking("partial_volume", [x])]:
        clauses.append(f"the partial volume of {', '.join(apparent)} added")
        solutes = [name for name in solutes if name not in apparent]
    weightless = lacking("density", solutes)
    if dense := [name for name in solutes if name not in weightless]:
        clauses.append(f"the volume of pure {', '.join(dense)} added")
    unloaded = lacking("weiland_gas_volume", amines)
    for gas in (name for name in chemistry.gases if name in names):
        covered = [name for name in amines if name not in unloaded] if gas == _WEILAND_GAS else []
        if covered:
            clauses.append(f"Weiland's loaded terms for {gas} in {', '.join(covered)}")
        if covered and not unloaded:
            continue
        label = f"{gas} in {', '.join(unloaded)}" if covered else gas
        if _gas_volume_source(chemistry, gas):
            clauses.append(f"the partial volume in water assumed for {label}")
        else:
            weightless.append(label)
    if weightless:
        clauses.append(f"no volume assumed for {', '.join(weightless)}")
    return f"Density: {'; '.join(clauses)}."
