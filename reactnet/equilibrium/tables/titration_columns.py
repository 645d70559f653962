"""The columns of a titration: the sample's volume, the titrant's strength and the volumes added."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reactnet.base.errors import InputError
from reactnet.model.chemistry import Chemistry

V_SAMPLE, V_TITRANT = "V_sample [mL]", "V_titrant [mL]"


def titrant_columns(chemistry: Chemistry, columns: Mapping[Any, Any]) -> dict[str, str]:
    """Return the header of each component's strength in the titrant, by the component's name."""
    headers = {name: f"titrant({name}) [mol/L]" for name in chemistry.named("amine", "solute", "gas")}
    return {name: header for name, header in headers.items() if header in columns}


def describes_titration(chemistry: Chemistry, columns: Mapping[Any, Any], is_adjusted: bool = False) -> bool:
    """Whether a table is a titration. One that is only part of one raises InputError.

    `is_adjusted` says that the titrant's volume is unknown, so that it needs no column.
    """
    has_titrant = any(str(header).startswith("titrant(") for header in columns)
    if not (has_titrant or is_adjusted or V_TITRANT in columns):
        return False
    solutes = ", ".join(chemistry.named("solute")) or "none; declare one, as in 'solute Na+'"
    needs = {
        "the sample's volume, as in V_sample=20mL": V_SAMPLE in columns,
        f"a column '{V_TITRANT}' of the volumes added": is_adjusted or V_TITRANT in columns,
        f"the titrant's strength, as in titrant_Na+=0.1M for NaOH (the solutes are {solutes})": bool(
            titrant_columns(chemistry, columns)
        ),
    }
    if lacking := [what for what, is_there in needs.items() if not is_there]:
        raise InputError(f"A titration needs {', and '.join(lacking)}.")
    return True
