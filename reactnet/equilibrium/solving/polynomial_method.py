"""Solve the ideal problem by finding the roots of its polynomial in [H+]."""

from __future__ import annotations

import numpy as np

from reactnet.base.errors import CalculationError
from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.solving.iteration import Substituting
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.solving.solutions import Solutions
from reactnet.model.chemistry import WATER
from reactnet.solvers.arrays import Array
from reactnet.symbolic import NumericState, physical_solution


def numeric_state(equations: DirectEquations, offsets: Array, totals: Array) -> NumericState:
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


def _by_roots(equations: DirectEquations, offsets: Array, totals: Array, start: Array) -> Array:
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
