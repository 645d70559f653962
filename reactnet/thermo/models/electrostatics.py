"""The solvent as a dielectric, and the Debye-Hueckel energy of the ions in it. Units are SI."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import casadi
import numpy as np
from casadi import SX

from reactnet.model.chemistry import WATER
from reactnet.model.constants import AVOGADRO, BOLTZMANN, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from reactnet.thermo.conditions import TINY, Scalar
from reactnet.thermo.liquid import Liquid

_VACUUM_BJERRUM = ELEMENTARY_CHARGE**2 / (4 * math.pi * VACUUM_PERMITTIVITY * BOLTZMANN)  # m K
_ION_SIZE = 4e-10  # m: that of bicarbonate in NeqSim's Deshmukh-Mather model
_BORN_RADIUS = 3e-10  # m
_FRACTION_DEPTH = 14


@dataclass(frozen=True)
class Dielectric:
    """The ion-free solvent: its moles, kilograms, density in kg/m3 and Bjerrum length in m."""

    amount: SX
    mass: SX
    density: SX
    bjerrum_length: SX

    @property
    def limiting_slope(self) -> SX:
        """A = 3 A_phi of ln gamma = -A z^2 sqrt(I), in (kg/mol)^0.5."""
        length = self.bjerrum_length
        return length * casadi.sqrt(2 * math.pi * AVOGADRO * length * self.density)

    @property
    def screening(self) -> SX:
        """B, the inverse Debye length over sqrt(I), in (kg/mol)^0.5 per m."""
        return 2 * self.limiting_slope / self.bjerrum_length


def water_dielectric(liquid: Liquid) -> Dielectric:
    """The water of the liquid alone."""
    length = _VACUUM_BJERRUM / (liquid.species_datum(WATER, "dielectric_constant") * liquid.T)
    density = liquid.species_datum(WATER, "density")
    return Dielectric(liquid.amounts[WATER], liquid.water_mass, density, length)


def mixed_dielectric(liquid: Liquid) -> Dielectric:
    """Water and the free amines: volumes add, and dielectric constants mix by mass fraction."""
    masses = {name: liquid.amounts[name] * liquid.conditions.molar_mass(name) for name in liquid.solvents}

    def pure(key: str) -> dict[str, SX]:
        water = liquid.species_datum(WATER, key)
        return {name: liquid.species_datum(name, key, water, "water's") for name in masses}

    mass = sum(masses.values())
    volume = sum(masses[name] / density for name, density in pure("density").items())
    permittivity = sum(masses[name] * value for name, value in pure("dielectric_constant").items()) / mass
    amount = sum(liquid.amounts[name] for name in masses)
    return Dielectric(amount, mass, mass / volume, _VACUUM_BJERRUM / liquid.T / permittivity)


def born(liquid: Liquid, solvent: Dielectric) -> SX:
    """The work of moving the ions from water into the mixed solvent."""
    if len(liquid.solvents) == 1:
        return SX(0)
    conditions, charging, defaulted = liquid.conditions, SX(0), []
    for ion in liquid.ions:
        if conditions.has(ion, "born_radius"):
            radius = conditions.datum(ion, "born_radius")
        else:
            radius = _BORN_RADIUS
            defaulted.append(ion)
        charging += liquid.charges[ion] ** 2 / (2 * radius) * liquid.amounts[ion]
    if defaulted:
        liquid.note_default(f"born_radius of {', '.join(defaulted)}: 3 angstrom")
    return (solvent.bjerrum_length - water_dielectric(liquid).bjerrum_length) * charging


def size_parameter(liquid: Liquid, solvent: Dielectric) -> SX:
    """b of the Debye-Hueckel denominator, in (kg/mol)^0.5: as stated, or B times the ion size."""
    if "b" in liquid.conditions.chemistry.activity_data:
        return liquid.activity_datum("b")
    return solvent.screening * liquid.activity_datum("ion_size", _ION_SIZE, "4 angstrom")


@cache
def _fraction() -> tuple[list[float], list[float]]:
    """1 / (3 - s - 4 s / (5 - 9 s / (7 - ...))) as two polynomials in s, with the highest power first."""
    above, below = np.array([2.0 * _FRACTION_DEPTH + 1]), np.ones(1)
    for level in range(_FRACTION_DEPTH, 1, -1):
        above, below = np.polysub((2 * level - 1) * above, level**2 * np.append(below, 0)), above
    return (below / below[-1]).tolist(), (np.polysub(above, np.append(below, 0)) / below[-1]).tolist()


def debye_hueckel(liquid: Liquid, solvent_mass: SX, slope: Scalar, size: Scalar) -> SX:
    """The nG/RT whose derivative is ln gamma = -slope z^2 sqrt(I) / (1 + size sqrt(I)).

    With y = size sqrt(I) it holds [ln(1 + y) - y + y^2/2] / y^3, which as written cancels to nothing in
    dilute solution. With u = y / (2 + y) the logarithm is 2 artanh(u), whose continued fraction lets the
    leading terms cancel exactly. Its relative error is below 1e-10 for y up to 5.
    """
    root = casadi.sqrt(liquid.ionic_amount / solvent_mass + TINY)
    y = size * root
    inverse = 1 / (2 + y)
    square = (y * inverse) ** 2
    above, below = (casadi.polyval(casadi.DM(part), square) for part in _fraction())
    shape = inverse * (0.5 + 2 * inverse**2 * above / below)
    return -4 * slope * liquid.ionic_amount * root * shape
