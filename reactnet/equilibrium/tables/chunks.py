"""Solve any number of states and calculate their properties, chunk by chunk, on several threads."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.solving.searches import needs_search, solve_batch
from reactnet.equilibrium.solving.sensitivities import PropertyEvaluator, evaluator_of
from reactnet.equilibrium.solving.solutions import Solutions
from reactnet.equilibrium.tables.states import States
from reactnet.equilibrium.tables.status import Status
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.threads import map_on_threads, thread_limit

Backend = Callable[[Equations, Batch], Solutions]

# Rows in a chunk: enough to make Python's overhead small, and few enough to stay in the processor's cache.
# A search solves each row many times, so its chunks are smaller.
_CHUNK, _SEARCH_CHUNK = 6400, 512


@dataclass(frozen=True)
class PropertyValues:
    """The calculated properties of a table; `values` has shape (properties, rows).

    Column j of `others` holds the properties of a further solution of the row numbered `owners[j]`.
    """

    values: Array
    status: Status
    others: Array
    owners: Indices


def is_per_mole_fed(states: States, item: Property) -> bool:
    """Whether a property is the heat of a whole flash, which has no limit as less and less gas is fed."""
    return states.is_flash and item.name.startswith("dH_integral")


def calculate(
    states: States, properties: tuple[Property, ...], parameters: Array, backend: Backend = solve_batch
) -> PropertyValues:
    """Solve the usable rows and return their properties, with NaN for the other rows.

    `parameters` has shape (parameters, 1). Where a gas is absent, its heats of absorption are taken at a very
    small amount of it.
    """
    result = _calculate_rows(states, properties, parameters, backend, None)
    for gas in dict.fromkeys(item.gas for item in properties if item.gas and item.is_heat_of_absorption):
        if (bare := states.not_added(gas)).any():
            limit = _calculate_rows(states.with_some(gas), properties, parameters, backend, bare)
            for row, item in enumerate(properties):
                if item.gas == gas and item.is_heat_of_absorption:
                    result.values[row, bare] = (
                        np.nan if is_per_mole_fed(states, item) else limit.values[row, bare]
                    )
    absent = {name: states.absent(name) for name in states.chemistry.named("amine", "solute", "gas")}
    for name in absent:
        if absent[name].any():
            mask = states.exhausted(name)
            needing = np.array([name in item.needs for item in properties])
            result.values[np.ix_(needing, mask & result.status.usable)] = 0.0
            result.others[np.ix_(needing, mask[result.owners])] = 0.0
    for row, item in enumerate(properties if states.chemistry.reagents else ()):
        if item.is_absorbed_amount or item.name in item.needs:  # a reagent's share is no part of these
            result.values[row, states.zero(item) & result.status.usable] = 0.0
    if states.chemistry.absorbents and (bare := states.without_absorbent()).any():
        result.values[np.ix_(np.array([item.is_loading for item in properties]), bare)] = np.nan
    return result


def _calculate_rows(
    states: States,
    properties: tuple[Property, ...],
    parameters: Array,
    backend: Backend,
    mask: Indices | None,
) -> PropertyValues:
    values, status = np.empty((len(properties), len(states))), states.status.copy()
    if not status.usable.all():
        values[:, ~status.usable] = np.nan

    def run(chunk: tuple[PropertyEvaluator, Indices]) -> tuple[Array, Indices]:
        evaluator, rows = chunk
        batch = states.batch(rows, parameters)
        where = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows
        with np.errstate(all="ignore"):
            found = backend(evaluator.equations, batch)
            values[:, where] = evaluator.values(evaluator.extend(found.state, batch), batch)
            status.codes[where] = found.outcome
            status.remarks.update({int(rows[state]): text for state, text in found.remarks.items()})
            values[:, rows[np.isnan(found.state[0])]] = np.nan
            if not found.owners.size:
                return values[:, :0], found.owners
            batch = batch.take(found.owners)
            return evaluator.values(evaluator.extend(found.others, batch), batch), rows[found.owners]

    chunks = []
    for equations, rows in states.groups(mask):
        size = _SEARCH_CHUNK if needs_search(equations) else _CHUNK
        evaluator = evaluator_of(equations, properties)
        chunks += [(evaluator, part) for part in np.array_split(rows, math.ceil(len(rows) / size))]
    further = map_on_threads(run, chunks, thread_limit() if backend is solve_batch else 1)
    others = np.hstack([values[:, :0], *(part for part, _ in further)])
    return PropertyValues(
        values, status, others, np.concatenate([np.empty(0, np.intp), *(rows for _, rows in further)])
    )
