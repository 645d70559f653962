"""The inputs of a state, each with a name, and their values for many states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column
from reactnet.model.specification import VAPOUR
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
# Of a flash: the water in the vapour over the water in the liquid, the inert gas in mol per kg of the feed's
# water, and the temperature (K) of the liquid feed from which a duty is counted
EVAPORATION, INERT, FEED_TEMPERATURE = Input("evaporation"), Input("inert"), Input("T_feed")
SAMPLE_VOLUME, TITRANT_VOLUME = Input("V_sample"), Input("V_titrant")  # mL


def total_of(component: str) -> Input:
    """The total amount of an amine or a solute, on the system's basis."""
    return Input("total", component)


def specification_of(gas: str) -> Input:
    """The value that fixes a gas: its pressure (kPa) or its total amount."""
    return Input("specification", gas)


def solid_of(name: str) -> Input:
    """The amount of a solid, on the system's basis. It is exactly zero unless `Saturated` solves for it."""
    return Input("solid", name)


def amount_input(chemistry: Chemistry, name: str) -> Input:
    """The input that says how much there is of an amine, a solute or a gas."""
    return specification_of(name) if name in chemistry.gases else total_of(name)


def input_named(chemistry: Chemistry, name: str) -> Input:
    """The input that an unknown of `Specification.conditions` stands for."""
    others = {"T": TEMPERATURE, VAPOUR: EVAPORATION, "V_titrant": TITRANT_VOLUME}
    return others.get(name) or amount_input(chemistry, name)


def condition_of(header: str) -> Input:
    """The given value of a property."""
    return Input("condition", header)


def entry_of(name: str, unit: str) -> Input:
    """A component's amount in the unit in which it was given."""
    return Input("entry", join_column(name, unit))


def input_names(chemistry: Chemistry) -> tuple[Input, ...]:
    """The inputs that every state has, in their order. A specification may add others after them."""
    return (
        TEMPERATURE,
        *map(total_of, chemistry.solvent_components),
        SYSTEM_PRESSURE,
        *map(specification_of, chemistry.gases),
        MEASURED_LOADING,
        TRIAL_VALUE,
        *map(solid_of, chemistry.solids),
    )


@dataclass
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

    def put(self, name: Input, values: Array | float, states: Indices) -> None:
        """Set an input in the states of a mask. One that is new is added, and is zero in the others."""
        if name not in self.names:
            self.names, self.matrix = (*self.names, name), np.vstack([self.matrix, np.zeros(len(self))])
        np.copyto(self[name], values, where=states)

    def update(self, states: Indices, solved: Inputs) -> None:
        """Fill in the unknown inputs of some states, by their numbers, from the same states as solved."""
        for name in solved.names:
            known = self[name][states]
            self[name][states] = np.where(np.isnan(known), solved[name], known)

    def arranged(self, names: tuple[Input, ...]) -> Inputs:
        """These inputs alone, in this order."""
        if names == self.names:
            return self
        return Inputs(names, self.matrix[[self.names.index(name) for name in names]])

    def of_state(self, state: int) -> dict[Input, float]:
        """The inputs of one state."""
        return dict(zip(self.names, self.matrix[:, state].tolist(), strict=True))
