"""Which column of a table specifies each gas, row by row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, suggestion
from reactnet.equilibrium.equations import Kind
from reactnet.equilibrium.properties import Property, gas_name
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.solvers.lanes import Array

Given = str | Sequence[str] | None


@dataclass(frozen=True)
class Candidate:
    """A column that can specify a gas. A total is on the system's basis, the rest as in the table."""

    name: str
    kind: Kind
    values: Array
    is_loading: bool = False


def _direct(
    chemistry: Chemistry, gas: str, columns: Mapping[Any, Any], totals: Mapping[str, Array]
) -> list[Candidate]:
    loading = gas_name(chemistry, "loading", gas)
    found = []
    if f"P_{gas} [kPa]" in columns:
        found.append(Candidate(f"P_{gas}", "pressure", columns[f"P_{gas} [kPa]"]))
    if f"{loading} [mol/mol]" in columns:
        found.append(Candidate(loading, "total", columns[f"{loading} [mol/mol]"], is_loading=True))
    if gas in totals:
        found.append(Candidate(gas, "total", totals[gas]))
    return found


def _indirect(chemistry: Chemistry, columns: Mapping[Any, Any]) -> list[Candidate]:
    found = []
    if "P_total [kPa]" in columns:
        found.append(Candidate("P_total", "P_total", columns["P_total [kPa]"]))
    if "pH" in columns and chemistry.proton:
        found.append(Candidate("pH", "pH", columns["pH"]))
    return found


def given_names(chemistry: Chemistry, given: Given) -> list[str]:
    """The specifications that `given` names, spelt as their columns are."""
    spellings = {"P_total": "P_total", "pH": "pH"} if chemistry.gases else {}
    for gas in chemistry.gases:
        loading = gas_name(chemistry, "loading", gas)
        spellings |= {f"P_{gas}": f"P_{gas}", loading: loading, f"loading_{gas}": loading, gas: gas}
        spellings[gas_name(chemistry, "total", gas)] = spellings[f"total_{gas}"] = gas
    folded = {key.casefold(): value for key, value in spellings.items()}
    texts = [given] if isinstance(given, str) else list(given or ())
    names = [split_column(part.strip())[0] for text in texts for part in str(text).split(",")]
    for name in names:
        if name.casefold() not in folded:
            choices = ", ".join(dict.fromkeys(spellings.values())) or "none, since it has no gas"
            raise InputError(
                f"'{name}' is not a specification of this system.{suggestion(name, spellings)} "
                f"The choices are {choices}."
            )
    return [folded[name.casefold()] for name in names]


def _sets_aside(targets: Sequence[Property], gas: str, candidate: Candidate) -> bool:
    """Whether a column is a target's own measurement. A loading and a total are the same measurement."""
    return any(
        target.name == candidate.name
        or (candidate.kind == "total" and target.gas == gas and target.unit.startswith("mol/"))
        for target in targets
    )


def choose_candidates(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    totals: Mapping[str, Array],
    given: Given,
    targets: Sequence[Property] = (),
) -> dict[str, list[Candidate]]:
    """For each gas, the columns that may specify it, in order of preference; none for an absent gas.

    With `targets`, the table is one of measurements: the targets are set aside, and a row may offer more
    than it needs. Without, a row that specifies a gas twice is an error.
    """
    picked = given_names(chemistry, given)
    direct = {gas: _direct(chemistry, gas, columns, totals) for gas in chemistry.gases}
    indirect = _indirect(chemistry, columns)
    if not direct:
        return {}
    # A total pressure or a pH can settle only one gas.
    if targets:
        subject = next((t.gas for t in targets if t.gas), None) or next(
            (g for g in direct if direct[g]), None
        )
    else:
        subject = next((gas for gas in direct if not direct[gas]), None)
    offered = {**direct}
    if subject or picked or not all(_is_of_solvent(target) for target in targets) or not targets:
        subject = subject or chemistry.gases[0]
        offered[subject] = direct[subject] + indirect

    for name in picked:
        if any(target.name == name for target in targets):
            raise InputError(f"{name} is the target, so it cannot also be given.")
        if not any(candidate.name == name for found in offered.values() for candidate in found):
            raise InputError(f"{name} is to be given, but the table has no such column.")
    chosen = {}
    for gas, found in offered.items():
        preferred = [candidate for name in picked for candidate in found if candidate.name == name]
        if picked and not direct[gas] and not preferred:
            found = []
        chosen[gas] = preferred or [c for c in found if not _sets_aside(targets, gas, c)]
        needs_one = any(target.gas == gas for target in targets) or (direct[gas] and targets)
        if needs_one and not chosen[gas]:
            raise InputError(
                f"To predict {targets[0].name}, the table needs one more column that specifies {gas}: "
                f"{_choices(chemistry, gas, targets)}."
            )
        if not targets and not preferred:
            _require_single(gas, chosen[gas])
    if not targets and not any(chosen.values()):
        gas = chemistry.gases[0]
        raise InputError(
            f"Nothing specifies {gas}. Give one of {_choices(chemistry, gas)}; "
            f"P_{gas} = 0 kPa is the bare solvent."
        )
    return chosen


def _is_of_solvent(target: Property) -> bool:
    """Whether a table with this target and no word of a gas is about the bare solvent."""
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
        candidate.name for candidate, rows in zip(candidates, present, strict=True) if rows[doubled].any()
    ]
    if names:
        raise InputError(
            f"{' and '.join(names)} each specify {gas}. "
            f"Pick one with given='{names[0]}' (--given {names[0]})."
        )
