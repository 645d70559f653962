"""The intervals of a cycle's loadings and capacities, and which blends they cannot tell apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reactnet.design.cycle_ends import CycleEnds
from reactnet.design.measures import LEAN, RICH, Measure, at_end
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.evidence import Evidence
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.equilibrium.scoring.intervals import Spread, half_width, spreads_of
from reactnet.equilibrium.scoring.propagation import Covariance, parameter_gradients, recorded_covariance
from reactnet.solvers.arrays import Array

TIED = "tied_with_best"


@dataclass(frozen=True)
class CycleErrors:
    """The errors of each row's cycle, as standard deviations in mol/mol.

    `of_parameters` is the capacity's error from the covariance, which moves both ends together. `of_rest`
    is that of a new laboratory and of the model, taken as independent between the ends. It is NaN where
    nothing is known. `evidence` is that of the worse end.
    """

    ends: CycleEnds
    loading: Property
    spreads: Mapping[str, Spread]
    of_parameters: Array
    of_rest: Array
    evidence: Any

    def per_mol_to(self, capacity: Measure) -> Array:
        """Return the factor from mol/mol to the unit of a capacity."""
        with np.errstate(all="ignore"):
            return self.ends.values[RICH, capacity.terms[0][2]] / self.ends.values[RICH, self.loading]

    def capacity_columns(self, capacity: Measure, level: float) -> dict[str, Array]:
        """Return the ends of a capacity's interval. It is a difference, so they lie evenly round it."""
        reach = half_width(level) * np.hypot(self.of_parameters, self.of_rest) * self.per_mol_to(capacity)
        low, high = end_columns(capacity.column)
        return {low: self.ends[capacity] - reach, high: self.ends[capacity] + reach}

    def columns(self, capacities: list[Measure], level: float) -> dict[str, Any]:
        """Return the intervals of both loadings and of these capacities, and then `evidence`."""
        columns: dict[str, Any] = {}
        for end, spread in self.spreads.items():
            columns |= zip(end_columns(at_end(end, self.loading).column), spread.ends(level), strict=True)
        for capacity in capacities:
            columns |= self.capacity_columns(capacity, level)
        return columns | {"evidence": self.evidence}


def cycle_errors(ends: CycleEnds, covariance: Covariance | None = None) -> CycleErrors:
    """Return the errors of solved cycles. A `covariance` of free parameters replaces that of the file."""
    chemistry, count = ends.states[RICH].chemistry, len(ends.solved)
    loading = find_property(ends.states[RICH].phases, "loading")
    if covariance is None:
        chemistry, covariance = recorded_covariance(chemistry)
    covariance = covariance.over(chemistry.free_parameters)
    spreads, gradients, evidence = {}, {}, list[Evidence]()
    for end, states in ends.states.items():
        (spread,), found = spreads_of(states, [loading])
        gradients[end] = np.zeros((count, len(covariance.names)))
        if covariance.root.size:
            states = replace(states, chemistry=chemistry)
            gradients[end] = parameter_gradients(states, find_property(states.phases, "loading"))
        with np.errstate(all="ignore"):
            spreads[end] = replace(
                spread, of_parameters=covariance.standard_errors(gradients[end]) / spread.values
            )
        evidence.append(found)
    worse = replace(evidence[0], codes=np.maximum(*(found.codes for found in evidence)))
    return CycleErrors(
        ends,
        loading,
        spreads,
        covariance.standard_errors(gradients[RICH] - gradients[LEAN]),
        np.hypot(*(spread.values * spread.of_rest for spread in spreads.values())),
        worse.column(),
    )


def ties(table: Any, column: str, best: int | None = None) -> Any:
    """Return, for each row, whether its value cannot be told from the best one: "yes", "no" or "".

    Two blends are tied if the interval of their difference holds zero, with their errors taken as
    independent. The `best` row, by default the highest, is tied with itself. The answer is empty where either
    has no interval.
    """
    values, high = (np.asarray(table[x], dtype=float) for x in (column, end_columns(column)[1]))
    best, reach = int(np.nanargmax(values)) if best is None else best, high - values
    margin = np.hypot(reach, reach[best]) - np.abs(values[best] - values)
    return np.where(np.isnan(margin), "", np.where(margin >= 0, "yes", "no"))


def verdict(tied: Any, noun: str = "blends") -> str:
    """Return a sentence on the result of `ties`."""
    answers = list(tied)
    count, unknown, others = answers.count("yes") - 1, answers.count(""), len(answers) - 1
    if count < 0:
        return "The best blend has no interval, so it is not known whether its lead is real."
    if not others:
        return ""
    if not (count or unknown):
        return f"The best blend leads the other {noun} by more than their errors."
    unjudged = f", and {unknown:,} cannot be judged for lack of an interval" * bool(unknown)
    return f"{count:,} of the {others:,} other {noun} cannot be told apart from the best{unjudged}."
