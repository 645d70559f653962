"""The inputs that `adjust` leaves unknown, and the columns that are conditions in their place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion
from reactnet.data.substances import substances_of
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import FLASH_PROPERTIES, Property, find_property
from reactnet.equilibrium.tables.gas_columns import Candidates, is_measured
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL, GasFractions, with_partial_pressures
from reactnet.equilibrium.tables.posing import NotSquareError, Posing, listing, paired, posings
from reactnet.equilibrium.tables.status import Status
from reactnet.equilibrium.tables.titration_columns import titrant_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import (
    TOTAL_PRESSURE,
    GasQuantity,
    Given,
    gas_quantities,
    given_names,
    listed_names,
    parse_given,
)
from reactnet.model.units import composition_unit
from reactnet.model.vocabulary import COMPOSITION_UNITS
from reactnet.solvers.arrays import Array, Indices

if TYPE_CHECKING:
    from reactnet.equilibrium.tables.states import States


def parse_adjust(chemistry: Chemistry, adjust: Given) -> dict[str, str]:
    """Return the name of each input that `adjust` lists, with the unit that it asks for, or else ""."""
    choices = ("T", *chemistry.solvent_components, *chemistry.gases, "V_titrant")
    of_gas = {x.name: gas for gas in chemistry.gases for x in gas_quantities(chemistry, gas)[:2]}
    found = {}
    for text in listed_names(adjust):
        written, unit = split_column(text)
        if written in of_gas:  # the pressure and the loading are reported in any case
            written, unit = of_gas[written], ""
        name = written if written in choices else substances_of(chemistry).find(written)
        if name not in choices:
            raise InputError(
                f"'{written}' is not an input, so it cannot be adjusted.{suggestion(written, choices)} "
                f"The inputs are {', '.join(choices)}."
            )
        found[str(name)] = _reported_unit(text, unit) if unit and name in chemistry.species else unit
    return found


def _reported_unit(text: str, unit: str) -> str:
    canonical, factor = composition_unit(unit)
    if factor != 1:
        raise InputError(f"'{text}' cannot be reported. The units are {', '.join(COMPOSITION_UNITS)}.")
    return canonical


def adjusted_properties(states: States, columns: Mapping[Any, Any], adjust: Given) -> list[Property]:
    """Return the properties that report the unknown inputs: in the table's unit, and in the one asked for."""
    asked, headers = parse_adjust(states.chemistry, adjust), list[str]()
    for name in states.adjusted:
        own = [x for x in columns if split_column(x)[0] == name and split_column(x)[1]]
        if name in asked or name not in states.chemistry.gases:
            headers += [*own, join_column(name, asked.get(name, ""))] if asked.get(name) or not own else own
    return [find_property(states.phases, header) for header in headers]


def condition_columns(phases: Phases, columns: Mapping[Any, Any]) -> dict[str, Property]:
    """Return the columns that hold a property which is neither an input nor a gas's pressure or amount."""
    chemistry, found = phases.chemistry, {}
    inputs = {"T", "V_titrant", *chemistry.solvent_components, *chemistry.gases, *FLASH_PROPERTIES}
    for header, cells in columns.items():
        try:
            item = find_property(phases, str(header))
        except InputError:
            continue
        is_own = item.is_loading or (item.gas is not None and item.unit == "kPa")
        is_known = item.name != "pH" or chemistry.proton is not None
        is_numeric = cells.dtype.kind in "fiu"
        if item.name not in inputs and not is_own and is_known and is_numeric and item.column == header:
            found[header] = item
    return found


def with_every_fraction(
    chemistry: Chemistry, columns: Mapping[Any, Any], targets: Sequence[Property]
) -> GasFractions:
    """Turn each gas's fraction into its pressure, be that its first specification or its second.

    Without a pressure to multiply it by, a fraction stays a condition on the liquid's own vapour.
    """
    measured = {target.name for target in targets}
    has_pressure = SYSTEM in columns or (TOTAL in columns and "P_total" not in measured)
    names = [f"y({x})" for x in chemistry.gases if f"y({x})" in columns and f"P_{x} [kPa]" not in columns]
    if not (has_pressure and names):
        return GasFractions(columns, {}, {})
    found = with_partial_pressures(chemistry, columns, names, targets)
    return replace(found, columns={x: cells for x, cells in found.columns.items() if x not in names})


