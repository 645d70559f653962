"""The equilibrium liquids of a column: their pressures and enthalpies, and the slopes of those."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.conditions import equations_of
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import (
    SYSTEM_PRESSURE,
    TEMPERATURE,
    Input,
    Inputs,
    amount_input,
    entry_of,
    solid_of,
)
from reactnet.equilibrium.formulation.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.solving.searches import solve_near
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.specification import Specification
from reactnet.solvers.arrays import Array
from reactnet.thermo.conditions import Conditions

# K. A temperature is counted in steps of this, which change a pressure about as much as a factor e does.
KELVIN_STEP = 20.0
# The step of a finite difference. Exact slopes would be no more use to Newton's method, and building their
# expressions takes longer than solving a blend's columns.
_STEP = 1e-6


@dataclass(frozen=True)
class Liquids:
    """The liquids that a system forms from some of its components.

    The `components` are the `involatile` ones, the volatile `amines`, and the `gases`. A liquid is located
    by its coordinates: T over KELVIN_STEP, then ln of each component's mol per kg of water. Its values are
    ln of the partial pressures (kPa) of water, the amines and the gases, then the kJ/kg of the liquid and of
    its vapour. `parameters` is a column of the system's free parameters.
    """

    chemistry: Chemistry
    involatile: tuple[str, ...]
    amines: tuple[str, ...]
    gases: tuple[str, ...]
    parameters: Array

    @classmethod
    def of(cls, chemistry: Chemistry, present: Collection[str], parameters: Array) -> Liquids:
        """The liquids with these components, and none of the system's others."""
        volatile = phases_of(chemistry).volatile
        solvent = [name for name in chemistry.solvent_components if name in present]
        return cls(
            chemistry,
            tuple(name for name in solvent if name not in volatile),
            tuple(name for name in solvent if name in volatile),
            tuple(name for name in chemistry.gases if name in present),
            parameters,
        )

    @property
    def solvent(self) -> tuple[str, ...]:
        """The components of the gas-free solvent, without water."""
        return (*self.involatile, *self.amines)

    @property
    def components(self) -> tuple[str, ...]:
        """The solvent's components, then the gases."""
        return (*self.solvent, *self.gases)

    @cached_property
    def phases(self) -> Phases:
        """The symbols and expressions of the system."""
        return phases_of(self.chemistry)

    @cached_property
    def equations(self) -> Equations:
        """Those of one liquid, with its composition in mol/kg."""
        is_molal = self.phases.basis == "molality"
        entries = () if is_molal else tuple((name, "mol/kg") for name in self.components)
        kinds = tuple("total" for _ in self.chemistry.gases)
        return equations_of(self.phases, Specification(kinds, composition=entries))  # type: ignore[arg-type]

    @cached_property
    def properties(self) -> tuple[Property, ...]:
        """The properties behind the values."""
        pressures = (f"P_{name}" for name in (WATER, *self.amines, *self.gases))
        return tuple(find_property(self.phases, name) for name in (*pressures, "H_liquid", "H_vapour"))

    def input_of(self, name: str) -> Input:
        """The input that holds a component's molality."""
        is_molal = self.phases.basis == "molality"
        return amount_input(self.chemistry, name) if is_molal else entry_of(name, "mol/kg")

    @cached_property
    def constants(self) -> Array:
        """Of water and each component: the molar mass in kg/mol, and the enthalpy of formation in kJ/mol."""
        conditions, key = Conditions(self.chemistry, REFERENCE_TEMPERATURE, {}), "enthalpy_formation"
        names = (WATER, *self.components)
        formed = [
            float(casadi.evalf(conditions.datum(x, key))) if conditions.has(x, key) else 0 for x in names
        ]
        return np.array([[conditions.molar_mass(name) for name in names], formed])

    def batch(self, coordinates: Array, pressure: Array, parameters: Array | None = None) -> Batch:
        """The batch of liquids at coordinates (coordinates, liquids), under a pressure in kPa."""
        names = tuple(self.equations.input_symbols)
        inputs = Inputs(names, np.full((len(names), coordinates.shape[1]), TRACE))
        inputs[TEMPERATURE], inputs[SYSTEM_PRESSURE] = KELVIN_STEP * coordinates[0], pressure
        for name, logarithms in zip(self.components, coordinates[1:], strict=True):
            inputs[self.input_of(name)] = np.exp(logarithms)
        for name in self.chemistry.solids:
            inputs[solid_of(name)] = 0.0
        return Batch(inputs, self.parameters if parameters is None else parameters)

    def solve(self, batch: Batch, guess: Array | None = None) -> Array:
        """The states of a batch, or NaN where one has no solution."""
        if guess is None:
            guess = np.full((self.equations.state.numel(), len(batch)), np.nan)
        return solve_near(self.equations, batch, guess).state

    def calculate(self, properties: Sequence[Property], state: Array, batch: Batch) -> Array:
        """Any properties of solved states, shape (properties, liquids)."""
        evaluator = evaluator_of(self.equations, tuple(properties))
        return evaluator.values(evaluator.extend(state, batch), batch)

    def values(self, state: Array, batch: Batch) -> Array:
        """The values of solved states, shape (values, liquids)."""
        values = self.calculate(self.properties, state, batch)
        values[:-2] = np.log(values[:-2])
        return values

    def linearised(
        self, coordinates: Array, pressure: Array, guess: Array, known: Array
    ) -> tuple[Array, Array, Array]:
        """Return the states, the values, and their slopes of shape (coordinates, values, liquids).

        Slopes are found only for the liquids whose `known` ones are NaN.
        """
        batch, slopes = self.batch(coordinates, pressure), known.copy()
        state = self.solve(batch, guess)
        values = self.values(state, batch)
        if (new := np.flatnonzero(np.isnan(known[0, 0]))).size:
            size = len(coordinates)
            moved = (coordinates[:, None, new] + _STEP * np.eye(size)[:, :, None]).reshape(size, -1)
            batch = self.batch(moved, np.tile(pressure[new], size))
            beside = self.values(self.solve(batch, np.tile(state[:, new], size)), batch)
            slopes[..., new] = (
                beside.reshape(-1, size, len(new)).transpose(1, 0, 2) - values[:, new]
            ) / _STEP
        return state, values, slopes
