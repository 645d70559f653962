"""The values of a system's expressions at one temperature, as CasADi expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Chemistry, Scale
from reactnet.model.expression import TEMPERATURE, Expression, Leaf, Number, Reference, Variable, evaluate

Scalar = Any  # a 1 x 1 casadi.SX, or a float

# Added under roots and in denominators that vanish with the ions. It is too small to move a result,
# and large enough that third derivatives do not overflow.
TINY = 1e-40


@dataclass(frozen=True)
class Conditions:
    """A system at a temperature (K). Parameters that `parameters` leaves out take the file's values."""

    chemistry: Chemistry
    temperature: Scalar
    parameters: Mapping[str, Scalar]

    def value(self, expression: Expression, variable: Callable[[Variable], Scalar] | None = None) -> Scalar:
        """Evaluate an expression. `variable` supplies every variable but the temperature."""

        def leaf(item: Leaf) -> Scalar:
            if isinstance(item, Number):
                return casadi.SX(item.value)
            if isinstance(item, Reference):
                return casadi.SX(self.parameters.get(item.name, self.chemistry.values[item.name]))
            if item == TEMPERATURE:
                return casadi.SX(self.temperature)
            if variable is None:
                raise SystemFileError(f"Only a K or a Henry constant may depend on {item}.")
            return variable(item)

        return evaluate(expression, leaf, casadi)

    def has(self, species: str, key: str) -> bool:
        """Whether the file states this property of a species."""
        return key in self.chemistry.substances[species].data

    def datum(self, species: str, key: str, purpose: str = "This calculation") -> Scalar:
        """A property of a species, in the unit of `vocabulary.SPECIES_DATA`; an error if it is not stated."""
        item = self.chemistry.substances[species]
        if key not in item.data:
            raise SystemFileError(f"{purpose} needs the property '{key}' of {species}.", item.position)
        return self.value(item.data[key])

    def molar_mass(self, species: str) -> float:
        """The molar mass in kg/mol; an error if the file gives neither it nor a formula."""
        item = self.chemistry.substances[species]
        if item.molar_mass is None:
            raise SystemFileError(f"The molar_mass or the formula of {species} is needed.", item.position)
        return item.molar_mass / 1000

    def ln_per_molal(self, scale: Scale, solvent: str = WATER) -> Scalar:
        """ln of a trace solute's concentration on a scale over its molality, in a pure solvent."""
        if scale == "molality":
            return 0.0
        if scale == "molarity":
            return casadi.log(self.datum(solvent, "density") / 1000)
        return casadi.log(self.molar_mass(solvent))
