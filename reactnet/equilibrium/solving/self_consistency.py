"""Find every solution of states whose constants depend on the solution itself."""

from __future__ import annotations

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.direct import DirectEquations, direct_equations
from reactnet.equilibrium.formulation.inputs import TRIAL_VALUE, total_of
from reactnet.equilibrium.solving.iteration import Method, cold_start, converge
from reactnet.equilibrium.solving.solutions import Solutions, SolverStatus, gathered, polished
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.scan import bracketed_roots, sample
from reactnet.solvers.tape import Tape, column

# Trial values of a scanned variable: mol/mol, kPa, and amounts (for an amine, the share of its total).
_LOADINGS = np.concatenate(
    [
        [1e-45, 1e-12, 1e-8, 1e-6, 1e-5],
        np.geomspace(1e-4, 0.05, 18),
        np.linspace(0.08, 1.3, 32),
        [1.5, 2, 3, 5, 20, 1e3],
    ]
)
_PRESSURES = np.concatenate([[1e-60, 1e-20, 1e-12], np.geomspace(1e-8, 1e6, 57)])
_AMOUNTS = np.concatenate([[1e-60, 1e-20, 1e-12], np.geomspace(1e-9, 300, 47)])
_SHARES = np.concatenate([[1e-30, 1e-12], np.geomspace(1e-8, 0.05, 20), np.linspace(0.1, 1.05, 20)])


@once
def _scan_gauges(equations: DirectEquations) -> Tape:
    """Return a tape for ln of the scanned variable as calculated, and for the rank of a solution.

    The rank rises with the loading and falls with the pressure.
    """
    assert equations.scanned is not None
    phases = equations.phases
    ranks = (casadi.log(phases.held(gas)) - phases.ln_pressure[gas] for gas in phases.chemistry.gases)
    gauges = column([casadi.log(equations.calculated(equations.scanned)), sum(ranks)])
    return Tape(equations.arguments, equations.posed(gauges))


def _trial_values(equations: DirectEquations, batch: Batch) -> Array:
    """Return the grid of values to try for the scanned variable, shape (states, points)."""
    assert equations.scanned is not None
    kind, names = equations.scanned.kind, equations.scanned.names
    components = equations.phases.chemistry.solvent_components
    if kind == "free" and names[0] in components:
        totals = {name: batch.inputs[total_of(name)] for name in components}
        return np.outer(totals[names[0]] + equations.phases.brought(names[0], totals), _SHARES)
    return np.tile({"loading": _LOADINGS, "pressure": _PRESSURES}.get(kind, _AMOUNTS), (len(batch), 1))


def self_consistent_solutions(equations: DirectEquations, batch: Batch, method: Method) -> Solutions:
    """Find the self-consistent solutions.

    Scan the variable that K depends on, such as the loading, for values that the equilibrium reproduces.
    """
    opened = direct_equations(equations.phases, equations.specification, True)
    gauges = _scan_gauges(equations)

    def solve_at(ln_trial: Array, states: Indices) -> tuple[Array, Batch]:
        part = batch.take_with(states, TRIAL_VALUE, np.exp(ln_trial))
        return converge(method, opened, cold_start(opened, part), part), part

    def gap(ln_trial: Array, states: Indices) -> Array:
        state, part = solve_at(ln_trial, states)
        # An explicit correlation can overflow far from its root, where only the sign matters.
        values: Array = np.clip(gauges(state, *part.arrays)[0] - ln_trial, -1e3, 1e3)
        return values

    grid = np.log(_trial_values(equations, batch))
    owners, roots = bracketed_roots(gap, grid, sample(gap, grid))
    state, part = solve_at(roots, owners)
    state = polished(equations, state, part)
    outcome = np.full(len(batch), SolverStatus.NO_SOLUTION, dtype=np.int16)
    return gathered(state, owners, gauges(state, *part.arrays)[1], outcome)
