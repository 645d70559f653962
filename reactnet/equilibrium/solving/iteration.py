"""Converge states in which every gas is specified by its pressure or its total.

Successive substitution is tried first, and Newton's method where that fails. Each substitution solves the
ideal problem: the equilibrium with the apparent constants held fixed. Arrays have a column for each state.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import TEMPERATURE
from reactnet.equilibrium.formulation.saturation import KINK_WIDTH
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.bounded_balance import EXCHANGE
from reactnet.solvers.coupled_balance import CoupledBalance
from reactnet.solvers.fixed_point import accelerated_substitution, damped_substitution
from reactnet.solvers.newton import newton, solve_linear
from reactnet.solvers.tape import Tape

# A state counts as solved if the norm of its residuals, all relative errors, is below this.
TOLERANCE = 1e-10

# Solves the ideal problem for ln amounts, from its offsets, its totals and a start.
IdealSolver = Callable[[DirectEquations, Array, Array, Array], Array]
Method = Callable[[DirectEquations, Array, Batch], Array]
SomeEquations = TypeVar("SomeEquations", bound=Equations)

_VAPOUR_ROUNDS = 30
# ln of the ideal problem's apparent constants is clipped to these limits, so that exp does not overflow.
_OFFSET_LIMITS = (-2000.0, 300.0)
# Newton's method, whose steps are limited, cannot remove a residual larger than this.
_OUT_OF_REACH = 500
# With solids: how far a step goes past a kink
PAST_KINK = 100 * KINK_WIDTH
# The longest change of a logarithm, in each attempt. A hydrate that takes most water needs short steps.
_SHORT_STEPS = (1.5, 0.1)


def newton_in_logarithms(equations: DirectEquations, offsets: Array, totals: Array, start: Array) -> Array:
    """Solve the ideal problem by Newton's method, and return ln amounts of shape (terms, states)."""
    plan = equations.substitution()
    return plan.balance.solve(offsets, totals, start, rough=plan.is_explicit) if len(totals) else offsets


def errors(equations: Equations, state: Array, batch: Batch) -> Array:
    """Return the norm of each state's residuals, evaluated independently of the solver."""
    norms: Array = equations.error()(state, *batch.arrays)[0]
    return norms


def unsolved(equations: Equations, state: Array, batch: Batch) -> Indices:
    """Return the numbers of the states whose residual norm is NaN or not below TOLERANCE."""
    return np.flatnonzero(~(errors(equations, state, batch) < TOLERANCE))


def by_newton(equations: Equations, state: Array, batch: Batch) -> Array:
    """Return the states after Newton's method on the full equations, with the anchors held fixed."""
    rows, result = equations.unknown_rows(), state.copy()

    def linearise(unknowns: Array, states: Indices) -> tuple[Array, Array]:
        trial = state[:, states]
        trial[rows] = unknowns
        return equations.linearisation()(trial, *batch.take(states).arrays)

    if solids := equations.specification.solids:
        # The solids' unknowns and residuals follow those of the direct equations.
        kinked = np.arange(len(solids)) + equations.phases.size
        failed = np.arange(len(batch))
        for longest in _SHORT_STEPS:
            result[rows[:, None], failed] = _across_kinks(linearise, state[rows], kinked, failed, longest)[
                :, failed
            ]
            failed = failed[unsolved(equations, result[:, failed], batch.take(failed))]
    else:
        result[rows] = newton(linearise, state[rows])
    return result


