"""What all plots share: axes, styles, legends and files."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import offset_copy

from reactnet.base.errors import InputError, warn
from reactnet.base.files import PathLike
from reactnet.report.labels import literal
from reactnet.report.style import ZERO_CELSIUS, current_style

# The palette of Okabe and Ito (2008), without the yellow that is too pale for a line.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (9, 3)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
MARKERS = "os^Dv<>Ph"
GREY = "#666666"
MOST_LINES = len(COLOURS) * len(DASHES)
MOST_PANELS = 12

# No dates, so that the same plot is the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_PANEL = 6.6, 4.1  # inches, with the legend
_LEGEND_ROWS = 16
_NARROW = 4.5  # inches of a panel, below which a legend has no room beside the axes


class _CelsiusLocator(AutoLocator):
    """Ticks at round temperatures in °C, on an axis whose data are in K."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.asarray(super().tick_values(vmin - ZERO_CELSIUS, vmax - ZERO_CELSIUS)) + ZERO_CELSIUS


def _figure_options(columns: int = 1, rows: int = 1) -> dict[str, Any]:
    chosen = current_style()
    size = chosen.size or (_PANEL[0] * columns, _PANEL[1] * rows)
    return {"figsize": size, "dpi": chosen.dpi, "layout": "constrained"}


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure, which `plt.show()` and notebooks display."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(**_figure_options()).add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def panels(count: int, columns: int = 2) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, and its axes row by row."""
    if count > MOST_PANELS:
        raise InputError(f"That makes {count} panels, and a figure holds at most {MOST_PANELS}.")
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(**_figure_options(columns, rows))
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[place]) for place in range(count)]


def line_style(number: int) -> dict[str, Any]:
    """A colour and a dash, which both differ from those of the line before."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def point_style(number: int) -> dict[str, Any]:
    """The open marker that goes with that line."""
    shape = {"marker": MARKERS[number % len(MARKERS)], "markersize": 5, "markerfacecolor": "none"}
    return {**line_style(number), **shape, "linestyle": "none"}


def require_few(lines: int) -> None:
    """Refuse more lines than there are styles."""
    if lines > MOST_LINES:
        raise InputError(
            f"That makes {lines} lines, and at most {MOST_LINES} can be told apart. "
            "Sweep one input, and give the others a few values each."
        )


def spans_decades(values: Any) -> bool:
    """Whether the values are positive, and spread so widely that they need a logarithmic axis."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    return bool(known.size and known.min() > 0 and known.max() > 30 * known.min())


def use_log(ax: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, after the data are drawn. A short one gets plain numbers."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_data_interval()
    if low >= 1e-3 and high <= 1e5:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if 3 * low < high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        if 3 * low < high:
            axis.set_minor_formatter(NullFormatter())


def finish(
    ax: Axes, x: str, y: str, title: str = "", entries: Sequence[tuple[Any, str]] = (), heading: str = ""
) -> Axes:
    """Label the axes. The legend of (handle, text) goes beside them, or below narrow ones."""
    for axis, label in ((ax.xaxis, x), (ax.yaxis, y)):
        if current_style().celsius and "[K]" in label:
            label = label.replace("[K]", "[°C]")
            axis.set_major_locator(_CelsiusLocator())
            axis.set_major_formatter(FuncFormatter(lambda kelvin, _: f"{round(kelvin - ZERO_CELSIUS, 6):zg}"))
        axis.set_label_text(label)
    size, place = current_style().size, ax.get_subplotspec()
    is_narrow = size is not None and size[0] / (place.get_geometry()[1] if place else 1) < _NARROW
    ax.set_title(literal(title, 42 if is_narrow else 56), fontsize="medium", loc="left")
    ax.grid(color="#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)
    if named := [(handle, literal(text, 26)) for handle, text in entries if text]:
        lines = sum(1 + text.count("\n") for _, text in named)
        where: dict[str, Any] = {"bbox_to_anchor": (1.01, 1), "ncols": 1 + (lines > 1.5 * _LEGEND_ROWS)}
        if is_narrow:
            drop = 3.75 * ax.xaxis.label.get_fontproperties().get_size_in_points()  # ticks and label
            below = offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points")
            longest = max(len(line) for _, text in named for line in text.split("\n"))
            where = {
                "bbox_to_anchor": (0, 0),
                "bbox_transform": below,
                "columnspacing": 1,
                "ncols": 3 if longest < 10 else 2 if longest < 19 else 1,
            }
        ax.legend(
            *zip(*named, strict=True),
            title=literal(heading, 42 if is_narrow else 24) or None,
            loc="upper left",
            borderaxespad=0,
            frameon=False,
            alignment="left",
            handlelength=2.8,
            fontsize="small" if lines <= _LEGEND_ROWS else "x-small",
            title_fontsize="small",
            **where,
        )
    return ax


def image_format(path: PathLike) -> str:
    """The format that the name of a file asks for."""
    if (suffix := Path(path).suffix[1:].lower()) not in _METADATA:
        raise InputError(f"The name of a plot ends in .png, .svg or .pdf, and '{path}' does not.")
    return suffix


def rendered(figure: Figure, format: str) -> bytes:
    """A figure as the content of a file."""
    stream, chosen = io.BytesIO(), current_style()
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context({"svg.hashsalt": "reactnet"}):
        warnings.simplefilter("always")
        # Trimming the margins would change a size that was asked for.
        trim = None if chosen.size else "tight"
        figure.savefig(
            stream, format=format, dpi=chosen.dpi or 150, bbox_inches=trim, metadata=_METADATA[format]
        )
    for message in dict.fromkeys(re.sub(r"Glyph .*", "", str(item.message)) for item in caught):
        if "constrained_layout" in message:
            message = "The figure is too small for its labels and legend. Give it a larger size."
        warn(message or "The plot's font lacks some characters of its labels, and draws boxes for them.")
    return stream.getvalue()
