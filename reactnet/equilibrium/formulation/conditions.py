"""Equations in which inputs are unknown, and properties are given in their place.

Each pair of an unknown and a condition is one more set of equations around the others, with one more
unknown and one more residual. A pH that fixes a gas, a boiling point and a flash are all made so.
"""

from __future__ import annotations

from dataclasses import replace

import casadi
import numpy as np

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.derivatives import EquilibriumDerivatives
from reactnet.equilibrium.formulation.direct import DirectEquations
from reactnet.equilibrium.formulation.equations import Equations, Wrapping
from reactnet.equilibrium.formulation.inputs import TEMPERATURE, Input, condition_of, input_named
from reactnet.equilibrium.formulation.mixing import Mixed
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.formulation.saturation import saturated_equations
from reactnet.model.specification import Specification
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar

# K. An unknown temperature is solved as -this/T, of which ln P and ln K are nearly linear with a slope of 1.
_TEMPERATURE_SCALE = 5000.0


@once
def equations_of(phases: Phases, specification: Specification) -> Equations:
    """Return the cached equations of a system for one specification."""
    if specification.conditions:
        inner = replace(specification, conditions=specification.conditions[:-1])
        return Conditioned(equations_of(phases, inner), specification)
    if specification.composition:
        return Mixed(equations_of(phases, replace(specification, composition=())), specification)
    return saturated_equations(phases, specification)


def to_unknown(name: Input, value: Scalar, functions: Scalar = casadi) -> Scalar:
    """Return the variable in which an input is solved for. `functions` is CasADi or NumPy."""
    return -_TEMPERATURE_SCALE / value if name == TEMPERATURE else functions.log(value)


def from_unknown(name: Input, unknown: Scalar, functions: Scalar = casadi) -> Scalar:
    """The inverse of `to_unknown`."""
    return -_TEMPERATURE_SCALE / unknown if name == TEMPERATURE else functions.exp(unknown)


def _size(item: Property, given: Scalar) -> Scalar:
    """Return what the residual of a property that may be negative is divided by."""
    if item.name == "alkalinity":  # which spans decades
        return (given**2 + 1e-8) ** 0.5
    return 100 if "J/" in item.unit else 1


class Conditioned(Wrapping):
    """The equations of `inner` with one of its inputs `unknown`, and the property `condition` given.

    The state is the extended state of `inner` for that property, followed by the unknown's `variable`.
    `miss` is the condition's residual, and `given` the symbol of its value.
    """

    def __init__(self, inner: Equations, specification: Specification) -> None:
        name, header = specification.conditions[-1]
        self.unknown = input_named(inner.phases.chemistry, name)
        self.condition = find_property(inner.phases, header)
        self.variable, self.given = casadi.SX.sym("x"), casadi.SX.sym("x")
        replaced = {self.unknown: from_unknown(self.unknown, self.variable)}
        super().__init__(inner, specification, replaced, {condition_of(header): self.given})

        derivatives = EquilibriumDerivatives(inner)
        calculated = self.posed(self.condition.formula(derivatives))
        if self.condition.is_positive:
            self.miss = casadi.log(calculated) - casadi.log(self.given)
        else:
            self.miss = (calculated - self.given) / _size(self.condition, self.given)
        residuals, further = dict(self.residuals), []
        for purpose, extension in derivatives.extensions.items():
            further.append(extension.unknowns)
            for row, residual in enumerate(casadi.vertsplit(self.posed(extension.residuals))):
                residuals[f"{self.condition.name} {purpose}: {row}"] = residual
        self.residuals = residuals | {f"condition {self.condition.name}": self.miss}
        self.state = column([inner.state, *further, self.variable])

    def value_at(self, miss: Array, given: Array) -> Array:
        """Return the values of the condition's property at which its residual is `miss`."""
        item = self.condition
        values: Array = given * np.exp(miss) if item.is_positive else given + miss * _size(item, given)
        return values


def layers_of(equations: Equations) -> list[Equations]:
    """Return the equations and all those inside them, the innermost first."""
    return [*(layers_of(equations.inner) if isinstance(equations, Wrapping) else []), equations]


def conditions_of(equations: Equations) -> list[Conditioned]:
    """Return the sets of equations that each add a condition, the innermost first."""
    return [layer for layer in layers_of(equations) if isinstance(layer, Conditioned)]


def direct_of(equations: Equations) -> DirectEquations:
    """Return the innermost equations."""
    direct = layers_of(equations)[0]
    assert isinstance(direct, DirectEquations)
    return direct
