"""Cyclic capacity against the blend, and against the heat of absorption."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reactnet.base.errors import InputError, require_choice
from reactnet.design.conditions import USUAL_CYCLE, Cycle, is_condition
from reactnet.design.cycle import cyclic_capacity
from reactnet.design.measures import COLUMNS, ENERGY, ENERGY_OBJECTIVE, HEATS, OBJECTIVES, PLACES
from reactnet.design.regeneration.loop import SOLVENT_FLOW
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.model.columns import split_column
from reactnet.report import canvas
from reactnet.report.bands import Bands, band_level
from reactnet.report.labels import is_composition, literal, state_label
from reactnet.report.notices import warning_once
from reactnet.report.style import measure
from reactnet.report.sweeps import read_sweep, require_solved
from reactnet.system import System, chemistry_of

CAPACITY_LABELS = {"per_mol": "Cyclic capacity [mol/mol amine]", "per_kg": "Cyclic capacity [mol/kg solvent]"}
ENERGY_LABEL = "Regeneration energy [GJ/t]"
BEST: dict[str, Any] = {
    "marker": "*",
    "markersize": 12,
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
    "linestyle": "none",
}
_MOST_NAMED = 6


def cycle_label(conditions: Mapping[str, float]) -> str:
    """Conditions under their headers in a table, as "absorber 323.15 K, 15 kPa; stripper 100 kPa"."""

    def labelled(header: str, value: float) -> str:
        name, unit = split_column(header)
        what = name.partition("_")[2]
        return f"{what.replace('_pressure', '')} " * (what not in ("temperature", "pressure")) + measure(
            value, unit
        )

    ends = {
        place: [labelled(name, x) for name, x in conditions.items() if name.startswith(place)]
        for place in PLACES.values()
    }
    return "; ".join(f"{place} {', '.join(values)}" for place, values in ends.items() if values)


def _fixed_conditions(table: Any) -> dict[str, float]:
    return {name: table[name].iloc[0] for name in table if is_condition(name) and table[name].nunique() == 1}


def _refined(system: System, inputs: Any, values: Any, objective: str) -> Any:
    """The best row on a grid 50 times finer, between the neighbours of a line's best point."""
    best, numbers = int(np.nanargmax(values)), inputs.select_dtypes("number")
    places = np.linspace(max(best - 1, 0), min(best + 1, len(inputs) - 1), 101)
    finer = {name: np.interp(places, np.arange(len(inputs)), cells) for name, cells in numbers.items()}
    table = cyclic_capacity(system, finer)
    return table.loc[table[COLUMNS[objective]].idxmax()]


@warning_once()
def capacity(
    system: System,
    compositions: Any,
    cycle: Cycle = USUAL_CYCLE,
    *,
    x: str | None = None,
    objective: str = "per_mol",
    interval: float | None = USUAL_LEVEL,
    ax: Axes | None = None,
) -> Axes:
    """Plot the cyclic capacity against the composition, with a star on the maximum of each line.

    Args:
        system: The system to solve.
        compositions: A table of solvents with the units in its headers, as `reactnet.cyclic_capacity` takes
            it. A column such as `absorber_temperature [K]` gives a line for each of its values.
        cycle: The temperatures (K) and pressures (kPa) of the absorber and the stripper, as a `Cycle`.
        x: The input on the horizontal axis. By default, the one with the most values.
        objective: "per_mol" draws mol of gas per mol of amine, and "per_kg" mol per kg of solvent.
        interval: The probability of the bands, between 0 and 1. None draws no band.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    require_choice("objective", objective, OBJECTIVES)
    level, column = band_level(chemistry_of(system), interval), COLUMNS[objective]
    table = cyclic_capacity(system, compositions, cycle, interval=level).reset_index(drop=True)
    require_solved(table["status"])
    sweep = read_sweep(table.iloc[:, : table.columns.get_loc("status")], chemistry_of(system), x)
    lines = [(text, rows) for text, rows in sweep.lines() if table.loc[rows, column].notna().any()]
    canvas.require_few(len(lines))

    ax, entries, unit = canvas.axes_or_new(ax), [], split_column(sweep.along)[1]
    bands = Bands(ax, level, len(lines))
    for number, (text, rows) in enumerate(lines):
        style, values = canvas.line_style(number), table.loc[rows, column]
        text = text.replace(" temperature", "").replace(" pressure", "")
        (line,) = ax.plot(table.loc[rows, sweep.along], values, label=literal(text), **style)
        bands.draw(table.loc[rows], sweep.along, column, style["color"])
        best = _refined(system, sweep.inputs.loc[rows], values, objective)
        (star,) = ax.plot(best[sweep.along], best[column], clip_on=False, zorder=3, **(style | BEST))
        where = f"{best[column]:#.3g} at {best[sweep.along]:.3g} {unit}"
        entries.append(((line, star), f"{text}: {where}" if text else where))
    ax.margins(x=0.03, y=0.08)
    fixed = _fixed_conditions(table)
    title = "; ".join(filter(None, (sweep.title(without=fixed), cycle_label(fixed))))
    return canvas.finish(
        ax,
        sweep.axis_label(sweep.along),
        CAPACITY_LABELS[objective],
        title,
        entries + bands.entries(),
        "Maximum",
    )


def pareto(front: Any, *, objective: str = "per_mol", against: str = "heat", ax: Axes | None = None) -> Axes:
    """Plot cyclic capacity against heat, or energy against solvent flow, and name up to six of the blends.

    Args:
        front: The table that `reactnet.pareto` returns.
        objective: "per_mol" (mol/mol of amine), "per_kg" (mol/kg of solvent) or "energy" (GJ/t). Give the
            one that the front was calculated for.
        against: The heat on the horizontal axis, in kJ/mol, likewise as given to `reactnet.pareto`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    require_choice("objective", objective, (*OBJECTIVES, ENERGY_OBJECTIVE))
    require_choice("heat", against, HEATS)
    is_energy = objective == ENERGY_OBJECTIVE
    x, y = (SOLVENT_FLOW, ENERGY) if is_energy else (COLUMNS[against], COLUMNS[objective])
    if not isinstance(front, pd.DataFrame) or front.empty or not {x, y, "status"} <= set(front.columns):
        raise InputError("The table that reactnet.pareto returns is needed.")
    ax, entries = canvas.axes_or_new(ax), []
    blend = [name for name in front.columns[: front.columns.get_loc("status")] if is_composition(name)]
    # No line joins the points, because a front may have gaps.
    ax.plot(front[x], front[y], ".", color=canvas.GREY)
    named = np.unique(np.linspace(0, len(front) - 1, min(len(front), _MOST_NAMED)).round().astype(int))
    for number, (_, row) in enumerate(front.iloc[named].iterrows()):
        style = canvas.point_style(number)
        style.update(markersize=8, markeredgewidth=1.4)
        leans = [f"{row[name]:.2g}" for name in front if is_energy and name.startswith("lean_loading")]
        text = state_label(row[blend].astype(float).round(2)) + f", lean {' and '.join(leans)}" * is_energy
        entries.append((ax.plot(row[x], row[y], **style)[0], text))
    if is_energy:
        return canvas.finish(ax, "Solvent flow [t/t]", ENERGY_LABEL, "", entries)
    fixed = _fixed_conditions(front)
    label = f"{'Heat released in the absorber' if against == 'heat' else 'Mean heat over the swing'} [kJ/mol]"
    return canvas.finish(ax, label, CAPACITY_LABELS[objective], cycle_label(fixed), entries)
