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
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from reactnet.base.errors import InputError, warn
from reactnet.base.files import PathLike
from reactnet.report.labels import literal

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


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure, which `plt.show()` and notebooks display."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=_PANEL, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def panels(count: int, columns: int = 2) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, and its axes row by row."""
    if count > MOST_PANELS:
        raise InputError(f"That makes {count} panels, and a figure holds at most {MOST_PANELS}.")
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure((_PANEL[0] * columns, _PANEL[1] * rows), layout="constrained")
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
    """Label the axes. The legend of (handle, text) goes beside them, where it covers nothing."""
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(literal(title, 56), fontsize="medium", loc="left")
    ax.grid(color="#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)
    if named := [(handle, literal(text, 26)) for handle, text in entries if text]:
        lines = sum(1 + text.count("\n") for _, text in named)
        ax.legend(
            *zip(*named, strict=True),
            title=literal(heading, 24) or None,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            frameon=False,
            alignment="left",
            handlelength=2.8,
            fontsize="small" if lines <= _LEGEND_ROWS else "x-small",
            title_fontsize="small",
            ncols=1 + (lines > 1.5 * _LEGEND_ROWS),
        )
    return ax


def image_format(path: PathLike) -> str:
    """The format that the name of a file asks for."""
    if (suffix := Path(path).suffix[1:].lower()) not in _METADATA:
        raise InputError(f"The name of a plot ends in .png, .svg or .pdf, and '{path}' does not.")
    return suffix


def rendered(figure: Figure, format: str) -> bytes:
    """A figure as the content of a file."""
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context({"svg.hashsalt": "reactnet"}):
        warnings.simplefilter("always")
        figure.savefig(stream, format=format, dpi=150, bbox_inches="tight", metadata=_METADATA[format])
    for message in dict.fromkeys(re.sub(r"Glyph .*", "", str(item.message)) for item in caught):
        warn(message or "The plot's font lacks some characters of its labels, and draws boxes for them.")
    return stream.getvalue()
