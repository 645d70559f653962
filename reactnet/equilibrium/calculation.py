"""Properties of solved states, and their exact derivatives by implicit differentiation."""

from __future__ import annotations

import casadi
import numpy as np

from reactnet.equilibrium.batch import Batch
from reactnet.equilibrium.caching import once
from reactnet.equilibrium.equations import Equations
from reactnet.equilibrium.iteration import Substituting, cold_start, unsolved
from reactnet.equilibrium.properties import Property
from reactnet.equilibrium.responses import Responses
from reactnet.solvers.lanes import Array
from reactnet.solvers.newton import solve_linear
from reactnet.solvers.tape import Linearisation, Tape, column


@once
def calculation_of(equations: Equations, properties: tuple[Property, ...]) -> Calculation:
    """The calculation of these properties for states of these equations."""
    return Calculation(equations, properties)


class Calculation:
    """Some properties as functions of an extended state: the state, then its Extensions' unknowns."""

    def __init__(self, equations: Equations, properties: tuple[Property, ...]) -> None:
        self.equations, self.properties = equations, properties
        phases = equations.phases
        self._responses = Responses(equations)
        self.outputs = column([item.formula(self._responses) for item in properties])
        self.extensions = self._responses.extensions
        further = [extension.unknowns for extension in self.extensions.values()]
        self._unknowns = column([phases.unknowns, *further])
        self.residuals = column([equations.vector, *(item.residuals for item in self.extensions.values())])
        self.arguments = [column([phases.state, *further]), phases.inputs, phases.parameters]
        self._tape = Tape(self.arguments, self.outputs)

    def extend(self, state: Array, batch: Batch) -> Array:
        """Solve for the further unknowns of solved states."""
        if not self.extensions:
            return state
        size, closed = self.equations.phases.size, self._responses.closed
        extended = np.vstack([state, np.zeros((size * len(self.extensions), len(batch)))])
        for number, (name, extension) in enumerate(self.extensions.items()):
            if extension.inputs is None:
                residuals, jacobians = self._linear_equations(name)(extended, *batch.arrays)
                values = -solve_linear(jacobians, residuals)
            else:
                other = Batch(self._other_inputs(name)(extended, *batch.arrays), batch.parameters)
                values = Substituting()(closed, cold_start(closed, other), other)
                values[:, unsolved(closed, values, other)] = np.nan
            first = len(state) + number * size
            extended[first : first + size] = values[:size]
        return extended

    def values(self, extended: Array, batch: Batch) -> Array:
        """The properties, one to a row."""
        return self._tape(extended, *batch.arrays)

    def gradients(self, extended: Array, batch: Batch, of_inputs: bool = False) -> Array:
        """The derivatives of the first property by the free parameters, or else by the inputs, in rows."""
        _, jacobians = self._linearisation()(extended, *batch.arrays)
        multipliers = solve_linear(jacobians[:, 1:].transpose(0, 2, 1), jacobians[:, 0].T)
        return self._adjoint(of_inputs)(np.vstack([extended, multipliers]), *batch.arrays)

    @once
    def _linear_equations(self, name: str) -> Linearisation:
        return Linearisation(self.arguments, self.extensions[name].residuals, self.extensions[name].unknowns)

    @once
    def _other_inputs(self, name: str) -> Tape:
        return Tape(self.arguments, self.extensions[name].inputs)

    @once
    def _linearisation(self) -> Linearisation:
        return Linearisation(self.arguments, column([self.outputs[0], self.residuals]), self._unknowns)

    @once
    def _adjoint(self, of_inputs: bool) -> Tape:
        extended, inputs, parameters = self.arguments
        multipliers = casadi.SX.sym("x", self.residuals.numel())
        lagrangian = self.outputs[0] - casadi.dot(multipliers, self.residuals)
        gradient = casadi.gradient(lagrangian, inputs if of_inputs else parameters)
        return Tape([column([extended, multipliers]), inputs, parameters], gradient)