def _across_kinks(
    linearise: Callable[[Array, Indices], tuple[Array, Array]],
    start: Array,
    kinked: Indices,
    states: Indices,
    longest: float,
) -> Array:
    """Newton's method with each step ended where a `kinked` unknown first changes its sign.

    So one solid appears or dissolves at a time (Katzenelson's method for piecewise linear equations). Only
    the `states` are moved, and no step changes any other unknown by more than `longest`.
    """
    point, step = start.copy(), np.zeros(start.shape)
    before = np.full(start.shape[1], np.inf)
    active = states[np.isfinite(start[:, states]).all(axis=0)]
    for _ in range(round(40 + 20 / longest) + 4 * len(kinked)):
        if not active.size:
            break
        trial = point[:, active] + step[:, active]
        residuals, jacobians = linearise(trial, active)
        norm = np.linalg.norm(residuals, axis=0)
        is_taken = norm < 2 * before[active]
        step[:, active[~is_taken]] *= 0.3
        taken, trial, jacobians = active[is_taken], trial[:, is_taken], jacobians[is_taken]
        is_settled = (norm < 1e-13) | ((norm < TOLERANCE / 10) & (norm > before[active] / 10))
        point[:, taken], before[taken] = trial, norm[is_taken]
        jacobians[:, kinked, kinked] -= EXCHANGE  # for solids that the phase rule does not allow together
        direction = -solve_linear(jacobians, residuals[:, is_taken])
        share = longest / np.abs(np.delete(direction, kinked, axis=0)).max(axis=0).clip(longest)
        here, change = trial[kinked], direction[kinked]
        with np.errstate(all="ignore"):
            to_kink = np.where(here * change < 0, (np.abs(here) + PAST_KINK) / np.abs(change), 1)
        step[:, taken] = direction * np.minimum(share, to_kink.min(axis=0))
        active = active[~is_settled & (np.abs(step[:, active]).max(axis=0) > 1e-15)]
    return point


@once
def _coupled_balance(equations: DirectEquations) -> CoupledBalance:
    plan = equations.substitution()
    tape = Tape(plan.arguments, plan.quick_outputs)
    return CoupledBalance(tape, plan.balance, [*plan.balanced.values()], plan.volatile, _OFFSET_LIMITS)


class Substituting:
    """Successive substitution: solve the ideal problem, update the apparent constants, and repeat."""

    def __init__(self, ideal: IdealSolver = newton_in_logarithms) -> None:
        self._ideal = ideal

    def step(self, equations: DirectEquations, state: Array, batch: Batch) -> Array:
        """The unknowns after one substitution."""
        plan, species = equations.substitution(), len(equations.phases.ln_amount)
        values = plan.tape()(state, *batch.arrays)
        terms = len(plan.matrix)
        end = terms + len(plan.balanced)
        # A correlation of K far outside its range can overflow exp. Clipping keeps the sign of its effect.
        offsets = values[:terms] if plan.is_explicit else np.clip(values[:terms], *_OFFSET_LIMITS)
        start = state.take(list(plan.balanced.values()), axis=0)
        ln_amounts = self._ideal(equations, offsets, values[terms:end], start)
        for row, amount in plan.volatile:
            values[end + row] += ln_amounts[amount]
        return np.concatenate([ln_amounts[:species], values[end:]])

    def __call__(self, equations: DirectEquations, state: Array, batch: Batch) -> Array:
        """Iterate from these states with the anchors held fixed, and return the final states.

        The caller must check the result.
        """
        if equations.substitution().is_explicit:  # spares the check that `solve` makes
            return self.step(equations, state, batch)
        return self.solve(equations, state, batch)[0]

    def solve(self, equations: DirectEquations, state: Array, batch: Batch) -> tuple[Array, Indices]:
        """Return the final states, and the numbers of those that fail the check of the full equations.

        A kernel that solves each ideal problem only roughly settles nearly all states. The others start
        again by slower methods.
        """
        plan = equations.substitution()
        if plan.is_explicit:
            result = self.step(equations, state, batch)
            return result, unsolved(equations, result, batch)
        if self._ideal is newton_in_logarithms and plan.balanced:
            result = _coupled_balance(equations).solve(equations.phases.size, state, *batch.arrays)
            failed = unsolved(equations, result, batch)
        else:
            result, failed = state.copy(), np.arange(len(batch))
        if failed.size:
            part = batch.take(failed)
            result[:, failed] = self._by_slower_methods(equations, state[:, failed], part)
            failed = failed[unsolved(equations, result[:, failed], part)]
        return result, failed

    def _by_slower_methods(self, equations: DirectEquations, state: Array, batch: Batch) -> Array:
        """Try accelerated substitution, then Newton's method, and then that after damped substitution."""
        result = self._run(accelerated_substitution, equations, state, batch)
        failed = unsolved(equations, result, batch)
        if failed.size:
            failed = failed[~self._is_beyond_limits(equations, result[:, failed], batch.take(failed))]
        if failed.size:
            start, part = state[:, failed], batch.take(failed)
            start[: equations.phases.size] = self.step(equations, start, part)
            result[:, failed] = by_newton(equations, start, part)
            failed = failed[unsolved(equations, result[:, failed], part)]
        if failed.size:
            part = batch.take(failed)
            near = self._run(damped_substitution, equations, state[:, failed], part)
            result[:, failed] = by_newton(equations, near, part)
            failed = failed[unsolved(equations, result[:, failed], part)]
        if failed.size and equations.phases.vapour.anchors:
            # A linearised dense vapour can miss the solution. One plain step moves the state closer.
            result[:, failed] = state[:, failed]
            result[: equations.phases.size, failed] = self.step(
                equations, state[:, failed], batch.take(failed)
            )
        return result

    def _is_beyond_limits(self, equations: DirectEquations, state: Array, batch: Batch) -> Indices:
        """Return a mask of the states that have settled with a constant clipped far from its true value.

        No further method can solve these. They are common among the trial values of a scan.
        """
        moved = np.abs(self.step(equations, state, batch) - state[: equations.phases.size]).max(axis=0)
        mask: Indices = (moved < 1e-6) & (errors(equations, state, batch) > _OUT_OF_REACH)
        return mask

    def _run(
        self, method: Callable[..., Array], equations: DirectEquations, state: Array, batch: Batch
    ) -> Array:
        size = equations.phases.size
        part, anchors = batch, state[size:]

        def update(unknowns: Array, states: Indices) -> Array:
            nonlocal part, anchors
            if len(states) != len(part):
                part, anchors = batch.take(states), state[size:, states]
            return self.step(equations, np.vstack([unknowns, anchors]) if len(anchors) else unknowns, part)

        return np.vstack([method(update, state[:size]), state[size:]])


