"""The state block of the IDAES property package: the equations of `Stream`, replayed into Pyomo."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.stream import INERT_GAS, Stream, stream_of
from reactnet.equilibrium.solving.stream_state import solve_stream
from reactnet.flowsheet.outlet_estimate import estimate_temperature
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.solvers.pyomo_parts import update_parts
from reactnet.solvers.pyomo_replay import Replay
from reactnet.solvers.tape import Tape, column

LIQUID, VAPOUR = "Liq", "Vap"

_FLOW, _KILOJOULES_PER_MOLE = pyo.units.mol / pyo.units.s, 1000 * pyo.units.J / pyo.units.mol
# The share of the largest flow by which a solver may leave a flow of zero below zero
_ROUNDING = 1e-9
# Water is pure below this mole fraction of all else, and boiling within this share of its vapour pressure
_PURE, _BOILING = 1e-7, 1e-6

ReactnetStateBlock: Any  # IDAES's decorator below defines it


@dataclass(frozen=True)
class Source:
    """The system of a package, without CasADi objects, so that a flowsheet can be cloned."""

    chemistry: Chemistry

    def __deepcopy__(self, memo: object) -> Source:
        return self

    @property
    def stream(self) -> Stream:
        """The equations of its streams."""
        return stream_of(phases_of(self.chemistry))


@once
def _replay_of(stream: Stream) -> tuple[Replay, dict[str, list[str]], str]:
    """Return the replay, the names in each group of its outputs, and why there is no enthalpy if so."""
    try:
        enthalpies, lack = dict(zip((LIQUID, VAPOUR), stream.enthalpies(), strict=True)), ""
    except InputError as error:
        enthalpies, lack = {}, str(error)
    groups = {
        "residuals": stream.residuals,
        "vaporised": stream.vaporised,
        "enthalpies": enthalpies,
        "results": stream.results(),
    }
    outputs = column([x for group in groups.values() for x in group.values()])
    return Replay(Tape(stream.arguments, outputs)), {key: list(group) for key, group in groups.items()}, lack


def _refuse_boiling_water(inlet: Any) -> None:
    """A port carries T and pressure, so the heat of vaporisation of pure water would be lost in it."""
    *_, boiling, wetness = (unknown.value for unknown in inlet.unknown.values())
    water = inlet.flow_mol_comp[WATER].value
    if pyo.value(inlet.flow_mol) - water < _PURE * water and min(boiling, wetness) > -_BOILING:
        raise InitializationError(
            f"{inlet.name} is pure water at its boiling point, where temperature and pressure do not say how "
            f"much of it is steam. Give the water a flow of '{INERT_GAS}' of 1e-6 times its own."
        )


def _equilibrate(states: Any, flags: Any) -> None:
    """`flags` tell which state variables the user had fixed. Without them, no temperature is changed."""
    for index, state in states.items():
        state.equilibrate()
        if state.config.defined_state:
            _refuse_boiling_water(state)
        if flags and not flags[index, "temperature", None]:
            estimate_temperature(state)


class StreamInitializer(InitializerBase):  # type: ignore[misc]
    """Puts each stream at its equilibrium, without a starting guess and without a solver."""

    def fix_initialization_states(self, model: Any) -> None:
        self._flags = fix_state_vars(model)

    def initialization_routine(self, model: Any) -> None:
        _equilibrate(model, self._flags)


class _States(StateBlock):  # type: ignore[misc]
    """What IDAES asks of all the streams of one indexed block together."""

    default_initializer = StreamInitializer

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        hold_state: bool = False,
        state_vars_fixed: bool = False,
        **_: Any,
    ) -> Any:
        """Put each stream at its equilibrium. IDAES's arguments about the solver are not needed for that."""
        flags = None if state_vars_fixed else fix_state_vars(self, state_args)
        try:
            _equilibrate(self, None if "temperature" in (state_args or {}) else flags)
        except InitializationError:
            self.release_state(flags)
            raise
        if hold_state:
            return flags
        self.release_state(flags)
        return None

    def release_state(self, flags: Any, outlvl: Any = None) -> None:
        """Free the state variables that `initialize` fixed."""
        if flags is not None:
            revert_state_vars(self, flags)


