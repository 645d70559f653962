"""Pressure against loading: the model's lines over the measurements."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reactnet.base.errors import InputError, require_choice, warn
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import is_mentioned
from reactnet.report import canvas
from reactnet.report.bands import Bands, band_level
from reactnet.report.labels import axis_label, is_composition, literal, state_label
from reactnet.report.notices import warning_once
from reactnet.report.style import measure
from reactnet.report.sweeps import canonical, groups, require_solved
from reactnet.system import System, chemistry_of, joined_for

LOADING, TEMPERATURE, _TOTAL = "loading [mol/mol]", "T [K]", "P_total [kPa]"
_POINTS = 80
# Measurements this close belong to one isotherm: in K, and as a share of an amine's amount.
_SAME_TEMPERATURE, _SAME_AMOUNT = 0.6, 0.005
_USUAL_PRESSURES = 0.1, 1000.0  # kPa


@dataclass(frozen=True)
class _Isotherm:
    blend: dict[str, float]
    temperature: float
    points: Any
    line: Any


def _levelled(values: Any, gap: float, relative: bool) -> Any:
    """Each value replaced by the median of its cluster, which is at most `gap` wide."""
    firsts, first = {}, -np.inf
    for value in np.unique(values.dropna()):
        first = first if value - first <= gap * (value if relative else 1) else value
        firsts[value] = first
    return values.groupby(values.map(firsts)).transform("median")


def _blend_columns(table: Any, chemistry: Chemistry) -> list[str]:
    """The columns that make up the solvent."""
    return [column for column in table.columns if is_composition(column, chemistry)]


def _pressures(chemistry: Chemistry, pressure: str | None) -> list[str]:
    """The headers that may be drawn, the preferred one first."""
    if not chemistry.gases or not chemistry.absorbents:
        raise InputError("Isotherms need a system with an amine and a gas.")
    choices = [f"P_{chemistry.gases[0]}", "P_total"]
    require_choice("pressure", pressure or choices[0], choices)
    return [join_column(name, "kPa") for name in ([pressure] if pressure else choices)]


def _drawable(system: System, data: Any, pressure: str | None = None) -> tuple[Any, str]:
    """The rows that lie on an isotherm, with like temperatures and amounts made equal, and their pressure."""
    chemistry = chemistry_of(joined_for(system, data))
    table, headers = canonical(data, chemistry), _pressures(chemistry, pressure)
    header = next((x for x in headers if x in table and table[x].notna().any()), headers[0])
    if missing := [x for x in (TEMPERATURE, LOADING, header) if x not in table]:
        raise InputError(f"Isotherms need {' and '.join(missing)}, which the data lack.")
    kept = (table[header] > 0) & (table[LOADING] >= 0) & (table[TEMPERATURE] > 0)
    for gas in chemistry.gases[1:]:
        amounts = [x for x in table.columns if is_mentioned(gas, [split_column(x)[0]])]
        kept &= ~(table[amounts] > 0).any(axis=1)
    if not kept.any():
        raise InputError(f"No row of the data has a temperature, a loading and a positive {header}.")
    if not kept.all():
        warn(f"{(~kept).sum()} rows are not drawn: they lack a loading or {header}, or hold a second gas.")
    table = table[kept].copy()
    table[TEMPERATURE] = _levelled(table[TEMPERATURE], _SAME_TEMPERATURE, relative=False)
    for column in _blend_columns(table, chemistry):
        table[column] = _levelled(table[column], _SAME_AMOUNT, relative=True)
    return table, header


def _swept(state: dict[str, float], column: str, low: float, high: float) -> Any:
    values = np.linspace(low, high, _POINTS) if column == LOADING else np.geomspace(low, high, _POINTS)
    return pd.DataFrame(state | {column: values})


def _through_data(table: Any, pressure: str, chemistry: Chemistry) -> list[_Isotherm]:
    found = []
    for blend, rows in groups(table, _blend_columns(table, chemistry)):
        for temperature, points in rows.groupby(TEMPERATURE):
            state = blend | {TEMPERATURE: temperature} | dict(points.filter(like="P_system").median())
            # A total pressure hardly changes at low loading, so it cannot space the points of a line.
            column = LOADING if pressure == _TOTAL else pressure
            reach = 1 if points[column].nunique() > 1 else 1.1
            line = _swept(state, column, points[column].min() / reach, points[column].max() * reach)
            found.append(_Isotherm(blend, temperature, points, line))
    return found


def _without_data(states: Any, chemistry: Chemistry, pressures: tuple[float, float]) -> list[_Isotherm]:
    table, partial = canonical(states, chemistry), f"P_{chemistry.gases[0]} [kPa]"
    if TEMPERATURE not in table:
        raise InputError("An isotherm needs a temperature, as in T=40C.")
    swept = [column for column in (partial, LOADING, _TOTAL) if column in table]
    if any(table[column].nunique() < 2 for column in swept):
        raise InputError("Along an isotherm the pressure and the loading vary: give a range, or neither.")
    found, blend = [], _blend_columns(table, chemistry)
    for state, rows in groups(table, list(table.columns.drop(swept))):
        line = rows.sort_values(swept) if swept else _swept(state, partial, *pressures)
        found.append(_Isotherm({x: state[x] for x in blend}, state[TEMPERATURE], table.iloc[:0], line))
    return found


def _draw_points(ax: Axes, points: Any, pressure: str, style: dict[str, Any]) -> Any:
    spreads = (points.get("u({}) [{}]".format(*split_column(column))) for column in (pressure, LOADING))
    bars = [None if spread is None else spread.astype(float).abs() for spread in spreads]
    drawn = ax.errorbar(points[LOADING], points[pressure], bars[0], bars[1], elinewidth=0.7, **style)
    return drawn.lines[0]


@warning_once()
def isotherms(
    system: System,
    data: Any = None,
    states: Any = None,
    *,
    pressure: str | None = None,
    interval: float | None = USUAL_LEVEL,
    ax: Axes | None = None,
) -> Axes:
    """Plot pressure (kPa) against loading (mol/mol), with a calculated line for each temperature and blend.

    Args:
        system: The system to solve.
        data: A table of measurements with T, the solvent, the loading and a pressure, which are drawn as
            points. Columns such as `u(loading)` give error bars.
        states: A table of further temperatures and solvents to draw lines for, with the units in its headers.
            Unless it has a range of pressures or loadings, the lines span the partial pressures of the data,
            or else 0.1 to 1000 kPa. Give `data`, `states` or both.
        pressure: "P_total", or the first gas's partial pressure, such as "P_CO2". The default is the partial
            pressure, unless the data have only the total.
        interval: The probability of the bands, between 0 and 1. None draws no band.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    if data is None and states is None:
        raise InputError("Isotherms need data, or states such as T=40C MDEA=30wt%.")
    chemistry = chemistry_of(system)
    found, span, header = [], _USUAL_PRESSURES, _pressures(chemistry, pressure)[0]
    if data is not None:
        table, header = _drawable(system, data, pressure)
        found = _through_data(table, header, chemistry)
        span = (
            span
            if header == _TOTAL or table[header].nunique() < 2
            else (table[header].min(), table[header].max())
        )
    if states is not None:
        found += _without_data(states, chemistry_of(joined_for(system, states)), span)
    if len(found) > canvas.MOST_LINES:
        raise InputError(f"There are {len(found)} isotherms, too many for one plot. Select some of the rows.")
    lines = pd.concat([item.line for item in found], keys=range(len(found)))
    # An amine that one table does not name is absent from its lines.
    for item, number in zip(found, lines.index.levels[0], strict=True):
        named = {split_column(column)[0] for column in item.blend}
        lines.loc[
            number, [x for x in _blend_columns(lines, chemistry) if split_column(x)[0] not in named]
        ] = 0
    level = band_level(chemistry, interval)
    solved = system.solve(lines.reset_index(drop=True), properties=[header], interval=level)
    solved = solved.set_axis(lines.index)
    require_solved(solved["status"])

    ax, entries = canvas.axes_or_new(ax), list[tuple[Any, str]]()
    bands = Bands(ax, level, len(found))
    parts = [(state_label(item.blend, chemistry), measure(item.temperature, "K")) for item in found]
    shared = [len(set(texts)) == 1 for texts in zip(*parts, strict=True)]
    for number, item in enumerate(found):
        text = ", ".join(part for part, same in zip(parts[number], shared, strict=True) if not same)
        line = solved.loc[number]
        handles = ax.plot(line[LOADING], line[header], label=literal(text), **canvas.line_style(number))
        bands.draw(line, LOADING, header, handles[0].get_color())
        if len(item.points):
            handles.append(_draw_points(ax, item.points, header, canvas.point_style(number)))
        entries.append((tuple(handles), text))
    canvas.use_log(ax, "y")
    title = ", ".join(part for part, same in zip(parts[0], shared, strict=True) if same)
    heading = "" if data is None else "Points are measured, lines calculated"
    if len(found) == 1 and data is not None:
        entries, heading = list(zip(entries[0][0], ("model", "measured"), strict=True)), ""
    entries += bands.entries()
    return canvas.finish(ax, axis_label(LOADING, chemistry), axis_label(header), title, entries, heading)


def by_blend(system: System, data: Any, pressure: str | None = None) -> list[Any]:
    """The drawable rows of each blend, for a panel each."""
    table = _drawable(system, data, pressure)[0]
    return [rows for _, rows in groups(table, _blend_columns(table, chemistry_of(system)))]


def is_crowded(blends: list[Any]) -> bool:
    """Whether these blends have so many isotherms between them that each needs a panel."""
    return len(blends) > 1 and sum(rows[TEMPERATURE].nunique() for rows in blends) > max(len(blends), 5)
