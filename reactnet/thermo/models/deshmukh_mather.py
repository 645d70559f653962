"""Deshmukh and Mather 1981, on the molal scale, with one size for all ions, and a combining rule for beta.

ln gamma_i = -A z_i^2 sqrt(I) / (1 + B a sqrt(I)) + 2 sum_j beta_ij m_j. With a size for each ion these
would not be the derivatives of any Gibbs energy.

A pair that states no beta has s_i |z_j| + s_j |z_i| + t_i M_j + t_j M_i, where M is the kg/mol of amine in a
species, and s and t are its `beta_charge` and `beta_amine` plus those of that amine. The rule is linear in
each member, so an amine blended with a copy of itself is the same liquid.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

from casadi import SX

from reactnet.model.network import build_network
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import (
    born,
    debye_hueckel,
    mixed_dielectric,
    size_parameter,
    water_dielectric,
)


@dataclass(frozen=True)
class _Rule:
    """One half of the combining rule: each solute's coefficient, and its share of what they act on."""

    coefficient: Mapping[str, SX]
    share: Mapping[str, Scalar]

    def acts(self, first: str, second: str) -> bool:
        return bool(self.share[second]) and not self.coefficient[first].is_zero()

    def beta(self, first: str, second: str) -> SX:
        return self.coefficient[first] * self.share[second] + self.coefficient[second] * self.share[first]


def _rules(liquid: Liquid) -> list[_Rule]:
    conditions, chemistry = liquid.conditions, liquid.conditions.chemistry
    content = build_network(chemistry).content
    amines = {
        name: {amine: float(count) for amine, count in content[name].items() if amine in chemistry.amines}
        for name in liquid.molality
    }

    def stated(key: str) -> dict[str, SX]:
        own = {name: conditions.datum(name, key) if conditions.has(name, key) else SX(0) for name in amines}
        return {
            name: sum((count * own[amine] for amine, count in held.items() if amine != name), own[name])
            for name, held in amines.items()
        }

    def amine_mass(name: str) -> float:
        return sum(count * conditions.molar_mass(amine) for amine, count in amines[name].items())

    with_charge, with_amine = stated("beta_charge"), stated("beta_amine")
    for name in (name for name, held in amines.items() if held):
        charge = liquid.charges[name]
        with_charge[name] += abs(charge) * liquid.activity_datum(
            "typical_cation" if charge > 0 else "typical_anion", 0
        )
        if "typical_amine" in chemistry.activity_data:
            with_charge[name] += amine_mass(name) * liquid.activity_datum("typical_amine")
    rules = [_Rule(with_charge, {name: abs(liquid.charges[name]) for name in amines})]
    # A file that does not use this half need not give the amines' molar masses.
    if not all(coefficient.is_zero() for coefficient in with_amine.values()):
        rules.append(_Rule(with_amine, {name: amine_mass(name) for name in amines}))
    return rules


def _interactions(liquid: Liquid) -> SX:
    """The sum of beta_ij n_i n_j. The rule's part factorises, so only stated pairs cost a term each."""
    rules, amounts = _rules(liquid), liquid.amounts

    def summed(factors: Mapping[str, Scalar]) -> SX:
        return sum((factor * amounts[name] for name, factor in factors.items()), SX(0))

    total = 2 * sum((summed(rule.coefficient) * summed(rule.share) for rule in rules), SX(0))
    for pair in combinations_with_replacement(liquid.molality, 2):
        first, second = pair
        if liquid.has_pair(pair, "beta"):
            change = liquid.pair_datum(pair, "beta") - sum((rule.beta(*pair) for rule in rules), SX(0))
        elif liquid.has_pair(pair, "beta_offset"):
            change = liquid.pair_datum(pair, "beta_offset")
        else:
            is_ruled = any(rule.acts(first, second) or rule.acts(second, first) for rule in rules)
            liquid.pair_datum(pair, "beta", 0, "by the combining rule" * is_ruled)  # records the default
            continue
        total += change * (1 if first == second else 2) * amounts[first] * amounts[second]
    return total


def _medium_mass(liquid: Liquid) -> SX:
    """The kilograms in which the solutes meet: the water, and the share `crowding` of their own mass."""
    if "crowding" not in liquid.conditions.chemistry.activity_data:
        return liquid.water_mass
    solutes = sum(liquid.amounts[name] * liquid.conditions.molar_mass(name) for name in liquid.molality)
    return liquid.water_mass + liquid.activity_datum("crowding") * solutes


def deshmukh_mather(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT. A stated `A` is the natural-log constant; the default is water's at T."""
    water = water_dielectric(liquid)
    slope = liquid.activity_datum("A", water.limiting_slope)
    terms = {
        "debye_hueckel": debye_hueckel(liquid, liquid.water_mass, slope, size_parameter(liquid, water)),
        "interactions": _interactions(liquid) / _medium_mass(liquid),
    }
    if "born" in liquid.conditions.chemistry.activity_data:
        terms["born"] = liquid.activity_datum("born") * born(liquid, mixed_dielectric(liquid))
    return terms
