"""The ranges of conditions that a fit's data cover, and the stability of the liquid within them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.equilibrium.scoring.solubility import is_solubility
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.model.chemistry import WATER, Chemistry, FittedSolvent, Range
from reactnet.model.columns import join_column
from reactnet.model.specification import gas_name
from reactnet.model.vocabulary import COMPOSITION_UNITS, SCALE_UNITS
from reactnet.regression.datasets import Block
from reactnet.solvers.arrays import Array
from reactnet.thermo.stability import least_curvature

_DIGITS = 5
# A calculated value within this factor of its measurement joins a `valid` range, so that the fitted rows give
# no warning. One further off is a miss. Neither joins a `measured` range.
_REPRODUCED = 2.0
# A total pressure measures that of a gas if the gas makes up this share of it.
_TELLING_SHARE = 0.5

# For each quantity, an array with an entry for each fitted row that has a solution
FittedRows = dict[str, Array]


def _unit_of(name: str, blocks: Sequence[Block]) -> str:
    """Return the unit in which the data give a component, or else that of the system's scale."""
    headers = {header for block in blocks for header in block.measurements.table.columns}
    units = [unit for unit in COMPOSITION_UNITS if join_column(name, unit) in headers]
    return units[0] if len(units) == 1 else SCALE_UNITS[blocks[0].measurements.states.phases.basis]


