"""The cyclic capacity of solvents between an absorber and a stripper (Choi et al. 2021, section 4.6)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import warn
from reactnet.design import arguments, measures
from reactnet.design.conditions import (
    CONDITIONS,
    TOTAL_PRESSURE,
    USUAL_CYCLE,
    Cycle,
    condition_header,
    conditions_of,
    further_gases_in,
    is_condition,
    joined_for_conditions,
    overridden,
)
from reactnet.design.cycle_ends import (
    CycleEnds,
    cycling_phases,
    gases_in,
    range_measures,
    solve_ends,
)
from reactnet.design.intervals import cycle_errors
from reactnet.design.measures import COLUMNS, HEATS, LEAN, OBJECTIVES, PLACES, RICH, Measure, at_end
from reactnet.design.solvent_table import split_table, with_solvents
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import find_property, result_properties
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.equilibrium.scoring.propagation import Covariance
from reactnet.equilibrium.tables.existence import (
    pressure_properties,
    stability_properties,
    warn_of_boiling,
    warn_of_splitting,
)
from reactnet.equilibrium.tables.solids import review_saturation, saturation_properties
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.units import conversion
from reactnet.system import System, warn_of_slips


def _requested(phases: Phases, properties: Sequence[str]) -> list[Measure]:
    """Each property at both ends. `speciation` stands for the concentrations that `solve` gives."""
    items = []
    standard = result_properties(phases, ())
    for request in [properties] if isinstance(properties, str) else properties:
        if request == "speciation":
            items += [item for item in standard if item.name[:2] in ("m(", "c(", "x(")]
        elif request == "gamma":
            items += [item for item in result_properties(phases, (request,)) if item.name[:6] == "gamma("]
        else:
            added = [item for item in result_properties(phases, (request,)) if item not in standard]
            items += added or [find_property(phases, request)]
    return [at_end(end, item) for item in items for end in PLACES]


def _volatility(ends: CycleEnds, measure: Measure) -> Any:
    """Unknown in a row that holds an amine without a vapour pressure."""
    states = ends.states[RICH]
    molecules = (name for name in states.chemistry.amines if not states.chemistry.species[name].charge)
    unknown = [~states.absent(name) for name in molecules if name not in states.phases.volatile]
    return np.where(np.any(unknown, axis=0), np.nan, ends[measure])


def cycle_results(
    chemistry: Chemistry,
    columns: Mapping[str, Any],
    extra: Sequence[Measure] = (),
    interval: float | None = None,
    covariance: Covariance | None = None,
) -> dict[str, Any]:
    """The result columns for canonical compositions and conditions. Extrapolation is only marked.

    `interval` is the level of the intervals, if any, and `covariance` replaces that of the file in them.
    """
    phases = cycling_phases(chemistry)
    usual = [at_end(end, find_property(phases, "loading")) for end in PLACES]
    usual += (capacities := [measures.capacity(phases, objective) for objective in OBJECTIVES])
    usual += [at_end(end, find_property(phases, "pH")) for end in PLACES if chemistry.proton]
    for gas in gases_in(chemistry, columns)[1:]:
        usual += [at_end(end, find_property(phases, f"loading_{gas}")) for end in PLACES]
        usual += [measures.capacity(phases, objective, gas) for objective in OBJECTIVES]
    usual += [measures.heat(phases, kind) for kind in HEATS]
    # Whichever of the stripper's two pressures was not given
    other_pressure = f"P_{chemistry.gases[0]}" if TOTAL_PRESSURE in columns else "P_total"
    usual.append(at_end(LEAN, find_property(phases, other_pressure)))
    usual += [at_end(end, item) for item in saturation_properties(phases) for end in PLACES]
    volatility = measures.volatility(phases, [name for name in chemistry.amines if name in phases.volatile])
    watched = (
        *pressure_properties(phases, columns),
        *stability_properties(phases),
        *saturation_properties(phases),
    )
    limits = [*range_measures(chemistry), *(at_end(end, item) for item in watched for end in PLACES)]
    ends = solve_ends(chemistry, columns, [*usual, volatility, *extra, *limits])
    for end, states in ends.states.items():
        values = {item: ends.values[end, item] for item in watched}
        warn_of_boiling(states, columns, values)
        warn_of_splitting(states, values)
        review_saturation(states, values, f" in the {PLACES[end]}")

    results: dict[str, Any] = {"status": ends.status_texts()}
    results |= {measure.column: ends[measure] for measure in usual}
    if volatility.terms:
        results[volatility.column] = _volatility(ends, volatility)
    results |= {measure.column: ends[measure] for measure in extra if measure.column not in results}
    left = ends.extrapolations()
    results["extrapolation"] = [
        "; ".join(phrase for phrase, rows in left.items() if rows[row]) for row in range(len(ends.solved))
    ]
    if interval is not None:
        results |= cycle_errors(ends, covariance).columns(capacities, interval)
    return results


def warn_of_extrapolation(texts: Sequence[str]) -> None:
    """One warning for a whole column `extrapolation`."""
    if marked := [text for text in texts if text]:
        phrases = dict.fromkeys(phrase for text in dict.fromkeys(marked) for phrase in text.split("; "))
        warn(f"Extrapolation in {len(marked)} of {len(texts)} rows: {'; '.join(phrases)}.")


def _condition_cells(header: str, unit: str, cells: Any, default: float) -> Any:
    """A column of conditions in the unit of their `header`. A blank cell takes the cycle's value."""
    (name, usual), given = split_column(header), np.atleast_1d(np.asarray(cells, dtype=object))
    factor, offset = (1.0, 0.0) if unit in ("", usual) else conversion(unit, usual)

    def read(cell: Any) -> float:
        try:
            return default if pd.isna(cell) else float(cell) * factor + offset
        except (TypeError, ValueError):
            return arguments.quantity(name, cell, usual)[0]

    values = np.array([read(cell) for cell in given])
    return values if np.ndim(cells) else values[0]


