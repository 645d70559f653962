"""What a column's result rests on: its evidence, the ranges that it leaves, and its energy's interval."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.design.measures import ENERGY
from reactnet.design.regeneration.settings import LEAN_END, RICH_END
from reactnet.design.regeneration.solution import SHARES, Solution
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.evidence import EVIDENCE, Evidence, assess, watched_properties
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.equilibrium.scoring.intervals import Spread
from reactnet.equilibrium.scoring.propagation import Covariance
from reactnet.equilibrium.scoring.typical_errors import lean_factor, typical
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.existence import stability_properties, warn_of_splitting
from reactnet.equilibrium.tables.ranges import limits_of, rows_outside
from reactnet.equilibrium.tables.solids import review_saturation, saturation_properties
from reactnet.model.specification import gas_name
from reactnet.solvers.arrays import Array

# The step of a finite difference in a parameter, as a share of its standard error
_PARAMETER_STEP = 1e-4


@dataclass(frozen=True)
class EnergyErrors:
    """The spread of each column's energy, and the evidence of its worst liquid.

    `responses` (columns, directions) is the change in GJ/t along each column of the covariance's root.
    """

    spread: Spread
    responses: Array
    evidence: Any


class Review:
    """The liquids at the ends of the stripper and of the absorber, beside the data behind the system."""

    def __init__(self, solution: Solution) -> None:
        self.solution, layout, liquids = solution, solution.column.layout, solution.column.liquids
        self.places: dict[int | str, str] = {0: "top stage", layout.stages: "reboiler"}
        if layout.has_absorber:
            self.places |= {RICH_END: "cold rich solvent", LEAN_END: "cold lean solvent"}
        chemistry, phases = liquids.chemistry, liquids.phases
        self.states = {place: solution.states(place) for place in self.places}
        self._limits = list(limits_of(chemistry, phases, with_heat_capacities=True))
        self._loadings = [find_property(phases, gas_name(chemistry, "loading", x)) for x in chemistry.gases]
        watched = [
            *self._loadings,
            *(limit.property for limit in self._limits),
            *watched_properties(self.states[0]),
            *stability_properties(phases),
            *saturation_properties(phases),
        ]
        every = tuple(dict.fromkeys(watched))
        self.values: dict[int | str, Mapping[Property, Array]] = {
            place: dict(zip(every, calculate(states, every, liquids.parameters).values, strict=True))
            for place, states in self.states.items()
        }

    def warn(self) -> None:
        """Warn of liquids that would split or crystallise."""
        for place, states in self.states.items():
            warn_of_splitting(states, self.values[place])
            review_saturation(states, self.values[place], f" ({self.places[place]})")

    def extrapolation(self) -> list[str]:
        """For each column, the stated ranges that its liquids leave."""
        left: dict[str, Any] = {}
        for limit in self._limits:
            stated = limit.range
            span = f"{stated.low:.5g} to {stated.high:.5g} {stated.unit}"
            phrase = f"{limit.property.name} is outside {span} ({limit.item})"
            for place, states in self.states.items():
                left[phrase] = left.get(phrase, False) | rows_outside(
                    states, limit, self.values[place][limit.property]
                )
        return ["; ".join(x for x in left if left[x][row]) for row in range(len(self.solution.rows))]

    def _evidence(self, place: int | str) -> Evidence:
        states, values = self.states[place], self.values[place]
        return assess(states, states.status.usable, values, np.array([values[x] for x in self._loadings]))

    def _weights(self) -> Array:
        """The total derivatives of the energy by the liquids' values, shape (values, liquids, columns)."""
        column, profiles = self.solution.column, self.solution.profiles
        known = np.vstack([profiles.listed_values, profiles.adjoint])
        found = column.equations.energy_by_values()(profiles.unknowns, self.solution.settings.matrix, known)
        return np.stack(np.split(found, len(column.layout.places)), axis=1)

    def _gradients(self, weights: Array, covariance: Covariance) -> Array:
        """The energy's derivatives by the free parameters that have an error: (columns, parameters)."""
        solution, liquids = self.solution, self.solution.column.liquids
        steps = _PARAMETER_STEP * np.linalg.norm(covariance.root, axis=1)
        varied, gradients = np.flatnonzero(steps), np.zeros((len(solution.rows), len(steps)))
        moved = liquids.parameters + np.diag(steps)[:, varied]
        for rows in solution.column.chunks(np.arange(len(gradients)), len(varied)) if varied.size else ():

            def copies(cells: Array, rows: Any = rows) -> Array:
                return np.tile(cells[..., rows].reshape(len(cells), -1), len(varied))

            pressure = np.broadcast_to(solution.settings.pressure, (1, *weights.shape[1:]))
            parameters = np.repeat(moved, weights.shape[1] * len(rows), axis=1)
            batch = liquids.batch(copies(solution.coordinates), copies(pressure)[0], parameters)
            values = liquids.values(liquids.solve(batch, copies(solution.profiles.states)), batch)
            change = (values - copies(solution.profiles.values)) * copies(weights)
            total = change.reshape(len(change), len(varied), -1, len(rows)).sum(axis=(0, 2))
            gradients[np.ix_(rows, varied)] = total.T / steps[varied]
        return gradients

    def _of_rest(self, weights: Array, evidence: Mapping[int | str, Evidence]) -> Array:
        """The energy's standard error from a laboratory's offsets, and from the model outside its data."""
        solution, offset = self.solution, typical("offset")
        layout = solution.column.layout
        slopes = solution.profiles.slopes
        amounts = np.exp(solution.coordinates[1:])
        amines = (solution.settings.absorbent[:, None] * amounts[: layout.solvent]).sum(axis=0)
        ends: list[list[int | str]] = [[*range(layout.stages + 1)], [RICH_END, LEAN_END]]
        variance = (offset["heat"] * solution.energies[SHARES[0]]) ** 2
        for gas in range(layout.gases):
            value, steepness = (
                1 + layout.amines + gas,
                slopes[1 + layout.solvent + gas, 1 + layout.amines + gas],
            )
            of_loading = steepness * offset["loading"]
            of_loading *= lean_factor(amounts[layout.solvent + gas] / amines)
            for places in ends[: 1 + layout.has_absorber]:
                numbers = [solution.index(place) for place in places]
                growth = np.max([evidence[x].growth for x in places if x in evidence], axis=0)
                shift = np.sqrt(offset["pressure"] ** 2 + growth**2 + of_loading[numbers] ** 2)
                variance = variance + (weights[value, numbers] * shift).sum(axis=0) ** 2
        return np.asarray(np.sqrt(variance))

    def errors(self, covariance: Covariance) -> EnergyErrors:
        """Return the errors of the energy, for a covariance of free parameters."""
        evidence, energy = (
            {place: self._evidence(place) for place in self.places},
            self.solution.energies[ENERGY],
        )
        words = np.array(EVIDENCE, dtype=object)[np.max([x.codes for x in evidence.values()], axis=0)]
        covariance = covariance.over(self.solution.column.liquids.chemistry.free_parameters)
        if not energy.size:
            return EnergyErrors(
                Spread(energy, energy, energy), np.zeros((0, covariance.root.shape[1])), words
            )
        with np.errstate(all="ignore"):
            gradients = self._gradients(weights := self._weights(), covariance)
            errors = covariance.standard_errors(gradients), self._of_rest(weights, evidence)
        return EnergyErrors(Spread(energy, *(x / energy for x in errors)), gradients @ covariance.root, words)

    def columns(self, level: float | None, covariance: Covariance | None) -> dict[str, Any]:
        """Return `extrapolation`, and with a covariance the ends of the energy's interval and `evidence`."""
        columns: dict[str, Any] = {"extrapolation": np.array(self.extrapolation(), dtype=object)}
        if level is None or covariance is None:
            return columns
        errors = self.errors(covariance)
        return (
            columns
            | dict(zip(end_columns(ENERGY), errors.spread.ends(level), strict=True))
            | {"evidence": errors.evidence}
        )
