"""Titration curves, with the readings that they were fitted to."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reactnet.base.errors import InputError
from reactnet.equilibrium.tables.titration_columns import V_SAMPLE, V_TITRANT, titrant_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import gas_quantities
from reactnet.report import canvas
from reactnet.report.labels import axis_label
from reactnet.report.notices import warning_once
from reactnet.report.sweeps import calibrated_label, canonical, groups, require_solved
from reactnet.system import System, chemistry_of, joined_for

_POINTS = 401
_TEMPERATURE = "T [K]"
# K. Temperatures that were read along one curve differ by less than this.
_DRIFT = 2.0


def _settings(table: Any, chemistry: Chemistry) -> list[str]:
    """Return the headers of all that is the same along one curve."""
    names = {*chemistry.solvent_components, "P_system", *(f"y({gas})" for gas in chemistry.gases)}
    names |= {quantity.name for gas in chemistry.gases for quantity in gas_quantities(chemistry, gas)}
    own = [header for header in table if split_column(header)[0] in names]
    return [*own, _TEMPERATURE, V_SAMPLE, *titrant_columns(chemistry, table).values()]


def titration_curves(system: System, data: Any) -> list[tuple[dict[str, Any], Any, Any]]:
    """Return each curve's settings, its rows of the data, and closely spaced states up to its last volume."""
    chemistry = chemistry_of(joined_for(system, data))
    table = canonical(data, chemistry)
    if missing := [header for header in (V_TITRANT, V_SAMPLE, _TEMPERATURE) if header not in table]:
        raise InputError(f"A titration curve needs {' and '.join(missing)}, which the table lacks.")
    table = table[table[V_TITRANT] >= 0].sort_values(_TEMPERATURE, kind="stable")
    isotherms = (table[_TEMPERATURE].diff() > _DRIFT).cumsum()
    table[_TEMPERATURE] = table[_TEMPERATURE].groupby(isotherms).transform("median")
    return [
        (settings, rows, pd.DataFrame(settings | {V_TITRANT: np.linspace(0, rows[V_TITRANT].max(), _POINTS)}))
        for settings, rows in groups(table.sort_index(), _settings(table, chemistry))
    ]


@warning_once()
def titration(system: System, data: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the calculated pH against the volume of titrant, in mL, with a line for each sample.

    Args:
        system: The system to solve.
        data: A titration table with `T`, the sample's composition, `V_sample`, the titrant's concentration
            and `V_titrant`, with the units in its headers. Readings in a column `pH` are drawn as points.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    chemistry, curves = chemistry_of(joined_for(system, data)), titration_curves(system, data)
    if not curves:
        raise InputError("No row of the table has a volume of titrant.")
    canvas.require_few(len(curves))
    shared = {x: value for x, value in curves[0][0].items() if all(own[x] == value for own, _, _ in curves)}
    ax, entries = canvas.axes_or_new(ax), list[tuple[Any, str]]()
    for number, (settings, rows, states) in enumerate(curves):
        solved = system.solve(states)
        require_solved(solved["status"])
        handles = ax.plot(solved[V_TITRANT], solved["pH"], **canvas.line_style(number))
        if "pH" in rows:
            handles += ax.plot(rows[V_TITRANT], rows["pH"], **canvas.point_style(number))
        own = {header: value for header, value in settings.items() if header not in shared}
        if own:
            entries.append((tuple(handles), calibrated_label(own, settings, chemistry)))
        else:
            entries += zip(handles, ("calculated", "measured"), strict=False)
    title = calibrated_label(shared, curves[0][0], chemistry)
    return canvas.finish(ax, axis_label(V_TITRANT), "pH", title, entries)
