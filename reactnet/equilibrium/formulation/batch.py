"""A batch: the inputs and free parameters of many states, with one column for each state."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.inputs import Input, Inputs
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array, Indices


def free_values(chemistry: Chemistry) -> Array:
    """Return the values of the free parameters, shape (parameters, 1). One not yet fitted may be NaN."""
    return np.array([chemistry.values[name] for name in chemistry.free_parameters]).reshape(-1, 1)


def parameter_column(chemistry: Chemistry) -> Array:
    """Return `free_values` for a system that is to be solved; raise InputError if a value is missing."""
    unset = [name for name, value in chemistry.values.items() if math.isnan(value)]
    if unset:
        raise InputError(f"{', '.join(unset)} have no values yet: fit the system to data first.")
    return free_values(chemistry)


@dataclass(frozen=True)
class Batch:
    """The inputs and free parameters of many states.

    `parameters` has shape (parameters, 1) if all states share them, or else (parameters, states).
    """

    inputs: Inputs
    parameters: Array

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def arrays(self) -> tuple[Array, Array]:
        """The input matrix and the parameters, which a tape takes after the state."""
        return self.inputs.matrix, self.parameters

    def take(self, states: Indices) -> Batch:
        """A copy that holds these states."""
        shared = self.parameters.shape[1] == 1
        parameters = self.parameters if shared else self.parameters.take(states, axis=1)
        return Batch(self.inputs.take(states), parameters)

    def take_with(self, states: Indices, name: Input, values: Array) -> Batch:
        """A copy that holds these states, with other values of one input."""
        taken = self.take(states)
        taken.inputs[name] = values
        return taken
