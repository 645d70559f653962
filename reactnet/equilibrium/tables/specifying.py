"""Fill in what fixes each row of a table: its gases, its unknowns and their conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch, free_values
from reactnet.equilibrium.formulation.conditions import layers_of
from reactnet.equilibrium.formulation.inputs import (
    EVAPORATION,
    FEED_TEMPERATURE,
    INERT,
    SAMPLE_VOLUME,
    TITRANT_VOLUME,
    condition_of,
    entry_of,
    input_named,
    specification_of,
    total_of,
)
from reactnet.equilibrium.formulation.mixing import Mixed
from reactnet.equilibrium.formulation.phases import TRACE, absorbent_total
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.equilibrium.solving.adjustment import inner_batch
from reactnet.equilibrium.tables.composition import entries_of
from reactnet.equilibrium.tables.flash_columns import DUTY, INERT_GAS, T_FEED
from reactnet.equilibrium.tables.gas_columns import Candidate, Candidates
from reactnet.equilibrium.tables.posing import Posing, patterns
from reactnet.equilibrium.tables.status import Status
from reactnet.equilibrium.tables.titration_columns import V_SAMPLE, V_TITRANT, titrant_columns
from reactnet.model.columns import join_column, split_column
from reactnet.model.constants import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE
from reactnet.model.specification import IN_TITRANT, ON_BASIS, PER_AMINE, VAPOUR, Entry, Kind
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.solvers.arrays import Array, Indices

if TYPE_CHECKING:
    from reactnet.equilibrium.tables.states import States

KINDS: tuple[Kind, ...] = get_args(Kind)


def require(status: Status, name: str, values: Array, low: float, high: float, outside: str) -> None:
    """Refuse the rows whose values are missing or not between two limits."""
    if values.size and not (values.min() >= low and values.max() <= high):
        status.refuse(np.isnan(values), f"{name} is missing")
        status.refuse(np.isinf(values), f"{name} is infinite")
        status.refuse((values < low) | (values > high), f"{name} is {outside}")


def require_temperature(status: Status, name: str, values: Array, rows: Indices) -> None:
    """Refuse those of some rows whose temperature is missing or cannot be in K."""
    limits = f"outside {LOWEST_TEMPERATURE:g} to {HIGHEST_TEMPERATURE:g} K"
    require(status, name, _within(rows, values, 300.0), LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE, limits)


def _within(rows: Indices, values: Array, harmless: float = 1.0) -> Array:
    return values if rows.all() else np.where(rows, values, harmless)


def amine_totals(states: States) -> Array:
    """Return the amount of the amines and absorbing reagents in each row: the denominator of a loading."""
    totals = {name: states.inputs[total_of(name)] for name in states.chemistry.absorbents}
    amines: Array = np.zeros(len(states)) + absorbent_total(states.chemistry, totals)
    return amines


def _credit(states: States, name: str, rows: Indices) -> None:
    states.given[name] = states.given[name] | rows if name in states.given else rows


def _set_gas(states: States, gas: str, candidate: Candidate, rows: Indices) -> None:
    """Fix a gas in some rows by its pressure, its loading or its total."""
    quantity, status, cells = candidate.quantity, states.status, _within(rows, candidate.values)
    _credit(states, quantity.name, rows)
    require(status, quantity.name, cells, 0, 1e300, "negative")
    if quantity.is_loading:
        amines = amine_totals(states)
        status.refuse(rows & (amines == 0) & (cells > 0), "a loading needs an amine, and there is none")
        cells = np.where(cells == 0, 0.0, cells * amines) if states.adjusted else cells * amines
    np.copyto(states.inputs[specification_of(gas)], cells, where=rows)
    if quantity.kind == "pressure":
        # A pressure of zero is a total of zero.
        if states.chemistry.reagents:
            reason = f"P_{gas} cannot be 0 over a reagent that holds {gas}: give its loading or amount as 0"
            status.refuse(rows & (cells == 0) & ~states.absent(gas), reason)
        states.kinds[states.chemistry.gases.index(gas), rows & (cells != 0)] = KINDS.index("pressure")


def _set_unknown(states: States, name: str, rows: Indices) -> None:
    if name == VAPOUR:
        return
    states.adjusted[name] = states.adjusted[name] | rows if name in states.adjusted else rows
    states.inputs.put(input_named(states.chemistry, name), np.nan, rows)
    if name in states.chemistry.gases:
        states.kinds[states.chemistry.gases.index(name), rows] = KINDS.index("pressure")


def set_condition(states: States, unknown: str, header: str, values: Array, rows: Indices) -> None:
    """Leave an input unknown in some rows, and give a property in its place."""
    item, cells = find_property(states.phases, header), _within(rows, values)
    _credit(states, item.name, rows)
    if item.name == "pH":
        require(states.status, "pH", cells, -5, 20, "outside -5 to 20")
    elif item.is_positive and unknown not in states.chemistry.gases:
        # Zero would be matched by the traces that stand for it, at a meaningless value of the unknown.
        require(states.status, item.name, cells, TRACE, 1e300, "not positive")
    else:
        require(states.status, item.name, cells, 0 if item.is_positive else -1e300, 1e300, "negative")
    _set_unknown(states, unknown, rows)
    states.inputs.put(condition_of(header), cells, rows)
    states.vary(rows, lambda known: replace(known, conditions=(*known.conditions, (unknown, header))))


def specify_gas(states: States, gas: str, candidates: list[Candidate]) -> None:
    """Specify a gas in each row by the first candidate with a value."""
    waiting = np.ones(len(states), dtype=bool)
    for candidate in candidates:
        rows = waiting & ~np.isnan(candidate.values)
        waiting &= ~rows
        if candidate.quantity.kind:
            _set_gas(states, gas, candidate, rows)
        else:
            header = find_property(states.phases, candidate.quantity.name).column
            set_condition(states, gas, header, candidate.values, rows)
    if candidates:
        names = " or ".join(candidate.quantity.name for candidate in candidates)
        states.status.refuse(waiting, f"{names} is missing")


def specify_posed(
    states: States, posings: Sequence[tuple[Indices, Posing]], own: Candidates, cells: Mapping[str, Array]
) -> None:
    """Specify each set of rows as it is posed. `cells` holds the values of the conditions."""
    for rows, posing in posings:
        for unknown, header in posing.conditions:
            set_condition(states, unknown, header, cells[header], rows)
        for gas, quantity in posing.gases.items():
            _set_gas(states, gas, next(x for x in own[gas] if x.quantity == quantity), rows)


def specify_feed(states: States, columns: Mapping[Any, Any]) -> None:
    """Make every row a flash, with its inert gas and its feed's temperature."""
    everywhere = np.ones(len(states), dtype=bool)
    states.vary(everywhere, lambda known: replace(known, is_flash=True))
    states.inputs.put(EVAPORATION, np.nan, everywhere)
    states.inputs.put(INERT, columns.get(INERT_GAS, 0.0), everywhere)
    states.inputs.put(FEED_TEMPERATURE, columns.get(T_FEED, np.nan), everywhere)
    if INERT_GAS in columns:
        _credit(states, "inert", everywhere)
        require(states.status, "inert", columns[INERT_GAS], 0, 1e300, "negative")
    if T_FEED in columns:
        _credit(states, "T_feed", rows := ~np.isnan(columns[T_FEED]))
        require_temperature(states.status, "T_feed", columns[T_FEED], rows)
    if DUTY not in columns:
        states.given.pop("duty", None)


