"""A table of measurements: what was measured in each row, and the state that is to predict it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.equilibrium.formulation.equations import Equations, feedback
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.echoes import refuse_inputs, warn_of_echoes
from reactnet.equilibrium.tables.chunks import is_per_mole_fed
from reactnet.equilibrium.tables.flash_columns import describes_flash
from reactnet.equilibrium.tables.gas_fractions import from_fraction
from reactnet.equilibrium.tables.specifying import amine_totals
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.equilibrium.tables.status import counted
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.expression import Variable
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Array, Indices


@dataclass(frozen=True)
class Measurements:
    """A table of measurements, with the state from which each row is predicted.

    Row i measures the property `targets[which[i]]`, with the value `measured[i]` and the uncertainty
    `uncertainty[i]` (NaN if not stated). `states.status` gives the reason for each row that is left out.
    `left_out_earlier` counts, by reason, the rows that were dropped when the file was read.
    """

    table: Any
    target: str
    targets: tuple[Property, ...]
    which: Indices
    measured: Array
    uncertainty: Array
    states: States
    left_out_earlier: dict[str, int] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        # A property holds formulas, which do not pickle, so its column header is stored instead.
        return vars(self) | {"targets": [item.column for item in self.targets]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        targets = tuple(find_property(state["states"].phases, header) for header in state["targets"])
        vars(self).update(state, targets=targets)

    def groups(self) -> Iterator[tuple[Equations, Property, Indices]]:
        """Yield the equations, target and row numbers of each group of usable rows that share both."""
        for number, target in enumerate(self.targets):
            for equations, rows in self.states.groups(self.which == number):
                yield equations, target, rows

    def unfed(self) -> Measurements:
        """Return the same rows with K at the calculated loading, if it was at the measured one."""
        return replace(self, states=replace(self.states, fed=False))

    def without(self, rows: Indices, reason: str) -> Measurements:
        """The same table with the rows of a mask left out."""
        status = self.states.status.copy()
        status.refuse(rows, reason)
        return replace(self, states=replace(self.states, status=status))


def _target_properties(
    chemistry: Chemistry, target: str, columns: Mapping[Any, Any], is_flash: bool
) -> tuple[Property, ...]:
    """Return the properties that the name of a target stands for.

    `pressure` is a gas's partial pressure where a row has one, and the total pressure otherwise.
    """
    phases = phases_of(chemistry)
    if target in chemistry.solvent_components:  # in whichever unit the table has it
        target = next((header for header in columns if split_column(header)[0] == target), target)
    if target != "pressure":
        return (find_property(phases, target),)
    if is_flash and "P_system [kPa]" in columns:
        return (find_property(phases, "P_system"),)
    every = [find_property(phases, name) for name in (*(f"P_{gas}" for gas in chemistry.gases), "P_total")]
    return tuple(item for item in every if item.column in columns) or (every[0],)


def _numbers(columns: Mapping[Any, Any], header: str, count: int) -> Array:
    if header not in columns:
        return np.full(count, np.nan)
    return np.asarray(pd.to_numeric(columns[header], errors="coerce"), dtype=float)


def _measured(columns: Mapping[Any, Any], states: States, target: Property) -> Array:
    values = _numbers(columns, target.column, len(states))
    if target.is_loading and target.gas and target.gas in states.totals:
        with np.errstate(all="ignore"):
            return np.where(np.isnan(values), states.totals[target.gas] / amine_totals(states), values)
    if target.gas and target.unit == "kPa" and target.column not in columns:
        return from_fraction(columns, target.gas, len(states))
    return values


def measured_states(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    targets: Sequence[Property],
    given: Given = None,
    adjust: Given = None,
) -> States:
    """Return the states that predict some targets. They are flashes if the table is of a closed vessel."""
    is_flash = describes_flash(chemistry, columns, given, adjust, targets[0].name)
    return make_states(chemistry, columns, given, targets, adjust, flash=targets if is_flash else None)


def read_measurements(
    chemistry: Chemistry,
    data: Any,
    target: str = "loading",
    given: Given = None,
    measured_loading: bool = False,
    adjust: Given = None,
) -> Measurements:
    """Read a table: the target's column holds the measurements, and the other columns specify the states.

    With `measured_loading`, constants that depend on the loading take the measured one, not the calculated
    one.
    """
    columns, index = read_columns(data, chemistry)
    is_flash = describes_flash(chemistry, columns, given, adjust, target)
    targets = _target_properties(chemistry, target, columns, is_flash)
    states = measured_states(chemistry, columns, targets, given, adjust)
    refuse_inputs(states, targets)
    cells = np.array([_measured(columns, states, item) for item in targets])
    if np.isnan(cells).all():
        present = ", ".join(split_column(header)[0] for header in columns)
        raise InputError(f"The data have no values of the target {target}. Their columns are {present}.")
    which, rows = np.isnan(cells).argmin(axis=0), np.arange(len(states))
    measured = cells[which, rows]
    spreads = [_numbers(columns, join_column(f"u({item.name})", item.unit), len(states)) for item in targets]
    # A row that did not measure the target is reported as such, whatever else is wrong with it.
    states.status.codes[~np.isfinite(measured)] = 0
    if (faults := states.status.failures()) and states.status.usable[np.isfinite(measured)].any():
        warn(f"Some measurements are left out for a fault in their inputs ({counted(faults)}).")
    states.status.refuse(~np.isfinite(measured), f"{target} was not measured")
    if targets[0].needs or targets[0].name == "P_total":
        states.status.refuse(measured < 0, f"the measured {target} is negative")
    if any(item.is_loading for item in targets):
        states.status.refuse(amine_totals(states) == 0, "a loading needs an amine, and there is none")
    warn_of_echoes(states, targets, which, measured)
    for item in targets:
        if item.gas and is_per_mole_fed(states, item):
            states.status.refuse(states.not_added(item.gas), f"no {item.gas} is fed")
        elif item.gas and item.is_heat_of_absorption:
            states = states.with_some(item.gas)
    if measured_loading:
        if not uses_loading(chemistry):
            raise InputError("No constant of this system depends on the loading, so none can be fed to it.")
        states = states.feeding(_measured(columns, states, find_property(states.phases, "loading")))
    table = pd.DataFrame(columns, index=index)
    uncertainty, earlier = np.array(spreads)[which, rows], getattr(data, "attrs", {}).get("left_out", {})
    return Measurements(table, target, targets, which, measured, uncertainty, states, dict(earlier))


def uses_loading(chemistry: Chemistry) -> bool:
    """Whether a K or a Henry constant depends on the loading, and so could take the measured one."""
    return not chemistry.is_correlation and Variable("loading", chemistry.gases[:1]) in feedback(chemistry)
