"""A flowing stream at a given T and pressure, which may be a liquid, a vapour or both.

One square set of equations holds in all three regions, so that a solver can cross between them:

- The vapour's amount times the share of the pressure that its volatile species leave over is the inert gas,
  of which there is always a trace. So either there is no vapour, or the liquid is at its bubble point.
- The liquid's amount times ln(its water's fugacity / the vapour's) is a trace. So either water is at
  equilibrium too, or no liquid is left. The liquid's unknowns then describe a drop that is at equilibrium
  with all else in the vapour, and from which water would evaporate.

Each pair is written as the positive and the negative part of one unknown. No amount can then be negative,
even far from the solution.
"""

from __future__ import annotations

import casadi

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation import heats
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.derivatives import EquilibriumDerivatives
from reactnet.equilibrium.formulation.direct import direct_equations
from reactnet.equilibrium.formulation.feed import feed_of
from reactnet.equilibrium.formulation.inputs import SYSTEM_PRESSURE
from reactnet.equilibrium.formulation.phases import Phases, symbols
from reactnet.equilibrium.formulation.properties import result_properties
from reactnet.model.chemistry import WATER
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.specification import Specification
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.standard_state import component_enthalpy

INERT_GAS = "inert"

# A mole fraction. A flow of zero is a solver's unknown and carries its rounding, so 1e-40 is too little.
_ABSENT = 1e-12
# mol/s of water, which give a stream without any flow a composition
_EMPTY = 1e-12
# The least liquid in which a trace of something that cannot evaporate is taken to be, per mole of stream
_DROP = 1e-6
# Moles of vapour, and of liquid, per mole of stream and unit of their unknowns. With small ones, a step that
# crosses the bubble point or the dew point makes only a little of the new phase.
VAPOUR_SCALE, LIQUID_SCALE = 0.02, 0.1


def _parts(value: Scalar, product: Scalar) -> tuple[Scalar, Scalar]:
    """Return the two positive numbers that have this difference and this product."""
    root = casadi.sqrt(value**2 + 4 * product)
    return (root + value) / 2, (root - value) / 2


def _at_least(value: Scalar, floor: Scalar) -> Scalar:
    return casadi.sqrt(value**2 + floor**2)


def _over_its_share(shortfall: Scalar) -> Scalar:
    """Return x / (1 - exp(-x)), in a form that holds at x = 0 too."""
    half = _at_least(shortfall / 2, 1e-6)
    return shortfall / 2 + half / casadi.tanh(half)


@once
def stream_of(phases: Phases) -> Stream:
    """Return the cached equations of a system's streams."""
    return Stream(phases)


