"""Deshmukh and Mather 1981, on the molal scale, with one size for all ions, and a combining rule for beta.

ln gamma_i = -A z_i^2 sqrt(I) / (1 + B a sqrt(I)) + 2 sum_j beta_ij m_j. With a size for each ion these
would not be the derivatives of any Gibbs energy.

A pair that states no beta has s_i |z_j| + s_j |z_i| + t_i a_j + t_j a_i, where a counts the amine molecules
in a species, and s and t are its `beta_charge` and `beta_amine` plus those of these amines. The rule is
linear in each member, so an amine blended with a copy of itself is the same liquid.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations_with_replacement

from casadi import SX

from reactnet.model.network import build_network
from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import debye_hueckel, size_parameter, water_dielectric

# One half of the rule: each solute's coefficient, and how much it holds of what the coefficients refer to
Rule = tuple[Mapping[str, SX], Mapping[str, float]]


def _rules(liquid: Liquid) -> list[Rule]:
    chemistry = liquid.conditions.chemistry
    content = build_network(chemistry).content
    amines = {
        name: {amine: float(count) for amine, count in content[name].items() if amine in chemistry.amines}
        for name in liquid.molality
    }

    def coefficients(key: str) -> dict[str, SX]:
        own = {
            name: liquid.species_datum(name, key) if liquid.conditions.has(name, key) else SX(0)
            for name in amines
        }
        return {
            name: sum((count * own[amine] for amine, count in held.items() if amine != name), own[name])
            for name, held in amines.items()
        }

    return [
        (coefficients("beta_charge"), {name: abs(liquid.charges[name]) for name in amines}),
        (coefficients("beta_amine"), {name: sum(held.values()) for name, held in amines.items()}),
    ]


def _interactions(liquid: Liquid) -> SX:
    """The sum of beta_ij n_i n_j. The rule's part factorises, so only stated pairs cost a term each."""
    rules, amounts = _rules(liquid), liquid.amounts

    def summed(factors: Mapping[str, SX | float]) -> SX:
        return sum((factor * amounts[name] for name, factor in factors.items()), SX(0))

    total = 2 * sum((summed(own) * summed(held) for own, held in rules), SX(0))
    for pair in combinations_with_replacement(liquid.molality, 2):
        first, second = pair
        ruled = sum((own[first] * held[second] + own[second] * held[first] for own, held in rules), SX(0))
        if liquid.has_pair(pair, "beta"):
            change = liquid.pair_datum(pair, "beta") - ruled
        elif liquid.has_pair(pair, "beta_offset"):
            change = liquid.pair_datum(pair, "beta_offset")
        else:
            change = liquid.pair_datum(pair, "beta", 0, "" if ruled.is_zero() else "by the combining rule")
        total += change * (1 if first == second else 2) * amounts[first] * amounts[second]
    return total


def deshmukh_mather(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT. A stated `A` is the natural-log constant; the default is water's at T."""
    water = water_dielectric(liquid)
    slope = liquid.activity_datum("A", water.limiting_slope)
    return {
        "debye_hueckel": debye_hueckel(liquid, liquid.water_mass, slope, size_parameter(liquid, water)),
        "interactions": _interactions(liquid) / liquid.water_mass,
    }
