"""Derivatives of an equilibrium state, written as further unknowns and equations beside its own.

Heats and heat capacities are derivatives taken while the liquid stays at equilibrium. With those derivatives
as unknowns of an extended state, they are ordinary algebraic results: IPOPT can constrain them, and fits can
differentiate them again.
"""

from __future__ import annotations

from dataclasses import dataclass

import casadi

from reactnet.equilibrium.formulation.equations import Equations, equations_of
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.model.specification import Specification
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar


@dataclass(frozen=True)
class Extension:
    """Further unknowns of an extended state, and the residuals of the equations that fix them.

    If `inputs` is None, the unknowns are derivatives and their equations are linear. Otherwise they describe
    a second equilibrium state, which has those inputs.
    """

    unknowns: Scalar
    residuals: Scalar
    inputs: Scalar | None = None


class EquilibriumDerivatives:
    """Values and derivatives of expressions in the closed system, where every gas has a fixed total.

    `closed` holds that system's equations. The unknowns that each method needs are added to `extensions`.
    """

    def __init__(self, equations: Equations) -> None:
        self.phases = phases = equations.phases
        self.closed = equations_of(phases, Specification(tuple("total" for _ in phases.specified)), False)
        self.extensions: dict[str, Extension] = {}
        self._specified = column(list(phases.specified.values()))
        self._dissolved = column([phases.dissolved(gas) for gas in phases.specified])

    def here(self, expression: Scalar) -> Scalar:
        """Return the expression in the present state, with each gas's total set to its dissolved amount."""
        return casadi.substitute(casadi.SX(expression), self._specified, self._dissolved)

    def per_kelvin(self, expression: Scalar) -> Scalar:
        """The derivative with respect to T at constant totals."""
        return self._derivative(expression, "per kelvin", self.phases.temperature, casadi.SX(1))

    def per_mole(self, expression: Scalar, gas: str) -> Scalar:
        """The derivative with respect to the amount of a dissolved gas, at constant T."""
        total = self.phases.specified[gas]
        return self._derivative(expression, f"per ln {gas}", total, total) / self.phases.dissolved(gas)

    def _derivative(self, expression: Scalar, name: str, cause: Scalar, rate: Scalar) -> Scalar:
        """Return how fast an expression changes at equilibrium, as the input `cause` changes at `rate`."""
        known = self.extensions.get(name)
        slopes = known.unknowns if known else casadi.SX.sym("x", self.phases.size)

        def along(values: Scalar) -> Scalar:
            moving = column([self.phases.unknowns, cause])
            return self.here(casadi.jtimes(casadi.SX(values), moving, column([slopes, rate])))

        if not known:
            self.extensions[name] = Extension(slopes, along(self.closed.vector))
        return along(expression)

    def without(self, expression: Scalar, gas: str) -> Scalar:
        """Return the expression for the same solvent without this gas, under an ideal vapour."""
        phases, name = self.phases, f"without {gas}"
        known = self.extensions.get(name)
        unknowns = known.unknowns if known else casadi.SX.sym("x", phases.size)
        totals = [TRACE if other == gas else phases.dissolved(other) for other in phases.specified]
        old = column([phases.state, self._specified])
        new = column([unknowns, *[0] * len(phases.vapour.anchors), *totals])
        if not known:
            residuals, inputs = casadi.substitute([self.closed.vector, phases.inputs], [old], [new])
            self.extensions[name] = Extension(unknowns, residuals, inputs)
        return casadi.substitute(casadi.SX(expression), old, new)
