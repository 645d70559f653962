"""How a table names the ends of an interval, and what the words of its column `evidence` mean."""

from __future__ import annotations

from reactnet.model.columns import join_column, split_column

# The level of the intervals that are shown without being asked for
USUAL_LEVEL = 0.9

MEANINGS = {
    "measured": "a fit to this solvent, in this range",
    "extrapolated": "outside the range of the fit to this solvent",
    "mixed": "from the single amines; this blend was not fitted",
    "estimated": "from constants of which some were not fitted to solubilities",
    "unknown": "the system's file records no fit",
}


def end_columns(header: str) -> tuple[str, str]:
    """Return the headers of the low and the high end of a column's interval."""
    name, unit = split_column(header)
    return join_column(f"{name} low", unit), join_column(f"{name} high", unit)


def level_text(level: float) -> str:
    """Return the name of an interval, as in "90 % interval"."""
    return f"{100 * level:g} % interval"
