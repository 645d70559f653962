"""Solve states with Pyomo and IPOPT."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.solving.iteration import unsolved
from reactnet.equilibrium.solving.pyomo_block import fill_state_block, solve_model, state_values
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.equilibrium.solving.solutions import Solutions, SolverStatus
from reactnet.solvers.arrays import Array, Indices

_STATES_PER_MODEL = 100


def _solve_together(equations: Equations, batch: Batch, start: Array, states: Indices) -> Array:
    model = pyo.ConcreteModel()
    model.state = pyo.Block(range(len(states)))
    parameters = batch.parameters[:, 0].tolist()
    for block, state in zip(model.state.values(), states, strict=True):
        fill_state_block(
            block, evaluator_of(equations, ()), batch.inputs.of_state(state), parameters, start[:, state]
        )
    if solve_model(model, constr_viol_tol=1e-12, max_iter=100).converged or len(states) == 1:
        return np.array([state_values(block) for block in model.state.values()]).T
    # Solve each half separately, so that one hard state does not make the others fail.
    return np.hstack([_solve_together(equations, batch, start, half) for half in np.array_split(states, 2)])


def solve_with_ipopt(equations: Equations, batch: Batch) -> Solutions:
    """Solve a batch as `solve_batch` does, but converge each preferred solution with IPOPT.

    IPOPT is a local method: it cannot tell a state without a solution from a hard one, or count solutions.
    The compiled kernels decide both, and their solution, rounded to 1 or 10 %, is IPOPT's starting guess.
    """
    rough = solve_batch(equations, batch)
    rows, start = equations.unknown_rows(), rough.state.copy()
    is_delicate = equations.scanned is not None or equations.specification.conditions
    start[rows] = np.round(start[rows], 2) if is_delicate else np.round(start[rows] * 5) / 5
    # A solid's unknown is an amount, which may be far smaller than that rounding.
    solids = rows[equations.phases.size :][: len(equations.specification.solids)]
    start[solids] = 0.99 * rough.state[solids]
    state = np.full(start.shape, np.nan)
    solvable = np.flatnonzero(rough.outcome <= SolverStatus.MULTIPLE)
    for first in range(0, len(solvable), _STATES_PER_MODEL):
        states = solvable[first : first + _STATES_PER_MODEL]
        state[:, states] = _solve_together(equations, batch, start, states)
    failed = np.intersect1d(solvable, unsolved(equations, state, batch))
    state[:, failed], rough.outcome[failed] = np.nan, SolverStatus.NOT_CONVERGED
    return replace(rough, state=state)
