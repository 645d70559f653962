"""The band of an interval round a line, hatched where the line does not rest on measurements."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from reactnet.equilibrium.scoring.interval_names import MEANINGS, end_columns, level_text
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.model.chemistry import Chemistry
from reactnet.report import canvas


def band_level(chemistry: Chemistry, level: float | None) -> float | None:
    """Return the level at which to calculate a band, or None if the system has none."""
    if level is not None:
        require_level(level)
    return level if chemistry.fits else None


def _style(colour: Any, is_measured: bool, strength: float = 1.0) -> dict[str, Any]:
    if is_measured:
        return {"facecolor": to_rgba(colour, 0.2 * strength), "linewidth": 0}
    edge, face = to_rgba(colour, 0.4 * strength), to_rgba(colour, 0.04 * strength)
    return {"facecolor": face, "edgecolor": edge, "hatch": "\\\\\\", "linewidth": 0}


@dataclass
class Bands:
    """The bands of one plot, which has this many `lines`. They are the paler, the more there are."""

    ax: Axes
    level: float | None
    lines: int
    _evidence: set[str] = field(default_factory=set)

    def draw(self, rows: Any, x: str, y: str, colour: Any) -> None:
        """Draw the interval of `y` along a line of these rows. If `y` was given, draw that of `x`."""
        if self.level is None:
            return
        for header, other, fill in ((y, x, self.ax.fill_between), (x, y, self.ax.fill_betweenx)):
            low, high = (rows.get(column) for column in end_columns(header))
            if low is None or not (is_known := np.isfinite(high.to_numpy(dtype=float))).any():
                continue
            is_measured = (rows["evidence"] == "measured").to_numpy()
            # A step between the two kinds belongs to the stretch that is not measured.
            beyond = np.convolve(is_known & ~is_measured, np.ones(3))[1:-1] > 0
            for where, kind in ((is_measured, True), (beyond, False)):
                if (where & is_known).any():
                    style = _style(colour, kind, min(1.0, (3 / self.lines) ** 0.5))
                    fill(rows[other], low, high, where=where & is_known, zorder=1, **style)
            self._evidence.update(rows["evidence"][is_known])
            return

    def entries(self) -> list[tuple[Any, str]]:
        """Return the legend's entry for each kind of band that was drawn."""
        if self.level is None:
            return []
        name, entries = level_text(self.level), []
        if "measured" in self._evidence:
            entries.append((Patch(**_style(canvas.GREY, True)), name))
        if beyond := [word for word in MEANINGS if word in self._evidence - {"measured"}]:
            entries.append((Patch(**_style(canvas.GREY, False)), f"{name}, {' or '.join(beyond)}"))
        return entries
