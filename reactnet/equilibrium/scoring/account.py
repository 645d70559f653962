"""What became of each column of a table of measurements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reactnet.equilibrium.scoring.measurements import Measurements
from reactnet.equilibrium.tables.account import Use, account_of
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL
from reactnet.model.columns import join_column
from reactnet.model.specification import Given
from reactnet.model.vocabulary import COMPOSITION_UNITS


def measurements_account(
    measurements: Measurements, given: Given = None, others: Mapping[Any, str] | None = None
) -> dict[Any, Use]:
    """The use of each column. `others` describes those that a fit reads as well, such as its weights."""
    columns = {header: cells.to_numpy() for header, cells in measurements.table.items()}
    read = []
    for target in measurements.targets:
        read.append(target.column)
        if target.column in columns or not target.gas:
            continue
        if target.is_loading:
            read += [join_column(target.gas, unit) for unit in COMPOSITION_UNITS]
        elif target.unit == "kPa":
            read += [f"y({target.gas})", SYSTEM if SYSTEM in columns else TOTAL]
    measured = dict.fromkeys(read, "the target") | dict(others or {})
    return account_of(measurements.states, columns, given, measurements.targets, measured)


def stated_columns(measurements: Measurements) -> dict[Any, Any]:
    """The columns by which to judge whether the liquid could exist at its stated pressure."""
    # A predicted pressure above the stated one is an error of the model, which the score shows already.
    if any(item.unit == "kPa" for item in measurements.targets):
        return {}
    return {header: cells.to_numpy() for header, cells in measurements.table.items()}
