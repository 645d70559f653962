"""Derivatives of an equilibrium state, written as further unknowns and equations beside its own.

Heats and heat capacities are derivatives taken while the liquid stays at equilibrium. With those derivatives
as unknowns of an extended state, they are ordinary algebraic results: IPOPT can constrain them, and fits can
differentiate them again.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import casadi

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.direct import direct_equations
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.feed import Feed, feed_of
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.formulation.saturation import saturated_equations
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

    `closed` holds that system's equations, and `direct` the same with the solids' amounts as inputs.
    The unknowns that each method needs are added to `extensions`.
    All expressions are those of `Phases` and `Feed`, and must still pass through `Equations.posed`.
    """

    def __init__(self, equations: Equations) -> None:
        self.phases = phases = equations.phases
        self.specification = equations.specification
        closed = Specification(tuple("total" for _ in phases.specified), solids=self.specification.solids)
        self.closed = saturated_equations(phases, closed)
        self.direct = direct_equations(phases, closed.without_solids(), False)
        self.extensions: dict[str, Extension] = {}
        self._specified = column(list(phases.specified.values()))
        self._dissolved = column([phases.dissolved(gas) for gas in phases.specified])

    def feed(self, name: str) -> Feed:
        """Return the feed of a flash for the property `name`, which no other state has."""
        if not self.specification.is_flash:
            raise InputError(f"{name} is a property of a flash, in which the vapour has an amount.")
        return feed_of(self.phases)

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
        slopes = known.unknowns if known else casadi.SX.sym("x", self.closed.unknowns.numel())

        def along(values: Scalar) -> Scalar:
            moving = column([self.closed.unknowns, cause])
            return self.here(
                casadi.jtimes(self.closed.posed(casadi.SX(values)), moving, column([slopes, rate]))
            )

        if not known:
            self.extensions[name] = Extension(slopes, along(self.closed.vector))
        return along(expression)

    def without(self, expression: Scalar, gas: str) -> Scalar:
        """Return the expression for the same solvent without this gas. In a flash, that is the feed's."""
        phases = self.phases
        totals = {**phases.totals, **{other: phases.dissolved(other) for other in phases.specified}}
        if self.specification.is_flash:
            totals = feed_of(phases).totals
        return self.elsewhere(expression, f"without {gas}", phases.temperature, totals | {gas: TRACE})

    def elsewhere(
        self, expression: Scalar, name: str, temperature: Scalar, totals: Mapping[str, Scalar]
    ) -> Scalar:
        """Return the expression for a second liquid, at equilibrium with this T and these totals.

        An external equation of state is left out of its vapour.
        """
        phases, known = self.phases, self.extensions.get(name)
        unknowns = known.unknowns if known else casadi.SX.sym("x", self.closed.unknowns.numel())
        inputs = phases.totals | phases.specified
        zeros = [*phases.vapour.anchors, *phases.solids.values()]
        old = column([self.closed.unknowns, *zeros, phases.temperature, *inputs.values()])
        new = column([unknowns, *[0] * len(zeros), temperature, *map(totals.get, inputs)])
        if not known:
            self.extensions[name] = Extension(
                unknowns, *casadi.substitute([self.closed.vector, phases.inputs], [old], [new])
            )
        return casadi.substitute(self.closed.posed(casadi.SX(expression)), old, new)