def cold_start(equations: DirectEquations, batch: Batch) -> Array:
    """Return the starting guess of a cold start: the nearly unreacted solvent under an ideal vapour."""
    return equations.substitution().start(np.empty((0, len(batch))), *batch.arrays)


def vapour_anchors(equations: Equations, state: Array, batch: Batch) -> Array:
    """Return the anchors: the coefficients of the external equation of state, linearised at these states."""
    phases = equations.phases
    assert phases.vapour.refresh is not None
    first = len(phases.ln_amount)
    pressures = np.exp(state[first : first + len(phases.volatile)])
    return phases.vapour.refresh(equations.solved_inputs(state, batch)[TEMPERATURE], pressures)


def converge(
    method: Callable[[SomeEquations, Array, Batch], Array],
    equations: SomeEquations,
    start: Array,
    batch: Batch,
) -> Array:
    """Run a method from `start` and return the checked states, with NaN for those that failed.

    With an external equation of state, update the anchors and run it again until the residuals vanish.
    """
    phases = equations.phases
    if isinstance(method, Substituting) and not phases.vapour.refresh:
        assert isinstance(equations, DirectEquations)
        state, failed = method.solve(equations, start, batch)
        state[:, failed] = np.nan
        return state
    state = method(equations, start, batch)
    moving = np.arange(len(batch) if phases.vapour.refresh else 0)
    for _ in range(_VAPOUR_ROUNDS):
        if not moving.size:
            break
        part = batch.take(moving)
        state[equations.anchor_rows, moving] = vapour_anchors(equations, state[:, moving], part)
        moving = moving[errors(equations, state[:, moving], part) > TOLERANCE / 100]
        if moving.size:
            state[:, moving] = method(equations, state[:, moving], batch.take(moving))
    state[:, moving] = np.nan
    return checked(equations, state, batch)


def checked(equations: Equations, state: Array, batch: Batch) -> Array:
    """Overwrite each unsolved state with NaN, in place, and return the array."""
    state[:, unsolved(equations, state, batch)] = np.nan
    return state
