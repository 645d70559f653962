"""A gas that is given as its mole fraction in a vapour of known pressure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column
from reactnet.model.specification import TOTAL_PRESSURE, Given, gas_quantities, given_names, parse_given
from reactnet.model.vocabulary import COMPOSITION_UNITS
from reactnet.solvers.arrays import Array, Indices

SYSTEM, TOTAL = "P_system [kPa]", "P_total [kPa]"


@dataclass(frozen=True)
class GasFractions:
    """A table with partial pressures in place of its gas fractions.

    `rows` has, for each gas, a mask of the rows that were converted. `pressures` has the same for each
    column that gave the vapour's pressure.
    """

    columns: Mapping[Any, Any]
    rows: Mapping[str, Indices]
    pressures: Mapping[str, Indices]

    def record(self, columns: Mapping[Any, Any], given: dict[str, Indices], status: Status) -> None:
        """Credit the converted rows to the fraction in `given`, and refuse a fraction above 1."""
        for gas, rows in self.rows.items():
            used = given.get(f"P_{gas}", np.False_)
            given[f"y({gas})"], given[f"P_{gas}"] = used & rows, used & ~rows
            status.refuse(rows & (columns[f"y({gas})"] > 1), f"y({gas}) is above 1")


def vapour_pressure_columns(
    columns: Mapping[Any, Any], count: int, without_total: bool = False
) -> dict[str, Array]:
    """The pressure of the vapour by its header. Each row has a value under one at most, P_system first."""
    system = columns.get(SYSTEM, np.full(count, np.nan))
    found = {SYSTEM: system} if SYSTEM in columns else {}
    if TOTAL in columns and not without_total:
        found[TOTAL] = np.where(np.isnan(system), columns[TOTAL], np.nan)
    return found


def from_fraction(columns: Mapping[Any, Any], gas: str, count: int) -> Array:
    """The partial pressure that a gas's fraction gives, in kPa; NaN where there is none."""
    pressures = [np.full(count, np.nan), *vapour_pressure_columns(columns, count).values()]
    partial: Array = columns.get(f"y({gas})", np.nan) * np.fmax.reduce(pressures)
    return partial


def with_partial_pressures(
    chemistry: Chemistry, columns: Mapping[Any, Any], given: Given, targets: Sequence[Property]
) -> GasFractions:
    """Specify a gas by its fraction in the rows where nothing else of its own does, or where `given` says so.

    A pressure that has served for that does not also specify a gas.
    """
    gases = [gas for gas in chemistry.gases if f"y({gas})" in columns]
    if not gases:
        return GasFractions(columns, {}, {})
    count, measured = len(columns[f"y({gases[0]})"]), {target.name for target in targets}
    picked, changed = parse_given(chemistry, given), dict(columns)
    available = vapour_pressure_columns(columns, count, without_total=TOTAL_PRESSURE.name in measured)
    pressure = np.fmax.reduce([np.full(count, np.nan), *available.values()])
    rows, spent = {}, np.zeros(count, dtype=bool)
    for gas in gases:
        own, fraction, header = gas_quantities(chemistry, gas), columns[f"y({gas})"], f"P_{gas} [kPa]"
        if f"y({gas})" in measured:
            continue
        if own[0].name in measured:
            # The fraction is the measurement here, and its total pressure would only hand it back.
            if header not in columns and TOTAL in available:
                spent |= ~np.isnan(fraction * available[TOTAL])
            continue
        is_picked = not {f"y({gas})".casefold(), f"y_{gas}".casefold()}.isdisjoint(
            name.casefold() for name in given_names(given)
        )
        if not is_picked and own[0] not in picked and _is_picked_otherwise(chemistry, gas, given):
            continue
        others = [] if is_picked else [header]
        if own[0] not in picked and not any(x.gas == gas and x.unit.startswith("mol/") for x in targets):
            others += [f"{own[1].name} [mol/mol]", *(join_column(gas, unit) for unit in COMPOSITION_UNITS)]
        waiting = ~np.isnan(fraction)
        for other in columns.keys() & others:
            waiting &= np.isnan(columns[other])
        if not waiting.any() or (not available and columns.keys() & {"pH", *others} and not is_picked):
            continue
        if not available:
            raise InputError(
                f"y({gas}) specifies {gas} only with the pressure of the gas. Give a column P_system, or one "
                "value for all rows: P_system=1atm, if the gas was at 1 atm (--set for a file)."
            )
        rows[gas] = waiting & ~np.isnan(pressure)
        changed[header] = np.where(rows[gas], fraction * pressure, columns.get(header, np.nan))
        if TOTAL in available:
            spent |= rows[gas] & ((gas == chemistry.gases[0]) | ~np.isnan(available[TOTAL]))
    # Without a temperature, the total pressure is still needed: it makes the row a boiling point.
    if spent.any() and TOTAL in available and TOTAL_PRESSURE not in picked and "T [K]" in columns:
        changed[TOTAL] = np.where(spent, np.nan, columns[TOTAL])
        if np.isnan(changed[TOTAL]).all():
            del changed[TOTAL]
    converted = np.any([np.zeros(count, dtype=bool), *rows.values()], axis=0)
    return GasFractions(changed, rows, {x: converted & ~np.isnan(cells) for x, cells in available.items()})


def _is_picked_otherwise(chemistry: Chemistry, gas: str, given: Given) -> bool:
    """Whether `given` names a quantity of this gas, or one that would go to it as the first gas."""
    return any((quantity.gas or chemistry.gases[0]) == gas for quantity in parse_given(chemistry, given))
