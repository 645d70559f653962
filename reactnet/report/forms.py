"""The forms of a K side by side, after Fig. 15 of Zhao et al. 2023."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reactnet.base.errors import InputError, require_choice
from reactnet.regression.comparison import Comparison
from reactnet.report import canvas
from reactnet.report.deviations import DEVIATION, DEVIATION_LABEL
from reactnet.report.labels import literal

_KINDS = {
    "cross-validated": "cross-validated",
    "in-sample": "in-sample",
    "correlation": "correlation: measured loading put into K",
}
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "||||")


def _forms(result: Comparison) -> list[str]:
    if not isinstance(result, Comparison):
        raise InputError(f"The result of reactnet.compare is needed, not a {type(result).__name__}.")
    return list(result.table["form"])


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [literal(name, 24) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(False, axis="y")


def _bars(ax: Axes, series: Mapping[str, Any]) -> list[tuple[Any, str]]:
    """A group of bars for each row, without gaps for missing values."""
    values = np.array(list(series.values()), dtype=float)
    present = np.isfinite(values)
    height, entries = 0.8 / max(1, present.sum(axis=0).max()), []
    places = np.arange(values.shape[1]) + height * (present.cumsum(axis=0) - (present.sum(axis=0) + 1) / 2)
    for number, name in enumerate(series):
        if (rows := present[number]).any():
            look = {"color": canvas.line_style(number)["color"], "hatch": _HATCHES[number % len(_HATCHES)]}
            bars = ax.barh(
                places[number, rows], values[number, rows], height, edgecolor="white", lw=0, **look
            )
            ax.bar_label(bars, fmt="%.2f", padding=2, fontsize="xx-small" if present.sum() > 16 else "small")
            entries.append((bars, name))
    ax.margins(x=0.15)
    return entries


def comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Plot the errors of each form of an equilibrium constant as bars, in %, with the best form on top.

    The bars are the cross-validated, in-sample and correlation values of the error that ranks the forms.

    Args:
        result: The `Comparison` that `reactnet.compare` returns.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    forms, ax = _forms(result), canvas.axes_or_new(ax)
    label = f"{result.ranked_by} [%]"
    entries = _bars(ax, {name: result.table[f"{kind} {label}"] for kind, name in _KINDS.items()})
    canvas.finish(ax, label, "", f"Forms of {result.reaction}", entries)
    _name_rows(ax, forms)
    return ax


def comparison_residuals(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Plot the spread of each form's cross-validated deviations, in %.

    It shows the median, the middle 50 % and 90 %, and the points outside those.

    Args:
        result: The `Comparison` that `reactnet.compare` returns.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    forms, ax = _forms(result), canvas.axes_or_new(ax)
    for place, form in enumerate(forms):
        deviations = result.validations[form].table[DEVIATION].dropna()
        low, first, median, third, high = deviations.quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        far, colour = deviations[(deviations < low) | (deviations > high)], canvas.COLOURS[0]
        entries = [
            (ax.plot(median, place, "|", color="black", markersize=11, zorder=3)[0], "median"),
            (ax.hlines(place, first, third, colour, linewidth=7), "middle 50 %"),
            (ax.hlines(place, low, high, colour, linewidth=1), "middle 90 %"),
            (ax.plot(far, [place] * len(far), ".", color=colour, markersize=4)[0], "other points"),
        ]
    ax.axvline(0, color=canvas.GREY, linewidth=0.9, zorder=1)
    canvas.finish(ax, DEVIATION_LABEL, "", "Cross-validated deviations", entries)
    _name_rows(ax, forms)
    return ax


def contributions(result: Comparison, form: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot how far the in-sample AARD rises, in percentage points, when a form loses one of its variables.

    Args:
        result: The `Comparison` that `reactnet.compare` returns.
        form: The name of one form to draw. By default, all.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    forms = _forms(result)
    if form is not None:
        require_choice("form", form, forms)
    table = result.contributions.pivot(index="form", columns="variable", values="increase [%]")
    table = table.reindex([form] if form else forms).dropna(how="all")
    if table.empty:
        raise InputError("No form could be refitted without one of its variables.")
    ax = canvas.axes_or_new(ax)
    entries = _bars(ax, dict(table.items()))
    ax.axvline(0, color=canvas.GREY, linewidth=0.9)
    label = "Rise of the in-sample AARD [percentage points]"
    canvas.finish(ax, label, "", "Contribution of each variable", entries, "Refitted without")
    _name_rows(ax, list(table.index))
    return ax
