"""The Henry constant of a mixed solvent, as a term of the excess Gibbs energy.

Vivier 2012, Eqs. 3, 4 and 16, and Choi 2021, Eq. 21. Inside the Gibbs energy the rule also moves the
solvents' activities and the enthalpy, as the Gibbs-Duhem equation demands.
"""

from __future__ import annotations

from collections.abc import Callable

import casadi
from casadi import SX

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Henry, Pair
from reactnet.thermo.conditions import Conditions
from reactnet.thermo.density import brelvi_oconnell_volume
from reactnet.thermo.liquid import Liquid


def _ln_mole_fraction_henry(conditions: Conditions, henry: Henry, solvent: str) -> SX:
    value = conditions.value(henry.ln_value)
    if henry.scale == "mole_fraction":
        return value
    to_molal = conditions.ln_per_molal(henry.scale, solvent)
    return value + to_molal - conditions.ln_per_molal("mole_fraction", solvent)


def _ln_ratio(liquid: Liquid, pair: Pair) -> SX:
    """ln of the constant in the amine over that in water. By the N2O analogy, N2O's ratio is the gas's."""
    conditions, (gas, amine) = liquid.conditions, pair.members
    key = "H" if "H" in pair.henry else "H_N2O"
    liquid.read.add((pair.members, key))
    in_water = conditions.chemistry.species[gas].henry.get(key)
    if in_water is None:
        raise SystemFileError(f"{key} in {amine} needs {key} in water: state it under {gas}.", pair.position)
    in_amine = _ln_mole_fraction_henry(conditions, pair.henry[key], amine)
    return in_amine - _ln_mole_fraction_henry(conditions, in_water, WATER)


def _weights(liquid: Liquid, gas: str) -> dict[str, SX]:
    """Each solvent's weight, not yet normalised."""
    conditions = liquid.conditions
    missing = [name for name in (gas, *liquid.solvents) if not conditions.has(name, "characteristic_volume")]
    if missing:
        liquid.note_default(
            f"characteristic_volume of {', '.join(missing)}: Henry constants of {gas} mix by mole fraction"
        )
        return {name: liquid.amounts[name] for name in liquid.solvents}
    for name in liquid.solvents:
        if not conditions.has(name, "density"):
            liquid.note_default(f"density of {name}: water's")
    return {
        name: liquid.amounts[name] * casadi.power(brelvi_oconnell_volume(conditions, gas, name), 2 / 3)
        for name in liquid.solvents
    }


def mixed_solvent_henry(liquid: Liquid, ln_gamma_in_pure: Callable[[str, str], SX]) -> SX:
    """The term of nG/RT that turns water's Henry constants into the mixed solvent's.

    `ln_gamma_in_pure(gas, amine)` is the rest of the model at infinite dilution in the pure amine,
    relative to infinite dilution in water.
    """
    chemistry, term = liquid.conditions.chemistry, SX(0)
    for gas in chemistry.gases:
        stated = {pair.members: pair for pair in chemistry.pairs if pair.henry}
        shifts = {}
        for amine in chemistry.amines:
            if pair := stated.get((gas, amine)):
                shifts[amine] = _ln_ratio(liquid, pair) - ln_gamma_in_pure(gas, amine)
            else:
                liquid.note_default(f"Henry constant of {gas} in {amine}: water's")
        if shifts:
            weights = _weights(liquid, gas)
            shift = sum(weights[amine] * value for amine, value in shifts.items()) / sum(weights.values())
            term += liquid.amounts[gas] * shift
    return term
