"""The sources of error in a measurement, and how far each moves the residual of a row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.scoring.prediction import Prediction
from reactnet.equilibrium.scoring.solubility import gas_readings, is_solubility, solubility_terms
from reactnet.equilibrium.scoring.typical_errors import SOLVENT_SHARE, lean_factor
from reactnet.regression.datasets import Block
from reactnet.solvers.arrays import Array, Indices

SOLUBILITY = "solubility"
SOLVENT_PRESSURE = "solvent pressure"
# The two sources of error in a solubility. Any other measurement has one, in the measured value itself.
SOLUBILITY_SOURCES = ("pressure", "loading")


@dataclass(frozen=True)
class MeasuredRows:
    """Rows of one data set that measure the same thing.

    Laboratories are compared within a `kind` of measurement. `subject` tells one laboratory's experiments of
    that kind apart: the gas of a solubility, or else the property. `effects` (rows, sources) is the change in
    the residual when a reading is too high by a relative error of 1, or by 1 unit if `is_absolute`.
    `scale` is that change for the measured value alone.
    """

    rows: Indices
    kind: str
    subject: str
    target: Property
    effects: Array
    scale: Array
    is_absolute: bool = False


def _kind_of(target: Property) -> str:
    if target.name.startswith("dH_"):
        return "heat"
    if target.name in ("P_total", "P_system", "P_H2O"):
        return SOLVENT_PRESSURE
    if target.name.startswith(("y(", "P_")) and not target.name.startswith("P_sat"):
        return "volatility"
    return target.name.partition("(")[0]


def _solubilities(block: Block, prediction: Prediction, number: int, own: Array) -> Iterator[MeasuredRows]:
    """Yield the rows of one part of a prediction. `own` is the effect of an error in the measured value."""
    part = prediction.parts[number]
    target, equations = part.evaluator.properties[0], part.evaluator.equations
    terms = solubility_terms(equations, part.state, part.batch)
    leading = np.nan_to_num([term.pressure for term in terms.values()]).argmax(axis=0)
    for place, (gas, (kind, given)) in enumerate(zip(terms, gas_readings(equations), strict=True)):
        chosen = np.full(len(own), gas == target.gas) if target.gas else leading == place
        if not chosen.any():
            continue
        slope = part.evaluator.gradients(part.extended, part.batch, given)[0] * part.batch.inputs[given]
        of_given = -own * slope / prediction.values[part.rows]
        in_total = SOLVENT_SHARE + (1 - SOLVENT_SHARE) * terms[gas].share
        pressure, loading = np.zeros((2, len(own)))
        if target.unit == "kPa":
            pressure += own * (1 if target.gas else in_total)
        else:
            loading += own
        if kind == "total":
            loading += of_given
        elif kind in ("pressure", "P_total"):
            pressure += of_given * (1 if kind == "pressure" else in_total)
        effects = np.column_stack([pressure, loading * lean_factor(terms[gas].loading)])
        yield MeasuredRows(part.rows[chosen], SOLUBILITY, gas, target, effects[chosen], own[chosen])


def measured_rows(block: Block, prediction: Prediction) -> Iterator[MeasuredRows]:
    """Yield the fitted rows of a block, with the effects of their errors at this prediction.

    Both the pressure and the loading of a solubility carry error. That of the one which is given reaches the
    residual through the slope of the isotherm, as in the effective-variance method.
    """
    states = block.measurements.states
    has_gas = not all(states.not_added(gas)[block.rows].all() for gas in states.chemistry.gases)
    per_unit = -1 / np.where(block.divisor > 0, block.divisor, np.nan)
    relative = per_unit if block.objective == "log" else per_unit * np.abs(prediction.values)
    for number, part in enumerate(prediction.parts):
        target = part.evaluator.properties[0]
        if has_gas and is_solubility(target):
            with np.errstate(all="ignore"):
                found = list(_solubilities(block, prediction, number, relative[part.rows]))
            yield from found
        else:
            is_absolute = block.objective == "absolute"
            effects = (per_unit if is_absolute else relative)[part.rows, None]
            kind = _kind_of(target) + " (absolute)" * is_absolute
            yield MeasuredRows(part.rows, kind, target.name, target, effects, effects[:, 0], is_absolute)