@declare_process_block_class("ReactnetStateBlock", block_class=_States)
class ReactnetStateData(StateBlockData):  # type: ignore[misc]
    """One stream. It is always at equilibrium, whatever a unit's `has_phase_equilibrium` says."""

    def build(self) -> None:
        super().build()
        stream, components, phases = self._stream(), self.component_list, self.phase_list
        # There are no bounds. IPOPT would push a flow of zero away from its bound, and would count a step
        # away from any bound as progress, however far from equilibrium it leads.
        self.flow_mol_comp = pyo.Var(components, initialize=lambda _, x: float(x == WATER), units=_FLOW)
        self.temperature = pyo.Var(initialize=298.15, units=pyo.units.K)
        self.pressure = pyo.Var(initialize=101325, units=pyo.units.Pa)
        self.unknown = pyo.Var(range(stream.unknowns.numel()), initialize=0.0)

        replay, names, _ = _replay_of(stream)
        values = iter(replay([list(self.unknown.values()), *self._given()], self, walkable=True))
        outputs = {group: {name: next(values) for name in own} for group, own in names.items()}
        self.equation = pyo.Constraint(names["residuals"], rule=lambda _, x: (outputs["residuals"][x], 0.0))
        self.result = pyo.Expression(names["results"], initialize=outputs["results"])

        # With these as variables, a unit's material balances are linear and its energy balance is short.
        self.vapour_flow = pyo.Var(names["vaporised"], initialize=0.0, units=_FLOW)
        self.vapour_flow_equation = pyo.Constraint(
            names["vaporised"],
            rule=lambda _, x: self.vapour_flow[x] == self.flow_mol_comp[x] * outputs["vaporised"][x],
        )
        self.enthalpy = pyo.Var(names["enthalpies"], initialize=0.0, doc="kJ per mole of the whole stream")
        self.enthalpy_equation = pyo.Constraint(
            names["enthalpies"], rule=lambda _, phase: self.enthalpy[phase] == outputs["enthalpies"][phase]
        )

        flows = self.flow_mol_comp
        self.flow_mol = pyo.Expression(expr=sum(flows.values()))
        self.flow_mol_phase_comp = pyo.Expression(phases, components, rule=ReactnetStateData._flow_in)
        self.flow_mol_phase = pyo.Expression(phases, rule=lambda b, x: sum(b.flow_mol_phase_comp[x, :]))
        self.phase_frac = pyo.Expression(phases, rule=lambda b, x: b.flow_mol_phase[x] / b.flow_mol)
        self.mole_frac_comp = pyo.Expression(components, rule=lambda b, x: flows[x] / b.flow_mol)
        if names["enthalpies"]:
            self.enth_mol = pyo.Expression(expr=sum(self.enthalpy.values()) * _KILOJOULES_PER_MOLE)
        self.equilibrate()

    def _stream(self) -> Stream:
        stream: Stream = self.params.config.source.stream
        return stream

    def _given(self) -> tuple[list[Any], list[Any]]:
        """The inputs and the parameters of `Stream`, without units."""
        flows = (self.flow_mol_comp[name] / _FLOW for name in self._stream().components)
        kilopascals = self.pressure / (1000 * pyo.units.Pa)
        inputs = [self.temperature / pyo.units.K, kilopascals, self.params.smoothing, *flows]
        return inputs, list(self.params.parameter.values())

    def _flow_in(self, phase: str, name: str) -> Any:
        flow = self.flow_mol_comp[name]
        if name in self.vapour_flow:
            return self.vapour_flow[name] if phase == VAPOUR else flow - self.vapour_flow[name]
        return flow if (name == INERT_GAS) == (phase == VAPOUR) else 0 * _FLOW

    def equilibrate(self) -> None:
        """Set all other variables to the equilibrium at the present flows, temperature and pressure."""
        inputs, parameters = ([pyo.value(x) for x in group] for group in self._given())
        temperature, pressure, _, *flows = inputs
        if min(flows) < -_ROUNDING * max(*flows, 1.0):
            name = self._stream().components[flows.index(min(flows))]
            raise InitializationError(f"The flow of {name} in {self.name} is negative: {min(flows):g} mol/s.")
        found = solve_stream(self._stream(), inputs, parameters)
        if found is None:
            raise InitializationError(
                f"No equilibrium was found for {self.name} at {temperature:g} K and {1000 * pressure:g} Pa."
            )
        self.unknown.set_values(dict(enumerate(found)))
        update_parts(self)
        for variables, equations in (
            (self.vapour_flow, self.vapour_flow_equation),
            (self.enthalpy, self.enthalpy_equation),
        ):
            for name, equation in equations.items():
                variables[name].value = pyo.value(equation.expr.args[1])

    def define_state_vars(self) -> dict[str, Any]:
        return {
            "flow_mol_comp": self.flow_mol_comp,
            "temperature": self.temperature,
            "pressure": self.pressure,
        }

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        return self.flow_mol_phase_comp[phase, component]

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        if lack := _replay_of(self._stream())[2]:
            raise InputError(f"This system cannot have an energy balance. {lack}")
        return self.flow_mol * self.enthalpy[phase] * _KILOJOULES_PER_MOLE

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal
