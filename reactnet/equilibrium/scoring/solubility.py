"""The pressure and the loading of each gas in solved states, on which the errors of a solubility depend."""

from __future__ import annotations

from dataclasses import dataclass

import casadi

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property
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
    return item.name == "P_total" or (item.gas is not None and not item.is_heat_of_absorption)


@once
def _tape(phases: Phases) -> Tape:
    outputs = []
    for gas in phases.chemistry.gases:
        loading = phases.dissolved(gas) / phases.amine_total if phases.chemistry.amines else casadi.inf
        outputs += [phases.pressure[gas], phases.pressure[gas] / phases.total_pressure, loading]
    return Tape(phases.arguments, column(outputs))


def solubility_terms(equations: Equations, state: Array, batch: Batch) -> dict[str, SolubilityTerms]:
    """Return the terms of each gas for a batch of solved states."""
    gases = equations.phases.chemistry.gases
    values = _tape(equations.phases)(state, *batch.arrays).reshape(len(gases), 3, -1)
    return {gas: SolubilityTerms(*rows) for gas, rows in zip(gases, values, strict=True)}
