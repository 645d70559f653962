"""Solve through the polynomial in [H+], and put a state's numbers into it."""

from __future__ import annotations

from typing import Any

import numpy as np

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.batch import Batch, parameter_column
from reactnet.equilibrium.equations import Equations
from reactnet.equilibrium.iteration import Substituting
from reactnet.equilibrium.phases import TRACE
from reactnet.equilibrium.solver import STATUS, Solutions, solve_batch
from reactnet.equilibrium.specifications import Given
from reactnet.equilibrium.states import make_states, read_columns
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.solvers.lanes import Array
from reactnet.symbolic import NumericState, physical_solution


def numeric_state(equations: Equations, offsets: Array, totals: Array) -> NumericState:
    """The apparent constants, totals and free gases of one ideal problem."""
    chemistry = equations.phases.chemistry
    offset = dict(zip(equations.phases.ln_amount, offsets, strict=True)) | {WATER: 0.0}
    balanced = dict(zip(equations.substitution().balanced, totals.tolist(), strict=True))
    return NumericState(
        constants={
            reaction.name: float(
                np.exp(sum(float(n) * offset[name] for name, n in reaction.coefficients.items()))
            )
            for reaction in chemistry.reactions
        },
        totals={name: total for name, total in balanced.items() if name != chemistry.proton},
        free={gas: float(np.exp(offset[gas])) for gas in chemistry.gases if gas not in balanced},
    )


def _by_roots(equations: Equations, offsets: Array, totals: Array, start: Array) -> Array:
    phases = equations.phases
    ln_amounts = np.full(offsets.shape, np.nan)
    for state in range(offsets.shape[1]):
        numbers = numeric_state(equations, offsets[:, state], totals[:, state])
        if not all(0 < value < np.inf for value in (*numbers.constants.values(), *numbers.free.values())):
            continue
        try:
            amounts = physical_solution(phases.chemistry, numbers)
        except CalculationError:
            continue
        ln_amounts[:, state] = np.log([amounts[name] for name in phases.ln_amount])
    return ln_amounts


def solve_by_polynomial(equations: Equations, batch: Batch) -> Solutions:
    """As `solve_batch`, with each ideal problem solved by the physical root of its polynomial."""
    return solve_batch(equations, batch, method=Substituting(_by_roots))


def numeric_state_of(chemistry: Chemistry, table: Any, given: Given) -> NumericState:
    """The numbers of the polynomial at the one state of a table, with converged apparent constants."""
    states = make_states(chemistry, read_columns(table, chemistry)[0], given)
    if len(states) != 1:
        raise InputError(f"The equations are shown at one state, not at {len(states)}.")
    for reason in states.status.failures():
        raise InputError(f"The state cannot be used: {reason}.")
    equations, rows = next(states.groups())
    if {"pH", "P_total"} & set(equations.specification.kinds):
        raise InputError("The polynomial needs each gas's pressure, loading or total, not a pH or P_total.")
    batch = states.batch(rows, parameter_column(chemistry))
    with np.errstate(all="ignore"):
        found = solve_batch(equations, batch)
    if np.isnan(found.state).any():
        raise CalculationError(f"The state was not solved: {STATUS[found.outcome[0]]}.")
    plan, species = equations.substitution(), len(equations.phases.ln_amount)
    values = plan.tape(found.state, *batch.arrays)[:, 0]
    totals = values[species : species + len(plan.balanced)]
    return numeric_state(equations, values[:species], np.where(np.abs(totals) < 100 * TRACE, 0.0, totals))
