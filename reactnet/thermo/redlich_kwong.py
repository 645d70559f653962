"""The Redlich-Kwong equation (1949) with its classical mixing rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import casadi
from casadi import SX

from reactnet.thermo.conditions import TINY, Conditions

KEYS = ("critical_temperature", "critical_pressure")

_OMEGA_B = (2 ** (1 / 3) - 1) / 3
_OMEGA_A = 1 / (27 * _OMEGA_B)
_SATURATION_STEPS = 4
_ROOT_STEPS, _QUICK_STEPS = 24, 8


@dataclass(frozen=True)
class Cubic:
    """Z^3 - Z^2 + (A - B - B^2) Z - A B = 0, with each species' sqrt(a) and b over the mixture's."""

    attraction: SX
    covolume: SX
    ratios: Mapping[str, tuple[SX, SX]]

    def residual(self, z: SX) -> SX:
        """The cubic at a compressibility factor."""
        a, b = self.attraction, self.covolume
        return ((z - 1) * z + a - b * (1 + b)) * z - a * b

    def improved(self, z: SX) -> SX:
        """Z after one Newton step, shortened so that it never goes half the way to Z = B.

        From above, the steps reach the vapour root, and the dense root where there is no other.
        """
        a, b = self.attraction, self.covolume
        value, slope = self.residual(z), (3 * z - 2) * z + a - b * (1 + b)
        return z - value / casadi.sqrt(slope**2 + (2 * value / (z - b)) ** 2 + TINY)

    def vapour_root(self) -> SX:
        """The largest root, approached from Z = 1 + B, which lies above every root."""
        z = 1 + self.covolume
        for _ in range(_ROOT_STEPS):
            z = self.improved(z)
        return z

    def quick_root(self) -> SX:
        """The largest root by a few plain Newton steps from above. For a dense vapour they are too few.

        They cannot settle on another root: of three roots the largest exceeds 1/3, where the cubic is convex.
        """
        a, b = self.attraction, self.covolume
        z, linear = 1 + b, a - b * (1 + b)
        for _ in range(_QUICK_STEPS):
            z = (a * b - z**2 * (1 - 2 * z)) / (linear - z * (2 - 3 * z))
        return z

    def ln_phi(self, z: SX) -> dict[str, SX]:
        """The logarithm of each fugacity coefficient."""
        repulsion = casadi.log(z - self.covolume)
        cohesion = self.attraction / self.covolume * casadi.log(1 + self.covolume / z)
        return {
            name: b * (z - 1) - repulsion - (2 * a - b) * cohesion for name, (a, b) in self.ratios.items()
        }


def cubic(conditions: Conditions, fractions: Mapping[str, SX], pressure: SX) -> Cubic:
    """The equation for these mole fractions at a pressure in kPa."""
    roots, covolumes = {}, {}
    for name in fractions:
        temperature, critical = (conditions.datum(name, key, "The Redlich-Kwong vapour") for key in KEYS)
        reduced = temperature / conditions.temperature
        roots[name] = casadi.sqrt(_OMEGA_A / critical) * reduced**1.25
        covolumes[name] = _OMEGA_B / critical * reduced
    root = sum(y * roots[name] for name, y in fractions.items())
    covolume = sum(y * covolumes[name] for name, y in fractions.items())
    ratios = {name: (roots[name] / root, covolumes[name] / covolume) for name in fractions}
    return Cubic(root**2 * (pressure + TINY), covolume * (pressure + TINY), ratios)


def saturated_ln_phi(conditions: Conditions, name: str) -> SX:
    """ln phi of a solvent's pure vapour at its vapour pressure.

    That vapour is so dilute that a few steps from the second virial coefficient converge.
    """
    pure = cubic(conditions, {name: SX(1)}, conditions.datum(name, "vapour_pressure"))
    z = 1 + pure.covolume - pure.attraction
    for _ in range(_SATURATION_STEPS):
        z = pure.improved(z)
    return pure.ln_phi(z)[name]
