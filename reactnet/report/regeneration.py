"""The energy of a stripper against its lean loading, and the profiles of its stages."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reactnet.base.errors import InputError, require_choice
from reactnet.design.measures import ENERGY
from reactnet.design.regeneration.solution import SHARES
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.model.columns import split_column
from reactnet.report import canvas
from reactnet.report.blends import BEST, ENERGY_LABEL
from reactnet.report.labels import axis_label, is_composition, state_label
from reactnet.report.sweeps import require_solved

_FLOWS = {"liquid [kg/kg]": "Liquid [kg/kg feed]", "vapour [kg/kg]": "Vapour [kg/kg feed]"}
# The axis ends at this multiple of the least energy, since that of a very lean solvent rises without limit.
_TOP, _POINTS = 2.0, 21
_IN_TITLE = ("P_system", "stripper_total_pressure", "approach", "T_feed", "duty", "y_")


def _solved(table: Any, needed: str, advice: str) -> tuple[Any, Any]:
    """Return the solved rows of a result, and their inputs."""
    if not isinstance(table, pd.DataFrame) or not {needed, ENERGY, "status"} <= set(table.columns):
        raise InputError(
            f"The table that reactnet.stripper or reactnet.capture_loop returns{advice} is needed."
        )
    require_solved(table["status"])
    rows = table[table[ENERGY].notna()].reset_index(drop=True)
    return rows, rows.iloc[:, : rows.columns.get_loc("status")].select_dtypes("number").dropna(axis="columns")


def _label(row: Any) -> str:
    """Some inputs in words, the solvent first."""
    blend = {x: value for x, value in row.items() if is_composition(x) and "loading" not in x}
    others = (
        f"{split_column(header)[0].replace('_', ' ')} {value:.5g} {split_column(header)[1]}".strip()
        for header, value in row.items()
        if header not in blend
    )
    return ", ".join(filter(None, [state_label(blend), *others]))


def _title(inputs: Any) -> str:
    """The solvent, and those other fixed inputs that tell one stripper from another."""
    fixed = (header for header in inputs if inputs[header].nunique() == 1)
    return _label(inputs.iloc[0][[x for x in fixed if is_composition(x) or str(x).startswith(_IN_TITLE)]])


def main_lean_loading(result: Any) -> str:
    """Return the header of the highest lean loading. That of another gas may be a mere trace."""
    return str(result[[x for x in result if str(x).startswith("lean_loading")]].max().idxmax())


def round_lean_loading(calculate: Callable[..., Any], table: Any, result: Any, level: float | None) -> Any:
    """Return the results of a table's one row at lean loadings round that of its `result`.

    `calculate` is `stripper` or `capture_loop`, short of the table. Those that miss the capture are left out.
    """
    header = main_lean_loading(result)
    lean, rich = result[header].iloc[0], result[header.replace("lean", "rich")].iloc[0]
    # The leaner side has its own points, since the capture may leave none on the other.
    leaner = np.linspace(0.5, 1 - 1e-6, _POINTS) * lean
    leans = np.append(leaner, np.geomspace(lean, lean + 0.7 * (rich - lean), _POINTS)[1:])
    results = calculate(table.iloc[[0] * len(leans)].assign(**{header: leans}), interval=level)
    return results[~results["status"].str.contains("not lean enough")]


def regeneration_energy(table: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the regeneration energy and its three shares, in GJ/t, against the lean loading.

    A star marks the lowest energy. If the table has an interval, that is drawn too.

    Args:
        table: A result of `reactnet.stripper` or `reactnet.capture_loop` whose rows differ only in the lean
            loading or only in the duty.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    rows, inputs = _solved(table, ENERGY, "")
    varied = [x for x in inputs if inputs[x].nunique() > 1]
    if len(varied) != 1 or not str(varied[0]).startswith(("lean_loading", "duty")):
        found = ", ".join(split_column(x)[0] for x in varied) or "nothing"
        raise InputError(
            f"This plot needs rows that differ in lean_loading or duty alone, and these differ in {found}."
        )
    along = varied[0] if "lean" in varied[0] else main_lean_loading(rows)
    rows, ax = rows.sort_values(along), canvas.axes_or_new(ax)
    # A feed hotter than the reboiler has a negative sensible share, so the shares are lines and not a stack.
    entries: list[tuple[Any, str]] = [(ax.plot(rows[along], rows[ENERGY], color="black")[0], "total")]
    for number, share in enumerate(SHARES):
        entries.append(
            (ax.plot(rows[along], rows[share], **canvas.line_style(number))[0], split_column(share)[0])
        )
    best = rows.loc[rows[ENERGY].idxmin()]
    (star,) = ax.plot(best[along], best[ENERGY], color=canvas.COLOURS[4], zorder=3, **BEST)
    entries.append((star, f"{best[ENERGY]:#.3g} at {best[along]:.3g}"))
    low, high = end_columns(ENERGY)
    if high in rows and rows[high].notna().any():
        band = ax.fill_between(rows[along], rows[low], rows[high], color=canvas.GREY, alpha=0.15, linewidth=0)
        entries.append((band, "interval"))
    ax.set_ylim(min(0, rows[list(SHARES)].min(axis=None)), min(ax.get_ylim()[1], _TOP * best[ENERGY]))
    return canvas.finish(ax, axis_label(along), ENERGY_LABEL, _title(inputs), entries)


def stages(table: Any, y: str = "T", *, ax: Axes | None = None) -> Axes:
    """Plot one quantity on each stage of a stripper, with the top stage uppermost.

    Args:
        table: A result of `reactnet.stripper` or `reactnet.capture_loop` with `profiles=True`. Each stripper
            in it gets a line.
        y: A column of the profiles, such as "T" (K), "loading" (mol/mol), "vapour" (kg per kg of feed) or
            "y(H2O)". It is drawn on the horizontal axis.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    rows, inputs = _solved(table, "stage", " with profiles=True")
    names = {split_column(header)[0]: header for header in rows.loc[:, "stage":].columns[1:]}
    require_choice("quantity", split_column(y)[0], names)
    header, columns = names[split_column(y)[0]], list(rows.groupby((rows["stage"] == 1).cumsum()))
    canvas.require_few(len(columns))
    ax, entries, varied = canvas.axes_or_new(ax), [], [x for x in inputs if inputs[x].nunique() > 1]
    for number, (_, own) in enumerate(columns):
        style = canvas.point_style(number) | canvas.line_style(number)
        entries.append((ax.plot(own[header], own["stage"], **style)[0], _label(own.iloc[0][varied])))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_inverted(True)
    label = _FLOWS.get(header) or axis_label(header)
    return canvas.finish(ax, label, "Stage; the last is the reboiler", _title(inputs), entries)
