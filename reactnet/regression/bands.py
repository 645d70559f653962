"""Predictions of a fit with linearised confidence and prediction bands."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.intervals import has_interval, spreads_of
from reactnet.equilibrium.scoring.measurements import measured_states
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.equilibrium.scoring.propagation import parameter_gradients
from reactnet.equilibrium.tables.account import warn_of_idle_columns
from reactnet.equilibrium.tables.results import calculate_within_ranges
from reactnet.equilibrium.tables.states import read_columns
from reactnet.model.specification import Given
from reactnet.regression import objectives
from reactnet.regression.problem import Point, Problem
from reactnet.regression.uncertainty import ParameterUncertainty


def _scatter(fitted: Problem, point: Point, target: Property) -> tuple[str, float]:
    """Return the kind and the root mean square of the residuals of `target`, NaN if it was not fitted.

    The kind is "log", "relative" or "absolute": measurements scatter by a factor, a fraction or a difference.
    """
    kind, misses = objectives.default_objective(target), list[float]()
    for block, prediction in zip(fitted.blocks, point.predictions, strict=True):
        measurements = block.measurements
        if target in measurements.targets:
            if not misses:
                kind = block.objective if block.objective in ("log", "absolute") else "relative"
            if measurements.states.fed:
                # A new state has no measured loading to put into K, and residuals computed with it are far
                # smaller than prediction errors. So solve the rows again without it.
                prediction = predict(measurements.unfed(), point.values)
            rows = (measurements.which == measurements.targets.index(target)) & (measurements.measured != 0)
            predicted = prediction.values[rows]
            divisor = np.abs(predicted) if kind == "relative" else 1
            misses += objectives.residual(kind, predicted, measurements.measured[rows], divisor).tolist()
    known = np.array(misses)[np.isfinite(misses)]
    return kind, float(np.sqrt(np.mean(known**2))) if known.size else np.nan


def bands(
    fitted: Problem,
    point: Point,
    uncertainty: ParameterUncertainty,
    table: Any,
    name: str | None,
    level: float,
    given: Given,
    adjust: Given = None,
) -> Any:
    """Return the DataFrame of `Fit.predict`. `fitted.start` must hold the fitted values."""
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"The level lies between 0 and 1, as in 0.95, not at {level!r}.")
    chemistry = fitted.chemistry
    if name is None or name == "pressure":
        measured = [item for block in fitted.blocks for _, item, _ in block.measurements.groups()]
        name = next((item.column for item in measured if name is None or item.unit == "kPa"), "P_total")
    target = find_property(phases_of(chemistry), name)
    columns, index = read_columns(table, chemistry)
    states = measured_states(chemistry, columns, (target,), given, adjust)
    warn_of_idle_columns(states, {x: cells for x, cells in columns.items() if x != target.column}, given)
    result = calculate_within_ranges(states, (target,))
    predicted = result.values[0]
    added = {"status": result.status.column(), "predicted": predicted}
    with np.errstate(all="ignore"):
        error = uncertainty.spread.standard_errors(parameter_gradients(states, target))
        error = np.where(predicted == 0, 0, np.where(np.isnan(predicted), np.nan, error))
        kind, scatter = _scatter(fitted, point, target)
        # In-sample residuals understate the error of new points, so correct for the degrees of freedom that
        # the fit used.
        scatter *= np.sqrt((uncertainty.freedom + uncertainty.rank) / np.float64(uncertainty.freedom))
        noise = scatter * (1 if kind == "absolute" else np.abs(predicted))
        added["standard error"] = error
        for band, spread in (("confidence", error), ("prediction", np.hypot(error, noise))):
            for side, sign in (("low", -1), ("high", 1)):
                shift = sign * uncertainty.quantile(level) * spread
                by_factor = np.where(predicted == 0, 0, predicted * np.exp(shift / predicted))
                added[f"{band} {side}"] = by_factor if kind == "log" else predicted + shift
    if fitted.errors and has_interval(target):
        # The residuals of a fit across laboratories are no one population, and lack a new one's offset.
        (interval,), _ = spreads_of(states, [target])
        for side, cells in zip(("low", "high"), interval.ends(level), strict=True):
            added[f"prediction {side}"] = np.where(np.isnan(error), np.nan, cells)
    return (
        pd.DataFrame(columns, index=index)
        .rename(columns={key: f"{key} (input)" for key in added})
        .assign(**added)
    )
