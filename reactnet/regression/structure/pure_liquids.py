"""Fit the increments of the molar volume and of the heat capacity to the library's measured ones."""

from __future__ import annotations

from functools import cache

import numpy as np

from reactnet.model.chemistry import Species
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import value_at
from reactnet.regression.structure.least_squares import design, named
from reactnet.solvers.arrays import Array
from reactnet.structure.molecule import read_molecule
from reactnet.structure.priors import liquid_counts
from reactnet.structure.rules import Increments, rules
from reactnet.system import chemistry_of, load

_MIDDLE, _STEP = 333.15, 20.0  # K


@cache
def _amine(name: str) -> Species:
    return chemistry_of(load(name)).species[name]


def _known(section: str, without: str | None) -> list[Species]:
    return [_amine(name) for name in rules(section)["known"] if name != without]


def _values(amines: list[Species], key: str, temperature: float) -> Array:
    return np.array([value_at(amine.data[key], temperature, {}) for amine in amines])


def _relative_fit(section: str, amines: list[Species], measured: Array) -> Increments:
    """The spread is the root mean square of the relative errors, each amine left out of the fit."""
    counts = [liquid_counts(read_molecule(amine.text["smiles"]), section) for amine in amines]
    names = list(counts[0])
    matrix = design(counts, names) / measured[:, None]
    inverse = np.linalg.pinv(matrix)
    values = inverse.sum(axis=1)
    spread = float(np.sqrt(np.mean(((matrix @ values - 1) / (1 - np.diag(matrix @ inverse))) ** 2)))
    return named(names, values, spread**2 * inverse @ inverse.T, {section: spread})


def fit_pure_liquids(without: str | None = None) -> Increments:
    """Return the increments of the molar volume at 298.15 K and of the heat capacity at 333.15 K."""
    amines = _known("molar_volume", without)
    volumes = (
        1000 * np.array([x.molar_mass for x in amines]) / _values(amines, "density", REFERENCE_TEMPERATURE)
    )
    found = _relative_fit("molar_volume", amines, volumes)
    amines = _known("heat_capacity", without)
    below, middle, above = (_values(amines, "heat_capacity", _MIDDLE + x) for x in (-_STEP, 0, _STEP))
    slopes = (above - below) / (2 * _STEP * middle)
    variance = slopes.var(ddof=1) / len(slopes)
    of_slope = named(["heat_capacity.per_kelvin"], slopes.mean(keepdims=True), np.full((1, 1), variance), {})
    return found | _relative_fit("heat_capacity", amines, middle) | of_slope
