"""Pitzer's model on the molal scale, in the form of Harvie, Moeller and Weare 1984.

Per kg of water, G/RT = f(I) + sum m_c m_a (2 B + Z C) + 2 sum m_i m_j (theta + E_theta or lambda)
+ sum m_i m_j m_k (psi or zeta), where Z is the sum of m |z|. Each sum takes a pair or a triplet once.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import combinations, product

import casadi
import numpy as np
from casadi import SX

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Pair
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import water_dielectric

_SIZE = 1.2  # Pitzer's b, in (kg/mol)^0.5
_SERIES_DEGREE = 30

_SALT_KEYS = ("beta0", "beta1", "beta2", "C_phi", "alpha1", "alpha2")
# The members that each other key belongs to, and the signs of their charges in rising order
_MIXING: dict[str, tuple[str, list[tuple[int, ...]]]] = {
    "theta": ("two different ions of the same sign", [(-1, -1), (1, 1)]),
    "lambda": ("a neutral solute and any solute", [(-1, 0), (0, 0), (0, 1)]),
    "psi": ("two ions of one sign and one of the other", [(-1, -1, 1), (-1, 1, 1)]),
    "zeta": ("a neutral solute, a cation and an anion", [(-1, 0, 1)]),
}


@cache
def _series() -> tuple[float, ...]:
    """Chebyshev coefficients of J(x)/x in the variable (r - 1)/(r + 1), where r is the fourth root of x.

    J is Pitzer's 1975 integral of (1 + q + q^2/2 - e^q) y^2 / x over y, with q = -(x/y) e^-y.
    """
    ln_y, width = np.linspace(-45, 4.5, 2000, retstep=True)
    y = np.exp(ln_y)

    def ratio(variable: np.ndarray[tuple[int], np.dtype[np.float64]]) -> Scalar:
        x = ((1 + variable[:, None]) / (1 - variable[:, None])) ** 4
        q = -x / y * np.exp(-y)
        rest = np.where(q > -1e-3, -(q**3) / 6 * (1 + q / 4 + q**2 / 20), q + q**2 / 2 - np.expm1(q))
        return (rest * y**3 / x**2).sum(axis=1) * width

    return tuple(np.polynomial.chebyshev.chebinterpolate(ratio, _SERIES_DEGREE).tolist())


def mixing_integral(x: Scalar) -> Scalar:
    """J(x), by Clenshaw's recurrence."""
    root = casadi.sqrt(casadi.sqrt(x))
    twice, later, latest = 2 * (root - 1) / (root + 1), 0.0, 0.0
    for coefficient in _series()[:0:-1]:
        later, latest = coefficient + twice * later - latest, later
    return x * (_series()[0] + twice / 2 * later - latest)


def _unsymmetrical_mixing(liquid: Liquid, osmotic_slope: Scalar) -> SX:
    """The sum of 2 m_i m_j E_theta over ions of one sign and different charges."""
    molality: dict[int, SX] = {}
    for ion in liquid.ions:
        molality[liquid.charges[ion]] = molality.get(liquid.charges[ion], 0) + liquid.molality[ion]
    unit = 6 * osmotic_slope * casadi.sqrt(liquid.ionic_strength)
    integral = cache(lambda charges: mixing_integral(charges * unit))
    total = SX(0)
    for i, j in combinations(molality, 2):
        if i * j > 0:
            excess = integral(i * j) - (integral(i * i) + integral(j * j)) / 2
            total += molality[i] * molality[j] * i * j * excess
    return total / (2 * liquid.ionic_strength)


def _salts(liquid: Liquid) -> SX:
    """The sum of m_c m_a (2 B + Z C)."""
    root, molality, total = casadi.sqrt(liquid.ionic_strength), liquid.molality, SX(0)
    charge = sum((abs(liquid.charges[ion]) * molality[ion] for ion in liquid.ions), SX(0))

    def decay(alpha: Scalar) -> SX:
        x = alpha * root
        return 2 * (1 - (1 + x) * casadi.exp(-x)) / x**2

    for pair in product(liquid.cations, liquid.anions):
        stated = {key: liquid.pair_datum(pair, key) for key in _SALT_KEYS if liquid.has_pair(pair, key)}
        sizes = sorted(abs(liquid.charges[ion]) for ion in pair)
        usual = (2.0, 12.0) if sizes[0] == 1 else (1.4, 12.0) if sizes == [2, 2] else (2.0, 50.0)
        second = liquid.pair_datum(pair, "beta0", 0)
        for number, alpha in enumerate(usual, 1):
            if f"beta{number}" in stated:
                second += stated[f"beta{number}"] * decay(stated.get(f"alpha{number}", alpha))
        third = stated.get("C_phi", 0) / (2 * math.sqrt(math.prod(sizes)))
        total += molality[pair[0]] * molality[pair[1]] * (2 * second + charge * third)
    return total


def _require_fitting_members(liquid: Liquid, pair: Pair) -> None:
    signs = tuple(sorted(int(np.sign(liquid.charges[name])) for name in pair.members))
    kinds = dict(_MIXING)
    kinds.update((key, ("a cation and an anion", [(-1, 1)])) for key in _SALT_KEYS)
    for key in (key for key in pair.data if key in kinds):
        is_repeated = len(set(pair.members)) < len(signs) and key != "lambda"
        if signs not in kinds[key][1] or is_repeated or WATER in pair.members:
            raise SystemFileError(f"In Pitzer's model, '{key}' belongs to {kinds[key][0]}.", pair.position)


def _mixing(liquid: Liquid) -> SX:
    """The terms in theta, lambda, psi and zeta."""
    total = SX(0)
    for pair in liquid.conditions.chemistry.pairs:
        _require_fitting_members(liquid, pair)
        for key in (key for key in pair.data if key in _MIXING):
            count = 2 if len(set(pair.members)) == 2 else 1
            molalities = math.prod(liquid.molality[name] for name in pair.members)
            total += count * liquid.pair_datum(pair.members, key) * molalities
    return total


def pitzer(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT. `A_phi` is the osmotic slope; the default is water's at T."""
    slope = liquid.activity_datum("A_phi", water_dielectric(liquid).limiting_slope / 3)
    size, strength = liquid.activity_datum("b", _SIZE), liquid.ionic_strength
    per_kilogram = {
        "debye_hueckel": -4 * slope * strength / size * casadi.log(1 + size * casadi.sqrt(strength)),
        "mixing": _mixing(liquid),
        "salts": _salts(liquid),
    }
    if liquid.conditions.chemistry.activity_options.get("E_theta") != "no":
        per_kilogram["unsymmetrical_mixing"] = _unsymmetrical_mixing(liquid, slope)
    return {name: liquid.water_mass * term for name, term in per_kilogram.items()}
