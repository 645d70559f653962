"""Deshmukh and Mather 1981, on the molal scale, with one size for all ions.

ln gamma_i = -A z_i^2 sqrt(I) / (1 + B a sqrt(I)) + 2 sum_j beta_ij m_j. With a size for each ion these
would not be the derivatives of any Gibbs energy.
"""

from __future__ import annotations

from itertools import combinations_with_replacement

from casadi import SX

from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import debye_hueckel, size_parameter, water_dielectric


def deshmukh_mather(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT. A stated `A` is the natural-log constant; the default is water's at T."""
    water = water_dielectric(liquid)
    slope = liquid.activity_datum("A", water.limiting_slope)
    interactions = SX(0)
    for first, second in combinations_with_replacement(liquid.molality, 2):
        beta = liquid.pair_datum((first, second), "beta", 0) * (1 if first == second else 2)
        interactions += beta * liquid.amounts[first] * liquid.amounts[second]
    return {
        "debye_hueckel": debye_hueckel(liquid, liquid.water_mass, slope, size_parameter(liquid, water)),
        "interactions": interactions / liquid.water_mass,
    }
