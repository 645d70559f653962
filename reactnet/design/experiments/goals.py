"""The predictions that new measurements are to sharpen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, require_choice
from reactnet.design import measures
from reactnet.design.conditions import Cycle, conditions_of
from reactnet.design.cycle_ends import cycling_phases, quietly, solve_ends
from reactnet.design.experiments.candidates import without_measured
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.equilibrium.scoring.measurements import measured_states
from reactnet.equilibrium.scoring.propagation import parameter_gradients
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given
from reactnet.regression.objectives import default_objective
from reactnet.solvers.arrays import Array

_CAPACITY = "cyclic_capacity"
_CAPACITY_UNITS = {"mol/mol": "per_mol", "mol/kg": "per_kg"}


@dataclass(frozen=True)
class Goal:
    """A quantity at some states. `gradients` (states, parameters) give its errors in `unit`."""

    name: str
    unit: str
    gradients: Array


def _capacity(chemistry: Chemistry, unit: str, columns: Mapping[Any, Any], cycle: Cycle) -> Goal:
    require_choice("unit of the cyclic capacity", unit, _CAPACITY_UNITS)
    measure = measures.capacity(cycling_phases(chemistry), _CAPACITY_UNITS[unit])
    solvents = pd.DataFrame(columns).drop_duplicates().assign(**conditions_of(cycle))
    ends = solve_ends(chemistry, {header: cells.to_numpy() for header, cells in solvents.items()}, [measure])
    return Goal(_CAPACITY, unit, measure.of(lambda end, item: parameter_gradients(ends.states[end], item)))


def _property(chemistry: Chemistry, name: str, columns: Mapping[Any, Any], given: Given) -> Goal:
    item = find_property(phases_of(chemistry), name)
    states = measured_states(chemistry, without_measured(columns, item), [item], given)
    gradients = parameter_gradients(states, item)
    if default_objective(item) == "absolute":
        return Goal(item.name, item.unit, gradients)
    if item.gas and item.is_heat_of_absorption:
        states = states.with_some(item.gas)
    values = calculate(states, (item,), parameter_column(chemistry)).values[0]
    with np.errstate(all="ignore"):
        return Goal(item.name, "%", 100 * gradients / np.where(states.zero(item), np.nan, values)[:, None])


def goal_of(
    chemistry: Chemistry,
    predict: str,
    at: Mapping[Any, Any] | None,
    candidates: Mapping[Any, Any],
    given: Given,
    cycle: Cycle,
) -> Goal:
    """Return the cyclic capacity of the solvents `at`, or a property at those states.

    Without `at` it is taken over the usable candidates, which `given` belongs to.
    """
    name, unit = split_column(predict)
    if name == _CAPACITY:
        columns = candidates if at is None else at
        solvent = {
            x: cells for x, cells in columns.items() if split_column(x)[0] in chemistry.solvent_components
        }
        if not solvent or (at is not None and len(solvent) < len(at)):
            raise InputError(
                "For a cyclic capacity, 'at' holds the solvent and nothing else. The cycle sets its "
                "temperatures and pressures."
            )
        goal = _capacity(chemistry, unit or "mol/mol", solvent, cycle)
    elif at is not None:
        goal = _property(chemistry, predict, at, None)
    else:
        try:
            with quietly():  # the candidates have had their warnings
                goal = _property(chemistry, predict, candidates, given)
        except InputError as error:
            find_property(phases_of(chemistry), predict)
            raise InputError(f"{error} Give the states of the prediction with 'at' (--at).") from None
    if not (is_known := np.isfinite(goal.gradients).all(axis=1)).all():
        raise InputError(
            f"{goal.name} is zero or cannot be calculated in {np.count_nonzero(~is_known)} of the "
            f"{len(goal.gradients)} states at which it is to be predicted. Choose others with 'at' (--at)."
        )
    return goal
