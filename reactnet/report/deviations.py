"""How predictions miss measurements: parity, residuals and their distribution."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reactnet.base.errors import InputError
from reactnet.equilibrium.scoring.score import LOG_FIGURES, Score, figures_text
from reactnet.model.columns import split_column
from reactnet.model.species_typesetting import MINUS
from reactnet.regression.datasets import find_column
from reactnet.regression.result import Fit
from reactnet.regression.scores import source_column
from reactnet.regression.validation import CrossValidation
from reactnet.report import canvas
from reactnet.report.labels import axis_label, is_composition, literal, state_label
from reactnet.report.sweeps import groups, require_column

Scored = Score | Fit | CrossValidation

DEVIATION = "deviation [%]"
DEVIATION_LABEL = "(calculated − measured) / |measured| [%]"
_MOST_GROUPS = 12


def _read(result: Scored) -> tuple[Any, str, str]:
    """The rows that have a prediction, the column that they measure, and a title with their errors."""
    if not isinstance(result, Scored):
        raise InputError(f"A Score, a Fit or a CrossValidation is needed, not a {type(result).__name__}.")
    score = result if isinstance(result, Score) else result.score
    if "dataset" in score.table and ", " in score.target:
        raise InputError(f"One plot cannot show {score.target}. Draw each of the result's .scores.")
    if not score.points:
        raise InputError("No row has both a measured and a calculated value.")
    kind = {Fit: "in-sample ", CrossValidation: "cross-validated "}.get(type(result), "")
    kind += "correlation " * (score.kind == "correlation")
    errors = figures_text(score, LOG_FIGURES if score.is_of_pressure else ("AARD", "SMAPE"), ".2f")
    title = f"{score.points} points, {kind}{errors}"
    column = "pressure [kPa]" if score.target == "pressure" else find_column(score.table, score.target)
    return score.table[score.table[DEVIATION].notna()], column or score.target, title


def _deviation_label(column: str) -> str:
    return f"{axis_label(split_column(column)[0], prefix='deviation of')}\n{DEVIATION_LABEL}"


def _series(table: Any, by: str | None) -> Iterator[tuple[str, Any]]:
    """The rows by a column, or by the first of blend, source and temperature that makes a few groups."""
    blend, source = [column for column in table.columns if is_composition(column)], source_column(table)
    choices = [blend, [source] if source else [], ["T [K]"]]
    if by is not None:
        columns = blend if by == "blend" else [require_column(table, by)]
        canvas.require_few(len(table[columns].drop_duplicates()))
    else:
        columns = next((x for x in choices if x and 1 < len(table[x].drop_duplicates()) <= _MOST_GROUPS), [])
    return ((state_label(values), rows) for values, rows in groups(table, columns))


def _scatter(ax: Axes, table: Any, x: str, y: str, by: str | None) -> list[tuple[Any, str]]:
    return [
        (ax.plot(rows[x], rows[y], label=literal(text), **canvas.point_style(number))[0], text)
        for number, (text, rows) in enumerate(_series(table, by))
    ]


def parity(result: Scored, *, by: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot calculated against measured values, with lines at equality and at ±10 %.

    Args:
        result: A `Score`, `Fit` or `CrossValidation` of one property. For a fit to several, pass one of its
            `scores`.
        by: The column whose values each get a marker, or "blend" for the compositions. By default, the first
            of blend, source and temperature that makes 2 to 12 groups.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    table, column, title = _read(result)
    ax, values = canvas.axes_or_new(ax), table[["measured", "predicted"]].to_numpy()
    entries = _scatter(ax, table, "measured", "predicted", by)
    if split_column(column)[0] != "loading" and canvas.spans_decades(values):
        canvas.use_log(ax, "x")
        canvas.use_log(ax, "y")
    limits = ax.get_xlim(), ax.get_ylim()
    ends = np.array([np.min(limits), np.max(limits)])
    (exact,) = ax.plot(ends, ends, color=canvas.GREY, linewidth=0.9, zorder=1)
    near = ax.plot(ends, np.outer(ends, [0.9, 1.1]), ":", color=canvas.GREY, linewidth=0.9, zorder=1)
    ax.set(xlim=ends, ylim=ends, box_aspect=1, anchor="W")
    entries += [(exact, "equal"), (near[0], "± 10 %")]
    labels = (axis_label(column, prefix=prefix) for prefix in ("measured", "calculated"))
    return canvas.finish(ax, next(labels), next(labels), title, entries)


def residuals(result: Scored, *, x: str | None = None, by: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the relative deviation of each point, in %, against its measured value or another column.

    Args:
        result: A `Score`, `Fit` or `CrossValidation` of one property.
        x: A numeric column of the result's table, such as "T". By default, the measured value.
        by: The column whose values each get a marker, as in `parity`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    table, column, title = _read(result)
    across = require_column(table.select_dtypes("number"), x) if x else "measured"
    ax = canvas.axes_or_new(ax)
    entries = _scatter(ax, table, across, DEVIATION, by)
    ax.axhline(0, color=canvas.GREY, linewidth=0.9, zorder=1)
    if split_column(across if x else column)[1] == "kPa" and canvas.spans_decades(table[across]):
        canvas.use_log(ax, "x")
    label = axis_label(across) if x else axis_label(column, prefix="measured")
    return canvas.finish(ax, label, _deviation_label(column), title, entries)


def residual_distribution(result: Scored, *, ax: Axes | None = None) -> Axes:
    """Plot a histogram of the relative deviations, in %, and mark their mean.

    Args:
        result: A `Score`, `Fit` or `CrossValidation` of one property.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    table, column, title = _read(result)
    ax, deviations = canvas.axes_or_new(ax), table[DEVIATION]
    bins = min(40, 1 + int(1.5 * np.sqrt(len(table))))
    ax.hist(deviations, bins, color=canvas.COLOURS[0], edgecolor="white", linewidth=0.5)
    ax.axvline(0, color=canvas.GREY, linewidth=0.9)
    mean = ax.axvline(deviations.mean(), **canvas.line_style(1))
    ax.locator_params(axis="y", integer=True)
    label = _deviation_label(column)
    return canvas.finish(
        ax, label, "Number of points", title, [(mean, f"mean {deviations.mean():+.2f} %".replace("-", MINUS))]
    )
