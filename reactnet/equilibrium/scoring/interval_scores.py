"""The intervals of a table of measurements, and which measurements fall inside them."""

from __future__ import annotations

from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.scoring.intervals import has_interval, require_level, spreads_of
from reactnet.equilibrium.scoring.measurements import Measurements


def require_interval(measurements: Measurements, level: float, measured_loading: bool) -> None:
    """Raise an InputError unless these measurements can be scored against intervals."""
    require_level(level)
    if not all(map(has_interval, measurements.targets)):
        raise InputError(
            f"The target {measurements.target} has no interval. Only the pressures over a solution and the "
            "loadings have one."
        )
    if measured_loading:
        raise InputError("An interval is for a prediction, so it cannot go with the measured loading in K.")


def with_intervals(table: Any, measurements: Measurements, level: float) -> Any:
    """Return the table of a score with the `low`, `high` and `evidence` of each row."""
    spreads, evidence = spreads_of(measurements.states, measurements.targets)
    ends = np.array([spread.ends(level) for spread in spreads])
    low, high = ends[measurements.which, :, np.arange(len(table))].T
    added = {"low": low, "high": high, "evidence": evidence.column()}
    return table.rename(columns={name: f"{name} (input)" for name in added}).assign(**added)


def are_inside(table: Any) -> Any:
    """Return a Series that says whether a measurement is inside, for each scored row with an interval."""
    rows = table.dropna(subset=["deviation [%]", "low", "high"])
    return rows["measured"].between(rows["low"], rows["high"])
