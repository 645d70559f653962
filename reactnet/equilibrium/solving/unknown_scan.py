"""Scan an unknown input for every value that meets its condition, or else for the range that can be met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.conditions import Conditioned, from_unknown, to_unknown
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import EVAPORATION, condition_of
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.solving.adjustment import miss_of, outer_state
from reactnet.equilibrium.solving.solutions import Solutions, SolverStatus, gathered, polished
from reactnet.equilibrium.solving.unknown_ranges import preference, search_range
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.scan import Survey, survey

Solver = Callable[[Equations, Batch], Solutions]

_DUTY = "duty [kJ/kg]"


def scan_unknown(equations: Conditioned, batch: Batch, solve: Solver, explain: Solver) -> Solutions:
    """Scan the last unknown. `solve` finds the solutions of the inner equations at each value of it.

    Where it finds none at all, `explain` is given one value, and its status says why.
    """
    unknown, values = equations.unknown, search_range(equations)

    def solve_at(variable: Array, states: Indices, solver: Solver = solve) -> tuple[Solutions, Batch]:
        trial = batch.take_with(states, unknown, from_unknown(unknown, variable, np))
        found = solver(equations.inner, trial)
        return replace(found, state=outer_state(equations, found.state, trial)), trial

    def miss(variable: Array, states: Indices) -> Array:
        found, trial = solve_at(variable, states)
        misses: Array = miss_of(equations)(found.state, *trial.arrays)[0]
        return misses

    grids = (
        to_unknown(unknown, np.array(x, dtype=float), np) for x in (values.usual, values.below, values.above)
    )
    seen = survey(miss, len(batch), *grids)
    found, trial = solve_at(seen.roots, seen.owners)
    state = polished(equations, found.state, trial)
    solutions = gathered(state, seen.owners, preference(equations, state), _failures(equations, seen))
    outcome = solutions.outcome
    ambiguous = seen.owners[found.outcome == SolverStatus.MULTIPLE]
    outcome[ambiguous[outcome[ambiguous] == SolverStatus.OK]] = SolverStatus.MULTIPLE

    remarks = _reaches(equations, batch, seen, outcome)
    if (blank := np.flatnonzero(np.isnan(seen.least) & ~seen.is_flat)).size:
        # The inner equations have no solution at any value. They know why, at one of them.
        probes, is_dry = np.full(len(blank), values.starts[0]), np.zeros(len(blank), dtype=bool)
        if unknown == EVAPORATION and condition_of(_DUTY) in batch.inputs.names:
            is_dry = batch.inputs[condition_of(_DUTY)][blank] > 0
            probes = np.where(is_dry, values.above[-1], values.usual[0])
        inner, _ = solve_at(to_unknown(unknown, probes, np), blank, explain)
        is_dry &= inner.outcome == SolverStatus.OUT_OF_REACH
        outcome[blank] = np.where(
            is_dry, SolverStatus.NO_LIQUID, inner.outcome.clip(SolverStatus.NOT_CONVERGED)
        )
        where = "" if unknown == EVAPORATION else f" and {values.name} = {values.starts[0]:g} {values.unit}"
        remarks |= {int(blank[state]): text + where for state, text in inner.remarks.items()}
    return replace(solutions, remarks=remarks)


def _failures(equations: Conditioned, seen: Survey) -> Indices:
    """Return the status that each state has if it turns out to have no solution."""
    outcome = np.full(len(seen.least), SolverStatus.NOT_CONVERGED, dtype=np.int16)
    name = equations.condition.name
    too_low = too_high = SolverStatus.OUT_OF_REACH  # of the given value
    if equations.unknown.component in equations.phases.specified:
        too_low = {"pH": SolverStatus.PH_TOO_LOW, "P_total": SolverStatus.PRESSURE_TOO_LOW}.get(name, too_low)
        too_high = SolverStatus.PH_TOO_HIGH if name == "pH" else too_high
    outcome[seen.least > 0], outcome[seen.most < 0] = too_low, too_high
    if equations.unknown == EVAPORATION:
        is_dry = seen.last >= np.log(search_range(equations).above[-1])
        outcome[is_dry & (seen.least > 0 if name == "P_system" else seen.most < 0)] = SolverStatus.NO_LIQUID
    outcome[seen.is_flat] = SolverStatus.UNDETERMINED
    return outcome


def _reaches(equations: Conditioned, batch: Batch, seen: Survey, outcome: Indices) -> dict[int, str]:
    """Return, for each infeasible state, the range of the condition over the values that could be solved."""
    states = np.flatnonzero(((seen.least > 0) | (seen.most < 0)) & (outcome > SolverStatus.MULTIPLE))
    item, tried = equations.condition, search_range(equations)
    given = batch.inputs[condition_of(item.column)][states]
    reached = (equations.value_at(miss[states], given) for miss in (seen.least, seen.most))
    ends = (from_unknown(equations.unknown, end[states], np) for end in (seen.first, seen.last))

    def span(low: float, high: float, unit: str) -> str:
        texts = dict.fromkeys(f"{0 if abs(value) < 1e10 * TRACE else value:.5g}" for value in (low, high))
        return f"{' to '.join(texts)} {unit}".rstrip()

    remarks = {}
    for state, low, high, first, last in zip(states.tolist(), *reached, *ends, strict=True):
        reach, cause = span(low, high, item.unit), f"for {tried.name} = {span(first, last, tried.unit)}"
        if equations.unknown == EVAPORATION:
            cause = f"with up to {100 * last / (1 + last):.6g} % of the water evaporated"
            reach = f"{span(low, low, item.unit)} or more" if item.name == "P_system" else reach
        remarks[state] = f"{item.name} can be {reach} {cause}"
    return remarks
