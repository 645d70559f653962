"""A feed that splits into a liquid and a vapour: the amounts of both, as CasADi expressions."""

from __future__ import annotations

import casadi

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.inputs import (
    EVAPORATION,
    FEED_TEMPERATURE,
    INERT,
    specification_of,
    total_of,
)
from reactnet.equilibrium.formulation.phases import Phases, symbols
from reactnet.model.chemistry import WATER
from reactnet.model.constants import GAS_CONSTANT
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar


@once
def feed_of(phases: Phases) -> Feed:
    """Return the cached Feed of a system."""
    return Feed(phases)


class Feed:
    """The symbols of a flash. `Phases` describes its liquid, per kg or litre of that liquid's own solvent.

    `totals` are the feed's solvent components and gases, on the basis of its solvent. `evaporation` is
    the water in the vapour over the water in the liquid. Since every vapour holds water, that one number
    gives the amount of each volatile species from its partial pressure.

    A feed without inert gas has a trace of it. Below the bubble point, the vapour is that trace alone, so
    the same equations hold with and without a vapour.
    """

    def __init__(self, phases: Phases) -> None:
        self._phases = phases
        self.totals = symbols((*phases.totals, *phases.specified))
        self.evaporation, self.inert, self.temperature = (casadi.SX.sym("x") for _ in range(3))
        self.input_symbols = {
            **phases.input_symbols,
            **{total_of(name): self.totals[name] for name in phases.totals},
            **{specification_of(gas): self.totals[gas] for gas in phases.specified},
            EVAPORATION: self.evaporation,
            INERT: self.inert,
            FEED_TEMPERATURE: self.temperature,
        }
        self._liquid_totals = column([*phases.totals.values(), *phases.specified.values()])
        self.water_left = 1 / (1 + self.evaporation)

    def in_liquid(self, expression: Scalar) -> Scalar:
        """Return an expression with the totals of `Phases` set to what the liquid holds."""
        return casadi.substitute(casadi.SX(expression), self._liquid_totals, self._in_liquid())

    @once
    def _in_liquid(self) -> Scalar:
        """Return the liquid's totals. Its reagents are all those of the feed, in the water that is left."""
        phases, reagents = self._phases, self._phases.chemistry.reagents
        water = casadi.SX.sym("x")  # kg in the liquid's basis, which per litre depends on the totals in turn
        left = {name: self.amount(name) * water / self.water_left for name in reagents}
        totals = column(
            [left[x] if x in left else phases.held(x) - phases.brought(x, left) for x in self.totals]
        )
        gap = water - casadi.substitute(phases.solvent_size("mol/kg"), self._liquid_totals, totals)
        solution = casadi.SX(1)
        for _ in range(4 if reagents and phases.basis != "molality" else 0):
            solution = casadi.substitute(water - gap / casadi.gradient(gap, water), water, solution)
        return casadi.substitute(totals, water, solution)

    def as_fed(self, expression: Scalar) -> Scalar:
        """Return an expression with the totals of `Phases` set to those of the feed."""
        fed = column(list(self.totals.values()))
        return casadi.substitute(casadi.SX(expression), self._liquid_totals, fed)

    @once
    def water(self) -> Scalar:
        """Kilograms of water in the kg or litre that the feed's totals refer to."""
        return self.as_fed(self._phases.solvent_size("mol/kg"))

    @once
    def liquid_size(self) -> Scalar:
        """The liquid's kg of water, or its litres of solvent, for each kg of the feed's water."""
        return self.water_left / self._phases.solvent_size("mol/kg")

    def amount(self, name: str) -> Scalar:
        """Moles of an amine, solute, gas or water in the feed, per kg of its water."""
        return 1 / self._phases.water_molar_mass if name == WATER else self.totals[name] / self.water()

    def mass(self) -> Scalar:
        """Kilograms of feed, without its inert gas, per kg of its water."""
        return self._phases.mass({name: self.amount(name) for name in (*self.totals, WATER)})

    @once
    def vapour_per_kilopascal(self) -> Scalar:
        """Moles of a species in the vapour per kPa of its partial pressure and per kg of the feed's water."""
        phases = self._phases
        return self.evaporation * self.water_left / (phases.water_molar_mass * phases.pressure[WATER])

    def vaporised(self, name: str) -> Scalar:
        """Moles of a volatile species in the vapour, per kg of the feed's water."""
        return self.vapour_per_kilopascal() * self._phases.pressure[name]

    def pressure(self) -> Scalar:
        """The pressure of the system in kPa. The inert gas changes no other species' fugacity."""
        return self._phases.total_pressure + self.inert / self.vapour_per_kilopascal()

    def ln_phi_slope(self, causes: Scalar) -> Scalar:
        """Return how fast the vapour's mean ln phi changes as all of these symbols rise at a rate of 1.

        For the logarithms of the partial pressures this is Z - 1, and for T it is -H_residual / (R T^2).
        """
        phases, vapour = self._phases, self._phases.vapour
        own, rates = column(vapour.unknowns), casadi.SX.ones(causes.numel())
        if vapour.unknowns:
            residuals = column(vapour.residuals)
            following = -casadi.solve(
                casadi.jacobian(residuals, own), casadi.jtimes(residuals, causes, rates)
            )
            causes, rates = column([causes, own]), column([rates, following])
        slopes = casadi.jtimes(column([vapour.ln_phi[name] for name in phases.volatile]), causes, rates)
        return casadi.dot(column(list(phases.pressure.values())), slopes) / phases.total_pressure

    def headspace(self) -> Scalar:
        """The vapour's volume in litres per kg of the feed's water."""
        phases = self._phases
        compressibility = 1 + self.ln_phi_slope(column(list(phases.ln_pressure_unknown.values())))
        return self.vapour_per_kilopascal() * compressibility * GAS_CONSTANT * phases.temperature
