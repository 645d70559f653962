"""The inputs of a state, each with a name, and their values for many states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array, Indices


class Input(NamedTuple):
    """The name of one input: a quantity, and the component that it belongs to if there is one."""

    quantity: str
    component: str = ""


TEMPERATURE = Input("temperature")  # K
SYSTEM_PRESSURE = Input("system pressure")  # kPa, for constants that depend on it
# A measured loading (mol/mol) that K takes in place of the calculated one
MEASURED_LOADING = Input("measured loading")
# The value that K takes for the scanned variable during the search for self-consistent solutions
TRIAL_VALUE = Input("trial value")


def total_of(component: str) -> Input:
    """The total amount of an amine or a solute, on the system's basis."""
    return Input("total", component)


def specification_of(gas: str) -> Input:
    """The value that fixes a gas: its pressure (kPa), its total amount, the total pressure or the pH."""
    return Input("specification", gas)


def input_names(chemistry: Chemistry) -> tuple[Input, ...]:
    """The inputs of a system. This is the only place that decides their order."""
    return (
        TEMPERATURE,
        *map(total_of, chemistry.solvent_components),
        SYSTEM_PRESSURE,
        *map(specification_of, chemistry.gases),
        MEASURED_LOADING,
        TRIAL_VALUE,
    )


@dataclass(frozen=True)
class Inputs:
    """The values of all inputs, with one column of `matrix` for each state. Index it by an Input."""

    names: tuple[Input, ...]
    matrix: Array

    @classmethod
    def zeros(cls, chemistry: Chemistry, count: int) -> Inputs:
        """Inputs for `count` states, all zero."""
        names = input_names(chemistry)
        return cls(names, np.zeros((len(names), count)))

    def __len__(self) -> int:
        return int(self.matrix.shape[1])

    def __getitem__(self, name: Input) -> Array:
        """The value of one input in each state, as a view that can be written to."""
        values: Array = self.matrix[self.names.index(name)]
        return values

    def __setitem__(self, name: Input, values: Array | float) -> None:
        self.matrix[self.names.index(name)] = values

    def copy(self) -> Inputs:
        """An independent copy."""
        return Inputs(self.names, self.matrix.copy())

    def take(self, states: Indices) -> Inputs:
        """A copy that holds these states, by their numbers."""
        return Inputs(self.names, self.matrix.take(states, axis=1))

    def of_state(self, state: int) -> dict[Input, float]:
        """The inputs of one state."""
        return dict(zip(self.names, self.matrix[:, state].tolist(), strict=True))
