"""Suggest the measurements that would most sharpen a system's parameters, or one of its predictions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.data import parse_assignments
from reactnet.design.arguments import whole_number
from reactnet.design.conditions import USUAL_CYCLE, Cycle, conditions_of, joined_for_conditions
from reactnet.design.experiments.candidates import Information, information_of, target_of, without_measured
from reactnet.design.experiments.goals import goal_of
from reactnet.design.experiments.present import present_covariance
from reactnet.design.experiments.selection import Knowledge, best_rows
from reactnet.equilibrium.scoring.propagation import Covariance
from reactnet.equilibrium.tables.states import read_columns
from reactnet.equilibrium.tables.status import counted
from reactnet.model.columns import SUGGESTION_NOTES, join_column, split_column
from reactnet.model.specification import Given
from reactnet.regression.conditioning import triangle_of
from reactnet.solvers.arrays import Array
from reactnet.system import System, chemistry_of, joined_for, warn_of_slips

_MOST_PICKS = 100
# Slopes are in standard deviations of a measurement. One below the first of these is rounding error, and one
# above the second would leave a covariance that is mostly rounding error.
_NO_EFFECT, _LARGEST_EFFECT = 1e-9, 1e6


def _as_table(system: System, states: Any) -> Any:
    """Text such as "T=40..80C MEA=30wt% P_CO2=1..100kPa" is the grid of those values."""
    return parse_assignments(states.split(), chemistry_of(system)) if isinstance(states, str) else states


def _design_rows(parts: Sequence[Information], covariance: Covariance) -> list[Array]:
    """The slopes of each table's rows in the standardised parameters, and then in the offsets of all."""
    offsets = list(dict.fromkeys(key for part in parts for key in part.offsets))
    return [
        np.column_stack(
            [part.slopes @ covariance.root, *(part.offsets.get(x, np.zeros(len(part.rows))) for x in offsets)]
        )
        for part in parts
    ]


def _standard_errors(covariance: Covariance, known: Knowledge) -> dict[str, float]:
    left = replace(covariance, root=covariance.root @ np.linalg.cholesky(known.covariance))
    return dict(zip(left.names, left.standard_errors(np.eye(len(left.names))).tolist(), strict=True))


def _require_enough(found: Information, count: int) -> None:
    reasons = f" ({counted(found.unusable)})" * bool(found.unusable)
    if len(found.rows) < count:
        raise InputError(
            f"{count} picks need as many candidates, and {len(found.rows)} can be used{reasons}."
        )
    if found.unusable:
        warn(f"Some candidates are left out{reasons}.")


