"""The columns of a titration: the sample's volume, the titrant's strength and the volumes added."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reactnet.base.errors import InputError
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import gas_quantities

V_SAMPLE, V_TITRANT = "V_sample [mL]", "V_titrant [mL]"


def titrant_columns(chemistry: Chemistry, columns: Mapping[Any, Any]) -> dict[str, str]:
    """Return the header of each component's strength in the titrant, by the component's name."""
    headers = {
        name: f"titrant({name}) [mol/L]" for name in chemistry.named("amine", "solute", "reagent", "gas")
    }
    return {name: header for name, header in headers.items() if header in columns}


def is_of_titration(header: object) -> bool:
    """Whether a column is a titration's volume or the strength of its titrant."""
    return header in (V_SAMPLE, V_TITRANT) or str(header).startswith("titrant(")


def _states_differ(chemistry: Chemistry, columns: Mapping[Any, Any]) -> bool:
    """Whether an amount or a pressure changes from row to row."""
    names = {x.name for gas in chemistry.gases for x in gas_quantities(chemistry, gas)}
    names |= {"P_total", *chemistry.solvent_components}
    return any(len(pd.unique(cells)) > 1 for x, cells in columns.items() if split_column(x)[0] in names)


def describes_titration(chemistry: Chemistry, columns: Mapping[Any, Any], is_adjusted: bool = False) -> bool:
    """Whether a table is a titration. One that is only part of one raises InputError.

    Beside amounts that change from row to row, a volume or a strength alone is a note on how they were made
    or analysed. `is_adjusted` says that the titrant's volume is unknown, so that it needs no column.
    """
    if not (is_adjusted or any(is_of_titration(x) and x != V_SAMPLE for x in columns)):
        return False
    has_strength = bool(titrant_columns(chemistry, columns))
    if not (is_adjusted or (has_strength and V_TITRANT in columns)) and _states_differ(chemistry, columns):
        return False
    solutes = ", ".join(chemistry.named("solute", "reagent")) or "none; declare one, as in 'solute Na+'"
    needs = {
        "the sample's volume, as in V_sample=20mL": V_SAMPLE in columns,
        f"a column '{V_TITRANT}' of the volumes added": is_adjusted or V_TITRANT in columns,
        f"the titrant's molarity, as in titrant_Na+=0.1M for NaOH (the solutes are {solutes})": has_strength,
    }
    if lacking := [what for what, is_there in needs.items() if not is_there]:
        raise InputError(f"A titration needs {', and '.join(lacking)}.")
    return True
