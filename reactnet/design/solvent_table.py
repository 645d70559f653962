"""Read a table of solvents, in which further columns may change the conditions row by row."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.data.substances import substances_of
from reactnet.design import arguments
from reactnet.design.cycle_ends import cycling_phases
from reactnet.equilibrium.tables.states import read_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.system import System, chemistry_of, joined_for

# From a column's name, unit and cells to its canonical header and numbers; or None if it is no condition
ConditionReader = Callable[[str, str, Any], tuple[str, Any] | None]


def _composition_cells(name: str, cells: Any) -> tuple[str, Any]:
    """The header and the numbers of a column whose header has no unit."""
    given = np.atleast_1d(np.asarray(cells, dtype=object))
    if not any(isinstance(cell, str) for cell in given):
        return join_column(name, "wt%"), cells
    values, unit = arguments.compositions((name, cell) for cell in given)
    return join_column(name, unit), values if np.ndim(cells) else values[0]


def component_named(chemistry: Chemistry, text: str) -> str | None:
    """The amine, solute or dormant component that is written so, in any letter case or by a synonym."""
    name = substances_of(chemistry).find(text)
    return name if name in (*chemistry.solvent_components, *chemistry.dormant) else None


def split_table(
    system: System, table: Any, condition: ConditionReader
) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Return the columns of the solvents, with any that are not read, and those of the conditions."""
    if not isinstance(table, Mapping | pd.DataFrame | pd.Series):
        raise InputError(f"Compositions are a dict of columns or a DataFrame, not a {type(table).__name__}.")
    rest: dict[Any, Any] = {}
    conditions: dict[str, Any] = {}
    for header, cells in table.items():
        name, unit = split_column(header)
        if found := condition(name, unit, cells):
            (label, cells), into = found, conditions
        elif not unit and (component := component_named(chemistry_of(system), name)):
            (label, cells), into = _composition_cells(component, cells), rest
        else:
            label, into = header, rest
        if label in into:
            raise InputError(f"The table has two columns for '{label}'.")
        into[label] = cells
    return rest, conditions


def with_solvents(
    system: System, solvents: Mapping[Any, Any], conditions: Mapping[str, Any], refusal: str
) -> tuple[Chemistry, dict[Any, Any]]:
    """Return the system that the solvents need, and all columns in canonical form and of one length.

    `refusal` is the message for columns that would fix an equilibrium, with {} for their names.
    """
    chemistry = chemistry_of(joined_for(system, solvents))
    gas = cycling_phases(chemistry).chemistry.gases[0]
    columns = read_columns(solvents, chemistry)[0]
    names = {split_column(header)[0] for header in columns}
    if taken := sorted(names & {"T", gas, f"P_{gas}", "loading", "P_total", "pH"}):
        raise InputError(refusal.format(", ".join(taken)))
    if names.isdisjoint(chemistry.absorbents):
        raise InputError(
            f"The table has no column for an amine. The system has {', '.join(chemistry.blendable)}."
        )
    every: dict[Any, Any] = columns | dict(conditions)
    lengths = {len(cells) for cells in every.values() if np.ndim(cells)}
    if len(lengths - {1}) > 1:
        raise InputError(f"The columns have unequal lengths: {', '.join(map(str, sorted(lengths)))}.")
    count = next(iter(lengths - {1}), 1)
    return chemistry, {
        name: x if np.size(x) == count and np.ndim(x) else np.repeat(x, count) for name, x in every.items()
    }
