"""Convert the composition of a gas-free solvent, in any mix of units, to the totals of the balances."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from reactnet.base.errors import InputError, warn
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.mixing import converted
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.tables.status import Status
from reactnet.model.columns import join_column
from reactnet.model.specification import Entry
from reactnet.model.vocabulary import COMPOSITION_UNITS, SCALE_UNITS
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape
from reactnet.thermo.density import density_method


def entries_of(columns: Mapping[Any, Any], name: str) -> list[Entry]:
    """Return the entry of each column that gives the amount of a component."""
    return [(name, unit) for unit in COMPOSITION_UNITS if join_column(name, unit) in columns]


@once
def _conversion(phases: Phases, entries: tuple[Entry, ...]) -> Tape:
    """Return a tape that converts entries to amounts on the system's basis.

    After the amounts, it gives the solvent's size per kg of water in each other unit that is used.
    """
    given = casadi.SX.sym("x", len(entries))
    return Tape([casadi.SX(0, 1), given, phases.parameters], converted(phases, entries, given))


def _checked(columns: Mapping[Any, Any], entries: list[Entry], status: Status, required: bool) -> list[Array]:
    """Return one component's columns with zeros for blanks, and refuse the rows with invalid values."""
    name, cells = entries[0][0], [columns[join_column(*entry)] for entry in entries]
    if len(cells) == 1 and len(cells[0]) and cells[0].min() >= 0 and cells[0].max() < np.inf:
        return cells
    if required:
        status.refuse(np.isnan(cells).all(axis=0), f"{name} is missing")
    filled = [np.where(np.isnan(cell), 0.0, cell) for cell in cells]
    status.refuse((np.array(filled) < 0).any(axis=0), f"{name} is negative")
    status.refuse(np.isinf(filled).any(axis=0), f"{name} is infinite")
    status.refuse(np.count_nonzero(filled, axis=0) > 1, f"{name} is given in two units")
    return filled


def component_totals(
    phases: Phases, columns: Mapping[Any, Any], parameters: Array, status: Status
) -> dict[str, Array]:
    """Return the total, on the system's basis, of each amine, solute and gas that has a column.

    A gas's blank cells stay NaN. Rows with an invalid composition are refused in `status`.
    """
    chemistry = phases.chemistry
    entries: list[Entry] = []
    values: list[Array] = []
    for name in (*chemistry.solvent_components, *chemistry.gases):
        if found := entries_of(columns, name):
            entries += found
            values += _checked(columns, found, status, required=name in phases.totals)
    for name, unit in entries:
        if name in chemistry.gases and unit in ("wt%", "mol/mol"):
            raise InputError(
                f"Compositions are gas-free, so '{join_column(name, unit)}' is unclear. "
                f"Say what it is counted per: loading_{name} [mol/mol] or [g/g amine]; "
                f"{name} [g/kg solvent] or [g/kg solution], with the numbers in that unit; "
                f"x_{name} for an overall mole fraction; or y_{name} for one in the vapour."
            )

    units = {unit for _, unit in entries}
    if units - {SCALE_UNITS[phases.basis]}:
        given = np.array(values)
        amounts = _conversion(phases, tuple(entries))(given[:0], given, parameters)
        present = [entry for entry, cells in zip(entries, values, strict=True) if cells.any()]
        if any((unit == "mol/L") != (phases.basis == "molarity") for _, unit in present):
            method = density_method(chemistry, {name for name, _ in present} & set(phases.totals))
            warn(f"Converting to or from mol/L takes the unloaded solvent at 298.15 K. {method}")
        sizes = amounts[len(entries) :]
        status.refuse(~((sizes > 0) & (sizes < 1e12)).all(axis=0), "the composition leaves no water")
        values = list(amounts[: len(entries)])

    totals: dict[str, Array] = {}
    for (name, _), amounts in zip(entries, values, strict=True):
        totals[name] = totals[name] + amounts if name in totals else amounts
    for gas in totals.keys() - phases.totals.keys():
        blank = np.isnan([columns[join_column(*entry)] for entry in entries_of(columns, gas)]).all(axis=0)
        totals[gas] = np.where(blank, np.nan, totals[gas])
    return totals
