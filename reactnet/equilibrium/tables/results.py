"""Solve a table of states and assemble the table of results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, require_choice, warn
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.properties import Property, find_property, result_properties
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.tables.adjusting import adjusted_properties
from reactnet.equilibrium.tables.chunks import Backend, PropertyValues, calculate
from reactnet.equilibrium.tables.existence import (
    pressure_properties,
    stability_properties,
    warn_of_boiling,
    warn_of_splitting,
)
from reactnet.equilibrium.tables.ranges import limits_of, warn_outside
from reactnet.equilibrium.tables.solids import (
    review_saturation,
    saturation_properties,
    solid_amounts,
    with_solids,
)
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given
from reactnet.thermo.density import density_method

BACKENDS = ("compiled", "ipopt")
METHODS = ("newton", "polynomial")
_FROM_HEAT_CAPACITIES = frozenset({"Cp", "H_liquid", "duty"})


def choose_backend(backend: str, method: str) -> Backend:
    """The function that solves a batch."""
    if backend != "scipy":  # another name of "compiled"
        require_choice("backend", backend, BACKENDS)
    require_choice("method", method, METHODS)
    if backend == "ipopt":
        if method == "polynomial":
            raise InputError("The method 'polynomial' belongs to the backend 'compiled'.")
        from reactnet.equilibrium.solving.ipopt_backend import solve_with_ipopt

        return solve_with_ipopt
    if method == "polynomial":
        from reactnet.equilibrium.solving.polynomial_method import solve_by_polynomial

        return solve_by_polynomial
    return solve_batch


def calculate_within_ranges(
    states: States, properties: tuple[Property, ...], backend: Backend = solve_batch
) -> PropertyValues:
    """Calculate properties with the system's own parameters, and warn of extrapolation.

    The result holds the requested properties first, then any others that were needed to check the ranges.
    """
    given = [split_column(header)[0] for variant in states.variants for _, header in variant.conditions]
    balances_energy = not _FROM_HEAT_CAPACITIES.isdisjoint([*given, *(item.name for item in properties)])
    limits = list(limits_of(states.chemistry, states.phases, with_heat_capacities=balances_energy))
    watched = tuple(dict.fromkeys(limit.property for limit in limits))
    every = tuple(dict.fromkeys((*properties, *watched)))
    result = calculate(states, every, parameter_column(states.chemistry), backend)
    if len(states):
        warn_outside(states, limits, {item: result.values[every.index(item)] for item in watched})
    return result


def calculate_and_review(
    states: States,
    columns: Mapping[Any, Any],
    properties: tuple[Property, ...],
    backend: Backend = solve_batch,
) -> PropertyValues:
    """As `calculate_within_ranges`, and warn also of a liquid that would boil, split or crystallise."""
    watched = (
        *pressure_properties(states.phases, columns),
        *stability_properties(states.phases),
        *saturation_properties(states.phases),
    )
    every = tuple(dict.fromkeys((*properties, *watched))) if watched else properties
    result = calculate_within_ranges(states, every, backend)
    if watched:
        values = dict(zip(every, result.values, strict=False))
        warn_of_boiling(states, columns, values)
        warn_of_splitting(states, values)
        review_saturation(states, values)
    return result


def _with_spare_totals(
    wanted: tuple[Property, ...], states: States, columns: Mapping[Any, Any]
) -> tuple[Property, ...]:
    """Add each gas's total that the table holds, so that one set aside is not printed as a result."""
    gases = [
        gas for gas in states.chemistry.gases if gas in states.totals and not np.all(states.given.get(gas))
    ]
    totals = [find_property(states.phases, x) for gas in gases for x in columns if split_column(x)[0] == gas]
    return tuple(dict.fromkeys((*wanted, *totals))) if totals else wanted


def solve_table(
    chemistry: Chemistry,
    table: Any,
    *,
    given: Given = None,
    adjust: Given = None,
    solids: Given = None,
    properties: Sequence[str] = (),
    backend: str = "compiled",
    method: str = "newton",
    all_solutions: bool = False,
    annotate: Callable[[States, tuple[Property, ...]], dict[str, Any]] | None = None,
) -> Any:
    """See `System.solve`."""
    solver = choose_backend(backend, method)
    columns, index = read_columns(table, chemistry)
    states = with_solids(make_states(chemistry, columns, given, adjust=adjust), solids)
    requests = (properties,) if isinstance(properties, str) else tuple(properties)
    wanted = result_properties(states.phases, (*solid_amounts(chemistry, solids), *requests))
    if states.adjusted:
        wanted = tuple(dict.fromkeys((*adjusted_properties(states, columns, adjust), *wanted)))
    if any(item.name == "density" for item in wanted):
        present = [
            name
            for name in (*chemistry.solvent_components, *chemistry.gases)
            if not states.not_added(name).all()
        ]
        warn(density_method(chemistry, present))
    wanted = _with_spare_totals(wanted, states, columns)
    result = calculate_and_review(states, columns, wanted, solver)
    added = annotate(states, wanted) if annotate else {}
    found = result_columns(columns, states, wanted, result)
    found = {f"{name} (input)" if name in added else name: cells for name, cells in found.items()}
    frame = pd.DataFrame(found | added, index=index, copy=False)
    if all_solutions:
        frame = _with_other_solutions(frame, columns, states, wanted, result)
        for name in added:  # they describe the first solution
            frame[name] = frame[name].where(frame["solution"] == 1)
    return frame


def _given_rows(states: States, item: Property) -> Any:
    """Return a mask of the rows in which a property's own column is an input, or one truth for all rows."""
    if item.name in ("T", *states.chemistry.solvent_components):
        return ~states.adjusted.get(item.name, np.False_)
    return states.given.get(item.name, np.False_)


def result_columns(
    columns: Mapping[Any, Any], states: States, properties: tuple[Property, ...], result: PropertyValues
) -> dict[Any, Any]:
    """Return the input columns, then the results. An input that a result replaces becomes `measured ...`."""
    inputs = {name: cells.copy() for name, cells in columns.items()}
    outputs = {"status": result.status.column()}
    if "status" in inputs:
        inputs["measured status"] = inputs.pop("status")
    for item, values in zip(properties, result.values, strict=False):
        if item.column not in inputs:
            outputs[item.column] = values
        else:
            cells, given = inputs[item.column], _given_rows(states, item)
            if not given.all():
                if not pd.isna(cells[~np.broadcast_to(given, len(cells))]).all():
                    outputs[f"measured {item.column}"] = cells
                inputs[item.column] = np.where(given, cells, values) if given.any() else values
    return inputs | outputs


def _with_other_solutions(
    frame: Any,
    columns: Mapping[Any, Any],
    states: States,
    properties: tuple[Property, ...],
    result: PropertyValues,
) -> Any:
    """Return the table with a row for each solution, numbered from the one with the highest loading."""
    rows = np.concatenate([np.arange(len(frame)), result.owners])
    listed = frame.take(rows)
    for item, others in zip(properties, result.others, strict=False):
        if item.column not in columns or not _given_rows(states, item).all():
            listed[item.column] = np.concatenate([frame[item.column].to_numpy(), others])
    order = np.argsort(rows, kind="stable")
    listed = listed.take(order)
    number = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order]) + 1
    listed.insert(listed.columns.get_loc("status") + 1, "solution", number)
    return listed
