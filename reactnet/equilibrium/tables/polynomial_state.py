"""The numbers that `derive` puts into the polynomial in [H+], for the one state of a table."""

from __future__ import annotations

from typing import Any

import numpy as np

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.solving.polynomial_method import numeric_state
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Indices
from reactnet.symbolic import NumericState


def require_direct(states: States) -> list[tuple[DirectEquations, Indices]]:
    """Return the groups of rows, or raise an InputError if an input of any is unknown."""
    groups = []
    for equations, rows in states.groups():
        if not isinstance(equations, DirectEquations):
            raise InputError(
                "The polynomial needs T and each gas's pressure, loading or total, not a pH or P_total."
            )
        groups.append((equations, rows))
    return groups


def numeric_state_of(chemistry: Chemistry, table: Any, given: Given) -> NumericState:
    """The numbers of the polynomial at the one state of a table, with converged apparent constants."""
    states = make_states(chemistry, read_columns(table, chemistry)[0], given)
    if len(states) != 1:
        raise InputError(
            f"The equations are shown at one state, not at {len(states)}. Several states "
            "serve to rank the species: add a tolerance, or species to drop."
        )
    for reason in states.status.failures():
        raise InputError(f"The state cannot be used: {reason}.")
    ((equations, rows),) = require_direct(states)
    batch = states.batch(rows, parameter_column(chemistry))
    with np.errstate(all="ignore"):
        found = solve_batch(equations, batch)
    if np.isnan(found.state).any():
        raise CalculationError(f"The state was not solved: {found.status_of(0)}.")
    plan, species = equations.substitution(), len(equations.phases.ln_amount)
    values = plan.tape()(found.state, *batch.arrays)[:, 0]
    totals = values[species : species + len(plan.balanced)]
    return numeric_state(equations, values[:species], np.where(np.abs(totals) < 100 * TRACE, 0.0, totals))
