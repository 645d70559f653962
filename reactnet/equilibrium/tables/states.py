"""The rows of a table as inputs of the equations, each with its specification and status."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from reactnet.base.errors import InputError, warn
from reactnet.data import canonical_columns, composition_warnings
from reactnet.equilibrium.formulation.batch import Batch, free_values
from reactnet.equilibrium.formulation.equations import Equations, equations_of
from reactnet.equilibrium.formulation.inputs import (
    MEASURED_LOADING,
    SYSTEM_PRESSURE,
    TEMPERATURE,
    Inputs,
    specification_of,
    total_of,
)
from reactnet.equilibrium.formulation.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.account import warn_of_idle_columns
from reactnet.equilibrium.tables.composition import component_totals
from reactnet.equilibrium.tables.gas_columns import Candidate, choose_candidates
from reactnet.equilibrium.tables.gas_fractions import with_partial_pressures
from reactnet.equilibrium.tables.status import Status
from reactnet.equilibrium.tables.undefined_constants import undefined_rows
from reactnet.model.chemistry import Chemistry
from reactnet.model.constants import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE
from reactnet.model.expression import Variable
from reactnet.model.specification import Given, Kind, Specification
from reactnet.solvers.arrays import Array, Indices

KINDS: tuple[Kind, ...] = get_args(Kind)
_TOTAL = KINDS.index("total")

# Where a gas is absent, its heat of absorption is taken at this amount: small enough to be near the limit
# of zero loading, and large enough not to be lost in rounding error.
_LEAST_ABSORBED = 1e-7


@dataclass(frozen=True)
class States:
    """The rows of a table as states to solve.

    `kinds`, of shape (gases, rows), holds each gas's specification as an index into KINDS. `given` maps the
    name of a quantity to a mask of the rows that it specifies. `totals` holds the amounts read from the
    composition columns, on the system's basis. If `fed`, K takes the measured loading. `gas_pressures` maps a
    header to the rows in which it turned a gas's fraction into its pressure.
    """

    chemistry: Chemistry
    inputs: Inputs
    kinds: Indices
    status: Status
    given: Mapping[str, Indices]
    totals: Mapping[str, Array]
    fed: bool = False
    gas_pressures: Mapping[str, Indices] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def phases(self) -> Phases:
        """The symbols and expressions of the system's liquid and vapour."""
        return phases_of(self.chemistry)

    def groups(self, mask: Indices | None = None) -> Iterator[tuple[Equations, Indices]]:
        """Yield the equations and row numbers of each group of usable rows, within `mask` if there is one."""
        rows = np.flatnonzero(self.status.usable if mask is None else self.status.usable & mask)
        while rows.size:
            kinds = self.kinds[:, rows[0]]
            same = (self.kinds == kinds[:, None]).all(axis=0)
            specification = Specification(tuple(KINDS[kind] for kind in kinds), self.fed)
            group, rows = (rows, rows[:0]) if same.all() else (rows[same[rows]], rows[~same[rows]])
            yield equations_of(self.phases, specification, False), group

    def batch(self, rows: Indices, parameters: Array) -> Batch:
        """Return the batch for some rows of one group, with a trace in place of each input that is zero."""
        inputs = self.inputs.take(rows)
        inputs.matrix[inputs.matrix == 0] = TRACE
        return Batch(inputs, parameters)

    def absent(self, component: str) -> Indices:
        """A mask of the rows without an amine, solute or gas."""
        if component in self.chemistry.gases:
            is_total = self.kinds[self.chemistry.gases.index(component)] == _TOTAL
            mask: Indices = is_total & (self.inputs[specification_of(component)] == 0)
        else:
            mask = self.inputs[total_of(component)] == 0
        return mask

    def exhausted(self, component: str) -> Indices:
        """A mask of the rows in which every species that holds a component is zero.

        A total of zero is not enough where a species counts against it, as K+ does against CO2 in K2CO3.
        """
        mask, content = self.absent(component), self.phases.network.content
        for held in content.values() if mask.any() else ():
            if held.get(component, 0) < 0:
                sources = [x for x in self.chemistry.named("amine", "solute", "gas") if held.get(x, 0) > 0]
                mask = mask & np.any([self.absent(name) for name in sources], axis=0)
        return mask

    def with_some(self, gas: str) -> States:
        """The same states with a little of this gas where they have none."""
        inputs = self.inputs.copy()
        inputs[specification_of(gas)][self.absent(gas)] = _LEAST_ABSORBED
        return replace(self, inputs=inputs)

    def feeding(self, loadings: Array) -> States:
        """Return the same states with K evaluated at these loadings, not at the calculated ones."""
        inputs, status = self.inputs.copy(), self.status.copy()
        inputs[MEASURED_LOADING] = loadings
        status.refuse(np.isnan(loadings), "the measured loading is missing")
        return replace(self, inputs=inputs, status=status, fed=True)


