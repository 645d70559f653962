"""Intervals for a new measurement of a pressure or a loading, by a laboratory that was in no fit.

The variance of a logarithm has three parts: that from the covariance of the parameters, the error of a new
laboratory, and the model's own error outside its data.
docs/theory/intervals-and-laboratories.md gives the equations.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import Inputs
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.evidence import Evidence, assess, watched_properties
from reactnet.equilibrium.scoring.propagation import Covariance, recorded_covariance
from reactnet.equilibrium.scoring.solubility import gas_readings, is_solubility, solubility_terms
from reactnet.equilibrium.scoring.typical_errors import SOLVENT_SHARE, lean_factor
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.equilibrium.tables.states import States
from reactnet.model.columns import join_column
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.threads import map_on_threads, thread_limit

# The standard deviations are calibrated so that the normal interval of this level holds. Laboratories miss
# by much more often than a normal distribution allows, so other levels follow Student's t with four
# degrees of freedom from there.
CALIBRATED_LEVEL = 0.9
_CHUNK = 2048


@dataclass(frozen=True)
class Spread:
    """The value of one property in each row, and two standard deviations of its logarithm.

    `of_parameters` comes from the covariance of the parameters. `of_rest` is that of a new laboratory and of
    the model outside its data. Both are NaN where nothing is known.
    """

    values: Array
    of_parameters: Array
    of_rest: Array

    def ends(self, level: float) -> tuple[Array, Array]:
        """Return the low and the high end of the interval that holds a new measurement with this chance."""
        with np.errstate(over="ignore"):
            factor = np.exp(half_width(level) * np.hypot(self.of_parameters, self.of_rest))
        return self.values / factor, self.values * factor


def require_level(level: object) -> None:
    """Raise an InputError unless this is a probability."""
    if isinstance(level, bool) or not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"The level of an interval lies between 0 and 1, as in 0.9, not at {level!r}.")


def half_width(level: float) -> float:
    """Return the half-width of an interval in standard deviations."""

    def student(chance: float) -> float:  # the quantile for four degrees of freedom has a closed form
        root = np.sqrt(1 - chance**2)
        return float(2 * np.sqrt(np.cos(np.arccos(root) / 3) / root - 1))

    return NormalDist().inv_cdf((1 + CALIBRATED_LEVEL) / 2) * student(level) / student(CALIBRATED_LEVEL)


def has_interval(item: Property) -> bool:
    """Whether a property is one that intervals are given for: a pressure, or a dissolved gas."""
    return is_solubility(item) or (item.unit == "kPa" and not item.name.startswith("P_sat"))


@dataclass(frozen=True)
class _Linearised:
    """For each property its values, its parameters' part, and d ln value / d ln specification of each gas.

    The slope by a pH is by ln of the proton's activity. `shares` and `loadings` have a row for each gas.
    """

    values: Array
    of_parameters: Array
    slopes: Array
    shares: Array
    loadings: Array
    watched: Array
    kinds: Any
    inputs: Inputs


def _linearise(states: States, items: tuple[Property, ...], covariance: Covariance) -> _Linearised:
    gases, watched, count = states.chemistry.gases, watched_properties(states), len(states)

    def blank(*shape: int) -> Array:
        return np.full((*shape, count), np.nan)

    result = _Linearised(
        values=blank(len(items)),
        of_parameters=blank(len(items)),
        slopes=blank(len(items), len(gases)),
        shares=blank(len(gases)),
        loadings=blank(len(gases)),
        watched=blank(len(watched)),
        kinds=np.full((len(gases), count), "", dtype="U8"),
        inputs=states.inputs.copy(),
    )
    parameters = parameter_column(states.chemistry)

    def run(chunk: tuple[Equations, Indices]) -> None:
        equations, rows = chunk
        batch, readings = states.batch(rows, parameters), gas_readings(equations)
        given = tuple(name for _, name in readings)
        with np.errstate(all="ignore"):
            state = solve_batch(equations, batch).state
            result.inputs.update(rows, equations.solved_inputs(state, batch))
            evaluator = evaluator_of(equations, items)
            values = result.values[:, rows] = evaluator.values(state, batch)
            result.watched[:, rows] = evaluator_of(equations, watched).values(state, batch)
            by_parameters, by_given = evaluator.all_gradients(state, batch, given)
            for number, gradients in enumerate(by_parameters):
                result.of_parameters[number, rows] = covariance.standard_errors(gradients.T) / values[number]
            for number, terms in enumerate(solubility_terms(equations, state, batch).values()):
                kind = result.kinds[number, rows] = readings[number][0]
                size = 1 / np.log(10) if kind == "pH" else batch.inputs[given[number]]
                result.slopes[:, number, rows] = by_given[:, number] * size / values
                result.shares[number, rows], result.loadings[number, rows] = terms.share, terms.loading

    chunks = [
        (equations, rows[first : first + _CHUNK])
        for equations, rows in states.groups()
        for first in range(0, len(rows), _CHUNK)
    ]
    map_on_threads(run, chunks, thread_limit())
    return result


def _rest(item: Property, number: int, found: _Linearised, evidence: Evidence, gases: Sequence[str]) -> Array:
    """Return the standard deviation of ln of a property, apart from that of the parameters.

    It has the error of reading the property itself, and that of each given quantity times its slope.
    """
    pressure = np.hypot(evidence.errors["pressure"], evidence.growth)
    loading = evidence.errors["loading"] * lean_factor(found.loadings)
    water = np.hypot(evidence.errors["P_H2O"], SOLVENT_SHARE * evidence.growth)
    solvent_share = 1 - found.shares.sum(axis=0)
    by_loading, by_pressure, by_total = (found.kinds == kind for kind in ("total", "pressure", "P_total"))
    of_given = np.where(by_loading, loading, pressure)
    of_given = np.where(by_total, pressure * (SOLVENT_SHARE + (1 - SOLVENT_SHARE) * found.shares), of_given)
    if item.unit != "kPa":
        own = loading[gases.index(str(item.gas))]
    else:
        # A pressure that follows from given pressures owes nothing to the error in the solubility.
        of_given = np.where(by_pressure | by_total, 0.0, of_given)
        if item.gas:
            gas = gases.index(item.gas)
            own = np.where(by_total[gas], water * solvent_share / found.shares[gas], pressure)
        elif item.name == "P_total":
            calculated = np.where(by_pressure, 0.0, found.shares).sum(axis=0)
            own = np.hypot(calculated * pressure, solvent_share * water)
        else:
            own = water if item.name == "P_H2O" else np.hypot(evidence.errors[item.name], evidence.growth)
    return np.asarray(np.sqrt(own**2 + ((found.slopes[number] * of_given) ** 2).sum(axis=0)))


def spreads_of(states: States, items: Sequence[Property]) -> tuple[list[Spread], Evidence]:
    """Return the spread of each property, all of which must be `has_interval`, and each row's evidence."""
    chemistry, covariance = recorded_covariance(states.chemistry)
    states = replace(states, chemistry=chemistry)
    items = tuple(find_property(states.phases, item.column) for item in items)
    found = _linearise(states, items, covariance)
    solved = (
        np.isfinite(found.shares).all(axis=0) & np.isfinite(found.watched).all(axis=0) & states.status.usable
    )
    watched = dict(zip(watched_properties(states), found.watched, strict=True))
    for item, cells in watched.items():
        cells[states.zero(item)] = 0.0
    evidence, spreads = assess(replace(states, inputs=found.inputs), solved, watched, found.loadings), []
    is_calibrated = _is_calibrated(states, found)
    for number, item in enumerate(items):
        with np.errstate(all="ignore"):
            rest = np.where(is_calibrated, _rest(item, number, found, evidence, chemistry.gases), np.nan)
        if item.is_loading:
            found.values[number, states.without_absorbent()] = np.nan
        is_zero = states.zero(item) & np.isfinite(evidence.growth + found.values[number])
        parts = found.values[number], found.of_parameters[number], rest
        spreads.append(Spread(*(np.where(is_zero, 0.0, part) for part in parts)))
    return spreads, evidence


def _is_calibrated(states: States, found: _Linearised) -> Indices:
    """Return a mask of the rows that are given as solubilities are: T, a solvent, a reading of each gas."""
    unknown = [rows for name, rows in states.adjusted.items() if name not in states.chemistry.gases]
    is_usual = np.isin(found.kinds, ("total", "pressure", "P_total", "pH")).all(axis=0)
    return np.asarray(is_usual & ~np.any([np.full(len(states), states.is_flash), *unknown], axis=0))


def interval_columns(states: States, properties: Sequence[Property], level: float) -> dict[str, Any]:
    """Return `low` and `high` columns for each calculated pressure and loading, and then `evidence`."""
    require_level(level)
    was_given = {item: states.given.get(item.name, np.False_) for item in properties if has_interval(item)}
    items = [item for item, rows in was_given.items() if not (len(states) and rows.all())]
    spreads, evidence = spreads_of(states, items)
    columns = {}
    for item, spread in zip(items, spreads, strict=True):
        for side, cells in zip(("low", "high"), spread.ends(level), strict=True):
            columns[join_column(f"{item.name} {side}", item.unit)] = np.where(was_given[item], np.nan, cells)
    return columns | {"evidence": evidence.column()}
