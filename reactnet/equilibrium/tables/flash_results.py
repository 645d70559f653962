"""Flash a table of feeds and assemble the table of results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.formulation.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property, result_properties
from reactnet.equilibrium.tables.flash_columns import INERT_GAS, fed_columns
from reactnet.equilibrium.tables.results import calculate_and_review, choose_backend, result_columns
from reactnet.equilibrium.tables.solids import solid_amounts, with_solids
from reactnet.equilibrium.tables.states import make_states, read_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given, gas_name

# mol/kg. A vapour below this is only the trace of inert gas that stands for none.
_NO_VAPOUR = 1e10 * TRACE


def feed_headers(chemistry: Chemistry, columns: Mapping[Any, Any]) -> list[str]:
    """Return the headers that give the feed under a name that the liquid has in the results."""
    names = set(chemistry.solvent_components)
    for gas in chemistry.gases:
        if not fed_columns(chemistry, columns, gas):
            names |= {gas, gas_name(chemistry, "loading", gas)}
    return [header for header in columns if split_column(header)[0] in names and split_column(header)[1]]


def flash_properties(
    phases: Phases, columns: Mapping[Any, Any], requests: tuple[str, ...]
) -> tuple[Property, ...]:
    """Return the properties of a flash's results: the split, the vapour, and the liquid as `solve` has it."""
    names = ["T", "P_system", "vapour", "water_left", "headspace", *(f"y({x})" for x in phases.volatile)]
    split = (find_property(phases, name) for name in (*names, *feed_headers(phases.chemistry, columns)))
    return tuple(dict.fromkeys((*split, *result_properties(phases, requests))))


def flash_table(
    chemistry: Chemistry, table: Any, properties: Sequence[str], backend: str, solids: Given = None
) -> Any:
    """See `System.flash`."""
    solver, phases = choose_backend(backend, "newton"), phases_of(chemistry)
    columns, index = read_columns(table, chemistry)
    requests = (properties,) if isinstance(properties, str) else tuple(properties)
    wanted = flash_properties(phases, columns, (*solid_amounts(chemistry, solids), *requests))
    asked = [item for item in result_properties(phases, requests) if item.name == "duty"]
    states = with_solids(make_states(chemistry, columns, flash=asked), solids)
    result = calculate_and_review(states, {}, wanted, solver)

    values = {item.name: cells for item, cells in zip(wanted, result.values, strict=False)}
    is_liquid = values["vapour"] < _NO_VAPOUR
    for name, cells in values.items():
        if name in ("vapour", "headspace"):
            cells[is_liquid] = 0.0
        elif name == "H_vapour" or name.startswith("y("):
            cells[is_liquid] = np.nan

    feed = feed_headers(chemistry, columns)
    inputs = {f"feed {header}" if header in feed else header: cells for header, cells in columns.items()}
    results = list(result_columns(inputs, states, wanted, result).items())
    if INERT_GAS in columns:
        with np.errstate(all="ignore"):
            inert = np.where(is_liquid, np.nan, columns[INERT_GAS] / values["vapour"])
        last = max(place for place, (header, _) in enumerate(results) if str(header).startswith("y("))
        results.insert(last + 1, ("y(inert)", inert))
    return pd.DataFrame(dict(results), index=index, copy=False)