class Stream:
    """The residuals and properties of a stream, as CasADi expressions of `arguments`.

    The unknowns are those of `Phases`, then the vapour's and the liquid's. The inputs are T (K), the pressure
    (kPa), the smoothing (the size of the two traces, as a mole fraction) and the flow (mol/s) of each of
    `components`, each counted in all the species that hold it.
    `overall`, `liquid` and `vapour` are mole fractions, and `vaporised` the share of a flow that is vapour.
    """

    def __init__(self, phases: Phases) -> None:
        self.phases, self._feed = phases, feed_of(phases)
        self.closed = direct_equations(phases, Specification(tuple("total" for _ in phases.specified)), False)
        self.components = (WATER, *phases.totals, *phases.specified, INERT_GAS)
        flows, self._pressure = symbols(self.components), phases.input_symbols[SYSTEM_PRESSURE]
        boiling, wetness, smoothing = (casadi.SX.sym("x") for _ in range(3))
        self.unknowns = column([phases.unknowns, boiling, wetness])
        inputs = column([phases.temperature, self._pressure, smoothing, *flows.values()])
        self.arguments = [self.unknowns, inputs, phases.parameters]

        flows[WATER] = _at_least(flows[WATER], _EMPTY)
        total = sum(flows.values())
        self.overall = {
            name: _at_least(flow / total, smoothing if name == INERT_GAS else _ABSENT)
            for name, flow in flows.items()
        }

        amounts = {name: self._in_liquid(phases.dissolved(name)) for name in self.components[1:-1]}
        amounts[WATER] = self._in_liquid(phases.water_total())
        self._moles = sum(amounts.values())
        self.liquid = {name: amount / self._moles for name, amount in amounts.items()}
        self.vapour = {name: self._in_liquid(p) / self._pressure for name, p in phases.pressure.items()}

        self.residuals = {name: self._in_liquid(x) for name, x in self.closed.residuals.items()}
        liquid, dryness = _parts(wetness, smoothing * self.overall[WATER])
        if WATER in phases.ln_pressure_unknown:
            self.residuals[f"vapour {WATER}"] -= dryness
        else:
            self.vapour[WATER] *= casadi.exp(-dryness)
        # The shortfall is ln(pressure / that of the volatile species), which is nearly linear in 1/T.
        shortfall = -casadi.log(sum(self.vapour.values()))
        product = self.overall[INERT_GAS] * _over_its_share(shortfall)
        vapour, allowed = _parts(boiling, product / VAPOUR_SCALE)
        self.residuals["pressure"] = allowed - shortfall
        self.vapour_fraction, self._liquid_fraction = VAPOUR_SCALE * vapour, LIQUID_SCALE * liquid

        self.vaporised = {}
        for name, fraction in self.liquid.items():
            if name in self.vapour:
                in_vapour = self.vapour_fraction * self.vapour[name]
                held = self._liquid_fraction * fraction + in_vapour
                self.vaporised[name] = in_vapour / held
            else:
                held = _at_least(self._liquid_fraction, _DROP) * fraction
            # An absent component is just held at a trace in the liquid. Sharing it out would hinder a solver.
            absence = 0 if name == WATER else (_ABSENT / self.overall[name]) ** 4
            ln_held = (1 - absence) * casadi.log(held) + absence * casadi.log(fraction)
            self.residuals[f"balance {name}"] = ln_held - casadi.log(self.overall[name])

    def _in_liquid(self, expression: Scalar) -> Scalar:
        """Return an expression of `Phases` in the unknowns of a stream, which carries no solids."""
        solids = column(list(self.phases.solids.values()))
        return casadi.substitute(self._feed.in_liquid(expression), solids, casadi.SX.zeros(solids.shape))

    def results(self) -> dict[str, Scalar]:
        """Return the liquid's usual results, by the names that they have in `solve`."""
        derivatives = EquilibriumDerivatives(self.closed)
        items = result_properties(self.phases, ())
        return {item.name: self._in_liquid(item.formula(derivatives)) for item in items}

    def enthalpies(self) -> tuple[Scalar, Scalar]:
        """Return the enthalpies of the liquid and of the vapour, each in kJ per mole of the whole stream.

        They are zero for the pure liquids and ideal gases at 298.15 K: enthalpies of formation would cancel
        in every balance, and cost it digits. Raises InputError if the system has no enthalpy.
        """
        phases = self.phases
        liquid = heats.liquid_enthalpy(EquilibriumDerivatives(self.closed)) / self._moles
        vapour = heats.inert_enthalpy(self.overall[INERT_GAS], phases.temperature - REFERENCE_TEMPERATURE)
        in_vapour = heats.vapour_enthalpies(phases)
        for name, fraction in self.liquid.items():
            pure = component_enthalpy(phases.conditions, name, phases.ln_gamma_infinity)
            zero = casadi.substitute(pure, phases.temperature, REFERENCE_TEMPERATURE)
            liquid -= fraction * zero
            if name in in_vapour:
                vapour += self.vapour_fraction * self.vapour[name] * (in_vapour[name] - zero)
        return self._in_liquid(self._liquid_fraction * liquid), self._in_liquid(vapour)


def require_streams(phases: Phases) -> None:
    """Raise InputError if the equations of `Stream` cannot describe this system."""
    if phases.vapour.anchors:
        raise InputError(
            "A PC-SAFT vapour is calculated outside the equations, where a flowsheet's solver cannot follow "
            "it. Use 'vapour redlich_kwong' or 'vapour ideal'."
        )
    if phases.chemistry.reagents:
        raise InputError(
            "A flowsheet takes no reagents. Declare their ions as solutes, and give those flows."
        )
    if INERT_GAS in phases.chemistry.species:
        raise InputError(
            f"In a flowsheet '{INERT_GAS}' is the inert gas, so that species needs another name."
        )
