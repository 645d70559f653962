"""Properties of solved states, and their exact derivatives by implicit differentiation."""

from __future__ import annotations

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.derivatives import EquilibriumDerivatives, Extension
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import Input, Inputs
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.formulation.saturation import Saturated
from reactnet.equilibrium.solving.iteration import Substituting, cold_start, unsolved
from reactnet.equilibrium.solving.precipitation import by_substitution_or_newton, precipitated
from reactnet.solvers.arrays import Array
from reactnet.solvers.newton import solve_linear, solve_many
from reactnet.solvers.tape import Linearisation, Tape, column


@once
def evaluator_of(equations: Equations, properties: tuple[Property, ...]) -> PropertyEvaluator:
    """Return the cached PropertyEvaluator of these properties, for states that obey these equations."""
    return PropertyEvaluator(equations, properties)


class PropertyEvaluator:
    """Calculates some properties, and their derivatives, from extended states.

    An extended state is the state followed by the unknowns of each Extension that the properties need.
    """

    def __init__(self, equations: Equations, properties: tuple[Property, ...]) -> None:
        self.equations, self.properties = equations, properties
        self._derivatives = EquilibriumDerivatives(equations)
        self.outputs = equations.posed(column([item.formula(self._derivatives) for item in properties]))
        self.extensions = {
            name: Extension(
                item.unknowns,
                equations.posed(item.residuals),
                None if item.inputs is None else equations.posed(item.inputs),
            )
            for name, item in self._derivatives.extensions.items()
        }
        further = [extension.unknowns for extension in self.extensions.values()]
        self._unknowns = column([equations.unknowns, *further])
        self.residuals = column([equations.vector, *(item.residuals for item in self.extensions.values())])
        self.arguments = [column([equations.state, *further]), *equations.arguments[1:]]
        self._tape = Tape(self.arguments, self.outputs)

    def extend(self, state: Array, batch: Batch) -> Array:
        """Solve for the further unknowns of these solved states, and return the extended states."""
        if not self.extensions:
            return state
        closed, direct = self._derivatives.closed, self._derivatives.direct
        size = len(closed.unknown_rows())
        extended = np.vstack([state, np.zeros((size * len(self.extensions), len(batch)))])
        for number, (name, extension) in enumerate(self.extensions.items()):
            if extension.inputs is None:
                residuals, jacobians = self._linear_equations(name)(extended, *batch.arrays)
                values = -solve_linear(jacobians, residuals)
            else:
                inputs = Inputs(
                    tuple(closed.input_symbols), self._other_inputs(name)(extended, *batch.arrays)
                )
                other = Batch(inputs, batch.parameters)
                values = Substituting()(direct, cold_start(direct, other), other)
                if isinstance(closed, Saturated):
                    values = precipitated(closed, values, other, by_substitution_or_newton)
                values[:, unsolved(closed, values, other)] = np.nan
                values = values[closed.unknown_rows()]
            first = len(state) + number * size
            extended[first : first + size] = values
        return extended

    def values(self, extended: Array, batch: Batch) -> Array:
        """Return the values of the properties, shape (properties, states)."""
        return self._tape(extended, *batch.arrays)

    def gradients(self, extended: Array, batch: Batch, by: Input | None = None) -> Array:
        """Return the derivatives of the first property at equilibrium, by the adjoint method.

        They are taken by the free parameters, shape (parameters, states), or by the input `by`, shape (1,
        states).
        """
        gradients: Array = self._by_adjoint(extended, batch, 1, by is None, (by,) if by else ())[0]
        return gradients

    def all_gradients(self, extended: Array, batch: Batch, by: tuple[Input, ...]) -> tuple[Array, Array]:
        """Return the derivatives of every property by the free parameters, and by some inputs.

        The shapes are (properties, parameters, states) and (properties, inputs, states).
        """
        found = self._by_adjoint(extended, batch, len(self.properties), True, by)
        return found[:, : len(batch.parameters)], found[:, len(batch.parameters) :]

    def _by_adjoint(
        self, extended: Array, batch: Batch, count: int, by_parameters: bool, by: tuple[Input, ...]
    ) -> Array:
        """Differentiate the first `count` properties, with one factorisation for each state."""
        _, jacobians = self._linearisation(count)(extended, *batch.arrays)
        transposed = jacobians.transpose(0, 2, 1)
        multipliers = solve_many(transposed[:, :, count:], transposed[:, :, :count]).T
        stacked = np.vstack([extended, *multipliers])
        causes = by_parameters * len(batch.parameters) + len(by)
        gradients = self._adjoint(count, by_parameters, by)(stacked, *batch.arrays)
        return gradients.reshape(count, causes, len(batch))

    @once
    def _linear_equations(self, name: str) -> Linearisation:
        return Linearisation(self.arguments, self.extensions[name].residuals, self.extensions[name].unknowns)

    @once
    def _other_inputs(self, name: str) -> Tape:
        return Tape(self.arguments, self.extensions[name].inputs)

    @once
    def _linearisation(self, count: int) -> Linearisation:
        return Linearisation(self.arguments, column([self.outputs[:count], self.residuals]), self._unknowns)

    @once
    def _adjoint(self, count: int, by_parameters: bool, by: tuple[Input, ...]) -> Tape:
        extended, inputs, parameters = self.arguments
        causes = column([*[parameters] * by_parameters, *(self.equations.input_symbols[x] for x in by)])
        multipliers = casadi.SX.sym("x", self.residuals.numel(), count)
        lagrangians = self.outputs[:count] - multipliers.T @ self.residuals
        gradients = casadi.densify(casadi.jacobian(lagrangians, causes))
        return Tape(
            [column([extended, casadi.vec(multipliers)]), inputs, parameters], casadi.vec(gradients.T)
        )
