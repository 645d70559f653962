"""The unknowns of a state, and the liquid and vapour that they describe, as CasADi expressions.

Amounts are moles per kg of the water in the gas-free solvent, or per litre of that solvent in an ideal
system on the molarity scale. Activities refer to infinite dilution in water, on the molal scale (molar
in that same case).
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import casadi

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.caching import SYMBOLIC_LOCK, once
from reactnet.equilibrium.formulation.inputs import (
    TEMPERATURE,
    input_names,
    solid_of,
    specification_of,
    total_of,
)
from reactnet.model.chemistry import HYDRONIUM, WATER, Chemistry, Scale
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.network import build_network, reagent_content, solid_content
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.solvers.tape import column
from reactnet.thermo.activity import activity, model_identity
from reactnet.thermo.conditions import Conditions, Scalar
from reactnet.thermo.density import molar_volume, solvent_volume
from reactnet.thermo.ph_scale import macinnes_shift
from reactnet.thermo.vapour import ln_poynting, vapour, volatile

# Stands in for a total or a pressure of zero, so that logarithms stay finite. Results show it as 0.
TRACE = 1e-40

_KEPT_SYSTEMS = 64
_phases: dict[Hashable, Phases] = {}


def symbols(names: tuple[str, ...]) -> dict[str, Scalar]:
    """Return a new CasADi symbol for each name. All are called "x", so users' names never enter a graph."""
    return {name: casadi.SX.sym("x") for name in names}


def absorbent_total(chemistry: Chemistry, totals: Mapping[str, Scalar]) -> Scalar:
    """Return what a loading is counted per: the amines, and the reagents that absorb."""
    return sum(weight * totals.get(name, 0) for name, weight in chemistry.absorbents.items())


