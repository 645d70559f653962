"""The PC-SAFT vapour (Gross and Sadowski 2001 and 2002) of the feos library, with k_ij = 0.

feos cannot be part of a graph. The graph holds ln phi as a plane in T and the partial pressures, and feos
supplies the coefficients that make the plane tangent at a state.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import casadi
import numpy as np
from casadi import SX

from reactnet.base.errors import InputError, SystemFileError
from reactnet.model.chemistry import Chemistry
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.solvers.arrays import Array
from reactnet.thermo.conditions import TINY, Conditions

KEYS = ("pcsaft_m", "pcsaft_sigma", "pcsaft_epsilon")

_PURPOSE = "The PC-SAFT vapour"
_CACHED_TEMPERATURES = 4096


def _libraries() -> tuple[Any, Any]:
    try:
        import feos
        import si_units
    except ImportError as error:
        raise InputError(
            "'vapour pcsaft' needs the feos library. Install it with: pip install 'reactnet[pcsaft]'. "
            "'vapour redlich_kwong' needs nothing more."
        ) from error
    return feos, si_units


def _record(feos: Any, chemistry: Chemistry, name: str) -> Any:
    conditions = Conditions(chemistry, REFERENCE_TEMPERATURE, {})

    def constant(key: str, default: float | None = None) -> float:
        if default is not None and not conditions.has(name, key):
            return default
        value = float(conditions.datum(name, key, _PURPOSE))
        if not (value > 0 or (value == 0 and key not in KEYS)):
            raise SystemFileError(f"{key} of {name} must be positive.", chemistry.species[name].position)
        return value

    m, sigma, epsilon = (constant(key) for key in KEYS)
    sites = []
    if energy := constant("pcsaft_epsilon_ab", 0):
        counts = {"na": constant("pcsaft_donors", 1), "nb": constant("pcsaft_acceptors", 1)}
        sites.append({"epsilon_k_ab": energy, "kappa_ab": constant("pcsaft_kappa_ab"), **counts})
    mass = chemistry.species[name].molar_mass or 1.0  # no fugacity depends on it
    identifier = feos.Identifier(name=name)
    return feos.PureRecord(identifier, mass, m=m, sigma=sigma, epsilon_k=epsilon, association_sites=sites)


class Tangent:
    """The planes of the `real` species among the `volatile` ones, which add to the pressure only.

    The anchors are, for each real species, the intercept of ln phi and its slopes in T and in every partial
    pressure; then, for each real solvent, the intercept of ln phi_sat and its slope in T.
    """

    def __init__(self, chemistry: Chemistry, volatile: tuple[str, ...], real: tuple[str, ...]) -> None:
        self._feos, units = _libraries()
        self._kelvin, self._kilopascal = units.KELVIN, 1000 * units.PASCAL
        self._real, self._rows = real, [volatile.index(name) for name in real]
        self._solvents = [name for name in real if name not in chemistry.gases]
        records = {name: _record(self._feos, chemistry, name) for name in real}
        self._mixture = self._equation(list(records.values()))
        self._pure = [self._equation([records[name]]) for name in self._solvents]

        temperature = SX.sym("T")
        conditions = Conditions(chemistry, temperature, {})
        saturation = casadi.vcat([conditions.datum(s, "vapour_pressure", _PURPOSE) for s in self._solvents])
        curve = casadi.densify(casadi.horzcat(saturation, casadi.jacobian(saturation, temperature)))
        self._vapour_pressures = casadi.Function("saturation", [temperature], [curve])
        self._saturated = lru_cache(_CACHED_TEMPERATURES)(self._saturation_lines)

    def _equation(self, records: list[Any]) -> Any:
        return self._feos.EquationOfState.pcsaft(self._feos.Parameters.from_records(records))

    def expressions(
        self, temperature: SX, pressures: Sequence[SX]
    ) -> tuple[list[SX], dict[str, SX], dict[str, SX]]:
        """The anchors as symbols, and in them ln phi and ln phi_sat."""
        anchors: list[SX] = []

        def plane(variables: Sequence[SX]) -> SX:
            coefficients = [SX.sym("anchor") for _ in range(1 + len(variables))]
            anchors.extend(coefficients)
            return coefficients[0] + sum(c * v for c, v in zip(coefficients[1:], variables, strict=True))

        ln_phi = {name: plane([temperature, *pressures]) for name in self._real}
        return anchors, ln_phi, {name: plane([temperature]) for name in self._solvents}

    def _solve(self, equation: Any, temperature: float, pressure: float, fractions: Array) -> Array:
        """For each species a row: ln phi and its derivatives in T, in P and in each ln n_j over y_j."""
        rows = np.full((len(fractions), 3 + len(fractions)), np.nan)
        if not (0 < temperature < np.inf and 0 < pressure < np.inf and fractions.min() >= 0):
            return rows
        try:
            state = self._feos.State(
                equation,
                temperature=temperature * self._kelvin,
                pressure=pressure * self._kilopascal,
                composition=fractions,
                density_initialization="vapor",
            )
        except RuntimeError:
            return rows
        rows[:, 0], rows[:, 3:] = state.ln_phi(), state.n_dln_phi_dnj()
        rows[:, 1], rows[:, 2] = state.dln_phi_dt() * self._kelvin, state.dln_phi_dp() * self._kilopascal
        return rows

    def _saturation_lines(self, temperature: float) -> list[float]:
        lines = []
        curve = self._vapour_pressures(temperature).full()
        for equation, (pressure, pressure_slope) in zip(self._pure, curve, strict=True):
            value, by_temperature, by_pressure, _ = self._solve(equation, temperature, pressure, np.ones(1))[
                0
            ]
            slope = by_temperature + by_pressure * pressure_slope
            lines += [value - slope * temperature, slope]
        return lines

    def refresh(self, temperature: Array, pressures: Array) -> Array:
        """The anchors (a row each) for states (a column each); NaN where feos finds no state."""
        count, size = len(temperature), len(self._real)
        with np.errstate(all="ignore"):
            total, own = pressures.sum(axis=0) + TINY, pressures[self._rows] + TINY
            described = own.sum(axis=0)
            fractions = np.ascontiguousarray((own / described).T)
            solved = np.empty((count, size, 3 + size))
            saturated = np.empty((count, 2 * len(self._solvents)))
            for k, (kelvin, pressure) in enumerate(zip(temperature.tolist(), total.tolist(), strict=True)):
                solved[k] = self._solve(self._mixture, kelvin, pressure, fractions[k])
                saturated[k] = self._saturated(kelvin)
            slopes = np.repeat(solved[:, :, 2:3], len(pressures), axis=2)
            slopes[:, :, self._rows] += solved[:, :, 3:] / described[:, None, None]
            intercepts = solved[:, :, 0] - solved[:, :, 1] * temperature[:, None]
            intercepts -= np.einsum("nij,jn->ni", slopes, pressures)
        planes = np.concatenate([intercepts[:, :, None], solved[:, :, 1:2], slopes], axis=2)
        anchors = np.hstack([planes.reshape(count, size * planes.shape[2]), saturated]).T
        return np.where(np.isfinite(anchors).all(axis=0), anchors, np.nan)