def _survey(chemistry: Chemistry, blocks: Sequence[Block], units: Mapping[str, str]) -> FittedRows:
    """Return T (K), composition, loading, pressure (kPa) and speciation of the solved, fitted rows.

    The entry "measured <name>" holds the measurement where there is one, and the calculated value elsewhere.
    The entry "is solubility" marks the rows that measure a solubility. Where a total pressure was measured,
    a gas's pressure is at most that, and its measurement is what the other species leave of it, or NaN.
    """
    names = ["T", *(join_column(name, units[name]) for name in chemistry.solvent_components)]
    for gas in chemistry.gases:
        names += [f"P_{gas}", *[gas_name(chemistry, "loading", gas)] * bool(chemistry.absorbents)]
    if chemistry.activity != "ideal":
        names += [f"x({name})" for name in chemistry.species]
    if any(item.name == "P_total" for block in blocks for item in block.measurements.targets):
        names.append("P_total")
    properties = tuple(find_property(phases_of(chemistry), name) for name in names)
    parts = []
    for measurements in (block.measurements for block in blocks):
        result = calculate(measurements.states, properties, parameter_column(chemistry))
        part = dict(zip(names, result.values, strict=True))
        for name in names:
            is_target = np.array([item.name == name for item in measurements.targets])[measurements.which]
            part[f"measured {name}"] = np.where(is_target, measurements.measured, part[name])
        is_total = np.array([item.name == "P_total" for item in measurements.targets])[measurements.which]
        for name in (f"P_{gas}" for gas in chemistry.gases if is_total.any()):
            total, calculated = measurements.measured[is_total], part[name][is_total]
            others = part["P_total"][is_total] - calculated
            left = np.minimum(total - others, calculated)
            is_telling = left >= _TELLING_SHARE * (left + others)
            part[f"measured {name}"][is_total] = np.where(is_telling, total - others, np.nan)
            part[name][is_total] = np.minimum(calculated, total)
        part["is solubility"] = np.array(list(map(is_solubility, measurements.targets)))[measurements.which]
        parts.append({name: cells[result.status.usable] for name, cells in part.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _range(quantity: str, cells: Array, unit: str) -> Iterator[Range]:
    if (cells := cells[np.isfinite(cells)]).any():
        low, high = (
            float(Context(_DIGITS, rounding).create_decimal(f"{end:.12g}"))
            for end, rounding in ((cells.min(), ROUND_FLOOR), (cells.max(), ROUND_CEILING))
        )
        yield Range(quantity, low, high, unit)


class Coverage:
    """The states of a fit's data, solved with the fitted parameters."""

    def __init__(self, chemistry: Chemistry, blocks: Sequence[Block]) -> None:
        self._chemistry = chemistry
        self._units = {name: _unit_of(name, blocks) for name in chemistry.solvent_components}
        self._given = {name for block in blocks for name in block.measurements.states.given}
        by_system: dict[str, list[Block]] = {}
        for block in blocks:
            by_system.setdefault(block.measurements.states.chemistry.structure, []).append(block)
        self._surveys = []
        for group in by_system.values():
            own = group[0].measurements.states.chemistry.with_values(chemistry.values)
            self._surveys.append((own, _survey(own, group, self._units)))
        # A component that a data set is solved without is absent from its rows.
        self._rows = pd.concat([pd.DataFrame(found) for _, found in self._surveys], ignore_index=True)
        absent = [*map(join_column, self._units, self._units.values()), *(f"P_{x}" for x in chemistry.gases)]
        self._rows[absent] = self._rows.reindex(columns=absent).fillna(0.0)

    def _present(self) -> Any:
        """Return a DataFrame that marks the amines, solutes and gases of each row."""
        headers = {name: join_column(name, unit) for name, unit in self._units.items()}
        headers |= {gas: f"P_{gas}" for gas in self._chemistry.gases}
        return pd.DataFrame({name: self._rows[header] > 0 for name, header in headers.items()})

    def _ranges(self, rows: Any, *, only_measured: bool = False) -> tuple[Range, ...]:
        ranges = list(_range("T", rows["T"].to_numpy(), "K"))
        for name, unit in self._units.items():
            cells = rows[join_column(name, unit)].to_numpy()
            # A titration starts without its titrant, so that range includes zero.
            ranges += _range(name, cells[(cells > 0) | (f"titrant({name})" in self._given)], unit)
        for gas in self._chemistry.gases:
            quantities = {
                gas_name(self._chemistry, "loading", gas): (f"loading_{gas}", "mol/mol"),
                f"P_{gas}": (f"P_{gas}", "kPa"),
            }
            for name, (quantity, unit) in quantities.items():
                calculated, measured = rows.reindex(columns=[name, f"measured {name}"]).to_numpy(float).T
                missed = (calculated > _REPRODUCED * measured) | (measured > _REPRODUCED * calculated)
                cells = measured if only_measured else np.concatenate([measured, calculated[~missed]])
                ranges += _range(quantity, cells[cells > 0], unit)
        return tuple(ranges)

    def ranges(self) -> tuple[Range, ...]:
        """Return the ranges of T, of each component present, and of each gas's loading and pressure.

        Gas-free rows often span far wider temperatures and compositions, so they count only if no row has
        gas.
        """
        loaded = (self._rows[[f"P_{gas}" for gas in self._chemistry.gases]] > 0).any(axis=1)
        return self._ranges(self._rows[loaded] if loaded.any() else self._rows)

    def solvents(self) -> tuple[FittedSolvent, ...]:
        """Return each combination of components whose solubility was measured, with its own ranges."""
        gases, found = self._chemistry.gases, []
        if not gases:
            return ()
        present = self._present()
        present = present[self._rows["is solubility"] & present[list(gases)].any(axis=1)]
        for marks, rows in present.groupby(list(present.columns), sort=False):
            names = [name for name, is_present in zip(present.columns, marks, strict=True) if is_present]
            components = tuple(name for name in names if name not in gases)
            ranges = self._ranges(self._rows.loc[rows.index], only_measured=True)
            found.append(FittedSolvent(components, tuple(name for name in names if name in gases), ranges))
        return tuple(found)

    def instability(self) -> list[str]:
        """Return a warning for each part of the system whose liquid would split into two phases."""
        return [message for own, found in self._surveys for message in _instability(own, found)]


def _instability(chemistry: Chemistry, found: FittedRows) -> list[str]:
    """Return a list with one warning if the liquid would split into two phases, or an empty list.

    Stability is tested at the states of the data, and midway between neighbours in order of water content.
    """
    if chemistry.activity == "ideal" or not len(found["T"]):
        return []
    order = np.argsort(found[f"x({WATER})"])

    def with_midpoints(cells: Array) -> Array:
        return np.concatenate([cells, (cells[order][1:] + cells[order][:-1]) / 2])

    temperature = with_midpoints(found["T"])
    fractions = {name: with_midpoints(found[f"x({name})"]) for name in chemistry.species}
    unstable = least_curvature(chemistry, temperature, fractions) < 0
    if not unstable.any():
        return []
    kelvins, water = temperature[unstable], fractions[WATER][unstable]
    return [
        f"With these parameters the liquid is unstable inside the range of the data, at "
        f"T = {kelvins.min():.5g} to {kelvins.max():.5g} K and x({WATER}) = {water.min():.3g} to "
        f"{water.max():.3g}: it would split into two phases. Add bounds or priors, or data that fix the "
        "activity coefficients."
    ]