def specify_titration(states: States, columns: Mapping[Any, Any]) -> None:
    """Add the titrant to every row. The totals in `states.inputs` become those of the mixture."""
    everywhere, status = np.ones(len(states), dtype=bool), states.status
    states.inputs.put(SAMPLE_VOLUME, columns[V_SAMPLE], everywhere)
    require(status, "V_sample", columns[V_SAMPLE], TRACE, 1e300, "not positive")
    known = [x for x in (V_TITRANT, *titrant_columns(states.chemistry, columns).values()) if x in columns]
    for header in known:
        require(status, split_column(header)[0], columns[header], 0, 1e300, "negative")
    for header in (V_SAMPLE, *known):
        _credit(states, split_column(header)[0], everywhere)
    # An unknown volume counts as 1 mL here, which only serves to tell which components are absent.
    states.inputs.put(TITRANT_VOLUME, columns.get(V_TITRANT, 1.0), everywhere)
    specify_composition(states, columns)
    for equations, rows in states.groups():
        mixed = next(layer for layer in layers_of(equations) if isinstance(layer, Mixed))
        inputs = states.inputs.take(rows).arranged(tuple(mixed.input_symbols))
        totals = inner_batch(mixed, Batch(inputs, free_values(states.chemistry))).inputs
        for name in mixed.replaced:
            states.inputs[name][rows] = totals[name]


def specify_composition(states: States, columns: Mapping[Any, Any]) -> None:
    """Leave the conversion of the composition to the equations, if an amount is unknown or titrated."""
    chemistry, basis = states.chemistry, SCALE_UNITS[states.phases.basis]
    unknown = [name for name in chemistry.solvent_components if name in states.adjusted]
    titrant = titrant_columns(chemistry, columns)
    if not unknown and not titrant:
        return
    solvent = [entry for name in chemistry.solvent_components for entry in entries_of(columns, name)]
    values = {entry: columns[join_column(*entry)] for entry in solvent}
    values |= {(name, IN_TITRANT): columns[header] for name, header in titrant.items()}
    solvent += [(name, IN_TITRANT) for name in titrant if name not in chemistry.gases]
    masks: dict[Entry, Indices] = {}
    for gas in chemistry.gases:
        is_total = states.kinds[chemistry.gases.index(gas)] == KINDS.index("total")
        if gas in titrant:
            states.status.refuse(~is_total, f"{gas} is in the titrant, so its pressure cannot be fixed")
            masks[gas, IN_TITRANT] = is_total
        is_direct = is_total & ~states.not_added(gas)
        loading = find_property(states.phases, f"loading_{gas}") if chemistry.absorbents else None
        if loading and loading.name in states.given:
            values[gas, PER_AMINE] = columns[loading.column]
            masks[gas, PER_AMINE] = is_direct & states.given[loading.name]
            is_direct = is_direct & ~masks[gas, PER_AMINE]
        for entry in entries_of(columns, gas):
            values[entry], masks[entry] = columns[join_column(*entry)], is_direct

    everywhere = np.ones(len(states), dtype=bool)
    constant = {basis} | (set() if set(unknown) & set(chemistry.absorbents) else {PER_AMINE})
    for rows, filled in patterns(list(masks.values()), everywhere):
        entries = [*solvent, *(entry for entry, is_filled in zip(masks, filled, strict=True) if is_filled)]
        if any(unit not in constant for _, unit in entries):
            composition = (*((name, ON_BASIS) for name in unknown), *entries)
            states.vary(rows, lambda known, own=composition: replace(known, composition=own))  # type: ignore[misc]
            for entry in entries:
                states.inputs.put(entry_of(*entry), np.nan_to_num(values[entry]), rows)