def _read_table(system: System, table: Any, cycle: Cycle) -> tuple[Chemistry, dict[Any, Any], Any]:
    defaults = conditions_of(cycle)

    def condition(name: str, unit: str, cells: Any) -> tuple[str, Any] | None:
        if not is_condition(name):
            return None
        header = condition_header(name)
        return header, _condition_cells(header, unit, cells, defaults.get(header, np.nan))

    solvent, given = split_table(system, table, condition)
    conditions = overridden(defaults, given)
    advice = f"The cycle sets {{}}. Its columns are {', '.join(CONDITIONS)}."
    chemistry, columns = with_solvents(joined_for_conditions(system, conditions), solvent, conditions, advice)
    return chemistry, columns, table.index if isinstance(table, pd.DataFrame) else None


def cyclic_capacity(
    system: System,
    compositions: Any,
    cycle: Cycle = USUAL_CYCLE,
    *,
    properties: Sequence[str] = (),
    interval: float | None = None,
) -> Any:
    """Calculate the cyclic capacity of solvents: the rich loading less the lean one, both at equilibrium.

    Args:
        system: The system to solve.
        compositions: A DataFrame or dict with a column for each amine or solute. A bare number is in wt%,
            unless the header or the value has a unit, as in `{"MEA": "5mol/kg"}`. A column named like an
            argument of `Cycle` overrides that condition row by row.
        cycle: The temperatures (K) and pressures (kPa) of the absorber and the stripper, as a `Cycle`.
        properties: Further properties of `System.solve`, or "speciation" for all concentrations. Each adds a
            `rich_` and a `lean_` column.
        interval: A probability, such as 0.9, at which to add `low` and `high` columns for the loadings and
            capacities, and the `evidence` of the worse end. See `System.solve`.

    Returns:
        A DataFrame of the inputs with `status`, `rich_loading [mol/mol]`, `lean_loading [mol/mol]`,
        `cyclic_capacity [mol/mol]` (per mol of amine), `cyclic_capacity [mol/kg]` (per kg of gas-free
        solvent), `rich_pH`, `lean_pH` and `extrapolation`. `heat_released [kJ/mol]` is the differential heat
        of absorption of the rich solvent, positive if exothermic, and `mean_heat_released [kJ/mol]` is its
        mean from the lean to the rich loading. `volatility [kPa]` is the amines' pressure over the rich
        solvent, if they have vapour pressures.
    """
    if interval is not None:
        require_level(interval)
    chemistry, columns, index = _read_table(system, compositions, cycle)
    warn_of_slips(system)
    results = cycle_results(chemistry, columns, _requested(cycling_phases(chemistry), properties), interval)
    warn_of_extrapolation(results["extrapolation"])
    for gas in further_gases_in(chemistry, columns, RICH):
        if gas not in further_gases_in(chemistry, columns, LEAN):
            warn(
                f"Only the absorber's {gas} is given, so the lean solvent is taken to hold none. "
                f"To change that, give stripper_P_{gas} or stripper_loading_{gas}."
            )
    if backwards := np.count_nonzero(results[COLUMNS["per_mol"]] < 0):
        warn(
            f"The cyclic capacity is negative in {backwards} of {len(results['status'])} rows: the solvent "
            "holds more gas in the stripper than in the absorber. Make the stripper hotter, or its pressure "
            "lower."
        )
    inputs = {name: cells for name, cells in columns.items() if name not in results}
    return pd.DataFrame(inputs | results, index=index)
