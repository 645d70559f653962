"""The pressure and the loading of each gas in solved states, on which the errors of a solubility depend."""

from __future__ import annotations

from dataclasses import dataclass

import casadi

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import Input, condition_of, entry_of, specification_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.model.columns import split_column
from reactnet.model.specification import IN_TITRANT
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape, column


@dataclass(frozen=True)
class SolubilityTerms:
    """A gas's partial pressure (kPa), its share of the total pressure, and its loading (mol/mol).

    The loading is infinite in a solvent without amines.
    """

    pressure: Array
    share: Array
    loading: Array


def is_solubility(item: Property) -> bool:
    """Whether a property is the pressure or the dissolved amount of a gas, or the total pressure."""
    return item.name in ("P_total", "P_system") or (item.gas is not None and not item.is_heat_of_absorption)


def gas_readings(equations: Equations) -> list[tuple[str, Input]]:
    """Return, for each gas, the kind of quantity that was read to fix it, and the input that holds it.

    The kind is "pressure", "total", or the name of a condition such as "pH" or "P_total".
    """
    specification, gases = equations.specification, equations.phases.chemistry.gases
    found: dict[str, tuple[str, Input]] = {
        gas: (kind, specification_of(gas)) for gas, kind in zip(gases, specification.kinds, strict=True)
    }
    for name, unit in specification.composition:
        if name in found and unit != IN_TITRANT:
            found[name] = "total", entry_of(name, unit)
    for name, header in specification.conditions:
        if name in found:
            found[name] = split_column(header)[0], condition_of(header)
    return list(found.values())


@once
def _tape(equations: Equations) -> Tape:
    phases, outputs = equations.phases, []
    for gas in phases.chemistry.gases:
        loading = phases.dissolved(gas) / phases.amine_total if phases.chemistry.absorbents else casadi.inf
        outputs += [phases.pressure[gas], phases.pressure[gas] / phases.total_pressure, loading]
    return Tape(equations.arguments, equations.posed(column(outputs)))


def solubility_terms(equations: Equations, state: Array, batch: Batch) -> dict[str, SolubilityTerms]:
    """Return the terms of each gas for a batch of solved states."""
    gases = equations.phases.chemistry.gases
    values = _tape(equations)(state, *batch.arrays).reshape(len(gases), 3, len(batch))
    return {gas: SolubilityTerms(*rows) for gas, rows in zip(gases, values, strict=True)}
