"""A table of states or measurements as a Pyomo model, initialised at its solution."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.base.errors import CalculationError, warn
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import Property, result_properties
from reactnet.equilibrium.scoring.account import measurements_account
from reactnet.equilibrium.scoring.measurements import Measurements, read_measurements
from reactnet.equilibrium.solving.pyomo_block import fill_state_block, result_key
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.equilibrium.tables.account import idle_warning
from reactnet.equilibrium.tables.adjusting import adjusted_properties
from reactnet.equilibrium.tables.flash_columns import describes_flash, fed_columns
from reactnet.equilibrium.tables.flash_results import flash_properties
from reactnet.equilibrium.tables.solids import solid_amounts, with_solids
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.equilibrium.tables.status import counted
from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Given, parse_given


def add_parameters(model: Any, chemistry: Chemistry) -> None:
    """Give a model or block the free parameters of a system, as the fixed variables `parameter`."""
    free = [chemistry.parameters[name] for name in chemistry.free_parameters]
    model.parameter = pyo.Var(
        list(chemistry.free_parameters),
        initialize={item.name: item.value for item in free},
        bounds={item.name: (item.lower, item.upper) for item in free},
    )
    model.parameter.fix()


def _states_model(states: States, properties: tuple[Property, ...], walkable: bool) -> Any:
    values, model = parameter_column(states.chemistry), pyo.ConcreteModel()
    add_parameters(model, states.chemistry)

    solved, status = {}, states.status.copy()
    for equations, rows in states.groups():
        evaluator, batch = evaluator_of(equations, properties), states.batch(rows, values)
        with np.errstate(all="ignore"):
            found = solve_batch(equations, batch)
            extended = evaluator.extend(found.state, batch)
        status.codes[rows] = found.outcome
        for place in np.flatnonzero(status.usable[rows]).tolist():
            solved[int(rows[place])] = evaluator, batch.inputs.of_state(place), extended[:, place]
    if reasons := counted(status.failures()):
        if not solved:
            raise CalculationError(f"No row has a solution to start the model from ({reasons}).")
        warn(f"Some rows are not in the model ({reasons}).")

    model.rows = pyo.Set(initialize=sorted(solved))
    model.state = pyo.Block(model.rows)
    for row, (evaluator, inputs, extended) in solved.items():
        parameters = list(model.parameter.values())
        fill_state_block(model.state[row], evaluator, inputs, parameters, extended, walkable=walkable)
    return model


def _add_measurements(model: Any, measurements: Measurements) -> None:
    keys = [result_key(measurements.states.chemistry, item) for item in measurements.targets]
    measured = {row: float(measurements.measured[row]) for row in model.rows}
    model.measured = pyo.Param(model.rows, initialize=measured, mutable=True)
    model.predicted = pyo.Expression(
        model.rows, rule=lambda m, row: m.state[row].result[keys[measurements.which[row]]]
    )


def _measures_loading(chemistry: Chemistry, columns: Mapping[Any, Any], given: Given, is_flash: bool) -> bool:
    """Whether the table's loading is a measurement to predict, and not the specification of its states.

    It is if the table also has a pressure or a pH, and `given` does not name the loading. Without a
    temperature it is not: the row is a boiling point. In a flash it is if the feed's has a column of its own.
    """
    if is_flash:
        return "loading [mol/mol]" in columns and bool(fed_columns(chemistry, columns, chemistry.gases[0]))
    causes = {"P_total [kPa]", "pH", *(f"P_{gas} [kPa]" for gas in chemistry.gases[:1])}
    has_both = {"loading [mol/mol]", "T [K]"} <= columns.keys() and not causes.isdisjoint(columns)
    return has_both and all(quantity.name != "loading" for quantity in parse_given(chemistry, given))


def build_model(
    chemistry: Chemistry,
    table: Any,
    target: str | None,
    given: Given,
    properties: Sequence[str],
    adjust: Given = None,
    solids: Given = None,
    *,
    walkable: bool = True,
) -> Any:
    """See `System.to_pyomo`, and `fill_state_block` for `walkable`."""
    requests = (properties,) if isinstance(properties, str) else tuple(properties)
    requests = (*solid_amounts(chemistry, solids), *requests)
    wanted = result_properties(phases_of(chemistry), requests)
    columns = read_columns(table, chemistry)[0]
    is_flash = describes_flash(chemistry, columns, given, adjust, target)
    if target == "loading" and (adjust or not _measures_loading(chemistry, columns, given, is_flash)):
        target = None
    if is_flash:
        wanted = flash_properties(phases_of(chemistry), columns, requests)
    if target is None:
        asked = [item for item in wanted if item.name == "duty"]
        states = make_states(chemistry, columns, given, adjust=adjust, flash=asked if is_flash else None)
    else:
        measurements = read_measurements(chemistry, table, target, given, adjust=adjust)
        for message in idle_warning(measurements_account(measurements, given).items()):
            warn(message)
        states, wanted = measurements.states, tuple(dict.fromkeys((*wanted, *measurements.targets)))
    wanted = tuple(dict.fromkeys((*wanted, *adjusted_properties(states, columns, adjust))))
    for item in wanted:
        if item.gas and item.is_heat_of_absorption:
            states = states.with_some(item.gas)
    model = _states_model(with_solids(states, solids), wanted, walkable)
    if target is not None:
        _add_measurements(model, measurements)
    return model
