"""The choice of a blend as one Pyomo NLP, with its equilibria inside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.design.measures import Constraint, Measure
from reactnet.design.space import Space
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.solving.pyomo_block import solve_model
from reactnet.model.chemistry import Chemistry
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
    """An NLP that can be solved for any of its measures under any of their limits.

    A subclass makes the `model`, and `choices`, which has the variable of each entry that is not a constant.
    """

    model: Any
    choices: dict[str, Any]

    def __init__(self, chemistry: Chemistry) -> None:
        self.chemistry = chemistry

    def result(self, end: str, item: Property) -> Any:
        """Return the expression of one term of a measure."""
        raise NotImplementedError

    def start_at(self, space: Space, point: Array) -> None:
        """Give all variables but the choices their values at a point, or raise a CalculationError."""
        raise NotImplementedError

    def _floor(self, space: Space) -> Array:
        is_component = np.arange(len(space.names)) < len(self.chemistry.solvent_components)
        return np.where(is_component & space.free, np.maximum(space.low, _FLOOR * space.high), space.low)

    def vanishing(self, space: Space, point: Array) -> Indices:
        """A mask of the components that were stopped on their way to zero."""
        mask: Indices = space.free & (space.low == 0) & (point < 2 * self._floor(space))
        return mask

    def solve(
        self, space: Space, goal: Measure, weight: float, constraints: Sequence[Constraint], start: Array
    ) -> tuple[Array, float] | None:
        """The local maximum of `weight` times the goal from one start, and the goal there; or None."""
        floor = self._floor(space)
        point = np.maximum(start, floor)
        self.start_at(space, point)
        model, places = self.model, [space.names.index(name) for name in self.choices]
        for variable, place in zip(self.choices.values(), places, strict=True):
            low, high = float(floor[place]), float(space.high[place])
            variable.bounds, variable.fixed = (low, high), low == high
            variable.set_value(float(point[place]), skip_validation=True)
        for name in ("objective", "limits"):
            model.del_component(name)
        model.objective = pyo.Objective(expr=weight * goal.of(self.result), sense=pyo.maximize)
        model.limits = pyo.ConstraintList()
        for constraint in constraints:
            model.limits.add(constraint.slack(constraint.measure.of(self.result)) >= 0)
        if space.free[: space.amines].any():
            amines = sum(self.choices.get(name, 0) for name in space.names[: space.amines])
            model.limits.add((space.total[0], amines, space.total[1]))
        if not solve_model(model, **_OPTIONS).converged:
            return None
        point[places] = [variable.value for variable in self.choices.values()]
        return space.snapped(point), value_of(goal.of(self.result))
