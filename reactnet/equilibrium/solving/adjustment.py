"""Meet conditions by a local method, from starts that need no guess of the user's."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.conditions import Conditioned, conditions_of, to_unknown
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.equations import Equations, Wrapping
from reactnet.equilibrium.formulation.inputs import (
    EVAPORATION,
    FEED_TEMPERATURE,
    INERT,
    TEMPERATURE,
    Input,
    condition_of,
)
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.formulation.saturation import Saturated
from reactnet.equilibrium.solving.iteration import Substituting, by_newton, cold_start, converge
from reactnet.equilibrium.solving.joint_step import by_joint_steps
from reactnet.equilibrium.solving.precipitation import precipitated
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.equilibrium.solving.solutions import Solutions, SolverStatus, gathered, single
from reactnet.equilibrium.solving.unknown_ranges import is_usual, may_dip, preference, search_range
from reactnet.model.chemistry import WATER
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape

Start = Mapping[Input, Array | float]

_MOST_STARTS = 81
# Solutions whose unknown inputs differ by less than this, in their logarithms, are the same.
_SAME = 1e-5
# More solutions than this from different starts are taken to lie on a curve of solutions.
_MOST_SOLUTIONS = 4
# The lower of two solutions in a dip is sought from the gas's pressure at the higher, divided by this.
_ACROSS_DIP = 8
# The very first gas can raise the pressure before it dips: by up to half this share, for the library's amines
# up to 11 mol/kg. A pressure in that band may have three solutions, and is left to the scan.
_HUMP = 1e-4


def inner_batch(equations: Wrapping, batch: Batch) -> Batch:
    """Return the batch of the inner equations, for outer ones that add no unknown."""
    return replace(batch, inputs=equations.solved_inputs(np.empty((0, len(batch))), batch))


def outer_state(equations: Conditioned, inner: Array, trial: Batch) -> Array:
    """Return the states of these equations, from those of the inner ones for a batch of trial values."""
    extended = evaluator_of(equations.inner, (equations.condition,)).extend(inner, trial)
    return np.vstack([extended, to_unknown(equations.unknown, trial.inputs[equations.unknown], np)])


def _state_at(equations: Equations, batch: Batch, start: Start, *, exact: bool = False) -> Array:
    """Return the equilibrium with the unknown inputs at `start`; unless `exact`, after one substitution."""
    if isinstance(equations, Conditioned):
        trial = replace(batch, inputs=batch.inputs.copy())
        trial.inputs[equations.unknown] = start[equations.unknown]
        return outer_state(equations, _state_at(equations.inner, trial, start, exact=exact), trial)
    if isinstance(equations, Saturated):
        return precipitated(equations, _state_at(equations.inner, batch, start, exact=True), batch)
    if isinstance(equations, Wrapping):
        return _state_at(equations.inner, inner_batch(equations, batch), start, exact=exact)
    assert isinstance(equations, DirectEquations)
    state = cold_start(equations, batch)
    if exact:
        return converge(Substituting(), equations, state, batch)
    state[: equations.phases.size] = Substituting().step(equations, state, batch)
    return state


@once
def miss_of(equations: Conditioned) -> Tape:
    """Return a tape for the residual of the last condition."""
    return Tape(equations.arguments, equations.miss)


@once
def _water_pressure(equations: Conditioned) -> Tape:
    return Tape(equations.arguments, equations.phases.conditions.datum(WATER, "vapour_pressure"))


def _likely_start(layer: Conditioned, batch: Batch) -> Array | float:
    """Return a start for one unknown input. It affects only how soon the solution is found."""
    given, name = batch.inputs[condition_of(layer.condition.column)], layer.condition.name
    if may_dip(layer):
        water = _water_pressure(layer)(np.empty((0, len(batch))), *batch.arrays)[0]
        return np.where(given > water, given - water, 0.05 * given)
    if layer.unknown == TEMPERATURE:
        return batch.inputs[FEED_TEMPERATURE] if name == "duty" else 370.0
    return 1e-4 * given if name == "headspace" else search_range(layer).starts[0]


def only_solutions(equations: Conditioned, batch: Batch) -> Solutions:
    """Solve states that need no scan (see `has_known_shape`). Those that turn out to need one get NaN."""
    layers = conditions_of(equations)
    state = np.full((equations.state.numel(), len(batch)), np.nan)
    # Below the bubble point the vapour of a flash is only the inert gas, which may be a trace.
    may_be_liquid = equations.unknown == EVAPORATION and equations.condition.name == "P_system"
    failed, part = np.arange(len(batch)), batch
    for method, is_inert in itertools.product(
        (by_joint_steps, by_newton), (False, True)[: 1 + may_be_liquid]
    ):
        start = {layer.unknown: _likely_start(layer, part) for layer in layers}
        start |= {EVAPORATION: 1e-3 * part.inputs[INERT]} if is_inert else {}
        found = converge(method, equations, _state_at(equations, part, start), part)
        is_found = is_usual(equations, found)
        if len(part) == len(batch) and is_found.all():
            state = found
            break
        state[:, failed[is_found]] = found[:, is_found]
        if not (failed := failed[~is_found]).size:
            break
        part = batch.take(failed)
    return _beside_dip(equations, batch, state) if may_dip(equations) else single(state)


def _beside_dip(equations: Conditioned, batch: Batch, state: Array) -> Solutions:
    """Add the second solution of each total pressure that lies below that of the solvent without the gas."""
    # Neighbouring rows are mostly of one solvent at one T. The last input is the total pressure itself.
    known = np.nan_to_num(batch.inputs.matrix[:-1])
    is_new = np.append(True, (known[:, 1:] != known[:, :-1]).any(axis=0)) | (batch.parameters.shape[1] > 1)
    bare = _state_at(equations, batch.take(np.flatnonzero(is_new)), {equations.unknown: TRACE}, exact=True)
    misses = miss_of(equations)(bare.take(is_new.cumsum() - 1, axis=1), *batch.arrays)[0]
    state[:, ~((misses < -_HUMP) | (misses > 1e-9))] = np.nan
    if not (doubled := np.flatnonzero(misses > 1e-9)).size:
        return single(state)
    part, start = batch.take(doubled), {equations.unknown: np.exp(state[-1, doubled]) / _ACROSS_DIP}
    second = converge(by_joint_steps, equations, _state_at(equations, part, start), part)
    is_found = is_usual(equations, second) & (second[-1] < state[-1, doubled] - _SAME)
    state[:, doubled[~is_found]] = np.nan
    solutions = replace(single(state), others=second[:, is_found], owners=doubled[is_found])
    solutions.outcome[solutions.owners] = SolverStatus.MULTIPLE
    return solutions


def from_many_starts(equations: Conditioned, batch: Batch) -> Solutions:
    """Return the distinct solutions that are reached from a coarse grid of the unknown inputs."""
    layers = conditions_of(equations)
    points = itertools.product(*(search_range(layer).starts for layer in layers))
    grid = np.array(list(itertools.islice(points, _MOST_STARTS)), dtype=float)
    owners = np.arange(len(batch)).repeat(len(grid))
    part = batch.take(owners)
    start = {x.unknown: np.tile(values, len(batch)) for x, values in zip(layers, grid.T, strict=True)}
    first = _state_at(equations, part, start)
    found = converge(by_joint_steps, equations, first, part)
    if (failed := np.flatnonzero(~is_usual(equations, found))).size:
        found[:, failed] = converge(by_newton, equations, first[:, failed], part.take(failed))
    found[:, ~is_usual(equations, found)] = np.nan

    variables = found[[layer.state.numel() - 1 for layer in layers]].reshape(len(layers), -1, len(grid))
    is_same = np.abs(variables[..., None] - variables[..., None, :]).max(axis=0) < _SAME
    found[:, np.tril(is_same, -1).any(axis=2).ravel()] = np.nan
    outcome = np.full(len(batch), SolverStatus.NOT_CONVERGED, dtype=np.int16)
    is_curve = np.isfinite(found[0]).reshape(-1, len(grid)).sum(axis=1) > _MOST_SOLUTIONS
    outcome[is_curve], found[:, is_curve[owners]] = SolverStatus.UNDETERMINED, np.nan
    return gathered(found, owners, preference(equations, found), outcome)
