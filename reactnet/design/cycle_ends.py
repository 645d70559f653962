"""The rich and lean equilibria of many solvents, by the ordinary solver."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.design.arguments import CONDITIONS
from reactnet.design.measures import LEAN, PLACES, RICH, Measure, at_end, properties_at
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.ranges import limits_of, rows_outside
from reactnet.equilibrium.tables.states import States, make_states
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array, Indices

CONDITION_COLUMNS = {name: f"{name} [{unit}]" for name, unit in CONDITIONS.items()}

_QUADRATURE_POINTS = 12


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back the warnings of states that are only tried on the way to a result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReactnetWarning)
        yield


def cycling_phases(chemistry: Chemistry) -> Phases:
    """The phases of a system that can be taken through a cycle."""
    if not chemistry.gases or not chemistry.absorbents:
        raise InputError("A cyclic capacity needs a system with an amine and a gas, or with a basic reagent.")
    return phases_of(chemistry)


def state_columns(chemistry: Chemistry, columns: Mapping[str, Any], end: str) -> dict[str, Any]:
    """The table of states at one end, from canonical compositions and conditions."""
    return {name: cells for name, cells in columns.items() if name not in CONDITION_COLUMNS.values()} | {
        "T [K]": columns[CONDITION_COLUMNS[f"{PLACES[end]}_temperature"]],
        f"P_{chemistry.gases[0]} [kPa]": columns[CONDITION_COLUMNS[f"{PLACES[end]}_pressure"]],
    }


@dataclass(frozen=True)
class CycleEnds:
    """Both ends of the cycle of each row."""

    states: Mapping[str, States]
    status: Mapping[str, Status]
    values: Mapping[tuple[str, Property], Array]

    def __getitem__(self, measure: Measure) -> Array:
        values: Array = measure.of(lambda end, item: self.values[end, item])
        return values

    @property
    def solved(self) -> Indices:
        """A mask of the rows with a solution at both ends."""
        mask: Indices = self.status[RICH].usable & self.status[LEAN].usable
        return mask

    def status_texts(self) -> list[str]:
        """`ok`, `multiple`, or the reason and the end at which it arose."""

        def joined(rich: str, lean: str) -> str:
            failed = [(end, x) for end, x in ((RICH, rich), (LEAN, lean)) if x not in ("ok", "multiple")]
            if rich == lean or not failed:
                return lean if rich == "ok" else rich
            return "; ".join(f"{PLACES[end]}: {reason}" for end, reason in failed)

        return list(map(joined, self.status[RICH].column().tolist(), self.status[LEAN].column().tolist()))

    def extrapolations(self) -> dict[str, Indices]:
        """A phrase for each range that is left, and a mask of its rows. Needs the `range_measures`."""
        items: dict[tuple[str, str], dict[str, Indices]] = {}
        for end, states in self.states.items():
            for limit in limits_of(states.chemistry, states.phases):
                name, stated = limit.property.name, limit.range
                if (rows := rows_outside(states, limit, self.values[end, limit.property])).any():
                    what = name if name in states.chemistry.solvent_components else f"{PLACES[end]} {name}"
                    span = f"{stated.low:.5g} to {stated.high:.5g} {stated.unit}"
                    items.setdefault((what, span), {})[limit.item] = rows
        phrases = {}
        for (what, span), masks in items.items():
            patterns, which = np.unique(np.array(list(masks.values())).T, axis=0, return_inverse=True)
            for number, pattern in enumerate(patterns):
                if owners := ", ".join(item for item, left in zip(masks, pattern, strict=True) if left):
                    phrases[f"{what} is outside {span} ({owners})"] = which.ravel() == number
        return phrases


def range_measures(chemistry: Chemistry) -> list[Measure]:
    """The quantities on which the system states ranges."""
    return [at_end(end, x.property) for x in limits_of(chemistry, phases_of(chemistry)) for end in PLACES]


def solve_ends(
    chemistry: Chemistry,
    columns: Mapping[str, Any],
    measures: Iterable[Measure],
    parameters: Array | None = None,
) -> CycleEnds:
    """Solve both ends, with the system's own free parameters or with this column of them."""
    parameters = parameter_column(chemistry) if parameters is None else parameters
    states = {RICH: make_states(chemistry, state_columns(chemistry, columns, RICH))}
    with quietly():  # the composition is the same, and so are its warnings
        states[LEAN] = make_states(chemistry, state_columns(chemistry, columns, LEAN))
    loading = find_property(phases_of(chemistry), "loading")
    wanted, status = [*(at_end(end, loading) for end in PLACES), *measures], {}
    values: dict[tuple[str, Property], Array] = {}
    for end in PLACES:
        states[end].status.refuse(states[end].without_absorbent(), "there is no amine")
        properties = properties_at(end, wanted)
        result = calculate(states[end], properties, parameters)
        status[end] = result.status
        values |= {(end, item): row for item, row in zip(properties, result.values, strict=True)}
    return CycleEnds(states, status, values)


def mean_heat(chemistry: Chemistry, columns: Mapping[str, Any], ends: CycleEnds) -> Array:
    """The heat released per mol between the lean and the rich loading at the absorber's temperature, kJ/mol.

    The differential heat is integrated by Gauss-Legendre quadrature, because constants that depend on the
    solution have no integral heat.
    """
    phases = phases_of(chemistry)
    rich, lean = (ends.values[end, find_property(phases, "loading")] for end in PLACES)
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    absorber = state_columns(chemistry, columns, RICH)
    del absorber[f"P_{chemistry.gases[0]} [kPa]"]
    table = {name: np.tile(np.asarray(cells), len(nodes)) for name, cells in absorber.items()}
    table["loading [mol/mol]"] = (lean + np.outer((nodes + 1) / 2, rich - lean)).ravel()
    with quietly():
        states = make_states(chemistry, table)
    heats = calculate(states, (find_property(phases, "dH_differential"),), parameter_column(chemistry))
    mean: Array = -(weights[:, None] * heats.values.reshape(len(nodes), -1)).sum(axis=0) / 2
    return mean