def suggest(
    system: System,
    candidates: Any,
    count: int = 5,
    *,
    target: str | None = None,
    predict: str | None = None,
    at: Any = None,
    cycle: Cycle = USUAL_CYCLE,
    earlier: Any = None,
    scatter: float | None = None,
    parameters: str | Iterable[str] | None = None,
    given: Given = None,
    adjust: Given = None,
) -> Any:
    """Choose the measurements that would most reduce the uncertainty of the parameters or of a prediction.

    Args:
        system: The system to improve. Each parameter to be fitted needs a prior or a saved covariance.
        candidates: The states that could be measured, as a table for `System.solve` or as ranges with units,
            such as "T=40..100C MEA=30wt% P_CO2=1..100kPa". Each is picked at most once.
        count: How many to pick, from 1 to 100.
        target: The property that would be measured. By default it follows from the columns, and is the
            loading at given pressures, or the pressure at given loadings.
        predict: "cyclic_capacity" (mol/mol), "cyclic_capacity [mol/kg]" or a property of `System.solve`, to
            make that prediction precise. By default the aim is precise parameters.
        at: The solvents or states of that prediction, as a table or as ranges. By default, the candidates'.
        cycle: The `Cycle` with the conditions (K, kPa) of a predicted cyclic capacity.
        earlier: A table of the target's measurements that the same laboratory has made already.
        scatter: The standard deviation of a measurement, as a fraction of its value (0.05 for 5 %), or
            absolute for a pH or a pK. By default, the typical one of the library's laboratories.
        parameters: The names or patterns of the parameters that will be fitted. By default, those marked
            `fit`, or else all that have a saved covariance.
        given: The column that specifies a gas, as in `fit`.
        adjust: Inputs to solve for, as in `fit`.

    Returns:
        A DataFrame of the picks, the most telling first, with the candidates' index and a column for the
        target to fill in. `expected value` is in the target's unit. `uncertainty before` and
        `uncertainty after` each pick have their unit in the header; for the parameters it is % of the
        uncertainty at the start. `attrs["before"]` and `attrs["after"]` have each parameter's standard error,
        for a fit with `laboratories`.
    """
    if (count := whole_number("count", count, 1)) > _MOST_PICKS:
        raise InputError(f"At most {_MOST_PICKS} measurements can be suggested at once.")
    if scatter is not None and not (isinstance(scatter, Real) and 0 < scatter < math.inf):
        raise InputError(f"The scatter must be a positive number, not {scatter!r}.")
    if not (isinstance(target, str | None) and isinstance(predict, str | None)):
        raise InputError("'target' and 'predict' are each the name of one quantity.")
    if predict is None and at is not None:
        raise InputError("'at' gives the states of a prediction. Name it with 'predict' (--predict).")
    if cycle != USUAL_CYCLE and not str(predict).startswith("cyclic_capacity"):
        raise InputError("The conditions of a cycle apply only if the cyclic_capacity is to be predicted.")
    candidates, at = _as_table(system, candidates), _as_table(system, at)
    system = joined_for_conditions(system, conditions_of(cycle))
    for table in (candidates, at, earlier):
        system = system if table is None else joined_for(system, table, adjust)
    warn_of_slips(system)
    chemistry, covariance, fitted = present_covariance(
        chemistry_of(system), parameters, from_priors=earlier is not None
    )
    columns, index = read_columns(candidates, chemistry)
    columns = {x: cells for x, cells in columns.items() if split_column(x)[0] not in SUGGESTION_NOTES}
    if not len(table := pd.DataFrame(columns, index=index)):
        raise InputError("There are no candidates.")
    measured = target_of(chemistry, columns, target, given)
    parts = [information_of(chemistry, columns, measured, given, adjust, scatter)]
    _require_enough(found := parts[0], count)
    if earlier is not None:
        done = pd.DataFrame(read_columns(earlier, chemistry)[0])
        if measured.column not in done or (done := done[done[measured.column].notna()]).empty:
            raise InputError(f"The earlier measurements have no values of the target {measured.name}.")
        parts.append(
            information_of(chemistry, read_columns(done, chemistry)[0], measured, given, adjust, scatter)
        )
    rows, *before = _design_rows(parts, covariance)
    size = covariance.root.shape[1]
    if not np.abs(rows[:, :size]).max() > _NO_EFFECT:
        raise InputError(f"No uncertain parameter has any effect on {measured.name} at these candidates.")
    if np.abs(rows[:, :size]).max() > _LARGEST_EFFECT:
        widest = covariance.names[
            (np.abs(found.slopes).max(axis=0) * np.abs(covariance.root).max(axis=1)).argmax()
        ]
        raise InputError(f"{widest} is too uncertain to plan with. Give it a prior of a realistic width.")
    # A fit estimates a laboratory's offsets only beside those of another.
    start = Knowledge.before(size, rows.shape[1] - size, fits_offsets=bool(fitted))
    start = start.after(before[0]) if before else start

    goal, unit, factor = None, "%", 100 / start.uncertainty(None)
    if predict is not None:
        usable = {x: cells[found.rows] for x, cells in without_measured(columns, measured).items()}
        states = None if at is None else read_columns(at, chemistry)[0]
        wanted = goal_of(chemistry, predict, states, usable, given, cycle)
        goal = triangle_of(wanted.gradients @ covariance.root)
        unit, factor = wanted.unit, len(wanted.gradients) ** -0.5
        if not np.abs(goal).max() > _NO_EFFECT:
            raise InputError(f"No uncertain parameter has any effect on {wanted.name} where it is predicted.")

    picks, steps = best_rows(start, rows, goal, count), [start]
    for pick in picks:
        steps.append(steps[-1].after(rows[[pick]]))
    left = [factor * known.uncertainty(goal) for known in steps]
    result = table.iloc[found.rows[picks]].copy()
    if measured.column not in result:
        result[measured.column] = np.nan
    notes = (measured.unit, found.expected[picks]), (unit, left[:-1]), (unit, left[1:])
    for name, (own_unit, cells) in zip(SUGGESTION_NOTES, notes, strict=True):
        result[join_column(name, own_unit)] = cells
    result.attrs = {
        "target": measured.column,
        "fitted": fitted,
        "before": _standard_errors(covariance, start),
        "after": _standard_errors(covariance, steps[-1]),
    }
    return result
