"""Find every solution of a batch of states, for any specification, without a starting guess."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations, equations_of
from reactnet.equilibrium.formulation.inputs import TRIAL_VALUE, specification_of, total_of
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.solving.iteration import (
    Method,
    Substituting,
    by_newton,
    checked,
    cold_start,
    converge,
)
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.scan import bracketed_roots, sample
from reactnet.solvers.tape import Tape, column


class SolverStatus(IntEnum):
    """How the search for a state ended."""

    OK = 0
    MULTIPLE = 1
    NOT_CONVERGED = 2
    NO_SOLUTION = 3
    PH_TOO_HIGH = 4
    PH_TOO_LOW = 5
    PRESSURE_TOO_LOW = 6


STATUS = (
    "ok",
    "multiple",
    "the solver did not converge",
    "no solution: the constants depend on the solution, and no consistent state was found",
    "infeasible: the pH is above that of the solvent without this gas",
    "infeasible: no pressure of the gas brings the pH this low",
    "infeasible: P_total is below the pressure of the solvent without this gas",
)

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
# Gas pressures (kPa) between which a pH is looked for, and shares of P_total for a total pressure
_PH_PRESSURES = np.array([TRACE, 1e-14, 1e-8, 1e-4, 0.1, 10, 300, 3e3, 1e4, 3e4, 1e6])
_PRESSURE_SHARES = np.concatenate([[TRACE], np.geomspace(1e-10, 1, 21)])


@dataclass(frozen=True)
class Solutions:
    """The solutions of a batch.

    `state` has a column for each state with its preferred solution, or NaN if it has none, and `outcome` has
    its SolverStatus. Column j of `others` is a further solution of the state numbered `owners[j]`.
    """

    state: Array
    outcome: Indices
    others: Array
    owners: Indices


def _single(state: Array) -> Solutions:
    outcome = np.isnan(state[0]) * np.int16(SolverStatus.NOT_CONVERGED)
    return Solutions(state, outcome, state[:, :0], np.empty(0, dtype=np.intp))


def needs_search(equations: Equations) -> bool:
    """Whether a cold start needs a search along one variable, which costs tens of solves for each state."""
    return equations.scanned is not None or _indirect_gas(equations) is not None


def solve_near(equations: Equations, batch: Batch, guess: Array, keep_tangent: bool = False) -> Solutions:
    """Solve by a warm start from `guess`, without looking for other solutions.

    States for which that fails get a cold start. With `keep_tangent`, the anchors of the guess are kept, so
    an external equation of state stays linearised about it.
    """
    warm = np.flatnonzero(np.isfinite(guess).all(axis=0))
    state, part = np.full(guess.shape, np.nan), batch.take(warm)
    method: Method = by_newton if needs_search(equations) else Substituting()
    if keep_tangent:
        state[:, warm] = checked(equations, method(equations, guess[:, warm], part), part)
    else:
        state[:, warm] = converge(method, equations, guess[:, warm], part)
    solutions = _single(state)
    if (failed := np.flatnonzero(solutions.outcome)).size:
        cold = solve_batch(equations, batch.take(failed))
        state[:, failed], solutions.outcome[failed] = cold.state, cold.outcome
    return solutions


def solve_batch(equations: Equations, batch: Batch, method: Method | None = None) -> Solutions:
    """Solve each state by a cold start, and check the residuals of every solution."""
    method = method or Substituting()
    if (gas := _indirect_gas(equations)) is not None:
        return _search_pressure(equations, batch, gas, method)
    if equations.scanned is not None:
        return _scan(equations, batch, method)
    return _single(converge(method, equations, cold_start(equations, batch), batch))


def _indirect_gas(equations: Equations) -> int | None:
    """Return the number of the gas that is specified by the pH or the total pressure, if there is one."""
    kinds = equations.specification.kinds
    return next((gas for gas, kind in enumerate(kinds) if kind in ("pH", "P_total")), None)


@once
def _gas_excess(equations: Equations, gas: int) -> Tape:
    """Return a tape for the residual of a pH or a total pressure, signed to rise as gas is added."""
    residual = equations.residuals[f"specification {equations.phases.chemistry.gases[gas]}"]
    return Tape(
        equations.phases.arguments, -residual if equations.specification.kinds[gas] == "pH" else residual
    )


def _search_pressure(equations: Equations, batch: Batch, gas: int, method: Method) -> Solutions:
    """Find the gas pressure that gives the specified pH or total pressure, by a bracketed search in ln P."""
    kinds = equations.specification.kinds
    at_pressure = replace(equations.specification, kinds=(*kinds[:gas], "pressure", *kinds[gas + 1 :]))
    direct = equations_of(equations.phases, at_pressure, False)
    specified = specification_of(equations.phases.chemistry.gases[gas])

    def solve_at(ln_pressure: Array, states: Indices) -> Solutions:
        return solve_batch(direct, batch.take_with(states, specified, np.exp(ln_pressure)), method)

    def excess(ln_pressure: Array, states: Indices) -> Array:
        values: Array = _gas_excess(equations, gas)(
            solve_at(ln_pressure, states).state, *batch.take(states).arrays
        )[0]
        return values

    is_ph = kinds[gas] == "pH"
    grid = np.log(
        np.tile(_PH_PRESSURES, (len(batch), 1))
        if is_ph
        else np.outer(batch.inputs[specified], _PRESSURE_SHARES)
    )
    values = np.full(grid.shape, np.nan)
    climbing = np.arange(len(batch))
    for point in range(grid.shape[1]):
        values[climbing, point] = excess(grid[climbing, point], climbing)
        # The pH only falls, so the highest pressures, which are slow to solve, are seldom needed. A total
        # pressure can dip before it rises, as the first ions lower the activity of water.
        if is_ph and not (climbing := climbing[~(values[climbing, point] > 0)]).size:
            break
    values[np.abs(values[:, 0]) < 1e-12, :2] = 0.0, 1.0  # the gas-free solvent itself
    outcome = np.full(len(batch), SolverStatus.NOT_CONVERGED, dtype=np.int16)
    outcome[values[:, 0] > 0] = SolverStatus.PH_TOO_HIGH if is_ph else SolverStatus.PRESSURE_TOO_LOW
    if is_ph:
        outcome[climbing[np.isfinite(values[climbing]).any(axis=1)]] = SolverStatus.PH_TOO_LOW
    owners, roots = bracketed_roots(excess, grid, values)
    found = solve_at(roots, owners)
    solutions = _gathered(_polished(equations, found.state, batch.take(owners)), owners, roots, outcome)
    ambiguous = owners[found.outcome == SolverStatus.MULTIPLE]
    outcome[ambiguous[outcome[ambiguous] == SolverStatus.OK]] = SolverStatus.MULTIPLE
    return solutions


def _gathered(found: Array, owners: Indices, ranks: Array, outcome: Indices) -> Solutions:
    """Group the solutions by state, and prefer the one of highest rank for each.

    `outcome` is updated in place; a state without a solution keeps the code that it came with.
    """
    order = np.lexsort([-ranks, owners])
    order = order[np.isfinite(found[0, order])]
    found, owners = found[:, order], owners[order]
    is_first = np.diff(owners, prepend=-1) > 0
    state = np.full((len(found), len(outcome)), np.nan)
    state[:, owners[is_first]] = found[:, is_first]
    outcome[owners] = SolverStatus.OK
    outcome[owners[~is_first]] = SolverStatus.MULTIPLE
    return Solutions(state, outcome, found[:, ~is_first], owners[~is_first])


def _polished(equations: Equations, state: Array, batch: Batch) -> Array:
    """Check a search's results on the full equations, and refine those that fail by Newton's method."""
    sharp = checked(equations, state.copy(), batch)
    if (rough := np.flatnonzero(np.isnan(sharp[0]) & np.isfinite(state[0]))).size:
        sharp[:, rough] = converge(by_newton, equations, state[:, rough], batch.take(rough))
    return sharp


@once
def _scan_gauges(equations: Equations) -> Tape:
    """Return a tape for ln of the scanned variable as calculated, and for the rank of a solution.

    The rank rises with the loading and falls with the pressure.
    """
    assert equations.scanned is not None
    phases = equations.phases
    ranks = (casadi.log(phases.dissolved(gas)) - phases.ln_pressure[gas] for gas in phases.chemistry.gases)
    return Tape(phases.arguments, column([casadi.log(equations.calculated(equations.scanned)), sum(ranks)]))


def _trial_values(equations: Equations, batch: Batch) -> Array:
    """Return the grid of values to try for the scanned variable, shape (states, points)."""
    assert equations.scanned is not None
    kind, names = equations.scanned.kind, equations.scanned.names
    components = equations.phases.chemistry.solvent_components
    if kind == "free" and names[0] in components:
        return np.outer(batch.inputs[total_of(names[0])], _SHARES)
    return np.tile({"loading": _LOADINGS, "pressure": _PRESSURES}.get(kind, _AMOUNTS), (len(batch), 1))


def _scan(equations: Equations, batch: Batch, method: Method) -> Solutions:
    """Find the self-consistent solutions.

    Scan the variable that K depends on, such as the loading, for values that the equilibrium reproduces.
    """
    opened = equations_of(equations.phases, equations.specification, True)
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
    state = _polished(equations, state, part)
    outcome = np.full(len(batch), SolverStatus.NO_SOLUTION, dtype=np.int16)
    return _gathered(state, owners, gauges(state, *part.arrays)[1], outcome)
