"""The rows of a table as inputs of the equations, each with its specification and status."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, warn
from reactnet.data import canonical_columns, composition_warnings
from reactnet.equilibrium.formulation.batch import Batch, free_values
from reactnet.equilibrium.formulation.conditions import equations_of
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import (
    MEASURED_LOADING,
    SYSTEM_PRESSURE,
    TEMPERATURE,
    Inputs,
    solid_of,
    specification_of,
    total_of,
)
from reactnet.equilibrium.formulation.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables import specifying
from reactnet.equilibrium.tables.account import warn_of_idle_columns
from reactnet.equilibrium.tables.adjusting import (
    adjusted_posings,
    boiling_rows,
    parse_adjust,
    with_every_fraction,
    without_total_pressure,
)
from reactnet.equilibrium.tables.composition import component_totals
from reactnet.equilibrium.tables.flash_columns import as_feed, flash_posings
from reactnet.equilibrium.tables.gas_columns import choose_candidates, own_columns
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL, with_partial_pressures
from reactnet.equilibrium.tables.posing import NotSquareError
from reactnet.equilibrium.tables.specifying import KINDS
from reactnet.equilibrium.tables.status import Status
from reactnet.equilibrium.tables.titration_columns import (
    describes_titration,
    is_of_titration,
    titrant_columns,
)
from reactnet.equilibrium.tables.undefined_constants import undefined_rows
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.expression import Variable
from reactnet.model.specification import Given, Specification
from reactnet.solvers.arrays import Array, Indices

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

    `adjusted` maps the name of an input to a mask of the rows in which it is unknown; it is NaN in `inputs`
    there. In a flash, `inputs` holds the feed. The rest of row i's specification is `variants[variant[i]]`.
    """

    chemistry: Chemistry
    inputs: Inputs
    kinds: Indices
    status: Status
    given: dict[str, Indices]
    totals: Mapping[str, Array]
    variant: Indices
    fed: bool = False
    gas_pressures: Mapping[str, Indices] = field(default_factory=dict)
    adjusted: dict[str, Indices] = field(default_factory=dict)
    variants: list[Specification] = field(default_factory=lambda: [Specification(())])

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
            same = (self.kinds == self.kinds[:, rows[:1]]).all(axis=0)
            if len(self.variants) > 1:
                same &= self.variant == self.variant[rows[0]]
            group, rows = (rows, rows[:0]) if same.all() else (rows[same[rows]], rows[~same[rows]])
            yield self._equations(group[0]), group

    def _equations(self, row: int) -> Equations:
        kinds = tuple(KINDS[kind] for kind in self.kinds[:, row])
        return equations_of(self.phases, replace(self.variants[self.variant[row]], kinds=kinds, fed=self.fed))

    @property
    def is_flash(self) -> bool:
        """Whether the totals are those of a feed, which splits into a liquid and a vapour."""
        return any(known.is_flash for known in self.variants)

    @property
    def is_titration(self) -> bool:
        """Whether the solvent is a sample, to which some volume of a titrant has been added."""
        return any(known.is_titration for known in self.variants)

    @property
    def has_stated_solvent(self) -> bool:
        """Whether the table's T and composition are those of the liquid in every row."""
        is_adjusted = bool(self.adjusted.keys() - self.chemistry.gases)
        return not (is_adjusted or self.is_flash or self.is_titration)

    def vary(self, rows: Indices, change: Callable[[Specification], Specification]) -> None:
        """Change the specification of the rows of a mask, while the states are being made."""
        numbers = np.arange(len(self.variants), dtype=self.variant.dtype)
        for number in [x for x in numbers.tolist() if (rows & (self.variant == x)).any()]:
            if (changed := change(self.variants[number])) not in self.variants:
                self.variants.append(changed)
            numbers[number] = self.variants.index(changed)
        np.copyto(self.variant, numbers[self.variant], where=rows)

    def batch(self, rows: Indices, parameters: Array) -> Batch:
        """Return the batch for some rows of one group, with a trace in place of each input that is zero."""
        inputs = self.inputs.take(rows)
        if len(self.variants) > 1:
            inputs = inputs.arranged(tuple(self._equations(rows[0]).input_symbols))
        inputs.matrix[inputs.matrix == 0] = TRACE
        for name in self.chemistry.solids:
            inputs[solid_of(name)] = 0.0
        return Batch(inputs, parameters)

    def absent(self, component: str) -> Indices:
        """A mask of the rows without a component, be it added as such or in a reagent."""
        mask = self.not_added(component)
        for reagent, content in self.phases.reagent_content.items() if self.chemistry.reagents else ():
            if component in content:
                mask = mask & self.not_added(reagent)
        return mask

    def without_absorbent(self) -> Indices:
        """A mask of the rows that hold nothing that a loading could be counted per."""
        mask = np.ones(len(self), dtype=bool)
        for name in self.chemistry.absorbents:
            mask &= self.not_added(name)
        return mask

    def zero(self, item: Property) -> Indices:
        """A mask of the rows in which a property is exactly zero, for want of what it measures."""
        # In a flash, the liquid can give off what a reagent brought.
        is_total = item.is_absorbed_amount or item.name in item.needs
        is_own = is_total and (not self.is_flash or item.name in self.chemistry.reagents)
        lacking = self.not_added if is_own else self.absent
        return np.asarray(np.any([np.zeros(len(self), dtype=bool), *map(lacking, item.needs)], axis=0))

    def not_added(self, component: str) -> Indices:
        """A mask of the rows in which a component's own total is zero. A reagent may still bring it."""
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
        inputs[specification_of(gas)][self.not_added(gas)] = _LEAST_ABSORBED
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


