"""The choice of a blend as one Pyomo NLP, with the absorber's and the stripper's equilibrium inside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.design.conditions import state_columns
from reactnet.design.cycle_ends import solve_ends
from reactnet.design.measures import LEAN, PLACES, RICH, Constraint, Measure, properties_at
from reactnet.design.space import Space
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.scoring.pyomo_model import build_model
from reactnet.equilibrium.solving.pyomo_block import initialise_model, result_key, solve_model
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.pyomo_values import value_of

# The equations are in logarithms, so a component that varies stays above this share of its upper bound.
_FLOOR = 1e-4
_OPTIONS = {
    "tol": 1e-9,
    "max_iter": 200,
    # A start solves the equilibria already. A large barrier would first drag it to the middle of the bounds.
    "mu_init": 1e-5,
    "bound_push": 1e-8,
    "bound_frac": 1e-8,
    # Refuse steps that miss the equilibria by more than a factor e: the objective means nothing out there.
    "theta_max_fact": 1.0,
}


class Program:
    """The NLP of one system, which can be solved for any of its measures under any of their limits."""

    def __init__(self, chemistry: Chemistry, space: Space, measures: Sequence[Measure], point: Array) -> None:
        self._chemistry, self._components = chemistry, chemistry.solvent_components
        model = self.model = pyo.ConcreteModel()
        shares = [join_column(name, space.units[0]) for name in self._components]
        for end in PLACES:
            wanted = [item.column for item in properties_at(end, measures)] + shares * (end == RICH)
            table = state_columns(chemistry, space.columns(point[None]), end)
            model.add_component(end, build_model(chemistry, table, None, None, wanted, walkable=False))
        self._states = {end: model.component(end).state[0] for end in PLACES}
        rich, lean = self._states[RICH], self._states[LEAN]

        model.share = pyo.Var(self._components)
        model.composition = pyo.Constraint(self._components)
        model.same_solvent = pyo.Constraint(self._components)
        for name, share in zip(self._components, shares, strict=True):
            model.composition[name] = rich.result[share] == model.share[name]
            model.same_solvent[name] = lean.total[name] == rich.total[name]
        gas = chemistry.gases[0]
        self._choices = [*model.share.values(), rich.T, rich.specified[gas], lean.T, lean.specified[gas]]
        model.limits = pyo.ConstraintList()
        model.objective = pyo.Objective(expr=0.0, sense=pyo.maximize)

    def _expression(self, measure: Measure) -> Any:
        return measure.of(lambda end, item: self._states[end].result[result_key(self._chemistry, item)])

    def _floor(self, space: Space) -> Array:
        is_component = np.arange(len(space.names)) < len(self._components)
        return np.where(is_component & space.free, np.maximum(space.low, _FLOOR * space.high), space.low)

    def vanishing(self, space: Space, point: Array) -> Indices:
        """A mask of the components that were stopped on their way to zero."""
        mask: Indices = space.free & (space.low == 0) & (point < 2 * self._floor(space))
        return mask

    def _start_at(self, space: Space, point: Array) -> None:
        floor = self._floor(space)
        point = np.maximum(point, floor)
        for variable, low, high, value in zip(self._choices, floor, space.high, point, strict=False):
            variable.bounds, variable.fixed = (float(low), float(high)), bool(low == high)
            variable.set_value(float(value), skip_validation=True)
        totals = solve_ends(self._chemistry, space.columns(point[None]), ()).states[RICH].totals
        for name, high in zip(self._components, space.high, strict=False):
            for state in self._states.values():
                state.total[name].value, state.total[name].fixed = float(totals[name][0]) or TRACE, not high
            for link in (self.model.composition[name], self.model.same_solvent[name]):
                (link.activate if high else link.deactivate)()
        initialise_model(self.model)

    def solve(
        self, space: Space, goal: Measure, weight: float, constraints: Sequence[Constraint], start: Array
    ) -> tuple[Array, float] | None:
        """The local maximum of `weight` times the goal from one start, and the goal there; or None."""
        model = self.model
        self._start_at(space, start)
        model.objective.set_value(weight * self._expression(goal))
        model.limits.clear()
        for constraint in constraints:
            model.limits.add(constraint.slack(self._expression(constraint.measure)) >= 0)
        if space.free[: space.amines].any():
            model.limits.add((space.total[0], sum(self._choices[: space.amines]), space.total[1]))
        if not solve_model(model, **_OPTIONS).converged:
            return None
        point = start.copy()
        point[: len(self._choices)] = [variable.value for variable in self._choices]
        return space.snapped(point), value_of(self._expression(goal))