def read_columns(table: Any, chemistry: Chemistry) -> tuple[dict[Any, Any], Any]:
    """Return a table's columns in standard names and units, and its index.

    The first gas's loading is put under its short name, `loading`.
    """
    columns, index = canonical_columns(table, chemistry)
    if chemistry.gases and (long := f"loading_{chemistry.gases[0]} [mol/mol]") in columns:
        if "loading [mol/mol]" in columns:
            raise InputError(f"'loading' is short for '{long}' in this system, and the table has both.")
        columns = {"loading [mol/mol]" if key == long else key: value for key, value in columns.items()}
    return columns, index


def _require(status: Status, name: str, values: Array, low: float, high: float, outside: str) -> None:
    if values.size and not (values.min() >= low and values.max() <= high):
        status.refuse(np.isnan(values), f"{name} is missing")
        status.refuse(np.isinf(values), f"{name} is infinite")
        status.refuse((values < low) | (values > high), f"{name} is {outside}")


def make_states(
    chemistry: Chemistry, columns: Mapping[Any, Any], given: Given = None, targets: Sequence[Property] = ()
) -> States:
    """Build the states from the columns that `read_columns` returns.

    A fault of the whole table raises InputError. A fault of one row becomes that row's status.
    """
    if "T [K]" not in columns:
        present = f" The columns are {', '.join(map(repr, columns))[:300]}." if columns else ""
        raise InputError(f"The temperature is missing: give a column such as 'T [K]', or T=40C.{present}")
    temperature = columns["T [K]"]
    status = Status.fresh(len(temperature))
    inputs = Inputs.zeros(chemistry, len(temperature))
    inputs[TEMPERATURE] = temperature
    limits = f"outside {LOWEST_TEMPERATURE:g} to {HIGHEST_TEMPERATURE:g} K"
    _require(status, "T", temperature, LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE, limits)
    if Variable("P_system") in chemistry.variables:
        if "P_system [kPa]" not in columns:
            raise InputError(
                "A constant of this system depends on P_system, and the table has no such column."
            )
        inputs[SYSTEM_PRESSURE] = columns["P_system [kPa]"]
        _require(status, "P_system", columns["P_system [kPa]"], TRACE, 1e300, "not positive")

    # An amine without a column means zero. In measurements that is probably an oversight, so warn there.
    for message in composition_warnings(columns, chemistry, absent_amines=bool(targets)):
        warn(message)
    totals = component_totals(phases_of(chemistry), columns, free_values(chemistry), status)
    for name in chemistry.solvent_components:
        if name in totals:
            inputs[total_of(name)] = totals[name]

    kinds = np.full((len(chemistry.gases), len(temperature)), _TOTAL, dtype=np.int8)
    used: dict[str, Indices] = {}
    fractions = with_partial_pressures(chemistry, columns, given, targets)
    states = States(chemistry, inputs, kinds, status, used, totals, gas_pressures=fractions.pressures)
    for gas, candidates in choose_candidates(chemistry, fractions.columns, totals, given, targets).items():
        used |= _specify(states, gas, candidates)
    fractions.record(columns, used, status)
    for rows, reason in undefined_rows(states.phases, states.absent):
        status.refuse(rows, reason)
    if not targets:  # measurements are accounted for where it is known what else reads them
        warn_of_idle_columns(states, columns, given)
    return states


def amine_totals(states: States) -> Array:
    """Return the total amount of amine in each row, which is the denominator of a loading."""
    return sum((states.inputs[total_of(name)] for name in states.chemistry.amines), np.zeros(len(states)))


def _specify(states: States, gas: str, candidates: list[Candidate]) -> dict[str, Indices]:
    """Specify a gas in each row by the first candidate with a value; return the mask of rows of each."""
    status, values = states.status, states.inputs[specification_of(gas)]
    kinds = states.kinds[states.chemistry.gases.index(gas)]
    waiting = np.ones(len(states), dtype=bool)
    used = {}
    for candidate in candidates:
        quantity = candidate.quantity
        rows = used[quantity.name] = waiting & ~np.isnan(candidate.values)
        waiting &= ~rows
        cells = candidate.values if rows.all() else np.where(rows, candidate.values, 1.0)
        if quantity.kind == "pH":
            _require(status, "pH", cells, -5, 20, "outside -5 to 20")
        else:
            _require(status, quantity.name, cells, 0, 1e300, "negative")
        if quantity.is_loading:
            amines = amine_totals(states)
            status.refuse(rows & (amines == 0) & (cells > 0), "a loading needs an amine, and there is none")
            cells = cells * amines
        np.copyto(values, cells, where=rows)
        if quantity.kind != "total":
            # A pressure of zero is a total of zero.
            kinds[rows & (cells != 0) if quantity.kind == "pressure" else rows] = KINDS.index(quantity.kind)
    if candidates:
        status.refuse(
            waiting, f"{' or '.join(candidate.quantity.name for candidate in candidates)} is missing"
        )
    return used
