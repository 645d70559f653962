"""The rich and lean equilibria of many solvents, by the ordinary solver."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.design.conditions import further_gases_in, solvent_columns, state_columns
from reactnet.design.measures import LEAN, PLACES, RICH, SWING, Measure, at_end, properties_at
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.ranges import limits_of, rows_outside
from reactnet.equilibrium.tables.states import States, make_states
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import SOLVED
from reactnet.solvers.arrays import Array, Indices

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
            failed = [(end, x) for end, x in ((RICH, rich), (LEAN, lean)) if x not in SOLVED]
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


def gases_in(chemistry: Chemistry, columns: Mapping[str, Any]) -> list[str]:
    """Return the gases that are present at either end."""
    further = (gas for end in PLACES for gas in further_gases_in(chemistry, columns, end))
    return list(dict.fromkeys((chemistry.gases[0], *further)))


def _loadings(chemistry: Chemistry, columns: Mapping[str, Any]) -> list[Property]:
    return [find_property(phases_of(chemistry), f"loading_{gas}") for gas in gases_in(chemistry, columns)]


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
    loadings = [at_end(end, item) for item in _loadings(chemistry, columns) for end in PLACES]
    wanted, status = [*loadings, *measures], {}
    values: dict[tuple[str, Property], Array] = {}
    for end in PLACES:
        states[end].status.refuse(states[end].without_absorbent(), "there is no amine")
        properties = properties_at(end, wanted)
        result = calculate(states[end], properties, parameters)
        status[end] = result.status
        values |= {(end, item): row for item, row in zip(properties, result.values, strict=True)}
    ends = CycleEnds(states, status, values)
    if averaged := properties_at(SWING, wanted):
        means = _means_over_swing(ends, columns, averaged, parameters)
        values |= {(SWING, item): row for item, row in zip(averaged, means, strict=True)}
    return ends


def _means_over_swing(
    ends: CycleEnds, columns: Mapping[str, Any], properties: tuple[Property, ...], parameters: Array
) -> Array:
    """Return the mean of each property from the lean to the rich loadings, at the absorber's temperature.

    Gauss-Legendre quadrature is used, because constants that depend on the solution have no integral heat.
    """
    chemistry = ends.states[RICH].chemistry
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    absorber = solvent_columns(chemistry, columns) | {"T [K]": columns["absorber_temperature [K]"]}
    table = {name: np.tile(np.asarray(cells), len(nodes)) for name, cells in absorber.items()}
    for loading in _loadings(chemistry, columns):
        rich, lean = (ends.values[end, loading] for end in PLACES)
        table[loading.column] = (lean + np.outer((nodes + 1) / 2, rich - lean)).ravel()
    with quietly():
        states = make_states(chemistry, table)
    values = calculate(states, properties, parameters).values.reshape(len(properties), len(nodes), -1)
    means: Array = (weights[:, None] * values).sum(axis=1) / 2
    return means