def adjusted_posings(
    phases: Phases,
    columns: Mapping[Any, Any],
    own: Candidates,
    unknowns: Sequence[str],
    given: Given,
    targets: Sequence[Property],
    status: Status,
) -> tuple[list[tuple[Indices, Posing]], dict[str, Array]]:
    """Choose a condition for each unknown. Return the posings, and the values of the conditions by header.

    A gas is fixed by its amount if it has one, and its other columns are conditions. A gas without a column
    is adjusted too if it is the first or is a target's, and is otherwise absent.
    """
    chemistry, measured = phases.chemistry, {target.name for target in targets}
    spare = {x: item for x, item in condition_columns(phases, columns).items() if item.name not in measured}
    further = [item.name for item in spare.values()]
    parsed = zip(given_names(given), parse_given(chemistry, given, further), strict=True)
    picked = {name if name in further else quantity.name for name, quantity in parsed}
    if both := picked & measured:
        raise InputError(f"{both.pop()} is the target, so it cannot also be given.")

    cells, quantities = {}, dict[str, GasQuantity]()
    for gas in chemistry.gases:
        for candidate in sorted(own[gas], key=lambda candidate: candidate.quantity.kind != "total"):
            is_unknown = gas in unknowns and candidate.quantity.kind == "total"
            if not (is_unknown or is_measured(candidate.quantity, targets)):
                header = find_property(phases, candidate.quantity.name).column
                cells[header], quantities[header] = candidate.values, candidate.quantity
    cells |= {header: np.asarray(columns[header], dtype=float) for header in spare}
    names = {header: split_column(header)[0] for header in cells}
    if lacking := picked - set(names.values()):
        raise InputError(f"{lacking.pop()} is to be given, but the table has no such column.")
    mentioned = {gas for gas in own if own[gas]} | {target.gas for target in targets if target.gas}

    def pose(filled: list[str]) -> Posing:
        filled = sorted(filled, key=lambda header: names[header] not in picked)
        direct: dict[str, str] = {}
        for header in (x for x in filled if x in quantities):
            direct.setdefault(str(quantities[header].gas), header)
        conditions = [header for header in filled if header not in direct.values()]
        free = [x for x in dict.fromkeys((*unknowns, *sorted(mentioned))) if x not in direct]
        chosen = [header for header in conditions if names[header] in picked]
        if not mentioned and set(free).isdisjoint(chemistry.gases):
            # Measurements and titrations with no gas are gas-free, unless a condition is left over for one.
            may_be_gas_free = targets or titrant_columns(chemistry, columns)
            if not may_be_gas_free or len(chosen or conditions) > len(free):
                free += chemistry.gases[:1]
        conditions = chosen if len(chosen) >= len(free) else conditions
        _require_square(chemistry, free, conditions)
        return Posing({x: quantities[y] for x, y in direct.items()}, paired(chemistry, free, conditions))

    return posings(cells, pose, status), cells


def _require_square(chemistry: Chemistry, unknowns: Sequence[str], conditions: Sequence[str]) -> None:
    counts = f"the unknowns are {listing(unknowns)} and the conditions {listing(conditions)}"
    if len(conditions) > len(unknowns):
        advice = "Pick the conditions with given (--given), or adjust more inputs."
        raise NotSquareError(f"too many conditions: {counts}", advice)
    if len(conditions) < len(unknowns):
        advice = "Add a column such as pH, P_total, alkalinity or a second specification of a gas."
        for gas in (name for name in unknowns if name in chemistry.gases):
            advice += f" P_{gas} = 0 kPa is the solvent without {gas}."
        raise NotSquareError(f"too few conditions: {counts}", advice)


def boiling_rows(
    chemistry: Chemistry, columns: Mapping[Any, Any], count: int, targets: Sequence[Property]
) -> Indices:
    """Return a mask of the rows that have a total pressure and no temperature, and whose gas is specified.

    Measurements without any temperature or gas are of the gas-free solvent.
    """
    measured = {target.name for target in targets}
    if TOTAL not in columns or "P_total" in measured:
        return np.zeros(count, dtype=bool)
    rows: Indices = ~np.isnan(columns[TOTAL]) & np.isnan(columns.get("T [K]", np.nan))
    if not rows.any():
        return rows
    names = {x.name for gas in chemistry.gases for x in gas_quantities(chemistry, gas)}
    names = names | {"pH", *(f"y({gas})" for gas in chemistry.gases)}
    gases = [cells for x, cells in columns.items() if split_column(x)[0] in names - measured]
    if chemistry.gases and (gases or not targets or "T [K]" in columns):
        rows &= ~pd.isna(np.array([np.full(count, np.nan), *gases])).all(axis=0)
    return rows


def without_total_pressure(
    chemistry: Chemistry, columns: Mapping[Any, Any], given: Given, rows: Indices
) -> tuple[Mapping[Any, Any], Given]:
    """Return the columns and the picks that are left for the gases, where P_total gives T in some rows."""
    if not rows.any() or TOTAL not in columns:
        return columns, given
    left = {**columns, TOTAL: np.where(rows, np.nan, columns[TOTAL])}
    if not np.isnan(left[TOTAL]).all():
        return left, given
    del left[TOTAL]
    return left, [name for name in listed_names(given) if parse_given(chemistry, name) != [TOTAL_PRESSURE]]
