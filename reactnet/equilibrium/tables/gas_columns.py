"""Which columns of a table may specify each gas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.properties import Property
from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import (
    PH,
    TOTAL_PRESSURE,
    GasQuantity,
    Given,
    gas_name,
    gas_quantities,
    parse_given,
)
from reactnet.solvers.arrays import Array


@dataclass(frozen=True)
class Candidate:
    """A column that can specify a gas. A total is on the system's basis, the rest as in the table."""

    quantity: GasQuantity
    values: Array


# For each gas, its candidates in order of preference. A gas without any is absent.
Candidates = dict[str, list[Candidate]]


def own_columns(chemistry: Chemistry, columns: Mapping[Any, Any], totals: Mapping[str, Array]) -> Candidates:
    """The pressure, the loading and the total of each gas, where the table has them."""
    found = {}
    for gas in chemistry.gases:
        pressure, loading, total = gas_quantities(chemistry, gas)
        cells = {
            pressure: columns.get(f"{pressure.name} [kPa]"),
            loading: columns.get(f"{loading.name} [mol/mol]"),
            total: totals.get(gas),
        }
        found[gas] = [Candidate(quantity, values) for quantity, values in cells.items() if values is not None]
    return found


def _offering(own: Candidates, gas: str, chemistry: Chemistry, columns: Mapping[Any, Any]) -> Candidates:
    """Return the candidates with the table's total pressure and pH added for `gas`; they can fix only one."""
    cells = {
        TOTAL_PRESSURE: columns.get("P_total [kPa]"),
        PH: columns.get("pH") if chemistry.proton else None,
    }
    shared = [Candidate(quantity, values) for quantity, values in cells.items() if values is not None]
    return own | {gas: own[gas] + shared}


def _narrowed(own: Candidates, offered: Candidates, picked: Sequence[GasQuantity]) -> Candidates:
    """Keep the candidates that `given` picked for each gas, or all of them for a gas with none picked.

    If anything is picked, a gas without its own columns stays absent unless a picked quantity fixes it.
    """
    available = {candidate.quantity: (gas, candidate) for gas in offered for candidate in offered[gas]}
    preferred: Candidates = {}
    for quantity in picked:
        if quantity not in available:
            raise InputError(f"{quantity.name} is to be given, but the table has no such column.")
        gas, candidate = available[quantity]
        preferred.setdefault(gas, []).append(candidate)
    return {gas: found if own[gas] or not picked else [] for gas, found in offered.items()} | preferred


def _for_states(
    chemistry: Chemistry, columns: Mapping[Any, Any], own: Candidates, picked: Sequence[GasQuantity]
) -> Candidates:
    """Choose for a table of states: specifying a gas twice is an error, unless `given` picks one."""
    first = chemistry.gases[0]
    unspecified = next((gas for gas in own if not own[gas]), first)
    chosen = _narrowed(own, _offering(own, unspecified, chemistry, columns), picked)
    for gas, candidates in chosen.items():
        _require_single(gas, [candidate for candidate in candidates if candidate.quantity not in picked])
    if not any(chosen.values()):
        bare = f"{first} = 0 mol/kg" if chemistry.reagents else f"P_{first} = 0 kPa"
        raise InputError(
            f"Nothing specifies {first}. Give one of {_choices(chemistry, first)}; "
            f"{bare} is the bare solvent."
        )
    return chosen


def _for_measurements(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    own: Candidates,
    picked: Sequence[GasQuantity],
    targets: Sequence[Property],
) -> Candidates:
    """Choose for a table of measurements: a target specifies nothing, and a row may have spare columns."""
    if both := [quantity.name for quantity in picked if any(x.name == quantity.name for x in targets)]:
        raise InputError(f"{both[0]} is the target, so it cannot also be given.")
    mentioned = [target.gas for target in targets if target.gas] + [gas for gas in own if own[gas]]
    is_bare_solvent = not mentioned and not picked and all(map(_is_of_solvent, targets))
    offered = own if is_bare_solvent else _offering(own, [*mentioned, *own][0], chemistry, columns)
    chosen = {
        gas: [x for x in found if x.quantity in picked or not is_measured(x.quantity, targets)]
        for gas, found in _narrowed(own, offered, picked).items()
    }
    if lacking := [gas for gas in chosen if gas in mentioned and not chosen[gas]]:
        raise InputError(
            f"To predict {targets[0].name}, the table needs one more column that specifies {lacking[0]}: "
            f"{_choices(chemistry, lacking[0], targets)}."
        )
    return chosen


def choose_candidates(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    totals: Mapping[str, Array],
    given: Given,
    targets: Sequence[Property] = (),
) -> Candidates:
    """The columns that may specify each gas. With `targets`, the table is one of measurements."""
    picked, own = parse_given(chemistry, given), own_columns(chemistry, columns, totals)
    if not own:
        return {}
    if targets:
        return _for_measurements(chemistry, columns, own, picked, targets)
    return _for_states(chemistry, columns, own, picked)


def is_measured(quantity: GasQuantity, targets: Sequence[Property]) -> bool:
    """Whether a quantity is a target's own measurement. A loading and a total are the same measurement."""
    return any(
        target.name == quantity.name
        or (quantity.kind == "total" and target.gas == quantity.gas and target.unit.startswith("mol/"))
        for target in targets
    )


def _is_of_solvent(target: Property) -> bool:
    """Whether this target describes the gas-free solvent when the table mentions no gas."""
    return target.name.startswith(("y(", "P_", "H_excess", "gamma("))


def _choices(chemistry: Chemistry, gas: str, targets: Sequence[Property] = ()) -> str:
    names = [f"P_{gas}", gas_name(chemistry, "loading", gas), f"{gas} [mol/kg]", "P_total", "pH"]
    return ", ".join(name for name in names if all(target.name != name for target in targets))


def _require_single(gas: str, candidates: list[Candidate]) -> None:
    if len(candidates) < 2:
        return
    present = np.array([~np.isnan(candidate.values) for candidate in candidates])
    doubled = present.sum(axis=0) > 1
    names = [
        candidate.quantity.name
        for candidate, rows in zip(candidates, present, strict=True)
        if rows[doubled].any()
    ]
    if names:
        raise InputError(
            f"{' and '.join(names)} each specify {gas}. "
            f"Pick one with given='{names[0]}' (--given {names[0]})."
        )