def make_states(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    given: Given = None,
    targets: Sequence[Property] = (),
    adjust: Given = None,
    *,
    flash: Sequence[Property] | None = None,
) -> States:
    """Build the states from the columns that `read_columns` returns.

    A target that is an input is adjusted. With `flash`, the rows are feeds, and those properties are among
    their results and not their conditions. A fault of the whole table raises InputError. A fault of one row
    becomes that row's status.
    """
    unknowns = list(parse_adjust(chemistry, adjust))
    measured = [x.name for x in targets if x.name in ("T", "V_titrant", *chemistry.solvent_components)]
    if flash is not None and (unknowns or given or set(measured) - {"T"}):
        raise InputError("A flash finds its own unknowns, so nothing can be given or adjusted in it.")
    if flash is None and not (measured == ["T"] and TOTAL in columns and not given and not unknowns):
        unknowns += [name for name in measured if name not in unknowns]

    is_titration = describes_titration(chemistry, columns, "V_titrant" in unknowns)
    if is_titration and (flash is not None or not set(unknowns).isdisjoint(chemistry.solvent_components)):
        raise InputError(
            "A titration cannot be flashed, and of its amounts only V_titrant can be adjusted. "
            "To find a sample's strength, fit its sample_factor."
        )

    known = {
        header: cells
        for header, cells in columns.items()
        if split_column(header)[0] not in (*unknowns, *measured)
        and (is_titration or not is_of_titration(header))
    }

    # An amine without a column means zero. In measurements that is probably an oversight, so warn there.
    added = [*unknowns, *titrant_columns(chemistry, known)]
    named = [*columns, *(f"{name} [mol/kg]" for name in added if name in chemistry.substances)]
    doubts = composition_warnings(named, chemistry, absent_amines=bool(targets))
    count = len(next(iter(columns.values()), ()))
    if flash is not None:
        states = _flash_states(chemistry, known, count, flash, bool(targets))
    elif unknowns:
        states = _adjusted_states(chemistry, known, count, unknowns, given, targets)
    else:
        states = _plain_states(chemistry, known, count, given, targets)
    if is_titration:
        specifying.specify_titration(states, known)
    elif unknowns:
        specifying.specify_composition(states, known)
    for message in doubts:
        warn(message)
    for rows, reason in undefined_rows(states.phases, states.absent):
        states.status.refuse(rows, reason)
    if not targets:  # measurements are accounted for where it is known what else reads them
        warn_of_idle_columns(states, columns, given)
    return states