class Phases:
    """The symbols and expressions that all equations of one system share, whatever the specification.

    Every tape takes the same three vectors, listed in `arguments`. The first is the state: ln amounts, ln
    partial pressures (kPa), the vapour model's own unknowns and its anchors. The second holds the inputs, in
    the order of `input_names`. The third holds the free parameters. `size` counts the unknowns, which are the
    state without its anchors.
    """

    def __init__(self, chemistry: Chemistry) -> None:
        self.chemistry = chemistry
        self.network = build_network(chemistry)
        self.basis: Scale = "molality"
        if chemistry.water_is_inert:
            self.basis = chemistry.scale

        self.input_symbols = {name: casadi.SX.sym("x") for name in input_names(chemistry)}
        self.inputs = column(list(self.input_symbols.values()))
        self.temperature = self.input_symbols[TEMPERATURE]
        self.totals = {name: self.input_symbols[total_of(name)] for name in chemistry.solvent_components}
        self.specified = {gas: self.input_symbols[specification_of(gas)] for gas in chemistry.gases}
        free = symbols(chemistry.free_parameters)
        self.parameters = column(list(free.values()))
        self.conditions = Conditions(chemistry, self.temperature, free)
        self.at_reference = Conditions(chemistry, REFERENCE_TEMPERATURE, free)
        self.amine_total = casadi.SX(absorbent_total(chemistry, self.totals))
        self.reagent_content = reagent_content(chemistry)
        self.solids = {name: self.input_symbols[solid_of(name)] for name in chemistry.solids}
        self.solid_content = solid_content(chemistry, self.network)

        self.ln_amount = symbols(self.network.solutes)
        self.amount = {name: casadi.exp(value) for name, value in self.ln_amount.items()}
        self._build_liquid()

        # In an ideal system the solvents' pressures enter no other equation (there is no Poynting factor
        # or fugacity coefficient), so they need not be unknowns.
        self.volatile = volatile(chemistry)
        self.is_ideal = chemistry.activity == chemistry.vapour == "ideal"
        self.ln_pressure_unknown = symbols(chemistry.gases if self.is_ideal else self.volatile)
        self.ln_pressure = {
            name: self.ln_pressure_unknown[name]
            if name in self.ln_pressure_unknown
            else self.ln_solvent_fugacity(name)
            for name in self.volatile
        }
        self.pressure = {name: casadi.exp(value) for name, value in self.ln_pressure.items()}
        self.total_pressure = sum(self.pressure.values())
        self.vapour = vapour(self.conditions, self.pressure)

        self.unknowns = column(
            [*self.ln_amount.values(), *self.ln_pressure_unknown.values(), *self.vapour.unknowns]
        )
        self.state = column([self.unknowns, *self.vapour.anchors])
        self.arguments = [self.state, self.inputs, self.parameters]
        self.size: int = self.unknowns.numel()

    def _build_liquid(self) -> None:
        chemistry = self.chemistry
        self.water_molar_mass = self.conditions.molar_mass(WATER)
        zero = casadi.SX(0)
        self.ln_gamma: dict[str, Scalar] = dict.fromkeys(chemistry.species, zero)
        self.ln_gamma_infinity: dict[str, Scalar] = dict.fromkeys(chemistry.amines, zero)
        self.excess_gibbs_slope = zero  # d(G^E/RT)/dT
        self.ln_coefficient: dict[str, Scalar] = dict.fromkeys(self.ln_amount, zero)  # ln(activity / amount)
        self.ln_activity = {**self.ln_amount, WATER: zero}
        if chemistry.water_is_inert:
            return

        stand_ins = symbols(tuple(chemistry.species))
        model = activity(self.conditions, stand_ins)
        # The model as a function of free amounts, for its curvature.
        self.free_amounts, self.free_ln_gamma = stand_ins, model.ln_gamma
        slope = casadi.gradient(casadi.SX(model.excess_gibbs), self.temperature)
        in_state = casadi.substitute(
            column([*(model.ln_gamma[name] for name in stand_ins), slope]),
            column(list(stand_ins.values())),
            column([self.amount_of(name) for name in stand_ins]),
        )
        *ln_gamma, self.excess_gibbs_slope = casadi.vertsplit(in_state)
        self.ln_gamma = dict(zip(stand_ins, ln_gamma, strict=True))
        self.ln_gamma_infinity = model.ln_gamma_infinity

        to_molal = -casadi.log(self.moles() * self.water_molar_mass)
        for name, ln_amount in self.ln_amount.items():
            self.ln_coefficient[name] = self.ln_gamma[name] - self.ln_gamma_infinity.get(name, 0) + to_molal
            self.ln_activity[name] = ln_amount + self.ln_coefficient[name]
        self.ln_activity[WATER] = casadi.log(self.amount_of(WATER) / self.moles()) + self.ln_gamma[WATER]

    @once
    def amount_of(self, name: str) -> Scalar:
        """Return a species' amount. Water's is built only on request, since per litre it needs densities."""
        if name != WATER:
            return self.amount[name]
        held = (float(n) * self.amount[s] for s, n in self.network.carriers(WATER).items() if s != WATER)
        change = self.brought(WATER) - self.in_solids(WATER) - sum(held)
        return self.water_total() + (0 if self.chemistry.water_is_inert else change)

    def in_solids(self, component: str) -> Scalar:
        """The amount of a component that the solids hold."""
        contents = self.solid_content.items()
        return sum(float(held[component]) * self.solids[name] for name, held in contents if component in held)

    def brought(self, component: str, totals: Mapping[str, Scalar] | None = None) -> Scalar:
        """The amount of a component that the reagents bring: those of the liquid, or of these `totals`."""
        totals = self.totals if totals is None else totals
        contents = self.reagent_content.items()
        return sum(float(held[component]) * totals[name] for name, held in contents if component in held)

    @once
    def moles(self) -> Scalar:
        """The amount of all species together."""
        return sum(self.amount_of(name) for name in self.chemistry.species)

    @once
    def water_total(self) -> Scalar:
        """Moles of water in the gas-free solvent."""
        if self.basis == "molality":
            return casadi.SX(1 / self.water_molar_mass)
        # Find the water that makes up one litre. Its partial molar volume is within a few per cent of that
        # of pure water, so this converges fast.
        water = casadi.SX(1 / self.water_molar_mass)
        for _ in range(10):
            missing = 1 - solvent_volume(self.at_reference, {**self.totals, WATER: water})
            water = water + missing / molar_volume(self.at_reference, WATER)
        return water

    @once
    def solvent_size(self, unit: str) -> Scalar:
        """Return the size of the gas-free solvent that a unit of composition refers to.

        This is its kg of water for mol/kg, its litres for mol/L, a hundredth of its mass in kg for wt%, and
        its moles for mol/mol.
        """
        if unit == SCALE_UNITS[self.basis]:
            return casadi.SX(1)
        totals = {**self.totals, WATER: self.water_total()}
        if unit == "mol/kg":
            return totals[WATER] * self.water_molar_mass
        if unit == "mol/L":
            return solvent_volume(self.at_reference, totals)
        if unit == "wt%":
            return self.mass(totals) / 100
        return sum(totals.values())

    def mass(self, amounts: Mapping[str, Scalar]) -> Scalar:
        """The mass of these amounts in kg."""
        return sum(amount * self.conditions.molar_mass(name) for name, amount in amounts.items())

    def solution_size(self, scale: Scale) -> Scalar:
        """Return the divisor of a concentration: kg of free water, litres or moles of all species."""
        if scale == "mole_fraction":
            return self.moles()
        if scale == "molarity":
            return self.solvent_size("mol/L")
        if self.chemistry.water_is_inert:
            return self.solvent_size("mol/kg")
        return self.amount_of(WATER) * self.water_molar_mass

    @once
    def held(self, component: str) -> Scalar:
        """The amount of a component, added up over the species and the solids that hold it."""
        in_liquid = (float(n) * self.amount[name] for name, n in self.network.carriers(component).items())
        return sum(in_liquid) + self.in_solids(component)

    @once
    def dissolved(self, component: str) -> Scalar:
        """The amount of a component beyond what the reagents brought. Of a gas, that is what is absorbed."""
        return self.held(component) - self.brought(component)

    def ionic_strength(self, scale: Scale) -> Scalar:
        """Half the sum of concentration times charge squared."""
        species = (item for item in self.chemistry.species.values() if item.charge)
        return sum(item.charge**2 / 2 * self.amount[item.name] for item in species) / self.solution_size(
            scale
        )

    def to_scale(self, scale: Scale) -> Scalar:
        """Return the term to add to ln of a solute's activity to convert it from the basis to `scale`."""
        if scale == self.basis:
            return 0.0
        return self.conditions.ln_per_molal(scale) - self.conditions.ln_per_molal(self.basis)

    def ln_solvent_fugacity(self, name: str) -> Scalar:
        """ln(x gamma P_sat / kPa) of water or an amine."""
        ln_fugacity = self.ln_activity[name] + casadi.log(self.conditions.datum(name, "vapour_pressure"))
        if name == WATER:
            return ln_fugacity
        return ln_fugacity + self.to_scale("mole_fraction") + self.ln_gamma_infinity[name]

    def ln_poynting(self, name: str) -> Scalar:
        """ln of the Poynting factor of a volatile species."""
        return ln_poynting(self.conditions, name, self.total_pressure)

    def ph(self) -> Scalar:
        """pH on the molal activity scale, or the molar one in a molarity system."""
        proton = self.chemistry.proton
        if proton is None:
            raise InputError("The system has no ions, so it has no pH.")
        ln_activity = self.ln_activity[proton] - (self.ln_activity[WATER] if proton == HYDRONIUM else 0)
        if (
            self.chemistry.activity_options.get("pH_scale") == "macinnes"
            and self.chemistry.activity != "ideal"
        ):
            amounts = {name: self.amount_of(name) for name in self.free_amounts}
            ln_activity += macinnes_shift(self.chemistry, self.free_amounts, self.free_ln_gamma, amounts)
        if self.chemistry.scale == "molarity":
            ln_activity += self.to_scale("molarity")
        return -ln_activity / casadi.log(10)


def phases_of(chemistry: Chemistry) -> Phases:
    """The phases of a system, shared by all systems that differ only in the values of free parameters."""
    key = chemistry.structure, model_identity(chemistry.activity)
    with SYMBOLIC_LOCK:
        _phases[key] = _phases.pop(key) if key in _phases else Phases(chemistry)
        if len(_phases) > _KEPT_SYSTEMS:
            del _phases[next(iter(_phases))]
        return _phases[key]
