"""What became of each column of a table: it was used, it is a label, or it had no effect for some reason.

The account rests on what the States record, and not on which columns ought to count.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.data.canonical import misread_columns
from reactnet.data.headers import understand
from reactnet.data.substances import substances_of
from reactnet.equilibrium.formulation.inputs import specification_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.flash_columns import DUTY, HEADSPACE, INERT_GAS, T_FEED
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL
from reactnet.equilibrium.tables.labels import doubt_of_label, looks_physical
from reactnet.equilibrium.tables.titration_columns import is_of_titration
from reactnet.model.columns import SUGGESTION_NOTES, split_column
from reactnet.model.expression import Variable
from reactnet.model.specification import Given, given_names, parse_given
from reactnet.solvers.arrays import Array, Indices

if TYPE_CHECKING:
    from reactnet.equilibrium.tables.states import States

_MEASURED = "measured "


class Use(NamedTuple):
    """What became of one column. `text` says what it did, or why it did nothing.

    A column that is `reported` had no effect either, and has a warning of its own.
    """

    kind: Literal["used", "label", "set aside", "reported", "no effect"]
    text: str

    def __str__(self) -> str:
        return f"no effect: {self.text}" if self.kind in ("reported", "no effect") else self.text


def account_of(
    states: States,
    columns: Mapping[Any, Any],
    given: Given = None,
    targets: Sequence[Property] = (),
    measured: Mapping[Any, str] | None = None,
) -> dict[Any, Use]:
    """The use of each column. `measured` describes those that a score or a fit reads besides the states."""
    uses = {}
    for header, cells in columns.items():
        if measured and header in measured:
            uses[header] = Use("used", measured[header])
        else:
            uses[header] = _used(states, header) or _unused(states, header, cells, columns, given, targets)
    return uses


def idle_warning(uses: Iterable[tuple[Any, Use]]) -> list[str]:
    """A list with one warning that names all the columns without an effect, or an empty list."""
    by_reason: dict[str, dict[str, None]] = {}
    for header, use in uses:
        if use.kind == "no effect":
            by_reason.setdefault(use.text, {})[f"'{header}'"] = None
    clauses = [f"{', '.join(headers)} ({reason})" for reason, headers in by_reason.items()]
    return [f"No effect on the result: {'; '.join(clauses)}."] if clauses else []


def warn_of_idle_columns(
    states: States, columns: Mapping[Any, Any], given: Given = None, targets: Sequence[Property] = ()
) -> None:
    """Name in one warning the columns of a table of states that had no effect."""
    for message in idle_warning(account_of(states, columns, given, targets).items()):
        warn(message)


def _any(mask: Indices | None) -> bool:
    # The first row nearly always settles it.
    return mask is not None and bool(not len(mask) or mask[0] or mask.any())


def _used(states: States, header: Any) -> Use | None:
    name, unit = split_column(header)
    if name in states.adjusted and states.adjusted[name].all() and not _any(states.given.get(name)):
        return Use("set aside", "set aside: it is solved for")
    if _any(states.given.get(name)):
        return Use("used", "a condition")
    if header == "T [K]" or (header == SYSTEM and Variable("P_system") in states.chemistry.variables):
        return Use("used", "a condition")
    if (
        name in states.totals
        and name in states.chemistry.solvent_components
        and unit.startswith(("mol/", "wt%"))
    ):
        return Use("used", "the solvent")
    if _any(states.gas_pressures.get(header)):
        return Use("used", "the pressure of the gas")
    return None


def _unused(
    states: States,
    header: Any,
    cells: Any,
    columns: Mapping[Any, Any],
    given: Given,
    targets: Sequence[Property],
) -> Use:
    """Say whether a column that no state took is a label, or else why it had no effect."""
    chemistry, name = states.chemistry, split_column(header)[0]
    substances = substances_of(chemistry)
    quantity = understand(str(header), substances)
    if quantity.kind == "text" or name in SUGGESTION_NOTES:
        return Use("label", "a label")
    if header in misread_columns(tuple(columns), chemistry):
        is_pressure = quantity.kind != "composition"
        return Use(
            "reported", "it is not a known pressure" if is_pressure else f"the system has no {quantity.name}"
        )
    calculated = _property(states, name.removeprefix(_MEASURED))
    is_physical = quantity.is_numeric or looks_physical(header, cells, substances, calculated is not None)
    doubt = "" if is_physical else doubt_of_label(header, cells, substances)
    if not (is_physical or doubt) or name == "weight":
        return Use("label", "a label")
    if not (pd.notna(cells) & states.status.usable).any():
        return Use("label", "empty in the rows that are used")
    if doubt:
        return Use("no effect", doubt)
    if quantity.uncertainty:
        if targets:
            return Use("label", "an uncertainty, for the objective 'uncertainty'")
        return Use("no effect", "uncertainties are not carried through")
    if reason := _why_condition_is_idle(states, header, quantity.is_numeric, bool(targets)):
        return Use("no effect", reason)
    if header == TOTAL and targets and _includes_given_pressures(states, cells):
        return Use("set aside", "set aside: it includes the partial pressure, which is given")
    if not states.is_flash and (gas := _gas_fixed_by(states, header, calculated)) is not None:
        return _spare_specification(states, gas, name, given)
    if header in ("pH", TOTAL) and not chemistry.gases:
        return Use("no effect", "it follows from the composition, unless a solute is adjusted to it (adjust)")
    if calculated is None:
        known = quantity.is_numeric and not quantity.unclear
        return Use("no effect", "this system has no such quantity" if known else "not understood as an input")
    return _spare_property(states, calculated, given, bool(targets))


def _why_condition_is_idle(states: States, header: Any, is_numeric: bool, has_targets: bool) -> str:
    """Say what a condition of another kind of calculation lacks here, or return "" for any other column."""
    chemistry, name = states.chemistry, split_column(header)[0]
    is_of_flash = header in (HEADSPACE, T_FEED, DUTY, INERT_GAS)
    if states.is_flash and (is_of_flash or header == SYSTEM):
        return "two other conditions settle the flash"
    if is_of_flash or (name.endswith(" fed") and is_numeric):
        needs = f", which takes '{chemistry.gases[0]} fed' and two conditions" if chemistry.gases else ""
        return f"it belongs to a flash{needs if has_targets else ''}"
    if is_of_titration(header) and not states.is_titration:
        return "a titration needs V_sample, V_titrant and the titrant's strength together"
    has_unknown_solvent = not states.adjusted.keys().isdisjoint(chemistry.solvent_components)
    if name == "alkalinity" and is_numeric and not (has_targets or has_unknown_solvent):
        return "it is a condition only where an amine or a solute is adjusted (adjust)"
    return "no constant or gas fraction depends on it" if header == SYSTEM else ""


def _spare_property(states: States, calculated: Property, given: Given, has_targets: bool) -> Use:
    """Account for a column that holds a calculated property, and is neither a condition nor the target."""
    if given and states.adjusted:
        return Use("set aside", "set aside: other conditions are given")
    if has_targets:
        return Use("no effect", "measured, but not the target")
    if (
        calculated.name[2:-1] in states.chemistry.named("amine", "solute", "gas")
        and calculated.name[0] in "mcx"
    ):
        total = f"{calculated.name[2:-1]} [{calculated.unit or 'mol/mol'}]"
        return Use("no effect", f"the free species is calculated; its total would be {total}")
    return Use("no effect", "calculated, not an input")


def _includes_given_pressures(states: States, totals: Array) -> bool:
    """Whether each measured total pressure stands beside a given partial pressure, and is no less.

    Papers print both of one reading, so this is not worth a warning.
    """
    partial = sum(
        np.where(states.given.get(f"P_{gas}", False), states.inputs[specification_of(gas)], 0)
        for gas in states.chemistry.gases
    )
    return bool((np.isnan(totals) | ~states.status.usable | ((partial > 0) & (totals >= partial))).all())


def _property(states: States, name: str) -> Property | None:
    try:
        return find_property(states.phases, name)
    except InputError:
        return None


def _gas_fixed_by(states: States, header: Any, calculated: Property | None) -> str | None:
    """The gas that a column could have specified."""
    gases, name = states.chemistry.gases, split_column(header)[0]
    if header in ("pH", TOTAL) and calculated is not None:
        return next(iter(gases), None)
    loading = calculated.gas if calculated and calculated.is_loading and calculated.column == header else None
    return loading or next((x for x in gases if name in (x, f"P_{x}", f"y({x})")), None)


def _spare_specification(states: States, gas: str, name: str, given: Given) -> Use:
    chemistry = states.chemistry
    picked = parse_given(chemistry, given, given_names(given))
    used = [other for other, rows in states.given.items() if _any(rows)]
    own = [
        x
        for x in used
        if _gas_fixed_by(states, (found := _property(states, x)) and found.column, found) == gas
    ]
    if not own:
        return Use("no effect", f"these rows are taken as free of {gas}")
    reason = f"{gas} is specified by {' or '.join(own)}"
    # Whoever picks one specification knows that the others are set aside.
    if name not in {x.name for x in picked} and any((x.gas or gas) == gas for x in picked):
        return Use("set aside", f"set aside: {reason}")
    return Use("no effect", reason)