def _solvent_states(
    chemistry: Chemistry, columns: Mapping[Any, Any], count: int, with_temperature: Indices
) -> States:
    """Return gas-free states with the table's solvent. A mask says which rows must have a temperature."""
    if "T [K]" not in columns and with_temperature.all() and (count or len(columns) < 2):
        present = f" The columns are {', '.join(map(repr, columns))[:300]}." if columns else ""
        hint = " For a boiling point, specify the gas beside P_total, as in loading=0."
        hint *= TOTAL in columns or SYSTEM in columns
        raise InputError(
            f"The temperature is missing: give a column such as 'T [K]', or T=40C.{hint}{present}"
        )
    status, inputs = Status.fresh(count), Inputs.zeros(chemistry, count)
    inputs[TEMPERATURE] = columns.get("T [K]", np.nan)
    specifying.require_temperature(status, "T", inputs[TEMPERATURE], with_temperature)
    if Variable("P_system") in chemistry.variables:
        if "P_system [kPa]" not in columns:
            raise InputError(
                "A constant of this system depends on P_system, and the table has no such column."
            )
        inputs[SYSTEM_PRESSURE] = columns["P_system [kPa]"]
        specifying.require(status, "P_system", columns["P_system [kPa]"], TRACE, 1e300, "not positive")

    totals = component_totals(phases_of(chemistry), columns, free_values(chemistry), status)
    for name in chemistry.solvent_components:
        if name in totals:
            inputs[total_of(name)] = totals[name]
    kinds = np.full((len(chemistry.gases), count), _TOTAL, dtype=np.int8)
    return States(chemistry, inputs, kinds, status, {}, totals, np.zeros(count, dtype=np.int16))


def _plain_states(
    chemistry: Chemistry, columns: Mapping[Any, Any], count: int, given: Given, targets: Sequence[Property]
) -> States:
    """Return the states of a table in which nothing is to be adjusted, but a gas or a missing T."""
    boiling = boiling_rows(chemistry, columns, count, targets)
    states = _solvent_states(chemistry, columns, count, ~boiling)
    fractions = with_partial_pressures(chemistry, columns, given, targets)
    left, picked = without_total_pressure(chemistry, fractions.columns, given, boiling)
    may_hold_gas = True
    if not given and titrant_columns(chemistry, columns):  # its pH is a reading, and specifies no gas
        may_hold_gas = any(own_columns(chemistry, left, states.totals).values())
        left = {header: cells for header, cells in left.items() if header != "pH"}
    if may_hold_gas:
        for gas, candidates in choose_candidates(chemistry, left, states.totals, picked, targets).items():
            specifying.specify_gas(states, gas, candidates)
    if boiling.any():  # last, so that T is the unknown to scan beside a pH
        specifying.set_condition(states, "T", TOTAL, columns[TOTAL], boiling)
    fractions.record(columns, states.given, states.status)
    return replace(states, gas_pressures=fractions.pressures) if fractions.pressures else states


def _adjusted_states(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    count: int,
    unknowns: Sequence[str],
    given: Given,
    targets: Sequence[Property],
) -> States:
    states = _solvent_states(chemistry, columns, count, np.full(count, "T" not in unknowns))
    fractions = with_every_fraction(chemistry, columns, targets)
    left = fractions.columns
    own = own_columns(chemistry, left, states.totals)
    try:
        posings, cells = adjusted_posings(states.phases, left, own, unknowns, given, targets, states.status)
    except NotSquareError as fault:
        for name in (target.name for target in targets if target.name in unknowns):
            raise InputError(
                f"The target {name} is an input, so it can only be solved for. {fault}"
            ) from None
        raise
    specifying.specify_posed(states, posings, own, cells)
    fractions.record(columns, states.given, states.status)
    return replace(states, gas_pressures=fractions.pressures)


def _flash_states(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    count: int,
    results: Sequence[Property],
    is_measured: bool,
) -> States:
    feed, renamed = as_feed(chemistry, columns)
    states = _solvent_states(chemistry, feed, count, ~np.isnan(feed.get("T [K]", np.full(count, np.nan))))
    own = own_columns(chemistry, feed, states.totals)
    posings, cells = flash_posings(feed, own, results, states.status, is_measured)
    specifying.specify_posed(states, posings, own, cells)
    specifying.specify_feed(states, feed)
    given: dict[str, Indices] = {}
    for name, rows in states.given.items():
        given[renamed.get(name, name)] = given.get(renamed.get(name, name), False) | rows
    # These totals are the feed's, and no measurement of the liquid's loading.
    solvent = {name: total for name, total in states.totals.items() if name not in chemistry.gases}
    return replace(states, given=given, totals=solvent)
